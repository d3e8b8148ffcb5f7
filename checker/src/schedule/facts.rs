//! What is known of the reachable markings of one net, coloured or not.
//!
//! That something happens is learnt from runs, which are replayed by code that no search shares. That something
//! never happens is learnt from proofs. Each fact names the method that it is owed to, and a fact that
//! contradicts another is a panic.

mod arcs;
mod need;

use std::sync::Arc;

pub use need::{Need, Target};
use petribench_net::{
    Atom, Condition, Formula, Leg, PlaceId, Quantifier, Sparse, Tokens, Trace, TransitionId,
};

use super::task::Task;
use crate::analysis::studied::Studied;
use crate::evidence::Proof;
use crate::reduction::problem::Problem;
use crate::runtime::table::Table;

/// What warnings call a goal that is no formula of the user's.
pub const OWN_GOAL: &str = "a place or transition";

/// Sum `p` is place `p`. The other sums that were asked about follow.
pub type SumId = usize;
/// An index into [`Facts::goals`].
pub type GoalId = usize;

/// Transitions, each with the number of times that it fires in a row.
pub type Path = Arc<[(TransitionId, u64)]>;

/// On a coloured net, a place stands for its tokens of all colours, and a transition is enabled if some binding is.
pub struct Facts {
    /// For a coloured net, only its outline.
    pub net: Arc<Studied>,
    is_coloured: bool,
    /// For each transition, whether it is ever enabled.
    pub enablings: Vec<Status>,
    pub sums: Vec<Sum>,
    pub goals: Vec<Goal>,
    /// For each transition, the sums past the places that it changes, and by how much.
    pub sum_changes: Arc<Table<(SumId, i128)>>,
    keeps_witnesses: bool,
    /// Set by each new fact, and cleared by the ledger.
    pub(super) has_changed: bool,
    has_new_proofs: bool,
}

/// Whether some markings can be reached.
#[derive(Clone)]
pub enum Status {
    Open,
    Reached(Observation),
    /// By a proof of these methods.
    Refuted(Vec<&'static str>),
}

/// How it is known that something happens.
#[derive(Clone)]
pub struct Observation {
    pub by: &'static str,
    /// False if only a diagram of all markings vouches for it.
    pub is_replayed: bool,
    /// If witnesses are kept: a path, and after how many of its steps it happens.
    pub run: Option<(Path, usize)>,
}

/// A sum of places with positive coefficients, and what is known of its largest value.
#[derive(Clone)]
pub struct Sum {
    pub terms: Sparse,
    /// The largest value seen.
    pub seen: i128,
    pub observation: Observation,
    /// The least bound proved, and by which method.
    pub ceiling: Option<(i128, &'static str)>,
    /// A witness that there is no bound. It is empty if it could only be replayed on an unfolding.
    pub pump: Option<Arc<[Leg]>>,
}

/// The markings that settle a formula.
pub struct Goal {
    pub formula: Formula,
    pub status: Status,
    /// What refuted it, and the problem that this is about.
    pub proof: Option<(Arc<Problem>, Proof)>,
    /// It has had the time that the task allows one formula.
    pub is_out_of_time: bool,
}

impl Observation {
    pub fn trace(&self) -> Option<Trace> {
        self.run.as_ref().map(|(path, steps)| path[..*steps].iter().copied().collect())
    }
}

impl Status {
    /// Takes the `new` status of something that was open, and says whether it did.
    fn settle(&mut self, new: Self) -> bool {
        if let (Self::Reached(_), Self::Refuted(by)) | (Self::Refuted(by), Self::Reached(_)) = (&*self, &new)
        {
            panic!("a run breaks a proof by {by:?}");
        }
        let was_open = matches!(self, Self::Open);
        if was_open {
            *self = new;
        }
        was_open
    }

    pub fn is_reachable(&self) -> Option<bool> {
        match self {
            Self::Open => None,
            Self::Reached(_) => Some(true),
            Self::Refuted(_) => Some(false),
        }
    }
}

impl Sum {
    #[expect(clippy::arithmetic_side_effects, reason = "a sum is below 2^125")]
    pub fn value(&self, marking: &[Tokens]) -> i128 {
        self.terms.iter().map(|&(place, k)| i128::from(k) * i128::from(marking[place])).sum()
    }

    /// The largest value, once what was seen meets what was proved.
    pub fn maximum(&self) -> Option<i128> {
        self.ceiling.map(|(ceiling, _)| ceiling).filter(|&ceiling| ceiling == self.seen)
    }

    pub fn is_at_most(&self, tokens: i128) -> bool {
        self.ceiling.is_some_and(|(ceiling, _)| ceiling <= tokens)
    }

    pub fn exceeds(&self, tokens: i128) -> bool {
        self.seen > tokens || self.pump.is_some()
    }
}

impl Facts {
    /// Only the initial count of each place.
    pub fn new(task: &Task) -> Self {
        let mut facts = Self {
            net: task.net.clone(),
            is_coloured: task.colours.is_some(),
            enablings: vec![Status::Open; task.net.transitions.len()],
            sums: Vec::new(),
            goals: Vec::new(),
            sum_changes: Arc::default(),
            keeps_witnesses: task.wants_witnesses,
            has_changed: true,
            has_new_proofs: true,
        };
        let start = facts.observation("trivial", &Path::from([]), 0);
        for place in 0..task.net.places.len() {
            facts.push_sum(Sparse::from_slice(&[(place, 1)]), start.clone());
        }
        facts
    }

    #[expect(clippy::arithmetic_side_effects, reason = "a sum is below 2^125")]
    fn push_sum(&mut self, terms: Sparse, observation: Observation) {
        let seen = terms.iter().map(|&(p, k)| i128::from(k) * i128::from(self.net.places[p].initial)).sum();
        self.sums.push(Sum { terms, seen, observation, ceiling: None, pump: None });
    }

    /// The sum of `terms`, whose coefficients are positive and add up to less than 2^62. It must be asked for
    /// before the facts go into a ledger.
    pub fn sum(&mut self, terms: &Sparse) -> SumId {
        if let [(place, 1)] = terms[..] {
            return place;
        }
        let mut others = self.net.places.len()..self.sums.len();
        others.find(|&sum| self.sums[sum].terms == *terms).unwrap_or_else(|| {
            assert_eq!(self.sum_changes.len(), 0, "runs would not be followed for this sum");
            self.push_sum(terms.clone(), self.observation("trivial", &Path::from([]), 0));
            self.sums.len() - 1
        })
    }

    /// A new goal: the markings that settle `formula`.
    pub fn goal(&mut self, formula: Formula) -> GoalId {
        self.goals.push(Goal { formula, status: Status::Open, proof: None, is_out_of_time: false });
        self.goals.len() - 1
    }

    /// The markings that meet `condition`. Asking twice gives the same target.
    pub fn target(&mut self, condition: Condition) -> Target {
        let is_same = |Goal { formula, .. }: &Goal| {
            formula.quantifier == Quantifier::Possibly && formula.condition == condition
        };
        Target::Goal(match self.goals.iter().position(is_same) {
            Some(goal) => goal,
            None => self.goal(Formula { id: OWN_GOAL.into(), quantifier: Quantifier::Possibly, condition }),
        })
    }

    /// Targets of which one is reachable exactly if the count of `place` ever changes.
    pub fn changes(&mut self, place: PlaceId) -> Vec<Target> {
        if !self.is_coloured {
            return self.net.arcs().changers(place).map(Target::Enabled).collect();
        }
        // Whether a coloured transition changes a count can depend on its binding.
        let initial = self.net.places[place].initial;
        let fewer = (initial > 0).then(|| Condition::Compare(Atom::at_least(place, initial).negated()));
        let more = Target::above(place, initial.into());
        more.into_iter().chain(fewer.map(|fewer| self.target(fewer))).collect()
    }

    /// The sums that are single places.
    pub fn places(&self) -> &[Sum] {
        &self.sums[..self.net.places.len()]
    }

    pub fn is_dead(&self, transition: TransitionId) -> bool {
        matches!(self.enablings[transition], Status::Refuted(_))
    }

    /// The transitions that are neither known to be enabled nor dead.
    pub fn undecided(&self) -> impl Iterator<Item = TransitionId> {
        (0..self.enablings.len()).filter(|&t| matches!(self.enablings[t], Status::Open))
    }

    /// That something happens after so many `steps` of `path`, which has been replayed.
    pub fn observation(&self, by: &'static str, path: &Path, steps: usize) -> Observation {
        Observation { by, is_replayed: true, run: self.keeps_witnesses.then(|| (path.clone(), steps)) }
    }

    pub fn learn_reached(&mut self, target: Target, observation: Observation) {
        let status = match target {
            Target::Enabled(transition) => &mut self.enablings[transition],
            Target::Goal(goal) => &mut self.goals[goal].status,
            Target::Above(..) => unreachable!("a sum is learnt with its value"),
        };
        self.has_changed |= status.settle(Status::Reached(observation));
    }

    /// Notes a proof that `target` cannot be reached.
    pub fn learn_refuted(&mut self, target: Target, by: &[&'static str]) {
        match target {
            Target::Above(sum, tokens) => self.learn_ceiling(sum, tokens.into(), by[0]),
            Target::Goal(goal) => {
                self.has_changed |= self.goals[goal].status.settle(Status::Refuted(by.into()))
            }
            Target::Enabled(transition) => {
                let is_new = self.enablings[transition].settle(Status::Refuted(by.into()));
                self.has_changed |= is_new;
                self.has_new_proofs |= is_new;
            }
        }
    }

    /// Notes a value that a run has shown.
    pub fn learn_value(&mut self, sum: SumId, value: i128, observation: impl FnOnce(&Self) -> Observation) {
        if value > self.sums[sum].seen {
            let observation = observation(self);
            let sum = &mut self.sums[sum];
            assert!(!sum.is_at_most(value.saturating_sub(1)), "a run breaks a bound by {:?}", sum.ceiling);
            (sum.seen, sum.observation, self.has_changed) = (value, observation, true);
        }
    }

    pub fn learn_ceiling(&mut self, sum: SumId, ceiling: i128, by: &'static str) {
        let sum = &mut self.sums[sum];
        assert!(!sum.exceeds(ceiling), "{by} proves a bound that a run breaks");
        if !sum.is_at_most(ceiling) {
            (sum.ceiling, self.has_changed, self.has_new_proofs) = (Some((ceiling, by)), true, true);
        }
    }

    pub fn learn_pump(&mut self, sum: SumId, witness: &Arc<[Leg]>) {
        let sum = &mut self.sums[sum];
        assert!(sum.ceiling.is_none(), "a loop breaks a bound by {:?}", sum.ceiling);
        if sum.pump.is_none() {
            (sum.pump, self.has_changed) = (Some(witness.clone()), true);
        }
    }
}
