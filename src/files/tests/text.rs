use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::files::{decode, parse_points, read_text};

const TEXT: &str = "# départ\n0,–1\n";

#[test]
fn every_encoding_and_line_end_gives_the_same_text() {
    for end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", TEXT.replace('\n', end));
            let encodings: [Vec<u8>; 5] = [
                text.bytes().collect(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode(&bytes).as_deref(), Ok(TEXT), "{bytes:?}");
            }
        }
    }
    let windows = decode(b"# d\xE9part\r\n0,\x961\r\n\x1a").unwrap();
    assert_eq!(windows, TEXT);
    assert_eq!(parse_points(&windows), parse_points("0,-1"));
}

#[test]
fn what_is_not_text_is_refused() {
    let cases: [(&[u8], &str); 5] = [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (&[0; 64], "not a text file"),
        (b"0,0\n1,1\n2,2\n3,\x003\n", "not a text file"),
        (b"PK\x03\x04", "save it as CSV"),
        (b"\xFF\xFE0\0,\x000", "cut off"),
    ];
    for (bytes, cause) in cases {
        let error = decode(bytes).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn folders_and_missing_or_large_files_are_refused() {
    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("a.txt");
    let error = |path: &Path| read_text(path, 4).unwrap_err().to_string();
    assert!(error(&file).ends_with("a.txt: no such file"));
    assert!(error(dir.path()).contains("is a folder"));
    std::fs::write(&file, "12345").unwrap();
    assert!(error(&file).contains("larger than the limit of 4 B"));
    assert_eq!(read_text(&file, 5).unwrap(), "12345");
    if cfg!(unix) {
        assert!(error(Path::new("/dev/zero")).contains("larger than"));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn decoded_text_has_no_stray_control_characters(
        bytes in prop::collection::vec(prop::sample::select(b"\0\0\xFF\xFE\xD8\r\n0a".to_vec()), 0..12)
    ) {
        prop_assert!(!decode(&bytes).is_ok_and(|text| text.contains(['\r', '\0'])));
    }
}
