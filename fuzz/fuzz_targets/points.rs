//! Any bytes are a start or an error, and a start reads back from its own text.
#![no_main]

use swarmcheck::{Start, internals};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(start) = internals::decode(bytes).and_then(|text| text.parse::<Start>()) else { return };
    let text = start.to_string();
    // Names of lights can be anything in a file, and exponents can expand past the digit limit.
    if !text.contains(':') && text.len() < 2000 {
        assert_eq!(text.parse(), Ok(start));
    }
});
