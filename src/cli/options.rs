//! The arguments that several commands share, and their validated form.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::console;
use crate::error::Error;
use crate::exact::Rat;
use crate::files::{nearly_collinear, read_points, read_text};
use crate::lang::{Model, Source, built_in_models};
use crate::prove::Scope;
use crate::world::{Limits, Options, Pattern, Reduction, Scheduler, Start, StartingLights};

/// Loads a model and passes on its warnings.
pub(super) fn load_model(path_or_name: &str) -> Result<Model, Error> {
    read_model(path_or_name).map(|model| warn_about(model, None))
}

pub(super) fn read_model(path_or_name: &str) -> Result<Model, Error> {
    let mut model =
        Model::load(path_or_name).map_err(|error| match Model::is_part(path_or_name) {
            Ok(true) => Error::new(format!(
                "{error}\n{path_or_name} has no `rule`; perhaps it is only meant for `use`"
            )),
            _ => error,
        })?;
    model.warnings.extend(files_passed_over(&model));
    Ok(model)
}

/// A warning for each built-in file of `model` that has an edited namesake beside it.
fn files_passed_over(model: &Model) -> Vec<String> {
    let is_built_in = |name: &str| built_in_models().iter().any(|own| own.0 == name);
    let folder = Path::new(model.name()).parent().filter(|_| !is_built_in(model.name()));
    let warning = |source: &Source| {
        let (name, file) = (&source.name, format!("{}.swarm", source.name));
        let path = folder.map_or_else(|| PathBuf::from(&file), |folder| folder.join(&file));
        let text = read_text(&path, 1 << 20).ok().filter(|_| is_built_in(name))?;
        let edited = Source { name: name.clone(), text };
        // The file may be part of the model too, as one that extends its built-in namesake is.
        model.sources.iter().all(|own| own.substance() != edited.substance()).then_some(())?;
        let (path, remedy) = (path.display(), match name == model.name() {
            true => format!("write {file} to name the file"),
            false => "a built-in model takes only built-in parts, so put a copy of the one that uses it beside your own, with `swarmcheck models`".to_owned(),
        });
        Some(format!(
            "the built-in {name} is taken, and not the file {path}, which differs; {remedy}"
        ))
    };
    model.sources.iter().filter_map(warning).collect()
}

/// Passes on the warnings of a model, for a command that may itself call a function of it.
pub(super) fn warn_about(model: Model, function: Option<&str>) -> Model {
    let is_due = |warning: &&String| {
        function.is_none_or(|name| !warning.ends_with(&format!("`{name}` is never called")))
    };
    console::warn(model.warnings.iter().filter(is_due));
    model
}

/// Reads the value of `--pattern`.
pub(super) fn read_pattern(argument: &str) -> Result<Pattern, Error> {
    if let Some(family) = Pattern::family(argument) {
        return Ok(family);
    } else if argument.chars().all(char::is_alphabetic) && !Path::new(argument).exists() {
        let families = Pattern::FAMILIES.map(|family| family.to_string());
        return Err(Error::unknown("pattern", argument, families.iter().map(String::as_str)));
    }
    let points = read_points(argument, console::warn)
        .map_err(|error| Error::new(format!("--pattern: {error}")))?;
    if let Some(light) = points.iter().find_map(|point| point.light.as_ref()) {
        return Err(Error::new(format!(
            "--pattern: a pattern has no lights, but this one names `{light}`"
        )));
    }
    Ok(Pattern::Points(points.into_iter().map(|point| point.at).collect()))
}

/// One start.
#[derive(Args, Clone)]
pub(super) struct StartArgs {
    /// The starting points: a file, or a list such as "0,0 0,1:leader 1/2,-3"
    #[arg(long, value_name = "POINTS", allow_hyphen_values = true)]
    pub robots: String,
    /// The pattern: points, or one of row, column, parabola and block
    #[arg(long, default_value = "block", allow_hyphen_values = true)]
    pub pattern: String,
}

impl StartArgs {
    pub fn read(&self) -> Result<Start, Error> {
        let robots = read_points(&self.robots, console::warn)
            .map_err(|error| Error::new(format!("--robots: {error}")))?;
        let start = Start::listed(robots).with_pattern(read_pattern(&self.pattern)?);
        console::warn(
            nearly_collinear(&start.positions())
                .iter()
                .map(|warning| format!("--robots: {warning}")),
        );
        if let Pattern::Points(points) = &start.pattern {
            console::warn(
                nearly_collinear(points).iter().map(|warning| format!("--pattern: {warning}")),
            );
        }
        Ok(start)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Movement {
    Rigid,
    NonRigid,
}

/// What every command that runs a model takes.
#[derive(Args, Clone)]
pub(super) struct ModelArgs {
    /// The lengths from which each robot's unit is chosen [default: 1,2]
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    units: Vec<Rat>,
    /// Leave out the options of the model's `defaults` line
    #[arg(long)]
    no_defaults: bool,
}

impl ModelArgs {
    pub fn units(&self, model: &Model) -> Result<Vec<Rat>, Error> {
        match &self.units[..] {
            units if model.sight.on_grid && units.iter().any(|unit| *unit != Rat::ONE) => {
                Err(Error::new(
                    "on a grid all robots have the unit 1; give no other with --units or in `defaults`",
                ))
            }
            [] if model.sight.on_grid => Ok(vec![Rat::ONE]),
            [] => Ok(Options::default().units),
            units => Ok(units.to_vec()),
        }
    }
}

/// What the adversary may do, what is claimed, and when to give up.
#[derive(Args, Clone)]
pub(super) struct RunArgs {
    /// async, ssync, fsync, centralized (or sequential), round-robin, lc-atomic or move-atomic; `check` also takes a list, or all
    #[arg(long, value_name = "S", default_value = "async", value_parser = parse_schedulers)]
    scheduler: Schedulers,
    #[command(flatten)]
    common: ModelArgs,
    /// The lights of robots that the start gives none
    #[arg(long, value_enum, default_value_t)]
    lights: StartingLights,
    /// Whether a move always reaches its destination [default: rigid]
    #[arg(long, value_enum)]
    movement: Option<Movement>,
    /// The distance after which a non-rigid move may be stopped
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    delta: Option<Rat>,
    /// Up to K robots may stop for good, at any point of their cycle
    #[arg(long, value_name = "K", default_value_t = 0)]
    crashes: usize,
    /// No robot looks more than K times before another's first look, or between two of its looks
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u8).range(1..))]
    bound: Option<u8>,
    /// Check only this claim; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    property: Vec<String>,
    /// Check starts that break an `assume` too
    #[arg(long)]
    ignore_assumptions: bool,
    /// Go on after the first violation, to settle the other claims
    #[arg(long)]
    keep_going: bool,
    /// Also claim that no execution has more than K moves
    #[arg(long, value_name = "K")]
    max_moves: Option<usize>,

    /// The most states of one search
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_states, help_heading = "Limits")]
    max_states: usize,
    /// The most steps from the start [default: 1000, and 100 more per robot]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_depth: Option<usize>,
    /// The most digits that a coordinate may gain
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_digits, help_heading = "Limits")]
    max_digits: usize,
    /// The time for the whole command, such as 30s or 2h
    #[arg(long, value_name = "TIME", value_parser = parse_time, help_heading = "Limits")]
    max_time: Option<Duration>,
    /// The memory for the whole process, such as 500M or 4G [default: 4GiB]
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    pub max_memory: Option<bytesize::ByteSize>,
    /// Switch a reduction off, which must never change a verdict; may be repeated
    #[arg(
        long,
        value_enum,
        value_name = "NAME",
        value_delimiter = ',',
        hide_short_help = true,
        help_heading = "Limits"
    )]
    no_reduction: Vec<Reduction>,
}

#[derive(Clone)]
struct Schedulers(Vec<Scheduler>);

fn parse_schedulers(text: &str) -> Result<Schedulers, Error> {
    let all = Scheduler::value_variants();
    let one = |name: &str| {
        Scheduler::from_str(name, true).map_err(|_| {
            let names: Vec<String> = all.iter().map(ToString::to_string).collect();
            Error::unknown("scheduler", name, names.iter().map(String::as_str))
        })
    };
    if text == "all" { Ok(Scheduler::ALL.to_vec()) } else { text.split(',').map(one).collect() }
        .map(Schedulers)
}

pub(super) fn parse_time(text: &str) -> Result<Duration, humantime::DurationError> {
    let is_bare = text.chars().all(|c| c.is_ascii_digit() || c == '.');
    humantime::parse_duration(&format!("{text}{}", if is_bare { "s" } else { "" }))
}

impl RunArgs {
    /// The options, once for each scheduler named.
    pub fn each(&self, model: &Model) -> Result<Vec<Options>, Error> {
        let units = self.common.units(model)?;
        match (self.movement, &self.delta) {
            (Some(Movement::NonRigid), None) => {
                return Err(Error::new(
                    "--movement non-rigid needs --delta, the distance that a mover always covers",
                ));
            }
            (None | Some(Movement::Rigid), Some(_)) => {
                return Err(Error::new("--delta needs --movement non-rigid"));
            }
            _ => {}
        }
        let options = |scheduler: &Scheduler| Options {
            scheduler: *scheduler,
            units: units.clone(),
            crashes: self.crashes,
            bound: self.bound,
            lights: self.lights,
            delta: self.delta.clone(),
            properties: self.property.clone(),
            ignore_assumptions: self.ignore_assumptions,
            keep_going: self.keep_going,
            max_moves: self.max_moves,
            limits: Limits {
                max_states: self.max_states,
                max_depth: self.max_depth,
                max_digits: self.max_digits,
                max_time: self.max_time,
                max_memory: self.max_memory.map_or(Limits::default().max_memory, |m| m.as_u64()),
            },
            disabled: self.no_reduction.clone(),
            ..Options::default()
        };
        Ok(self.scheduler.0.iter().map(options).collect())
    }

    /// The same, but non-rigid moves without --delta are for every distance.
    pub fn each_for_proof(&self, model: &Model) -> Result<Vec<Options>, Error> {
        let any_delta = matches!((self.movement, &self.delta), (Some(Movement::NonRigid), None));
        let delta = if any_delta { Some(Rat::ONE) } else { self.delta.clone() };
        let each = RunArgs { delta, ..self.clone() }.each(model)?;
        Ok(each.into_iter().map(|options| Options { any_delta, ..options }).collect())
    }

    pub fn for_proof(&self, model: &Model) -> Result<Options, Error> {
        only(self.each_for_proof(model)?)
    }

    /// The options, for a command that takes one scheduler.
    pub fn single(&self, model: &Model) -> Result<Options, Error> {
        only(self.each(model)?)
    }
}

fn only(mut each: Vec<Options>) -> Result<Options, Error> {
    each.pop()
        .filter(|_| each.is_empty())
        .ok_or_else(|| Error::new("this command takes one --scheduler at a time"))
}

/// The scope of a proof for every start of some numbers of robots.
pub(super) fn read_scope(
    sizes: &[usize],
    from: Option<&str>,
    pattern: Option<&str>,
) -> Result<Scope, Error> {
    let mut scope = match from {
        Some(function) => Scope::every_configuration(sizes.to_vec(), function),
        None => Scope::every_start(sizes.to_vec()),
    };
    scope.pattern = pattern.filter(|own| *own != "any").map(read_pattern).transpose()?;
    Ok(scope)
}

#[derive(Args, Clone)]
pub(super) struct ThreadArgs {
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

impl ThreadArgs {
    pub fn apply(&self) -> Result<(), Error> {
        let Some(threads) = self.threads else { return Ok(()) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global()
            .map_err(|error| Error::new(format!("cannot start {threads} threads: {error}")))
    }
}
