//! The layers of `docs/architecture.md`: each folder uses only those before it.

use std::fs;
use std::path::{Path, PathBuf};

/// Folders that share a line do not use each other.
const LAYERS: &[&[&str]] = &[
    &["limits", "number"],
    &["syntax", "sat"],
    &["automata"],
    &["term"],
    &["strings", "automatic", "horn"],
    &["smt", "rules", "import"],
    &["witness"],
    &["pass", "engine"],
    &["strategy"],
    &["script"],
    &["api", "lint"],
    &["ffi", "lsp", "python"],
    &["cli"],
];
/// Tests that need the inner layers. They may use all.
const TESTS: [&str; 2] = ["random", "fuzz"];

/// The Rust files in a folder, without the tests.
fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_product =
        |path: &PathBuf| !["tests", "fuzz"].contains(&path.file_stem().unwrap().to_str().unwrap());
    let files =
        paths.filter(is_product).flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    product.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The names that follow `prefix`.
fn named_after<'a>(code: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(prefix)
        .skip(1)
        .map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap())
}

fn src() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

#[test]
fn a_layer_uses_only_those_before_it() {
    let level = |name: &str| LAYERS.iter().position(|layer| layer.contains(&name));
    let folders =
        fs::read_dir(src()).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    let mut uses = 0;
    for folder in folders {
        let name = folder.file_name().unwrap().to_str().unwrap();
        if TESTS.contains(&name) {
            continue;
        }
        let own = level(name).unwrap_or_else(|| panic!("{name} has no layer"));
        for file in sources(&folder) {
            for used in named_after(&code(&file), "crate::").filter(|&used| used != name) {
                let is_exported = used.is_empty() || used.starts_with(char::is_uppercase);
                let other = level(if is_exported { "api" } else { used });
                assert!(other.is_some_and(|other| other < own), "{} uses crate::{used}", file.display());
                uses += 1;
            }
        }
    }
    assert!(uses > 500, "only {uses} uses were seen");
}

#[test]
fn the_families_of_engines_do_not_know_each_other() {
    let families = ["regular", "symbolic"];
    for family in families {
        for file in sources(&src().join("engine").join(family)) {
            let code = code(&file);
            let mut others =
                named_after(&code, "engine::").filter(|used| *used != family && families.contains(used));
            assert_eq!(others.next(), None, "{}", file.display());
        }
    }
}
