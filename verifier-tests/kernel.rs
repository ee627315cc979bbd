//! The kernel of the check imports only what `docs/testing.md` says that it trusts.

use std::collections::BTreeSet;
use std::fs;

use crate::support::in_repository;

/// The names in each `crate::MODULE::...` of a source file outside its tests, as `MODULE::NAME`.
fn imports(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    assert!(!code.contains("super::super"), "a relative path may leave the kernel unseen");
    let paths =
        code.split("crate::").skip(1).filter(|path| !path.starts_with("certificate::kernel"));
    let names = |path: &str| -> Vec<String> {
        let is_of_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
        let end = match path.find(|c| !is_of_path(c)) {
            Some(at) if path[at..].starts_with('{') => path.find('}').unwrap(),
            end => end.unwrap_or(path.len()),
        };
        let Some((module, rest)) = path[..end].split_once("::") else { return Vec::new() };
        let last = |item: &str| item.rsplit([':', '{']).next().unwrap().trim().to_owned();
        rest.split(',')
            .map(last)
            .filter(|name| !name.is_empty())
            .map(|name| format!("{module}::{name}"))
            .collect()
    };
    paths.flat_map(names).collect()
}

#[test]
fn the_kernel_imports_exactly_what_the_manual_lists() {
    let manual = fs::read_to_string(in_repository("docs/testing.md")).unwrap();
    let table = manual.lines().skip_while(|line| !line.starts_with("| The kernel imports")).skip(2);
    let mut listed = BTreeSet::new();
    for row in table.take_while(|line| line.starts_with('|')) {
        let mut names = row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2);
        let module = names.next().unwrap();
        listed.extend(names.map(|name| format!("{module}::{name}")));
    }

    let mut imported = BTreeSet::new();
    let folder = walkdir::WalkDir::new(in_repository("src/certificate/kernel")).into_iter();
    let files = folder.map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file());
    for file in files.chain([in_repository("src/certificate/kernel.rs")]) {
        if !file.ends_with("tests.rs") {
            imported.extend(imports(&fs::read_to_string(file).unwrap()));
        }
    }
    assert_eq!(imported, listed);
}
