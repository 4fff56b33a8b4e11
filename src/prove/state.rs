//! A symbolic state, which stands for infinitely many configurations.
//!
//! It has a [`Mode`] (lights, phases and all else that is finite), a term for each coordinate, and
//! sign conditions on the variables of those terms. Each assignment that meets the conditions gives
//! one configuration. For example, robots at (x, 0) and (0, 0) with x < 0 are all level pairs, up
//! to a translation.
//!
//! The coordinates are numbered, and called *slots*. In a stored state each variable is named after
//! a slot whose value it is, and the other slots are terms in those variables. So states that were
//! reached in different ways use the same variables, and can be compared.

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
    /// The variable for its position is its coordinate on `axis`, which rises or falls along the
    /// move as `direction` says. The other coordinate follows from that one.
    Moving {
        axis: usize,
        direction: Signs,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Body {
    pub light: Light,
    pub phase: Phase,
    /// The frames that it may still have. For `check` they are indices into the given table. In a
    /// proof the X axis has slots, and only the handedness is listed here: 0 is plain and 1
    /// mirrored.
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

/// A set of obligations, one bit each. An obligation is a claim, for one robot if it has a `for`.
pub(super) type Obligations = u128;

/// All of a state that is not a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Mode {
    pub robots: Vec<Body>,
    /// Under `--bound`, how far each robot's looks are ahead of the others'. Otherwise it is empty.
    pub leads: Vec<Leads>,
    /// False until the rule or a claim first needs the pattern. Until then its slots are
    /// [`Term::UNREAD`], which spares the search the pattern's cases.
    pub has_pattern: bool,
    /// The goals that have become due since the start or the last cut, and have not been met yet.
    pub owed: Obligations,
    /// The goals that have not been met since the last cut. The search behind a cut does not know
    /// which goals were owed on the way there, so it follows all of them here.
    pub inherited: Obligations,
    /// Whether the state is just the instant at which a robot arrives. Other states include every
    /// later position of the movers, and this one has a step to such a state.
    pub is_arrival: bool,
    /// In a state that `check` has handed over, the robots whose looks it could only sample. Only
    /// their steps are taken, since `check` has followed the others. If it is empty, all are taken.
    pub lookers: Vec<usize>,
}

/// A sum of slots, each with a factor of 1 or -1.
pub(super) type Quantity = Vec<(usize, Term)>;

/// Variables, each with the name that it had before.
pub(super) type Renamed = Vec<(usize, usize)>;

/// The renaming that `first` and then `second` make together.
pub(super) fn renamed_again(first: &[(usize, usize)], second: &[(usize, usize)]) -> Renamed {
    let before = |name: usize| first.iter().find(|own| own.0 == name).map_or(name, |own| own.1);
    let kept = first.iter().filter(|own| second.iter().all(|later| later.0 != own.0));
    kept.copied().chain(second.iter().map(|&(new, old)| (new, before(old)))).collect()
}

/// The three points of a robot: where it stands or set off, where it will go, and where it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    From,
    To,
    At,
}

/// The numbering of the slots: delta, the pattern, the frames, and then each [`Place`] of each
/// robot. An equation is solved for its last variable, so what seldom changes comes first.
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

    /// This and the next methods give the slot of an x, and the y is in the slot after it. A frame
    /// has a third slot, for the length of its X axis.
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

    /// A variable beyond the slots, for the position that a mover reaches within the current step.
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

    /// Fills in the places that a phase leaves unused, so that equal states have equal slots: a
    /// robot with no move is bound for where it stands, and one that has not set off is at its
    /// origin.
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

    /// The variables k for which slot k holds just variable k.
    pub fn own_variables(&self) -> Variables {
        let is_own = |(slot, term): &(usize, &Term)| {
            term.variables() == 1 << slot && **term == Term::variable(*slot)
        };
        self.slots.iter().enumerate().filter(is_own).fold(0, |all, (slot, _)| all | 1 << slot)
    }

    pub fn slot_variables(&self) -> Variables {
        self.slots.iter().fold(0, |all, term| all | term.variables())
    }

    /// Brings a state into its stored form, as several states if that takes cases. Together they
    /// contain this one.
    ///
    /// A step leaves terms in the variables of the state before. Each variable is renamed to a slot
    /// that determines it, or eliminated if no slot depends on it. A few that allow neither, such
    /// as the place where a mover was once seen, are kept as variables *from the past*.
    pub fn normalized(self) -> Vec<State> {
        self.normalized_with(&[]).into_iter().map(|(state, _)| state).collect()
    }

    /// The same, and for each state the variables from the past that it has renamed, each with its
    /// name before. `renamed` has those that were renamed so far.
    pub fn normalized_with(mut self, renamed: &[(usize, usize)]) -> Vec<(State, Renamed)> {
        self.slots.iter_mut().for_each(|term| *term = self.conditions.reduce(*term));
        self.conditions.forget_solved();
        let layout = self.layout();
        self.conditions.fleeting =
            (1 << layout.onward(layout.robots)) - (1 << layout.place(Place::At, layout.robots - 1));
        let (own, in_slots) = (self.own_variables(), self.slot_variables());
        let all = |state: &State, cases: Vec<Conditions>, moves: &[(usize, usize)]| {
            let renamed = renamed_again(renamed, moves);
            cases.into_iter().flat_map(|case| state.with(case).normalized_with(&renamed)).collect()
        };

        if let Some((slot, variable, slope, rest)) = self.next_to_rename(own) {
            // The variable with the slot's number may still occur with an older meaning, so the two
            // variables trade places.
            let swap =
                if variable == slot { Vec::new() } else { vec![(slot, Term::variable(variable))] };
            let value = Term::variable(slot).minus(rest.replace(&swap)).over(slope);
            let old = [&[(variable, value)], &swap[..]].concat();
            let inverse = [(slot, self.slots[slot]), (variable, Term::variable(slot))];
            let cases = self.conditions.clone().change_variables(&old, &inverse[..old.len()]);
            self.slots.iter_mut().for_each(|term| *term = term.replace(&old));
            self.slots[slot] = Term::variable(slot);
            return all(&self, cases, &[(variable, slot)]);
        } else if let Some(variable) = members(self.conditions.variables() & !in_slots).last() {
            return all(&self, self.conditions.clone().project(variable), &[]);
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
            return self.normalized_with(&[]);
        }
        let moves =
            members(past).collect::<Vec<_>>().into_iter().rev().zip((0..MAX_VARIABLES).rev());
        let moves: Renamed =
            moves.filter(|(from, to)| from != to).map(|(from, to)| (to, from)).collect();
        let (old, inverse): (Vec<_>, Vec<_>) = (moves.iter())
            .map(|&(to, from)| ((from, Term::variable(to)), (to, Term::variable(from))))
            .unzip();
        if old.is_empty() {
            let renamed = renamed.iter().filter(|(variable, _)| past >> variable & 1 == 1);
            return vec![(self, renamed.copied().collect())];
        }
        self.slots.iter_mut().for_each(|term| *term = term.replace(&old));
        all(&self, self.conditions.clone().change_variables(&old, &inverse), &moves)
    }

    /// Finds a slot whose term is `slope * variable + rest`, with a constant slope and a variable
    /// that does not yet stand for a slot. That variable can be expressed by the slot, and so
    /// replaced.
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
