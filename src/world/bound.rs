//! What a state remembers under `--bound`: how far each robot has got ahead of the others.

/// How often one robot has looked since each other last did. It is `None` if that is 0 for all.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Leads(Option<Box<[u8]>>);

impl Leads {
    /// One count for each of `n` robots.
    pub fn counts(&self, n: usize) -> Vec<u8> {
        self.0.as_ref().map_or_else(|| vec![0; n], |counts| counts.to_vec())
    }

    /// The robots that must look before this one looks again, or at the same instant.
    pub fn waiting(&self, bound: u8) -> impl Iterator<Item = usize> {
        let leads = self.0.iter().flatten().enumerate();
        leads.filter(move |(_, lead)| **lead >= bound).map(|(other, _)| other)
    }

    /// Every robot's leads after `lookers` look at one instant, unless that exceeds `bound`.
    /// Nobody waits for a robot that has crashed.
    pub fn after<'a>(
        before: impl Iterator<Item = &'a Leads>,
        lookers: &[usize],
        has_crashed: &[bool],
        bound: u8,
    ) -> Option<Vec<Leads>> {
        let next = |(robot, Leads(old)): (usize, &Leads)| {
            let lead = |other: usize| {
                if has_crashed[robot] || has_crashed[other] || lookers.contains(&other) {
                    return Some(0);
                }
                let lead = old
                    .as_ref()
                    .map_or(0, |old| old[other])
                    .checked_add(lookers.contains(&robot).into());
                lead.filter(|lead| *lead <= bound)
            };
            let leads: Box<[u8]> = (0..has_crashed.len()).map(lead).collect::<Option<_>>()?;
            Some(Leads(Some(leads).filter(|leads| leads.iter().any(|lead| *lead > 0))))
        };
        before.enumerate().map(next).collect()
    }
}
