//! Stubborn sets for reachability (Schmidt, 1999).
//!
//! The set starts with transitions of which one must fire before the goal can hold. It is then closed: a
//! disabled member brings in all that could refill one place that it lacks, an enabled one all that it could
//! disable. On any path to the goal, the first member is then enabled already and can be moved to the front,
//! so firing only the enabled members loses no goal.

use petribench_net::{PlaceId, Predicate, Tokens, TransitionId};

use crate::analysis::incidence::Incidence;
use crate::tuning::analysis::search::COMPARED_PARTS;

/// The ways in which a place brings in transitions.
#[derive(Clone, Copy)]
enum Group {
    Raising,
    Lowering,
    Needing,
}

pub struct Stubborn {
    /// Entries below that equal `stamp` belong to the current set.
    stamp: u64,
    members: Vec<u64>,
    groups: Vec<[u64; 3]>,
    pending: Vec<TransitionId>,
    enabled: Vec<TransitionId>,
    size: usize,
    /// If set, where to look first among the parts of a conjunction. Taking turns closes cycles early.
    turn: Option<usize>,
}

impl Stubborn {
    pub fn new(net: &Incidence, takes_turns: bool) -> Self {
        let (members, groups) = (vec![0; net.transitions()], vec![[0; 3]; net.places()]);
        Self {
            stamp: 0,
            members,
            groups,
            pending: Vec::new(),
            enabled: Vec::new(),
            size: 0,
            turn: takes_turns.then_some(0),
        }
    }

    /// The enabled members of a stubborn set at `marking`, where `goal` is false.
    pub fn enabled(&mut self, net: &Incidence, goal: &Predicate, marking: &[Tokens]) -> &mut [TransitionId] {
        self.clear();
        match (goal, self.turn) {
            (Predicate::And(parts), Some(turn)) => {
                let next =
                    (turn..parts.len()).chain(0..turn).find(|&at| !parts[at].holds(marking)).unwrap_or(0);
                self.turn = Some(next + 1);
                self.seed(net, &parts[next], marking);
            }
            _ => self.seed(net, goal, marking),
        }
        while let Some(transition) = self.next_enabled(net, marking) {
            self.add_rivals(net, transition);
        }
        &mut self.enabled
    }

    /// Grows a set from the enabled `seed`, with all that could disable an enabled member too. False if it gets more
    /// than `most` enabled members, or one that `is_barred`.
    pub fn isolate(
        &mut self,
        net: &Incidence,
        seed: TransitionId,
        marking: &[Tokens],
        most: usize,
        is_barred: &[bool],
    ) -> bool {
        self.clear();
        self.members[seed] = self.stamp;
        self.pending.push(seed);
        while let Some(transition) = self.next_enabled(net, marking) {
            if is_barred[transition] || self.enabled.len() > most {
                return false;
            }
            self.add_rivals(net, transition);
            net.pre[transition].iter().for_each(|&(place, _)| self.add(net, place, Group::Lowering));
        }
        true
    }

    pub fn enabled_members(&self) -> &[TransitionId] {
        &self.enabled
    }

    fn clear(&mut self) {
        (self.stamp, self.size) = (self.stamp + 1, 0);
        self.pending.clear();
        self.enabled.clear();
    }

    /// Closes the set under its disabled members, up to the next enabled one.
    fn next_enabled(&mut self, net: &Incidence, marking: &[Tokens]) -> Option<TransitionId> {
        loop {
            let transition = self.pending.pop()?;
            self.size += 1;
            let lacking = net.pre[transition].iter().filter(|&&(place, weight)| marking[place] < weight);
            match lacking.map(|&(place, _)| place).min_by_key(|&place| self.cost(net, place, Group::Raising))
            {
                Some(place) => self.add(net, place, Group::Raising),
                None => {
                    self.enabled.push(transition);
                    return Some(transition);
                }
            }
        }
    }

    /// Adds all that `transition` could disable.
    fn add_rivals(&mut self, net: &Incidence, transition: TransitionId) {
        for &(place, _) in net.effect[transition].iter().filter(|&&(_, change)| change < 0) {
            self.add(net, place, Group::Needing);
        }
    }

    /// The members of the last set, enabled or not.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Adds transitions of which one must fire before the false `goal` can hold: those that help an atom,
    /// those of every part of a disjunction, and those of one false part of a conjunction.
    fn seed(&mut self, net: &Incidence, goal: &Predicate, marking: &[Tokens]) {
        match goal {
            Predicate::Constant(_) => {}
            Predicate::Atom(atom) => {
                atom.terms.iter().for_each(|&(place, k)| self.add(net, place, helping(k)))
            }
            Predicate::Or(parts) => parts.iter().for_each(|part| self.seed(net, part, marking)),
            Predicate::And(parts) => {
                let false_parts = parts.iter().filter(|part| !part.holds(marking));
                if let Some(part) =
                    false_parts.take(COMPARED_PARTS).min_by_key(|part| self.seed_cost(net, part, marking))
                {
                    self.seed(net, part, marking);
                }
            }
        }
    }

    /// About how many transitions `seed` would add.
    fn seed_cost(&self, net: &Incidence, goal: &Predicate, marking: &[Tokens]) -> usize {
        match goal {
            Predicate::Constant(_) => 0,
            Predicate::Atom(atom) => {
                atom.terms.iter().map(|&(place, k)| self.cost(net, place, helping(k))).sum()
            }
            Predicate::Or(parts) => parts.iter().map(|part| self.seed_cost(net, part, marking)).sum(),
            Predicate::And(parts) => parts
                .iter()
                .find(|part| !part.holds(marking))
                .map_or(0, |part| self.seed_cost(net, part, marking)),
        }
    }

    fn group(net: &Incidence, place: PlaceId, group: Group) -> &[(TransitionId, Tokens)] {
        match group {
            Group::Raising => &net.raised_by[place],
            Group::Lowering => &net.lowered_by[place],
            Group::Needing => &net.needed_by[place],
        }
    }

    fn cost(&self, net: &Incidence, place: PlaceId, group: Group) -> usize {
        if self.groups[place][group as usize] == self.stamp {
            0
        } else {
            Self::group(net, place, group).len()
        }
    }

    fn add(&mut self, net: &Incidence, place: PlaceId, group: Group) {
        if std::mem::replace(&mut self.groups[place][group as usize], self.stamp) == self.stamp {
            return;
        }
        for &(transition, _) in Self::group(net, place, group) {
            if std::mem::replace(&mut self.members[transition], self.stamp) != self.stamp {
                self.pending.push(transition);
            }
        }
    }
}

fn helping(coefficient: Tokens) -> Group {
    if coefficient > 0 { Group::Raising } else { Group::Lowering }
}
