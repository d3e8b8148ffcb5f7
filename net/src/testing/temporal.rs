//! Random formulas of CTL and LTL, and their values by plain enumeration.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::{net, random_condition, successor};
use crate::formula::Condition;
use crate::net::{Net, Tokens, TransitionId};
use crate::predicate::Atom;
use crate::replay::holds;
use crate::temporal::Subformula::{And, Finally, Globally, Leaf, Next, Not, Or, Until};
use crate::temporal::{Fairness, Logic, Paths, Strength, Subformula, Temporal};

/// A formula with up to five temporal operators, which has `X` only if `has_next`.
pub fn random_ctl(rng: &mut Rng, net: &Net, has_next: bool) -> Temporal {
    random_temporal(rng, net, Logic::Ctl, has_next)
}

/// As [`random_ctl`].
pub fn random_ltl(rng: &mut Rng, net: &Net, has_next: bool) -> Temporal {
    random_temporal(rng, net, Logic::Ltl, has_next)
}

/// Up to three assumptions.
pub fn random_fairness(rng: &mut Rng, net: &Net) -> Vec<Fairness> {
    let count = if net.transitions.is_empty() { 0 } else { rng.usize(1..=3) };
    let one = |_| Fairness {
        strength: if rng.bool() { Strength::Weak } else { Strength::Strong },
        transitions: (0..rng.usize(1..=2)).map(|_| rng.usize(..net.transitions.len())).collect(),
    };
    (0..count).map(one).collect()
}

fn random_temporal(rng: &mut Rng, net: &Net, logic: Logic, has_next: bool) -> Temporal {
    let operators = rng.usize(1..=5);
    let root = random_subformula(rng, net, logic, has_next, operators);
    Temporal { id: "random".into(), logic, root, fairness: Vec::new() }
}

fn random_subformula(rng: &mut Rng, net: &Net, logic: Logic, has_next: bool, operators: usize) -> Subformula {
    if operators == 0 {
        // Most random conditions are constant on a small net, and "this place is marked" seldom is.
        let depth = rng.usize(..=1);
        return Leaf(match rng.u8(..4) {
            0 | 1 if !net.places.is_empty() => marked(rng.usize(..net.places.len())),
            _ => random_condition(rng, net, depth),
        });
    }
    let paths = match logic {
        Logic::Ltl => Paths::Current,
        Logic::Ctl => [Paths::Exists, Paths::All][rng.usize(..2)],
    };
    let (kind, left) = (rng.u8(..if has_next { 12 } else { 10 }), rng.usize(..operators));
    let mut part = |operators| random_subformula(rng, net, logic, has_next, operators);
    match kind {
        0 | 1 => Not(part(operators).into()),
        2 => And(vec![part(left), part(operators - left)]),
        3 => Or(vec![part(left), part(operators - left)]),
        4 | 5 => Finally(paths, part(operators - 1).into()),
        6 | 7 => Globally(paths, part(operators - 1).into()),
        8 | 9 => Until(paths, part(left).into(), part(operators - 1 - left).into()),
        _ => Next(paths, part(operators - 1).into()),
    }
}

fn marked(place: usize) -> Condition {
    Condition::Compare(Atom::at_least(place, 1))
}

/// Whether a condition holds at the marking, or at the position, with this number.
type Holds<'a> = dyn Fn(&Condition, usize) -> bool + 'a;

/// All reachable markings, by number. The initial one is 0.
pub struct Graph<'a> {
    /// For each marking, each firing and where it leads.
    pub successors: Vec<Vec<(TransitionId, usize)>>,
    pub holds: Box<Holds<'a>>,
}

impl<'a> Graph<'a> {
    /// `None` if the net has more than `limit` markings.
    pub fn new(net: &'a Net, limit: usize) -> Option<Self> {
        let mut markings = vec![net.initial_marking()];
        let mut numbers = BTreeMap::<Vec<Tokens>, _>::from([(net.initial_marking(), 0)]);
        let mut successors = Vec::new();
        while let Some(marking) = markings.get(successors.len()).cloned() {
            let mut firings = Vec::new();
            for (t, it) in net.transitions.iter().enumerate().filter(|(_, it)| it.is_enabled(&marking)) {
                let number = numbers.entry(successor(it, &marking)).or_insert_with_key(|next| {
                    markings.push(next.clone());
                    markings.len() - 1
                });
                firings.push((t, *number));
            }
            successors.push(firings);
            (markings.len() <= limit).then_some(())?;
        }
        Some(Self { successors, holds: Box::new(move |it, at| holds(it, net, &markings[at])) })
    }

    /// The verdict. For LTL, the time doubles with each temporal operator.
    pub fn value(&self, formula: &Temporal) -> bool {
        match formula.logic {
            Logic::Ctl => self.ctl(&formula.root)[0],
            Logic::Ltl => !self.has_run(&Not(formula.root.clone().into()), &formula.fairness),
        }
    }

    /// The value of a formula of CTL at each marking.
    pub fn ctl(&self, formula: &Subformula) -> Vec<bool> {
        let count = self.successors.len();
        let each = |value: &dyn Fn(usize) -> bool| (0..count).map(value).collect::<Vec<_>>();
        let fixed_point = |start: bool, step: &dyn Fn(&[bool], usize) -> bool| {
            let mut values = vec![start; count];
            loop {
                let next = each(&|at| step(&values, at));
                if next == values {
                    return values;
                }
                values = next;
            }
        };
        let is_dead = |at: usize| self.successors[at].is_empty();
        let next = |paths: &Paths, values: &[bool], at: usize| match paths {
            Paths::Exists => self.successors[at].iter().any(|&(_, to)| values[to]),
            Paths::All => self.successors[at].iter().all(|&(_, to)| values[to]),
            Paths::Current => panic!("an operator of LTL in a formula of CTL"),
        };
        let parts: Vec<_> = formula.operands().into_iter().map(|it| self.ctl(it)).collect();
        match formula {
            Leaf(condition) => each(&|at| (self.holds)(condition, at)),
            Not(_) => each(&|at| !parts[0][at]),
            And(_) => each(&|at| parts.iter().all(|part| part[at])),
            Or(_) => each(&|at| parts.iter().any(|part| part[at])),
            Next(paths, _) => each(&|at| next(paths, &parts[0], at)),
            Finally(paths, _) => {
                fixed_point(false, &|own, at| parts[0][at] || (!is_dead(at) && next(paths, own, at)))
            }
            Globally(paths, _) => {
                fixed_point(true, &|own, at| parts[0][at] && (is_dead(at) || next(paths, own, at)))
            }
            Until(paths, ..) => fixed_point(false, &|own, at| {
                parts[1][at] || (parts[0][at] && !is_dead(at) && next(paths, own, at))
            }),
        }
    }

    /// Whether a fair run satisfies `formula`, by the tableau of Lichtenstein and Pnueli (1985).
    ///
    /// A node is a marking with a guess at the value of each temporal operator there. An edge is a step across which
    /// the guesses agree with the operators' laws. The guesses along an infinite path are the true values, unless an
    /// `F`, a `U` or a false `G` is put off for ever.
    fn has_run(&self, formula: &Subformula, fairness: &[Fairness]) -> bool {
        let is_temporal = |it: &&Subformula| matches!(it, Next(..) | Finally(..) | Globally(..) | Until(..));
        let operators: Vec<_> = formula.descendants().filter(is_temporal).collect();
        let guesses = 1 << operators.len();
        let nodes = 0..self.successors.len() * guesses;
        let guessed = |node: usize, operator: usize| (node % guesses) >> operator & 1 == 1;
        let value = |it: &Subformula, node: usize| {
            boolean(it, &|it| match it {
                Leaf(condition) => (self.holds)(condition, node / guesses),
                _ => guessed(node, operators.iter().position(|other| std::ptr::eq(*other, it)).unwrap()),
            })
        };
        // For each operator, the values of its operands at each node.
        let table = |it: &Subformula| nodes.clone().map(|node| value(it, node)).collect::<Vec<_>>();
        let operands: Vec<Vec<_>> =
            operators.iter().map(|it| it.operands().into_iter().map(table).collect()).collect();
        let agree = |from: usize, to: usize| {
            operands.iter().enumerate().all(|(at, parts)| {
                guessed(from, at)
                    == match operators[at] {
                        Next(..) => parts[0][to],
                        Finally(..) => parts[0][from] || guessed(to, at),
                        Globally(..) => parts[0][from] && guessed(to, at),
                        _ => parts[1][from] || (parts[0][from] && guessed(to, at)),
                    }
            })
        };
        let puts_off = |node: usize, at: usize| match operators[at] {
            Next(..) => false,
            Globally(..) => !guessed(node, at) && operands[at][0][node],
            _ => guessed(node, at) && !operands[at].last().unwrap()[node],
        };

        let mut pending: Vec<_> = (0..guesses).filter(|&node| value(formula, node)).collect();
        let (mut seen, mut edges) = (BTreeSet::from_iter(pending.clone()), Vec::new());
        while let Some(from) = pending.pop() {
            let firings = &self.successors[from / guesses];
            let repeat = firings.is_empty().then_some((None, from / guesses));
            for (fired, marking) in firings.iter().map(|&(t, to)| (Some(t), to)).chain(repeat) {
                for to in (marking * guesses..(marking + 1) * guesses).filter(|&to| agree(from, to)) {
                    edges.push(Edge { from, fired, to });
                    pending.extend(seen.insert(to).then_some(to));
                }
            }
        }

        // Each demand is a pair: a path that takes edges of the first kind again and again must do so with the second.
        let enables = |it: &Fairness, edge: &Edge| {
            self.successors[edge.from / guesses].iter().any(|(t, _)| it.transitions.contains(t))
        };
        let fires = |it: &Fairness, edge: &Edge| edge.fired.is_some_and(|t| it.transitions.contains(&t));
        let demand = |at: usize, edge: &Edge| match at.checked_sub(operators.len()).map(|at| &fairness[at]) {
            None => (true, !puts_off(edge.from, at)),
            Some(it) if it.strength == Strength::Weak => (true, !enables(it, edge) || fires(it, edge)),
            Some(it) => (enables(it, edge), fires(it, edge)),
        };
        // Drops the edges that no such path takes again and again, until all that are left lie on one.
        loop {
            let before = edges.len();
            for at in 0..operators.len() + fairness.len() {
                let meeting = edges.iter().filter(|it| demand(at, it).1).map(|it| it.from);
                let can_meet = ancestors(&edges, meeting.collect());
                edges.retain(|it| !demand(at, it).0 || can_meet.contains(&it.to));
            }
            let going_on = BTreeSet::from_iter(edges.iter().map(|it| it.from));
            edges.retain(|it| going_on.contains(&it.to));
            if edges.len() == before {
                return before > 0;
            }
        }
    }
}

struct Edge {
    from: usize,
    fired: Option<TransitionId>,
    to: usize,
}

/// The nodes from which `edges` lead to one of `found`.
fn ancestors(edges: &[Edge], mut found: BTreeSet<usize>) -> BTreeSet<usize> {
    let reversed = BTreeSet::from_iter(edges.iter().map(|it| (it.to, it.from)));
    let mut pending = Vec::from_iter(found.clone());
    while let Some(to) = pending.pop() {
        pending
            .extend(reversed.range((to, 0)..(to + 1, 0)).map(|it| it.1).filter(|&from| found.insert(from)));
    }
    found
}

/// The value of `formula`, given those of its leaves and of its outermost temporal operators.
fn boolean(formula: &Subformula, given: &dyn Fn(&Subformula) -> bool) -> bool {
    match formula {
        Not(inner) => !boolean(inner, given),
        And(parts) => parts.iter().all(|part| boolean(part, given)),
        Or(parts) => parts.iter().any(|part| boolean(part, given)),
        _ => given(formula),
    }
}

/// The value of a formula of LTL on the run through the positions `0..length`, and then `back..length` for ever.
pub fn ltl_on_lasso(formula: &Subformula, length: usize, back: usize, holds: &Holds) -> bool {
    on_lasso(formula, length, back, holds)[0]
}

fn on_lasso(formula: &Subformula, length: usize, back: usize, holds: &Holds) -> Vec<bool> {
    let parts: Vec<_> = formula.operands().into_iter().map(|it| on_lasso(it, length, back, holds)).collect();
    // The positions from `at` on, until each has come at least once.
    let future = |at: usize| (at..length).chain(back..length);
    let value = |at: usize| match formula {
        Leaf(condition) => holds(condition, at),
        Not(_) => !parts[0][at],
        And(_) => parts.iter().all(|part| part[at]),
        Or(_) => parts.iter().any(|part| part[at]),
        Next(..) => parts[0][future(at).nth(1).unwrap()],
        Finally(..) => future(at).any(|it| parts[0][it]),
        Globally(..) => future(at).all(|it| parts[0][it]),
        Until(..) => future(at).find(|&it| parts[1][it] || !parts[0][it]).is_some_and(|it| parts[1][it]),
    };
    (0..length).map(value).collect()
}

/// Small nets on which a plausible mistake gives a wrong verdict, each with a formula and its right value. The id
/// is the formula in short: a place stands for "it is marked". The last net is unbounded.
pub fn traps() -> Vec<(Net, Temporal, bool)> {
    use Paths::{All as A, Current as L, Exists as E};
    let [p, q] = [0, 1].map(|place| move || Leaf(marked(place)));
    let (r, no) = (|| Leaf(marked(2)), || Leaf(Condition::Constant(false)));
    let not = |place| Leaf(Condition::Not(marked(place).into()));
    let [x, f, g] = [Next, Finally, Globally].map(|make| move |paths, it: Subformula| make(paths, it.into()));
    let (step, idle, choice) = (&["0 -> 1"][..], &["0 -> 1", "0 -> 0"][..], &["0 -> 1", "0 -> 2"][..]);
    let (late, round) = (&["0 -> 0", "0 -> 1", "1 -> 2"][..], &["0 -> 2", "2 -> 0", "0 -> 1"][..]);
    let (fork, growing) = (&["0 -> 3", "3 -> 1", "3 -> 2"][..], &["0 -> 0 1"][..]);
    let cases = [
        (step, "X X q", x(L, x(L, q())), true),
        (step, "AX AX p", x(A, x(A, p())), true),
        (step, "EX EX q", x(E, x(E, q())), false),
        (step, "X X p", x(L, x(L, p())), false),
        (step, "AF AX false", f(A, x(A, no())), true),
        (step, "EG (p or q)", g(E, Leaf(Condition::Or(vec![marked(0), marked(1)]))), true),
        (step, "AX AF false", x(A, f(A, no())), false),
        (idle, "AF q", f(A, q()), false),
        (idle, "F q", f(L, q()), false),
        (idle, "EX p", x(E, p()), true),
        (choice, "F q", f(L, q()), false),
        (choice, "G not q", g(L, not(1)), false),
        (choice, "AG EF q", g(A, f(E, q())), false),
        (late, "F G not q", f(L, g(L, not(1))), true),
        (late, "AF AG not q", f(A, g(A, not(1))), false),
        (round, "AG EF q", g(A, f(E, q())), true),
        (fork, "EF (not p and EF q and EF r)", f(E, And(vec![not(0), f(E, q()), f(E, r())])), true),
        (growing, "F q >= 3", f(L, Leaf(Condition::Compare(Atom::at_least(1, 3)))), true),
        (growing, "G F not q", g(L, f(L, not(1))), false),
    ];
    let trap = |(transitions, id, root, value): (_, &str, _, _)| {
        let logic = if id.starts_with(['A', 'E']) { Logic::Ctl } else { Logic::Ltl };
        (
            net(&[1, 0, 0, 0], transitions),
            Temporal { id: id.into(), logic, root, fairness: Vec::new() },
            value,
        )
    };
    cases.map(trap).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_net;

    #[test]
    fn enumeration_avoids_every_trap() {
        for (net, formula, value) in traps() {
            let is_bounded = net.transitions[0].post.len() == 1;
            let found = Graph::new(&net, 10).map(|graph| graph.value(&formula));
            assert_eq!(found, is_bounded.then_some(value), "{}", formula.id);
        }
    }

    #[test]
    fn weak_fairness_needs_a_transition_that_stays_enabled() {
        let value = |transitions: &[&str], strength| {
            let (net, root) = (net(&[1, 0, 0], transitions), Finally(Paths::Current, Leaf(marked(1)).into()));
            let fairness = vec![Fairness { strength, transitions: vec![0] }];
            Graph::new(&net, 10).unwrap().value(&Temporal {
                id: "".into(),
                logic: Logic::Ltl,
                root,
                fairness,
            })
        };
        assert!(value(&["0 -> 1", "0 -> 0"], Strength::Weak));
        assert!(!value(&["0 -> 1", "0 -> 2", "2 -> 0"], Strength::Weak));
        assert!(value(&["0 -> 1", "0 -> 2", "2 -> 0"], Strength::Strong));
    }

    /// Whether a lasso of at most eight positions that starts with `path` breaks `formula`.
    fn is_broken(graph: &Graph, formula: &Subformula, path: &[usize]) -> bool {
        let last = path[path.len() - 1];
        let mut next = BTreeSet::from_iter(graph.successors[last].iter().map(|it| it.1));
        next.extend(next.is_empty().then_some(last));
        let breaks = |back| !ltl_on_lasso(formula, path.len(), back, &|it, at| (graph.holds)(it, path[at]));
        (0..path.len()).any(|back| next.contains(&path[back]) && breaks(back))
            || (path.len() < 8 && next.iter().any(|&to| is_broken(graph, formula, &[path, &[to]].concat())))
    }

    #[test]
    fn the_tableau_agrees_with_all_short_lassos() {
        let (mut rng, mut counts) = (Rng::with_seed(1), [0; 2]);
        while counts.iter().any(|&count| count < 150) {
            let net = random_net(&mut rng);
            let Some(graph) = Graph::new(&net, 3).filter(|it| it.successors.len() > 1) else { continue };
            let formula = random_ltl(&mut rng, &net, true);
            let value = graph.value(&formula);
            assert_eq!(value, !is_broken(&graph, &formula.root, &[0]), "{net:?} {formula:?}");
            counts[usize::from(value)] += 1;
        }
    }
}
