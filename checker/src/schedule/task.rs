//! One call of the checker: the net, what may be used on it, and within which limits.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use petribench_net::colour::Coloured;
use petribench_net::replay::{self, Failure};
use petribench_net::{Formula, Trace};

use crate::analysis::studied::Studied;
use crate::engine::method::Methods;
use crate::evidence::Evidence;
use crate::reduction::polyhedral::{Reduction, RuleSet};
use crate::reduction::problem::Problem;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::threads::{Crew, lock};
use crate::tuning::schedule::agenda::{LEAST_HEFT, SMALL_NET};

#[derive(Clone)]
pub struct Task {
    /// For a coloured net, only its outline.
    pub net: Arc<Studied>,
    pub colours: Option<Arc<Coloured>>,
    pub methods: Methods,
    pub rules: RuleSet,
    /// A reduction of `net` that was made beforehand.
    pub reduction: Option<Arc<Reduction>>,
    /// For each formula.
    pub timeout: Option<Duration>,
    /// The time and the memory of the whole call. Cancelling it ends the call.
    pub limit: Limit,
    pub threads: usize,
    pub seed: u64,
    /// Without this, witnesses are not kept, and the paper's methods do not lift theirs to the original net.
    pub wants_witnesses: bool,
    /// A transition counts as enabled only with a run to show it, also where a diagram knows.
    pub demands_runs: bool,
    pub notes: Notes,
    /// The threads that the call has started.
    pub crew: Crew,
    /// Counts the call's new facts and answers, so that a ledger can tell whether to look at its needs again.
    pub news: Arc<AtomicU64>,
}

impl Task {
    /// Every method and rule, on one thread, without limits.
    pub fn new(net: Arc<Studied>, notes: Notes) -> Self {
        Self {
            net,
            colours: None,
            methods: Methods::all(),
            rules: RuleSet::all(),
            reduction: None,
            timeout: None,
            limit: Limit::default(),
            threads: 1,
            seed: 0,
            wants_witnesses: true,
            demands_runs: false,
            notes,
            crew: Crew::default(),
            news: Arc::default(),
        }
    }

    /// A test should end by looking at [`Notes::said`], where a panic in a job shows.
    #[cfg(test)]
    pub fn for_test(net: petribench_net::Net, methods: &str, rules: &str) -> Self {
        let task = Self::new(Studied::new(net), Notes::new(None, |_| {}));
        Self { methods: methods.parse().unwrap(), rules: rules.parse().unwrap(), ..task }
    }

    /// The same call, about another net, which has no colours.
    pub fn about(&self, net: Arc<Studied>) -> Self {
        Self { net, colours: None, reduction: None, timeout: None, ..self.clone() }
    }

    /// The limit of the call, shortened to the timeouts of this many answers.
    pub fn limit_for(&self, answers: usize) -> Limit {
        let all = self.timeout.and_then(|timeout| timeout.checked_mul(answers.try_into().ok()?));
        self.limit.child().within(all.unwrap_or(Duration::MAX))
    }

    /// Up to 1, and less on a small net, where the first turns and walks need not be as long.
    pub fn heft(&self) -> f64 {
        (self.colours.as_ref().map_or(self.net.arc_count(), |_| SMALL_NET) as f64 / SMALL_NET as f64)
            .clamp(LEAST_HEFT, 1.0)
    }

    /// A seed for the `number`th use of chance.
    pub fn seed_for(&self, number: u64) -> u64 {
        /// 2^64 over the golden ratio, which sends neighbouring seeds far apart.
        const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;
        self.seed.wrapping_mul(SPREAD).wrapping_add(number)
    }

    /// The evidence, if `trace` lifts from `problem` to the original net and settles `formula` there.
    pub fn witness(
        &self,
        formula: &Formula,
        problem: &Problem,
        trace: Trace,
        existential: &[i64],
    ) -> Option<Evidence> {
        let failure = match problem.lift(trace, existential) {
            Ok(trace) => match replay::confirm(&self.net, formula, &trace) {
                Ok(()) => return Some(Evidence::Witness(trace)),
                Err(failure) => failure,
            },
            Err(Stop::Overflow) => Failure::Overflow,
            Err(Stop::OutOfTime | Stop::TooLarge | Stop::DoesNotApply) => return None,
        };
        self.notes.dropped(&formula.id, failure);
        None
    }
}

/// What a call has to say besides its answers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    Warning(String),
    /// A bug in the checker. It cost one method its turn, and no answer rests on it.
    Fault(String),
    /// A line of the log.
    Progress(String),
}

/// Hands out notes from any thread, and each warning or fault only once.
#[derive(Clone)]
pub struct Notes {
    take: Arc<dyn Fn(&Note) + Send + Sync>,
    said: Arc<Mutex<BTreeSet<Note>>>,
    /// The start of the log, if one is kept.
    log: Option<Instant>,
    jobs: Arc<AtomicU64>,
}

impl Notes {
    pub fn new(log: Option<Instant>, take: impl Fn(&Note) + Send + Sync + 'static) -> Self {
        Self { take: Arc::new(take), said: Arc::default(), log, jobs: Arc::default() }
    }

    pub fn say(&self, note: Note) {
        if lock(&self.said).insert(note.clone()) {
            (self.take)(&note);
        }
    }

    /// The warnings and faults so far.
    #[cfg(test)]
    pub fn said(&self) -> Vec<Note> {
        self.said.lock().unwrap().iter().cloned().collect()
    }

    /// Logs a job that began at `start`.
    pub fn progress(&self, start: Instant, job: impl FnOnce() -> String) {
        if let Some(origin) = self.log {
            let [now, took] = [origin, start].map(|since| since.elapsed().as_secs_f64());
            (self.take)(&Note::Progress(format!("{now:8.3} s {took:+8.3} {}", job())));
        }
    }

    /// Says why a witness for `id` does not count. Only an overflow is no bug of ours.
    pub fn dropped(&self, id: &str, failure: Failure) {
        self.say(match failure {
            Failure::Overflow => Note::Warning(format!(
                "a witness for {id} was dropped: on the way, a place holds more tokens than fit in 64 bits"
            )),
            Failure::NotEnabled | Failure::Misses => {
                Note::Fault(format!("a witness for {id} did not replay"))
            }
        });
    }

    /// The result of a replay, or else a word on why its witness was dropped.
    pub fn replayed<T>(&self, id: &str, result: Result<T, Failure>) -> Option<T> {
        result.map_err(|failure| self.dropped(id, failure)).ok()
    }

    /// How many jobs have begun.
    pub fn jobs(&self) -> u64 {
        self.jobs.load(Ordering::Relaxed)
    }

    /// Runs one job. A panic in it is reported as a fault and gives `None`, so that the other methods go on.
    pub fn guarded<T>(&self, name: &str, job: impl FnOnce() -> T) -> Option<T> {
        self.jobs.fetch_add(1, Ordering::Relaxed);
        let panic = match catch_unwind(AssertUnwindSafe(job)) {
            Ok(result) => return Some(result),
            Err(panic) => panic,
        };
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        self.say(Note::Fault(format!("{name} panicked: {}", message.unwrap_or("for no given reason"))));
        None
    }
}

/// What became of a formula.
pub enum Outcome {
    Decided(Decision),
    /// No method can do more.
    GaveUp,
    /// It has had the time that the task allows one formula.
    OutOfTime,
}

#[derive(Clone)]
pub struct Decision {
    /// What the verdict is owed to, the most important first.
    pub techniques: Vec<&'static str>,
    pub evidence: Evidence,
}

impl Decision {
    /// A decision by `method` on `problem`, or by its reductions alone.
    pub fn new(method: Option<&'static str>, problem: &Problem, evidence: Evidence) -> Self {
        let mut techniques = Vec::from_iter(method);
        if method.is_none() {
            techniques.extend(problem.was_sliced().then_some("slice"));
            techniques.extend(problem.reductions().next().map(|_| "polyhedral"));
            techniques.extend(techniques.is_empty().then_some("trivial"));
        }
        // A replayed witness needs no trust.
        let is_replayed = matches!(evidence, Evidence::Witness(_));
        let is_imported = problem.reductions().any(|reduction| !reduction.can_lift());
        techniques.extend((is_imported && !is_replayed).then_some("trusted-reduction"));
        Self { techniques, evidence }
    }
}
