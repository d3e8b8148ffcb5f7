//! In every crate, each top-level module uses only those before it in the crate's order.

use std::fs;
use std::path::{Path, PathBuf};

/// Each crate's folder, with all its top-level modules from the lowest to the highest. Tests may use any.
const LAYERS: &[(&str, &[&str])] = &[
    (
        "verifier",
        &[
            "fault",
            "vector",
            "format",
            "folder",
            "proof",
            "reduction",
            "model",
            "question",
            "witness",
            "temporal",
            "verdict",
        ],
    ),
    (
        "checker",
        &[
            "tuning",
            "runtime",
            "solver",
            "analysis",
            "reduction",
            "evidence",
            "engine",
            "schedule",
            "prover",
            "examination",
            "explain",
            "api",
            "cli",
        ],
    ),
    (
        "harness",
        &[
            "streams", "exit", "lock", "scalar", "sandbox", "store", "corpus", "config", "judge", "executor",
            "plan", "run", "report", "history", "cli",
        ],
    ),
];

/// The Rust files at or below `path`, without those that only tests compile.
fn sources(path: &Path) -> Vec<PathBuf> {
    if path.file_stem().is_some_and(|stem| stem == "tests" || stem == "testing") {
        return Vec::new();
    }
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then(|| path.to_owned())),
    }
}

/// The names that `source`, a file `depth` modules below the root of its crate, takes from that root.
fn names_used(source: &str, depth: usize) -> Vec<String> {
    let before_tests = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let first_name =
        |path: &str| path.trim().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    code.split("crate::").skip(1).flat_map(branches).map(first_name).collect()
}

/// `a::{b, c}` and `d` for `{a::{b, c}, d}`, each with whatever follows it; a path without braces is its own branch.
fn branches(path: &str) -> Vec<&str> {
    if !path.starts_with('{') {
        return vec![path];
    }
    let (mut found, mut open) = (Vec::new(), 0);
    for (at, c) in path.char_indices() {
        open += i32::from(c == '{') - i32::from(c == '}');
        match (open, c) {
            (0, _) => break,
            (1, '{' | ',') => found.push(&path[at + 1..]),
            _ => {}
        }
    }
    found
}

/// Each use of a higher module, and each module that the order lacks or that is gone.
fn faults(src: &Path, order: &[&str]) -> Vec<String> {
    let rank = |name: &str| order.iter().position(|module| *module == name);
    let gone = order.iter().filter(|name| !src.join(name).with_extension("rs").exists());
    let mut faults = Vec::from_iter(gone.map(|name| format!("there is no module {name}")));
    for path in sources(src) {
        let file = path.strip_prefix(src).unwrap();
        let module = Path::new(file.iter().next().unwrap()).file_stem().unwrap().to_str().unwrap();
        let Some(own) = rank(module) else {
            faults.extend((!["main", "lib"].contains(&module)).then(|| format!("{module} has no layer")));
            continue;
        };
        let used = names_used(&fs::read_to_string(&path).unwrap(), file.iter().count());
        let higher = used.iter().filter(|name| rank(name) > Some(own));
        faults.extend(higher.map(|name| format!("{} uses {name}", file.display())));
    }
    faults.sort();
    faults.dedup();
    faults
}

#[test]
fn no_module_uses_a_higher_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    for (folder, order) in LAYERS {
        assert_eq!(faults(&root.join(folder).join("src"), order), [""; 0], "in {folder}");
    }
}

#[test]
fn every_way_to_name_a_higher_module_is_found() {
    let src = tempfile::tempdir().unwrap();
    fs::create_dir(src.path().join("low")).unwrap();
    for (file, text) in [
        ("low.rs", "// crate::high\nuse crate::low::a;\n#[cfg(test)]\nmod tests {\nuse crate::high;\n}"),
        ("low/a.rs", "fn f() { crate::high::g() }"),
        ("low/b.rs", "use crate::{\n    low::{a, c},\n    high::G,\n};"),
        ("low/c.rs", "use super::super::high;"),
        ("low/d.rs", "use super::high; use crate::{low::{a, high}};"),
        ("low/tests.rs", "use crate::high;"),
        ("high.rs", "use crate::low;"),
        ("new.rs", ""),
    ] {
        fs::write(src.path().join(file), text).unwrap();
    }
    assert_eq!(
        faults(src.path(), &["low", "high", "old"]),
        [
            "low/a.rs uses high",
            "low/b.rs uses high",
            "low/c.rs uses high",
            "new has no layer",
            "there is no module old"
        ]
    );
}
