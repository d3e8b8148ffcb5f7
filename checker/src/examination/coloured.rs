//! The examinations on a coloured net. A place stands for its tokens of all colours, and a transition is enabled if
//! some binding is. StateSpace alone is about the unfolding.

mod liveness;
mod properties;
mod state_space;
#[cfg(test)]
mod tests;

use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use petribench_net::colour::{Coloured, Steps};
use petribench_net::{Formula, Names, Query, Result, Sparse};
pub use properties::{one_safe, quasi_liveness, stable_marking};

use super::profile::Profile;
use super::{Answer, Listener, PROPERTIES, Question, Value, bounds, reachability};
use crate::analysis::knowledge::{Firing, Gauge};
use crate::engine::method::MERGE;
use crate::runtime::limit::Limit;
use crate::schedule::agenda::Agenda;
use crate::schedule::coloured::{Facts, Fate, Inquiry, Study, Want, unfold};
use crate::schedule::task::{Outcome, Task};

/// What the examinations of one call ask of a study, gathered before it starts.
pub struct Request<'a> {
    task: &'a Task,
    limit: &'a Limit,
    answers: Sender<Answer>,
    facts: Facts,
    inquiries: Vec<Inquiry>,
    /// These need work on an unfolding beside the study's own.
    liveness: Option<Arc<Outbox>>,
    state_space: Option<Arc<Outbox>>,
}

pub fn run(task: &Task, net: &Arc<Coloured>, question: &Question, listener: Listener) -> Result<()> {
    let study = OnceLock::<Arc<Study>>::new();
    let listener = &mut |answer| listener(named(answer, study.get().expect("the study has started")));
    super::pursue(task, &question.ids(), listener, |agenda, limit, answers| {
        let mut request = Request::new(task, limit, answers);
        match question {
            Question::Property(property) => (property.coloured)(&mut request),
            Question::Queries(queries) => queries.iter().for_each(|query| request.query(query)),
        }
        _ = study.set(request.start(net, agenda));
    })
}

/// As [`super::profile::run`].
pub fn profile(task: &Task, net: &Arc<Coloured>) -> Result<Profile> {
    let (agenda, limit, (sender, receiver)) =
        (Agenda::new(task), task.limit.child(), std::sync::mpsc::channel());
    let mut request = Request::new(task, &limit, sender);
    PROPERTIES.iter().for_each(|property| (property.coloured)(&mut request));
    let places = (0..task.net.places.len()).map(|place| Sparse::from_slice(&[(place, 1)]));
    let gauges: Vec<_> = places.map(|place| request.facts.measure(place)).collect();
    let goals: Vec<_> = (0..task.net.transitions.len()).map(|t| request.facts.enabling(t)).collect();
    let all: Vec<_> =
        gauges.iter().map(|&it| Want::Gauge(it)).chain(goals.iter().map(|&it| Want::Goal(it))).collect();
    request.inquiries.push(Box::new(move |_| all.clone()));
    let read = |facts: &Facts| {
        let firing = |&goal: &usize| match &facts.goals[goal].fate {
            Fate::Open => Firing::Unknown,
            Fate::Reached(sighting) => Firing::Enabled(sighting.clone()),
            Fate::Refuted(proof) => Firing::Dead(proof.techniques[0]),
        };
        (gauges.iter().map(|&it| facts.gauges[it].clone()).collect(), goals.iter().map(firing).collect())
    };
    let at_first = read(&request.facts);
    // A sender lives on, so that the wait lasts until the bounds are known too.
    let (_sender, study, mut answers) = (request.answers.clone(), request.start(net, &agenda), Vec::new());
    agenda.run(task, &limit, (&receiver, usize::MAX), &mut |answer| {
        answers.push(answer);
        Ok(())
    })?;
    let (places, transitions) = study.facts(read).unwrap_or(at_first);
    let answers =
        answers.into_iter().chain(receiver.try_iter()).map(|answer| named(answer, &study)).collect();
    Ok(Profile { places, transitions, answers })
}

pub fn deadlock(request: &mut Request) {
    request.query(&Query::Reachability(Formula::deadlock()));
}

pub fn liveness(request: &mut Request) {
    request.liveness = Some(liveness::ask(request));
}

pub fn state_space(request: &mut Request) {
    request.state_space = Some(state_space::ask(request));
}

impl<'a> Request<'a> {
    fn new(task: &'a Task, limit: &'a Limit, answers: Sender<Answer>) -> Self {
        let facts = Facts::new(&task.net);
        Self { task, limit, answers, facts, inquiries: Vec::new(), liveness: None, state_space: None }
    }

    /// Wants `wants` until `judge` has an answer, which goes to `send`.
    fn until(
        &mut self,
        wants: Vec<Want>,
        judge: impl Fn(&Facts) -> Option<Answer> + Send + 'static,
        send: impl FnOnce(Answer) + Send + 'static,
    ) {
        let mut send = Some(send);
        self.inquiries.push(Box::new(move |facts| {
            if let Some(answer) = send.as_ref().and_then(|_| judge(facts)) {
                send.take().into_iter().zip([answer]).for_each(|(send, answer)| send(answer));
            }
            if send.is_some() { wants.clone() } else { Vec::new() }
        }));
    }

    /// As [`Request::until`], for an answer that nothing else can give.
    fn answer(&mut self, wants: Vec<Want>, judge: impl Fn(&Facts) -> Option<Answer> + Send + 'static) {
        let answers = self.answers.clone();
        self.until(wants, judge, move |answer| _ = answers.send(answer));
    }

    fn query(&mut self, query: &Query) {
        match query {
            Query::Temporal(_) => {}
            Query::Bound(it) => {
                let (id, gauge) = (it.id.clone(), self.facts.measure(it.places.clone()));
                self.answer(vec![Want::Gauge(gauge)], move |facts| bound(&id, &facts.gauges[gauge]));
            }
            Query::Reachability(formula) => {
                let goal = self.facts.ask(formula.clone());
                self.answer(vec![Want::Goal(goal)], move |facts| {
                    let formula = &facts.goals[goal].formula;
                    match &facts.goals[goal].fate {
                        Fate::Open => None,
                        Fate::Refuted(proof) => {
                            Some(reachability::answer(formula, Outcome::Decided(proof.clone())))
                        }
                        Fate::Reached(sighting) => {
                            let answer =
                                Answer::new(&formula.id, Value::Truth(formula.verdict(true)), [sighting.by]);
                            Some(answer.with_sightings([sighting].into_iter()))
                        }
                    }
                });
            }
        }
    }

    fn outbox(&self, ids: &[&'static str]) -> Arc<Outbox> {
        Arc::new(Outbox {
            answers: self.answers.clone(),
            open: Mutex::new(ids.into()),
            limit: self.limit.child(),
        })
    }

    fn start(self, net: &Arc<Coloured>, agenda: &Agenda) -> Arc<Study> {
        let Self { task, limit, facts, inquiries, liveness, state_space, .. } = self;
        // StateSpace alone has little to gain from a second unfolding.
        let counts_only = state_space.is_some() && liveness.is_none();
        let study = Study::new(task, net.clone(), limit, facts, inquiries);
        study.enlist(agenda);
        if let Some(outbox) = state_space {
            unfold(&study, agenda, &outbox.limit.clone(), false, move |proxy, it| {
                state_space::enlist(proxy, it, outbox)
            });
        }
        if !counts_only {
            let wanted = if liveness.is_some() { limit } else { &study.limit };
            unfold(&study, agenda, wanted, task.methods.contains(&MERGE), move |proxy, agenda| {
                proxy.enlist(agenda);
                liveness.into_iter().for_each(|outbox| liveness::enlist(proxy, agenda, &outbox));
            });
        }
        study
    }
}

/// Hands out each of some answers once, whoever finds it first.
struct Outbox {
    answers: Sender<Answer>,
    open: Mutex<Vec<&'static str>>,
    /// Cancelled once all are handed out.
    limit: Limit,
}

impl Outbox {
    fn give(&self, answer: Answer) {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(at) = open.iter().position(|&id| id == answer.id) {
            open.remove(at);
            _ = self.answers.send(answer);
        }
        if open.is_empty() {
            self.limit.cancel();
        }
    }
}

/// `None` while the maximum is open.
fn bound(id: &str, gauge: &Gauge) -> Option<Answer> {
    let answer = bounds::answer(id, gauge)?;
    let lacks_loop = gauge.pump.as_ref().is_some_and(|pump| pump.is_empty());
    Some(if lacks_loop { Answer { is_witnessed: false, witnesses: Vec::new(), ..answer } } else { answer })
}

/// Gives the witnesses of `answer` a table of their steps, so that they can be read without the study.
fn named(mut answer: Answer, study: &Study) -> Answer {
    if !study.task.wants_witnesses {
        return Answer { witnesses: Vec::new(), ..answer };
    }
    let (all, mut own, names) = (study.steps(), Steps::default(), Names::new(&study.task.net));
    for leg in answer.witnesses.iter_mut().flatten() {
        leg.trace =
            leg.trace.runs().iter().map(|&(step, times)| (own.number(&all.list()[step]), times)).collect();
    }
    let steps = own.list().iter().map(|step| study.net.step_name(names.transition(step.transition), step));
    Answer { steps: Some(steps.collect()), ..answer }
}
