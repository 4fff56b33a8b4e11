//! The search for impostors, complete over the whole real plane.
//!
//! The first robot of an impostor, by x and then y, sees nobody before it. Only the first formed
//! robot has such a view, so up to translation and scale the two coincide. A robot's view places
//! all that it sees. Each of those sees it back, and a view has one vector in each direction, so
//! choosing a view for such a robot fixes its unit and places all that it sees in turn. The
//! visibility graph is connected; trying every view for every robot therefore misses nothing.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::certificate::{Impostor, OFF, Oblivious, STOPPED, upright};
use crate::exact::{Point, Rat, similar};
use crate::stop::is_interrupted;
use crate::trace::Placed;

/// The most robots in all the impostors of one list, which keeps it readable by `replay`.
const MAX_LISTED_ROBOTS: usize = 50_000;
/// Just under the 2000 digits of the longest number that `replay` reads.
const MAX_BITS: u64 = 6600;

/// Which impostors to look for.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub common_unit: bool,
    /// List up to this many, instead of stopping at the first.
    pub all: Option<usize>,
}

/// The certificate for `pattern`, formed where it stands by robots with unit 1.
pub(crate) fn find_impostors(pattern: &[Point], wanted: Wanted) -> Oblivious {
    let formed = pattern.iter().map(|at| upright(at.clone(), OFF, Rat::ONE)).collect();
    impostors_of(pattern, formed, wanted)
}

/// The same for given robots, which stand on distinct points and agree on both axes.
pub(super) fn impostors_of(pattern: &[Point], formed: Vec<Placed>, wanted: Wanted) -> Oblivious {
    let room = MAX_LISTED_ROBOTS / pattern.len().max(1);
    let (mut list, mut limit) = (Vec::new(), None);
    let search = lookalikes(&formed, wanted.common_unit, &mut |lookalike| {
        let at: Vec<Point> = lookalike.impostor.iter().map(|robot| robot.at.clone()).collect();
        if similar(&at, pattern) {
            return ControlFlow::Continue(());
        } else if wanted.all == Some(list.len()) {
            limit = Some(format!("--max-impostors {}", list.len()));
        } else if list.len() == room {
            limit = Some(format!("the bound of {MAX_LISTED_ROBOTS} robots in one list"));
        } else if lookalike.impostor.iter().any(|r| r.at.bits().max(r.frame.x.bits()) > MAX_BITS) {
            limit = Some("the bound of 2000 digits in one number".to_owned());
        } else {
            list.push(lookalike);
        }
        let goes_on = wanted.all.is_some() && limit.is_none();
        if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    if search.is_break() && (list.is_empty() || wanted.all.is_some()) {
        limit.get_or_insert_with(|| STOPPED.to_owned());
    }
    let Impostor { impostor, matches } = list.first().cloned().unwrap_or_default();
    Oblivious {
        found: !list.is_empty(),
        exhaustive: search.is_continue(),
        limit,
        common_unit: wanted.common_unit,
        pattern: pattern.to_vec(),
        formed,
        impostor,
        matches,
        impostors: wanted.all.map(|_| list),
        ..Oblivious::default()
    }
}

/// Visits once each configuration in which every robot has a formed robot's view, beginning with
/// the formed one.
pub(super) fn lookalikes(
    formed: &[Placed],
    common_unit: bool,
    visit: &mut dyn FnMut(Impostor) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let Some(first) = formed.iter().map(|robot| &robot.at).min() else {
        return ControlFlow::Continue(());
    };
    let (mut views, mut usual) = (Vec::<View>::new(), BTreeMap::default());
    for (index, robot) in formed.iter().enumerate() {
        if is_interrupted() {
            return ControlFlow::Break(());
        }
        let view = View::of(formed, index);
        let known = views.iter().position(|known| known.is_like(&view, common_unit));
        usual.insert(robot.at.clone(), known.unwrap_or(views.len()));
        views.extend(known.is_none().then_some(view));
    }
    let ranks = ranks_on_a_line(&views, formed.len(), common_unit);
    let search = ImpostorSearch { formed, common_unit, views, usual, ranks };
    let mut partial = Partial { placed: vec![(first.clone(), 0)], chosen: Vec::new() };
    search.extend(&mut partial, visit)
}

/// A vector as a direction, on the boundary of the unit square, and a multiple of that.
fn polar(vector: &Point) -> (Point, Rat) {
    let length = vector.x.abs().max(vector.y.abs());
    (vector.divided(&length).unwrap_or_default(), length)
}

/// What a formed robot sees, in global lengths: how far off the nearest robot is, by direction.
struct View {
    robot: usize,
    reach: BTreeMap<Point, Rat>,
}

impl View {
    fn of(formed: &[Placed], robot: usize) -> View {
        let mut reach = BTreeMap::<Point, Rat>::default();
        let from = &formed[robot].at;
        for other in formed.iter().filter(|other| other.at != *from) {
            let (direction, length) = polar(&other.at.minus(from));
            let nearest = reach.entry(direction).or_insert_with(|| length.clone());
            *nearest = length.min(nearest.clone());
        }
        View { robot, reach }
    }

    /// Whether the same robots could have either view.
    fn is_like(&self, other: &View, common_unit: bool) -> bool {
        let mut factor = common_unit.then_some(Rat::ONE);
        self.reach.len() == other.reach.len()
            && self.reach.iter().all(|(direction, length)| {
                let ratio = other.reach.get(direction).and_then(|its| its.checked_div(length));
                ratio.is_some_and(|ratio| *factor.get_or_insert_with(|| ratio.clone()) == ratio)
            })
    }
}

/// For a pattern on a line, which views a robot of each rank can have if the line is to end at
/// rank `n - 1`. Without this the search could try exponentially many lines of the wrong length.
fn ranks_on_a_line(views: &[View], n: usize, common_unit: bool) -> Option<Vec<Vec<bool>>> {
    let direction = views.first()?.reach.keys().next()?;
    let opposite = Point::default().minus(direction);
    let (forth, back) = (direction.max(&opposite), direction.min(&opposite));
    if !views.iter().flat_map(|view| view.reach.keys()).all(|way| way == forth || way == back) {
        return None;
    }
    let gaps: Vec<_> = views.iter().map(|v| (v.reach.get(back), v.reach.get(forth))).collect();
    let mut ranks = vec![gaps.iter().map(|(_, after)| after.is_none()).collect::<Vec<_>>()];
    for _ in 1..n {
        let next = gaps.iter().zip(ranks.last()?).filter(|(_, is_possible)| **is_possible);
        let offered: Vec<&Rat> = next.filter_map(|((before, _), _)| *before).collect();
        let fits =
            |gap: &Rat| if common_unit { offered.contains(&gap) } else { !offered.is_empty() };
        ranks.push(gaps.iter().map(|(_, after)| after.is_some_and(fits)).collect());
    }
    ranks.reverse();
    Some(ranks)
}

struct ImpostorSearch<'a> {
    formed: &'a [Placed],
    common_unit: bool,
    views: Vec<View>,
    /// The view at each formed point. Trying it first gives impostors close to the pattern.
    usual: BTreeMap<Point, usize>,
    ranks: Option<Vec<Vec<bool>>>,
}

struct Partial {
    /// Each robot, with the one whose view placed it.
    placed: Vec<(Point, usize)>,
    /// For the first so many, a view and the factor by which it is enlarged.
    chosen: Vec<(usize, Rat)>,
}

impl ImpostorSearch<'_> {
    fn extend(
        &self,
        partial: &mut Partial,
        visit: &mut dyn FnMut(Impostor) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (robot, known) = (partial.chosen.len(), partial.placed.len());
        let Some((at, placer)) = partial.placed.get(robot).cloned() else {
            let is_whole = known == self.formed.len();
            return if is_whole { visit(self.finish(partial)) } else { ControlFlow::Continue(()) };
        };
        let around: Vec<_> = partial.placed.iter().map(|(to, _)| polar(&to.minus(&at))).collect();
        let usual = self.usual.get(&at).copied();
        let others = (0..self.views.len()).filter(|index| robot > 0 && Some(*index) != usual);
        for index in usual.into_iter().chain(others) {
            if is_interrupted() {
                return ControlFlow::Break(());
            }
            let (direction, length) = &around[placer];
            let factor = match self.views[index].reach.get(direction) {
                _ if robot == 0 => Some(Rat::ONE),
                reach => reach.and_then(|reach| length.checked_div(reach)),
            };
            if let Some(factor) = factor.filter(|factor| !self.common_unit || *factor == Rat::ONE)
                && self.ranks.as_ref().is_none_or(|ranks| ranks[robot][index])
                && let Some(new) = self.newcomers(partial, &around, &self.views[index], &factor)
            {
                partial.placed.extend(new.into_iter().map(|point| (point, robot)));
                partial.chosen.push((index, factor));
                self.extend(partial, visit)?;
                partial.chosen.pop();
                partial.placed.truncate(known);
            }
        }
        ControlFlow::Continue(())
    }

    /// The robots that `view` adds if the next robot has it, or `None` if it cannot: every robot
    /// must be at or behind a point of every view chosen, and there are only `n`.
    fn newcomers(
        &self,
        partial: &Partial,
        around: &[(Point, Rat)],
        view: &View,
        factor: &Rat,
    ) -> Option<Vec<Point>> {
        let mut present = Vec::new();
        for (direction, length) in around.iter().filter(|(_, length)| !length.is_zero()) {
            match length.cmp(&view.reach.get(direction)?.times(factor)) {
                std::cmp::Ordering::Less => return None,
                std::cmp::Ordering::Equal => present.push(direction),
                std::cmp::Ordering::Greater => {}
            }
        }
        if around.len() + view.reach.len() - present.len() > self.formed.len() {
            return None;
        }
        let at = &partial.placed[partial.chosen.len()].0;
        let missing = view.reach.iter().filter(|(direction, _)| !present.contains(direction));
        let mut new: Vec<Point> =
            missing.map(|(way, reach)| at.plus(&way.scaled(&reach.times(factor)))).collect();
        new.sort();
        let is_hidden = |point: &Point| {
            partial.placed.iter().zip(&partial.chosen).all(|((from, _), (index, factor))| {
                let (direction, length) = polar(&point.minus(from));
                let reach = self.views[*index].reach.get(&direction);
                reach.is_some_and(|reach| length > reach.times(factor))
            })
        };
        new.iter().all(is_hidden).then_some(new)
    }

    fn finish(&self, partial: &Partial) -> Impostor {
        let mut robots: Vec<_> = partial.placed.iter().zip(&partial.chosen).collect();
        robots.sort();
        let (impostor, matches) = (robots.into_iter())
            .map(|((at, _), (index, factor))| {
                let robot = self.views[*index].robot;
                let Placed { light, frame, .. } = &self.formed[robot];
                (upright(at.clone(), light, frame.x.x.times(factor)), robot)
            })
            .unzip();
        Impostor { impostor, matches }
    }
}
