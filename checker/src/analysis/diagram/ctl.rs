//! CTL by fixed points within the reachable markings, on maximal paths.
//!
//! Each subformula has the markings where it is known to hold and those where it is known to fail. A round evaluates
//! the formula from the root, only where values are needed, and gives each operation the same bounded effort. One that
//! does not finish leaves its markings open, and the operators above it go on with what is known. Rounds get more
//! effort until the initial marking has a value. So a hard subformula costs little unless the verdict depends on it.

use std::sync::Arc;

use petribench_net::Predicate;
use rustc_hash::FxHashMap;

use super::Diagram;
use super::forest::{EMPTY, Node};
use super::sets::{Along, Sets, is_time_to_focus};
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::diagram::{EFFORT_A_NODE, EFFORT_GROWTH, FIRST_EFFORT, MOST_TRIMMED};

/// `EF g` is `ExistsUntil(true, g)`, and `EG f` is `not AllUntil(true, not f)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ctl {
    Leaf(Predicate),
    Not(Box<Ctl>),
    And(Vec<Ctl>),
    ExistsNext(Box<Ctl>),
    ExistsUntil(Box<Ctl>, Box<Ctl>),
    AllUntil(Box<Ctl>, Box<Ctl>),
}

/// What is known of all subformulas so far. Formulas share those that they have in common.
#[derive(Default)]
pub struct Labels {
    labels: Vec<Label>,
    numbers: FxHashMap<Operator, usize>,
    /// The latest sets whose cycles were sought, each with a subset that still holds all of them.
    trimmed: Vec<[Node; 2]>,
}

struct Label {
    operator: Operator,
    known: Known,
    /// A guess at how hard it is, so that the easy operands of a junction go first.
    cost: usize,
    /// The rounds that it has had as a root.
    rounds: u32,
}

/// A label, or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Operand {
    label: usize,
    is_negated: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Operator {
    Leaf(Arc<Predicate>),
    And(Vec<Operand>),
    Next(Operand),
    /// Some path goes through `stay` to `goal`. If it is weak, a maximal path that never leaves `stay` will do too.
    Until {
        stay: Operand,
        goal: Operand,
        is_weak: bool,
    },
}

#[derive(Clone, Copy)]
struct Known {
    holds: Node,
    fails: Node,
}

const UNKNOWN: Known = Known { holds: EMPTY, fails: EMPTY };

/// The markings whose values are needed.
#[derive(Clone, Copy)]
struct Needed {
    markings: Node,
    /// They are a few firings from the initial marking, and so most likely few.
    are_near: bool,
}

impl Diagram {
    /// Whether the initial marking satisfies `formula`. A call that runs out of time is resumed by the next.
    pub fn satisfies(&mut self, net: &Incidence, formula: &Ctl, limit: &Limit) -> Result<bool, Stop> {
        let nodes: usize = self.layers.levels.iter().map(|nodes| nodes.len()).sum();
        self.satisfies_with_effort(net, formula, FIRST_EFFORT + EFFORT_A_NODE * nodes as u64, limit)
    }

    pub(super) fn satisfies_with_effort(
        &mut self,
        net: &Incidence,
        formula: &Ctl,
        first: u64,
        limit: &Limit,
    ) -> Result<bool, Stop> {
        self.with_sets(net, limit, |sets, formulas| {
            let labels = &mut formulas.labels;
            let (root, needed) = (labels.add(formula), Needed { markings: sets.initial, are_near: true });
            loop {
                let effort =
                    first.saturating_mul(EFFORT_GROWTH.saturating_pow(labels.labels[root.label].rounds));
                let Known { holds, fails } = Round { sets, labels, effort }.values(root, needed)?;
                assert!(holds == EMPTY || fails == EMPTY, "a formula has one value");
                if holds != EMPTY || fails != EMPTY {
                    return Ok(holds != EMPTY);
                }
                labels.labels[root.label].rounds += 1;
            }
        })
    }
}

impl std::ops::Not for Operand {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

impl Labels {
    pub fn roots(&mut self) -> impl Iterator<Item = &mut Node> {
        let known = self.labels.iter_mut().flat_map(|label| [&mut label.known.holds, &mut label.known.fails]);
        known.chain(self.trimmed.as_flattened_mut())
    }

    fn add(&mut self, formula: &Ctl) -> Operand {
        let operator = match formula {
            Ctl::Leaf(predicate) => Operator::Leaf(Arc::new(predicate.clone())),
            Ctl::Not(inner) => return !self.add(inner),
            Ctl::And(parts) => Operator::And(parts.iter().map(|part| self.add(part)).collect()),
            Ctl::ExistsNext(inner) => Operator::Next(self.add(inner)),
            Ctl::ExistsUntil(stay, goal) => {
                Operator::Until { stay: self.add(stay), goal: self.add(goal), is_weak: false }
            }
            // It fails on a path that avoids the second to its end, or up to a marking that satisfies neither.
            Ctl::AllUntil(before, reach) => {
                let (before, reach) = (self.add(before), self.add(reach));
                let goal = self.number(Operator::And(vec![!before, !reach]));
                return !self.number(Operator::Until { stay: !reach, goal, is_weak: true });
            }
        };
        self.number(operator)
    }

    fn number(&mut self, mut operator: Operator) -> Operand {
        let cost_of = |operand: &Operand| self.labels[operand.label].cost;
        let cost = match &mut operator {
            Operator::Leaf(predicate) => usize::from(!matches!(**predicate, Predicate::Constant(_))),
            Operator::And(parts) => {
                parts.sort_by_key(cost_of);
                parts.iter().map(cost_of).fold(0, usize::saturating_add)
            }
            Operator::Next(inner) => cost_of(inner).saturating_add(2),
            Operator::Until { stay, goal, is_weak } => {
                cost_of(stay).saturating_add(cost_of(goal)).saturating_add(if *is_weak { 32 } else { 8 })
            }
        };
        let label = *self.numbers.entry(operator).or_insert_with_key(|operator| {
            self.labels.push(Label { operator: operator.clone(), known: UNKNOWN, cost, rounds: 0 });
            self.labels.len() - 1
        });
        Operand { label, is_negated: false }
    }
}

struct Round<'a, 'b> {
    sets: &'a mut Sets<'b>,
    labels: &'a mut Labels,
    effort: u64,
}

impl Round<'_, '_> {
    /// The values of `operand` among the needed markings, as far as this round gets.
    fn values(&mut self, operand: Operand, needed: Needed) -> Result<Known, Stop> {
        let mut known = self.labels.labels[operand.label].known;
        let open = self.open(needed.markings, known)?;
        if open != EMPTY {
            let open = Needed { markings: open, ..needed };
            let new = match self.labels.labels[operand.label].operator.clone() {
                Operator::Leaf(predicate) => self.leaf(&predicate, open.markings)?,
                Operator::And(parts) => self.and(&parts, open)?,
                Operator::Next(inner) => self.next(inner, open)?,
                Operator::Until { stay, goal, is_weak } => self.until(stay, goal, is_weak, open)?,
            };
            known = Known {
                holds: self.sets.or(known.holds, new.holds)?,
                fails: self.sets.or(known.fails, new.fails)?,
            };
            self.labels.labels[operand.label].known = known;
        }
        let (holds, fails) =
            (self.sets.and(known.holds, needed.markings)?, self.sets.and(known.fails, needed.markings)?);
        Ok(if operand.is_negated { Known { holds: fails, fails: holds } } else { Known { holds, fails } })
    }

    fn open(&mut self, markings: Node, known: Known) -> Result<Node, Stop> {
        let rest = self.sets.without(markings, known.holds)?;
        self.sets.without(rest, known.fails)
    }

    fn leaf(&mut self, predicate: &Predicate, markings: Node) -> Result<Known, Stop> {
        let Some(holds) = self.sets.attempt(self.effort, |sets| sets.satisfying(predicate, markings))? else {
            return Ok(UNKNOWN);
        };
        Ok(Known { holds, fails: self.sets.without(markings, holds)? })
    }

    fn and(&mut self, parts: &[Operand], needed: Needed) -> Result<Known, Stop> {
        let (mut holds, mut may_hold) = (needed.markings, needed.markings);
        for &part in parts {
            let known = self.values(part, Needed { markings: may_hold, ..needed })?;
            (holds, may_hold) =
                (self.sets.and(holds, known.holds)?, self.sets.without(may_hold, known.fails)?);
        }
        Ok(Known { holds, fails: self.sets.without(needed.markings, may_hold)? })
    }

    fn next(&mut self, inner: Operand, needed: Needed) -> Result<Known, Stop> {
        let (effort, all) = (self.effort, self.sets.reachable);
        let step = |sets: &mut Sets, along, set, within| {
            sets.attempt(effort, |sets| {
                let idle = sets.idle()?;
                sets.step(along, idle, set, within)
            })
        };
        let successors =
            if needed.are_near { step(self.sets, Along::Forward, needed.markings, all)? } else { None };
        let markings = successors.unwrap_or(all);
        let known = self.values(inner, Needed { markings, are_near: successors.is_some() })?;
        let Some(holds) = step(self.sets, Along::Backward, known.holds, needed.markings)? else {
            return Ok(UNKNOWN);
        };
        let (open, rest) = (self.open(markings, known)?, self.sets.without(needed.markings, holds)?);
        let may_hold = step(self.sets, Along::Backward, open, rest)?.unwrap_or(rest);
        Ok(Known { holds, fails: self.sets.without(rest, may_hold)? })
    }

    fn until(&mut self, stay: Operand, goal: Operand, is_weak: bool, needed: Needed) -> Result<Known, Stop> {
        if needed.are_near {
            let (goals, stays) = self.operands(stay, goal, needed)?;
            let at_once = Known { holds: goals.holds, fails: self.sets.and(goals.fails, stays.fails)? };
            if self.open(needed.markings, at_once)? == EMPTY {
                return Ok(at_once);
            }
        }
        let all = self.sets.reachable;
        let (goals, stays) = self.operands(stay, goal, Needed { markings: all, are_near: false })?;
        let sure = self.sets.or(goals.holds, stays.holds)?;
        if sure == all && is_weak {
            return Ok(Known { holds: all, fails: EMPTY });
        }
        let may_end = self.sets.without(all, goals.fails)?;
        // The initial marking reaches every other, so its `EF` takes no fixed point.
        if sure == all && needed.markings == self.sets.initial {
            let holds = if goals.holds == EMPTY { EMPTY } else { needed.markings };
            return Ok(Known { holds, fails: if may_end == EMPTY { all } else { EMPTY } });
        }
        // An until grows with its operands. So the least that they can be bound it from below, and the most from above.
        let [holds, mut may_hold] = self.bounds(sure, goals.holds, is_weak)?;
        let may_stay = self.sets.without(all, stays.fails)?;
        let possible = self.sets.or(may_stay, may_end)?;
        if (possible, may_end) != (sure, goals.holds) {
            let is_decided = self.sets.without(needed.markings, holds)? == EMPTY;
            may_hold = if is_decided { possible } else { self.bounds(possible, may_end, is_weak)?[1] };
        }
        Ok(Known { holds, fails: self.sets.without(all, may_hold)? })
    }

    /// The values of `goal`, and those of `stay` where they matter.
    fn operands(&mut self, stay: Operand, goal: Operand, needed: Needed) -> Result<(Known, Known), Stop> {
        let goals = self.values(goal, needed)?;
        let markings = self.sets.without(needed.markings, goals.holds)?;
        Ok((goals, self.values(stay, Needed { markings, ..needed })?))
    }

    /// A subset and a superset of the markings from which a path within `within` leads to its subset `goal` or, if
    /// `is_weak`, is maximal. Given enough effort, they are equal.
    fn bounds(&mut self, within: Node, goal: Node, is_weak: bool) -> Result<[Node; 2], Stop> {
        let (effort, mut ends) = (self.effort, goal);
        if is_weak {
            let Some(stuck) = self.sets.attempt(effort, Sets::stuck)? else { return Ok([goal, within]) };
            let stuck = self.sets.and(stuck, within)?;
            ends = self.sets.or(goal, stuck)?;
        }
        // Many nets can always return to the start. One fixed point then settles every `EF`.
        if within == self.sets.reachable
            && ends != EMPTY
            && let Some(returning) = self.sets.attempt(effort, Sets::returning)?
        {
            ends = self.sets.or(ends, returning)?;
        }
        let reaching =
            |sets: &mut Sets, goal, stay| sets.attempt(effort, |it| it.reaching(Along::Backward, goal, stay));
        let Some(ending) = reaching(self.sets, ends, within)? else { return Ok([ends, within]) };
        let rest = self.sets.without(within, ending)?;
        if !is_weak || rest == EMPTY {
            return Ok([ending; 2]);
        }
        // Any other maximal path stays in the rest, and comes to a cycle there.
        let (cyclic, is_trimmed) = self.trim(rest)?;
        let (least, most) = match reaching(self.sets, cyclic, rest)? {
            Some(endless) => (endless, endless),
            None => (cyclic, rest),
        };
        Ok([if is_trimmed { self.sets.or(ending, least)? } else { ending }, self.sets.or(ending, most)?])
    }

    /// A subset of `set` that holds all its cycles, and whether each member is known to have a successor in it.
    fn trim(&mut self, set: Node) -> Result<(Node, bool), Stop> {
        let trimmed = &mut self.labels.trimmed;
        let earlier = trimmed.iter().position(|it| it[0] == set).map(|at| trimmed.remove(at));
        trimmed.truncate(MOST_TRIMMED);
        trimmed.insert(0, earlier.unwrap_or([set; 2]));
        let current = &mut trimmed[0][1];
        let finished = self.sets.attempt(self.effort, |sets| {
            let mut round = 0;
            while *current != EMPTY {
                if is_time_to_focus(round) {
                    sets.focus_on_cycles(*current)?;
                }
                let next = sets.predecessors(Along::Cyclic, *current, *current)?;
                if next == *current {
                    break;
                }
                (*current, round) = (next, round + 1);
            }
            Ok(())
        })?;
        Ok((*current, finished.is_some()))
    }
}
