//! Formulas of CTL and LTL as users write them, with their nodes resolved against one net.

use crate::formula::Condition;
use crate::net::TransitionId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Temporal {
    pub id: String,
    pub logic: Logic,
    pub root: Subformula,
    /// Only the runs that meet all of these count. CTL has none.
    pub fairness: Vec<Fairness>,
}

/// The two logics differ at a dead marking. In both, a firing that changes nothing is a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    /// The root holds at the initial marking. A path is infinite, or ends at a dead marking. So there `EX f` is
    /// false and `AX f` true, `F f` and `G f` equal `f`, and `f U g` equals `g`.
    Ctl,
    /// The root holds on every run. A run that comes to a dead marking repeats it for ever, so there `X f` equals `f`.
    Ltl,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Subformula {
    /// In what the readers build, each other subformula holds a temporal operator.
    Leaf(Condition),
    Not(Box<Subformula>),
    And(Vec<Subformula>),
    Or(Vec<Subformula>),
    Next(Paths, Box<Subformula>),
    Finally(Paths, Box<Subformula>),
    Globally(Paths, Box<Subformula>),
    /// The second holds at some point, and the first at all points before it.
    Until(Paths, Box<Subformula>, Box<Subformula>),
}

/// The paths that a temporal operator speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Paths {
    /// CTL's `E`.
    Exists,
    /// CTL's `A`.
    All,
    /// The run that the whole formula is read on. Every operator of LTL has this, and none of CTL.
    Current,
}

/// An assumption that a run does not pass some transitions over for ever. They count as one: it is enough that any
/// of them fires. So do the bindings of a coloured transition.
///
/// It stands beside the formula and not in it, since a formula sees markings and cannot tell what has fired.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fairness {
    pub strength: Strength,
    pub transitions: Vec<TransitionId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strength {
    /// They fire again and again, if from some point on one of them is always enabled.
    Weak,
    /// They fire again and again, if again and again one of them is enabled.
    Strong,
}

impl Subformula {
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Leaf(_) => Vec::new(),
            Self::And(parts) | Self::Or(parts) => parts.iter().collect(),
            Self::Not(inner) | Self::Next(_, inner) | Self::Finally(_, inner) | Self::Globally(_, inner) => {
                vec![inner]
            }
            Self::Until(_, before, reach) => vec![before, reach],
        }
    }

    /// This subformula and all within it, each before its operands, from left to right.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.operands().into_iter().rev());
            Some(next)
        })
    }

    /// The same operator over other operands, if `replace` has one for each.
    pub fn map_operands(&self, replace: &mut dyn FnMut(&Self) -> Option<Self>) -> Option<Self> {
        Some(match self {
            Self::Leaf(_) => self.clone(),
            Self::Not(inner) => Self::Not(replace(inner)?.into()),
            Self::And(parts) => Self::And(parts.iter().map(replace).collect::<Option<_>>()?),
            Self::Or(parts) => Self::Or(parts.iter().map(replace).collect::<Option<_>>()?),
            Self::Next(paths, inner) => Self::Next(*paths, replace(inner)?.into()),
            Self::Finally(paths, inner) => Self::Finally(*paths, replace(inner)?.into()),
            Self::Globally(paths, inner) => Self::Globally(*paths, replace(inner)?.into()),
            Self::Until(paths, before, reach) => {
                Self::Until(*paths, replace(before)?.into(), replace(reach)?.into())
            }
        })
    }

    /// The same formula with other conditions at its leaves, if `replace` has one for each.
    pub fn map_conditions(&self, replace: &mut dyn FnMut(&Condition) -> Option<Condition>) -> Option<Self> {
        match self {
            Self::Leaf(condition) => replace(condition).map(Self::Leaf),
            _ => self.map_operands(&mut |operand| operand.map_conditions(replace)),
        }
    }

    /// The condition of each leaf, from left to right, with repeats.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.descendants()
            .filter_map(|it| if let Self::Leaf(condition) = it { Some(condition) } else { None })
    }
}
