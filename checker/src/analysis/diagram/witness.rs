//! A firing sequence to a reachable marking.
//!
//! The closure of each node on the way is done again, with a log. The first entry that added the marking
//! names a transition and a set that was there before, so reading the log backwards ends at the start.

use petribench_net::{Trace, TransitionId};

use super::forest::{EMPTY, Edges, Node, child};
use super::relation::{Action, LocalEffect, NOTHING};
use super::saturate::Saturation;
use crate::runtime::limit::Stop;

/// A marking, by level, on its way back to the initial one.
struct Rewind<'a> {
    saturation: &'a mut Saturation,
    marking: Vec<u32>,
    /// The transitions that were taken back, the last firing first.
    undone: Vec<(TransitionId, u64)>,
}

impl Saturation {
    /// `marking` is by level, and must be reachable.
    pub fn trace_to(&mut self, marking: Vec<u32>) -> Result<Trace, Stop> {
        let mut rewind = Rewind { saturation: self, marking, undone: Vec::new() };
        for level in (0..rewind.marking.len()).rev() {
            rewind.undo_close(level, rewind.saturation.first_edges(level))?;
        }
        Ok(rewind.undone.into_iter().rev().collect())
    }
}

impl Rewind<'_> {
    fn is_in(&self, level: usize, node: Node) -> bool {
        node != EMPTY && self.saturation.forest.contains(node, &self.marking[..level])
    }

    /// Moves the marking back from the closure of `edges` into `edges`.
    fn undo_close(&mut self, level: usize, edges: Edges) -> Result<(), Stop> {
        let mut log = Vec::new();
        while !self.is_in(level, child(&edges, self.marking[level]).unwrap_or(EMPTY)) {
            if log.is_empty() {
                self.saturation.close(level, &mut edges.clone(), &mut |growth| log.push(growth))?;
                log.sort_by_key(|growth| growth.to.0);
            }
            self.saturation.forest.spend(level + 1)?;
            let candidates = &log[log.partition_point(|growth| growth.to.0 < self.marking[level])..];
            let growth = candidates.iter().find(|growth| self.is_in(level, growth.to.1));
            let growth =
                growth.filter(|it| it.to.0 == self.marking[level]).expect("a firing added the marking");
            let branch = growth.branch;
            let mut effects =
                vec![LocalEffect { level: level as u32, needs: branch.needs, change: branch.change }];
            self.marking[level] = growth.from.0;
            self.undo_image(level, growth.from.1, branch.below, &mut effects)?;
            let transition = self.saturation.relation.transitions[&effects];
            match self.undone.last_mut() {
                Some((last, times)) if *last == transition => *times += 1,
                _ => self.undone.push((transition, 1)),
            }
            if self.undone.len() > Trace::MOST_RUNS {
                return Err(Stop::TooLarge);
            }
        }
        Ok(())
    }

    /// Moves the marking back from the image of `node` into `node`, and notes the effects of the transition.
    fn undo_image(
        &mut self,
        mut level: usize,
        mut node: Node,
        mut action: Action,
        effects: &mut Vec<LocalEffect>,
    ) -> Result<(), Stop> {
        while action != NOTHING {
            level -= 1;
            let edges = self.saturation.image_edges(level, node, action)?;
            self.undo_close(level, edges)?;
            for index in 0.. {
                let branch =
                    self.saturation.relation.branch(action, level, index).expect("a branch led here");
                let Some(before) = branch.before(self.marking[level]) else { continue };
                let Some(below) = child(self.saturation.forest.edges(node), before) else { continue };
                let image = self.saturation.image(level, below, branch.below)?;
                if self.is_in(level, image) {
                    let effect =
                        LocalEffect { level: level as u32, needs: branch.needs, change: branch.change };
                    if (effect.needs, effect.change) != (0, 0) {
                        effects.push(effect);
                    }
                    (self.marking[level], node, action) = (before, below, branch.below);
                    break;
                }
            }
        }
        Ok(())
    }
}
