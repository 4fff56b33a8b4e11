//! Checks a rule written in Rust: `cargo run --example own_rule`.
//!
//! The model's text gives the setting and the claims, and [`Rule`] gives the algorithm.

use swarmcheck::{
    Decision, Model, Number, Options, Point, Rule, Scheduler, Start, Verdict, View, check, replay,
};

const SETTING: &str = "
    agreement none
    multiplicity strong
    eventually always met: gathered
    always within_start: all(0 <= r.x and r.x <= 1 for r in robots)
";

/// Go to the other robot.
struct Chase;

impl Rule for Chase {
    fn decide<N: Number>(&self, view: &View<N>) -> Option<Decision<N>> {
        Some(Decision { light: view.light, to: view.seen.first()?.at.clone() })
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = Model::parse(SETTING)?.with_rule(Chase);
    let start = Start::new([Point::new(0, 0), Point::new(1, 0)]);
    for (scheduler, expected) in
        [(Scheduler::Centralized, Verdict::Holds), (Scheduler::Fsync, Verdict::Violated)]
    {
        let mut options = Options::default();
        options.scheduler = scheduler;
        let report = check(&model, &start, &options)?;
        println!("{scheduler}: {} in {} states", report.verdict(), report.states());
        for trace in report.properties().iter().filter_map(|property| property.trace.as_ref()) {
            println!("  {}", replay(&model, trace)?);
        }
        assert_eq!(report.verdict(), expected);
    }
    Ok(())
}
