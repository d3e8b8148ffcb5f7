//! The transition relation: at most one transition fires in a step.
//!
//! Each transition has a Boolean selector and each place one equation, so a step is linear in the net.
//! Transitions that the ranges of the places rule out are left away.

use petribench_net::{Atom, Tokens, Trace, TransitionId};
use z3::ast::{Bool, Int};

use crate::analysis::incidence::Incidence;
use crate::runtime::limit::Stop;
use crate::runtime::table::Table;
use crate::solver::smt::session::{Session, Solution};
use crate::solver::smt::terms::{Folded, Value, fold_atom};

/// One firing, or none, between two markings that the solver chooses.
pub struct SymbolicStep {
    selectors: Vec<(TransitionId, Bool)>,
    /// The marking after the step.
    pub after: Vec<Value>,
}

impl SymbolicStep {
    /// Asserts one step from `before`.
    pub fn new(session: &Session, net: &Incidence, before: &[Value]) -> Result<Self, Stop> {
        let (mut selectors, mut changes) = (Vec::new(), Vec::new());
        for transition in 0..net.transitions() {
            let (pre, effect) = (&net.pre[transition], &net.effect[transition]);
            if effect.is_empty() || pre.iter().any(|&(place, weight)| before[place].most < weight) {
                continue;
            }
            session.in_time()?;
            let selector = Bool::fresh_const("t");
            for &(place, weight) in pre {
                match fold_atom(&Atom::at_least(place, weight), before) {
                    Folded::Term(guard) => session.clause(&[selector.not(), guard]),
                    Folded::Constant(holds) => {
                        assert!(holds, "a transition that the ranges rule out has no selector")
                    }
                }
            }
            changes.extend(effect.iter().map(|&(place, change)| (place, (change, selectors.len()))));
            selectors.push((transition, selector));
        }
        if selectors.len() > 1 {
            session.assert(&z3::ast::atmost(selectors.iter().map(|(_, selector)| selector), 1));
        }
        let changes = Table::grouped(net.places(), changes);
        let after = changes.iter().zip(before).map(|(changes, before)| {
            session.in_time()?;
            Ok(advance(session, before, changes, &selectors))
        });
        Ok(Self { after: after.collect::<Result<_, Stop>>()?, selectors })
    }

    /// The transition that fires in `solution`, if any.
    pub fn fired(&self, solution: &Solution) -> Option<TransitionId> {
        self.selectors.iter().find(|(_, selector)| solution.holds(selector) == Ok(true)).map(|&(t, _)| t)
    }

    pub fn fires(&self) -> Bool {
        Bool::or(&self.selectors.iter().map(|(_, selector)| selector.clone()).collect::<Vec<_>>())
    }
}

pub fn trace(steps: &[SymbolicStep], solution: &Solution) -> Trace {
    steps.iter().filter_map(|step| step.fired(solution)).map(|transition| (transition, 1)).collect()
}

/// A place's value after the step, given what each selector that touches it adds.
///
/// At most one selector is true. It pins the change from both sides, and without any the change is zero.
/// Clauses over bounds on one difference say this with no if-then-else term.
#[expect(clippy::arithmetic_side_effects, reason = "a natural plus a change of at most 0")]
fn advance(
    session: &Session,
    before: &Value,
    changes: &[(Tokens, usize)],
    selectors: &[(TransitionId, Bool)],
) -> Value {
    let mut changes = changes.to_vec();
    changes.sort_unstable();
    let (Some(&(lowest, _)), Some(&(highest, _))) = (changes.first(), changes.last()) else {
        return before.clone();
    };
    let (lowest, highest) = (lowest.min(0), highest.max(0));
    let term = session.natural();
    let change = &term - &before.term;
    let at_least = |amount: Tokens| change.ge(Int::from_i64(amount));
    let at_most = |amount: Tokens| change.le(Int::from_i64(amount));
    session.assert(&at_least(lowest));
    session.assert(&at_most(highest));
    // Without a selector that raises the place it does not rise, and likewise downwards.
    let (mut rises, mut falls) = (vec![at_most(0)], vec![at_least(0)]);
    for group in changes.chunk_by(|a, b| a.0 == b.0) {
        let amount = group[0].0;
        let chosen: Vec<Bool> = group.iter().map(|&(_, at)| selectors[at].1.clone()).collect();
        let moves = if let [only] = &chosen[..] { only.clone() } else { Bool::or(&chosen) };
        if amount > lowest {
            session.clause(&[moves.not(), at_least(amount)]);
        }
        if amount < highest {
            session.clause(&[moves.not(), at_most(amount)]);
        }
        if amount > 0 { &mut rises } else { &mut falls }.push(moves);
    }
    session.clause(&rises);
    session.clause(&falls);
    Value { term, least: (before.least + lowest).max(0), most: before.most.saturating_add(highest) }
}
