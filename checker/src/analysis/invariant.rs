//! Weighted sums of places that no transition raises, found greedily.
//!
//! Such a sum never exceeds its first value, so it bounds all its places at once. Linear programming finds the
//! best one, but looks at the whole net for each place. This looks only at the sum's own neighbourhood, and so
//! bounds a net of many small components in linear time.

use fastrand::Rng;
use petribench_net::{PlaceId, Sparse, Tokens, TransitionId};

use super::incidence::Incidence;
use crate::tuning::analysis::bounds::{HEAVIEST_INVARIANT, MOST_INVARIANT_STEPS};

/// `terms`, whose coefficients are positive, add up to at most `total` in every reachable marking.
pub struct Invariant {
    pub terms: Sparse,
    pub total: i128,
}

pub struct Grower<'a> {
    net: &'a Incidence,
    weights: Vec<Tokens>,
    members: Vec<PlaceId>,
    total: i128,
    /// What each transition does to the sum so far.
    gains: Vec<i128>,
    /// Transitions that may raise it: those with one input to choose from, and those with several.
    raisers: [Vec<TransitionId>; 2],
}

impl<'a> Grower<'a> {
    pub fn new(net: &'a Incidence) -> Self {
        let (weights, gains) = (vec![0; net.places()], vec![0; net.transitions()]);
        Self { net, weights, members: Vec::new(), total: 0, gains, raisers: Default::default() }
    }

    /// An invariant with at least the weights of `terms`, which are positive. `None` if this attempt fails.
    ///
    /// While some transition raises the sum, one of its inputs is added with enough weight to make up for
    /// that. Forced choices go first. The result needs no luck to be right: it ends only when no gain is positive.
    pub fn grow(&mut self, terms: &[(PlaceId, Tokens)], rng: &mut Rng) -> Option<Invariant> {
        let found = self.try_to_grow(terms, rng);
        self.members.sort_unstable();
        let terms = self.members.drain(..).map(|place| (place, std::mem::take(&mut self.weights[place])));
        let invariant = Invariant { terms: terms.collect(), total: std::mem::take(&mut self.total) };
        for t in invariant.terms.iter().flat_map(|&(place, _)| self.net.changers(place)) {
            self.gains[t] = 0;
        }
        self.raisers.iter_mut().for_each(Vec::clear);
        found.map(|()| invariant)
    }

    #[expect(clippy::arithmetic_side_effects, reason = "weights are at most `HEAVIEST_INVARIANT`")]
    fn try_to_grow(&mut self, terms: &[(PlaceId, Tokens)], rng: &mut Rng) -> Option<()> {
        terms.iter().try_for_each(|&(place, weight)| self.add(place, weight))?;
        let mut steps = 0;
        while let Some(transition) = self.raisers.iter_mut().find_map(Vec::pop) {
            let gain = self.gains[transition];
            if gain <= 0 {
                continue;
            }
            steps += 1;
            if steps > MOST_INVARIANT_STEPS * self.members.len() {
                return None;
            }
            let choices = self.inputs(transition).filter_map(|(place, loss)| {
                Some((place, Tokens::try_from((gain - 1) / i128::from(loss) + 1).ok()?))
            });
            let (place, weight) =
                choices.min_by_key(|&(place, weight)| (self.cost(place, weight), rng.u32(..)))?;
            self.add(place, weight)?;
        }
        Some(())
    }

    #[expect(clippy::arithmetic_side_effects, reason = "a difference of naturals fits")]
    fn inputs(&self, transition: TransitionId) -> impl Iterator<Item = (PlaceId, Tokens)> + use<'a> {
        self.net.effect[transition].iter().filter(|arc| arc.1 < 0).map(|&(place, change)| (place, -change))
    }

    /// Best are places that bring no more tokens, then new ones, then those that mend the most and break the least.
    #[expect(clippy::arithmetic_side_effects, reason = "weights are at most `HEAVIEST_INVARIANT`")]
    fn cost(&self, place: PlaceId, weight: Tokens) -> (i128, bool, isize) {
        let tokens =
            if self.total > 0 { i128::from(weight) * i128::from(self.net.initial[place]) } else { 0 };
        let breaks = self.net.raised_by[place].iter().filter(|&&(t, _)| self.gains[t] >= 0).count();
        let mends = self.net.lowered_by[place].iter().filter(|&&(t, _)| self.gains[t] > 0).count();
        (tokens, self.weights[place] > 0, breaks as isize - mends as isize)
    }

    /// `None` if the weight grows too large. Below that, no sum here comes near 128 bits.
    #[expect(clippy::arithmetic_side_effects, reason = "weights are at most `HEAVIEST_INVARIANT`")]
    fn add(&mut self, place: PlaceId, weight: Tokens) -> Option<()> {
        let heavier = self.weights[place].checked_add(weight).filter(|&it| it <= HEAVIEST_INVARIANT)?;
        if std::mem::replace(&mut self.weights[place], heavier) == 0 {
            self.members.push(place);
        }
        let times = |tokens: Tokens| i128::from(weight) * i128::from(tokens);
        self.total += times(self.net.initial[place]);
        self.net.lowered_by[place].iter().for_each(|&(t, loss)| self.gains[t] -= times(loss));
        for &(t, gain) in &self.net.raised_by[place] {
            self.gains[t] += times(gain);
            let has_choice = self.inputs(t).nth(1).is_some();
            self.raisers[usize::from(has_choice)].push(t);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use petribench_net::testing::{lively_net, random_net};
    use petribench_net::weight;

    use super::*;

    #[test]
    fn no_transition_raises_an_invariant() {
        let mut found = 0;
        for seed in 0..1000 {
            let rng = &mut Rng::with_seed(seed);
            let net = Incidence::new(&if seed % 2 == 0 { random_net(rng) } else { lively_net(rng) });
            let mut grower = Grower::new(&net);
            for place in 0..net.places() {
                let Some(Invariant { terms, total }) = grower.grow(&[(place, 1)], rng) else { continue };
                let value = |vector: &[(PlaceId, Tokens)]| {
                    vector.iter().map(|&(p, k)| k * weight(&terms, p)).sum::<i64>()
                };
                assert!(
                    weight(&terms, place) > 0 && net.effect.iter().all(|it| value(it) <= 0),
                    "seed {seed}"
                );
                assert_eq!(total, value(&Vec::from_iter(net.initial.iter().copied().enumerate())).into());
                found += 1;
            }
        }
        assert!(found > 2500, "{found}");
    }
}
