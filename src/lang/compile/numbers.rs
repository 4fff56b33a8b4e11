//! The three kinds of number that programs run on: rationals, numbers that depend on how far the
//! movers have got, and numbers that depend on everything.

use super::super::native::AnyRule;
use super::super::{Decision, View};
use super::scratch::{self, Pool};
use super::values::Datum;
use super::{Code, Compiler, Program};
use crate::exact::{Frame, Local, Number, Point, Rat, similar_unless_stopped};
use crate::symbolic::Sym;
use crate::symbolic::real::{Real, RealFrame, surely_similar};

pub(crate) trait Evaluable: Number {
    /// The numbers of what stays fixed during a move: the pattern, and the ends of the move.
    type Given;
    type Frame: Axes<Self>;
    /// The kind of number that takes over where this one lacks a root.
    type Wide: Evaluable<Given = Self::Given, Frame = Self::Frame>;

    fn widen(&self) -> Self::Wide;

    fn lift(point: &Point<Self::Given>) -> Point<Self>;
    fn code<T: Datum<Self>>(program: &Program<T>) -> &Code<Self, T>;
    fn decide(rule: &dyn AnyRule, view: &View<Self>) -> Option<Decision<Self>>;
    fn pool() -> &'static Pool<Self>;

    /// `None` if it was stopped.
    fn similar(a: &[Point<Self>], b: &[Point<Self>]) -> Option<bool> {
        similar_unless_stopped(a, b)
    }
}

/// The kinds of number of a search from one start, whose pattern and frames are rational.
pub(crate) trait OnRationals: Evaluable<Given = Rat, Frame = Frame> {}

impl<N: Evaluable<Given = Rat, Frame = Frame>> OnRationals for N {}

/// A robot's frame.
pub(crate) trait Axes<N> {
    /// What it takes to convert many points.
    type Inverse;

    fn inverse(&self) -> Self::Inverse;
    /// A point as the robot at `origin` sees it.
    fn localize(inverse: &Self::Inverse, origin: &Point<N>, point: &Point<N>) -> Point<N>;
    fn to_global(&self, origin: &Point<N>, local: Point<N>) -> Point<N>;
    fn length(&self) -> N;
    fn upwards(&self) -> Point<N>;
}

macro_rules! with_rational_frames {
    ($number:ty, $code:ident, $pool:ident) => {
        impl Evaluable for $number {
            type Given = Rat;
            type Frame = Frame;
            type Wide = Sym;

            fn widen(&self) -> Sym {
                self.clone().into()
            }

            #[inline]
            fn lift(point: &Point) -> Point<Self> {
                point.lift()
            }

            fn code<T: Datum<Self>>(program: &Program<T>) -> &Code<Self, T> {
                &program.$code
            }

            fn decide(rule: &dyn AnyRule, view: &View<Self>) -> Option<Decision<Self>> {
                rule.$code(view)
            }

            fn pool() -> &'static Pool<Self> {
                &scratch::$pool
            }
        }
    };
}

with_rational_frames!(Rat, exact, EXACT);
with_rational_frames!(Sym, symbolic, SYMBOLIC);

impl<N: Number> Axes<N> for Frame {
    type Inverse = Frame;

    #[inline]
    fn inverse(&self) -> Frame {
        Frame::inverse(self)
    }

    #[inline]
    fn localize(inverse: &Frame, origin: &Point<N>, point: &Point<N>) -> Point<N> {
        inverse.combine(point.minus(origin))
    }

    fn to_global(&self, origin: &Point<N>, local: Point<N>) -> Point<N> {
        self.globalize(origin, Local(local))
    }

    fn length(&self) -> N {
        self.unit().unwrap_or_default().into()
    }

    fn upwards(&self) -> Point<N> {
        self.up().lift()
    }
}

impl Evaluable for Real {
    type Given = Real;
    type Frame = RealFrame;
    type Wide = Real;

    fn widen(&self) -> Real {
        *self
    }

    fn lift(point: &Point<Real>) -> Point<Real> {
        point.clone()
    }

    fn code<T: Datum<Real>>(program: &Program<T>) -> &Code<Real, T> {
        program.general.get_or_init(|| Compiler { explains: false }.code(&program.node))
    }

    fn decide(rule: &dyn AnyRule, view: &View<Real>) -> Option<Decision<Real>> {
        rule.general(view)
    }

    fn pool() -> &'static Pool<Real> {
        &scratch::GENERAL
    }

    fn similar(a: &[Point<Real>], b: &[Point<Real>]) -> Option<bool> {
        if surely_similar(a, b) { Some(true) } else { similar_unless_stopped(a, b) }
    }
}

impl Axes<Real> for RealFrame {
    type Inverse = RealFrame;

    fn inverse(&self) -> RealFrame {
        self.clone()
    }

    fn localize(frame: &RealFrame, origin: &Point<Real>, point: &Point<Real>) -> Point<Real> {
        frame.localize(&point.minus(origin))
    }

    fn to_global(&self, origin: &Point<Real>, local: Point<Real>) -> Point<Real> {
        origin.plus(&self.x.scaled(&local.x).plus(&self.y().scaled(&local.y)))
    }

    fn length(&self) -> Real {
        self.unit()
    }

    fn upwards(&self) -> Point<Real> {
        self.y().scaled(&Real(crate::symbolic::real::Term::ONE.over(self.unit().0)))
    }
}
