//! Turns a route through the graph into a trace: one frame per robot, one position per look.

use super::system::Swarms;
use crate::exact::{Bound, Interval, Rat, Similarity};
use crate::lang::FrameSet;
use crate::search::{Hop, Route, Search, StateId};
use crate::symbolic::Region;
use crate::trace::{Action, Event, Failure, Kind, Loop, Placed, Record, confirm};
use crate::world::{
    Evaluator, Findings, Merge, Obligation, Outcome, Phase, Robot, Scene, StepKind, World,
};

/// Retraces the routes that may end in one way, for one obligation or for none.
pub(super) struct Retracer<'a> {
    pub world: &'a World,
    search: &'a Search<Swarms>,
    /// The maps by which the target of a hop may differ from the state that its step leads to.
    merge: Merge,
    obligation: Option<&'a Obligation>,
    kind: Kind,
}

/// One hop in the user's coordinates.
struct Leg {
    /// What the obligation must find where the movers get to.
    finds: Option<Findings>,
    /// Whether it is a look on which the rule is undefined.
    is_undefined: bool,
    before: Vec<Robot>,
    after: Vec<Robot>,
    kind: StepKind,
    actors: Vec<usize>,
    /// Where the movers may be when it is taken.
    regions: Vec<Region>,
}

impl Leg {
    fn lookers(&self) -> impl Iterator<Item = usize> {
        let looks = |actor: &usize| self.kind == StepKind::Look && self.before[*actor].is_idle();
        self.actors.iter().copied().filter(looks)
    }

    /// Whether it matters to this leg where `mover` is.
    fn places(&self, mover: usize) -> bool {
        let passes_cut = self.actors.contains(&mover) && self.after[mover].is_moving();
        self.kind == StepKind::Look
            || self.finds.is_some()
            || passes_cut
            || stop_of(self, mover).is_some()
    }
}

/// Which point of a region to try. Later hops are placed first, and bound the earlier ones.
#[derive(Clone, Copy)]
enum PointChoice {
    Simplest,
    /// The position that the state records, which is right for a search on witnesses.
    Recorded,
    /// As far on as possible, which leaves the most room before, in the n-th region that fits.
    Late(usize),
}

const POINT_CHOICES: [PointChoice; 5] = [
    PointChoice::Simplest,
    PointChoice::Recorded,
    PointChoice::Late(0),
    PointChoice::Late(1),
    PointChoice::Late(2),
];

fn movers(robots: &[Robot]) -> impl Iterator<Item = usize> {
    (0..robots.len()).filter(|index| robots[*index].is_moving())
}

impl<'a> Retracer<'a> {
    pub fn new(
        search: &'a Search<Swarms>,
        merge: Merge,
        obligation: Option<usize>,
        kind: Kind,
    ) -> Self {
        let obligation = obligation.map(|index| &search.system.obligations[index]);
        Retracer { world: &search.system.world, search, merge, obligation, kind }
    }

    pub fn is_guessing(&self) -> bool {
        self.merge != self.search.system.merge
    }

    /// A replayed trace and what it shows, or else the cuts that a finer search should make.
    pub fn make_concrete(
        &self,
        property: &str,
        route: &Route,
    ) -> Result<(Record, Failure), Vec<Rat>> {
        // A move may span the ends of a loop. Its positions repeat only from the second turn on,
        // and depend on those of the turn after.
        let (stem, cycle) = route.hops.split_at(route.loop_start.unwrap_or(route.hops.len()));
        let hops = [stem, cycle, cycle, cycle].concat();
        let (start, mut legs, frames) = self.follow(route.start, &hops).ok_or(Vec::new())?;
        for leg in &mut legs {
            leg.regions = self.regions(leg, &frames);
        }
        let place = |(robot, frame): (&Robot, &usize)| Placed {
            at: robot.at.clone(),
            light: self.world.model.light_name(robot.light).to_owned(),
            frame: self.world.frames[*frame].clone(),
        };
        let robots = start.iter().zip(&frames).map(place).collect();
        let mut record = Record::new(
            &self.world.model,
            &self.world.options,
            &self.world.pattern,
            robots,
            property,
            self.kind,
        );
        let obligation = self.obligation;
        record.subject = obligation
            .filter(|obligation| obligation.claim.per_robot)
            .map(|obligation| obligation.subject);
        let mut kinds = vec![self.kind];
        if self.kind == Kind::Invariant
            && obligation.is_some_and(|obligation| obligation.claim.body.mentions_collision())
        {
            kinds.insert(0, Kind::Collision);
        }

        for progress in
            POINT_CHOICES.into_iter().filter_map(|choice| choose_progress(&legs, choice))
        {
            for &(turns, in_step) in match self.kind {
                Kind::Loop => &[(0, false), (1, false), (0, true), (1, true)][..],
                Kind::Stuck => &[(0, false), (0, true)],
                _ => &[(0, false)],
            } {
                let (first, end) =
                    (stem.len() + turns * cycle.len(), stem.len() + (turns + 1) * cycle.len());
                let (events, marks) = self.events(&legs[..end], &progress, in_step);
                record.events = events;
                record.cycle = (!cycle.is_empty())
                    .then(|| Loop::new(marks[first], self.map_between(&legs[first], &legs[end])));
                if self.kind == Kind::Undefined {
                    record = record.making_way(&self.world.model);
                }
                for kind in &kinds {
                    record.kind = *kind;
                    if let Ok(failure) = confirm(&self.world.model, &record) {
                        return Ok((record, failure));
                    }
                }
            }
        }
        Err(self.suggest_cuts(&legs[..route.hops.len()]))
    }

    /// Takes the hops again without merging states. Returns the start, the legs, and each robot's frame.
    fn follow(&self, start: StateId, hops: &[Hop]) -> Option<(Vec<Robot>, Vec<Leg>, Vec<usize>)> {
        let (store, placed) =
            (&self.search.store, self.search.store.state(start).zip(&self.world.at));
        let start: Vec<Robot> =
            placed.map(|(robot, at)| Robot { at: at.clone(), ..robot.clone() }).collect();
        let mut frames: Vec<FrameSet> = start.iter().map(|robot| robot.frames).collect();
        let mut legs: Vec<Leg> = Vec::new();
        for &hop in hops {
            let before = legs.last().map_or(&start, |leg| &leg.after).clone();
            let robots: Vec<&Robot> = before.iter().collect();
            let mut taken = None;
            let visited =
                self.search.system.visit(&Scene::new(self.world, &robots), &robots, &mut |step| {
                    if let Hop::Step(target, actor) = hop
                        && taken.is_none()
                        && actor.is_none_or(|actor| step.actors().any(|other| other == actor))
                        && self.merge.normalize(step.apply(&robots))
                            == self.merge.normalize(store.state(target).cloned().collect())
                    {
                        taken = Some((step.apply(&robots), step.kind, step.actors().collect()));
                    }
                    Ok(())
                });
            let results = visited.ok()?.1;
            let (mut lookers, mut finds) = (Vec::new(), None);
            match (hop, self.kind) {
                (Hop::Step(..), _) => {}
                (Hop::Idle(robot), _) if before[robot].has_crashed() => {}
                (Hop::Idle(robot), _) => {
                    lookers.push(*results.idle.iter().find(|idle| idle.0 == robot)?)
                }
                (Hop::End, Kind::Stuck) => lookers.extend(results.idle),
                (Hop::End, Kind::Undefined) => lookers.push(results.undefined?),
                (Hop::End, Kind::Witness) => finds = Some(Findings::ARISES),
                (Hop::End | Hop::Miss, _) => finds = Some(Findings::UNMET),
                (Hop::Trigger, _) => finds = Some(Findings::TRIGGERED),
            }
            let is_undefined = (hop, self.kind) == (Hop::End, Kind::Undefined);
            let (after, kind, actors) = match hop {
                Hop::Step(..) => taken?,
                Hop::Idle(_) | Hop::End
                    if !lookers.is_empty() && (is_undefined || hop != Hop::End) =>
                {
                    (before.clone(), StepKind::Look, vec![lookers[0].0])
                }
                _ => (before.clone(), StepKind::Split, Vec::new()),
            };
            lookers.retain(|_| !self.world.model.frames_change);
            for (robot, allowed) in
                after.iter().map(|robot| robot.frames).enumerate().chain(lookers)
            {
                frames[robot] = frames[robot].and(allowed);
            }
            legs.push(Leg {
                finds,
                is_undefined,
                before,
                after,
                kind,
                actors,
                regions: Vec::new(),
            });
        }
        Some((
            start,
            legs,
            frames.into_iter().map(|frames| frames.iter().next()).collect::<Option<_>>()?,
        ))
    }

    fn regions(&self, leg: &Leg, frames: &[usize]) -> Vec<Region> {
        let framed = leg.before.iter().zip(frames).map(|(robot, frame)| {
            match self.world.model.frames_change {
                true => robot.clone(),
                false => Robot { frames: FrameSet::only(*frame), ..robot.clone() },
            }
        });
        let framed: Vec<Robot> = framed.collect();
        let robots: Vec<&Robot> = framed.iter().collect();
        let scene = Scene::new(self.world, &robots);
        let evaluator = Evaluator::new(self.world, &scene);
        match (leg.finds.zip(self.obligation), leg.kind) {
            _ if scene.movers().is_empty() => vec![scene.region.clone()],
            (Some((wanted, obligation)), _) => {
                let cells = evaluator.findings_by_cell(&robots, obligation);
                cells
                    .into_iter()
                    .filter(|cell| cell.value.has(wanted))
                    .map(|cell| cell.region)
                    .collect()
            }
            (_, StepKind::Look) => {
                leg.lookers().fold(vec![scene.region.clone()], |shared, actor| {
                    let after = &leg.after[actor];
                    let decision = (!leg.is_undefined)
                        .then(|| (after.next_light(), after.destination().minus(&after.at)));
                    let mut outcomes = evaluator
                        .look_with(actor, robots[actor].frames, false)
                        .unwrap_or_default()
                        .outcomes;
                    outcomes.retain(|outcome: &mut Outcome| outcome.decision == decision);
                    shared
                        .iter()
                        .flat_map(|region| {
                            outcomes.iter().filter_map(|outcome| region.intersect(&outcome.region))
                        })
                        .collect()
                })
            }
            _ => {
                let stretch = |(mover, stretch): (&usize, &Interval)| match &leg.after[*mover].phase
                {
                    Phase::Moving { progress, .. } => self.world.stretch(progress),
                    _ => stop_of(leg, *mover).map_or_else(|| stretch.clone(), Interval::point),
                };
                vec![Region::new(scene.movers().iter().zip(scene.region.intervals()).map(stretch))]
            }
        }
    }

    /// The events of `legs`, and the index at which each leg's begin. With `in_step`, the movers
    /// of one leg advance together, and its other events share an instant.
    fn events(
        &self,
        legs: &[Leg],
        progress: &[Vec<Rat>],
        in_step: bool,
    ) -> (Vec<Event>, Vec<usize>) {
        let (mut events, mut marks) = (Vec::new(), Vec::new());
        let mut reached = vec![Rat::ZERO; self.world.at.len()];
        for (leg, progress) in legs.iter().zip(progress) {
            marks.push(events.len());
            let mut has_arrival = false;
            for (mover, t) in movers(&leg.before).zip(progress) {
                let t = match leg.places(mover) {
                    true => t.clone(),
                    false
                        if in_step
                            && leg.actors.len() > 1
                            && leg.after[mover].is_idle()
                            && !self.world.model.sight.on_grid =>
                    {
                        has_arrival = true;
                        Rat::ONE
                    }
                    false => continue,
                };
                if t > reached[mover] {
                    let robot = &leg.before[mover];
                    let advance = Event::advance(mover, robot.at.towards(robot.destination(), &t));
                    events.push(Event {
                        together: in_step && Some(&events.len()) > marks.last(),
                        ..advance
                    });
                    reached[mover] = t;
                }
            }
            let actors =
                || leg.actors.iter().map(|actor| (*actor, &leg.before[*actor], &leg.after[*actor]));
            let first = events.len();
            let is_counted = self.world.options.binding_bound().is_some();
            for (index, actor) in leg.lookers().enumerate() {
                let after = &leg.after[actor];
                let light = self.world.model.light_name(after.next_light());
                let look = match leg.is_undefined {
                    true => Event::new(actor, Action::Look),
                    false => Event::look(actor, light, after.destination().clone()),
                };
                events.push(Event { together: is_counted && index > 0, ..look });
            }
            let lit = actors().filter(|(_, before, after)| before.light != after.light);
            events.extend(lit.map(|(actor, ..)| Event::new(actor, Action::Light)));
            for (actor, before, after) in actors() {
                if after.has_crashed() {
                    events.push(Event::new(actor, Action::Crash));
                } else if after.is_moving() && !before.is_moving() {
                    events.push(Event::new(actor, Action::Start));
                    reached[actor] = Rat::ZERO;
                } else if before.is_moving() && !after.is_moving() {
                    events.push(Event::new(
                        actor,
                        if stop_of(leg, actor).is_some() { Action::Stop } else { Action::End },
                    ));
                }
            }
            if in_step && self.world.joins_events && !self.world.timing().has_rounds {
                let joining = events[first..].iter_mut().skip(usize::from(!has_arrival));
                joining.for_each(|event| event.together = true);
            }
        }
        (events, marks)
    }

    /// The map between two states that the search merged.
    fn map_between(&self, first: &Leg, last: &Leg) -> Similarity {
        let normalizer = |leg: &Leg| {
            self.merge.normalizer(leg.before.iter()).unwrap_or_else(Similarity::identity)
        };
        normalizer(first).then(&normalizer(last).inverse())
    }

    /// The places where the route's looks, or its claim, change their outcome.
    fn suggest_cuts(&self, legs: &[Leg]) -> Vec<Rat> {
        let mut cuts = Vec::new();
        for leg in legs.iter().filter(|leg| movers(&leg.before).next().is_some()) {
            let robots: Vec<&Robot> = leg.before.iter().collect();
            let scene = Scene::new(self.world, &robots);
            let cells = self.obligation.map_or_else(Vec::new, |claim| {
                Evaluator::new(self.world, &scene).findings_by_cell(&robots, claim)
            });
            let varies = cells.iter().any(|cell| cell.value != cells[0].value);
            let regions =
                cells.iter().filter(|_| varies).map(|cell| &cell.region).chain(&leg.regions);
            for region in regions.filter(|region| **region != scene.region) {
                for (own, earliest) in region.intervals().iter().zip(region.earliest()) {
                    cuts.extend([earliest.at, own.high.at.clone()]);
                    if region.is_skew() {
                        cuts.push(own.low.at.midpoint(&own.high.at));
                    }
                }
            }
        }
        cuts
    }
}

/// The fraction of its move at which `mover` is stopped short, or crashes, in this leg.
fn stop_of(leg: &Leg, mover: usize) -> Option<Rat> {
    let (before, after) = (&leg.before[mover], &leg.after[mover]);
    let (Phase::Moving { to, .. }, Phase::Idle | Phase::Crashed) = (&before.phase, &after.phase)
    else {
        return None;
    };
    let way = to.minus(&before.at);
    Rat::checked_div(&after.at.minus(&before.at).dot(&way), &way.dot(&way))
        .filter(|t| *t != Rat::ONE || after.has_crashed())
}

/// For each leg, the progress of its movers, such that no mover goes back.
fn choose_progress(legs: &[Leg], choice: PointChoice) -> Option<Vec<Vec<Rat>>> {
    let mut latest: Vec<Rat> = vec![Rat::ONE; legs.first().map_or(0, |leg| leg.before.len())];
    let mut chosen = vec![Vec::new(); legs.len()];
    for (index, leg) in legs.iter().enumerate().rev() {
        let bounded = |region: &Region| {
            let mut bounds =
                movers(&leg.before).map(|mover| Bound::closed(latest[mover].clone())).enumerate();
            bounds
                .try_fold(region.clone(), |region, (variable, bound)| region.up_to(variable, bound))
        };
        let mut points: Vec<Vec<Rat>> = leg
            .regions
            .iter()
            .filter_map(bounded)
            .filter_map(|region| pick(region, leg, choice))
            .collect();
        let point = match choice {
            PointChoice::Late(turn) if !points.is_empty() => {
                points.swap_remove(turn % points.len())
            }
            _ => points.into_iter().min_by_key(|point| point.iter().map(Rat::denominator).max())?,
        };
        for (mover, t) in movers(&leg.before).zip(&point).filter(|(mover, _)| leg.places(*mover)) {
            latest[mover] = t.clone();
        }
        for (robot, latest) in leg.before.iter().zip(&mut latest) {
            if !robot.is_moving() {
                *latest = Rat::ONE;
            }
        }
        chosen[index] = point;
    }
    Some(chosen)
}

fn pick(mut region: Region, leg: &Leg, choice: PointChoice) -> Option<Vec<Rat>> {
    let mut point = region.witness()?;
    match choice {
        PointChoice::Simplest => {}
        PointChoice::Recorded => {
            let recorded = movers(&leg.before).map(|mover| match &leg.after[mover].phase {
                Phase::Moving { progress, .. } => progress.at.clone(),
                _ => Rat::ONE,
            });
            let recorded: Vec<Rat> = recorded.collect();
            if region.contains(&recorded) {
                point = recorded;
            }
        }
        PointChoice::Late(_) => {
            for variable in (0..point.len()).cycle().take(4 * point.len()) {
                let high = region.intervals()[variable].high.at.clone();
                let further =
                    [high.clone(), point[variable].midpoint(&high)].into_iter().find_map(|low| {
                        let further = region.clone().beyond(variable, Bound::closed(low))?;
                        further.witness().map(|point| (further, point))
                    });
                (region, point) = further.unwrap_or((region, point));
            }
        }
    }
    Some(point)
}
