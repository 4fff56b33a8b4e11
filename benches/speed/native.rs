//! `apf-one-axis` written directly in Rust, for the checker's numbers and for `BigRational`.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use swarmcheck::{Decision, Light, Model, Number, Rule, View};

pub trait Field:
    Clone
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    fn int(value: i64) -> Self;
    fn over(&self, divisor: &Self) -> Option<Self>;
}

impl<N: Number> Field for N {
    fn int(value: i64) -> N {
        N::from(value)
    }

    fn over(&self, divisor: &N) -> Option<N> {
        self.checked_div(divisor)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Colour {
    Off,
    Terminal,
    Candidate,
    Symmetry,
    Leader,
    Done,
}

use Colour::{Candidate, Done, Leader, Off, Symmetry, Terminal};

#[derive(Clone)]
pub struct Other<N> {
    pub x: N,
    pub y: N,
    pub light: Colour,
}

/// A new light, if any, and a destination, if any.
pub type Act<N> = (Option<Colour>, Option<(N, N)>);

fn go<N>(x: N, y: N) -> Option<Act<N>> {
    Some((None, Some((x, y))))
}

fn least<'a, N: Field + 'a>(values: impl Iterator<Item = &'a N>) -> Option<&'a N> {
    values.reduce(|best, value| if value < best { value } else { best })
}

fn abs<N: Field>(value: N) -> N {
    if value < N::int(0) { -value } else { value }
}

fn turn_up_towards<N: Field>(seen: &mut [Other<N>], y: &N) -> N {
    if *y > N::int(0) {
        return N::int(1);
    }
    seen.iter_mut().for_each(|r| r.y = -r.y.clone());
    N::int(-1)
}

pub fn decide<N: Field>(me: Colour, seen: &mut [Other<N>], pattern: &[(N, N)]) -> Option<Act<N>> {
    let zero = N::int(0);
    let candidates = || seen.iter().enumerate().filter(|(_, r)| r.light == Candidate);
    if me == Leader || seen.iter().any(|r| r.light == Leader) {
        stage_2(me, seen, pattern)
    } else if me == Symmetry
        || seen.iter().any(|r| r.light == Symmetry)
        || candidates().any(|(i, a)| {
            (me == Candidate && a.x == zero) || candidates().any(|(j, b)| i < j && a.x == b.x)
        })
    {
        phase_2(me, seen, pattern.len())
    } else {
        phase_1(me, seen)
    }
}

fn phase_1<N: Field>(me: Colour, seen: &[Other<N>]) -> Option<Act<N>> {
    let (zero, one) = (N::int(0), N::int(1));
    let shows = |light| Some((Some(light), None));
    match me {
        Off if seen.iter().all(|r| r.x > zero) => match least(seen.iter().map(|r| &r.y)) {
            _ if seen.iter().any(|r| r.light != Off) => Some((None, None)),
            Some(lowest) if *lowest <= zero => go(zero, lowest.clone() - one),
            _ => shows(Leader),
        },
        Off => {
            let above = || !seen.iter().any(|r| r.x == zero && r.y > zero);
            let below = || !seen.iter().any(|r| r.x == zero && r.y < zero);
            let mut left = seen.iter().filter(|r| r.x < zero);
            let is_terminal = match left.next() {
                None => above() || below(),
                Some(r) => {
                    r.light == Candidate
                        && left.next().is_none()
                        && ((r.y <= zero && above()) || (r.y >= zero && below()))
                }
            };
            let distance =
                || least(seen.iter().map(|r| &r.x).filter(|x| **x > zero)).unwrap_or(&one).clone();
            Some(if is_terminal {
                (Some(Terminal), Some((-distance(), zero)))
            } else {
                (None, None)
            })
        }
        Terminal => shows(Candidate),
        Candidate
            if seen.iter().any(|r| {
                (r.light == Candidate && r.x > zero) || (r.light == Off && r.x < zero)
            }) =>
        {
            shows(Off)
        }
        _ => Some((None, None)),
    }
}

fn phase_2<N: Field>(me: Colour, seen: &mut [Other<N>], n: usize) -> Option<Act<N>> {
    let zero = N::int(0);
    match me {
        Candidate => {
            let partner =
                seen.iter().position(|r| matches!(r.light, Candidate | Symmetry) && r.x == zero);
            let gap = least(seen.iter().map(|r| &r.x).filter(|x| **x > zero)).cloned();
            let Some((partner, gap)) = partner.zip(gap) else { return Some((None, None)) };
            let up = turn_up_towards(seen, &seen[partner].y.clone());
            let (light, to) = compete(seen, &seen[partner], gap, n)?;
            Some((light, to.map(|(x, y)| (x, y * up))))
        }
        Symmetry if seen.iter().any(|r| r.light == Off && r.x < zero) => Some((Some(Off), None)),
        Off => {
            let marks = || seen.iter().filter(|r| r.light == Symmetry && r.x < zero);
            match marks().find(|a| marks().any(|b| a.x == b.x && a.y != b.y && a.y == -b.y.clone()))
            {
                Some(mark) if !seen.iter().any(|r| r.y == zero && r.x < zero) => {
                    go(mark.x.clone() - N::int(1), zero)
                }
                _ => Some((None, None)),
            }
        }
        _ => Some((None, None)),
    }
}

fn compete<N: Field>(seen: &[Other<N>], other: &Other<N>, gap: N, n: usize) -> Option<Act<N>> {
    let zero = N::int(0);
    let front: Vec<&Other<N>> = seen.iter().filter(|r| r.x == gap).collect();
    let axis = front
        .iter()
        .fold(zero.clone(), |sum, r| sum + r.y.clone())
        .over(&N::int(front.len() as i64))?;
    let (mine, theirs) = (abs(axis.clone()), abs(other.y.clone() - axis.clone()));
    let half_gap = gap.over(&N::int(2))?;
    let step_left = || match front
        .iter()
        .map(|r| &r.y)
        .filter(|y| **y > other.y)
        .reduce(|a, b| if b > a { b } else { a })
    {
        None => go(N::int(-1), N::int(0)),
        Some(top) => go(
            -(half_gap.clone() * other.y.clone()).over(&(top.clone() - other.y.clone()))?,
            N::int(0),
        ),
    };
    let compare = |group: &[&Other<N>]| {
        let [a, b] = [-1, 1].map(|side| {
            let terms =
                group.iter().map(|r| (r.x.clone(), (r.y.clone() - axis.clone()) * N::int(side)));
            let mut string: Vec<(N, N)> = terms.filter(|term| term.1 > zero).collect();
            string.sort_by(|p, q| p.partial_cmp(q).unwrap_or(Ordering::Equal));
            string
        });
        a.iter()
            .zip(&b)
            .find(|(p, q)| p != q)
            .and_then(|(p, q)| p.partial_cmp(q))
            .unwrap_or(b.len().cmp(&a.len()))
    };
    if other.light == Symmetry {
        return if mine < theirs {
            go(zero, mine - theirs)
        } else {
            Some(((mine == theirs).then_some(Symmetry), None))
        };
    } else if axis <= zero || axis >= other.y {
        return if mine > theirs { step_left() } else { Some((None, None)) };
    }
    match compare(&front) {
        Ordering::Less => step_left(),
        Ordering::Equal
            if mine >= theirs && (seen.len() + 1 < n || seen.iter().any(|r| r.y < zero)) =>
        {
            go(zero, -mine)
        }
        Ordering::Equal if mine >= theirs => {
            match compare(&seen.iter().filter(|r| !std::ptr::eq(*r, other)).collect::<Vec<_>>()) {
                Ordering::Greater => go(half_gap, zero),
                Ordering::Equal if seen.iter().any(|r| r.y == axis) => Some((Some(Symmetry), None)),
                _ => step_left(),
            }
        }
        _ => Some((None, None)),
    }
}

fn psi<N: Field>(pattern: &[(N, N)], i: usize) -> Option<N> {
    let x = &pattern.get(i)?.0;
    let on_line = |points: &[(N, N)]| points.iter().filter(|p| p.0 == *x).count() as i64;
    let (below, all) = (on_line(&pattern[..i]), on_line(pattern));
    if all == 1 {
        return Some(x.clone());
    }
    let gaps: Vec<N> = pattern
        .windows(2)
        .filter(|w| w[0].0 != w[1].0)
        .map(|w| w[1].0.clone() - w[0].0.clone())
        .collect();
    let epsilon = least(gaps.iter()).cloned().unwrap_or(N::int(1));
    Some(x.clone() + (N::int(below) * epsilon).over(&N::int(2 * (all - 1)))?)
}

fn stage_2<N: Field>(me: Colour, seen: &mut [Other<N>], pattern: &[(N, N)]) -> Option<Act<N>> {
    let (zero, one) = (N::int(0), N::int(1));
    // From the agreed coordinates, given the leader and the signed height of r_u above it.
    let agreed = |l: (&N, &N), u: &N, (x, y): &(N, N)| {
        Some((
            l.0.clone() + (x.clone() + one.clone()) * abs(u.clone()),
            l.1.clone() + (y.clone() + one.clone()) * u.clone(),
        ))
    };
    if me == Leader && seen.iter().all(|r| r.light != Off) {
        let first = seen.iter().reduce(|a, b| if b.x < a.x { b } else { a })?;
        let u = first.x.over(&(pattern[1].0.clone() + one.clone()))?;
        return Some((
            Some(Done),
            agreed((&zero, &zero), &if first.y > zero { u } else { -u }, &pattern[0]),
        ));
    } else if me != Off {
        return Some((None, None));
    }
    let l = seen.iter().find(|r| r.light == Leader)?;
    let unit = || seen.iter().find(|r| r.x == l.x && r.y != l.y).map(|r| r.y.clone() - l.y.clone());
    let is_under = |y: &N| if l.y < zero { *y < zero } else { *y > zero };
    if l.y != zero && l.x < zero {
        let is_over_leader = |y: &N| if l.y < zero { *y > l.y } else { *y < l.y };
        if seen.iter().any(|r| r.light == Done) {
            return Some((Some(Done), None));
        } else if !seen.iter().any(|r| {
            r.x > l.x && ((is_under(&r.y) && is_over_leader(&r.y)) || (r.y == zero && r.x < zero))
        }) {
            let Some(u) = unit() else { return go(l.x.clone(), zero) };
            let k = seen.iter().filter(|r| r.light == Off && r.y == l.y).count();
            return Some((None, agreed((&l.x, &l.y), &u, &(psi(pattern, k + 2)?, -one.clone()))));
        }
    } else if l.y == zero {
        let is_above = |u: &N, r: &Other<N>| if *u > zero { r.y > zero } else { r.y < zero };
        if let Some(u) =
            unit().filter(|u| !seen.iter().any(|r| r.light == Off && r.x > l.x && is_above(u, r)))
        {
            let x = (-l.x.clone()).over(&abs(u.clone()))? - one.clone();
            let target = |i: usize| agreed((&l.x, &l.y), &u, &pattern[i]);
            let is_taken =
                |to: (N, N)| seen.iter().any(|r| r.light == Done && r.x == to.0 && r.y == to.1);
            let pocket = (2..pattern.len())
                .find(|i| pattern[*i].0 <= x && psi(pattern, *i).is_some_and(|at| at == x));
            if let Some(i) = pocket.filter(|i| *i == 2 || target(i - 1).is_some_and(is_taken)) {
                return Some((Some(Done), target(i)));
            }
        }
    } else if l.x == zero
        && seen.iter().all(|r| r.light == Leader || (r.light != Off && !is_under(&r.y)))
    {
        return Some((None, agreed((&l.x, &l.y), &-l.y.clone(), &pattern[1])));
    }
    Some((None, None))
}

const COLOURS: [(Colour, &str); 6] = [
    (Off, "off"),
    (Terminal, "terminal"),
    (Candidate, "candidate"),
    (Symmetry, "symmetry"),
    (Leader, "leader"),
    (Done, "done"),
];

/// The algorithm as a library rule.
pub struct Native(Vec<Light>);

impl Native {
    pub fn of(model: &Model) -> Result<Native, swarmcheck::Error> {
        COLOURS.iter().map(|(_, name)| model.light(name)).collect::<Result<_, _>>().map(Native)
    }

    fn colour(&self, light: Light) -> Colour {
        COLOURS[self.0.iter().take_while(|known| **known != light).count()].0
    }
}

impl Rule for Native {
    fn decide<N: Number>(&self, view: &View<N>) -> Option<Decision<N>> {
        let other = |r: &swarmcheck::Seen<N>| Other {
            x: r.at.x.clone(),
            y: r.at.y.clone(),
            light: self.colour(r.light),
        };
        let pattern: Vec<(N, N)> =
            view.pattern.iter().map(|p| (p.x.clone(), p.y.clone())).collect();
        let (light, to) = decide(
            self.colour(view.light),
            &mut view.seen.iter().map(other).collect::<Vec<_>>(),
            &pattern,
        )?;
        let (x, y) = to.unwrap_or_default();
        Some(Decision {
            light: light.map_or(view.light, |colour| self.0[colour as usize]),
            to: swarmcheck::Point { x, y },
        })
    }
}
