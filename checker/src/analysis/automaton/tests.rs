//! The automaton against the value of the formula itself, on words that end in a loop.

use fastrand::Rng;
use petribench_net::testing::{fire, ltl_on_lasso};
use petribench_net::{Atom, Condition, Formula, Lasso, Net, Paths, Quantifier, Subformula, Temporal, replay};

use super::*;
use crate::analysis::tarjan;

/// The formula with each leaf as the atom that `number` gives it.
fn translated(
    formulas: &mut Formulas,
    formula: &Subformula,
    number: &mut impl FnMut(&Condition) -> usize,
) -> Ltl {
    let parts: Vec<_> = formula.operands().into_iter().map(|it| translated(formulas, it, number)).collect();
    match formula {
        Subformula::Leaf(Condition::Constant(true)) => Ltl::TRUE,
        Subformula::Leaf(condition) => formulas.atom(number(condition)),
        Subformula::Not(_) => !parts[0],
        Subformula::And(_) => formulas.and(parts),
        Subformula::Or(_) => formulas.or(parts),
        Subformula::Next(..) => formulas.next(parts[0]),
        Subformula::Finally(..) => formulas.finally(parts[0]),
        Subformula::Globally(..) => formulas.globally(parts[0]),
        Subformula::Until(..) => formulas.until(parts[0], parts[1]),
    }
}

pub fn predicate(net: &Net, condition: &Condition) -> Predicate {
    Formula { id: String::new(), quantifier: Quantifier::Possibly, condition: condition.clone() }.goal(net)
}

fn over_leaves(net: &Net, formula: &Subformula) -> (Formulas, Ltl, Vec<Predicate>) {
    let (mut formulas, mut leaves) = (Formulas::default(), Vec::new());
    let root = translated(&mut formulas, formula, &mut |condition| {
        leaves.push(predicate(net, condition));
        leaves.iter().position(|leaf| Some(leaf) == leaves.last()).unwrap()
    });
    (formulas, root, leaves)
}

/// The automaton of the runs of `net` that break `formula`, and its atoms.
pub fn counterexamples(net: &Net, formula: &Subformula) -> (Automaton, Vec<Predicate>) {
    let (mut formulas, root, leaves) = over_leaves(net, formula);
    (Automaton::new(&mut formulas, !root, Ltl::TRUE, &Limit::default()).unwrap(), leaves)
}

pub fn stuttering(net: &Net, formula: &Subformula) -> Stuttering {
    let (mut formulas, root, _) = over_leaves(net, formula);
    Stuttering::of(&mut formulas, root, Ltl::TRUE, &Limit::default()).unwrap()
}

/// Whether `lasso` is a whole run that breaks `formula`, and not just a bad prefix.
pub fn is_counterexample(net: &Net, formula: &Temporal, lasso: &Lasso) -> bool {
    let end = fire(net, &lasso.stem);
    let is_whole = !lasso.cycle.runs().is_empty() || !net.transitions.iter().any(|t| t.is_enabled(&end));
    is_whole && replay::refutes(net, formula, lasso, &|_| None).is_ok()
}

fn leaf(atom: usize) -> Subformula {
    Subformula::Leaf(Condition::Compare(Atom::at_least(atom, 1)))
}

fn number(condition: &Condition) -> usize {
    let Condition::Compare(atom) = condition else { unreachable!("`leaf` makes only comparisons") };
    atom.terms[0].0
}

fn recurring(formula: Subformula) -> Subformula {
    Subformula::Globally(Paths::Current, Subformula::Finally(Paths::Current, formula.into()).into())
}

fn random(rng: &mut Rng, atoms: usize, size: usize) -> Subformula {
    let (kind, left) = (rng.u8(..if size == 0 { 20 } else { 8 }), rng.usize(..size.max(1)));
    let (atom, is_negated) = (rng.usize(..atoms), rng.u8(..3) == 0);
    let mut part = |size| random(rng, atoms, size);
    let formula = match kind {
        19 => Subformula::Leaf(Condition::Constant(true)),
        _ if size == 0 => leaf(atom),
        0 => Subformula::And(vec![part(left), part(size - 1 - left)]),
        1 => Subformula::Or(vec![part(left), part(size - 1 - left)]),
        2 => Subformula::Finally(Paths::Current, part(size - 1).into()),
        3 => Subformula::Globally(Paths::Current, part(size - 1).into()),
        4 | 5 => Subformula::Next(Paths::Current, part(size - 1).into()),
        _ => Subformula::Until(Paths::Current, part(left).into(), part(size - 1 - left).into()),
    };
    if is_negated { Subformula::Not(formula.into()) } else { formula }
}

/// Valuations as bits. After the last comes the one at `back`.
#[derive(Debug)]
struct Word {
    letters: Vec<u64>,
    back: usize,
}

impl Word {
    fn random(rng: &mut Rng, letters: &[u64]) -> Self {
        let letters: Vec<_> = (0..rng.usize(1..=6)).map(|_| letters[rng.usize(..letters.len())]).collect();
        Self { back: rng.usize(..letters.len()), letters }
    }

    fn satisfies(&self, formula: &Subformula) -> bool {
        let holds = |condition: &Condition, at: usize| {
            *condition == Condition::Constant(true) || self.letters[at] >> number(condition) & 1 == 1
        };
        ltl_on_lasso(formula, self.letters.len(), self.back, &holds)
    }

    fn is_accepted(&self, automaton: &Automaton, from: StateId) -> bool {
        let length = self.letters.len();
        let edges = |node: usize| {
            let (state, at) = (node / length, node % length);
            let next = if at + 1 == length { self.back } else { at + 1 };
            let edges = automaton.successors(state, move |atom| self.letters[at] >> atom & 1 == 1);
            edges.map(move |edge| (edge.target * length + next, edge.marks))
        };
        tarjan::components([from * length], |node| edges(node).map(|it| it.0).collect()).iter().any(|nodes| {
            let inner = nodes.iter().flat_map(|&node| edges(node)).filter(|it| nodes.contains(&it.0));
            inner.fold(0, |all, it| all | it.1) == automaton.all_marks
        })
    }
}

/// A formula that holds of just these valuations of three atoms.
fn one_of(formulas: &mut Formulas, letters: &[u64]) -> Ltl {
    let atoms = [0, 1, 2].map(|atom| formulas.atom(atom));
    let literal = |letter: u64, atom: usize| if letter >> atom & 1 == 1 { atoms[atom] } else { !atoms[atom] };
    let cubes: Vec<_> =
        letters.iter().map(|&it| formulas.and((0..3).map(|atom| literal(it, atom)))).collect();
    formulas.or(cubes)
}

#[test]
fn it_accepts_the_words_that_satisfy_the_formula() {
    let (mut accepted, mut universal) = ([0; 2], 0);
    for seed in 0..4000 {
        let (rng, formulas) = (&mut Rng::with_seed(seed), &mut Formulas::default());
        let formula = random(rng, 1 + seed as usize % 3, 1 + seed as usize % 11);
        let letters: Vec<u64> =
            (0..8).filter(|&letter| seed % 4 > 0 || letter == seed / 4 % 8 || rng.bool()).collect();
        let (root, possible) = (translated(formulas, &formula, &mut number), one_of(formulas, &letters));
        let automaton = Automaton::new(formulas, root, possible, &Limit::default()).unwrap();
        for _ in 0..12 {
            let word = Word::random(rng, &letters);
            let value = word.satisfies(&formula);
            assert_eq!(word.is_accepted(&automaton, INITIAL), value, "seed {seed}: {word:?}");
            accepted[usize::from(value)] += 1;

            let id = rng.usize(..automaton.states.len());
            let (state, letter) = (&automaton.states[id], word.letters[0]);
            assert!(!state.is_universal || word.is_accepted(&automaton, id), "seed {seed}");
            universal += usize::from(state.is_universal);
            let valuation = |atom: usize| letter >> atom & 1 == 1;
            let repeated = Word { letters: vec![letter], back: 0 }.is_accepted(&automaton, id);
            assert_eq!(automaton.accepts_repeated(id, valuation), repeated, "seed {seed}");

            let leaves = [0, 1, 2].map(|place| Predicate::atom(Atom::at_least(place, 1)));
            let marking = [0, 1, 2].map(|atom| i64::from(valuation(atom)));
            for edge in &state.edges {
                let predicate = automaton.predicate(edge.guard, &leaves).unwrap();
                assert_eq!(predicate.holds(&marking), automaton.holds(edge.guard, valuation), "seed {seed}");
                assert!(automaton.states[edge.target].component >= state.component, "seed {seed}");
            }
            if !automaton.states[INITIAL].edges.is_empty()
                && !automaton.components[state.component].is_accepting
            {
                assert_eq!(
                    state.distance,
                    automaton.states[state.edges[0].target].distance + 1,
                    "seed {seed}"
                );
            }
        }
    }
    assert!(accepted.iter().all(|&count| count > 10_000) && universal > 3000, "{accepted:?} {universal}");
}

#[test]
fn many_recurrences_are_awaited_in_turn() {
    let mut accepted = [0; 2];
    for seed in 0..200 {
        let (rng, formulas) = (&mut Rng::with_seed(seed), &mut Formulas::default());
        let all = Subformula::And((0..6).map(|atom| recurring(leaf(atom))).collect());
        let either = Subformula::Or(vec![random(rng, 6, 2), all]);
        let formula =
            Subformula::And(vec![random(rng, 6, 1), Subformula::Globally(Paths::Current, either.into())]);
        let root = translated(formulas, &formula, &mut number);
        let automaton = Automaton::new(formulas, root, Ltl::TRUE, &Limit::default()).unwrap();
        for _ in 0..20 {
            let word = Word::random(rng, &Vec::from_iter(0..64));
            let value = word.satisfies(&formula);
            assert_eq!(word.is_accepted(&automaton, INITIAL), value, "seed {seed}: {word:?}");
            accepted[usize::from(value)] += 1;
        }
    }
    assert!(accepted.iter().all(|&count| count > 500), "{accepted:?}");
}

#[test]
fn dozens_of_atoms_give_small_automata() {
    let (formulas, limit) = (&mut Formulas::default(), &Limit::default());
    let atoms: Vec<_> = (0..80).map(|atom| formulas.atom(atom)).collect();
    let (mut responses, mut recurrences, mut exclusions, mut visits) = (vec![], vec![], vec![], vec![]);
    for pair in atoms.chunks(2) {
        let granted = formulas.finally(pair[1]);
        let response = formulas.or([!pair[0], granted]);
        responses.push(formulas.globally(response));
        recurrences.push(formulas.globally(granted));
        exclusions.push(formulas.or([!pair[0], !pair[1]]));
        visits.push(granted);
    }
    let [responses, recurrences, exclusion, visits] =
        [responses, recurrences, exclusions, visits].map(|it| formulas.and(it));
    let (exclusion, never) = (formulas.globally(exclusion), formulas.globally(!atoms[0]));
    let starved = formulas.and([recurrences, never]);
    let mut states = |formula| Automaton::new(formulas, formula, Ltl::TRUE, limit).map(|it| it.states.len());
    assert_eq!(states(!exclusion), Ok(2));
    assert_eq!(states(!responses), Ok(41));
    assert_eq!(states(starved), Ok(40));
    // This one has to remember each subset.
    assert_eq!(states(visits), Err(Stop::TooLarge));
}

#[test]
fn stuttering_is_what_repeating_letters_shows() {
    let mut kinds = [[0; 2]; 2];
    for seed in 0..500 {
        let (rng, formulas) = (&mut Rng::with_seed(seed), &mut Formulas::default());
        let formula = random(rng, 2, 2 + seed as usize % 3);
        let root = translated(formulas, &formula, &mut number);
        let claimed = Stuttering::of(formulas, root, Ltl::TRUE, &Limit::default()).unwrap();
        let mut seen = Stuttering { survives_shortening: true, survives_lengthening: true };
        // A claim that it survives gets a few tries, and the opposite claim as many as it takes.
        for tries in 0..20_000 {
            if tries >= 100 && seen == claimed {
                break;
            }
            let short = Word::random(rng, &[0, 1, 2, 3]);
            let repeats: Vec<_> =
                short.letters.iter().map(|&letter| vec![letter; rng.usize(1..=3)]).collect();
            let long = Word { letters: repeats.concat(), back: repeats[..short.back].concat().len() };
            let (short, long) = (short.satisfies(&formula), long.satisfies(&formula));
            seen.survives_shortening &= short || !long;
            seen.survives_lengthening &= long || !short;
        }
        assert_eq!(claimed, seen, "seed {seed}: {formula:?}");
        if formulas.has_next(root) {
            kinds[usize::from(seen.survives_shortening)][usize::from(seen.survives_lengthening)] += 1;
        }
    }
    assert!(kinds.as_flattened().iter().all(|&count| count >= 3), "{kinds:?}");
}
