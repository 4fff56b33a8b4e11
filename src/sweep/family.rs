//! A family of starts, and the numbering of its placements.

use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::grid::{Cell, Grid, Placements};
use crate::error::Error;
use crate::exact::{Point, Rat};
use crate::files::MAX_ROBOTS;
use crate::render::count;
use crate::world::Start;

/// The most placements in one sweep. A 6x6 grid has about ten million of 8 robots.
const MAX_PLACEMENTS: u64 = 10_000_000_000;

/// For each n the grid's placements and then the random ones, and after all of those the listed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Family {
    /// The numbers of robots on the grid and in random starts.
    pub n: Vec<usize>,
    pub grid: Option<Grid>,
    /// Whether a placement on the grid stands for its mirror image too.
    pub mirrored: bool,
    pub random: Option<Random>,
    /// Whether robots may share a point in the starts that are generated.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stacks: bool,
    /// Whether random starts have whole coordinates, for `space grid`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_whole: bool,
    /// The starts from files, as literals.
    pub starts: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Random {
    /// How many starts for each n.
    pub count: u64,
    pub seed: u64,
    /// The most powers of ten by which a gap between robots is stretched or shrunk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scales: Option<u8>,
}

/// One member of a family, in a form that costs little to pass over.
pub(super) enum Placement<'a> {
    OnGrid(Grid, Vec<Cell>),
    Random { family: &'a Family, random: Random, n: usize, number: u64 },
    Listed(&'a str),
}

impl Family {
    /// The number of placements. It refuses a family, perhaps from a file, that is too large.
    pub fn count(&self) -> Result<u64, Error> {
        let random = self.random.map_or(0, |random| random.count);
        let mut size = self.starts.len() as u64;
        for &n in &self.n {
            if !(1..=MAX_ROBOTS).contains(&n) {
                return Err(Error::new(format!("a sweep cannot have {n} robots")));
            }
            let on_grid = self.grid.map_or(0, |grid| grid.count(n, self.mirrored, self.stacks));
            size = size.saturating_add(on_grid).saturating_add(random);
            if size > MAX_PLACEMENTS {
                return Err(Error::new(format!(
                    "by n = {n} this sweep has more than 10,000,000,000 placements, which is the \
                     limit; take fewer robots, a smaller grid, or a smaller --random sample"
                )));
            }
        }
        Ok(size)
    }

    pub(super) fn scales(&self) -> Option<u8> {
        self.random?.scales
    }

    pub(super) fn placements(&self) -> impl Iterator<Item = Placement<'_>> + Send {
        let generated = self.n.iter().flat_map(move |&n| {
            let on_grid = self.grid.into_iter().flat_map(move |grid| {
                Placements::new(grid, n, self.mirrored, self.stacks)
                    .map(move |c| Placement::OnGrid(grid, c))
            });
            on_grid.chain(self.random.into_iter().flat_map(move |random| {
                (0..random.count).map(move |number| Placement::Random {
                    family: self,
                    random,
                    n,
                    number,
                })
            }))
        });
        generated.chain(self.starts.iter().map(|text| Placement::Listed(text)))
    }

    pub(super) fn describe(&self) -> String {
        let mirror = if self.mirrored { " and up-down mirror" } else { "" };
        let parts = [
            self.grid.map(|grid| format!("the {grid} grid, up to translation{mirror}")),
            self.random.map(|Random { count, seed, scales }| {
                let scales = scales.map(|most| format!(", at scales from 1e-{most} to 1e{most}"));
                format!("{count} random per n, seed {seed}{}", scales.unwrap_or_default())
            }),
            self.stacks.then(|| "with stacks".to_owned()),
            (!self.starts.is_empty()).then(|| count(self.starts.len(), "listed start")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}

impl Placement<'_> {
    pub fn start(&self) -> Result<Start, Error> {
        match self {
            Placement::OnGrid(_, cells) => Ok(start_at(cells, (0, 0))),
            Placement::Random { family, random, n, number } => {
                Ok(random_start(family, *random, *n, *number))
            }
            Placement::Listed(text) => text.parse(),
        }
    }
}

pub(super) fn start_at(cells: &[Cell], (right, up): Cell) -> Start {
    Start::new(cells.iter().map(|(x, y)| Point::new(i64::from(x + right), i64::from(y + up))))
}

/// Points in a square of side n + 2, with denominators up to 6. A third of the
/// coordinates repeat an earlier robot's, since rules go wrong where robots line up.
///
/// Stored shards rely on these very starts, so only the generator's raw words are used.
fn random_start(
    family: &Family,
    Random { seed, scales, .. }: Random,
    n: usize,
    number: u64,
) -> Start {
    let mut key = [0; 32];
    key[..24].copy_from_slice([seed, n as u64, number].map(u64::to_le_bytes).as_flattened());
    let mut generator = ChaCha8Rng::from_seed(key);
    let mut below = |bound: usize| generator.next_u32() as usize % bound;
    let mut points: Vec<Point> = Vec::new();
    while points.len() < n {
        let mut coordinate = |of: fn(&Point) -> &Rat| {
            if !points.is_empty() && below(3) == 0 {
                return of(&points[below(points.len())]).clone();
            }
            let denominator = if family.is_whole { 1 } else { 1 + below(6) };
            Rat::fraction(below((n + 2) * denominator + 1) as i64, denominator as u32)
        };
        let point = Point { x: coordinate(|point| &point.x), y: coordinate(|point| &point.y) };
        if family.stacks && !points.is_empty() && below(4) == 0 {
            points.push(points[below(points.len())].clone());
        } else if !points.contains(&point) {
            points.push(point);
        }
    }
    if let Some(most) = scales.map(usize::from) {
        let mut factor = || {
            let base = match below(4) {
                0 => Rat::from(10),
                1 => Rat::fraction(1, 10),
                _ => return Rat::ONE,
            };
            (0..=below(most.max(1))).fold(Rat::ONE, |power, _| power.times(&base))
        };
        stretch(points.iter_mut().map(|point| &mut point.x).collect(), &mut factor);
        stretch(points.iter_mut().map(|point| &mut point.y).collect(), &mut factor);
    }
    points.sort();
    Start::new(points)
}

/// Multiplies each gap between neighbouring values by a factor of its own. The order stays, and
/// equal values stay equal, so robots still line up.
fn stretch(mut values: Vec<&mut Rat>, factor: &mut impl FnMut() -> Rat) {
    values.sort();
    let (mut old, mut new) = (Rat::ZERO, Rat::ZERO);
    for (index, value) in values.into_iter().enumerate() {
        if index > 0 {
            new = new.plus(&value.minus(&old).times(&factor()));
        }
        old = std::mem::replace(value, new.clone());
    }
}
