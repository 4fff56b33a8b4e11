//! Generated expressions: symbolic against plain evaluation, and the inferred symmetries against
//! evaluating the transformed swarm.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::rc::Rc;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::exact::{Frame, Interval, Local, Point, Rat, Similarity};
use crate::lang::builtins::{Form, names};
use crate::lang::{Fault, FrameSet, GlobalState, Light, Model, OnRationals, Status, Swarm};
use crate::stop;
use crate::symbolic::{Region, Sym, cover};
use crate::testing::{Generator, cases};

/// Three robots, of which the first two may be under way, and a model with one claim.
#[derive(Clone)]
struct Sample {
    text: String,
    model: Model,
    from: Vec<Point>,
    to: Vec<Point>,
    lights: Vec<Light>,
    frames: Vec<Frame>,
}

impl Sample {
    fn new(seed: u32) -> Sample {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed.into());
        let depth = rng.random_range(1..=3);
        let rule = Generator::for_rule(rng).fill("if $B { light b } else { stay; move $P }", depth);
        let claim = Generator::for_claim(rng)
            .fill("any($B for p in robots for q in robots if p != q)", depth);
        let sight = ["", "visibility opaque", "multiplicity weak"][rng.random_range(0..3)];
        let text = format!("lights a, b, c\n{sight}\nrule {{ {rule} }}\neventually c: {claim}");
        let model = Model::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let mut point = || Point::new(rng.random_range(-2..=2), rng.random_range(-2..=2));
        let from = vec![point(), point(), point()];
        let to = vec![point(), point(), from[2].clone()];
        let lights = (0..3).map(|_| Light(rng.random_range(0..3))).collect();
        let frames = [(1, 0, false), (2, 0, true), (0, 1, false)];
        let frames = frames.map(|(x, y, mirrored)| Frame::new(Point::new(x, y), mirrored)).into();
        Sample { text, model, from, to, lights, frames }
    }

    fn with_swarm<N: OnRationals, T>(
        &self,
        progress: [N; 2],
        body: impl Fn(&Swarm<'_, N>) -> T,
    ) -> T {
        let place = |robot: usize| {
            self.from[robot].lift().towards(&self.to[robot].lift(), &progress[robot % 2])
        };
        let pattern = [Point::new(0, 0), Point::new(0, 1), Point::new(2, 0)];
        body(&Swarm::new(&self.model, &pattern, &[0, 1, 2].map(place), &self.lights, &[0, 1, 2]))
    }

    fn claim<N: OnRationals>(&self, progress: [N; 2]) -> Option<Option<bool>> {
        let body = &self.model.claims[0].body;
        self.with_swarm(progress, |swarm| settled(swarm.judge(body, 0, self)))
    }

    fn decision<N: OnRationals>(&self, progress: [N; 2]) -> Option<Option<(Light, Point<N>)>> {
        self.with_swarm(progress, |swarm| settled(swarm.decide(2, &self.frames[2]).outcome))
    }

    fn mapped(&self, map: &Similarity, with_frames: bool) -> Sample {
        let all = |points: &[Point]| points.iter().map(|point| map.apply(point)).collect();
        let turn = |v: &Point| map.axes.globalize(&Point::default(), Local(v.clone()));
        let frame = |f: &Frame| {
            if with_frames { Frame { x: turn(&f.x), y: turn(&f.y) } } else { f.clone() }
        };
        let frames = self.frames.iter().map(frame).collect();
        Sample { from: all(&self.from), to: all(&self.to), frames, ..self.clone() }
    }
}

/// `Some(None)` if there is no value, and `None` if it was not worked out.
fn settled<T>(outcome: Result<T, Fault>) -> Option<Option<T>> {
    outcome.map_or_else(|fault| fault.lacks_value().then_some(None), |value| Some(Some(value)))
}

impl GlobalState for Sample {
    fn status(&self, robot: usize) -> Status<'_> {
        let (origin, destination) = (&self.from[robot], &self.to[robot]);
        Status {
            stable: origin == destination,
            moving: origin != destination,
            crashed: false,
            origin,
            destination,
        }
    }

    fn frames(&self, robot: usize) -> (&[Frame], FrameSet) {
        (&self.frames, FrameSet::only(robot))
    }

    fn may_meet(&self) -> &[(usize, usize)] {
        &[(0, 1), (0, 2), (1, 2)]
    }

    fn never_acts(&self, _robot: usize) -> bool {
        false
    }
}

fn samples(quick: u32) -> impl Iterator<Item = Sample> {
    (0..cases(quick)).map(Sample::new)
}

#[test]
fn every_builtin_is_generated() {
    let text: String = samples(400).map(|sample| sample.text).collect();
    let words: BTreeSet<&str> = text.split(|c: char| !c.is_alphanumeric()).collect();
    assert_eq!(
        [Form::Value, Form::Field, Form::Function]
            .into_iter()
            .flat_map(names)
            // These need a declaration or several runs, and `Case` generates them.
            .filter(|name| !words.contains(name) && !["range", "choose", "crossing"].contains(name))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn a_cell_has_the_value_of_each_of_its_points() {
    let (mut compared, mut cut) = (0, 0);
    for (index, sample) in samples(400).enumerate() {
        let last = Rat::from(i64::from(index % 4 == 0));
        let stretches = [Rat::ONE, last].map(|end| Interval::closed(Rat::ZERO, end));
        // A few samples have thousands of cells. They are given up after a fixed amount of work.
        let work = std::cell::Cell::new(0);
        let guard = stop::when(Rc::new(move || work.replace(work.get() + 1) > 300));
        let progress = || {
            [0, 1].map(|mover| match stretches[mover].is_point() {
                true => Sym::default(),
                false => Sym::progress(mover),
            })
        };
        let Ok(covering) = cover(Region::new(stretches.clone()), || {
            let light = sample.decision(progress()).map(|decision| decision.map(|d| d.0));
            Ok::<_, Infallible>((sample.claim(progress()), light))
        });
        if stop::is_due() {
            continue;
        }
        drop(guard);
        cut += usize::from(covering.cells.len() > 1);
        let points = (0..=12).flat_map(|a| [0, 4, 6].map(|b| [a, b].map(|k| Rat::fraction(k, 12))));
        for point in points.filter(|point| Region::new(stretches.clone()).contains(point)) {
            let cells: Vec<_> =
                covering.cells.iter().filter(|c| c.region.contains(&point)).collect();
            let left_out =
                covering.uncovered.iter().filter(|region| region.contains(&point)).count();
            assert_eq!(cells.len() + left_out, 1, "{point:?} in\n{}", sample.text);
            let light = sample.decision(point.clone()).map(|decision| decision.map(|d| d.0));
            for cell in cells {
                assert_eq!(
                    cell.value,
                    (sample.claim(point.clone()), light),
                    "{point:?} in\n{}",
                    sample.text
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 3000 && cut > 100, "{compared} compared, {cut} cut");
}

#[test]
fn what_is_inferred_to_go_unnoticed_does() {
    let map = |x: Point, mirrored, shift| Similarity { axes: Frame::new(x, mirrored), shift };
    let (origin, oblique) =
        (Point::default(), Point::new(Rat::fraction(-3, 5), Rat::fraction(4, 5)));
    let shift = map(Point::new(1, 0), false, Point::new(Rat::fraction(7, 2), -3));
    let scale = map(Point::new(Rat::fraction(7, 3), 0), false, origin.clone());
    let flip = map(Point::new(1, 0), true, origin.clone());
    let turn = map(oblique, false, origin);
    let (mut inferred, sideless) = ([[0; 6]; 2], std::cell::Cell::new(0));
    for sample in samples(2500) {
        let (model, progress) = (&sample.model, || [Rat::fraction(1, 2), Rat::ZERO]);

        // `acts` and `final` run the rule.
        let runs_rule = sample.text.contains("acts") || sample.text.contains("final");
        let of_claim = model.claims[0].symmetry;
        let of_claim = if runs_rule { of_claim.and(model.symmetry) } else { of_claim };
        for (side, known) in [model.symmetry, of_claim].into_iter().enumerate() {
            let maps = [
                (known.translation, &shift, false),
                (known.scale, &scale, false),
                (known.scale_with_units && known.translation, &scale, true),
                (known.rotation, &turn, false),
                (known.mirror, &flip, false),
                (known.flip, &flip, true),
            ];
            for (kind, (_, map, with_frames)) in maps.into_iter().enumerate().filter(|m| m.1.0) {
                let image = sample.mapped(map, with_frames);
                inferred[side][kind] += 1;
                if side == 0 {
                    let moved =
                        sample.decision(progress()).map(|d| d.map(|(l, to)| (l, map.apply(&to))));
                    assert_eq!(image.decision(progress()), moved, "{map:?}\n{}", sample.text);
                } else {
                    assert_eq!(
                        image.claim(progress()),
                        sample.claim(progress()),
                        "{map:?}\n{}",
                        sample.text
                    );
                }
            }
        }
        // A run that does not read `unit` decides the same with any unit.
        let stretched = Frame::new(sample.frames[2].x.scaled(&Rat::from(3)), false);
        sample.with_swarm(progress(), |swarm| {
            let ruling = swarm.decide(2, &sample.frames[2]);
            // Nor does the mirrored frame matter to one that evaluates nothing which tells the sides.
            if !ruling.read.side {
                let mirrored = Frame::new(sample.frames[2].x.clone(), true);
                assert_eq!(
                    settled(swarm.decide(2, &mirrored).outcome),
                    settled(ruling.outcome.clone()),
                    "{}",
                    sample.text
                );
                sideless.set(sideless.get() + 1);
            }
            if model.symmetry.scale_with_units && !ruling.read.unit {
                assert_eq!(
                    settled(swarm.decide(2, &stretched).outcome),
                    settled(ruling.outcome),
                    "{}",
                    sample.text
                );
            }
        });
    }
    assert!(sideless.get() > 500, "{sideless:?}");
    assert!(inferred.as_flattened().iter().all(|count| *count > 30), "{inferred:?}");
}
