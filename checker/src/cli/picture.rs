//! One page that needs no network: for each answer the net, its witness to step through, and the places of its proof.

mod layout;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use petribench_net::colour::Skeleton;
use petribench_net::{Condition, Error, Net, PlaceId, Query, Result, Tokens, read, weight, write_whole};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use serde_json::json;

use super::story::Story;
use crate::schedule::task::Task;

const PAGE: &str = include_str!("picture/page.html");
/// The nodes that are drawn at most: at an editor's coordinates, and without those. More cannot be read on a screen.
const MOST_PLACED: usize = 400;
const MOST_LAID_OUT: usize = 70;
/// The layout takes more than linear time in the arcs.
const MOST_ARCS: usize = 200;
/// The nodes and arcs of a part. It is cut out of a larger whole, and tangles sooner.
const LARGEST_PART: [usize; 2] = [36, 50];
const MOST_FRAMES: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Place(usize),
    Transition(usize),
}

/// The arcs between a place and a transition, both given by their number in the drawing.
#[derive(Serialize)]
struct Arcs {
    place: usize,
    transition: usize,
    takes: Tokens,
    gives: Tokens,
    /// The points to pass on the way from the place.
    via: Vec<[f64; 2]>,
}

pub struct Picture<'a> {
    path: PathBuf,
    task: &'a Task,
    /// It has the arcs that the outline of a coloured net lacks.
    skeleton: Option<Net>,
    positions: FxHashMap<String, [f64; 2]>,
    scenes: Vec<serde_json::Value>,
}

impl<'a> Picture<'a> {
    /// Writes the page without answers, so that a bad path shows before the work and no older page stays.
    pub fn new(path: &Path, model: &Path, task: &'a Task) -> Result<Self> {
        if !path
            .extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("html") || it.eq_ignore_ascii_case("htm"))
        {
            let remedy =
                "the picture is a page, so its name ends in .html; `unfold --out FILE.dot` writes DOT";
            return Err(Error::Usage(format!("{}: {remedy}", path.display())));
        }
        // A pipe cannot be read again, and a snapshot has no coordinates.
        let is_small = task.net.places.len() + task.net.transitions.len() <= MOST_PLACED;
        let positions =
            (is_small && model.is_file()).then(|| read::positions(model).ok()).flatten().unwrap_or_default();
        let skeleton = task.colours.as_ref().map(|coloured| Skeleton::new(coloured).net);
        let picture = Self { path: path.into(), task, skeleton, positions, scenes: Vec::new() };
        picture.write().map(|()| picture)
    }

    /// The page is written anew each time, since the process may end at any moment.
    pub fn add(&mut self, story: &Story) -> Result<()> {
        self.scenes.push(self.scene(story));
        self.write()
    }

    fn write(&self) -> Result<()> {
        let data =
            json!({"net": self.task.net.name, "scenes": self.scenes}).to_string().replace('<', "\\u003c");
        write_whole(&self.path, |out| out.write_all(PAGE.replacen("DATA", &data, 1).as_bytes()))
    }

    fn scene(&self, story: &Story) -> serde_json::Value {
        let (net, explanation) = (self.skeleton.as_ref().unwrap_or(&self.task.net), story.explanation);
        let (stage, neighbours) = (&explanation.stage, neighbours(net));
        let all =
            || (0..net.places.len()).map(Node::Place).chain((0..net.transitions.len()).map(Node::Transition));
        let placed = self.placed(all());
        let nodes =
            if placed.is_some() { all().collect() } else { part(&neighbours, focus(story), net, all()) };
        let number = |node| nodes.iter().position(|&other| other == node);
        let name = |&node: &Node| match node {
            Node::Place(p) => stage.names.place(p),
            Node::Transition(t) => stage.names.transition(t),
        };
        let mut arcs = Vec::new();
        for (transition, node) in nodes.iter().enumerate() {
            let Node::Transition(t) = *node else { continue };
            for (place, node) in nodes.iter().enumerate() {
                let Node::Place(p) = *node else { continue };
                let [takes, gives] =
                    [&net.transitions[t].pre, &net.transitions[t].post].map(|side| weight(side, p));
                arcs.extend((takes > 0 || gives > 0).then(|| Arcs {
                    place,
                    transition,
                    takes,
                    gives,
                    via: Vec::new(),
                }));
            }
        }
        let names = Vec::from_iter(nodes.iter().map(name));
        let points = placed.unwrap_or_else(|| layout::lay_out(&names, &mut arcs));
        let drawn = nodes.iter().zip(&names).zip(points).map(|((&node, name), at)| {
            let is_argued = explanation.argument.iter().flat_map(|it| &it.places).any(|&p| node == Node::Place(p));
            let is_cut = neighbours[&node].iter().any(|&other| number(other).is_none());
            json!({"name": name, "isPlace": matches!(node, Node::Place(_)), "at": at, "isArgued": is_argued, "isCut": is_cut})
        });
        let piles = |marking: &[Tokens]| {
            let shown = |(p, colour, tokens): (PlaceId, &str, Tokens)| {
                Some(json!([number(Node::Place(p))?, colour, tokens]))
            };
            Vec::from_iter(stage.piles(marking).into_iter().filter_map(shown))
        };
        let witness = explanation.witnesses.first().map_or(&[][..], Vec::as_slice);
        let mut frames =
            vec![json!({"name": "initial marking", "piles": piles(&stage.net.initial_marking())})];
        for (leg, entry, marking) in stage.steps(witness).take(MOST_FRAMES) {
            let node = number(Node::Transition(stage.transition(entry.0)));
            frames.push(json!({"name": story.entry(entry), "node": node, "isLoop": leg.is_loop, "piles": piles(&marking)}));
        }
        let mut remarks = Vec::from_iter(explanation.reason.clone().into_iter().chain(story.remarks()));
        let entries: usize = witness.iter().map(|leg| leg.trace.runs().len()).sum();
        if frames.len() <= entries {
            remarks.push(format!("{} of the witness's {entries} steps are shown", frames.len() - 1));
        }
        if nodes.len() < neighbours.len() {
            remarks.push(format!(
                "{} of {} nodes are drawn; dashed ones have further arcs",
                nodes.len(),
                neighbours.len()
            ));
        }
        json!({
            "id": story.answer.id, "value": story.answer.value.to_string(), "formula": story.formula(),
            "remarks": remarks, "nodes": Vec::from_iter(drawn), "arcs": arcs, "frames": frames,
        })
    }

    /// The editor's coordinates, if it has given each node some of its own.
    fn placed(&self, nodes: impl Iterator<Item = Node>) -> Option<Vec<[f64; 2]>> {
        let id = |node| match node {
            Node::Place(p) => &self.task.net.places[p].name,
            Node::Transition(t) => &self.task.net.transitions[t].name,
        };
        let points: Vec<_> =
            nodes.map(|node| self.positions.get(id(node)).copied()).collect::<Option<_>>()?;
        layout::spread(points)
    }
}

fn neighbours(net: &Net) -> FxHashMap<Node, Vec<Node>> {
    let mut all: FxHashMap<_, _> = (0..net.places.len()).map(|p| (Node::Place(p), Vec::new())).collect();
    for (t, transition) in net.transitions.iter().enumerate() {
        let places =
            Vec::from_iter(transition.post.iter().chain(&transition.pre).map(|&(p, _)| Node::Place(p)));
        places.iter().for_each(|&place| all.entry(place).or_default().push(Node::Transition(t)));
        all.insert(Node::Transition(t), places);
    }
    all
}

/// The nodes that matter most: those of the argument, of the witness from its end backwards, and of the formula.
fn focus(story: &Story) -> Vec<Node> {
    let (explanation, mut nodes) = (story.explanation, Vec::new());
    nodes.extend(explanation.argument.iter().flat_map(|fact| &fact.places).map(|&p| Node::Place(p)));
    let entries = explanation.witnesses.iter().take(1).flatten().flat_map(|leg| leg.trace.runs());
    nodes.extend(
        Vec::from_iter(entries).iter().rev().map(|it| Node::Transition(explanation.stage.transition(it.0))),
    );
    let conditions = match story.query {
        Some(Query::Reachability(formula)) => vec![&formula.condition],
        Some(Query::Temporal(formula)) => formula.root.conditions().collect(),
        Some(Query::Bound(bound)) => {
            return bound.places.iter().map(|it| Node::Place(it.0)).chain(nodes).collect();
        }
        None => Vec::new(),
    };
    add_named(conditions, &mut nodes);
    nodes
}

fn add_named(mut conditions: Vec<&Condition>, nodes: &mut Vec<Node>) {
    while let Some(condition) = conditions.pop() {
        match condition {
            Condition::Compare(atom) => nodes.extend(atom.terms.iter().map(|it| Node::Place(it.0))),
            Condition::Fireable(any) => nodes.extend(any.iter().map(|&t| Node::Transition(t))),
            Condition::Not(inner) => conditions.push(inner),
            Condition::And(parts) | Condition::Or(parts) => conditions.extend(parts),
            Condition::Constant(_) | Condition::Deadlock => {}
        }
    }
}

/// The nodes to draw: all if they are few, or else the `focus` and its neighbours, as far as they fit. They come in the
/// order in which tokens get to them, which the layout follows.
fn part(
    neighbours: &FxHashMap<Node, Vec<Node>>,
    focus: Vec<Node>,
    net: &Net,
    all: impl Iterator<Item = Node> + Clone,
) -> Vec<Node> {
    let is_small = neighbours.len() <= MOST_LAID_OUT && net.arc_count() <= MOST_ARCS;
    let mut wanted = Vec::new();
    for &node in &focus {
        wanted.push(node);
        wanted.extend(neighbours[&node].iter().filter(|_| matches!(node, Node::Transition(_))));
    }
    wanted
        .extend(focus.iter().filter(|it| matches!(it, Node::Place(_))).flat_map(|place| &neighbours[place]));
    let is_marked = |node: &Node| matches!(*node, Node::Place(p) if net.places[p].initial > 0);
    if is_small || focus.is_empty() {
        wanted
            .extend(all.clone().flat_map(|node| [node].into_iter().chain(neighbours[&node].iter().copied())));
    }
    let [most_nodes, most_arcs] = if is_small { [MOST_LAID_OUT, MOST_ARCS] } else { LARGEST_PART };
    let (mut chosen, mut arcs) = (FxHashSet::default(), 0);
    for node in wanted {
        if chosen.len() < most_nodes && arcs <= most_arcs && chosen.insert(node) {
            arcs += neighbours[&node].iter().filter(|other| chosen.contains(other)).count();
        }
    }
    let (mut ordered, mut queue) = (Vec::new(), VecDeque::from_iter(all.clone().filter(is_marked)));
    let follows = |node: Node, next: Node| match (node, next) {
        (Node::Place(p), Node::Transition(t)) => weight(&net.transitions[t].pre, p) > 0,
        (Node::Transition(t), Node::Place(p)) => weight(&net.transitions[t].post, p) > 0,
        _ => false,
    };
    let mut rest = all;
    while let Some(node) = queue.pop_front().or_else(|| rest.next()) {
        if chosen.remove(&node) {
            ordered.push(node);
            queue.extend(neighbours[&node].iter().filter(|&&next| follows(node, next)));
        }
    }
    ordered
}
