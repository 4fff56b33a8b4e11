//! `look`: what each robot sees and decides in one configuration, and the values of expressions there.

use std::convert::Infallible;

use crate::error::Error;
use crate::exact::{Frame, Point};
use crate::lang::{Fault, FrameSet, Light, Model, Question, Ruling, Span, Swarm};
use crate::symbolic::{Region, Sym, cover};
use crate::world::{AtRest, Options, Start, StartingLights, frame_table};

/// The most ways for frames and choices to come out that one expression is followed through.
const MAX_CASES: usize = 10_000;

pub(crate) struct Configuration<'a> {
    pub model: &'a Model,
    pub at: Vec<Point>,
    pub lights: Vec<Light>,
    pub pattern: Vec<Point>,
    pub frames: Vec<Frame>,
}

/// A value, or why there is none.
pub(crate) type Answer<T> = Result<T, String>;

/// A value in a claim, with frames for each robot that give it.
type Example = (Answer<String>, Vec<FrameSet>);

#[derive(PartialEq)]
pub(crate) struct Decided {
    pub light: Light,
    /// The global destination, written exactly, unless the robot stays.
    pub to: Option<[String; 2]>,
    pub line: Option<Span>,
}

/// Each distinct answer, with the frames that may give it.
fn by_frames<T: PartialEq>(each: impl Iterator<Item = (usize, T)>) -> Vec<(T, FrameSet)> {
    let mut groups: Vec<(T, FrameSet)> = Vec::new();
    for (frame, answer) in each {
        match groups.iter_mut().find(|group| group.0 == answer) {
            Some(group) => group.1 = group.1.or(FrameSet::only(frame)),
            None => groups.push((answer, FrameSet::only(frame))),
        }
    }
    groups
}

impl<'a> Configuration<'a> {
    pub fn new(model: &'a Model, start: &Start, options: &Options) -> Result<Self, Error> {
        let (pattern, frames) = (start.validate(model)?, frame_table(model, &options.units)?);
        let lights = start.lightings(model, StartingLights::First)?.swap_remove(0);
        Ok(Configuration { model, at: start.positions(), lights, pattern, frames })
    }

    /// Runs on numbers that can hold roots, and refuses what was worked out from one that was given up.
    fn with_swarm<T>(&self, body: impl Fn(&Swarm<'_, Sym>) -> T) -> Result<T, Error> {
        let (at, order): (Vec<Point<Sym>>, Vec<usize>) =
            self.at.iter().map(Point::lift).zip(0..).unzip();
        let swarm = Swarm::new(self.model, &self.pattern, &at, &self.lights, &order);
        let Ok(mut covering) = cover(Region::default(), || Ok::<_, Infallible>(body(&swarm)));
        covering
            .cells
            .pop()
            .map(|cell| cell.value)
            .ok_or_else(|| Error::new("there are too many roots here to work with exactly"))
    }

    /// The other robots that it sees, and those that it does not.
    pub fn sight(&self, robot: usize) -> (Vec<usize>, Vec<usize>) {
        let others = (0..self.at.len()).filter(|other| *other != robot);
        others.partition(|other| self.model.sight.sees(&self.at, robot, *other))
    }

    pub fn decisions(&self, robot: usize) -> Result<Vec<(Answer<Decided>, FrameSet)>, Error> {
        let mut each = Vec::new();
        for (index, frame) in self.frames.iter().enumerate() {
            let decided = |ruling: Ruling<Sym>| {
                let (light, to) = ruling.outcome.as_ref().map_err(Fault::clone)?;
                let to = (*to != self.at[robot].lift()).then(|| [&to.x, &to.y].map(Sym::to_string));
                Ok(Decided { light: *light, to, line: ruling.line(self.model) })
            };
            for outcome in self
                .with_swarm(|swarm| swarm.rulings(robot, frame).map(decided).collect::<Vec<_>>())?
            {
                each.push((index, self.answer(outcome)?));
            }
        }
        Ok(by_frames(each.into_iter()))
    }

    /// A limit on the work is an error, since there may well be a value.
    fn answer<T>(&self, outcome: Result<T, Fault>) -> Result<Answer<T>, Error> {
        match outcome {
            Err(fault @ Fault::TooCostly(..)) => Err(Error::new(self.model.describe(&fault))),
            other => Ok(other.map_err(|fault| self.model.describe(&fault))),
        }
    }

    pub fn values_in_view(
        &self,
        question: &Question,
        robot: usize,
    ) -> Result<Vec<(Answer<String>, FrameSet)>, Error> {
        let answers = self.with_swarm(|swarm| {
            let each = self.frames.iter().enumerate();
            let each = each.flat_map(|(index, frame)| {
                question.in_view(swarm, robot, frame).map(move |answer| (index, answer))
            });
            each.take(MAX_CASES + 1).collect::<Vec<_>>()
        })?;
        if answers.len() > MAX_CASES {
            return Err(too_many_cases());
        }
        let answers =
            answers.into_iter().map(|(index, outcome)| Ok((index, self.answer(outcome)?)));
        Ok(by_frames(answers.collect::<Result<Vec<_>, Error>>()?.into_iter()))
    }

    /// One for each distinct value.
    pub fn values_in_world(&self, question: &Question) -> Result<Vec<Example>, Error> {
        let (mut waiting, mut values) =
            (vec![vec![(0..self.frames.len()).collect::<FrameSet>(); self.at.len()]], Vec::new());
        for _ in 0..MAX_CASES {
            let Some(mut frames) = waiting.pop() else { return Ok(values) };
            match self.with_swarm(|swarm| {
                question.in_world(swarm, &AtRest::new(&self.at, &self.frames, &frames))
            })? {
                Err(Fault::Split(robot, some)) => {
                    let rest = std::mem::replace(&mut frames[robot], some).without(some);
                    waiting.push(frames.clone());
                    frames[robot] = rest;
                    waiting.push(frames);
                }
                answer => {
                    let answer = self.answer(answer)?;
                    values.extend(
                        values
                            .iter()
                            .all(|(known, _)| *known != answer)
                            .then_some((answer, frames)),
                    );
                }
            }
        }
        Err(too_many_cases())
    }
}

fn too_many_cases() -> Error {
    Error::new(format!(
        "this expression has over {MAX_CASES} cases of frames and choices; ask about fewer robots, or give one of --units"
    ))
}
