//! CTL and LTL without diagrams: rewriting formulas, and searching markings one by one.

pub mod ctl;
pub mod cycle;
pub mod graph;
pub mod ltl;
mod order;
pub mod recorded;
pub mod rewrite;
pub mod space;

use fastrand::Rng;
use petribench_net::{Condition, Subformula};
use rewrite::{junction, signed};
use space::Literal;

use super::walk::luby;
use crate::tuning::analysis::temporal::SHORTEST_ATTEMPT;

/// How a search spends a turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Many attempts with random preferences, whose lengths follow Luby's schedule. One depth-first search would
    /// get lost in a large graph.
    Sampling,
    /// One attempt, which goes on from turn to turn, as a proof over many markings needs.
    Exhaustive,
}

/// The random choices and the work of a search's attempts.
struct Attempts {
    rng: Rng,
    count: u64,
}

impl Attempts {
    fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), count: 0 }
    }

    /// The effort that the next attempt may take.
    fn next(&mut self, style: Style) -> u64 {
        if style == Style::Exhaustive {
            return u64::MAX / 2;
        }
        self.count += 1;
        SHORTEST_ATTEMPT * luby(self.count)
    }
}

/// The distinct conditions that a formula's leaves assert or deny.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Leaves(pub Vec<Condition>);

impl Leaves {
    pub fn of(formula: &Subformula) -> Self {
        let mut leaves = Self::default();
        for condition in formula.conditions().filter(|it| !matches!(it, Condition::Constant(_))) {
            let (positive, _) = without_negation(condition);
            leaves.0.extend((!leaves.0.contains(positive)).then(|| positive.clone()));
        }
        leaves
    }

    /// The pairs of literals among the first `most` leaves whose conjunction `is_impossible`.
    pub fn impossible_pairs(
        &self,
        most: usize,
        mut is_impossible: impl FnMut(Condition) -> bool,
    ) -> Vec<[Literal; 2]> {
        let literals = |leaves| (0..leaves).flat_map(|leaf| [(leaf, false), (leaf, true)]);
        let pairs =
            literals(self.0.len().min(most)).flat_map(|one| literals(one.0).map(move |other| [other, one]));
        let both = |pair: [Literal; 2]| {
            junction(true, pair.map(|(leaf, value)| signed(self.0[leaf].clone(), value)))
        };
        pairs.filter(|&pair| is_impossible(both(pair))).collect()
    }

    /// `condition` must be a leaf of the formula, and no constant.
    pub fn literal(&self, condition: &Condition) -> Literal {
        let (positive, value) = without_negation(condition);
        (self.0.iter().position(|leaf| leaf == positive).expect("the condition is a leaf"), value)
    }
}

fn without_negation(condition: &Condition) -> (&Condition, bool) {
    if let Condition::Not(inner) = condition { (inner, false) } else { (condition, true) }
}
