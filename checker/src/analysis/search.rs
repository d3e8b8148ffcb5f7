//! The parts of an explicit search: the explorer with its store of markings, stubborn sets, and the distance to a goal.

mod ample;
mod census;
mod components;
mod explorer;
mod novelty;
mod store;
mod stubborn;

use petribench_net::{Predicate, Tokens};

pub use ample::Ample;
pub use census::Census;
pub use components::Components;
pub use explorer::Explorer;
pub use novelty::Novelty;
pub use store::State;
pub use stubborn::Stubborn;

/// The tokens that are missing or too many; zero exactly if `goal` holds.
#[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
pub fn distance(goal: &Predicate, marking: &[Tokens]) -> u32 {
    match goal {
        Predicate::Constant(value) => {
            if *value {
                0
            } else {
                u32::MAX
            }
        }
        Predicate::Atom(atom) => {
            (i128::from(atom.bound) - atom.value(marking)).clamp(0, u32::MAX.into()) as u32
        }
        Predicate::And(parts) => {
            parts.iter().fold(0, |sum: u32, part| sum.saturating_add(distance(part, marking)))
        }
        Predicate::Or(parts) => {
            let mut least = u32::MAX;
            for part in parts {
                least = least.min(distance(part, marking));
                if least == 0 {
                    break;
                }
            }
            least
        }
    }
}
