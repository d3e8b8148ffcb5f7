//! The E-transform: a goal on the original net becomes `exists x. E(x, y) and goal(x)` on the reduced one.
//!
//! Most equations say nothing about a given goal, and are not given to the solver. A variable that only one
//! constraint mentions is free to absorb it: an equality becomes an inequality, and an inequality that the
//! variable can always meet disappears. That may free further variables.

mod flatten;

use crate::net::{Tokens, sum, weight};
use crate::predicate::{Atom, Predicate};
use crate::reduce::{Constraint, Reduction, Relation, Variable};
use flatten::{Flat, flatten, mentions};

pub struct Transform {
    definitions: Vec<(Variable, Constraint)>,
    constraints: Vec<Constraint>,
    /// The variable of the equations behind each variable of the transformed goal.
    sources: Vec<Variable>,
    /// Variables with the constraint that they absorbed, in that order.
    absorbers: Vec<(Variable, usize)>,
    variable_count: usize,
}

/// What is left of a constraint: `sign * (constant - terms) >= 0`, or the equality if there is no sign.
#[derive(Clone, Copy)]
struct Rest {
    sign: Option<Tokens>,
    is_needed: bool,
    /// The numbers of positive and of negative terms that remain.
    terms: [usize; 2],
}

impl Transform {
    /// The new goal's variables are the reduced places, then existential ones. `None` on overflow.
    pub fn new(reduction: &Reduction, goal: &Predicate) -> Option<(Self, Predicate)> {
        let mut is_pinned = vec![false; reduction.variable_count];
        let observed = goal.atoms().flat_map(|atom| &atom.terms).map(|&(place, _)| place);
        observed.chain(reduction.variables.iter().copied()).for_each(|variable| is_pinned[variable] = true);
        let Flat { constraints, definitions } = flatten(reduction.constraints().collect(), &is_pinned)?;
        let (sources, variable_count) = (reduction.variables.clone(), reduction.variable_count);
        let mut transform = Self { definitions, constraints, sources, absorbers: Vec::new(), variable_count };
        let (rests, is_gone) = transform.absorb(&is_pinned);

        let mut parts = vec![goal.clone()];
        for (constraint, rest) in transform.constraints.iter().zip(rests).filter(|(_, rest)| rest.is_needed) {
            for sign in [1, -1].into_iter().filter(|&sign| rest.sign.is_none_or(|only| only == sign)) {
                let terms = constraint.terms.iter().filter(|&&(variable, _)| !is_gone[variable]);
                let terms = terms.map(|&(variable, k)| (variable, -sign * k)).collect();
                let atom = Atom { terms, bound: constraint.constant.checked_mul(-sign)? };
                parts.push(Predicate::atom(Some(atom).filter(Atom::fits)?));
            }
        }
        let predicate = transform.renumber(&Predicate::junction(true, parts));
        Some((transform, predicate))
    }

    /// Returns what is left of each constraint, and which variables are out of them.
    fn absorb(&mut self, is_pinned: &[bool]) -> (Vec<Rest>, Vec<bool>) {
        let mentions = mentions(&self.constraints, self.variable_count);
        let mut uses: Vec<usize> = mentions.iter().map(<[usize]>::len).collect();
        let mut rests: Vec<Rest> = self.constraints.iter().map(Rest::of).collect();
        let mut is_gone = vec![false; self.variable_count];
        let mut pending: Vec<Variable> = (0..self.variable_count).collect();
        while let Some(variable) = pending.pop() {
            if is_pinned[variable] || is_gone[variable] || uses[variable] != 1 {
                continue;
            }
            let Some(&at) = mentions[variable].iter().find(|&&at| rests[at].is_needed) else { continue };
            let (constraint, rest) = (&self.constraints[at], &mut rests[at]);
            let k = weight(&constraint.terms, variable);
            match rest.sign {
                None if k.abs() != 1 => continue,
                None => {
                    rest.sign = Some(k);
                    self.absorbers.push((variable, at));
                }
                // The variable only makes the inequality harder, so it stays zero.
                Some(sign) if sign == k.signum() => {}
                Some(_) => {
                    rest.is_needed = false;
                    self.absorbers.push((variable, at));
                }
            }
            is_gone[variable] = true;
            rest.terms[usize::from(k < 0)] -= 1;
            rest.is_needed &= !rest.always_holds(constraint.constant);
            let freed = constraint.terms.iter().map(|&(other, _)| other);
            if !rest.is_needed {
                freed.clone().for_each(|other| uses[other] -= 1);
            }
            if !rest.is_needed || self.absorbers.last() == Some(&(variable, at)) {
                pending.extend(freed);
            }
        }
        (rests, is_gone)
    }

    fn renumber(&mut self, predicate: &Predicate) -> Predicate {
        let mut index = vec![None; self.variable_count];
        self.sources.iter().enumerate().for_each(|(new, &old)| index[old] = Some(new));
        predicate.map(&mut |atom| {
            let terms = atom.terms.iter().map(|&(old, k)| {
                let new = *index[old].get_or_insert_with(|| {
                    self.sources.push(old);
                    self.sources.len() - 1
                });
                (new, k)
            });
            Predicate::Atom(Atom { terms: sum(terms).expect("the variables stay distinct"), ..*atom })
        })
    }

    /// Extends values that satisfy the transformed goal to a solution of all the equations.
    pub fn complete(&self, values: &[Tokens]) -> Option<Vec<Tokens>> {
        let mut valuation = vec![0; self.variable_count];
        self.sources.iter().zip(values).for_each(|(&variable, &value)| valuation[variable] = value);
        let absorbers = self.absorbers.iter().rev().map(|&(variable, at)| (variable, &self.constraints[at]));
        let defined = self.definitions.iter().map(|(variable, definition)| (*variable, definition));
        for (variable, Constraint { terms, constant, .. }) in absorbers.chain(defined) {
            let others: i128 =
                terms.iter().map(|&(other, k)| i128::from(k) * i128::from(valuation[other])).sum();
            let least = num_integer::div_ceil(i128::from(*constant) - others, weight(terms, variable).into());
            valuation[variable] = least.max(0).try_into().ok()?;
        }
        self.constraints.iter().all(|constraint| constraint.holds(&valuation)).then_some(valuation)
    }
}

impl Rest {
    fn of(constraint: &Constraint) -> Self {
        let negative = constraint.terms.iter().filter(|&&(_, k)| k < 0).count();
        let sign = (constraint.relation == Relation::AtMost).then_some(1);
        Self { sign, is_needed: true, terms: [constraint.terms.len() - negative, negative] }
    }

    fn always_holds(&self, constant: Tokens) -> bool {
        self.sign.is_some_and(|sign| self.terms[usize::from(sign < 0)] == 0 && constant.signum() != -sign)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::limit::Limit;
    use crate::reduce::{RuleSet, reduce};
    use crate::smt::session::{self, Arithmetic, Session};
    use crate::smt::terms::{self, Value};
    use crate::testing::{random_formula, random_net, reachable};

    /// `None` if the net is too small or too large to be worth it.
    fn check(limit: &Limit, seed: u64) -> Option<()> {
        let rng = &mut Rng::with_seed(seed);
        let net = random_net(rng);
        let markings = reachable(&net, 40).filter(|markings| markings.len() > 2)?;
        let reduction = reduce(&net, &RuleSet::all().quick()).unwrap();
        let goal = random_formula(rng, &net).goal(&net);
        let (transform, predicate) = Transform::new(&reduction, &goal).unwrap();
        let session = &Session::new(limit, Arithmetic::Old);
        let mut is_reachable = false;
        for marking in reachable(&reduction.net, 40).unwrap() {
            let mut values: Vec<_> = marking.iter().map(|&tokens| Value::constant(tokens)).collect();
            values.extend(terms::naturals(session, predicate.variables().saturating_sub(marking.len())));
            let query = session.guard(&terms::predicate(&predicate, &values));
            if session.is_satisfiable(&[query]).unwrap() {
                let solution = session.solution().unwrap().values(&terms::terms(&values)).unwrap();
                let valuation = transform.complete(&solution).unwrap();
                assert!(
                    goal.holds(&valuation) && markings.contains(&valuation[..net.places.len()]),
                    "seed {seed}"
                );
                is_reachable = true;
            }
        }
        assert_eq!(is_reachable, markings.iter().any(|marking| goal.holds(marking)), "seed {seed}");
        Some(())
    }

    #[test]
    fn the_transformed_goal_is_met_exactly_if_the_goal_is() {
        let limit = &Limit::default();
        let checked = |seed| check(limit, seed);
        assert!(session::run(limit, || Some((0..4000).filter_map(checked).count())).unwrap() > 200);
    }
}
