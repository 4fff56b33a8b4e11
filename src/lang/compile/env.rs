//! The state of one evaluation: positions in the current coordinates, variables, and the result.

use smallvec::SmallVec;

use super::super::ir::Slot;
use super::super::{FrameReads, FrameSet, GlobalState, Light, Multiplicity, Span, Swarm};
use super::explain::Trail;
use super::positions::{Positions, Turn};
use super::values::Value;
use super::{Axes, Code, Evaluable, Picks, Viewpoint};
use crate::exact::Point;

/// The loop steps that one evaluation may take.
const MAX_STEPS: u32 = 20_000_000;
const STEPS_BETWEEN_CHECKS: u32 = 512;
const MAX_BITS: u64 = 1 << 15;

/// What to say of [`Fault::Irrational`].
pub(crate) const IRRATIONAL: &str =
    "the destination is irrational, and a trace holds only rational points";

/// Why an evaluation has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// Such as a division by zero.
    Undefined(Span, &'static str),
    /// `acts` or `final` asked for a decision of the rule, which has none there.
    NoDecision(Span, &'static str),
    /// The evaluation costs more than any is allowed to.
    TooCostly(Span, &'static str),
    /// A root is not rational. The evaluation is then made again on numbers that can hold it, so
    /// only a destination is ever left with this fault.
    Irrational(Span),
    /// The run was told to stop.
    Stopped,
    /// The value depends on whether this robot's frame is among these.
    Split(usize, FrameSet),
}

impl Fault {
    /// Whether there is no value, as opposed to one that was not worked out.
    pub fn lacks_value(&self) -> bool {
        matches!(self, Fault::Undefined(..) | Fault::NoDecision(..))
    }
}

/// A set of the rule's arms, by number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Branches(SmallVec<[u64; 2]>);

impl Branches {
    #[inline]
    pub fn insert(&mut self, number: usize) {
        if self.0.len() <= number / 64 {
            self.0.resize(number / 64 + 1, 0);
        }
        self.0[number / 64] |= 1 << (number % 64);
    }

    pub fn contains(&self, number: usize) -> bool {
        self.0.get(number / 64).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    pub fn extend(&mut self, other: &Branches) {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        self.0.iter_mut().zip(&other.0).for_each(|(own, more)| *own |= more);
    }
}

pub(crate) struct Env<'a, N: Evaluable> {
    pub swarm: &'a Swarm<'a, N>,
    /// What only claims may know.
    pub global: Option<&'a dyn GlobalState<N::Given, N::Frame>>,
    /// The robot whose view this is; `None` in a claim.
    pub me: Option<usize>,
    frame: Option<&'a N::Frame>,
    pub at: Positions<'a, N>,
    /// Who is visible, found out only when it matters.
    visible: &'a mut [Option<bool>],
    /// Variables that hold a robot, a light or a truth value.
    pub ids: &'a mut [u32],
    values: &'a mut [Value<N>],
    steps: u32,
    pub(super) whole: Span,
    pub fault: Option<Fault>,
    pub light: Option<Light>,
    pub destination: Option<Point<N>>,
    /// The `move` that was taken, or else the `light`.
    pub decided_at: Option<Span>,
    pub read: FrameReads,
    pub branches: Branches,
    pub picks: Picks,
    pub trail: Option<Box<Trail>>,
}

impl<'a, N: Evaluable> Env<'a, N> {
    #[inline]
    pub(super) fn new(
        swarm: &'a Swarm<'a, N>,
        at: Positions<'a, N>,
        viewpoint: Viewpoint<'a, N>,
        visible: &'a mut [Option<bool>],
        ids: &'a mut [u32],
        values: &'a mut [Value<N>],
    ) -> Self {
        let (me, frame, global) = match viewpoint {
            Viewpoint::Robot(robot, frame) => (Some(robot), Some(frame), None),
            Viewpoint::World(global) => (None, None, Some(global)),
        };
        Env {
            swarm,
            global,
            me,
            frame,
            at,
            visible,
            ids,
            values,
            steps: 0,
            whole: Span::default(),
            fault: None,
            light: None,
            destination: None,
            decided_at: None,
            read: FrameReads::default(),
            branches: Branches::default(),
            picks: Picks::default(),
            trail: None,
        }
    }

    pub(super) fn prepare(&mut self, subject: usize, whole: Span) {
        self.ids[0] = subject as u32;
        self.whole = whole;
    }

    #[inline]
    pub(super) fn get(&self, slot: Slot) -> Option<&Value<N>> {
        self.values.get(slot)
    }

    #[inline]
    pub(super) fn set(&mut self, slot: Slot, value: Value<N>) {
        match value {
            Value::Id(id) => self.ids[slot] = id,
            _ => self.values[slot] = value,
        }
    }

    #[cold]
    pub(super) fn fail<T: Default>(&mut self, fault: Fault) -> T {
        self.fault.get_or_insert(fault);
        T::default()
    }

    pub(super) fn undefined<T: Default>(&mut self, span: Span, why: &'static str) -> T {
        self.fail(Fault::Undefined(span, why))
    }

    /// Counts work done, and says whether the evaluation may go on.
    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> bool {
        let before = self.steps;
        let solving = N::take_solver_calls().saturating_mul(STEPS_BETWEEN_CHECKS as usize);
        self.steps =
            before.saturating_add(u32::try_from(steps.saturating_add(solving)).unwrap_or(u32::MAX));
        if before / STEPS_BETWEEN_CHECKS != self.steps / STEPS_BETWEEN_CHECKS {
            self.check_limits();
        }
        self.fault.is_none()
    }

    #[cold]
    fn check_limits(&mut self) {
        if self.steps > MAX_STEPS {
            self.fault =
                Some(Fault::TooCostly(self.whole, "one evaluation takes over 20 million steps"));
        } else if crate::stop::is_due() {
            self.fault = Some(Fault::Stopped);
        }
    }

    #[inline]
    pub(super) fn bounded(&mut self, number: N, span: Span) -> N {
        if !number.longer_than(64) {
            return number;
        }
        if number.longer_than(MAX_BITS) {
            return self.fail(Fault::TooCostly(span, "this number has about 10,000 digits"));
        }
        // Long arithmetic is slow enough to count as many steps.
        if self.spend(if number.longer_than(1024) { 2000 } else { 20 }) {
            number
        } else {
            N::default()
        }
    }

    pub(super) fn within<T>(&mut self, turn: Turn<N>, body: &Code<N, T>) -> T {
        self.spend(self.swarm.at.len());
        self.at.enter(turn);
        let value = body(self);
        self.at.leave();
        value
    }

    /// Whether `robot` is in the view. Asking late loses nothing: a hidden robot is ignored
    /// either way, and a sight line that never matters then never cuts a move into cells.
    #[inline]
    pub fn is_visible(&mut self, robot: usize) -> bool {
        let Some(me) = self.me.filter(|me| *me != robot) else { return true };
        if let Some(known) = self.visible[robot] {
            return known;
        }
        let visible = !self.is_hidden(me, robot);
        self.visible[robot] = Some(visible);
        self.spend(self.swarm.at.len() / 16);
        visible
    }

    #[inline(never)]
    fn is_hidden(&self, me: usize, robot: usize) -> bool {
        let Swarm { sight, lights, at, order, .. } = self.swarm;
        let read = |robot: usize| sight.read(lights[robot], robot == me);
        // A hidden light must not show in whether a stack is seen as one.
        let looks_alike = |other| read(robot).is_none() || read(other) == read(robot);
        let stands_for_it = |other: usize| looks_alike(other) && at[other] == at[robot];
        !sight.sees_past(at, me, robot, order.iter().copied())
            || (sight.merges_stacks() && (0..robot).chain([me]).any(stands_for_it))
    }

    /// The model's range, in the coordinates outside every `with` block.
    pub(super) fn range(&self) -> N {
        let range = N::from(self.swarm.model.sight.range.clone().unwrap_or_default());
        let unit = self.frame.map_or_else(|| N::from(1), |frame| frame.length());
        range.checked_div(&unit).unwrap_or_default()
    }

    pub(super) fn root(&mut self, square: N, span: Span) -> N {
        if square < N::default() {
            return self.undefined(span, "this is the root of a negative number");
        }
        self.length(square, span)
    }

    /// The root of a sum of squares. A solver might not see that it is never negative.
    pub(super) fn length(&mut self, square: N, span: Span) -> N {
        square.root().unwrap_or_else(|| self.fail(Fault::Irrational(span)))
    }

    /// Whether one robot sees another, for a claim.
    pub(super) fn sees(&mut self, a: usize, b: usize) -> bool {
        self.spend(self.swarm.at.len()) && self.swarm.sight.sees(self.swarm.at, a, b)
    }

    /// How many robots share the point of `robot`, as far as can be told.
    pub fn stack_size(&mut self, robot: usize) -> usize {
        self.spend(self.swarm.at.len());
        let most = match self.swarm.sight.multiplicity.filter(|_| self.me.is_some()) {
            Some(Multiplicity::None) => 1,
            Some(Multiplicity::Weak) => 2,
            _ => usize::MAX,
        };
        let others = (0..self.swarm.at.len())
            .filter(|k| *k != robot && self.swarm.at[*k] == self.swarm.at[robot]);
        1 + others.take(most - 1).count()
    }
}
