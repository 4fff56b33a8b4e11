//! The swarm as a transition system: a state is one part per robot, merged with its similar ones.

use std::sync::{Arc, PoisonError, RwLock};

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::hash::FastMap;
use crate::lang::{Branches, Claim, ClaimKind, FrameSet, Predicate};
use crate::search::{Activity, Expansion, Part, Parts, Search, StateId, Store, System};
use crate::world::{
    Doubt, Emit, Evaluator, Findings, Gap, Limit, LookResults, Lookers, Merge, Obligation,
    Reduction, Robot, Scene, SharedLooks, Unjudged, World,
};

/// A breadth-first search has moved on when its scenes hold this many robots.
const MAX_CACHED_ROBOTS: usize = 60_000;
/// That many serve for a run of related states.
pub(super) const MAX_RECENT_ROBOTS: usize = 2000;
/// From this many robots on, the looks in one scene are worth sharing out among threads.
const PARALLEL_LOOKS: usize = 24;

impl Part for Robot {
    type Class = Robot;

    fn class(&self) -> Robot {
        self.appearance()
    }
}

/// What was found in a state.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    /// One entry per obligation.
    pub findings: SmallVec<[Findings; 16]>,
    /// The obligations that lack a value somewhere here.
    pub gaps: Vec<(usize, Gap)>,
    /// With some of their frames, no robot has anything to do.
    pub stuck: bool,
    pub undefined_rule: bool,
    pub doubt: Option<Doubt>,
    pub branches: Branches,
}

pub(crate) struct Swarms {
    pub world: World,
    pub obligations: Vec<Obligation>,
    pub merge: Merge,
    shared: Option<SharedLooks>,
    scenes: RwLock<Scenes>,
    /// The scenes are forgotten when they hold this many robots.
    pub max_cached_robots: usize,
}

/// Each robot's appearance, as the number of its class.
type SceneKey = SmallVec<[u32; 8]>;
pub(crate) type Scenes = FastMap<SceneKey, Arc<Scene>>;

fn scene_key(known: &Parts<Robot>, words: &[u32]) -> SceneKey {
    words.iter().map(|id| known.class_of[*id as usize]).collect()
}

impl System for Swarms {
    type Part = Robot;
    type Label = Label;
    type Scratch = Scenes;

    fn expand(
        &self,
        state: &mut Expansion<'_, Robot>,
        recent: &mut Scenes,
    ) -> Result<Label, Limit> {
        let (robots, key) = (state.parts(), scene_key(state.known, state.words));
        if !self.world.options.uses(Reduction::SharedLooks)
            || recent.len() * robots.len() > MAX_RECENT_ROBOTS
        {
            recent.clear();
        }
        let scene =
            recent.entry(key).or_insert_with(|| self.scene(state.known, state.words, &robots));
        let (label, _) = self.visit(scene, &robots, &mut |step| {
            let after = |index| {
                step.changes
                    .iter()
                    .find(|change| change.0 == index)
                    .map_or(robots[index], |change| &change.1)
            };
            let next = (0..robots.len()).map(after);
            match self.merge.normalizer(next.clone()) {
                Some(map) => state.push(
                    &next.map(|robot| robot.mapped(&map)).enumerate().collect::<SmallVec<[_; 6]>>(),
                ),
                None => state.push(step.changes),
            }
        })?;
        Ok(label)
    }
}

impl Swarms {
    pub fn new<'c>(mut world: World, claims: impl Iterator<Item = &'c Arc<Claim>>) -> Swarms {
        let n = world.at.len();
        let each = |claim: &'c Arc<Claim>| {
            claim.subjects(n).map(|subject| Obligation { claim: claim.clone(), subject })
        };
        let obligations: Vec<Obligation> = claims.flat_map(each).collect();
        // Only a claim that asks, a scheduler that stops the others, or a count of moves that a crash
        // may cancel, can tell a robot that is about to start from one that has gone no distance.
        world.starts_early = world.options.uses(Reduction::EarlyStart)
            && !world.timing().exclusive_moves
            && world.options.crashes == 0
            && !obligations.iter().flat_map(|one| one.claim.parts()).any(Predicate::asks_who_moves);
        let symmetry = obligations
            .iter()
            .fold(world.model.invariance(), |all, one| all.and(one.claim.symmetry));
        let (merge, shared) = (Merge::allowed(symmetry, &world.options), world.shared_looks());
        Swarms {
            world,
            obligations,
            merge,
            shared,
            scenes: RwLock::default(),
            max_cached_robots: MAX_CACHED_ROBOTS,
        }
    }

    /// A search from every lighting. Each has as many starts as the next, and they come in order.
    pub fn search(self, max_states: usize) -> Search<Swarms> {
        let (world, n) = (&self.world, self.world.at.len());
        let choices: Vec<FrameSet> =
            match world.options.uses(Reduction::LazyFrames) || world.model.frames_change {
                true => vec![world.all_frames()],
                false => (0..world.frames.len()).map(FrameSet::only).collect(),
            };
        let combinations = choices.len().checked_pow(n as u32).unwrap_or(usize::MAX);
        let fits = combinations.saturating_mul(world.lightings.len()) <= max_states.min(1 << 30);
        let mut store = Store::new(n);
        for lights in world.lightings.iter().filter(|_| fits) {
            for mut combination in 0..combinations {
                store.add(&self.merge.normalize(world.robots(lights, || {
                    let frames = choices[combination % choices.len()];
                    combination /= choices.len();
                    frames
                })));
            }
        }
        let (depth, watch) = (world.options.limits.depth(n), world.watch.clone());
        let mut search = Search::new(self, store, max_states, depth, watch);
        search.limit = (!fits).then_some(Limit::States).or(search.system.world.watch.reached());
        search
    }

    /// Frames only ever narrow, so within a loop they are constant, and a robot that can idle with
    /// some of its frames can do so whatever frames the others need.
    pub fn activity(&self, store: &Store<Robot>, state: StateId, targets: &[StateId]) -> Activity {
        let robots: Vec<&Robot> = store.state(state).collect();
        let (scene, mut activity) =
            (self.scene(&store.parts, store.words(state), &robots), Activity::default());
        // Steps come in the order in which their edges were recorded.
        let mut targets = targets.iter();
        let visited = self.world.watch.check().and_then(|()| {
            self.visit(&scene, &robots, &mut |step| {
                activity.steps.extend(targets.next().map(|next| (*next, step.actors().collect())));
                Ok(())
            })
        });
        // Where all robots look at once or a bound counts looks, the idle ones are among the steps.
        let options = &self.world.options;
        let idles_alone =
            self.world.timing().lookers != Lookers::All && options.binding_bound().is_none();
        if let Some((_, looks)) = visited.ok().filter(|_| idles_alone) {
            activity.idle = looks.idle.iter().map(|(robot, _)| *robot).collect();
        }
        activity.idle.extend((0..robots.len()).filter(|robot| robots[*robot].has_crashed()));
        activity
    }

    /// A look depends on nothing but the scene, so states that look alike share one.
    pub fn scene(&self, known: &Parts<Robot>, words: &[u32], robots: &[&Robot]) -> Arc<Scene> {
        let key = scene_key(known, words);
        if let Some(scene) = self.scenes.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return scene.clone();
        }
        let mut scene = Scene::sharing(&self.world, robots, self.shared.as_ref());
        scene.findings = self.obligations.iter().map(|_| Default::default()).collect();
        let scene = Arc::new(scene);
        let options = &self.world.options;
        if options.parallel
            && robots.len() >= PARALLEL_LOOKS
            && rayon::current_num_threads() > 1
            && (scene.movers().is_empty() || !self.world.timing().has_rounds)
        {
            let idle: Vec<usize> =
                (0..robots.len()).filter(|index| robots[*index].is_idle()).collect();
            idle.par_iter().for_each_init(
                || (Evaluator::new(&self.world, &scene), self.world.watch.enter()),
                |(evaluator, _), index| _ = evaluator.look(*index),
            );
        }
        if options.uses(Reduction::SharedLooks) {
            let mut scenes = self.scenes.write().unwrap_or_else(PoisonError::into_inner);
            if scenes.len() * robots.len() > self.max_cached_robots {
                scenes.clear();
            }
            scenes.insert(key, scene.clone());
        }
        scene
    }

    /// Labels a state and calls `emit` on its steps.
    pub fn visit(
        &self,
        scene: &Scene,
        robots: &[&Robot],
        emit: Emit<'_>,
    ) -> Result<(Label, LookResults), Limit> {
        let (evaluator, mut label) = (Evaluator::new(&self.world, scene), Label::default());
        for (index, obligation) in self.obligations.iter().enumerate() {
            label.findings.push(match evaluator.findings(robots, index, obligation) {
                Ok((findings, gap)) => {
                    label.gaps.extend(gap.map(|gap| (index, gap)));
                    findings
                }
                Err(Unjudged::Stopped(limit)) => return Err(limit),
                Err(Unjudged::Split(robot, frames)) => {
                    evaluator.split(robots, robot, frames, emit)?;
                    let read_pattern = evaluator.read_pattern.get();
                    return Ok((
                        self.undecided_label(),
                        LookResults { read_pattern, ..LookResults::default() },
                    ));
                }
            });
        }
        let mut results = evaluator.steps(robots, emit)?;
        label.stuck =
            results.idle.len() == robots.iter().filter(|robot| !robot.has_crashed()).count();
        (label.undefined_rule, label.doubt) = (results.undefined.is_some(), results.doubt);
        label.branches = std::mem::take(&mut results.branches);
        results.read_pattern = evaluator.read_pattern.get();
        Ok((label, results))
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
