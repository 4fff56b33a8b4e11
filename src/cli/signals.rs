//! Catches the signals that ask the process to end, except those that it was started to ignore.
//!
//! `nohup` ignores SIGHUP, and a script ignores SIGINT for its background jobs. A handler would
//! undo that.

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// Calls `handler` on a thread of its own, once for each signal.
pub(super) fn catch(handler: fn()) -> std::io::Result<()> {
    // The thread comes first: with nobody to listen, a caught signal would be lost.
    let mut signals = Signals::new::<_, i32>([])?;
    let handle = signals.handle();
    std::thread::Builder::new().spawn(move || signals.forever().for_each(|_| handler()))?;
    let is_ignored = |signal| listed_as_ignored(signal).unwrap_or_else(|| child_survives(signal));
    let mut heeded = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| !is_ignored(*signal));
    heeded.try_for_each(|signal| handle.add_signal(signal))
}

/// What Linux says of the signal. Asking `sigaction` would need `unsafe`.
fn listed_as_ignored(signal: i32) -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
}

/// Works on any Unix, more slowly: a child inherits an ignored signal, and so survives it.
fn child_survives(signal: i32) -> bool {
    let mut shell = std::process::Command::new("/bin/sh");
    shell.args(["-c", &format!("kill -{signal} $$")]).output().is_ok_and(|end| end.status.success())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn both_ways_of_asking_agree() {
        for signal in [SIGHUP, SIGINT, SIGTERM] {
            assert_eq!(listed_as_ignored(signal), Some(child_survives(signal)), "{signal}");
        }
    }
}
