//! Finds a view on which two rules decide differently.
//!
//! The states of a check may cover positions that no execution reaches, and may be merged by a
//! scale that the other rule would notice. So this walks the executions again, with one real
//! position per mover and no merging but by translation. Every view that it meets does arise.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use serde::Serialize;

use super::cause::Example;
use crate::exact::{Frame, Point, Rat};
use crate::hash::FastHash;
use crate::lang::{Fault, FrameSet, Light, Model, Ruling, Swarm};
use crate::search::{Expansion, Search, Store, System};
use crate::symbolic::Region;
use crate::world::{Evaluator, Limit, Merge, Outcome, Precision, Robot, Scene, World};

/// The walk ends at numbers this much longer than the input's, where a run is drifting off.
const MAX_EXTRA_BITS: u64 = 64;

/// A view, and what each rule makes of it. The order puts the simplest first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Disagreement {
    /// Robots in all, robots seen, movers among those, and the length of the numbers.
    size: (usize, usize, usize, u64),
    pub start: Example,
    /// 0 if it arises under the old rule, 1 if under the new.
    pub host: usize,
    pub light: String,
    pub seen: Vec<Sighting>,
    /// The old and the new.
    pub decisions: [Decided; 2],
}

/// A robot as the looker sees it, in the looker's coordinates.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Sighting {
    pub at: Point,
    pub light: String,
    pub moving: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Decided {
    /// The light and the destination in the looker's coordinates; neither if the rule is undefined.
    pub light: Option<String>,
    pub to: Option<Point>,
    /// The `move` or `light` that was taken, or else what is undefined, or else an arm that was entered.
    pub place: String,
    pub text: String,
}

impl Disagreement {
    pub fn robots(&self) -> usize {
        self.size.0
    }
}

/// The classes of the robots, the looker, and its frames.
type LookKey = (Vec<u32>, usize, FrameSet);

/// The executions of one of two models from one start. Expanding a state compares its views.
pub(super) struct Walk<'a> {
    /// The old model's world and the new one's. They differ only in the model.
    worlds: [World; 2],
    /// Which of the two is executed.
    host: usize,
    example: &'a Example,
    max_states: usize,
    max_bits: u64,
    expanded: Cell<usize>,
    /// The looks compared so far.
    compared: RefCell<HashSet<LookKey, FastHash>>,
    smallest: RefCell<&'a mut Option<Disagreement>>,
}

impl System for Walk<'_> {
    type Part = Robot;
    type Label = ();
    type Scratch = ();

    fn expand(&self, state: &mut Expansion<'_, Robot>, (): &mut ()) -> Result<(), Limit> {
        let (world, robots) = (&self.worlds[self.host], state.parts());
        let scene = Scene::new(world, &robots);
        let evaluator = Evaluator::new(world, &scene);
        if !world.timing().exclusive_moves || scene.movers().is_empty() {
            let classes: Vec<u32> =
                state.words.iter().map(|word| state.known.class_of[*word as usize]).collect();
            let is_new = |looker: &usize| {
                robots[*looker].is_idle()
                    && self.compared.borrow_mut().insert((
                        classes.clone(),
                        *looker,
                        robots[*looker].frames,
                    ))
            };
            self.compare(
                &evaluator,
                &robots,
                &(0..robots.len()).filter(is_new).collect::<Vec<_>>(),
            )?;
        }
        // Once enough states have been expanded, those that are known are still compared.
        if self.expanded.replace(self.expanded.get() + 1) < self.max_states {
            evaluator.steps(&robots, &mut |step| {
                let next = Merge::Translations.normalize(step.apply(&robots));
                let is_short = next.iter().all(|robot| robot.bits() <= self.max_bits);
                if is_short {
                    state.push(&next.into_iter().enumerate().collect::<Vec<_>>())
                } else {
                    Ok(())
                }
            })?;
        }
        Ok(())
    }
}

impl<'a> Walk<'a> {
    /// Walks the executions of `world`, whose model is `models[host]`. Puts any smaller
    /// disagreement in `smallest`, and returns the limit that ended the walk.
    pub fn run(
        mut world: World,
        (models, host): ([&Model; 2], usize),
        example: &'a Example,
        max_states: usize,
        smallest: &'a mut Option<Disagreement>,
    ) -> Option<Limit> {
        world.precision = Precision::Witnesses;
        let mut store = Store::new(world.at.len());
        for lights in &world.lightings {
            store.add(&Merge::Translations.normalize(world.robots(lights, || world.all_frames())));
        }
        let inputs =
            world.at.iter().chain(&world.pattern).chain(world.frames.iter().map(|frame| &frame.x));
        let max_bits = inputs.map(Point::bits).max().unwrap_or(0) + MAX_EXTRA_BITS;
        let (worlds, smallest) =
            (models.map(|model| world.with_model(model)), RefCell::new(smallest));
        let walk = Walk {
            worlds,
            host,
            example,
            max_states,
            max_bits,
            expanded: Cell::new(0),
            compared: RefCell::default(),
            smallest,
        };
        let mut search =
            Search::new(walk, store, max_states.saturating_mul(16), usize::MAX, world.watch);
        search.run(&mut ());
        search.limit
    }

    fn compare(
        &self,
        evaluator: &Evaluator<'_>,
        robots: &[&Robot],
        lookers: &[usize],
    ) -> Result<(), Limit> {
        let world = &self.worlds[1 - self.host];
        let (host, guest) = (&evaluator.world.model, &world.model);
        // Lights are matched by name. If a robot shows a light that the other model does not
        // declare, that model has no decision to compare.
        let relit = |robot: &&Robot| {
            let light = guest.light(host.light_name(robot.light)).ok()?;
            Some(Robot { light, ..robot.appearance() })
        };
        let Some(guests) = robots.iter().map(relit).collect::<Option<Vec<_>>>() else {
            return Ok(());
        };

        let scene = Scene::new(world, &guests.iter().collect::<Vec<_>>());
        let other = Evaluator::new(world, &scene);
        let mut lights: [Vec<Light>; 2] =
            [robots.iter().map(|r| r.light).collect(), guests.iter().map(|r| r.light).collect()];
        lights.rotate_left(self.host);
        fn named<'a>(model: &'a Model, outcome: &'a Outcome) -> Option<(&'a str, &'a Point)> {
            outcome.decision.as_ref().map(|(light, to)| (model.light_name(*light), to))
        }
        for &looker in lookers {
            let own = evaluator.look_with(looker, robots[looker].frames, false)?;
            let theirs = other.look_with(looker, robots[looker].frames, false)?;
            let mut suspects: Vec<(FrameSet, Region)> = Vec::new();
            for (a, b) in
                own.outcomes.iter().flat_map(|a| theirs.outcomes.iter().map(move |b| (a, b)))
            {
                let frames = a.frames.and(b.frames);
                if !frames.is_empty() && named(host, a) != named(guest, b) {
                    suspects.extend(a.region.intersect(&b.region).map(|region| (frames, region)));
                }
            }
            // Where destinations were sampled, the two rules may have had different samples.
            if !own.doubts.is_empty() || !theirs.doubts.is_empty() {
                let all = own.outcomes.iter().chain(&theirs.outcomes);
                suspects.extend(all.map(|outcome| (outcome.frames, outcome.region.clone())));
            }
            for (frames, region) in suspects {
                let Some(progress) = region.witness() else { continue };
                let mut at: Vec<Point> = robots.iter().map(|robot| robot.at.clone()).collect();
                let mut moving = vec![false; at.len()];
                for (&mover, t) in evaluator.scene.movers().iter().zip(&progress) {
                    at[mover] = at[mover].towards(robots[mover].destination(), t);
                    moving[mover] = *t != Rat::ZERO;
                }
                let instant =
                    Instant { pattern: &world.pattern, at, moving, lights: &lights, looker };
                let found = frames.iter().filter_map(|f| self.confirm(&instant, &world.frames[f]));
                let mut smallest = self.smallest.borrow_mut();
                **smallest = smallest.take().into_iter().chain(found).min();
            }
        }
        Ok(())
    }

    /// Runs both rules on exact positions.
    fn confirm(&self, instant: &Instant<'_>, frame: &Frame) -> Option<Disagreement> {
        let Instant { at, lights, looker, .. } = instant;
        let [old, new] = [self.decide(0, instant, frame)?, self.decide(1, instant, frame)?];
        // Of rules that choose, show a decision that only one of them has.
        let only = |own: &[Decided], others: &[Decided]| {
            own.iter().position(|own| {
                others.iter().all(|other| (&own.light, &own.to) != (&other.light, &other.to))
            })
        };
        let (lost, gained) = (only(&old, &new), only(&new, &old));
        lost.or(gained)?;
        let decisions = [old[lost.unwrap_or(0)].clone(), new[gained.unwrap_or(0)].clone()];
        let is_seen =
            |robot| self.worlds.iter().any(|world| world.model.sight.sees(at, *looker, robot));
        let name = |robot: usize| self.worlds[0].model.light_name(lights[0][robot]).to_owned();
        let localize = frame.localizer(&at[*looker]);
        let sighting = |robot: usize| Sighting {
            at: localize(&at[robot]).0,
            light: name(robot),
            moving: instant.moving[robot],
        };
        let others = (0..at.len()).filter(|robot| robot != looker && is_seen(*robot));
        let mut seen: Vec<Sighting> = others.map(sighting).collect();
        seen.sort();
        let movers = seen.iter().filter(|robot| robot.moving).count();
        let length = |number: &Rat| number.bits() + number.denominator().bits();
        let length = seen.iter().map(|robot| length(&robot.at.x) + length(&robot.at.y)).sum();
        Some(Disagreement {
            size: (at.len(), seen.len(), movers, length),
            start: self.example.clone(),
            host: self.host,
            light: name(*looker),
            seen,
            decisions,
        })
    }

    fn decide(&self, side: usize, instant: &Instant<'_>, frame: &Frame) -> Option<Vec<Decided>> {
        let (model, Instant { pattern, at, lights, looker, .. }) =
            (&self.worlds[side].model, instant);
        let order: Vec<usize> = (0..at.len()).collect();
        let decided = |ruling: Ruling<Rat>| {
            let (light, to, span) = match &ruling.outcome {
                Ok((light, to)) => (
                    Some(model.light_name(*light).to_owned()),
                    Some(frame.localizer(&at[*looker])(to).0),
                    ruling.line(model).or(model.rule_span())?,
                ),
                Err(Fault::Undefined(span, _)) => (None, None, *span),
                Err(_) => return None,
            };
            Some(Decided { light, to, place: model.place(span), text: model.quote(span) })
        };
        Swarm::new(model, pattern, at, &lights[side], &order)
            .rulings(*looker, frame)
            .map(decided)
            .collect()
    }
}

/// The swarm when one robot looks.
struct Instant<'a> {
    pattern: &'a [Point],
    at: Vec<Point>,
    moving: Vec<bool>,
    /// As the old and the new model number them.
    lights: &'a [Vec<Light>; 2],
    looker: usize,
}
