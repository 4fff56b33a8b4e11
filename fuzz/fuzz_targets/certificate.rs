//! Any bytes are an error, or a certificate that the kernel confirms or refuses.
#![no_main]

use std::time::Duration;

use swarmcheck::internals;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let limit = Some(Duration::from_secs(2));
    _ = internals::decode(bytes).and_then(|text| internals::is_confirmed(&text, limit));
});
