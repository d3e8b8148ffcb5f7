//! Lifting through a sum of places whose tokens all wait in one of them, the root.

use petribench_net::{Tokens, TransitionId};
use serde::{Deserialize, Serialize};

use super::{Buffer, Run, User};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pool {
    /// All places but the root.
    pub members: Vec<Member>,
    pub users: Vec<User>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    pub buffer: Buffer,
    /// The last move on a path from the root. It comes from an earlier place.
    pub enter: Link,
    /// The first move on a path to the root, if tokens can get here in any other way than by `enter`.
    pub leave: Option<Link>,
}

/// A transition that moves one token, and its other place: 0 for the root, then the members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Link {
    pub transition: TransitionId,
    pub other: usize,
}

impl Pool {
    /// Brings the initial tokens to the root, in one run for each member.
    #[expect(clippy::arithmetic_side_effects, reason = "the rule checked the sum of all members")]
    pub(super) fn gather(&self) -> Vec<Run> {
        let mut held: Vec<_> = self.members.iter().map(|member| member.buffer.initial).collect();
        let mut awaited = vec![0_usize; self.members.len()];
        let next = |at: usize| self.members[at].leave?.other.checked_sub(1);
        (0..awaited.len()).filter_map(next).for_each(|next| awaited[next] += 1);
        let mut ready: Vec<_> = (0..awaited.len()).filter(|&at| awaited[at] == 0).collect();
        let mut runs = Vec::new();
        while let Some(at) = ready.pop() {
            runs.extend(self.members[at].leave.map(|link| (link.transition, held[at])));
            if let Some(next) = next(at) {
                held[next] += held[at];
                awaited[next] -= 1;
                if awaited[next] == 0 {
                    ready.push(next);
                }
            }
        }
        runs
    }

    /// Appends `times` firings of `user`, between fetching its inputs and returning its outputs.
    pub(super) fn serve(&self, user: &User, times: Tokens, runs: &mut Vec<Run>) -> Option<()> {
        for &(at, pre, _) in user.arcs.iter().filter(|arc| arc.1 > 0) {
            let (start, tokens) = (runs.len(), pre.checked_mul(times)?);
            runs.extend(self.path(at, |member| Some(member.enter)).map(|transition| (transition, tokens)));
            runs[start..].reverse();
        }
        runs.push((user.transition, times));
        for &(at, _, post) in user.arcs.iter().filter(|arc| arc.2 > 0) {
            let tokens = post.checked_mul(times)?;
            runs.extend(self.path(at, |member| member.leave).map(|transition| (transition, tokens)));
        }
        Some(())
    }

    /// Sends the tokens from the root to where `valuation` has them.
    pub(super) fn scatter(&self, valuation: &[Tokens]) -> Option<Vec<Run>> {
        let run = |member: &Member| (member.enter.transition, valuation[member.buffer.variable]);
        let mut runs: Vec<_> = self.members.iter().map(run).collect();
        for (at, member) in self.members.iter().enumerate().rev() {
            if let Some(parent) = member.enter.other.checked_sub(1) {
                runs[parent].1 = runs[parent].1.checked_add(runs[at].1)?;
            }
        }
        Some(runs)
    }

    /// The transitions from a member towards the root.
    fn path(&self, at: usize, link: fn(&Member) -> Option<Link>) -> impl Iterator<Item = TransitionId> {
        let next = move |last: &Link| link(&self.members[last.other.checked_sub(1)?]);
        std::iter::successors(link(&self.members[at]), next).map(|link| link.transition)
    }
}
