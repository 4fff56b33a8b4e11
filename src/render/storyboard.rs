//! The steps of a trace that matter, each in a panel at one scale, above a timeline of all steps.

use std::collections::BTreeSet;

use super::account::{Account, Look};
use super::canvas::{Canvas, Colour, Font, xy};
use super::marks::Legend;
use super::narrate::{claim, decision, deed, describe_frame, headline, sentence, setting};
use super::plane::Viewport;
use super::scene::{Scene, Symbols};
use super::timeline::{MARGIN, Timeline, WIDTH};
use crate::trace::{Kind, Machine, describe_set};

const GAP: f64 = 12.0;
const CAPTION: Font = Font { size: 11.0, ..Font::BODY };

pub(super) fn storyboard(account: &Account<'_>) -> Canvas {
    let (story, inner) = (account.story, WIDTH - 2.0 * MARGIN);
    let mut canvas = Canvas { title: headline(story.record), ..Canvas::default() };
    let mut top =
        canvas.paragraph(xy(MARGIN, MARGIN), inner, 1, &headline(story.record), Font::TITLE);
    top = canvas.paragraph(
        xy(MARGIN, top),
        inner,
        2,
        &setting(story),
        Font::BODY.coloured(Colour::MUTED),
    );
    if let Some(claim) = claim(story) {
        top =
            canvas.paragraph(xy(MARGIN, top), inner, 2, &claim, Font::BODY.coloured(Colour::MUTED));
    }
    let failure = Font::BODY.bold().coloured(Colour::FAILURE);
    top =
        canvas.paragraph(xy(MARGIN, top + 3.0), inner, 4, &sentence(&story.failure.text), failure)
            + 10.0;

    let (columns, most) = match story.record.robots.len() {
        ..=5 => (4, 12),
        6..=11 => (3, 9),
        _ => (2, 6),
    };
    let steps = chosen_steps(account, most);
    let columns = match steps.len() {
        5 | 6 | 9 => columns.min(3),
        few => columns.min(few.max(2)),
    };
    let width = ((inner + GAP) / columns as f64 - GAP).floor();
    let view =
        Viewport::around(account.points(), width, width * if columns > 2 { 1.3 } else { 1.0 });
    let (mut symbols, mut since) = (Symbols::default(), 0);
    let mut panels = Vec::new();
    for row in steps.chunks(columns) {
        let mut bottom = top;
        for (column, &step) in row.iter().enumerate() {
            let left = MARGIN + column as f64 * (width + GAP);
            let look = step.checked_sub(1).and_then(|event| account.look_at(event));
            let is_last = step == story.record.events.len();
            let look = account.next_look.as_ref().filter(|_| is_last).or(look);
            let scene = Scene { step, since, look, is_last };
            let letter = char::from(b'a' + panels.len() as u8);
            let font = if scene.is_last { failure } else { Font::BODY.bold() };
            canvas.text(
                xy(left, top + 12.0),
                format!("({letter}) {}", heading(account, step)),
                font,
            );
            scene.draw(&mut canvas, &view.at(xy(left, top + 18.0)), account, &mut symbols);
            let mut y = top + 22.0 + view.size.y;
            for (text, font) in caption(account, &scene) {
                y = canvas.paragraph(xy(left, y), width, 4, &text, font);
            }
            (bottom, since) = (y.max(bottom), step);
            panels.push((step, letter));
        }
        top = bottom + 10.0;
    }
    let mut legend = Legend::new(&mut canvas, xy(MARGIN, top - 2.0), inner);
    account.palette.explain(&mut legend);
    symbols.explain(&mut legend);
    top = legend.end() + 10.0;
    let timeline = Timeline { account, panels: &panels, is_interactive: false };
    canvas.size = xy(WIDTH, timeline.draw(&mut canvas, top) + MARGIN - 4.0);
    canvas
}

/// The start, the end, the start of a loop, and the looks that say most, up to `most` in all.
fn chosen_steps(account: &Account<'_>, most: usize) -> Vec<usize> {
    let record = account.story.record;
    let mut steps = BTreeSet::from([0, record.events.len()]);
    steps.extend(record.cycle.as_ref().map(|cycle| cycle.start));
    let in_loop =
        |look: &Look| record.cycle.as_ref().is_some_and(|cycle| look.event >= cycle.start);
    let mut looks: Vec<&Look> =
        account.looks.iter().filter(|look| !look.is_idle() || in_loop(look)).collect();
    let mut finals = vec![None; record.robots.len()];
    looks.iter().for_each(|look| finals[look.robot] = Some(look.event));
    let weight = |look: &Look| {
        let is_blamed = account.blames(look.robot);
        let moves = account.story.states[look.event + 1].bodies[look.robot].course.is_some();
        let points = [
            (8, is_blamed && finals[look.robot] == Some(look.event)),
            (4, in_loop(look) && !look.is_idle()),
            (3, look.sees_mover),
            (2, look.stale.is_some()),
            (2, moves),
            (1, is_blamed),
        ];
        points.iter().filter(|(_, applies)| *applies).map(|(points, _)| points).sum::<usize>()
    };
    while steps.len() < most {
        // Among equals, the one farthest from those already chosen, so that no long stretch is left out.
        let distance = |look: &Look| steps.iter().map(|step| step.abs_diff(look.event + 1)).min();
        let merit =
            |look: &Look| weight(look) * record.events.len() + 8 * distance(look).unwrap_or(0);
        let Some(best) = (0..looks.len()).max_by_key(|index| merit(looks[*index])) else { break };
        steps.insert(looks.remove(best).event + 1);
    }
    steps.into_iter().collect()
}

fn heading(account: &Account<'_>, step: usize) -> String {
    let record = account.story.record;
    let place = if step == 0 { "Start".to_owned() } else { format!("Step {step}") };
    let remark = match record.kind {
        _ if record.cycle.as_ref().is_some_and(|cycle| cycle.start == step) => ": loop begins",
        _ if step < record.events.len() => "",
        Kind::Collision => ": collision",
        Kind::Stuck => ": stuck",
        Kind::Undefined => ": undefined",
        Kind::Loop => ": loop closes",
        Kind::Invariant | Kind::Witness => ": violated",
    };
    place + remark
}

/// What a look takes in that the reader might miss, and what it decides.
fn findings(before: &Machine<'_>, look: &Look) -> String {
    let list = |robots: &[usize]| match robots.len() {
        ..=4 => robots.iter().map(usize::to_string).collect::<Vec<_>>().join(", "),
        many => format!("{many} robots"),
    };
    let (mut movers, mut parts) = (look.snapshot.seen.clone(), Vec::new());
    movers.retain(|seen| before.bodies[*seen].motion().is_some());
    match movers[..] {
        [] => {}
        [mover] => parts.push(format!("sees {mover} moving at {}", before.bodies[mover].at)),
        _ => parts.push(format!("sees {} moving", list(&movers))),
    }
    if !look.snapshot.hidden.is_empty() {
        parts.push(format!("cannot see {}", list(&look.snapshot.hidden)));
    }
    let agreement = before.model.agreement;
    parts.extend(
        look.snapshot
            .frame
            .as_ref()
            .map(|frame| format!("has {}", describe_frame(agreement, frame))),
    );
    let and = if parts.is_empty() { "" } else { ", and " };
    format!("{}{and}{}", parts.join(", "), decision(before, &look.look))
}

fn caption(account: &Account<'_>, scene: &Scene<'_>) -> Vec<(String, Font)> {
    let (story, model, mut lines) = (account.story, account.model, Vec::new());
    if let Some(index) = scene.step.checked_sub(1) {
        let (event, before) = (&story.record.events[index], &story.states[index]);
        let what = account
            .look_at(index)
            .map_or_else(|| deed(before, event), |look| findings(before, look));
        lines.push((format!("Robot {} {what}.", event.robot), CAPTION));
    } else if story.record.robots.len() <= 5 {
        let robots = story.record.robots.iter().enumerate();
        let places: Vec<_> =
            robots.map(|(robot, placed)| format!("{robot} at {}", placed.at)).collect();
        lines.push((format!("Robot {}.", places.join(", ")), CAPTION));
    }
    if let Some(look) = account.next_look.as_ref().filter(|_| scene.is_last) {
        let what = findings(&story.states[scene.step], look);
        lines.push((
            format!("If {} looks now, it {what}.", look.robot),
            CAPTION.coloured(Colour::FAILURE),
        ));
    }
    if let Some(span) = scene.look.and_then(|look| look.snapshot.decided_at) {
        let place = model.place(span);
        lines.push((place.rsplit(['/', '\\']).next().unwrap_or_default().to_owned(), Font::SMALL));
    }
    if let Some(cycle) = story.record.cycle.as_ref().filter(|_| scene.is_last) {
        let then =
            if cycle.start == 0 { "the start".to_owned() } else { format!("step {}", cycle.start) };
        let moved = cycle.map.describe().map_or_else(String::new, |how| format!(", {how}"));
        let text = match &cycle.within {
            Some(faces) => format!("Lit as at {then}, and still {}.", describe_set(faces)),
            None => format!("The same as at {then}{moved}."),
        };
        lines.push((text, CAPTION.coloured(Colour::FAILURE)));
    }
    lines
}
