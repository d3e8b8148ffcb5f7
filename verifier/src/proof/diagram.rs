//! A set of markings as a decision diagram, checked to hold the initial marking and to be closed under firing.
//! It then holds every reachable marking.

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::equation::Equation;
use super::formula::{Formula, Formulas, Shape};
use super::knowledge::Range;
use crate::fault::{Checked, HELD, STORED, Work, exact};
use crate::format::DiagramTable;
use crate::vector::{self, Entry};

/// A diagram is walked by recursion, so its height is limited.
const MOST_LEVELS: usize = 1 << 19;

type Node = u32;
/// A token count, and the node for the levels below.
type Edge = (u32, Node);
/// The node without edges: no marking.
const EMPTY: Node = 0;
/// Below the last level.
const END: Node = 1;

pub struct Diagram {
    /// The edges of each node, sorted by their counts.
    nodes: Vec<Vec<Edge>>,
    /// The nodes of each level.
    levels: Vec<std::ops::Range<Node>>,
    level_of: Vec<usize>,
    root: Node,
}

impl Diagram {
    pub fn check(table: DiagramTable, equation: &Equation, work: &Work) -> Checked<Self> {
        let diagram = Self::decode(&table.places, table.levels, equation.net.places.len())?;
        let step = |node, &place: &usize| diagram.child(node, equation.initial(place).into());
        ensure!(
            table.places.iter().rev().try_fold(diagram.root, step).is_some(),
            "it lacks the initial marking"
        );

        let (mut closure, mut known) = (Closure::new(&diagram, work), HashSet::default());
        for (t, (transition, effect)) in equation.net.transitions.iter().zip(&equation.effects).enumerate() {
            if !effect.is_empty() && known.insert((&transition.pre, effect)) {
                let (needs, changes) = (diagram.by_level(&transition.pre)?, diagram.by_level(effect)?);
                ensure!(closure.holds(&needs, &changes)?, "transition {t} leads out of the diagram");
            }
        }
        Ok(diagram)
    }

    fn decode(order: &[usize], levels: Vec<Vec<Vec<Edge>>>, places: usize) -> Checked<Self> {
        let mut level_of: Vec<usize> = (0..order.len()).collect();
        level_of.sort_unstable_by_key(|&level| order[level]);
        let is_order = level_of.iter().map(|&level| order[level]).eq(0..places) && levels.len() == places;
        ensure!(is_order && places <= MOST_LEVELS, "it has not one level for each place, or too many");
        let mut diagram = Self { nodes: vec![Vec::new(); 2], levels: Vec::new(), level_of, root: END };
        let mut below = END..END + 1;
        for (level, nodes) in levels.into_iter().enumerate() {
            for mut edges in nodes {
                let is_sound = edges.is_sorted_by(|a, b| a.0 < b.0)
                    && edges.iter().all(|it| (it.1 as usize) < below.len());
                ensure!(is_sound && !edges.is_empty(), "a node of level {level} has no edges, or bad ones");
                edges.iter_mut().for_each(|edge| edge.1 = edge.1.saturating_add(below.start));
                diagram.nodes.push(edges);
            }
            below = below.end..exact(diagram.nodes.len().try_into().ok())?;
            diagram.levels.push(below.clone());
        }
        ensure!(below.len() == 1, "the top level has not one node");
        Ok(Self { root: below.start, ..diagram })
    }

    fn child(&self, node: Node, tokens: i128) -> Option<Node> {
        let edges = &self.nodes[node as usize];
        edges.binary_search_by_key(&tokens, |edge| edge.0.into()).ok().map(|at| edges[at].1)
    }

    fn by_level(&self, terms: &[Entry]) -> Checked<Vec<Entry>> {
        ensure!(terms.iter().all(|term| term.0 < self.level_of.len()), "the formula names more than places");
        Ok(vector::collect(terms.iter().map(|&(place, k)| (self.level_of[place], k)))?.into_vec())
    }

    /// Each place with the least and the most tokens that it has.
    pub fn bounds(&self) -> impl Iterator<Item = (usize, Range)> {
        self.level_of.iter().enumerate().map(|(place, &level)| {
            let edges = self.levels[level].clone().flat_map(|node| &self.nodes[node as usize]);
            (place, edges.fold([i128::MAX, 0], |[a, b], edge| [a.min(edge.0.into()), b.max(edge.0.into())]))
        })
    }

    pub fn misses(&self, formulas: &Formulas, formula: Formula) -> Checked<bool> {
        let (made, unions, kept, extremes) = Default::default();
        let mut filter = Filter { diagram: self, formulas, made, unions, kept, extremes };
        Ok(filter.keep(self.root, formula)? == EMPTY)
    }
}

/// Checks that firing a transition stays within the diagram.
struct Closure<'a> {
    diagram: &'a Diagram,
    work: &'a Work,
    /// The pairs of nodes for which [`Self::maps_into`] is known to hold, for the current transition.
    known: HashSet<(Node, Node)>,
    /// The same below all its arcs, where that is inclusion and holds for any transition.
    included: HashSet<(Node, Node)>,
}

impl<'a> Closure<'a> {
    fn new(diagram: &'a Diagram, work: &'a Work) -> Self {
        Self { diagram, work, known: HashSet::default(), included: HashSet::default() }
    }

    /// The levels above its highest arc stay as they are, so each node of that level must map into itself.
    fn holds(&mut self, needs: &[Entry], changes: &[Entry]) -> Checked<bool> {
        let top = needs.iter().chain(changes).map(|arc| arc.0).max().unwrap_or(0);
        self.known = HashSet::default();
        for node in self.diagram.levels[top].clone() {
            if !self.maps_into(node, node, top, needs, changes)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the arcs, which are those up to `level`, turn each marking of `from` that enables them into one of `to`.
    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold the sum")]
    fn maps_into(
        &mut self,
        from: Node,
        to: Node,
        level: usize,
        needs: &[Entry],
        changes: &[Entry],
    ) -> Checked<bool> {
        let is_below = needs.is_empty() && changes.is_empty();
        if is_below && (from == to || to == EMPTY) {
            return Ok(from == to);
        }
        // One failure ends the whole check, so a pair can be noted before it is checked.
        let noted = if is_below { &mut self.included } else { &mut self.known };
        if !noted.insert((from, to)) {
            return Ok(true);
        }
        let (diagram, (need, needs), (change, changes)) =
            (self.diagram, at(level, needs), at(level, changes));
        self.work.spend(diagram.nodes[from as usize].len() + if is_below { STORED / 4 } else { HELD / 4 })?;
        for &(tokens, rest) in diagram.nodes[from as usize].iter().filter(|edge| i64::from(edge.0) >= need) {
            let target = diagram.child(to, i128::from(tokens) + i128::from(change)).unwrap_or(EMPTY);
            if !self.maps_into(rest, target, level.saturating_sub(1), needs, changes)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The entry of `terms` at `level`, above which they have none, and those below.
fn at(level: usize, terms: &[Entry]) -> (i64, &[Entry]) {
    assert!(terms.last().is_none_or(|last| last.0 <= level), "an entry above the level would be skipped");
    match terms {
        [below @ .., last] if last.0 == level => (last.1, below),
        _ => (0, terms),
    }
}

/// Works out the part of a diagram that satisfies a formula.
struct Filter<'a> {
    diagram: &'a Diagram,
    formulas: &'a Formulas,
    /// New nodes, numbered after the diagram's.
    made: IndexSet<Vec<Edge>, RandomState>,
    unions: HashMap<(Node, Node), Node>,
    /// For the current atom, the results of [`Self::keep_sum`] and of [`Self::extremes`].
    kept: HashMap<(Node, i128), Node>,
    extremes: HashMap<Node, Range>,
}

impl Filter<'_> {
    fn edges(&self, node: Node) -> Checked<Vec<Edge>> {
        let made = (node as usize).checked_sub(self.diagram.nodes.len());
        let edges = made.map_or_else(|| &self.diagram.nodes[node as usize], |at| &self.made[at]);
        self.formulas.work.spend(edges.len().saturating_add(STORED / 2)).map(|()| edges.clone())
    }

    fn node(&mut self, mut edges: Vec<Edge>) -> Checked<Node> {
        edges.retain(|edge| edge.1 != EMPTY);
        if edges.is_empty() {
            return Ok(EMPTY);
        }
        exact(self.made.insert_full(edges).0.saturating_add(self.diagram.nodes.len()).try_into().ok())
    }

    fn keep(&mut self, set: Node, formula: Formula) -> Checked<Node> {
        self.formulas.work.spend(1)?;
        match self.formulas.shape(formula) {
            _ if set == EMPTY => Ok(EMPTY),
            Shape::All(parts) => parts.iter().try_fold(set, |set, &part| self.keep(set, part)),
            Shape::NotAll(parts) => parts.iter().try_fold(EMPTY, |all, &part| {
                let kept = if all == set { all } else { self.keep(set, !part)? };
                self.union(all, kept)
            }),
            _ => {
                let (terms, bound) = self.formulas.inequality(formula)?;
                (self.kept, self.extremes) = Default::default();
                self.keep_sum(
                    set,
                    self.diagram.levels.len().saturating_sub(1),
                    &self.diagram.by_level(&terms)?,
                    bound,
                )
            }
        }
    }

    fn union(&mut self, a: Node, b: Node) -> Checked<Node> {
        if a == b || a.min(b) == EMPTY {
            return Ok(a.max(b));
        } else if let Some(&known) = self.unions.get(&(a, b)) {
            return Ok(known);
        }
        let (mut both, mut edges) = ([self.edges(a)?, self.edges(b)?].concat(), Vec::new());
        both.sort_unstable();
        for same in both.chunk_by(|a, b| a.0 == b.0) {
            edges.push((same[0].0, same.iter().try_fold(EMPTY, |all, edge| self.union(all, edge.1))?));
        }
        self.node(edges).inspect(|&union| _ = self.unions.insert((a, b), union))
    }

    /// The markings of `node` in which `terms`, which are those up to `level`, add up to at least `bound`.
    #[expect(clippy::arithmetic_side_effects, reason = "the bound is below 2^101, and a sum below 2^114")]
    fn keep_sum(&mut self, node: Node, level: usize, terms: &[Entry], bound: i128) -> Checked<Node> {
        let [least, most] = self.extremes(node, level, terms)?;
        if bound <= least || bound > most {
            return Ok(if bound <= least { node } else { EMPTY });
        } else if let Some(&known) = self.kept.get(&(node, bound)) {
            return Ok(known);
        }
        let ((k, below), mut edges) = (at(level, terms), self.edges(node)?);
        for (tokens, rest) in &mut edges {
            *rest = self.keep_sum(
                *rest,
                level.saturating_sub(1),
                below,
                bound - i128::from(k) * i128::from(*tokens),
            )?;
        }
        self.node(edges).inspect(|&kept| _ = self.kept.insert((node, bound), kept))
    }

    /// The least and the greatest value of `terms` in the markings of `node`.
    #[expect(clippy::arithmetic_side_effects, reason = "a sum is below 2^114")]
    fn extremes(&mut self, node: Node, level: usize, terms: &[Entry]) -> Checked<Range> {
        if terms.is_empty() {
            return Ok([0, 0]);
        } else if let Some(&known) = self.extremes.get(&node) {
            return Ok(known);
        }
        let ((k, below), mut all) = (at(level, terms), [i128::MAX, i128::MIN]);
        for (tokens, rest) in self.edges(node)? {
            let own = i128::from(k) * i128::from(tokens);
            let [least, most] = self.extremes(rest, level.saturating_sub(1), below)?;
            all = [all[0].min(own + least), all[1].max(own + most)];
        }
        self.extremes.insert(node, all);
        Ok(all)
    }
}
