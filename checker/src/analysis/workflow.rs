//! Workflow nets: a case starts in the initial marking, and should end in the final one (van der Aalst, 1997).

use petribench_net::{Atom, Condition, Names, Net, PlaceId, Sparse, Tokens, Transition, weight};

/// The most nodes that a message names.
const MOST_NAMED: usize = 4;

pub struct Workflow {
    /// Those of the file, or else one token in the sink.
    pub final_markings: Vec<Sparse>,
    /// The marking is a final one.
    pub is_final: Condition,
    /// It holds a final one, and more.
    pub has_leftovers: Condition,
    /// A sentence that names the nodes which lie on no path from start to end. With those it is no workflow net, but a
    /// run can still show what goes wrong.
    pub strays: Option<String>,
}

/// Why a net is not taken for a workflow net, as a sentence.
pub enum Misfit {
    Arcs(String),
    /// The arcs are right.
    Tokens(String),
}

impl Workflow {
    /// A workflow net has one source and one sink, and each node lies on a path between them. If the file gives a
    /// final marking, the places of the initial and the final marking take those roles.
    pub fn of(net: &Net) -> Result<Self, Misfit> {
        let (names, graph) = (Names::new(net), Graph::new(net));
        let name = |&node: &usize| match node.checked_sub(net.places.len()) {
            None => names.place(node),
            Some(transition) => names.transition(transition),
        };
        let list = |nodes: &[usize]| {
            let more = if nodes.len() > MOST_NAMED { ", ..." } else { "" };
            Vec::from_iter(nodes.iter().take(MOST_NAMED).map(name)).join(", ") + more
        };
        let misfit = |why: String| format!("it is no workflow net: {why}");
        let only_end = |neighbours: &[Vec<usize>], side: &str| {
            let ends = Vec::from_iter((0..net.places.len()).filter(|&p| neighbours[p].is_empty()));
            match ends.len() {
                1 => Ok(ends),
                0 => Err(misfit(format!("every place has an {side} arc"))),
                _ => Err(misfit(format!("more than one place has no {side} arc ({})", list(&ends)))),
            }
        };
        let marked = Vec::from_iter((0..net.places.len()).filter(|&p| net.places[p].initial > 0));
        let mut final_markings = net.labels.final_markings.clone();
        let is_given = !final_markings.is_empty();
        let sources = if is_given && !marked.is_empty() {
            marked.clone()
        } else {
            only_end(&graph.before, "input").map_err(Misfit::Arcs)?
        };
        if !is_given {
            final_markings
                .push(Sparse::from_slice(&[(only_end(&graph.after, "output").map_err(Misfit::Arcs)?[0], 1)]));
        }
        let sinks = Vec::from_iter(final_markings.iter().flatten().map(|&(place, _)| place));
        let strays = match [unreached(&sources, &graph.after), unreached(&sinks, &graph.before)] {
            [apart, _] if !apart.is_empty() => Some([list(&sources), list(&apart)]),
            [_, apart] if !apart.is_empty() => Some([list(&apart), list(&sinks)]),
            _ => None,
        };
        let strays = strays.map(|[from, to]| misfit(format!("no path leads from {from} to {to}")));
        if marked != sources || !is_given && net.places[sources[0]].initial != 1 {
            let source = list(&sources);
            let why = format!("a workflow net starts with one token in {source}, and none elsewhere");
            return Err(strays.map_or(Misfit::Tokens(why), Misfit::Arcs));
        }
        Self::new(net, final_markings, strays)
            .ok_or_else(|| Misfit::Tokens("the final marking is too large".into()))
    }

    fn new(net: &Net, final_markings: Vec<Sparse>, strays: Option<String>) -> Option<Self> {
        let (mut covers, mut equals) = (Vec::new(), Vec::new());
        for marking in &final_markings {
            let total = marking.iter().try_fold(0, |sum: Tokens, &(_, tokens)| sum.checked_sub(tokens))?;
            let at_most = Atom { terms: (0..net.places.len()).map(|p| (p, -1)).collect(), bound: total };
            let at_least = marking.iter().map(|&(p, tokens)| Condition::Compare(Atom::at_least(p, tokens)));
            covers.push(Condition::And(at_least.clone().collect()));
            equals.push(Condition::And(
                at_least.chain([Condition::Compare(Some(at_most).filter(Atom::fits)?)]).collect(),
            ));
        }
        let is_final = Condition::Or(equals);
        let has_leftovers =
            Condition::And(vec![Condition::Or(covers), Condition::Not(is_final.clone().into())]);
        Some(Self { final_markings, is_final, has_leftovers, strays })
    }

    /// Whether a marking with leftovers can never become the final one. So it is if nothing takes from the final
    /// places and every transition has an output: the last to fire leaves a token too many somewhere.
    pub fn keeps_leftovers(&self, net: &Net) -> bool {
        let is_sink = |place: PlaceId| net.transitions.iter().all(|it| weight(&it.pre, place) == 0);
        net.transitions.iter().all(|it| !it.post.is_empty())
            && matches!(&self.final_markings[..], [only] if only.iter().all(|&(place, _)| is_sink(place)))
    }

    /// `net` with further transitions, which turn each final marking into the initial one.
    pub fn short_circuited(&self, net: &Net) -> Net {
        let post: Sparse = net.initial_marking().into_iter().enumerate().filter(|it| it.1 > 0).collect();
        let restart = |pre: &Sparse| Transition { name: String::new(), pre: pre.clone(), post: post.clone() };
        let transitions = net.transitions.iter().cloned().chain(self.final_markings.iter().map(restart));
        Net { places: net.places.clone(), transitions: transitions.collect(), ..Net::default() }
    }
}

/// The neighbours of each node. The places come first, and then the transitions.
struct Graph {
    before: Vec<Vec<usize>>,
    after: Vec<Vec<usize>>,
}

impl Graph {
    fn new(net: &Net) -> Self {
        let empty = vec![Vec::new(); net.places.len() + net.transitions.len()];
        let mut graph = Self { before: empty.clone(), after: empty };
        for (node, transition) in (net.places.len()..).zip(&net.transitions) {
            let inputs = transition.pre.iter().map(|&(place, _)| (place, node));
            for (from, to) in inputs.chain(transition.post.iter().map(|&(place, _)| (node, place))) {
                graph.after[from].push(to);
                graph.before[to].push(from);
            }
        }
        graph
    }
}

/// The nodes to which no path leads from `starts`.
pub fn unreached(starts: &[usize], neighbours: &[Vec<usize>]) -> Vec<usize> {
    let (mut is_reached, mut pending) = (vec![false; neighbours.len()], starts.to_vec());
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_reached[node], true) {
            pending.extend(&neighbours[node]);
        }
    }
    (0..neighbours.len()).filter(|&node| !is_reached[node]).collect()
}
