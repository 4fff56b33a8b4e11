//! Puts a certificate together from the parts of a proof, and has the kernel check it.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::listing::Listing;
use super::problem::{Problem, Starts};
use super::tally::Tally;
use crate::error::Error;
use crate::exact::{Poly, Rat};
use crate::explore::{Property, Verdict};
use crate::files::MARK;
use crate::jobs::Runner;
use crate::kernel::{
    self, Certificate, Condition, Evidence, Lights, Movement, Oracle, Proof, Refusal, Setting,
};
use crate::lang::{ClaimKind, Model, RULE_DEFINED, Source, built_in_models};
use crate::symbolic::solver::Solver;
use crate::trace::read_document;
use crate::world::{StartingLights, Watch};

/// Certificates came with this format of stored files.
const FORMAT: u64 = 3;

/// The embedded solver, heeding a watch on whichever thread it is asked.
struct Watched<'a>(&'a Arc<Watch>);

impl Oracle for Watched<'_> {
    fn factors(&self, poly: &Poly) -> Vec<Poly> {
        Solver.factors(poly)
    }

    fn solve(&self, conditions: &[Condition], point: &mut [Rat]) -> Option<Evidence> {
        let _guard = self.0.enter();
        Solver.solve(conditions, point)
    }

    fn is_stopped(&self) -> bool {
        self.0.check().is_err()
    }
}

fn check(
    model: &Model,
    setting: &Setting,
    proof: &Proof,
    runner: &Runner,
) -> Result<Result<(), Refusal>, Error> {
    runner.in_pool(|| kernel::check(model, setting, proof, &Watched(runner.watch())))
}

impl Problem<'_> {
    /// A certificate that proves nothing yet.
    pub(super) fn blank_certificate(&self) -> Certificate {
        let Problem { model, options, .. } = self;
        let setting = Setting {
            scheduler: options.scheduler.into(),
            movement: match &options.delta {
                None => Movement::Rigid,
                Some(_) if options.any_delta => Movement::EveryDelta,
                Some(delta) => Movement::Delta(delta.clone()),
            },
            crashes: options.crashes,
            bound: options.bound,
            starts: match &self.scope {
                Starts::Every(_, from) => {
                    from.clone().map_or(kernel::Starts::Every, kernel::Starts::From)
                }
                Starts::One(start) => kernel::Starts::One(
                    start.robots.iter().map(|own| (own.at.clone(), own.light.clone())).collect(),
                ),
            },
            lights: match options.lights {
                StartingLights::First => Lights::First,
                StartingLights::Same => Lights::Same,
                StartingLights::Any => Lights::Any,
            },
            ignore_assumptions: options.ignore_assumptions,
        };
        let (generator, sources) = (MARK.to_owned(), model.sources.clone());
        Certificate {
            format: FORMAT,
            generator,
            model: model.name().to_owned(),
            setting,
            proofs: Vec::new(),
            sources,
        }
    }

    /// Has the kernel confirm each claim that holds, and returns the proofs that it has confirmed.
    /// A claim whose proof it finds false becomes `unknown`.
    pub(super) fn certify(
        &self,
        tally: &Tally,
        properties: &mut [Property],
        runner: &Runner,
    ) -> Result<Vec<Proof>, Error> {
        for property in properties.iter_mut().filter(|own| own.verdict == Verdict::Holds) {
            let kind = self.model.claim(&property.name).ok().map(|claim| claim.kind);
            let why = if kind == Some(ClaimKind::Sometimes) {
                "it needs no certificate, since the replayer has confirmed an execution that meets it"
            } else if !self.options.certify {
                "--no-certify skips the check"
            } else if tally.parts.values().any(|part| part.searches.is_none()) {
                "some shards were made with --no-certify, or by an older swarmcheck"
            } else {
                property.certified = true;
                continue;
            };
            property.uncertified = Some(why.to_owned());
        }
        let (setting, mut proofs) = (self.blank_certificate().setting, Vec::new());
        for n in self.sizes() {
            for mut proof in self.drafts(n, tally, properties)? {
                while !proof.claims.is_empty() {
                    let Err(refusal) = check(self.model, &setting, &proof, runner)? else {
                        proofs.push(proof);
                        break;
                    };
                    // A refusal of one claim leaves the others to be tried without it.
                    let only = refusal.claim.as_ref().filter(|name| proof.claims.contains(name));
                    let refused: Vec<String> = proof
                        .claims
                        .extract_if(.., |name| only.is_none_or(|only| only == name))
                        .collect();
                    properties
                        .iter_mut()
                        .filter(|own| refused.contains(&own.name))
                        .for_each(|own| refuse(own, n, &refusal));
                }
            }
        }
        // A certificate speaks only of the claims that are confirmed for every number of robots.
        let is_certified =
            |name: &String| properties.iter().any(|own| own.certified && own.name == *name);
        proofs.iter_mut().for_each(|proof| proof.claims.retain(is_certified));
        // Every proof shows that the rule is defined, so that needs none of its own beside another.
        let has_claim = |proof: &Proof| proof.claims.iter().any(|name| name != RULE_DEFINED);
        let has_others = proofs.iter().any(has_claim);
        proofs.retain(|proof| has_claim(proof) || !(has_others || proof.claims.is_empty()));
        Ok(proofs)
    }

    /// A part may have been searched several times, and each search leaves other claims in doubt.
    /// Claims that need the same search of every part share a proof.
    fn drafts(
        &self,
        n: usize,
        tally: &Tally,
        properties: &mut [Property],
    ) -> Result<Vec<Proof>, Error> {
        let parts = tally.parts.values().filter_map(|part| part.searches.as_ref());
        let parts: Vec<&[Listing]> =
            parts.filter(|own| own.robots == n).map(|own| &own.listings[..]).collect();
        let mut drafts: BTreeMap<Vec<Option<usize>>, Proof> = BTreeMap::new();
        for property in properties.iter_mut().filter(|own| own.certified) {
            // A part with no such search is in a stage that no execution enters.
            let first = |part: &&[Listing]| {
                part.iter().position(|own| !own.doubted.contains(&property.name))
            };
            let choice: Vec<Option<usize>> = parts.iter().map(first).collect();
            let graphs = parts
                .iter()
                .zip(&choice)
                .filter_map(|(part, index)| Some(part[(*index)?].graph.clone()));
            match graphs.collect() {
                Ok(graphs) => {
                    let pattern =
                        self.pattern.as_ref().map(|pattern| pattern.points(n)).transpose()?;
                    let cuts = self.cuts.iter().map(|cut| cut.0.clone()).collect();
                    let draft = Proof {
                        n,
                        pattern,
                        claims: Vec::new(),
                        shifts: self.translates,
                        cuts,
                        graphs,
                    };
                    drafts.entry(choice).or_insert(draft).claims.push(property.name.clone());
                }
                Err(why) => (property.certified, property.uncertified) = (false, Some(why)),
            }
        }
        Ok(drafts.into_values().collect())
    }
}

fn refuse(property: &mut Property, n: usize, refusal: &Refusal) {
    if refusal.is_false {
        let why = format!(
            "the search found a proof for {n} robots, but the kernel rejects it ({refusal}). \
             This is a fault of swarmcheck; please report it"
        );
        *property = Property::unknown(&property.name, &why);
    } else {
        property.certified = false;
        property.uncertified =
            Some(format!("the kernel cannot follow the proof for {n} robots ({refusal})"));
    }
}

/// The certificate in `text`; `None` if that is some other kind of file.
pub(crate) fn read_certificate(text: &str) -> Result<Option<Certificate>, Error> {
    let keys: Result<BTreeMap<String, serde::de::IgnoredAny>, _> = serde_json::from_str(text);
    let is_one = keys.map_or(text.contains("\"setting\":"), |keys| keys.contains_key("setting"));
    is_one.then(|| read_document(text, "certificate")).transpose()
}

/// Has the kernel check all of a certificate. The result says what is proved, or what fails first.
pub(crate) fn confirm_certificate(
    model: &Model,
    certificate: &Certificate,
    runner: &Runner,
) -> Result<Result<String, String>, Error> {
    let Certificate { setting, proofs, .. } = certificate;
    if proofs.is_empty() {
        return Ok(Err("the certificate has no proof in it".to_owned()));
    }
    for (number, proof) in proofs.iter().enumerate() {
        if let Err(refusal) = check(model, setting, proof, runner)? {
            return Ok(Err(format!("proof {number}, for {} robots: {refusal}", proof.n)));
        }
    }
    let each: Vec<String> = proofs.iter().map(|proof| statement(model, setting, proof)).collect();
    // The name is a stranger's, so it must not pass for a built-in one, or hide what follows it.
    let is_built_in = |source: &Source| {
        built_in_models().into_iter().any(|(name, text)| {
            name == source.name
                && Source { name: name.to_owned(), text: text.to_owned() }.substance()
                    == source.substance()
        })
    };
    let kind = if model.sources.iter().all(is_built_in) { "the built-in" } else { "the custom" };
    let (name, setting) = (model.name().escape_debug(), describe(setting));
    Ok(Ok(format!("{kind} model {name} is proved under {setting}.{}", each.join("."))))
}

fn describe(setting: &Setting) -> String {
    let scheduler = serde_json::json!(setting.scheduler);
    let mut words = vec![scheduler.as_str().unwrap_or_default().to_owned()];
    words.push(match &setting.movement {
        Movement::Rigid => "rigid moves".to_owned(),
        Movement::Delta(delta) => format!("non-rigid moves with delta {delta}"),
        Movement::EveryDelta => "non-rigid moves with every positive delta".to_owned(),
    });
    words.extend((setting.crashes > 0).then(|| format!("up to {} crashed", setting.crashes)));
    words.extend(setting.bound.map(|bound| format!("bound {bound}")));
    words.join(", ") + ", for every frame"
}

fn statement(model: &Model, setting: &Setting, proof: &Proof) -> String {
    let (n, points) = (proof.n, |points: Vec<String>| points.join(" "));
    let lights = match setting.lights {
        Lights::First => "the first light",
        Lights::Same => "any one light",
        Lights::Any => "any lights",
    };
    let mut starts = match &setting.starts {
        kernel::Starts::Every => format!("every real placement of {n} robots, with {lights}"),
        kernel::Starts::From(name) => {
            format!("every stable configuration of {n} robots with `{name}()`, with any lights")
        }
        kernel::Starts::One(robots) => {
            let robot = |(at, light): &(crate::exact::Point, Option<String>)| {
                format!(
                    "{},{}{}",
                    at.x,
                    at.y,
                    light.as_ref().map_or_else(String::new, |own| format!(":{own}"))
                )
            };
            format!(
                "\"{}\", with {lights} where none is given",
                points(robots.iter().map(robot).collect())
            )
        }
    };
    let assumed: Vec<&str> = model.assumptions.iter().map(|named| &named.0[..]).collect();
    if !assumed.is_empty() && !setting.ignore_assumptions {
        starts += &format!(", assuming {}", assumed.join(" and "));
    }
    let pattern = proof.pattern.as_ref().map_or("every real pattern".to_owned(), |own| {
        format!(
            "the pattern \"{}\"",
            points(own.iter().map(|at| format!("{},{}", at.x, at.y)).collect())
        )
    });
    let claims = proof.claims.iter().map(String::as_str).filter(|name| *name != RULE_DEFINED);
    let claims: Vec<&str> = claims.chain([RULE_DEFINED]).collect();
    format!("\n  From {starts}, and for {pattern}: {}", claims.join(", "))
}
