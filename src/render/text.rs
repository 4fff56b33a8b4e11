//! A trace as numbered steps.

use super::escape::plain;
use super::narrate::{Snapshot, decision, deed, describe_frame, headline, pattern};
use crate::trace::{Action, Machine, Story};

/// The most robots listed for one look.
const MAX_LISTED: usize = 8;

pub(crate) fn trace_text(story: &Story<'_>) -> String {
    let (record, model) = (story.record, story.states[0].model);
    let mut lines =
        vec![format!("{}, under {}:", headline(record), record.scheduler), String::new()];
    for (index, robot) in record.robots.iter().enumerate() {
        let frame = (!model.frames_change)
            .then(|| format!(", with {}", describe_frame(model.agreement, &robot.frame)));
        lines.push(format!(
            "  robot {index} starts at {}, {}{}",
            robot.at,
            robot.light,
            frame.unwrap_or_default()
        ));
    }
    lines.extend(pattern(story).map(|points| format!("  the pattern is {points}")));
    lines.push(String::new());
    let width = record.events.len().to_string().len() + 2;
    for (index, (event, before)) in record.events.iter().zip(&story.states).enumerate() {
        if record.cycle.as_ref().is_some_and(|cycle| cycle.start == index) {
            lines.push("  The loop begins:".to_owned());
        }
        let mut line =
            format!("{:width$}. robot {} {}", index + 1, event.robot, deed(before, event));
        if event.action == Action::Look {
            let snapshot = Snapshot::of(before, event);
            line.extend(
                snapshot
                    .frame
                    .iter()
                    .map(|frame| format!(", with {},", describe_frame(model.agreement, frame))),
            );
            line += &sight(before, &snapshot);
            line += &format!("\n{:width$}    {}", "", decision(before, event));
            if let Some(span) = snapshot.decided_at {
                line += &plain(&format!("  [{}: {}]", model.place(span), model.quote(span)));
            }
        }
        lines.push(line);
    }
    lines.extend([
        String::new(),
        format!("  Result: {}.", plain(&story.failure.text)),
        String::new(),
    ]);
    lines.join("\n")
}

fn sight(machine: &Machine<'_>, snapshot: &Snapshot) -> String {
    let list = |robots: &[usize], describe: &dyn Fn(usize) -> String| {
        let mut items: Vec<String> =
            robots.iter().take(MAX_LISTED).map(|robot| describe(*robot)).collect();
        if robots.len() > MAX_LISTED {
            items.push(format!("{} more", robots.len() - MAX_LISTED));
        }
        items.join(", ")
    };
    let seen = list(&snapshot.seen, &|robot| {
        let body = &machine.bodies[robot];
        let moving = if body.motion().is_some() { " (moving)" } else { "" };
        format!("{robot} {} at {}{moving}", machine.model.light_name(body.light), body.at)
    });
    let mut text = format!(" and sees {}", if seen.is_empty() { "nobody" } else { &seen });
    if !snapshot.hidden.is_empty() {
        text += &format!("; cannot see {}", list(&snapshot.hidden, &|robot| robot.to_string()));
    }
    text
}
