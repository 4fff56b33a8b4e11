//! Any bytes are a model or an error, and a model can be checked.
#![no_main]

use std::time::Duration;

use swarmcheck::{Model, Options, Point, Start, check, internals};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(model) = internals::decode(bytes).and_then(|text| Model::parse(&text)) else { return };
    let mut options = Options::default();
    (options.limits.max_states, options.limits.max_time) = (40, Some(Duration::from_millis(200)));
    options.ignore_assumptions = true;
    let start = Start::new([(0, 0), (0, 1), (2, 0)].map(|(x, y)| Point::new(x, y)).into_iter().take(2 + bytes.len() % 2));
    if let Err(error) = check(&model, &start, &options) {
        assert!(!error.to_string().is_empty());
    }
});
