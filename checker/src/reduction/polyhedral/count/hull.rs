//! The markings of a diagram as all solutions of some equations, but for those of another diagram.
//!
//! With many tokens, weighing each marking of the reduced net takes long. Yet those markings are often all, or
//! nearly all, that its invariants allow. A formula counts these at once, which leaves only the excess to weigh.

use petribench_net::{Sparse, Tokens};

use super::extend::{extend, without};
use super::optimum;
use super::system::System;
use crate::analysis::diagram::Layers;
use crate::analysis::elimination::cancel;
use crate::reduction::polyhedral::equation::dot;
use crate::runtime::limit::{Limit, Stop};

/// The natural solutions of all linear equations that hold throughout a diagram.
pub struct Hull {
    /// Terms by level, and what they add up to.
    pub equations: Vec<(Sparse, Tokens)>,
    /// The most tokens that a solution has at each level.
    pub bounds: Vec<Tokens>,
}

impl Hull {
    /// It does not apply if the solutions are endless.
    pub fn of(layers: &Layers, limit: &Limit) -> Result<Self, Stop> {
        let (levels, endless) = (Vec::from_iter(0..layers.levels.len()), u32::MAX.into());
        let open = Self { equations: equations(layers, limit)?, bounds: vec![endless; levels.len()] };
        let system = System::of_hull(&open);
        let bound = |&level: &usize| match optimum::largest(&system, &levels, &[(level, 1)], limit)? as Tokens
        {
            most if most < endless => Ok(most),
            _ => Err(Stop::DoesNotApply),
        };
        Ok(Self { bounds: levels.iter().map(bound).collect::<Result<_, _>>()?, ..open })
    }

    /// The solutions that `layers` lacks, if there are any.
    pub fn excess(&self, layers: &Layers, limit: &Limit) -> Result<Option<Layers>, Stop> {
        let top_down = Vec::from_iter((0..self.bounds.len()).rev());
        let all = extend(&System::of_hull(self), &top_down, layers, limit)?;
        without(&all.expect("the diagram's markings are solutions"), layers, limit)
    }
}

/// A basis of the sums that are constant on `layers`, with their values.
///
/// It starts with one candidate for each level. A candidate is constant if its largest and its least value agree.
/// If not, two markings differ in it, and it is added to each other candidate until they agree in that one.
fn equations(layers: &Layers, limit: &Limit) -> Result<Vec<(Sparse, Tokens)>, Stop> {
    let height = layers.levels.len();
    let mut candidates = Vec::from_iter((0..height).map(|level| Sparse::from_elem((level, 1), 1)));
    let mut equations = Vec::new();
    while let Some(terms) = candidates.pop() {
        let extreme = |sign: i128| {
            let weight = |level| i128::from(petribench_net::weight(&terms, level)).saturating_mul(sign);
            layers.maximum(&Vec::from_iter((0..height).map(weight)), limit)
        };
        let ((most, highest), (least_negated, lowest)) = (extreme(1)?, extreme(-1)?);
        if most.saturating_add(least_negated) == 0 {
            equations.push((terms, most.try_into().or(Err(Stop::Overflow))?));
            continue;
        }
        let difference = |(&a, b): (&u32, u32)| Tokens::from(a).saturating_sub(b.into());
        let direction: Vec<_> = highest.iter().zip(lowest).map(difference).collect();
        // One more term, after the levels, has the change along that direction.
        let with_change = |terms: &Sparse| {
            let change = Tokens::try_from(dot(terms, &direction)?).ok()?;
            Some(terms.iter().copied().chain([(height, change)]).collect::<Sparse>())
        };
        let pivot = with_change(&terms).ok_or(Stop::Overflow)?;
        for other in &mut candidates {
            *other = with_change(other).and_then(|it| cancel(&it, &pivot, height)).ok_or(Stop::Overflow)?;
        }
    }
    Ok(equations)
}
