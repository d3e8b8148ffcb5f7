//! A back end is a P/T net on which questions about the user's net are worked out: that net itself or, if it is
//! coloured, its skeleton or an unfolding.
//!
//! The skeleton is tiny, and gives proofs, and routes for the coloured walks to try. An unfolding can give anything,
//! if it can be made. Each has a ledger of its own, which a [`mirror`] ties to that of the coloured net.

mod mirror;
mod propositions;
mod unfolding;

use std::ops::Range;
use std::sync::Arc;

use petribench_net::colour::{Excerpt, Origins};
use petribench_net::replay::{self, Failure};
use petribench_net::{Condition, Leg, Trace, TransitionId};

use super::activity;
use super::agenda::Agenda;
use super::colours::{Colours, RUN_ID};
use super::facts::Facts;
use super::ledger::{Inquiry, Ledger};
use super::task::Task;
use crate::analysis::studied::Studied;
use crate::engine::method::{MERGE, SKELETON, SYMMETRY};
use crate::engine::{diagram, guided, search, state_equation, walk};
use crate::tuning::schedule::coloured as tuning;

/// An examination's own work on a back end that behaves as the user's net does. It adds activities to the
/// agenda, and returns its inquiries for the back end's ledger.
pub type Work = Box<dyn FnOnce(&Arc<Backend>, &Agenda) -> Vec<Inquiry> + Send>;

/// All that the examinations of one call ask for.
pub struct Plan {
    pub facts: Facts,
    pub inquiries: Vec<Inquiry>,
    /// Work for which colours that behave alike may share a place, since that is a bisimulation.
    pub on_behaviour: Vec<Work>,
    /// Work that counts markings. It builds a diagram of its own.
    pub on_markings: Vec<Work>,
    /// Other work does, so the ledger's methods would only repeat that.
    pub has_own_diagram: bool,
}

pub struct Backend {
    /// About the P/T net.
    pub task: Task,
    /// The user's net, or its outline.
    pub original: Arc<Studied>,
    unfolding: Option<(Arc<Colours>, Origins)>,
}

impl Plan {
    pub fn new(task: &Task) -> Self {
        Self {
            facts: Facts::new(task),
            inquiries: Vec::new(),
            on_behaviour: Vec::new(),
            on_markings: Vec::new(),
            has_own_diagram: false,
        }
    }

    /// Puts all the work on `agenda`, and returns the ledger of the user's net.
    pub fn start(self, task: &Task, colours: Option<&Arc<Colours>>, agenda: &Agenda) -> Arc<Ledger> {
        let Self { facts, mut inquiries, on_behaviour, on_markings, has_own_diagram } = self;
        // Beside a count alone, a ledger's diagram and search, or a second unfolding, would only repeat its work.
        let only_counts = on_behaviour.is_empty() && !on_markings.is_empty();
        let methods = match (only_counts, has_own_diagram) {
            (true, _) => task.methods.without(&diagram::METHOD).without(&search::METHOD).without(&SYMMETRY),
            (false, true) => task.methods.without(&diagram::METHOD),
            (false, false) => task.methods.clone(),
        };
        let for_ledger = Task { methods, ..task.clone() };
        let Some(colours) = colours else {
            let task = Task { timeout: None, ..task.clone() };
            let backend = Arc::new(Backend { original: task.net.clone(), task, unfolding: None });
            inquiries.extend(on_behaviour.into_iter().chain(on_markings).flat_map(|it| it(&backend, agenda)));
            let ledger = Ledger::new(for_ledger, facts, inquiries);
            activity::add_plain(agenda, &ledger);
            return ledger;
        };
        let ledger = Ledger::new(for_ledger, facts, inquiries);
        activity::add_coloured(agenda, &ledger, colours);
        if task.methods.contains(&SKELETON) {
            add_skeleton(agenda, &ledger, colours);
        }
        if !on_markings.is_empty() {
            unfolding::add(agenda, task, &ledger, colours, false, on_markings);
        }
        if !only_counts {
            unfolding::add(agenda, task, &ledger, colours, task.methods.contains(&MERGE), on_behaviour);
        }
        ledger
    }
}

/// The work on the skeleton has an agenda of its own, so that all of it together takes one share of the time.
fn add_skeleton(agenda: &Agenda, ledger: &Arc<Ledger>, colours: &Arc<Colours>) {
    let (parent, colours, mut inner) = (ledger.clone(), colours.clone(), None);
    agenda.add(tuning::SKELETON, &ledger.task.limit, move |slot| {
        let start = || {
            let task = parent.task.about(Studied::new(colours.skeleton().net.clone()));
            let inner = Agenda::new(&task);
            mirror::add(&inner, &task, &parent, &colours, mirror::View::Skeleton, Vec::new());
            if task.methods.contains(&walk::METHOD) {
                let task =
                    Task { methods: task.methods.among(&[guided::METHOD, state_equation::METHOD]), ..task };
                mirror::add(&inner, &task, &parent, &colours, mirror::View::Routes, Vec::new());
            }
            inner
        };
        inner.get_or_insert_with(start).fill(slot)
    });
}

impl Backend {
    /// `None` for the user's own net.
    pub fn origins(&self) -> Option<&Origins> {
        self.unfolding.as_ref().map(|(_, origins)| origins)
    }

    /// For each transition of the user's net, those that it has become here.
    pub fn groups(&self) -> Vec<Range<TransitionId>> {
        let group = |t| self.origins().map_or(t..t + 1, |origins| origins.bindings(t));
        (0..self.original.transitions.len()).map(group).collect()
    }

    /// The same condition on this net. `None` if its coefficients add up to too much.
    pub fn condition(&self, condition: &Condition) -> Option<Condition> {
        match self.origins() {
            Some(origins) => origins.condition(&propositions::simplified(condition)),
            None => Some(condition.clone()),
        }
    }

    /// The techniques of an answer that the methods `by` have found here.
    pub fn techniques(&self, by: &[&'static str]) -> Vec<&'static str> {
        self.origins().map(|_| "unfolding").into_iter().chain(by.iter().copied()).collect()
    }

    /// `trace` as a run of the user's net, if it fires there and ends in a marking that meets `condition`.
    pub fn lift(&self, trace: Trace, condition: &Condition) -> Option<Trace> {
        let is_met = |holds: bool| holds.then_some(()).ok_or(Failure::Misses);
        if self.unfolding.is_none() {
            let net = &self.original;
            let checked =
                replay::end_of(net, &trace).and_then(|end| is_met(replay::holds(condition, net, &end)));
            return self.task.notes.replayed(&net.name, checked).map(|()| trace);
        }
        let lifted = self.lift_legs(&[Leg { trace, is_loop: false }], |excerpt, legs| {
            let end = replay::end_of(&excerpt.net, &legs[0].trace)?;
            // The methods have vouched for it, so a check that runs out of time does not object.
            is_met(excerpt.state(&end).holds(condition, &|| self.task.limit.expired()) != Some(false))
        });
        Some(lifted?.remove(0).trace)
    }

    /// A witness of an unfolding as one of the coloured net, if it fires there and `check` accepts it. One of the
    /// user's own net stays as it is.
    pub fn lift_legs(
        &self,
        witness: &[Leg],
        check: impl FnOnce(&Excerpt, &[Leg]) -> Result<(), Failure>,
    ) -> Option<Vec<Leg>> {
        let Some((colours, origins)) = &self.unfolding else { return Some(witness.to_vec()) };
        let (steps, legs) = origins.lift(witness)?;
        let checked = Excerpt::new(&colours.net, steps.list()).and_then(|excerpt| check(&excerpt, &legs));
        // A loop among merged colours need not be one among the true ones.
        if checked.is_err() && origins.has_merged() && legs.iter().any(|leg| leg.is_loop) {
            return None;
        }
        self.task.notes.replayed(RUN_ID, checked)?;
        let renumbered = |leg: Leg| Leg { trace: colours.steps().adopt(&steps, leg.trace.runs()), ..leg };
        Some(legs.into_iter().map(renumbered).collect())
    }
}
