//! The questions that the checker answers, one file each, and the one way to ask them.

mod answer;
mod bounds;
mod coloured;
mod liveness;
mod one_safe;
pub mod profile;
mod quasi_liveness;
mod reachability;
mod stable_marking;
mod state_space;
#[cfg(test)]
pub mod tests;

use std::sync::mpsc::{self, Sender};

pub use answer::{Answer, Value};
use petribench_net::{Bound, Formula, Query, Result, Sparse};
use petribench_verifier::Question as Checkable;

use crate::runtime::limit::Limit;
use crate::schedule::agenda::Agenda;
use crate::schedule::survey::{Inquiry, Survey};
use crate::schedule::task::Task;
use crate::solver::smt;

/// Takes each answer as soon as it is known. An error ends the call.
pub type Listener<'a> = &'a mut dyn FnMut(Answer) -> Result<()>;

/// An examination that asks the same of every net, with no formula file.
#[derive(Debug)]
pub struct Property {
    /// The contest's name for it.
    pub name: &'static str,
    /// The ids of its answers.
    pub ids: &'static [&'static str],
    decide: fn(&Task, Listener) -> Result<()>,
    /// Asks it of a coloured net.
    coloured: fn(&mut coloured::Request),
}

pub static PROPERTIES: &[Property] = &[
    reachability::DEADLOCK,
    one_safe::PROPERTY,
    quasi_liveness::PROPERTY,
    stable_marking::PROPERTY,
    liveness::PROPERTY,
    state_space::PROPERTY,
];

/// The examinations whose questions come in a file of that name.
pub const WITH_FORMULAS: [&str; 3] = ["ReachabilityCardinality", "ReachabilityFireability", "UpperBounds"];

/// The contest's names of all the examinations that the checker answers.
pub fn names() -> impl Iterator<Item = &'static str> {
    WITH_FORMULAS.into_iter().chain(PROPERTIES.iter().map(|property| property.name))
}

#[derive(Clone, Debug)]
pub enum Question {
    Queries(Vec<Query>),
    Property(&'static Property),
}

impl Question {
    /// The word with which the contest begins the line of an answer.
    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Property(property) if property.name == state_space::PROPERTY.name => "STATE_SPACE",
            _ => "FORMULA",
        }
    }

    pub fn ids(&self) -> Vec<&str> {
        match self {
            Self::Queries(queries) => queries.iter().map(Query::id).collect(),
            Self::Property(property) => property.ids.to_vec(),
        }
    }

    /// For each id, the same question as the verifier knows it.
    pub fn checkable(&self) -> Vec<Option<Checkable>> {
        let of_query = |query: &Query| match query.clone() {
            Query::Reachability(formula) => Some(Checkable::Reachability(formula)),
            Query::Bound(bound) => Some(Checkable::Bound(bound)),
            Query::Temporal(formula) => Some(Checkable::Temporal(formula)),
        };
        match self {
            Self::Queries(queries) => queries.iter().map(of_query).collect(),
            Self::Property(property) => property.ids.iter().map(|id| Checkable::property(id)).collect(),
        }
    }
}

/// Answers `question`, and returns when all is answered, no method can do more or the task's limit expires.
///
/// An id on which the time runs out gets no answer. The threads are told to stop but not waited for, so that
/// a command can end at once. A caller that lives on must then call `task.crew.join()`.
pub fn run(task: &Task, question: &Question, listener: Listener) -> Result<()> {
    require_solver(task)?;
    if let Some(net) = &task.colours {
        return coloured::run(task, net, question, listener);
    }
    let queries = match question {
        Question::Property(property) => return (property.decide)(task, listener),
        Question::Queries(queries) => queries,
    };
    let (mut formulas, mut sums): (Vec<Formula>, Vec<Bound>) = Default::default();
    for query in queries.iter().cloned() {
        match query {
            Query::Reachability(formula) => formulas.push(formula),
            Query::Bound(bound) => sums.push(bound),
            Query::Temporal(formula) => listener(Answer::new(&formula.id, Value::Unknown, []))?,
        }
    }
    if !formulas.is_empty() {
        let limit = if sums.is_empty() { task.limit.clone() } else { task.limit.share(2) };
        reachability::decide(&Task { limit, ..task.clone() }, &formulas, listener)?;
    }
    if sums.is_empty() { Ok(()) } else { bounds::decide(task, &sums, listener) }
}

/// Answers `question` once more, for an answer that [lacks runs](Answer::lacks_runs). `None` if the time runs out.
pub fn with_runs(task: &Task, question: &Question, limit: &Limit) -> Result<Option<Answer>> {
    let (task, mut found) =
        (Task { demands_runs: true, limit: limit.clone(), timeout: None, ..task.clone() }, None);
    run(&task, question, &mut |answer| {
        found = answer.is_witnessed.then_some(answer);
        Ok(())
    })?;
    Ok(found)
}

fn require_solver(task: &Task) -> Result<()> {
    if task.methods.iter().any(|method| method.needs_z3) {
        smt::library::load()?;
    }
    Ok(())
}

/// Runs the activities that `enlist` puts on an agenda, until they have sent an answer for each of `ids`.
///
/// If they all end before the time does, the ids that are left are answered as unknown.
fn pursue(
    task: &Task,
    ids: &[&str],
    listener: Listener,
    enlist: impl FnOnce(&Agenda, &Limit, Sender<Answer>),
) -> Result<()> {
    let (agenda, whole, (sender, answers)) = (Agenda::new(task), task.limit_for(ids.len()), mpsc::channel());
    let (limit, mut open) = (whole.child(), ids.to_vec());
    enlist(&agenda, &limit, sender);
    agenda.run(task, &limit, (&answers, ids.len()), &mut |answer: Answer| {
        open.iter().position(|&id| id == answer.id).map(|at| open.remove(at));
        listener(answer)
    })?;
    open.into_iter()
        .filter(|_| !whole.expired())
        .try_for_each(|id| listener(Answer::new(id, Value::Unknown, [])))
}

/// As [`pursue`], with the activities of one survey. `sums` are the gauges that it needs beside the places.
fn survey<I: Inquiry + 'static>(
    task: &Task,
    ids: &[&str],
    sums: &[Sparse],
    listener: Listener,
    inquiry: impl FnOnce(Sender<Answer>) -> I,
) -> Result<()> {
    pursue(task, ids, listener, |agenda, limit, answers| {
        Survey::new(task, limit, sums, vec![Box::new(inquiry(answers))]).enlist(agenda);
    })
}
