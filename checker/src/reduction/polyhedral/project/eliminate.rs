//! Existential quantifier elimination, one non-negative integer variable at a time.
//!
//! Conjunctions of atoms go by Fourier-Motzkin. Other formulas go by test points: if a formula holds for some
//! value, it holds where one of its lower bounds is tight. Over the integers both need unit coefficients, and
//! the elimination fails where it would not be exact.

use petribench_net::{Atom, Predicate, Tokens, weight};

use super::linear::{self, as_atom, conjuncts, junction, mentions, size};
use crate::reduction::polyhedral::equation::{Equation, Variable};
use crate::runtime::limit::Stop;
use crate::tuning::reduction::project::LARGEST;

pub struct Eliminator {
    /// Why the elimination has failed, if it has. The formulas that it gives then mean nothing.
    pub failure: Option<Stop>,
    /// The terms that may still be visited.
    work: usize,
    /// If asked for, what each eliminated variable had to satisfy.
    conditions: Option<Vec<(Variable, Predicate)>>,
}

impl Eliminator {
    pub fn new(work: usize) -> Self {
        Self { failure: None, work, conditions: None }
    }

    pub fn recording(work: usize) -> Self {
        Self { conditions: Some(Vec::new()), ..Self::new(work) }
    }

    pub fn into_conditions(self) -> Vec<(Variable, Predicate)> {
        self.conditions.unwrap_or_default()
    }

    /// Pays for substituting the definitions of `equation` in `formula`.
    pub fn affords(&mut self, equation: &Equation, formula: &Predicate) -> bool {
        let passes = if let Equation::Agglomeration { sums, .. } = equation { sums.len().max(1) } else { 1 };
        self.spend(passes * size(formula))
    }

    fn spend(&mut self, terms: usize) -> bool {
        self.work = self.work.saturating_sub(terms);
        self.work > 0
    }

    /// Records a failure, and gives a placeholder that lets the work in hand end quickly.
    pub fn fail(&mut self, stop: Stop) -> Predicate {
        self.failure.get_or_insert(stop);
        Predicate::Constant(false)
    }

    /// `formula`, unless the elimination has failed.
    pub fn outcome(&self, formula: Predicate) -> Result<Predicate, Stop> {
        self.failure.map_or(Ok(formula), Err)
    }

    /// The atom. `None` stands for an overflow in making it.
    pub fn checked(&mut self, atom: Option<Atom>) -> Predicate {
        atom.filter(Atom::fits).map_or_else(|| self.fail(Stop::Overflow), Predicate::atom)
    }

    /// Takes the variables of `equation` out of `formula`. If the work runs out, some free ones stay.
    ///
    /// Defined variables are replaced by their definitions, which must not be negative. The free ones are
    /// then eliminated, under the constraints of the equation.
    #[expect(clippy::arithmetic_side_effects, reason = "the constant is not negative")]
    pub fn remove(&mut self, equation: &Equation, mut formula: Predicate) -> Predicate {
        let mut guards = Vec::new();
        for definition in equation.definitions() {
            formula = self.substitute(&formula, definition.variable, &linear::tight(&definition));
            guards.push(Atom { terms: definition.terms, bound: -definition.constant });
        }
        if let Equation::Closed { constraints, .. } = equation {
            if !self.spend(constraints.len() * equation.free().len()) {
                return formula;
            }
            guards.extend(constraints.iter().flat_map(linear::atoms));
        }
        formula = junction(true, guards.into_iter().map(|guard| self.checked(Some(guard))).chain([formula]));
        for (at, &(variable, _)) in equation.free().iter().enumerate() {
            if at > 0 && !self.spend(size(&formula)) {
                break;
            }
            if let Some(conditions) = &mut self.conditions {
                let relevant = conjuncts(formula.clone()).into_iter().filter(|part| mentions(part, variable));
                conditions.push((variable, Predicate::junction(true, relevant)));
            }
            formula = self.exists(variable, formula);
        }
        formula
    }

    /// A formula without `variable` that holds exactly if some value of it satisfies `formula`. The
    /// quantifier distributes over a disjunction, and passes by the conjuncts that do not mention it.
    fn exists(&mut self, variable: Variable, formula: Predicate) -> Predicate {
        if let Predicate::Or(parts) = formula {
            return junction(false, parts.into_iter().map(|part| self.exists(variable, part)));
        }
        let (bound, mut rest): (Vec<_>, Vec<_>) =
            conjuncts(formula).into_iter().partition(|part| mentions(part, variable));
        if !bound.is_empty() {
            rest.push(self.exists_in_all(variable, bound));
        }
        junction(true, rest)
    }

    /// As `exists`, for the conjunction of `parts`, which all mention the variable. It takes the cheapest way
    /// that is exact.
    fn exists_in_all(&mut self, variable: Variable, mut parts: Vec<Predicate>) -> Predicate {
        let zero = Atom::at_least(variable, 0);
        let (mut lower, upper) = bounds(variable, parts.iter().filter_map(as_atom));
        if !lower.iter().any(|atom| atom.terms.len() == 1) {
            lower.push(zero.clone());
        }
        // An equality leaves one value to try.
        let is_pinned = |atom: &&Atom| is_unit(atom, variable) && upper.contains(&linear::reversed(atom));
        if let Some(pinned) = lower.iter().find(is_pinned) {
            return self.at_points(variable, &Predicate::And(parts), std::slice::from_ref(pinned));
        }
        let terms: usize = parts.iter().map(size).sum();
        let copies = (LARGEST / terms).max(2);
        let disjunctions = parts.iter().filter(|part| as_atom(part).is_none()).count();
        if disjunctions == 0 && lower.len().min(upper.len()) <= copies {
            return self.shadow(variable, &lower, &upper);
        }
        if disjunctions == 1
            && let Some(Predicate::Or(choices)) = parts.pop_if(|last| as_atom(last).is_none())
        {
            return self.distribute(variable, &parts, choices);
        }
        let formula = Predicate::And(parts);
        let (mut all_lower, all_upper) = bounds(variable, formula.atoms());
        if lower.contains(&zero) {
            all_lower.push(zero);
        }
        // The formula has no negation, so a value that satisfies it can fall until a lower bound is tight, and
        // no atom turns false. It can likewise rise to an upper bound, if one must hold.
        let sides = [Some(all_lower), Some(all_upper).filter(|_| !upper.is_empty())];
        let usable =
            |points: &Vec<Atom>| points.len() <= copies && points.iter().all(|p| is_unit(p, variable));
        let complete = sides.into_iter().flatten().filter(usable).min_by_key(Vec::len);
        match complete {
            Some(points) => self.at_points(variable, &formula, &points),
            None => self.fail(Stop::DoesNotApply),
        }
    }

    /// As `exists`, for `atoms` and one of `choices`. The choices without the variable share one elimination.
    fn distribute(&mut self, variable: Variable, atoms: &[Predicate], choices: Vec<Predicate>) -> Predicate {
        let (mut bound, free): (Vec<_>, Vec<_>) =
            choices.into_iter().partition(|part| mentions(part, variable));
        bound.push(Predicate::junction(false, free));
        let disjunct = |choice| self.exists(variable, junction(true, atoms.iter().cloned().chain([choice])));
        junction(false, bound.into_iter().map(disjunct))
    }

    /// Fourier-Motzkin: a value exists exactly if each lower bound is at most each upper one.
    ///
    /// If one of a pair has coefficient 1, that bound is an integer itself, so there is one between them.
    /// Otherwise there may be none.
    #[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
    fn shadow(&mut self, variable: Variable, lower: &[Atom], upper: &[Atom]) -> Predicate {
        let pairs = lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)));
        let ordered = pairs.map(|(low, high)| {
            let (a, b) = (weight(&low.terms, variable), -weight(&high.terms, variable));
            if a == 1 || b == 1 {
                self.checked(linear::combine(b, low, a, high))
            } else {
                self.fail(Stop::DoesNotApply)
            }
        });
        junction(true, ordered)
    }

    /// `formula` holds where one of `points` is tight.
    fn at_points(&mut self, variable: Variable, formula: &Predicate, points: &[Atom]) -> Predicate {
        let zero = Atom::at_least(variable, 0);
        let disjunct = |point| {
            let natural = self.checked(linear::substitute(&zero, variable, point));
            junction(true, [natural, self.substitute(formula, variable, point)])
        };
        junction(false, points.iter().map(disjunct))
    }

    fn substitute(&mut self, formula: &Predicate, variable: Variable, tight: &Atom) -> Predicate {
        match formula {
            Predicate::Atom(atom) if mentions(formula, variable) => {
                self.spend(tight.terms.len());
                self.checked(linear::substitute(atom, variable, tight))
            }
            Predicate::Constant(_) | Predicate::Atom(_) => formula.clone(),
            Predicate::And(parts) | Predicate::Or(parts) => {
                let parts = parts.iter().map(|part| self.substitute(part, variable, tight));
                junction(matches!(formula, Predicate::And(_)), parts)
            }
        }
    }
}

/// The least value of `variable` that satisfies `condition`, the others being those of `valuation`.
#[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
pub fn solve(variable: Variable, condition: &Predicate, valuation: &mut [Tokens]) -> Option<Tokens> {
    valuation[variable] = 0;
    let least = |atom: &Atom| {
        let k = Some(weight(&atom.terms, variable)).filter(|&k| k > 0)?;
        Tokens::try_from(num_integer::div_ceil(i128::from(atom.bound) - atom.value(valuation), k.into())).ok()
    };
    let mut points: Vec<_> =
        condition.atoms().filter_map(least).filter(|&point| point > 0).chain([0]).collect();
    points.sort_unstable();
    points.dedup();
    points.into_iter().find(|&point| {
        valuation[variable] = point;
        condition.holds(valuation)
    })
}

fn is_unit(atom: &Atom, variable: Variable) -> bool {
    weight(&atom.terms, variable).abs() == 1
}

/// The distinct lower and upper bounds on `variable`.
fn bounds<'a>(variable: Variable, atoms: impl Iterator<Item = &'a Atom>) -> (Vec<Atom>, Vec<Atom>) {
    let mut atoms: Vec<_> = atoms.filter(|atom| weight(&atom.terms, variable) != 0).collect();
    atoms.sort_unstable();
    atoms.dedup();
    atoms.into_iter().cloned().partition(|atom| weight(&atom.terms, variable) > 0)
}
