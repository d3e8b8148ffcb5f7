//! Nodes of workflow editors that stand for several transitions: WoPeD's subprocesses and operators, and
//! Yasper's XOR.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Id};
use crate::net::{Net, PlaceId, Sparse, Transition, TransitionId, weight};
use crate::read::fault::{Parsed, malformed, quote, unsupported};
use crate::read::limits;

#[derive(Default)]
pub struct Shorthand {
    /// The transitions whose subprocesses are being read, from the outermost.
    open: Vec<TransitionId>,
    /// The transitions that a subprocess replaces. One with an empty subprocess stays as it is.
    refined: FxHashSet<TransitionId>,
    /// The places that the subprocess of a transition has in common with the net around it.
    borders: Vec<(TransitionId, PlaceId)>,
    choices: FxHashSet<TransitionId>,
    /// The first transition of each operator, by the operator's id.
    operators: FxHashMap<String, TransitionId>,
    /// In Yasper, a transition may give each token that it makes a case of its own, and places may keep it.
    pub emits_cases: bool,
    pub case_places: FxHashSet<PlaceId>,
}

impl Shorthand {
    pub fn enter_subprocess(&mut self, t: TransitionId) {
        self.open.push(t);
    }

    pub fn leave_subprocess(&mut self) {
        self.open.pop();
    }

    pub fn is_in_subprocess(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn border(&mut self, p: PlaceId) {
        if let Some(&t) = self.open.last() {
            self.borders.push((t, p));
        }
    }

    #[inline]
    pub fn transition(&mut self, t: TransitionId, is_choice: bool) {
        if let Some(&outer) = self.open.last() {
            self.refined.insert(outer);
        }
        if is_choice {
            self.choices.insert(t);
        }
    }

    /// WoPeD saves the operator `t5` as the plain transitions `t5_op_1`, `t5_op_2`, ..., which all bear its
    /// name. Each gets a name of its own too, such as `decide_op_1`.
    pub fn operator_part(
        &mut self,
        graph: &mut Graph,
        (id, t): (Id, TransitionId),
        operator: String,
        name: &str,
    ) {
        if let Some(suffix) = graph.name(id).strip_prefix(&operator).filter(|_| !name.is_empty()) {
            graph.label(id, &format!("{name}{suffix}"));
        }
        let first = *self.operators.entry(operator).or_insert(t);
        graph.net().labels.parts.insert(t, first);
    }

    pub fn is_used(&self) -> bool {
        !(self.refined.is_empty()
            && self.borders.is_empty()
            && self.choices.is_empty()
            && self.operators.is_empty())
    }

    /// The plain net that `net` stands for.
    pub fn expand(&self, mut net: Net) -> Parsed<Net> {
        self.check(&net)?;
        if self.refined.is_empty() && self.choices.is_empty() {
            return Ok(net);
        }
        let mut labels = vec![Vec::new(); net.transitions.len()];
        let old = std::mem::take(&mut net.labels.transitions);
        for (t, label) in old.iter() {
            labels[t].push(label);
        }
        let operators = std::mem::take(&mut net.labels.parts);
        for (t, transition) in std::mem::take(&mut net.transitions).into_iter().enumerate() {
            if self.choices.contains(&t) && transition.pre.len() + transition.post.len() > 2 {
                add_choices(&mut net, t, &transition, &labels[t])?;
            } else if !self.refined.contains(&t) {
                let new = net.transitions.len();
                labels[t].iter().for_each(|label| net.labels.transitions.push(new, label));
                if let Some(&whole) = operators.get(&t) {
                    net.labels.parts.insert(new, whole);
                }
                net.transitions.push(transition);
            }
        }
        let mut ids = FxHashSet::default();
        match net.transitions.iter().find(|transition| !ids.insert(&transition.name)) {
            Some(twice) => malformed(format!("two nodes have the id {}", quote(&twice.name))),
            None => Ok(net),
        }
    }

    fn check(&self, net: &Net) -> Parsed<()> {
        for &(t, p) in &self.borders {
            let Transition { pre, post, .. } = &net.transitions[t];
            if weight(pre, p) == 0 && weight(post, p) == 0 {
                return malformed(format!("two nodes have the id {}", quote(&net.places[p].name)));
            }
        }
        for (t, Transition { name, pre, post }) in net.transitions.iter().enumerate() {
            if self.choices.contains(&t) {
                // Whether a loop or a repeated arc counts as one choice or as two is not written down.
                let loops = pre.iter().any(|&(p, _)| weight(post, p) > 0);
                let repeats = pre.iter().chain(post).any(|&(_, tokens)| tokens > 1);
                if pre.is_empty() || post.is_empty() || loops || repeats {
                    let what = "XOR transitions with a loop, a weight, no input or no output";
                    return unsupported(&format!("{what}, such as {},", quote(name)));
                }
            } else if self.emits_cases && pre.iter().filter(|(p, _)| self.case_places.contains(p)).count() > 1
            {
                // Cases make a difference only where tokens must agree on theirs.
                return unsupported(&format!(
                    "transitions that match tokens by case, such as {},",
                    quote(name)
                ));
            }
        }
        Ok(())
    }
}

/// Adds a transition `id.input.output` for each way through an XOR node, which has the number `whole`.
fn add_choices(net: &mut Net, whole: usize, node: &Transition, labels: &[&str]) -> Parsed<()> {
    limits::NODES.check(net.transitions.len() + node.pre.len() * node.post.len())?;
    for (&input, &output) in
        node.pre.iter().flat_map(|input| node.post.iter().map(move |output| (input, output)))
    {
        let (t, way) =
            (net.transitions.len(), format!(".{}.{}", net.places[input.0].name, net.places[output.0].name));
        labels.iter().for_each(|label| net.labels.transitions.push(t, &format!("{label}{way}")));
        labels.iter().chain([&&*node.name]).for_each(|label| net.labels.transitions.push(t, label));
        net.labels.parts.insert(t, whole);
        let (pre, post) = (Sparse::from_slice(&[input]), Sparse::from_slice(&[output]));
        net.transitions.push(Transition { name: format!("{}{way}", node.name), pre, post });
    }
    Ok(())
}
