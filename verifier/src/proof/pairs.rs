//! A table of the token counts that may occur together, checked as an inductive invariant.
//!
//! A *fact* is a range of counts of one place, and no two facts of a place overlap. The invariant says that
//! each place's count lies in a fact, and that any two of those facts go together.

use fixedbitset::FixedBitSet;

use super::equation::Equation;
use super::knowledge::{INFINITY, Range};
use crate::fault::{Checked, Work};
use crate::format::PairTable;
use crate::vector;

/// The table takes a bit for each pair: 512 MiB for this many facts.
const MOST_FACTS: usize = 1 << 16;

pub struct Pairs {
    /// For each place, the range and the number of each of its facts, in rising order.
    by_place: Vec<Vec<(Range, usize)>>,
    /// For each fact, those that go with it. The facts of its own place always do.
    partners: Vec<FixedBitSet>,
    /// The transitions that the invariant never lets fire.
    pub is_dead: Vec<bool>,
}

/// What a transition does to one place: the counts that enable it, and what it adds.
struct Arc {
    place: usize,
    enabling: Range,
    change: i128,
}

impl Pairs {
    pub fn check(table: &PairTable, equation: &Equation, work: &Work) -> Checked<Self> {
        let mut pairs = Self::decode(table, equation.net.places.len(), work)?;
        let mut start = FixedBitSet::with_capacity(table.facts.len());
        for place in 0..pairs.by_place.len() {
            let fact = pairs.overlapping(place, [equation.initial(place).into(); 2]).next();
            start.insert(fact.ok_or_else(|| invalid!("no fact has the initial count of place {place}"))?.1);
        }
        ensure!(
            start.ones().all(|it| start.is_subset(&pairs.partners[it])),
            "it excludes the initial marking"
        );
        for (t, (transition, effect)) in equation.net.transitions.iter().zip(&equation.effects).enumerate() {
            let only_fed = effect.iter().filter(|it| vector::get(&transition.pre, it.0) == 0);
            let arc = |&(place, _): &(usize, i64)| Arc {
                place,
                enabling: [vector::get(&transition.pre, place).into(), INFINITY],
                change: vector::get(effect, place).into(),
            };
            let arcs: Vec<Arc> = transition.pre.iter().chain(only_fed).map(arc).collect();
            let before = pairs.enabling(&arcs, work)?;
            pairs.is_dead.push(before.is_none());
            if let Some(before) = before {
                pairs.check_firing(&arcs, &before, work).map_err(|it| it.at(format!("transition {t}")))?;
            }
        }
        Ok(pairs)
    }

    fn decode(PairTable { facts, runs }: &PairTable, places: usize, work: &Work) -> Checked<Self> {
        ensure!(
            facts.len() <= MOST_FACTS && runs.len() == facts.len(),
            "too many facts, or not runs for each"
        );
        work.spend_on(facts.len(), facts.len() / 4)?;
        let mut by_place = vec![Vec::new(); places];
        for (fact, &(place, least, most)) in facts.iter().enumerate() {
            let (range, own) = ([least.into(), most.map_or(INFINITY, i128::from)], by_place.get_mut(place));
            let own: &mut Vec<(Range, usize)> = own.ok_or_else(|| invalid!("there is no place {place}"))?;
            let is_next = own.last().map_or(-1, |(last, _)| last[1]) < range[0] && range[0] <= range[1];
            ensure!(is_next, "fact {fact} is empty, or not above the earlier ones of its place");
            own.push((range, fact));
        }
        let mut pairs =
            Self { by_place, partners: vec![FixedBitSet::new(); facts.len()], is_dead: Vec::new() };
        pairs.partners = vec![pairs.all_facts(); facts.len()];
        for (fact, runs) in runs.iter().enumerate() {
            let mut start = 0;
            for (turn, &length) in runs.iter().enumerate() {
                let run = start..start + length as usize;
                ensure!(run.end <= fact, "the runs of fact {fact} are too long");
                start = run.end;
                // The runs of facts that go with it and of those that do not take turns.
                let excluded = if turn % 2 == 1 { run } else { 0..0 };
                work.spend(excluded.len() / 8)?;
                for other in excluded.filter(|&it| facts[it].0 != facts[fact].0) {
                    pairs.partners[fact].remove(other);
                    pairs.partners[other].remove(fact);
                }
            }
        }
        Ok(pairs)
    }

    pub fn all_facts(&self) -> FixedBitSet {
        FixedBitSet::with_capacity_and_blocks(self.partners.len(), std::iter::repeat(usize::MAX))
    }

    /// The facts of `place` that have a count in `range`, each cut to that range.
    fn overlapping(
        &self,
        place: usize,
        [least, most]: Range,
    ) -> impl Iterator<Item = (Range, usize)> + Clone {
        let cut = move |&(range, fact): &(Range, usize)| ([range[0].max(least), range[1].min(most)], fact);
        self.by_place[place].iter().map(cut).filter(|(range, _)| range[0] <= range[1])
    }

    /// Those of them that are in `set`.
    fn choices(
        &self,
        place: usize,
        range: Range,
        set: &FixedBitSet,
        work: &Work,
    ) -> Checked<Vec<(Range, usize)>> {
        ensure!(place < self.by_place.len(), "there is no place {place}");
        work.spend(self.by_place[place].len())?;
        Ok(self.overlapping(place, range).filter(|choice| set.contains(choice.1)).collect())
    }

    /// The part of `range` that the facts in `set` leave to a variable.
    pub fn range(&self, variable: usize, range: Range, set: &FixedBitSet, work: &Work) -> Checked<Range> {
        let Some(facts) = self.by_place.get(variable) else { return Ok(range) };
        let left = self.overlapping(variable, range).filter(|choice| set.contains(choice.1));
        work.spend(facts.len())?;
        Ok(left.map(|choice| choice.0).reduce(|first, last| [first[0], last[1]]).unwrap_or([1, 0]))
    }

    /// Given that `place` has a count in `range`, keeps in `set` the partners of its facts. Returns their number.
    pub fn narrow(&self, place: usize, range: Range, set: &mut FixedBitSet, work: &Work) -> Checked<usize> {
        let (choices, mut any) =
            (self.choices(place, range, set, work)?, FixedBitSet::with_capacity(set.len()));
        work.spend_on(choices.len(), set.as_slice().len() / 4)?;
        choices.iter().for_each(|choice| any.union_with(&self.partners[choice.1]));
        set.intersect_with(&any);
        Ok(choices.len())
    }

    /// The facts that may hold while a transition is enabled. `None` if it never is.
    fn enabling(&self, arcs: &[Arc], work: &Work) -> Checked<Option<FixedBitSet>> {
        let mut set = self.all_facts();
        loop {
            let narrow = |arc: &Arc| self.narrow(arc.place, arc.enabling, &mut set, work);
            let counts = arcs.iter().map(narrow).collect::<Checked<Vec<_>>>()?;
            let count = |arc: &Arc| self.choices(arc.place, arc.enabling, &set, work).map(|it| it.len());
            if counts.contains(&0) || counts == arcs.iter().map(count).collect::<Checked<Vec<_>>>()? {
                return Ok((!counts.contains(&0)).then_some(set));
            }
        }
    }

    /// A firing makes a new pair only with a place that it changes. So for each fact that such a place may have
    /// before, the counts after must lie in facts, and those must go with all that may hold by then.
    fn check_firing(&self, arcs: &[Arc], before: &FixedBitSet, work: &Work) -> Checked {
        let Some(after) = self.image(arcs, before.clone(), work)? else { return Ok(()) };
        for arc in arcs.iter().filter(|arc| arc.change != 0) {
            let choices = self.choices(arc.place, arc.enabling, before, work)?;
            for &(range, fact) in &choices {
                let narrower = || self.image(arcs, before & &self.partners[fact], work);
                let Some(after) = (if choices.len() == 1 { Some(after.clone()) } else { narrower()? }) else {
                    continue;
                };
                let [mut uncovered, most] = shifted(range, arc.change);
                for (range, next) in self.overlapping(arc.place, [uncovered, most]) {
                    work.spend(after.as_slice().len() / 2)?;
                    ensure!(after.is_subset(&self.partners[next]), "it can break a pair of fact {next}");
                    uncovered = if range[0] == uncovered { range[1].saturating_add(1) } else { uncovered };
                }
                // A fact without an upper end covers all the rest.
                let is_covered = uncovered > most || uncovered == INFINITY;
                ensure!(is_covered, "it can give place {} a count that no fact has", arc.place);
            }
        }
        Ok(())
    }

    /// What a firing makes of `set`. `None` if that has no fact with which it can fire.
    fn image(&self, arcs: &[Arc], mut set: FixedBitSet, work: &Work) -> Checked<Option<FixedBitSet>> {
        for arc in arcs {
            let choices = self.choices(arc.place, arc.enabling, &set, work)?;
            if choices.is_empty() {
                return Ok(None);
            }
            work.spend_on(choices.len(), self.by_place[arc.place].len())?;
            self.by_place[arc.place].iter().for_each(|&(_, fact)| set.remove(fact));
            let next = choices.iter().flat_map(|it| self.overlapping(arc.place, shifted(it.0, arc.change)));
            next.for_each(|(_, fact)| set.insert(fact));
        }
        Ok(Some(set))
    }
}

/// Counts and changes fit in 64 bits, so nothing here saturates.
fn shifted(range: Range, change: i128) -> Range {
    range.map(|end| if end == INFINITY { end } else { end.saturating_add(change) })
}
