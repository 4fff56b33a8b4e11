//! Everything that one robot may decide in a scene, over all its frames and all positions of the
//! movers.

use smallvec::SmallVec;

use super::outcome::{Doubt, Look, Outcome};
use super::scene::Task;
use super::{Coverage, Evaluator, Limit, Precision, Reduction, World};
use crate::exact::{Bound, Frame, Point};
use crate::lang::{Branches, Fault, FrameReads, FrameSet, Light, OnRationals, Span, Swarm};
use crate::symbolic::{Cell, Cells, Region};

struct Decide<'a> {
    robot: usize,
    from: &'a Point,
    frame: &'a Frame,
}

enum Answer {
    Decided(Light, Point),
    Undefined,
    Varies(Option<Span>),
    Irrational(Span),
}

#[derive(Default)]
struct Decided {
    /// One for each way in which the rule may choose.
    answers: SmallVec<[Answer; 1]>,
    read: FrameReads,
    branches: Branches,
}

impl Task for Decide<'_> {
    type Value = Decided;

    fn run<N: OnRationals>(&self, swarm: &Swarm<'_, N>) -> Result<Decided, Fault> {
        let mut decided = Decided::default();
        for ruling in swarm.rulings(self.robot, self.frame) {
            decided.answers.push(match ruling.outcome {
                Ok((light, to)) => match to.x.constant().zip(to.y.constant()) {
                    Some((x, y)) => Answer::Decided(light, Point { x, y }.minus(self.from)),
                    None => Answer::Varies(ruling.decided_at),
                },
                Err(Fault::Undefined(..)) => Answer::Undefined,
                Err(Fault::Irrational(span)) => Answer::Irrational(span),
                Err(fault) => return Err(fault),
            });
            decided.read = decided.read.or(ruling.read);
            decided.branches.extend(&ruling.branches);
        }
        Ok(decided)
    }
}

impl Evaluator<'_> {
    /// The look of `robot` with any frame, worked out once per scene.
    pub fn look(&self, robot: usize) -> Result<&Look, Limit> {
        let look = self.scene.looks[self.scene.rank[robot]].get_or_init(|| {
            // Robots that look together must agree on one position, so none can be left out.
            let prune = self.world.options.uses(Reduction::EarliestCell)
                && !self.world.timing().shares_looks_at_movers();
            self.look_with(robot, self.world.all_frames(), prune)
        });
        let look = look.as_ref().map_err(|limit| *limit)?;
        self.read_pattern.update(|own| own || look.read_pattern);
        Ok(look)
    }

    pub fn look_with(
        &self,
        robot: usize,
        mut frames: FrameSet,
        prune: bool,
    ) -> Result<Look, Limit> {
        let (mut look, read_before) = (Look::default(), self.read_pattern.replace(false));
        while let Some(index) = frames.iter().next() {
            let task =
                Decide { robot, from: &self.scene.at[robot], frame: &self.world.frames[index] };
            let (cells, doubt) = self.decisions(&task).map_err(|fault| self.limit(&fault))?;
            let unsure = doubt.map_or_else(FrameReads::default, |_| FrameReads::ALL);
            let read = cells.iter().fold(unsure, |all, cell| all.or(cell.value.read));
            let World { model, options, classes, .. } = self.world;
            let alike = match options.uses(Reduction::SharedFrames) {
                true => frames
                    .iter()
                    .filter(|other| classes[index].is_alike(&classes[*other], model.symmetry, read))
                    .collect(),
                false => FrameSet::only(index),
            };
            frames = frames.without(alike);

            look.doubts.extend(doubt.map(|doubt| (alike, doubt)));
            if self.world.options.coverage != Coverage::Off {
                let mut taken = Branches::default();
                cells.iter().for_each(|cell| taken.extend(&cell.value.branches));
                look.branches.push((alike, taken));
            }
            let mut own = SmallVec::<[Outcome; 2]>::new();
            for outcome in cells.iter().flat_map(|cell| self.outcomes(cell, alike)) {
                // A mover that was seen early can still be seen anywhere later. So of two outcomes
                // with one decision, the earlier leads to everything that the later does.
                if prune && own.iter().any(|kept| kept.precedes(&outcome)) {
                    continue;
                }
                own.retain(|kept| !(prune && outcome.precedes(kept)));
                own.push(outcome);
            }
            for outcome in own {
                if !self.is_idle(robot, &outcome) {
                    look.active = look.active.or(alike);
                }
                let same = |known: &&mut Outcome| {
                    known.decision == outcome.decision
                        && if prune {
                            known.earliest == outcome.earliest
                        } else {
                            known.region == outcome.region
                        }
                };
                match look.outcomes.iter_mut().find(same) {
                    Some(known) => known.frames = known.frames.or(alike),
                    None => look.outcomes.push(outcome),
                }
            }
        }
        look.read_pattern = self.read_pattern.get();
        self.read_pattern.update(|own| own || read_before);
        Ok(look)
    }

    pub fn is_idle(&self, robot: usize, outcome: &Outcome) -> bool {
        (outcome.decision.as_ref())
            .is_some_and(|(light, to)| *light == self.scene.lights[robot] && to.is_origin())
    }

    /// The cells of one frame. Where the destination varies within a cell, samples join it.
    fn decisions(&self, task: &Decide<'_>) -> Result<(Cells<Decided>, Option<Doubt>), Fault> {
        let survey = self.survey(task)?;
        let (mut cells, mut doubt) = (survey.cells, None);
        if !survey.complete {
            doubt = Some(Doubt::Intricate(self.world.model.rule_span()));
        }
        for index in 0..cells.len() {
            let Cell { region, value } = &cells[index];
            let varies = value
                .answers
                .iter()
                .find_map(|answer| if let Answer::Varies(at) = answer { Some(*at) } else { None });
            if let Some(at) = varies {
                let why = if region.witness().is_some() {
                    Doubt::VaryingDestination
                } else {
                    Doubt::IrrationalPosition
                };
                doubt = doubt.or(Some(why(at)));
                for progress in self.samples(region) {
                    cells.push(self.run_at(task, &progress)?);
                }
            }
        }
        for answer in cells.iter().flat_map(|cell| &cell.value.answers) {
            if let Answer::Irrational(at) = answer {
                doubt = Doubt::worse(doubt, Some(Doubt::IrrationalDestination(*at)));
            }
        }
        Ok((cells, doubt))
    }

    fn outcomes(
        &self,
        Cell { region, value }: &Cell<Decided>,
        frames: FrameSet,
    ) -> impl Iterator<Item = Outcome> {
        value.answers.iter().filter_map(move |answer| {
            let decision = match answer {
                Answer::Decided(light, to) => Some((*light, to.clone())),
                Answer::Undefined => None,
                Answer::Varies(_) | Answer::Irrational(_) => return None,
            };
            Some(Outcome {
                frames,
                decision,
                earliest: self.progress_in(region)?,
                region: region.clone(),
            })
        })
    }

    /// What a state records of the movers once they have been seen within `region`.
    pub(super) fn progress_in(&self, region: &Region) -> Option<SmallVec<[Bound; 1]>> {
        match self.world.precision {
            Precision::Boxes { .. } => Some(region.earliest()),
            Precision::Witnesses => {
                let now: Vec<_> =
                    self.scene.region.intervals().iter().map(|s| s.low.at.clone()).collect();
                let point = if region.contains(&now) { now } else { region.witness()? };
                Some(point.into_iter().map(Bound::closed).collect())
            }
        }
    }
}

impl Outcome {
    fn precedes(&self, other: &Outcome) -> bool {
        self.decision == other.decision
            && self.earliest.iter().zip(&other.earliest).all(|(a, b)| a <= b)
    }
}
