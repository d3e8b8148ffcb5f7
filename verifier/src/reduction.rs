//! Checks that a polyhedral reduction loses no behaviour, whatever rule or tool made it.
//!
//! Every variable of its equations is given a value that follows the runs of the net. If those values stay
//! natural numbers, keep the equations, and move as firings of the reduced net do, then each reachable marking
//! is a solution of the equations over a reachable marking of the reduced net.

use petribench_net::{Net, Sparse, Transition};

use crate::fault::{Checked, Work, exact};
use crate::proof::{Equation, shrink};
use crate::vector;

/// What the reducer claims. The variables are the places of the net, and then fresh ones.
pub struct Claim {
    /// The variable of each place of the reduced net.
    pub kept: Vec<usize>,
    pub constraints: Vec<Constraint>,
}

/// The terms add up to `constant`, or to at most that.
pub struct Constraint {
    pub terms: Sparse,
    pub constant: i64,
    pub is_equality: bool,
}

/// How a fresh variable gets its value. This is a hint: a bad one can only make the check fail.
#[derive(Clone, Default)]
pub struct Meaning {
    pub constant: i64,
    /// Over the variables before it.
    pub terms: Sparse,
    /// What each firing of a transition adds.
    pub counted: Sparse,
}

/// Something that the reduction gets wrong, unless `transition` is dead. Without one, it is wrong at the start.
#[derive(Debug, PartialEq, Eq)]
pub struct Gap {
    pub transition: Option<usize>,
    pub kind: Kind,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Kind {
    /// This variable can become negative.
    Negative(usize),
    /// This constraint does not hold.
    Broken(usize),
    /// The reduced net does not do the same.
    Unmatched,
}

/// The gaps of a reduction. For each transition, `stand_in` is asked for a sequence of `reduced` with these arcs.
pub fn gaps(
    net: &Net,
    reduced: &Net,
    claim: &Claim,
    meanings: &[Meaning],
    stand_in: &mut dyn FnMut(usize, &Transition) -> Option<Vec<usize>>,
) -> Checked<Vec<Gap>> {
    let (work, mut gaps) = (&Work::unlimited(), Vec::new());
    let equation = Equation::new(extended(net, meanings, &mut gaps)?)?;
    for (index, Constraint { terms, constant, is_equality }) in claim.constraints.iter().enumerate() {
        let (start, changes) = equation.evolution(terms, work)?;
        let breaks = |excess: std::cmp::Ordering| excess.is_gt() || *is_equality && excess.is_lt();
        if breaks(start.cmp(&(*constant).into())) {
            gaps.push(Gap { transition: None, kind: Kind::Broken(index) });
        }
        let breakers = changes.iter().filter(|change| breaks(change.1.cmp(&0)));
        gaps.extend(breakers.map(|&(t, _)| Gap { transition: Some(t), kind: Kind::Broken(index) }));
    }
    let sums: Vec<_> = claim.kept.iter().map(|&variable| Sparse::from_slice(&[(variable, 1)])).collect();
    let image = shrink::image(&equation.net, &sums, work)?;
    if !image.places.iter().map(|it| it.initial).eq(reduced.places.iter().map(|it| it.initial)) {
        gaps.push(Gap { transition: None, kind: Kind::Unmatched });
    }
    for (t, transition) in image.transitions.iter().enumerate() {
        let sequence = stand_in(t, transition).unwrap_or_default();
        if !shrink::stands_in(reduced, &sequence, transition, work)? {
            gaps.push(Gap { transition: Some(t), kind: Kind::Unmatched });
        }
    }
    Ok(gaps)
}

/// `net` with one more place for each fresh variable. It fires the same sequences, but for the gaps.
///
/// A transition needs in the new place only what is sure to be there: the sum of its needs in the terms if all
/// are positive, and otherwise nothing. It must not take out more than that.
fn extended(net: &Net, meanings: &[Meaning], gaps: &mut Vec<Gap>) -> Checked<Net> {
    let mut marking: Vec<i64> = net.places.iter().map(|place| place.initial).collect();
    let mut needs = vector::transpose(net.transitions.iter().map(|it| &it.pre), marking.len())?;
    let mut gives = vector::transpose(net.transitions.iter().map(|it| &it.post), marking.len())?;
    for Meaning { constant, terms, counted } in meanings {
        let variable = marking.len();
        ensure!(terms.iter().all(|term| term.0 < variable), "variable {variable} depends on a later one");
        let start = vector::dot(terms, |it| marking[it])?.checked_add((*constant).into());
        marking.push(exact(start.and_then(|start| start.try_into().ok()))?);
        let added = |rows: &[Sparse]| vector::combine(terms.iter().map(|&(it, k)| (&rows[it][..], k)));
        let (taken, given) = (added(&needs)?, added(&gives)?);
        let only_adds = *constant >= 0 && terms.iter().chain(counted).all(|term| term.1 > 0);
        let need = if only_adds { taken.clone() } else { Sparse::new() };
        let mut give = vector::combine([(&need[..], 1), (&taken, -1), (&given, 1), (counted, 1)])?;
        if marking[variable] < 0 {
            gaps.push(Gap { transition: None, kind: Kind::Negative(variable) });
        }
        let overdrawn = give.iter().filter(|arc| arc.1 < 0);
        gaps.extend(overdrawn.map(|&(t, _)| Gap { transition: Some(t), kind: Kind::Negative(variable) }));
        give.retain(|arc| arc.1 > 0);
        needs.push(need);
        gives.push(give);
    }
    let [pre, post] = [needs, gives].map(|rows| vector::transpose(&rows, net.transitions.len()));
    let transitions =
        pre?.into_iter().zip(post?).map(|(pre, post)| Transition { name: String::new(), pre, post });
    Ok(shrink::assemble(marking.into_iter(), transitions))
}
