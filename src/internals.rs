//! What the benchmarks and fuzz targets need. This is not part of the library's interface, and
//! may change in any release.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::check::check;
use crate::error::Error;
use crate::exact::{Frame, Point, Rat};
use crate::explore::{Scenes, Swarms, broken_assumption_error, selected_claims};
use crate::jobs::Runner;
use crate::lang::{Light, Model, Sight, Swarm, View};
use crate::prove::{confirm_certificate, read_certificate};
use crate::search::{Search, Store, expand_one};
use crate::world::{Limits, Options, Reduction, Robot, Start, Watch, World};

/// Positions and lights.
pub type Configuration = (Vec<Point>, Vec<Light>);

/// One number per robot.
pub type State = smallvec::SmallVec<[u32; 6]>;

/// The successor function of a search, for another engine to run.
pub struct Successors {
    system: Arc<Swarms>,
    /// The robots' states, which a first search has numbered.
    store: Arc<Store<Robot>>,
    starts: usize,
    recent: Mutex<Scenes>,
}

impl Successors {
    /// Runs the search once.
    pub fn new(model: &Model, start: &Start, options: &Options) -> Result<Successors, Error> {
        let world = World::new(model, start, options, &Watch::new(&options.limits))?;
        let world = world.map_err(|name| broken_assumption_error(model, name))?;
        let mut search = Swarms::new(world, selected_claims(model, options)?.iter())
            .search(options.limits.max_states);
        search.run(&mut ());
        let Search { system, store, starts, .. } = search;
        Ok(Successors { system, store: Arc::new(store), starts, recent: Mutex::default() })
    }

    /// The same function with nothing cached.
    #[must_use]
    pub fn fresh(&self) -> Successors {
        let claims =
            self.system.obligations.iter().filter(|one| one.subject == 0).map(|one| &one.claim);
        Successors {
            system: Arc::new(Swarms::new(self.system.world.clone(), claims)),
            store: self.store.clone(),
            starts: self.starts,
            recent: Mutex::default(),
        }
    }

    /// The initial states.
    pub fn starts(&self) -> Vec<State> {
        (0..self.starts as u32).map(|state| self.store.words(state).into()).collect()
    }

    /// Evaluates the claims on `state` and appends its successors.
    pub fn push_successors(&self, state: &State, next: &mut Vec<State>) {
        _ = expand_one(
            (&*self.system, &mut self.recent.lock().unwrap_or_else(PoisonError::into_inner)),
            &self.store.parts,
            state,
            &mut Default::default(),
            &mut |words| {
                next.push(words.into());
                Ok(())
            },
        );
    }
}

/// The same options with every choice of frames as a start of its own.
pub fn with_eager_frames(options: Options) -> Options {
    Options { disabled: vec![Reduction::LazyFrames], ..options }
}

/// The text in a user's file, in whatever encoding.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    crate::files::decode(bytes)
}

/// Whether the kernel confirms the certificate of a proof, for the model in it, on one thread.
pub fn is_confirmed(certificate: &str, max_time: Option<Duration>) -> Result<bool, Error> {
    let certificate = read_certificate(certificate)?.filter(|own| !own.sources.is_empty());
    let Some(certificate) = certificate else { return Ok(false) };
    let model = Model::from_sources(&certificate.model, &certificate.sources)?;
    let runner = Runner::quiet(Some(1), &Limits { max_time, ..Limits::default() });
    Ok(confirm_certificate(&model, &certificate, &runner)?.is_ok())
}

/// The configurations that a search meets, with movers where they set off, and the pattern.
pub fn configurations(
    model: &Model,
    start: &Start,
    options: Options,
) -> Result<(Vec<Configuration>, Vec<Point>), Error> {
    let graph = check(model, start, &Options { keep_graph: true, ..options })?.graph;
    let states =
        graph.iter().flat_map(|graph| (0..graph.len() as u32).map(|state| graph.robots(state)));
    let distinct: BTreeSet<Configuration> =
        states.map(|robots| robots.iter().map(|r| (r.at.clone(), r.light)).unzip()).collect();
    Ok((distinct.into_iter().collect(), start.validate(model)?))
}

fn each_look<T>(
    model: &Model,
    (all, pattern): &(Vec<Configuration>, Vec<Point>),
    look: impl Fn(&Swarm<'_, Rat>, usize) -> T,
) -> Vec<T> {
    let order: Vec<usize> = (0..pattern.len()).collect();
    let mut results = Vec::with_capacity(all.len() * order.len());
    for (at, lights) in all {
        let swarm = Swarm::new(model, pattern, at, lights, &order);
        results.extend(order.iter().map(|robot| look(&swarm, *robot)));
    }
    results
}

/// Every robot's decision in every configuration.
pub fn decide_all(
    model: &Model,
    all: &(Vec<Configuration>, Vec<Point>),
) -> Vec<Option<(Light, Point)>> {
    let frame = Frame::identity();
    each_look(model, all, |swarm, robot| swarm.decide(robot, &frame).outcome.ok())
}

/// Every robot's view in every configuration.
pub fn views(model: &Model, all: &(Vec<Configuration>, Vec<Point>)) -> Vec<View<Rat>> {
    each_look(model, all, |swarm, robot| swarm.view_of(robot, &Frame::identity()))
}

/// Runs the rule on views that are ready made, and counts the decisions.
pub fn decide_views(model: &Model, views: &[View<Rat>]) -> usize {
    let (frame, mut at, mut lights) = (Frame::identity(), Vec::new(), Vec::new());
    let order: Vec<usize> = (0..crate::files::MAX_ROBOTS).collect();
    let sight = Sight::default();
    let decides = |view: &&View<Rat>| {
        at.clear();
        at.extend(
            [Point::default()].into_iter().chain(view.seen.iter().map(|seen| seen.at.clone())),
        );
        lights.clear();
        lights.extend([view.light].into_iter().chain(view.seen.iter().map(|seen| seen.light)));

        let swarm = Swarm {
            sight: &sight,
            ..Swarm::new(model, &view.pattern, &at, &lights, &order[..at.len()])
        };
        swarm.decide(0, &frame).outcome.is_ok()
    };
    views.iter().filter(decides).count()
}
