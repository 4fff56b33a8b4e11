//! The arguments that name a family of starts, for `sweep` and `diff`.

use std::path::PathBuf;

use clap::Args;

use super::console;
use super::options::{read_pattern, read_scope};
use crate::error::Error;
use crate::explore::selected_claims;
use crate::files::{MAX_ROBOTS, nearly_collinear, read_starts};
use crate::lang::Model;
use crate::prove::Scope;
use crate::sweep::{Family, Grid, Random, Twins};
use crate::world::{Options, Pattern, Start, frame_table};

#[derive(Args)]
pub(super) struct FamilyArgs {
    /// The numbers of robots, such as 4, 3..5 or 3,6
    #[arg(long, value_name = "RANGE", value_parser = parse_sizes)]
    n: Option<Sizes>,
    /// Every placement on a grid of this width and height, such as 4x4
    #[arg(long, value_name = "WxH")]
    grid: Option<Grid>,
    /// This many random rational starts for each n
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(1..))]
    random: Option<u64>,
    /// The seed for --random [default: 0]
    #[arg(long, value_name = "S", requires = "random")]
    seed: Option<u64>,
    /// Stretch or shrink the gaps in --random starts, by factors of up to 10^E
    #[arg(long, value_name = "E", requires = "random", value_parser = clap::value_parser!(u8).range(1..=100))]
    scales: Option<u8>,
    /// Let robots share a point in --grid and --random starts; the model must declare `multiplicity`
    #[arg(long, requires = "n")]
    stacks: bool,
    /// A file with one start, or one on each line; may be repeated
    #[arg(long, value_name = "FILE")]
    starts: Vec<PathBuf>,
    /// Points, or one of row, column, parabola and block; may be repeated [default: all four]
    #[arg(long, allow_hyphen_values = true)]
    pattern: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Sizes(pub Vec<usize>);

pub(super) fn parse_sizes(text: &str) -> Result<Sizes, String> {
    let number = |text: &str| text.trim().parse().ok().filter(|n| (1..=MAX_ROBOTS).contains(n));
    let range = |part: &str| {
        let (low, high) = part.split_once("..=").or(part.split_once("..")).unwrap_or((part, part));
        Some(number(low)?..=number(high)?).filter(|range| !range.is_empty())
    };
    let ranges: Vec<_> = text.split(',').map(range).collect::<Option<_>>().ok_or_else(|| {
        format!("give numbers of robots from 1 to {MAX_ROBOTS}, the least first, as in 4 or 3..5")
    })?;
    Ok(Sizes((1..=MAX_ROBOTS).filter(|n| ranges.iter().any(|range| range.contains(n))).collect()))
}

impl FamilyArgs {
    /// The scope of a proof, if there is a number of robots but no family.
    pub fn scope_of_proof(&self, from: Option<&str>) -> Result<Option<Scope>, Error> {
        let has_family = self.grid.is_some() || self.random.is_some() || !self.starts.is_empty();
        match (&self.n, &self.pattern[..]) {
            (Some(_), [_, _, ..]) if !has_family => {
                Err(Error::new("a proof takes one --pattern, or covers all if it gets none"))
            }
            (Some(Sizes(sizes)), patterns) if !has_family => {
                read_scope(sizes, from, patterns.first().map(String::as_str)).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// The starts and patterns, once they are found fit for each model with its options.
    pub fn read(&self, models: &[(&Model, &Options)]) -> Result<(Family, Vec<Pattern>), Error> {
        let patterns = self.patterns()?;
        let mut family = Family {
            n: self.sizes()?,
            grid: self.grid,
            mirrored: models.iter().all(|(model, _)| Twins::are_paired(model)),
            random: self.random.map(|count| Random {
                count,
                seed: self.seed.unwrap_or(0),
                scales: self.scales,
            }),
            starts: Vec::new(),
            stacks: self.stacks,
            is_whole: models.iter().any(|(model, _)| model.sight.on_grid),
        };
        family.count()?;
        let try_out = |start: &Start| {
            for (model, options) in models {
                start.lightings(model, options.lights)?;
                for pattern in &patterns {
                    start.clone().with_pattern(pattern.clone()).validate(model)?;
                }
            }
            Ok::<(), Error>(())
        };
        for (model, options) in models {
            selected_claims(model, options)?;
            frame_table(model, &options.units)?;
            options.validate(model)?;
            if self.stacks && model.sight.multiplicity.is_none() {
                return Err(Error::new(format!(
                    "--stacks needs a model that declares `multiplicity`, unlike {}",
                    model.name()
                )));
            } else if self.scales.is_some() && model.sight.on_grid {
                return Err(Error::new("--scales would take robots off the grid"));
            }
        }
        for n in &family.n {
            try_out(&Start::new(Pattern::Row.points(*n)?))?;
        }
        for path in &self.starts {
            for (index, start) in
                read_starts(path, console::warn)?.into_iter().map(Start::listed).enumerate()
            {
                let place = format!("{}, start {}", path.display(), index + 1);
                try_out(&start).map_err(|error| Error::new(format!("{place}: {error}")))?;
                let warnings = nearly_collinear(&start.positions());
                console::warn(warnings.iter().map(|warning| format!("{place}: {warning}")));
                family.starts.push(start.to_string());
            }
        }
        Ok((family, patterns))
    }

    fn patterns(&self) -> Result<Vec<Pattern>, Error> {
        let mut patterns = Vec::new();
        for argument in &self.pattern {
            let pattern = read_pattern(argument)?;
            if let Pattern::Points(points) = &pattern {
                console::warn(nearly_collinear(points).iter().map(|w| format!("--pattern: {w}")));
            }
            if !patterns.contains(&pattern) {
                patterns.push(pattern);
            }
        }
        Ok(if patterns.is_empty() { Pattern::FAMILIES.to_vec() } else { patterns })
    }

    fn sizes(&self) -> Result<Vec<usize>, Error> {
        let refuse = |why: &str| Err(Error::new(why));
        let sizes = match (&self.n, self.grid.is_some() || self.random.is_some()) {
            (Some(Sizes(sizes)), true) => sizes,
            (None, true) => return refuse("--grid and --random need --n, such as --n 3..5"),
            (Some(_), false) => return refuse("--n needs --grid WxH or --random COUNT"),
            (None, false) if self.starts.is_empty() => {
                return refuse("name the starts: --n with --grid or --random, or --starts FILE");
            }
            (None, false) => return Ok(Vec::new()),
        };
        if let Some(grid) = self.grid.filter(|_| !self.stacks)
            && let Some(n) = sizes.iter().find(|n| **n > grid.cells())
        {
            let why = format!("{n} robots do not fit on a {grid} grid");
            if *n == sizes[0] {
                return refuse(&why);
            }
            console::warn([why]);
        }
        Ok(sizes.clone())
    }

    /// These arguments again, for another process in the same folder.
    pub fn words(&self) -> Vec<String> {
        let sizes = |Sizes(sizes): &Sizes| sizes.iter().map(usize::to_string).collect::<Vec<_>>();
        let single = [
            self.n.as_ref().map(|n| format!("--n={}", sizes(n).join(","))),
            self.grid.map(|grid| format!("--grid={grid}")),
            self.random.map(|count| format!("--random={count}")),
            self.seed.map(|seed| format!("--seed={seed}")),
            self.scales.map(|scales| format!("--scales={scales}")),
            self.stacks.then(|| "--stacks".to_owned()),
        ];
        let starts = self.starts.iter().map(|path| format!("--starts={}", path.display()));
        let patterns = self.pattern.iter().map(|pattern| format!("--pattern={pattern}"));
        single.into_iter().flatten().chain(starts).chain(patterns).collect()
    }
}
