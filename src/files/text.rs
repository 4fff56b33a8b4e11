//! Reads a text file in whatever encoding and with whatever line ends it was saved.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use bytesize::ByteSize;
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Error;

/// The file's text with `\n` line ends. A file of more than `max_bytes` is refused.
pub(crate) fn read_text(path: &Path, max_bytes: u64) -> Result<String, Error> {
    read_file(path, max_bytes).map(|(_, text)| text)
}

/// The file's bytes, and the text that they encode.
pub(super) fn read_file(path: &Path, max_bytes: u64) -> Result<(Vec<u8>, String), Error> {
    let refuse = |why: String| Error::new(format!("cannot read {}: {why}", path.display()));
    let failed = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => refuse("no such file".into()),
        _ => refuse(error.to_string()),
    };
    let too_large = || refuse(format!("it is larger than the limit of {}", ByteSize(max_bytes)));

    let metadata = path.metadata().map_err(failed)?;
    if metadata.is_dir() {
        return Err(refuse("it is a folder; name a file in it".into()));
    }
    if metadata.len() > max_bytes {
        return Err(too_large());
    }
    // Pipes and devices state no size, so the read is bounded too.
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(failed)?;
    file.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > max_bytes {
        return Err(too_large());
    }
    let text = decode(&bytes).map_err(|error| refuse(error.to_string()))?;
    Ok((bytes, text))
}

/// Whether the bytes are not Unicode, so that [`decode`] has to guess their code page.
pub(super) fn is_legacy(bytes: &[u8]) -> bool {
    Unicode::marked(bytes).or(Unicode::unmarked(bytes)).is_none() && str::from_utf8(bytes).is_err()
}

/// The text that `bytes` encode, without a byte-order mark and with `\n` line ends.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Error> {
    let binary =
        || Error::new("it is not a text file; save it as plain text, CSV or JSON, in UTF-8");
    if [b"PK\x03\x04".as_slice(), b"\xD0\xCF\x11\xE0"].iter().any(|magic| bytes.starts_with(magic))
    {
        return Err(Error::new("it is a workbook or an archive, not text; save it as CSV"));
    }
    let text = if let Some(marked) = Unicode::marked(bytes) {
        marked.decode(bytes).ok_or_else(|| {
            Error::new("it is cut off or mixes encodings; save it again as UTF-8 text")
        })?
    } else if let Some(wide) = Unicode::unmarked(bytes) {
        wide.decode(bytes).ok_or_else(binary)?
    } else {
        (Unicode::Utf8.decode(bytes))
            .unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned())
    };
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    if text.chars().any(|c| c < ' ' && !c.is_whitespace()) {
        return Err(binary());
    }
    Ok(unix_line_ends(text))
}

pub(super) fn unix_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
}

#[derive(Clone, Copy)]
enum Unicode {
    Utf8,
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
}

impl Unicode {
    fn marked(bytes: &[u8]) -> Option<Unicode> {
        match bytes {
            [0xEF, 0xBB, 0xBF, ..] => Some(Unicode::Utf8),
            [0xFF, 0xFE, 0, 0, ..] => Some(Unicode::Utf32Le),
            [0, 0, 0xFE, 0xFF, ..] => Some(Unicode::Utf32Be),
            [0xFF, 0xFE, ..] => Some(Unicode::Utf16Le),
            [0xFE, 0xFF, ..] => Some(Unicode::Utf16Be),
            _ => None,
        }
    }

    /// Text in a one-byte encoding has no zero byte. In a wide one, each ASCII character has them,
    /// and their places give the width and the byte order.
    fn unmarked(bytes: &[u8]) -> Option<Unicode> {
        let zeros = |first: usize, step: usize| {
            bytes.iter().skip(first).step_by(step).filter(|byte| **byte == 0).count()
        };
        let mostly_zero = |first: usize| zeros(first, 4) * 10 > bytes.len() / 4 * 9;
        if !bytes.contains(&0) {
            None
        } else if mostly_zero(2) && mostly_zero(3) {
            Some(Unicode::Utf32Le)
        } else if mostly_zero(0) && mostly_zero(1) {
            Some(Unicode::Utf32Be)
        } else if zeros(0, 1) * 8 < bytes.len() {
            None
        } else if zeros(1, 2) > zeros(0, 2) {
            Some(Unicode::Utf16Le)
        } else {
            Some(Unicode::Utf16Be)
        }
    }

    fn decode(self, bytes: &[u8]) -> Option<String> {
        let utf32 = |unit: fn([u8; 4]) -> u32| match bytes.as_chunks::<4>() {
            (units, []) => units.iter().map(|bytes| char::from_u32(unit(*bytes))).collect(),
            _ => None,
        };
        let encoding = match self {
            Unicode::Utf8 => UTF_8,
            Unicode::Utf16Le => UTF_16LE,
            Unicode::Utf16Be => UTF_16BE,
            Unicode::Utf32Le => return utf32(u32::from_le_bytes),
            Unicode::Utf32Be => return utf32(u32::from_be_bytes),
        };
        encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Into::into)
    }
}
