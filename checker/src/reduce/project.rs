//! Rewrites a goal over the original places into one over the reduced places, and solves back.
//!
//! This is bucket elimination. Each conjunct waits at the first equation that removes one of its
//! variables, so an equation that the goal does not depend on costs nothing. Each disjunct is projected
//! apart. When the work runs out, the free variables that remain take their default values, which gives an
//! under-approximation.

mod eliminate;
mod linear;

use std::collections::BTreeMap;

use super::Reduction;
use super::equation::{Definition, Equation, Variable};
use crate::net::{Tokens, sum};
use crate::predicate::{Atom, Predicate};
use eliminate::Eliminator;
use linear::{conjuncts, size};

/// The terms that projecting a goal may visit: this many, and more for each of the goal's own.
const WORK: usize = 400_000;
const WORK_PER_TERM: usize = 64;
/// A conjunction that is too hard is split along its largest disjunction, if the rest is this small.
const COPIED_TERMS: usize = 64;
/// The bucket of the variables that no equation removes.
const KEPT: usize = usize::MAX;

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
    projected: Predicate,
    exact: bool,
}

impl Reduction {
    /// Projects a goal over the places of the original net.
    pub fn project(&self, goal: &Predicate) -> Projection {
        let projector = Projector::new(self);
        let mut cases = Vec::new();
        projector.add_cases(goal.clone(), WORK, &mut cases);
        let goal = linear::junction(false, cases.iter().map(|case| case.projected.clone()));
        let exact = goal == Predicate::Constant(true) || cases.iter().all(|case| case.exact);
        cases.retain(|case| case.projected != Predicate::Constant(false));
        Projection { goal, exact, cases }
    }

    /// Extends a reachable `marking` of the reduced net that satisfies the projected goal to a solution of
    /// the equations that satisfies the goal. `None` if it does not satisfy it, or on overflow.
    pub fn complete(&self, projection: &Projection, marking: &[Tokens]) -> Option<Vec<Tokens>> {
        let case = projection.cases.iter().find(|case| case.projected.holds(marking))?;
        let mut eliminator = Eliminator::recording(case.work);
        Projector::new(self).project(case.source.clone(), &mut eliminator);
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

struct Projector<'a> {
    equations: &'a [Equation],
    /// For each variable, the equation that removes it, and its position among that one's free variables.
    /// A variable that stays has `KEPT` and its reduced place.
    homes: Vec<(usize, usize)>,
}

impl<'a> Projector<'a> {
    fn new(reduction: &'a Reduction) -> Self {
        let mut homes = vec![(KEPT, 0); reduction.variable_count];
        for (place, &variable) in reduction.variables.iter().enumerate() {
            homes[variable] = (KEPT, place);
        }
        for (index, equation) in reduction.equations.iter().enumerate() {
            equation.definitions().iter().for_each(|defined| homes[defined.variable] = (index, 0));
            equation.free().iter().enumerate().for_each(|(at, &(free, _))| homes[free] = (index, at));
        }
        Self { equations: &reduction.equations, homes }
    }

    fn add_cases(&self, goal: Predicate, shared_work: usize, cases: &mut Vec<Case>) {
        if let Predicate::Or(parts) = goal {
            let share = shared_work / parts.len();
            return parts.into_iter().for_each(|part| self.add_cases(part, share, cases));
        }
        let work = shared_work + WORK_PER_TERM * size(&goal);
        let mut eliminator = Eliminator::new(work);
        let projected = self.project(goal.clone(), &mut eliminator);
        if !eliminator.exact
            && shared_work > WORK / 16
            && let Some(split) = split(&goal)
        {
            return self.add_cases(split, shared_work / 2, cases);
        }
        cases.push(Case { source: goal, work, projected, exact: eliminator.exact });
    }

    fn project(&self, goal: Predicate, eliminator: &mut Eliminator) -> Predicate {
        let mut buckets = BTreeMap::new();
        self.file(goal, &mut buckets);
        let mut finished = Vec::new();
        while let Some((index, parts)) = buckets.pop_first() {
            let bucket = linear::junction(true, parts);
            let rest = match self.equations.get(index) {
                Some(equation) if eliminator.spend(size(&bucket)) => eliminator.remove(equation, bucket),
                _ => {
                    finished.push(bucket.map(&mut |atom| self.settle(atom, eliminator)));
                    continue;
                }
            };
            if rest == Predicate::Constant(false) {
                return rest;
            }
            self.file(rest, &mut buckets);
        }
        linear::junction(true, finished)
    }

    fn file(&self, predicate: Predicate, buckets: &mut BTreeMap<usize, Vec<Predicate>>) {
        for conjunct in conjuncts(predicate) {
            let variables = conjunct.atoms().flat_map(|atom| &atom.terms);
            let first = variables.map(|&(variable, _)| self.homes[variable].0).min();
            buckets.entry(first.unwrap_or(KEPT)).or_default().push(conjunct);
        }
    }

    /// The atom over reduced places, with every free variable at its default.
    fn settle(&self, atom: &Atom, eliminator: &mut Eliminator) -> Predicate {
        let settled = self.settled(atom, &mut eliminator.exact);
        eliminator.checked(settled)
    }

    fn settled(&self, atom: &Atom, exact: &mut bool) -> Option<Atom> {
        let key = |variable: Variable| (self.homes[variable].0, variable);
        let mut terms: BTreeMap<_, _> = atom.terms.iter().map(|&(variable, k)| (key(variable), k)).collect();
        let mut bound = atom.bound;
        while let Some(entry) = terms.first_entry().filter(|entry| entry.key().0 != KEPT) {
            let ((index, variable), k) = entry.remove_entry();
            let equation = &self.equations[index];
            *exact &= matches!(equation, Equation::Redundancy(_));
            let definition = equation.definitions().into_iter().find(|defined| defined.variable == variable);
            let default = || Definition::constant(variable, equation.free()[self.homes[variable].1].1);
            let definition = definition.unwrap_or_else(default);
            if definition.scale > 1 {
                terms.values_mut().try_for_each(|k| k.checked_mul(definition.scale).map(|new| *k = new))?;
            }
            bound = bound.checked_mul(definition.scale)?.checked_sub(k.checked_mul(definition.constant)?)?;
            for &(other, weight) in &definition.terms {
                let entry = terms.entry(key(other)).or_insert(0);
                *entry = entry.checked_add(k.checked_mul(weight)?)?;
            }
        }
        Some(Atom { terms: sum(terms.into_iter().map(|((_, kept), k)| (self.homes[kept].1, k)))?, bound })
    }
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
