//! Makes an unfolding in turns, and then gives those turns to the work on it.

use std::sync::{Arc, Mutex};

use petribench_net::colour::{Halt, Unfolder};

use super::mirror::{self, View};
use super::{Backend, Work};
use crate::analysis::studied::Studied;
use crate::runtime::memory;
use crate::runtime::threads::lock;
use crate::schedule::agenda::{Agenda, Progress, Slot};
use crate::schedule::colours::Colours;
use crate::schedule::ledger::Ledger;
use crate::schedule::task::{Note, Task};
use crate::tuning::schedule::coloured::{BYTES_AN_ELEMENT, UNFOLDING};

struct Unfolding {
    task: Task,
    parent: Arc<Ledger>,
    colours: Arc<Colours>,
    merges: bool,
    work: Vec<Work>,
    stage: Stage,
}

enum Stage {
    Unstarted,
    Growing(Box<Unfolder>),
    /// With the agenda of the work on it.
    Made(Arc<Agenda>),
    TooLarge,
}

/// Puts an unfolding of the net of `parent` on `agenda`. See [`Unfolder::new`] for `merges`.
pub fn add(
    agenda: &Agenda,
    task: &Task,
    parent: &Arc<Ledger>,
    colours: &Arc<Colours>,
    merges: bool,
    work: Vec<Work>,
) {
    let (parent, colours, stage) = (parent.clone(), colours.clone(), Stage::Unstarted);
    let unfolding =
        Arc::new(Mutex::new(Unfolding { task: task.clone(), parent, colours, merges, work, stage }));
    for _ in 0..task.threads {
        let unfolding = unfolding.clone();
        agenda.add(UNFOLDING, &task.limit, move |slot| {
            let mut unfolding = lock(&unfolding);
            unfolding.stage = unfolding.advance(slot);
            let inner = match &unfolding.stage {
                Stage::Unstarted | Stage::Growing(_) => return Progress::Pending,
                Stage::TooLarge => return Progress::Done,
                Stage::Made(inner) => inner.clone(),
            };
            drop(unfolding);
            inner.fill(slot)
        });
    }
}

impl Unfolding {
    /// Returns the next stage.
    fn advance(&mut self, slot: &Slot) -> Stage {
        let mut unfolder = match std::mem::replace(&mut self.stage, Stage::TooLarge) {
            Stage::Unstarted => Box::new(Unfolder::new(self.colours.net.clone(), self.merges)),
            Stage::Growing(unfolder) => unfolder,
            last => return last,
        };
        let most = (slot.limit.memory() / BYTES_AN_ELEMENT) as usize;
        match unfolder.advance(most, &|| slot.limit.expired()) {
            Ok(()) => Stage::Made(Arc::new(self.start_work(*unfolder))),
            Err(Halt::Stopped) if !slot.limit.is_short_of_memory() => Stage::Growing(unfolder),
            Err(_) => {
                drop(unfolder);
                memory::release();
                let warning = "the unfolding is too large for the memory; the other methods go on without it";
                self.task.notes.say(Note::Warning(warning.into()));
                Stage::TooLarge
            }
        }
    }

    fn start_work(&mut self, unfolder: Unfolder) -> Agenda {
        let (net, origins) = unfolder.finish();
        let (net, unfolding) = (Studied::new(net), Some((self.colours.clone(), origins)));
        let backend = Arc::new(Backend {
            task: self.task.about(net.clone()),
            original: self.task.net.clone(),
            unfolding,
        });
        let agenda = Agenda::new(&backend.task);
        let inquiries = self.work.drain(..).flat_map(|work| work(&backend, &agenda)).collect();
        let task = self.parent.task.about(net);
        mirror::add(&agenda, &task, &self.parent, &self.colours, View::Unfolding(backend), inquiries);
        agenda
    }
}
