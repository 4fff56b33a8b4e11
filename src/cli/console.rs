//! Results go to standard output, and everything else to standard error.

use std::io::{ErrorKind, Write};

use crate::error::Error;
use crate::stop::{interrupt, is_interrupted};

/// Prints a result. A reader that has gone away is no error, and the exit status stays the verdict's.
pub(super) fn print(text: &str) -> Result<(), Error> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn note(text: &str) {
    // If standard error is closed there is nobody to tell.
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub(super) fn warn(warnings: impl IntoIterator<Item = impl std::fmt::Display>) {
    warnings.into_iter().for_each(|warning| note(&format!("warning: {warning}")));
}

/// From now on the first Ctrl-C stops the searches, which then report; the second ends the process.
pub(super) fn catch_interrupts() {
    #[cfg(unix)]
    use super::signals::catch;
    #[cfg(not(unix))]
    use ctrlc::set_handler as catch;

    // Without a handler Ctrl-C still ends the process, only with no report.
    let _ = catch(|| if is_interrupted() { std::process::exit(130) } else { interrupt() });
}
