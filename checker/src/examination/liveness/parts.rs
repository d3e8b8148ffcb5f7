//! Where the activities for liveness meet: the nets that they work on, and what follows for the user's net.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use petribench_net::{Condition, Trace, TransitionId};

use super::{is_live, is_not_live};
use crate::analysis::diagram::Liveness;
use crate::analysis::studied::Studied;
use crate::engine::method::SLICE;
use crate::examination::request::Answers;
use crate::reduction::liveness::{Core, Death};
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::threads::lock;
use crate::schedule::agenda::Progress;
use crate::schedule::backend::Backend;
use crate::schedule::task::Task;

/// Nets whose liveness together implies that of the user's net.
pub struct Parts {
    /// About the back end's net. Its limit is cancelled once these parts have nothing more to tell.
    pub task: Task,
    pub split: Split,
    backend: Arc<Backend>,
    answers: Arc<Answers>,
    core: OnceLock<Core>,
    /// For each part, the method that has shown it live, and how many have none.
    proofs: Mutex<(Vec<Option<&'static str>>, usize)>,
}

/// A coloured transition lives as long as one of its bindings does, so in an unfolding they form a group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Split {
    /// The parts of the reduced net, in which each transition must live. The death of one counts only if it is
    /// alone in its group.
    Core,
    /// One part, the whole net, in which each group must live.
    Whole,
}

impl Parts {
    pub fn new(backend: &Arc<Backend>, answers: &Arc<Answers>, split: Split) -> Arc<Self> {
        let task = Task { limit: answers.limit.child(), ..backend.task.clone() };
        let (backend, answers, core, proofs) =
            (backend.clone(), answers.clone(), OnceLock::new(), Mutex::default());
        let parts = Arc::new(Self { task, split, backend, answers, core, proofs });
        if let Some(transition) = parts.backend.groups().iter().position(Range::is_empty) {
            parts.fail(transition, Trace::default(), &[]);
        }
        parts
    }

    fn proofs(&self) -> MutexGuard<'_, (Vec<Option<&'static str>>, usize)> {
        lock(&self.proofs)
    }

    /// The first that asks makes the parts, which may settle the question.
    pub fn core(&self) -> &Core {
        self.core.get_or_init(|| {
            let Task { net, methods, rules, limit, .. } = &self.task;
            let core = match self.split {
                Split::Core => Core::new(net, methods.contains(&SLICE), &rules.quick(), limit),
                Split::Whole => Core::whole(net.clone()),
            };
            *self.proofs() = (vec![None; core.parts.len()], core.parts.len());
            let by = [core.was_sliced().then_some("slice"), core.was_reduced().then_some("polyhedral")];
            let by: Vec<_> = by.into_iter().flatten().collect();
            match &core.death {
                Some(death) => self.dies(core.lift(None, death), &by),
                None if core.parts.is_empty() => self.succeed(&by),
                None => {}
            }
            core
        })
    }

    pub fn net(&self, part: usize) -> &Arc<Studied> {
        &self.core().parts[part].net
    }

    /// The sets of transitions of a part, in each of which some must live.
    pub fn groups(&self, part: usize) -> Vec<Range<TransitionId>> {
        match self.split {
            Split::Core => Liveness::singletons(self.net(part).transitions.len()),
            Split::Whole => self.backend.groups(),
        }
    }

    /// The parts that are not shown live yet.
    pub fn open(&self) -> Vec<usize> {
        let (parts, proofs) = (0..self.core().parts.len(), self.proofs());
        parts.filter(|&part| proofs.0[part].is_none()).collect()
    }

    /// Tries the open parts in turn, from `next` on. It is done if none has run out of time.
    pub fn take_turns(
        &self,
        next: &mut usize,
        limit: &Limit,
        mut attempt: impl FnMut(usize) -> Result<(), Stop>,
    ) -> Progress {
        let (open, mut progress) = (self.open(), Progress::Done);
        let (before, after) = open.split_at(open.partition_point(|part| part < next));
        for &part in after.iter().chain(before) {
            if limit.expired() {
                return if self.proofs().1 < open.len() { Progress::Fruitful } else { Progress::Pending };
            }
            *next = part + 1;
            if attempt(part) == Err(Stop::OutOfTime) {
                progress = Progress::Pending;
            }
        }
        progress
    }

    /// Takes what the method `by` has found of a part. A death names one of its [groups](Self::groups).
    pub fn learn(&self, part: usize, liveness: Liveness, by: &'static str) {
        let Liveness::Dies { transition, trace } = liveness else { return self.lives(part, by) };
        let (core, transition) = (self.core(), self.groups(part)[transition].start);
        self.dies(core.lift(Some(&core.parts[part]), &Death { transition, trace }), &[by]);
    }

    fn lives(&self, part: usize, by: &'static str) {
        let (proofs, unproved) = &mut *self.proofs();
        *unproved -= usize::from(proofs[part].replace(by).is_none());
        if *unproved == 0 {
            self.succeed(&Vec::from_iter(proofs.iter().flatten().copied()));
        }
    }

    fn succeed(&self, by: &[&'static str]) {
        self.answers.give(is_live(self.backend.techniques(by)));
    }

    /// Takes a death in the back end's net, unless it could not be lifted there.
    fn dies(&self, death: Result<Death, Stop>, by: &[&'static str]) {
        let Ok(Death { transition, trace }) = death else { return };
        let groups = self.backend.groups();
        let original = groups.partition_point(|group| group.end <= transition);
        if self.split == Split::Whole || groups[original].len() == 1 {
            self.fail(original, trace, by);
        } else {
            self.task.limit.cancel();
        }
    }

    /// After `trace`, the user's `transition` is dead. The run is replayed, and the rest is the word of the methods `by`.
    fn fail(&self, transition: TransitionId, trace: Trace, by: &[&'static str]) {
        let is_disabled = Condition::Not(Box::new(Condition::Fireable(vec![transition])));
        let Some(trace) = self.backend.lift(trace, &is_disabled) else { return };
        self.answers.give(is_not_live(
            &self.backend.original,
            transition,
            trace,
            self.backend.techniques(by),
        ));
    }
}
