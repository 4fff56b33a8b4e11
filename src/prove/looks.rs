//! The cases of a symbolic look, kept for the other states in which the robot has the same view.

use std::cell::RefCell;
use std::rc::Rc;

use super::instant::{Decisions, Instant, Obstacle, Remarks};
use super::state::Place;
use crate::hash::FastMap;
use crate::lang::{Fault, FrameSet, Light};
use crate::symbolic::real::{Case, Conditions, Term, has_radicals};

/// The cache is emptied at this size. The search seldom returns to the views of its early states.
const MAX_KEPT: usize = 20_000;

/// In each case, the decisions for each frame.
pub(super) type Cases = Rc<[Case<Result<Vec<Decisions>, Fault>>]>;

/// All that a look depends on. Phases and plans are not part of it.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    robot: usize,
    frames: FrameSet,
    lights: Vec<Light>,
    /// The pattern, the frames and the positions.
    slots: Vec<Term>,
    conditions: crate::symbolic::real::Identity,
}

#[derive(Default)]
pub(super) struct Looks {
    kept: RefCell<FastMap<Key, Cases>>,
    pub remarks: RefCell<Remarks>,
}

impl Looks {
    pub fn of(
        &self,
        instant: &Instant<'_>,
        conditions: &mut Conditions,
        robot: usize,
        is_shared: bool,
    ) -> Result<Cases, Obstacle> {
        let (state, layout) = (instant.state, instant.state.layout());
        let slots = [
            &state.slots[..layout.places().start],
            &state.slots[layout.place(Place::At, layout.robots - 1)..],
        ]
        .concat();
        let lights = state.mode.robots.iter().map(|body| body.light).collect();
        let key = Key {
            robot,
            frames: state.mode.robots[robot].frames,
            lights,
            slots,
            conditions: conditions.identity(),
        };
        if let Some(known) = self.kept.borrow().get(&key) {
            return Ok(known.clone());
        }
        let note = |(each, own): (_, Remarks)| {
            self.remarks.borrow_mut().add(&own);
            each
        };
        let noted = |Case { conditions, choices, value }: Case<Result<_, Fault>>| Case {
            conditions,
            choices,
            value: value.map(|value| value.map(note)),
        };
        let merge = |known: &mut (_, Remarks), (each, remarks): (_, Remarks)| {
            known.1.add(&remarks);
            known.0 == each
        };
        let cases = instant.merged_cases(conditions, || instant.decide(robot), merge)?;
        let cases: Cases = cases.into_iter().map(noted).collect();
        // The variable for a square root is defined only while one state is expanded, so a look
        // with one cannot be kept.
        if is_shared && !has_radicals() {
            let mut kept = self.kept.borrow_mut();
            if kept.len() == MAX_KEPT {
                kept.clear();
            }
            kept.insert(key, cases.clone());
        }
        Ok(cases)
    }
}
