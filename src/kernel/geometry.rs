//! The comparisons and the geometry of the language, each from its definition.

use std::cmp::Ordering;

use super::cases::{Outcome, Reasoner, Stop};
use super::numbers::{Number, Point, VARIABLES};
use crate::exact::{Rat, Signs};

/// Some points, and two of them that give them a frame.
type Shape<'a> = (&'a [Point], Point, Point);

/// Sorts by a comparison that may split the case. Equal items keep their order.
pub(super) fn sorted<T>(
    items: Vec<T>,
    mut compare: impl FnMut(&T, &T) -> Outcome<Ordering>,
) -> Outcome<Vec<T>> {
    let mut sorted: Vec<T> = Vec::new();
    for item in items {
        let mut place = sorted.len();
        while place > 0 && compare(&sorted[place - 1], &item)?.is_gt() {
            place -= 1;
        }
        sorted.insert(place, item);
    }
    Ok(sorted)
}

impl Reasoner<'_> {
    /// Whether `a - b` has one of `signs`.
    pub fn compares(&mut self, a: Number, b: Number, signs: Signs) -> Outcome<bool> {
        let difference = self.numbers.minus(a, b)?;
        self.has_sign(difference, signs)
    }

    pub fn order(&mut self, a: Number, b: Number) -> Outcome<Ordering> {
        for order in [Ordering::Less, Ordering::Greater] {
            if self.compares(a, b, Signs::of(order))? {
                return Ok(order);
            }
        }
        Ok(Ordering::Equal)
    }

    /// By x, and then by y.
    pub fn order_of_points(&mut self, a: Point, b: Point) -> Outcome<Ordering> {
        match self.order(a[0], b[0])? {
            Ordering::Equal => self.order(a[1], b[1]),
            order => Ok(order),
        }
    }

    pub fn same_point(&mut self, a: Point, b: Point) -> Outcome<bool> {
        Ok(self.compares(a[0], b[0], Signs::ZERO)? && self.compares(a[1], b[1], Signs::ZERO)?)
    }

    pub fn require_sorted(&mut self, points: &[Point], may_repeat: bool) -> Outcome<()> {
        for pair in points.windows(2) {
            let way = self.numbers.way(pair[0], pair[1])?;
            self.require(way[0], Signs::NOT_NEGATIVE)?;
            if self.has_sign(way[0], Signs::ZERO)? {
                self.require(
                    way[1],
                    if may_repeat { Signs::NOT_NEGATIVE } else { Signs::POSITIVE },
                )?;
            }
        }
        Ok(())
    }

    pub fn divide(&mut self, a: Number, divisor: Number) -> Outcome<Number> {
        if self.has_sign(divisor, Signs::ZERO)? {
            return Err(Stop::Undefined);
        }
        self.numbers.over(a, divisor)?.ok_or(Stop::Undefined)
    }

    pub fn divide_point(&mut self, a: Point, divisor: Number) -> Outcome<Point> {
        Ok([self.divide(a[0], divisor)?, self.divide(a[1], divisor)?])
    }

    pub fn abs(&mut self, a: Number) -> Outcome<Number> {
        Ok(if self.has_sign(a, Signs::NEGATIVE)? { self.numbers.negated(a)? } else { a })
    }

    /// The value of a number that has no variables in this case.
    pub fn constant(&mut self, a: Number) -> Outcome<Rat> {
        let a = self.reduced(a)?;
        self.numbers
            .as_constant(a)
            .cloned()
            .ok_or(Stop::Beyond("a number that must be whole varies"))
    }

    /// The root of a number that is not negative. Unless the number is plainly a square, the root is
    /// a new variable with the conditions that define it.
    pub fn root(&mut self, square: Number) -> Outcome<Number> {
        if self.has_sign(square, Signs::ZERO)? {
            return Ok(Number::ZERO);
        }
        let reduced = self.reduced(square)?;
        let product = self.numbers.product(reduced).clone();
        if let Some(coefficient) = product.coefficient.square_root()
            && product.factors.iter().all(|factor| factor.1 % 2 == 0)
        {
            let halves = product.factors.iter().map(|(atom, power)| (*atom, power / 2)).collect();
            let root = self.numbers.make(coefficient, halves)?;
            return self.abs(root);
        }
        let index = self.radicands.iter().take_while(|known| **known != square).count();
        if self.first_root + index >= VARIABLES {
            return Err(Stop::Beyond("there are too many roots"));
        } else if index == self.radicands.len() {
            self.radicands.push(square);
        }
        let root = self.numbers.variable(self.first_root + index)?;
        self.require(root, Signs::POSITIVE)?;
        let squared = self.numbers.times(root, root)?;
        if self.compares(squared, square, Signs::ZERO)? { Ok(root) } else { Err(Stop::Excluded) }
    }

    /// Positive if `c` is on the left of the way from `a` to `b`.
    pub fn turn(&mut self, a: Point, b: Point, c: Point) -> Outcome<Number> {
        let (first, second) = (self.numbers.way(a, b)?, self.numbers.way(a, c)?);
        Ok(self.numbers.cross(first, second)?)
    }

    /// Positive if the angle at `corner`, between the ways to `a` and `b`, is acute.
    fn angle(&mut self, corner: Point, a: Point, b: Point) -> Outcome<Number> {
        let (first, second) = (self.numbers.way(corner, a)?, self.numbers.way(corner, b)?);
        Ok(self.numbers.dot(first, second)?)
    }

    /// Whether the ways from `a` to `middle` and from there to `b` are not 0 and point the same way.
    pub fn is_between(&mut self, a: Point, middle: Point, b: Point) -> Outcome<bool> {
        let (first, second) = (self.numbers.way(a, middle)?, self.numbers.way(middle, b)?);
        // That is often ruled out along one axis, which spares the case a split.
        for axis in 0..2 {
            if self.possible_signs(first[axis])?.and(self.possible_signs(second[axis])?)
                == Signs::NONE
            {
                return Ok(false);
            }
        }
        let cross = self.numbers.cross(first, second)?;
        if !self.has_sign(cross, Signs::ZERO)? {
            return Ok(false);
        }
        let order = self.order_of_points(a, middle)?;
        Ok(order.is_ne() && order == self.order_of_points(middle, b)?)
    }

    /// Whether `a` and `b` are at most `length` apart, which is not negative.
    pub fn is_within(&mut self, a: Point, b: Point, length: Number) -> Outcome<bool> {
        let most = self.numbers.times(length, length)?;
        let square = self.numbers.distance_squared(a, b)?;
        self.compares(most, square, Signs::NOT_NEGATIVE)
    }

    pub fn is_connected(&mut self, mut rest: Vec<Point>, length: Number) -> Outcome<bool> {
        let mut reached = Vec::from_iter(rest.pop());
        if self.has_sign(length, Signs::NEGATIVE)? {
            return Ok(rest.is_empty());
        }
        while let Some(from) = reached.pop() {
            for to in std::mem::take(&mut rest) {
                if self.is_within(from, to, length)? { reached.push(to) } else { rest.push(to) }
            }
        }
        Ok(rest.is_empty())
    }

    /// The corners of the convex hull, anticlockwise from the least: the lower chain, then the upper.
    pub fn hull(&mut self, points: Vec<Point>) -> Outcome<Vec<Point>> {
        let mut distinct: Vec<Point> = Vec::new();
        for point in sorted(points, |a, b| self.order_of_points(*a, *b))? {
            if !distinct.last().map_or(Ok(false), |last| self.same_point(*last, point))? {
                distinct.push(point);
            }
        }
        if distinct.len() < 3 {
            return Ok(distinct);
        }
        let mut hull = Vec::new();
        for _ in 0..2 {
            let mut chain: Vec<Point> = Vec::new();
            for &point in &distinct {
                while let [.., a, b] = chain[..] {
                    let turn = self.turn(a, b, point)?;
                    if self.has_sign(turn, Signs::POSITIVE)? {
                        break;
                    }
                    chain.pop();
                }
                chain.push(point);
            }
            hull.extend(&chain[..chain.len() - 1]);
            distinct.reverse();
        }
        Ok(hull)
    }

    /// The points by their anticlockwise angle round `centre` from the ray to `towards`, and then
    /// by their distance.
    pub fn around(
        &mut self,
        centre: Point,
        towards: Point,
        points: Vec<Point>,
    ) -> Outcome<Vec<Point>> {
        if self.same_point(centre, towards)? {
            return Err(Stop::Undefined);
        }
        // The centre comes first, then the angles below a half turn, and then the rest.
        let half = |own: &mut Self, point: Point| {
            let (turn, angle) =
                (own.turn(centre, towards, point)?, own.angle(centre, towards, point)?);
            Ok::<_, Stop>(match own.order(turn, Number::ZERO)? {
                Ordering::Equal if own.same_point(centre, point)? => 0,
                Ordering::Equal if own.has_sign(angle, Signs::POSITIVE)? => 1,
                Ordering::Greater => 1,
                Ordering::Equal | Ordering::Less => 2,
            })
        };
        sorted(points, |&a, &b| {
            let mut order = half(self, a)?.cmp(&half(self, b)?);
            if order.is_eq() {
                let turn = self.turn(centre, a, b)?;
                order = self.order(Number::ZERO, turn)?;
            }
            if order.is_eq() {
                let near = self.numbers.distance_squared(centre, a)?;
                let far = self.numbers.distance_squared(centre, b)?;
                order = self.order(near, far)?;
            }
            Ok(order)
        })
    }

    /// The centre of the smallest circle round the points. A circle that has them all inside is the
    /// smallest if two of them are the ends of a diameter, or three on it make no obtuse angle.
    pub fn enclosing_centre(&mut self, points: &[Point]) -> Outcome<Point> {
        let pairs = || (0..points.len()).flat_map(|a| (0..=a).rev().map(move |b| (a, b)));
        let half = self.numbers.constant(Rat::fraction(1, 2))?;
        'pairs: for (a, b) in pairs().filter(|(a, b)| a != b || points.len() == 1) {
            for &point in points {
                let angle = self.angle(point, points[a], points[b])?;
                if self.has_sign(angle, Signs::POSITIVE)? {
                    continue 'pairs;
                }
            }
            let sum = self.numbers.sum(points[a], points[b])?;
            return Ok(self.numbers.scaled(sum, half)?);
        }
        let triples =
            pairs().filter(|(a, b)| a != b).flat_map(|(a, b)| (0..b).map(move |c| [a, b, c]));
        'triples: for [a, b, c] in triples.map(|corners| corners.map(|index| points[index])) {
            for angle in [self.angle(a, b, c)?, self.angle(b, c, a)?, self.angle(c, a, b)?] {
                if self.has_sign(angle, Signs::NEGATIVE)? {
                    continue 'triples;
                }
            }
            // The centre is on the perpendicular bisector of `a` and `b`, as far from `c` as from those.
            let (turn, angle) = (self.turn(a, b, c)?, self.angle(c, a, b)?);
            if self.has_sign(turn, Signs::ZERO)? {
                continue;
            }
            let (side, share) = (self.numbers.way(a, b)?, self.divide(angle, turn)?);
            let across = self.numbers.perp(side)?;
            let (across, ends) = (self.numbers.scaled(across, share)?, self.numbers.sum(a, b)?);
            let twice = self.numbers.sum(ends, across)?;
            let centre = self.numbers.scaled(twice, half)?;
            let radius = self.numbers.distance_squared(centre, a)?;
            for &point in points.iter().filter(|point| ![a, b, c].contains(point)) {
                let distance = self.numbers.distance_squared(centre, point)?;
                if self.compares(distance, radius, Signs::POSITIVE)? {
                    continue 'triples;
                }
            }
            return Ok(centre);
        }
        // Points always have such a circle, so otherwise this case is empty.
        Err(if points.is_empty() { Stop::Undefined } else { Stop::Excluded })
    }

    /// Whether a similarity takes `b` to `a`. It is fixed, up to a reflection, by where it takes two
    /// different points of `b`. So both lists are written in the frame of two points, and compared.
    pub fn is_similar(&mut self, a: &[Point], b: &[Point]) -> Outcome<bool> {
        if a.len() != b.len() {
            return Ok(false);
        }
        let Some(second) = self.another(b)? else { return Ok(self.another(a)?.is_none()) };
        let pairs = (0..a.len()).flat_map(|from| (0..a.len()).map(move |to| (a[from], a[to])));
        // A first pass looks for equal formulas, which needs no split.
        for is_formal in [true, false] {
            for (from, to) in pairs.clone().filter(|(from, to)| from != to) {
                match self.matches((a, from, to), (b, b[0], second), is_formal) {
                    Err(Stop::Beyond(_)) if is_formal => {}
                    Ok(false) => {}
                    settled => return settled,
                }
            }
        }
        Ok(false)
    }

    /// Whether two shapes are the same or mirror images, each in the frame of its two points.
    fn matches(&mut self, a: Shape<'_>, b: Shape<'_>, is_formal: bool) -> Outcome<bool> {
        let sizes =
            [self.numbers.distance_squared(a.1, a.2)?, self.numbers.distance_squared(b.1, b.2)?];
        let (shape, mut image) = (self.in_frame(a, sizes[1])?, self.in_frame(b, sizes[0])?);
        for _ in 0..2 {
            if self.are_same(&shape, image.clone(), is_formal)? {
                return Ok(!self.same_point(a.1, a.2)?);
            }
            for point in &mut image {
                point[1] = self.numbers.negated(point[1])?;
            }
        }
        Ok(false)
    }

    /// A point that differs from the first.
    fn another(&mut self, points: &[Point]) -> Outcome<Option<Point>> {
        for &point in points {
            if !self.same_point(points[0], point)? {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }

    /// The points' coordinates along and across the way from `from` to `to`, times `scale` and the
    /// square of that way's length.
    fn in_frame(&mut self, (points, from, to): Shape<'_>, scale: Number) -> Outcome<Vec<Point>> {
        let coordinates = |&point: &Point| {
            let own = [self.angle(from, to, point)?, self.turn(from, to, point)?];
            let [x, y] = self.numbers.scaled(own, scale)?;
            Ok([self.reduced(x)?, self.reduced(y)?])
        };
        points.iter().map(coordinates).collect()
    }

    /// Whether two lists of one length have the same points, each as often.
    fn are_same(&mut self, a: &[Point], mut b: Vec<Point>, is_formal: bool) -> Outcome<bool> {
        'points: for &point in a {
            for index in 0..b.len() {
                if point == b[index] || (!is_formal && self.same_point(point, b[index])?) {
                    b.remove(index);
                    continue 'points;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }
}
