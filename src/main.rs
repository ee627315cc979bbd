//! The `kbii` command.

fn main() {
    kbii::run_command_line()
}
