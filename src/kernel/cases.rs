//! Runs code on numbers with variables, once for each way in which its comparisons can come out.
//!
//! A [`Case`] is a set of values for the variables. When code asks for a sign that differs within
//! the case, it is stopped, and run again on each part. A part is left out only if its conditions
//! contradict each other outright, or if the oracle's evidence that it is empty has been checked.

use std::rc::Rc;

use super::evidence::{Condition, Oracle};
use super::numbers::{Atom, Number, Numbers, TooLarge, VARIABLES, Variables, members};
use super::refusal::Refusal;
use crate::exact::{Rat, Signs};
use crate::hash::FastMap;

/// The most runs of one piece of code, and the most splits on the way to one case.
const MAX_RUNS: usize = 100_000;
const MAX_DEPTH: usize = 300;

pub(super) type Literal = (Atom, Signs);
pub(super) type Constraint = (Number, Signs);

/// All that says which values a case has.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Facts {
    /// The signs that atoms may have, in the order of the atoms.
    pub literals: Vec<Literal>,
    /// Variables that equal a number in the other variables, and occur in no literal.
    solved: Vec<(usize, Number)>,
}

#[derive(Clone)]
pub(super) struct Case {
    pub facts: Facts,
    /// Signs that have been shown to follow from the facts.
    implied: Vec<Literal>,
    /// Atoms for which that has been tried in vain.
    probed: Vec<Atom>,
    /// Values that meet the facts if `has_point`. They only ever save work, or explain a refusal.
    point: Rc<Vec<Rat>>,
    pub has_point: bool,
}

/// Why a run of code gives no value.
pub(super) enum Stop {
    /// As when it divides by zero.
    Undefined,
    /// No execution is in this case.
    Excluded,
    /// It must be run again on these cases, which between them contain the current one.
    Split(Vec<Case>),
    /// The kernel cannot follow it.
    Beyond(&'static str),
}

pub(super) type Outcome<T> = Result<T, Stop>;
/// Cases, each with the value that some code has throughout it.
pub(super) type Cover<T> = Vec<(Case, T)>;

impl From<TooLarge> for Stop {
    fn from(_: TooLarge) -> Stop {
        Stop::Beyond("a polynomial is too large")
    }
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Refusal {
        Refusal::new(match stop {
            Stop::Beyond(why) => why,
            Stop::Undefined | Stop::Excluded | Stop::Split(_) => "an expression has no value",
        })
    }
}

impl From<TooLarge> for Refusal {
    fn from(error: TooLarge) -> Refusal {
        Stop::from(error).into()
    }
}

/// `None` for the value of code that has none.
pub(super) fn defined<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(Stop::Undefined) => Ok(None),
        other => other.map(Some),
    }
}

impl Case {
    /// Every value of every variable.
    pub fn everything() -> Case {
        let point = Rc::new((0..VARIABLES as i64).map(|k| Rat::from(1 + k * k % 13)).collect());
        let (facts, implied, probed) = Default::default();
        Case { facts, implied, probed, point, has_point: true }
    }

    fn signs_of(&self, atom: Atom) -> Signs {
        let known = self.facts.literals.iter().chain(&self.implied).filter(|own| own.0 == atom);
        known.fold(Signs::ALL, |signs, literal| signs.and(literal.1))
    }
}

/// What is still to be settled before it is known whether a number has some signs.
enum Question {
    Answer(bool),
    /// It has them exactly if this atom has these.
    Last(Atom, Signs),
    /// This is one of several things to be settled.
    Next(Atom, Signs),
}

pub(super) struct Reasoner<'a> {
    pub numbers: Numbers<'a>,
    /// The case in which code is running.
    case: Case,
    /// The variables that say where movers are. Equations are best solved for those.
    pub movers: Variables,
    /// The numbers whose roots have been taken, and the variable for the first of those roots.
    pub radicands: Vec<Number>,
    pub first_root: usize,
    /// Sets of literals that checked evidence has shown to be impossible, under their last atom.
    impossible: FastMap<Atom, Vec<Vec<Literal>>>,
    /// The other sets that the oracle was asked about, with values that meet them if it found any.
    possible: FastMap<Vec<Literal>, Option<Vec<(usize, Rat)>>>,
    calls: u8,
}

impl<'a> Reasoner<'a> {
    pub fn new(oracle: &'a dyn Oracle, first_root: usize) -> Reasoner<'a> {
        let (radicands, impossible, possible) = Default::default();
        let (numbers, case) = (Numbers::new(oracle), Case::everything());
        Reasoner { numbers, case, movers: 0, radicands, first_root, impossible, possible, calls: 0 }
    }

    /// Each loop whose length a certificate can choose calls this. Only some calls ask the oracle.
    pub fn heed_stop(&mut self) -> Outcome<()> {
        if self.calls == 0 && self.numbers.oracle.is_stopped() {
            return Err(Stop::Beyond("the check was stopped"));
        }
        self.calls = (self.calls + 1) % 64;
        Ok(())
    }

    /// Cases that contain all of `case` which `code` does not exclude.
    pub fn cover<T: PartialEq>(
        &mut self,
        case: &Case,
        mut code: impl FnMut(&mut Self) -> Outcome<T>,
    ) -> Result<Cover<T>, Refusal> {
        let mut found = Vec::new();
        self.explore(case.clone(), &mut code, &mut found, &mut 0, 0)?;
        Ok(found)
    }

    /// Adds the results to `found`, and says whether that is just one, for the whole of `case`.
    fn explore<T: PartialEq>(
        &mut self,
        case: Case,
        code: &mut dyn FnMut(&mut Self) -> Outcome<T>,
        found: &mut Cover<T>,
        runs: &mut usize,
        depth: usize,
    ) -> Result<bool, Refusal> {
        (self.case, *runs) = (case, *runs + 1);
        self.heed_stop()?;
        if *runs > MAX_RUNS || depth > MAX_DEPTH {
            return Err(Refusal::new("there are too many cases"));
        }
        let parts = match code(self) {
            Ok(value) => {
                found.push((self.case.clone(), value));
                return Ok(true);
            }
            Err(Stop::Excluded) => return Ok(false),
            Err(Stop::Split(parts)) => parts,
            Err(stop) => return Err(stop.into()),
        };
        let (whole, first, mut are_whole) = (self.case.clone(), found.len(), !parts.is_empty());
        for part in parts {
            are_whole &= self.explore(part, code, found, runs, depth + 1)?;
        }
        // If all parts give one value, the comparison did not matter, and they are joined again.
        let is_whole = are_whole && found[first..].windows(2).all(|pair| pair[0].1 == pair[1].1);
        if is_whole {
            found.truncate(first + 1);
            found[first].0 = whole;
        }
        Ok(is_whole)
    }

    /// Whether `number` has one of `signs` in the current case.
    pub fn has_sign(&mut self, number: Number, signs: Signs) -> Outcome<bool> {
        let number = self.reduced(number)?;
        loop {
            self.heed_stop()?;
            let (atom, part) = match self.question(&self.case, number, signs)? {
                Question::Answer(answer) => return Ok(answer),
                Question::Last(atom, part) | Question::Next(atom, part) => (atom, part),
            };
            let [inside, outside] = [part, part.complement()].map(|side| self.part(atom, side));
            let (inside, outside) = (inside?, outside?);
            let side = if outside.is_empty() { part } else { part.complement() };
            // An equation starts the run again even if it always holds, since it is then solved.
            let is_equation = side.and(self.case.signs_of(atom)) == Signs::ZERO;
            if inside.is_empty() == outside.is_empty() || is_equation {
                return Err(Stop::Split([inside, outside].concat()));
            }
            self.case.implied.push((atom, side));
        }
    }

    /// Leaves out the values at which `number` has none of `signs`. No execution may have those.
    pub fn require(&mut self, number: Number, signs: Signs) -> Outcome<()> {
        if self.has_sign(number, signs)? { Ok(()) } else { Err(Stop::Excluded) }
    }

    /// The signs that `number` may have in the current case, as far as is seen without splitting it.
    pub fn possible_signs(&mut self, number: Number) -> Outcome<Signs> {
        let number = self.reduced(number)?;
        let product = self.numbers.product(number).clone();
        let mut signs = Signs::of(product.coefficient.sign());
        for &(atom, power) in &product.factors {
            let is_open = !Signs::EACH.contains(&self.case.signs_of(atom));
            let poly = self.numbers.poly(atom);
            if is_open && poly.degree() == 1 && !self.case.probed.contains(&atom) {
                self.case.probed.push(atom);
                let seen = Signs::of(poly.value_at(&self.case.point).sign());
                if seen != Signs::ZERO && self.part(atom, seen.complement())?.is_empty() {
                    self.case.implied.push((atom, seen));
                }
            }
            let own = self.case.signs_of(atom);
            signs = signs.times(if power % 2 == 0 { own.times(own) } else { own });
        }
        Ok(signs)
    }

    /// `number` without the variables that the current case has solved for.
    pub fn reduced(&mut self, number: Number) -> Outcome<Number> {
        // A number has a value wherever it is used, so a case in which it has none is empty.
        self.numbers.substitute(number, &self.case.facts.solved)?.ok_or(Stop::Excluded)
    }

    /// The value of `number` at one point of the current case, if a point is known.
    pub fn sample(&mut self, number: Number) -> Outcome<Option<Rat>> {
        let number = self.reduced(number)?;
        Ok(self.numbers.value_at(number, &self.case.point).filter(|_| self.case.has_point))
    }

    /// The same as [`reduced`](Self::reduced), for any case.
    pub fn reduced_in(&mut self, case: &Case, number: Number) -> Outcome<Number> {
        Ok(self.numbers.substitute(number, &case.facts.solved)?.unwrap_or(number))
    }

    /// Whether `number` is shown to have one of `signs` throughout `case`.
    pub fn is_sure(&mut self, case: &Case, number: Number, signs: Signs) -> Outcome<bool> {
        let reduced = self.reduced_in(case, number)?;
        let sample = self.numbers.value_at(reduced, &case.point).filter(|_| case.has_point);
        if sample.is_some_and(|value| !signs.has(Signs::of(value.sign()))) {
            return Ok(false);
        }
        Ok(self.assume(case, &[(number, signs.complement())])?.is_empty())
    }

    /// Cases that contain all of `case` in which these constraints are met.
    pub fn assume(&mut self, case: &Case, constraints: &[Constraint]) -> Outcome<Vec<Case>> {
        let (mut found, mut pending) = (Vec::new(), Vec::new());
        pending.push((case.clone(), constraints.iter().rev().copied().collect::<Vec<_>>()));
        for _ in 0..MAX_RUNS {
            let Some((mut case, mut rest)) = pending.pop() else { return Ok(found) };
            match self.take_in(&mut case, &mut rest, &mut pending) {
                Ok(()) if !self.is_empty(&mut case) => found.push(case),
                Ok(()) | Err(Stop::Excluded) => {}
                Err(stop) => return Err(stop),
            }
        }
        Err(Stop::Beyond("there are too many cases"))
    }

    /// The part of the current case in which `atom` has one of `signs`.
    fn part(&mut self, atom: Atom, signs: Signs) -> Outcome<Vec<Case>> {
        let number = self.numbers.of_atom(atom)?;
        self.assume(&self.case.clone(), &[(number, signs)])
    }

    /// Turns constraints into facts. Where that takes a choice, the other choice is left `pending`.
    fn take_in(
        &mut self,
        case: &mut Case,
        rest: &mut Vec<Constraint>,
        pending: &mut Vec<(Case, Vec<Constraint>)>,
    ) -> Outcome<()> {
        while let Some((number, signs)) = rest.pop() {
            self.heed_stop()?;
            let number = self.numbers.substitute(number, &case.facts.solved)?;
            let number = number.ok_or(Stop::Excluded)?;
            let (atom, signs) = match self.question(case, number, signs)? {
                Question::Answer(true) => continue,
                Question::Answer(false) => return Err(Stop::Excluded),
                Question::Last(atom, signs) => (atom, signs),
                Question::Next(atom, part) => {
                    rest.push((number, signs));
                    let other = (self.numbers.of_atom(atom)?, part.complement());
                    pending.push((case.clone(), [&rest[..], &[other]].concat()));
                    (atom, part)
                }
            };
            let signs = signs.and(case.signs_of(atom));
            case.facts.literals.retain(|literal| literal.0 != atom);
            let equation = if signs == Signs::ZERO { self.linear_form(atom)? } else { None };
            let Some((variable, slope, constant)) = equation else {
                let place = case.facts.literals.partition_point(|literal| literal.0 < atom);
                case.facts.literals.insert(place, (atom, signs));
                continue;
            };
            // What was implied may have rested on the literals that are about to be rewritten.
            case.implied.clear();
            case.probed.clear();
            if self.numbers.as_constant(slope).is_none() {
                let flat = [(constant, Signs::ZERO), (slope, Signs::ZERO)];
                pending.push((case.clone(), [&rest[..], &flat].concat()));
                rest.push((slope, Signs::NOT_ZERO));
            }
            let opposite = self.numbers.negated(constant)?;
            let solution = [(variable, self.numbers.over(opposite, slope)?.ok_or(Stop::Excluded)?)];
            for (_, value) in &mut case.facts.solved {
                *value = self.numbers.substitute(*value, &solution)?.ok_or(Stop::Excluded)?;
            }
            case.facts.solved.extend(solution);
            let has_it = |own: &mut Literal| self.numbers.variables_of(own.0) >> variable & 1 == 1;
            let mut affected: Vec<Literal> = case.facts.literals.extract_if(.., has_it).collect();
            affected.sort_by_key(|literal| self.numbers.poly(literal.0).degree());
            // They come after the slope, since their new form divides by it.
            let place = rest.len() - usize::from(self.numbers.as_constant(slope).is_none());
            for (atom, signs) in affected {
                rest.insert(place, (self.numbers.of_atom(atom)?, signs));
            }
        }
        Ok(())
    }

    /// An atom as `slope * variable + constant`, for the variable that is best solved for.
    fn linear_form(&mut self, atom: Atom) -> Outcome<Option<(usize, Number, Number)>> {
        let poly = self.numbers.poly(atom).clone();
        for variable in members(self.numbers.variables_of(atom)).rev() {
            if let [constant, slope] = &poly.coefficients(variable)[..]
                && (slope.degree() == 0 || self.movers >> variable & 1 == 1)
            {
                let slope = self.numbers.of_poly(slope)?;
                return Ok(Some((variable, slope, self.numbers.of_poly(constant)?)));
            }
        }
        Ok(None)
    }

    /// Applies the rule of signs to the factors of `number`.
    fn question(&self, case: &Case, number: Number, wanted: Signs) -> Outcome<Question> {
        let product = self.numbers.product(number);
        // The sign that a factor gives the product, as far as `wanted` can tell.
        let effect = |signs: Signs, power: i32| {
            let is_even = power % 2 == 0 || wanted == wanted.flipped();
            let folded = if signs.and(Signs::NOT_ZERO) == Signs::NONE {
                signs
            } else {
                signs.and(Signs::ZERO).or(Signs::POSITIVE)
            };
            if is_even { folded } else { signs }
        };
        let (mut settled, mut open) = (Signs::of(product.coefficient.sign()), Vec::new());
        for &(atom, power) in &product.factors {
            let signs =
                case.signs_of(atom).and(if power < 0 { Signs::NOT_ZERO } else { Signs::ALL });
            match effect(signs, power) {
                Signs::NONE => return Err(Stop::Excluded),
                own if Signs::EACH.contains(&own) => settled = settled.times(own),
                own => open.push((atom, power, own)),
            }
        }
        let possible = open.iter().fold(settled, |all, factor| all.times(factor.2));
        let size =
            |atom: Atom| (self.numbers.poly(atom).degree(), self.numbers.poly(atom).terms().len());
        let is_answered = wanted.has(possible) || wanted.complement().has(possible);
        Ok(match open.iter().min_by_key(|factor| size(factor.0)) {
            Some(&(atom, power, _)) if !is_answered && open.len() == 1 => {
                let fits = |sign: &Signs| wanted.has(settled.times(effect(*sign, power)));
                Question::Last(
                    atom,
                    Signs::EACH.into_iter().filter(fits).fold(Signs::NONE, Signs::or),
                )
            }
            Some(&(atom, _, own)) if !is_answered => Question::Next(
                atom,
                if own.has(Signs::NOT_ZERO) { Signs::POSITIVE } else { Signs::ZERO },
            ),
            _ => Question::Answer(wanted.has(possible)),
        })
    }

    /// True only on checked evidence. Otherwise it tries to give the case a point.
    fn is_empty(&mut self, case: &mut Case) -> bool {
        let literals = case.facts.literals.clone();
        let variables: Vec<Variables> =
            literals.iter().map(|literal| self.numbers.variables_of(literal.0)).collect();
        let mut done = 0;
        case.has_point = true;
        for (index, &(atom, signs)) in literals.iter().enumerate() {
            if variables[index] & done != 0 || self.is_met((atom, signs), &case.point) {
                continue;
            }
            // Literals that share no variable with this one, however indirectly, cannot matter to it.
            let mut linked = variables[index];
            while let Some(more) =
                variables.iter().find(|own| *own & linked != 0 && *own & !linked != 0)
            {
                linked |= more;
            }
            done |= linked;
            let group = literals.iter().zip(&variables).filter(|(_, own)| *own & linked != 0);
            let group: Vec<Literal> = group.map(|(literal, _)| *literal).collect();
            if !self.possible.contains_key(&group) && self.refute(&group, linked, &case.point) {
                return true;
            }
            match self.possible.get(&group).and_then(Option::as_ref) {
                Some(values) => {
                    let point = Rc::make_mut(&mut case.point);
                    values.iter().for_each(|(variable, value)| point[*variable] = value.clone());
                }
                None => case.has_point = false,
            }
        }
        false
    }

    fn is_met(&self, (atom, signs): Literal, point: &[Rat]) -> bool {
        signs.has(self.numbers.poly(atom).sign_at(point))
    }

    /// Whether these literals are shown to be impossible. If not, the oracle's point is noted.
    fn refute(&mut self, group: &[Literal], variables: Variables, guess: &[Rat]) -> bool {
        let follows =
            |(atom, signs): &Literal| group.iter().any(|own| own.0 == *atom && signs.has(own.1));
        let mut known =
            group.iter().filter_map(|literal| self.impossible.get(&literal.0)).flatten();
        if known.any(|core| core.iter().all(follows)) {
            return true;
        }
        let written = |literals: &[Literal]| -> Vec<Condition> {
            literals
                .iter()
                .map(|(atom, signs)| ((**self.numbers.poly(*atom)).clone(), *signs))
                .collect()
        };
        let mut point = guess.to_vec();
        if let Some(evidence) = self.numbers.oracle.solve(&written(group), &mut point) {
            let mut core = group.to_vec();
            core.retain(|literal| evidence.uses(self.numbers.poly(literal.0)));
            if evidence.refutes(&written(&core)) {
                self.impossible.entry(core.last().map_or(0, |own| own.0)).or_default().push(core);
                return true;
            }
        }
        let is_found = group.iter().all(|literal| self.is_met(*literal, &point));
        let values = members(variables).map(|variable| (variable, point[variable].clone()));
        self.possible.insert(group.to_vec(), is_found.then(|| values.collect()));
        false
    }
}
