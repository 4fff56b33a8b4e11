//! The result of a sweep, as tables and as JSON.

use serde_json::{Value, json};

use super::cause::Group;
use super::family::Family;
use super::tally::{ClaimRow, Row, Tally};
use crate::explore::{Property, Verdict};
use crate::jobs::{Ending, Plan, Shard, Stopped};
use crate::lang::{Branches, MAX_MOVES, Model, RULE_DEFINED, Span};
use crate::render::{count, coverage_text, coverage_value};
use crate::trace::{FORMAT, Record, shrink};
use crate::world::{Start, Untried, frame_table};

/// A tally with what it is a tally of.
pub(crate) struct Summary<'a> {
    pub plan: &'a Plan<Family>,
    pub model: &'a Model,
    pub ending: &'a Ending<Tally>,
    pub coverage: bool,
}

impl Summary<'_> {
    pub fn verdict(&self) -> Verdict {
        let worst = self.ending.tally.total().counts.worst();
        // One shard may well have nothing to check. A whole sweep then shows nothing.
        let is_open =
            self.ending.stopped.is_some() || (worst.is_none() && self.ending.shard == Shard::WHOLE);
        worst.max(is_open.then_some(Verdict::Unknown)).unwrap_or(Verdict::Holds)
    }

    /// Why the tables do not tell the whole story.
    pub fn caveat(&self) -> Option<String> {
        let total = self.ending.tally.total();
        if let Some(Stopped { why, left }) = &self.ending.stopped {
            Some(format!("Not finished: {why}, with {} to go", count(*left as usize, "placement")))
        } else if total.placements > 0 {
            None
        } else if total.skipped == 0 {
            Some("Nothing was checked: there are fewer placements than shards".to_owned())
        } else {
            let why =
                "every placement breaks an assumption; --ignore-assumptions checks them anyway";
            Some(format!("Nothing was checked: {why}"))
        }
    }

    /// The smallest counterexample of each cause, with what tells its file from the claim's others.
    pub fn counterexamples(&self, should_stop: &dyn Fn() -> bool) -> Vec<(Property, String)> {
        let (model, mut found) = (self.model, Vec::<(Property, String)>::new());
        let frames = frame_table(model, &self.plan.units()).unwrap_or_default();
        // A claim's name goes into a path, and a stored shard could hold any.
        let is_known =
            |trace: &&Record| self.claims().iter().any(|claim| claim.0 == trace.property);
        for trace in self.causes().into_iter().filter_map(|c| c.trace.as_ref()).filter(is_known) {
            let earlier = found.iter().filter(|(known, _)| known.name == trace.property).count();
            let mut suffix = if earlier == 0 { String::new() } else { format!("-{}", earlier + 1) };
            if self.ending.shard != Shard::WHOLE {
                suffix += &format!("-{}", self.ending.shard.stem());
            }
            let (name, sources) = (model.name().to_owned(), self.plan.sources.clone());
            let record = Record { model: name, sources, ..trace.clone() };
            let (record, failure) = shrink(model, record, Default::default(), &frames, should_stop);
            let property = Property::violated(record, failure);
            found.push((property, suffix));
        }
        found
    }

    /// The worst first, and among those the smallest.
    fn causes(&self) -> Vec<&Group> {
        let mut causes: Vec<&Group> = self.ending.tally.causes.iter().collect();
        causes.sort_by_key(|cause| (std::cmp::Reverse(cause.verdict), &cause.smallest));
        causes
    }

    /// In the model's order.
    fn claims(&self) -> Vec<(&str, &ClaimRow)> {
        let names = self.model.claims.iter().map(|claim| &claim.name[..]);
        let row = |name| Some((name, self.ending.tally.claims.get(name)?));
        names.chain([MAX_MOVES, RULE_DEFINED]).filter_map(row).collect()
    }

    fn lights(&self, row: &Row) -> Vec<&str> {
        let used = self.model.lights.iter().filter(|light| row.lights_used.contains(*light));
        used.map(String::as_str).collect()
    }

    fn branches(&self) -> Branches {
        let mut fired = Branches::default();
        for (number, span) in self.model.branches.iter().enumerate() {
            if self.ending.tally.branches.contains(&(span.file, span.start)) {
                fired.insert(number);
            }
        }
        fired
    }

    fn command(&self, Group { smallest, .. }: &Group) -> String {
        self.plan.command(&smallest.robots, &smallest.pattern, None)
    }

    pub fn text(&self) -> String {
        let (plan, total) = (self.plan, self.ending.tally.total());
        let mut text = format!("{}: {}", self.model.name(), plan.setting(self.model));
        if self.ending.shard != Shard::WHOLE {
            text += &format!(", shard {}", self.ending.shard);
        }
        text += &format!("\nStarts    {}\n", plan.tasks.describe());
        text += &format!("Patterns  {}\n\n{}", plan.patterns.join("; "), self.sizes_table(&total));
        if total.placements > 0 {
            text += &format!("\n{}", self.claims_table());
        }
        text += "\n";
        for (name, checks) in &self.ending.tally.assumptions {
            text += &format!("Skipped  {} by `assume {name}`\n", count(*checks as usize, "check"));
        }
        if total.placements > 0 {
            let (used, all) = (self.lights(&total), self.model.lights.len());
            text += &format!("Colours  {} of {all}: {}\n", used.len(), used.join(", "));
        }
        if self.coverage {
            text += &coverage_text(self.model, &self.branches());
        }
        for cause in self.causes() {
            let claims = match cause.claims.len() {
                0..=3 => cause.claims.iter().cloned().collect::<Vec<_>>().join(", "),
                many => count(many, "claim"),
            };
            let (verdict, checks) = (cause.verdict, |n: u64| count(n as usize, "check"));
            let extent = match (cause.own_count(), cause.elsewhere) {
                (own, 0) => format!("{verdict} in {}", checks(own)),
                (0, more) => format!("also {verdict} ({} counted elsewhere)", checks(more)),
                (own, more) => {
                    format!("{verdict} in {} (and {more} counted elsewhere)", checks(own))
                }
            };
            text += &format!("\n{claims} {extent}: {}\n", cause.text);
            let (robots, command) = (count(cause.smallest.n, "robot"), self.command(cause));
            text += &format!("  The smallest, with {robots}:\n  {command}\n");
        }
        if let Some(caveat) = self.caveat() {
            text += &format!("\n{caveat}.\n");
        }
        let notes: String = self.notes().iter().map(|note| format!("Note: {note}.\n")).collect();
        format!(
            "{}\n\n{notes}{}Verdict: {}\n",
            text.trim_end(),
            self.untried().note(),
            self.verdict()
        )
    }

    /// What the starts left untested, if a sweep passes.
    fn notes(&self) -> Vec<String> {
        let (model, total, mut notes) = (self.model, self.ending.tally.total(), Vec::new());
        if self.verdict() > Verdict::Sampled || self.ending.shard != Shard::WHOLE {
            return notes;
        }
        // Older shards did not count their stacks, which only listed starts could have.
        let mut listed =
            self.plan.tasks.starts.iter().filter_map(|text| text.parse::<Start>().ok());
        if model.sight.multiplicity.is_some()
            && total.stacked == 0
            && !listed.any(|start| start.has_stack())
        {
            let advice = if self.plan.tasks.stacks { "" } else { "; --stacks adds such starts" };
            notes.push(format!("no start had two robots on one point{advice}"));
        }
        let fired = self.branches();
        let arms = model.branches.iter().enumerate();
        let mut unfired: Vec<Span> = arms
            .filter(|arm| model.action_arms.contains(arm.0) && !fired.contains(arm.0))
            .map(|arm| *arm.1)
            .collect();
        unfired.sort();
        if let Some(first) = unfired.first().filter(|_| !self.coverage) {
            let more = if unfired.len() > 1 {
                format!(", nor did {} more; --coverage lists them", unfired.len() - 1)
            } else {
                String::new()
            };
            let extent = if total.incomplete + total.counts.sampled > 0 {
                " in the states that were sampled"
            } else {
                ""
            };
            notes.push(format!(
                "the branch at {} (`{}`) never fired{extent}{more}",
                model.place(*first),
                model.quote(*first)
            ));
        }
        notes
    }

    fn untried(&self) -> Untried {
        let mut claims = self.model.claims.clone();
        claims.retain(|claim| self.ending.tally.claims.contains_key(&claim.name));
        Untried::of(self.model, &claims)
    }

    fn sizes_table(&self, total: &Row) -> String {
        let line = |label: String, row: &Row| {
            let counts = [row.placements, row.skipped].into_iter().chain(row.counts.each());
            let moves = match row.most_moves {
                _ if row.unbounded => "unbounded".to_owned(),
                Some(most) if row.incomplete > 0 || row.may_move_more => format!("{most} or more"),
                Some(most) => most.to_string(),
                None => "-".to_owned(),
            };
            let cells = [label].into_iter().chain(counts.map(|number| number.to_string()));
            cells.chain([moves, row.lights_used.len().to_string()]).collect()
        };
        let mut rows: Vec<_> =
            self.ending.tally.by_n.iter().map(|(n, r)| line(n.to_string(), r)).collect();
        if rows.len() != 1 {
            rows.push(line("all".to_owned(), total));
        }
        table("n,placements,skipped,holds,sampled,violated,unknown,most moves,colours", rows)
    }

    fn claims_table(&self) -> String {
        let line = |(name, row): &(&str, &ClaimRow)| {
            let counts = row.counts.each().into_iter().chain([row.met]);
            let remark = match (is_vacuous(row), row.counts.unknown) {
                (false, _) => None,
                (true, 0) => Some("vacuous everywhere: its hypothesis never arose"),
                (true, _) => Some("vacuous wherever it was settled"),
            };
            let cells = [name.to_string()].into_iter().chain(counts.map(|n| n.to_string()));
            cells.chain(remark.map(str::to_owned)).collect()
        };
        let rows = self.claims().iter().map(line).collect();
        table("claim,holds,sampled,violated,unknown,non-vacuous", rows)
    }

    pub fn document(&self) -> Value {
        let figures = |row: &Row| {
            json!({
                "placements": row.placements,
                "skipped": row.skipped,
            "stacked": row.stacked,
                "counts": row.counts,
                "searches": row.searches,
                "incomplete": row.incomplete,
                "states": row.states,
                "most_moves": if row.unbounded { json!("unbounded") } else { json!(row.most_moves) },
                "lights_used": self.lights(row),
            })
        };
        let size = |(n, row): (&usize, &Row)| joined(json!({ "n": n }), figures(row));
        let claim = |(name, row): (&str, &ClaimRow)| {
            let open = self.ending.stopped.as_ref().map(|_| Verdict::Unknown);
            json!({
                "name": name,
                "verdict": row.counts.worst().max(open),
                "vacuous": is_vacuous(row),
                "non_vacuous": row.met,
                "counts": row.counts,
            })
        };
        let cause = |cause: &Group| {
            json!({
                "verdict": cause.verdict,
                "properties": cause.claims,
                "cause": cause.text,
                "count": cause.own_count(),
                "counted_elsewhere": cause.elsewhere,
                "robots": cause.smallest.robots,
                "pattern": cause.smallest.pattern,
                "reason": cause.reason,
                "command": self.command(cause),
            })
        };
        let head = json!({ "format": FORMAT, "verdict": self.verdict() });
        let mut document = joined(head, figures(&self.ending.tally.total()));
        document["remaining"] =
            self.ending.stopped.as_ref().map_or(0, |stopped| stopped.left).into();
        if let Some(caveat) = self.caveat() {
            document["reason"] = caveat.into();
        }
        if self.ending.shard != Shard::WHOLE {
            document["shard"] = self.ending.shard.to_string().into();
        }
        self.ending.outdated.add_to(&mut document);
        document["untried_frames"] = self.untried().names().into();
        document["notes"] = self.notes().into();
        document["by_n"] = self.ending.tally.by_n.iter().map(size).collect();
        document["assumptions"] = json!(self.ending.tally.assumptions);
        document["properties"] = self.claims().into_iter().map(claim).collect();
        document["causes"] = self.causes().into_iter().map(cause).collect();
        if self.coverage {
            document["coverage"] = coverage_value(self.model, &self.branches());
        }
        document
    }
}

fn is_vacuous(ClaimRow { counts, met }: &ClaimRow) -> bool {
    *met == 0 && counts.violated == 0 && (counts.holds > 0 || counts.sampled > 0)
}

fn joined(mut first: Value, second: Value) -> Value {
    if let (Some(first), Value::Object(second)) = (first.as_object_mut(), second) {
        first.extend(second);
    }
    first
}

/// The first column is set left and the others right. A cell beyond the headings is a remark.
fn table(headings: &str, mut rows: Vec<Vec<String>>) -> String {
    rows.insert(0, headings.split(',').map(str::to_owned).collect());
    let widest = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..rows[0].len()).filter_map(widest).collect();
    let cell = |(column, text): (usize, &String)| {
        let width = widths.get(column).copied().unwrap_or(0);
        if column == 0 { format!("  {text:width$}") } else { format!("  {text:>width$}") }
    };
    rows.iter().map(|row| row.iter().enumerate().map(cell).collect::<String>() + "\n").collect()
}
