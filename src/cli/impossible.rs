//! `swarmcheck impossible`

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args, Subcommand};

use super::options::{load_model, parse_time, read_pattern};
use super::{Status, console, counterexamples};
use crate::error::Error;
use crate::exact::Point;
use crate::explore::{Property, Verdict};
use crate::files::{Listed, MAX_ROBOTS, ensure_folder, nearly_collinear, read_points, write_files};
use crate::render::{certificate_picture, certificate_text, count};
use crate::stop::{interrupt, is_interrupted};
use crate::theorems::{
    Certificate, MAX_K, Outcome, Run, TOO_MANY_CASES, Wanted, against_oblivious, against_symmetric,
    analyse, find_impostors, paper_family, paper_pattern, plain_starts, smallest, verify,
};
use crate::trace::Trace;
use crate::world::Pattern;

/// Find the evidence that no algorithm can succeed, as a certificate for `replay`
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck impossible oblivious --paper 2
  swarmcheck impossible symmetric --robots \"0,1 0,-1 2,3 2,-3\"

Exit status: 0 on either answer, 2 bad input, 3 stopped before an answer.")]
pub(super) struct Impossible {
    #[command(subcommand)]
    theorem: Theorem,
}

#[derive(Subcommand)]
enum Theorem {
    Oblivious(Oblivious),
    Symmetric(Symmetric),
}

fn between(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least as u64..=most as u64)
}

/// Search for a start that opaque robots without lights mistake for the formed pattern
#[derive(Args)]
#[command(
    group(ArgGroup::new("source").args(["pattern", "paper", "smallest"])),
    after_help = "Examples:
  swarmcheck impossible oblivious --pattern \"0,0 1,0 2,0 4,0\" --all
  swarmcheck impossible oblivious --paper 4 --out theorem-1
  swarmcheck impossible oblivious --smallest --common-unit
  swarmcheck impossible oblivious --model oblivious/opaque"
)]
struct Oblivious {
    /// The pattern: points, or one of row, column, parabola and block with --n
    #[arg(long, allow_hyphen_values = true)]
    pattern: Option<String>,
    /// The number of points of a pattern family
    #[arg(long, requires = "pattern", conflicts_with_all = ["paper", "smallest"], value_parser = between(1, MAX_ROBOTS))]
    n: Option<usize>,
    /// Take the paper's pattern of 3K + 2 points, and its impostor
    #[arg(long, value_name = "K", value_parser = between(2, MAX_K))]
    paper: Option<usize>,
    /// Search for the pattern with the fewest points that has an impostor
    #[arg(long)]
    smallest: bool,
    /// Give all robots one unit of length
    #[arg(long)]
    common_unit: bool,
    /// List every impostor
    #[arg(long)]
    all: bool,
    /// Refute this algorithm; without a pattern, on that of --paper 2
    #[arg(long)]
    model: Option<String>,
    /// Where the model starts [default: the points (i, i²), or others if its moves from there are irrational]
    #[arg(long, value_name = "POINTS", requires = "model", allow_hyphen_values = true)]
    robots: Option<String>,
    #[command(flatten)]
    shared: Shared,
    /// The most rounds that the model gets to form the pattern
    #[arg(
        long,
        value_name = "N",
        default_value_t = 1000,
        requires = "model",
        help_heading = "Limits"
    )]
    rounds: usize,
    /// The most impostors to list
    #[arg(long, value_name = "N", default_value_t = 1000, requires = "all", value_parser = between(1, 1 << 30), help_heading = "Limits")]
    max_impostors: usize,
}

/// Say whether a start is solvable with one axis, and if not, how the adversary wins
#[derive(Args)]
#[command(after_help = "Examples:
  swarmcheck impossible symmetric --robots \"0,1 0,-1 2,3 2,-3\"
  swarmcheck impossible symmetric --robots \"0,1 0,-1 2,3 2,-3\" --model apf-one-axis --out theorem-2")]
struct Symmetric {
    /// The starting points: a file, or a list such as "0,1 0,-1 2,3 2,-3"
    #[arg(long, value_name = "POINTS", allow_hyphen_values = true)]
    robots: String,
    /// Run the adversary against this algorithm
    #[arg(long)]
    model: Option<String>,
    /// The pattern that the model is given
    #[arg(long, default_value = "parabola", requires = "model", allow_hyphen_values = true)]
    pattern: String,
    #[command(flatten)]
    shared: Shared,
    /// The most rounds to run the model for
    #[arg(
        long,
        value_name = "N",
        default_value_t = 100,
        requires = "model",
        help_heading = "Limits"
    )]
    rounds: usize,
}

#[derive(Args)]
struct Shared {
    /// Write the certificate, its picture and any traces to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the certificate as JSON
    #[arg(long)]
    json: bool,
    /// The time for the whole command, such as 30s or 2h
    #[arg(long, value_name = "TIME", value_parser = parse_time, help_heading = "Limits")]
    max_time: Option<Duration>,
}

impl Impossible {
    pub fn run(self) -> Result<Status, Error> {
        let (Theorem::Oblivious(Oblivious { shared, .. })
        | Theorem::Symmetric(Symmetric { shared, .. })) = &self.theorem;
        console::catch_interrupts();
        // Time that runs out acts as Ctrl-C, which reaches into rules and the replayer too.
        match shared.max_time {
            Some(Duration::ZERO) => interrupt(),
            Some(time) => drop(std::thread::spawn(move || {
                std::thread::sleep(time);
                interrupt();
            })),
            None => {}
        }
        let mut notes = Vec::new();
        let certificate = match &self.theorem {
            Theorem::Oblivious(command) => command.search(&mut notes)?,
            Theorem::Symmetric(command) => command.search(&mut notes)?,
        };
        shared.report(certificate, &notes)
    }
}

fn require_distinct(points: &[Point], flag: &str) -> Result<(), Error> {
    if let Some(index) = (0..points.len()).find(|index| points[..*index].contains(&points[*index]))
    {
        return Err(Error::new(format!(
            "{flag} has the point {} twice; the theorems speak of distinct points",
            points[index]
        )));
    }
    console::warn(nearly_collinear(points).iter().map(|warning| format!("{flag}: {warning}")));
    Ok(())
}

fn positions(robots: &[Listed]) -> Vec<Point> {
    robots.iter().map(|robot| robot.at.clone()).collect()
}

fn read_robots(argument: &str) -> Result<Vec<Listed>, Error> {
    let robots = read_points(argument, console::warn)
        .map_err(|error| Error::new(format!("--robots: {error}")))?;
    require_distinct(&positions(&robots), "--robots")?;
    Ok(robots)
}

/// The points of `--pattern`, for `n` robots if that is known.
fn pattern_points(argument: &str, n: Option<usize>) -> Result<Vec<Point>, Error> {
    let pattern = read_pattern(argument)?;
    if let Pattern::Points(points) = &pattern {
        require_distinct(points, "--pattern")?;
        return pattern.points(n.unwrap_or(points.len()));
    }
    let unsized_family =
        || Error::new(format!("the family `{pattern}` needs --n, its number of points"));
    pattern.points(n.ok_or_else(unsized_family)?)
}

impl Oblivious {
    fn search(&self, notes: &mut Vec<String>) -> Result<Certificate, Error> {
        let model = self.model.as_deref().map(load_model).transpose()?;
        model.iter().try_for_each(crate::theorems::require_classic)?;
        let start = self.robots.as_deref().map(read_robots).transpose()?;
        let is_the_papers = self.paper.is_some() && !self.all;
        let wanted = Wanted {
            common_unit: self.common_unit || is_the_papers,
            all: self.all.then_some(self.max_impostors),
        };
        let mut known = None;
        let pattern = match (&self.pattern, self.paper) {
            (Some(pattern), _) => pattern_points(pattern, self.n.or(start.as_ref().map(Vec::len)))?,
            (_, Some(k)) if 3 * k + 2 > MAX_ROBOTS && (self.all || model.is_some()) => {
                return Err(Error::new(format!(
                    "--all and --model take at most {MAX_ROBOTS} robots, which is --paper {}",
                    (MAX_ROBOTS - 2) / 3
                )));
            }
            (_, Some(k)) if is_the_papers => known.insert(paper_family(k)).pattern.clone(),
            (_, Some(k)) => paper_pattern(k),
            _ if self.smallest => {
                let (certificate, smaller) = smallest(wanted);
                notes.push(format!(
                    "the search itself ruled out {} with fewer points, on a 10x1 and a 4x4 grid",
                    count(smaller, "pattern")
                ));
                known.insert(certificate).pattern.clone()
            }
            _ if model.is_some() => paper_pattern(2),
            _ => return Err(Error::new("give --pattern, --paper K, --smallest or --model")),
        };
        self.shared.out.as_deref().map_or(Ok(()), ensure_folder)?;
        let Some(model) = model else {
            let certificate = known.unwrap_or_else(|| find_impostors(&pattern, wanted));
            return Ok(Certificate::Oblivious(certificate));
        };
        for light in start.iter().flatten().filter_map(|robot| robot.light.as_ref()) {
            model.light(light)?;
        }
        let n = pattern.len();
        if let Some(start) = start.as_ref().filter(|start| start.len() != n) {
            return Err(Error::new(format!(
                "the pattern has {n} points but --robots has {}; give one point per robot",
                start.len()
            )));
        }
        let starts = start.map_or_else(|| plain_starts(n).into(), |start| vec![positions(&start)]);
        let (known, earlier_notes) = (known.as_ref().filter(|_| is_the_papers), notes.len());
        let mut certificate = Default::default();
        for start in starts {
            notes.truncate(earlier_notes);
            certificate =
                against_oblivious(&model, (&pattern, known), &start, wanted, self.rounds, notes)?;
            let has_run =
                certificate.run.as_ref().is_some_and(|run| run.outcome != Outcome::Stopped);
            if has_run || is_interrupted() {
                break;
            }
        }
        certificate.smallest = certificate.found && self.smallest;
        Ok(Certificate::Oblivious(certificate))
    }
}

impl Symmetric {
    fn search(&self, notes: &mut Vec<String>) -> Result<Certificate, Error> {
        let model = self.model.as_deref().map(load_model).transpose()?;
        model.iter().try_for_each(crate::theorems::require_classic)?;
        let start = read_robots(&self.robots)?;
        let pattern = pattern_points(&self.pattern, Some(start.len()))?;
        self.shared.out.as_deref().map_or(Ok(()), ensure_folder)?;
        let mut certificate = analyse(&start, model.as_ref().map(|model| &model.lights[0][..]));
        if let Some(model) = &model {
            certificate.robots.iter().try_for_each(|robot| model.light(&robot.light).map(drop))?;
            if certificate.solvable {
                notes.push(format!("with no symmetry to keep, {} was not run", model.name()));
            } else {
                certificate.run =
                    Some(against_symmetric(model, &pattern, &certificate, self.rounds, notes)?);
            }
        }
        Ok(Certificate::Symmetric(certificate))
    }
}

impl Shared {
    /// Shows `certificate` once the checker has accepted it, as read back from its JSON.
    fn report(&self, mut certificate: Certificate, notes: &[String]) -> Result<Status, Error> {
        let model = certificate.run().map(Run::load_model).transpose()?;
        let checked = |certificate: &Certificate| {
            let json = certificate.to_json();
            let read = Certificate::from_json(&json).map_err(|error| error.to_string())?;
            verify(&read.ok_or("it is no certificate")?, model.as_ref()).map(|_| json)
        };
        if is_interrupted() {
            certificate.cut_short();
        }
        let mut json = checked(&certificate);
        if let Certificate::Oblivious(search) = &mut certificate
            && json.as_ref().is_err_and(|why| why == TOO_MANY_CASES)
        {
            (search.exhaustive, search.limit) =
                (false, Some("the checker's bound on cases".into()));
            json = checked(&certificate);
        }
        if json.is_err() && is_interrupted() {
            certificate.cut_short();
            json = checked(&certificate);
        }
        let json = json.map_err(|why| {
            Error::new(format!("the checker refused what the search found: {why}"))
        })?;
        let traces = certificate.run().into_iter().flat_map(|run| &run.traces);
        let refuted: Vec<Property> = traces
            .map(|trace| Property {
                trace: Some(Trace(Box::new(trace.clone()))),
                ..Property::new(&trace.property, Verdict::Violated, None)
            })
            .collect();

        if self.json {
            notes.iter().for_each(|note| console::note(&format!("note: {note}")));
            console::print(&json)?;
        } else {
            let notes: String = notes.iter().map(|note| format!("Note: {note}.\n")).collect();
            let traces = model.as_ref().map(|model| counterexamples::text(model, &refuted));
            let text = certificate_text(&certificate);
            console::print(&format!("{text}{notes}{}", traces.unwrap_or_default()))?;
        }
        let (name, is_open) = match &certificate {
            Certificate::Oblivious(search) => ("oblivious", !search.found && !search.exhaustive),
            Certificate::Symmetric(_) => ("symmetric", false),
        };
        if let Some(folder) = &self.out {
            // No claim has a hyphen in its name, so no trace takes these paths.
            let path = |ending: &str| folder.join(format!("{name}-certificate.{ending}"));
            let picture = certificate_picture(&certificate).to_svg();
            let files = [(path("json"), json), (path("svg"), picture)];
            write_files(&files)?;
            for line in files.iter().map(|(path, _)| format!("Wrote {}", path.display())) {
                if self.json { console::note(&line) } else { console::print(&(line + "\n"))? }
            }
            if let Some(model) = &model {
                counterexamples::write(model, &refuted, folder, "", self.json)?;
            }
        }
        let was_stopped = certificate.run().is_some_and(|run| run.outcome == Outcome::Stopped);
        Ok(if is_open || was_stopped { Status::Unsettled } else { Status::Passed })
    }
}
