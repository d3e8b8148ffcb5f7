//! Whether repeating a valuation, or dropping a repeat, can falsify a formula.
//!
//! Let an automaton take several steps on one valuation as a single step. It then accepts the shortened forms of its
//! words (Michaud and Duret-Lutz, 2015), and the formula survives shortening if none of these satisfies its negation.
//! It survives lengthening if its negation survives shortening.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::guard::Guard;
use super::simplify::simplified;
use super::tableau::Tableau;
use super::{Edge, Formulas, INITIAL, Ltl, Marks, State};
use crate::analysis::tarjan;
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::automaton::MOST_PRODUCT_EDGES;

/// What can be done to the words that satisfy a formula, so that they still do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stuttering {
    pub survives_shortening: bool,
    pub survives_lengthening: bool,
}

impl Stuttering {
    /// The exact answer, for the words whose valuations all satisfy `possible`.
    pub fn of(formulas: &mut Formulas, formula: Ltl, possible: Ltl, limit: &Limit) -> Result<Self, Stop> {
        if !formulas.has_next(formula) {
            return Ok(Self { survives_shortening: true, survives_lengthening: true });
        }
        let tableau = &mut Tableau::new(formulas, possible, limit)?;
        let (holds, fails) = (tableau.states(formula)?, tableau.states(!formula)?);
        let (holds, fails) = (simplified(tableau, holds)?, simplified(tableau, fails)?);
        let (holds_shortened, fails_shortened) = (shortened(tableau, &holds)?, shortened(tableau, &fails)?);
        Ok(Self {
            survives_shortening: !share_a_word(tableau, &holds_shortened, &fails)?,
            survives_lengthening: !share_a_word(tableau, &fails_shortened, &holds)?,
        })
    }

    pub fn is_invariant(self) -> bool {
        self.survives_shortening && self.survives_lengthening
    }
}

/// The automaton with an edge for each path on one valuation.
fn shortened(tableau: &mut Tableau, states: &[State]) -> Result<Vec<State>, Stop> {
    let (mut closed, mut size) = (Vec::new(), 0);
    for state in states {
        let (mut guards, mut pending) = (BTreeMap::new(), state.edges.clone());
        while let Some(path) = pending.pop() {
            let known = guards.entry((path.target, path.marks)).or_insert(Guard::FALSE);
            let new = tableau.guards.without(path.guard, *known)?;
            if !tableau.is_possible(new)? {
                continue;
            }
            *known = tableau.guards.or(*known, new)?;
            tableau.guards.limit.check()?;
            size += states[path.target].edges.len();
            if size > MOST_PRODUCT_EDGES {
                return Err(Stop::TooLarge);
            }
            for edge in &states[path.target].edges {
                let guard = tableau.guards.and(new, edge.guard)?;
                pending.push(Edge { guard, target: edge.target, marks: path.marks | edge.marks });
            }
        }
        let edges = guards.into_iter().map(|((target, marks), guard)| Edge { guard, target, marks });
        closed.push(State { edges: edges.filter(|edge| edge.guard != Guard::FALSE).collect(), ..*state });
    }
    Ok(closed)
}

/// Whether the product of the two has a cycle with all the marks of both.
fn share_a_word(tableau: &mut Tableau, left: &[State], right: &[State]) -> Result<bool, Stop> {
    let (mut pairs, mut numbers) =
        (vec![(INITIAL, INITIAL)], FxHashMap::from_iter([((INITIAL, INITIAL), 0)]));
    let (mut edges, mut size) = (Vec::<Vec<(usize, [Marks; 2])>>::new(), 0);
    while let Some(&(a, b)) = pairs.get(edges.len()) {
        tableau.guards.limit.check()?;
        size += left[a].edges.len() * right[b].edges.len();
        if size > MOST_PRODUCT_EDGES {
            return Err(Stop::TooLarge);
        }
        let mut own = Vec::new();
        for x in &left[a].edges {
            for y in &right[b].edges {
                let both = tableau.guards.and(x.guard, y.guard)?;
                if tableau.is_possible(both)? {
                    let target = *numbers.entry((x.target, y.target)).or_insert_with_key(|&pair| {
                        pairs.push(pair);
                        pairs.len() - 1
                    });
                    own.push((target, [x.marks, y.marks]));
                }
            }
        }
        edges.push(own);
    }
    let accepts = |mut component: Vec<usize>| {
        component.sort_unstable();
        let inner = component
            .iter()
            .flat_map(|&pair| &edges[pair])
            .filter(|it| component.binary_search(&it.0).is_ok());
        inner.fold([0; 2], |all, (_, marks)| [all[0] | marks[0], all[1] | marks[1]]) == [Marks::MAX; 2]
    };
    Ok(tarjan::components([0], |pair| edges[pair].iter().map(|it| it.0).collect()).into_iter().any(accepts))
}
