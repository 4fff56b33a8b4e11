//! Between the protocol's URIs and the names of sources.
//!
//! A URI stays the text that the editor sent. Editors differ in what they escape, so a strict
//! parser refuses some, and an editor knows its file again only by its own spelling.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Whether this is the file itself, and not a text such as its last commit under `git:`.
pub(super) fn is_file(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("file:"))
}

/// The path, beside which used files are looked for. A text that has none goes by its URI.
pub(super) fn name(uri: &str) -> String {
    let rest = uri.split_once(':').map_or(uri, |(_scheme, rest)| rest);
    // A file has no query, so there a `?` or a `#` is a part of the name that was not escaped.
    let mut path = if is_file(uri) { rest } else { rest.split(['?', '#']).next().unwrap_or(rest) };
    if let Some((host, _)) = path.strip_prefix("//").and_then(|rest| rest.split_once('/')) {
        // Only Windows reaches another host's files by a path, as in `//host/share`.
        let is_share = cfg!(windows) && is_file(uri) && !host.eq_ignore_ascii_case("localhost");
        if host.is_empty() || !is_share {
            path = &path[2 + host.len()..];
        }
    }
    if !path.starts_with('/') {
        return uri.to_owned();
    }
    let path = percent_decode_str(path).decode_utf8_lossy();
    // Windows has `C:/folder` where the URI has `/C:/folder`.
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    path[usize::from(has_drive)..].to_owned()
}

pub(super) fn of_path(path: &str) -> String {
    let slashes = match path.as_bytes() {
        [b'/', b'/', ..] => "",
        [b'/', ..] => "//",
        _ => "///",
    };
    format!("file:{slashes}{}", utf8_percent_encode(path, ESCAPED))
}
