//! The `kbii` command.

/// It also replaces `malloc` for Z3 and CaDiCaL. Its large pages spare Z3 thousands of page faults
/// at start-up, which is most of the time that an easy problem takes.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    kbii::run_command_line()
}
