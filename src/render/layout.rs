//! Draws a diagram without Graphviz. Its nodes come with their rows, so only their order is chosen.

use super::canvas::{Anchor, Canvas, Colour, Font, Pen, Xy, xy};
use super::diagram::{Diagram, Edge, Role};

const MARGIN: f64 = 14.0;
const PADDING: f64 = 6.0;
const WIDEST_LINE: f64 = 330.0;
const TEXT: Font = Font { size: 10.0, ..Font::BODY };

#[derive(Clone, Copy, Default)]
struct Frame {
    corner: Xy,
    size: Xy,
}

impl Frame {
    /// The point that lies these shares of the way across and down.
    fn at(self, across: f64, down: f64) -> Xy {
        self.corner + xy(self.size.x * across, self.size.y * down)
    }

    fn overlaps(self, other: Frame) -> bool {
        let apart = self.at(0.5, 0.5) - other.at(0.5, 0.5);
        2.0 * apart.x.abs() < self.size.x + other.size.x
            && 2.0 * apart.y.abs() < self.size.y + other.size.y
    }
}

enum Route {
    Curve([Xy; 4]),
    /// Along the gap below the source, a lane right of all nodes, and the gap above the target.
    Detour([Xy; 6]),
}

impl Route {
    fn along(&self, t: f64) -> Xy {
        let s = 1.0 - t;
        match *self {
            Route::Curve([a, b, c, d]) => {
                a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
            }
            Route::Detour([_, _, from, to, ..]) => from * s + to * t,
        }
    }
}

impl Diagram {
    pub fn to_canvas(&self) -> Canvas {
        let title = self.heading.first().cloned().unwrap_or_default();
        let (mut canvas, mut top) = (Canvas { title, ..Canvas::default() }, MARGIN);
        for (index, line) in self.heading.iter().enumerate() {
            let font = if index == 0 { Font::TITLE } else { Font::BODY };
            top = canvas.paragraph(xy(MARGIN, top), 560.0, 3, line, font);
        }
        let frames = self.place(top + 26.0);
        let mut lanes = Vec::new();
        let routes: Vec<Route> =
            self.edges.iter().map(|edge| self.route(edge, &frames, &mut lanes)).collect();
        // Highlighted edges are drawn over the others, and have the first choice for their labels.
        let mut order: Vec<usize> = (0..self.edges.len()).collect();
        order.sort_by_key(|edge| self.edges[*edge].highlighted);
        for &edge in &order {
            let pen = match &self.edges[edge] {
                Edge { closes_loop: true, .. } => Pen::solid(Colour::FAILURE, 2.0).dashed(6.0, 3.0),
                Edge { highlighted: true, .. } => Pen::solid(Colour::FAILURE, 2.0),
                _ => Pen::solid(Colour(0x8a8f96), 1.0),
            };
            match &routes[edge] {
                Route::Curve(curve) => canvas.curved_arrow(*curve, pen),
                Route::Detour([corners @ .., tip]) => {
                    canvas.polyline(corners.to_vec(), pen);
                    canvas.arrow(corners[4], *tip, pen);
                }
            }
        }
        self.draw_nodes(&mut canvas, &frames);
        let mut taken = frames;
        for &edge in order.iter().rev() {
            label(&mut canvas, &self.edges[edge], &routes[edge], &mut taken);
        }
        let bends = routes.iter().map(|route| route.along(0.5));
        let corners = taken.iter().map(|frame| frame.at(1.0, 1.0)).chain(bends);
        let far = corners.fold(xy(574.0, top), |far, at| xy(far.x.max(at.x), far.y.max(at.y)));
        canvas.size = xy((far.x + MARGIN).ceil(), (far.y + MARGIN).ceil());
        canvas
    }

    fn place(&self, mut top: f64) -> Vec<Frame> {
        let size = |lines: &[String]| {
            let widest = lines.iter().map(|line| TEXT.width(line)).fold(0.0, f64::max);
            let width = widest.max(lines.first().map_or(0.0, |name| TEXT.bold().width(name)));
            xy(width.min(WIDEST_LINE), lines.len() as f64 * TEXT.line_height())
                + xy(2.0, 1.6) * PADDING
        };
        let mut frames: Vec<Frame> = self
            .nodes
            .iter()
            .map(|node| Frame { size: size(&node.lines), ..Frame::default() })
            .collect();
        let mut rows =
            vec![Vec::new(); self.nodes.iter().map(|node| node.rank + 1).max().unwrap_or(0)];
        self.nodes.iter().enumerate().for_each(|(index, node)| rows[node.rank].push(index));
        let mut parents = vec![Vec::new(); self.nodes.len()];
        for edge in
            self.edges.iter().filter(|edge| self.nodes[edge.from].rank < self.nodes[edge.to].rank)
        {
            parents[edge.to].push(edge.from);
        }
        let (across, down) = (22.0, if rows.len() == self.nodes.len() { 36.0 } else { 52.0 });
        let widths: Vec<f64> = rows
            .iter()
            .map(|row| row.iter().map(|node| frames[*node].size.x + across).sum())
            .collect();
        let widest = widths.iter().copied().fold(0.0, f64::max);
        for (row, width) in rows.iter_mut().zip(widths).filter(|(row, _)| !row.is_empty()) {
            // Each node goes below the mean of its parents, which uncrosses most edges.
            let mean = |node: &usize| {
                let sum: f64 =
                    parents[*node].iter().map(|parent| frames[*parent].at(0.5, 0.0).x).sum();
                sum / parents[*node].len().max(1) as f64
            };
            row.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
            let mut left = MARGIN + (widest - width) / 2.0;
            for node in row.iter() {
                frames[*node].corner = xy(left, top);
                left += frames[*node].size.x + across;
            }
            top += down + row.iter().map(|node| frames[*node].size.y).fold(0.0, f64::max);
        }
        frames
    }

    /// `lanes` holds the targets of the detours so far; those with one target share a lane.
    fn route(&self, edge: &Edge, frames: &[Frame], lanes: &mut Vec<(usize, bool)>) -> Route {
        let (from, to) = (frames[edge.from], frames[edge.to]);
        let (first, last) = (self.nodes[edge.from].rank, self.nodes[edge.to].rank);
        let lean = ((to.at(0.5, 0.0).x - from.at(0.5, 0.0).x) / 700.0).clamp(-0.35, 0.35);
        if last == first + 1 {
            let (start, end) = (from.at(0.5 + lean, 1.0), to.at(0.5 - lean, 0.0));
            let pull = xy((end.x - start.x) * 0.2, (end.y - start.y) * 0.45);
            Route::Curve([start, start + pull, end - pull, end])
        } else if last == first && edge.from != edge.to {
            let (start, end) = (from.at(0.5 + lean, 1.0), to.at(0.5 - lean, 1.0));
            let dip = xy(0.0, if lean > 0.0 { 22.0 } else { 36.0 });
            Route::Curve([start, start + dip, end + dip, end])
        } else {
            let key = (edge.to, edge.highlighted);
            let lane = lanes.iter().take_while(|other| **other != key).count();
            lanes.extend((lane == lanes.len()).then_some(key));
            let row = self.nodes.iter().zip(frames).filter(|(node, _)| node.rank == first);
            let bottom = row.map(|(_, frame)| frame.at(0.0, 1.0).y).fold(0.0, f64::max);
            let right = frames.iter().map(|frame| frame.at(1.0, 0.0).x).fold(0.0, f64::max);
            let (x, stagger) = (right + 36.0 + 14.0 * lane as f64, 3.5 * (lane % 3) as f64);
            let (below, above) = (bottom + 8.0 + stagger, to.corner.y - 14.0 - stagger);
            let inset = xy(-8.0 - 2.0 * stagger, 0.0);
            let (start, end) = (from.at(1.0, 1.0) + inset, to.at(1.0, 0.0) + inset);
            Route::Detour([
                start,
                xy(start.x, below),
                xy(x, below),
                xy(x, above),
                xy(end.x, above),
                end,
            ])
        }
    }

    fn draw_nodes(&self, canvas: &mut Canvas, frames: &[Frame]) {
        for (node, &Frame { corner, size }) in self.nodes.iter().zip(frames) {
            let (fill, pen) = match node.role {
                Role::Plain => (Colour::PAPER, Pen::solid(Colour::MUTED, 1.0)),
                Role::Highlighted => (Colour::PAPER, Pen::solid(Colour::FAILURE, 2.0)),
                Role::Failure => (Colour::FAILURE_TINT, Pen::solid(Colour::FAILURE, 2.0)),
                Role::Vague => (Colour::PAPER, Pen::solid(Colour::MUTED, 1.0).dashed(4.0, 3.0)),
            };
            canvas.rectangle(corner, size, Some(fill), Some(pen));
            if node.role == Role::Failure {
                canvas.rectangle(corner - xy(3.5, 3.5), size + xy(7.0, 7.0), None, Some(pen));
            }
            for (index, line) in node.lines.iter().enumerate() {
                let font = if index == 0 { TEXT.bold() } else { TEXT };
                let at = corner + xy(PADDING, 14.5 + index as f64 * TEXT.line_height());
                canvas.text(at, font.fit(line, WIDEST_LINE), font);
            }
            node.step.into_iter().for_each(|step| canvas.handle(corner, size, step));
        }
    }
}

/// Writes the label where it covers no node and no other label, if there is such a place.
fn label(canvas: &mut Canvas, edge: &Edge, route: &Route, taken: &mut Vec<Frame>) {
    let font = TEXT.coloured(if edge.highlighted { Colour::FAILURE } else { Colour::MUTED });
    let text = font.fit(&edge.label, WIDEST_LINE);
    let size = xy(font.width(&text) + 2.0, 12.0);
    // A short label sits on its edge, where it cannot be taken for a neighbour's.
    let is_short = size.x < 70.0 && !edge.closes_loop;
    let offset = if is_short { size * -0.5 } else { xy(6.0, -6.0) };
    let place = |t: f64| match *route {
        // Lanes are shared, so the label stays on the part that is this edge's own.
        Route::Detour([_, from, to, ..]) if !edge.highlighted => {
            from * t + to * (1.0 - t) + size * -0.5
        }
        _ => route.along(t) + offset,
    };
    let places = [0.5, 0.35, 0.65, 0.22, 0.75].map(|t| Frame { corner: place(t), size });
    let is_free = |place: &Frame| !taken.iter().any(|other| other.overlaps(*place));
    if let Some(place) = places.into_iter().find(is_free).filter(|_| !text.is_empty()) {
        canvas.rectangle(place.corner, size, Some(Colour::PAPER), None);
        let (across, anchor) = if is_short { (0.5, Anchor::Middle) } else { (0.0, Anchor::Start) };
        canvas.text(place.at(across, 0.8), text, font.anchored(anchor));
        taken.push(place);
    }
}
