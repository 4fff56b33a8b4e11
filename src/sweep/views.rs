//! Finds a view on which two rules decide differently.
//!
//! The states of a check may cover positions that no execution reaches, and may be merged by a
//! scale that the other rule would notice. So this walks the executions again, with one real
//! position per mover and no merging but by translation. Every view that it meets does arise.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use super::cause::Example;
use super::disagreement::{Disagreement, Instant};
use crate::exact::{Point, Rat};
use crate::hash::FastHash;
use crate::lang::{FrameSet, Light, Model};
use crate::search::{Expansion, Search, Store, System};
use crate::symbolic::Region;
use crate::world::{Evaluator, Limit, Merge, Outcome, Precision, Robot, Scene, World};

/// The walk ends at numbers this much longer than the input's, where a run is drifting off.
const MAX_EXTRA_BITS: u64 = 64;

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
                let models = self.worlds.each_ref().map(|own| &own.model);
                let instant = Instant {
                    models,
                    pattern: &world.pattern,
                    at,
                    moving,
                    lights: &lights,
                    looker,
                };
                let found = frames.iter().filter_map(|frame| {
                    instant.disagreement(&world.frames[frame], self.example, self.host)
                });
                let mut smallest = self.smallest.borrow_mut();
                **smallest = smallest.take().into_iter().chain(found).min();
            }
        }
        Ok(())
    }
}
