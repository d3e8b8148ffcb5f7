//! Simplifies a condition by logic alone, while "this transition is enabled" is still one proposition.
//!
//! On an unfolding that proposition is a disjunction over thousands of bindings, and a prover no longer sees that
//! it contradicts its own negation. On the skeleton, the negation is often lost altogether.

use petribench_net::Condition;

/// The propositions that get a column in the truth tables, which then have 4,096 rows. Any other may have either
/// value wherever it occurs.
const MOST_COLUMNS: usize = 12;
/// They are the most frequent of the first so many, which keeps the counting linear.
const MOST_CANDIDATES: usize = 256;

/// The work grows with the depths of all parts together. This many take a tenth of a second, and the contest's
/// formulas have some thousands.
const MOST_WORK: usize = 1 << 18;

/// A set of rows of the truth table.
type Rows = Vec<u64>;

/// An equivalent condition, with a constant for each part that has only one value wherever it matters.
pub fn simplified(condition: &Condition) -> Condition {
    let mut leaves = Vec::new();
    if collect_leaves(condition, 1, &mut leaves) > MOST_WORK {
        return condition.clone();
    }
    let mut counted: Vec<(usize, &Condition)> = Vec::new();
    for leaf in leaves {
        match counted.iter().position(|&(_, it)| it == leaf) {
            Some(at) => counted[at].0 += 1,
            None if counted.len() < MOST_CANDIDATES => counted.push((1, leaf)),
            None => {}
        }
    }
    counted.retain(|&(count, _)| count > 1);
    if counted.is_empty() {
        return condition.clone();
    }
    counted.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
    let table = Table { columns: counted.into_iter().take(MOST_COLUMNS).map(|(_, leaf)| leaf).collect() };
    table.simplify(condition, &table.rows(|_| u64::MAX))
}

/// Returns the depths of all parts together.
fn collect_leaves<'a>(condition: &'a Condition, depth: usize, leaves: &mut Vec<&'a Condition>) -> usize {
    let parts = match condition {
        Condition::Not(inner) => std::slice::from_ref(&**inner),
        Condition::And(parts) | Condition::Or(parts) => parts,
        Condition::Constant(_) => &[],
        _ => {
            leaves.push(condition);
            &[]
        }
    };
    depth + parts.iter().map(|part| collect_leaves(part, depth + 1, leaves)).sum::<usize>()
}

/// In row `r`, the proposition of column `c` has the value of bit `c` of `r`.
struct Table<'a> {
    columns: Vec<&'a Condition>,
}

impl Table<'_> {
    fn rows(&self, word: impl Fn(usize) -> u64) -> Rows {
        (0..(1usize << self.columns.len()).div_ceil(64)).map(word).collect()
    }

    /// All rows in which `condition` can have `value`, and perhaps more.
    fn can_be(&self, condition: &Condition, value: bool) -> Rows {
        let flip = |word: u64, keeps: bool| if keeps { word } else { !word };
        match condition {
            Condition::Constant(constant) => self.rows(|_| flip(u64::MAX, *constant == value)),
            Condition::Not(inner) => self.can_be(inner, !value),
            Condition::And(parts) | Condition::Or(parts) => {
                let needs_all = matches!(condition, Condition::And(_)) == value;
                parts.iter().fold(self.rows(|_| flip(u64::MAX, needs_all)), |rows, part| {
                    let words = rows.iter().zip(self.can_be(part, value));
                    words.map(|(a, b)| if needs_all { a & b } else { a | b }).collect()
                })
            }
            _ => match self.columns.iter().position(|&it| it == condition) {
                // Within a word, runs of 2^column zeros and ones take turns.
                Some(column @ ..6) => self.rows(|_| flip(u64::MAX / ((1 << (1 << column)) + 1), !value)),
                Some(column) => self.rows(|at| flip(u64::MAX, (at >> (column - 6) & 1 == 1) == value)),
                None => self.rows(|_| u64::MAX),
            },
        }
    }

    /// A condition that agrees with `condition` in the rows that `matter`.
    ///
    /// A part of a conjunction matters only where the others can be true. Parts are replaced one by one, each
    /// beside the others as they then are, so two that imply each other are not both dropped.
    fn simplify(&self, condition: &Condition, matter: &Rows) -> Condition {
        let is_ruled_out =
            |&value: &bool| both(matter, &self.can_be(condition, value)).iter().all(|&it| it == 0);
        if let Some(value) = [false, true].into_iter().find(is_ruled_out) {
            return Condition::Constant(!value);
        }
        let each = |parts: &[Condition], neutral: bool| {
            let mut after = vec![matter.clone()];
            for part in parts.iter().skip(1).rev() {
                after.push(both(&after[after.len() - 1], &self.can_be(part, neutral)));
            }
            let mut before = matter.clone();
            let replace = |(part, after): (&Condition, &Rows)| {
                let part = self.simplify(part, &both(&before, after));
                before = both(&before, &self.can_be(&part, neutral));
                part
            };
            parts.iter().zip(after.iter().rev()).map(replace).collect()
        };
        match condition {
            Condition::Not(inner) => Condition::Not(Box::new(self.simplify(inner, matter))),
            Condition::And(parts) => Condition::And(each(parts, true)),
            Condition::Or(parts) => Condition::Or(each(parts, false)),
            _ => condition.clone(),
        }
    }
}

fn both(left: &Rows, right: &Rows) -> Rows {
    left.iter().zip(right).map(|(a, b)| a & b).collect()
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn random(rng: &mut Rng, transitions: usize, depth: u8) -> Condition {
        let kind = if depth == 0 { 0 } else { rng.u8(..8) };
        let mut parts = || (0..rng.usize(2..=3)).map(|_| random(rng, transitions, depth - 1)).collect();
        match kind {
            0 => Condition::Fireable(vec![rng.usize(..transitions)]),
            1..=3 => Condition::Not(Box::new(random(rng, transitions, depth))),
            4..=5 => Condition::And(parts()),
            _ => Condition::Or(parts()),
        }
    }

    fn holds(condition: &Condition, enabled: u32) -> bool {
        match condition {
            Condition::Constant(value) => *value,
            Condition::Fireable(any) => enabled >> any[0] & 1 == 1,
            Condition::Not(inner) => !holds(inner, enabled),
            Condition::And(parts) => parts.iter().all(|part| holds(part, enabled)),
            Condition::Or(parts) => parts.iter().any(|part| holds(part, enabled)),
            _ => unreachable!(),
        }
    }

    #[test]
    fn the_meaning_stays_and_a_condition_with_one_value_becomes_it() {
        let (mut rng, mut constants) = (Rng::with_seed(1), 0);
        for transitions in [1, 2, 3, 5, 8, MOST_COLUMNS + 2].repeat(50) {
            let condition = random(&mut rng, transitions, 5);
            let simple = simplified(&condition);
            let sample: Vec<_> = (0..256).chain((0..256).map(|_| rng.u32(..))).collect();
            for &enabled in &sample {
                assert_eq!(holds(&simple, enabled), holds(&condition, enabled), "{condition:?}");
            }
            if transitions <= 8 && sample.iter().all(|&it| holds(&condition, it) == holds(&condition, 0)) {
                assert_eq!(simple, Condition::Constant(holds(&condition, 0)), "{condition:?}");
                constants += 1;
            }
        }
        assert!(constants > 20, "{constants}");
    }
}
