//! A temporal formula whose value at the initial marking is wanted, with what engines need to work on it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use petribench_net::{Condition, Logic, Paths, Predicate, Subformula};

use crate::analysis::automaton::{Automaton, Stuttering};
use crate::analysis::studied::Studied;
use crate::analysis::temporal::rewrite::constant;
use crate::analysis::temporal::space::{Literal, Sides, sides};
use crate::analysis::temporal::{Leaves, ltl};
use crate::engine::method::SLICE;
use crate::reduction::Keeps;
use crate::reduction::temporal::{self, Reduced};
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::backend::Backend;

pub struct Part {
    pub logic: Logic,
    /// It is simplified.
    pub root: Subformula,
    /// The formula that it is a part of.
    pub whole: Arc<Subformula>,
    pub leaves: Leaves,
    /// No reachable marking has both literals of a pair.
    pub impossible: Vec<[Literal; 2]>,
    automaton: OnceLock<Result<Automaton, Stop>>,
    /// By [`Reducing`].
    views: [OnceLock<Option<Arc<View>>>; 3],
}

/// How far the net of a view is reduced for its part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reducing {
    Not,
    /// The part has the same value there.
    Exactly,
    /// A part of LTL that holds there holds, but a run that breaks it there may not break it here.
    ForProofs,
}

/// A part on a P/T net.
pub struct View {
    pub net: Arc<Studied>,
    /// In the order of the part's leaves.
    pub leaves: Vec<Predicate>,
    pub sides: Vec<Sides>,
    /// The way back to the back end's net, unless this is that.
    pub reduced: Option<Reduced>,
}

impl Part {
    pub fn new(
        logic: Logic,
        root: Subformula,
        whole: Arc<Subformula>,
        impossible: Vec<[Literal; 2]>,
    ) -> Arc<Self> {
        let (automaton, views) = Default::default();
        Arc::new(Self { logic, leaves: Leaves::of(&root), root, whole, impossible, automaton, views })
    }

    /// It accepts the runs that break a part of LTL.
    pub fn automaton(&self, limit: &Limit) -> Result<&Automaton, Stop> {
        if self.automaton.get().is_none() {
            let (mut formulas, negation, possible) =
                ltl::negation(&self.root, &self.leaves, &self.impossible);
            match Automaton::new(&mut formulas, negation, possible, limit) {
                Err(Stop::OutOfTime) => return Err(Stop::OutOfTime),
                made => _ = self.automaton.set(made),
            }
        }
        self.automaton.get().expect("it has been set").as_ref().map_err(|&stop| stop)
    }

    /// The part on the net of `backend`. A reduction that `limit` cuts short is used as far as it has come.
    pub fn view(&self, backend: &Backend, reducing: Reducing, limit: &Limit) -> Result<Arc<View>, Stop> {
        let make = || match reducing {
            Reducing::Not => {
                let net = backend.task.net.clone();
                let leaves = self.leaves.0.iter().map(|leaf| Some(backend.condition(leaf)?.predicate(&net)));
                Some(Arc::new(View::new(net.clone(), leaves.collect::<Option<_>>()?, None)))
            }
            Reducing::ForProofs if self.keeps(reducing, limit) == self.keeps(Reducing::Exactly, limit) => {
                self.view(backend, Reducing::Exactly, limit).ok()
            }
            _ => {
                let (whole, task) = (self.view(backend, Reducing::Not, limit).ok()?, &backend.task);
                let (keeps, may_slice) = (self.keeps(reducing, limit), task.methods.contains(&SLICE));
                let reduced =
                    temporal::reduce(&whole.net, &whole.leaves, keeps, &task.rules.cheap(), may_slice, limit);
                let Some(reduced) = reduced else { return Some(whole) };
                let (net, leaves) = (Studied::new(reduced.net.clone()), reduced.leaves.clone());
                Some(Arc::new(View::new(net, leaves, Some(reduced))))
            }
        };
        self.views[reducing as usize].get_or_init(make).clone().ok_or(Stop::TooLarge)
    }

    /// Whether it is `EF` of a condition.
    pub fn is_reachability(&self) -> bool {
        matches!(&self.root, Subformula::Until(Paths::Exists, before, reach)
            if constant(before).is_some() && matches!(**reach, Subformula::Leaf(_)))
    }

    /// Whether its value stays if steps that change no leaf are added or dropped.
    pub fn ignores_repeats(&self, limit: &Limit) -> bool {
        ![Keeps::CTL, Keeps::LTL].contains(&self.keeps(Reducing::Exactly, limit))
    }

    /// What a reduction must keep.
    fn keeps(&self, reducing: Reducing, limit: &Limit) -> Keeps {
        let has = |is_it: fn(&Subformula) -> bool| self.root.descendants().any(is_it);
        match self.logic {
            Logic::Ctl if has(|it| matches!(it, Subformula::Next(..))) => Keeps::CTL,
            Logic::Ctl if has(|it| matches!(it, Subformula::Until(Paths::All, ..))) => {
                Keeps::CTL_WITHOUT_NEXT
            }
            Logic::Ctl => Keeps::EXISTS_UNTIL,
            Logic::Ltl => {
                let (mut formulas, negation, possible) =
                    ltl::negation(&self.root, &self.leaves, &self.impossible);
                let may_shorten = Stuttering::of(&mut formulas, negation, possible, limit).is_ok_and(|it| {
                    it.is_invariant() || (it.survives_shortening && reducing == Reducing::ForProofs)
                });
                if may_shorten { Keeps::LTL_WITHOUT_NEXT } else { Keeps::LTL }
            }
        }
    }
}

/// Its shape, for the log, with `c0`, `c1`, ... for the leaves.
impl fmt::Display for Part {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fn shape(formula: &Subformula, leaves: &Leaves) -> String {
            let operands = Vec::from_iter(formula.operands().into_iter().map(|it| shape(it, leaves)));
            let (paths, operator) = match formula {
                Subformula::Leaf(Condition::Constant(value)) => return value.to_string(),
                Subformula::Leaf(condition) => {
                    let (leaf, value) = leaves.literal(condition);
                    return format!("{}c{leaf}", if value { "" } else { "!" });
                }
                Subformula::Not(_) => return format!("!{}", operands[0]),
                Subformula::And(_) => return format!("({})", operands.join(" & ")),
                Subformula::Or(_) => return format!("({})", operands.join(" | ")),
                Subformula::Next(paths, _) => (paths, "X"),
                Subformula::Finally(paths, _) => (paths, "F"),
                Subformula::Globally(paths, _) => (paths, "G"),
                Subformula::Until(paths, ..) => (paths, "U"),
            };
            format!("{}{operator}({})", ["E", "A", ""][*paths as usize], operands.join(", "))
        }
        out.write_str(&shape(&self.root, &self.leaves))
    }
}

impl View {
    fn new(net: Arc<Studied>, leaves: Vec<Predicate>, reduced: Option<Reduced>) -> Self {
        Self { net, sides: leaves.iter().cloned().map(sides).collect(), leaves, reduced }
    }

    /// The techniques of a value that `method` has found here.
    pub fn techniques(&self, backend: &Backend, method: &'static str) -> Vec<&'static str> {
        let reduced = self
            .reduced
            .iter()
            .flat_map(|it| [it.was_sliced().then_some("slice"), it.was_reduced().then_some("polyhedral")]);
        backend.techniques(&Vec::from_iter([method].into_iter().chain(reduced.flatten())))
    }
}
