//! The kernel must say yes to what the search proves, and no to what is false.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::{confirm_certificate, read_certificate};
use crate::jobs::Runner;
use crate::lang::{ClaimKind, Model};
use crate::testing::{Case, cases, seeds};
use crate::world::{Limits, Options, Pattern};
use crate::{ProofReport, Scope, Verdict, prove};

/// Gives up after a fixed amount of work, since a generated rule may have no end of cases.
fn proof(model: &Model, options: &Options) -> Option<ProofReport> {
    let mut options = Options { units: Options::default().units, ..options.clone() };
    (options.limits.max_states, options.parallel, options.shrink) = (150, false, false);
    (options.keep_going, options.max_moves) = (true, None);
    let mut scope = Scope::every_start([2]);
    scope.pattern = Some(Pattern::Row);
    prove(model, &scope, &options).ok()
}

fn is_confirmed(model: &Model, text: &str) -> bool {
    let runner = Runner::quiet(Some(1), &Limits::default());
    let certificate = read_certificate(text).ok().flatten();
    certificate.is_some_and(|own| confirm_certificate(model, &own, &runner).unwrap().is_ok())
}

/// The certificate with `claim` as the only claim of each proof.
fn claiming(certificate: &str, claim: &str) -> Value {
    let mut document: Value = serde_json::from_str(certificate).unwrap();
    for proof in document["proofs"].as_array_mut().unwrap() {
        proof["claims"] = json!([claim]);
    }
    document
}

fn refuted(report: &ProofReport) -> impl Iterator<Item = &str> {
    report.properties().iter().filter(|own| own.trace.is_some()).map(|own| &own.name[..])
}

#[test]
fn what_the_search_proves_is_certified_and_what_it_refutes_is_not() {
    let (mut certified, mut uncertified, mut refused) = (0, 0, 0);
    for seed in seeds(12_000, 24) {
        let case = Case::mixed(seed.into());
        let Some(report) = proof(&case.model, &case.options) else { continue };
        for own in report.properties() {
            let reason = own.reason.as_deref().unwrap_or_default();
            assert!(!reason.contains("fault of swarmcheck"), "{reason}\n{case}");
            let is_sometimes =
                case.model.claim(&own.name).is_ok_and(|own| own.kind == ClaimKind::Sometimes);
            certified += usize::from(own.certified);
            uncertified +=
                usize::from(own.verdict == Verdict::Holds && !own.certified && !is_sometimes);
        }
        let Some(certificate) = report.certificate() else { continue };
        assert!(is_confirmed(&case.model, &certificate), "{case}");
        for name in refuted(&report) {
            let forged = claiming(&certificate, name).to_string();
            assert!(!is_confirmed(&case.model, &forged), "{name}\n{case}");
            refused += 1;
        }
    }
    assert!(
        certified > 50 && uncertified * 10 < certified && refused > 50,
        "{certified} certified, {uncertified} not, {refused} refused"
    );
}

#[test]
#[ignore = "it is long, so .ci/run has it"]
fn a_certificate_proves_nothing_false_of_a_mutant() {
    let edits = [
        ("light b", "light c"),
        ("light c", "light a"),
        ("light c", "light b"),
        ("== a and", "!= a and"),
        ("and (", "and not ("),
        (" }\n  if", "; move mean(everyone) }\n  if"),
    ];
    let mut refused = 0;
    for seed in 13_000..13_000 + cases(24) {
        let case = Case::new(seed.into());
        let (from, to) = edits[(seed / 6) as usize % edits.len()];
        let report = proof(&case.model, &case.options);
        let Some(certificate) = report.as_ref().and_then(ProofReport::certificate) else {
            continue;
        };
        let Ok(mutant) = Model::parse(&case.text.replace(from, to)) else { continue };
        for name in proof(&mutant, &case.options).iter().flat_map(refuted) {
            let swapped = claiming(&certificate, name).to_string();
            assert!(!is_confirmed(&mutant, &swapped), "{name}, with {to} for {from}\n{case}");
            refused += usize::from(is_confirmed(&case.model, &swapped));
        }
    }
    assert!(refused > 5, "only {refused} claims were proved of a model and false of its mutant");
}

/// Changes, drops or repeats one value somewhere in `value`.
fn damage(value: &mut Value, rng: &mut ChaCha8Rng) {
    match value {
        Value::Array(items) if !items.is_empty() => {
            let index = rng.random_range(0..items.len());
            match rng.random_range(0..12) {
                0 => _ = items.remove(index),
                1 => items.push(items[index].clone()),
                _ => damage(&mut items[index], rng),
            }
        }
        Value::Object(fields) if !fields.is_empty() => {
            let index = rng.random_range(0..fields.len());
            damage(fields.values_mut().nth(index).unwrap(), rng);
        }
        Value::Bool(truth) => *truth = !*truth,
        Value::Number(_) => *value = json!([0, 1, 2, 3, 7, 111, 255, u64::MAX].choose(rng)),
        _ => *value = json!(["0", "1", "-1", "<", "=", ">=", "!=", "idle", "moving"].choose(rng)),
    }
}

#[test]
fn no_damage_makes_a_certificate_prove_a_false_claim() {
    // The robots do meet, but not if the one on the right goes too far.
    let text = "lights off, on\nagreement two-axis\nmultiplicity strong
        rule { if me.light == off and any(r.x < 0 for r in seen) { light on; move the(seen) } }
        fn level() { all(p.x == q.x for p in robots for q in robots) }
        eventually lined_up: level() and stable";
    let (model, mutant) =
        (text.to_owned(), text.replace("move the(seen)", "move 2 * the(seen).pos"));
    let [model, mutant] = [model, mutant].map(|text| Model::parse(&text).unwrap());
    assert_eq!(proof(&mutant, &Options::default()).unwrap().verdict(), Verdict::Violated);
    let certificate = proof(&model, &Options::default()).unwrap().certificate().unwrap();
    let (whole, mut noticed) = (claiming(&certificate, "lined_up"), 0);
    assert!(is_confirmed(&model, &whole.to_string()));
    for seed in 0..cases(600) {
        let (mut damaged, rng) = (whole.clone(), &mut ChaCha8Rng::seed_from_u64(seed.into()));
        (0..rng.random_range(1..4)).for_each(|_| damage(&mut damaged["proofs"][0]["graphs"], rng));
        assert!(!is_confirmed(&mutant, &damaged.to_string()), "{damaged}");
        noticed += u32::from(!is_confirmed(&model, &damaged.to_string()));
    }
    assert!(noticed > cases(300), "only {noticed} were refused");
}
