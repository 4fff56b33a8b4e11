//! What an edit changed, as text and as JSON.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::cause::Example;
use super::diff::{Change, ClaimResult, Differences, Occurrences};
use super::disagreement::Disagreement;
use super::family::Family;
use crate::explore::Verdict;
use crate::jobs::{Ending, Plan, Stopped};
use crate::lang::Model;
use crate::render::count;
use crate::trace::FORMAT;

/// The result of a diff.
pub(crate) struct Comparison<'a> {
    pub models: [&'a Model; 2],
    pub plans: [Plan<Family>; 2],
    pub ending: Ending<Differences>,
}

/// Claims that changed in the same way, as often, and on the same listed starts.
struct Group<'a> {
    change: &'a Change,
    claims: Vec<&'a str>,
    occurrences: &'a Occurrences,
}

impl Comparison<'_> {
    /// `violated` for a regression, `unknown` if one cannot be ruled out, and `sampled` if a claim
    /// that held is now only sampled.
    pub fn verdict(&self) -> Verdict {
        let open = self.caveat().map(|_| Verdict::Unknown);
        self.ending.tally.worsened.max(open).unwrap_or(Verdict::Holds)
    }

    pub fn caveat(&self) -> Option<String> {
        let Ending { tally, stopped, .. } = &self.ending;
        match stopped {
            Some(Stopped { why, left }) => Some(format!(
                "Not finished: {why}, with {} to go",
                count(*left as usize, "placement")
            )),
            None if tally.checks == 0 => Some(
                "Nothing was checked: every start breaks an assumption of the new model".to_owned(),
            ),
            None if tally.unsettled > 0 => {
                let checks = count(tally.unsettled as usize, "check");
                Some(format!(
                    "The new model leaves claims unknown in {checks}; --keep-going searches further after a violation, and `sweep` gives the reasons"
                ))
            }
            None => None,
        }
    }

    /// Regressions first, and then the smallest first.
    fn changes(&self) -> Vec<(&Change, &Occurrences)> {
        let mut changes: Vec<_> = self.ending.tally.changes.iter().collect();
        changes.sort_by_key(|(change, found)| (!change.is_regression(), found.smallest.first()));
        changes
    }

    fn groups(&self) -> Vec<Group<'_>> {
        let mut groups: Vec<Group<'_>> = Vec::new();
        for (change, occurrences) in self.changes() {
            let is_alike = |group: &&mut Group<'_>| {
                (group.change.old, group.change.new) == (change.old, change.new)
                    && group.occurrences.count == occurrences.count
                    && group.occurrences.smallest == occurrences.smallest
            };
            match groups.iter_mut().find(is_alike) {
                Some(group) => group.claims.push(&change.claim),
                None => groups.push(Group { change, claims: vec![&change.claim], occurrences }),
            }
        }
        groups
    }

    /// The `check` of the new model, unless only the old one has something to show.
    fn command(&self, change: &Change, start: &Example) -> String {
        let side = usize::from(!matches!(change.new, ClaimResult::Absent | ClaimResult::Skipped));
        self.plans[side].command(&start.robots, &start.pattern, Some(&change.claim))
    }

    pub fn text(&self) -> String {
        let (plan, tally) = (&self.plans[1], &self.ending.tally);
        let mut text = format!(
            "{} -> {}: {}\nStarts    {}\nPatterns  {}\nCompared  {}, {} skipped; verdicts changed in {}\n",
            self.models[0].name(),
            self.models[1].name(),
            plan.setting(self.models[1]),
            plan.tasks.describe(),
            plan.patterns.join("; "),
            count(tally.placements as usize, "placement"),
            tally.skipped,
            count(tally.changed as usize, "check"),
        );
        text.extend(declarations(self.models).iter().map(|note| format!("Declared  {note}\n")));
        for Group { change, claims, occurrences } in self.groups() {
            let (label, checks) = (
                if change.is_regression() { "Regression" } else { "Change" },
                count(occurrences.count as usize, "check"),
            );
            text += &format!(
                "\n{label}: {} -> {} in {checks}: {}\n",
                change.old,
                change.new,
                claims.join(", ")
            );
            text.extend(
                occurrences.smallest.iter().map(|s| format!("  {}\n", self.command(change, s))),
            );
            match occurrences.count - occurrences.smallest.len() as u64 {
                0 => {}
                more => text += &format!("  and {more} more\n"),
            }
        }
        let has_new_lights = self.models[0].lights != self.models[1].lights;
        text += &match &tally.view {
            Some(view) => view.text("The smallest view"),
            None if has_new_lights => {
                "\nOf the views explored, none with lights that both models have is decided differently.\n".to_owned()
            }
            None => "\nOf the views explored, none is decided differently.\n".to_owned(),
        };
        if let Some(caveat) = self.caveat() {
            text += &format!("\n{caveat}.\n");
        }
        let verdict = match self.verdict() {
            Verdict::Violated => "regression",
            Verdict::Unknown => "unknown",
            Verdict::Sampled => "no regression, but claims that held are now only sampled",
            Verdict::Holds => "no regression",
        };
        text + &format!("\nVerdict: {verdict}\n")
    }

    pub fn document(&self) -> Value {
        let Ending { tally, stopped, .. } = &self.ending;
        let change = |(change, occurrences): (&Change, &Occurrences)| {
            let start = |start: &Example| json!({ "robots": start.robots, "pattern": start.pattern, "command": self.command(change, start) });
            json!({
                "property": change.claim,
                "old": change.old.to_string(),
                "new": change.new.to_string(),
                "regression": change.is_regression(),
                "count": occurrences.count,
                "starts": occurrences.smallest.iter().map(start).collect::<Vec<_>>(),
            })
        };
        json!({
            "format": FORMAT,
            "verdict": self.verdict(),
            "regression": self.verdict() == Verdict::Violated,
            "placements": tally.placements,
            "skipped": tally.skipped,
            "remaining": stopped.as_ref().map_or(0, |stopped| stopped.left),
            "changed": tally.changed,
            "declarations": declarations(self.models),
            "changes": self.changes().into_iter().map(change).collect::<Vec<_>>(),
            "view": tally.view.as_ref().map(Disagreement::to_value),
        })
    }
}

/// What the two texts declare differently.
pub(crate) fn declarations(models: [&Model; 2]) -> Vec<String> {
    let mut notes = Vec::new();
    let mut compare = |kind: &str, names: &dyn Fn(&Model) -> BTreeSet<String>| {
        let [old, new] = models.map(names);
        notes.extend(new.difference(&old).map(|name| format!("added {kind} {name}")));
        notes.extend(old.difference(&new).map(|name| format!("dropped {kind} {name}")));
    };
    compare("the light", &|model| model.lights.iter().cloned().collect());
    compare("the setting", &|model| {
        model.departures().into_iter().map(|words| format!("`{words}`")).collect()
    });
    compare("the claim", &|model| model.claims.iter().map(|claim| claim.name.clone()).collect());
    compare("the assumption", &|model| {
        let each = model.assumptions.iter();
        each.map(|(name, test)| format!("{name}: {}", model.quote(test.span()))).collect()
    });
    let settings = |model: &Model| {
        let multiplicity = model.sight.multiplicity.map(|kind| format!("{kind:?}").to_lowercase());
        [
            ("the first light", model.lights[0].clone()),
            ("agreement", model.agreement.to_string()),
            ("visibility", model.sight.name().to_owned()),
            ("multiplicity", multiplicity.unwrap_or_else(|| "undeclared".to_owned())),
        ]
    };
    let [old, new] = models.map(Model::defaults_line);
    if old != new {
        notes.push(format!(
            "the defaults were `{old}` and are `{new}`; both models ran with the same options"
        ));
    }
    let [old, new] = models.map(settings);
    let changed = old.into_iter().zip(new).filter(|(old, new)| old != new);
    notes.extend(changed.map(|((name, old), (_, new))| format!("{name} was {old} and is {new}")));
    notes
}
