//! The engines for temporal formulas that visit no markings one by one: diagrams, the state equation, and all
//! methods together from the end of a walk.

use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Instant;

use petribench_net::{
    Condition, Formula, Lasso, Logic, Paths, Predicate, Quantifier, Subformula, Temporal, Trace,
};

use super::part::{Part, Reducing, View};
use super::searches::refute;
use super::{Depth, Formulas, Open, Worker, add_engine, shared};
use crate::analysis::diagram::{Ctl, Diagram};
use crate::analysis::state_equation::product::refute_cycles;
use crate::analysis::state_equation::system::System;
use crate::analysis::temporal::rewrite::{as_ltl, constant, if_dead};
use crate::engine::{diagram, state_equation, walk};
use crate::evidence::Evidence;
use crate::examination::request::Request;
use crate::examination::{Answer, Value};
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::agenda::Agenda;
use crate::schedule::backend::Backend;
use crate::schedule::facts::OWN_GOAL;
use crate::schedule::portfolio::{Board, Turn};
use crate::schedule::restart::Restarts;
use crate::schedule::task::{Decision, Outcome};
use crate::tuning::schedule::temporal as tuning;

pub fn add(agenda: &Agenda, formulas: &Formulas, backend: &Arc<Backend>, depth: Depth) {
    let task = &backend.task;
    if task.methods.contains(&diagram::METHOD) {
        shared::add_diagram(agenda, formulas, backend);
        let backend = backend.clone();
        add_engine(agenda, task, tuning::OWN_DIAGRAMS, formulas, move |open, part| {
            let (open, part, backend) = (open.clone(), part.clone(), backend.clone());
            open.formula.fairness.is_empty().then(|| -> Worker {
                Box::new(move |slot| {
                    let view = part.view(&backend, Reducing::ForProofs, &slot.at_most)?;
                    let size = view.net.places.len() as f64 / backend.task.net.places.len().max(1) as f64;
                    if size > tuning::WORTH_ITS_OWN_DIAGRAM {
                        return Err(Stop::DoesNotApply);
                    }
                    let ask = |diagram: &mut Diagram| {
                        by_diagram(&open, &part, &backend, &view, diagram, &slot.limit)
                    };
                    let result = view.net.with_diagram(&slot.limit, backend.task.seed, ask);
                    if result != Err(Stop::OutOfTime) {
                        view.net.forget();
                    }
                    result
                })
            })
        });
    }
    if task.methods.contains(&state_equation::METHOD) {
        let backend = backend.clone();
        add_engine(agenda, task, tuning::PRODUCT_EQUATION, formulas, move |open, part| {
            let (runs, value) = match part.logic {
                Logic::Ltl => (part.clone(), true),
                Logic::Ctl if part.is_reachability() => return None,
                Logic::Ctl => {
                    let (root, value) =
                        [true, false].into_iter().find_map(|it| Some((as_ltl(&part.root, it)?, it)))?;
                    (Part::new(Logic::Ltl, root.clone(), root.into(), Vec::new()), value)
                }
            };
            Some(by_state_equation(open.clone(), runs, (part.clone(), value), backend.clone()))
        });
    }
    if task.methods.contains(&walk::METHOD) && depth == Depth::Original {
        let backend = backend.clone();
        add_engine(agenda, task, tuning::RESTARTS, formulas, move |open, part| {
            after_walks(open, part, &backend)
        });
    }
}

pub fn by_diagram(
    open: &Open,
    part: &Part,
    backend: &Backend,
    view: &View,
    diagram: &mut Diagram,
    limit: &Limit,
) -> Result<(), Stop> {
    let (net, by) = (view.net.arcs(), view.techniques(backend, diagram::METHOD.name));
    if part.logic == Logic::Ctl {
        open.learn(part, diagram.satisfies(net, &for_diagram(&part.root, part, &view.leaves), limit)?, &by);
        return Ok(());
    }
    match diagram.accepted_run(net, part.automaton(limit)?, &view.leaves, limit)? {
        Some(lasso) => _ = refute(open, backend, view, &lasso, &by, limit),
        None => open.learn(part, true, &by),
    }
    Ok(())
}

/// A subformula of `part`, whose leaves are `leaves`.
fn for_diagram(formula: &Subformula, part: &Part, leaves: &[Predicate]) -> Ctl {
    let boxed = |operand: &Subformula| Box::new(for_diagram(operand, part, leaves));
    match formula {
        Subformula::Leaf(Condition::Constant(value)) => Ctl::Leaf(Predicate::Constant(*value)),
        Subformula::Leaf(condition) => match part.leaves.literal(condition) {
            (leaf, true) => Ctl::Leaf(leaves[leaf].clone()),
            (leaf, false) => Ctl::Not(Box::new(Ctl::Leaf(leaves[leaf].clone()))),
        },
        Subformula::Not(inner) => Ctl::Not(boxed(inner)),
        Subformula::And(parts) => Ctl::And(parts.iter().map(|it| for_diagram(it, part, leaves)).collect()),
        Subformula::Next(Paths::Exists, inner) => Ctl::ExistsNext(boxed(inner)),
        Subformula::Until(Paths::Exists, before, reach) => Ctl::ExistsUntil(boxed(before), boxed(reach)),
        Subformula::Until(Paths::All, before, reach) => Ctl::AllUntil(boxed(before), boxed(reach)),
        _ => unreachable!("the formula is simplified CTL"),
    }
}

/// A part of LTL holds if the state equation allows no accepted cycle, and no deadlock that is accepted is reachable.
/// The part `decided`, which may be of CTL, then has `value`.
fn by_state_equation(
    open: Arc<Open>,
    part: Arc<Part>,
    (decided, value): (Arc<Part>, bool),
    backend: Arc<Backend>,
) -> Worker {
    let mut deadlocks = None;
    Box::new(move |slot| {
        let (start, view) = (Instant::now(), part.view(&backend, Reducing::ForProofs, &slot.at_most)?);
        let limit = slot.limit_from_now(start);
        if deadlocks.is_none() {
            let at_deadlock = |(leaf, here): (&Condition, &Predicate)| match if_dead(leaf) {
                Condition::Constant(value) => Predicate::Constant(value),
                _ => here.clone(),
            };
            let if_dead: Vec<_> = part.leaves.0.iter().zip(&view.leaves).map(at_deadlock).collect();
            let accepted = refute_cycles(
                &System::new(&view.net),
                part.automaton(&limit)?,
                &view.leaves,
                &if_dead,
                &limit,
            )?;
            let condition = match accepted {
                Predicate::Constant(false) => Condition::Constant(false),
                Predicate::Constant(true) => Condition::Deadlock,
                _ => Condition::And(vec![Condition::from(&accepted), Condition::Deadlock]),
            };
            let board = Board::new(backend.task.about(view.net.clone()));
            board.add(Formula { id: OWN_GOAL.into(), quantifier: Quantifier::Possibly, condition }, |root| {
                root
            });
            deadlocks = Some(board);
        }
        let (board, by) = (
            deadlocks.as_ref().expect("it has been set"),
            view.techniques(&backend, state_equation::METHOD.name),
        );
        let report = |_, outcome, _| match outcome {
            Outcome::Decided(Decision { evidence: Evidence::Proof(..), .. }) => {
                open.learn(&decided, value, &by)
            }
            Outcome::Decided(Decision { evidence: Evidence::Witness(stem), techniques })
                if decided.logic == Logic::Ltl =>
            {
                let by = view.techniques(&backend, techniques[0]);
                refute(&open, &backend, &view, &Lasso { stem, cycle: Trace::default() }, &by, &slot.at_most);
            }
            _ => {}
        };
        while board.take_turn(&slot.at_most, &report) == Turn::Taken {
            limit.check()?;
        }
        slot.at_most.check()
    })
}

/// `EF f` holds if it does at the end of some walk. There the net has often lost much of its behaviour, so that more
/// conditions are constant and the diagram is smaller.
fn after_walks(open: &Arc<Open>, part: &Arc<Part>, backend: &Arc<Backend>) -> Option<Worker> {
    let Subformula::Until(Paths::Exists, before, _) = &part.root else { return None };
    if constant(before).is_none() || part.is_reachability() {
        return None;
    }
    let (open, part, backend) = (open.clone(), part.clone(), backend.clone());
    let mut restarts = Restarts::<Receiver<Answer>>::new(backend.task.seed);
    Some(Box::new(move |slot| {
        let root =
            part.root.map_conditions(&mut |condition| backend.condition(condition)).ok_or(Stop::TooLarge)?;
        while !slot.limit.expired() {
            let answers = restarts.take_turn(&backend.task, slot, |task, _| {
                let mut request = Request::new(task);
                let formula = Temporal { root: root.clone(), ..open.formula.clone() };
                super::ask_at_depth(&mut request, vec![formula], Depth::Restarted);
                let (agenda, _, answers) = request.start();
                (agenda, answers)
            });
            match answers.try_recv() {
                Ok(Answer { value: Value::Truth(true), techniques, .. }) => {
                    open.learn(
                        &part,
                        true,
                        &backend.techniques(&[&[walk::METHOD.name], &techniques[..]].concat()),
                    );
                    return Ok(());
                }
                Ok(_) => restarts.give_up(),
                Err(_) => {}
            }
        }
        Err(Stop::OutOfTime)
    }))
}
