//! The ways to bring a proof forward, in the order in which each round tries them.

use std::sync::{Mutex, PoisonError};

use fastrand::Rng;
use petribench_net::{Atom, Error, Predicate, Sparse, sum, weight};
use petribench_verifier::Fault;
use petribench_verifier::format::{DiagramTable, PairTable, Step};

use super::script::{Script, predicate};
use super::shrink::shrink;
use crate::analysis::goal::Goal;
use crate::analysis::invariant::Grower;
use crate::analysis::landmarks::{Record, Stocks};
use crate::analysis::pairs::refute::Refuter;
use crate::analysis::state_equation::branch::{Brancher, Outcome};
use crate::analysis::state_equation::system::System;
use crate::analysis::transcript::Deduction;
use crate::engine::{Finding, Job, backward, simplify};
use crate::evidence::Proof;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::threads::lock;
use crate::tuning::prover::MANY_ALTERNATIVES;

/// Why a tactic ended early.
#[derive(Debug)]
pub enum Setback {
    OutOfTime,
    /// More time would not help it.
    Exhausted,
    /// The verifier did not take a step.
    Refused(#[allow(dead_code, reason = "it is logged")] Fault),
    /// The goal is reachable in this view of the model, so no tactic can succeed.
    Reachable,
    Output(Error),
}

pub type Tried<T = ()> = Result<T, Setback>;

impl From<Stop> for Setback {
    fn from(stop: Stop) -> Self {
        if stop == Stop::OutOfTime { Self::OutOfTime } else { Self::Exhausted }
    }
}

impl From<Fault> for Setback {
    fn from(fault: Fault) -> Self {
        Self::Refused(fault)
    }
}

pub struct Turn {
    /// It is the seed too.
    pub round: u32,
    pub limit: Limit,
    /// A later limit, for what is left to do once a search has succeeded.
    pub finish: Limit,
}

pub struct Tactic {
    pub name: &'static str,
    pub run: fn(&mut Script, &Turn) -> Tried,
    pub first_round: u32,
    /// Its time, in turns.
    pub share: f64,
}

/// Tactics that leave large tables come late. The pairs come before the net is reduced for one formula, since
/// all formulas share them until then.
pub static TACTICS: &[Tactic] = &[
    Tactic { name: "invariants", run: invariants, first_round: 0, share: 4.0 },
    Tactic { name: "state-equation", run: state_equation, first_round: 0, share: 1.0 },
    Tactic { name: "simplify", run: simplify, first_round: 0, share: 1.0 },
    Tactic { name: "landmarks", run: landmarks, first_round: 0, share: 1.0 },
    Tactic { name: "pairs", run: pairs, first_round: 0, share: 3.0 },
    Tactic { name: "reductions", run: shrink, first_round: 0, share: 10.0 },
    Tactic { name: "backward", run: induction, first_round: 1, share: 0.5 },
    Tactic { name: "diagram", run: diagram, first_round: 1, share: 1.0 },
];

/// Refutes the alternatives of the goal that need too many tokens in one place, many with each invariant.
#[expect(clippy::arithmetic_side_effects, reason = "weights are positive")]
fn invariants(script: &mut Script, &Turn { round, ref limit, .. }: &Turn) -> Tried {
    let (shared, goal, rng) = (script.shared.clone(), script.goal.clone(), &mut Rng::with_seed(round.into()));
    let thresholds = alternatives(&goal).iter().filter_map(|part| match part {
        Predicate::Atom(Atom { terms, bound }) if terms.len() == 1 && terms[0].1 == 1 => {
            Some((terms[0].0, *bound))
        }
        _ => None,
    });
    let mut thresholds: Vec<_> = thresholds.collect();
    if thresholds.len() < MANY_ALTERNATIVES {
        return Ok(());
    }
    rng.shuffle(&mut thresholds);
    let (system, mut grower) = (System::new(&shared.net), Grower::new(shared.net.arcs()));
    let (mut brancher, mut ceilings) = (None, vec![i64::MAX; system.places()]);
    for (place, threshold) in thresholds.into_iter().take_while(|_| !limit.expired()) {
        if ceilings[place] < threshold {
            continue;
        }
        let suffices = |terms: Sparse| {
            let atom = Atom { terms, bound: 0 };
            let total = i64::try_from(atom.value(&system.arcs.initial)).ok()?;
            (total.checked_div(weight(&atom.terms, place))? < threshold).then_some((atom.terms, total))
        };
        let found = grower.grow(&[(place, 1)], rng).and_then(|it| suffices(it.terms)).or_else(|| {
            let brancher = brancher.get_or_insert_with(|| Brancher::new(&system).recording());
            suffices(bounding_sum(brancher, Atom::at_least(place, threshold), system.places(), limit)?)
        });
        if let Some((terms, total)) = found {
            terms.iter().for_each(|&(p, k)| ceilings[p] = ceilings[p].min(total / k));
            let atom = Atom { terms, bound: total.saturating_add(1) }.negated();
            script.deduce([Deduction::Invariant(atom.clone()), Deduction::Tighten(atom)])?;
        }
    }
    script.step(Step::Goal)?;
    Ok(limit.check()?)
}

/// A sum of places that no transition raises, if the state equation refutes `atom` by one.
fn bounding_sum(brancher: &mut Brancher, atom: Atom, places: usize, limit: &Limit) -> Option<Sparse> {
    let Outcome::Refuted = brancher.refute(&Predicate::Atom(atom), limit) else { return None };
    let Some(Deduction::Sum(multiples)) = brancher.take_transcript().pop() else { return None };
    let term = |(atom, times): (Atom, i64)| {
        if let [(variable, 1)] = atom.terms[..] { Some((variable, times)) } else { None }
    };
    let terms = multiples.into_iter().map(term).collect::<Option<Vec<_>>>()?;
    let atom = Atom { terms: sum(terms.into_iter().filter(|term| term.0 < places))?, bound: 0 };
    atom.fits().then_some(atom.terms)
}

fn state_equation(script: &mut Script, &Turn { round, ref limit, .. }: &Turn) -> Tried {
    let (shared, goal) = (script.shared.clone(), script.goal.clone());
    refute(script, &mut Brancher::new(&System::new(&shared.net)).recording(), &goal, round, limit)?;
    script.step(Step::Goal)
}

/// Makes it known that `predicate` is false.
fn refute(
    script: &mut Script,
    brancher: &mut Brancher,
    predicate: &Predicate,
    round: u32,
    limit: &Limit,
) -> Tried {
    match brancher.decide(predicate, limit, &mut Rng::with_seed(round.into())) {
        Outcome::Refuted => script.deduce(brancher.take_transcript()),
        Outcome::Fired(_) if *predicate == *script.goal => Err(Setback::Reachable),
        Outcome::Fired(_) | Outcome::Inconclusive => Err(Setback::Exhausted),
        Outcome::Stopped => Err(Setback::OutOfTime),
    }
}

fn simplify(script: &mut Script, &Turn { round, ref limit, .. }: &Turn) -> Tried {
    let (shared, goal, mut deductions) = (script.shared.clone(), script.goal.clone(), Vec::new());
    let (system, mut take) = (System::new(&shared.net), |more| deductions.extend(more));
    let (_, is_complete) = simplify::constants(&system, &[&goal], round.into(), limit, Some(&mut take));
    if !deductions.is_empty() {
        script.deduce(deductions)?;
        script.step(Step::Goal)?;
    }
    if is_complete { Ok(()) } else { Err(Setback::OutOfTime) }
}

fn landmarks(script: &mut Script, Turn { limit, .. }: &Turn) -> Tried {
    let (shared, goal) = (script.shared.clone(), script.goal.clone());
    let (stocks, system) =
        (Stocks::new(shared.net.arcs()).ok_or(Setback::Exhausted)?, System::new(&shared.net));
    let mut record = Record::new(&system, &goal);
    if !stocks.refute(&goal, limit, Some(&mut record))? {
        return Err(Setback::Exhausted);
    }
    script.deduce(record.steps)?;
    script.step(Step::Goal)
}

fn pairs(script: &mut Script, Turn { limit, .. }: &Turn) -> Tried {
    let (shared, goal) = (script.shared.clone(), script.goal.clone());
    let pairs = shared.net.pairs(limit)?;
    let mut refuter = Refuter::new(&pairs.relation, limit).recording();
    let simpler = if refuter.refutes(&goal) { Predicate::Constant(false) } else { refuter.simplify(&goal) };
    let has_dead = pairs.fired.len() < shared.net.transitions.len();
    if simpler != *goal || has_dead {
        let name = script.table(&shared.pairs, || {
            let (facts, runs) = pairs.relation.tabulate();
            PairTable { facts, runs }
        })?;
        script.step(Step::Pairs(name))?;
        script.deduce(refuter.take_transcript())?;
        script.step(Step::Goal)?;
        if has_dead && !script.is_complete() {
            script.step(Step::Prune)?;
        }
    }
    Ok(limit.check()?)
}

/// Lets `backward` find cubes that no firing enters, and shows for each way in that it is closed.
fn induction(script: &mut Script, &Turn { round, ref limit, ref finish }: &Turn) -> Tried {
    let (shared, goal, found) = (script.shared.clone(), Goal::from((*script.goal).clone()), Mutex::new(None));
    let report = &|_, finding| *lock(&found) = Some(finding);
    let (seed, firings) = (round.into(), 0.into());
    backward::run(&Job { net: &shared.net, goals: vec![&goal], limit: limit.clone(), seed, firings, report });
    let cubes = match found.into_inner().unwrap_or_else(PoisonError::into_inner) {
        Some(Finding::Unreachable(Proof::Invariant { cubes, .. })) => cubes,
        Some(Finding::Reached(..)) => return Err(Setback::Reachable),
        Some(_) => return Err(Setback::Exhausted),
        None => return Err(Setback::OutOfTime),
    };
    let system = System::new(&shared.net);
    let brancher = &mut Brancher::new(&system).recording();
    let cubes =
        cubes.into_iter().map(|cube| Predicate::junction(true, cube.into_iter().map(Predicate::atom)));
    let avoided = Predicate::junction(false, cubes);
    let number = script.number(&avoided).map(Step::Induct)?;
    script.step(number)?;
    let entering = predicate(&script.proof, *script.proof.defined.last().expect("the step defines it"))?;
    let mut close = |script: &mut Script, ways: &Predicate| -> Tried {
        for way in alternatives(ways) {
            script.deduce([Deduction::Assume(way.clone())])?;
            match alternatives(&avoided).iter().find(|cube| implies(way, cube)) {
                Some(cube) => script.deduce([Deduction::Clash(cube.clone())])?,
                None => {
                    let is_cube = way.parts().iter().all(|part| part.parts().is_empty());
                    let outside = (!is_cube).then(|| avoided.negated());
                    let both = Predicate::junction(true, outside.into_iter().chain([way.clone()]));
                    refute(script, brancher, &both, round, finish)?;
                    script.deduce([Deduction::Clash(both)])?;
                }
            }
        }
        Ok(())
    };
    close(script, &entering)?;
    script.deduce([Deduction::Clash(entering)])?;
    close(script, &goal.predicate)?;
    script.step(Step::Goal)
}

fn alternatives(predicate: &Predicate) -> &[Predicate] {
    match predicate {
        Predicate::Or(parts) => parts,
        Predicate::Constant(false) => &[],
        _ => std::slice::from_ref(predicate),
    }
}

/// Whether each atom of `cube` follows from one that `predicate` demands outright.
fn implies(predicate: &Predicate, cube: &Predicate) -> bool {
    let follows = |part: &Predicate| {
        let Predicate::Atom(weaker) = part else { return false };
        predicate.conjuncts().iter().any(
            |it| matches!(it, Predicate::Atom(it) if it.bound >= weaker.bound && it.terms == weaker.terms),
        )
    };
    cube.conjuncts().iter().all(follows)
}

fn diagram(script: &mut Script, Turn { limit, finish, .. }: &Turn) -> Tried {
    let (shared, goal) = (script.shared.clone(), script.goal.clone());
    let name = shared.net.with_diagram(limit, 0, |diagram| {
        let (layers, places) = diagram.layers();
        let levels = || layers.levels.iter().map(|nodes| nodes.iter().map(<[_]>::to_vec).collect()).collect();
        Ok(script.table(&shared.diagram, || DiagramTable { places: places.to_vec(), levels: levels() }))
    })??;
    script.step(Step::Diagram(name))?;
    script.step(Step::Goal)?;
    if !script.is_complete() {
        let rest = predicate(&script.proof, script.proof.goal)?;
        if shared.net.with_diagram(finish, 0, |it| it.witness(&goal, finish))?.is_some() {
            return Err(Setback::Reachable);
        }
        let number = script.number(&rest).map(Step::Miss)?;
        script.step(number)?;
    }
    script.step(Step::Goal)
}
