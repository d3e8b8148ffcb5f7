//! Asks the ledger whether conditions ever lose the value that they have at the start.

use petribench_net::colour::Game;
use petribench_net::{Condition, replay};
use rustc_hash::FxHashMap;

use crate::analysis::incidence::Incidence;
use crate::analysis::recurrence::{Gains, recurrent};
use crate::analysis::temporal::rewrite::{junction, signed};
use crate::schedule::facts::{Facts, Need, Target};
use crate::schedule::task::Task;

/// Shared by the formulas of one call.
pub struct Conditions {
    /// A coloured net at its initial marking.
    game: Option<Game>,
    /// Conditions that agree on all reachable markings may share an entry.
    numbers: FxHashMap<Condition, usize>,
    entries: Vec<Entry>,
    /// Whether every run is known to come to a deadlock.
    pub do_all_runs_end: bool,
}

#[derive(Clone, Copy)]
struct Entry {
    initial: bool,
    /// The markings where it has the other value.
    change: Target,
    is_constant: bool,
}

/// What one formula's simplification has used, and what would take it further.
#[derive(Default)]
pub struct Reading {
    pub needs: Vec<Need>,
    pub by: Vec<&'static str>,
    /// The conditions that no reachable marking satisfies.
    pub never: Vec<Condition>,
}

impl Conditions {
    pub fn new(task: &Task) -> Self {
        Self {
            game: task.colours.clone().map(Game::new),
            numbers: FxHashMap::default(),
            entries: Vec::new(),
            do_all_runs_end: false,
        }
    }

    /// Looks at the arcs of a P/T net that can follow every run.
    pub fn look_for_an_end(&mut self, net: &Incidence) {
        self.do_all_runs_end |=
            recurrent(net.places(), net.effect.iter().enumerate(), Gains::Possible).is_empty();
    }

    /// `None` if it is too hard to tell whether some binding is enabled.
    pub fn initial(&mut self, condition: &Condition, facts: &Facts) -> Option<bool> {
        match &mut self.game {
            Some(game) => game.holds(condition),
            None => Some(replay::holds(condition, &facts.net, &facts.net.arcs().initial)),
        }
    }

    /// The value of a condition that [`Conditions::simplify`] has found to have only one.
    pub fn constant(&self, condition: &Condition) -> Option<bool> {
        let entry = self.entries[*self.numbers.get(condition)?];
        entry.is_constant.then_some(entry.initial)
    }

    /// `condition` with a constant for each part that is known to be one. The parts that may yet be are needs.
    pub fn simplify(&mut self, condition: Condition, facts: &mut Facts, reading: &mut Reading) -> Condition {
        let simpler = match &condition {
            Condition::Constant(_) => return condition,
            Condition::Not(inner) => return signed(self.simplify((**inner).clone(), facts, reading), false),
            Condition::And(parts) | Condition::Or(parts) => {
                let parts: Vec<_> =
                    parts.iter().map(|it| self.simplify(it.clone(), facts, reading)).collect();
                match junction(matches!(condition, Condition::And(_)), parts) {
                    joined @ (Condition::And(_) | Condition::Or(_)) => joined,
                    single => return single,
                }
            }
            _ => condition.clone(),
        };
        let Some(number) = self.number(condition, &simpler, facts) else { return simpler };
        let entry = &mut self.entries[number];
        match entry.change.refuted_by(facts) {
            Some(by) => {
                reading.by.extend(by);
                reading.never.push(signed(simpler, !entry.initial));
                entry.is_constant = true;
                Condition::Constant(entry.initial)
            }
            None => {
                reading.needs.push(Need::Reach(entry.change));
                simpler
            }
        }
    }

    /// The entry of a condition and its `simpler` form. Work on the one is not repeated for the other.
    fn number(&mut self, condition: Condition, simpler: &Condition, facts: &mut Facts) -> Option<usize> {
        let number = match self.numbers.get(simpler).or_else(|| self.numbers.get(&condition)) {
            Some(&number) => number,
            None => {
                let initial = self.initial(simpler, facts)?;
                let change = facts.target(signed(simpler.clone(), !initial));
                self.entries.push(Entry { initial, change, is_constant: false });
                self.entries.len() - 1
            }
        };
        self.numbers.extend([(condition, number), (simpler.clone(), number)]);
        Some(number)
    }

    /// The method that has shown a reachable marking to meet `condition`, if one has.
    pub fn reached_by(
        &mut self,
        condition: Condition,
        facts: &mut Facts,
        reading: &mut Reading,
    ) -> Option<&'static str> {
        let simple = self.simplify(condition, facts, reading);
        if self.initial(&simple, facts)? {
            return Some("trivial");
        }
        let positive = if let Condition::Not(inner) = &simple { inner } else { &simple };
        Some(self.entries[*self.numbers.get(positive)?].change.observation(facts)?.by)
    }
}
