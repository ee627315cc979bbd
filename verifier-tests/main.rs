//! Integration tests: the library and the command line, as users see them.
mod bench;
