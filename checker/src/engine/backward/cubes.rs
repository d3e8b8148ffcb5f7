//! Cubes as lower bounds on a fixed set of linear forms, which makes containment a comparison of numbers.

use petribench_net::{Atom, Predicate, Sparse, Tokens, TransitionId, sum, weight};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::incidence::Incidence;
use crate::runtime::table::Table;

/// Form `2p` is the place `p` and form `2p + 1` its negative. The goal's other sums follow, also in such pairs.
pub type Form = usize;
/// `form >= bound`.
pub type Literal = (Form, Tokens);
/// Sorted, with one literal a form.
pub type Cube = SmallVec<[Literal; 8]>;

pub struct Forms<'a> {
    net: &'a Incidence,
    terms: Vec<Sparse>,
    index: FxHashMap<Sparse, Form>,
    initial: Vec<Tokens>,
    /// For each transition, what it adds to each form.
    changes: Table<(Form, Tokens)>,
    pub raised_by: Table<TransitionId>,
}

impl<'a> Forms<'a> {
    /// `None` on overflow.
    pub fn new(net: &'a Incidence, goal: &Predicate) -> Option<Self> {
        let (mut terms, mut index) = (Vec::<Sparse>::new(), FxHashMap::default());
        let places = (0..net.places()).map(|place| Atom::at_least(place, 0));
        for atom in places.chain(goal.atoms().cloned()) {
            if !index.contains_key(&atom.terms) {
                for form in [atom.terms.clone(), atom.negated().terms] {
                    index.insert(form.clone(), terms.len());
                    terms.push(form);
                }
            }
        }
        let uses = terms
            .iter()
            .enumerate()
            .flat_map(|(form, terms)| terms.iter().map(move |&(place, k)| (place, (form, k))));
        let uses = Table::grouped(net.places(), uses);
        let change = |effect: &[(usize, Tokens)]| {
            let parts = effect.iter().flat_map(|&(place, change)| {
                uses[place].iter().map(move |&(form, k)| Some((form, k.checked_mul(change)?)))
            });
            sum(parts.collect::<Option<Vec<_>>>()?)
        };
        let changes: Table<(Form, Tokens)> = net.effect.iter().map(change).collect::<Option<_>>()?;
        let raising = changes
            .iter()
            .enumerate()
            .flat_map(|(t, changes)| changes.iter().filter(|(_, k)| *k > 0).map(move |&(form, _)| (form, t)));
        let raised_by = Table::grouped(terms.len(), raising);
        let at_start =
            |terms: &Sparse| Atom { terms: terms.clone(), bound: 0 }.value(&net.initial).try_into().ok();
        let initial = terms.iter().map(at_start).collect::<Option<_>>()?;
        Some(Self { net, terms, index, initial, changes, raised_by })
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// Only for the goal's atoms.
    pub fn literal(&self, atom: &Atom) -> Literal {
        (self.index[&atom.terms], atom.bound)
    }

    pub fn atoms(&self, cube: &Cube) -> Vec<Atom> {
        cube.iter().map(|&(form, bound)| Atom { terms: self.terms[form].clone(), bound }).collect()
    }

    pub fn change(&self, transition: TransitionId, form: Form) -> Tokens {
        weight(&self.changes[transition], form)
    }

    /// The bound on `form` that holds wherever `transition` is enabled, if there is one.
    pub fn guard(&self, transition: TransitionId, form: Form) -> Option<Tokens> {
        self.is_place(form).then(|| weight(&self.net.pre[transition], form / 2))
    }

    fn is_place(&self, form: Form) -> bool {
        form.is_multiple_of(2) && form < 2 * self.net.places()
    }

    /// The markings from which `transition` leads into `cube`. `None` on overflow.
    pub fn before(&self, cube: &Cube, transition: TransitionId) -> Option<Cube> {
        let mut before: Cube =
            self.net.pre[transition].iter().map(|&(place, weight)| (2 * place, weight)).collect();
        for &(form, bound) in cube {
            let bound = bound
                .checked_sub(self.change(transition, form))
                .filter(|bound| bound.unsigned_abs() < 1 << 62)?;
            if bound > 0 || !self.is_place(form) {
                before.push((form, bound));
            }
        }
        normalise(&mut before);
        Some(before)
    }

    /// The weakest form of a literal of `cube` that the initial marking does not meet.
    #[expect(clippy::arithmetic_side_effects, reason = "the value is below a bound")]
    pub fn unmet_at_start(&self, cube: &Cube) -> Option<Literal> {
        cube.iter()
            .find(|&&(form, bound)| self.initial[form] < bound)
            .map(|&(form, _)| (form, self.initial[form] + 1))
    }

    /// Literals of `cube`, weakened, that contradict each other or ask for a negative marking.
    #[expect(clippy::arithmetic_side_effects, reason = "`least` is above a negated i64")]
    pub fn contradiction(&self, cube: &Cube) -> Option<Cube> {
        cube.iter().filter(|&&(form, _)| form % 2 == 1).find_map(|&(form, bound)| {
            if bound > 0 && self.is_place(form - 1) {
                return Some(Cube::from_slice(&[(form, 1)]));
            }
            let least = self::bound(cube, form - 1).filter(|&least| least.saturating_add(bound) > 0)?;
            Some(Cube::from_slice(&[(form - 1, least), (form, 1 - least)]))
        })
    }

    /// The value of an atom of the goal throughout `cube`, if its bounds decide it.
    pub fn value(&self, cube: &Cube, predicate: &Predicate) -> Option<bool> {
        let Predicate::Atom(atom) = predicate else { return None };
        let (form, wanted) = self.literal(atom);
        match (bound(cube, form), bound(cube, form ^ 1)) {
            (Some(least), _) if least >= wanted => Some(true),
            (_, Some(opposite)) if opposite.saturating_add(wanted) > 0 => Some(false),
            _ => None,
        }
    }
}

pub fn bound(cube: &Cube, form: Form) -> Option<Tokens> {
    cube.binary_search_by_key(&form, |&(form, _)| form).ok().map(|at| cube[at].1)
}

pub fn contains(outer: &Cube, inner: &Cube) -> bool {
    outer.iter().all(|&(form, least)| bound(inner, form).is_some_and(|bound| bound >= least))
}

pub fn normalise(cube: &mut Cube) {
    cube.sort_unstable_by_key(|&(form, bound)| (form, std::cmp::Reverse(bound)));
    cube.dedup_by_key(|&mut (form, _)| form);
}
