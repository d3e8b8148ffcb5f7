//! The cone of influence for temporal formulas: keeps the transitions that change an observed place, or an input of
//! one that is kept.
//!
//! The others neither help nor hinder these, so to a formula each of their firings is a step without effect. That can
//! be left out if the formula has no `next`, unless such steps can go on for ever. So the transitions that might stay
//! too, with their own cone. If one of the others is always enabled, it stands in for all of them, even with `next`.

use petribench_net::{PlaceId, TransitionId, weight};

use super::draft::Draft;
use super::{Keeps, Rule};
use crate::analysis::recurrence::{Gains, recurrent};

pub const RULE: Rule = Rule { keeps: Keeps::TEMPORAL, apply };

fn apply(draft: &mut Draft) -> bool {
    let mut cone =
        Cone { is_read: vec![false; draft.places()], is_kept: vec![false; draft.transitions.len()] };
    cone.grow(draft, (0..draft.places()).filter(|&place| draft.window.observes(place)).collect());
    let others: Vec<_> =
        draft.live().filter(|&(id, _)| !cone.is_kept[id]).map(|(id, t)| (id, t.effect())).collect();
    let spontaneous = others.iter().map(|&(id, _)| id).find(|&id| draft.get(id).pre.is_empty());
    match (draft.purpose, spontaneous) {
        (Keeps::EXISTS_UNTIL, _) => {}
        (_, Some(stand_in)) => cone.is_kept[stand_in] = true,
        (Keeps::CTL_WITHOUT_NEXT | Keeps::LTL_WITHOUT_NEXT, None) => {
            let effects = others.iter().map(|(id, effect)| (*id, &effect[..]));
            let mut inputs = Vec::new();
            for endless in recurrent(draft.places(), effects, Gains::Possible) {
                cone.keep(draft, endless, &mut inputs);
            }
            cone.grow(draft, inputs);
        }
        (_, None) => return false,
    }
    let useless = others.iter().filter(|&&(id, _)| !cone.is_kept[id]);
    useless.filter_map(|&(id, _)| draft.transitions[id].take()).count() > 0
}

struct Cone {
    is_read: Vec<bool>,
    is_kept: Vec<bool>,
}

impl Cone {
    fn grow(&mut self, draft: &Draft, mut pending: Vec<PlaceId>) {
        while let Some(place) = pending.pop() {
            if std::mem::replace(&mut self.is_read[place], true) {
                continue;
            }
            for id in draft.producers(place).chain(draft.consumers(place)) {
                if weight(&draft.get(id).pre, place) != weight(&draft.get(id).post, place) {
                    self.keep(draft, id, &mut pending);
                }
            }
        }
    }

    fn keep(&mut self, draft: &Draft, transition: TransitionId, pending: &mut Vec<PlaceId>) {
        if !std::mem::replace(&mut self.is_kept[transition], true) {
            pending.extend(draft.get(transition).pre.iter().map(|&(place, _)| place));
        }
    }
}
