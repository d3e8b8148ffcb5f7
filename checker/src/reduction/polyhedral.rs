//! Polyhedral reductions.
//!
//! The contract: the reachable markings of the original net are exactly the non-negative integer
//! solutions of the equations over the reachable markings of the reduced net.

mod agglomerate;
mod count;
mod derivation;
mod equation;
mod flatten;
mod graph;
mod lift;
mod log;
mod majorant;
mod parts;
mod project;
mod rule_set;
mod rules;
mod sample;
mod schedule;
mod snapshot;
#[cfg(test)]
pub(super) mod tests;
mod tina;

pub use count::{Counter, Measure};
pub use derivation::{Derivation, reduce_with_derivations};
use equation::Equation;
pub use equation::{Constraint, Relation, Variable, dot};
use graph::Graph;
use lift::Recipe;
pub use majorant::Majorants;
use petribench_net::{Net, Result, TransitionId};
pub use project::{Projection, size};
pub use rule_set::RuleSet;
pub use rules::Listed;
use serde::{Deserialize, Serialize};
pub use snapshot::{load, save};
pub use tina::{Size, import, write};

use super::Keeps;

/// A reduced net, and the equations that tie it to the original one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reduction {
    pub net: Net,
    /// The number of variables. The places of the original net come first.
    pub variable_count: usize,
    /// The variable of each place of `net`.
    pub variables: Vec<Variable>,
    /// In the order in which they remove variables.
    equations: Vec<Equation>,
    /// An imported reduction has none.
    recipe: Option<Recipe>,
    /// How often each rule of the set fired.
    pub firings: Vec<(String, u64)>,
}

/// What a caller may ask of a reduction, beyond its rules.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// By original place, or empty. A goal over protected places always projects exactly.
    pub protected: &'a [bool],
    /// Once this says so, the reduction returns what it has.
    pub stop: &'a dyn Fn() -> bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { protected: &[], stop: &|| false }
    }
}

/// Applies `rules` until none fires. It fails only if a rule needs z3 and z3 cannot be loaded.
pub fn reduce(net: &Net, rules: &RuleSet) -> Result<Reduction> {
    reduce_with(net, rules, Options::default())
}

pub fn reduce_with(net: &Net, rules: &RuleSet, options: Options) -> Result<Reduction> {
    reduce_by(net, &rules.listed(), options)
}

/// The same, for formulas of CTL and LTL over the protected places. The rules must all keep their logic.
pub fn reduce_keeping_runs(net: &Net, rules: &RuleSet, options: Options) -> Result<Reduction> {
    let mut graph = Graph::new(net, options.protected);
    graph.keeps_runs = true;
    reduce_graph(net, graph, &rules.listed(), options.stop)
}

fn reduce_by(net: &Net, rules: &Listed, options: Options) -> Result<Reduction> {
    reduce_graph(net, Graph::new(net, options.protected), rules, options.stop)
}

fn reduce_graph(net: &Net, mut graph: Graph, rules: &Listed, stop: &dyn Fn() -> bool) -> Result<Reduction> {
    let firings = schedule::run(&mut graph, rules, stop, None)?;
    let (reduced, variables, origins) = graph.named_view(net);
    Ok(Reduction {
        net: reduced,
        variable_count: graph.log.variable_count,
        variables,
        equations: graph.log.equations,
        recipe: Some(Recipe { origins, removals: graph.log.removals }),
        firings,
    })
}

impl Reduction {
    /// False if it was imported.
    pub fn can_lift(&self) -> bool {
        self.recipe.is_some()
    }

    /// What all the rules that fired keep without being asked. An imported reduction only claims to keep the markings.
    pub fn keeps(&self) -> Keeps {
        let fired = |name: &str| self.firings.iter().any(|(rule, times)| rule == name && *times > 0);
        let most = if self.can_lift() {
            Keeps::COUNTS.and(Keeps::DEADLOCKS).and(Keeps::LIVENESS)
        } else {
            Keeps::MARKINGS
        };
        rules::RULES.iter().filter(|rule| fired(rule.name)).fold(most, |all, rule| all & rule.keeps)
    }

    /// The original transition behind each one of `net`, unless the reduction was imported.
    pub fn origins(&self) -> Option<&[TransitionId]> {
        self.recipe.as_ref().map(|recipe| &recipe.origins[..])
    }

    /// The rules that made it, with their default limits. An imported reduction has none.
    pub fn rules(&self) -> RuleSet {
        RuleSet::of(|rule| self.firings.iter().any(|(name, _)| name == rule.name))
    }
}
