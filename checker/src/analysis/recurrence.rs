//! The transitions that may fire again and again, by the signs of their effects alone.

use petribench_net::{PlaceId, Tokens, TransitionId};

/// Whether a place can gain tokens without end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gains {
    Possible,
    Impossible,
}

/// Those of `transitions`, each given with its effect, that an endless run of just these may fire infinitely often.
///
/// One that lowers a place which no other of them raises cannot, nor without gains one that raises a place which no
/// other lowers. Taking it away may show the same of further ones.
pub fn recurrent<'a>(
    places: usize,
    transitions: impl IntoIterator<Item = (TransitionId, &'a [(PlaceId, Tokens)])>,
    gains: Gains,
) -> Vec<TransitionId> {
    let transitions: Vec<_> = transitions.into_iter().collect();
    // For each place, the positions of those that lower it and of those that raise it, and how many of each are left.
    let mut changers = vec![[Vec::new(), Vec::new()]; places];
    for (at, (_, effect)) in transitions.iter().enumerate() {
        effect.iter().for_each(|&(place, change)| changers[place][usize::from(change > 0)].push(at));
    }
    let mut left: Vec<_> = changers.iter().map(|sides| sides.each_ref().map(Vec::len)).collect();
    let (mut is_gone, mut pending) = (vec![false; transitions.len()], Vec::from_iter(0..places));
    while let Some(place) = pending.pop() {
        let side = match left[place] {
            [0, 0] => continue,
            [_, 0] => 0,
            [0, _] if gains == Gains::Impossible => 1,
            _ => continue,
        };
        for &at in &changers[place][side] {
            if !std::mem::replace(&mut is_gone[at], true) {
                for &(other, change) in transitions[at].1 {
                    left[other][usize::from(change > 0)] -= 1;
                    pending.push(other);
                }
            }
        }
    }
    transitions
        .iter()
        .zip(is_gone)
        .filter(|&(_, is_gone)| !is_gone)
        .map(|(&(transition, _), _)| transition)
        .collect()
}
