//! Random coloured nets, a short notation for them, and the plain enumeration that tests compare with.

#![allow(clippy::arithmetic_side_effects, reason = "tests run with overflow checks")]

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use fastrand::Rng;

use super::replay::{Multiset, multiset, value};
use super::{Coloured, Transition};
use crate::error::Result;
use crate::formula::Condition;
use crate::net::{Tokens, TransitionId};
use crate::read::{self, Model};

/// `A` is a cycle of three, which `P` cuts in two, and `B` the range from 1 to 2.
const DECLARATIONS: &str =
    "(namedsort id=A (cyclicenumeration (feconstant id=a0) (feconstant id=a1) (feconstant id=a2)))
    (namedsort id=B (finiteintrange start=1 end=2)) (namedsort id=D (dot))
    (namedsort id=AB (productsort :A :B)) (namedsort id=AA (productsort :A :A))
    (partition id=P :A (partitionelement id=low @a0 @a1) (partitionelement id=high @a2))
    (variabledecl id=x :A) (variabledecl id=y :A) (variabledecl id=z :A)
    (variabledecl id=m :B) (variabledecl id=n :B) (variabledecl id=w :AB)";

/// XML from `(name key=value child...)`. `:S` is a sort, `@c` a constant, `$x` a variable, `#2` a number, `^2` a colour
/// of `B` and `.` the dot. Each element stands on the line that it has in `text`.
pub fn xml(text: &str) -> String {
    let (mut xml, mut open, mut is_in_tag) = (String::new(), Vec::new(), false);
    let spaced = text.replace('(', " (").replace(')', " ) ").replace('\n', " \n ");
    for word in spaced.split(' ').filter(|word| !word.is_empty()) {
        if let Some((key, value)) = word.split_once('=') {
            xml += &format!(" {key}='{value}'");
            continue;
        }
        xml.extend(std::mem::take(&mut is_in_tag).then_some('>'));
        xml += &match word.split_at(1) {
            ("(", name) => {
                open.push(name);
                is_in_tag = true;
                format!("<{name}")
            }
            (")", _) => format!("</{}>", open.pop().unwrap()),
            (":", id) => format!("<usersort declaration='{id}'/>"),
            ("@", id) => format!("<useroperator declaration='{id}'/>"),
            ("$", id) => format!("<variable refvariable='{id}'/>"),
            ("#", number) => format!("<numberconstant value='{number}'><natural/></numberconstant>"),
            ("^", number) => format!(
                "<finiteintrangeconstant value='{number}'><finiteintrange start='1' end='2'/></finiteintrangeconstant>"
            ),
            (".", _) => "<dotconstant/>".into(),
            _ => word.into(),
        };
    }
    xml
}

/// A symmetric net from lines `place p SORT [TERM]`, `transition t [GUARD]`, `arc FROM TO TERM` and `declare ...`.
pub fn pnml(lines: &str) -> String {
    let label = |name: &str, term: &str| {
        if term.is_empty() { String::new() } else { format!("({name} (structure {term}))") }
    };
    let object = |line: &str| {
        let mut words = line.trim().splitn(4, ' ');
        let [kind, first, second, third] = std::array::from_fn(|_| words.next().unwrap_or_default());
        let rest = format!("{second} {third}");
        match kind {
            "place" => format!(
                "(place id={first} {} {})",
                label("type", &format!(":{second}")),
                label("hlinitialMarking", third)
            ),
            "transition" => format!("(transition id={first} {})", label("condition", rest.trim())),
            "arc" => format!("(arc source={first} target={second} {})", label("hlinscription", third)),
            _ => label("declaration", &format!("(declarations {first} {rest})")),
        }
    };
    let objects: Vec<_> = lines.lines().map(object).collect();
    let declarations = label("declaration", &format!("(declarations {DECLARATIONS})"));
    xml(&format!(
        "(pnml (net id=test type=grammar/symmetricnet (page {}) {declarations}))",
        objects.join("\n")
    ))
}

/// Reads [`pnml`].
pub fn coloured(lines: &str) -> Result<Coloured> {
    match read::pnml_text(&pnml(lines), Path::new("test.pnml"))? {
        Model::Coloured(net) => Ok(net),
        Model::Plain(_) => unreachable!("the net is symmetric"),
    }
}

/// A small net, possibly unbounded. The plainer its terms happen to be, the more of its colours behave alike.
pub fn random_coloured(rng: &mut Rng) -> Coloured {
    let mut maker = Maker { oddness: [0, 5, 15, 40][rng.usize(..4)], rng };
    let sorts: Vec<_> =
        (0..maker.rng.usize(2..=4)).map(|_| maker.pick(&["A", "A", "A", "B", "D", "AB", "AA"])).collect();
    let mut lines = Vec::new();
    for (p, sort) in sorts.iter().enumerate() {
        let marking = match maker.rng.u8(..4) {
            0 => String::new(),
            1 if sort.len() == 1 => format!("(all :{sort})"),
            _ => maker.bag(sort, false),
        };
        lines.push(format!("place p{p} {sort} {marking}"));
    }
    let mut back = None;
    for t in 0..maker.rng.usize(1..=4) {
        let guard = if maker.rng.u8(..3) == 0 { maker.guard(2) } else { String::new() };
        let count = maker.rng.usize(1..=2);
        let mut side = || {
            let places: Vec<_> = (0..count).map(|_| maker.rng.usize(..sorts.len())).collect();
            Vec::from_iter(places.into_iter().map(|p| (p, maker.bag(sorts[p], true))))
        };
        // A transition that undoes the last makes the net livelier.
        let (inputs, outputs) = back.take().unwrap_or_else(|| (side(), side()));
        lines.push(format!("transition t{t} {guard}"));
        lines.extend(inputs.iter().map(|(p, bag)| format!("arc p{p} t{t} {bag}")));
        lines.extend(outputs.iter().map(|(p, bag)| format!("arc t{t} p{p} {bag}")));
        back = maker.rng.bool().then_some((outputs, inputs));
    }
    coloured(&lines.join("\n")).unwrap()
}

struct Maker<'a> {
    rng: &'a mut Rng,
    /// In percent, how often a term is not of the plainest kind.
    oddness: u8,
}

impl Maker<'_> {
    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    fn is_odd(&mut self) -> bool {
        self.rng.u8(..100) < self.oddness
    }

    fn colour(&mut self, sort: &str, is_open: bool) -> String {
        let is_constant = !is_open || self.is_odd();
        match sort {
            "D" => ".".into(),
            "A" if self.is_odd() => {
                format!("({} {})", self.pick(&["successor", "predecessor"]), self.colour(sort, is_open))
            }
            "A" => {
                self.pick(if is_constant { &["@a0", "@a1", "@a2"] } else { &["$x", "$x", "$y", "$z"] }).into()
            }
            "B" => self.pick(if is_constant { &["^1", "^2"] } else { &["$m", "$n"] }).into(),
            "AB" if is_open && self.is_odd() => "$w".into(),
            _ => format!("(tuple {} {})", self.colour(&sort[..1], is_open), self.colour(&sort[1..], is_open)),
        }
    }

    fn bag(&mut self, sort: &str, is_open: bool) -> String {
        let kind = if self.is_odd() { self.rng.u8(2..9) } else { u8::from(self.rng.u8(..4) == 0) };
        match kind {
            1 => format!("(add {} {})", self.colour(sort, is_open), self.colour(sort, is_open)),
            2 => format!("(numberof #{} {})", self.rng.u8(..3), self.colour(sort, is_open)),
            3 => format!("(subtract {} {})", self.bag(sort, is_open), self.bag(sort, is_open)),
            4 if sort.len() == 1 => format!("(subtract (all :{sort}) {})", self.colour(sort, is_open)),
            5 if sort.len() == 2 => {
                format!("(tuple {} {})", self.bag("A", is_open), self.bag(&sort[1..], is_open))
            }
            6 => format!("(scalarproduct {} {})", self.colour("B", is_open), self.colour(sort, is_open)),
            7 if sort == "A" => self.pick(&["@low", "@high", "(empty :A)"]).into(),
            _ => self.colour(sort, is_open),
        }
    }

    fn guard(&mut self, depth: u8) -> String {
        let order = self.pick(&["equality", "equality", "inequality", "lessthan", "greaterthanorequal"]);
        match self.rng.u8(..if depth == 0 { 7 } else { 10 }) {
            0..=2 => format!("({order} {} {})", self.colour("A", true), self.colour("A", false)),
            3 => format!("({order} {} {})", self.colour("A", true), self.colour("A", true)),
            4 => format!("({order} (addition {} #1) {})", self.colour("B", true), self.colour("B", true)),
            5 => format!("(equality (partitionelementof refpartition=P {}) @low)", self.colour("A", true)),
            // Without a sort to fit, an element of the partition would be a colour of its own.
            6 => format!("(contains (add (empty :A) {}) {})", self.bag("A", true), self.bag("A", true)),
            7 => format!("(not {})", self.guard(depth - 1)),
            _ => format!(
                "({} {} {})",
                self.pick(&["and", "and", "or", "imply"]),
                self.guard(depth - 1),
                self.guard(depth - 1)
            ),
        }
    }
}

/// All reachable markings, the initial one first, from trying every binding of every transition in each.
pub struct Graph {
    markings: Vec<Vec<Multiset>>,
    /// For each marking and each enabled binding, the transition and the marking that follows.
    pub edges: Vec<Vec<(TransitionId, usize)>>,
}

impl Graph {
    /// `None` if there are more than `limit` markings.
    pub fn new(net: &Coloured, limit: usize) -> Option<Self> {
        let initial: Vec<_> =
            net.places.iter().map(|it| multiset(&it.initial, &it.sort, &[]).unwrap()).collect();
        let steps = net
            .transitions
            .iter()
            .enumerate()
            .flat_map(|(t, it)| changes(net, it).into_iter().map(move |it| (t, it)));
        let (steps, mut numbers) = (Vec::from_iter(steps), BTreeMap::from([(initial.clone(), 0)]));
        let mut graph = Self { markings: vec![initial], edges: Vec::new() };
        while let Some(marking) = graph.markings.get(graph.edges.len()).cloned() {
            let mut edges = Vec::new();
            for (t, [inputs, outputs]) in &steps {
                if inputs
                    .iter()
                    .all(|(p, bag)| bag.iter().all(|(colour, k)| marking[*p].get(colour) >= Some(k)))
                {
                    let mut next = marking.clone();
                    for ((p, bag), sign) in
                        inputs.iter().map(|it| (it, -1)).chain(outputs.iter().map(|it| (it, 1)))
                    {
                        bag.iter()
                            .for_each(|(colour, k)| *next[*p].entry(colour.clone()).or_default() += sign * k);
                        next[*p].retain(|_, count| *count > 0);
                    }
                    let number = *numbers.entry(next.clone()).or_insert(graph.markings.len());
                    graph.markings.extend((number == graph.markings.len()).then_some(next));
                    edges.push((*t, number));
                }
            }
            graph.edges.push(edges);
            if graph.markings.len() > limit {
                return None;
            }
        }
        Some(graph)
    }

    /// The tokens of all colours in each place.
    pub fn totals(&self, marking: usize) -> Vec<Tokens> {
        self.markings[marking].iter().map(|tokens| tokens.values().sum()).collect()
    }

    pub fn most_of_one_colour(&self) -> Tokens {
        self.markings.iter().flatten().flat_map(Multiset::values).copied().max().unwrap_or(0)
    }

    pub fn holds(&self, condition: &Condition, marking: usize) -> bool {
        match condition {
            Condition::Constant(value) => *value,
            Condition::Compare(atom) => atom.holds(&self.totals(marking)),
            Condition::Fireable(any) => self.edges[marking].iter().any(|(t, _)| any.contains(t)),
            Condition::Deadlock => self.edges[marking].is_empty(),
            Condition::Not(inner) => !self.holds(inner, marking),
            Condition::And(parts) => parts.iter().all(|part| self.holds(part, marking)),
            Condition::Or(parts) => parts.iter().any(|part| self.holds(part, marking)),
        }
    }

    /// The transitions that can still be enabled after `marking`.
    pub fn future(&self, marking: usize) -> BTreeSet<TransitionId> {
        let (mut seen, mut pending) = (BTreeSet::from([marking]), vec![marking]);
        while let Some(next) = pending.pop() {
            pending.extend(self.edges[next].iter().map(|edge| edge.1).filter(|&it| seen.insert(it)));
        }
        seen.into_iter().flat_map(|it| &self.edges[it]).map(|edge| edge.0).collect()
    }
}

/// What each binding that meets the guard takes and gives.
pub(super) fn changes(net: &Coloured, transition: &Transition) -> Vec<[Vec<(usize, Multiset)>; 2]> {
    let mut bindings = vec![Vec::new()];
    for variable in &transition.variables {
        let longer =
            |head: Vec<_>| (0..variable.class.size).map(move |colour| [&head[..], &[Some(colour)]].concat());
        bindings = bindings.into_iter().flat_map(longer).collect();
    }
    bindings.retain(|binding| value(&transition.guard, binding) == Some(1));
    let sides = |binding: &Vec<_>| {
        [&transition.inputs, &transition.outputs].map(|arcs| {
            arcs.iter()
                .map(|arc| (arc.place, multiset(&arc.bag, &net.places[arc.place].sort, binding).unwrap()))
                .collect()
        })
    };
    bindings.iter().map(sides).collect()
}
