//! A z3 solver that stops at a limit.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use petribench_net::Tokens;
use z3::ast::{Bool, Int};
use z3::{Context, Model, Params, SatResult, Solver};

use super::library;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::{memory, threads};
use crate::tuning::solver::smt::{CONTEXT_BYTES, POLL};

static START_TIME: OnceLock<Duration> = OnceLock::new();

/// How long it took to make z3's first context. Zero if there was none.
pub fn start_time() -> Duration {
    START_TIME.get().copied().unwrap_or_default()
}

/// Runs `work` in a z3 context of its own, which is interrupted when `limit` expires.
///
/// It does not apply if z3 cannot be loaded; [`library::check_load`] reports that.
pub fn run<R: Send>(limit: &Limit, work: impl FnOnce() -> Result<R, Stop> + Send) -> Result<R, Stop> {
    library::load().or(Err(Stop::DoesNotApply))?;
    // The z3 crate keeps one context a thread, so a new thread is the cheapest new context.
    threads::on_new_thread(|| {
        let start = Instant::now();
        memory::expect_filling(CONTEXT_BYTES);
        let context = Context::thread_local();
        _ = START_TIME.set(start.elapsed());
        let (handle, done) = (context.handle(), AtomicBool::new(false));
        thread::scope(|scope| {
            let watchdog = scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    // z3 forgets an interrupt that comes between two queries, hence the repeats.
                    if limit.expired() {
                        handle.interrupt();
                    }
                    thread::park_timeout(POLL);
                }
            });
            let _release = Release(&done, watchdog.thread());
            work()
        })
    })
}

/// Ends the watchdog, also when `work` panics.
struct Release<'a>(&'a AtomicBool, &'a thread::Thread);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
        self.1.unpark();
    }
}

/// z3's two arithmetic solvers. On contest nets the old one is faster over many queries, the new one on a large one.
#[derive(Clone, Copy)]
pub enum Arithmetic {
    Old = 2,
    New = 6,
}

pub struct Session {
    solver: Solver,
    limit: Limit,
}

impl Session {
    /// Only inside [`run`].
    pub fn new(limit: &Limit, arithmetic: Arithmetic) -> Self {
        let solver = Solver::new_for_logic("QF_LIA").expect("z3 knows QF_LIA");
        let mut params = Params::new();
        params.set_bool("ctrl_c", false);
        // The incremental core from the first query on, without filtering by relevancy, finds the most.
        params.set_bool("combined_solver.ignore_solver1", true);
        params.set_u32("smt.arith.solver", arithmetic as u32);
        params.set_u32("smt.relevancy", 0);
        solver.set_params(&params);
        Self { solver, limit: limit.clone() }
    }

    pub fn assert(&self, fact: &Bool) {
        self.solver.assert(fact);
    }

    pub fn clause(&self, literals: &[Bool]) {
        self.solver.assert(Bool::or(literals));
    }

    /// A fresh literal that implies `fact`, for use as an assumption.
    pub fn guard(&self, fact: &Bool) -> Bool {
        let guard = Bool::fresh_const("g");
        self.assert(&guard.implies(fact));
        guard
    }

    /// A fresh non-negative integer.
    pub fn natural(&self) -> Int {
        let variable = Int::fresh_const("n");
        self.assert(&variable.ge(Int::from_i64(0)));
        variable
    }

    pub fn in_time(&self) -> Result<(), Stop> {
        self.limit.check()
    }

    /// No answer counts after the limit: an interrupt may have dropped an assertion.
    pub fn is_satisfiable(&self, assumptions: &[Bool]) -> Result<bool, Stop> {
        self.in_time()?;
        let result = self.solver.check_assumptions(assumptions);
        self.in_time()?;
        match result {
            SatResult::Unknown => Err(Stop::DoesNotApply),
            known => Ok(known == SatResult::Sat),
        }
    }

    pub fn solution(&self) -> Result<Solution, Stop> {
        let model = self.solver.get_model().ok_or_else(|| self.limit.blame(Stop::DoesNotApply))?;
        Ok(Solution { model, limit: self.limit.clone() })
    }

    pub fn core(&self) -> Vec<Bool> {
        self.solver.get_unsat_core()
    }
}

/// The values that satisfy a query. An interrupted z3 may refuse to tell them.
pub struct Solution {
    model: Model,
    limit: Limit,
}

impl Solution {
    pub fn holds(&self, fact: &Bool) -> Result<bool, Stop> {
        let value = self.model.eval(fact, true).and_then(|value| value.as_bool());
        value.ok_or_else(|| self.limit.blame(Stop::DoesNotApply))
    }

    pub fn values(&self, terms: &[Int]) -> Result<Vec<Tokens>, Stop> {
        let value = |term: &Int| self.model.eval(term, true)?.as_i64();
        terms.iter().map(|term| value(term).ok_or_else(|| self.limit.blame(Stop::Overflow))).collect()
    }
}
