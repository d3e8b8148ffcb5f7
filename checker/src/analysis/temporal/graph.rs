//! CTL on the whole graph of markings, by labelling (Clarke, Emerson and Sistla, 1986).
//!
//! The graph is built once for all formulas, and each operator then takes one pass over its edges. That suits small
//! state spaces with large diagrams, where a local search would fire every edge again for each subformula.

use fixedbitset::FixedBitSet;
use petribench_net::{Atom, Condition, Paths, Subformula, Tokens};

use super::Leaves;
use crate::analysis::incidence::Incidence;
use crate::analysis::search::{Census, State};
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;
use crate::tuning::analysis::temporal::{BYTES_AN_EDGE, MARKINGS_A_LOOK};

/// A graph in the making.
pub struct Builder {
    census: Census,
    /// For each marking but the last ones, its transitions and where they lead.
    successors: Table<(u32, State)>,
    /// Those of the next marking, as far as they are fired.
    fired: Vec<(u32, State)>,
}

pub struct Graph {
    census: Census,
    successors: Table<(u32, State)>,
    predecessors: Table<State>,
}

type Markings = FixedBitSet;

impl Builder {
    pub fn new(net: &Incidence) -> Self {
        Self { census: Census::new(net), successors: Table::default(), fired: Vec::new() }
    }

    /// As [`Census::advance`].
    pub fn advance(&mut self, net: &Incidence, limit: &Limit) -> Result<(), Stop> {
        // A table numbers its items in 32 bits.
        let limit = limit.clone().with_memory(limit.memory().min(BYTES_AN_EDGE as u64 * u64::from(u32::MAX)));
        let Self { census, successors, fired } = self;
        census.advance_noting(net, &limit, BYTES_AN_EDGE, |from, transition, to| {
            (successors.len()..from as usize).for_each(|_| successors.push(fired.drain(..)));
            fired.push((transition as u32, to));
        })
    }

    /// [`Builder::advance`] must have succeeded.
    pub fn finish(self) -> Graph {
        let Self { census, mut successors, mut fired } = self;
        (successors.len()..census.markings as usize).for_each(|_| successors.push(fired.drain(..)));
        let edges = successors
            .iter()
            .zip(0..)
            .flat_map(|(own, from)| own.iter().map(move |it| (it.1 as usize, from)));
        Graph { predecessors: Table::grouped(successors.len(), edges), census, successors }
    }
}

impl Graph {
    /// Whether the initial marking satisfies the simplified `formula`. `conditions` are its `leaves` on this net.
    pub fn satisfies(
        &mut self,
        formula: &Subformula,
        (leaves, conditions): (&Leaves, &[Condition]),
        limit: &Limit,
    ) -> Result<bool, Stop> {
        let tests: Vec<_> = conditions.iter().map(Test::new).collect();
        let mut holding = vec![self.none(); tests.len()];
        for (state, edges) in self.successors.iter().enumerate() {
            if state.is_multiple_of(MARKINGS_A_LOOK) {
                limit.check()?;
            }
            let marking = self.census.explorer.visit(state as State);
            tests.iter().zip(&mut holding).for_each(|(test, set)| set.set(state, test.holds(marking, edges)));
        }
        Ok(self.label(formula, (leaves, &holding), limit)?.contains(0))
    }

    fn none(&self) -> Markings {
        Markings::with_capacity(self.successors.len())
    }

    fn label(
        &self,
        formula: &Subformula,
        leaves: (&Leaves, &[Markings]),
        limit: &Limit,
    ) -> Result<Markings, Stop> {
        limit.check()?;
        let label = |operand| self.label(operand, leaves, limit);
        let signed = |mut set: Markings, value: bool| {
            set.toggle_range(..if value { 0 } else { set.len() });
            set
        };
        Ok(match formula {
            Subformula::Leaf(Condition::Constant(value)) => signed(self.none(), !value),
            Subformula::Leaf(condition) => {
                let (leaf, value) = leaves.0.literal(condition);
                signed(leaves.1[leaf].clone(), value)
            }
            Subformula::Not(inner) => signed(label(inner)?, false),
            Subformula::And(parts) => {
                parts.iter().try_fold(signed(self.none(), false), |all, part| Ok(&all & &label(part)?))?
            }
            Subformula::Next(Paths::Exists, inner) => {
                let mut set = self.none();
                label(inner)?
                    .ones()
                    .flat_map(|to| &self.predecessors[to])
                    .for_each(|&it| set.insert(it as usize));
                set
            }
            Subformula::Until(paths, before, reach) => self.until(*paths, &label(before)?, label(reach)?),
            _ => unreachable!("the formula is simplified CTL"),
        })
    }

    /// Goes backwards from `reached`. A marking of `before` joins once one of its edges leads there or, for all paths,
    /// the last one does. So a dead marking never joins, as maximal paths demand.
    fn until(&self, paths: Paths, before: &Markings, mut reached: Markings) -> Markings {
        let needed = |edges: &[_]| if paths == Paths::All { edges.len() as u32 } else { 1 };
        let (mut lacking, mut pending) =
            (Vec::from_iter(self.successors.iter().map(needed)), Vec::from_iter(reached.ones()));
        while let Some(to) = pending.pop() {
            for from in self.predecessors[to].iter().map(|&from| from as usize) {
                if before.contains(from) && !reached.contains(from) {
                    lacking[from] -= 1;
                    if lacking[from] == 0 {
                        reached.insert(from);
                        pending.push(from);
                    }
                }
            }
        }
        reached
    }
}

/// A condition that reads what is enabled off the edges, since a coloured transition has thousands of bindings.
enum Test<'a> {
    Fireable(FixedBitSet),
    Not(Box<Self>),
    /// A conjunction if true, else a disjunction.
    Junction(bool, Vec<Self>),
    Compare(&'a Atom),
    Deadlock,
}

impl<'a> Test<'a> {
    fn new(condition: &'a Condition) -> Self {
        match condition {
            Condition::Constant(value) => Self::Junction(*value, Vec::new()),
            Condition::Compare(atom) => Self::Compare(atom),
            Condition::Fireable(any) => Self::Fireable(any.iter().copied().collect()),
            Condition::Deadlock => Self::Deadlock,
            Condition::Not(inner) => Self::Not(Self::new(inner).into()),
            Condition::And(parts) => Self::Junction(true, parts.iter().map(Self::new).collect()),
            Condition::Or(parts) => Self::Junction(false, parts.iter().map(Self::new).collect()),
        }
    }

    fn holds(&self, marking: &[Tokens], edges: &[(u32, State)]) -> bool {
        match self {
            Self::Fireable(any) => edges.iter().any(|&(transition, _)| any.contains(transition as usize)),
            Self::Not(inner) => !inner.holds(marking, edges),
            Self::Junction(all, parts) => parts.iter().all(|part| part.holds(marking, edges) == *all) == *all,
            Self::Compare(atom) => atom.holds(marking),
            Self::Deadlock => edges.is_empty(),
        }
    }
}
