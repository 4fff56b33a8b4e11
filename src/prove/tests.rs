//! Holds proofs against `check` and the plain semantics, on generated rules.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::problem::Scope;
use super::state::{Place, State, Stored};
use super::subsume::Subsumer;
use super::system::Prover;
use super::{Findings, Problem};
use crate::check::check;
use crate::exact::{Frame, Point, Rat, Signs};
use crate::explore::{Property, Verdict};
use crate::lang::{ClaimKind, Model};
use crate::search::{Search, StateId, Store, Visitor};
use crate::symbolic::real::{self, Backing, Effort, Term};
use crate::testing::{Case, cases, seeds};
use crate::trace::{Action, Event, Kind, Machine, Placed, Record, replay};
use crate::world::{Limit, Options, Pattern, Reduction, Scheduler, Start, Watch, frame_table};

fn problem<'a>(model: &'a Model, options: &'a Options, n: usize) -> Problem<'a> {
    Problem::new(
        model,
        options,
        Scope::Every(vec![n], None),
        Some(Pattern::Row),
        Backing::default(),
    )
    .unwrap()
}

/// Gives up after a fixed amount of work, since a generated rule may have no end of cases.
fn prove(model: &Model, options: &Options, n: usize) -> Vec<Property> {
    let mut options = options.clone();
    options.limits.max_states = 250;
    let (problem, watch, mut total) =
        (problem(model, &options, n), Watch::new(&options.limits), Findings::default());
    for (root, number) in problem.roots().unwrap().chunks(1).zip(0..) {
        total.add(problem.prove_part(root, number, &watch, &|| false));
    }
    let verdict = |goal: &crate::explore::Goal| match total.violation(goal.name(), model, u64::MAX)
    {
        Some(violation) => violation,
        None if total.is_witnessed(goal.name()) => Property::new(goal.name(), Verdict::Holds, None),
        None => total.conclusion(goal),
    };
    problem.goals.iter().map(verdict).collect()
}

/// Points that are often level or in line, and frames of any unit and rotation.
fn some_start(model: &Model, n: usize, rng: &mut ChaCha8Rng) -> (Vec<Point>, Vec<Frame>) {
    let (scale, mut at) =
        (Rat::fraction(rng.random_range(1..=3), rng.random_range(1..=4)), BTreeSet::new());
    while at.len() < n {
        at.insert(Point::new(rng.random_range(-2..=2), rng.random_range(-2..=2)).scaled(&scale));
    }
    let frame = |_| {
        let unit = Rat::fraction(rng.random_range(1..=5), rng.random_range(1..=3));
        let plain = frame_table(model, &[unit]).unwrap().choose(rng).unwrap().clone();
        let turn = Point::new(20, 21).scaled(&Rat::fraction(1, 29));
        let turned = Frame::new(
            plain.x.scaled(&turn.x).plus(&plain.x.perp().scaled(&turn.y)),
            plain.is_mirrored(),
        );
        if rng.random_bool(0.5) && crate::world::is_legal_frame(model.agreement, &turned) {
            turned
        } else {
            plain
        }
    };
    (at.into_iter().collect(), (0..n).map(frame).collect())
}

fn two_robots_mostly(seed: u32) -> usize {
    2 + usize::from(seed.is_multiple_of(7))
}

#[test]
fn what_is_proved_no_start_unit_or_rotation_refutes() {
    let (mut proved, mut refuted) = (0, 0);
    for seed in seeds(9000, 36) {
        let (case, rng) = (Case::mixed(seed.into()), &mut ChaCha8Rng::seed_from_u64(seed.into()));
        if case.model.sight.on_grid
            || problem(&case.model, &case.options, 2).validate_frames().is_err()
        {
            continue;
        }
        let (model, n) = (&case.model, two_robots_mostly(seed));
        let is_sometimes =
            |name: &str| model.claim(name).is_ok_and(|claim| claim.kind == ClaimKind::Sometimes);
        let mut universal = Vec::new();
        for property in prove(model, &case.options, n) {
            if let Some(trace) = &property.trace {
                replay(model, trace).unwrap_or_else(|why| panic!("{why:?}\n{case}"));
                refuted += 1;
            } else if property.verdict
                == [Verdict::Holds, Verdict::Violated][usize::from(is_sometimes(&property.name))]
            {
                universal.push(property.name);
            }
        }
        proved += universal.len();
        for _ in (0..8).filter(|_| !universal.is_empty()) {
            let (at, frames) = some_start(model, n, rng);
            let frames = Some(frames.into_iter().map(|frame| vec![frame]).collect());
            let (start, options) = (
                Start::new(at),
                Options { frames, properties: universal.clone(), ..case.options.clone() },
            );
            let report = check(model, &start, &options).unwrap();
            let found = report
                .properties()
                .iter()
                .find(|own| own.is_confirmed() && universal.contains(&own.name));
            assert!(found.is_none(), "{found:?} from {start}, {:?}\n{case}", options.frames);
        }
    }
    assert!(proved > 80 && refuted > 80, "{proved} proved, {refuted} refuted");
}

#[test]
fn verdicts_agree_with_each_reduction_off() {
    let mut agreed = [0, 0];
    for (index, seed) in (9500..9500 + cases(36)).enumerate() {
        let case = Case::new(seed.into());
        let model = &Model::parse(&format!(
            "{}\nfn stepped() {{ any(r.light == b for r in robots) }}\ncut stepped",
            case.text
        ))
        .unwrap();
        let reduction = [
            Reduction::Cuts,
            Reduction::Subsumption,
            Reduction::Translation,
            Reduction::Similarity,
            Reduction::SharedFrames,
            Reduction::SharedLooks,
        ][index / 6 % 6];
        let without = Options { disabled: vec![reduction], ..case.options.clone() };
        for (a, b) in prove(model, &case.options, 2).iter().zip(prove(model, &without, 2)) {
            if a.verdict != Verdict::Unknown && b.verdict != Verdict::Unknown {
                assert_eq!(a.verdict, b.verdict, "{} without {reduction:?}\n{case}", a.name);
                agreed[usize::from(a.verdict == Verdict::Holds)] += 1;
            }
        }
    }
    assert!(agreed.iter().all(|count| *count > 30), "{agreed:?}");
}

impl<'a> Visitor<Prover<'a>> for Subsumer {
    fn admit(
        &mut self,
        search: &Search<Prover<'a>>,
        new: &Stored,
    ) -> Result<Option<Stored>, Limit> {
        Ok(Some(self.stand_in(search, &new.0, true)))
    }
}

/// Under `async` each event is a step, so what the robots have decided is compared too.
fn is_instance(machine: &Machine<'_>, state: &State) -> bool {
    let (layout, origin) = (state.layout(), machine.bodies.last().unwrap());
    let origin = origin
        .course
        .as_ref()
        .filter(|course| !course.ended)
        .map_or(&origin.at, |course| &course.from);
    let mut values = Vec::new();
    for (robot, (body, own)) in machine.bodies.iter().zip(&state.mode.robots).enumerate() {
        let mut points = vec![(layout.place(Place::At, robot), body.at.minus(origin))];
        if machine.scheduler == Scheduler::Async {
            let to = body.course.as_ref().map_or(&body.at, |course| &course.to);
            points.push((layout.place(Place::To, robot), to.minus(origin)));
        }
        let is_alike =
            own.is_idle() == body.is_stable() && own.is_moving() == body.motion().is_some();
        if body.light != own.light || (machine.scheduler == Scheduler::Async && !is_alike) {
            return false;
        }
        let frame = layout.frame(robot);
        points.extend(
            (state.slots[frame] != state.slots[frame + 2]).then(|| (frame, body.frame.x.clone())),
        );
        values.extend(
            (state.slots[frame + 2] != Term::ONE).then(|| (frame + 2, body.frame.unit().unwrap())),
        );
        values.extend(
            points.into_iter().flat_map(|(slot, point)| [(slot, point.x), (slot + 1, point.y)]),
        );
    }
    let equations = values
        .into_iter()
        .map(|(slot, value)| (state.slots[slot].minus(Term::constant(value)), Signs::ZERO));
    state.conditions.assume_all(equations, Effort::Full).iter().any(|case| case.has_point())
}

fn some_event(machine: &Machine<'_>, rng: &mut ChaCha8Rng) -> Event {
    let robot = rng.random_range(0..machine.bodies.len());
    let body = &machine.bodies[robot];
    match body.motion() {
        Some(course) if rng.random_bool(0.5) => Event::advance(
            robot,
            body.at.towards(&course.to, &Rat::fraction(rng.random_range(1..=2), 3)),
        ),
        Some(_) => Event::new(robot, *[Action::End, Action::Stop].choose(rng).unwrap()),
        None if body.is_stable() => machine.look_event(robot),
        None => {
            Event::new(robot, if body.next_light.is_some() { Action::Light } else { Action::Start })
        }
    }
}

#[test]
fn each_concrete_execution_is_an_instance_of_a_symbolic_path() {
    let mut followed = 0;
    for seed in 9700..9700 + cases(48) {
        let (case, rng) = (Case::new(seed.into()), &mut ChaCha8Rng::seed_from_u64(seed.into()));
        let scheduler = if seed / 6 % 2 == 0 { Scheduler::Async } else { case.options.scheduler };
        let options = Options {
            properties: vec!["apart".into()],
            scheduler,
            disabled: vec![Reduction::Similarity],
            ..case.options.clone()
        };
        let (n, model) = (two_robots_mostly(seed), &case.model);
        let (problem, mut store) = (problem(model, &options, n), Store::new(1));
        let roots = problem.roots().unwrap();
        real::reset(Backing::default());
        roots
            .iter()
            .flat_map(|root| root.states())
            .for_each(|state| _ = store.add(&[Stored(Rc::new(state))]));
        let starts = store.len() as StateId;
        let prover = Prover {
            problem: &problem,
            stage: 0,
            is_careful: false,
            obligations: problem.obligations(n),
            expanded: RefCell::default(),
            looks: Default::default(),
        };
        let mut search = Search::new(prover, store, 400, 1000, Watch::new(&options.limits));
        search.run(&mut Subsumer::new(&search, 1));

        for _ in 0..4 {
            let (at, frames) = some_start(model, n, rng);
            let robots = at.into_iter().zip(frames).map(|(at, frame)| Placed {
                at,
                light: "a".into(),
                frame,
            });
            let mut machine = Machine::new(
                model,
                &Record::new(model, &options, &[], robots.collect(), "", Kind::Invariant),
            )
            .unwrap();
            let mut near: BTreeSet<StateId> = (0..starts).collect();
            for _ in 0..40 {
                let (event, mut next) = (some_event(&machine, rng), machine.clone());
                if next.permits(event.robot, event.action).is_err() || next.apply(&event).is_err() {
                    continue;
                }
                machine = next;
                near.extend(near.clone().into_iter().flat_map(|id| search.graph.targets(id)));
                if near.iter().any(|id| *id as usize >= search.graph.len()) {
                    break;
                } else if machine.is_an_instant()
                    && (scheduler == Scheduler::Async
                        || machine.bodies.iter().all(|body| body.next_light.is_none())
                        || !scheduler.timing().has_rounds)
                {
                    near.retain(|id| {
                        is_instance(&machine, &search.store.parts.values[*id as usize].0)
                            || scheduler != Scheduler::Async
                    });
                    let is_met = near.iter().any(|id| {
                        is_instance(&machine, &search.store.parts.values[*id as usize].0)
                    });
                    assert!(
                        is_met,
                        "{:?} after {event:?} under {scheduler}\n{case}",
                        machine.bodies
                    );
                    followed += 1;
                }
            }
        }
    }
    assert!(followed > 2000, "{followed}");
}
