//! A certificate as a picture.

use super::canvas::{Anchor, Canvas, Colour, Font, Pen, Xy, xy};
use super::certificate::{conclusion, outcome};
use super::marks::Mark;
use super::plane::{Viewport, draw_robots};
use crate::exact::{Local, Point, Rat};
use crate::theorems::{Certificate, Ending, Oblivious, Symmetric, mirror_pairs};
use crate::trace::Placed;

const MARGIN: f64 = 16.0;
const WIDTH: f64 = 720.0;
const RADIUS: f64 = 9.0;
/// More robots than this are drawn as dots, without numbers.
const MAX_NUMBERED: usize = 32;
const BORDER: Pen = Pen::solid(Colour::RULE, 1.0);
const AXIS: Pen = Pen::solid(Colour::FAILURE, 1.4).dashed(7.0, 4.0);

/// `certificate` must have been confirmed.
pub(crate) fn certificate_picture(certificate: &Certificate) -> Canvas {
    let title = match certificate {
        Certificate::Oblivious(_) => "Theorem 1: opaque robots without lights",
        Certificate::Symmetric(_) => "Theorem 2: one axis and a mirror line",
    };
    let mut page = Page { canvas: Canvas::default(), top: MARGIN };
    page.write(title, Font::TITLE);
    match certificate {
        Certificate::Oblivious(certificate) => page.oblivious(certificate),
        Certificate::Symmetric(certificate) => page.symmetric(certificate),
    }
    page.write(&conclusion(certificate), Font::BODY);
    if let Some(outcome) = outcome(certificate) {
        page.write(&outcome, Font::BODY);
    }
    let size = xy(WIDTH + 2.0 * MARGIN, page.top + MARGIN / 2.0);
    Canvas { title: title.to_owned(), size, ..page.canvas }
}

/// A canvas that is filled from the top.
struct Page {
    canvas: Canvas,
    top: f64,
}

fn points(robots: &[Placed]) -> impl Iterator<Item = &Point> {
    robots.iter().map(|robot| &robot.at)
}

impl Page {
    fn write(&mut self, text: &str, font: Font) {
        self.top = self.canvas.paragraph(xy(MARGIN, self.top), WIDTH, 4, text, font) + 7.0;
    }

    fn panel(&mut self, view: &Viewport) -> Viewport {
        let view = view.at(xy(MARGIN, self.top));
        view.draw(&mut self.canvas, BORDER);
        self.top += view.size.y + 12.0;
        view
    }

    /// Draws the robots, and returns where their numbered marks are.
    fn robots(&mut self, view: &Viewport, at: &[Placed], mark: impl Fn(usize) -> Mark) -> Vec<Xy> {
        if at.len() > MAX_NUMBERED {
            for (robot, point) in points(at).enumerate() {
                let pen = Pen::solid(Colour::INK, 0.4);
                self.canvas.circle(view.place(point), 2.5, Some(mark(robot).fill), Some(pen));
            }
            return Vec::new();
        }
        let spots = view.spots(points(at), RADIUS);
        draw_robots(&mut self.canvas, &spots, RADIUS, mark);
        spots.iter().map(|spot| spot.mark).collect()
    }

    fn oblivious(&mut self, certificate: &Oblivious) {
        let Oblivious { formed, impostor, matches, common_unit, .. } = certificate;
        let mut copied = matches.clone();
        copied.sort_unstable();
        copied.dedup();
        let mark = |robot: usize| Mark {
            round: 0,
            ..Mark::nth(copied.binary_search(&robot).map_or(0, |rank| 1 + rank % 7))
        };
        let mut view = Viewport::around(points(formed).chain(points(impostor)), WIDTH, 320.0);
        view.size.y = view.size.y.max(96.0);
        let small = Font::SMALL.anchored(Anchor::Middle);
        let units = |page: &mut Page, robots: &[Placed], marks: &[Xy]| {
            for (robot, at) in robots.iter().zip(marks).filter(|_| !common_unit) {
                let label = small.fit(&robot.frame.x.x.to_string(), 40.0);
                page.canvas.text(*at + xy(0.0, RADIUS + 14.0), label, small);
            }
        };
        self.write("The formed pattern", Font::BODY.bold());
        let panel = self.panel(&view);
        let marks = self.robots(&panel, formed, mark);
        units(self, formed, &marks);
        if certificate.found {
            self.write("The impostor", Font::BODY.bold());
            let panel = self.panel(&view);
            let marks = self.robots(&panel, impostor, |robot| mark(matches[robot]));
            units(self, impostor, &marks);
            for (twin, at) in matches.iter().zip(&marks) {
                self.canvas.text(*at - xy(0.0, RADIUS + 7.0), format!("as {twin}"), small);
            }
        }
        let views = "A robot marked as k has the view of formed robot k, and bears its mark. ";
        let units =
            if *common_unit { "All have one unit." } else { "Below each robot is its unit." };
        self.write(&format!("{}{units}", if certificate.found { views } else { "" }), Font::SMALL);
    }

    fn axis(&mut self, view: &Viewport, through: &Point) {
        let y = view.place(through).y;
        self.canvas.line(xy(view.corner.x, y), xy(view.corner.x + view.size.x, y), AXIS);
    }

    fn symmetric(&mut self, certificate: &Symmetric) {
        let robots = &certificate.robots;
        let mut view = Viewport::around(points(robots), WIDTH, 300.0);
        view.size.y += 36.0;
        let view = self.panel(&view);
        let Ok((axis, pairs)) = mirror_pairs(robots) else {
            self.robots(&view, robots, |_| Mark::nth(0));
            return;
        };
        self.axis(&view, &Point::new(robots[0].at.x.clone(), axis.clone()));
        let pair = |robot| pairs.iter().position(|pair| pair.contains(&robot)).unwrap_or(0);
        let mark = |robot| Mark::nth(1 + pair(robot) % 7);
        for (robot, at) in robots.iter().zip(self.robots(&view, robots, mark)) {
            let up = xy(0.0, if robot.frame.is_mirrored() { 1.0 } else { -1.0 });
            let pen = Pen::solid(Colour::SIGHT, 1.3);
            self.canvas.arrow(at + up * (RADIUS + 3.0), at + up * (RADIUS + 20.0), pen);
        }
        let key = format!(
            "The dashed axis is y = {axis}. Partners bear one mark, and each arrow is that robot's Y."
        );
        self.write(&key, Font::SMALL);
        self.cases(certificate, &axis, &pairs, &mark);
    }

    /// One small panel for each case of the step.
    fn cases(
        &mut self,
        Symmetric { robots, step, .. }: &Symmetric,
        axis: &Rat,
        pairs: &[[usize; 2]],
        mark: &dyn Fn(usize) -> Mark,
    ) {
        const GAP: f64 = 12.0;
        let names = ["Onto the axis", "Across the axis", "On its own side"];
        let (width, mut bottom) = ((WIDTH - 2.0 * GAP) / 3.0, self.top);
        for (index, (case, name)) in step.iter().flatten().zip(names).enumerate() {
            let Some(pair) = pairs.iter().find(|pair| pair.contains(&case.robot)) else { continue };
            let ways = pair.map(|robot| {
                let Placed { at, frame, .. } = &robots[robot];
                [at.clone(), frame.globalize(at, Local(case.to.clone()))]
            });
            let corner = xy(MARGIN + index as f64 * (width + GAP), self.top + 20.0);
            let view = Viewport::around(ways.iter().flatten(), width, 150.0).at(corner);
            view.draw(&mut self.canvas, BORDER);
            self.axis(&view, &Point::new(ways[0][0].x.clone(), axis.clone()));
            let ending = match &case.ends {
                Ending::Collision(point) => {
                    let (tint, pen) = (Colour::FAILURE_TINT, Pen::solid(Colour::FAILURE, 1.4));
                    self.canvas.circle(view.place(point), RADIUS, Some(tint), Some(pen));
                    "a collision"
                }
                Ending::Symmetric => "symmetric again",
            };
            self.canvas.text(corner - xy(0.0, 6.0), format!("{name}: {ending}"), Font::BODY.bold());
            for (robot, [from, to]) in pair.iter().zip(&ways) {
                self.canvas.arrow(view.place(from), view.place(to), Pen::solid(Colour::INK, 1.3));
                mark(*robot).draw(&mut self.canvas, view.place(from), RADIUS, &robot.to_string());
            }
            bottom = bottom.max(corner.y + view.size.y + GAP);
        }
        self.top = bottom;
    }
}
