//! What holds at the end of every run: the state equation, invariants, and the trap and causality lemmas.
//!
//! Variable `p` is the number of tokens in place `p`. The *counters* follow: one for each distinct effect, in
//! the order of the transitions, which counts the firings that have this effect. Any later variable is zero.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use petribench_net::{Net, Sparse};

use super::formula::{Formula, Formulas, Inequality, Shape};
use crate::fault::{Checked, Work, exact};
use crate::vector::{self, Entry};

/// A net, with its arcs by place.
pub struct Equation {
    pub net: Net,
    pub(super) effects: Vec<Sparse>,
    /// For each place, the transitions that change it, and by how much.
    pub(super) changers: Vec<Sparse>,
    /// For each place, the transitions that need tokens in it, and how many.
    pub(super) takers: Vec<Sparse>,
    /// For each transition, its counter, and how many transitions share that.
    counters: Vec<(usize, usize)>,
    /// For each counter, its first transition.
    firsts: Vec<usize>,
}

impl Equation {
    pub fn new(net: Net) -> Checked<Rc<Self>> {
        let effects = net.transitions.iter().map(vector::effect).collect::<Checked<Vec<_>>>()?;
        let (places, mut classes, mut firsts) = (net.places.len(), HashMap::default(), Vec::new());
        for (t, effect) in effects.iter().enumerate() {
            let (_, members) = classes.entry(effect).or_insert((places + firsts.len(), 0));
            if *members == 0 {
                firsts.push(t);
            }
            *members += 1;
        }
        let counters = effects.iter().map(|effect| classes[effect]).collect();
        let changers = vector::transpose(&effects, places)?;
        let takers = vector::transpose(net.transitions.iter().map(|it| &it.pre), places)?;
        Ok(Rc::new(Self { net, effects, changers, takers, counters, firsts }))
    }

    pub(super) fn initial(&self, place: usize) -> i64 {
        self.net.places[place].initial
    }

    pub(super) fn raisers(&self, place: usize) -> impl Iterator<Item = usize> {
        self.changers[place].iter().filter(|change| change.1 > 0).map(|change| change.0)
    }

    /// The value of a sum of places at the start, and what each transition adds to it.
    pub(crate) fn evolution(&self, terms: &[Entry], work: &Work) -> Checked<(i128, Sparse)> {
        self.pay_for(terms.iter().map(|term| term.0), work)?;
        let changes = vector::combine(terms.iter().map(|&(place, k)| (&self.changers[place][..], k)))?;
        Ok((vector::dot(terms, |place| self.initial(place))?, changes))
    }

    /// Checks that all of `places` exist, and pays for a look at their arcs.
    fn pay_for(&self, places: impl IntoIterator<Item = usize>, work: &Work) -> Checked {
        places.into_iter().try_for_each(|place| {
            ensure!(place < self.changers.len(), "there is no place {place}");
            work.spend_on(self.changers[place].len().saturating_add(self.takers[place].len()), 2)
        })
    }

    pub(super) fn check_invariant(&self, (terms, bound): &Inequality, work: &Work) -> Checked {
        let (start, changes) = self.evolution(terms, work)?;
        ensure!(start >= *bound, "the invariant is false at the start");
        ensure!(changes.iter().all(|change| change.1 > 0), "a transition lowers the invariant's sum");
        Ok(())
    }

    /// Checks that no run ends where all of `atoms` hold (Farkas's lemma).
    ///
    /// Positive multiples of the atoms, and of `place >= 0`, add up to one more true inequality. Its sum starts
    /// below its bound, and no firing raises it.
    pub(super) fn refute(&self, atoms: &[(Inequality, i64)], places: &[Entry], work: &Work) -> Checked {
        let multiples = atoms.iter().map(|((terms, _), times)| (&terms[..], *times));
        let terms = vector::combine(multiples.chain([(places, 1)]))?;
        let mut factors = atoms.iter().map(|atom| atom.1).chain(places.iter().map(|place| place.1));
        ensure!(factors.all(|times| times > 0), "a factor is not positive");
        let add = |sum: i128, ((_, bound), times): &(Inequality, i64)| {
            sum.checked_add(bound.checked_mul((*times).into())?)
        };
        let bound = exact(atoms.iter().try_fold(0, add))?;

        let (on_places, on_counters) = terms.split_at(terms.partition_point(|it| it.0 < self.changers.len()));
        let (start, changes) = self.evolution(on_places, work)?;
        ensure!(start < bound, "the initial marking satisfies the sum");
        let first = |counter: usize| self.firsts.get(counter.saturating_sub(self.changers.len()));
        let counted = on_counters.iter().filter_map(|&(counter, _)| first(counter).copied());
        for t in changes.iter().map(|change| change.0).chain(counted) {
            let gain = vector::get(&changes, t).checked_add(vector::get(on_counters, self.counters[t].0));
            ensure!(exact(gain)? <= 0, "transition {t} raises the sum");
        }
        Ok(())
    }

    /// If one of `places` is marked at the start, or is ever raised, then one is marked at the end, or a
    /// transition has fired that takes from them and gives them nothing. Only such a one can empty them all.
    pub(super) fn trap(&self, places: &[usize], formulas: &mut Formulas) -> Checked<Formula> {
        let inside = self.pay_for_takers(places, &formulas.work)?;
        let takers = places.iter().flat_map(|&place| &self.takers[place]).map(|taker| taker.0);
        let leaving =
            takers.filter(|&t| self.net.transitions[t].post.iter().all(|it| !inside.contains(&it.0)));
        let kept =
            some_positive(formulas, leaving.map(|t| self.counters[t].0).chain(places.iter().copied()))?;
        if places.iter().any(|&place| self.initial(place) > 0) {
            return Ok(kept);
        }
        let fed = some_positive(
            formulas,
            places.iter().flat_map(|&p| self.raisers(p)).map(|t| self.counters[t].0),
        )?;
        formulas.any([kept, !fed])
    }

    /// Call a transition blocked if it needs more in one of `places` than is there at the start. Before the
    /// first blocked one fires, one that is not blocked has raised such a place.
    pub(super) fn cause(&self, places: &[usize], formulas: &mut Formulas) -> Checked<Formula> {
        self.pay_for(places.iter().copied(), &formulas.work)?;
        let blocked_by = |&p: &usize| self.takers[p].iter().filter(move |it| it.1 > self.initial(p));
        let blocked: HashSet<usize> = places.iter().flat_map(blocked_by).map(|taker| taker.0).collect();
        let free = places.iter().flat_map(|&place| self.raisers(place)).filter(|t| !blocked.contains(t));
        let freed = some_positive(formulas, free.map(|t| self.counters[t].0))?;
        // A counter shows that a blocked transition has fired only if all of its transitions are blocked.
        let mut counters: Vec<_> = blocked.iter().map(|&t| self.counters[t]).collect();
        counters.sort_unstable();
        let whole = counters.chunk_by(PartialEq::eq).filter(|same| same.len() == same[0].1);
        let fired = some_positive(formulas, whole.map(|same| same[0].0))?;
        formulas.any([freed, !fired])
    }

    /// As [`Self::pay_for`], and for a look at the outputs of their takers. Returns them as a set.
    fn pay_for_takers(&self, places: &[usize], work: &Work) -> Checked<HashSet<usize>> {
        self.pay_for(places.iter().copied(), work)?;
        let mut takers = places.iter().flat_map(|&place| &self.takers[place]);
        takers.try_for_each(|taker| work.spend(self.net.transitions[taker.0].post.len()))?;
        Ok(places.iter().copied().collect())
    }

    /// A formula that holds just before any firing that makes `avoided` true, which must be false at the start.
    ///
    /// Such a firing makes one part of the disjunction true, and so raises the sum of one of that part's atoms.
    pub(super) fn entering(&self, avoided: Formula, formulas: &mut Formulas) -> Checked<Formula> {
        let parts = match formulas.shape(avoided) {
            Shape::NotAll(parts) => parts.iter().map(|&part| !part).collect(),
            _ => vec![avoided],
        };
        let mut ways = Vec::new();
        for part in parts {
            let mut raising = Vec::new();
            for (terms, _) in formulas.atoms(part)? {
                raising.extend(
                    self.evolution(&terms, &formulas.work)?.1.iter().filter(|it| it.1 > 0).map(|it| it.0),
                );
            }
            raising.sort_unstable();
            raising.dedup();
            for t in raising {
                let before =
                    formulas.map_atoms(part, |atom| lowered(atom, |p| vector::get(&self.effects[t], p)))?;
                let enabled = formulas.enabled(&self.net.transitions[t])?;
                ways.push(formulas.all([enabled, before])?);
            }
        }
        let without_terms =
            |atom| lowered(atom, |p| self.initial(p)).map(|(_, bound)| (Sparse::new(), bound));
        ensure!(formulas.map_atoms(avoided, without_terms)? == Formula::FALSE, "it holds at the start");
        formulas.any(ways)
    }
}

/// What must hold beforehand for `atom` to hold once `tokens` are added.
fn lowered((terms, bound): Inequality, tokens: impl Fn(usize) -> i64) -> Checked<Inequality> {
    let bound = exact(bound.checked_sub(vector::dot(&terms, tokens)?))?;
    Ok((terms, bound))
}

fn some_positive(formulas: &mut Formulas, variables: impl Iterator<Item = usize>) -> Checked<Formula> {
    let terms = vector::collect(variables.map(|variable| (variable, 1)))?;
    formulas.atom(terms.into_iter().map(|(variable, _)| (variable, 1)).collect(), 1)
}
