//! Options as a model writes them: in `expect` lines, and in the `defaults` that fill in a command.

use std::ffi::OsString;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, Parser};

use super::family::{Sizes, parse_sizes};
use super::options::{RunArgs, read_model};
use super::{Cli, console};
use crate::error::Error;
use crate::lang::Model;

/// The words after the colon of an `expect` or `defaults` line.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub(super) struct Line {
    #[arg(long, allow_hyphen_values = true, required_unless_present = "n", conflicts_with = "n")]
    pub robots: Option<String>,
    #[arg(long, allow_hyphen_values = true)]
    pub pattern: Option<String>,
    /// Makes the line a proof.
    #[arg(long, value_parser = parse_sizes)]
    pub n: Option<Sizes>,
    #[arg(long, requires = "n")]
    pub from: Option<String>,
    #[command(flatten)]
    pub run: RunArgs,
    /// See [`skipped_claims`].
    #[arg(skip)]
    pub warning: Option<String>,
}

/// Each option's name, and the argument that gives it with its value.
type Arguments = Vec<(String, String)>;

fn arguments<'w>(
    model: &Model,
    mut words: impl Iterator<Item = &'w String>,
) -> Result<Arguments, Error> {
    let (command, mut arguments) = (Line::command(), Vec::new());
    while let Some(word) = words.next() {
        let name = word.trim_start_matches("--");
        let Some(option) = command.get_arguments().find(|option| option.get_long() == Some(name))
        else {
            return Err(Error::unknown(
                "option",
                name,
                command.get_arguments().filter_map(clap::Arg::get_long),
            ));
        };
        let value = option.get_action().takes_values().then(|| words.next()).flatten();
        // A file of points is looked for beside the model.
        let beside = value.map(|value| Path::new(model.name()).with_file_name(value));
        let argument = match (
            value,
            beside.filter(|path| ["robots", "pattern"].contains(&name) && path.is_file()),
        ) {
            (_, Some(path)) => format!("--{name}={}", path.display()),
            (Some(value), None) => format!("--{name}={value}"),
            (None, None) => format!("--{name}"),
        };
        arguments.push((name.to_owned(), argument));
    }
    Ok(arguments)
}

pub(super) fn first_sentence(error: &clap::Error) -> Error {
    let text = error.to_string();
    let message = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    Error::new(message.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// The arguments for those of the model's defaults that `command` takes and `given` leaves open.
fn defaults(
    model: &Model,
    command: &clap::Command,
    given: &ArgMatches,
) -> Result<Arguments, Error> {
    let option =
        |name: &str| command.get_arguments().find(|option| option.get_long() == Some(name));
    let is_given = |name: &str| {
        option(name).is_some_and(|option| {
            given.value_source(option.get_id().as_str()) == Some(ValueSource::CommandLine)
        })
    };
    let Some(first) = model.defaults.first().filter(|_| !is_given("no-defaults")) else {
        return Ok(Vec::new());
    };
    let placed = |error| Error::new(format!("{}: in `defaults`: {error}", model.place(first.span)));
    let all = arguments(model, model.defaults.iter().map(|word| &word.text)).map_err(placed)?;
    if let Some((name, _)) = all.iter().find(|own| ["n", "from"].contains(&&own.0[..])) {
        return Err(placed(Error::new(format!(
            "`{name}` belongs in an `expect` line or a command"
        ))));
    }
    let lenient = Line::command().mut_arg("robots", |robots| {
        robots.required_unless_present(clap::builder::Resettable::Reset)
    });
    lenient
        .try_get_matches_from(all.iter().map(|own| &own.1))
        .map_err(|error| first_sentence(&error))
        .map_err(placed)?;
    let movement = given.try_get_raw("movement").ok().flatten();
    let is_rigid = movement.into_iter().flatten().any(|value| value == "rigid");
    // `diff` and an `expect` line make a proof if they get `n` and no family of starts.
    let is_proof = is_given("n") && !["grid", "random", "starts"].into_iter().any(is_given);
    let is_overruled = |name: &str| match name {
        "delta" => is_rigid,
        "robots" => is_given("n"),
        "units" | "max-moves" => is_proof,
        _ => false,
    };
    // What a command hides from its help, it does not take.
    let applies = |name: &str| {
        option(name).is_some_and(|option| !option.is_hide_set())
            && !is_given(name)
            && !is_overruled(name)
    };
    let taken: Arguments = all.into_iter().filter(|own| applies(&own.0)).collect();
    let is_list = |own: &(String, String)| {
        own.1
            .strip_prefix("--scheduler=")
            .is_some_and(|names| names == "all" || names.contains(','))
    };
    if ["prove", "sweep", "diff", "simulate"].contains(&command.get_name())
        && taken.iter().any(is_list)
    {
        let name = command.get_name();
        return Err(placed(Error::new(format!(
            "`{name}` takes one scheduler at a time; choose it with --scheduler"
        ))));
    }
    Ok(taken)
}

/// The warning for `defaults` that select some claims. The line may be inherited from another
/// file, and a claim that it leaves out would otherwise seem to pass.
fn skipped_claims(model: &Model, defaults: &Arguments) -> Option<String> {
    let lists = defaults.iter().filter_map(|own| own.1.strip_prefix("--property="));
    let selected: Vec<&str> = lists.flat_map(|list| list.split(',')).collect();
    let names = model.claims.iter().map(|claim| &claim.name[..]);
    let skipped: Vec<&str> = names.filter(|name| !selected.contains(name)).collect();
    if selected.is_empty() || skipped.is_empty() {
        return None;
    }
    Some(format!(
        "{}: `defaults` selects only {}, so {} is not checked for {}; --property or --no-defaults selects others",
        model.place(model.defaults.first()?.span),
        selected.join(", "),
        model.name(),
        skipped.join(", "),
    ))
}

impl Line {
    pub fn of(model: &Model, words: &[String]) -> Result<Line, Error> {
        let own: Vec<String> =
            arguments(model, words.iter())?.into_iter().map(|own| own.1).collect();
        let given = Line::command()
            .ignore_errors(true)
            .try_get_matches_from(&own)
            .map_err(|error| first_sentence(&error))?;
        let more = defaults(model, &Line::command(), &given)?;
        let warning = skipped_claims(model, &more);
        let line = Line::try_parse_from(more.into_iter().map(|own| own.1).chain(own));
        Ok(Line { warning, ..line.map_err(|error| first_sentence(&error))? })
    }
}

/// The model that a command runs, if it is one that does. `words` gets the model's defaults.
pub(super) fn fill_in(words: &mut Vec<OsString>) -> Result<Model, Error> {
    let (root, none) = (Cli::command().ignore_errors(true), || Error::new("no model is named"));
    let matches = root.clone().try_get_matches_from(&*words).map_err(|_| none())?;
    let (name, given) = matches.subcommand().ok_or_else(none)?;
    let runs_a_model = |command: &&clap::Command| {
        command.get_arguments().any(|option| option.get_id() == "no_defaults")
    };
    let command = root.find_subcommand(name).filter(runs_a_model).ok_or_else(none)?;
    // Of the two models of `diff`, it is the new one.
    let model = command
        .get_positionals()
        .filter(|own| own.is_required_set())
        .last()
        .and_then(|own| given.get_one::<String>(own.get_id().as_str()));
    let model = read_model(model.ok_or_else(none)?)?;
    let more = defaults(&model, command, given)?;
    console::warn(skipped_claims(&model, &more));
    words.splice(2..2, more.into_iter().map(|own| own.1.into()));
    Ok(model)
}
