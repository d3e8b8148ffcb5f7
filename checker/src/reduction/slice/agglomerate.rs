//! Pre- and post-agglomeration (Berthelot, 1987): a place that tokens only pass through is removed, and each
//! of its producers is fused with each of its consumers. No goal may want tokens in it.
//!
//! A run of the fused net is a run of the old one. The other direction holds because the firings of any
//! run can be reordered so that each producer is followed at once by its consumers; each rule says why.

use petribench_net::{PlaceId, Sparse, Tokens, Transition, TransitionId, sum, weight};

use super::draft::Draft;
use super::recipe::Fused;
use super::{Keeps, Rule};
use crate::tuning::reduction::slice::{MOST_FUSED_REPEATS, MOST_FUSION_GROWTH};

const KEEPS: Keeps = Keeps::GOAL.and(Keeps::DEADLOCKS).and(Keeps::LIVENESS).and(Keeps::WITHOUT_NEXT);
pub const POST: Rule = Rule { keeps: KEEPS, apply: |draft| everywhere(draft, post) };
pub const PRE: Rule = Rule { keeps: KEEPS, apply: |draft| everywhere(draft, pre) };

/// A place's neighbours, with the weights of their arcs.
struct Passage {
    producers: Vec<(TransitionId, Tokens)>,
    consumers: Vec<(TransitionId, Tokens)>,
}

/// Which half of a fused transition moves in time to meet the other.
#[derive(Clone, Copy)]
enum Shift {
    ConsumersEarlier,
    ProducersLater,
}

/// `fuse_at` gives `None` where its rule does not apply.
fn everywhere(draft: &mut Draft, fuse_at: fn(&mut Draft, PlaceId) -> Option<()>) -> bool {
    (0..draft.places()).filter(|&place| fuse_at(draft, place).is_some()).count() > 0
}

/// Fires the consumers as soon as the tokens arrive.
///
/// They need nothing else and feed no place that a goal wants emptier. So firing one early only adds tokens
/// sooner, or adds some that do no harm, and no dead marking holds any back. Tokens that are there from the
/// start are consumed before the slice begins, which takes a single consumer, or a choice would be lost.
///
/// Liveness: the consumers are enabled together, so all are live if some producer is, and a fused transition
/// is enabled exactly when its producer is. Without a producer they would vanish, though they are not live.
///
/// Temporal formulas see no firing of a consumer, and those cannot go on for ever alone. But CTL sees a marking at
/// which the choice among several is still open.
#[expect(clippy::arithmetic_side_effects, reason = "weights are positive")]
fn post(draft: &mut Draft, place: PlaceId) -> Option<()> {
    let is_free = |t: &Transition| {
        t.pre.len() == 1 && t.post.iter().all(|&(output, _)| !draft.window.wants_fewer[output])
    };
    if !draft.consumers(place).all(|consumer| is_free(draft.get(consumer))) {
        return None;
    }
    let passage = passage(draft, place)?;
    let (first, portion) = passage.consumers[0];
    let fits = divide_evenly(&passage.consumers, &passage.producers)
        && draft.initial[place] % portion == 0
        && (passage.consumers.len() == 1 || draft.initial[place] == 0 && !Keeps::CTL.contains(draft.purpose))
        && !(draft.purpose == Keeps::LIVENESS && passage.producers.is_empty());
    if !fits {
        return None;
    }
    let early = draft.initial[place] / portion;
    let outputs = draft.get(first).post.iter();
    let marking = outputs.map(|&(p, k)| Some((p, draft.initial[p].checked_add(k.checked_mul(early)?)?)));
    let marking: Sparse = marking.chain([Some((place, 0))]).collect::<Option<_>>()?;
    fuse(draft, &passage, Shift::ConsumersEarlier)?;
    marking.into_iter().for_each(|(place, tokens)| draft.initial[place] = tokens);
    draft.recipes.first.push((first, early.unsigned_abs()));
    Some(())
}

/// Holds the producers back until a consumer needs them.
///
/// They feed nothing else and drain no place that a goal wants emptier, so waiting only leaves tokens lying
/// longer. For deadlocks and liveness nothing else may want those tokens, or a producer could starve a rival
/// by firing on its own; and a producer without inputs, which is never dead, must stay.
///
/// Liveness also takes a single producer: then each consumer is live exactly if its fusion is. With several,
/// two live transitions may never meet, and their fusion would be dead.
///
/// Temporal formulas take the conditions for deadlocks, and must not see the producers fire. A producer then stays
/// enabled until it fires and disables nothing, so even CTL cannot tell the markings before and after it apart.
fn pre(draft: &mut Draft, place: PlaceId) -> Option<()> {
    let can_wait = |t: &Transition| {
        let mut inputs = t.pre.iter().map(|&(input, _)| input);
        t.post.len() == 1
            && inputs.clone().all(|input| !draft.window.wants_fewer[input])
            && (draft.purpose == Keeps::GOAL
                || !t.pre.is_empty() && inputs.all(|input| draft.consumers(input).nth(1).is_none()))
    };
    if draft.initial[place] > 0 || !draft.producers(place).all(|producer| can_wait(draft.get(producer))) {
        return None;
    }
    let passage = passage(draft, place)?;
    let fits = divide_evenly(&passage.producers, &passage.consumers)
        && (draft.purpose != Keeps::LIVENESS || passage.producers.len() == 1);
    if !fits {
        return None;
    }
    let waiting: Vec<_> = passage.producers.iter().map(|&(t, _)| (t, draft.get(t).pre.clone())).collect();
    fuse(draft, &passage, Shift::ProducersLater)?;
    if draft.purpose == Keeps::DEADLOCKS {
        draft.recipes.last.extend(waiting);
    }
    Some(())
}

/// Whether the transitions that move all handle one portion of tokens, and the others whole portions.
///
/// Several that move would have a choice for each portion, so the others may then handle only one.
#[expect(clippy::arithmetic_side_effects, reason = "weights are positive")]
fn divide_evenly(moving: &[(TransitionId, Tokens)], others: &[(TransitionId, Tokens)]) -> bool {
    let Some(&(_, portion)) = moving.first() else { return false };
    let most = if moving.len() == 1 { MOST_FUSED_REPEATS } else { 1 };
    moving.iter().all(|&(_, k)| k == portion)
        && others.iter().all(|&(_, k)| k % portion == 0 && k / portion <= most)
}

/// `None` unless the place has consumers, none of which gives back, and few enough pairs.
fn passage(draft: &Draft, place: PlaceId) -> Option<Passage> {
    let producers: Vec<_> = draft.producers(place).map(|t| (t, weight(&draft.get(t).post, place))).collect();
    let consumers: Vec<_> = draft.consumers(place).map(|t| (t, weight(&draft.get(t).pre, place))).collect();
    let is_simple = !draft.window.wants_more[place]
        && !consumers.is_empty()
        && consumers.iter().all(|&(consumer, _)| weight(&draft.get(consumer).post, place) == 0)
        && producers.len() * consumers.len() <= producers.len() + consumers.len() + MOST_FUSION_GROWTH;
    is_simple.then_some(Passage { producers, consumers })
}

/// Replaces the passage's transitions by their pairs. The half that moves repeats until the place is empty
/// again. `None` on overflow, with nothing changed.
#[expect(clippy::arithmetic_side_effects, reason = "weights are positive")]
fn fuse(draft: &mut Draft, passage: &Passage, shift: Shift) -> Option<()> {
    let mut pairs = Vec::new();
    for &(producer, given) in &passage.producers {
        for &(consumer, taken) in &passage.consumers {
            let (gives, takes, anchor) = match shift {
                Shift::ConsumersEarlier => (1, given / taken, producer),
                Shift::ProducersLater => (taken / given, 1, consumer),
            };
            let (first, second) = (draft.get(producer), draft.get(consumer));
            let recycles = first.pre.iter().any(|&(place, _)| weight(&second.post, place) > 0);
            let parts = [(producer, gives.unsigned_abs()), (consumer, takes.unsigned_abs())];
            pairs.push((sequence((first, gives), (second, takes))?, Fused { parts, recycles, anchor }));
        }
    }
    passage.producers.iter().chain(&passage.consumers).for_each(|&(old, _)| draft.transitions[old] = None);
    for ((pre, post), fused) in pairs {
        draft.add(pre, post);
        draft.recipes.add(fused);
    }
    Some(())
}

/// The arcs of one run of firings after another. A transition that repeats must not feed its own inputs.
#[expect(clippy::arithmetic_side_effects, reason = "repeats are positive")]
fn sequence(first: (&Transition, Tokens), second: (&Transition, Tokens)) -> Option<(Sparse, Sparse)> {
    let scaled = |arcs: &Sparse, times: Tokens| {
        arcs.iter().map(|&(p, k)| Some((p, k.checked_mul(times)?))).collect::<Option<Sparse>>()
    };
    let between = sum(scaled(&first.0.post, first.1)?.into_iter().chain(scaled(&second.0.pre, -second.1)?))?;
    let lacking = between.iter().filter(|&&(_, k)| k < 0).map(|&(place, k)| (place, k.saturating_neg()));
    let left_over = between.iter().copied().filter(|&(_, k)| k > 0);
    Some((
        sum(lacking.chain(scaled(&first.0.pre, first.1)?))?,
        sum(left_over.chain(scaled(&second.0.post, second.1)?))?,
    ))
}
