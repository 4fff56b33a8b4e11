//! A drawing as a list of shapes, which `svg` and `tikz` write out. Y grows downwards.

use std::ops::{Add, Mul, Sub};

/// A place or an offset on the page, in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Xy {
    pub x: f64,
    pub y: f64,
}

pub(crate) const fn xy(x: f64, y: f64) -> Xy {
    Xy { x, y }
}

impl Xy {
    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// This direction with length 1; zero stays zero.
    pub fn direction(self) -> Xy {
        self * (1.0 / self.length().max(1e-9))
    }

    pub fn perp(self) -> Xy {
        xy(-self.y, self.x)
    }
}

impl Add for Xy {
    type Output = Xy;
    fn add(self, other: Xy) -> Xy {
        xy(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Xy {
    type Output = Xy;
    fn sub(self, other: Xy) -> Xy {
        xy(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Xy {
    type Output = Xy;
    fn mul(self, factor: f64) -> Xy {
        xy(self.x * factor, self.y * factor)
    }
}

/// `0xRRGGBB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Colour(pub u32);

impl Colour {
    pub const INK: Colour = Colour(0x1a1a1a);
    pub const MUTED: Colour = Colour(0x5f6368);
    pub const RULE: Colour = Colour(0xb8bcc2);
    pub const FAINT: Colour = Colour(0xeceef0);
    pub const PAPER: Colour = Colour(0xffffff);
    pub const SIGHT: Colour = Colour(0x0072b2);
    pub const FAILURE: Colour = Colour(0xc43c00);
    pub const FAILURE_TINT: Colour = Colour(0xfde7dc);
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The lengths of a dash and of a gap.
    pub dash: Option<(f64, f64)>,
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Pen {
        Pen { colour, width, dash: None }
    }

    pub const fn dashed(self, dash: f64, gap: f64) -> Pen {
        Pen { dash: Some((dash, gap)), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Font {
    pub size: f64,
    pub colour: Colour,
    pub bold: bool,
    pub anchor: Anchor,
}

impl Font {
    pub const TITLE: Font = Font { size: 16.0, ..Font::BODY.bold() };
    pub const BODY: Font =
        Font { size: 12.0, colour: Colour::INK, bold: false, anchor: Anchor::Start };
    pub const SMALL: Font = Font { size: 10.0, colour: Colour::MUTED, ..Font::BODY };

    pub const fn bold(self) -> Font {
        Font { bold: true, ..self }
    }

    pub const fn coloured(self, colour: Colour) -> Font {
        Font { colour, ..self }
    }

    pub const fn anchored(self, anchor: Anchor) -> Font {
        Font { anchor, ..self }
    }

    pub fn line_height(self) -> f64 {
        (self.size * 1.25).round()
    }

    /// A generous estimate, since the reader's font is unknown.
    pub fn width(self, text: &str) -> f64 {
        let ems = |c: char| match c {
            ' ' | 'i' | 'j' | 'l' | '.' | ',' | ':' | ';' | '/' | '\'' => 0.3,
            'f' | 'r' | 't' | '(' | ')' | '-' => 0.37,
            'm' | 'w' => 0.85,
            'A'..='Z' => 0.75,
            '\u{2000}'.. => 1.0,
            _ => 0.59,
        };
        text.chars().map(ems).sum::<f64>() * self.size * if self.bold { 1.08 } else { 1.0 }
    }

    /// `text`, cut short with an ellipsis if it is wider than `width`.
    pub fn fit(self, text: &str, width: f64) -> String {
        if self.width(text) <= width {
            return text.to_owned();
        }
        let mut left = width - self.size;
        let fits = |c: &char| {
            left -= self.width(c.encode_utf8(&mut [0; 4]));
            left >= 0.0
        };
        text.chars().take_while(fits).chain(['…']).collect()
    }

    /// `text` on at most `most` lines. A point such as `(1, 2)` is kept on one line.
    pub fn wrap(self, text: &str, width: f64, most: usize) -> Vec<String> {
        let mut words: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match words.last_mut() {
                Some(last)
                    if last.starts_with('(')
                        && last.ends_with(',')
                        && !last.contains(')')
                        && self.width(last) + self.width(word) + self.size < width =>
                {
                    *last += &format!(" {word}")
                }
                _ => words.push(word.to_owned()),
            }
        }
        let mut lines: Vec<String> = Vec::new();
        for word in words {
            let is_full = lines.len() >= most;
            match lines.last_mut() {
                Some(line) if is_full || self.width(&format!("{line} {word}")) <= width => {
                    *line += &format!(" {word}")
                }
                _ => lines.push(word),
            }
        }
        lines.iter().map(|line| self.fit(line, width)).collect()
    }
}

pub(super) enum Outline {
    Open(Vec<Xy>),
    Closed(Vec<Xy>),
    /// A cubic Bézier curve.
    Curve([Xy; 4]),
    Circle(Xy, f64),
}

pub(super) enum Shape {
    Figure(Outline, Option<Colour>, Option<Pen>),
    /// The place is on the baseline.
    Text(Xy, String, Font),
    /// An unseen box, from corner to corner, that stands for a step in the HTML page.
    Handle(Xy, Xy, usize),
}

/// Later shapes cover earlier ones. Text is escaped when it is written out.
#[derive(Default)]
pub(crate) struct Canvas {
    pub title: String,
    pub size: Xy,
    pub(super) shapes: Vec<Shape>,
}

impl Canvas {
    pub fn line(&mut self, from: Xy, to: Xy, pen: Pen) {
        self.polyline(vec![from, to], pen);
    }

    pub fn polyline(&mut self, points: Vec<Xy>, pen: Pen) {
        self.shapes.push(Shape::Figure(Outline::Open(points), None, Some(pen)));
    }

    pub fn polygon(&mut self, points: Vec<Xy>, fill: Option<Colour>, pen: Option<Pen>) {
        self.shapes.push(Shape::Figure(Outline::Closed(points), fill, pen));
    }

    pub fn rectangle(&mut self, corner: Xy, size: Xy, fill: Option<Colour>, pen: Option<Pen>) {
        let offsets = [xy(0.0, 0.0), xy(size.x, 0.0), size, xy(0.0, size.y)];
        self.polygon(offsets.map(|offset| corner + offset).to_vec(), fill, pen);
    }

    pub fn circle(&mut self, centre: Xy, radius: f64, fill: Option<Colour>, pen: Option<Pen>) {
        self.shapes.push(Shape::Figure(Outline::Circle(centre, radius), fill, pen));
    }

    pub fn arrow(&mut self, from: Xy, to: Xy, pen: Pen) {
        let base = self.arrowhead(from, to, pen);
        self.line(from, base, pen);
    }

    /// A cubic Bézier curve with an arrowhead.
    pub fn curved_arrow(&mut self, [from, first, second, to]: [Xy; 4], pen: Pen) {
        let base = self.arrowhead(second, to, pen);
        let curve = Outline::Curve([from, first, second, base]);
        self.shapes.push(Shape::Figure(curve, None, Some(pen)));
    }

    /// Returns where the shaft ends.
    fn arrowhead(&mut self, from: Xy, tip: Xy, pen: Pen) -> Xy {
        let back = (from - tip).direction() * (4.5 + 1.5 * pen.width).min((from - tip).length());
        let (base, side) = (tip + back, back.perp() * 0.45);
        self.polygon(vec![tip, base + side, base - side], Some(pen.colour), None);
        base
    }

    /// `at` is on the baseline.
    pub fn text(&mut self, at: Xy, text: impl Into<String>, font: Font) {
        self.shapes.push(Shape::Text(at, text.into(), font));
    }

    /// Wraps `text` on at most `most` lines below `corner`, and returns the Y of their bottom.
    pub fn paragraph(
        &mut self,
        corner: Xy,
        width: f64,
        most: usize,
        text: &str,
        font: Font,
    ) -> f64 {
        let mut top = corner.y;
        for line in font.wrap(text, width, most) {
            self.text(xy(corner.x, top + font.size), line, font);
            top += font.line_height();
        }
        top
    }

    pub(super) fn handle(&mut self, corner: Xy, size: Xy, step: usize) {
        self.shapes.push(Shape::Handle(corner, corner + size, step));
    }
}

/// A coordinate to one decimal place, with no needless digits.
pub(super) fn number(value: f64) -> String {
    // Adding zero turns -0 into 0.
    ((value * 10.0).round() / 10.0 + 0.0).to_string()
}
