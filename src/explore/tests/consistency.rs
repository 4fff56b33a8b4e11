//! Changes that must not change a verdict, on generated rules under every scheduler.

use clap::ValueEnum;

use super::check;
use crate::exact::{Point, Rat};
use crate::explore::{Atlas, Property, Report, Verdict};
use crate::lang::Model;
use crate::simulate::{Plan, simulate};
use crate::sweep::Twins;
use crate::testing::{Case, cases, seeds};
use crate::trace::replay;
use crate::world::{Options, Pattern, Reduction, Scheduler, Start, Watch};

/// Counts how often each settled verdict was compared.
#[derive(Default, Debug)]
struct Tally {
    holds: u32,
    violated: u32,
    unsettled: u32,
}

impl Tally {
    /// Sampling and limits may leave either side unsettled, but a proof never meets a refutation.
    fn compare(&mut self, a: &Report, b: &Report, context: &dyn Fn() -> String) {
        for (a, b) in a.properties().iter().zip(b.properties()) {
            match (a.verdict, b.verdict) {
                (Verdict::Holds, Verdict::Holds) => self.holds += 1,
                (Verdict::Violated, Verdict::Violated) => self.violated += 1,
                (Verdict::Holds, Verdict::Violated) | (Verdict::Violated, Verdict::Holds) => {
                    panic!("{} is {} and {}\n{}", a.name, a.verdict, b.verdict, context())
                }
                (a, b) => self.unsettled += u32::from(a != b),
            }
        }
    }

    fn assert_telling(&self) {
        assert!(self.holds > 50 && self.violated > 50, "{self:?}");
        assert!(self.unsettled * 20 < self.holds + self.violated, "{self:?}");
    }
}

/// The others act only in a sweep or with symbolic states, and have tests of their own.
fn of_one_search() -> impl Iterator<Item = Reduction> {
    let all = Reduction::value_variants().iter().copied();
    all.filter(|reduction| {
        !matches!(
            reduction,
            Reduction::Mirror
                | Reduction::Frontier
                | Reduction::SharedStarts
                | Reduction::SharedStates
                | Reduction::Cuts
                | Reduction::Subsumption
                | Reduction::Trials
                | Reduction::Shortcuts
                | Reduction::GuessedSight
        )
    })
}

#[test]
fn going_on_after_a_violation_takes_nothing_back() {
    let mut violated = 0;
    for case in (7000..7000 + cases(90)).map(|seed| Case::mixed(seed.into())) {
        let run = |keep_going| {
            check(&case.model, &case.start, &Options { keep_going, ..case.options.clone() })
                .unwrap()
        };
        let (plain, thorough) = (run(false), run(true));
        for (first, later) in plain.properties().iter().zip(thorough.properties()) {
            violated += u32::from(first.trace.is_some());
            let is_settled = first.trace.is_some() || plain.verdict() <= Verdict::Sampled;
            assert!(!is_settled || first.verdict == later.verdict, "{first:?}\n{later:?}\n{case}");
        }
    }
    assert!(violated > 50, "{violated}");
}

#[test]
fn a_mirror_image_that_a_sweep_leaves_out_has_the_same_verdicts() {
    let (mut tally, mut left_out) = (Tally::default(), 0);
    for case in seeds(8000, 55).map(|seed| Case::mixed(seed.into())) {
        let image =
            Start::new(case.start.positions().into_iter().map(|at| Point { y: -at.y, ..at }));
        for claim in
            case.model.claims.iter().filter(|_| Twins::are_paired(&case.model)).rev().take(3)
        {
            let options = Options { properties: vec![claim.name.clone()], ..case.options.clone() };
            let twins = |options: &Options| Twins::of(&case.model, options, true).unwrap();
            assert!(
                twins(&Options { disabled: vec![Reduction::Mirror], ..options.clone() })
                    .mirror_images
            );
            if !twins(&options).mirror_images {
                left_out += 1;
                let [own, mirrored] =
                    [&case.start, &image].map(|start| check(&case.model, start, &options).unwrap());
                tally.compare(&own, &mirrored, &|| format!("{case}\nmirrored"));
            }
        }
    }
    assert!(left_out > 50 && tally.holds > 20 && tally.violated > 20, "{left_out}, {tally:?}");
}

#[test]
#[ignore = "it is long, so .ci/run has it"]
fn verdicts_agree_with_each_reduction_off() {
    let mut tally = Tally::default();
    let singly = of_one_search().map(|reduction| vec![reduction]);
    let switches: Vec<Vec<Reduction>> =
        singly.chain([Reduction::value_variants().to_vec()]).collect();
    for case in seeds(0, 44).map(|seed| Case::mixed(seed.into())) {
        let reduced = check(&case.model, &case.start, &case.options).unwrap();
        for disabled in &switches {
            let options = Options { disabled: disabled.clone(), ..case.options.clone() };
            let plain = check(&case.model, &case.start, &options).unwrap();
            tally.compare(&reduced, &plain, &|| format!("{case}\nwithout {disabled:?}"));
        }
    }
    tally.assert_telling();
}

#[test]
fn the_papers_algorithms_agree_with_each_reduction_off() {
    let runs = [
        ("apf-one-axis", "0,0 0,1 1,0", Verdict::Holds),
        ("apf-one-axis", "0,-1 0,1 1,0", Verdict::Holds),
        ("apf-one-axis-printed", "0,0 0,1 1,0", Verdict::Violated),
        ("apf-two-axis", "0,0 0,1 1,0 1,1", Verdict::Holds),
    ];
    for (name, start, expected) in runs {
        let (model, start) = (Model::load(name).unwrap(), start.parse().unwrap());
        for reduction in of_one_search() {
            let options = Options { disabled: vec![reduction], ..Options::default() };
            assert_eq!(
                check(&model, &start, &options).unwrap().verdict(),
                expected,
                "{name} without {reduction:?}"
            );
        }
    }
}

#[test]
fn translating_or_reordering_a_start_changes_no_verdict() {
    let mut tally = Tally::default();
    let shift = Point::new(Rat::fraction(-22, 7), 1000);
    for case in (1000..1000 + cases(90)).map(|seed| Case::new(seed.into())) {
        let run = |start: &Start| check(&case.model, start, &case.options).unwrap();
        let original = run(&case.start);
        let moved = run(&Start::new(case.start.positions().iter().map(|at| at.plus(&shift))));
        let verdicts =
            |report: &Report| report.properties().iter().map(|p| p.verdict).collect::<Vec<_>>();
        assert_eq!(
            (verdicts(&original), original.states()),
            (verdicts(&moved), moved.states()),
            "{case}"
        );
        let reversed = run(&Start::new(case.start.positions().into_iter().rev()));
        tally.compare(&original, &reversed, &|| format!("{case}\nreversed"));
    }
    tally.assert_telling();
}

#[test]
fn the_limit_on_digits_does_not_depend_on_where_the_start_is() {
    let model = Model::parse("agreement two-axis rule { move the(seen) / 3 + (unit, 0) }").unwrap();
    let mut options = Options {
        scheduler: crate::world::Scheduler::Fsync,
        units: vec![Rat::ONE],
        ..Options::default()
    };
    options.limits.max_digits = 3;
    let states = |start: &str| check(&model, &start.parse().unwrap(), &options).unwrap().states();
    assert_eq!(states("0,0 1,0"), states("0,1e9 1,1e9"));
}

#[test]
fn random_executions_never_break_a_claim_that_holds() {
    let (mut proved, mut refuted) = (0, 0);
    for seed in seeds(2000, 78) {
        let case = Case::mixed(seed.into());
        let report = check(&case.model, &case.start, &case.options).unwrap();
        let mut options = case.options.clone();
        options.limits.max_depth = Some(60);
        let simulation =
            simulate(&case.model, &case.start, &options, Plan { seed: seed.into(), runs: 10 })
                .unwrap();
        for (checked, tried) in report.properties().iter().zip(&simulation.properties) {
            assert_ne!(tried.verdict, Verdict::Holds);
            assert!(
                !(checked.verdict == Verdict::Holds && tried.verdict == Verdict::Violated),
                "{}: {tried:?}\n{case}",
                checked.name
            );
            proved += u32::from(checked.verdict == Verdict::Holds);
            refuted += u32::from(tried.verdict == Verdict::Violated);
        }
        for Property { trace, .. } in report.properties().iter().chain(&simulation.properties) {
            trace.iter().for_each(|trace| drop(replay(&case.model, trace).unwrap()));
        }
    }
    assert!(proved > 100 && refuted > 100, "{proved} proved, {refuted} refuted");
}

#[test]
fn random_stops_never_break_what_symbolic_states_prove() {
    let (mut proved, mut refuted) = (0, 0);
    for seed in 2500..2500 + cases(48) {
        let case = Case::new(seed.into());
        let mut options = Options { delta: Some(Rat::fraction(1, 3)), ..case.options.clone() };
        options.limits.max_states = 400;
        let report = crate::check(&case.model, &case.start, &options).unwrap();
        options.limits.max_depth = Some(60);
        let simulation =
            simulate(&case.model, &case.start, &options, Plan { seed: seed.into(), runs: 20 })
                .unwrap();
        for (checked, tried) in report
            .properties()
            .iter()
            .zip(&simulation.properties)
            .filter(|_| report.scope.symbolic_states > 0)
        {
            assert!(
                checked.verdict != Verdict::Holds || tried.trace.is_none(),
                "{tried:?}\n{case}"
            );
            proved += u32::from(checked.verdict == Verdict::Holds);
            refuted += u32::from(tried.trace.is_some());
        }
    }
    assert!(proved > 40 && refuted > 40, "{proved} proved, {refuted} refuted");
}

#[test]
fn symbolic_states_settle_the_same_from_the_frontier_as_from_the_start() {
    let (mut tally, mut spared) = (Tally::default(), 0);
    for seed in seeds(11_000, 160) {
        let mut case = Case::new(seed.into());
        case.text = case.text.replace("move ", "move mean(everyone) / 2 + ");
        case.model = Model::parse(&case.text).unwrap();
        case.options.scheduler = [Scheduler::Async, Scheduler::LcAtomic][seed as usize % 2];
        case.options.limits.max_states = 600;
        if check(&case.model, &case.start, &case.options)
            .unwrap()
            .scope
            .frontier
            .handovers
            .is_empty()
        {
            continue;
        }
        let [late, early] = [Vec::new(), vec![Reduction::Frontier]].map(|disabled| {
            crate::check(&case.model, &case.start, &Options { disabled, ..case.options.clone() })
                .unwrap()
        });
        tally.compare(&late, &early, &|| case.to_string());
        spared += u32::from(late.scope.symbolic_states < early.scope.symbolic_states);
    }
    assert!(tally.holds > 100 && spared > 10, "{spared}, {tally:?}");
}

#[test]
fn looks_shared_between_starts_change_no_report() {
    for case in seeds(5000, 18).map(|seed| Case::new(seed.into())) {
        let with_memo =
            |disabled| Options { memo: Some(Default::default()), disabled, ..case.options.clone() };
        let (sharing, apart) = (with_memo(Vec::new()), with_memo(vec![Reduction::SharedStarts]));
        let points = case.start.positions();
        let shifted = points.iter().rev().map(|at| at.plus(&Point::new(3, -1))).collect();
        let stepped = [&[points[0].plus(&Point::new(-7, 0))], &points[1..]].concat();
        for start in [points.clone(), shifted, stepped, points].map(Start::new) {
            let report = |options| check(&case.model, &start, options).unwrap().to_json();
            assert_eq!(report(&sharing), report(&apart), "{case}\nfrom {start}");
        }
        let reuses = |options: &Options| options.memo.as_ref().unwrap().reuses();
        assert!(reuses(&sharing) > 0 && reuses(&apart) == 0, "{case}");
    }
}

#[test]
fn states_shared_between_starts_settle_only_what_holds_whatever_was_kept() {
    let (mut settled, mut left) = (0, 0);
    let cases = seeds(6000, 40)
        .map(|seed| Case::mixed(seed.into()))
        .map(|case| (case.model, case.start, case.options));
    let printed = (
        Model::load("apf-one-axis-printed").unwrap(),
        "0,0 0,1 1,0".parse().unwrap(),
        Options::default(),
    );
    for (model, start, options) in cases.chain([printed]) {
        let points = start.positions();
        let stepped = [&[points[0].plus(&Point::new(-7, 0))], &points[1..]].concat();
        let starts = [points.clone(), points.into_iter().rev().collect(), stepped].map(Start::new);
        for claim in &model.claims {
            let (mut atlas, options) = (
                Atlas::within(u64::MAX),
                Options { properties: vec![claim.name.clone()], ..options.clone() },
            );
            let watch = Watch::new(&options.limits);
            for (start, pattern) in
                starts.iter().zip([Pattern::Row, Pattern::Parabola, Pattern::Row])
            {
                let start = start.clone().with_pattern(pattern);
                let [shared, alone] = [&mut atlas, &mut Atlas::within(u64::MAX)]
                    .map(|atlas| atlas.settle(&model, &start, &options, &watch));
                let context = format!(
                    "{} from {start} under {}\n{}",
                    claim.name, options.scheduler, model.sources[0].text
                );
                assert_eq!(
                    shared.as_ref().map(Report::to_json),
                    alone.as_ref().map(Report::to_json),
                    "{context}"
                );
                let Some(shared) = shared else {
                    left += 1;
                    continue;
                };
                let without_counts = |report: Report| {
                    let mut value = report.to_value();
                    (value["states"], value["steps"]) = Default::default();
                    value
                };
                assert_eq!(
                    without_counts(shared),
                    without_counts(check(&model, &start, &options).unwrap()),
                    "{context}"
                );
                settled += 1;
            }
        }
    }
    assert!(settled > 200 && left > 200, "{settled} settled, {left} left");
}

#[test]
fn every_thread_count_gives_the_same_report() {
    let eager = Options { disabled: vec![Reduction::LazyFrames], ..Options::default() };
    let crowd = Start::new((0..24).map(|i| Point::new(i, i * i % 7)));
    let mut capped = Options::default();
    capped.limits.max_states = 40;
    let runs = [
        ("apf-one-axis", "0,0 0,1 1,0".parse().unwrap(), &eager),
        ("apf-one-axis-printed", "0,0 0,1 1,0".parse().unwrap(), &eager),
        ("apf-two-axis", crowd, &capped),
    ];
    for (name, start, options) in runs {
        let model = Model::load(name).unwrap();
        let with_threads = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| check(&model, &start, options).unwrap().to_json())
        };
        assert_eq!(with_threads(1), with_threads(3), "{name}");
    }
}

#[test]
fn what_a_scheduler_refutes_each_that_contains_it_refutes() {
    use Scheduler::*;
    const PASSING: &str = "
        eventually one_b: count(r for r in robots if r.light == b) == 1
        eventually busy: not stable
        eventually lone_mover: count(r for r in robots if r.moving) == 1
        claim pauses for r: r.light == a leads to r.light == b and not r.moving";
    let schedulers = [Centralized, Fsync, Ssync, LcAtomic, MoveAtomic, Async];
    let contained = [(0, 2), (1, 2), (2, 3), (2, 4), (3, 5), (4, 5), (2, 5), (1, 5)];
    let mut inherited = 0;
    for case in seeds(11_000, 40).map(|seed| Case::new(seed.into())) {
        let model = Model::parse(&format!("{}{PASSING}", case.text)).unwrap();
        let reports = schedulers.map(|scheduler| {
            check(&model, &case.start, &Options { scheduler, ..case.options.clone() }).unwrap()
        });
        for (inner, outer) in contained {
            for (a, b) in reports[inner].properties().iter().zip(reports[outer].properties()) {
                // An execution that meets a `sometimes` carries over too.
                if a.is_confirmed() {
                    let context = format!("{} and {}", schedulers[inner], schedulers[outer]);
                    let is_opposite = b.verdict != a.verdict
                        && matches!(b.verdict, Verdict::Holds | Verdict::Violated);
                    assert!(!is_opposite, "{} under {context}\n{case}", a.name);
                    inherited += usize::from(b.is_confirmed());
                }
            }
        }
    }
    assert!(inherited > 2000, "{inherited}");
}
