//! The checker of certificates. It trusts nothing in them, and calls none of the searches.

mod basics;
mod oblivious;
mod run;
mod symmetric;

use super::Certificate;
use crate::lang::Model;
pub(crate) use oblivious::TOO_MANY_CASES;

/// Says in a sentence what `certificate` proves, or why it is refused. `model` is that of its run.
pub(crate) fn verify(certificate: &Certificate, model: Option<&Model>) -> Result<String, String> {
    let proved = match certificate {
        Certificate::Oblivious(certificate) => oblivious::verify(certificate)?,
        Certificate::Symmetric(certificate) => symmetric::verify(certificate)?,
    };
    let Some(run) = certificate.run() else { return Ok(proved) };
    let model = model.ok_or("the run has no model")?;
    Ok(format!("{proved}; {}", run::verify(certificate, run, model)?))
}
