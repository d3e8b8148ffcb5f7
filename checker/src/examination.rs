//! The questions that the checker answers, one file each, and the one way to ask them.
//!
//! An examination is a function that fills in a [`Request`]. Most only add a judge, which reads the facts and
//! gives an answer or says which facts it needs; `quasi_liveness.rs` is the shortest. That works on coloured nets too.

mod answer;
mod bounds;
mod liveness;
mod one_safe;
pub mod profile;
mod quasi_liveness;
mod reachability;
mod request;
pub mod soundness;
mod stable_marking;
mod state_space;
mod temporal;
#[cfg(test)]
pub mod tests;

pub use answer::{Answer, Value};
use petribench_net::{Formula, Query, Result, Temporal};
use petribench_verifier::Question as Checkable;
use request::Request;

use crate::runtime::limit::Limit;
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
    ask: fn(&mut Request),
}

pub static PROPERTIES: &[Property] = &[
    reachability::DEADLOCK,
    one_safe::PROPERTY,
    quasi_liveness::PROPERTY,
    stable_marking::PROPERTY,
    liveness::PROPERTY,
    state_space::PROPERTY,
    soundness::PROPERTY,
];

/// The examinations whose questions come in a file of that name.
pub const WITH_FORMULAS: [&str; 7] = [
    "ReachabilityCardinality",
    "ReachabilityFireability",
    "UpperBounds",
    "CTLCardinality",
    "CTLFireability",
    "LTLCardinality",
    "LTLFireability",
];

/// The names of all the examinations that the checker answers.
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

    /// Its formula of CTL or LTL that has this id.
    pub fn temporal(&self, id: &str) -> Option<&Temporal> {
        let Self::Queries(queries) = self else { return None };
        let Query::Temporal(formula) = queries.iter().find(|query| query.id() == id)? else { return None };
        Some(formula)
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

    /// Its reachability formulas, and the question without them.
    fn split_formulas(&self) -> (Vec<Formula>, Self) {
        let queries = match self {
            Self::Property(property) if property.name == reachability::DEADLOCK.name => {
                return (vec![Formula::deadlock()], Self::Queries(Vec::new()));
            }
            Self::Property(_) => return (Vec::new(), self.clone()),
            Self::Queries(queries) => queries,
        };
        let (mut formulas, mut others) = (Vec::new(), Vec::new());
        for query in queries.iter().cloned() {
            match query {
                Query::Reachability(formula) => formulas.push(formula),
                other => others.push(other),
            }
        }
        (formulas, Self::Queries(others))
    }
}

/// Answers `question`, and returns when all is answered, no method can do more or the task's limit expires.
///
/// An id on which the time runs out gets no answer. The threads are told to stop but not waited for, so that
/// a command can end at once. A caller that lives on must then call `task.crew.join()`.
pub fn run(task: &Task, question: &Question, listener: Listener) -> Result<()> {
    require_solver(task)?;
    if !task.methods.are_the_papers() || task.colours.is_some() {
        return run_on_ledger(task, question, listener);
    }
    let (formulas, rest) = question.split_formulas();
    if !formulas.is_empty() {
        let limit = if rest.ids().is_empty() { task.limit.clone() } else { task.limit.share(2) };
        reachability::as_in_the_paper(&Task { limit, ..task.clone() }, &formulas, listener)?;
    }
    if rest.ids().is_empty() { Ok(()) } else { run_on_ledger(task, &rest, listener) }
}

fn run_on_ledger(task: &Task, question: &Question, listener: Listener) -> Result<()> {
    let mut open = question.ids();
    // The portfolio keeps each formula's own time, and marks what rests on a reduction that was made elsewhere.
    // All other work serves every id at once, and deduces facts from one another.
    let is_portfolio_alone = task.colours.is_none() && question.split_formulas().1.ids().is_empty();
    let whole = task.limit_for(if is_portfolio_alone { open.len() } else { 1 });
    let reduction = task.reduction.clone().filter(|given| is_portfolio_alone || given.can_lift());
    let mut request = Request::new(Task { limit: whole.child(), reduction, ..task.clone() });
    match question {
        Question::Property(property) => (property.ask)(&mut request),
        Question::Queries(queries) => {
            let mut temporal = Vec::new();
            for query in queries {
                match query {
                    Query::Reachability(formula) => reachability::ask(&mut request, formula),
                    Query::Bound(bound) => bounds::ask(&mut request, bound),
                    Query::Temporal(formula) => temporal.push(formula.clone()),
                }
            }
            if !temporal.is_empty() {
                temporal::ask(&mut request, temporal);
            }
        }
    }
    let ledger = request.run(open.len(), &mut |answer| {
        if let Some(at) = open.iter().position(|&id| id == answer.id) {
            open.remove(at);
        }
        listener(answer)
    })?;
    if open.is_empty() || whole.expired() || ledger.lock().facts.goals.iter().any(|goal| goal.is_out_of_time)
    {
        return Ok(());
    }
    open.into_iter().try_for_each(|id| listener(Answer::new(id, Value::Unknown, [])))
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
    match task.methods.need_z3() {
        true if task.methods.are_the_papers() => smt::library::load().map(drop),
        true => smt::library::require(),
        false => Ok(()),
    }
}
