//! The steps that make a net smaller. None makes a reachable goal unreachable.
//!
//! They rest on monotonicity: more tokens never disable a transition, and hurt a goal only in the places that
//! it wants emptier.

use foldhash::{HashMap, HashSet};
use petribench_net::{Net, Place, Sparse, Transition};

use super::equation::Equation;
use super::formula::{Formula, Formulas, Wants};
use crate::fault::{Checked, HELD, STORED, Work, exact};
use crate::vector::{self, Entry};

/// The work of any of these steps, for each node and arc.
pub const PASS: usize = 8;
/// Fusing around a place may add this many transitions. That lets chains collapse, but not choices multiply.
const MOST_GROWTH: usize = 2;

fn with_transitions(net: &Net, is_kept: impl Fn(usize) -> bool) -> Net {
    let kept = (0..net.transitions.len()).filter(|&t| is_kept(t));
    let transitions = kept.map(|t| unnamed(net.transitions[t].pre.clone(), net.transitions[t].post.clone()));
    assemble(net.places.iter().map(|place| place.initial), transitions)
}

fn unnamed(pre: Sparse, post: Sparse) -> Transition {
    Transition { name: String::new(), pre, post }
}

pub fn assemble(marking: impl Iterator<Item = i64>, transitions: impl Iterator<Item = Transition>) -> Net {
    let places = marking.map(|initial| Place { name: String::new(), initial }).collect();
    Net { places, transitions: transitions.collect(), ..Net::default() }
}

/// Keeps the transitions that could fire if tokens were never used up, and one firing filled a place for good.
/// The first firing of any other would need a place that nothing has raised.
pub fn prune(equation: &Equation, is_dead: &[bool]) -> Checked<Net> {
    let net = &equation.net;
    let lacks = |t: &Transition| t.pre.iter().filter(|&&(place, k)| k > equation.initial(place)).count();
    let mut lacking: Vec<usize> = net.transitions.iter().map(lacks).collect();
    let mut ready: Vec<usize> = (0..lacking.len()).filter(|&t| lacking[t] == 0).collect();
    let mut is_raised = vec![false; net.places.len()];
    while let Some(t) = ready.pop() {
        for &(place, _) in equation.effects[t].iter().filter(|change| change.1 > 0 && !is_dead[t]) {
            if !std::mem::replace(&mut is_raised[place], true) {
                for &(taker, _) in equation.takers[place].iter().filter(|it| it.1 > equation.initial(place)) {
                    lacking[taker] -= 1;
                    if lacking[taker] == 0 {
                        ready.push(taker);
                    }
                }
            }
        }
    }
    Ok(with_transitions(net, |t| lacking[t] == 0 && !is_dead[t]))
}

/// Keeps the transitions that lower a place which the goal wants emptier, or raise one that it or a kept
/// transition wants fuller. A run still fires without the others, and still ends in the goal.
pub fn cone(equation: &Equation, wants: &Wants) -> Checked<Net> {
    let (net, mut is_wanted) = (&equation.net, wants.more.clone());
    let helping = |place: usize| {
        let helps = move |change: &&Entry| if change.1 > 0 { wants.more[place] } else { wants.fewer[place] };
        equation.changers[place].iter().filter(helps).map(|change| change.0)
    };
    let mut pending: Vec<usize> = (0..net.places.len()).flat_map(helping).collect();
    let mut is_kept = vec![false; net.transitions.len()];
    while let Some(t) = pending.pop() {
        if !std::mem::replace(&mut is_kept[t], true) {
            for &(place, _) in &net.transitions[t].pre {
                if !std::mem::replace(&mut is_wanted[place], true) {
                    pending.extend(equation.raisers(place));
                }
            }
        }
    }
    Ok(with_transitions(net, |t| is_kept[t]))
}

/// Agglomerates around each place in turn that the goal does not want fuller (Berthelot, 1987).
///
/// If the place's consumers need nothing else, each can fire as soon as its tokens arrive. If its producers
/// give nothing else, each can wait until its tokens are needed. Either way the place stays empty, and the
/// *moving* transitions become part of their *anchors*. The other places of the moving ones only gain tokens
/// by that, so the goal must not want them emptier.
pub fn fuse(net: &Net, wants: &Wants, work: &Work) -> Checked<Net> {
    let mut draft = Draft {
        marking: net.places.iter().map(|place| place.initial).collect(),
        transitions: Vec::new(),
        users: vec![Default::default(); net.places.len()],
    };
    net.transitions.iter().for_each(|it| draft.add([it.pre.clone(), it.post.clone()]));
    for place in (0..net.places.len()).filter(|&place| !wants.more[place]) {
        if !draft.fuse(place, [INPUTS, OUTPUTS], wants, work)? {
            draft.fuse(place, [OUTPUTS, INPUTS], wants, work)?;
        }
    }
    let transitions = draft.transitions.into_iter().flatten().map(|[pre, post]| unnamed(pre, post));
    Ok(assemble(draft.marking.into_iter(), transitions))
}

const INPUTS: usize = 0;
const OUTPUTS: usize = 1;

struct Draft {
    marking: Vec<i64>,
    /// The inputs and the outputs of each transition, or `None` once it is fused.
    transitions: Vec<Option<[Sparse; 2]>>,
    /// For each place, the transitions that have it among their inputs, and among their outputs.
    users: Vec<[Vec<usize>; 2]>,
}

impl Draft {
    fn add(&mut self, arcs: [Sparse; 2]) {
        for side in [INPUTS, OUTPUTS] {
            arcs[side].iter().for_each(|arc| self.users[arc.0][side].push(self.transitions.len()));
        }
        self.transitions.push(Some(arcs));
    }

    /// The moving transitions are those with `place` on their `near` side. Says whether the rule applied.
    #[expect(clippy::arithmetic_side_effects, reason = "weights are positive, and transitions are few")]
    fn fuse(&mut self, place: usize, [near, far]: [usize; 2], wants: &Wants, work: &Work) -> Checked<bool> {
        let users = |side: usize| {
            Vec::from_iter(self.users[place][side].iter().filter_map(|&t| self.transitions[t].as_ref()))
        };
        let (moving, anchors) = (users(near), users(far));
        moving.iter().try_for_each(|arcs| work.spend(arcs[far].len()))?;
        let Some(portion) = moving.first().map(|arcs| vector::get(&arcs[near], place)) else {
            return Ok(false);
        };
        let is_free = |arcs: &&[Sparse; 2]| {
            arcs[near][..] == [(place, portion)]
                && arcs[far].iter().all(|it| it.0 != place && !wants.fewer[it.0])
        };
        // Several moving transitions would have a choice for each portion, so an anchor may then have only one.
        let divides = |tokens: i64| if moving.len() == 1 { tokens % portion == 0 } else { tokens == portion };
        let initial = self.marking[place];
        let applies = moving.iter().all(is_free)
            && anchors.iter().all(|arcs| divides(vector::get(&arcs[far], place)))
            && (initial == 0 || near == INPUTS && moving.len() == 1 && divides(initial))
            && moving.len() * anchors.len() <= moving.len() + anchors.len() + MOST_GROWTH;
        if !applies {
            return Ok(false);
        }
        let mut fused = Vec::new();
        for (&anchor, &other) in
            anchors.iter().flat_map(|anchor| moving.iter().map(move |other| (anchor, other)))
        {
            work.spend_on(anchor[near].len() + anchor[far].len() + other[far].len(), HELD)?;
            let (mut arcs, times) = (anchor.clone(), vector::get(&anchor[far], place) / portion);
            arcs[far] =
                vector::combine([(&anchor[far][..], 1), (&other[far], times), (&other[near], -times)])?;
            fused.push(arcs);
        }
        for (output, tokens) in vector::combine([(&moving[0][OUTPUTS][..], initial / portion)])? {
            self.marking[output] = exact(self.marking[output].checked_add(tokens))?;
        }
        self.marking[place] = 0;
        std::mem::take(&mut self.users[place]).into_iter().flatten().for_each(|t| self.transitions[t] = None);
        fused.into_iter().for_each(|arcs| self.add(arcs));
        Ok(true)
    }
}

/// The net whose places are `sums` of the old ones, with the arcs added up in the same way.
///
/// The coefficients are positive, so a transition that is enabled in the old net is so in the new one. Every
/// run thus stays a run, whichever sums are chosen; there may only be more.
pub fn image(net: &Net, sums: &[Sparse], work: &Work) -> Checked<Net> {
    ensure!(sums.iter().flatten().all(|term| term.1 > 0), "a coefficient is not positive");
    let shares = vector::transpose(sums, net.places.len())?;
    let added = |arcs: &[Entry]| {
        arcs.iter().try_for_each(|arc| work.spend(shares[arc.0].len().saturating_mul(STORED / 2)))?;
        vector::combine(arcs.iter().map(|&(place, k)| (&shares[place][..], k)))
    };
    let transitions = net.transitions.iter().map(|it| Ok(unnamed(added(&it.pre)?, added(&it.post)?)));
    let tokens = |sum: &Sparse| exact(vector::dot(sum, |place| net.places[place].initial)?.try_into().ok());
    let marking = sums.iter().map(tokens).collect::<Checked<Vec<_>>>()?;
    Ok(assemble(marking.into_iter(), transitions.collect::<Checked<Vec<_>>>()?.into_iter()))
}

/// The same goal on an [`image`], which must have each of its places as a sum by itself.
pub fn rename(formulas: &mut Formulas, goal: Formula, sums: &[Sparse]) -> Checked<Formula> {
    let alone = |(new, sum): (usize, &Sparse)| if let [(old, 1)] = sum[..] { Some((old, new)) } else { None };
    let index: HashMap<usize, usize> = sums.iter().enumerate().filter_map(alone).collect();
    formulas.map_atoms(goal, |(terms, bound)| {
        let renamed = |&(old, k): &Entry| {
            index.get(&old).map(|&new| (new, k)).ok_or_else(|| invalid!("place {old} of the goal is lost"))
        };
        Ok((vector::collect(terms.iter().map(renamed).collect::<Checked<Vec<_>>>()?)?, bound))
    })
}

/// Drops the transitions that change nothing, or equal an earlier one.
pub fn without_repeats(net: Net) -> Net {
    let mut seen = HashSet::default();
    let is_new: Vec<_> =
        net.transitions.iter().map(|it| it.pre != it.post && seen.insert((&it.pre, &it.post))).collect();
    with_transitions(&net, |t| is_new[t])
}

/// Removes transitions one by one, each of which a sequence of those that are left can stand in for.
pub fn replace(net: &Net, sequences: &[(usize, Vec<usize>)], work: &Work) -> Checked<Net> {
    let mut is_left = vec![true; net.transitions.len()];
    for (t, sequence) in sequences {
        ensure!(is_left.get_mut(*t).is_some_and(std::mem::take), "there is no transition {t}");
        ensure!(sequence.iter().all(|&it| is_left.get(it) == Some(&true)), "a stand-in for {t} is not there");
        ensure!(
            stands_in(net, sequence, &net.transitions[*t], work)?,
            "the sequence for {t} does not do the same"
        );
    }
    Ok(with_transitions(net, |t| is_left[t]))
}

/// Whether `sequence` leads from just the inputs of `transition` to just its outputs. It can then fire wherever
/// the transition can, with the same result.
pub fn stands_in(net: &Net, sequence: &[usize], transition: &Transition, work: &Work) -> Checked<bool> {
    let mut marking = transition.pre.clone();
    for &t in sequence {
        let Some(Transition { pre, post, .. }) = net.transitions.get(t) else { return Ok(false) };
        work.spend([marking.len(), pre.len(), post.len()].iter().sum())?;
        if pre.iter().any(|&(place, k)| vector::get(&marking, place) < k) {
            return Ok(false);
        }
        marking = vector::combine([(&marking[..], 1), (pre, -1), (post, 1)])?;
    }
    Ok(marking == transition.post)
}
