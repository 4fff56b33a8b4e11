//! The kernel's check of a proof against the search for it. One thread each.

use std::process::Command;

use swarmcheck::internals;

use super::{BINARY, Outcome, best_of, require};

pub fn certify() -> Outcome {
    for proof in [
        "apf-one-axis --n 3",
        "apf-one-axis --n 4",
        "apf-two-axis --n 3",
        "apf-two-axis --n 4",
        "gathering/enclosing-circle --n 3 --scheduler ssync",
        "rendezvous/heriban-2 --n 2 --lights any --movement non-rigid",
        "rendezvous/okumura-5 --n 2 --lights any --movement non-rigid --scheduler lc-atomic",
    ] {
        let (folder, mut command) = (tempfile::tempdir()?, Command::new(BINARY));
        command.args(["prove", "--threads", "1"]).args(proof.split(' '));
        let mut searching = Command::new(BINARY);
        searching.args(command.get_args()).arg("--no-certify");
        let (search, output) = best_of(2, || Ok(searching.output()?))?;
        let certified = command.arg("--out").arg(folder.path()).output()?;
        require(output.status.success(), "the claims should hold")?;
        let is_whole = String::from_utf8(certified.stdout)?.contains("every claim that holds");
        require(is_whole, "every claim should be certified")?;
        let text = std::fs::read_to_string(folder.path().join("proof.json"))?;
        let (check, is_confirmed) = best_of(2, || Ok(internals::is_confirmed(&text, None)?))?;
        require(is_confirmed, "the certificate should be confirmed")?;
        println!(
            "  search {search:>8.2?}, check {check:>8.2?}, ratio {:.2}, {:>5} KB  {proof}",
            check.div_duration_f64(search),
            text.len() >> 10
        );
    }
    Ok(())
}
