//! Every benchmark: `cargo bench`, or `cargo bench -- NAME` for one. Each comparison is made side
//! by side in this one run, and checks that both sides got the same result.

mod certify;
mod edits;
mod native;
mod release;
mod textbook;

use std::error::Error;
use std::process::Command;
use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use stateright::{Checker, Model as _};
use swarmcheck::internals::{self, Successors};
use swarmcheck::{Model, Options, Point, Start, Verdict, check};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

type Benchmark = (&'static str, fn() -> Outcome);

const BINARY: &str = env!("CARGO_BIN_EXE_swarmcheck");
const MAIN_CLAIMS: &str = "no_collision,leader_elected,pattern_formed";
const SIX: [(i64, i64); 6] = [(0, 0), (0, 1), (1, 0), (2, 2), (3, 1), (3, 3)];
const BLOCK: [(i64, i64); 6] = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2)];
/// Both candidates move, which with eagerly chosen frames gives a large graph.
const BUSY_SIX: &str = "0,-1 0,1 1,0 2,-5 2,5 3,0";
const LARGE_SEARCH: &[&str] = &[
    "check",
    "apf-one-axis",
    "--robots",
    BUSY_SIX,
    "--no-reduction",
    "lazy-frames",
    "--max-states",
    "99999999",
];

fn main() -> Outcome {
    let benchmarks: [Benchmark; 11] = [
        ("verdict", verdict),
        ("engine", engine),
        ("evaluator", evaluator),
        ("starts", starts),
        ("threads", threads),
        ("scale", scale),
        ("rendezvous", rendezvous),
        ("prove", prove),
        ("certify", certify::certify),
        ("edits", edits::edits),
        ("release", release::release),
    ];
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, run) in benchmarks
        .into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|w| w == name))
    {
        println!("{name}");
        run()?;
    }
    Ok(())
}

/// The best of several runs, which is the one least disturbed.
fn best_of<T>(runs: usize, mut work: impl FnMut() -> Outcome<T>) -> Outcome<(Duration, T)> {
    let mut timed = || {
        let began = Instant::now();
        work().map(|result| (began.elapsed(), result))
    };
    (1..runs)
        .try_fold(timed()?, |best, _| timed().map(|next| if next.0 < best.0 { next } else { best }))
}

fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> Outcome<T> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(work))
}

fn require(condition: bool, what: &str) -> Outcome {
    if condition { Ok(()) } else { Err(what.into()) }
}

fn main_claims() -> Options {
    let mut options = Options::default();
    options.properties = MAIN_CLAIMS.split(',').map(str::to_owned).collect();
    options.limits.max_states = usize::MAX;
    options
}

fn start_at(points: &[(i64, i64)]) -> Start {
    Start::new(points.iter().map(|(x, y)| Point::new(*x, *y)))
}

/// `n` distinct points of a square grid.
fn scattered(n: usize, side: usize, rng: &mut ChaCha8Rng) -> Start {
    let cells = rand::seq::index::sample(rng, side * side, n);
    Start::new(cells.into_iter().map(|cell| Point::new((cell / side) as i64, (cell % side) as i64)))
}

/// Time to a verdict at n = 6, against Stateright on the textbook encoding. One thread each.
fn verdict() -> Outcome {
    let (model, start, options) = (Model::load("apf-one-axis")?, start_at(&SIX), main_claims());
    let (ours, report) = on_one_thread(|| {
        best_of(30, || Ok(check(&model, &start, &options)?)).map_err(|e| e.to_string())
    })??;
    require(report.verdict() == Verdict::Holds, "the claims should hold")?;
    let (theirs, checker) =
        best_of(2, || Ok(textbook::Textbook::new(&SIX, &BLOCK).checker().spawn_bfs().join()))?;
    checker.assert_properties();
    println!("  swarmcheck  {ours:>9.2?}  {} states, all 4^6 frames", report.states());
    println!(
        "  Stateright  {theirs:>9.2?}  {} states, one choice of frames",
        checker.unique_state_count()
    );
    println!("  ratio       {:.0}", theirs.div_duration_f64(ours));
    Ok(())
}

struct SameGraph(Successors);

impl stateright::Model for SameGraph {
    type State = internals::State;
    type Action = internals::State;

    fn init_states(&self) -> Vec<Self::State> {
        self.0.starts()
    }

    fn actions(&self, state: &Self::State, next: &mut Vec<Self::State>) {
        self.0.push_successors(state, next);
    }

    fn next_state(&self, _: &Self::State, next: Self::State) -> Option<Self::State> {
        Some(next)
    }

    fn properties(&self) -> Vec<stateright::Property<Self>> {
        // The claims are evaluated within the successor function. Stateright needs one to go on.
        vec![stateright::Property::always("goes_on", |_, _| true)]
    }
}

/// Engine against engine on one graph with one successor function. One thread each.
fn engine() -> Outcome {
    let (_, peak, _) = run_binary(LARGE_SEARCH, 1)?;
    let (model, start) = (Model::load("apf-one-axis")?, BUSY_SIX.parse()?);
    let options = internals::with_eager_frames(main_claims());
    let successors = Successors::new(&model, &start, &options)?;
    // The speed of a shared machine drifts, so the two take turns, and each pair gives one ratio.
    let (mut pairs, mut states) = (Vec::new(), 0);
    for _ in 0..7 {
        let (ours, report) = on_one_thread(|| {
            best_of(1, || Ok(check(&model, &start, &options)?)).map_err(|e| e.to_string())
        })??;
        let theirs;
        (theirs, states) = best_of(1, || {
            Ok(SameGraph(successors.fresh()).checker().spawn_bfs().join().unique_state_count())
        })?;
        require(states == report.states(), "the two graphs differ")?;
        pairs.push([ours, theirs].map(|time| states as f64 / time.as_secs_f64()));
    }
    let sorted = |of: fn(&[f64; 2]) -> f64| {
        let mut values: Vec<f64> = pairs.iter().map(of).collect();
        values.sort_by(f64::total_cmp);
        values
    };
    let [ours, theirs, ratios] =
        [sorted(|own| own[0]), sorted(|own| own[1]), sorted(|own| own[0] / own[1])];
    println!(
        "  swarmcheck  {:>9.0} states/s  {states} states, {} bytes each at the peak",
        ours[3],
        peak / states
    );
    println!("  Stateright  {:>9.0} states/s", theirs[3]);
    println!(
        "  ratio       {:.2} in the median, from {:.2} to {:.2}",
        ratios[3], ratios[0], ratios[6]
    );
    Ok(())
}

/// The `.swarm` rule against the same rule in Rust, on every configuration of some searches.
fn evaluator() -> Outcome {
    let written = Model::load("apf-one-axis")?;
    let rule = native::Native::of(&written)?;
    let in_rust = written.clone().with_rule(native::Native::of(&written)?);
    let (mut times, mut looks) = ([Duration::ZERO; 4], 0);
    for start in [start_at(&SIX), BUSY_SIX.parse()?, "0,-2 0,2 1,-1 1,1 2,3 3,0".parse()?] {
        let all = internals::configurations(&written, &start, main_claims())?;
        let views = internals::views(&written, &all);
        let [(a, expected), (b, found)] = [&written, &in_rust].map(|model| {
            best_of(50, || Ok(internals::decide_all(model, &all))).unwrap_or_default()
        });
        require(expected == found && !found.is_empty(), "the two rules decide differently")?;
        let (c, _) = best_of(50, || Ok(internals::decide_views(&written, &views)))?;
        let (d, _) = best_of(50, || {
            Ok(views.iter().filter_map(|view| swarmcheck::Rule::decide(&rule, view)).count())
        })?;
        times.iter_mut().zip([a, b, c, d]).for_each(|(total, time)| *total += time);
        looks += found.len() as u32;
    }
    for (what, [written, native]) in
        ["whole look", "rule alone"].into_iter().zip([[times[0], times[1]], [times[2], times[3]]])
    {
        println!(
            "  {what}  .swarm {:?}, Rust {:?}, ratio {:.2}",
            written / looks,
            native / looks,
            written.div_duration_f64(native)
        );
    }
    Ok(())
}

/// The time per start of five robots on a 4x4 grid, on one thread.
fn starts() -> Outcome {
    let (model, options, rng) =
        (Model::load("apf-one-axis")?, main_claims(), &mut ChaCha8Rng::seed_from_u64(5));
    let starts: Vec<Start> = (0..300).map(|_| scattered(5, 4, rng)).collect();
    let all = || {
        starts
            .iter()
            .map(|start| Ok(check(&model, start, &options)?.states()))
            .sum::<Outcome<usize>>()
    };
    let (time, states) = on_one_thread(|| best_of(3, all).map_err(|e| e.to_string()))??;
    println!("  {:.2?} and {} states per start", time / starts.len() as u32, states / starts.len());
    Ok(())
}

/// Runs the binary on the main claims. Returns its time, its peak memory (0 where `/proc` does not
/// tell) and its JSON report.
fn run_binary(arguments: &[&str], threads: usize) -> Outcome<(Duration, usize, serde_json::Value)> {
    let (began, output) = (Instant::now(), tempfile::NamedTempFile::new()?);
    let mut command = Command::new(BINARY);
    command.args(arguments).args([
        "--property",
        MAIN_CLAIMS,
        "--json",
        "--threads",
        &threads.to_string(),
    ]);
    let mut child = command.stdout(output.reopen()?).spawn()?;
    let mut peak = 0;
    while child.try_wait()?.is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let kilobytes = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok()
        });
        peak = peak.max(1024 * kilobytes.unwrap_or(0usize));
        std::thread::sleep(Duration::from_millis(2));
    }
    require(child.wait()?.success(), "the run should pass")?;
    Ok((began.elapsed(), peak, serde_json::from_str(&std::fs::read_to_string(output.path())?)?))
}

/// One thread against two, for two sweeps and two large searches.
fn threads() -> Outcome {
    let crowd = scattered(60, 30, &mut ChaCha8Rng::seed_from_u64(60)).to_string();
    let runs: [(&str, &[&str]); 4] = [
        (
            "sweep, n = 3..4 on 4x4",
            &["sweep", "apf-one-axis", "--n", "3..4", "--grid", "4x4", "--pattern", "block"],
        ),
        (
            "sweep, n = 3..6 on 4x4",
            &["sweep", "apf-one-axis", "--n", "3..6", "--grid", "4x4", "--pattern", "block"],
        ),
        ("one search, many states", LARGE_SEARCH),
        ("one search, 60 robots", &["check", "apf-one-axis", "--robots", &crowd]),
    ];
    for (what, arguments) in runs {
        let ((one, _, first), (two, peak, second)) =
            (run_binary(arguments, 1)?, run_binary(arguments, 2)?);
        require(first == second, "the result depends on the number of threads")?;
        println!(
            "  {what:24} {one:>7.2?} on one, {two:>7.2?} on two, ratio {:.2}, {} MB",
            one.div_duration_f64(two),
            peak >> 20
        );
    }
    Ok(())
}

/// One random start on a 30x30 grid for each n, on two threads.
fn scale() -> Outcome {
    for n in [10, 20, 40, 60, 80, 100] {
        let start = scattered(n, 30, &mut ChaCha8Rng::seed_from_u64(n as u64)).to_string();
        let (time, peak, report) = run_binary(&["check", "apf-one-axis", "--robots", &start], 2)?;
        println!(
            "  n = {n:3}  {time:>9.2?}  {:3} MB  {} states  {}",
            peak >> 20,
            report["states"],
            report["verdict"]
        );
    }
    Ok(())
}

/// The 60 verdicts of the rendezvous table, from a cold start of the binary.
fn rendezvous() -> Outcome {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/models/rendezvous");
    let (time, output) =
        best_of(3, || Ok(Command::new(BINARY).args(["test", folder]).output()?))?;
    require(output.status.success(), "the table should match")?;
    println!("  {time:.2?}");
    Ok(())
}

/// Proofs with the reductions that share work, against the same without them. One thread.
fn prove() -> Outcome {
    for (model, n) in [("apf-one-axis", "3"), ("apf-one-axis", "4"), ("apf-two-axis", "4")] {
        let unshared = "shared-frames,shared-looks";
        let arguments = ["prove", model, "--n", n, "--no-certify", "--no-reduction", unshared];
        let ((time, _, report), (plain, ..)) =
            (run_binary(&arguments[..5], 1)?, run_binary(&arguments, 1)?);
        println!(
            "  {model}, n = {n}  {time:>7.2?}  {} symbolic states, ratio {:.2} to one that shares no look",
            report["states"],
            plain.div_duration_f64(time)
        );
    }
    Ok(())
}
