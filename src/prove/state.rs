//! A symbolic state: lights and phases, a term for each coordinate, and conditions on the variables.
//!
//! The coordinates are numbered *slots*, and variable k, where it occurs, is the value of slot k.
//! So states that were reached in different ways speak of the same things, and can be compared.

use std::rc::Rc;

use crate::exact::{Point, Signs};
use crate::lang::{FrameSet, Light};
use crate::search::Part;
use crate::symbolic::real::{
    Conditions, MAX_VARIABLES, RADICALS, Real, RealFrame, Term, Variables, members,
};
use crate::world::Leads;

/// The most variables that a state keeps of positions which robots have left. They are the last
/// variables, above those of the roots.
const MAX_PAST_VARIABLES: usize = MAX_VARIABLES - RADICALS.end;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    Idle,
    Crashed,
    Decided {
        light: Light,
        moves: bool,
    },
    Ready,
    /// Its place is named by its coordinate on this axis, which rises or falls along the move.
    Moving {
        axis: usize,
        direction: Signs,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Body {
    pub light: Light,
    pub phase: Phase,
    /// Those of the given frames that it may have; or else whether plain (0), and whether mirrored (1).
    pub frames: FrameSet,
}

impl Body {
    pub fn is_idle(&self) -> bool {
        self.phase == Phase::Idle
    }

    pub fn has_crashed(&self) -> bool {
        self.phase == Phase::Crashed
    }

    pub fn is_moving(&self) -> bool {
        matches!(self.phase, Phase::Moving { .. })
    }
}

/// A set of obligations, one bit each.
pub(super) type Obligations = u128;

/// All of a state that is not a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Mode {
    pub robots: Vec<Body>,
    /// One for each robot under a bound, and otherwise none.
    pub leads: Vec<Leads>,
    /// False until the rule or a claim first needs the pattern. Until then its slots are
    /// [`Term::UNREAD`], which spares the search the pattern's cases.
    pub has_pattern: bool,
    /// The goals that have come to be owed since the start or the last cut.
    pub owed: Obligations,
    /// Those that are still owed if they were at the last cut.
    pub inherited: Obligations,
    /// It holds only the instant of an arrival, so the other movers have yet to be let go on.
    pub is_arrival: bool,
    /// Unless it is empty, only steps of these robots are taken: the explicit search has the others.
    pub lookers: Vec<usize>,
}

/// The three points of a robot: where it stands or set off, where it will go, and where it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    From,
    To,
    At,
}

/// The numbering of the slots for this many robots. An equation is solved for the last of its
/// variables, so what changes least comes first.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub robots: usize,
    /// Whether the pattern and the frames are given, and so need no slots.
    pub is_given: bool,
}

impl Layout {
    pub const DELTA: usize = 0;

    /// The most robots whose slots and onward variables all lie below the variables of the roots.
    pub fn max_robots(is_given: bool) -> usize {
        let fits = |&robots: &usize| Layout { robots, is_given }.onward(robots) <= RADICALS.start;
        (1..MAX_VARIABLES).take_while(fits).count()
    }

    /// How many points of the pattern, and how many frames, have slots.
    pub fn chosen(self) -> usize {
        if self.is_given { 0 } else { self.robots }
    }

    /// Each of these gives the first of two slots, x and y. A frame has a third, for its length.
    pub fn pattern(self, index: usize) -> usize {
        1 + 2 * index
    }

    pub fn pattern_slots(self) -> std::ops::Range<usize> {
        self.pattern(0)..self.frame(0)
    }

    pub fn frame(self, robot: usize) -> usize {
        1 + 2 * self.chosen() + 3 * robot
    }

    pub fn place(self, place: Place, robot: usize) -> usize {
        1 + 5 * self.chosen() + 2 * (place as usize * self.robots + self.robots - 1 - robot)
    }

    pub fn len(self) -> usize {
        1 + 5 * self.chosen() + 6 * self.robots
    }

    /// The variable for where a mover gets to within one step.
    pub fn onward(self, robot: usize) -> usize {
        self.len() + robot
    }

    pub fn places(self) -> std::ops::Range<usize> {
        self.place(Place::From, self.robots - 1)..self.len()
    }

    pub fn name(self, variable: usize) -> String {
        let n = self.robots;
        match variable.checked_sub(self.places().start) {
            _ if variable == Layout::DELTA => "delta".to_owned(),
            _ if variable >= self.len() => format!("earlier{}", MAX_VARIABLES - variable),
            Some(k) => format!(
                "{}{}{}",
                ["", "to_", "now_"][k / 2 / n],
                ["x", "y"][k % 2],
                n - 1 - k / 2 % n
            ),
            None if variable < self.frame(0) => {
                format!("p{}{}", ["x", "y"][(variable - 1) % 2], (variable - 1) / 2)
            }
            None => format!(
                "{}{}",
                ["a", "b", "unit"][(variable - self.frame(0)) % 3],
                (variable - self.frame(0)) / 3
            ),
        }
    }
}

#[derive(Clone)]
pub(super) struct State {
    pub mode: Mode,
    pub slots: Vec<Term>,
    pub conditions: Conditions,
}

/// A state as the search stores it.
#[derive(Clone)]
pub(super) struct Stored(pub Rc<State>);

impl PartialEq for Stored {
    fn eq(&self, other: &Stored) -> bool {
        let (a, b) = (&self.0, &other.0);
        (&a.slots, a.conditions.key(), &a.mode) == (&b.slots, b.conditions.key(), &b.mode)
    }
}

impl Eq for Stored {}

impl std::hash::Hash for Stored {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        (&self.0.slots, self.0.conditions.key(), &self.0.mode).hash(hasher);
    }
}

impl Part for Stored {
    type Class = ();

    fn class(&self) {}
}

impl State {
    pub fn layout(&self) -> Layout {
        let given = Layout { robots: self.mode.robots.len(), is_given: true };
        Layout { is_given: self.slots.len() == given.len(), ..given }
    }

    pub fn point(&self, slot: usize) -> Point<Real> {
        Point { x: Real(self.slots[slot]), y: Real(self.slots[slot + 1]) }
    }

    pub fn set_point(&mut self, slot: usize, point: &Point<Real>) {
        (self.slots[slot], self.slots[slot + 1]) = (point.x.0, point.y.0);
    }

    pub fn place(&self, place: Place, robot: usize) -> Point<Real> {
        self.point(self.layout().place(place, robot))
    }

    pub fn set_place(&mut self, place: Place, robot: usize, point: &Point<Real>) {
        self.set_point(self.layout().place(place, robot), point);
    }

    pub fn frame(&self, robot: usize, mirrored: bool) -> RealFrame {
        let slot = self.layout().frame(robot);
        RealFrame { x: self.point(slot), mirrored, length: Real(self.slots[slot + 2]) }
    }

    /// The slots that have a value.
    pub fn known_slots(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let (layout, has_pattern) = (self.layout(), self.mode.has_pattern);
        (0..layout.len()).filter(move |slot| has_pattern || !layout.pattern_slots().contains(slot))
    }

    pub fn with(&self, conditions: Conditions) -> State {
        State { mode: self.mode.clone(), slots: self.slots.clone(), conditions }
    }

    /// Gives a robot that has nowhere to go, or has not set off, its position in its other places.
    pub fn fill_places(&mut self) {
        for (robot, body) in self.mode.robots.clone().into_iter().enumerate() {
            let from = self.place(Place::From, robot);
            if matches!(
                body.phase,
                Phase::Idle | Phase::Crashed | Phase::Decided { moves: false, .. }
            ) {
                self.set_place(Place::To, robot, &from);
            }
            if !body.is_moving() {
                self.set_place(Place::At, robot, &from);
            }
        }
    }

    /// The variables that are the values of their slots.
    pub fn own_variables(&self) -> Variables {
        let is_own = |(slot, term): &(usize, &Term)| {
            term.variables() == 1 << slot && **term == Term::variable(*slot)
        };
        self.slots.iter().enumerate().filter(is_own).fold(0, |all, (slot, _)| all | 1 << slot)
    }

    pub fn slot_variables(&self) -> Variables {
        self.slots.iter().fold(0, |all, term| all | term.variables())
    }

    /// States that together contain this one, in which each variable is its slot's or else one of
    /// a few from the past that some slot still depends on.
    pub fn normalized(mut self) -> Vec<State> {
        self.slots.iter_mut().for_each(|term| *term = self.conditions.reduce(*term));
        self.conditions.forget_solved();
        let layout = self.layout();
        self.conditions.fleeting =
            (1 << layout.onward(layout.robots)) - (1 << layout.place(Place::At, layout.robots - 1));
        let (own, in_slots) = (self.own_variables(), self.slot_variables());
        let all = |state: &State, cases: Vec<Conditions>| {
            cases.into_iter().flat_map(|case| state.with(case).normalized()).collect()
        };

        if let Some((slot, variable, slope, rest)) = self.next_to_rename(own) {
            // If the slot's own variable is still in use for something past, it swaps with this one.
            let swap =
                if variable == slot { Vec::new() } else { vec![(slot, Term::variable(variable))] };
            let value = Term::variable(slot).minus(rest.replace(&swap)).over(slope);
            let old = [&[(variable, value)], &swap[..]].concat();
            let inverse = [(slot, self.slots[slot]), (variable, Term::variable(slot))];
            let cases = self.conditions.clone().change_variables(&old, &inverse[..old.len()]);
            self.slots.iter_mut().for_each(|term| *term = term.replace(&old));
            self.slots[slot] = Term::variable(slot);
            return all(&self, cases);
        } else if let Some(variable) = members(self.conditions.variables() & !in_slots).last() {
            return all(&self, self.conditions.clone().project(variable));
        }

        let past = in_slots & !own;
        if past.count_ones() as usize > MAX_PAST_VARIABLES
            || self.known_slots().any(|slot| !self.slots[slot].has_value())
        {
            // A slot that has grown too intricate may be anything, which only adds executions.
            self.conditions.forget(past);
            for slot in self.known_slots() {
                if self.slots[slot].variables() & past != 0 || !self.slots[slot].has_value() {
                    self.slots[slot] = Term::variable(slot);
                }
            }
            self.fill_places();
            return self.normalized();
        }
        let moves =
            members(past).collect::<Vec<_>>().into_iter().rev().zip((0..MAX_VARIABLES).rev());
        let (old, inverse): (Vec<_>, Vec<_>) = moves
            .filter(|(from, to)| from != to)
            .map(|(from, to)| ((from, Term::variable(to)), (to, Term::variable(from))))
            .unzip();
        if old.is_empty() {
            return vec![self];
        }
        self.slots.iter_mut().for_each(|term| *term = term.replace(&old));
        all(&self, self.conditions.clone().change_variables(&old, &inverse))
    }

    /// A slot that is `slope * variable + rest`, with a constant slope and a variable that is no
    /// slot's own. The slot can then take that variable's place.
    fn next_to_rename(&self, own: Variables) -> Option<(usize, usize, Term, Term)> {
        self.slots.iter().enumerate().find_map(|(slot, term)| {
            let past = term.variables() & !own;
            members(past & 1 << slot).chain(members(past)).find_map(|variable| {
                let rest = term.replace(&[(variable, Term::ZERO)]);
                let slope = term.minus(rest).over(Term::variable(variable));
                slope.as_constant().map(|_| (slot, variable, slope, rest))
            })
        })
    }

    /// The state in the model's own terms, under these conditions.
    pub fn describe(&self, conditions: &Conditions, lights: &[String]) -> String {
        let layout = self.layout();
        let term = |term: Term| conditions.reduce(term).describe(&|variable| layout.name(variable));
        let point = |point: Point<Real>| format!("({}, {})", term(point.x.0), term(point.y.0));
        let mut lines = Vec::new();
        for (robot, body) in self.mode.robots.iter().enumerate() {
            let [from, to, at] =
                [Place::From, Place::To, Place::At].map(|place| point(self.place(place, robot)));
            let name = |light: Light| &lights[usize::from(light.0)];
            let doing = match body.phase {
                Phase::Idle => String::new(),
                Phase::Crashed => ", crashed".to_owned(),
                Phase::Decided { light, moves: false } => format!(", will turn {}", name(light)),
                Phase::Decided { light, moves: true } => {
                    format!(", will turn {} and go to {to}", name(light))
                }
                Phase::Ready => format!(", will go to {to}"),
                Phase::Moving { .. } => format!(", on its way from {from} to {to}"),
            };
            let side = if body.frames == FrameSet::only(1) { ", mirrored" } else { "" };
            let axis = (!layout.is_given)
                .then(|| format!("; X axis {}{side}", point(self.point(layout.frame(robot)))));
            lines.push(format!(
                "robot {robot}: {} at {at}{doing}{}",
                name(body.light),
                axis.unwrap_or_default()
            ));
        }
        let pattern: Vec<String> =
            (0..layout.chosen()).map(|index| point(self.point(layout.pattern(index)))).collect();
        lines.extend(
            (self.mode.has_pattern && !layout.is_given)
                .then(|| format!("pattern {}", pattern.join(" "))),
        );
        let literals: Vec<String> = conditions
            .literals()
            .map(|(own, signs)| format!("{} {} 0", term(own), signs.relation()))
            .collect();
        lines.extend((!literals.is_empty()).then(|| format!("where {}", literals.join(", "))));
        lines.iter().map(|line| format!("\n    {line}")).collect()
    }
}
