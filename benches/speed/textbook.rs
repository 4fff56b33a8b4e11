//! The encoding that one would first write for a general checker: `BigRational`, every look a
//! state, movers seen at their midpoints, and one frame for all robots.

use std::ops::{Add, Mul, Neg, Sub};

use num_rational::BigRational;
use num_traits::Zero;
use stateright::{Model, Property};

use crate::native::{Colour, Field, Other, decide};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Big(BigRational);

macro_rules! forward {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Big {
            type Output = Big;
            fn $method(self, other: Big) -> Big {
                Big(self.0.$method(other.0))
            }
        }
    )*};
}
forward!(Add add, Sub sub, Mul mul);

impl Neg for Big {
    type Output = Big;
    fn neg(self) -> Big {
        Big(-self.0)
    }
}

impl Field for Big {
    fn int(value: i64) -> Big {
        Big(BigRational::from_integer(value.into()))
    }

    fn over(&self, divisor: &Big) -> Option<Big> {
        (!divisor.0.is_zero()).then(|| Big(&self.0 / &divisor.0))
    }
}

type Point = (Big, Big);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Idle,
    Looked(Colour, Point),
    Lit(Point),
    Started(Point),
    Halfway(Point),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Robot {
    at: Point,
    light: Colour,
    phase: Phase,
}

pub struct Textbook {
    start: Vec<Point>,
    pattern: Vec<Point>,
}

fn minus(a: &Point, b: &Point) -> Point {
    (Big(&a.0.0 - &b.0.0), Big(&a.1.0 - &b.1.0))
}

fn dot(a: &Point, b: &Point) -> BigRational {
    &a.0.0 * &b.0.0 + &a.1.0 * &b.1.0
}

fn is_between(a: &Point, middle: &Point, b: &Point) -> bool {
    let (u, v) = (minus(middle, a), minus(b, middle));
    &u.0.0 * &v.1.0 == &u.1.0 * &v.0.0 && dot(&u, &v) > BigRational::zero()
}

impl Textbook {
    pub fn new(start: &[(i64, i64)], pattern: &[(i64, i64)]) -> Textbook {
        let exact = |points: &[(i64, i64)]| {
            points.iter().map(|(x, y)| (Big::int(*x), Big::int(*y))).collect()
        };
        Textbook { start: exact(start), pattern: exact(pattern) }
    }

    fn look(&self, robots: &[Robot], me: &Robot) -> Option<Phase> {
        let is_seen =
            |r: &&Robot| r.at != me.at && !robots.iter().any(|o| is_between(&me.at, &o.at, &r.at));
        let local = |r: &Robot| {
            let (x, y) = minus(&r.at, &me.at);
            Other { x, y, light: r.light }
        };
        let (light, to) = decide(
            me.light,
            &mut robots.iter().filter(is_seen).map(local).collect::<Vec<_>>(),
            &self.pattern,
        )?;
        let to =
            to.map_or_else(|| me.at.clone(), |(x, y)| (me.at.0.clone() + x, me.at.1.clone() + y));
        Some(Phase::Looked(light.unwrap_or(me.light), to))
    }
}

/// The squared distances between all points as shares of the longest, which similar sets have in common.
fn shape<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Vec<BigRational> {
    let gaps = points.clone().flat_map(|a| points.clone().map(|b| minus(a, b)));
    let mut all: Vec<BigRational> = gaps.map(|gap| dot(&gap, &gap)).collect();
    all.sort();
    all.iter().map(|distance| distance / &all[all.len() - 1]).collect()
}

impl Model for Textbook {
    type State = Vec<Robot>;
    type Action = usize;

    fn init_states(&self) -> Vec<Vec<Robot>> {
        vec![
            self.start
                .iter()
                .map(|at| Robot { at: at.clone(), light: Colour::Off, phase: Phase::Idle })
                .collect(),
        ]
    }

    fn actions(&self, robots: &Vec<Robot>, actions: &mut Vec<usize>) {
        actions.extend(0..robots.len());
    }

    fn next_state(&self, robots: &Vec<Robot>, index: usize) -> Option<Vec<Robot>> {
        let mut next = robots.clone();
        let me = &mut next[index];
        me.phase = match robots[index].phase.clone() {
            Phase::Idle => self.look(robots, me)?,
            Phase::Looked(light, to) => {
                me.light = light;
                if to == me.at { Phase::Idle } else { Phase::Lit(to) }
            }
            Phase::Lit(to) => Phase::Started(to),
            Phase::Started(to) => {
                let half = |a: &Big, b: &Big| (a.clone() + b.clone()).over(&Big::int(2));
                me.at = (half(&me.at.0, &to.0)?, half(&me.at.1, &to.1)?);
                Phase::Halfway(to)
            }
            Phase::Halfway(to) => {
                me.at = to;
                Phase::Idle
            }
        };
        Some(next)
    }

    /// Stateright has no fairness, so the two goals are only required to be reachable.
    fn properties(&self) -> Vec<Property<Textbook>> {
        vec![
            Property::always("no_collision", |_, robots: &Vec<Robot>| {
                (0..robots.len()).all(|a| robots[..a].iter().all(|other| other.at != robots[a].at))
            }),
            Property::sometimes("leader_elected", |_, robots: &Vec<Robot>| {
                let leads = |l: &Robot| {
                    robots.iter().all(|r| {
                        r == l || (r.light == Colour::Off && r.at.0 > l.at.0 && r.at.1 > l.at.1)
                    })
                };
                robots.iter().all(|r| r.phase == Phase::Idle)
                    && robots.iter().any(|l| l.light == Colour::Leader && leads(l))
            }),
            Property::sometimes("pattern_formed", |model: &Textbook, robots: &Vec<Robot>| {
                robots.iter().all(|r| r.phase == Phase::Idle && r.light == Colour::Done)
                    && shape(robots.iter().map(|r| &r.at)) == shape(model.pattern.iter())
            }),
        ]
    }
}
