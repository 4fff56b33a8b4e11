//! Why the kernel does not confirm a proof.

use std::fmt;

#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    /// The one claim that this is about. The others may still be confirmed without it.
    pub claim: Option<String>,
    /// Whether the certificate is at fault: it is damaged, wrong at some real numbers, or gives no
    /// reason why a loop ends. Otherwise it may be right in a way that the kernel cannot follow.
    pub is_false: bool,
    reason: String,
}

impl Refusal {
    pub(super) fn new(reason: impl Into<String>) -> Refusal {
        Refusal { claim: None, is_false: false, reason: reason.into() }
    }

    pub(super) fn about(self, claim: &str) -> Refusal {
        Refusal { claim: Some(claim.to_owned()), ..self }
    }

    /// The same, with the place in the certificate before the reason.
    pub(super) fn within(self, place: &str) -> Refusal {
        Refusal { reason: format!("{place}: {}", self.reason), ..self }
    }

    pub(super) fn false_if(self, is_false: bool) -> Refusal {
        Refusal { is_false, ..self }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)
    }
}
