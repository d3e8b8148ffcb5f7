//! Asks questions about a net, within limits, and leaves the process as it found it.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use petribench_net::{Error, Fairness, Result, Strength, closest, read};

use super::{Answer, Net, Reduction};
use crate::engine::method::Methods;
use crate::examination::{self, PROPERTIES, Question, Value, WITH_FORMULAS};
use crate::explain::Explainer;
use crate::reduction::polyhedral::{self, Options, RuleSet};
use crate::runtime::limit::Limit;
use crate::runtime::{memory, threads};
use crate::schedule::task::{Note, Notes, Task};

/// Answers questions about one net.
///
/// Every question gets exactly one answer, which is [`Value::Unknown`] if it was not
/// decided in time. A call returns once all the threads that it started have ended.
///
/// ```
/// use std::time::Duration;
/// use petribench_checker::{Checker, Net};
///
/// let net = Net::parse("tr t p -> q  pl p (2)")?;
/// let checker = Checker::new(&net).budget(Duration::from_secs(10)).threads(2);
/// let mut lines = Vec::new();
/// checker.ask_all(["AG p + q = 2", "bound(q)"], |answer| lines.push(answer.to_string()))?;
/// lines.sort();
/// assert_eq!(lines, ["AG p + q = 2: TRUE", "bound(q): 2"]);
/// # Ok::<(), petribench_checker::Error>(())
/// ```
pub struct Checker {
    net: Net,
    methods: Methods,
    rules: RuleSet,
    reduction: Option<Arc<polyhedral::Reduction>>,
    budget: Option<Duration>,
    timeout: Option<Duration>,
    threads: Option<usize>,
    memory: Option<u64>,
    seed: u64,
    fairness: Vec<Fairness>,
    explains: bool,
    warn: Arc<dyn Fn(&str) + Send + Sync>,
    /// The limit of every call is a child of this one.
    switch: Limit,
}

impl Checker {
    /// A checker with every method and rule, all cores and no limit on time.
    pub fn new(net: &Net) -> Self {
        Self {
            net: net.clone(),
            methods: Methods::all(),
            rules: RuleSet::all(),
            reduction: None,
            budget: None,
            timeout: None,
            threads: None,
            memory: None,
            seed: 0,
            fairness: Vec::new(),
            explains: false,
            warn: Arc::new(|_| {}),
            switch: Limit::default(),
        }
    }

    /// A checker for the original net of `reduction`, which starts from that reduction and keeps to its rules.
    pub fn from_reduction(reduction: &Reduction) -> Self {
        let Reduction { original, reduction } = reduction;
        Self { rules: reduction.rules(), reduction: Some(reduction.clone()), ..Self::new(original) }
    }

    /// The time for each call. Without a budget or a timeout, a hard question runs until it is cancelled.
    #[must_use]
    pub fn budget(self, time: Duration) -> Self {
        Self { budget: Some(time), ..self }
    }

    /// The time for each question of a call.
    #[must_use]
    pub fn timeout(self, time: Duration) -> Self {
        Self { timeout: Some(time), ..self }
    }

    /// The cores that a call may keep busy: at least one and at most 1,024.
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// How far the process may grow during a call, in bytes. It never counts on more than the machine, the
    /// cgroup and `ulimit` leave it, which is the default.
    ///
    /// What the process holds when the call starts does not count. Near the limit, methods are stopped and their
    /// memory is freed.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// The methods to use, such as `"walk,state-equation".parse()?`.
    #[must_use]
    pub fn methods(self, methods: Methods) -> Self {
        Self { methods, ..self }
    }

    /// The reduction rules to use, such as `"paper".parse()?`. They replace a reduction made beforehand.
    #[must_use]
    pub fn rules(self, rules: RuleSet) -> Self {
        Self { rules, reduction: None, ..self }
    }

    /// The seed of the random choices. It can change witnesses and times, but not values.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// For formulas of LTL, only runs count on which each of `transitions` fires in the end if it stays enabled. They
    /// are typed as in a formula, such as `"enter, leave"`, or `"all"`. A formula of CTL is then an error.
    pub fn fair(self, transitions: &str) -> Result<Self> {
        self.assuming(transitions, Strength::Weak)
    }

    /// As [`Checker::fair`], for transitions that fire in the end if they are enabled again and again.
    pub fn strongly_fair(self, transitions: &str) -> Result<Self> {
        self.assuming(transitions, Strength::Strong)
    }

    fn assuming(mut self, transitions: &str, strength: Strength) -> Result<Self> {
        self.fairness.extend(read::fairness(transitions, strength, &self.net.plain)?);
        Ok(self)
    }

    /// Whether answers are for a person. Each then takes up to a second more, for a short witness (also of CTL), its
    /// [marking](Answer::marking) and the [argument](Answer::argument) of a proof.
    #[must_use]
    pub fn explain(self, explains: bool) -> Self {
        Self { explains, ..self }
    }

    /// Hears, from any thread, of what cost a method its turn: a witness that outgrew 64 bits, or a bug.
    #[must_use]
    pub fn on_warning(self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { warn: Arc::new(warn), ..self }
    }

    /// Ends the calls under way, from another thread or from within one. Their open questions are answered as
    /// unknown, and so are those of every later call to this checker.
    pub fn cancel(&self) {
        self.switch.cancel();
    }

    /// Applies the rules until none fires. When the budget ends, the reduction so far is returned. A coloured
    /// net is refused: the checker reduces its unfoldings by itself.
    ///
    /// ```
    /// # use petribench_checker::{Checker, Net};
    /// let net = Net::parse("tr t p -> q  tr u q*2 -> p  pl p (3)")?;
    /// let reduction = Checker::new(&net).rules("concat".parse()?).reduce()?;
    /// assert!(reduction.to_string().contains("a1 = p + q"));
    /// # Ok::<(), petribench_checker::Error>(())
    /// ```
    pub fn reduce(&self) -> Result<Reduction> {
        if self.net.colours.is_some() {
            let (location, feature) = (self.net.name().into(), "reductions of a coloured net are".into());
            return Err(Error::Unsupported { location, feature });
        }
        let limit = self.limit();
        // z3 keeps a context for each thread that uses it, and the caller's may be in use.
        let reduction = threads::on_new_thread(|| {
            let options = Options { stop: &|| limit.expired(), ..Options::default() };
            polyhedral::reduce_with(&self.net.plain, &self.rules, options)
        })?;
        Ok(Reduction { original: self.net.clone(), reduction: Arc::new(reduction) })
    }

    /// Answers a formula, such as `AG (p + q <= 3)` or `EF deadlock`, or a bound, such as `bound(p + q)`.
    pub fn ask(&self, question: &str) -> Result<Answer> {
        let mut found = None;
        self.ask_all([question], |answer| found = Some(answer))?;
        Ok(found.expect("every question gets an answer"))
    }

    /// As [`Checker::ask`], for questions that share their work. `take` gets each answer as soon as it is known,
    /// on the calling thread. If a question is malformed, none is started.
    pub fn ask_all(
        &self,
        questions: impl IntoIterator<Item: AsRef<str>>,
        take: impl FnMut(Answer),
    ) -> Result<()> {
        let (limit, texts) =
            (self.limit(), Vec::from_iter(questions.into_iter().map(|it| it.as_ref().to_owned())));
        let parse = |text: &String| {
            let mut query = read::query(text, &self.net.plain)?;
            query.id_mut().clone_from(text);
            Ok(query)
        };
        self.run(limit, |_| texts.iter().map(parse).collect::<Result<_>>().map(Question::Queries), take)
    }

    /// As [`Checker::ask_all`], for a formula file of the Model Checking Contest. A formula that cannot be read,
    /// such as one that names no node of the net, is answered as unknown, with the cause.
    pub fn ask_file(&self, path: impl AsRef<Path>, take: impl FnMut(Answer)) -> Result<()> {
        let path = path.as_ref();
        let question = |send: &dyn Fn(Answer)| {
            let (mut queries, mut refused) = (Vec::new(), Vec::new());
            for property in read::queries(path, &self.net.plain)? {
                match property.formula {
                    Ok(query) => queries.push(query),
                    Err(error) => refused.push(Answer::unknown(&property.id, error.to_string())),
                }
            }
            refused.into_iter().for_each(send);
            Ok(Question::Queries(queries))
        };
        self.run(self.limit(), question, take)
    }

    /// Answers an examination of the contest that needs no formula file, such as `ReachabilityDeadlock`,
    /// `OneSafe`, `QuasiLiveness`, `StableMarking` or `Liveness`, or else `Soundness`. `take` gets each of its answers.
    pub fn examine(&self, name: &str, take: impl FnMut(Answer)) -> Result<()> {
        let Some(property) = PROPERTIES.iter().find(|property| property.name.eq_ignore_ascii_case(name))
        else {
            return Err(unknown_examination(name));
        };
        self.run(self.limit(), |_| Ok(Question::Property(property)), take)
    }

    /// The limit of a call that starts now.
    fn limit(&self) -> Limit {
        let limit = self.switch.child().within(self.budget.unwrap_or(Duration::MAX));
        limit.with_memory(memory::allowed(self.memory)).on_top_of(memory::used())
    }

    /// Reads the question and works on it, on a thread whose stack can take any formula. The calling thread
    /// only hands out the answers, so a slow `take` delays no method.
    fn run(
        &self,
        limit: Limit,
        question: impl FnOnce(&dyn Fn(Answer)) -> Result<Question> + Send,
        take: impl FnMut(Answer),
    ) -> Result<()> {
        let (call, (sender, answers)) = (Call(self.task(limit)), mpsc::channel());
        let work = || {
            let send = move |answer| _ = sender.send(answer);
            let mut question = question(&send)?;
            if let Question::Queries(queries) = &mut question {
                queries.iter_mut().try_for_each(|query| query.assume(&self.fairness))?;
            }
            self.answer(&call.0, &question, &send)
        };
        threads::beside(work, || {
            // Should `take` panic, the work must not go on for ever.
            let _cancel = Cancel(&call.0.limit);
            answers.into_iter().for_each(take);
        })
    }

    fn answer(&self, task: &Task, question: &Question, send: &dyn Fn(Answer)) -> Result<()> {
        let (mut open, explainer) = (question.ids(), Explainer::new(task, question));
        examination::run(task, question, &mut |mut answer| {
            if let Some(formula) = question.temporal(&answer.id).filter(|_| self.explains) {
                answer = answer.with_showing_run(task, formula, &task.limit.share(open.len() + 1));
            }
            if let Some(at) = open.iter().position(|&id| id == answer.id) {
                open.remove(at);
            }
            let explanation = (self.explains && answer.value != Value::Unknown)
                .then(|| explainer.explain(&answer, open.len() + 1))
                .flatten();
            let answer = Answer::new(answer, &self.net);
            send(if let Some(explanation) = explanation {
                answer.explained(explanation, &self.net)
            } else {
                answer
            });
            Ok(())
        })?;
        let cause = if self.switch.expired() { "the checker was cancelled" } else { "the time ran out" };
        open.into_iter().for_each(|id| send(Answer::unknown(id, cause.into())));
        Ok(())
    }

    fn task(&self, limit: Limit) -> Task {
        let warn = self.warn.clone();
        let notes = Notes::new(None, move |note| match note {
            Note::Warning(text) => warn(text),
            Note::Fault(text) => warn(&format!("{text}; this is a bug in the checker")),
            Note::Progress(_) => {}
        });
        Task {
            colours: self.net.colours.clone(),
            methods: self.methods.clone(),
            rules: self.rules.clone(),
            reduction: self.reduction.clone(),
            timeout: self.timeout,
            limit,
            threads: threads::allowed(self.threads),
            seed: self.seed,
            ..Task::new(self.net.plain.clone(), notes)
        }
    }
}

impl fmt::Debug for Checker {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Checker").field("net", &self.net).finish_non_exhaustive()
    }
}

struct Cancel<'a>(&'a Limit);

impl Drop for Cancel<'_> {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// However a call ends, its threads are waited for and the net's large analyses are freed.
struct Call(Task);

impl Drop for Call {
    fn drop(&mut self) {
        self.0.crew.join();
        self.0.net.forget();
    }
}

fn unknown_examination(name: &str) -> Error {
    if WITH_FORMULAS.iter().any(|other| other.eq_ignore_ascii_case(name)) {
        return Error::Usage(format!("the questions of {name} come in a file; give it to `ask_file`"));
    }
    let names: Vec<_> = PROPERTIES.iter().map(|property| property.name).collect();
    let hint = closest(name, names.iter().copied()).map(|near| format!(" (did you mean `{near}`?)"));
    Error::Usage(format!(
        "unknown examination `{name}`{}; choose from {}",
        hint.unwrap_or_default(),
        names.join(", ")
    ))
}
