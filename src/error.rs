//! The one error type: bad input, described for the person who gave it.

use std::fmt;

/// Bad input. Its text names the cause, and a remedy where there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    /// Its `kind` in JSON.
    pub(crate) kind: &'static str,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), kind: "input" }
    }

    pub(crate) fn of_kind(self, kind: &'static str) -> Error {
        Error { kind, ..self }
    }

    /// "unknown `kind` `name`", with the nearest known name or else the list of them.
    pub(crate) fn unknown<'a>(
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Error {
        let known: Vec<&str> = known.into_iter().collect();
        let help = match nearest(name, known.iter().copied()) {
            Some(guess) => format!("; did you mean `{guess}`?"),
            None if known.is_empty() => String::new(),
            None => format!("; the choices are {}", known.join(", ")),
        };
        Error::new(format!("unknown {kind} `{name}`{help}"))
    }
}

/// The known name that `name` is most likely a slip for.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.chars().take(100).collect();
    known
        .map(|candidate| (strsim::damerau_levenshtein(&name, candidate), candidate))
        .filter(|(distance, _)| *distance <= (name.len() + 1) / 3)
        .min()
        .map(|(_, candidate)| candidate)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
