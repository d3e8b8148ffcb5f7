//! Goes through the minimal siphons of a part, and asks of each whether it can be emptied.
//!
//! If one can, its consumers are dead from then on. If none can and the part is an asymmetric-choice net, it is
//! live: see [`is_asymmetric_choice`].

use petribench_net::{Atom, Condition, Formula, PlaceId, Predicate, Quantifier};
use rustc_hash::FxHashMap;

use super::{NAME, Parts};
use crate::analysis::diagram::Liveness;
use crate::analysis::siphon::{Finder, is_asymmetric_choice};
use crate::analysis::state_equation::branch::{Brancher, Outcome as Search};
use crate::analysis::state_equation::system::System;
use crate::analysis::studied::Studied;
use crate::evidence::Evidence;
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::agenda::{Progress, Slot};
use crate::schedule::portfolio;
use crate::schedule::task::Outcome;
use crate::solver::smt::session;
use crate::tuning::schedule::nodes::SIPHON_ROUNDS;

const BY: &str = "siphon";

#[derive(Default)]
pub struct Siphons {
    next: usize,
    seen: FxHashMap<usize, Seen>,
}

/// The sets of places that have been dealt with in one part. So has every siphon that holds one of them.
#[derive(Default)]
struct Seen {
    never_empty: Vec<Vec<PlaceId>>,
    undecided: Vec<Vec<PlaceId>>,
    /// How often the undecided ones have all been tried again, each time with one more round.
    passes: u32,
}

impl Siphons {
    pub fn work(&mut self, parts: &Parts, slot: &Slot) -> Progress {
        parts.take_turns(&mut self.next, &slot.limit, |part| {
            self.seen.entry(part).or_default().work(parts, part, slot)
        })
    }
}

impl Seen {
    fn work(&mut self, parts: &Parts, part: usize, slot: &Slot) -> Result<(), Stop> {
        let net = parts.net(part);
        while let Some(siphon) = session::run(&slot.limit, || self.next_doubtful(net, &slot.limit))? {
            let formula = Formula {
                id: NAME.into(),
                quantifier: Quantifier::Possibly,
                condition: Condition::Compare(is_empty(&siphon)),
            };
            let task = parts.task.about(net.clone());
            match portfolio::attempt(&task, formula, SIPHON_ROUNDS + self.passes, &slot.at_most) {
                Some(Outcome::Decided(decision)) => match decision.evidence {
                    Evidence::Witness(trace) => {
                        let transition = net.arcs().needed_by[siphon[0]][0].0;
                        parts.learn(part, Liveness::Dies { transition, trace }, BY);
                        return Ok(());
                    }
                    Evidence::Proof(..) => self.never_empty.push(siphon),
                    Evidence::ReducedWitness => unreachable!("the portfolio lifts every witness"),
                },
                Some(Outcome::GaveUp) => return Err(Stop::DoesNotApply),
                Some(Outcome::OutOfTime) | None => self.undecided.push(siphon),
            }
        }
        if !std::mem::take(&mut self.undecided).is_empty() {
            self.passes += 1;
            return Err(Stop::OutOfTime);
        }
        if !is_asymmetric_choice(net.arcs()) {
            return Err(Stop::DoesNotApply);
        }
        parts.learn(part, Liveness::Live, BY);
        Ok(())
    }

    /// A new siphon that neither a marked trap nor the state equation keeps from getting empty.
    fn next_doubtful(&mut self, net: &Studied, limit: &Limit) -> Result<Option<Vec<PlaceId>>, Stop> {
        let system = System::new(net);
        let (finder, mut brancher) = (Finder::new(&system, limit)?, Brancher::new(&system));
        self.never_empty.iter().chain(&self.undecided).for_each(|places| finder.exclude(places));
        while let Some(siphon) = finder.next()? {
            let places = match finder.marked_trap(&siphon)? {
                Some(trap) => trap,
                None if matches!(
                    brancher.refute(&Predicate::atom(is_empty(&siphon)), limit),
                    Search::Refuted
                ) =>
                {
                    siphon
                }
                None => return limit.check().map(|()| Some(siphon)),
            };
            finder.exclude(&places);
            self.never_empty.push(places);
        }
        Ok(None)
    }
}

fn is_empty(places: &[PlaceId]) -> Atom {
    Atom { terms: places.iter().map(|&place| (place, -1)).collect(), bound: 0 }
}
