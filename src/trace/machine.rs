//! The semantics at their plainest: a concrete state, and what each event does to it.

use std::sync::Arc;

use super::{Action, Event, Record};
use crate::exact::{Frame, Point, Rat, Similarity, on_segment};
use crate::files::MAX_ROBOTS;
use crate::lang::{Light, Model};
use crate::world::{
    Lookers, Pattern, Scheduler, fits_space, frame_table, is_legal_frame, shifted_and_sorted,
};

/// One robot.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Body {
    pub at: Point,
    pub light: Light,
    pub frame: Frame,
    /// A light that it has decided on and does not show yet.
    pub next_light: Option<Light>,
    pub course: Option<Course>,
    pub has_crashed: bool,
    /// Whether it has looked in the current FSYNC round.
    has_looked: bool,
}

/// A move that a robot has decided on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Course {
    pub from: Point,
    pub to: Point,
    pub started: bool,
    /// Kept until the round is over; without rounds a course that ends is dropped at once.
    pub ended: bool,
}

impl Body {
    pub fn is_stable(&self) -> bool {
        self.next_light.is_none() && self.course.as_ref().is_none_or(|course| course.ended)
    }

    /// What comes next in its cycle, if it is neither stopped nor crashes.
    pub fn next_action(&self) -> Action {
        match self.motion() {
            _ if self.is_stable() => Action::Look,
            _ if self.next_light.is_some() => Action::Light,
            None => Action::Start,
            Some(_) => Action::End,
        }
    }

    /// Whether an FSYNC round need not wait for its look.
    fn is_in_round(&self) -> bool {
        self.has_looked || self.has_crashed
    }

    /// Its course, between `start` and `end`.
    pub fn motion(&self) -> Option<&Course> {
        self.course.as_ref().filter(|course| course.started && !course.ended)
    }
}

#[derive(Clone)]
pub(crate) struct Machine<'a> {
    pub model: &'a Model,
    pub scheduler: Scheduler,
    pub delta: Option<Rat>,
    /// How many more robots may crash.
    pub crashes_left: usize,
    /// If frames change, those that each look may have.
    pub(super) frames: Arc<[Frame]>,
    pub pattern: Vec<Point>,
    pub bodies: Vec<Body>,
    /// Whether robots that looked at one instant have begun to act, so that no more can join.
    pub acting: bool,
    pub moves: usize,
}

fn require(condition: bool, otherwise: impl FnOnce() -> String) -> Result<(), String> {
    if condition { Ok(()) } else { Err(otherwise()) }
}

impl<'a> Machine<'a> {
    /// The start of `record`, if it is legal.
    pub fn new(model: &'a Model, record: &Record) -> Result<Machine<'a>, String> {
        let n = record.robots.len();
        require(model.has_rule(), || format!("{} has no rule", model.name()))?;
        require((1..=MAX_ROBOTS).contains(&n), || format!("a trace has 1 to {MAX_ROBOTS} robots"))?;
        require(record.delta.as_ref().is_none_or(|delta| delta.sign().is_gt()), || {
            "delta is not positive".into()
        })?;
        require(record.delta.is_none() || !model.sight.on_grid, || {
            "moves on a grid are rigid".into()
        })?;
        let is_allowed =
            |frame: &Frame| is_legal_frame(model.agreement, frame) && fits_space(model, frame);
        let frames: Arc<[Frame]> =
            if model.frames_change { record.frames[..].into() } else { Arc::default() };
        // `acts` asks whether any frame acts, so leaving one out could make a true claim false.
        let units: Vec<Rat> =
            frames.chunk_by(|a, b| a.unit() == b.unit()).filter_map(|own| own[0].unit()).collect();
        require(
            !model.frames_change
                || frame_table(model, &units).is_ok_and(|table| table[..] == frames[..]),
            || {
                "`frames` must list, in their usual order, all the frames that `check` tries for its units".into()
            },
        )?;
        let pattern = match &record.pattern[..] {
            [] => Pattern::default().points(n).map_err(|error| error.to_string())?,
            points => shifted_and_sorted(points),
        };
        require(pattern.len() == n, || {
            format!("the pattern has {} points for {n} robots", pattern.len())
        })?;
        let may_share = model.sight.multiplicity.is_some();
        require(may_share || pattern.windows(2).all(|pair| pair[0] != pair[1]), || {
            "the pattern repeats a point".into()
        })?;
        let mut bodies: Vec<Body> = Vec::new();
        for (index, robot) in record.robots.iter().enumerate() {
            require(model.sight.has_place(&robot.at), || {
                format!("robot {index} starts off the grid")
            })?;
            require(is_allowed(&robot.frame), || {
                format!(
                    "the frame of robot {index} is not allowed under agreement {}",
                    model.agreement
                )
            })?;
            require(may_share || bodies.iter().all(|body| body.at != robot.at), || {
                format!("two robots start at {}", robot.at)
            })?;
            let light = model.light(&robot.light).map_err(|error| error.to_string())?;
            let (at, frame) = (robot.at.clone(), robot.frame.clone());
            bodies.push(Body {
                at,
                light,
                frame,
                next_light: None,
                course: None,
                has_crashed: false,
                has_looked: false,
            });
        }
        let (scheduler, delta) = (record.scheduler, record.delta.clone());
        let crashes_left = record.crashes.unwrap_or(0);
        Ok(Machine {
            model,
            scheduler,
            delta,
            crashes_left,
            frames,
            pattern,
            bodies,
            acting: false,
            moves: 0,
        })
    }

    /// Whether the robot's own cycle and the scheduler allow `action` now.
    pub fn permits(&self, robot: usize, action: Action) -> Result<(), String> {
        let body = self.bodies.get(robot).ok_or_else(|| format!("there is no robot {robot}"))?;
        let (in_cycle, otherwise) = match action {
            _ if body.has_crashed => (false, "has crashed"),
            Action::Crash => return self.permits_crash(),
            Action::Look => (body.is_stable(), "looks before it has finished its cycle"),
            Action::Light => (body.next_light.is_some(), "has no change of light pending"),
            Action::Start if body.next_light.is_some() => {
                (false, "starts before its change of light")
            }
            Action::Start => {
                (body.course.as_ref().is_some_and(|course| !course.started), "has no move pending")
            }
            Action::Advance | Action::End | Action::Stop => {
                (body.motion().is_some(), "is not moving")
            }
        };
        require(in_cycle, || format!("robot {robot} {otherwise}"))?;

        let looks = action == Action::Look;
        let all = |test: fn(&Body) -> bool| self.bodies.iter().all(test);
        let timing = self.scheduler.timing();
        let (scheduled, rule) = match (timing.has_rounds, timing.lookers) {
            (true, Lookers::One) => {
                (!looks || all(Body::is_stable), "nobody looks during another's cycle")
            }
            (true, Lookers::Any) => {
                (!looks || !self.acting, "nobody looks while a round is under way")
            }
            (true, Lookers::All) if looks => (!body.has_looked, "a robot looks once in a round"),
            (true, Lookers::All) => (all(Body::is_in_round), "everyone looks before anyone acts"),
            (false, _) if timing.light_with_look => (
                all(|body| body.next_light.is_none())
                    || action == Action::Light
                    || (looks && !self.acting),
                "nothing comes between a look and its light",
            ),
            (false, _) => (
                !timing.exclusive_moves || !looks || all(|body| body.motion().is_none()),
                "nobody looks during a move",
            ),
        };
        require(scheduled, || format!("under {}, {rule}", self.scheduler))
    }

    /// A crash comes between two steps of the scheduler, or during a move.
    fn permits_crash(&self) -> Result<(), String> {
        require(self.crashes_left > 0, || "no more robots may crash".into())?;
        let timing = self.scheduler.timing();
        let is_between_steps = |body: &Body| {
            (!timing.light_with_look || body.next_light.is_none())
                && (!timing.has_rounds || body.course.is_none() || body.motion().is_some())
                && (timing.lookers != Lookers::All || self.acting || !body.has_looked)
        };
        require(self.bodies.iter().all(is_between_steps), || {
            format!("under {}, no crash comes in the middle of one step", self.scheduler)
        })
    }

    /// Takes one event, or says why it is illegal and changes nothing.
    pub fn apply(&mut self, event: &Event) -> Result<(), String> {
        let robot = event.robot;
        self.permits(robot, event.action)?;
        if event.action == Action::Look {
            self.look(event)?;
        } else if event.action == Action::Crash {
            let body = &mut self.bodies[robot];
            require(event.to.as_ref().is_none_or(|at| *at == body.at), || {
                format!("robot {robot} is at {}", body.at)
            })?;
            (body.has_crashed, body.next_light, body.course) = (true, None, None);
            self.crashes_left -= 1;
        } else {
            self.act(event)?;
            self.acting = true;
        }
        let all = |test: fn(&Body) -> bool| self.bodies.iter().all(test);
        let timing = self.scheduler.timing();
        let is_over = (!timing.light_with_look || all(|body| body.next_light.is_none()))
            && (!timing.has_rounds || all(Body::is_stable))
            && (timing.lookers != Lookers::All || all(Body::is_in_round));
        if is_over {
            self.acting = false;
            for body in &mut self.bodies {
                body.has_looked = false;
                if let Some(course) = body.course.take_if(|course| course.ended)
                    && self.model.sight.on_grid
                {
                    body.at = course.to;
                }
            }
        }
        Ok(())
    }

    fn look(&mut self, event: &Event) -> Result<(), String> {
        let robot = event.robot;
        let Some(Ok((light, to))) = self.ruling_for(event).map(|(_, ruling)| ruling.outcome) else {
            return Err(match self.rulings(robot).swap_remove(0).1.outcome {
                Err(fault) => {
                    format!(
                        "the rule has no decision for robot {robot}: {}",
                        self.model.describe(&fault)
                    )
                }
                Ok(_) if self.model.is_nondeterministic() => {
                    format!("what the trace says is not among the decisions of robot {robot}")
                }
                Ok((light, to)) => format!(
                    "robot {robot} decides on light {} and destination {to}, not what the trace says",
                    self.model.light_name(light)
                ),
            });
        };
        let body = &mut self.bodies[robot];
        body.has_looked = true;
        body.next_light = (light != body.light).then_some(light);
        body.course = (to != body.at).then(|| Course {
            from: body.at.clone(),
            to,
            started: false,
            ended: false,
        });
        Ok(())
    }

    fn act(&mut self, event: &Event) -> Result<(), String> {
        let robot = event.robot;
        let body = &mut self.bodies[robot];
        let (on_grid, has_rounds) = (self.model.sight.on_grid, self.scheduler.timing().has_rounds);
        let reached = match (event.action, &body.course) {
            (Action::End, Some(course)) => course.to.clone(),
            (Action::Advance, Some(course)) => {
                let to = event.to.as_ref().ok_or("an advance needs `to`")?;
                require(!on_grid || (*to == course.to && !has_rounds), || {
                    "on a grid a move is never half done".into()
                })?;
                require(on_segment(&body.at, to, &course.to), || {
                    format!(
                        "{to} is not on the rest of robot {robot}'s way, from {} to {}",
                        body.at, course.to
                    )
                })?;
                to.clone()
            }
            (Action::Stop, Some(course)) => {
                let delta = self.delta.as_ref().ok_or("a rigid move cannot be stopped")?;
                require(
                    body.at == course.to
                        || body.at.distance_squared(&course.from) >= delta.times(delta),
                    || format!("robot {robot} is stopped before it has gone {delta}"),
                )?;
                body.at.clone()
            }
            _ => body.at.clone(),
        };
        // Other events need no details, but those that they give must be true.
        let light = body.next_light.unwrap_or(body.light);
        let destination = body.course.as_ref().map_or(&body.at, |course| &course.to);
        let agrees = event.light.as_deref().is_none_or(|name| name == self.model.light_name(light))
            && event.to.as_ref().is_none_or(|to| {
                to == if event.action == Action::Start { destination } else { &reached }
            });
        require(agrees, || {
            format!("the light or point of this event is not what robot {robot} decided")
        })?;

        (body.light, body.next_light) = (light, None);
        // The hops of a round all take effect when it is over.
        if !(on_grid && has_rounds) {
            body.at = reached;
        }
        if let Some(course) = &mut body.course {
            course.started |= event.action == Action::Start;
            course.ended = matches!(event.action, Action::End | Action::Stop);
        }
        self.moves += usize::from(event.action == Action::Start);
        Ok(())
    }

    /// A translation, scale and rotation that takes this state to `later`, if there is one.
    pub fn map_onto(&self, later: &Machine<'_>) -> Option<Similarity> {
        let apart =
            (1..self.bodies.len()).find(|robot| self.bodies[*robot].at != self.bodies[0].at);
        let from_axes = |machine: &Machine<'_>| {
            let shift = machine.bodies[0].at.clone();
            let x = apart
                .map_or_else(|| Point::new(1, 0), |robot| machine.bodies[robot].at.minus(&shift));
            Similarity { axes: Frame::new(x, false), shift }
        };
        let map = from_axes(self).inverse().then(&from_axes(later));
        (map.axes.is_square() && self.maps_to(later, |point| map.apply(point))).then_some(map)
    }

    /// Whether `later` is this state moved by `map`.
    pub fn maps_to(&self, later: &Machine<'_>, map: impl Fn(&Point) -> Point) -> bool {
        let moved = |body: &Body| {
            let course =
                body.course.as_ref().map(|c| Course { from: map(&c.from), to: map(&c.to), ..*c });
            Body { at: map(&body.at), course, ..body.clone() }
        };
        self.acting == later.acting
            && self.bodies.iter().map(moved).eq(later.bodies.iter().cloned())
    }
}
