//! Formulas of CTL and LTL.
//!
//! The judge asks the ledger which conditions of a formula never change, and simplifies it with what comes back.
//! That leaves some [`Part`]s, whose values at the initial marking decide the formula. Searches, diagrams and the
//! state equation work on those, and each value that they find simplifies the formula further.

mod conditions;
mod engines;
mod open;
mod part;
mod searches;
mod shared;
#[cfg(test)]
mod tests;

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use conditions::Conditions;
use open::Open;
use part::Part;
use petribench_net::Temporal;

use super::request::Request;
use crate::analysis::incidence::Incidence;
use crate::engine::method::SKELETON;
use crate::engine::state_equation;
use crate::runtime::limit::Stop;
use crate::runtime::threads::lock;
use crate::schedule::agenda::{Agenda, Progress, Slot};
use crate::schedule::task::Task;
use crate::tuning::schedule::agenda::Share;

pub fn ask(request: &mut Request, formulas: Vec<Temporal>) {
    ask_at_depth(request, formulas, Depth::Original);
}

/// Whether the net is the user's, or that net started from another marking.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    Original,
    Restarted,
}

fn ask_at_depth(request: &mut Request, formulas: Vec<Temporal>, depth: Depth) {
    // Other examinations must have asked by now. They need the ledger's diagram.
    request.plan.has_own_diagram = request.plan.inquiries.is_empty();
    let conditions = Arc::new(Mutex::new(Conditions::new(&request.task)));
    let formulas: Formulas = formulas.into_iter().map(|it| Open::new(request, it, &conditions)).collect();
    for open in formulas.iter() {
        let open = open.clone();
        request.plan.inquiries.push(Box::new(move |facts| open.review(facts)));
    }
    if let Some(colours) = &request.colours {
        if request.task.methods.contains(&SKELETON) {
            lock(&conditions).look_for_an_end(&Incidence::new(&colours.skeleton().net));
        }
        searches::add_coloured(&request.agenda, &request.task, &formulas, colours);
    }
    request.plan.on_behaviour.push(Box::new(move |backend, agenda| {
        if backend.task.methods.contains(&state_equation::METHOD) {
            lock(&conditions).look_for_an_end(backend.task.net.arcs());
            backend.task.news.fetch_add(1, Ordering::SeqCst);
        }
        searches::add_plain(agenda, &formulas, backend);
        engines::add(agenda, &formulas, backend, depth);
        Vec::new()
    }));
}

type Formulas = Arc<[Arc<Open>]>;

/// One engine's work on one part. It asks for another turn by running out of time.
type Worker = Box<dyn FnMut(&Slot) -> Result<(), Stop> + Send>;

/// Gives an engine one `share` of the agenda, which it divides evenly among the open formulas. `start` makes its
/// worker for a part, if it has anything to offer there. Its workers together get one in so many parts of the memory.
fn add_engine(
    agenda: &Agenda,
    task: &Task,
    (share, memory_divisor): (Share, u64),
    formulas: &Formulas,
    start: impl Fn(&Arc<Open>, &Arc<Part>) -> Option<Worker> + Send + Sync + 'static,
) {
    let (inner, start) = (Arc::new(Agenda::new(task).divided(formulas.len())), Arc::new(start));
    for open in formulas.iter().cloned() {
        let (start, formulas, limit) = (start.clone(), formulas.clone(), open.answers.limit.clone());
        let mut workers = Vec::<(Arc<Part>, Option<Worker>)>::new();
        inner.add(Share { weight: 1.0, delay: 0.0, fading: 1.0, ..share }, &limit, move |slot| {
            let parts = open.parts();
            workers.retain(|(own, _)| parts.iter().any(|part| Arc::ptr_eq(part, own)));
            for part in parts {
                if !workers.iter().any(|(own, _)| Arc::ptr_eq(&part, own)) {
                    workers.insert(0, (part.clone(), start(&open, &part)));
                }
            }
            let Some(at) = workers.iter().position(|(_, worker)| worker.is_some()) else {
                return Progress::Idle;
            };
            let (part, mut worker) = workers.remove(at);
            let peers: usize = formulas.iter().map(|open| open.parts().len()).sum();
            let divisor = memory_divisor * peers.max(1) as u64;
            let slot =
                Slot { limit: slot.limit.memory_share(divisor), at_most: slot.at_most.memory_share(divisor) };
            worker.take_if(|work| work(&slot) != Err(Stop::OutOfTime));
            workers.push((part, worker));
            Progress::Pending
        });
    }
    for _ in 0..task.threads {
        let (inner, formulas) = (inner.clone(), formulas.clone());
        // An engine that goes first has a turn on each formula at once. On a large net, that spares the ledger the
        // goals of those that it decides.
        let mut owed = if share.delay == 0.0 { formulas.len().div_ceil(task.threads) } else { 0 };
        agenda.add(share, &task.limit, move |slot| {
            let open = || formulas.iter().filter(|open| !open.answers.limit.expired()).count();
            let before = open();
            (0..std::mem::take(&mut owed)).for_each(|_| _ = inner.take_turn(Some(slot)));
            let progress = inner.fill(slot);
            if open() < before { Progress::Fruitful } else { progress }
        });
    }
}
