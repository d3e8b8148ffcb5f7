//! What is known about the end of a run: bounds on sums, true formulas, and the facts of a pair table that may hold.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};
use num_integer::Integer;
use petribench_net::Net;

use super::formula::{Formula, Formulas, Shape, Sum};
use super::pairs::Pairs;
use crate::fault::{Checked, HELD, STORED, Work};
use crate::vector::Entry;

/// The least and the greatest value. Where there is none, they are `-INFINITY` and [`INFINITY`].
pub type Range = [i128; 2];
pub const INFINITY: i128 = i128::MAX;

#[derive(Default)]
pub struct Knowledge {
    ranges: HashMap<Sum, Range>,
    /// The true formulas that are no atoms.
    truths: HashSet<Formula>,
    pairs: Option<Rc<Pairs>>,
    /// The facts of `pairs` that may hold.
    facts: FixedBitSet,
    /// What closing the scopes must take back.
    trail: Vec<Undo>,
    /// For each open scope, where its trail starts, and what closing it proves.
    scopes: Vec<(usize, Formula)>,
}

enum Undo {
    Range(Sum, Range),
    Truth(Formula),
    Facts(FixedBitSet),
}

impl Knowledge {
    pub fn is_unconditional(&self) -> bool {
        self.scopes.is_empty()
    }

    /// Assumes a formula. If that leads to a contradiction, `conclusion` holds.
    pub fn open(&mut self, formulas: &Formulas, assumed: Formula, conclusion: Formula) -> Checked {
        self.scopes.push((self.trail.len(), conclusion));
        self.learn(formulas, assumed)
    }

    /// Only after a contradiction was shown.
    pub fn close(&mut self, formulas: &Formulas) -> Checked {
        let (start, conclusion) = self.scopes.pop().ok_or_else(|| invalid!("no scope is open"))?;
        for undo in self.trail.drain(start..).rev() {
            match undo {
                Undo::Range(sum, range) => _ = self.ranges.insert(sum, range),
                Undo::Truth(formula) => _ = self.truths.remove(&formula),
                Undo::Facts(facts) => self.facts = facts,
            }
        }
        self.learn(formulas, conclusion)
    }

    pub fn learn(&mut self, formulas: &Formulas, formula: Formula) -> Checked {
        self.paying(&formulas.work, |known| known.record(formulas, formula))
    }

    /// Pays for what `change` adds to the trail.
    fn paying(&mut self, work: &Work, change: impl FnOnce(&mut Self) -> Checked) -> Checked {
        let before = self.trail.len();
        change(self)?;
        work.spend_on(self.trail.len().abs_diff(before), STORED / 2)
    }

    fn record(&mut self, formulas: &Formulas, formula: Formula) -> Checked {
        formulas.work.spend(HELD)?;
        match formulas.shape(formula) {
            Shape::AtLeast(sum, bound) => self.limit(sum, [bound, INFINITY]),
            Shape::Below(sum, bound) => self.limit(sum, [-INFINITY, bound.saturating_sub(1)]),
            _ if !self.truths.insert(formula) => {}
            Shape::NotAll(_) => self.trail.push(Undo::Truth(formula)),
            Shape::All(parts) => {
                self.trail.push(Undo::Truth(formula));
                parts.iter().try_for_each(|&part| self.record(formulas, part))?;
            }
        }
        Ok(())
    }

    pub fn confine(&mut self, place: usize, range: Range) {
        self.limit(Sum::Variable(place), range);
    }

    fn limit(&mut self, sum: Sum, [least, most]: Range) {
        let old = self.stored(sum);
        if least > old[0] || most < old[1] {
            self.ranges.insert(sum, [old[0].max(least), old[1].min(most)]);
            self.trail.push(Undo::Range(sum, old));
        }
    }

    fn stored(&self, sum: Sum) -> Range {
        let least = if matches!(sum, Sum::Variable(_)) { 0 } else { -INFINITY };
        self.ranges.get(&sum).copied().unwrap_or([least, INFINITY])
    }

    /// The values that a sum may have. The least exceeds the greatest if there is none.
    fn range(&self, sum: Sum, work: &Work) -> Checked<Range> {
        match (sum, &self.pairs) {
            (Sum::Variable(place), Some(pairs)) => pairs.range(place, self.stored(sum), &self.facts, work),
            _ => Ok(self.stored(sum)),
        }
    }

    /// The greatest value of each term times `sign`: [`INFINITY`] if none is known. `None` if a variable has no value.
    fn greatest(&self, terms: &[Entry], sign: i64, work: &Work) -> Checked<Option<Vec<i128>>> {
        work.spend_on(terms.len(), 2)?;
        let mut all = Vec::with_capacity(terms.len());
        for &(variable, k) in terms {
            let [least, most] = self.range(Sum::Variable(variable), work)?;
            if least > most {
                return Ok(None);
            }
            let k = i128::from(k.saturating_mul(sign));
            let best = Some(if k > 0 { most } else { least }).filter(|&best| best < INFINITY);
            all.push(best.and_then(|best| best.checked_mul(k)).unwrap_or(INFINITY));
        }
        Ok(Some(all))
    }

    /// Whether `formula` is known to be false. Among contradictory assumptions, its negation may be so too.
    #[expect(clippy::arithmetic_side_effects, reason = "an atom's bound is small")]
    pub fn is_false(&self, formulas: &Formulas, formula: Formula) -> Checked<bool> {
        formulas.work.spend(1)?;
        let (sum, sign, bound) = match formulas.shape(formula) {
            Shape::AtLeast(sum, bound) => (sum, 1, bound),
            Shape::Below(sum, bound) => (sum, -1, 1 - bound),
            _ if self.truths.contains(&!formula) => return Ok(true),
            Shape::All(parts) => return any(parts, |part| self.is_false(formulas, part)),
            Shape::NotAll(parts) => {
                return any(parts, |part| Ok(!self.is_false(formulas, !part)?)).map(|it| !it);
            }
        };
        let [least, most] = self.range(sum, &formulas.work)?;
        let is_out_of_reach = if sign > 0 { most < bound } else { least > -bound };
        if least > most || is_out_of_reach {
            return Ok(true);
        }
        let Sum::Several(_) = sum else { return Ok(false) };
        Ok(self.greatest(&formulas.terms(sum), sign, &formulas.work)?.is_none_or(|all| total(all) < bound))
    }

    pub fn tighten(&mut self, formulas: &Formulas, atom: Formula) -> Checked {
        self.paying(&formulas.work, |known| known.bound_terms(formulas, atom))
    }

    /// Each term of a true atom must make up for what the others, at their greatest, leave to be done.
    fn bound_terms(&mut self, formulas: &Formulas, atom: Formula) -> Checked {
        ensure!(self.is_false(formulas, !atom)?, "the atom is not known to be true");
        let (terms, bound) = formulas.inequality(atom)?;
        formulas.work.spend_on(terms.len(), HELD)?;
        let Some(greatest) = self.greatest(&terms, 1, &formulas.work)? else { return Ok(()) };
        let infinite = greatest.iter().filter(|&&it| it == INFINITY).count();
        let finite = total(greatest.iter().copied().filter(|&it| it < INFINITY));
        for (&(variable, k), own) in terms.iter().zip(greatest) {
            let others = match (infinite, own) {
                (0, _) if finite < INFINITY => finite.checked_sub(own),
                (1, INFINITY) if finite < INFINITY => Some(finite),
                _ => None,
            };
            let needed = others.and_then(|others| bound.checked_sub(others));
            match needed.filter(|needed| needed.unsigned_abs() < 1 << 100) {
                Some(needed) if k > 0 => {
                    self.confine(variable, [Integer::div_ceil(&needed, &k.into()), INFINITY])
                }
                Some(needed) => self.confine(variable, [0, Integer::div_floor(&needed, &k.into())]),
                None => {}
            }
        }
        Ok(())
    }

    pub fn adopt(&mut self, pairs: Rc<Pairs>) {
        assert!(self.is_unconditional(), "closing a scope would restore the facts of another table");
        (self.facts, self.pairs) = (pairs.all_facts(), Some(pairs));
    }

    pub fn narrow(&mut self, place: usize, work: &Work) -> Checked {
        let pairs = self.pairs.as_ref().ok_or_else(|| invalid!("there is no pair table"))?;
        work.spend_on(self.facts.as_slice().len(), HELD)?;
        self.trail.push(Undo::Facts(self.facts.clone()));
        pairs.narrow(place, self.stored(Sum::Variable(place)), &mut self.facts, work).map(drop)
    }

    pub fn is_dead(&self, formulas: &mut Formulas, net: &Net, transition: usize) -> Checked<bool> {
        let enabled = formulas.enabled(&net.transitions[transition])?;
        Ok(self.pairs.as_ref().is_some_and(|pairs| pairs.is_dead[transition])
            || self.is_false(formulas, enabled)?)
    }

    /// A formula that agrees with `formula` wherever the knowledge holds, without the parts whose value is known.
    pub fn simplify(&self, formulas: &mut Formulas, formula: Formula) -> Checked<Formula> {
        formulas.map(formula, &mut |formulas, old, rebuilt| {
            // The parts of a junction have had their turn already.
            let is_atom = matches!(formulas.shape(rebuilt), Shape::AtLeast(..) | Shape::Below(..));
            for (old, rebuilt, value) in [(old, rebuilt, Formula::FALSE), (!old, !rebuilt, Formula::TRUE)] {
                let is_listed = self.truths.contains(&!old) || self.truths.contains(&!rebuilt);
                if is_listed || is_atom && self.is_false(formulas, rebuilt)? {
                    return Ok(value);
                }
            }
            Ok(rebuilt)
        })
    }
}

/// The sum of greatest values, or [`INFINITY`] if one is so or the sum does not fit.
fn total(all: impl IntoIterator<Item = i128>) -> i128 {
    all.into_iter()
        .try_fold(0, |sum: i128, it| sum.checked_add(it).filter(|_| it < INFINITY))
        .unwrap_or(INFINITY)
}

fn any(parts: &[Formula], test: impl Fn(Formula) -> Checked<bool>) -> Checked<bool> {
    for &part in parts {
        if test(part)? {
            return Ok(true);
        }
    }
    Ok(false)
}
