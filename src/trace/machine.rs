//! The semantics at their plainest: a concrete state, and what each event does to it.

use super::{Action, Event, Record};
use crate::exact::{Frame, Point, Rat, Similarity, on_segment};
use crate::files::MAX_ROBOTS;
use crate::lang::{Fault, Light, Model, Ruling, Sight, Swarm};
use crate::world::{Lookers, Pattern, Scheduler, is_legal_frame, shifted_and_sorted};

/// One robot.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Body {
    pub at: Point,
    pub light: Light,
    pub frame: Frame,
    /// A light that it has decided on and does not show yet.
    pub next_light: Option<Light>,
    pub course: Option<Course>,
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
            require(is_legal_frame(model.agreement, &robot.frame), || {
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
                has_looked: false,
            });
        }
        let (scheduler, delta) = (record.scheduler, record.delta.clone());
        Ok(Machine { model, scheduler, delta, pattern, bodies, acting: false, moves: 0 })
    }

    /// The other robots that `robot` sees.
    pub fn seen_by(&self, robot: usize) -> Vec<usize> {
        let at = self.positions();
        (0..at.len())
            .filter(|other| *other != robot && self.model.sight.sees(&at, robot, *other))
            .collect()
    }

    /// What `robot` would decide if it looked now. Hidden robots are not even passed to the rule.
    pub fn decide(&self, robot: usize) -> Ruling<Rat> {
        let view =
            || [robot].into_iter().chain(self.seen_by(robot)).map(|index| &self.bodies[index]);
        let (at, lights): (Vec<Point>, Vec<Light>) =
            view().map(|body| (body.at.clone(), body.light)).unzip();
        let swarm = Swarm {
            model: self.model,
            sight: Sight { opaque: false, ..self.model.sight },
            pattern: &self.pattern,
            at: &at,
            lights: &lights,
            order: &(0..at.len()).collect::<Vec<_>>(),
        };
        swarm.decide(0, &self.bodies[robot].frame)
    }

    /// The event for a look by `robot` now: without a decision if the rule has none.
    pub fn look_event(&self, robot: usize) -> Event {
        match self.decide(robot).outcome {
            Ok((light, to)) => Event::look(robot, self.model.light_name(light), to),
            Err(_) => Event::new(robot, Action::Look),
        }
    }

    /// Whether `robot` is stable, and a look would leave it so.
    pub fn is_at_rest(&self, robot: usize) -> bool {
        let body = &self.bodies[robot];
        body.is_stable()
            && self
                .decide(robot)
                .outcome
                .is_ok_and(|decision| decision == (body.light, body.at.clone()))
    }

    pub fn describe(&self, fault: &Fault) -> String {
        match fault {
            Fault::Undefined(span, why)
            | Fault::NoDecision(span, why)
            | Fault::TooCostly(span, why)
                if span.end > 0 =>
            {
                format!("{why}: `{}` ({})", self.model.quote(*span), self.model.place(*span))
            }
            Fault::Undefined(_, why) | Fault::NoDecision(_, why) | Fault::TooCostly(_, why) => {
                (*why).to_owned()
            }
            Fault::Stopped | Fault::Split(..) => "the evaluation was interrupted".to_owned(),
        }
    }

    /// Whether the robot's own cycle and the scheduler allow `action` now.
    pub fn permits(&self, robot: usize, action: Action) -> Result<(), String> {
        let body = self.bodies.get(robot).ok_or_else(|| format!("there is no robot {robot}"))?;
        let (in_cycle, otherwise) = match action {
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
            (true, Lookers::All) => {
                (all(|body| body.has_looked), "everyone looks before anyone acts")
            }
            (false, _) if timing.light_with_look => (
                all(|body| body.next_light.is_none())
                    || action == Action::Light
                    || (looks && !self.acting),
                "nothing comes between a look and its light",
            ),
            (false, _) => (
                !timing.exclusive_moves
                    || body.motion().is_some()
                    || all(|body| body.motion().is_none()),
                "nothing happens during a move",
            ),
        };
        require(scheduled, || format!("under {}, {rule}", self.scheduler))
    }

    /// Takes one event, or says why it is illegal and changes nothing.
    pub fn apply(&mut self, event: &Event) -> Result<(), String> {
        let robot = event.robot;
        self.permits(robot, event.action)?;
        if event.action == Action::Look {
            self.look(event)?;
        } else {
            self.act(event)?;
            self.acting = true;
        }
        let all = |test: fn(&Body) -> bool| self.bodies.iter().all(test);
        let timing = self.scheduler.timing();
        let is_over = (!timing.light_with_look || all(|body| body.next_light.is_none()))
            && (!timing.has_rounds || all(Body::is_stable))
            && (timing.lookers != Lookers::All || all(|body| body.has_looked));
        if is_over {
            self.acting = false;
            for body in &mut self.bodies {
                body.has_looked = false;
                body.course.take_if(|course| course.ended);
            }
        }
        Ok(())
    }

    fn look(&mut self, event: &Event) -> Result<(), String> {
        let robot = event.robot;
        let (light, to) = (self.decide(robot).outcome).map_err(|fault| {
            format!("the rule has no decision for robot {robot}: {}", self.describe(&fault))
        })?;
        let name = self.model.light_name(light);
        require(event.light.as_deref() == Some(name) && event.to.as_ref() == Some(&to), || {
            format!(
                "robot {robot} decides on light {name} and destination {to}, not what the trace says"
            )
        })?;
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
        let reached = match (event.action, &body.course) {
            (Action::End, Some(course)) => course.to.clone(),
            (Action::Advance, Some(course)) => {
                let to = event.to.as_ref().ok_or("an advance needs `to`")?;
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

        (body.at, body.light, body.next_light) = (reached, light, None);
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
