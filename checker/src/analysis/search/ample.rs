//! Stubborn sets that keep every formula which ignores repeated steps (Gerth, Kuiper, Peled and Penczek, 1995).
//!
//! At a marking, the enabled members of a set will do for all transitions if nothing outside can interfere with them
//! and they change no atom. CTL also needs there to be just one. No transition may be put off for ever, so every
//! cycle must pass a marking where all fire: some transition of each cycle of the net is barred from the sets
//! (Kurshan and others, 1998). The sets depend on the marking alone, so a product with an automaton is sound too.

use petribench_net::{Logic, Predicate, Tokens, TransitionId};

use super::Stubborn;
use crate::analysis::incidence::Incidence;
use crate::tuning::analysis::search::AMPLE_SEEDS;

pub struct Ample {
    logic: Logic,
    /// The transitions that may not be enabled members.
    is_barred: Vec<bool>,
}

impl Ample {
    pub fn new<'a>(net: &Incidence, logic: Logic, leaves: impl Iterator<Item = &'a Predicate>) -> Self {
        let mut is_barred: Vec<bool> =
            net.effect.iter().map(|effect| effect.iter().all(|arc| arc.1 > 0)).collect();
        let mut is_observed = vec![false; net.places()];
        for &(place, _) in leaves.flat_map(Predicate::atoms).flat_map(|atom| &atom.terms) {
            if !std::mem::replace(&mut is_observed[place], true) {
                net.changers(place).for_each(|transition| is_barred[transition] = true);
            }
        }
        break_cycles(net, &mut is_barred);
        Self { logic, is_barred }
    }

    /// Some of the `enabled` transitions that will do for all, if a few tries find any.
    pub fn among<'s>(
        &self,
        net: &Incidence,
        marking: &[Tokens],
        enabled: &[TransitionId],
        stubborn: &'s mut Stubborn,
    ) -> Option<&'s [TransitionId]> {
        let most = if self.logic == Logic::Ctl { 1 } else { enabled.len().saturating_sub(1) };
        let mut seeds =
            enabled.iter().filter(|&&t| enabled.len() > 1 && !self.is_barred[t]).take(AMPLE_SEEDS);
        seeds.find(|&&seed| stubborn.isolate(net, seed, marking, most, &self.is_barred))?;
        Some(stubborn.enabled_members())
    }
}

/// Bars transitions until the others cannot fire for ever. Each of those lowers a place, which another must then
/// raise, so an endless run needs a cycle of places and transitions. A depth-first search cuts each where it closes.
fn break_cycles(net: &Incidence, is_barred: &mut [bool]) {
    #[derive(Clone, Copy, PartialEq)]
    enum Place {
        Unseen,
        OnPath,
        Done,
    }
    let mut places = vec![Place::Unseen; net.places()];
    let edges = |place: usize| {
        let raised =
            move |t: TransitionId| net.effect[t].iter().filter(|arc| arc.1 > 0).map(move |arc| (t, arc.0));
        net.lowered_by[place].iter().flat_map(move |&(t, _)| raised(t))
    };
    for first in 0..net.places() {
        let mut path = Vec::from_iter((places[first] == Place::Unseen).then(|| (first, edges(first))));
        while let Some((place, rest)) = path.last_mut() {
            places[*place] = Place::OnPath;
            match rest.find(|&(t, next)| !is_barred[t] && places[next] != Place::Done) {
                Some((transition, next)) if places[next] == Place::OnPath => is_barred[transition] = true,
                Some((_, next)) => path.push((next, edges(next))),
                None => {
                    places[*place] = Place::Done;
                    path.pop();
                }
            }
        }
    }
}
