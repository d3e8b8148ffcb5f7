//! Carries out orders, and turns findings into answers.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Instant;

use super::board::{Board, Next, Order};
use super::plan::{Effort, Work};
use super::shrink;
use crate::engine::{Finding, Job, Proof};
use crate::evidence::Evidence;
use crate::memory;
use crate::method::Method;
use crate::predicate::Predicate;
use crate::problem::Problem;
use crate::task::{Answer, Task};
use crate::trace::Trace;

pub fn work(task: &Task, board: &Board, answers: &Sender<(usize, Answer)>) {
    while let Some(next) = board.next(task) {
        match next {
            Next::Hopeless(formula) => _ = answers.send((formula, Answer::GaveUp)),
            Next::Order(order) => Worker { task, board, answers, order: &order }.carry_out(),
        }
    }
}

struct Worker<'a> {
    task: &'a Task,
    board: &'a Board,
    answers: &'a Sender<(usize, Answer)>,
    order: &'a Order,
}

impl Worker<'_> {
    fn carry_out(&self) {
        let (order, start) = (self.order, Instant::now());
        let mut firings = 0;
        let ran = catch_unwind(AssertUnwindSafe(|| match order.work {
            Work::Shrink(effort) => self.shrink(effort),
            Work::Method(name) => firings = self.run(Method::named(name)),
        }));
        // An arithmetic overflow panics. That costs this method its turn, not the others theirs.
        if ran.is_err() {
            self.exhaust_all(&order.problems);
        }
        if start.elapsed() > memory::POLL && memory::is_short(self.task.memory / 2) {
            memory::release();
        }
        if self.task.verbose {
            self.log(start, firings);
        }
        self.board.finish(self.task, order);
    }

    fn log(&self, start: Instant, firings: u64) {
        let Order { work, formulas, problems, .. } = self.order;
        let [now, took] = [self.task.started, start].map(|since| since.elapsed().as_secs_f64());
        let (places, transitions) = (problems[0].net.places.len(), problems[0].net.transitions.len());
        let job = format!("{} for {formulas:?} on {places} places, {transitions} transitions", work.name());
        let count = if firings > 0 { format!(", {firings} firings") } else { String::new() };
        _ = io::stderr().write_all(format!("{now:8.3} s {took:+8.3} {job}{count}\n").as_bytes());
    }

    fn shrink(&self, effort: Effort) {
        let order = self.order;
        let problems = shrink::shrink(self.task, &order.problems, effort, order.scope, &order.limit);
        if !Arc::ptr_eq(&problems[0], &order.problems[0]) {
            self.board.replace(order, problems.iter().cloned().enumerate());
        }
        if !order.limit.expired() {
            self.exhaust_all(&problems);
        }
        (0..problems.len())
            .for_each(|index| self.settle_if_trivial(index, &problems[index], Method::named("slice")));
    }

    /// Returns the firings that the engine counted.
    fn run(&self, method: &'static Method) -> u64 {
        let order = self.order;
        let problems = match method.name {
            "linear" => shrink::fully_reduced(self.task, &order.problems, &order.limit),
            _ => Some(order.problems.clone()),
        };
        let (Some(problems), Some(engine)) = (problems, method.engine) else {
            if !order.limit.expired() {
                self.exhaust_all(&order.problems);
            }
            return 0;
        };
        let report = |index: usize, finding: Finding| self.take(index, &problems[index], method, finding);
        let goals = problems.iter().map(|problem| &problem.goal).collect();
        let seed = self.task.seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(order.number);
        let job = Job {
            net: &problems[0].net,
            goals,
            limit: order.limit.clone(),
            seed,
            firings: 0.into(),
            report: &report,
        };
        engine(&job);
        job.firings.into_inner()
    }

    fn take(&self, index: usize, problem: &Arc<Problem>, method: &'static Method, finding: Finding) {
        let formula = self.order.formulas[index];
        let evidence = match finding {
            Finding::Reached(trace, existential) => {
                problem.lift(trace, &existential).and_then(|trace| self.task.witness(formula, trace))
            }
            Finding::Unreachable(proof) => Some(Evidence::Proof(problem.clone(), proof)),
            Finding::Simpler(predicate) => {
                let simpler = problem.simplified(predicate);
                self.board.replace(self.order, [(index, simpler.clone())]);
                return self.settle_if_trivial(index, &simpler, method);
            }
            Finding::OnlyFire(kept) => {
                let net = Arc::new(problem.net.restricted(&kept));
                let kept = Arc::from(kept);
                return self.board.replace_net(&problem.net, |old| old.pruned(&net, &kept));
            }
            Finding::GaveUp => None,
        };
        match evidence {
            Some(evidence) if self.board.close(formula, self.order.work) => {
                _ = self.answers.send((formula, Answer::Decided(method, evidence)));
            }
            Some(_) => {}
            None => self.board.exhaust(self.order, index, &self.order.problems[index]),
        }
    }

    fn settle_if_trivial(&self, index: usize, problem: &Arc<Problem>, method: &'static Method) {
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
            .for_each(|(index, problem)| self.board.exhaust(self.order, index, problem));
    }
}
