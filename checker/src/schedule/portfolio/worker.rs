//! Carries out an assignment, and turns findings into outcomes.

use std::sync::Arc;
use std::time::Instant;

use petribench_net::{Net, Predicate, Trace};

use super::board::{Board, Report};
use super::plan::{Effort, Scope, Work};
use super::shrink;
use super::state::Assignment;
use crate::engine::method::{Method, Takes};
use crate::engine::{Finding, Job};
use crate::evidence::{Evidence, Proof};
use crate::reduction::problem::Problem;
use crate::runtime::memory;
use crate::schedule::task::{Decision, Outcome};
use crate::tuning::schedule::portfolio::{FUTILE_REDUCTION, WORTH_A_NEW_NET};

pub struct Worker<'a> {
    pub board: &'a Board,
    pub assignment: &'a Assignment,
    pub report: Report<'a>,
}

impl Worker<'_> {
    pub fn carry_out(&self) {
        let (assignment, start) = (self.assignment, Instant::now());
        let (notes, work, net) = (&self.board.task.notes, assignment.stage.work, &assignment.problems[0].net);
        let firings = notes.guarded(work.name(), || match work {
            Work::Shrink(effort) => {
                self.shrink(effort);
                0
            }
            Work::Method(method) => self.run(method),
        });
        if firings.is_none() {
            self.exhaust_all(&assignment.problems);
        }
        let half = assignment.limit.clone().with_memory(assignment.limit.memory() / 2);
        if start.elapsed() > memory::POLL && half.is_short_of_memory() {
            self.board.forget(net);
            memory::release();
            if assignment.limit.is_short_of_memory() {
                net.forget();
                memory::release();
            }
        }
        notes.progress(start, || {
            let formulas: Vec<_> = assignment.formulas.iter().map(|&(index, _)| index).collect();
            let (places, transitions) = (net.places.len(), net.transitions.len());
            let count = firings.filter(|&count| count > 0).map(|count| format!(", {count} firings"));
            let (name, count) = (work.name(), count.unwrap_or_default());
            format!("{name} for {formulas:?} on {places} places, {transitions} transitions{count}")
        });
    }

    fn shrink(&self, effort: Effort) {
        let (assignment, start) = (self.assignment, Instant::now());
        assert_one_net(&assignment.problems);
        let mut problems = shrink::shrink(
            &self.board.task,
            &assignment.problems,
            effort,
            assignment.stage.scope,
            &assignment.limit,
        );
        let kept = |size: fn(&Net) -> usize| {
            size(&problems[0].net) as f64 / size(&assignment.problems[0].net).max(1) as f64
        };
        if assignment.stage.scope == Scope::Apart {
            let most = FUTILE_REDUCTION[usize::from(assignment.limit.expired())];
            self.board.note_reduction(kept(|net| net.transitions.len()) > most, start.elapsed());
        } else if !assignment.is_in_first_round
            && kept(|net| net.places.len() + net.transitions.len()) > WORTH_A_NEW_NET
        {
            self.settle_trivial_ones(&problems);
            problems.clone_from(&assignment.problems);
        }
        if !Arc::ptr_eq(&problems[0], &assignment.problems[0]) {
            self.board.replace(assignment, problems.iter().cloned().enumerate());
        }
        if !assignment.limit.expired() {
            self.exhaust_all(&problems);
        }
        self.settle_trivial_ones(&problems);
    }

    fn settle_trivial_ones(&self, problems: &[Arc<Problem>]) {
        (0..problems.len()).for_each(|index| self.settle_if_trivial(index, &problems[index], None));
    }

    /// Returns the firings that the engine counted.
    fn run(&self, method: &'static Method) -> u64 {
        let (assignment, task) = (self.assignment, &self.board.task);
        let problems = match method.takes {
            Takes::FullyReducedNets => shrink::fully_reduced(task, &assignment.problems, &assignment.limit),
            Takes::AnyGoal | Takes::MonotonicGoals => Some(assignment.problems.clone()),
        };
        let (Some(problems), Some(engine)) = (problems, method.engine) else {
            if !assignment.limit.expired() {
                self.exhaust_all(&assignment.problems);
            }
            return 0;
        };
        assert_one_net(&problems);
        let job = Job {
            net: &problems[0].net,
            goals: problems.iter().map(|problem| &problem.goal).collect(),
            limit: assignment.limit.clone(),
            seed: task.seed_for(assignment.number),
            firings: 0.into(),
            report: &|index, finding| self.take(index, &problems[index], Some(method.name), finding),
        };
        engine(&job);
        job.firings.into_inner()
    }

    fn take(&self, index: usize, problem: &Arc<Problem>, method: Option<&'static str>, finding: Finding) {
        let (number, formula) = &self.assignment.formulas[index];
        let evidence = match finding {
            Finding::Reached(trace, existential) => {
                self.board.task.witness(formula, problem, trace, &existential)
            }
            Finding::Unreachable(proof) => Some(Evidence::Proof(problem.clone(), proof)),
            Finding::Simpler(predicate) => {
                let simpler = problem.simplified(predicate);
                self.board.replace(self.assignment, [(index, simpler.clone())]);
                return self.settle_if_trivial(index, &simpler, method);
            }
            Finding::OnlyFire(kept) => {
                let (net, kept) = (problem.net.restricted(&kept), Arc::from(kept));
                return self.board.replace_net(&problem.net, |old| old.pruned(&net, &kept));
            }
            Finding::GaveUp => None,
        };
        let Some(evidence) = evidence else {
            return self.board.exhaust(self.assignment, index, &self.assignment.problems[index]);
        };
        if let Some(precedent) = self.board.close(*number, self.assignment.stage) {
            (self.report)(*number, Outcome::Decided(Decision::new(method, problem, evidence)), precedent);
        }
    }

    fn settle_if_trivial(&self, index: usize, problem: &Arc<Problem>, method: Option<&'static str>) {
        if problem.goal.predicate.holds(&problem.net.initial_marking()) {
            self.take(index, problem, method, Finding::reached(Trace::default()));
        } else if problem.goal.predicate == Predicate::Constant(false) || problem.net.transitions.is_empty() {
            self.take(index, problem, method, Finding::Unreachable(Proof::Contradiction));
        }
    }

    fn exhaust_all(&self, problems: &[Arc<Problem>]) {
        problems
            .iter()
            .enumerate()
            .for_each(|(index, problem)| self.board.exhaust(self.assignment, index, problem));
    }
}

/// A job reads the first problem's net for all its goals. On another net, a goal's places would be others.
fn assert_one_net(problems: &[Arc<Problem>]) {
    assert!(problems.iter().all(|it| Arc::ptr_eq(&it.net, &problems[0].net)), "a job has goals on two nets");
}
