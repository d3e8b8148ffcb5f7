//! The names of nodes: which node a formula means, and under which word output shows a node.
//!
//! A node's `name` is its id in the file. An editor may show another name, which is a *label* here.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::hint::closest;
use crate::net::{Net, PlaceId, Sparse, TransitionId};
use crate::read::quote;

/// What a file says besides the net: what its nodes are called, and where its runs should end. Only the readers fill it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Labels {
    pub(crate) places: LabelList,
    pub(crate) transitions: LabelList,
    /// For each transition that is a part of one drawn node, such as an XOR, a number for that node.
    pub(crate) parts: BTreeMap<TransitionId, usize>,
    /// The file comes from an editor that numbers its nodes, and shows only their names.
    pub(crate) ids_are_hidden: bool,
    /// Those that ProM and pm4py save with a workflow net. A snapshot stores them apart.
    #[serde(skip)]
    pub final_markings: Vec<Sparse>,
}

/// Labels packed end to end, since a contest net may have a million. A node's first is the one to show.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LabelList {
    text: String,
    /// The node of each label, and its length.
    entries: Vec<(u32, u32)>,
}

impl LabelList {
    pub fn push(&mut self, node: usize, label: &str) {
        self.text.push_str(label);
        self.entries.push((node as u32, label.len() as u32));
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &str)> {
        self.entries.iter().scan(self.text.as_str(), |rest, &(node, length)| {
            let label;
            (label, *rest) = rest.split_at_checked(length as usize)?;
            Some((node as usize, label))
        })
    }
}

/// What a word in a formula is taken for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spelling {
    /// An id, and only if it is none, a label. So it is in the files that programs write.
    IdFirst,
    /// An id or a label, which must not be those of two nodes. So it is in what people type.
    Either,
    Id,
    Label,
}

/// Translates between the nodes of a net and their names. Its tables are built on first use, so keep it
/// for as long as there are nodes to show.
pub struct Names<'a> {
    places: Table<'a>,
    transitions: Table<'a>,
}

impl<'a> Names<'a> {
    pub fn new(net: &'a Net) -> Self {
        let Labels { places, transitions, .. } = &net.labels;
        Self {
            places: Table::new(net, "place", net.places.len(), |net, p| &net.places[p].name, places),
            transitions: Table::new(
                net,
                "transition",
                net.transitions.len(),
                |net, t| &net.transitions[t].name,
                transitions,
            ),
        }
    }

    /// The word for a place in output: see [`Names::transition`].
    pub fn place(&self, place: PlaceId) -> &str {
        self.places.shown(place)
    }

    /// The word for a transition in output. It holds no white space, and no other transition is shown by it.
    ///
    /// It is the id, unless an editor made that up and shows an unambiguous name in its place. That name may be
    /// the hidden id of another transition, so files for programs, such as stored witnesses, must hold the id itself.
    pub fn transition(&self, transition: TransitionId) -> &str {
        self.transitions.shown(transition)
    }

    /// The place with this id, or else the only one with this name. The error says why there is none.
    pub fn find_place(&self, name: &str) -> Result<PlaceId, String> {
        self.places.find(name, Spelling::IdFirst)
    }

    /// As [`Names::find_place`].
    pub fn find_transition(&self, name: &str) -> Result<TransitionId, String> {
        self.transitions.find(name, Spelling::IdFirst)
    }

    pub(crate) fn find_spelt_place(&self, name: &str, spelling: Spelling) -> Result<PlaceId, String> {
        self.places.find(name, spelling)
    }

    /// One transition, or all those that one drawn node stands for.
    pub(crate) fn find_parts(&self, name: &str, spelling: Spelling) -> Result<Vec<TransitionId>, String> {
        self.transitions.find(name, spelling).map(|t| vec![t]).or_else(|cause| {
            let is_label = spelling == Spelling::Label || !self.transitions.by_id().contains_key(name);
            let parts = self.transitions.called(name);
            let whole = |t| self.transitions.net.labels.parts.get(t);
            let first = parts.first().and_then(whole);
            if is_label && first.is_some() && parts.iter().all(|t| whole(t) == first) {
                Ok(parts.into())
            } else {
                Err(cause)
            }
        })
    }

    /// Every id and label of a place.
    pub(crate) fn of_places(&self) -> impl Iterator<Item = &'a str> {
        self.places.ids().map(|(id, _)| id).chain(self.places.labels().map(|(_, label)| label))
    }

    pub(crate) fn has_place(&self, name: &str) -> bool {
        self.places.by_id().contains_key(name) || !self.places.called(name).is_empty()
    }

    /// As [`Names::has_place`], but for the ids that an editor hides.
    pub(crate) fn shows_place(&self, name: &str) -> bool {
        let is_shown = |&place: &PlaceId| self.place(place) == name;
        self.places.by_id().get(name).is_some_and(is_shown) || !self.places.called(name).is_empty()
    }

    pub(crate) fn is_id(&self, name: &str) -> bool {
        [&self.places, &self.transitions].iter().any(|table| table.by_id().contains_key(name))
    }

    pub(crate) fn contains(&self, name: &str) -> bool {
        self.is_id(name)
            || [&self.places, &self.transitions].iter().any(|table| !table.called(name).is_empty())
    }
}

/// The names of one kind of node.
struct Table<'a> {
    net: &'a Net,
    kind: &'static str,
    count: usize,
    id: fn(&Net, usize) -> &str,
    labels: &'a LabelList,
    by_id: OnceLock<FxHashMap<&'a str, usize>>,
    by_label: OnceLock<FxHashMap<String, Vec<usize>>>,
    /// The words of the nodes that are not shown by their id.
    words: OnceLock<FxHashMap<usize, String>>,
    by_word: OnceLock<FxHashMap<String, usize>>,
}

impl<'a> Table<'a> {
    fn new(
        net: &'a Net,
        kind: &'static str,
        count: usize,
        id: fn(&Net, usize) -> &str,
        labels: &'a LabelList,
    ) -> Self {
        let (by_id, by_label, words, by_word) = Default::default();
        Self { net, kind, count, id, labels, by_id, by_label, words, by_word }
    }

    fn id(&self, node: usize) -> &'a str {
        (self.id)(self.net, node)
    }

    fn ids(&self) -> impl Iterator<Item = (&'a str, usize)> {
        (0..self.count).map(|node| (self.id(node), node))
    }

    fn labels(&self) -> impl Iterator<Item = (usize, &'a str)> {
        // A program may have taken nodes out of the net.
        self.labels.iter().filter(|&(node, _)| node < self.count)
    }

    fn by_id(&self) -> &FxHashMap<&'a str, usize> {
        self.by_id.get_or_init(|| self.ids().collect())
    }

    /// The nodes with this label, in which a space and `_` count as the same.
    fn labelled(&self, label: &str) -> &[usize] {
        let index = self.by_label.get_or_init(|| {
            let mut index = FxHashMap::<_, Vec<_>>::default();
            self.labels().for_each(|(node, label)| index.entry(one_word(label)).or_default().push(node));
            index.values_mut().for_each(Vec::dedup);
            index
        });
        index.get(&one_word(label)).map_or(&[], Vec::as_slice)
    }

    /// The nodes that `name` may mean, if it is no id.
    fn called(&self, name: &str) -> &[usize] {
        let by_word = self
            .by_word
            .get_or_init(|| self.words().iter().map(|(&node, word)| (word.clone(), node)).collect());
        by_word.get(name).map_or_else(|| self.labelled(name), std::slice::from_ref)
    }

    fn shown(&self, node: usize) -> &str {
        self.words().get(&node).map_or(self.id(node), String::as_str)
    }

    fn words(&self) -> &FxHashMap<usize, String> {
        self.words.get_or_init(|| {
            let mut words = self.shown_labels();
            let mut taken: FxHashSet<String> = words.values().cloned().collect();
            for (id, node) in self.ids().filter(|(id, _)| id.is_empty() || id.contains(splits_words)) {
                words.entry(node).or_insert_with(|| {
                    let mut word = one_word(id);
                    while word.is_empty() || self.by_id().contains_key(&*word) || !taken.insert(word.clone())
                    {
                        word.push('\'');
                    }
                    word
                });
            }
            words
        })
    }

    /// For each node whose id an editor made up, the first label that stands for no other node in output.
    fn shown_labels(&self) -> FxHashMap<usize, String> {
        let is_numbered = |id: &str| stem(id) != id;
        let are_counted = self.ids().all(|(id, _)| is_numbered(id) && stem(id) == stem(self.id(0)));
        let mut words = FxHashMap::default();
        for (node, label) in self.labels() {
            let id = self.id(node);
            let is_made_up =
                are_counted || is_generated(id) || self.net.labels.ids_are_hidden && is_numbered(id);
            // TAPAAL's `component.id` says no more than the id.
            let repeats_id = label.strip_suffix(id).is_some_and(|component| component.ends_with('.'));
            if is_made_up && !repeats_id && !one_word(label).is_empty() && self.labelled(label) == [node] {
                words.entry(node).or_insert_with(|| one_word(label));
            }
        }
        // A node that is shown by its id keeps that word, so one that has it for a label falls back on its own id.
        let mut by_id = Vec::from_iter((0..self.count).filter(|node| !words.contains_key(node)));
        while let Some(node) = by_id.pop().filter(|_| !words.is_empty()) {
            if let &[other] = self.labelled(self.id(node))
                && words.get(&other).is_some_and(|word| word == self.id(node))
            {
                words.remove(&other);
                by_id.push(other);
            }
        }
        words
    }

    fn find(&self, name: &str, spelling: Spelling) -> Result<usize, String> {
        let kind = self.kind;
        let found = match (spelling, self.by_id().get(name)) {
            (Spelling::Id, None) => return Err(format!("no {kind} has the id {}", quote(name))),
            (Spelling::Either, Some(&node)) if self.labelled(name).iter().any(|&other| other != node) => {
                return Err(self.two_readings(name, node));
            }
            (Spelling::Label, _) if !self.called(name).is_empty() => self.called(name),
            // A node without a label is called by its id.
            (Spelling::Label, Some(&node)) if self.shown(node) != name => {
                return Err(format!("no {kind} has the name {}", quote(name)));
            }
            (_, Some(node)) => std::slice::from_ref(node),
            (_, None) => self.called(name),
        };
        match found {
            &[node] => Ok(node),
            [] => Err(format!("the net has no {kind} {}{}", quote(name), self.hint(name))),
            several => {
                let ids: Vec<_> = several.iter().take(5).map(|&node| quote(self.id(node))).collect();
                let (count, name, ids) = (several.len(), quote(name), ids.join(", "));
                Err(format!("{count} {kind}s are called {name}; use an id, such as {ids}"))
            }
        }
    }

    fn two_readings(&self, name: &str, node: usize) -> String {
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let word = if is_plain { name.into() } else { format!("\"{name}\"") };
        let label = self.labels().find(|&(other, _)| other == node);
        let called =
            label.map(|(_, label)| format!(", which is called {}", quote(label))).unwrap_or_default();
        let [name, by_name, by_id] = [name, &format!("name({word})"), &format!("id({word})")].map(quote);
        let kind = self.kind;
        format!(
            "{name} is ambiguous: write {by_name} for the {kind} of that name, or {by_id} for the one with that id{called}"
        )
    }

    fn hint(&self, name: &str) -> String {
        // A hint is not worth a long search.
        const MOST_NAMES: usize = 10_000;
        const LONGEST_NAME: usize = 100;
        let ids = self.ids().map(|(id, _)| id).take(MOST_NAMES);
        let known = self.labels().map(|(_, label)| label).take(MOST_NAMES).chain(ids);
        match closest(name, known.filter(|other| other.len().max(name.len()) <= LONGEST_NAME)) {
            Some(near) => format!("; did you mean {}?", quote(near)),
            None if self.count == 0 => String::new(),
            None => format!("; its {}s have names such as {}", self.kind, quote(self.shown(0))),
        }
    }
}

fn splits_words(c: char) -> bool {
    c.is_whitespace() || c.is_control()
}

pub(crate) fn one_word(name: &str) -> String {
    name.split(splits_words).filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_")
}

/// An id without the number at its end.
fn stem(id: &str) -> &str {
    id.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// Whether no person chose this id: it is a number, or like a UUID it has 8 hexadecimal digits beside a dash.
fn is_generated(id: &str) -> bool {
    let is_hash = |part: &str| part.len() >= 8 && part.bytes().all(|byte| byte.is_ascii_hexdigit());
    id.bytes().all(|byte| byte.is_ascii_digit()) || (id.contains('-') && id.split('-').any(is_hash))
}
