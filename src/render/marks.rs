//! How a light looks. Each has a shape as well as a colour, so that neither colour vision nor a
//! colour printer is needed.

use std::collections::BTreeSet;

use super::canvas::{Anchor, Canvas, Colour, Font, Pen, Xy, xy};
use crate::lang::{Light, Model};

/// White, and then the palette of Okabe and Ito, each with a colour to write on it.
const FILLS: [(Colour, Colour); 8] = [
    (Colour::PAPER, Colour::INK),
    (Colour(0xe69f00), Colour::INK),
    (Colour(0x56b4e9), Colour::INK),
    (Colour(0xf0e442), Colour::INK),
    (Colour(0x009e73), Colour::PAPER),
    (Colour(0x0072b2), Colour::PAPER),
    (Colour(0xcc79a7), Colour::INK),
    (Colour(0x333333), Colour::PAPER),
];

/// The corners of each shape at radius 1. The first is the circle.
#[rustfmt::skip]
const SHAPES: [&[(f64, f64)]; 8] = [
    &[],
    &[(-0.88, -0.88), (0.88, -0.88), (0.88, 0.88), (-0.88, 0.88)],
    &[(0.0, -1.22), (1.22, 0.0), (0.0, 1.22), (-1.22, 0.0)],
    &[(0.0, -1.4), (1.25, 0.8), (-1.25, 0.8)],
    &[(0.0, 1.4), (-1.25, -0.8), (1.25, -0.8)],
    &[(-0.5, -1.1), (0.5, -1.1), (0.5, -0.5), (1.1, -0.5), (1.1, 0.5), (0.5, 0.5), (0.5, 1.1),
      (-0.5, 1.1), (-0.5, 0.5), (-1.1, 0.5), (-1.1, -0.5), (-0.5, -0.5)],
    &[(0.0, -1.35), (0.47, -0.65), (1.28, -0.42), (0.76, 0.25), (0.79, 1.09), (0.0, 0.8),
      (-0.79, 1.09), (-0.76, 0.25), (-1.28, -0.42), (-0.47, -0.65)],
    &[(-1.0, -1.0), (1.0, -1.0), (0.6, 0.0), (1.0, 1.0), (-1.0, 1.0), (-0.6, 0.0)],
];

/// The look of one light.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub fill: Colour,
    pub ink: Colour,
    /// Empty for a circle.
    pub corners: &'static [(f64, f64)],
    /// Once the shapes have run out, they return with a number beside them.
    pub round: usize,
}

impl Mark {
    pub fn nth(index: usize) -> Mark {
        let (round, shape) = (index / SHAPES.len(), index % SHAPES.len());
        let (fill, ink) = FILLS[(shape + round) % FILLS.len()];
        Mark { fill, ink, corners: SHAPES[shape], round }
    }

    /// `label` is written inside, and should be a few digits at most.
    pub fn draw(self, canvas: &mut Canvas, at: Xy, radius: f64, label: &str) {
        let (fill, pen) = (Some(self.fill), Some(Pen::solid(Colour::INK, 1.0)));
        match self.corners {
            [] => canvas.circle(at, radius, fill, pen),
            corners => {
                let corners = corners.iter().map(|(x, y)| at + xy(*x, *y) * radius);
                canvas.polygon(corners.collect(), fill, pen)
            }
        }
        if !label.is_empty() {
            let size = radius * 2.2 / (label.len() as f64).max(1.8);
            let font = Font { size, colour: self.ink, bold: false, anchor: Anchor::Middle };
            canvas.text(at + xy(0.0, size * 0.36), label, font);
        }
        if self.round > 0 {
            let font = Font { size: 7.0, ..Font::BODY };
            canvas.text(at + xy(radius, radius + 4.0), (self.round + 1).to_string(), font);
        }
    }
}

/// The marks of the lights in one picture.
pub(crate) struct Palette<'a> {
    model: &'a Model,
    used: Vec<Light>,
}

impl<'a> Palette<'a> {
    pub fn new(model: &'a Model, used: impl IntoIterator<Item = Light>) -> Palette<'a> {
        Palette { model, used: BTreeSet::from_iter(used).into_iter().collect() }
    }

    /// While there are shapes enough, a light looks the same in every picture of its model.
    pub fn mark(&self, light: Light) -> Mark {
        Mark::nth(match self.model.lights.len() <= SHAPES.len() {
            true => usize::from(light.0),
            false => self.used.partition_point(|used| *used < light),
        })
    }

    /// The lights in use, with their names.
    pub fn lights(&self) -> impl Iterator<Item = (Light, &'a str)> {
        self.used.iter().map(|light| (*light, self.model.light_name(*light)))
    }

    pub fn explain(&self, legend: &mut Legend<'_>) {
        for (light, name) in self.lights() {
            legend.entry(14.0, name, |canvas, at| self.mark(light).draw(canvas, at, 5.5, ""));
        }
    }
}

/// Symbols with their meanings, which flow into lines.
pub(crate) struct Legend<'a> {
    canvas: &'a mut Canvas,
    left: f64,
    width: f64,
    next: Xy,
}

impl<'a> Legend<'a> {
    const LINE: f64 = 19.0;
    const FONT: Font = Font { size: 11.0, ..Font::BODY };

    pub fn new(canvas: &'a mut Canvas, corner: Xy, width: f64) -> Legend<'a> {
        Legend { canvas, left: corner.x, width, next: corner }
    }

    /// `draw` is given the centre of a space `symbol` pixels wide.
    pub fn entry(&mut self, symbol: f64, meaning: &str, draw: impl FnOnce(&mut Canvas, Xy)) {
        let meaning = Self::FONT.fit(meaning, self.width / 2.0);
        let width = symbol + 5.0 + Self::FONT.width(&meaning);
        if self.next.x + width > self.left + self.width {
            self.next = xy(self.left, self.next.y + Self::LINE);
        }
        draw(self.canvas, self.next + xy(symbol / 2.0, Self::LINE / 2.0));
        self.canvas.text(self.next + xy(symbol + 5.0, 13.5), meaning, Self::FONT);
        self.next.x += width + 12.0;
    }

    /// The Y of its bottom.
    pub fn end(self) -> f64 {
        self.next.y + Self::LINE
    }
}
