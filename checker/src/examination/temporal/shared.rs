//! The engines that build one thing for the whole net, and then decide all formulas on it: its diagram and its graph.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use petribench_net::Logic;

use super::engines::by_diagram;
use super::part::Reducing;
use super::{Formulas, add_engine};
use crate::analysis::temporal::graph::{Builder, Graph};
use crate::engine::search;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::threads::lock;
use crate::schedule::activity::help_with_diagram;
use crate::schedule::agenda::{Agenda, Progress};
use crate::schedule::backend::Backend;
use crate::schedule::task::Task;
use crate::tuning::schedule::agenda::Share;
use crate::tuning::schedule::counting::MOST_LISTED;
use crate::tuning::schedule::temporal::{SHARED_DIAGRAM, SHARED_GRAPH};

pub fn add_diagram(agenda: &Agenda, formulas: &Formulas, backend: &Arc<Backend>) {
    let (inner, own, task) = (Agenda::new(&backend.task), backend.clone(), backend.task.clone());
    let memory = task.limit.memory() / SHARED_DIAGRAM.1;
    add_engine(&inner, &Task { threads: 1, ..task.clone() }, SHARED_DIAGRAM, formulas, move |open, part| {
        let (open, part, backend) = (open.clone(), part.clone(), own.clone());
        Some(Box::new(move |slot| {
            let (view, limit) =
                (part.view(&backend, Reducing::Not, &slot.at_most)?, slot.limit.clone().with_memory(memory));
            view.net.with_diagram(&limit, backend.task.seed, |it| {
                by_diagram(&open, &part, &backend, &view, it, &limit)
            })
        }))
    });
    let is_building = Arc::new(AtomicBool::new(true));
    let (is_wanted, net) = (is_building.clone(), task.net.clone());
    help_with_diagram(agenda, &task, SHARED_DIAGRAM, move || is_wanted.load(Relaxed).then(|| net.clone()));
    add_after(agenda, backend, SHARED_DIAGRAM, inner, move |limit| {
        let built = task.net.with_diagram(limit, task.seed, |_| Ok(()));
        is_building.store(built == Err(Stop::OutOfTime), Relaxed);
        if built.is_err_and(|stop| stop != Stop::OutOfTime) {
            task.net.forget();
        }
        built
    });
}

pub fn add_graph(agenda: &Agenda, formulas: &Formulas, backend: &Arc<Backend>) {
    let (inner, task, graph) =
        (Agenda::new(&backend.task), backend.task.clone(), Arc::<Mutex<Option<Graph>>>::default());
    let (own, finished) = (backend.clone(), graph.clone());
    add_engine(&inner, &Task { threads: 1, ..task.clone() }, SHARED_GRAPH, formulas, move |open, part| {
        let part = Some(part).filter(|part| part.logic == Logic::Ctl)?;
        let conditions: Vec<_> =
            part.leaves.0.iter().map(|leaf| own.condition(leaf)).collect::<Option<_>>()?;
        let (open, part, graph, by) =
            (open.clone(), part.clone(), finished.clone(), own.techniques(&[search::METHOD.name]));
        Some(Box::new(move |slot| {
            // Labelling cannot be resumed, and takes far less time than the graph has.
            let leaves = (&part.leaves, &conditions[..]);
            let value =
                lock(&graph).as_mut().expect("it is built").satisfies(&part.root, leaves, &slot.at_most)?;
            open.learn(&part, value, &by);
            Ok(())
        }))
    });
    let (formulas, mut builder) = (formulas.clone(), None);
    add_after(agenda, backend, SHARED_GRAPH, inner, move |limit| {
        let is_wanted =
            formulas.iter().any(|open| open.formula.logic == Logic::Ctl && !open.answers.limit.expired());
        if !is_wanted || task.net.least_markings() > MOST_LISTED {
            return Err(Stop::DoesNotApply);
        }
        builder.get_or_insert_with(|| Builder::new(task.net.arcs())).advance(task.net.arcs(), limit)?;
        *lock(&graph) = builder.take().map(Builder::finish);
        Ok(())
    });
}

/// Gives turns to `build` until it succeeds, and then to the formulas' work on `inner`.
fn add_after(
    agenda: &Agenda,
    backend: &Backend,
    (share, memory_divisor): (Share, u64),
    inner: Agenda,
    mut build: impl FnMut(&Limit) -> Result<(), Stop> + Send + 'static,
) {
    let (memory, mut is_built) = (backend.task.limit.memory() / memory_divisor, false);
    agenda.add(share, &backend.task.limit, move |slot| {
        if !is_built {
            match build(&slot.limit.clone().with_memory(memory)) {
                Ok(()) => is_built = true,
                Err(Stop::OutOfTime) => return Progress::Pending,
                Err(_) => return Progress::Done,
            }
        }
        // From here on, the values are a matter of time.
        match inner.fill(slot) {
            Progress::Pending => Progress::Fruitful,
            other => other,
        }
    });
}
