//! What examinations ask for, and the way of their answers to the caller.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard};

use petribench_net::colour::Steps;
use petribench_net::{Names, Result};

use super::{Answer, Listener};
use crate::runtime::limit::Limit;
use crate::runtime::threads::lock;
use crate::schedule::agenda::Agenda;
use crate::schedule::backend::Plan;
use crate::schedule::colours::Colours;
use crate::schedule::facts::{Facts, Need};
use crate::schedule::ledger::{Inquiry, Ledger};
use crate::schedule::task::Task;

/// The answer that the facts allow, or else the facts that would lead to one.
pub type Judgement = ControlFlow<Answer, Vec<Need>>;

/// Gathers the work of one call before it starts.
pub struct Request {
    pub task: Task,
    pub plan: Plan,
    /// For activities on a coloured net itself. Those on a P/T net belong to the plan.
    pub agenda: Agenda,
    pub colours: Option<Arc<Colours>>,
    sender: Sender<Answer>,
    receiver: Receiver<Answer>,
}

/// Gives each of some answers once, whoever finds it first.
pub struct Answers {
    /// Cancelled once all are given.
    pub limit: Limit,
    open: Mutex<Vec<String>>,
    sender: Sender<Answer>,
    news: Arc<AtomicU64>,
}

impl Request {
    /// The task's limit is cancelled when the request has been run.
    pub fn new(task: Task) -> Self {
        let (sender, receiver) = mpsc::channel();
        let (plan, agenda, colours) =
            (Plan::new(&task), Agenda::new(&task), task.colours.clone().map(Colours::new));
        Self { plan, agenda, colours, task, sender, receiver }
    }

    pub fn answers(&self, ids: &[&str]) -> Arc<Answers> {
        Arc::new(Answers {
            limit: self.task.limit.child(),
            open: Mutex::new(ids.iter().map(|&id| id.into()).collect()),
            sender: self.sender.clone(),
            news: self.task.news.clone(),
        })
    }

    /// Leaves the answer `id` to `judge`. Others may give it first, through what this returns.
    pub fn judge(
        &mut self,
        id: &str,
        judge: impl FnMut(&mut Facts) -> Judgement + Send + 'static,
    ) -> Arc<Answers> {
        let answers = self.answers(&[id]);
        self.plan.inquiries.push(answers.inquiry(id, judge));
        answers
    }

    /// The agenda with all the work, the ledger of the user's net, and where the answers arrive.
    pub fn start(self) -> (Agenda, Arc<Ledger>, Receiver<Answer>) {
        let ledger = self.plan.start(&self.task, self.colours.as_ref(), &self.agenda);
        (self.agenda, ledger, self.receiver)
    }

    /// Works until so many answers are `expected`, nothing more can be done or the time is up. Returns the
    /// ledger of the user's net.
    pub fn run(self, expected: usize, listener: Listener) -> Result<Arc<Ledger>> {
        let (task, colours) = (self.task.clone(), self.colours.clone());
        let (agenda, ledger, receiver) = self.start();
        agenda.run(&task, (&receiver, expected), &mut |answer| match &colours {
            Some(colours) => listener(with_step_names(answer, colours, &task)),
            None => listener(answer),
        })?;
        Ok(ledger)
    }
}

impl Answers {
    fn open(&self) -> MutexGuard<'_, Vec<String>> {
        lock(&self.open)
    }

    pub fn lacks(&self, id: &str) -> bool {
        self.open().iter().any(|open| open == id)
    }

    pub fn give(&self, answer: Answer) {
        let mut open = self.open();
        if let Some(at) = open.iter().position(|id| *id == answer.id) {
            open.remove(at);
            _ = self.sender.send(answer);
            self.news.fetch_add(1, Ordering::SeqCst);
        }
        if open.is_empty() {
            self.limit.cancel();
        }
    }

    /// Asks `judge` for the answer `id`, as long as that is lacking.
    pub fn inquiry(
        self: &Arc<Self>,
        id: &str,
        mut judge: impl FnMut(&mut Facts) -> Judgement + Send + 'static,
    ) -> Inquiry {
        let (answers, id) = (self.clone(), id.to_owned());
        Box::new(move |facts| {
            if answers.lacks(&id) {
                match judge(facts) {
                    Break(answer) => answers.give(answer),
                    Continue(needs) => return needs,
                }
            }
            Vec::new()
        })
    }
}

/// Gives the witnesses of `answer` a table of their own steps, so that they can be read after the call.
fn with_step_names(mut answer: Answer, colours: &Colours, task: &Task) -> Answer {
    if !task.wants_witnesses {
        return Answer { witnesses: Vec::new(), ..answer };
    }
    let (all, mut own, names) = (colours.steps(), Steps::default(), Names::new(&task.net));
    for leg in answer.witnesses.iter_mut().flatten() {
        leg.trace = own.adopt(&all, leg.trace.runs());
    }
    let steps = own.list().iter().map(|step| colours.net.step_name(names.transition(step.transition), step));
    Answer { steps: Some(steps.collect()), ..answer }
}
