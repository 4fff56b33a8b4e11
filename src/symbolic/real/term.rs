//! Rational functions, kept as products of powers of polynomials.
//!
//! In this form a unit that is divided out and multiplied back in cancels, and the sign of a
//! product follows from the signs of its factors. Each polynomial and each product is stored once
//! in a table, and a [`Term`] is its index there.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::rc::Rc;

use smallvec::SmallVec;

use crate::exact::{Monomial, Poly, Rat, Signs};
use crate::hash::{FastMap, Interner};
use crate::symbolic::solver::factors;

pub(crate) const MAX_VARIABLES: usize = 128;
const MAX_POWER: i32 = 64;
const MAX_BITS: u64 = 1 << 15;

/// A set of variables, one bit each.
pub(crate) type Variables = u128;

pub(crate) fn members(set: Variables) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(set), |set| Some(set & set.wrapping_sub(1)));
    rests.take_while(|set| *set != 0).map(|set| set.trailing_zeros() as usize)
}

/// Marks an index into the current table as neither `Send` nor `Sync`, so that the compiler keeps it
/// from entering or leaving [`isolated`](super::isolated), where the table is exchanged.
type InTable = PhantomData<*const ()>;

/// A polynomial in which no factor was found, with coprime integer coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Atom(u32, InTable);

/// A rational function. Equal terms are equal functions. Two terms may still be the same function
/// if a factor was missed, so nothing may be concluded from their being different.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32, InTable);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Product {
    pub coefficient: Rat,
    /// In rising order, each with a power other than 0.
    pub factors: SmallVec<[(Atom, i32); 3]>,
}

type Replacements = SmallVec<[(usize, Term); 2]>;

struct Table {
    atoms: Interner<Rc<Poly>>,
    atom_variables: Vec<Variables>,
    atom_terms: Vec<Term>,
    terms: Interner<Rc<Product>>,
    term_variables: Vec<Variables>,
    sums: FastMap<(Term, Term), Term>,
    products: FastMap<(Term, Term), Term>,
    quotients: FastMap<(Term, Term), Term>,
    slopes: FastMap<(Atom, usize), Option<(Term, Term)>>,
    factored: FastMap<Poly, Term>,
    replaced: FastMap<(Term, Replacements), Term>,
}

thread_local! {
    static TABLE: RefCell<Table> = RefCell::new(Table::new());
}

pub(super) fn with_new_table<T>(work: impl FnOnce() -> T) -> T {
    let outer = TABLE.replace(Table::new());
    let value = work();
    TABLE.set(outer);
    value
}

impl Table {
    fn new() -> Table {
        let (atoms, atom_variables, terms, term_variables, sums, products, factored, replaced) =
            Default::default();
        let mut table = Table {
            atoms,
            atom_variables,
            atom_terms: Vec::new(),
            slopes: FastMap::default(),
            quotients: FastMap::default(),
            terms,
            term_variables,
            sums,
            products,
            factored,
            replaced,
        };
        for constant in [0, 1, -1] {
            table.store(Rat::from(constant), SmallVec::new());
        }
        // Arithmetic never gives 0 with a factor, so such products can fill the places of these two.
        for term in [Term::LOST, Term::UNREAD] {
            let factors = [(Atom(term.0, PhantomData), 0)][..].into();
            table.terms.intern(&Rc::new(Product { coefficient: Rat::ZERO, factors }));
            table.term_variables.push(0);
        }
        table
    }

    fn store(&mut self, coefficient: Rat, mut factors: SmallVec<[(Atom, i32); 3]>) -> Term {
        factors.sort_unstable();
        factors.dedup_by(|later, kept| {
            later.0 == kept.0 && {
                kept.1 += later.1;
                true
            }
        });
        factors.retain(|factor| factor.1 != 0 && !coefficient.is_zero());
        if coefficient.longer_than(MAX_BITS)
            || factors.iter().any(|factor| factor.1.abs() > MAX_POWER)
        {
            return Term::LOST;
        }
        let variables =
            factors.iter().fold(0, |all, factor| all | self.atom_variables[factor.0.0 as usize]);
        let id = self.terms.intern(&Rc::new(Product { coefficient, factors }));
        self.term_variables.extend((id as usize == self.term_variables.len()).then_some(variables));
        Term(id, PhantomData)
    }

    fn atom(&mut self, poly: Poly) -> Atom {
        let variables = poly.variables().iter().fold(0, |all, variable| all | 1 << variable);
        let id = self.atoms.intern(&Rc::new(poly));
        let atom = Atom(id, PhantomData);
        if id as usize == self.atom_variables.len() {
            self.atom_variables.push(variables);
            let term = self.store(Rat::ONE, smallvec::smallvec![(atom, 1)]);
            self.atom_terms.push(term);
        }
        atom
    }
}

fn store(coefficient: Rat, factors: impl IntoIterator<Item = (Atom, i32)>) -> Term {
    let factors = factors.into_iter().collect();
    TABLE.with_borrow_mut(|table| table.store(coefficient, factors))
}

/// Looks `key` up in one of the table's caches, or works it out. `work` may use the table.
fn cached<K: Eq + std::hash::Hash>(
    cache: fn(&mut Table) -> &mut FastMap<K, Term>,
    key: K,
    work: impl FnOnce(&K) -> Option<Term>,
) -> Term {
    TABLE.with_borrow_mut(|table| cache(table).get(&key).copied()).unwrap_or_else(|| {
        let term = work(&key).unwrap_or(Term::LOST);
        TABLE.with_borrow_mut(|table| cache(table).insert(key, term));
        term
    })
}

fn expand(coefficient: &Rat, factors: impl IntoIterator<Item = (Atom, i32)>) -> Option<Poly> {
    let mut all =
        factors.into_iter().flat_map(|(atom, power)| (0..power).map(move |_| atom.poly()));
    all.try_fold(Poly::constant(coefficient.clone()), |product, factor| product.times(&factor))
}

impl Atom {
    pub fn poly(self) -> Rc<Poly> {
        TABLE.with_borrow(|table| table.atoms.values[self.0 as usize].clone())
    }

    pub fn variables(self) -> Variables {
        TABLE.with_borrow(|table| table.atom_variables[self.0 as usize])
    }

    pub fn sign_at(self, point: &[Rat]) -> Signs {
        TABLE.with_borrow(|table| table.atoms.values[self.0 as usize].sign_at(point))
    }

    pub fn term(self) -> Term {
        TABLE.with_borrow(|table| table.atom_terms[self.0 as usize])
    }

    /// The slope and the rest, if it is linear in `variable`.
    pub fn linear_in(self, variable: usize) -> Option<(Term, Term)> {
        let known = TABLE.with_borrow(|table| table.slopes.get(&(self, variable)).copied());
        known.unwrap_or_else(|| {
            let parts = match &self.poly().coefficients(variable)[..] {
                [rest, slope] => Some((Term::of(slope), Term::of(rest))),
                _ => None,
            };
            TABLE.with_borrow_mut(|table| table.slopes.insert((self, variable), parts));
            parts
        })
    }

    fn replace(self, replacements: &[(usize, Term)]) -> Option<Term> {
        let (poly, mut divisor, mut parts) = (self.poly(), Term::ONE, Vec::new());
        for (variable, value) in replacements {
            let (degree, (above, below)) = (poly.degree_in(*variable), value.fraction()?);
            divisor = (0..degree).fold(divisor, |divisor, _| divisor.times(value.denominator()));
            parts.push((*variable, degree, above, below));
        }
        // Over a common denominator, so that only the result has to be factored.
        let mut terms: Vec<(Monomial, Rat)> = Vec::new();
        for (monomial, value) in poly.terms() {
            let kept = parts.iter().fold(*monomial, |rest, part| rest.split(part.0).1);
            let mut product = Poly::of_terms([(kept, value.clone())]);
            for (variable, degree, above, below) in &parts {
                let power = monomial.split(*variable).0;
                product = (0..*degree)
                    .try_fold(product, |all, k| all.times(if k < power { above } else { below }))?;
            }
            terms.extend_from_slice(product.terms());
        }
        Some(Term::of(&Poly::of_terms(terms)).over(divisor))
    }
}

impl Term {
    pub const ZERO: Term = Term(0, PhantomData);
    pub const ONE: Term = Term(1, PhantomData);
    const MINUS_ONE: Term = Term(2, PhantomData);
    /// A value that was too large to work out. Arithmetic passes it on, and comparing it abandons
    /// the run, so nothing is concluded from it.
    pub const LOST: Term = Term(3, PhantomData);
    /// A coordinate of a pattern that has not been given variables yet. It has no value either.
    pub const UNREAD: Term = Term(4, PhantomData);

    pub fn has_value(self) -> bool {
        self != Term::LOST && self != Term::UNREAD
    }

    pub fn constant(value: Rat) -> Term {
        store(value, [])
    }

    pub fn variable(index: usize) -> Term {
        Poly::variable(index)
            .filter(|_| index < MAX_VARIABLES)
            .map_or(Term::LOST, |poly| Term::of(&poly))
    }

    pub fn of(poly: &Poly) -> Term {
        cached(
            |table| &mut table.factored,
            poly.clone(),
            |poly| {
                let all = if poly.is_unwieldy() { return None } else { factors(poly.clone()) };
                let leads = all
                    .iter()
                    .filter_map(Poly::leading)
                    .fold(Rat::ONE, |all, lead| all.times(lead));
                let atoms: Vec<_> = all
                    .into_iter()
                    .map(|factor| (TABLE.with_borrow_mut(|table| table.atom(factor)), 1))
                    .collect();
                Some(store(poly.leading().cloned().unwrap_or_default().checked_div(&leads)?, atoms))
            },
        )
    }

    pub(super) fn product(self) -> Option<Rc<Product>> {
        self.has_value()
            .then(|| TABLE.with_borrow(|table| table.terms.values[self.0 as usize].clone()))
    }

    pub fn variables(self) -> Variables {
        TABLE.with_borrow(|table| table.term_variables[self.0 as usize])
    }

    pub fn as_constant(self) -> Option<Rat> {
        self.product()
            .filter(|product| product.factors.is_empty())
            .map(|product| product.coefficient.clone())
    }

    pub fn denominator(self) -> Term {
        let below = |product: Rc<Product>| {
            store(Rat::ONE, product.factors.iter().map(|(atom, power)| (*atom, -*power.min(&0))))
        };
        self.product().map_or(Term::LOST, below)
    }

    /// The numerator and the denominator, multiplied out.
    pub fn fraction(self) -> Option<(Poly, Poly)> {
        let Product { coefficient, factors } = &*self.product()?;
        let below = factors.iter().map(|(atom, power)| (*atom, -power));
        Some((expand(coefficient, factors.iter().copied())?, expand(&Rat::ONE, below)?))
    }

    pub fn plus(self, other: Term) -> Term {
        match (self.min(other), self.max(other)) {
            (Term::ZERO, sum) => sum,
            pair => cached(|table| &mut table.sums, pair, |_| self.sum(other)),
        }
    }

    fn sum(self, other: Term) -> Option<Term> {
        let (a, b) = (self.product()?, other.product()?);
        let power = |product: &Product, atom: Atom| {
            product.factors.iter().find(|f| f.0 == atom).map_or(0, |f| f.1)
        };
        let mut common: Vec<(Atom, i32)> = a
            .factors
            .iter()
            .chain(&b.factors)
            .map(|f| (f.0, power(&a, f.0).min(power(&b, f.0))))
            .collect();
        common.sort_unstable();
        common.dedup();
        let rest = |side: &Product| {
            expand(
                &side.coefficient,
                common.iter().map(|(atom, least)| (*atom, power(side, *atom) - least)),
            )
        };
        let mut sum = rest(&a)?.plus(&rest(&b)?);
        // A factor of the denominator cancels even if factoring would not find it.
        for (atom, power) in &mut common {
            while let Some(quotient) = (*power < 0).then(|| sum.over(&atom.poly())).flatten() {
                (sum, *power) = (quotient, *power + 1);
            }
        }
        Some(Term::of(&sum).times(store(Rat::ONE, common)))
    }

    pub fn negated(self) -> Term {
        self.times(Term::MINUS_ONE)
    }

    pub fn minus(self, other: Term) -> Term {
        self.plus(other.negated())
    }

    pub fn times(self, other: Term) -> Term {
        match (self.min(other), self.max(other)) {
            (Term::ONE, product) => product,
            pair => cached(
                |table| &mut table.products,
                pair,
                |_| {
                    let (a, b) = (self.product()?, other.product()?);
                    Some(store(
                        a.coefficient.times(&b.coefficient),
                        a.factors.iter().chain(&b.factors).copied(),
                    ))
                },
            ),
        }
    }

    /// The caller must know that `divisor` is not 0 wherever the quotient is used.
    pub fn over(self, divisor: Term) -> Term {
        let quotient = |_: &_| {
            let product = divisor.product()?;
            let factors = product.factors.iter().map(|(atom, power)| (*atom, -power));
            Some(self.times(store(Rat::ONE.checked_div(&product.coefficient)?, factors)))
        };
        cached(|table| &mut table.quotients, (self, divisor), quotient)
    }

    /// With all these variables replaced at once.
    pub fn replace(self, replacements: &[(usize, Term)]) -> Term {
        if replacements.is_empty() {
            return self;
        }
        let variables = self.variables();
        let own: Replacements =
            replacements.iter().filter(|own| variables >> own.0 & 1 == 1).copied().collect();
        if own.is_empty() {
            return self;
        }
        cached(
            |table| &mut table.replaced,
            (self, own),
            |(_, own)| match &*self.product()? {
                Product { factors, .. } if factors[0].0.term() == self => factors[0].0.replace(own),
                Product { coefficient, factors } => Some(factors.iter().fold(
                    Term::constant(coefficient.clone()),
                    |all, (atom, power)| {
                        let value = atom.term().replace(own);
                        (0..power.abs()).fold(all, |all, _| {
                            if *power > 0 { all.times(value) } else { all.over(value) }
                        })
                    },
                )),
            },
        )
    }

    pub fn value_at(self, point: &[Rat]) -> Option<Rat> {
        let product = self.product()?;
        product.factors.iter().try_fold(product.coefficient.clone(), |all, (atom, power)| {
            let value = atom.poly().value_at(point);
            (0..power.abs()).try_fold(all, |all, _| {
                if *power > 0 { Some(all.times(&value)) } else { all.checked_div(&value) }
            })
        })
    }

    pub fn describe(self, name: &dyn Fn(usize) -> String) -> String {
        let write = |poly: &Poly| {
            let mut text = String::new();
            for (monomial, value) in poly.terms().iter().rev() {
                let size = (value.abs() != Rat::ONE || *monomial == Monomial::ONE)
                    .then(|| value.abs().to_string());
                let words: Vec<String> =
                    size.into_iter().chain(monomial.variables().map(name)).collect();
                text += [[" + ", " - "], ["", "-"]][usize::from(text.is_empty())]
                    [usize::from(value.sign().is_lt())];
                text += &words.join("*");
            }
            if text.is_empty() { "0".to_owned() } else { text }
        };
        match self.fraction() {
            Some((above, below)) if below.degree() == 0 => write(&above),
            Some((above, below)) => format!("({}) / ({})", write(&above), write(&below)),
            None => "?".to_owned(),
        }
    }
}
