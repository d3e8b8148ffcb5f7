//! Tarjan's strongly connected components, without recursion, on the part of a graph that is reachable.

use rustc_hash::FxHashMap;

/// The rank of a node whose component is complete.
const DONE: usize = usize::MAX;

struct Frame {
    /// The node's position on the stack of open nodes.
    rank: usize,
    lowest: usize,
    successors: Vec<usize>,
}

/// The components that can be reached from `starts`, each after all that it reaches.
pub fn components(
    starts: impl IntoIterator<Item = usize>,
    mut successors: impl FnMut(usize) -> Vec<usize>,
) -> Vec<Vec<usize>> {
    let (mut ranks, mut open, mut components) = (FxHashMap::default(), Vec::new(), Vec::new());
    let mut frames = vec![Frame { rank: DONE, lowest: DONE, successors: starts.into_iter().collect() }];
    while let Some(mut frame) = frames.pop() {
        if let Some(next) = frame.successors.pop() {
            let known = ranks.get(&next).copied();
            frame.lowest = frame.lowest.min(known.unwrap_or(DONE));
            frames.push(frame);
            if known.is_none() {
                ranks.insert(next, open.len());
                frames.push(Frame { rank: open.len(), lowest: open.len(), successors: successors(next) });
                open.push(next);
            }
        } else if let Some(parent) = frames.last_mut() {
            if frame.lowest < frame.rank {
                parent.lowest = parent.lowest.min(frame.lowest);
            } else {
                let component = open.split_off(frame.rank);
                ranks.extend(component.iter().map(|&node| (node, DONE)));
                components.push(component);
            }
        }
    }
    components
}
