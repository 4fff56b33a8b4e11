//! Any bytes are a trace or an error, and a trace is confirmed or rejected.
#![no_main]

use std::sync::LazyLock;

use swarmcheck::{Model, Trace, internals, replay};

static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| {
    let names = ["apf-one-axis-printed", "rendezvous/to-half", "instants/two-movers"];
    names.into_iter().filter_map(|name| Model::load(name).ok()).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(trace) = internals::decode(bytes).and_then(|text| Trace::from_json(&text)) else { return };
    for model in MODELS.iter().filter(|model| replay(model, &trace).is_ok()) {
        assert!(Trace::from_json(&trace.to_json()).is_ok_and(|again| replay(model, &again).is_ok()));
    }
});
