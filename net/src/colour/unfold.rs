//! Makes the P/T net of a coloured one: a place for each token that can occur, a transition for each binding.
//!
//! A token *can occur* if it is there at first, or if some binding gives it whose inputs can all occur. Tokens are
//! taken up one by one, and each is joined with those before it, so no binding is found twice. Every binding that
//! is ever enabled is found, so the two nets have the same graph of markings. For [`Extent::Whole`], every token counts as one
//! that can occur.

use std::collections::VecDeque;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluate::{Code, Digit};
use super::footprint::{self, Footprint};
use super::merge::Merge;
use super::pattern::Needs;
use super::search::{Exit, Plan, Problem, Search};
use super::store::{Store, TokenId};
use super::{Binding, Class, Coloured, Inscription, Origins, Step, symmetry};
use crate::net::{Net, Place, PlaceId, Sparse, Tokens, Transition, TransitionId, sum};

/// The work between two questions whether to stop, in arcs and tokens.
const WORK_BETWEEN_POLLS: usize = 4096;
/// A caller that counts places, transitions and arcs has room for this much with each. Nodes with very long names
/// or bindings take more, and then fewer of them are allowed.
const MOST_BYTES_AN_ELEMENT: u64 = 640;

/// Which colours and bindings an unfolding has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Every colour of each place, and every binding that meets its guard.
    Whole,
    /// Only those that can occur. The graph of markings is the same, but a question about all places or all
    /// transitions may have another answer.
    Pruned,
}

/// Unfolds a net in one go, within `bytes` of memory.
pub fn unfold(
    net: Arc<Coloured>,
    extent: Extent,
    merges: bool,
    bytes: u64,
    stop: &dyn Fn() -> bool,
) -> Result<(Net, Origins), Halt> {
    let bytes = bytes.checked_sub(footprint::at_once(&net)).ok_or(Halt::TooLarge)?;
    let mut unfolder = Unfolder::new(net, merges);
    if extent == Extent::Whole {
        unfolder.take_up_every_colour(bytes, stop)?;
    }
    unfolder.advance_within(Size { elements: usize::MAX, bytes }, stop)?;
    assert!(
        extent == Extent::Pruned || unfolder.waiting.is_empty(),
        "a binding takes a token that has no place"
    );
    Ok(unfolder.finish())
}

#[derive(Clone, Copy, Default)]
struct Size {
    /// Places, transitions and arcs.
    elements: usize,
    bytes: u64,
}

/// Why an unfolding is not finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It was told to stop, and can go on.
    Stopped,
    TooLarge,
}

pub struct Unfolder {
    net: Arc<Coloured>,
    merge: Merge,
    rules: Vec<Rule>,
    /// For each place, the transitions that need a token in it, each with the numbers of its binders there.
    takers: Vec<Vec<(TransitionId, Vec<usize>)>>,
    /// The tokens that can occur. Those before `taken_up` count as present, without limit.
    store: Store,
    taken_up: TokenId,
    initial: Vec<(TokenId, Tokens)>,
    /// The searches that the tokens taken up still call for: a transition, and perhaps a binder and its seed.
    searches: Vec<(TransitionId, Option<(usize, TokenId)>)>,
    /// Steps whose binders fit, and which wait for another token, or for their turn.
    waiting: FxHashMap<(PlaceId, Code), Vec<Step>>,
    ready: VecDeque<Step>,
    size: Size,
    footprint: Footprint,
    /// Since the last question whether to stop.
    work: usize,
    scratch: Vec<(Code, Tokens)>,
}

/// One coloured transition.
struct Rule {
    /// The places that it needs a token in, and that have none yet. Until then it is not searched at all.
    empty_inputs: usize,
    whole: Plan,
    /// For each binder, the plan that starts from it.
    seeded: Vec<Plan>,
    /// Its bindings with their inputs and outputs, by the ids of the tokens.
    found: Vec<(Binding, [Sparse; 2])>,
}

impl Unfolder {
    /// With `merges`, colours that behave alike share a place, and interchangeable variables are ordered. That
    /// keeps all that can be said of coloured places and transitions, but not the numbers of markings and edges.
    pub fn new(net: Arc<Coloured>, merges: bool) -> Self {
        let merge = if merges { Merge::coarsest(&net) } else { Merge::none(&net) };
        let (mut store, mut takers) = (Store::new(net.places.len()), vec![Vec::new(); net.places.len()]);
        let mut rules = Vec::new();
        for (t, transition) in net.transitions.iter().enumerate() {
            let needs = Needs::of(&net, t);
            let (patterns, variables) = (&needs.binders().0, &transition.variables);
            let guard = &if merges { symmetry::ordered_guard(transition) } else { transition.guard.clone() };
            let problem = Problem { variables, guard, patterns, colours: &|it| merge.colours(t, it) };
            let mut inputs: Vec<_> = needs.patterns.iter().map(|pattern| pattern.place).collect();
            inputs.dedup();
            for &place in &inputs {
                takers[place]
                    .push((t, (0..patterns.len()).filter(|&at| patterns[at].place == place).collect()));
            }
            let seeded = (0..patterns.len()).map(|at| problem.plan(Some(at), &mut store)).collect();
            let whole = problem.plan(None, &mut store);
            rules.push(Rule { empty_inputs: inputs.len(), whole, seeded, found: Vec::new() });
        }
        let mut initial = Vec::new();
        for (p, place) in net.places.iter().enumerate() {
            for (code, count) in place.initial.tokens(&place.sort, &[]) {
                initial.push((store.intern(p, merge.representative(&net, p, code)), count));
            }
        }
        let searches = (0..rules.len()).filter(|&t| rules[t].empty_inputs == 0).map(|t| (t, None)).collect();
        let (taken_up, waiting, ready, work, scratch) = Default::default();
        let footprint = Footprint::new(&net, &store);
        let size = Size { elements: 0, bytes: store.tokens.iter().map(|it| footprint.token[it.place]).sum() };
        Self {
            net,
            merge,
            rules,
            takers,
            store,
            taken_up,
            initial,
            searches,
            waiting,
            ready,
            size,
            footprint,
            work,
            scratch,
        }
    }

    /// Works until the unfolding is complete, has more than `most` places, transitions and arcs, or `stop` says so.
    pub fn advance(&mut self, most: usize, stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        self.advance_within(
            Size { elements: most, bytes: (most as u64).saturating_mul(MOST_BYTES_AN_ELEMENT) },
            stop,
        )
    }

    fn advance_within(&mut self, most: Size, stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        loop {
            if self.size.elements > most.elements || self.size.bytes > most.bytes {
                return Err(Halt::TooLarge);
            }
            self.work += 1;
            if self.work >= WORK_BETWEEN_POLLS {
                self.work = 0;
                if stop() {
                    return Err(Halt::Stopped);
                }
            }
            if let Some(step) = self.ready.pop_front() {
                self.add(step);
            } else if let Some(&(transition, seeded)) = self.searches.last() {
                let room = Size {
                    elements: most.elements - self.size.elements,
                    bytes: most.bytes.saturating_sub(self.size.bytes),
                };
                self.search(transition, seeded, room, stop)?;
                self.searches.pop();
            } else if self.taken_up < self.store.tokens.len() {
                self.take_up();
            } else {
                return Ok(());
            }
        }
    }

    /// Takes up a token for each colour of each place, or for each block of merged colours. One search for each
    /// transition then finds all its bindings.
    #[expect(clippy::arithmetic_side_effects, reason = "a sort has less than 2^62 colours")]
    fn take_up_every_colour(&mut self, most_bytes: u64, stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        self.size.bytes = 0;
        for (p, place) in self.net.places.iter().enumerate() {
            // For each class, how many colours it has, and which if not all.
            let class = |(at, class): (usize, &Class)| {
                let listed = self.merge.place_colours(p, at);
                (listed.as_ref().map_or(class.size, |it| it.len() as i64), listed)
            };
            let classes: Vec<_> = place.sort.iter().enumerate().map(class).collect();
            let count: i64 = classes.iter().map(|it| it.0).product();
            self.size.bytes =
                self.size.bytes.saturating_add((count as u64).saturating_mul(self.footprint.token[p]));
            if self.size.bytes > most_bytes {
                return Err(Halt::TooLarge);
            }
            for number in 0..count {
                if (number as usize).is_multiple_of(WORK_BETWEEN_POLLS) && stop() {
                    return Err(Halt::Stopped);
                }
                let (mut rest, mut code) = (number, 0);
                for (class, (colours, listed)) in place.sort.iter().zip(&classes) {
                    let at = rest % colours;
                    code = code * class.size + listed.as_ref().map_or(at, |listed| listed[at as usize]);
                    rest /= colours;
                }
                let token = self.store.intern(p, code);
                self.store.set(token, Tokens::MAX);
            }
        }
        (self.taken_up, self.size.elements) = (self.store.tokens.len(), self.store.tokens.len());
        self.searches = (0..self.rules.len()).map(|t| (t, None)).collect();
        Ok(())
    }

    fn take_up(&mut self) {
        let (token, place) = (self.taken_up, self.store.tokens[self.taken_up].place);
        let is_first = self.store.present(place).is_empty();
        self.store.set(token, Tokens::MAX);
        self.taken_up += 1;
        self.size.elements += 1;
        for &(t, ref binders) in &self.takers[place] {
            self.rules[t].empty_inputs -= usize::from(is_first);
            match self.rules[t].empty_inputs {
                0 if is_first => self.searches.push((t, None)),
                0 => self.searches.extend(binders.iter().map(|&binder| (t, Some((binder, token))))),
                _ => {}
            }
        }
    }

    /// A search that is stopped leaves nothing, and is made again.
    fn search(
        &mut self,
        transition: TransitionId,
        seeded: Option<(usize, TokenId)>,
        room: Size,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Halt> {
        let (rule, it) = (&self.rules[transition], &self.net.transitions[transition]);
        let step_bytes = self.footprint.step[transition];
        let most = (room.elements / (1 + it.inputs.len() + it.outputs.len()))
            .min((room.bytes / step_bytes) as usize);
        let mut take = |binding: &[i64]| {
            self.ready.push_front(Step { transition, binding: binding.into() });
            if self.ready.len() > most { Break(Exit::Satisfied) } else { Continue(()) }
        };
        let (seed, stop) = (seeded.map(|(_, seed)| seed), &|_| stop());
        let mut search = Search { store: &self.store, seed, salt: 0, tries: 0, stop, take: &mut take };
        let Break(exit) = search.run(seeded.map_or(&rule.whole, |(binder, _)| &rule.seeded[binder])) else {
            self.size.elements += self.ready.len();
            self.size.bytes += self.ready.len() as u64 * step_bytes;
            return Ok(());
        };
        self.ready.clear();
        Err(if exit == Exit::Stopped { Halt::Stopped } else { Halt::TooLarge })
    }

    /// Makes a transition of `step`, or lets it wait for an input that is not known to occur.
    fn add(&mut self, step: Step) {
        let Self { net, store, scratch, work, .. } = self;
        let (transition, mut pre, mut post) =
            (&net.transitions[step.transition], Sparse::new(), Sparse::new());
        for &Inscription { place, ref bag, .. } in &transition.inputs {
            bag.tokens_into(&net.places[place].sort, &step.binding, scratch);
            *work += scratch.len();
            // Colours tend to turn up in order, so after the last there is seldom another to wait for.
            for &(code, count) in scratch.iter().rev() {
                match store.find(place, code) {
                    Some(token) => pre.push((token, count)),
                    None => return self.waiting.entry((place, code)).or_default().push(step),
                }
            }
        }
        for &Inscription { place, ref bag, .. } in &transition.outputs {
            bag.tokens_into(&net.places[place].sort, &step.binding, scratch);
            *work += scratch.len();
            for &(code, count) in scratch.iter() {
                let (code, known) = (self.merge.representative(net, place, code), store.tokens.len());
                post.push((store.intern(place, code), count));
                if store.tokens.len() > known {
                    self.size.bytes += self.footprint.token[place];
                    self.ready.extend(self.waiting.remove(&(place, code)).into_iter().flatten());
                }
            }
        }
        let arcs = pre.len() + post.len();
        self.size.elements += arcs;
        self.size.bytes += arcs as u64 * footprint::ARC;
        self.rules[step.transition].found.push((step.binding, [pre, post]));
    }

    /// The net, once [`Unfolder::advance`] has completed it. Its nodes are in the order of the coloured ones, and
    /// within those of their colours.
    pub fn finish(self) -> (Net, Origins) {
        let Self { net, merge, rules, store, initial, .. } = self;
        let mut order: Vec<_> =
            store.tokens.iter().enumerate().map(|(id, it)| (it.place, it.code, id)).collect();
        order.sort_unstable();
        let (mut numbers, mut places) = (vec![0; order.len()], Vec::with_capacity(order.len()));
        for &(p, code, token) in &order {
            let sort = &net.places[p].sort;
            let colours = (0..sort.len()).map(|at| (None, sort[at], Digit::at(sort, at).of(code)));
            numbers[token] = places.len();
            places.push(Place { name: net.name(&net.outline.places[p].name, colours), initial: 0 });
        }
        let renumbered = |arcs: &[(TokenId, Tokens)]| {
            sum(arcs.iter().map(|&(token, count)| (numbers[token], count))).expect("the reader bounds a bag")
        };
        for (place, tokens) in renumbered(&initial) {
            places[place].initial = tokens;
        }
        let count = rules.iter().map(|rule| rule.found.len()).sum();
        let (mut transitions, mut steps) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for (transition, Rule { mut found, .. }) in rules.into_iter().enumerate() {
            found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
            for (binding, [pre, post]) in found {
                let step = Step { transition, binding };
                let name = net.step_name(&net.outline.transitions[transition].name, &step);
                transitions.push(Transition { name, pre: renumbered(&pre), post: renumbered(&post) });
                steps.push(step);
            }
        }
        if net.has_ambiguous_names() {
            let (names, mut taken) = (places.iter_mut().map(|it| &mut it.name), FxHashSet::default());
            for name in names.chain(transitions.iter_mut().map(|it| &mut it.name)) {
                while !taken.insert(name.clone()) {
                    name.push('\'');
                }
            }
        }
        let unfolded = Net { name: net.outline.name.clone(), places, transitions, ..Net::default() };
        (unfolded, Origins { net, merge, places: order.into_iter().map(|it| it.0).collect(), steps })
    }
}
