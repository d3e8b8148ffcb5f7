//! Checks that a polyhedral reduction loses no behaviour, and names the step that does.
//!
//! The verifier lists the transitions that a step does not follow. The step is right if all of those are dead,
//! and that is a question like any other: it has a proof, or a witness.

use petribench_net::{Condition, Error, Formula, Names, Net, Quantifier, Result, Trace};
use petribench_verifier::folder::Folder;
use petribench_verifier::format::Claim;
use petribench_verifier::proof::Tables;
use petribench_verifier::reduction::{Gap, Kind, gaps};
use petribench_verifier::{Model, Outcome, Question, verify};

use super::stand_in::{NotFound, StandIns};
use super::{Prover, Statement};
use crate::analysis::studied::Studied;
use crate::evidence::Evidence;
use crate::reduction::polyhedral::{self, Derivation, Listed, Reduction, RuleSet};
use crate::schedule::portfolio;
use crate::schedule::task::{self, Task};
use crate::tuning::prover::{STAND_IN_SEARCH, THOROUGH_FAILURES, THOROUGH_STAND_IN_SEARCH};

/// Checks each turn of a rule by itself, up to the first that is not verified.
pub fn rules(task: &Task, rules: &Listed) -> Result<Outcome> {
    let (mut steps, mut last) = (0_usize, None);
    polyhedral::reduce_with_derivations(&task.net, rules, &mut |rule, derivation| {
        steps += 1;
        let (_, outcome) = last.insert((rule, check(task, &derivation)));
        matches!(outcome, Ok(Outcome::Verified(_)))
    })?;
    Ok(match last {
        Some((_, Err(error))) => return Err(error),
        Some((rule, Ok(Outcome::Rejected(why)))) => {
            Outcome::Rejected(format!("step {steps}, rule {rule}: {why}"))
        }
        Some((rule, Ok(Outcome::Unverified(why)))) => {
            Outcome::Unverified(format!("step {steps}, rule {rule}: {why}"))
        }
        Some((_, Ok(Outcome::Verified(_)))) | None => {
            Outcome::Verified(format!("no behaviour is lost in {steps} step(s)"))
        }
    })
}

/// Checks a reduction that comes without its steps, as one.
pub fn whole(task: &Task, reduction: &Reduction) -> Result<Outcome> {
    let derivation = reduction.derivation(&task.net);
    Ok(match check(task, &derivation)? {
        // Which firings a counter counts is a guess, which needs the steps to be reliable.
        Outcome::Rejected(why) if derivation.has_counters => {
            Outcome::Unverified(format!("unless a counter is misread, {why}"))
        }
        outcome => outcome,
    })
}

fn check(task: &Task, derivation: &Derivation) -> Result<Outcome> {
    let Derivation { before, after, claim, meanings, .. } = derivation;
    if let Some(variable) = derivation.reused {
        return Ok(Outcome::Rejected(format!(
            "it uses {}, which an earlier step has removed",
            derivation.names[variable]
        )));
    }
    let (stand_ins, mut unsearched) = (StandIns::new(after, 0..after.transitions.len()), Vec::new());
    let found = gaps(before, after, claim, meanings, &mut |t, transition| {
        let is_thorough = unsearched.len() < THOROUGH_FAILURES && !task.limit.expired();
        let sequence =
            stand_ins.find(transition, if is_thorough { THOROUGH_STAND_IN_SEARCH } else { STAND_IN_SEARCH });
        if sequence == Err(NotFound::GaveUp) {
            unsearched.push(t);
        }
        sequence.ok()
    });
    let mut gaps = match found {
        Ok(gaps) => gaps,
        Err(fault) => return Ok(Outcome::Unverified(fault.to_string())),
    };
    gaps.sort_by_key(|gap| gap.transition);
    let mut suspects: Vec<_> = gaps.iter().filter_map(|gap| gap.transition).collect();
    suspects.dedup();
    let verified = Outcome::Verified("no behaviour is lost".into());
    let Some(first) = gaps.first() else { return Ok(verified) };
    if first.transition.is_none() {
        return Ok(Outcome::Rejected(describe(derivation, first)));
    }
    let condition = Condition::Fireable(suspects);
    let formula = Formula { id: "dead".into(), quantifier: Quantifier::Possibly, condition };
    // The rules are under suspicion, so the search does without them.
    let task = Task { rules: RuleSet::none(), ..task.about(Studied::new(before.clone())) };
    Ok(match portfolio::attempt(&task, formula.clone(), u32::MAX, &task.limit) {
        Some(task::Outcome::Decided(task::Decision { evidence: Evidence::Witness(trace), .. })) => {
            let gap = enabled_after(before, &trace, &gaps);
            // A transition that fires may still have a stand-in, if the search for one gave up.
            let is_in_doubt =
                gap.kind == Kind::Unmatched && gap.transition.is_some_and(|t| unsearched.contains(&t));
            let why = describe(derivation, gap);
            if is_in_doubt { Outcome::Unverified(why) } else { Outcome::Rejected(why) }
        }
        _ if prove(&task, formula)? => verified,
        _ => Outcome::Unverified(format!("unless it is dead, {}", describe(derivation, first))),
    })
}

fn enabled_after<'a>(net: &Net, witness: &Trace, gaps: &'a [Gap]) -> &'a Gap {
    let end = petribench_net::replay::end_of(net, witness).expect("a witness was replayed");
    let is_enabled = |gap: &&Gap| gap.transition.is_some_and(|t| net.transitions[t].is_enabled(&end));
    gaps.iter().find(is_enabled).expect("the witness enables one")
}

/// Whether the verifier accepts a proof that the `EF` is false.
fn prove(task: &Task, formula: Formula) -> Result<bool> {
    let scratch = tempfile::tempdir().map_err(|cause| Error::File { path: std::env::temp_dir(), cause })?;
    let (folder, model) =
        (Folder::new(scratch.path(), &[&formula.id]), Model::new(&task.net, None, &|| false));
    let tables = Tables::new(&folder);
    let mut prover = Prover::new(&model, &tables, &task.notes);
    let question = Question::Reachability(formula);
    prover.add(&question, Statement::Claim(Claim::Unreachable));
    while !prover.is_idle() && !task.limit.expired() {
        prover.take_turn(&task.limit)?;
    }
    Ok(matches!(verify(&model, &question, &tables), Outcome::Verified(_)))
}

fn describe(derivation: &Derivation, gap: &Gap) -> String {
    let Some(t) = gap.transition else {
        return match gap.kind {
            Kind::Negative(variable) => format!("{} is negative at the start", derivation.names[variable]),
            Kind::Broken(index) => format!("the initial marking breaks {}", derivation.equation(index)),
            Kind::Unmatched => "the reduced net has the wrong initial marking".into(),
        };
    };
    let name = Names::new(&derivation.before).transition(t).to_owned();
    match gap.kind {
        Kind::Negative(variable) => {
            format!("transition {name} fires, and can make {} negative", derivation.names[variable])
        }
        Kind::Broken(index) => format!("transition {name} fires, and breaks {}", derivation.equation(index)),
        Kind::Unmatched => {
            format!("transition {name} fires, and no sequence of the reduced net is found that does the same")
        }
    }
}
