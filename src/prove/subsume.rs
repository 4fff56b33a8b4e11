//! Keeps the graph finite, in two ways. A new state that an old one contains is replaced by the old
//! one, and an old one that still waits its turn is left to a new one that contains it. And when the same step keeps coming back on a path, the new state is replaced by a more
//! general one.
//!
//! Both only replace a state by one with more executions, so a proof stays a proof. But either can
//! make a loop that no real execution follows, and so cause a false alarm. So a part that is left in
//! doubt is searched again, with more turns before a state is generalised.

use std::rc::Rc;

use super::contain::{contains, sample};
use super::generalise::generalise;
use super::state::{Mode, Place, State, Stored};
use super::system::Prover;
use crate::exact::Rat;
use crate::hash::FastMap;
use crate::search::{Search, StateId};

/// The least patience for a state in which every position is a constant.
const SINGLE_TURNS: usize = 4;

/// How a state was first reached.
#[derive(Clone, Copy, Default)]
struct Origin {
    parent: Option<StateId>,
    /// How often the path to it has been generalised.
    generalised: usize,
}

pub(super) struct Subsumer {
    /// How often a step may come back on one path before it is generalised.
    patience: usize,
    origins: Vec<Origin>,
    /// One point of each state, until it is expanded.
    samples: Vec<Option<Vec<Rat>>>,
    by_mode: FastMap<Mode, Vec<StateId>>,
    pub has_generalised: bool,
}

fn state<'s>(search: &'s Search<Prover<'_>>, id: StateId) -> &'s Stored {
    &search.store.parts.values[id as usize]
}

impl Subsumer {
    pub fn new(search: &Search<Prover<'_>>, patience: usize) -> Subsumer {
        let mut subsumer = Subsumer {
            patience,
            origins: Vec::new(),
            samples: Vec::new(),
            by_mode: FastMap::default(),
            has_generalised: false,
        };
        search
            .store
            .parts
            .values
            .iter()
            .for_each(|root| subsumer.register(&root.0, Origin::default()));
        subsumer
    }

    fn register(&mut self, state: &State, origin: Origin) {
        self.by_mode.entry(state.mode.clone()).or_default().push(self.origins.len() as StateId);
        self.origins.push(origin);
        self.samples.push(sample(state));
    }

    /// The state itself and then those that it was first reached through.
    pub fn ancestors(&self, id: StateId) -> impl Iterator<Item = StateId> {
        std::iter::successors(Some(id), |id| self.origins[*id as usize].parent)
    }

    /// The state to store in place of `new`, which is a successor of the state being recorded. It
    /// always contains `new`.
    pub fn stand_in(
        &mut self,
        search: &Search<Prover<'_>>,
        new: &State,
        skips_contained: bool,
    ) -> Stored {
        assert_eq!(
            self.origins.len(),
            search.store.parts.values.len(),
            "one origin for each state"
        );
        let parent = search.graph.len() as StateId;
        self.samples[parent as usize] = None;
        let mut origin = Origin { parent: Some(parent), ..self.origins[parent as usize] };
        let path: Vec<&State> = self.ancestors(parent).map(|id| &*state(search, id).0).collect();
        // The same step must come back, since robots that each move once do not make a loop.
        let alike =
            path.windows(2).filter(|step| step[0].mode == new.mode && step[1].mode == path[0].mode);
        let alike: Vec<&State> =
            alike.map(|step| step[0]).filter(|old| headings(old) == headings(new)).collect();
        let may_loop =
            search.system.is_careful || alike.len() + 1 >= self.patience || origin.generalised > 0;
        // States are generalised only just after an arrival. The look that follows then adds its
        // own exact conditions to the wider state.
        let has_arrived = path[0]
            .mode
            .robots
            .iter()
            .zip(&new.mode.robots)
            .any(|(before, now)| before.is_moving() && now.is_idle());
        // A single configuration is cheap to follow, and far cheaper than a family.
        let is_single = new.slots[new.layout().places()].iter().all(|term| term.variables() == 0);
        let patience = if is_single { self.patience.max(SINGLE_TURNS) } else { self.patience };
        let repeated = alike.first().copied().filter(|_| has_arrived && alike.len() >= patience);

        let sample = sample(new);
        let candidates = self
            .by_mode
            .get(&new.mode)
            .into_iter()
            .flatten()
            .filter(|_| skips_contained || may_loop);
        // A loop may end from a special case although it does not from the general one. So a
        // careful search merges only states that have the same terms.
        let candidates = candidates
            .filter(|id| !search.system.is_careful || state(search, **id).0.slots == new.slots);
        for &id in candidates.take_while(|_| !crate::stop::is_due()) {
            let old = state(search, id);
            if contains(&old.0, new, sample.as_deref()) {
                // Once the answer can change nothing, the graph is not walked for it.
                let closes_loop =
                    !(may_loop && self.has_generalised) && reaches(search, id, parent);
                if may_loop || !closes_loop {
                    self.has_generalised |= closes_loop;
                    return old.clone();
                }
            }
        }
        let general = repeated.and_then(|old| {
            let later =
                self.ancestors(parent).take_while(|id| self.origins[*id as usize].generalised > 0);
            let general = generalise(old, new, &path[later.count()..], origin.generalised < 2)?;
            // The guess may rule out a place that a mover will pass, and the kernel wants each state
            // to have the rest of every move.
            let onward = search.system.onward(&general, |_| true).into_iter();
            let mut onward = onward.flat_map(State::normalized);
            onward.find(|own| contains(own, new, sample.as_deref())).or(Some(general))
        });
        origin.generalised += usize::from(general.is_some());
        self.has_generalised |= general.is_some();
        let mut kept = general.unwrap_or_else(|| new.clone());
        kept.conditions.tidy();
        let kept = Stored(Rc::new(kept));
        if search.store.parts.find(&kept).is_none() {
            if skips_contained {
                self.supersede(search, &kept);
            }
            self.register(&kept.0, origin);
        }
        kept
    }

    /// Hands the states that `larger` contains over to it, unless they have been expanded already.
    fn supersede(&mut self, search: &Search<Prover<'_>>, larger: &Stored) {
        let (system, first_waiting) = (&search.system, search.system.expanded.borrow().len());
        let Some(alike) = self.by_mode.get_mut(&larger.0.mode) else { return };
        alike.retain(|&id| {
            let old = &state(search, id).0;
            let is_superseded = id as usize >= first_waiting
                && (!system.is_careful || old.slots == larger.0.slots)
                && contains(&larger.0, old, self.samples[id as usize].as_deref());
            if is_superseded {
                system.superseded.borrow_mut().insert(id, larger.clone());
            }
            !is_superseded
        });
    }
}

/// For each robot and axis, whether its move leaves that coordinate as it is.
fn headings(state: &State) -> Vec<bool> {
    let layout = state.layout();
    let slots = |place| {
        (0..layout.robots).flat_map(move |robot| {
            [0, 1].map(|axis| state.slots[layout.place(place, robot) + axis])
        })
    };
    slots(Place::From).zip(slots(Place::To)).map(|(from, to)| from == to).collect()
}

fn reaches(search: &Search<Prover<'_>>, from: StateId, to: StateId) -> bool {
    let (mut seen, mut pending) = (FastMap::default(), vec![from]);
    while let Some(id) = pending.pop() {
        if id == to {
            return true;
        }
        pending.extend(
            search.graph.targets(id).iter().filter(|next| seen.insert(**next, ()).is_none()),
        );
    }
    false
}
