//! Ties an unfolding to its coloured net: questions go down to it, and runs come back up.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::evaluate::Code;
use super::merge::Merge;
use super::pattern::{Needs, Pattern};
use super::{Coloured, Step, Steps};
use crate::formula::Condition;
use crate::net::{PlaceId, Sparse, Tokens, TransitionId};
use crate::predicate::Atom;
use crate::trace::{Leg, Trace};

/// Firings that need their colours chosen are lifted one by one, up to this many: some seconds of work.
const MOST_CHOICES: u64 = 1 << 22;

pub struct Origins {
    pub(super) net: Arc<Coloured>,
    pub(super) merge: Merge,
    /// For each place of the unfolding, the coloured one. They ascend, and so do the transitions of `steps`.
    pub(super) places: Vec<PlaceId>,
    pub(super) steps: Vec<Step>,
}

impl Origins {
    /// The transitions of the unfolding that a coloured one has become. There may be none.
    pub fn bindings(&self, transition: TransitionId) -> Range<TransitionId> {
        let before = |t| self.steps.partition_point(|step| step.transition < t);
        before(transition)..before(transition + 1)
    }

    /// For each transition of the unfolding, its step.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The coloured place that a place of the unfolding is a colour of.
    pub fn place(&self, unfolded: PlaceId) -> PlaceId {
        self.places[unfolded]
    }

    /// The transition that `step` has become, in an unfolding without merging. `None` if it can never fire.
    pub fn transition(&self, step: &Step) -> Option<TransitionId> {
        self.steps
            .binary_search_by_key(&(step.transition, &step.binding), |it| (it.transition, &it.binding))
            .ok()
    }

    /// The same inequality on the unfolding. `None` if its coefficients add up to too much.
    pub fn atom(&self, atom: &Atom) -> Option<Atom> {
        let before = |p| self.places.partition_point(|&place| place < p);
        let colours = |&(p, k): &(PlaceId, Tokens)| (before(p)..before(p + 1)).map(move |place| (place, k));
        let terms: Sparse = atom.terms.iter().flat_map(colours).collect();
        Some(Atom { terms, bound: atom.bound }).filter(Atom::fits)
    }

    /// As [`Origins::atom`].
    pub fn condition(&self, condition: &Condition) -> Option<Condition> {
        let each = |parts: &[Condition]| parts.iter().map(|it| self.condition(it)).collect::<Option<_>>();
        Some(match condition {
            Condition::Constant(_) | Condition::Deadlock => condition.clone(),
            Condition::Compare(atom) => Condition::Compare(self.atom(atom)?),
            Condition::Fireable(any) => {
                Condition::Fireable(any.iter().flat_map(|&t| self.bindings(t)).collect())
            }
            Condition::Not(inner) => Condition::Not(Box::new(self.condition(inner)?)),
            Condition::And(parts) => Condition::And(each(parts)?),
            Condition::Or(parts) => Condition::Or(each(parts)?),
        })
    }

    /// A witness of the unfolding as one of the coloured net, whose traces number the steps. `None` if it is too long.
    ///
    /// Where colours were merged, a variable takes the colour of some token that the run has left in its block.
    /// So a loop of the unfolding may end in other colours than it began with.
    pub fn lift(&self, witness: &[Leg]) -> Option<(Steps, Vec<Leg>)> {
        let is_merged = |pattern: &Pattern| {
            let mut fields = pattern.fields.iter().enumerate();
            fields.any(|(at, field)| field.variable.is_some() && self.merge.merges(pattern.place, at))
        };
        let patterns = |t| Needs::of(&self.net, t).patterns.into_iter().filter(is_merged).collect();
        let merged: Vec<Vec<Pattern>> = (0..self.net.transitions.len()).map(patterns).collect();
        let mut blocks = Blocks { origins: self, tokens: FxHashMap::default() };
        for (p, place) in self.net.places.iter().enumerate().filter(|&(p, _)| self.is_merged(p)) {
            blocks.put(p, place.initial.tokens(&place.sort, &[]), 1);
        }
        let (mut steps, mut legs, mut choices) = (Steps::default(), Vec::new(), MOST_CHOICES);
        for Leg { trace: unfolded, is_loop } in witness {
            let mut trace = Trace::default();
            for &(t, times) in unfolded.runs() {
                let patterns = &merged[self.steps[t].transition];
                let (rounds, each) = if patterns.is_empty() { (1, times) } else { (times, 1) };
                choices = choices.checked_sub(rounds - 1)?;
                for _ in 0..rounds {
                    trace.push(steps.number(&blocks.fire(&self.steps[t], patterns, each)), each);
                }
            }
            legs.push(Leg { trace, is_loop: *is_loop });
        }
        Some((steps, legs))
    }

    fn is_merged(&self, place: PlaceId) -> bool {
        (0..self.net.places[place].sort.len()).any(|at| self.merge.merges(place, at))
    }

    /// Whether any two colours share a place.
    pub fn has_merged(&self) -> bool {
        (0..self.net.places.len()).any(|place| self.is_merged(place))
    }
}

/// The true colours of the tokens in each merged place. A block of one colour may list more than there are.
struct Blocks<'a> {
    origins: &'a Origins,
    tokens: FxHashMap<(PlaceId, Code), Vec<(Code, u64)>>,
}

impl Blocks<'_> {
    fn put(&mut self, place: PlaceId, tokens: Vec<(Code, Tokens)>, times: u64) {
        let Origins { net, merge, .. } = self.origins;
        for (code, count) in tokens {
            let block = self.tokens.entry((place, merge.representative(net, place, code))).or_default();
            block.push((code, count.unsigned_abs().saturating_mul(times)));
        }
    }

    /// `step` with the colours of the tokens that it takes for its merged `patterns`.
    #[expect(clippy::arithmetic_side_effects, reason = "the digits add up to a code")]
    fn fire(&mut self, step: &Step, patterns: &[Pattern], times: u64) -> Step {
        let mut lifted = step.clone();
        for Pattern { place, fields, .. } in patterns {
            let key = fields.iter().map(|field| field.colour(&step.binding) * field.digit.stride).sum();
            let Some(block) = self.tokens.get_mut(&(*place, key)) else { continue };
            let Some((code, count)) = block.pop() else { continue };
            if count > 1 {
                block.push((code, count - 1));
            }
            for (at, field) in fields.iter().enumerate() {
                if let Some(variable) = field.variable.filter(|_| self.origins.merge.merges(*place, at)) {
                    lifted.binding[variable] = field.digit.of(code);
                }
            }
        }
        let (origins, net) = (self.origins, &self.origins.net);
        for arc in net.transitions[step.transition].outputs.iter().filter(|it| origins.is_merged(it.place)) {
            self.put(arc.place, arc.bag.tokens(&net.places[arc.place].sort, &lifted.binding), times);
        }
        lifted
    }
}
