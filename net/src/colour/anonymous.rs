//! The colours that no transition tells apart.
//!
//! A *slot* holds a colour: it is a variable, or a position in the tuples of a place. Slots that pass colours to each
//! other, or compare them for equality, form a *family*. That works alike for all colours, so these can be renamed
//! throughout a family, and each firing becomes a firing of the same transition. Any other use of a colour, such as an
//! order or a successor, forbids that for its family. A constant can only trade places with one that is used alike.

use std::collections::BTreeMap;
use std::ops::Range;

use smallvec::SmallVec;

use super::evaluate::{Digit, colour_count, factors};
use super::{Bag, Class, Coloured, Game, Operator, Step, Term};
use crate::net::Tokens;

/// The colours listed in all, which take some megabytes. A family that would pass that is left as it is.
const MOST_COLOURS: i64 = 1 << 17;

/// Such colours, numbered from 0 over all families. Those that can trade places are neighbours.
pub struct Anonymous {
    /// For each, its value in its class, and the first that it can trade places with.
    colours: Vec<(usize, usize)>,
    /// For each family, the number of each value. A family without such colours has none.
    numbers: Vec<Vec<Option<usize>>>,
    families: Vec<usize>,
    /// The slots of each place, and of each transition.
    places: Vec<Range<usize>>,
    transitions: Vec<Range<usize>>,
    /// For each place, the index of its first colour.
    offsets: Vec<usize>,
}

/// The tokens of one colour in one place.
pub struct Heap {
    /// A different number for each place and colour.
    pub index: usize,
    pub count: Tokens,
    /// The anonymous parts of its colour, each with its stride in `index`.
    pub parts: SmallVec<[(usize, usize); 3]>,
}

impl Anonymous {
    /// `None` if the places have too many colours to number.
    pub fn of(net: &Coloured) -> Option<Self> {
        let (mut uses, mut offsets, mut transitions) = (Uses::default(), vec![0usize], Vec::new());
        let places = Vec::from_iter(net.places.iter().map(|place| uses.add(place.sort.iter().copied())));
        for place in &net.places {
            offsets.push(offsets.last()?.checked_add(colour_count(&place.sort).try_into().ok()?)?);
        }
        for transition in &net.transitions {
            transitions.push(uses.add(transition.variables.iter().map(|variable| variable.class)));
            uses.variables = transitions.last()?.start;
            uses.number(&transition.guard);
            for arc in transition.inputs.iter().chain(&transition.outputs) {
                uses.bag(&arc.bag, &net.places[arc.place].sort, places[arc.place].start);
            }
        }
        let families = Vec::from_iter((0..uses.slots.len()).map(|slot| uses.family(slot)));
        let mut mentions = BTreeMap::<_, Vec<_>>::new();
        for (slot, value, mention) in &uses.constants {
            mentions.entry((families[*slot], *value)).or_default().push(mention);
        }
        mentions.values_mut().for_each(|all| all.sort_unstable());
        let (mut colours, mut numbers) = (Vec::new(), vec![Vec::new(); families.len()]);
        // A family is known by its first slot, so that of a place comes before those of variables alone.
        for family in places.iter().cloned().flatten().filter(|&slot| families[slot] == slot) {
            let Slot { class: Class { size, .. }, is_rigid, .. } = uses.slots[family];
            if is_rigid || size.saturating_add(colours.len() as i64) > MOST_COLOURS {
                continue;
            }
            let mut values = Vec::from_iter((0..size).map(|it| (mentions.get(&(family, it)), it as usize)));
            values.sort();
            for alike in values.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
                let first = colours.len();
                numbers[family].resize(values.len(), None);
                for &(_, value) in alike {
                    numbers[family][value] = Some(colours.len());
                    colours.push((value, first));
                }
            }
        }
        Some(Self { colours, numbers, families, places, transitions, offsets })
    }

    /// For each colour, the first that it can trade places with.
    pub fn firsts(&self) -> Vec<usize> {
        self.colours.iter().map(|&(_, first)| first).collect()
    }

    fn number(&self, slot: usize, value: i64) -> Option<usize> {
        *self.numbers[self.families[slot]].get(value as usize)?
    }

    /// The marking of `game`.
    pub fn heaps(&self, net: &Coloured, game: &Game) -> Vec<Heap> {
        let mut heaps = Vec::new();
        for (p, place) in net.places.iter().enumerate() {
            let digits = (0..place.sort.len()).map(|at| Digit::at(&place.sort, at));
            let digits: SmallVec<[_; 3]> = self.places[p].clone().zip(digits).collect();
            heaps.extend(game.tokens(p).map(|(code, count)| {
                let part = |&(slot, digit): &(usize, Digit)| {
                    Some((self.number(slot, digit.of(code))?, digit.stride as usize))
                };
                Heap {
                    index: self.offsets[p] + code as usize,
                    count,
                    parts: digits.iter().filter_map(part).collect(),
                }
            }));
        }
        heaps
    }

    /// The index of `heap` with each part `renamed` to one that it can trade places with.
    #[inline]
    pub fn index(&self, heap: &Heap, renamed: impl Fn(usize) -> usize) -> usize {
        heap.parts.iter().fold(heap.index, |index, &(colour, stride)| {
            index - self.colours[colour].0 * stride + self.colours[renamed(colour)].0 * stride
        })
    }

    /// The anonymous colours of a binding, in the order of the variables.
    pub fn bound(&self, step: &Step) -> impl Iterator<Item = usize> {
        let variables = self.transitions[step.transition].clone().zip(&step.binding);
        variables.filter_map(|(slot, &value)| self.number(slot, value))
    }
}

#[derive(Clone, Copy)]
struct Slot {
    class: Class,
    /// An earlier slot of its family, or itself for the first.
    link: usize,
    /// For the first: no colour of the family can be renamed.
    is_rigid: bool,
}

/// How a constant is used: in which sum of tuples, how often, and between which other terms.
///
/// If two constants have the same mentions, putting one for the other at any position only reorders each sum.
type Mention<'a> = (usize, Tokens, &'a [Term], &'a [Term]);

/// What the transitions do with colours.
#[derive(Default)]
struct Uses<'a> {
    slots: Vec<Slot>,
    /// The slot of the first variable of the transition in hand.
    variables: usize,
    /// Each with its slot and its value.
    constants: Vec<(usize, i64, Mention<'a>)>,
    sums: usize,
}

impl<'a> Uses<'a> {
    fn add(&mut self, classes: impl Iterator<Item = Class>) -> Range<usize> {
        let first = self.slots.len();
        self.slots.extend(classes.zip(first..).map(|(class, link)| Slot { class, link, is_rigid: false }));
        first..self.slots.len()
    }

    fn family(&mut self, mut slot: usize) -> usize {
        while self.slots[slot].link != slot {
            self.slots[slot].link = self.slots[self.slots[slot].link].link;
            slot = self.slots[slot].link;
        }
        slot
    }

    fn fix(&mut self, slot: usize) {
        let family = self.family(slot);
        self.slots[family].is_rigid = true;
    }

    fn new_sum(&mut self) -> usize {
        self.sums += 1;
        self.sums
    }

    /// The tuples of `bag` go into the slots from `first` on.
    fn bag(&mut self, bag: &'a Bag, sort: &'a [Class], first: usize) {
        let sum = self.new_sum();
        for summand in bag.summands() {
            let (times, summand) = match summand {
                Bag::Times(Term::Constant(times), inner) => (*times, &**inner),
                _ => (1, summand),
            };
            match summand {
                Bag::One(terms) => (0..terms.len()).for_each(|at| {
                    self.colour(&terms[at], first + at, (sum, times, &terms[..at], &terms[at + 1..]))
                }),
                Bag::All => {}
                Bag::Sum(_) => self.bag(summand, sort, first),
                Bag::Minus(sides) => sides.iter().for_each(|side| self.bag(side, sort, first)),
                Bag::Times(count, inner) => {
                    self.number(count);
                    self.bag(inner, sort, first);
                }
                Bag::Product(parts) => {
                    factors(parts, sort).fold(first, |first, (factor, sort)| {
                        self.bag(factor, sort, first);
                        first + sort.len()
                    });
                }
            }
        }
    }

    /// `term` goes into `slot`, or is compared with it for equality.
    fn colour(&mut self, term: &'a Term, slot: usize, mention: Mention<'a>) {
        match *term {
            Term::Variable(it) if self.slots[self.variables + it].class == self.slots[slot].class => {
                let (one, other) = (self.family(slot), self.family(self.variables + it));
                let (first, later) = (one.min(other), one.max(other));
                self.slots[first].is_rigid |= self.slots[later].is_rigid;
                self.slots[later].link = first;
            }
            Term::Constant(value) => self.constants.push((slot, value, mention)),
            _ => {
                self.fix(slot);
                self.number(term);
            }
        }
    }

    /// The value of `term` matters, so no renaming may change it.
    fn number(&mut self, term: &'a Term) {
        match term {
            Term::Constant(_) => {}
            Term::Variable(variable) => self.fix(self.variables + variable),
            Term::Shift { of: inner, .. } | Term::Part(inner, _) | Term::Not(inner) => self.number(inner),
            Term::And(parts) | Term::Or(parts) => parts.iter().for_each(|part| self.number(part)),
            Term::Size(sort, bag) => {
                let slots = self.add(sort.iter().copied());
                self.bag(bag, sort, slots.start);
            }
            Term::Binary(operator, sides) => match (operator, &**sides) {
                (Operator::Equal, [Term::Variable(variable), other] | [other, Term::Variable(variable)]) => {
                    let alone = (self.new_sum(), 1, &[][..], &[][..]);
                    self.colour(other, self.variables + variable, alone)
                }
                _ => sides.iter().for_each(|side| self.number(side)),
            },
        }
    }
}
