//! The last check of a coloured witness, by a plain interpreter that shares no code with the unfolder or the game.

#![expect(clippy::arithmetic_side_effects, reason = "the reader bounds every term")]

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Bag, Class, Coloured, Inscription, Operator, Step, Term, Transition};
use crate::formula::Condition;
use crate::net::{self, Net, PlaceId, Sparse, Tokens, TransitionId};
use crate::replay::Failure;

pub(super) type Colour = SmallVec<[i64; 3]>;
pub(super) type Multiset = BTreeMap<Colour, Tokens>;
/// A binding in which some variables may have no colour yet.
type Partial = [Option<i64>];

/// The part of a coloured net that some steps touch, as a P/T net on which their runs can be replayed.
pub struct Excerpt<'a> {
    coloured: &'a Coloured,
    /// Transition `i` is step `i`. The places are the initial tokens and those of the steps.
    pub net: Net,
    steps: Vec<Step>,
    listed: FxHashSet<Step>,
    /// For each coloured place, the place of each colour.
    places: Vec<FxHashMap<Colour, PlaceId>>,
}

impl<'a> Excerpt<'a> {
    /// Fails if a step has colours outside their classes, or against its guard.
    pub fn new(coloured: &'a Coloured, steps: &[Step]) -> Result<Self, Failure> {
        let places = vec![FxHashMap::default(); coloured.places.len()];
        let listed = steps.iter().cloned().collect();
        let mut excerpt = Self { coloured, net: Net::default(), steps: steps.into(), listed, places };
        for (p, place) in coloured.places.iter().enumerate() {
            for (colour, count) in multiset(&place.initial, &place.sort, &[]).ok_or(Failure::Misses)? {
                let place = excerpt.place(p, colour);
                excerpt.net.places[place].initial = count;
            }
        }
        for step in steps {
            let transition = excerpt.transition(step).ok_or(Failure::NotEnabled)?;
            excerpt.net.transitions.push(transition);
        }
        Ok(excerpt)
    }

    fn place(&mut self, place: PlaceId, colour: Colour) -> PlaceId {
        *self.places[place].entry(colour).or_insert_with(|| {
            self.net.places.push(net::Place { name: String::new(), initial: 0 });
            self.net.places.len() - 1
        })
    }

    fn transition(&mut self, step: &Step) -> Option<net::Transition> {
        let (coloured, transition) = (self.coloured, &self.coloured.transitions[step.transition]);
        let colour = |(at, variable): (usize, &super::Variable)| {
            step.binding.get(at).copied().filter(|colour| (0..variable.class.size).contains(colour))
        };
        let binding: Vec<_> = transition.variables.iter().enumerate().map(colour).collect();
        if binding.contains(&None) || value(&transition.guard, &binding)? == 0 {
            return None;
        }
        let mut side = |arcs: &[Inscription]| {
            let mut side = Sparse::new();
            for arc in arcs {
                let tokens = multiset(&arc.bag, &coloured.places[arc.place].sort, &binding)?;
                side.extend(tokens.into_iter().map(|(colour, count)| (self.place(arc.place, colour), count)));
            }
            net::sum(side)
        };
        Some(net::Transition {
            pre: side(&transition.inputs)?,
            post: side(&transition.outputs)?,
            name: String::new(),
        })
    }

    /// For each place of the excerpt, its coloured place, and its colour in brackets. A dot has none.
    pub fn colours(&self) -> Vec<(PlaceId, String)> {
        let mut all = vec![(0, String::new()); self.net.places.len()];
        for (p, colours) in self.places.iter().enumerate() {
            for (colour, &place) in colours {
                let parts = self.coloured.places[p].sort.iter().zip(colour);
                all[place] = (p, self.coloured.name("", parts.map(|(&class, &it)| (None, class, it))));
            }
        }
        all
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Whether `marking` enables a step that is not one of the excerpt's. `None` if it is told to stop.
    pub fn enables_other(&self, marking: &[Tokens], stop: &dyn Fn() -> bool) -> Option<bool> {
        let state = self.state(marking);
        let has_other = |transition| {
            let step =
                |binding: &Partial| Step { transition, binding: binding.iter().flatten().copied().collect() };
            state.has_binding(transition, &|binding| !self.listed.contains(&step(binding)), stop)
        };
        any_is(true, (0..self.coloured.transitions.len()).map(has_other))
    }

    /// For each coloured place, whether `is_chosen` holds for one of its colours in the excerpt.
    pub fn any_colour(&self, is_chosen: &[bool]) -> Vec<bool> {
        self.places.iter().map(|colours| colours.values().any(|&place| is_chosen[place])).collect()
    }

    /// The coloured marking that a marking of the excerpt stands for.
    pub fn state<'s>(&'s self, marking: &[Tokens]) -> State<'s> {
        let held = |colours: &'s FxHashMap<Colour, PlaceId>| {
            colours.iter().map(|(colour, &place)| (colour, marking[place])).filter(|it| it.1 > 0).collect()
        };
        State { net: self.coloured, tokens: self.places.iter().map(held).collect() }
    }
}

/// A marking of a coloured net. Questions about it give `None` if they are told to stop, or overflow.
pub struct State<'a> {
    net: &'a Coloured,
    tokens: Vec<FxHashMap<&'a Colour, Tokens>>,
}

impl State<'_> {
    /// A weighted sum of places, each with its tokens of all colours.
    pub fn sum(&self, terms: &[(PlaceId, Tokens)]) -> Option<i128> {
        terms.iter().try_fold(0, |sum: i128, &(place, k)| {
            let total: i128 = self.tokens[place].values().map(|&count| i128::from(count)).sum();
            sum.checked_add(total.checked_mul(k.into())?)
        })
    }

    pub fn holds(&self, condition: &Condition, stop: &dyn Fn() -> bool) -> Option<bool> {
        let is_enabled = |t| self.has_binding(t, &|_| true, stop);
        match condition {
            Condition::Constant(value) => Some(*value),
            Condition::Compare(atom) => Some(self.sum(&atom.terms)? >= atom.bound.into()),
            Condition::Fireable(any) => any_is(true, any.iter().copied().map(is_enabled)),
            Condition::Deadlock => Some(!any_is(true, (0..self.net.transitions.len()).map(is_enabled))?),
            Condition::Not(inner) => Some(!self.holds(inner, stop)?),
            Condition::And(parts) => Some(!any_is(false, parts.iter().map(|it| self.holds(it, stop)))?),
            Condition::Or(parts) => any_is(true, parts.iter().map(|it| self.holds(it, stop))),
        }
    }

    /// Whether `t` has an enabled binding that `counts`.
    fn has_binding(
        &self,
        t: TransitionId,
        counts: &dyn Fn(&Partial) -> bool,
        stop: &dyn Fn() -> bool,
    ) -> Option<bool> {
        let (transition, mut needed) = (&self.net.transitions[t], Vec::new());
        transition.inputs.iter().for_each(|arc| single_tokens(arc.place, &arc.bag, &mut needed));
        // An empty place refutes at once, and a guard soon.
        let guarded = transition.guard.variables();
        needed.sort_by_key(|&(place, colours)| {
            let is_guarded = colours.iter().flat_map(Term::variables).any(|it| guarded.contains(&it));
            (!self.tokens[place].is_empty(), !is_guarded, self.tokens[place].len())
        });
        self.extends(transition, &needed, &vec![None; transition.variables.len()], counts, stop)
    }

    /// Whether `binding` can be completed to an enabled one that `counts`. A variable that stands alone in a `needed` token
    /// must have the colour of some token there, and any other may have any.
    fn extends(
        &self,
        transition: &Transition,
        needed: &[(PlaceId, &[Term])],
        binding: &Partial,
        counts: &dyn Fn(&Partial) -> bool,
        stop: &dyn Fn() -> bool,
    ) -> Option<bool> {
        if stop() {
            return None;
        }
        let is_absent = |&(place, colours): &(PlaceId, &[Term])| match colour(colours, binding) {
            Some(colour) => !self.tokens[place].contains_key(&colour),
            None => self.tokens[place].is_empty(),
        };
        if value(&transition.guard, binding) == Some(0) || needed.iter().any(is_absent) {
            return Some(false);
        }
        let Some(unbound) = binding.iter().position(Option::is_none) else {
            return any_is(false, transition.inputs.iter().map(|arc| self.covers(arc, binding)))
                .map(|lacks| !lacks && counts(binding));
        };
        let alone = |term: &Term| match *term {
            Term::Variable(variable) => binding[variable].is_none().then_some(variable),
            _ => None,
        };
        let with = |colours: &mut dyn Iterator<Item = (usize, i64)>| {
            let mut longer = binding.to_vec();
            colours.for_each(|(variable, colour)| longer[variable] = Some(colour));
            self.extends(transition, needed, &longer, counts, stop)
        };
        let Some(&(place, terms)) = needed.iter().find(|it| it.1.iter().any(|it| alone(it).is_some())) else {
            let colours = 0..transition.variables[unbound].class.size;
            return any_is(true, colours.map(|colour| with(&mut [(unbound, colour)].into_iter())));
        };
        let may_fit = |token: &&&Colour| {
            terms
                .iter()
                .zip(token.iter())
                .all(|(term, &it)| value(term, binding).is_none_or(|known| known == it))
        };
        let read_off = |token: &&Colour| {
            with(
                &mut terms
                    .iter()
                    .zip(token.iter())
                    .filter_map(|(term, &colour)| Some((alone(term)?, colour))),
            )
        };
        any_is(true, self.tokens[place].keys().filter(may_fit).map(read_off))
    }

    fn covers(&self, arc: &Inscription, binding: &Partial) -> Option<bool> {
        let needed = multiset(&arc.bag, &self.net.places[arc.place].sort, binding)?;
        Some(needed.iter().all(|(colour, count)| self.tokens[arc.place].get(colour) >= Some(count)))
    }
}

/// Whether any of `truths` is `wanted`. An unknown one that comes first makes that unknown.
fn any_is(wanted: bool, mut truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    truths.find(|&truth| truth != Some(!wanted)).map_or(Some(false), |found| found.map(|_| true))
}

/// Collects tokens that `bag` holds under every binding.
fn single_tokens<'a>(place: PlaceId, bag: &'a Bag, found: &mut Vec<(PlaceId, &'a [Term])>) {
    match bag {
        Bag::One(colours) => found.push((place, colours)),
        Bag::Sum(parts) => parts.iter().for_each(|part| single_tokens(place, part, found)),
        Bag::Times(Term::Constant(1..), inner) => single_tokens(place, inner, found),
        _ => {}
    }
}

/// `None` if it depends on a variable without a colour.
pub(super) fn value(term: &Term, binding: &Partial) -> Option<i64> {
    let junction = |parts: &[Term], decisive: i64| {
        let mut result = Some(1 - decisive);
        for part in parts {
            match value(part, binding) {
                Some(truth) if truth == decisive => return Some(decisive),
                other => result = result.filter(|_| other.is_some()),
            }
        }
        result
    };
    Some(match term {
        Term::Constant(number) => *number,
        Term::Variable(variable) => binding[*variable]?,
        Term::Shift { of, by, size } => (value(of, binding)? + by).rem_euclid(*size),
        Term::Part(of, table) => table[value(of, binding)? as usize],
        Term::Binary(operator, sides) => {
            match (operator, value(&sides[0], binding)?, value(&sides[1], binding)?) {
                (Operator::Equal, a, b) => i64::from(a == b),
                (Operator::Less, a, b) => i64::from(a < b),
                (Operator::AtMost, a, b) => i64::from(a <= b),
                (Operator::Add, a, b) => a + b,
                (Operator::Subtract, a, b) => a - b,
                (Operator::Multiply, a, b) => a * b,
                (Operator::Divide, a, b) => a.div_euclid(b),
                (Operator::Modulo, a, b) => a.rem_euclid(b),
            }
        }
        Term::Not(inner) => 1 - value(inner, binding)?,
        Term::And(parts) => junction(parts, 0)?,
        Term::Or(parts) => junction(parts, 1)?,
        Term::Size(sort, bag) => multiset(bag, sort, binding)?.values().sum(),
    })
}

fn colour(terms: &[Term], binding: &Partial) -> Option<Colour> {
    terms.iter().map(|term| value(term, binding)).collect()
}

/// As [`value`]. No count in it is zero.
pub(super) fn multiset(bag: &Bag, sort: &[Class], binding: &Partial) -> Option<Multiset> {
    let mut tokens = Multiset::new();
    match bag {
        Bag::One(terms) => _ = tokens.insert(colour(terms, binding)?, 1),
        Bag::All => {
            let all = |class: &Class| (0..class.size).map(|it| (Colour::from_slice(&[it]), 1)).collect();
            tokens = product(sort.iter().map(all));
        }
        Bag::Sum(parts) => {
            for part in parts {
                let more = multiset(part, sort, binding)?;
                more.into_iter().for_each(|(colour, count)| *tokens.entry(colour).or_default() += count);
            }
        }
        Bag::Times(factor, inner) => {
            let factor = value(factor, binding)?;
            tokens = multiset(inner, sort, binding)?;
            tokens.values_mut().for_each(|count| *count *= factor);
        }
        Bag::Minus(sides) => {
            tokens = multiset(&sides[0], sort, binding)?;
            let fewer = multiset(&sides[1], sort, binding)?;
            fewer.into_iter().for_each(|(colour, count)| *tokens.entry(colour).or_default() -= count);
        }
        Bag::Product(parts) => {
            let (mut factors, mut first) = (Vec::new(), 0);
            for (classes, part) in parts {
                factors.push(multiset(part, &sort[first..first + classes], binding)?);
                first += classes;
            }
            tokens = product(factors.into_iter());
        }
    }
    tokens.retain(|_, count| *count > 0);
    Some(tokens)
}

fn product(factors: impl Iterator<Item = Multiset>) -> Multiset {
    factors.fold(Multiset::from([(Colour::new(), 1)]), |heads, tails| {
        let pairs = heads.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail)));
        pairs.map(|((head, a), (tail, b))| (head.iter().chain(tail).copied().collect(), a * b)).collect()
    })
}
