//! Works out the labels and successors of a run of states. It only reads the store, so several
//! threads can do this at once; the search then records their results in order.

use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::graph::Label;
use super::store::{Interner, StateId, Store};
use crate::hash::FastMap;
use crate::lang::{Branches, ClaimKind};
use crate::world::{
    Emit, Findings, Limit, Merge, Obligation, Prospects, Reduction, Robot, Scene, Shelf, Stage,
    Step, Unjudged, World,
};

/// Marks a robot that is numbered within its [`Batch`], not yet in the store.
pub(super) const FRESH: u32 = 1 << 31;
/// Marks a successor that was not in the store.
pub(super) const NEW: StateId = StateId::MAX;

/// A batch is closed at this size, so that states with very many successors do not pile up.
const MAX_BATCH_WORDS: usize = 1 << 20;
/// The scenes are forgotten when they hold this many robots. The search has moved on by then.
const MAX_CACHED_ROBOTS: usize = 60_000;
/// From this many robots on, the looks in one scene are worth sharing out among threads.
const PARALLEL_LOOKS: usize = 24;

/// The results for consecutive states.
#[derive(Default)]
pub(super) struct Batch {
    pub states: Vec<Expanded>,
    pub labels: Interner<Label>,
    pub successors: Vec<StateId>,
    /// The robots of each successor that is [`NEW`].
    pub words: Vec<u32>,
    pub fresh: Interner<Robot>,
    /// What stopped the expansion of the next state.
    pub limit: Option<Limit>,
}

pub(super) struct Expanded {
    pub label: u32,
    pub successors: usize,
    pub branches: Branches,
}

pub(super) struct Expander<'a> {
    pub world: &'a World<'a>,
    pub obligations: Vec<Obligation>,
    pub merge: Merge,
    max_successors: usize,
    shelf: Option<Shelf<'a>>,
    scenes: RwLock<FastMap<Box<[u32]>, Arc<Scene>>>,
}

impl<'a> Expander<'a> {
    pub fn new(
        world: &'a World<'a>,
        obligations: Vec<Obligation>,
        max_successors: usize,
    ) -> Expander<'a> {
        let symmetry =
            obligations.iter().fold(world.model.symmetry, |all, one| all.and(one.claim.symmetry));
        let merge = Merge::allowed(symmetry, world.options);
        Expander {
            world,
            obligations,
            merge,
            max_successors,
            shelf: Shelf::of(world),
            scenes: RwLock::default(),
        }
    }

    pub fn expand(&self, store: &Store, states: Range<StateId>) -> Batch {
        let (mut batch, _guard) = (Batch::default(), self.world.watch.enter());
        let (mut robots, mut words) =
            (Vec::with_capacity(store.size), Vec::with_capacity(store.size));
        for state in states {
            robots.clear();
            robots.extend(store.state(state));
            let first = batch.successors.len();
            let mut emit = |step: Step<'_>| {
                let count = batch.successors.len() - first;
                if count > self.max_successors {
                    return Err(Limit::States);
                } else if count % 256 == 255 {
                    self.world.watch.check()?;
                }
                words.clear();
                words.extend_from_slice(store.words(state));
                self.renumber(store, &robots, step, &mut words, &mut batch.fresh);
                let known = words
                    .iter()
                    .all(|word| word & FRESH == 0)
                    .then(|| store.find(&words))
                    .flatten();
                batch.successors.push(known.unwrap_or(NEW));
                if known.is_none() {
                    batch.words.extend_from_slice(&words);
                }
                Ok(())
            };
            match self.world.watch.check().and_then(|()| {
                self.visit(&self.scene(store, store.words(state), &robots), &robots, &mut emit)
            }) {
                Ok((label, Prospects { branches, .. })) => {
                    let successors = batch.successors.len() - first;
                    batch.states.push(Expanded {
                        label: batch.labels.intern(&label),
                        successors,
                        branches,
                    });
                }
                Err(limit) => batch.limit = Some(limit),
            }
            if batch.limit.is_some() || batch.words.len() + batch.successors.len() > MAX_BATCH_WORDS
            {
                break;
            }
        }
        batch
    }

    /// The successors of one state, each as its robots' numbers.
    pub fn push_successors(&self, store: &Store, state: &[u32], push: &mut dyn FnMut(&[u32])) {
        let robots: SmallVec<[&Robot; 8]> =
            state.iter().map(|id| &store.robots.values[*id as usize]).collect();
        let mut fresh = Interner::default();
        _ = self.visit(&self.scene(store, state, &robots), &robots, &mut |step| {
            let mut words = SmallVec::<[u32; 8]>::from_slice(state);
            self.renumber(store, &robots, step, &mut words, &mut fresh);
            push(&words);
            Ok(())
        });
    }

    /// Turns `words` from the numbers of `robots` into those after `step`.
    fn renumber(
        &self,
        store: &Store,
        robots: &[&Robot],
        step: Step<'_>,
        words: &mut [u32],
        fresh: &mut Interner<Robot>,
    ) {
        let mut number =
            |robot: &Robot| store.robots.find(robot).unwrap_or_else(|| FRESH | fresh.intern(robot));
        let after = |index| {
            step.changes
                .iter()
                .find(|change| change.0 == index)
                .map_or(robots[index], |change| &change.1)
        };
        let next = (0..robots.len()).map(after);
        match self.merge.normalizer(next.clone()) {
            Some(map) => words
                .iter_mut()
                .zip(next)
                .for_each(|(word, robot)| *word = number(&robot.mapped(&map))),
            None => step.changes.iter().for_each(|(index, robot)| words[*index] = number(robot)),
        }
    }

    /// A look depends on nothing but the scene, so states that look alike share one.
    pub fn scene(&self, store: &Store, words: &[u32], robots: &[&Robot]) -> Arc<Scene> {
        let key: SmallVec<[u32; 16]> =
            words.iter().map(|id| store.appearance[*id as usize]).collect();
        if let Some(scene) =
            self.scenes.read().unwrap_or_else(PoisonError::into_inner).get(&key[..])
        {
            return scene.clone();
        }
        let scene = Arc::new(Scene::sharing(self.world, robots, self.shelf));
        let options = self.world.options;
        if options.parallel
            && robots.len() >= PARALLEL_LOOKS
            && (scene.movers().is_empty() || !options.scheduler.has_rounds())
        {
            let idle: Vec<usize> =
                (0..robots.len()).filter(|index| robots[*index].is_idle()).collect();
            idle.par_iter().for_each_init(
                || (Stage::new(self.world, &scene), self.world.watch.enter()),
                |(stage, _), index| _ = stage.look(*index),
            );
        }
        if options.uses(Reduction::SharedLooks) {
            let mut scenes = self.scenes.write().unwrap_or_else(PoisonError::into_inner);
            if scenes.len() * robots.len() > MAX_CACHED_ROBOTS {
                scenes.clear();
            }
            scenes.insert(key.into_vec().into(), scene.clone());
        }
        scene
    }

    /// Labels a state and calls `emit` on its steps.
    pub fn visit(
        &self,
        scene: &Scene,
        robots: &[&Robot],
        emit: Emit<'_>,
    ) -> Result<(Label, Prospects), Limit> {
        let (stage, mut label) = (Stage::new(self.world, scene), Label::default());
        for (index, obligation) in self.obligations.iter().enumerate() {
            label.findings.push(match stage.findings(robots, obligation) {
                Ok((findings, gap)) => {
                    label.gaps.extend(gap.map(|gap| (index, gap)));
                    findings
                }
                Err(Unjudged::Stopped(limit)) => return Err(limit),
                Err(Unjudged::Split(robot, frames)) => {
                    stage.split(robots, robot, frames, emit)?;
                    return Ok((self.undecided_label(), Prospects::default()));
                }
            });
        }
        let has_goals = self.obligations.iter().any(|one| one.claim.kind.is_about_the_future());
        let prospects = stage.steps(robots, has_goals, emit)?;
        label.stuck = prospects.idle.len() == robots.len();
        (label.undefined_rule, label.doubt) = (prospects.undefined.is_some(), prospects.doubt);
        Ok((label, prospects))
    }

    /// The label of a state that is only split. Its parts are judged in its place, so it breaks
    /// nothing and meets no goal.
    fn undecided_label(&self) -> Label {
        let findings = self.obligations.iter().map(|obligation| {
            let is_goal =
                matches!(obligation.claim.kind, ClaimKind::Eventually | ClaimKind::LeadsTo);
            Findings::default().with(Findings::UNMET, is_goal)
        });
        Label { findings: findings.collect(), ..Label::default() }
    }
}
