//! A certificate in words, and as a file. Everything here expects one that the checker has confirmed.

use super::count;
use super::escape::plain;
use crate::theorems::{
    Asymmetry, Certificate, Ending, Oblivious, Outcome, Symmetric, mirror_pairs,
};
use crate::trace::Placed;
use crate::world::Start;

/// The most robots that get a line each.
const MAX_LINES: usize = 50;

pub(crate) fn certificate_text(certificate: &Certificate) -> String {
    let mut lines = match certificate {
        Certificate::Oblivious(certificate) => oblivious(certificate),
        Certificate::Symmetric(certificate) => symmetric(certificate),
    };
    lines.push(conclusion(certificate));
    if let Some((run, outcome)) = certificate.run().zip(outcome(certificate)) {
        lines.push(String::new());
        if run.outcome != Outcome::Lights {
            lines.push(format!("Start     {}", points(&run.robots)));
        }
        lines.push(outcome);
    }
    lines.join("\n") + "\n"
}

/// As they are written after `--robots`.
fn points(robots: &[Placed]) -> String {
    Start::new(robots.iter().map(|robot| robot.at.clone())).to_string()
}

fn describe(robots: &[Placed], index: usize) -> String {
    format!("robot {index} at {}, unit {}", robots[index].at, robots[index].frame.x.x)
}

fn stopped(certificate: &Oblivious) -> String {
    format!(
        "the search was stopped by {}",
        plain(certificate.limit.as_deref().unwrap_or("a limit"))
    )
}

fn oblivious(certificate: &Oblivious) -> Vec<String> {
    let Oblivious { pattern, formed, impostor, matches, .. } = certificate;
    let units = if certificate.common_unit { "a common unit" } else { "private units" };
    let robots = count(formed.len(), "opaque robot");
    let mut lines = vec![
        format!("Theorem 1: {robots} without lights, with two axes and {units}\n"),
        format!("Pattern   {}", Start::new(pattern.iter().cloned())),
    ];
    if !formed.iter().map(|robot| &robot.at).eq(pattern) {
        lines.push(format!("Formed    {}", points(formed)));
    }
    if certificate.found {
        lines.push(format!("Impostor  {}\n", points(impostor)));
        for (robot, twin) in matches.iter().enumerate().take(MAX_LINES) {
            let (robot, twin) = (describe(impostor, robot), describe(formed, *twin));
            lines.push(format!("  {robot}, has the view of formed {twin}"));
        }
        if impostor.len() > MAX_LINES {
            lines.push(format!("  and {} more, which --json lists", impostor.len() - MAX_LINES));
        }
    }
    lines.push(String::new());
    if let Some(list) = certificate.impostors.as_ref().filter(|_| certificate.found) {
        let listed = count(list.len(), "impostor");
        lines.push(match certificate.exhaustive {
            true => format!("Exactly {listed}, up to translation and scale:"),
            false => format!("At least {listed}; {}:", stopped(certificate)),
        });
        lines.extend(list.iter().map(|one| format!("  {}", points(&one.impostor))));
        lines.push(String::new());
    }
    lines
}

fn symmetric(Symmetric { robots, step, .. }: &Symmetric) -> Vec<String> {
    let mut lines = vec![format!("Theorem 2: {} with one axis\n", count(robots.len(), "robot"))];
    let Ok((axis, pairs)) = mirror_pairs(robots) else { return lines };
    lines.push(format!(
        "The mirror line is y = {axis}, and no robot stands on it. The pairs and frames:"
    ));
    let framed = |index: usize| {
        let way = if robots[index].frame.is_mirrored() { "down" } else { "up" };
        format!("{}, Y {way}", describe(robots, index))
    };
    lines.extend(pairs.iter().map(|[a, b]| format!("  {}  and  {}", framed(*a), framed(*b))));
    lines.push(
        "\nPartners have equal views, with and without opacity, so they decide alike.\n\
         Whatever they decide, their destinations are mirror images."
            .to_owned(),
    );
    let names = ["onto the axis", "across the axis", "on its own side"];
    for (number, (case, name)) in (1..).zip(step.iter().flatten().zip(names)) {
        let ending = match &case.ends {
            Ending::Collision(point) => format!("a collision at {point}"),
            Ending::Symmetric => "a symmetric state again".to_owned(),
        };
        lines.push(format!(
            "  case {number}, robot {} moves by {}, {name}: {ending}",
            case.robot, case.to
        ));
    }
    lines.push(String::new());
    lines
}

/// The answer.
pub(super) fn conclusion(certificate: &Certificate) -> String {
    const FOUND: &str =
        "Impostor found: an oblivious algorithm that rests in the formed pattern is stuck in it.";
    const UNSOLVABLE: &str =
        "Unsolvable: no algorithm forms a pattern unless it too has a mirror line free of points.";
    let robots = match certificate {
        Certificate::Symmetric(certificate) => &certificate.robots,
        Certificate::Oblivious(Oblivious { smallest: true, formed, .. }) => {
            return format!(
                "{FOUND}\nThe least n is {}, among all real patterns: fewer are ruled out by the \
                 pen-and-paper\nargument in docs/impossibility.md.",
                formed.len()
            );
        }
        Certificate::Oblivious(Oblivious { found: true, .. }) => return FOUND.to_owned(),
        Certificate::Oblivious(Oblivious { exhaustive: true, .. }) => {
            return "No impostor: proved, by an exhaustive search of the whole plane.".to_owned();
        }
        Certificate::Oblivious(open) => {
            return format!("No impostor found, and none ruled out: {}.", stopped(open));
        }
    };
    let why = match mirror_pairs(robots) {
        Ok(_) if robots.len() == 2 => {
            return format!(
                "{UNSOLVABLE}\nEvery pattern of two points has one; from 4 points on, most do not."
            );
        }
        Ok(_) => return UNSOLVABLE.to_owned(),
        Err(Asymmetry::Points) => "no horizontal line mirrors this start".to_owned(),
        Err(Asymmetry::OnAxis(robot)) => {
            format!("a horizontal line mirrors this start, but robot {robot} stands on it")
        }
        Err(Asymmetry::Lights([a, b])) => {
            format!("a horizontal line mirrors the points, but robots {a} and {b} differ in light")
        }
    };
    format!(
        "Solvable: {why}.\nTheorem 2 does not apply; whether an algorithm succeeds is for `check` to say."
    )
}

/// What became of the model, if one was given.
pub(super) fn outcome(certificate: &Certificate) -> Option<String> {
    let (run, is_symmetric) =
        (certificate.run()?, matches!(certificate, Certificate::Symmetric(_)));
    let name = plain(&run.model);
    let rounds =
        count(run.rounds, if is_symmetric { "symmetric FSYNC round" } else { "FSYNC round" });
    let what = match run.outcome {
        Outcome::Lights => {
            return Some(format!(
                "The argument does not apply to {name}, which has lights. It needs robots that \
                 decide\nfrom positions alone; a light can record that the pattern is formed, \
                 and an impostor starts without it."
            ));
        }
        Outcome::Stopped => "was stopped before its run showed anything".to_owned(),
        Outcome::Impostor => format!("forms the pattern in {rounds}, and is stuck in the impostor"),
        Outcome::Formed if is_symmetric => {
            format!("forms the pattern in {rounds}; try a pattern with no mirror line")
        }
        Outcome::Formed => format!("forms the pattern in {rounds}, and is not refuted"),
        Outcome::Collision => format!("has a collision in FSYNC round {}", run.rounds + 1),
        Outcome::Undefined => format!("has no decision in FSYNC round {}", run.rounds + 1),
        Outcome::Stuck => format!("is stuck after {rounds}, and never forms the pattern"),
        Outcome::Loop => format!("is in a loop after {rounds}, and never finishes"),
        Outcome::Rounds => {
            format!("is still going after {rounds} (--rounds); that refutes no claim")
        }
    };
    Some(format!("{name} {what}."))
}
