//! Conjunctions of atoms.

use petribench_net::{Atom, Predicate, Tokens, TransitionId, weight};

use crate::analysis::incidence::Incidence;

/// Sorted, with one atom for each left-hand side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cube(Vec<Atom>);

impl Cube {
    pub fn new(atoms: impl IntoIterator<Item = Atom>) -> Self {
        let is_trivial = |atom: &Atom| atom.bound <= 0 && atom.terms.iter().all(|&(_, k)| k > 0);
        let mut atoms: Vec<Atom> = atoms.into_iter().filter(|atom| !is_trivial(atom)).collect();
        atoms.sort_unstable_by(|a, b| a.terms.cmp(&b.terms).then(b.bound.cmp(&a.bound)));
        atoms.dedup_by(|weaker, kept| weaker.terms == kept.terms);
        Self(atoms)
    }

    /// The markings that cover `values`, after taking from it the tokens that `goal` can do without.
    #[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
    pub fn covering(goal: &Predicate, values: &[Tokens], places: usize) -> Self {
        let mut least = values.to_vec();
        let needed = Self::implicant(goal, values);
        for place in (0..places).filter(|&place| values[place] > 0) {
            let spare = needed.0.iter().filter_map(|atom| match weight(&atom.terms, place) {
                k @ 1.. => Some((atom.value(&least) - i128::from(atom.bound)) / i128::from(k)),
                _ => None,
            });
            least[place] -= spare.fold(least[place].into(), i128::min) as Tokens;
        }
        Self::new((0..places).map(|place| Atom::at_least(place, least[place])))
    }

    /// Atoms of `goal` that hold at `values` and together imply it.
    pub fn implicant(goal: &Predicate, values: &[Tokens]) -> Self {
        assert!(goal.holds(values), "only then do the atoms imply the goal");
        let (mut atoms, mut pending) = (Vec::new(), vec![goal]);
        while let Some(predicate) = pending.pop() {
            match predicate {
                Predicate::Constant(_) => {}
                Predicate::Atom(atom) => atoms.push(atom.clone()),
                Predicate::And(parts) => pending.extend(parts),
                Predicate::Or(parts) => pending.extend(parts.iter().find(|part| part.holds(values))),
            }
        }
        Self::new(atoms)
    }

    /// The markings from which `transition` leads into the cube. `None` on overflow.
    #[expect(clippy::arithmetic_side_effects, reason = "bounded by `Atom::fits`")]
    pub fn before(&self, net: &Incidence, transition: TransitionId) -> Option<Self> {
        let shifted = self.0.iter().map(|atom| {
            let change = net.effect[transition]
                .iter()
                .map(|&(p, k)| i128::from(k) * i128::from(weight(&atom.terms, p)));
            let bound = (i128::from(atom.bound) - change.sum::<i128>()).try_into().ok()?;
            Some(Atom { terms: atom.terms.clone(), bound }).filter(Atom::fits)
        });
        let enabled = net.pre[transition].iter().map(|&(place, weight)| Some(Atom::at_least(place, weight)));
        Some(Self::new(shifted.chain(enabled).collect::<Option<Vec<_>>>()?))
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.0
    }

    pub fn into_atoms(self) -> Vec<Atom> {
        self.0
    }

    pub fn holds(&self, marking: &[Tokens]) -> bool {
        self.0.iter().all(|atom| atom.holds(marking))
    }

    /// `None` if the cube lacks `atom`.
    pub fn without(&self, atom: &Atom) -> Option<Self> {
        self.0.contains(atom).then(|| Self(self.0.iter().filter(|&other| other != atom).cloned().collect()))
    }

    /// A sufficient test that every marking of `other` is in this cube.
    pub fn contains(&self, other: &Self) -> bool {
        self.0.iter().all(|atom| {
            other
                .0
                .binary_search_by(|it| it.terms.cmp(&atom.terms))
                .is_ok_and(|at| other.0[at].bound >= atom.bound)
        })
    }
}
