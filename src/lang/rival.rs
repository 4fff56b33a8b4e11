//! Compares two rules on one view, for [`Model::agreeing_with`].

use super::compile::Picks;
use super::swarm::MAX_RULINGS;
use super::{Evaluable, Fault, FrameReads, Light, Model, Ruling, Span, Swarm};
use crate::exact::Point;

/// A light by its name, and a destination; `None` where the rule is undefined.
type Named<'a, N> = Option<(&'a str, Point<N>)>;

impl<'a, N: Evaluable> Swarm<'a, N> {
    /// All that the model's own rule may decide. A fault is placed at `place`, since the model that
    /// reports it may be the other one.
    fn decisions(
        &self,
        (looker, frame): (usize, &N::Frame),
        place: Span,
        read: &mut FrameReads,
    ) -> Result<Vec<Named<'a, N>>, Fault> {
        let (mut all, mut next) = (Vec::new(), Some(Picks::default()));
        while let Some(mut picks) = next {
            let ruling = self.run_own_rule(looker, frame, &mut picks);
            (*read, next) = (read.or(ruling.read), picks.following());
            all.push(match ruling.outcome {
                _ if all.len() == MAX_RULINGS => {
                    return Err(Fault::TooCostly(place, "one look has over 10,000 ways to choose"));
                }
                Ok((light, to)) => Some((self.model.light_name(light), to)),
                Err(Fault::Undefined(..)) => None,
                Err(Fault::NoDecision(_, why)) => return Err(Fault::NoDecision(place, why)),
                Err(Fault::TooCostly(_, why)) => return Err(Fault::TooCostly(place, why)),
                Err(Fault::Irrational(_)) => return Err(Fault::Irrational(place)),
                Err(fault @ (Fault::Stopped | Fault::Split(..))) => return Err(fault),
            });
        }
        Ok(all)
    }

    /// `ruling`, or an undefined one if `rival` has other decisions on this view. Lights are matched
    /// by name. Where both rules are undefined the robot stays, so that only a difference is reported.
    pub(super) fn compared(
        &self,
        mut ruling: Ruling<N>,
        rival: &Model,
        looker: usize,
        frame: &N::Frame,
    ) -> Ruling<N> {
        let place = self.model.rule_span().unwrap_or_default();
        let differs = Fault::Undefined(place, "the two rules decide differently");
        let relit = |light: &Light| {
            let index = rival.lights.iter().position(|name| name == self.model.light_name(*light));
            index.map(|index| Light(index as u8))
        };
        let Some(lights) = self.lights.iter().map(relit).collect::<Option<Vec<Light>>>() else {
            return Ruling { outcome: Err(differs), ..ruling };
        };
        let other = Swarm {
            sight: self.sight,
            ..Swarm::new(rival, self.pattern, self.at, &lights, self.order)
        };
        let agree = self.decisions((looker, frame), place, &mut ruling.read).and_then(|own| {
            let theirs = other.decisions((looker, frame), place, &mut ruling.read)?;
            Ok(own.iter().all(|one| theirs.contains(one))
                && theirs.iter().all(|one| own.contains(one)))
        });
        self.read_pattern.update(|own| own || other.read_pattern.get());
        let outcome = match (agree, ruling.outcome) {
            (Err(fault), _) => Err(fault),
            (Ok(false), _) => Err(differs),
            (Ok(true), Err(Fault::Undefined(..))) => {
                Ok((self.lights[looker], self.at[looker].clone()))
            }
            (Ok(true), outcome) => outcome,
        };
        Ruling { outcome, ..ruling }
    }
}
