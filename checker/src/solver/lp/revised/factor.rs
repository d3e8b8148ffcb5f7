//! A sparse LU factorisation of the basis, with one eta vector for each pivot since.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::runtime::table::Table;
use crate::tuning::solver::revised::{MOST_UPDATES, PIVOT_THRESHOLD, SINGULAR, TINY, UPDATE_GROWTH};

type Entry = (usize, f64);

/// Vectors "by row" are indexed by equation, and vectors "by position" by place in the basis.
#[derive(Clone, Default)]
pub struct Factors {
    /// The row, position and value of each pivot, in order.
    pivots: Vec<(usize, usize, f64)>,
    /// For each pivot that had rows below it: its row, and the multiples of it that were taken from them.
    lower: Etas,
    /// For each pivot, the rest of its row, by position.
    upper_rows: Table<Entry>,
    /// The same entries for each position, by row.
    upper_columns: Table<Entry>,
    updates: Etas,
}

/// A product of matrices that each differ from the identity in one column: its pivot, and its other entries.
#[derive(Clone, Default)]
struct Etas {
    pivots: Vec<Entry>,
    entries: Table<Entry>,
    size: usize,
}

impl Etas {
    fn push(&mut self, pivot: Entry, entries: impl IntoIterator<Item = Entry>) {
        self.pivots.push(pivot);
        self.entries.push(entries);
        self.size += self.entries[self.pivots.len() - 1].len();
    }

    fn apply(&self, vector: &mut [f64]) {
        for (eta, &(at, pivot)) in self.pivots.iter().enumerate() {
            if vector[at].abs() > TINY {
                let value = vector[at] / pivot;
                vector[at] = value;
                self.entries[eta].iter().for_each(|&(other, k)| vector[other] -= k * value);
            }
        }
    }

    fn apply_transposed(&self, vector: &mut [f64]) {
        for (eta, &(at, pivot)) in self.pivots.iter().enumerate().rev() {
            let rest: f64 = self.entries[eta].iter().map(|&(other, k)| k * vector[other]).sum();
            vector[at] = (vector[at] - rest) / pivot;
        }
    }
}

impl Factors {
    /// `None` if the columns are as good as singular.
    pub fn new(columns: &Table<Entry>) -> Option<Self> {
        let mut factors = Self::default();
        let entries = columns
            .iter()
            .enumerate()
            .flat_map(|(at, column)| column.iter().map(move |&(row, k)| (row, (at, k))));
        let rows = Table::grouped(columns.len(), entries);
        let [rows_done, columns_done] = factors.peel(&rows, columns);
        factors.eliminate(&rows, &rows_done, &columns_done)?;
        let upper = factors.pivots.iter().zip(factors.upper_rows.iter());
        let upper =
            upper.flat_map(|(&(row, ..), entries)| entries.iter().map(move |&(at, k)| (at, (row, k))));
        factors.upper_columns = Table::grouped(columns.len(), upper);
        Some(factors)
    }

    /// Pivots on columns and then rows with one entry left, which causes no fill. That is most of a basis.
    fn peel(&mut self, rows: &Table<Entry>, columns: &Table<Entry>) -> [Vec<bool>; 2] {
        let mut done = [vec![false; rows.len()], vec![false; rows.len()]];
        for (side, lines, crossing) in [(1, columns, rows), (0, rows, columns)] {
            let left = |line: &[Entry]| line.iter().filter(|&&(other, _)| !done[1 - side][other]).count();
            let mut counts: Vec<usize> = lines.iter().map(left).collect();
            let mut singles: Vec<usize> =
                (0..lines.len()).filter(|&line| counts[line] == 1 && !done[side][line]).collect();
            while let Some(line) = singles.pop() {
                let Some(&(other, value)) = lines[line].iter().find(|&&(other, _)| !done[1 - side][other])
                else {
                    continue;
                };
                (done[side][line], done[1 - side][other]) = (true, true);
                let rest = crossing[other].iter().copied().filter(|&(next, _)| !done[side][next]);
                for (next, _) in rest.clone() {
                    counts[next] -= 1;
                    if counts[next] == 1 {
                        singles.push(next);
                    }
                }
                if side == 1 {
                    self.record((other, line, value), rest, std::iter::empty());
                } else {
                    self.record(
                        (line, other, value),
                        std::iter::empty(),
                        rest.map(|(row, k)| (row, k / value)),
                    );
                }
            }
        }
        done
    }

    /// Gaussian elimination on what is left. To limit fill it takes the shortest column, and in that the
    /// shortest row whose entry is large enough to divide by. `None` if there is no such entry.
    fn eliminate(&mut self, rows: &Table<Entry>, rows_done: &[bool], columns_done: &[bool]) -> Option<()> {
        let mut active: Vec<Vec<Entry>> = vec![Vec::new(); rows.len()];
        let mut users: Vec<Vec<usize>> = vec![Vec::new(); rows.len()];
        for row in (0..rows.len()).filter(|&row| !rows_done[row]) {
            active[row] = rows[row].iter().copied().filter(|&(at, _)| !columns_done[at]).collect();
            active[row].iter().for_each(|&(at, _)| users[at].push(row));
        }
        let mut done = columns_done.to_vec();
        let mut queue: BinaryHeap<_> =
            (0..rows.len()).filter(|&at| !done[at]).map(|at| Reverse((users[at].len(), at))).collect();
        let mut slots = vec![usize::MAX; rows.len()];
        while let Some(Reverse((length, at))) = queue.pop() {
            if done[at] || length != users[at].len() {
                continue;
            }
            done[at] = true;
            let take = |row: usize| {
                let slot = active[row].iter().position(|&(other, _)| other == at)?;
                Some((row, active[row].swap_remove(slot).1))
            };
            let mut column: Vec<Entry> =
                std::mem::take(&mut users[at]).into_iter().filter_map(take).collect();
            let largest = column.iter().fold(SINGULAR, |largest: f64, (_, k)| largest.max(k.abs()));
            let stable = (0..column.len()).filter(|&slot| column[slot].1.abs() >= PIVOT_THRESHOLD * largest);
            let (row, pivot) = column.swap_remove(stable.min_by_key(|&slot| active[column[slot].0].len())?);
            let rest = std::mem::take(&mut active[row]);
            column.retain(|(_, k)| k.abs() > TINY);
            for (below, k) in &mut column {
                *k /= pivot;
                subtract(&mut active[*below], &rest, *k, &mut slots, |new| users[new].push(*below));
            }
            for &(other, _) in &rest {
                users[other].retain(|&user| user != row);
                queue.push(Reverse((users[other].len(), other)));
            }
            self.record(
                (row, at, pivot),
                rest.into_iter().filter(|(_, k)| k.abs() > TINY),
                column.into_iter(),
            );
        }
        Some(())
    }

    fn record(
        &mut self,
        pivot: (usize, usize, f64),
        upper: impl Iterator<Item = Entry>,
        lower: impl Iterator<Item = Entry>,
    ) {
        self.pivots.push(pivot);
        self.upper_rows.push(upper);
        let mut lower = lower.peekable();
        if lower.peek().is_some() {
            self.lower.push((pivot.0, 1.0), lower);
        }
    }

    /// The combination of basic columns, by position, that gives `vector`, which is by row.
    pub fn solve(&self, mut vector: Vec<f64>) -> Vec<f64> {
        self.lower.apply(&mut vector);
        let mut solution = vec![0.0; vector.len()];
        for &(row, at, pivot) in self.pivots.iter().rev() {
            if vector[row].abs() > TINY {
                let value = vector[row] / pivot;
                solution[at] = value;
                self.upper_columns[at].iter().for_each(|&(above, k)| vector[above] -= k * value);
            }
        }
        self.updates.apply(&mut solution);
        solution
    }

    /// The row of the inverse basis for one position, by row.
    pub fn inverse_row(&self, position: usize) -> Vec<f64> {
        let (mut unit, mut solution) = (vec![0.0; self.pivots.len()], vec![0.0; self.pivots.len()]);
        unit[position] = 1.0;
        self.updates.apply_transposed(&mut unit);
        for (index, &(row, at, pivot)) in self.pivots.iter().enumerate() {
            if unit[at].abs() > TINY {
                let value = unit[at] / pivot;
                solution[row] = value;
                self.upper_rows[index].iter().for_each(|&(other, k)| unit[other] -= k * value);
            }
        }
        self.lower.apply_transposed(&mut solution);
        solution
    }

    /// Replaces the column at `position` by the one whose `solve` gave `column`.
    pub fn update(&mut self, position: usize, pivot: f64, column: Vec<Entry>) {
        self.updates.push((position, pivot), column.into_iter().filter(|&(at, _)| at != position));
    }

    pub fn updates(&self) -> usize {
        self.updates.pivots.len()
    }

    /// Whether factorising anew would pay.
    pub fn is_worn(&self) -> bool {
        self.updates() >= MOST_UPDATES
            || self.updates.size > UPDATE_GROWTH[0] * (self.pivots.len() + self.lower.size) + UPDATE_GROWTH[1]
    }
}

/// `row -= factor * pivot_row`. `slots` is scratch space, all `usize::MAX` before and after.
fn subtract(
    row: &mut Vec<Entry>,
    pivot_row: &[Entry],
    factor: f64,
    slots: &mut [usize],
    mut gained: impl FnMut(usize),
) {
    row.iter().enumerate().for_each(|(slot, &(at, _))| slots[at] = slot);
    for &(at, k) in pivot_row {
        match row.get_mut(slots[at]) {
            Some((_, value)) => *value -= factor * k,
            None => {
                row.push((at, -factor * k));
                gained(at);
            }
        }
    }
    row.iter().for_each(|&(at, _)| slots[at] = usize::MAX);
}
