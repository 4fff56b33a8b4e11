//! A set of real points, given by *literals*: each says which signs one polynomial may have.
//!
//! An equation is solved for a variable where that keeps terms simple, and the variable then occurs
//! nowhere else. Adding a condition may give several sets, since xy > 0 is kept as the two cases of
//! the signs of x and y. A set is dropped only when it is proved empty, so one that is kept may
//! still be empty.

use std::rc::Rc;

use super::Effort;
pub(crate) use super::oracle::Literal;
use super::oracle::{self, Answer};
use super::term::{Atom, MAX_VARIABLES, Product, Term, Variables, members};
use crate::exact::{Rat, Signs};
use crate::symbolic::solver::completed_squares;

#[derive(Clone)]
pub(crate) struct Conditions {
    /// Sorted by atom.
    pub(super) literals: Vec<Literal>,
    /// The variables that equations have been solved for, each with its value.
    pub(super) solved: Vec<(usize, Term)>,
    /// Signs that the literals have been shown to imply.
    pub(super) implied: Vec<Literal>,
    /// A point that meets the literals if `has_point`, and otherwise a guess.
    pub(super) point: Rc<Vec<Rat>>,
    pub(super) has_point: bool,
    /// The variables that will soon be forgotten, and so are the best to solve for.
    pub fleeting: Variables,
}

/// Conditions with the same identity are the same set, written in the same way.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Identity(Vec<Literal>, Vec<(usize, Term)>);

/// A factor of which too little is known to tell the sign of a product.
pub(super) struct OpenFactor {
    pub atom: Atom,
    pub known: Signs,
    /// False if the answer is the same for a positive and a negative value.
    pub side_matters: bool,
}

impl OpenFactor {
    /// The signs with which it makes a product `wanted`, if the other factors give `rest`.
    pub fn allowed(&self, rest: Signs, wanted: Signs) -> Signs {
        let effect = |own: Signs| {
            if self.side_matters || own == Signs::ZERO { own } else { Signs::POSITIVE }
        };
        Signs::EACH
            .into_iter()
            .filter(|own| wanted.has(rest.times(effect(*own))))
            .fold(Signs::NONE, Signs::or)
    }
}

thread_local! {
    /// Unrelated values, so that a variable on which there is no condition meets no equation.
    static FIRST_POINT: Rc<Vec<Rat>> = Rc::new((0..MAX_VARIABLES as i64).map(|k| Rat::from(1 + k * k % 13)).collect());
}

impl Default for Conditions {
    fn default() -> Conditions {
        let (literals, solved, implied) = Default::default();
        Conditions {
            literals,
            solved,
            implied,
            point: FIRST_POINT.with(Rc::clone),
            has_point: true,
            fleeting: 0,
        }
    }
}

impl Conditions {
    pub fn literals(&self) -> impl Iterator<Item = (Term, Signs)> {
        self.literals.iter().map(|(atom, signs)| (atom.term(), *signs))
    }

    /// Whether the set is known not to be empty.
    pub fn has_point(&self) -> bool {
        self.has_point
    }

    /// Equal keys mean equal sets. The key leaves out solved equations, so there must be none.
    pub fn key(&self) -> &[Literal] {
        assert!(self.solved.is_empty(), "only normalized conditions have a key");
        &self.literals
    }

    pub fn identity(&self) -> Identity {
        Identity(self.literals.clone(), self.solved.clone())
    }

    pub fn variables(&self) -> Variables {
        self.literals.iter().fold(0, |all, literal| all | literal.0.variables())
    }

    pub fn is_met_at(&self, point: &[Rat]) -> bool {
        self.literals.iter().all(|(atom, signs)| signs.has(atom.sign_at(point)))
    }

    /// The term in the variables that are not solved for.
    pub fn reduce(&self, term: Term) -> Term {
        term.replace(&self.solved)
    }

    /// The value at one point of the set, if one is known.
    pub fn sample(&self, term: Term) -> Option<Rat> {
        self.reduce(term).value_at(&self.point).filter(|_| self.has_point)
    }

    /// Whether the point of the set that `sample` uses shows that a term can have another sign.
    pub fn sample_breaks(&self, term: Term, signs: Signs) -> bool {
        self.sample(term).is_some_and(|value| !signs.has(Signs::of(value.sign())))
    }

    /// The same set without its point, which takes the most room.
    pub fn without_point(&self) -> Conditions {
        Conditions {
            literals: self.literals.clone(),
            solved: self.solved.clone(),
            has_point: false,
            ..Conditions::default()
        }
    }

    /// The same set with a simple point, if any point can be found.
    pub fn with_simple_point(self) -> Option<Conditions> {
        let settled = self.settled(Effort::Full)?;
        let found = if settled.has_point { settled } else { settled.with_point_on_conic()? };
        let mut point = vec![Rat::ZERO; MAX_VARIABLES];
        members(found.variables())
            .for_each(|variable| point[variable] = found.point[variable].clone());
        Some(Conditions { point: Rc::new(oracle::simplify(&found.literals, point)), ..found })
    }

    /// A root is rational only at scattered points, such as √(x² + 1) at x = 12/5. This tries small
    /// fractions for one variable of a quadratic equation, until it can be solved for another.
    fn with_point_on_conic(&self) -> Option<Conditions> {
        let conic = self.literals.iter().find(|literal| literal.1 == Signs::ZERO)?.0;
        let (poly, variables) = (conic.poly(), members(conic.variables()));
        let pairs = variables.clone().flat_map(|a| variables.clone().map(move |b| (a, b)));
        let pairs: Vec<_> = pairs.filter(|(a, b)| a != b && poly.degree_in(*b) == 2).collect();
        let fractions = (1..=12).flat_map(|below| {
            (1..=60).flat_map(move |above| [above, -above].map(|own| Rat::fraction(own, below)))
        });
        let fits = |value: &Rat, &(free, solved): &(usize, usize)| {
            let mut point = self.point.to_vec();
            point[free] = value.clone();
            let [c, b, a] =
                [0, 1, 2].map(|power| poly.coefficients(solved)[power].value_at(&point));
            (b.times(&b) - Rat::from(4) * a.times(&c)).square_root()?;
            let fixed = variables.clone().filter(|variable| *variable != solved).map(|variable| {
                (
                    Term::variable(variable).minus(Term::constant(point[variable].clone())),
                    Signs::ZERO,
                )
            });
            self.assume_all(fixed, Effort::Quick).into_iter().find(Conditions::has_point)
        };
        let mut fractions = fractions.take_while(|_| !crate::stop::is_due());
        fractions.find_map(|value| pairs.iter().find_map(|pair| fits(&value, pair)))
    }

    /// Cases that together contain every point at which `term` has one of `signs`. The denominator
    /// of `term` must not be 0 at any point that matters.
    pub fn assume(&self, term: Term, signs: Signs, effort: Effort) -> Vec<Conditions> {
        self.clone()
            .rewrite(term, signs, effort)
            .into_iter()
            .filter_map(|case| case.settled(effort))
            .collect()
    }

    pub fn assume_all(
        &self,
        all: impl IntoIterator<Item = (Term, Signs)>,
        effort: Effort,
    ) -> Vec<Conditions> {
        self.clone()
            .rewrite_all(all, effort)
            .into_iter()
            .filter_map(|case| case.settled(effort))
            .collect()
    }

    /// True only if it is proved.
    pub fn implies(&self, term: Term, signs: Signs, effort: Effort) -> bool {
        let breaks = |side: Signs| !signs.has(side) && !self.assume(term, side, effort).is_empty();
        // To show that a term is 0, "positive" and "negative" are refuted one by one, since
        // evidence cannot use a `≠`.
        !self.sample_breaks(term, signs)
            && match signs {
                Signs::ZERO => !breaks(Signs::POSITIVE) && !breaks(Signs::NEGATIVE),
                _ => self.assume(term, signs.complement(), effort).is_empty(),
            }
    }

    /// A superset of the signs that `term` takes.
    pub fn signs_of(&self, term: Term, effort: Effort) -> Signs {
        let occurs = |sign: &Signs| !self.implies(term, sign.complement(), effort);
        Signs::EACH.into_iter().filter(occurs).fold(Signs::NONE, Signs::or)
    }

    pub(super) fn known(&self, atom: Atom) -> Signs {
        let own = self
            .literals
            .binary_search_by_key(&atom, |literal| literal.0)
            .map_or(Signs::ALL, |index| self.literals[index].1);
        self.implied.iter().filter(|fact| fact.0 == atom).fold(own, |signs, fact| signs.and(fact.1))
    }

    pub(super) fn rewrite_all(
        self,
        all: impl IntoIterator<Item = (Term, Signs)>,
        effort: Effort,
    ) -> Vec<Conditions> {
        let add = |cases: Vec<Conditions>, (term, signs)| {
            cases.into_iter().flat_map(|case| case.rewrite(term, signs, effort)).collect()
        };
        all.into_iter().fold(vec![self], add)
    }

    /// Turns a condition on a product into conditions on its factors. A lost term adds nothing.
    fn rewrite(self, term: Term, signs: Signs, effort: Effort) -> Vec<Conditions> {
        let term = self.reduce(term);
        let Some(product) = term.product().filter(|_| signs != Signs::ALL) else {
            return vec![self];
        };
        let (sign, open) = self.open_factors(&product, signs);
        let Some(factor) = open.first().filter(|_| sign != Signs::ZERO) else {
            return if signs.has(sign) { vec![self] } else { Vec::new() };
        };
        if open.len() == 1 {
            return self.with_literal(
                factor.atom,
                factor.allowed(sign, signs).and(factor.known),
                effort,
            );
        }
        let parts: &[Signs] =
            if factor.side_matters { &Signs::EACH } else { &[Signs::NOT_ZERO, Signs::ZERO] };
        let parts = parts.iter().filter(|part| **part != Signs::ZERO || signs.has(Signs::ZERO));
        let cases = parts.flat_map(|part| {
            self.clone().with_literal(factor.atom, part.and(factor.known), effort)
        });
        cases
            .filter_map(|case| case.settled(effort))
            .flat_map(|case| case.rewrite(term, signs, effort))
            .collect()
    }

    /// Prepares the question whether a product has one of `signs`. It returns the sign of the
    /// factors of which enough is known, and the other factors, the simplest first. If a
    /// denominator is 0, it returns no sign and no factor.
    pub(super) fn open_factors(&self, product: &Product, signs: Signs) -> (Signs, Vec<OpenFactor>) {
        let (mut sign, mut open) = (Signs::of(product.coefficient.sign()), Vec::new());
        for &(atom, power) in &product.factors {
            let known = self.known(atom).and(if power < 0 { Signs::NOT_ZERO } else { Signs::ALL });
            let side_matters = power % 2 != 0 && signs != signs.flipped();
            match known {
                Signs::NONE => return (Signs::NONE, Vec::new()),
                _ if !side_matters && !known.has(Signs::ZERO) => {}
                Signs::POSITIVE | Signs::NEGATIVE | Signs::ZERO => sign = sign.times(known),
                _ => open.push(OpenFactor { atom, known, side_matters }),
            }
        }
        open.sort_by_key(|factor| (factor.atom.poly().degree(), factor.atom.poly().terms().len()));
        (sign, open)
    }

    /// The equations and literals that `earlier` does not have.
    pub(super) fn beyond(&self, earlier: &Conditions) -> Vec<(Term, Signs)> {
        let equations = self.solved.iter().skip(earlier.solved.len());
        let equations = equations
            .map(|(variable, value)| (Term::variable(*variable).minus(*value), Signs::ZERO));
        let literals = self.literals.iter().filter(|literal| !earlier.literals.contains(literal));
        literals.map(|(atom, signs)| (atom.term(), *signs)).chain(equations).collect()
    }

    pub(super) fn with_literal(
        mut self,
        atom: Atom,
        signs: Signs,
        effort: Effort,
    ) -> Vec<Conditions> {
        let signs = signs.and(self.known(atom));
        if signs == Signs::NONE {
            return Vec::new();
        }
        self.literals.retain(|literal| literal.0 != atom);
        let solvable = members(if signs == Signs::ZERO { atom.variables() } else { 0 })
            .filter_map(|v| Some((v, atom.linear_in(v)?)));
        // The equation is solved only for a variable that has a constant slope or will soon be
        // forgotten, since any other would leave fractions in every later state. The last such
        // variable is taken.
        let is_fleeting = |variable: usize| self.fleeting >> variable & 1 == 1;
        if let Some((variable, (slope, rest))) = solvable
            .filter(|(variable, (slope, _))| slope.variables() == 0 || is_fleeting(*variable))
            .last()
        {
            // The implied signs may follow from the very literals that are about to be rewritten.
            // Using them there would be circular, and could lose a condition.
            self.implied.clear();
            let sloped = self.clone().rewrite(slope, Signs::NOT_ZERO, effort).into_iter();
            let solved = sloped
                .flat_map(|case| case.substitute(variable, rest.over(slope).negated(), effort));
            return solved
                .chain(self.rewrite_all([(slope, Signs::ZERO), (rest, Signs::ZERO)], effort))
                .collect();
        }
        self.literals
            .insert(self.literals.partition_point(|literal| literal.0 < atom), (atom, signs));
        // A sum of squares is 0 only where each of them is.
        let bases = if signs == Signs::ZERO { completed_squares(&atom.poly()) } else { Vec::new() };
        let is_zero = |base: &Term| {
            Conditions { has_point: false, ..self.clone() }.implies(
                *base,
                Signs::ZERO,
                Effort::Quick,
            )
        };
        let zeros: Vec<(Term, Signs)> =
            bases.iter().map(Term::of).filter(is_zero).map(|base| (base, Signs::ZERO)).collect();
        self.rewrite_all(zeros, effort)
    }

    fn substitute(mut self, variable: usize, value: Term, effort: Effort) -> Vec<Conditions> {
        let has_it = |literal: &mut Literal| literal.0.variables() >> variable & 1 == 1;
        let mut changed: Vec<Literal> = self.literals.extract_if(.., has_it).collect();

        self.solved.iter_mut().for_each(|entry| entry.1 = entry.1.replace(&[(variable, value)]));
        self.solved.push((variable, value));
        changed.sort_by_key(|literal| literal.0.poly().degree());
        self.rewrite_all(changed.into_iter().map(|(atom, signs)| (atom.term(), signs)), effort)
    }

    /// Finds a point, or returns `None` if there is proved to be none. Literals that share no
    /// variable are solved apart.
    pub(super) fn settled(mut self, effort: Effort) -> Option<Conditions> {
        let is_broken = |(atom, signs): &&Literal| !signs.has(atom.sign_at(&self.point));
        let mut broken = self
            .literals
            .iter()
            .filter(is_broken)
            .fold(0, |all, literal| all | literal.0.variables());
        self.has_point = true;
        while broken != 0 {
            let (group, variables) = self.connected_to(broken & broken.wrapping_neg());
            match oracle::solve(group, &self.point, effort) {
                Answer::Impossible => return None,
                Answer::Unsure(_) => self.has_point = false,
                Answer::Point(values) => {
                    let point = Rc::make_mut(&mut self.point);
                    values.into_iter().for_each(|(variable, value)| point[variable] = value);
                }
            }
            broken &= !variables;
        }
        Some(self)
    }

    fn connected_to(&self, mut variables: Variables) -> (Vec<Literal>, Variables) {
        let sets: Vec<Variables> =
            self.literals.iter().map(|literal| literal.0.variables()).collect();
        while let Some(more) =
            sets.iter().find(|set| *set & variables != 0 && *set & !variables != 0)
        {
            variables |= more;
        }
        (
            self.literals
                .iter()
                .zip(&sets)
                .filter(|(_, set)| *set & variables != 0)
                .map(|(own, _)| *own)
                .collect(),
            variables,
        )
    }
}
