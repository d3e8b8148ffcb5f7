//! A revised dual simplex in floating point, for systems whose tableau would fill up.
//!
//! The *basis* is one variable for each row. The others hold still, mostly on a bound, and the rows then fix
//! the basic ones. A *pivot* takes a basic variable that is out of bounds, puts it on its bound, and lets
//! another take its place. The tableau is never stored: the one row and the one column that a pivot needs are
//! computed from the factors of the basis. Bounds can change between calls, and the search goes on from the
//! last basis.
//!
//! Solutions are approximate. A system is called infeasible only after `farkas` has checked the reason in
//! integers, so rounding can cost an answer but never give a wrong one.

mod factor;
mod farkas;

use petribench_net::Tokens;

use super::{Side, Solution, Variable};
use crate::runtime::table::Table;
use crate::tuning::solver::revised::{
    CANCELLED, COST_SPREAD, FEASIBILITY, LEAST_COST, LEAST_WEIGHT, PIVOT_AGREEMENT, RATIO_SLACK,
    SMALLEST_PIVOT, TINY,
};
use factor::Factors;

/// The variables are the columns, then one for each row: the value of its sum.
#[derive(Clone)]
pub struct Revised {
    columns: usize,
    rows: Table<(Variable, Tokens)>,
    /// The first rows again, by column. Rows that came later are few, and are in `late_entries`.
    entries: Table<(usize, Tokens)>,
    late_entries: Vec<Vec<(usize, Tokens)>>,
    bounds: Vec<[Option<Tokens>; 2]>,
    /// The bounds again, as the inner loops want them.
    ranges: Vec<[f64; 2]>,
    values: Vec<f64>,
    /// Reduced costs. Only their size matters: they guide the search, and nothing is optimised exactly.
    costs: Vec<f64>,
    basis: Vec<Basic>,
    is_basic: Vec<bool>,
    /// `None` when rows were added or rounding has built up.
    factors: Option<Factors>,
    /// What moving non-basic variables has done to the rows since the last solve.
    shifts: Vec<(Variable, f64)>,
    /// Variables whose lower bound may be above their upper one.
    crossed: Vec<Variable>,
    /// The weight of each bound in the latest [`Solution::Infeasible`]: those multiples add up to a contradiction.
    pub weights: Vec<u128>,
}

#[derive(Clone, Copy)]
struct Basic {
    variable: Variable,
    /// The squared length of its row of the inverse basis: the steepest-edge weight.
    weight: f64,
}

impl Revised {
    /// Non-negative columns, whose sum the solutions tend to minimise, and unbounded rows.
    pub fn new(columns: usize, rows: Table<(Variable, Tokens)>) -> Self {
        let transposed =
            rows.iter().enumerate().flat_map(|(row, terms)| terms.iter().map(move |&(c, k)| (c, (row, k))));
        let mut rng = fastrand::Rng::with_seed(0);
        let mut lp = Self {
            columns,
            entries: Table::grouped(columns, transposed),
            late_entries: vec![Vec::new(); columns],
            rows,
            bounds: vec![[Some(0), None]; columns],
            ranges: vec![[0.0, f64::INFINITY]; columns],
            values: vec![0.0; columns],
            costs: (0..columns).map(|_| 1.0 + rng.f64() * COST_SPREAD).collect(),
            basis: Vec::new(),
            is_basic: vec![false; columns],
            factors: None,
            shifts: Vec::new(),
            crossed: Vec::new(),
            weights: Vec::new(),
        };
        (0..lp.rows.len()).for_each(|_| _ = lp.add_row_variable());
        lp
    }

    /// An unbounded variable that equals the sum of `terms`, which may name any variables.
    /// `None` on overflow.
    pub fn add_row(&mut self, terms: &[(Variable, Tokens)]) -> Option<Variable> {
        let mut expanded = Vec::new();
        for &(variable, k) in terms {
            match variable.checked_sub(self.columns) {
                None => expanded.push((variable, k)),
                Some(row) => {
                    for &(column, weight) in &self.rows[row] {
                        expanded.push((column, weight.checked_mul(k)?));
                    }
                }
            }
        }
        let terms = petribench_net::sum(expanded)?;
        terms.iter().for_each(|&(column, k)| self.late_entries[column].push((self.rows.len(), k)));
        self.rows.push(terms);
        Some(self.add_row_variable())
    }

    fn add_row_variable(&mut self) -> Variable {
        let variable = self.bounds.len();
        self.is_basic.push(true);
        self.basis.push(Basic { variable, weight: 1.0 });
        self.ranges.push(range([None, None]));
        self.bounds.push([None, None]);
        self.values.push(0.0);
        self.costs.push(0.0);
        self.factors = None;
        variable
    }

    pub fn bound(&self, variable: Variable, side: Side) -> Option<Tokens> {
        self.bounds[variable][side as usize]
    }

    /// Replaces a bound; `None` removes it. A non-basic variable moves into its new range at once, and the
    /// basic ones follow at the next solve.
    pub fn set_bound(&mut self, variable: Variable, side: Side, bound: Option<Tokens>) {
        let old = std::mem::replace(&mut self.bounds[variable][side as usize], bound);
        let [lower, upper] = range(self.bounds[variable]);
        if self.is_crossed(variable) {
            self.crossed.push(variable);
        }
        self.ranges[variable] = [lower, upper];
        if self.is_basic[variable] {
            return;
        }
        // A variable that rested on the bound follows it, which keeps solutions small after backtracking.
        let current = self.values[variable];
        let followed = match (old, bound) {
            (Some(old), Some(new)) if old as f64 == current => new as f64,
            _ => current,
        };
        let value = followed.min(upper).max(lower);
        if value != current {
            self.values[variable] = value;
            self.shifts.push((variable, value - current));
        }
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Does up to `pivots` pivots. `Overflow` stands for any numerical trouble.
    pub fn solve(&mut self, pivots: usize) -> Solution {
        while let Some(&variable) = self.crossed.last() {
            if self.is_crossed(variable) {
                self.weights = vec![1, 1];
                return Solution::Infeasible(vec![(variable, Side::Lower), (variable, Side::Upper)]);
            }
            self.crossed.pop();
        }
        let mut slopes = Slopes { dense: vec![0.0; self.values.len()], used: Vec::new() };
        for _ in 0..pivots {
            let Some(mut factors) = self.current_factors() else { return Solution::Overflow };
            let is_fresh = factors.updates() == 0;
            let ended = self.iterate(&mut factors, &mut slopes);
            match ended {
                // Updated factors may be to blame: drop them, and try again with fresh ones.
                Some(Solution::Overflow) if !is_fresh => {}
                Some(solution) => {
                    self.factors = Some(factors);
                    return solution;
                }
                None => self.factors = Some(factors).filter(|factors| !factors.is_worn()),
            }
        }
        Solution::Unfinished
    }

    fn is_crossed(&self, variable: Variable) -> bool {
        matches!(self.bounds[variable], [Some(lower), Some(upper)] if lower > upper)
    }

    /// The variable's column in the equations `sum - row variable = 0`.
    fn column(&self, variable: Variable) -> impl Iterator<Item = (usize, f64)> {
        let own = variable.checked_sub(self.columns);
        let lists = own.is_none().then(|| self.entries[variable].iter().chain(&self.late_entries[variable]));
        lists.into_iter().flatten().map(|&(row, k)| (row, k as f64)).chain(own.map(|row| (row, -1.0)))
    }

    /// Takes the factors out, after bringing them and the basic values up to date. `None` if the basis is
    /// singular.
    ///
    /// With fresh factors the basic values are computed from nothing, which also clears their rounding
    /// errors.
    fn current_factors(&mut self) -> Option<Factors> {
        let mut moves = std::mem::take(&mut self.shifts);
        let factors = match self.factors.take() {
            Some(factors) => factors,
            None => {
                self.basis.iter().for_each(|basic| self.values[basic.variable] = 0.0);
                moves = self.values.iter().copied().enumerate().filter(|&(_, value)| value != 0.0).collect();
                Factors::new(&self.basis.iter().map(|basic| self.column(basic.variable)).collect())?
            }
        };
        if !moves.is_empty() {
            let mut pushed = vec![0.0; self.basis.len()];
            for (variable, change) in moves {
                self.column(variable).for_each(|(row, k)| pushed[row] += k * change);
            }
            let changes = factors.solve(pushed);
            self.basis.iter().zip(changes).for_each(|(basic, change)| self.values[basic.variable] -= change);
        }
        Some(factors)
    }

    /// One pivot, or the reason why there is none.
    fn iterate(&mut self, factors: &mut Factors, slopes: &mut Slopes) -> Option<Solution> {
        // Choose the variable that leaves, and work out its row of the tableau.
        let Some((at, excess)) = self.leaving() else { return Some(Solution::Feasible) };
        let inverse_row = factors.inverse_row(at);
        self.tableau_row(slopes, &inverse_row);
        // If no variable can move so as to repair the row, the row shows that the bounds contradict each other.
        let Some(entering) = self.entering(slopes, excess) else {
            let Some(conflict) = farkas::conflict(self, &inverse_row) else {
                return Some(Solution::Overflow);
            };
            self.weights = conflict.iter().map(|it| it.2).collect();
            return Some(Solution::Infeasible(conflict.into_iter().map(|it| (it.0, it.1)).collect()));
        };
        // The entering variable's column meets that row in the pivot, so the two must agree on it.
        let mut column = vec![0.0; self.basis.len()];
        self.column(entering).for_each(|(row, k)| column[row] = k);
        let column = factors.solve(column);
        let pivot = column[at];
        if (pivot - slopes.dense[entering]).abs() > PIVOT_AGREEMENT * pivot.abs() {
            return Some(Solution::Overflow);
        }

        // Move the basic variables, and update their weights by the recurrence of Forrest and Goldfarb (1992).
        let weight: f64 = inverse_row.iter().map(|entry| entry * entry).sum();
        let (products, step) = (factors.solve(inverse_row), excess / pivot);
        let changed: Vec<(usize, f64)> =
            column.into_iter().enumerate().filter(|(_, k)| k.abs() > TINY).collect();
        for &(other, k) in &changed {
            let (basic, ratio) = (&mut self.basis[other], k / pivot);
            self.values[basic.variable] -= step * k;
            basic.weight =
                (basic.weight + ratio * (ratio * weight - 2.0 * products[other])).max(LEAST_WEIGHT);
        }
        // Swap the two.
        let leaving = self.basis[at].variable;
        debug_assert!(self.is_basic[leaving] && !self.is_basic[entering]);
        self.values[leaving] = self.ranges[leaving][usize::from(excess > 0.0)];
        self.values[entering] += step;
        self.reprice(slopes, entering, leaving, excess);
        self.basis[at] = Basic { variable: entering, weight: weight / (pivot * pivot) };
        (self.is_basic[entering], self.is_basic[leaving]) = (true, false);
        factors.update(at, pivot, changed);
        None
    }

    /// The position of the basic variable that is furthest out for its weight, and by how much it is too high.
    fn leaving(&self) -> Option<(usize, f64)> {
        let (mut best, mut best_score) = (None, 0.0);
        for (at, basic) in self.basis.iter().enumerate() {
            let (value, [lower, upper]) = (self.values[basic.variable], self.ranges[basic.variable]);
            let excess = if value < lower {
                value - lower
            } else if value > upper {
                value - upper
            } else {
                continue;
            };
            let is_out = excess.abs() > FEASIBILITY[0] + FEASIBILITY[1] * value.abs();
            if is_out && excess * excess > best_score * basic.weight {
                (best, best_score) = (Some((at, excess)), excess * excess / basic.weight);
            }
        }
        best
    }

    /// Sets `slopes` to the leaving variable's row of the tableau: the system's rows, combined by
    /// `inverse_row`.
    fn tableau_row(&self, slopes: &mut Slopes, inverse_row: &[f64]) {
        slopes.used.drain(..).for_each(|variable| slopes.dense[variable] = 0.0);
        for (row, &factor) in inverse_row.iter().enumerate().filter(|(_, factor)| factor.abs() > TINY) {
            for &(variable, k) in self.rows[row].iter().chain(&[(self.columns + row, -1)]) {
                let slope = &mut slopes.dense[variable];
                if *slope == 0.0 {
                    slopes.used.push(variable);
                }
                // An entry that cancels must not look unused.
                let sum = *slope + factor * k as f64;
                *slope = if sum == 0.0 { CANCELLED } else { sum };
            }
        }
        slopes.used.retain(|&variable| {
            let matters = slopes.dense[variable].abs() > TINY && !self.is_basic[variable];
            slopes.dense[variable] *= f64::from(u8::from(matters));
            matters
        });
    }

    /// `None` if the variable cannot move so as to shrink `excess`, and otherwise its reduced cost.
    ///
    /// A variable between its bounds moves for free.
    #[inline(always)]
    fn price(&self, variable: Variable, slope: f64, excess: f64) -> Option<f64> {
        let (range, value, end) =
            (self.ranges[variable], self.values[variable], usize::from((slope > 0.0) == (excess > 0.0)));
        (value != range[end]).then_some(if value == range[1 - end] { self.costs[variable] } else { 0.0 })
    }

    /// The variable that repairs the row, by Harris's ratio test.
    ///
    /// The plain test takes the least cost for each unit of repair, even if its pivot is tiny. This one first
    /// finds how far the costs could move if each might fall a little below zero, and then takes the largest
    /// pivot within that reach.
    fn entering(&self, slopes: &Slopes, excess: f64) -> Option<Variable> {
        let candidates = slopes.used.iter().filter_map(|&variable| {
            let slope = Some(slopes.dense[variable]).filter(|slope| slope.abs() > SMALLEST_PIVOT)?;
            Some((variable, slope.abs(), self.price(variable, slope, excess)?))
        });
        let mut reach = f64::INFINITY;
        let mut near: Vec<_> = candidates
            .filter(|&(_, slope, price)| {
                let is_near = price <= reach * slope;
                if is_near {
                    reach = reach.min((price + RATIO_SLACK) / slope);
                }
                is_near
            })
            .collect();
        near.retain(|&(_, slope, price)| price <= reach * slope);
        near.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(variable, ..)| variable)
    }

    /// Updates the reduced costs after a pivot. Each has a floor of its own, which keeps them positive and
    /// mostly distinct, so that pivots make progress and do not cycle.
    fn reprice(&mut self, slopes: &Slopes, entering: Variable, leaving: Variable, excess: f64) {
        let slope = slopes.dense[entering];
        let step = self.price(entering, slope, excess).unwrap_or(0.0) / slope.abs();
        let least =
            |variable: Variable| LEAST_COST * f64::from(1024 + (variable as u32).wrapping_mul(633) % 1024);
        for &variable in &slopes.used {
            let slope = slopes.dense[variable];
            let direction = if self.price(variable, slope, excess).is_some() { -1.0 } else { 1.0 };
            self.costs[variable] =
                (self.costs[variable] + direction * step * slope.abs()).max(least(variable));
        }
        self.costs[leaving] = step.max(least(leaving));
    }
}

/// How fast the leaving variable falls as each non-basic one rises.
struct Slopes {
    dense: Vec<f64>,
    used: Vec<Variable>,
}

fn range([lower, upper]: [Option<Tokens>; 2]) -> [f64; 2] {
    [lower.map_or(f64::NEG_INFINITY, |lower| lower as f64), upper.map_or(f64::INFINITY, |upper| upper as f64)]
}
