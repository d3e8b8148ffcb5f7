//! An exact simplex for sparse systems with small integer coefficients.
//!
//! Variables have bounds and rows define new variables, as in Dutertre and de Moura's solver for SMT, so
//! bounds can be changed between calls at little cost. The tableau holds 64-bit integers: on overflow the
//! solver gives up. Costs are floating-point numbers, but they only choose among valid pivots.

mod row;

use num_integer::Integer;
use petribench_net::Tokens;

use super::{Side, Solution, Variable};
use crate::tuning::solver::tableau::{BLAND_AFTER, PRICE_STEPS};
use row::Row;

/// A fraction with a positive denominator, not always in lowest terms.
#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    pub numerator: i128,
    pub denominator: i128,
}

#[derive(Clone, Default)]
struct Column {
    lower: Option<Tokens>,
    upper: Option<Tokens>,
    /// Only meaningful while no row defines the variable.
    value: Tokens,
    defined_by: Option<usize>,
    /// The rows that use the variable, with repeats and rows that no longer do.
    rows: Vec<u32>,
    cost: f64,
}

#[derive(Clone, Default)]
pub struct Simplex {
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// Holds every row whose variable is out of bounds.
    suspects: Vec<usize>,
    /// Variables whose bounds may have crossed.
    crossed: Vec<Variable>,
    pivots: usize,
    overflowed: bool,
}

impl Simplex {
    /// A non-negative variable. Solutions tend to minimise the total cost, with no guarantee.
    pub fn add_variable(&mut self, cost: f64) -> Variable {
        self.columns.push(Column { lower: Some(0), cost, ..Column::default() });
        self.columns.len() - 1
    }

    /// An unbounded variable that equals the sum of `terms`.
    pub fn add_row(&mut self, terms: impl IntoIterator<Item = (Variable, Tokens)>) -> Variable {
        let (variable, index) = (self.columns.len(), self.rows.len());
        self.columns.push(Column { defined_by: Some(index), ..Column::default() });
        let row = self.express(variable, terms).unwrap_or_else(|| {
            self.overflowed = true;
            Row::new(variable, Vec::new(), 0)
        });
        row.terms.iter().for_each(|&(used, _)| self.columns[used].rows.push(index as u32));
        self.rows.push(row);
        variable
    }

    pub fn bound(&self, variable: Variable, side: Side) -> Option<Tokens> {
        match side {
            Side::Lower => self.columns[variable].lower,
            Side::Upper => self.columns[variable].upper,
        }
    }

    /// Replaces a bound; `None` removes it.
    pub fn set_bound(&mut self, variable: Variable, side: Side, bound: Option<Tokens>) {
        let column = &mut self.columns[variable];
        match side {
            Side::Lower => column.lower = bound,
            Side::Upper => column.upper = bound,
        }
        if column.is_crossed() {
            self.crossed.push(variable);
        } else if let Some(row) = column.defined_by {
            self.suspect(row);
        } else {
            let value = column.value.max(column.lower.unwrap_or(Tokens::MIN));
            let value = value.min(column.upper.unwrap_or(Tokens::MAX));
            self.overflowed |= self.assign(variable, value).is_none();
        }
    }

    pub fn value(&self, variable: Variable) -> Ratio {
        let column = &self.columns[variable];
        match column.defined_by.map(|row| &self.rows[row]) {
            Some(row) => Ratio { numerator: row.total, denominator: row.scale.into() },
            None => Ratio { numerator: column.value.into(), denominator: 1 },
        }
    }

    /// Looks for values within all bounds, and takes the tableau entries that it visits off `work`.
    pub fn solve(&mut self, work: &mut u64) -> Solution {
        self.crossed.retain(|&variable| self.columns[variable].is_crossed());
        if let Some(&variable) = self.crossed.first() {
            return Solution::Infeasible(vec![(variable, Side::Lower), (variable, Side::Upper)]);
        }
        while !self.overflowed {
            // Bland's rule is slow but cannot cycle.
            let bland = self.pivots > BLAND_AFTER[0] + BLAND_AFTER[1] * self.rows.len();
            let Some((row, side)) = self.leaving(bland) else {
                self.pivots = 0;
                return Solution::Feasible;
            };
            let Some(entering) = self.entering(row, side, bland) else {
                self.pivots = 0;
                return Solution::Infeasible(self.explain(row, side));
            };
            if *work == 0 {
                return Solution::Unfinished;
            }
            self.pivots += 1;
            match self.pivot(row, side, entering) {
                Some(visited) => *work = work.saturating_sub((visited + self.suspects.len()) as u64),
                None => self.overflowed = true,
            }
        }
        Solution::Overflow
    }

    /// The row for `terms`, over the variables that no row defines.
    #[expect(clippy::arithmetic_side_effects, reason = "scales are positive")]
    fn express(
        &self,
        variable: Variable,
        terms: impl IntoIterator<Item = (Variable, Tokens)>,
    ) -> Option<Row> {
        let terms: Vec<_> = terms.into_iter().collect();
        let definition = |used: Variable| self.columns[used].defined_by.map(|row| &self.rows[row]);
        let mut scales = terms.iter().filter_map(|&(used, _)| definition(used)).map(|row| row.scale);
        let scale = scales.try_fold(1, |all: Tokens, one| (all / all.gcd(&one)).checked_mul(one))?;
        let mut entries = Vec::with_capacity(terms.len());
        for (used, k) in terms {
            match definition(used) {
                None => entries.push((used, k.checked_mul(scale)?)),
                Some(row) => {
                    let factor = k.checked_mul(scale / row.scale)?;
                    for &(inner, weight) in &row.terms {
                        entries.push((inner, weight.checked_mul(factor)?));
                    }
                }
            }
        }
        let entries = petribench_net::sum(entries)?.into_vec();
        let total = self.total(&entries)?;
        let mut row = Row::new(variable, entries, total);
        row.scale = scale;
        Some(row)
    }

    /// The value of `terms`, over variables that no row defines. `None` on overflow.
    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold a product of two i64")]
    fn total(&self, terms: &[(Variable, Tokens)]) -> Option<i128> {
        terms.iter().try_fold(0, |total: i128, &(used, k)| {
            total.checked_add(i128::from(k) * i128::from(self.columns[used].value))
        })
    }

    fn suspect(&mut self, row: usize) {
        if !std::mem::replace(&mut self.rows[row].suspected, true) {
            self.suspects.push(row);
        }
    }

    /// Takes out the list of the rows that use `variable`, cleaned.
    fn take_users(&mut self, variable: Variable) -> Vec<u32> {
        let mut users = std::mem::take(&mut self.columns[variable].rows);
        users.sort_unstable();
        users.dedup();
        users.retain(|&row| self.rows[row as usize].coefficient(variable) != 0);
        users
    }

    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold a difference of two i64")]
    fn assign(&mut self, variable: Variable, value: Tokens) -> Option<()> {
        let change = i128::from(value) - i128::from(self.columns[variable].value);
        if change != 0 {
            let users = self.take_users(variable);
            for &index in &users {
                let row = &mut self.rows[index as usize];
                row.total = row.total.checked_add(change.checked_mul(row.coefficient(variable).into())?)?;
                self.suspect(index as usize);
            }
            self.columns[variable].rows = users;
            self.columns[variable].value = value;
        }
        Some(())
    }

    /// A row whose variable is out of bounds, and the bound that it breaks. Short rows fill in least.
    fn leaving(&mut self, bland: bool) -> Option<(usize, Side)> {
        let mut best: Option<(usize, usize, Side)> = None;
        self.suspects.retain(|&index| {
            let row = &mut self.rows[index];
            let broken = self.columns[row.variable].broken_by(row);
            if let Some(side) = broken {
                let candidate = (if bland { row.variable } else { row.terms.len() }, index, side);
                best = Some(best.map_or(candidate, |best| best.min(candidate)));
            }
            row.suspected = broken.is_some();
            row.suspected
        });
        best.map(|(_, index, side)| (index, side))
    }

    /// The variable that repairs the row most cheaply, and among those the one in the fewest rows.
    fn entering(&self, row: usize, side: Side, bland: bool) -> Option<Variable> {
        let mut movable = self.rows[row].terms.iter().filter(|&&(variable, k)| {
            self.bound(variable, blocking(side, k)) != Some(self.columns[variable].value)
        });
        let rank = |&&(variable, k): &&(Variable, Tokens)| {
            let column = &self.columns[variable];
            let price = (column.cost / k as f64).abs();
            ((price * PRICE_STEPS).round() as u64, k.unsigned_abs() != 1, column.rows.len())
        };
        if bland { movable.next() } else { movable.min_by_key(rank) }.map(|&(variable, _)| variable)
    }

    /// The bounds that make a row infeasible: its variable breaks one, and each of its terms rests on the one
    /// that keeps it from helping. The row is an exact consequence of the system, so they contradict each
    /// other.
    fn explain(&self, row: usize, side: Side) -> Vec<(Variable, Side)> {
        let row = &self.rows[row];
        assert!(self.total(&row.terms).is_none_or(|total| total == row.total), "the running total is exact");
        assert!(
            row.terms.iter().all(|&(used, _)| self.columns[used].defined_by.is_none()),
            "a row uses no defined variable"
        );
        let blocked = row.terms.iter().map(|&(variable, k)| (variable, blocking(side, k)));
        blocked.chain([(row.variable, side)]).collect()
    }

    /// Puts the row's variable on its bound and lets the row define `entering`. Returns the entries visited.
    fn pivot(&mut self, index: usize, side: Side, entering: Variable) -> Option<usize> {
        let leaving = self.rows[index].variable;
        let (target, old_value) = (self.bound(leaving, side)?, self.columns[entering].value);
        let users = self.take_users(entering);
        let mut pivot = std::mem::take(&mut self.rows[index]);
        pivot.solve_for(entering, old_value, target)?;
        assert!(pivot.scale > 0, "bounds are compared after multiplying by the scale");
        self.columns[entering].defined_by = Some(index);
        let column = &mut self.columns[leaving];
        (column.defined_by, column.value, column.cost) = (None, target, 0.0);
        column.rows.push(index as u32);

        let price = std::mem::take(&mut self.columns[entering].cost) / pivot.scale as f64;
        pivot.terms.iter().for_each(|&(variable, k)| self.columns[variable].cost += price * k as f64);

        let (mut visited, mut scratch) = (pivot.terms.len(), Vec::new());
        for user in users.into_iter().filter(|&user| user as usize != index) {
            let row = &mut self.rows[user as usize];
            visited += row.terms.len() + pivot.terms.len();
            row.substitute(&pivot, old_value, &mut scratch, |new| self.columns[new].rows.push(user))?;
            self.suspect(user as usize);
        }
        self.rows[index] = pivot;
        for at in 0..self.rows[index].terms.len() {
            let variable = self.rows[index].terms[at].0;
            if self.columns[variable].rows.len() > 2 * self.rows.len() {
                self.columns[variable].rows = self.take_users(variable);
            }
        }
        Some(visited)
    }
}

impl Column {
    fn is_crossed(&self) -> bool {
        matches!((self.lower, self.upper), (Some(lower), Some(upper)) if lower > upper)
    }

    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold a product of two i64")]
    fn broken_by(&self, row: &Row) -> Option<Side> {
        let scaled = |bound: Tokens| i128::from(bound) * i128::from(row.scale);
        if self.lower.is_some_and(|lower| row.total < scaled(lower)) {
            Some(Side::Lower)
        } else {
            self.upper.is_some_and(|upper| row.total > scaled(upper)).then_some(Side::Upper)
        }
    }
}

/// The bound that stops a variable with coefficient `k` from repairing a row that breaks `side`.
fn blocking(side: Side, k: Tokens) -> Side {
    if (side == Side::Lower) == (k > 0) { Side::Upper } else { Side::Lower }
}
