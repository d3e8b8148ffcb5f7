//! Coloured nets, as PNML's symmetric nets: their tokens carry values, and a transition fires under a binding.
//!
//! Each module uses only those before it: `term`, `evaluate`, `pattern`, `store`, `search`, and then the three
//! ways to study a net: its [`Skeleton`], its [`Game`] and its [`Unfolder`]. [`Excerpt`] replays what they find,
//! and shares only the types with them. [`Anonymous`] finds the colours that can be renamed in a game.

mod anonymous;
mod evaluate;
mod footprint;
mod game;
mod merge;
mod origins;
mod pattern;
mod replay;
mod search;
mod skeleton;
mod store;
mod symmetry;
mod term;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;
mod unfold;

use std::fmt::Write;

pub use anonymous::{Anonymous, Heap};
pub use game::{Choice, Game};
pub use origins::Origins;
pub use replay::{Excerpt, State};
use rustc_hash::FxHashMap;
pub use skeleton::Skeleton;
use smallvec::SmallVec;
pub(crate) use term::{Bag, Operator, Term};
pub use unfold::{Extent, Halt, Unfolder, unfold};

use crate::names::Names;
use crate::net::{Net, PlaceId, Tokens, TransitionId};
use crate::read::quote;

/// The most brackets and commas within one name, for [`Coloured::find_step`].
const MOST_BRACKETS: usize = 16;

#[derive(Clone, Debug)]
pub struct Coloured {
    /// The places and transitions without any arc, for their names. A place has the number of its initial tokens.
    /// Formulas are read against this net.
    pub outline: Net,
    pub(crate) palettes: Vec<Palette>,
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
}

/// A sort that is no product. Its colours are the numbers from 0 to `size - 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Class {
    /// An index into [`Coloured::palettes`].
    pub palette: usize,
    pub size: i64,
}

/// A product of classes, with inner products flattened. It has less than 2^62 colours.
pub(crate) type Sort = Vec<Class>;

/// What the colours of a class are called.
#[derive(Clone, Debug)]
pub(crate) enum Palette {
    Dot,
    Names(Vec<String>),
    Integers { first: i64 },
}

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub sort: Sort,
    pub initial: Bag,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// Those that occur in its guard or on its arcs. A variable of a product sort stands here once for each class.
    pub variables: Vec<Variable>,
    pub guard: Term,
    /// At most one for each place, in the order of the places.
    pub inputs: Vec<Inscription>,
    pub outputs: Vec<Inscription>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub class: Class,
}

#[derive(Clone, Debug)]
pub(crate) struct Inscription {
    pub place: PlaceId,
    pub bag: Bag,
    /// Under no binding does the bag hold more tokens.
    pub most: Tokens,
}

/// A colour for each variable of a transition.
pub(crate) type Binding = SmallVec<[i64; 4]>;

/// A transition with a binding.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub transition: TransitionId,
    pub(crate) binding: Binding,
}

/// Numbers steps, so that a [`Trace`](crate::Trace) can stand for a run of a coloured net.
#[derive(Default)]
pub struct Steps {
    list: Vec<Step>,
    numbers: FxHashMap<Step, usize>,
}

impl Steps {
    pub fn number(&mut self, step: &Step) -> usize {
        self.numbers.get(step).copied().unwrap_or_else(|| {
            self.numbers.insert(step.clone(), self.list.len());
            self.list.push(step.clone());
            self.list.len() - 1
        })
    }

    /// Takes `runs` from the numbers of `other` to these.
    pub fn adopt<C: FromIterator<(usize, u64)>>(&mut self, other: &Self, runs: &[(usize, u64)]) -> C {
        runs.iter().map(|&(step, times)| (self.number(&other.list[step]), times)).collect()
    }

    pub fn list(&self) -> &[Step] {
        &self.list
    }
}

impl Coloured {
    /// The places of `outline` get their initial tokens here.
    pub(crate) fn new(
        mut outline: Net,
        palettes: Vec<Palette>,
        places: Vec<Place>,
        transitions: Vec<Transition>,
    ) -> Self {
        for (outlined, place) in outline.places.iter_mut().zip(&places) {
            outlined.initial = place.initial.size(&place.sort, &[]);
        }
        Self { outline, palettes, places, transitions }
    }

    pub fn arc_count(&self) -> usize {
        self.transitions.iter().map(|it| it.inputs.len() + it.outputs.len()).sum()
    }

    /// Such as `take(x=alice,n=2)`, where `transition` is the word for the transition.
    pub fn step_name(&self, transition: &str, step: &Step) -> String {
        let variables = self.transitions[step.transition].variables.iter().zip(&step.binding);
        self.name(transition, variables.map(|(it, &colour)| (Some(&*it.name), it.class, colour)))
    }

    /// A bound on the terms and tokens that go into working out one firing of `transition`.
    pub fn firing_cost(&self, transition: TransitionId) -> u64 {
        let Transition { guard, inputs, outputs, .. } = &self.transitions[transition];
        let arcs = inputs.iter().chain(outputs).map(|arc| arc.bag.cost(&self.places[arc.place].sort));
        arcs.fold(guard.cost(), u64::saturating_add)
    }

    /// The step that [`Coloured::step_name`] calls `text`. The error says why there is none.
    pub fn find_step(&self, names: &Names, text: &str) -> Result<Step, String> {
        // The name of a transition may have brackets of its own.
        let mut ends = text.match_indices('(').map(|(at, _)| at).take(MOST_BRACKETS).chain([text.len()]);
        let step = ends.find_map(|end| {
            let transition = names.find_transition(&text[..end]).ok()?;
            Some(Step { transition, binding: self.binding(transition, &text[end..])? })
        });
        step.ok_or_else(|| {
            format!("{} is no transition with a colour for each of its variables", quote(text))
        })
    }

    /// Reads `(x=alice,n=2)`.
    fn binding(&self, transition: TransitionId, mut text: &str) -> Option<Binding> {
        let (mut binding, mut separator) = (Binding::new(), '(');
        for Variable { name, class } in &self.transitions[transition].variables {
            let palette = &self.palettes[class.palette];
            if matches!(palette, Palette::Dot) {
                binding.push(0);
                continue;
            }
            text = text.strip_prefix(separator)?.strip_prefix(name.as_str())?.strip_prefix('=')?;
            let (colour, end) = text.match_indices([',', ')']).take(MOST_BRACKETS).find_map(|(end, _)| {
                let colour = match palette {
                    Palette::Names(names) => names.iter().position(|it| *it == text[..end])? as i64,
                    Palette::Integers { first } => text[..end].parse::<i64>().ok()?.checked_sub(*first)?,
                    Palette::Dot => 0,
                };
                Some((colour, end))
            })?;
            binding.push(colour);
            (text, separator) = (&text[end..], ',');
        }
        (text == if separator == '(' { "" } else { ")" }).then_some(binding)
    }

    /// Whether two nodes of an unfolding could get the same name.
    fn has_ambiguous_names(&self) -> bool {
        let colours =
            self.palettes.iter().flat_map(|it| if let Palette::Names(all) = it { &all[..] } else { &[] });
        let places = self.outline.places.iter().map(|it| &it.name);
        let transitions = self.outline.transitions.iter().map(|it| &it.name);
        colours.chain(places).chain(transitions).any(|name| name.contains(['(', ',']))
    }

    /// `node`, and in brackets the colours, but for dots.
    #[expect(clippy::arithmetic_side_effects, reason = "the last integer of a range fits")]
    fn name<'a>(&self, node: &str, colours: impl Iterator<Item = (Option<&'a str>, Class, i64)>) -> String {
        let mut name = String::with_capacity(node.len() + 24);
        name.push_str(node);
        for (variable, class, colour) in colours {
            let palette = &self.palettes[class.palette];
            if matches!(palette, Palette::Dot) {
                continue;
            }
            name.push(if name.len() == node.len() { '(' } else { ',' });
            if let Some(variable) = variable {
                name.extend([variable, "="]);
            }
            match palette {
                Palette::Names(names) => name.push_str(&names[colour as usize]),
                Palette::Integers { first } => _ = write!(name, "{}", first + colour),
                Palette::Dot => {}
            }
        }
        if name.len() > node.len() {
            name.push(')');
        }
        name
    }
}
