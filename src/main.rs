//! The `kbii` command.

/// Reduction and bit-blasting spend a tenth of their time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    kbii::run_command_line()
}
