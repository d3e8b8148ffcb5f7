//! Reachability formulas as users write them, with their nodes resolved against one net.

use crate::net::{Net, TransitionId};
use crate::predicate::{Atom, Predicate};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    pub id: String,
    pub quantifier: Quantifier,
    pub condition: Condition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// `EF`: some reachable marking satisfies the condition.
    Possibly,
    /// `AG`: every reachable marking does.
    Always,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Constant(bool),
    Compare(Atom),
    /// Any of these transitions is enabled.
    Fireable(Vec<TransitionId>),
    Deadlock,
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

impl Formula {
    pub fn deadlock() -> Self {
        Self {
            id: "ReachabilityDeadlock".into(),
            quantifier: Quantifier::Possibly,
            condition: Condition::Deadlock,
        }
    }

    /// The markings that settle the formula if one of them is reachable.
    ///
    /// `net` must be the original net: reductions keep markings, not transitions.
    pub fn goal(&self, net: &Net) -> Predicate {
        self.condition.expand(net, self.quantifier == Quantifier::Possibly)
    }

    pub fn verdict(&self, goal_is_reachable: bool) -> bool {
        goal_is_reachable == (self.quantifier == Quantifier::Possibly)
    }
}

impl From<&Predicate> for Condition {
    fn from(predicate: &Predicate) -> Self {
        match predicate {
            Predicate::Constant(value) => Self::Constant(*value),
            Predicate::Atom(atom) => Self::Compare(atom.clone()),
            Predicate::And(parts) => Self::And(parts.iter().map(Self::from).collect()),
            Predicate::Or(parts) => Self::Or(parts.iter().map(Self::from).collect()),
        }
    }
}

impl Condition {
    /// The markings of `net` where it holds.
    pub fn predicate(&self, net: &Net) -> Predicate {
        self.expand(net, true)
    }

    /// The markings where the condition has the value `wanted`.
    fn expand(&self, net: &Net, wanted: bool) -> Predicate {
        let literal = |atom: Atom, holds: bool| Predicate::atom(if holds { atom } else { atom.negated() });
        let enabled = |t: TransitionId, holds: bool| {
            let arcs = net.transitions[t].pre.iter();
            Predicate::junction(
                holds,
                arcs.map(|&(place, weight)| literal(Atom::at_least(place, weight), holds)),
            )
        };
        match self {
            Self::Constant(value) => Predicate::Constant(*value == wanted),
            Self::Compare(atom) => literal(atom.clone(), wanted),
            Self::Fireable(any) => Predicate::junction(!wanted, any.iter().map(|&t| enabled(t, wanted))),
            Self::Deadlock => {
                Predicate::junction(wanted, (0..net.transitions.len()).map(|t| enabled(t, !wanted)))
            }
            Self::Not(inner) => inner.expand(net, !wanted),
            Self::And(parts) => {
                Predicate::junction(wanted, parts.iter().map(|part| part.expand(net, wanted)))
            }
            Self::Or(parts) => {
                Predicate::junction(!wanted, parts.iter().map(|part| part.expand(net, wanted)))
            }
        }
    }
}
