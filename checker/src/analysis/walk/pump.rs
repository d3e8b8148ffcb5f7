//! Looks for loops that fill places beyond any bound, by random walks that accelerate as in Karp and Miller's tree.
//!
//! After a loop is found, the places that it raises are topped up, and the walk goes on: they may be the
//! fuel of another loop. Nothing here is trusted, since the witness is replayed.

use petribench_net::{Leg, PlaceId, Tokens, TransitionId};
use rustc_hash::FxHashMap;

use super::walker::Walker;
use super::{Driver, Next};
use crate::analysis::incidence::Incidence;
use crate::runtime::limit::Limit;
use crate::tuning::analysis::bounds::LOOP_WINDOWS;

/// Stands for any number of tokens: more than a walk uses up, with room to add more.
const PLENTY: Tokens = 1 << 60;

/// Walks up to `steps` from where `walker` stands. Returns a witness from the start of the walker's path, up to
/// the last loop that raises one of the `wanted` places.
pub fn walk(
    driver: &mut Driver,
    walker: &mut Walker,
    wanted: &[bool],
    steps: u64,
    limit: &Limit,
) -> Vec<Leg> {
    let (mut legs, mut useful, mut is_pumped) = (Vec::new(), 0, vec![false; wanted.len()]);
    let window = LOOP_WINDOWS[driver.rng.usize(..LOOP_WINDOWS.len())];
    driver.bias.fire_singly();
    driver.walk(walker, steps, limit, |walker, _| {
        let recent = &walker.path()[walker.path().len().saturating_sub(window)..];
        let Some((cycle, raised)) = repeatable(walker.net, recent, &is_pumped) else { return Next::Any };
        let mut marking = walker.marking().to_vec();
        let fires = |&t: &TransitionId| {
            walker.net.is_enabled(t, &marking) && walker.net.fire(t, 1, &mut marking).is_some()
        };
        if !cycle.iter().all(fires) {
            return Next::Any;
        }
        legs.push(Leg { trace: walker.trace(), is_loop: false });
        legs.push(Leg { trace: cycle.into_iter().map(|t| (t, 1)).collect(), is_loop: true });
        for place in raised {
            (is_pumped[place], marking[place]) = (true, PLENTY);
            useful = if wanted[place] { legs.len() } else { useful };
        }
        walker.jump(&marking);
        Next::Any
    });
    legs.truncate(useful);
    legs
}

/// Some of the `recent` steps, the last among them, that together lower no place and raise some. Pumped places
/// do not count. Returns the steps in order, and the places that they raise.
///
/// Going backwards, it takes only steps that make up for a loss, so that other processes' moves are passed over.
#[expect(clippy::arithmetic_side_effects, reason = "128 bits hold the changes of a window")]
fn repeatable(
    net: &Incidence,
    recent: &[(TransitionId, Tokens)],
    is_pumped: &[bool],
) -> Option<(Vec<TransitionId>, Vec<PlaceId>)> {
    let (mut balance, mut losses, mut cycle) = (FxHashMap::<PlaceId, i128>::default(), 0, Vec::new());
    for &(transition, _) in recent.iter().rev() {
        let changes = || net.effect[transition].iter().filter(|&&(place, _)| !is_pumped[place]);
        let refills = |&(place, change): &(PlaceId, Tokens)| {
            change > 0 && balance.get(&place).is_some_and(|&it| it < 0)
        };
        if !cycle.is_empty() && !changes().any(refills) {
            continue;
        }
        cycle.push(transition);
        for &(place, change) in changes() {
            let balance = balance.entry(place).or_insert(0);
            losses -= usize::from(*balance < 0);
            *balance += i128::from(change);
            losses += usize::from(*balance < 0);
        }
        if losses == 0 {
            let raised: Vec<_> =
                balance.into_iter().filter(|&(_, gain)| gain > 0).map(|(place, _)| place).collect();
            cycle.reverse();
            return (!raised.is_empty()).then_some((cycle, raised));
        }
    }
    None
}
