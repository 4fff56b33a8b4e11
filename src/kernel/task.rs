//! What one proof has to show, and which choices of the adversary cannot matter to it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::format::{Movement, Proof, Scheduler, Setting, Starts};
use super::numbers::members;
use super::refusal::Refusal;
use crate::lang::{Agreement, Claim, ClaimKind, Model, Predicate, RULE_DEFINED};

const MAX_ROBOTS: usize = 8;
const MAX_CUTS: usize = 64;

/// A set of [`Task::goals`], one bit each.
pub(super) type Goals = u128;

/// A claim, for the robot that its `for` names.
pub(super) struct Goal {
    pub claim: Arc<Claim>,
    pub subject: usize,
}

impl Goal {
    pub fn is_about_the_future(&self) -> bool {
        self.claim.kind != ClaimKind::Always
    }
}

pub(super) struct Task<'a> {
    pub model: &'a Model,
    pub setting: &'a Setting,
    pub proof: &'a Proof,
    pub goals: Vec<Goal>,
    /// What is true of the configurations with which each stage begins.
    pub stages: Vec<Vec<Arc<Predicate>>>,
    /// Which choices of a robot's frame the rule or a claim may notice. The others are fixed.
    pub unit_matters: bool,
    pub rotation_matters: bool,
    pub side_matters: bool,
    /// Whether the swarm may be turned as a whole without anything noticing.
    pub may_turn: bool,
    pub bound: Option<u8>,
}

impl<'a> Task<'a> {
    pub fn new(model: &'a Model, setting: &'a Setting, proof: &'a Proof) -> Result<Self, Refusal> {
        let require =
            |condition: bool, why: &str| if condition { Ok(()) } else { Err(Refusal::new(why)) };
        let refuse = |error: crate::error::Error| Refusal::new(error.to_string());
        require((1..=MAX_ROBOTS).contains(&proof.n), "a proof is for 1 to 8 robots")?;
        require(proof.cuts.len() <= MAX_CUTS, "a proof has at most 64 cuts")?;
        require(model.written_rule().is_some(), "the rule is not written in the language")?;
        require(!model.sight.on_grid, "the kernel knows no grids")?;
        require(setting.bound != Some(0), "the bound is 0")?;
        let is_positive =
            !matches!(&setting.movement, Movement::Delta(delta) if delta.sign().is_le());
        require(is_positive, "delta is not positive")?;

        if let Some(points) = &proof.pattern {
            let may_repeat = model.sight.multiplicity.is_some();
            let least =
                [points.iter().map(|own| &own.x).min(), points.iter().map(|own| &own.y).min()];
            require(
                points.is_sorted_by(|a, b| a < b || (may_repeat && a == b))
                    && least.iter().all(|own| own.is_some_and(|own| own.is_zero())),
                "the pattern is not sorted and shifted, or repeats a point",
            )?;
        }

        let mut goals = Vec::new();
        for name in proof.claims.iter().filter(|name| *name != RULE_DEFINED) {
            let claim = model.claim(name).map_err(refuse)?;
            require(
                claim.kind != ClaimKind::Sometimes,
                "a certificate cannot prove a `sometimes`",
            )?;
            goals.extend(
                claim.subjects(proof.n).map(|subject| Goal { claim: claim.clone(), subject }),
            );
            require(goals.len() <= Goals::BITS as usize, "a proof has at most 128 claims")?;
        }
        let function = |name: &String| model.configuration(name).map(Arc::new).map_err(refuse);
        let mut stages = vec![Vec::new()];
        if let Starts::From(name) = &setting.starts {
            stages[0].push(function(name)?);
        }
        if !setting.ignore_assumptions {
            stages[0].extend(model.assumptions.iter().map(|named| named.1.clone()));
        }
        for name in &proof.cuts {
            stages.push(vec![function(name)?]);
        }

        // These two come from the front end, which infers them from how each builtin behaves when the
        // swarm or a frame is moved, turned, scaled or mirrored.
        let of_frames =
            goals.iter().fold(model.symmetry, |all, goal| all.and(goal.claim.frame_symmetry));
        let conditions = goals.iter().flat_map(|goal| goal.claim.parts());
        let conditions = conditions.chain(stages.iter().flatten().map(|own| &**own));
        let of_swarm = conditions.fold(of_frames, |all, own| all.and(own.symmetry()));
        require(!proof.shifts || of_swarm.translation, "a claim may notice where the swarm is")
            .map_err(|refusal| refusal.false_if(true))?;
        let may_rotate = matches!(model.agreement, Agreement::Chirality | Agreement::None);
        let may_mirror = matches!(model.agreement, Agreement::OneAxis | Agreement::None);
        let (unit_matters, rotation_matters) =
            (!of_frames.scale, may_rotate && !of_frames.rotation);
        require(
            !model.frames_change || !(unit_matters || rotation_matters),
            "frames change, and their units or rotations may matter",
        )?;
        Ok(Task {
            model,
            setting,
            proof,
            goals,
            stages,
            unit_matters,
            rotation_matters,
            side_matters: may_mirror && !of_frames.mirror,
            may_turn: proof.shifts && of_swarm.rotation && of_swarm.scale,
            // If one robot looks at a time and none looks twice while another waits, they take turns.
            // If all look at once, none ever waits.
            bound: match setting.scheduler {
                Scheduler::RoundRobin => Some(1),
                Scheduler::Fsync => None,
                _ => setting.bound,
            },
        })
    }

    pub fn goals_where(&self, test: impl Fn(&Goal) -> bool) -> Goals {
        let chosen = self.goals.iter().enumerate().filter(|(_, goal)| test(goal));
        chosen.fold(0, |all, (index, _)| all | 1 << index)
    }

    /// The goals of these claims, for every robot. A new stage numbers the robots afresh.
    pub fn goals_of(&self, claims: &BTreeSet<String>) -> Goals {
        self.goals_where(|goal| claims.contains(&goal.claim.name))
    }

    pub fn claims_of(&self, goals: Goals) -> impl Iterator<Item = String> {
        members(goals).map(|index| self.goals[index].claim.name.clone())
    }

    pub fn has_rounds(&self) -> bool {
        use Scheduler::{Async, Centralized, Fsync, LcAtomic, MoveAtomic, RoundRobin, Ssync};
        match self.setting.scheduler {
            RoundRobin | Centralized | Fsync | Ssync => true,
            LcAtomic | MoveAtomic | Async => false,
        }
    }

    pub fn looks_wait_for_movers(&self) -> bool {
        self.has_rounds() || self.setting.scheduler == Scheduler::MoveAtomic
    }

    /// Whether robots may start on one point, and a pattern may repeat one.
    pub fn allows_stacks(&self) -> bool {
        self.model.sight.multiplicity.is_some()
    }
}
