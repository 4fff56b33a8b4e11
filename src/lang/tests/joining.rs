//! `use`, `extends` and `drop` on generated families of files.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::lang::{Model, Source};
use crate::testing::cases;

/// Each claim with the text that defines it, and the text of the rule.
fn meaning(sources: &[Source]) -> Option<Vec<String>> {
    let model = Model::from_sources(&sources.last()?.name, sources).ok()?;
    let claims = model.claims.iter().map(|claim| model.quote(claim.body.span()));
    let mut all: Vec<String> = claims.chain(model.rule_span().map(|s| model.quote(s))).collect();
    all.sort();
    Some(all)
}

#[test]
fn using_a_file_that_is_already_reached_changes_nothing() {
    let (mut compared, mut with_changes) = (0, 0);
    for seed in 0..cases(300) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed.into());
        let mut sources: Vec<Source> = Vec::new();
        for file in 0..rng.random_range(2..6) {
            let mut text = match file {
                0 => String::new(),
                _ => format!(
                    "{} \"f{}\"\n",
                    ["use", "extends"][rng.random_range(0..4).min(1)],
                    file - 1
                ),
            };
            for claim in 0..3 {
                match rng.random_range(0..6) {
                    0 if file > 0 => text += &format!("drop c{claim}\n"),
                    1 | 2 => text += &format!("always c{claim}: n > {file}{claim}\n"),
                    _ => {}
                }
            }
            if rng.random_bool(0.4) {
                text += &format!("rule {{ move ({file}, 0) }}\n");
            }
            sources.push(Source { name: format!("f{file}.swarm"), text });
        }
        let Some(expected) = meaning(&sources) else { continue };
        let last = sources.len() - 1;
        with_changes += usize::from(sources.iter().any(|source| source.text.contains("drop")));
        for (again, how) in (0..last).flat_map(|again| (0..4).map(move |how| (again, how))) {
            let mut more = sources.clone();
            let mut add =
                |name: &str, text| more.push(Source { name: format!("{name}.swarm"), text });
            add("link", sources[again].text.clone());
            add("detour", format!("use \"f{again}\""));
            add(
                "top",
                match how {
                    0 => format!("extends \"f{last}\" use \"detour\""),
                    1 => format!("extends \"f{last}\" use \"link\""),
                    2 => format!("use \"link\" use \"f{last}\""),
                    _ => format!("extends \"detour\" use \"f{last}\""),
                },
            );
            assert_eq!(meaning(&more).as_ref(), Some(&expected), "{more:#?}");
            compared += 1;
        }
    }
    assert!(compared > 300 && with_changes > 10, "{compared}, {with_changes}");
}

#[test]
fn sources_stored_on_windows_are_found_everywhere() {
    let source = |name: &str, text: &str| Source { name: name.to_owned(), text: text.to_owned() };
    let sources = [
        source(r"dir\sub\part.swarm", "always c: n > 1"),
        source(r"dir\top.swarm", "use \"sub/part\""),
    ];
    assert_eq!(meaning(&sources).unwrap(), ["n > 1"]);
}
