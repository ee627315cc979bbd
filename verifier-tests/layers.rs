//! Imports go one way: up the table of modules in `docs/architecture.md`.

use std::fs;

use crate::support::in_repository;

#[test]
fn each_module_uses_only_those_above_it() {
    let manual = fs::read_to_string(in_repository("docs/architecture.md")).unwrap();
    let table = manual.lines().skip_while(|line| !line.starts_with("| Module")).skip(2);
    let rows = table.take_while(|line| line.starts_with('|'));
    let layers: Vec<&str> = rows.filter_map(|row| row.split('`').nth(1)).collect();
    let level = |module: &str| layers.iter().position(|layer| *layer == module);

    let (root, mut imports) = (in_repository("src"), 0);
    for entry in walkdir::WalkDir::new(&root).into_iter().map(Result::unwrap) {
        let relative = entry.path().strip_prefix(&root).unwrap().to_str().unwrap();
        let module = relative.split(['/', '.']).next().unwrap();
        if !entry.file_type().is_file() || matches!(module, "lib" | "main") {
            continue;
        }
        let own = level(module).unwrap_or_else(|| panic!("`{module}` is not in the table"));
        for path in fs::read_to_string(entry.path()).unwrap().split("crate::").skip(1) {
            let used = path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            assert!(level(used).is_some_and(|used| used <= own), "{relative} uses `{used}`");
            imports += 1;
        }
    }
    assert!(imports > 100);
}
