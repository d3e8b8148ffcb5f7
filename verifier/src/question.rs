//! What can be asked, and the goal that a claim about it says is unreachable.

use petribench_net::{
    Atom, Bound, Condition, Formula, Logic, Net, Paths, Quantifier, Sparse, Strength, Subformula, Temporal,
};

use crate::fault::{Checked, exact};
use crate::folder;
use crate::format::Claim;
use crate::model::Model;
use crate::vector::{self, Entry};

#[derive(Clone, Debug)]
pub enum Question {
    Reachability(Formula),
    Bound(Bound),
    Temporal(Temporal),
    OneSafe,
    QuasiLiveness,
    StableMarking,
    Liveness,
}

impl Question {
    /// The global property that the contest calls `name`, if evidence can settle it.
    pub fn property(name: &str) -> Option<Self> {
        let all = [Self::OneSafe, Self::QuasiLiveness, Self::StableMarking, Self::Liveness];
        all.into_iter().chain([Self::Reachability(Formula::deadlock())]).find(|it| it.id() == name)
    }

    pub fn id(&self) -> &str {
        match self {
            Self::Reachability(Formula { id, .. })
            | Self::Bound(Bound { id, .. })
            | Self::Temporal(Temporal { id, .. }) => id,
            Self::OneSafe => "OneSafe",
            Self::QuasiLiveness => "QuasiLiveness",
            Self::StableMarking => "StableMarking",
            Self::Liveness => "Liveness",
        }
    }

    pub fn digest(&self) -> String {
        folder::digest(&match self {
            Self::Reachability(formula) => spell(&sought(formula)),
            Self::Bound(bound) => spell_terms(&bound.places),
            Self::Temporal(formula) => spell_temporal(formula),
            _ => self.id().into(),
        })
    }

    /// Tells its files from those of every other question, on this model or another.
    pub fn key(&self, model: &Model) -> String {
        folder::digest(&format!("{} {} {}", model.digest(), self.digest(), self.id()))
    }

    /// The markings that are unreachable if `claim` holds, and the answer that follows.
    pub fn goal(&self, claim: Claim, net: &Net) -> Checked<(Condition, String)> {
        let (goal, holds) = match (self, claim) {
            (Self::Reachability(formula), Claim::Unreachable) => {
                (sought(formula), formula.quantifier == Quantifier::Always)
            }
            (Self::Bound(bound), Claim::AtMost(most)) => {
                return Ok((above(&bound.places, most)?, most.to_string()));
            }
            (Self::OneSafe, Claim::Safe) => (unsafe_markings(net)?, true),
            (Self::StableMarking, Claim::Stable(place)) if place < net.places.len() => {
                (changed(net, place)?, true)
            }
            (Self::QuasiLiveness | Self::Liveness, Claim::Dead(t)) if t < net.transitions.len() => {
                (Condition::Fireable(vec![t]), false)
            }
            _ => return Err(invalid!("its claim does not fit the question")),
        };
        Ok((goal, truth(holds)))
    }
}

pub fn truth(value: bool) -> String {
    (if value { "TRUE" } else { "FALSE" }).into()
}

/// The markings that satisfy an `EF`, or break an `AG`.
pub fn sought(formula: &Formula) -> Condition {
    match formula.quantifier {
        Quantifier::Possibly => formula.condition.clone(),
        Quantifier::Always => Condition::Not(Box::new(formula.condition.clone())),
    }
}

pub fn above(terms: &[Entry], most: i64) -> Checked<Condition> {
    let bound = exact(most.checked_add(1).filter(|&bound| bound > i64::MIN + 1))?;
    Ok(Condition::Compare(Atom { terms: Sparse::from_slice(terms), bound }))
}

pub fn unsafe_markings(net: &Net) -> Checked<Condition> {
    (0..net.places.len()).map(|place| above(&[(place, 1)], 1)).collect::<Checked<_>>().map(Condition::Or)
}

/// The markings in which `place` has another count than at the start.
pub fn changed(net: &Net, place: usize) -> Checked<Condition> {
    let (more, initial) = ([(place, 1)], net.places[place].initial);
    let fewer = vector::combine([(&more[..], -1)])?;
    Ok(Condition::Or(vec![above(&more, initial)?, above(&fewer, exact(initial.checked_neg())?)?]))
}

fn spell(condition: &Condition) -> String {
    let each = |parts: &[Condition]| parts.iter().map(spell).collect::<Vec<_>>().join(",");
    match condition {
        Condition::Constant(value) => value.to_string(),
        Condition::Compare(atom) => format!("{}>={}", spell_terms(&atom.terms), atom.bound),
        Condition::Fireable(any) => {
            format!("fireable({})", Vec::from_iter(any.iter().map(usize::to_string)).join(","))
        }
        Condition::Deadlock => "deadlock".into(),
        Condition::Not(inner) => format!("not({})", spell(inner)),
        Condition::And(parts) => format!("and({})", each(parts)),
        Condition::Or(parts) => format!("or({})", each(parts)),
    }
}

fn spell_temporal(Temporal { logic, root, fairness, .. }: &Temporal) -> String {
    let mut text =
        format!("{}({})", if *logic == Logic::Ctl { "ctl" } else { "ltl" }, spell_subformula(root));
    for it in fairness {
        text += if it.strength == Strength::Weak { ",weak:" } else { ",strong:" };
        text += &spell(&Condition::Fireable(it.transitions.clone()));
    }
    text
}

fn spell_subformula(formula: &Subformula) -> String {
    let (paths, operator) = match formula {
        Subformula::Leaf(condition) => return spell(condition),
        Subformula::Not(_) => (Paths::Current, "not"),
        Subformula::And(_) => (Paths::Current, "and"),
        Subformula::Or(_) => (Paths::Current, "or"),
        Subformula::Next(paths, _) => (*paths, "X"),
        Subformula::Finally(paths, _) => (*paths, "F"),
        Subformula::Globally(paths, _) => (*paths, "G"),
        Subformula::Until(paths, ..) => (*paths, "U"),
    };
    let quantifier = match paths {
        Paths::Exists => "E",
        Paths::All => "A",
        Paths::Current => "",
    };
    let operands = Vec::from_iter(formula.operands().into_iter().map(spell_subformula));
    format!("{quantifier}{operator}({})", operands.join(","))
}

fn spell_terms(terms: &[Entry]) -> String {
    Vec::from_iter(terms.iter().map(|(place, k)| format!("{place}*{k}"))).join("+")
}
