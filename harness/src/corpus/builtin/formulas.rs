//! Draws formulas in the contest's style, and writes them in its XML.

use fastrand::Rng;

use super::enumerator;
use super::model::Model;
use crate::corpus::Examination;

const FORMULAS: usize = 4;
const DEPTH: u32 = 2;
/// A formula that so few firings settle is drawn again, as it would tell no two methods apart.
const TRIVIAL_STEPS: usize = 4;

pub struct Formula {
    pub id: String,
    /// `AG`, as opposed to `EF`.
    pub always: bool,
    pub condition: Condition,
}

pub enum Condition {
    AtMost(Count, Count),
    Fireable(usize),
    Deadlock,
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

pub enum Count {
    Constant(u32),
    Tokens(usize),
}

/// The formulas of one reachability examination, the same at every call.
pub fn draw(model: &Model, instance: &str, examination: Examination) -> Vec<Formula> {
    if examination == Examination::ReachabilityDeadlock {
        return vec![Formula {
            id: examination.name().into(),
            always: false,
            condition: Condition::Deadlock,
        }];
    }
    let prefix = format!("{instance}-{examination}");
    let mut rng =
        Rng::with_seed(prefix.bytes().fold(0, |seed: u64, byte| seed.rotate_left(7) ^ u64::from(byte)));
    let near = enumerator::reachable_within(model, TRIVIAL_STEPS);
    let formula = |number| loop {
        let condition = condition(&mut rng, model, examination, DEPTH);
        let always = enumerator::holds(&condition, model, &model.initial);
        let formula = Formula { id: format!("{prefix}-{number:02}"), always, condition };
        if enumerator::decide(&formula, model, &near) == always {
            return formula;
        }
    };
    (0..FORMULAS).map(formula).collect()
}

fn condition(rng: &mut Rng, model: &Model, examination: Examination, depth: u32) -> Condition {
    let positive = if depth > 0 {
        let parts = (0..2).map(|_| condition(rng, model, examination, depth - 1)).collect();
        if rng.bool() { Condition::And(parts) } else { Condition::Or(parts) }
    } else if examination == Examination::ReachabilityFireability {
        Condition::Fireable(rng.usize(..model.transitions.len()))
    } else {
        let most = model.initial.iter().copied().max().unwrap_or(1);
        let [a, b] = [(); 2].map(|()| Count::Tokens(rng.usize(..model.places.len())));
        Condition::AtMost(if rng.bool() { a } else { Count::Constant(rng.u32(1..=most)) }, b)
    };
    if rng.u8(..4) == 0 { Condition::Not(Box::new(positive)) } else { positive }
}

pub fn to_xml(formulas: &[Formula], model: &Model) -> String {
    let property = |formula: &Formula| {
        let (path, step) =
            if formula.always { ("all-paths", "globally") } else { ("exists-path", "finally") };
        let body =
            element("formula", &element(path, &element(step, &condition_xml(&formula.condition, model))));
        let description = element("description", "Drawn at random");
        element("property", &format!("{}{description}{body}", element("id", &formula.id))) + "\n"
    };
    let properties: String = formulas.iter().map(property).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<property-set xmlns=\"http://mcc.lip6.fr/\">\n{properties}</property-set>\n"
    )
}

fn condition_xml(condition: &Condition, model: &Model) -> String {
    let all = |parts: &[Condition]| parts.iter().map(|part| condition_xml(part, model)).collect::<String>();
    let count = |count: &Count| match *count {
        Count::Constant(value) => element("integer-constant", &value.to_string()),
        Count::Tokens(place) => element("tokens-count", &element("place", &model.places[place])),
    };
    match condition {
        Condition::AtMost(left, right) => element("integer-le", &(count(left) + &count(right))),
        Condition::Fireable(t) => element("is-fireable", &element("transition", &model.transitions[*t].name)),
        Condition::Deadlock => element("deadlock", ""),
        Condition::Not(inner) => element("negation", &condition_xml(inner, model)),
        Condition::And(parts) => element("conjunction", &all(parts)),
        Condition::Or(parts) => element("disjunction", &all(parts)),
    }
}

fn element(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}
