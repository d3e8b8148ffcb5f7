//! The depth-first search for a path, which gives a value to every marking that it visits.
//!
//! It finds the strongly connected components as it goes (Gabow, 2000). A component that is complete has no path,
//! since all that it leads to has been seen. Each marking of the other components leads back to the current path,
//! so it has a path as soon as that has. Calling a marking false while its component is open would be wrong.

use rustc_hash::FxHashMap;

use super::{Formula, Label, Node, Operand, Path, Search};
use crate::analysis::temporal::space::{Coverage, Listing, Literal, Move, Space, State};
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::temporal::BYTES_AN_OPEN_MARKING;

/// In place of its position, for a marking whose component is complete.
const COMPLETE: u32 = u32::MAX;

pub(super) struct Traversal {
    start: State,
    /// The marking that it was looking at when the time ran out, or that it begins with.
    arriving: Option<State>,
    node: usize,
    path: Path,
    /// It also goes through markings where `pass` is unknown. It can then only show that there is no path.
    is_generous: bool,
    /// The steps that it has, and the count at which they are used up.
    steps: u64,
    end: u64,
    wanted: Option<Literal>,
    /// Whether only those moves are needed that lead towards `wanted`.
    is_stubborn: bool,
    /// The current path. Each marking has its position in `open`, and the start of its part of `untried`.
    frames: Vec<(State, u32, usize)>,
    untried: Vec<Move>,
    /// The markings whose components are not complete, and where each of those components begins.
    open: Vec<State>,
    starts: Vec<u32>,
    positions: FxHashMap<State, u32>,
    /// It has stopped at a marking where `pass` is unknown.
    is_blocked: bool,
    /// It may have missed a path for any other reason.
    is_doubtful: bool,
}

/// Whether a traversal has come upon its path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    Path,
    NothingYet,
}

impl<S: Space> Search<S> {
    /// The value of `node`, which is `path`, at `start`.
    pub(super) fn some_path(
        &mut self,
        node: usize,
        path: Path,
        start: State,
        steps: u64,
        limit: &Limit,
    ) -> Result<Option<bool>, Stop> {
        match (self.value(path.hit, start, 0, limit)?, self.value(path.pass, start, 0, limit)?) {
            (Some(true), _) => return Ok(Some(true)),
            (Some(false), Some(false)) => return Ok(Some(false)),
            _ if steps == 0 => return Ok(None),
            _ => {}
        }
        // One that was suspended elsewhere is finished first, since its values may be needed here.
        if let Some(traversal) = self.suspended[node].take() {
            let is_same = traversal.start == start;
            let value = self.finish(traversal, limit)?;
            return if is_same {
                Ok(value)
            } else {
                self.value(Operand { node, value: true }, start, steps, limit)
            };
        }
        let aim = if path.hit == !Formula::TRUE { path.pass } else { path.hit };
        let is_reachability = path.pass == Formula::TRUE
            && !path.may_go_on
            && matches!(self.formula.nodes[aim.node], Node::Leaf(_));
        let (frames, untried, open, starts, positions) = Default::default();
        let traversal = Traversal {
            start,
            arriving: Some(start),
            node,
            path,
            is_generous: !self.space.is_exact(),
            steps,
            end: self.space.effort() + steps,
            wanted: self.formula.helpful_literal(aim, &mut self.attempts.rng),
            is_stubborn: is_reachability && self.attempt.uses_stubborn_sets,
            frames,
            untried,
            open,
            starts,
            positions,
            is_blocked: false,
            is_doubtful: false,
        };
        self.finish(Box::new(traversal), limit)
    }

    /// The value of the traversal's node at its start.
    fn finish(&mut self, mut traversal: Box<Traversal>, limit: &Limit) -> Result<Option<bool>, Stop> {
        let node = traversal.node;
        let found = match self.traverse(&mut traversal, limit) {
            Ok(found) => found,
            Err(stop) => {
                self.suspended[node] = Some(traversal);
                return Err(stop);
            }
        };
        self.bytes -= traversal.bytes();
        if found == Found::Path && !traversal.is_generous {
            traversal.open.iter().for_each(|&state| self.set_label(node, state, Label::of(true)));
            Ok(Some(true))
        } else if found == Found::Path || traversal.is_doubtful {
            Ok(None)
        } else if traversal.is_blocked {
            traversal.positions.clear();
            (traversal.arriving, traversal.is_generous, traversal.is_blocked) =
                (Some(traversal.start), true, false);
            self.finish(traversal, limit)
        } else {
            Ok(Some(false))
        }
    }

    fn traverse(&mut self, traversal: &mut Traversal, limit: &Limit) -> Result<Found, Stop> {
        let mut found = Found::NothingYet;
        if let Some(state) = traversal.arriving {
            found = self.arrive(traversal, state, limit)?;
            traversal.arriving = None;
        }
        while let (Found::NothingYet, Some(&(state, position, first_untried))) =
            (found, traversal.frames.last())
        {
            if self.space.effort() > traversal.end || (traversal.is_generous && traversal.is_doubtful) {
                traversal.is_doubtful = true;
                break;
            }
            if traversal.untried.len() > first_untried {
                self.space.check(limit, self.bytes)?;
                self.bytes -= size_of::<Move>();
                let next = self.space.fire(state, traversal.untried.pop().expect("a move is left"))?;
                traversal.arriving = Some(next);
                found = self.arrive(traversal, next, limit)?;
                traversal.arriving = None;
                continue;
            }
            traversal.frames.pop();
            if traversal.starts.pop_if(|start| *start == position).is_some() {
                for member in traversal.open.drain(position as usize..) {
                    traversal.positions.insert(member, COMPLETE);
                    if !traversal.is_blocked && !traversal.is_doubtful {
                        self.set_label(traversal.node, member, Label::of(false));
                    }
                }
            }
        }
        Ok(found)
    }

    /// Takes an edge to `state`, or begins there.
    fn arrive(&mut self, traversal: &mut Traversal, state: State, limit: &Limit) -> Result<Found, Stop> {
        let Traversal { node, path, steps, end, .. } = *traversal;
        let found_if = |is_found| Ok(if is_found { Found::Path } else { Found::NothingYet });
        if let Some(value) = self.label(node, state).value() {
            return found_if(value);
        }
        if let Some(&position) = traversal.positions.get(&state) {
            // An edge into an open component closes a cycle.
            while traversal.starts.pop_if(|start| *start > position).is_some() {}
            return found_if(position != COMPLETE && path.may_go_on);
        }
        let is_due = (traversal.positions.len() as u64).is_multiple_of(self.attempt.stride);
        let hit = self.value(path.hit, state, if is_due { self.share(steps, end) } else { 0 }, limit)?;
        if hit == Some(true) {
            return Ok(Found::Path);
        }
        traversal.is_doubtful |= hit.is_none();
        match self.value(path.pass, state, self.share(steps, end), limit)? {
            Some(false) => return Ok(Found::NothingYet),
            None if !traversal.is_generous => {
                traversal.is_blocked = true;
                return Ok(Found::NothingYet);
            }
            _ => {}
        }
        let (position, first) = (traversal.open.len() as u32, traversal.untried.len());
        let only_towards = traversal.wanted.filter(|_| traversal.is_stubborn);
        let wish = (Listing { only_towards, ..self.order.listing() }, traversal.wanted);
        let coverage = self.order.list(&mut self.space, state, wish, &mut traversal.untried);
        let moves = traversal.untried.len() - first;
        self.bytes += BYTES_AN_OPEN_MARKING + moves * size_of::<Move>();
        traversal.frames.push((state, position, first));
        traversal.open.push(state);
        traversal.starts.push(position);
        traversal.positions.insert(state, position);
        traversal.is_doubtful |= coverage == Coverage::Some;
        let may_end = coverage == Coverage::MayBeDead || (coverage == Coverage::All && moves == 0);
        found_if(may_end && path.may_go_on)
    }
}

impl Traversal {
    fn bytes(&self) -> usize {
        self.positions.len() * BYTES_AN_OPEN_MARKING + size_of_val(&self.untried[..])
    }
}
