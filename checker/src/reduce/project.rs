//! Rewrites a goal over the original places into one over the reduced places, and solves back.
//!
//! This is bucket elimination. Each conjunct waits at the first equation that removes one of its
//! variables, so an equation that the goal does not depend on costs nothing. Each disjunct is projected
//! apart. When the work runs out, the free variables that remain take their default values, which gives an
//! under-approximation.

mod eliminate;
mod linear;
mod rewrite;

use std::collections::BTreeMap;

use super::Reduction;
use crate::net::Tokens;
use crate::predicate::Predicate;
use eliminate::Eliminator;
use linear::conjuncts;
pub use linear::size;
use rewrite::Rewriter;

/// The terms that elimination may visit for each one that the result may have, and so may rewriting.
const WORK_FACTOR: usize = 8;
/// The terms that it may also visit for each of the goal's own.
const WORK_PER_TERM: usize = 32;
/// A disjunct with less work than this is not split further.
const SPLIT_WORK: usize = 20_000;
/// A conjunction that is too hard is split along its largest disjunction, if the rest is this small.
const COPIED_TERMS: usize = 64;

pub struct Projection {
    /// Over the reduced net. A reachable marking that satisfies it stands for one that satisfies the goal.
    pub goal: Predicate,
    /// Whether the converse holds too.
    pub exact: bool,
    cases: Vec<Case>,
}

/// A disjunct of the goal. Projecting it again with the same work retraces the same choices.
struct Case {
    source: Predicate,
    work: usize,
    room: usize,
    projected: Predicate,
    exact: bool,
}

impl Reduction {
    /// Projects a goal over the places of the original net.
    ///
    /// The result has at most `most_terms`, and takes time about linear in that and in the goal's size.
    pub fn project(&self, goal: &Predicate, most_terms: usize) -> Projection {
        let work = WORK_FACTOR * most_terms;
        let mut cases = Cases { rewriter: Rewriter::new(self, work), list: Vec::new() };
        cases.add(goal.clone(), work);
        let mut cases = cases.list;
        let goal = linear::junction(false, cases.iter().map(|case| case.projected.clone()));
        if size(&goal) > most_terms {
            return Projection { goal: Predicate::Constant(false), exact: false, cases: Vec::new() };
        }
        let exact = goal == Predicate::Constant(true) || cases.iter().all(|case| case.exact);
        cases.retain(|case| case.projected != Predicate::Constant(false));
        Projection { goal, exact, cases }
    }

    /// Extends a reachable `marking` of the reduced net that satisfies the projected goal to a solution of
    /// the equations that satisfies the goal. `None` if it does not satisfy it, or on overflow.
    pub fn complete(&self, projection: &Projection, marking: &[Tokens]) -> Option<Vec<Tokens>> {
        let case = projection.cases.iter().find(|case| case.projected.holds(marking))?;
        let mut eliminator = Eliminator::recording(case.work);
        project(case.source.clone(), &mut Rewriter::new(self, case.room), &mut eliminator);
        let mut conditions = eliminator.into_conditions();
        let mut valuation = vec![0; self.variable_count];
        self.variables.iter().zip(marking).for_each(|(&variable, &tokens)| valuation[variable] = tokens);
        for equation in self.equations.iter().rev() {
            for &(variable, default) in equation.free().iter().rev() {
                valuation[variable] = match conditions.pop_if(|(next, _)| *next == variable) {
                    Some((_, condition)) => eliminate::solve(variable, &condition, &mut valuation)?,
                    None => default,
                };
            }
            for definition in equation.definitions() {
                valuation[definition.variable] = definition.value(&valuation)?;
            }
        }
        case.source.holds(&valuation).then_some(valuation)
    }
}

/// Projects disjunct by disjunct.
struct Cases<'a> {
    rewriter: Rewriter<'a>,
    list: Vec<Case>,
}

impl Cases<'_> {
    fn add(&mut self, goal: Predicate, shared_work: usize) {
        if let Predicate::Or(parts) = goal {
            let share = shared_work / parts.len();
            return parts.into_iter().for_each(|part| self.add(part, share));
        }
        let (work, room) = (shared_work + WORK_PER_TERM * size(&goal), self.rewriter.room);
        let mut eliminator = Eliminator::new(work);
        let projected = project(goal.clone(), &mut self.rewriter, &mut eliminator);
        if !eliminator.exact
            && shared_work > SPLIT_WORK
            && let Some(split) = split(&goal)
        {
            return self.add(split, shared_work / 2);
        }
        self.list.push(Case { source: goal, work, room, projected, exact: eliminator.exact });
    }
}

fn project(mut rest: Predicate, rewriter: &mut Rewriter, eliminator: &mut Eliminator) -> Predicate {
    let (mut buckets, mut finished) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    while rest != Predicate::Constant(false) {
        for conjunct in conjuncts(rewriter.expand(rest, eliminator)) {
            buckets.entry(rewriter.first_equation(&conjunct)).or_default().push(conjunct);
        }
        rest = loop {
            let Some((index, parts)) = buckets.pop_first() else { return linear::junction(true, finished) };
            let bucket = linear::junction(true, parts);
            match rewriter.equations.get(index) {
                Some(equation) if eliminator.affords(equation, &bucket) => {
                    break eliminator.remove(equation, bucket);
                }
                _ => finished.push(rewriter.settle(&bucket, eliminator)),
            }
        };
    }
    rest
}

/// Distributes a conjunction over its largest disjunction, unless that copies too much.
fn split(goal: &Predicate) -> Option<Predicate> {
    let Predicate::And(parts) = goal else { return None };
    let disjunctions = parts.iter().enumerate().filter(|(_, part)| matches!(part, Predicate::Or(_)));
    let (at, largest) = disjunctions.max_by_key(|(_, part)| size(part))?;
    let Predicate::Or(choices) = largest else { return None };
    let rest = || parts[..at].iter().chain(&parts[at + 1..]).cloned();
    let case = |choice: &Predicate| Predicate::junction(true, rest().chain([choice.clone()]));
    (size(goal) - size(largest) <= COPIED_TERMS).then(|| Predicate::junction(false, choices.iter().map(case)))
}
