//! Writes a canvas as a LaTeX document with one TikZ picture.

use std::collections::BTreeSet;

use super::canvas::{Anchor, Canvas, Colour, Font, Outline, Pen, Shape, Xy, number};
use super::escape::tex;
use crate::files::MARK;

/// Points per pixel, which makes a storyboard as wide as the text of a one-column paper.
const SCALE: f64 = 0.56;
/// The tallest page, in points, that TeX and PDF readers take.
const TALLEST: f64 = 14_000.0;

impl Canvas {
    /// A document that needs only `tikz` and `geometry`; its picture can be pasted into another.
    pub fn to_tikz(&self) -> String {
        let scale = SCALE.min(TALLEST / self.size.x.max(self.size.y));
        let mut writer = Writer { scale, colours: BTreeSet::new() };
        let shapes: String = self.shapes.iter().map(|shape| writer.command(shape)).collect();
        let define =
            |Colour(rgb): &Colour| format!("\\definecolor{{c{rgb:06X}}}{{HTML}}{{{rgb:06X}}}\n");
        format!(
            "% {MARK}\n% Compile it with pdflatex, or copy the tikzpicture into a paper that loads tikz.\n\
             \\documentclass{{article}}\n\\usepackage{{tikz}}\n\
             \\usepackage[paperwidth={}pt,paperheight={}pt,margin=0pt]{{geometry}}\n\
             \\pagestyle{{empty}}\n\\begin{{document}}\n\\noindent\n\
             \\begin{{tikzpicture}}[x=1pt,y=-1pt,line join=round,\
             every node/.style={{inner sep=0pt,font=\\sffamily\\fontsize{{10}}{{12}}\\selectfont}}]\n\
             {}\\useasboundingbox (0,0) rectangle {};\n{shapes}\\end{{tikzpicture}}\n\\end{{document}}\n",
            number(self.size.x * scale + 1.0),
            number(self.size.y * scale + 1.0),
            writer.colours.iter().map(define).collect::<String>(),
            writer.point(self.size),
        )
    }
}

struct Writer {
    scale: f64,
    colours: BTreeSet<Colour>,
}

impl Writer {
    fn colour(&mut self, colour: Colour) -> String {
        self.colours.insert(colour);
        format!("c{:06X}", colour.0)
    }

    fn length(&self, pixels: f64) -> String {
        format!("{}pt", number(pixels * self.scale))
    }

    fn point(&self, at: Xy) -> String {
        format!("({},{})", number(at.x * self.scale), number(at.y * self.scale))
    }

    fn command(&mut self, shape: &Shape) -> String {
        match shape {
            Shape::Figure(outline, fill, pen) => {
                format!("\\path[{}] {};\n", self.paint(*fill, *pen), self.path(outline))
            }
            Shape::Text(at, text, Font { size, colour, bold, anchor }) => format!(
                "\\node[anchor={},scale={:.2},text={}] at {} {{{}{}}};\n",
                match anchor {
                    Anchor::Start => "base west",
                    Anchor::Middle => "base",
                    Anchor::End => "base east",
                },
                size * self.scale / 10.0,
                self.colour(*colour),
                self.point(*at),
                if *bold { "\\bfseries " } else { "" },
                tex(text)
            ),
            Shape::Handle(..) => String::new(),
        }
    }

    fn path(&self, outline: &Outline) -> String {
        let join = |points: &[Xy]| {
            points.iter().map(|point| self.point(*point)).collect::<Vec<_>>().join(" -- ")
        };
        match outline {
            Outline::Open(points) => join(points),
            Outline::Closed(points) => join(points) + " -- cycle",
            Outline::Curve(points) => {
                let [from, first, second, to] = points.map(|point| self.point(point));
                format!("{from} .. controls {first} and {second} .. {to}")
            }
            Outline::Circle(centre, radius) => {
                format!("{} circle[radius={}]", self.point(*centre), self.length(*radius))
            }
        }
    }

    fn paint(&mut self, fill: Option<Colour>, pen: Option<Pen>) -> String {
        let mut options = Vec::from_iter(fill.map(|fill| format!("fill={}", self.colour(fill))));
        if let Some(Pen { colour, width, dash }) = pen {
            options.push(format!("draw={},line width={}", self.colour(colour), self.length(width)));
            options.extend(dash.map(|(dash, gap)| {
                format!("dash pattern=on {} off {}", self.length(dash), self.length(gap))
            }));
        }
        options.join(",")
    }
}
