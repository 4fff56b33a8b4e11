//! A trace as a graph: its states in a column, joined by its events.

use super::canvas::Font;
use super::diagram::{Diagram, Edge, Node, Role};
use super::narrate::{act, condition, headline, setting};
use crate::trace::{Kind, Loop, Story, describe_set};

/// With more robots than this, a state lists only the robot that has changed.
const ALWAYS_LISTED: usize = 5;
/// The most robots listed at the start and at the end.
const MOST_LISTED: usize = 24;

pub(super) fn trace_graph(story: &Story<'_>) -> Diagram {
    let (record, last) = (story.record, story.states.len() - 1);
    let n = record.robots.len();
    let in_loop = |step: usize| record.cycle.as_ref().is_some_and(|cycle| step >= cycle.start);
    let node = |step: usize| {
        let listed = match step {
            _ if n <= ALWAYS_LISTED || step == 0 || step == last => 0..n.min(MOST_LISTED),
            _ => record.events[step - 1].robot..record.events[step - 1].robot + 1,
        };
        let mut lines =
            vec![if step == 0 { "start".to_owned() } else { format!("after step {step}") }];
        let others = n - listed.len();
        lines.extend(
            listed.map(|robot| format!("{robot}: {}", condition(&story.states[step], robot))),
        );
        lines.extend((others > 0).then(|| format!("and {others} more")));
        let role = match step {
            _ if step == last => Role::Failure,
            _ if in_loop(step) => Role::Highlighted,
            _ => Role::Plain,
        };
        if role == Role::Failure {
            lines.extend(Font::SMALL.wrap(&format!("Violated: {}", story.failure.text), 280.0, 8));
        }
        Node { lines, role, rank: step, step: Some(step) }
    };
    let mut edges: Vec<Edge> = (record.events.iter().zip(&story.states).enumerate())
        .map(|(step, (event, before))| Edge {
            from: step,
            to: step + 1,
            label: format!("{}. robot {} {}", step + 1, event.robot, act(before, event)),
            highlighted: in_loop(step),
            closes_loop: false,
        })
        .collect();
    let back = match (record.kind, &record.cycle) {
        (Kind::Loop, Some(Loop { start, within: Some(faces), .. })) => {
            Some((*start, format!("loop: the same lights, and still {}", describe_set(faces))))
        }
        (Kind::Loop, Some(cycle)) => {
            let moved = cycle.map.describe().map_or_else(String::new, |how| format!(", {how}"));
            Some((cycle.start, format!("loop: the same state{moved}")))
        }
        (Kind::Stuck, _) => Some((last, "for ever".to_owned())),
        _ => None,
    };
    edges.extend(back.map(|(to, label)| Edge {
        from: last,
        to,
        label,
        highlighted: true,
        closes_loop: true,
    }));
    Diagram {
        heading: vec![headline(record), setting(story)],
        nodes: (0..=last).map(node).collect(),
        edges,
    }
}
