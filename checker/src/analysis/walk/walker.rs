//! A marking that moves, with its enabled transitions and the way that led to it.
//!
//! As with watched literals in a SAT solver, a disabled transition waits on one place that lacks tokens,
//! and is looked at only when that place gains some. All others are candidates, checked when drawn. So a
//! firing costs little even if its places have thousands of consumers.

use fastrand::Rng;
use petribench_net::{PlaceId, Tokens, Trace, TransitionId};

use crate::analysis::incidence::Incidence;

const NOBODY: u32 = u32::MAX;

pub struct Walker<'a> {
    pub net: &'a Incidence,
    marking: Vec<Tokens>,
    candidates: Vec<u32>,
    /// The head of each place's list of waiting transitions, linked through `next_waiting`.
    waiting: Vec<u32>,
    next_waiting: Vec<u32>,
    /// The number of firings before each transition last became a candidate.
    woken_at: Vec<u32>,
    /// Where those that the last firing enabled begin among the candidates.
    first_woken: usize,
    path: Vec<(TransitionId, Tokens)>,
}

impl<'a> Walker<'a> {
    pub fn new(net: &'a Incidence) -> Self {
        let mut walker = Self {
            net,
            marking: net.initial.clone(),
            candidates: Vec::new(),
            waiting: vec![NOBODY; net.places()],
            next_waiting: vec![NOBODY; net.transitions()],
            woken_at: vec![0; net.transitions()],
            first_woken: 0,
            path: Vec::new(),
        };
        (0..net.transitions()).for_each(|transition| walker.file(transition as u32, usize::MAX));
        walker
    }

    pub fn marking(&self) -> &[Tokens] {
        &self.marking
    }

    pub fn path(&self) -> &[(TransitionId, Tokens)] {
        &self.path
    }

    pub fn trace(&self) -> Trace {
        self.path.iter().map(|&(transition, times)| (transition, times.unsigned_abs())).collect()
    }

    pub fn woken_at(&self, transition: TransitionId) -> u32 {
        self.woken_at[transition]
    }

    /// An upper bound on the number of enabled transitions.
    pub fn candidates(&self) -> usize {
        self.candidates.len()
    }

    pub fn last_step(&self) -> (TransitionId, Tokens) {
        self.path[self.path.len() - 1]
    }

    /// Those that the last firing enabled, until the next is drawn.
    ///
    /// A transition shows up here, or among the first candidates, the first time that it is enabled.
    pub fn woken(&self) -> impl Iterator<Item = TransitionId> {
        self.candidates[self.first_woken..].iter().map(|&transition| transition as usize)
    }

    pub fn restart(&mut self) {
        self.jump(&self.net.initial);
    }

    /// Moves to `marking` and forgets the path.
    pub fn jump(&mut self, marking: &[Tokens]) {
        self.path.clear();
        let raised: Vec<PlaceId> = (0..marking.len()).filter(|&p| self.marking[p] < marking[p]).collect();
        self.marking.copy_from_slice(marking);
        raised.into_iter().for_each(|place| self.wake(place));
    }

    /// An enabled transition, drawn uniformly. `None` in a dead marking.
    #[inline]
    pub fn draw(&mut self, rng: &mut Rng) -> Option<TransitionId> {
        while !self.candidates.is_empty() {
            let at = ((u64::from(rng.u32(..)) * self.candidates.len() as u64) >> 32) as usize;
            let transition = self.candidates[at];
            let Some(place) = self.lacking(transition, usize::MAX) else { return Some(transition as usize) };
            self.candidates.swap_remove(at);
            self.wait(transition, place);
        }
        None
    }

    /// Fires a transition that is enabled `times` in a row. `None` on overflow, with nothing changed.
    #[inline]
    pub fn fire(&mut self, transition: TransitionId, times: Tokens) -> Option<()> {
        self.net.fire(transition, times, &mut self.marking)?;
        self.path.push((transition, times));
        self.first_woken = self.candidates.len();
        for &(place, change) in &self.net.effect[transition] {
            if change > 0 {
                self.wake(place);
            }
        }
        Some(())
    }

    /// Undoes the last step.
    #[expect(clippy::arithmetic_side_effects, reason = "the count of a step is positive")]
    pub fn take_back(&mut self) {
        let (transition, times) = self.path.pop().expect("a step has been taken");
        self.net.fire(transition, -times, &mut self.marking).expect("the marking has been there before");
        for &(place, _) in self.net.effect[transition].iter().filter(|&&(_, change)| change < 0) {
            self.wake(place);
        }
    }

    /// What `look` makes of the marking after an enabled `transition`. `None` on overflow.
    pub fn peek<T>(&mut self, transition: TransitionId, look: impl FnOnce(&[Tokens]) -> T) -> Option<T> {
        self.net.fire(transition, 1, &mut self.marking)?;
        let seen = look(&self.marking);
        self.net.fire(transition, -1, &mut self.marking).map(|()| seen)
    }

    /// Appends up to `most` enabled transitions, and says whether those are all. They are drawn by `rng`, or else are
    /// among the last to have become enabled.
    pub fn add_enabled(
        &mut self,
        most: usize,
        mut rng: Option<&mut Rng>,
        enabled: &mut Vec<TransitionId>,
    ) -> bool {
        let (mut unseen, first) = (self.candidates.len(), enabled.len());
        while unseen > 0 && enabled.len() - first < most {
            unseen -= 1;
            if let Some(rng) = rng.as_mut().filter(|_| unseen >= most) {
                self.candidates.swap(unseen, rng.usize(..=unseen));
            }
            let transition = self.candidates[unseen];
            match self.lacking(transition, usize::MAX) {
                None => enabled.push(transition as usize),
                Some(place) => {
                    self.candidates.swap_remove(unseen);
                    self.wait(transition, place);
                }
            }
        }
        unseen == 0
    }

    #[inline]
    fn wake(&mut self, place: PlaceId) {
        let mut transition = std::mem::replace(&mut self.waiting[place], NOBODY);
        while transition != NOBODY {
            let next = self.next_waiting[transition as usize];
            self.file(transition, place);
            transition = next;
        }
    }

    #[inline]
    fn file(&mut self, transition: u32, busy: PlaceId) {
        match self.lacking(transition, busy) {
            Some(place) => self.wait(transition, place),
            None => {
                self.woken_at[transition as usize] = self.path.len() as u32;
                self.candidates.push(transition);
            }
        }
    }

    /// A place that disables the transition: if there is a choice, not `busy`, which has just changed.
    #[inline]
    fn lacking(&self, transition: u32, busy: PlaceId) -> Option<PlaceId> {
        let mut found = None;
        for &(place, weight) in &self.net.pre[transition as usize] {
            if self.marking[place] < weight {
                found = Some(place);
                if place != busy {
                    break;
                }
            }
        }
        found
    }

    #[inline]
    fn wait(&mut self, transition: u32, place: PlaceId) {
        self.next_waiting[transition as usize] = std::mem::replace(&mut self.waiting[place], transition);
    }
}
