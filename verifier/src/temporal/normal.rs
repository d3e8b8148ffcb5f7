//! A temporal formula with its negations pushed to the leaves, and each subformula stored once.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use petribench_net::{Condition, Paths, Strength, Subformula, Temporal};

/// Operands are indices of earlier nodes.
#[derive(PartialEq, Eq, Hash)]
pub enum Node {
    /// The condition with this index has this value.
    Leaf(usize, bool),
    And(Vec<usize>),
    Or(Vec<usize>),
    Next(Paths, usize),
    Until(Paths, usize, usize),
    /// The second holds up to and at the first point where the first does, or else to the end of the path.
    Release(Paths, usize, usize),
}

/// The index of the condition `deadlock`.
pub const DEADLOCK: usize = 0;

pub struct Normal {
    pub conditions: IndexSet<Condition, RandomState>,
    pub nodes: IndexSet<Node, RandomState>,
    pub root: usize,
    /// For each assumption of fairness, the index of the condition that one of its transitions is enabled.
    pub fairness: Vec<(Strength, usize)>,
}

impl Normal {
    /// Says that `formula` has the value `wanted`.
    pub fn new(formula: &Temporal, wanted: bool) -> Self {
        let mut conditions = IndexSet::from_iter([Condition::Deadlock]);
        let mut enabled =
            |transitions: &[usize]| conditions.insert_full(Condition::Fireable(transitions.into())).0;
        let fairness = formula.fairness.iter().map(|it| (it.strength, enabled(&it.transitions))).collect();
        let mut normal = Self { conditions, nodes: IndexSet::default(), root: 0, fairness };
        normal.root = normal.add(&formula.root, wanted);
        normal
    }

    fn add(&mut self, formula: &Subformula, wanted: bool) -> usize {
        if let Subformula::Not(inner) = formula {
            return self.add(inner, !wanted);
        }
        let parts = Vec::from_iter(formula.operands().into_iter().map(|it| self.add(it, wanted)));
        let dual = |&paths: &Paths| match paths {
            Paths::Exists if !wanted => Paths::All,
            Paths::All if !wanted => Paths::Exists,
            _ => paths,
        };
        let node = match (formula, wanted) {
            (Subformula::Leaf(it), _) => Node::Leaf(self.conditions.insert_full(it.clone()).0, wanted),
            (Subformula::And(_), true) | (Subformula::Or(_), false) => Node::And(parts),
            (Subformula::And(_) | Subformula::Or(_), _) => Node::Or(parts),
            (Subformula::Next(paths, _), _) => Node::Next(dual(paths), parts[0]),
            (Subformula::Finally(paths, _), true) | (Subformula::Globally(paths, _), false) => {
                Node::Until(dual(paths), self.nodes.insert_full(Node::And(Vec::new())).0, parts[0])
            }
            (Subformula::Finally(paths, _) | Subformula::Globally(paths, _), _) => {
                Node::Release(dual(paths), self.nodes.insert_full(Node::Or(Vec::new())).0, parts[0])
            }
            (Subformula::Until(paths, ..), true) => Node::Until(*paths, parts[0], parts[1]),
            (Subformula::Until(paths, ..), false) => Node::Release(dual(paths), parts[0], parts[1]),
            (Subformula::Not(_), _) => unreachable!("it was pushed down"),
        };
        self.nodes.insert_full(node).0
    }
}
