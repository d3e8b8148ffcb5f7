//! Facts about every run that the state equation misses. Each is found from a solution that breaks it.
//!
//! For any set of places `Q`:
//! - **Trap.** If `Q` is marked at the start or gets a token, then it is marked at the end, or a transition
//!   has fired that takes from `Q` and puts nothing into it.
//! - **Causality.** Call a transition blocked if it needs more in a place of `Q` than is there at the start.
//!   If a blocked one fires, then one that is not blocked has raised a place of `Q`: before the first blocked
//!   firing, something must have.
//!
//! Both hold whatever `Q` is, and each lemma is written out from `Q` and the net alone. The solution only guides
//! the choice of `Q`, so a rounding error in it can make a lemma useless but not false.

use petribench_net::{Atom, PlaceId, Predicate, TransitionId};

use super::system::System;
use crate::analysis::relaxed::{Relaxed, obstacles, obstructed};
use crate::analysis::transcript::Deduction;

/// What holds of every run, and the step of a certificate that says so.
pub type Lemma = (Predicate, Deduction);

pub struct Lemmas<'a> {
    pub system: &'a System<'a>,
    /// Which variables are positive in the solution.
    pub positive: Vec<bool>,
}

impl Lemmas<'_> {
    /// A broken trap of the whole net: a single inequality, and so the cheapest lemma.
    pub fn plain_trap(&self) -> Option<Lemma> {
        self.trap(&|_| true, &|place| self.system.arcs.initial[place] > 0)
    }

    /// Any other broken lemma.
    pub fn conditional(&self) -> Option<Lemma> {
        let arcs = self.system.arcs;
        let was_marked = |place: PlaceId| {
            arcs.initial[place] > 0 || arcs.raised_by[place].iter().any(|&(t, _)| self.fired(t))
        };
        self.causality()
            .or_else(|| self.trap(&|_| true, &was_marked))
            .or_else(|| self.trap(&|t| self.fired(t), &was_marked))
    }

    fn fired(&self, transition: TransitionId) -> bool {
        self.positive[self.system.counter[transition]]
    }

    /// The trap lemma for a set that the solution leaves empty, although one of its places `was_marked`.
    ///
    /// The set is a trap of the `counted` transitions: each of them that takes from it also puts into it. It
    /// grows from that one place, within the largest such trap, and only as far as it must, since a smaller
    /// set gives a stronger lemma.
    fn trap(
        &self,
        counted: &dyn Fn(TransitionId) -> bool,
        was_marked: &dyn Fn(PlaceId) -> bool,
    ) -> Option<Lemma> {
        let System { net, arcs, .. } = self.system;
        let largest = self.largest_empty_trap(counted);
        let seed = (0..arcs.places()).find(|&place| largest[place] && was_marked(place))?;
        let mut trap = PlaceSet::of(arcs.places(), seed);
        let mut next = 0;
        while let Some(&place) = trap.list.get(next) {
            next += 1;
            for &(t, _) in arcs.needed_by[place].iter().filter(|&&(t, _)| counted(t)) {
                let mut outputs = net.transitions[t].post.iter().map(|&(output, _)| output);
                if !outputs.clone().any(|output| trap.has[output]) {
                    trap.insert(outputs.find(|&output| largest[output])?);
                }
            }
        }
        // From here on all transitions count, so the lemma holds of every run.
        let postset = trap.list.iter().flat_map(|&place| &arcs.needed_by[place]).map(|&(t, _)| t);
        let leaving =
            postset.filter(|&t| net.transitions[t].post.iter().all(|&(output, _)| !trap.has[output]));
        let kept = some_positive(leaving.map(|t| self.system.counter[t]).chain(trap.list.iter().copied()));
        if trap.list.iter().any(|&place| arcs.initial[place] > 0) {
            return Some((kept, Deduction::Trap(trap.list)));
        }
        let preset = trap.list.iter().flat_map(|&place| &arcs.raised_by[place]);
        let fed = some_positive(preset.map(|&(t, _)| self.system.counter[t]));
        Some((Predicate::junction(false, [kept, fed.negated()]), Deduction::Trap(trap.list)))
    }

    /// The largest trap of the `counted` transitions among the places that the solution leaves empty.
    ///
    /// It starts from all of those, and drops the inputs of each transition that has no output left among
    /// them.
    fn largest_empty_trap(&self, counted: &dyn Fn(TransitionId) -> bool) -> Vec<bool> {
        let System { net, arcs, fed_by, .. } = self.system;
        let mut inside: Vec<bool> = self.positive[..arcs.places()].iter().map(|marked| !marked).collect();
        let mut outputs: Vec<usize> = net
            .transitions
            .iter()
            .map(|t| t.post.iter().filter(|&&(place, _)| inside[place]).count())
            .collect();
        let mut leaving: Vec<TransitionId> = (0..outputs.len()).filter(|&t| outputs[t] == 0).collect();
        while let Some(transition) = leaving.pop() {
            for &(place, _) in arcs.pre[transition].iter().filter(|_| counted(transition)) {
                if std::mem::take(&mut inside[place]) {
                    for &feeder in &fed_by[place] {
                        outputs[feeder] -= 1;
                        if outputs[feeder] == 0 {
                            leaving.push(feeder);
                        }
                    }
                }
            }
        }
        inside
    }

    /// The causality lemma for a counter that the solution fires, although nothing could have enabled it.
    ///
    /// That happens when transitions lend each other tokens in a circle. `Q` gets a place that is never
    /// raised for each member of the counter, and then for each fired transition that would raise a place of
    /// `Q`. The solution thus fires a blocked transition, and raises `Q` by blocked ones alone.
    fn causality(&self) -> Option<Lemma> {
        let arcs = self.system.arcs;
        let raised = Relaxed::new(arcs, |t| self.fired(t)).is_raised;
        let obstacles = |t: TransitionId| obstacles(arcs, t);
        let is_stuck = |t: TransitionId| obstacles(t).any(|place| !raised[place]);
        let mut counters = self.system.places()..self.system.variables();
        let stuck =
            counters.find(|&c| self.positive[c] && self.system.members(c).iter().all(|&t| is_stuck(t)))?;

        let mut places = PlaceSet { has: vec![false; arcs.places()], list: Vec::new() };
        let mut to_block = self.system.members(stuck).to_vec();
        while let Some(transition) = to_block.pop() {
            if !obstacles(transition).any(|place| places.has[place]) {
                let place = obstacles(transition).find(|&place| !raised[place])?;
                places.insert(place);
                to_block.extend(arcs.raised_by[place].iter().map(|&(t, _)| t).filter(|&t| self.fired(t)));
            }
        }
        let [freed, blocked] = causes(self.system, &places.list);
        Some((Predicate::junction(false, [freed, blocked.negated()]), Deduction::Cause(places.list)))
    }
}

/// The two sides of the causality lemma of `places`: that a transition which is not blocked has raised one, and
/// that a blocked one has fired.
pub fn causes(system: &System, places: &[PlaceId]) -> [Predicate; 2] {
    let System { arcs, counter, .. } = system;
    let mut is_blocked = vec![false; arcs.transitions()];
    places.iter().flat_map(|&p| obstructed(arcs, p)).for_each(|t| is_blocked[t] = true);
    let raising = places.iter().flat_map(|&place| &arcs.raised_by[place]).map(|&(t, _)| t);
    // A counter shows that a blocked transition fired only if all its members are blocked.
    let blocked =
        (system.places()..system.variables()).filter(|&c| system.members(c).iter().all(|&t| is_blocked[t]));
    [some_positive(raising.filter(|&t| !is_blocked[t]).map(|t| counter[t])), some_positive(blocked)]
}

/// A set of places that keeps the order in which they joined.
struct PlaceSet {
    has: Vec<bool>,
    list: Vec<PlaceId>,
}

impl PlaceSet {
    fn of(places: usize, first: PlaceId) -> Self {
        let mut members = Self { has: vec![false; places], list: Vec::new() };
        members.insert(first);
        members
    }

    fn insert(&mut self, place: PlaceId) {
        self.has[place] = true;
        self.list.push(place);
    }
}

/// At least one of `variables` is positive. False if there is none.
pub fn some_positive(variables: impl IntoIterator<Item = usize>) -> Predicate {
    let mut variables: Vec<usize> = variables.into_iter().collect();
    variables.sort_unstable();
    variables.dedup();
    Predicate::atom(Atom { terms: variables.into_iter().map(|variable| (variable, 1)).collect(), bound: 1 })
}
