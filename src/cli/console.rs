//! Results go to standard output, and everything else to standard error.

use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Once, OnceLock};
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::stop::interrupt;

/// Signals that come closer together than this are one request. `timeout`, for one, signals its
/// child and then its whole process group.
const ECHO: Duration = Duration::from_millis(200);

static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

/// An error can follow a report, and a second JSON document would spoil the first.
pub(super) fn has_printed() -> bool {
    HAS_PRINTED.load(Relaxed)
}

/// Prints a result. A reader that has gone away is no error, and the exit status stays the verdict's.
pub(super) fn print(text: &str) -> Result<(), Error> {
    HAS_PRINTED.store(true, Relaxed);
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
/// Calling this again changes nothing.
pub(super) fn catch_interrupts() {
    #[cfg(unix)]
    use super::signals::catch;
    #[cfg(not(unix))]
    use ctrlc::set_handler as catch;

    static INSTALLED: Once = Once::new();
    // Without a handler Ctrl-C still ends the process, only with no report.
    INSTALLED.call_once(|| _ = catch(on_signal));
}

/// It keeps its own count, since a limit on time or memory also interrupts the searches.
fn on_signal() {
    static FIRST: OnceLock<Instant> = OnceLock::new();
    if FIRST.get_or_init(Instant::now).elapsed() > ECHO {
        std::process::exit(130);
    }
    interrupt();
}
