//! Questions in SMT-LIB 2, and the programs that answer them.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use clap::ValueEnum;

use crate::error::Error;
use crate::exact::{Poly, Rat, Signs};
use crate::files::MARK;
use crate::symbolic::real::External;
use crate::symbolic::solver::Condition;

const TIME_PER_QUESTION: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Program {
    Z3,
    Cvc5,
}

/// What `--solver` and `--smtlib` add to the embedded solver.
#[derive(Clone, Copy, Default)]
pub(crate) struct Backing {
    pub program: Option<Program>,
    /// Whether to keep each question in SMT-LIB.
    pub keeps_questions: bool,
}

impl External for Backing {
    fn ask(&self, conditions: &[Condition]) -> Option<Option<Vec<(usize, Rat)>>> {
        self.program?.ask(conditions)
    }

    fn text_to_keep(&self, conditions: &[Condition], status: &str) -> Option<String> {
        self.keeps_questions.then(|| question(conditions, status))
    }
}

fn number(value: &Rat) -> String {
    let size = value.abs().to_string();
    let size =
        size.split_once('/').map_or(size.clone(), |(above, below)| format!("(/ {above} {below})"));
    if value.sign().is_lt() { format!("(- {size})") } else { size }
}

fn applied(operator: &str, mut operands: Vec<String>) -> String {
    if operands.len() == 1 {
        operands.remove(0)
    } else {
        format!("({operator} {})", operands.join(" "))
    }
}

fn variables(conditions: &[Condition]) -> std::collections::BTreeSet<usize> {
    conditions.iter().flat_map(|condition| condition.0.variables()).collect()
}

/// A script that asks whether `conditions` can be met, with the answer that is expected.
fn question(conditions: &[Condition], status: &str) -> String {
    let mut text = format!("; {MARK}\n(set-logic QF_NRA)\n(set-info :status {status})\n");
    text.extend(
        variables(conditions).iter().map(|variable| format!("(declare-const v{variable} Real)\n")),
    );
    for (poly, signs) in conditions {
        let product = |(monomial, value): &(crate::exact::Monomial, Rat)| {
            applied(
                "*",
                [number(value)]
                    .into_iter()
                    .chain(monomial.variables().map(|v| format!("v{v}")))
                    .collect(),
            )
        };
        let relation = if *signs == Signs::NOT_ZERO { "distinct" } else { signs.relation() };
        text += &format!(
            "(assert ({relation} {} 0))\n",
            applied("+", poly.terms().iter().map(product).collect())
        );
    }
    text + "(check-sat)\n"
}

/// Reads a rational such as `(- (/ 1.0 3.0))`.
fn value<'a>(words: &mut impl Iterator<Item = &'a str>) -> Option<Rat> {
    match words.next()? {
        "-" => words
            .next()
            .filter(|word| *word != "-")
            .and_then(|word| value_from(word, words))
            .map(|size| -size),
        word => value_from(word, words),
    }
}

fn value_from<'a>(word: &str, words: &mut impl Iterator<Item = &'a str>) -> Option<Rat> {
    if word != "/" {
        return word.parse().ok();
    }
    let mut part = || match words.next()? {
        "-" => words.next()?.parse().ok().map(|size: Rat| -size),
        word => word.parse().ok(),
    };
    part()?.checked_div(&part()?)
}

impl Program {
    pub fn name(self) -> &'static str {
        match self {
            Program::Z3 => "z3",
            Program::Cvc5 => "cvc5",
        }
    }

    /// The program gets a time limit of its own, so that it ends even if swarmcheck is killed
    /// first. That limit is a second longer than ours, since cvc5 meets it by aborting.
    fn command(self) -> Command {
        let (mut command, seconds) = (Command::new(self.name()), TIME_PER_QUESTION.as_secs() + 1);
        match self {
            Program::Z3 => command.args(["-smt2", "-in", &format!("-T:{seconds}")]),
            Program::Cvc5 => command
                .args(["--lang=smt2", "--produce-models"])
                .arg(format!("--tlimit={}", 1000 * seconds)),
        };
        command
    }

    /// Refuses a program that cannot be run, or that gets two plain questions wrong.
    pub fn try_out(self) -> Result<(), Error> {
        let x = Poly::variable(0).unwrap_or_default();
        let conditions = [(x.clone(), Signs::POSITIVE), (x, Signs::NEGATIVE)];
        match (self.ask(&conditions), self.ask(&conditions[..1])) {
            (Some(None), Some(Some(_))) => Ok(()),
            _ => Err(Error::new(format!(
                "--solver: `{}` is not on the path, or does not answer as it should; install it, or leave out --solver",
                self.name()
            ))),
        }
    }

    /// `Some(None)` if the program finds the conditions impossible, and otherwise any values that
    /// it gives. `None` if it does not say.
    fn ask(self, conditions: &[Condition]) -> Option<Option<Vec<(usize, Rat)>>> {
        let variables = variables(conditions);
        let mut script = question(conditions, "unknown");
        script.extend(variables.iter().map(|variable| format!("(get-value (v{variable}))\n")));
        let output = self.run(&script)?;
        let (verdict, rest) = output.split_once('\n')?;
        let own = |variable: usize| {
            let mut words = rest.split(['(', ')', ' ', '\n', '\r']).filter(|word| !word.is_empty());
            words.find(|word| *word == format!("v{variable}"))?;
            Some((variable, value(&mut words)?))
        };
        match verdict.trim_end() {
            "unsat" => Some(None),
            "sat" => Some(Some(variables.into_iter().filter_map(own).collect())),
            _ => None,
        }
    }

    /// Through files, so that a program that neither reads nor ends cannot block the proof.
    fn run(self, script: &str) -> Option<String> {
        use std::io::Seek;
        let (mut input, mut output) = (tempfile::tempfile().ok()?, tempfile::tempfile().ok()?);
        input.write_all(script.as_bytes()).and_then(|()| input.rewind()).ok()?;
        let began = Instant::now();
        let mut child = self
            .command()
            .stdin(input)
            .stdout(output.try_clone().ok()?)
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        while child.try_wait().ok()?.is_none() {
            if began.elapsed() > TIME_PER_QUESTION || crate::stop::is_due() {
                _ = child.kill().and_then(|()| child.wait());
                return None;
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        let mut text = String::new();
        output
            .rewind()
            .and_then(|()| output.take(1 << 20).read_to_string(&mut text))
            .ok()
            .map(|_| text)
    }
}
