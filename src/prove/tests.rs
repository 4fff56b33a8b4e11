//! Holds proofs against `check` and the plain semantics, on generated rules.

use std::collections::BTreeSet;
use std::rc::Rc;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::findings::Findings;
use super::problem::{Problem, Starts};
use super::smtlib::Backing;
use super::state::{Place, State, Stored};
use super::subsume::Subsumer;
use super::system::Prover;
use crate::check::check;
use crate::exact::{Frame, Point, Rat, Signs};
use crate::explore::{Property, Verdict};
use crate::lang::{ClaimKind, Model};
use crate::search::{Search, StateId, Store, Visitor};
use crate::symbolic::real::{Effort, Term};
use crate::testing::{Case, cases, seeds};
use crate::trace::{Action, Event, Kind, Machine, Placed, Record, replay};
use crate::world::{Limit, Options, Pattern, Reduction, Scheduler, Start, Watch, frame_table};

fn problem<'a>(model: &'a Model, options: &'a Options, n: usize) -> Problem<'a> {
    let scope = Starts::Every(vec![n], None);
    Problem::new(model, options, scope, Some(Pattern::Row), Backing::default()).unwrap()
}

fn prove(model: &Model, options: &Options, n: usize) -> Vec<Property> {
    prove_for(Some(Pattern::Row), model, options, n)
}

/// Gives up after a fixed amount of work, since a generated rule may have no end of cases.
fn prove_for(
    pattern: Option<Pattern>,
    model: &Model,
    options: &Options,
    n: usize,
) -> Vec<Property> {
    let mut options = options.clone();
    options.limits.max_states = 250;
    let problem = Problem { pattern, ..problem(model, &options, n) };
    let (watch, mut total) = (Watch::new(&options.limits), Findings::default());
    for root in problem.roots().unwrap().chunks(1) {
        total.add(problem.prove_part(root, &super::race::Alone, &watch));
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

#[test]
fn guessing_who_hides_whom_changes_no_verdict() {
    // Each robot reports once on what it sees, and the claim is about those reports.
    let tests = [
        "count(seen) == 1",
        "any(r.x < 0 for r in seen) != any(r.x < 0 and r.y > 0 for r in seen)",
        "count(seen) == 1 and all(r.x != 0 and r.y == 3 * r.x for r in seen)",
        "count(r for r in seen if r.x > 0) == 1 and not any(r.x <= 0 for r in seen)",
        "count(seen) == 0",
        "any(a != b and cross(a, b) == 0 and dot(a, b) > 0 for a in seen for b in seen)",
    ];
    let mut verdicts = Vec::new();
    for (test, most) in tests.into_iter().flat_map(|test| [(test, 0), (test, 2)]) {
        let text = format!(
            "lights off, yes, no\nagreement one-axis\nvisibility opaque
             rule {{ if me.light == off {{ if {test} {{ light yes }} else {{ light no }} }} }}
             always few: count(r for r in robots if r.light == yes) <= {most}"
        );
        let [guessed, solved] = [Vec::new(), vec![Reduction::GuessedSight]].map(|disabled| {
            let options = Options { disabled, scheduler: Scheduler::Fsync, ..Options::default() };
            prove(&Model::parse(&text).unwrap(), &options, 3)[0].verdict
        });
        assert_eq!(guessed, solved, "{text}");
        verdicts.push(guessed == Verdict::Holds);
    }
    let expected = [false, true, false, true, false, true, false, true, true, true, true, true];
    assert_eq!(verdicts, expected);
}

/// The verdicts on `eventually: goal` for two robots, as it is and for just the patterns with a point
/// at √2. No rule here reads the pattern, so both claims are equally true. But a trace is rational,
/// so no alarm about the second becomes one, and the retries of the search must decide alone.
fn plain_and_guarded(text: &str, options: &Options, goal: &str) -> [Verdict; 2] {
    let guard = "given pattern[1].x * pattern[1].x == 2";
    let options = Options { properties: vec!["goal".into()], ..options.clone() };
    let verdicts = [("", Some(Pattern::Row)), (guard, None)].map(|(guard, pattern)| {
        let model = Model::parse(&format!("{text}\neventually goal {guard}: {goal}")).unwrap();
        prove_for(pattern, &model, &options, 2)[0].verdict
    });
    let Options { scheduler, delta, .. } = options;
    let context = format!("{goal} under {scheduler}, delta {delta:?}\n{text}");
    assert_ne!(verdicts[1], Verdict::Violated, "the guard let a trace through: {context}");
    assert_ne!(verdicts, [Verdict::Violated, Verdict::Holds], "{context}");
    verdicts
}

const LEVEL: &str = "all(p.x == q.x for p in robots for q in robots)";

#[test]
fn a_false_claim_does_not_hold_where_no_alarm_can_become_a_trace() {
    let goals = ["final", "any(r.light == c for r in robots)", LEVEL];
    let (mut refuted, mut proved) = (0, 0);
    for seed in 9900..9900 + cases(36) {
        let case = Case::new(seed.into());
        let goal = goals[seed as usize / 6 % goals.len()];
        let [plain, guarded] = plain_and_guarded(&case.text, &case.options, goal);
        refuted += usize::from(plain == Verdict::Violated);
        proved += usize::from(guarded == Verdict::Holds);
    }
    assert!(refuted >= 8 && proved >= 4, "{refuted} refuted, {proved} proved");
}

/// Each robot moves once, by some multiple of the gap between their x. If they pass each other,
/// they have the same x only in mid-move, which takes a barrier to prove.
#[test]
fn a_barrier_proves_no_goal_that_the_movers_can_miss() {
    let strip = "all(p.x - q.x <= 1 for p in robots for q in robots)";
    // Passing meets this one only if the robots have the same y, so a change of sign is not enough.
    let touching = format!(
        "{LEVEL} and all(p.y == q.y or p.light == a and q.light == a for p in robots for q in robots)"
    );
    let level_and_lit = format!("{LEVEL} and all(r.light == b for r in robots)");
    let (mut refuted, mut proved_in_passing) = (0, 0);
    for seed in 0..cases(60) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed.into());
        let left = *["1/2", "2", "3"].choose(rng).unwrap();
        let right = *["0", "0", "1/4", "-1"].choose(rng).unwrap();
        let goal =
            *[LEVEL, LEVEL, strip, &touching, &touching, &level_and_lit].choose(rng).unwrap();
        let text = format!(
            "lights a, b\nagreement two-axis\nrule {{
              if me.light == a and any(r.x > 0 for r in seen) {{ light b; move ({left} * max(everyone).x, 0) }}
              else if me.light == a {{ light b; move ({right} * min(everyone).x, 0) }}\n}}"
        );
        let options = Options {
            scheduler: Scheduler::ALL[seed as usize % Scheduler::ALL.len()],
            delta: rng.random_bool(0.2).then_some(Rat::ONE),
            ..Options::default()
        };
        let [plain, guarded] = plain_and_guarded(&text, &options, goal);
        refuted += usize::from(plain == Verdict::Violated);
        proved_in_passing += usize::from(guarded == Verdict::Holds && goal == LEVEL);
    }
    assert!(refuted >= 12 && proved_in_passing >= 3, "{refuted}, {proved_in_passing}");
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

/// Whether the machine is between two steps of the symbolic search, which takes a round's looks,
/// lights and starts as one step, and under `lc-atomic` a look with its light.
fn is_between_steps(machine: &Machine<'_>) -> bool {
    let timing = machine.scheduler.timing();
    machine.bodies.iter().all(|body| {
        let is_ready = body.course.as_ref().is_some_and(|course| !course.started);
        !((timing.light_with_look && body.next_light.is_some()) || (timing.has_rounds && is_ready))
    })
}

/// Whether `state` contains the machine's lights, phases, positions, destinations and frames.
fn is_instance(machine: &Machine<'_>, state: &State) -> bool {
    let (layout, last) = (state.layout(), machine.bodies.last().unwrap());
    let origin = last.course.as_ref().map_or(&last.at, |course| &course.from);
    let mut values = Vec::new();
    for (robot, (body, own)) in machine.bodies.iter().zip(&state.mode.robots).enumerate() {
        let to = body.course.as_ref().map_or(&body.at, |course| &course.to);
        let mut points = vec![
            (layout.place(Place::At, robot), body.at.minus(origin)),
            (layout.place(Place::To, robot), to.minus(origin)),
        ];
        // A course lasts until its round is over, as the phase of a symbolic mover does.
        let is_idle = body.next_light.is_none() && body.course.is_none();
        let is_moving = body.course.as_ref().is_some_and(|course| course.started);
        if (body.light, is_idle, is_moving) != (own.light, own.is_idle(), own.is_moving()) {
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
        None => Event::new(robot, body.next_action()),
    }
}

#[test]
fn each_concrete_execution_is_an_instance_of_a_symbolic_path() {
    // For each scheduler: the moments compared, and those at which some candidate was ruled out.
    let mut counts = Scheduler::ALL.map(|scheduler| (scheduler, 0, 0));
    for seed in 9700..9700 + cases(48) {
        let (case, rng) = (Case::new(seed.into()), &mut ChaCha8Rng::seed_from_u64(seed.into()));
        let scheduler = if seed / 6 % 4 == 0 { Scheduler::Async } else { case.options.scheduler };
        let (_, followed, narrowed) = counts.iter_mut().find(|own| own.0 == scheduler).unwrap();
        let options = Options {
            properties: vec!["apart".into()],
            scheduler,
            disabled: vec![Reduction::Similarity],
            ..case.options.clone()
        };
        let (n, model) = (two_robots_mostly(seed), &case.model);
        let (problem, mut store) = (problem(model, &options, n), Store::new(1));
        let roots = problem.roots().unwrap();
        roots
            .iter()
            .flat_map(|root| root.states())
            .for_each(|state| _ = store.add(&[Stored(Rc::new(state))]));
        let starts = store.len() as StateId;
        let prover = Prover::new(&problem, n, 0, false);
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
            // The symbolic states in which a path that has matched every moment so far can be.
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
                } else if is_between_steps(&machine) {
                    let (states, before) = (&search.store.parts.values, near.len());
                    near.retain(|id| is_instance(&machine, &states[*id as usize].0));
                    let bodies = &machine.bodies;
                    assert!(
                        !near.is_empty(),
                        "{bodies:?} after {event:?} under {scheduler}\n{case}"
                    );
                    *followed += 1;
                    *narrowed += usize::from(near.len() < before);
                }
            }
        }
    }
    assert!(counts.iter().all(|own| own.1 > 100 && own.2 > 20), "{counts:?}");
}
