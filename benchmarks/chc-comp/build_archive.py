#!/usr/bin/env python3
"""Build the competition archive: kbii, its Z3 and their licences, runnable from any folder."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
ENTRY_FILES = ("README.md", "kbii.xml", "kbii-model.xml", "tooldefs/kbii.py")
LICENCE_WORDS = ("LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE")


def output_of(*command: str | Path, env: dict[str, str] | None = None) -> str:
    done = subprocess.run(command, cwd=PROJECT, env=env, check=True, stdout=subprocess.PIPE)
    return done.stdout.decode()


def build_release() -> Path:
    messages = output_of(
        "cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics"
    )
    executables = (json.loads(line).get("executable") for line in messages.splitlines())
    return Path(next(path for path in executables if path))


def bundle_z3(binary: Path, folder: Path) -> None:
    """Copy the Z3 that the binary loads, and have the binary load the copy."""
    needed = output_of("patchelf", "--print-needed", binary).splitlines()
    z3 = next((name for name in needed if Path(name).name.startswith("libz3.")), None)
    if z3 is None:
        return  # The `vendored` feature links Z3 into the binary.
    folder.mkdir()
    shutil.copyfile(z3 if Path(z3).is_absolute() else resolved(z3, binary), folder / "libz3.so")
    # A path rather than a name, so that no other Z3 on the machine can take its place.
    output_of("patchelf", "--replace-needed", z3, f"$ORIGIN/../{folder.name}/libz3.so", binary)


def resolved(library: str, binary: Path) -> str:
    for line in output_of("ldd", binary).splitlines():
        name, _, place = line.strip().partition(" => ")
        if name == library:
            return place.rpartition(" (")[0]
    raise FileNotFoundError(f"the loader finds no {library}")


def linked_crates() -> list[dict[str, Any]]:
    """The packages that kbii depends on at run time, directly or not."""
    host = output_of("rustc", "--print", "host-tuple").strip()
    metadata = json.loads(
        output_of("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", host)
    )
    nodes = {node["id"]: node for node in metadata["resolve"]["nodes"]}
    linked: set[str] = set()
    waiting = [metadata["resolve"]["root"]]
    while waiting:
        for dependency in nodes[waiting.pop()]["deps"]:
            is_linked = any(use["kind"] is None for use in dependency["dep_kinds"])
            if is_linked and dependency["pkg"] not in linked:
                linked.add(dependency["pkg"])
                waiting.append(dependency["pkg"])
    return [package for package in metadata["packages"] if package["id"] in linked]


def gather_licences(folder: Path) -> None:
    folder.mkdir()
    shutil.copyfile(HERE / "LICENSE-Z3", folder / "LICENSE-Z3")
    index = []
    for crate in linked_crates():
        name = f"{crate['name']}-{crate['version']}"
        source = Path(crate["manifest_path"]).parent
        index.append(f"{name}\t{crate['license'] or 'see its folder'}\n")
        # One level down are the licences of bundled code, CaDiCaL's among them.
        for file in [*source.glob("*"), *source.glob("*/*")]:
            if file.is_file() and any(word in file.name.upper() for word in LICENCE_WORDS):
                copy = folder / name / file.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
    (folder / "crates.tsv").write_text("crate\tlicence\n" + "".join(sorted(index)))


def assemble(built: Path, root: Path) -> None:
    binary = root / "bin" / "kbii"
    binary.parent.mkdir(parents=True)
    shutil.copy(built, binary)
    output_of("strip", "--strip-debug", binary)
    bundle_z3(binary, root / "lib")
    output_of(binary, "--version", env={})
    shutil.copyfile(PROJECT / "LICENSE", root / "LICENSE")
    gather_licences(root / "licenses")
    for name in ENTRY_FILES:
        (root / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(HERE / name, root / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, help="pack this kbii, and build none")
    parser.add_argument(
        "--output",
        type=Path,
        default=PROJECT / "target" / "kbii.tar.gz",
        help="the .tar.gz file to write (default: target/kbii.tar.gz)",
    )
    arguments = parser.parse_args()
    if sys.platform != "linux":
        parser.error("the competition runs on Linux, so build the archive there")
    if not shutil.which("patchelf"):
        parser.error("patchelf is not on the PATH; `pip install patchelf` provides it")

    output: Path = arguments.output.resolve()
    try:
        binary = arguments.binary or build_release()
        output.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=output.parent) as scratch:
            assemble(binary, Path(scratch, "kbii"))
            packed = Path(scratch, "archive")
            output_of("tar", "--owner=0", "--group=0", "-C", scratch, "-czf", packed, "kbii")
            os.replace(packed, output)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"cannot build the archive: {error}")
    print(output)


if __name__ == "__main__":
    main()
