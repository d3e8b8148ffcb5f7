//! The blocked cubes, each with the last frame that excludes it.
//!
//! Frame 0 is the initial marking. A later frame `i` is all markings outside the cubes of level `i` and
//! above, and holds every marking that up to `i` steps reach. A step from frame `i` stays in frame `i + 1`.

use fastrand::Rng;
use petribench_net::{Predicate, TransitionId};
use rustc_hash::FxHashSet;

use super::cubes::{self, Cube, Forms};
use crate::analysis::state_equation::branch::Brancher;
use crate::analysis::state_equation::system::System;
use crate::evidence::Proof;
use crate::runtime::limit::{Limit, Stop};

/// The level of a cube that the state equation refutes.
const FOREVER: usize = usize::MAX;
/// The level of a cube that a later one has replaced.
const RETIRED: usize = 0;

pub struct Frames<'a> {
    forms: &'a Forms<'a>,
    limit: &'a Limit,
    rng: Rng,
    blocked: Vec<(Cube, usize)>,
    /// Each blocked cube under one of its forms, with a bit for each of its forms.
    by_form: Vec<Vec<(u64, usize)>>,
    equation: Brancher<'a>,
    /// The cubes that the state equation has not refuted.
    solvable: FxHashSet<Cube>,
    /// The lemmas with which it refuted cubes in earlier jobs.
    earlier_lemmas: Vec<Predicate>,
}

/// What outlasts a job. Each cube is blocked on grounds of its own, so it does not matter where the job was stopped.
#[derive(Default)]
pub struct Known {
    blocked: Vec<(Cube, usize)>,
    solvable: FxHashSet<Cube>,
    lemmas: Vec<Predicate>,
}

impl Known {
    pub fn bytes(&self) -> usize {
        let cubes = self.blocked.iter().map(|(cube, _)| cube).chain(&self.solvable);
        cubes.map(|cube| size_of::<Cube>() + size_of_val(&cube[..])).sum()
    }
}

pub enum Query {
    /// By this transition, from this cube.
    Entered(TransitionId, Cube),
    /// This cube, which contains the given one but not the initial marking, cannot be entered either.
    Blocked(Cube),
}

impl<'a> Frames<'a> {
    /// `known` is of the same net and goal, and so of the same forms.
    pub fn new(
        system: &'a System<'a>,
        forms: &'a Forms<'a>,
        known: Known,
        limit: &'a Limit,
        seed: u64,
    ) -> Self {
        let Known { blocked, solvable, lemmas: earlier_lemmas } = known;
        let (rng, by_form, equation) =
            (Rng::with_seed(seed), vec![Vec::new(); forms.len()], Brancher::new(system));
        let mut frames =
            Self { forms, limit, rng, blocked: Vec::new(), by_form, equation, solvable, earlier_lemmas };
        blocked.into_iter().for_each(|(cube, level)| frames.block(cube, level));
        frames
    }

    pub fn into_known(mut self) -> Known {
        self.blocked.retain(|&(_, level)| level != RETIRED);
        Known { lemmas: self.lemmas(), blocked: self.blocked, solvable: self.solvable }
    }

    fn lemmas(&self) -> Vec<Predicate> {
        let new = self.equation.lemmas().into_iter().filter(|lemma| !self.earlier_lemmas.contains(lemma));
        self.earlier_lemmas.iter().cloned().chain(new).collect()
    }

    /// Whether the frame is known to have no marking in `cube`.
    pub fn excludes(&mut self, cube: &Cube, level: usize) -> Result<bool, Stop> {
        self.limit.check()?;
        Ok(self.known_cover(cube, level).or_else(|| self.refute(cube)).is_some())
    }

    /// Whether a step may lead from the frame, outside `cube`, into it. The initial marking must be outside.
    ///
    /// A step into the cube makes one of its literals true, so only transitions that raise a literal's form
    /// from below its bound are tried. For each, the cube before it must lie within a *cover*: a cube that
    /// the frame excludes.
    ///
    /// If all have one, a larger cube is blocked too. Its literals are those of the covers, moved forward
    /// over their transitions, but for those that being enabled implies. Each is a literal of `cube` or a
    /// weaker one, so a transition that can enter the larger cube was among those tried, and would have to
    /// start in its cover.
    pub fn enter(&mut self, cube: &Cube, level: usize) -> Result<Query, Stop> {
        let forms = self.forms;
        let entering = cube.iter().flat_map(|&(form, bound)| {
            forms.raised_by[form]
                .iter()
                .copied()
                .filter(move |&t| forms.guard(t, form).is_none_or(|guard| guard < bound))
        });
        let mut entering: Vec<TransitionId> = entering.collect();
        entering.sort_unstable();
        entering.dedup();
        self.rng.shuffle(&mut entering);

        let mut core = Cube::new();
        for transition in entering {
            let before = forms.before(cube, transition).ok_or(Stop::Overflow)?;
            let Some(cover) = self.known_cover(&before, level).or_else(|| self.refute(&before)) else {
                return self.limit.check().map(|()| Query::Entered(transition, before));
            };
            for (form, bound) in cover
                .into_iter()
                .filter(|&(form, bound)| forms.guard(transition, form).is_none_or(|guard| guard < bound))
            {
                core.push((form, bound.checked_add(forms.change(transition, form)).ok_or(Stop::Overflow)?));
            }
        }
        // A blocked cube must leave out the initial marking. One more literal only makes it smaller.
        if forms.unmet_at_start(&core).is_none() {
            core.push(forms.unmet_at_start(cube).expect("the initial marking is outside the cube"));
        }
        cubes::normalise(&mut core);
        debug_assert!(cubes::contains(&core, cube), "blocking the core blocks the cube");
        Ok(Query::Blocked(core))
    }

    /// A cube that contains `cube` and that the frame excludes.
    fn known_cover(&self, cube: &Cube, level: usize) -> Option<Cube> {
        if let Some(contradiction) = self.forms.contradiction(cube) {
            return Some(contradiction);
        }
        if level == 0 {
            return self.forms.unmet_at_start(cube).map(|literal| Cube::from_slice(&[literal]));
        }
        let lacking = !signature(cube);
        let candidates =
            cube.iter().flat_map(|&(form, _)| &self.by_form[form]).filter(|&&(bits, _)| bits & lacking == 0);
        let covers = candidates
            .map(|&(_, at)| &self.blocked[at])
            .filter(|(known, last)| *last >= level && cubes::contains(known, cube));
        covers.map(|(known, _)| known).min_by_key(|known| known.len()).cloned()
    }

    /// A cube that contains `cube` and that the state equation refutes.
    fn refute(&mut self, cube: &Cube) -> Option<Cube> {
        if self.forms.unmet_at_start(cube).is_none() || self.solvable.contains(cube) {
            return None;
        }
        let Some(used) = self.equation.core(&self.forms.atoms(cube), self.limit) else {
            if !self.limit.expired() {
                self.solvable.insert(cube.clone());
            }
            return None;
        };
        let core: Cube = used.into_iter().map(|at| cube[at]).collect();
        self.block(core.clone(), FOREVER);
        Some(core)
    }

    /// Excludes `cube` from the frames up to `level`.
    pub fn block(&mut self, cube: Cube, level: usize) {
        assert!(self.forms.unmet_at_start(&cube).is_some(), "every frame holds the initial marking");
        let forms = cube.iter().map(|&(form, _)| form);
        let form = forms.min_by_key(|&form| self.by_form[form].len()).expect("a literal is unmet");
        self.by_form[form].push((signature(&cube), self.blocked.len()));
        self.blocked.push((cube, level));
    }

    /// Moves cubes up where they stay blocked.
    ///
    /// If that leaves a level without a cube, its frame equals the next, so no step leaves it. It holds the
    /// initial marking and avoids the goal, which makes it the proof. The cubes that the state equation
    /// refutes need not be listed, since the proof may assume that equation.
    pub fn propagate(&mut self, top: usize) -> Result<Option<Proof>, Stop> {
        for level in 1..=top {
            let mut is_empty = true;
            for at in 0..self.blocked.len() {
                if self.blocked[at].1 != level {
                    continue;
                }
                let cube = self.blocked[at].0.clone();
                if !self.excludes(&cube, level + 1)? {
                    let Query::Blocked(core) = self.enter(&cube, level)? else {
                        is_empty = false;
                        continue;
                    };
                    self.block(core, level + 1);
                }
                self.blocked[at].1 = RETIRED;
            }
            if is_empty {
                let kept = self.blocked.iter().filter(|(_, last)| (level..FOREVER).contains(last));
                let cubes = kept.map(|(cube, _)| self.forms.atoms(cube)).collect();
                return Ok(Some(Proof::Invariant { cubes, lemmas: Some(self.lemmas()) }));
            }
        }
        self.by_form.iter_mut().for_each(|known| known.retain(|&(_, at)| self.blocked[at].1 != RETIRED));
        Ok(None)
    }
}

/// One bit for each form, by hash. A cube can contain another only if its bits are among the other's.
fn signature(cube: &Cube) -> u64 {
    cube.iter()
        .fold(0, |bits, &(form, _)| bits | 1 << ((form as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 58))
}
