//! The forms in which a formula is searched for its evidence.

use petribench_net::{Condition, Logic, Paths, Subformula, Temporal};
use petribench_verifier::temporal::Premises;

use crate::analysis::temporal::rewrite::{self, constant, junction, not, signed};

#[derive(Clone, Copy, Debug)]
pub enum Form {
    Simplified,
    /// With only its constants worked out. The verifier knows no rewriting, and may need markings that one has spared.
    AsWritten,
}

impl Form {
    pub fn of(self, formula: &Temporal, premises: &mut Premises) -> Subformula {
        match (self, formula.logic) {
            (Self::Simplified, _) => simplified(&formula.root, premises),
            (Self::AsWritten, Logic::Ctl) => without_constants(&formula.root, premises),
            (Self::AsWritten, Logic::Ltl) => {
                formula.root.map_conditions(&mut |it| Some(condition(it, premises))).expect("each has one")
            }
        }
    }
}

pub fn simplified(formula: &Subformula, premises: &mut Premises) -> Subformula {
    rewrite::simplify(formula, &mut |it| condition(&it, premises))
}

/// `whole`, with a constant for each part that the verifier sees to be one.
pub fn condition(whole: &Condition, premises: &mut Premises) -> Condition {
    match (premises.value(whole), whole) {
        (Some(value), _) => Condition::Constant(value),
        (None, Condition::Not(inner)) => signed(condition(inner, premises), false),
        (None, Condition::And(parts)) => junction(true, parts.iter().map(|it| condition(it, premises))),
        (None, Condition::Or(parts)) => junction(false, parts.iter().map(|it| condition(it, premises))),
        (None, _) => whole.clone(),
    }
}

fn without_constants(formula: &Subformula, premises: &mut Premises) -> Subformula {
    match formula {
        Subformula::Leaf(it) => Subformula::Leaf(condition(it, premises)),
        _ => {
            let operands = formula.operands().into_iter().map(|it| without_constants(it, premises)).collect();
            folded(in_basic_operators(formula, operands))
        }
    }
}

/// Works out the outermost operator, if constants settle it.
fn folded(formula: Subformula) -> Subformula {
    let truth = |value| Subformula::Leaf(Condition::Constant(value));
    match formula {
        Subformula::Not(inner) => not(folded(*inner)),
        Subformula::And(parts) if parts.iter().any(|it| constant(it) == Some(false)) => truth(false),
        Subformula::And(parts) if parts.iter().all(|it| constant(it) == Some(true)) => truth(true),
        Subformula::Next(_, inner) if constant(&inner) == Some(false) => truth(false),
        Subformula::Until(_, _, reach) if constant(&reach).is_some() => *reach,
        other => other,
    }
}

/// The outermost operator of a formula of CTL on other `operands`, in the operators that the search knows.
pub fn in_basic_operators(formula: &Subformula, mut operands: Vec<Subformula>) -> Subformula {
    let finally = |paths, reach| {
        Subformula::Until(paths, Box::new(Subformula::Leaf(Condition::Constant(true))), Box::new(reach))
    };
    let mut first = || operands.remove(0);
    match *formula {
        Subformula::Leaf(_) => formula.clone(),
        Subformula::Not(_) => not(first()),
        Subformula::And(_) => Subformula::And(operands),
        Subformula::Or(_) => not(Subformula::And(operands.into_iter().map(not).collect())),
        Subformula::Next(Paths::All, _) => not(Subformula::Next(Paths::Exists, Box::new(not(first())))),
        Subformula::Next(paths, _) => Subformula::Next(paths, Box::new(first())),
        Subformula::Finally(paths, _) => finally(paths, first()),
        Subformula::Globally(Paths::All, _) => not(finally(Paths::Exists, not(first()))),
        Subformula::Globally(..) => not(finally(Paths::All, not(first()))),
        Subformula::Until(paths, ..) => Subformula::Until(paths, Box::new(first()), Box::new(first())),
    }
}
