//! What backs a verdict, and how it is stored.

pub mod certificate;
mod folder;

use std::io::{self, Write};
use std::sync::Arc;

pub use folder::{open, save};
use petribench_net::{Atom, Leg, Predicate, Trace, TransitionId};

use crate::reduction::problem::Problem;

#[derive(Clone)]
pub enum Evidence {
    /// A firing sequence of the original net that has been replayed.
    Witness(Trace),
    /// A firing sequence that was only checked on the reduced net.
    ReducedWitness,
    Proof(Arc<Problem>, Proof),
}

#[derive(Clone, Debug)]
pub enum Proof {
    /// The goal contradicts the state equation with these lemmas on places and firing counts.
    StateEquation { lemmas: Vec<Predicate> },
    /// No path of up to `depth` steps reaches the goal, and none enters it after `depth` steps outside.
    Induction { depth: usize },
    /// Staying outside these cubes is inductive, and avoids the goal. With `lemmas`, it
    /// may assume them and the state equation.
    Invariant { cubes: Vec<Vec<Atom>>, lemmas: Option<Vec<Predicate>> },
    /// Every marking that matters was visited.
    Exhaustion,
    /// The goal was simplified to false.
    Contradiction,
}

impl Evidence {
    pub fn goal_is_reachable(&self) -> bool {
        !matches!(self, Self::Proof(..))
    }
}

/// Writes `t` for one firing and `t*3` for three in a row, each followed by `separator`. A loop stands between
/// the words `[` and `]`; a transition of such a name is written with its count.
pub fn write_witness<'a>(
    out: &mut dyn Write,
    witness: &[Leg],
    name: &dyn Fn(TransitionId) -> &'a str,
    separator: &str,
) -> io::Result<()> {
    for leg in witness {
        let bracket =
            |out: &mut dyn Write, word| if leg.is_loop { write!(out, "{word}{separator}") } else { Ok(()) };
        bracket(out, "[")?;
        leg.trace.runs().iter().try_for_each(|&(transition, times)| match (name(transition), times) {
            (name, 1) if !name.contains('*') && !["[", "]"].contains(&name) => {
                write!(out, "{name}{separator}")
            }
            (name, _) => write!(out, "{name}*{times}{separator}"),
        })?;
        bracket(out, "]")?;
    }
    Ok(())
}
