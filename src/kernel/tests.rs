//! Holds the kernel apart from the search. `prove::certify` has the tests that use both.

use std::path::Path;

/// All that the kernel may name outside itself: arithmetic, plain containers, and the typed tree.
const ALLOWED: &str = "
    error::Error hash::FastMap hash::Interner
    exact::self exact::Frame exact::Monomial exact::Point exact::Poly exact::Rat exact::Signs
    lang::Agreement lang::Claim lang::ClaimKind lang::Light lang::Model lang::Multiplicity
    lang::Predicate lang::RULE_DEFINED lang::Source
    lang::ir::Clause lang::ir::Fold lang::ir::Node lang::ir::Op lang::ir::Primitive
    lang::ir::Query lang::ir::Type";

/// The paths that follow `crate::` in `text`, with one for each name in braces.
fn paths(text: &str) -> Vec<String> {
    let mut found = Vec::new();
    for rest in text.split("crate::").skip(1) {
        let end = rest.find(|c: char| !(c.is_alphanumeric() || "_:".contains(c))).unwrap();
        let (path, rest) = rest.split_at(end);
        match rest.strip_prefix('{').and_then(|names| names.split_once('}')) {
            Some((names, _)) => found.extend(
                (names.split(',').filter_map(|name| name.split_whitespace().next()))
                    .map(|name| format!("{path}{name}")),
            ),
            None => found.push(path.to_owned()),
        }
    }
    found
}

#[test]
fn the_kernel_shares_only_arithmetic_and_the_front_end() {
    assert_eq!(paths("use crate::a::{B, C as D}; crate::e::F()"), ["a::B", "a::C", "e::F"]);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/kernel");
    let mut named = 0;
    for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let text = std::fs::read_to_string(&file).unwrap();
        if file.ends_with("tests.rs") {
            continue;
        }
        for path in paths(&text) {
            assert!(ALLOWED.split_whitespace().any(|own| own == path), "{file:?} names {path}");
            named += 1;
        }
        let escapes = if file.ends_with("mod.rs") { "super::" } else { "super::super" };
        for word in [escapes, "thread_local", "static mut", "OnceLock", "LazyLock", "#[path"] {
            assert!(!text.contains(word), "{file:?} has `{word}`");
        }
    }
    assert!(named > 50, "only {named} names were found");
}
