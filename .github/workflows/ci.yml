name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    env:
      # Clippy's warnings are errors, and each release of Rust brings new ones.
      RUSTUP_TOOLCHAIN: 1.95.0
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - uses: actions/cache@v4
        with:
          # The build unpacks Z3 into the last of these folders.
          path: |
            target/debug
            ~/.cargo/registry
            ~/.local/share/kbii
          key: ${{ env.RUSTUP_TOOLCHAIN }}-${{ hashFiles('Cargo.*', 'build.rs', 'build/*') }}
      - run: .ci/run
