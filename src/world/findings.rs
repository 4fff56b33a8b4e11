//! What a state shows of one claim.

use crate::lang::{Claim, ClaimKind, Predicate};

/// What is true of an obligation at some position of the movers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Findings(u8);

impl Findings {
    /// The hypothesis holds; for `sometimes`, the claim does.
    pub const ARISES: Findings = Findings(1);
    /// The conclusion is false; for `always`, while the hypothesis holds.
    pub const UNMET: Findings = Findings(2);
    /// The hypothesis holds and the conclusion does not, at one instant.
    pub const TRIGGERED: Findings = Findings(4);
    /// Some positions were only sampled.
    pub const SAMPLED: Findings = Findings(8);

    /// From the values of a claim's parts. `holds` is also told which value would be the worse one.
    pub(super) fn of<E>(
        claim: &Claim,
        mut holds: impl FnMut(&Predicate, bool) -> Result<bool, E>,
    ) -> Result<Findings, E> {
        let mut holds = |part: Option<&Predicate>, at_worst| {
            part.map_or(Ok(true), |part| holds(part, at_worst))
        };
        let (hypothesis, body) = (claim.hypothesis.as_ref(), Some(&claim.body));
        let (arises, unmet) = match claim.kind {
            ClaimKind::Always if !holds(hypothesis, true)? => (false, false),
            ClaimKind::Always | ClaimKind::EventuallyAlways => (true, !holds(body, false)?),
            ClaimKind::Eventually => (false, !holds(body, false)?),
            ClaimKind::LeadsTo => (holds(hypothesis, true)?, !holds(body, false)?),
            ClaimKind::Sometimes => (holds(body, false)?, false),
        };
        let found = Findings::default().with(Findings::ARISES, arises).with(Findings::UNMET, unmet);
        Ok(found.with(Findings::TRIGGERED, arises && unmet))
    }

    pub fn has(self, other: Findings) -> bool {
        self.0 & other.0 != 0
    }

    pub fn with(self, other: Findings, when: bool) -> Findings {
        if when { Findings(self.0 | other.0) } else { self }
    }
}
