//! What a proof is about: the model, the starts and the claims, and the symmetries that all of them
//! share.

use std::sync::Arc;

use super::smtlib::Backing;
use super::state::{Layout, Obligations};
use crate::error::Error;
use crate::exact::{Frame, Point, Signs};
use crate::explore::Goal;
use crate::lang::{ClaimKind, FrameReads, Model, Predicate, Symmetry};
use crate::symbolic::real::{Case, Conditions, Effort, Term, join};
use crate::world::{
    Coverage, FrameClass, Obligation, Options, Pattern, Reduction, Start, Timing, Untried, World,
    classes,
};

/// The starts that a proof speaks of.
#[derive(Clone, Debug)]
pub(crate) enum Starts {
    /// Every placement of each of these numbers of robots; with a function's name, every stable
    /// configuration of which it is true.
    Every(Vec<usize>, Option<String>),
    One(Start),
}

/// The frames and the pattern, which a `check` fixes and a proof leaves open.
pub(super) struct Given {
    /// The table from which each robot's frame is chosen.
    pub frames: Vec<Frame>,
    pub pattern: Vec<Point>,
}

pub(crate) struct Problem<'a> {
    pub model: &'a Model,
    pub options: &'a Options,
    pub scope: Starts,
    /// `None` for every pattern.
    pub pattern: Option<Pattern>,
    pub backing: Backing,
    pub goals: Vec<Goal>,
    pub(super) from: Option<Predicate>,
    /// The cuts that apply. The search from the starts is stage 0, and that from cut k is stage k + 1.
    pub cuts: &'a [(String, Arc<Predicate>)],
    /// What the rule and the claims cannot notice of a frame.
    pub(super) frame_symmetry: Symmetry,
    /// Whether nothing notices where the swarm is.
    pub(super) translates: bool,
    /// Whether nothing notices its size and direction either.
    pub(super) turns: bool,
    pub(super) given: Option<Given>,
    /// What can tell each frame from the others: for each given frame, or else for a plain and a
    /// mirrored one.
    pub(super) classes: Vec<FrameClass>,
    /// Whether the roots are states that `check` reached in mid-execution. A trace must begin at a
    /// start, so none can be made from there, and the first alarm ends the search.
    pub(super) is_midway: bool,
    /// Whether to take three shortcuts, none of which loses an execution. The least y of the pattern
    /// need not be 0, which spares a case for each point. A cut's family is not split by the pattern
    /// before that is read. And no trace is sought for an alarm that counts only if its goal was owed
    /// at the cut, which it seldom is. A claim that this leaves in doubt is tried again without them.
    pub(super) takes_shortcuts: bool,
}

/// Of frames that the rule and the claims cannot tell apart, only the first; and for each frame of
/// the world, the number of the one that stands for it.
fn distinct_frames(world: &World, blind: Symmetry) -> (Vec<Frame>, Vec<usize>) {
    let (classes, mut firsts) = (&world.classes, Vec::<usize>::new());
    let number = |index: usize| {
        let is_alike =
            |first: &usize| classes[*first].is_alike(&classes[index], blind, FrameReads::ALL);
        firsts.iter().position(is_alike).unwrap_or_else(|| {
            firsts.push(index);
            firsts.len() - 1
        })
    };
    let numbers = (0..classes.len()).map(number).collect();
    (firsts.iter().map(|index| world.frames[*index].clone()).collect(), numbers)
}

impl<'a> Problem<'a> {
    pub fn new(
        model: &'a Model,
        options: &'a Options,
        scope: Starts,
        pattern: Option<Pattern>,
        backing: Backing,
    ) -> Result<Problem<'a>, Error> {
        Problem::unchecked(model, options, scope, pattern, backing)?.validated()
    }

    /// The problem of a `check`, and for each frame of its world the one that stands for it here.
    pub(super) fn of_check(
        world: &'a World,
        options: &'a Options,
        start: &Start,
    ) -> Result<(Problem<'a>, Vec<usize>), Error> {
        let (scope, pattern) = (Starts::One(start.clone()), Pattern::Points(world.pattern.clone()));
        let mut problem =
            Problem::unchecked(&world.model, options, scope, Some(pattern), Backing::default())?;
        let (frames, numbers) = distinct_frames(world, problem.frame_symmetry);
        problem.classes = classes(&frames);
        problem.given = Some(Given { frames, pattern: world.pattern.clone() });
        Ok((problem.validated()?, numbers))
    }

    fn unchecked(
        model: &'a Model,
        options: &'a Options,
        scope: Starts,
        pattern: Option<Pattern>,
        backing: Backing,
    ) -> Result<Problem<'a>, Error> {
        let (goals, name) = (
            Goal::all(model, options)?,
            if let Starts::Every(_, name) = &scope { name.as_deref() } else { None },
        );
        let from = name.map(|name| model.configuration(name)).transpose()?;
        // One placement leads to far fewer states than a whole family, and so is not cut.
        let uses_cuts = options.uses(Reduction::Cuts) && matches!(scope, Starts::Every(..));
        let passed =
            model.cuts.iter().position(|cut| Some(&cut.0[..]) == name).map_or(0, |index| index + 1);
        let cuts = if uses_cuts { &model.cuts[passed..] } else { &[] };

        let claims = || goals.iter().filter_map(Goal::claim);
        let frame_symmetry =
            claims().fold(model.symmetry, |all, claim| all.and(claim.frame_symmetry));
        let named = model.assumptions.iter().chain(cuts).map(|named| &*named.1);
        let blind = claims()
            .flat_map(|claim| claim.parts())
            .chain(named)
            .chain(&from)
            .fold(Symmetry::ALL, |all, condition| all.and(condition.symmetry()));
        let translates = blind.translation && options.uses(Reduction::Translation);
        let blind = blind.and(frame_symmetry);
        let turns =
            translates && blind.rotation && blind.scale && options.uses(Reduction::Similarity);
        Ok(Problem {
            model,
            options,
            scope,
            pattern,
            backing,
            goals,
            from,
            cuts,
            frame_symmetry,
            translates,
            turns,
            given: None,
            is_midway: false,
            takes_shortcuts: options.uses(Reduction::Shortcuts),
            classes: classes(&[false, true].map(|side| Frame::new(Point::new(1, 0), side))),
        })
    }

    fn validated(self) -> Result<Problem<'a>, Error> {
        self.sizes().into_iter().try_for_each(|n| self.validate(n))?;
        Ok(self)
    }

    fn validate(&self, n: usize) -> Result<(), Error> {
        let most = Layout::max_robots(self.given.is_some());
        if !(1..=most).contains(&n) {
            return Err(Error::new(format!(
                "a proof takes 1 to {most} robots, not {n}; `check` and `sweep` take more"
            )));
        } else if self.obligations(n).len() > Obligations::BITS as usize {
            return Err(Error::new(format!(
                "a proof takes at most {} claims, counting one with `for` once per robot; choose some with --property",
                Obligations::BITS
            )));
        } else if self.model.sight.on_grid {
            return Err(Error::new(
                "a proof is about real positions, and this model has `space grid`; `sweep --grid` checks every start in a box",
            ));
        }
        self.options.validate(self.model)?;
        let start = match &self.scope {
            Starts::One(start) => start.clone(),
            Starts::Every(..) => Start::new(Pattern::Row.points(n)?),
        };
        start.with_pattern(self.pattern.clone().unwrap_or_default()).validate(self.model).map(drop)
    }

    /// A state has one symbolic frame for each robot, so frames can change only among finitely many.
    pub(super) fn validate_frames(&self) -> Result<(), Error> {
        let untried = Untried::of(self.model, self.goals.iter().filter_map(Goal::claim)).names();
        if self.model.frames_change && self.given.is_none() && !untried.is_empty() {
            return Err(Error::new(format!(
                "a proof takes `frames changing` only from a model that cannot tell {} apart; `check` and `sweep` try some",
                untried.join(" or ")
            )));
        }
        Ok(())
    }

    pub fn sizes(&self) -> Vec<usize> {
        match &self.scope {
            Starts::Every(sizes, _) => sizes.clone(),
            Starts::One(start) => vec![start.robots.len()],
        }
    }

    pub(super) fn obligations(&self, n: usize) -> Vec<Obligation> {
        let claims = self.goals.iter().filter_map(Goal::claim);
        claims
            .flat_map(|claim| {
                claim.subjects(n).map(|subject| Obligation { claim: claim.clone(), subject })
            })
            .collect()
    }

    /// The obligations of `n` robots whose claims are of one of these kinds.
    pub(super) fn of_kinds(&self, n: usize, kinds: &[ClaimKind]) -> Obligations {
        let all = self.obligations(n).into_iter().enumerate();
        all.filter(|(_, one)| kinds.contains(&one.claim.kind))
            .fold(0, |set, (index, _)| set | 1 << index)
    }

    /// A guess may enter arms of the rule that no real view does, which would spoil `--coverage`.
    pub(super) fn guesses_sight(&self) -> bool {
        self.options.uses(Reduction::GuessedSight) && self.options.coverage != Coverage::Full
    }

    /// Whether a proof without the shortcuts would be another one.
    pub(super) fn has_shortcuts(&self) -> bool {
        let claims = Vec::from_iter(self.goals.iter().filter_map(Goal::claim).cloned());
        let reads_pattern = self.pattern.is_none() && self.model.reads_pattern(&claims);
        self.takes_shortcuts && (reads_pattern || !self.cuts.is_empty())
    }

    pub(super) fn timing(&self) -> Timing {
        self.options.scheduler.timing()
    }

    /// Lists of conditions, each of which picks out some of the cases with a wanted value.
    /// Neighbouring cases share one list where they can.
    pub(super) fn choices<T>(
        &self,
        cases: &[Case<T>],
        is_wanted: impl Fn(&T) -> bool,
    ) -> Vec<Vec<(Term, Signs)>> {
        if self.options.uses(Reduction::Subsumption) {
            return join(cases, is_wanted);
        }
        cases
            .iter()
            .filter(|case| case.value.as_ref().is_some_and(&is_wanted))
            .map(|case| case.choices.clone())
            .collect()
    }

    /// The pieces of `whole` in which the value is wanted. `cases` must be a cover of `whole`.
    pub(super) fn parts<T>(
        &self,
        whole: &Conditions,
        cases: &[Case<T>],
        is_wanted: impl Fn(&T) -> bool,
    ) -> Vec<Conditions> {
        self.choices(cases, is_wanted)
            .into_iter()
            .flat_map(|choices| whole.assume_all(choices, Effort::Full))
            .collect()
    }
}
