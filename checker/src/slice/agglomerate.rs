//! Pre- and post-agglomeration (Berthelot, 1987): a place that tokens only pass through is removed, and each
//! of its givers is fused with each of its takers. No goal may want tokens in it.

use super::draft::Draft;
use crate::net::{PlaceId, Sparse, Tokens, Transition, TransitionId, sum, weight};

/// How many transitions one agglomeration may add to the net.
const MOST_GROWTH: usize = 2;
/// How many times one part of a fused transition may repeat.
const MOST_REPEATS: Tokens = 64;

/// A place's neighbours, with the weights of their arcs.
struct Passage {
    givers: Vec<(TransitionId, Tokens)>,
    takers: Vec<(TransitionId, Tokens)>,
}

/// The takers need nothing else and feed no place that a goal wants emptier. So they can fire as soon as the
/// tokens arrive: that only adds tokens sooner, or adds some that do no harm. No dead marking holds any back.
pub fn post(draft: &mut Draft) -> bool {
    let fuse_at = |draft: &mut Draft, place: PlaceId| {
        let is_free =
            |t: &Transition| t.pre.len() == 1 && t.post.iter().all(|&(output, _)| !draft.wants_fewer[output]);
        draft.takers(place).all(|taker| is_free(draft.get(taker))).then_some(())?;
        let passage = passage(draft, place)?;
        let (first, portion) = passage.takers[0];
        // With several takers each token has its own choice, so a giver may bring one portion only.
        let most = if passage.takers.len() == 1 { MOST_REPEATS } else { 1 };
        let fits = passage.takers.iter().all(|&(_, k)| k == portion)
            && passage.givers.iter().all(|&(_, k)| k % portion == 0 && k / portion <= most)
            && draft.initial[place] % portion == 0
            && (draft.initial[place] == 0 || passage.takers.len() == 1);
        fits.then_some(())?;
        let early = draft.initial[place] / portion;
        let outputs = draft.get(first).post.iter();
        let marking = outputs.map(|&(p, k)| Some((p, draft.initial[p].checked_add(k.checked_mul(early)?)?)));
        let marking: Sparse = marking.chain([Some((place, 0))]).collect::<Option<_>>()?;
        fuse(draft, &passage, |given, taken| (1, given / taken))?;
        marking.into_iter().for_each(|(place, tokens)| draft.initial[place] = tokens);
        draft.recipes.first.push((first, early.unsigned_abs()));
        Some(())
    };
    (0..draft.places()).filter(|&place| fuse_at(draft, place).is_some()).count() > 0
}

/// The givers feed nothing else and drain no place that a goal wants emptier. So they can wait until a taker
/// needs them: that only leaves tokens lying longer. For a deadlock, nothing else may want those tokens, or
/// else a giver could starve a rival by firing on its own.
pub fn pre(draft: &mut Draft) -> bool {
    let fuse_at = |draft: &mut Draft, place: PlaceId| {
        let can_wait = |t: &Transition| {
            let is_spare = |&(input, _): &(PlaceId, Tokens)| match draft.for_deadlock {
                true => draft.takers(input).nth(1).is_none(),
                false => !draft.wants_fewer[input],
            };
            t.post.len() == 1 && t.pre.iter().all(is_spare) && !(draft.for_deadlock && t.pre.is_empty())
        };
        (draft.initial[place] == 0 && draft.givers(place).all(|giver| can_wait(draft.get(giver))))
            .then_some(())?;
        let passage = passage(draft, place)?;
        let &(_, portion) = passage.givers.first()?;
        let most = if passage.givers.len() == 1 { MOST_REPEATS } else { 1 };
        let fits = passage.givers.iter().all(|&(_, k)| k == portion)
            && passage.takers.iter().all(|&(_, k)| k % portion == 0 && k / portion <= most);
        fits.then_some(())?;
        let waiting: Vec<_> =
            passage.givers.iter().map(|&(giver, _)| (giver, draft.get(giver).pre.clone())).collect();
        fuse(draft, &passage, |given, taken| (taken / given, 1))?;
        if draft.for_deadlock {
            draft.recipes.last.extend(waiting);
        }
        Some(())
    };
    (0..draft.places()).filter(|&place| fuse_at(draft, place).is_some()).count() > 0
}

/// `None` unless the place has takers, none of which gives back, and few enough pairs.
fn passage(draft: &Draft, place: PlaceId) -> Option<Passage> {
    let givers: Vec<_> = draft.givers(place).map(|t| (t, weight(&draft.get(t).post, place))).collect();
    let takers: Vec<_> = draft.takers(place).map(|t| (t, weight(&draft.get(t).pre, place))).collect();
    let is_simple = !draft.wants_more[place]
        && !takers.is_empty()
        && takers.iter().all(|&(taker, _)| weight(&draft.get(taker).post, place) == 0)
        && givers.len() * takers.len() <= givers.len() + takers.len() + MOST_GROWTH;
    is_simple.then_some(Passage { givers, takers })
}

/// `repeats` takes the two arcs' weights and says how often the giver and the taker fire. `None` on overflow.
fn fuse(
    draft: &mut Draft,
    passage: &Passage,
    repeats: impl Fn(Tokens, Tokens) -> (Tokens, Tokens),
) -> Option<()> {
    let mut fused = Vec::new();
    for &(giver, given) in &passage.givers {
        for &(taker, taken) in &passage.takers {
            let (gives, takes) = repeats(given, taken);
            let (first, second) = (draft.get(giver), draft.get(taker));
            let recycles = first.pre.iter().any(|&(place, _)| weight(&second.post, place) > 0);
            let parts = [(giver, gives.unsigned_abs()), (taker, takes.unsigned_abs())];
            fused.push((sequence((first, gives), (second, takes))?, parts, recycles));
        }
    }
    passage.givers.iter().chain(&passage.takers).for_each(|&(old, _)| draft.transitions[old] = None);
    for ((pre, post), parts, recycles) in fused {
        draft.add(pre, post);
        draft.recipes.add(parts, recycles);
    }
    Some(())
}

/// The arcs of one run of firings after another. A transition that repeats must not feed its own inputs.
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
