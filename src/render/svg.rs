//! Writes a canvas as SVG.

use super::canvas::{Anchor, Canvas, Colour, Font, Outline, Pen, Shape, Xy, number};
use super::escape::xml;
use crate::files::MARK;

impl Canvas {
    /// A whole file, which is also an element that HTML can embed.
    pub fn to_svg(&self) -> String {
        let (width, height) = (number(self.size.x), number(self.size.y));
        let shapes: String = self.shapes.iter().map(|shape| element(shape) + "\n").collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" stroke-linejoin=\"round\" \
             font-family=\"Helvetica, Arial, 'Nimbus Sans', 'Liberation Sans', sans-serif\">\n\
             <!-- {MARK} -->\n<title>{}</title>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{shapes}</svg>\n",
            xml(&self.title)
        )
    }
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Figure(outline, fill, pen) => format!("<{}{}/>", tag(outline), paint(*fill, *pen)),
        Shape::Text(at, text, Font { size, colour, bold, anchor }) => format!(
            "<text x=\"{}\" y=\"{}\" font-size=\"{}\" fill=\"{colour}\"{}{}>{}</text>",
            number(at.x),
            number(at.y),
            number(*size),
            if *bold { " font-weight=\"bold\"" } else { "" },
            match anchor {
                Anchor::Start => "",
                Anchor::Middle => " text-anchor=\"middle\"",
                Anchor::End => " text-anchor=\"end\"",
            },
            xml(text)
        ),
        Shape::Handle(from, to, step) => format!(
            "<path data-step=\"{step}\" d=\"M{}H{}V{}H{}Z\" fill=\"none\"/>",
            list(&[*from]),
            number(to.x),
            number(to.y),
            number(from.x)
        ),
    }
}

fn list(points: &[Xy]) -> String {
    let pairs = points.iter().map(|point| format!("{},{}", number(point.x), number(point.y)));
    pairs.collect::<Vec<_>>().join(" ")
}

fn tag(outline: &Outline) -> String {
    match outline {
        Outline::Open(points) => format!("path d=\"M{}\"", list(points)),
        Outline::Closed(points) => format!("path d=\"M{}Z\"", list(points)),
        Outline::Curve([from, rest @ ..]) => {
            format!("path d=\"M{}C{}\"", list(&[*from]), list(rest))
        }
        Outline::Circle(Xy { x, y }, radius) => {
            format!("circle cx=\"{}\" cy=\"{}\" r=\"{}\"", number(*x), number(*y), number(*radius))
        }
    }
}

fn paint(fill: Option<Colour>, pen: Option<Pen>) -> String {
    let mut text = fill.map_or_else(|| " fill=\"none\"".into(), |fill| format!(" fill=\"{fill}\""));
    if let Some(Pen { colour, width, dash }) = pen {
        text += &format!(" stroke=\"{colour}\"");
        if width != 1.0 {
            text += &format!(" stroke-width=\"{}\"", number(width));
        }
        if let Some((dash, gap)) = dash {
            text += &format!(" stroke-dasharray=\"{} {}\"", number(dash), number(gap));
        }
    }
    text
}
