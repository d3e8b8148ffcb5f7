//! A firing sequence to a reachable marking.
//!
//! Each node on the way is built again, with a log. The first entry that added the marking
//! names a transition and a set that was there before, so reading the log backwards ends at the start.

use petribench_net::{Trace, TransitionId};

use super::forest::{END, Edges, Node, child};
use super::frontier::Frontier;
use super::relation::{LocalEffect, NOTHING};
use super::saturate::{Growth, Image, Saturation};
use crate::runtime::limit::Stop;

/// A marking, by level, on its way back to the initial one.
struct Rewind<'a> {
    saturation: &'a mut Saturation,
    marking: Vec<u32>,
    /// The transitions that were taken back, the last firing first.
    undone: Vec<(TransitionId, u64)>,
    /// By height, a node that holds the marking's levels below it. A change to a level drops those above.
    holders: Vec<Node>,
}

impl Saturation {
    /// `marking` is by level, and must be reachable.
    pub fn trace_to(&mut self, marking: Vec<u32>) -> Result<Trace, Stop> {
        let mut rewind = Rewind { saturation: self, marking, undone: Vec::new(), holders: vec![END] };
        for level in (0..rewind.marking.len()).rev() {
            let (mut edges, mut log) = (rewind.saturation.first_edges(level), Vec::new());
            let [(tokens, below)] = edges[..] else { unreachable!("a stage starts from one edge") };
            let is_back = |rewind: &mut Rewind| rewind.marking[level] == tokens && rewind.is_in(level, below);
            if !is_back(&mut rewind) {
                rewind.saturation.close(level, Frontier::new(&mut edges, false), &mut |it| log.push(it))?;
                log.sort_by_key(|growth| growth.tokens[1]);
            }
            while !is_back(&mut rewind) {
                let growth = rewind.cause(level, &log);
                rewind.undo(level, growth)?;
            }
        }
        Ok(rewind.undone.into_iter().rev().collect())
    }
}

impl Rewind<'_> {
    /// Paths through two nodes soon meet, so this seldom goes down far.
    fn is_in(&mut self, height: usize, mut node: Node) -> bool {
        let mut path = Vec::new();
        while self.holders.get(height - path.len()) != Some(&node) {
            path.push(node);
            let Some(level) = height.checked_sub(path.len()) else { return false };
            let Some(below) = child(self.saturation.forest.edges(node), self.marking[level]) else {
                return false;
            };
            node = below;
        }
        self.holders.truncate(height - path.len() + 1);
        self.holders.extend(path.into_iter().rev());
        true
    }

    /// The first firing that has added the marking. `log` is sorted by the tokens after, and then by time.
    fn cause<'a>(&mut self, level: usize, log: &'a [Growth]) -> &'a Growth {
        let tokens = self.marking[level];
        let later = log[log.partition_point(|growth| growth.tokens[1] < tokens)..].iter();
        let mut candidates = later.take_while(|growth| growth.tokens[1] == tokens);
        candidates.find(|growth| self.is_in(level, growth.below.1)).expect("a firing added the marking")
    }

    /// Takes back the firing of a transition that starts at `level`, and those below that have followed it.
    fn undo(&mut self, level: usize, growth: &Growth) -> Result<(), Stop> {
        self.saturation.forest.spend(level + 1)?;
        let mut effects = Vec::new();
        self.undo_part(level, growth, &mut effects)?;
        let transition = self.saturation.relation.transitions[&effects];
        match self.undone.last_mut() {
            Some((last, times)) if *last == transition => *times += 1,
            _ => self.undone.push((transition, 1)),
        }
        if self.undone.len() > Trace::MOST_RUNS { Err(Stop::TooLarge) } else { Ok(()) }
    }

    /// The same for the part of a transition from `level` down, whose effects it notes.
    ///
    /// The marking is new in the image below. So it comes from the source, not from the target, which is closed.
    fn undo_part(
        &mut self,
        level: usize,
        growth: &Growth,
        effects: &mut Vec<LocalEffect>,
    ) -> Result<(), Stop> {
        let Growth { tokens, branch, below: (image @ Image { target, action, .. }, _), .. } = *growth;
        if (branch.needs, branch.change) != (0, 0) {
            effects.push(LocalEffect { level: level as u32, needs: branch.needs, change: branch.change });
        }
        self.marking[level] = tokens[0];
        self.holders.truncate(level + 1);
        if action == NOTHING {
            return Ok(());
        }
        let (mut edges, mut log) = (Edges::from(self.saturation.forest.edges(target)), Vec::new());
        self.saturation.build(level - 1, image, Frontier::new(&mut edges, true), &mut |it| log.push(it))?;
        log.sort_by_key(|growth| growth.tokens[1]);
        loop {
            match self.cause(level - 1, &log) {
                growth if growth.starts_here => self.undo(level - 1, growth)?,
                growth => return self.undo_part(level - 1, growth, effects),
            }
        }
    }
}
