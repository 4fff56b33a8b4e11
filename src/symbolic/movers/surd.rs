//! The symbolic numbers that have square roots in them.

use std::cell::Cell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::Sym;
use super::cover::{abandon, require_run};
use crate::exact::{Arithmetic, Interval, Rat};
use crate::symbolic::Tower;

/// Roots are bracketed to this many binary places, which settles most signs without squaring.
const PRECISION: u8 = 128;
/// A number with more parts than this is given up.
const MAX_SIZE: u64 = 1 << 14;
const SMALL_SIZE: u64 = 4;

/// The least and the greatest value that a constant can have.
type Bracket = [Rat; 2];

/// A root of a rational is named by that rational, so that equal ones cancel. Any other root gets a
/// new number.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Name {
    Of(Rat),
    Numbered(u64),
}

#[derive(Debug)]
pub(crate) struct Radical {
    name: Name,
    radicand: Sym,
    bracket: Option<Bracket>,
}

/// `parts[0] + parts[1]·radical`
#[derive(Debug)]
pub(crate) struct Surd {
    parts: [Sym; 2],
    pub(super) radical: Rc<Radical>,
    size: u64,
}

/// A constant as the language writes it.
impl std::fmt::Display for Sym {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let surd = match self {
            Sym::Fixed(value) => return value.fmt(f),
            Sym::Surd(surd) => surd,
            Sym::Undivided(own) => return write!(f, "({}) / ({})", own.above, own.below),
            Sym::Line(_) | Sym::Varying(_) | Sym::Lost => return f.write_str("?"),
        };
        let ([plain, factor], root) = (&surd.parts, format!("sqrt({})", surd.radical.radicand));
        let (sign, term) = match factor.fixed() {
            Some(factor) if factor.abs() == Rat::ONE => (factor.sign(), root),
            Some(factor) => (factor.sign(), format!("{} * {root}", factor.abs())),
            None => (Ordering::Greater, format!("({factor}) * {root}")),
        };
        match (plain.fixed().is_some_and(Rat::is_zero), sign.is_lt()) {
            (true, is_negative) => write!(f, "{}{term}", if is_negative { "-" } else { "" }),
            (false, is_negative) => {
                write!(f, "{plain} {} {term}", if is_negative { "-" } else { "+" })
            }
        }
    }
}

impl PartialEq for Radical {
    fn eq(&self, other: &Radical) -> bool {
        self.name == other.name
    }
}

impl Eq for Radical {}

impl PartialOrd for Radical {
    fn partial_cmp(&self, other: &Radical) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Radical {
    fn cmp(&self, other: &Radical) -> Ordering {
        self.name.cmp(&other.name)
    }
}

impl Tower for Sym {
    type Radical = Rc<Radical>;

    #[inline]
    fn last_radical(&self) -> Option<Rc<Radical>> {
        if let Sym::Surd(surd) = self { Some(surd.radical.clone()) } else { None }
    }

    fn radicand(radical: &Rc<Radical>) -> Sym {
        radical.radicand.clone()
    }

    fn parts(&self, radical: &Rc<Radical>) -> [Sym; 2] {
        match self {
            Sym::Surd(surd) if surd.radical == *radical => surd.parts.clone(),
            _ => [self.clone(), Sym::default()],
        }
    }

    fn of_parts(parts: [Sym; 2], radical: &Rc<Radical>) -> Sym {
        let size = |part: &Sym| if let Sym::Surd(surd) = part { surd.size } else { 1 };
        let size = size(&parts[0]) + size(&parts[1]);
        match parts {
            [Sym::Lost, _] | [_, Sym::Lost] => Sym::Lost,
            [plain, Sym::Fixed(factor)] if factor.is_zero() => plain,
            _ if size > MAX_SIZE => Sym::Lost,
            _ => Sym::Surd(Rc::new(Surd { parts, radical: radical.clone(), size })),
        }
    }
}

impl Surd {
    /// Whether it has so few roots, and its last one none under it, that its inverse is short.
    pub(super) fn is_small(&self) -> bool {
        self.size <= SMALL_SIZE && !matches!(self.radical.radicand, Sym::Surd(_))
    }

    pub(super) fn is_longer_than(&self, bits: u64) -> bool {
        self.size * 4 > bits || self.parts.iter().any(|part| part.longer_than(bits))
    }
}

impl Sym {
    /// The root of a positive number, as a radical of its own.
    pub(super) fn radical(&self) -> Sym {
        thread_local!(static COUNT: Cell<u64> = const { Cell::new(0) });
        require_run();
        let name = match self {
            Sym::Fixed(value) => Name::Of(value.clone()),
            _ => Name::Numbered(COUNT.replace(COUNT.get() + 1)),
        };
        let step = Rat::ONE.halved(PRECISION);
        let bracket = self
            .bracket()
            .map(|[low, high]| [low.root_below(PRECISION), high.root_below(PRECISION) + step]);
        let radical = Rc::new(Radical { name, radicand: self.clone(), bracket });
        Sym::of_parts([Sym::from(0), Sym::from(1)], &radical)
    }

    pub(super) fn surd_sum(&self, other: &Sym, radical: &Rc<Radical>) -> Sym {
        let ([a, b], [c, d]) = (self.parts(radical), other.parts(radical));
        Sym::of_parts([a + c, b + d], radical)
    }

    /// The work can grow fourfold with each root, so it heeds a stop.
    pub(super) fn surd_product(&self, other: &Sym, radical: &Rc<Radical>) -> Sym {
        if [self, other].iter().any(|own| own.fixed().is_some_and(Rat::is_zero)) {
            return Sym::default();
        }
        let is_large = |own: &Sym| matches!(own, Sym::Surd(surd) if surd.size > SMALL_SIZE);
        if (is_large(self) || is_large(other)) && crate::stop::is_due() {
            return Sym::Lost;
        }
        self.tower_product(other, radical)
    }

    /// `None` if it depends on the movers.
    pub(super) fn bracket(&self) -> Option<Bracket> {
        match self {
            Sym::Fixed(value) => Some([value.clone(), value.clone()]),
            Sym::Surd(surd) => {
                let ([low, high], root) =
                    (surd.parts[0].bracket()?, surd.radical.bracket.as_ref()?);
                let [least, most] = surd.parts[1].bracket()?;
                let least = least.times(&root[usize::from(least.sign().is_lt())]);
                let most = most.times(&root[usize::from(most.sign().is_gt())]);
                Some([low + least, high + most])
            }
            Sym::Undivided(own) => own.bracket(),
            Sym::Line(_) | Sym::Varying(_) | Sym::Lost => None,
        }
    }

    pub(super) fn surd_sign(&self, radical: &Rc<Radical>) -> Ordering {
        match self.bracket() {
            Some([low, high]) if low.sign() == high.sign() => low.sign(),
            _ if crate::stop::is_due() => {
                abandon();
                Ordering::Equal
            }
            _ => self.tower_sign(radical),
        }
    }

    /// A whole number by which a constant becomes an algebraic integer.
    fn common_denominator(&self) -> Option<Rat> {
        match self {
            Sym::Fixed(value) => Some(value.denominator()),
            Sym::Surd(surd) => {
                let [plain, factor] = surd.parts.each_ref().map(Sym::common_denominator);
                let (plain, rooted) =
                    (plain?, factor? * surd.radical.radicand.common_denominator()?);
                Some(rooted.checked_div(&plain)?.denominator() * rooted)
            }
            Sym::Undivided(_) | Sym::Line(_) | Sym::Varying(_) | Sym::Lost => None,
        }
    }

    /// The value, if the roots cancel, as in √2·√3/√6. `None` is a proof that it is not 0, but a
    /// quotient or a long number may be rational all the same.
    pub(super) fn surd_as_rational(&self) -> Option<Rat> {
        if self.is_zero() {
            return Some(Rat::ZERO);
        }
        let [low, high] = self.bracket()?;
        let is_value = |value: &Rat| *self == value.clone().into();
        // An algebraic integer that is rational is whole, which leaves few values to try.
        let whole = self.common_denominator().and_then(|scale| {
            let is_sharp = high.minus(&low).times(&scale) < Rat::ONE;
            let is_short = matches!(self, Sym::Surd(surd) if surd.size <= SMALL_SIZE * SMALL_SIZE);
            let whole = match (is_sharp, is_short) {
                (true, _) => high.times(&scale).floor(),
                (false, true) => self.times(&scale.clone().into()).floor(),
                (false, false) => return None,
            };
            whole.checked_div(&scale)
        });
        Some(whole.unwrap_or_else(|| Interval::closed(low, high).simplest())).filter(is_value)
    }
}
