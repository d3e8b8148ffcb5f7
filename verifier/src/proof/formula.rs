//! Formulas over natural numbers, in a normal form. Each is stored once, so equal formulas are equal numbers.

use std::ops::Not;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use num_integer::Integer;
use petribench_net::{Condition, Net, Sparse, Transition};

use crate::fault::{Checked, HELD, STORED, Work};
use crate::vector;

/// Formulas are walked by recursion, so their depth is limited. The readers allow half as much.
const DEEPEST: u16 = 2_000;

/// Twice the index of a node, plus one for its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(usize);

impl Formula {
    /// The empty conjunction.
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Node {
    /// A sum and its least value. The sum's coefficients have no common divisor, and the first is positive.
    AtLeast(Sum, i128),
    /// Sorted, without repeats, constants or conjunctions.
    All(Vec<Formula>),
}

/// One variable, or the index of a longer sum.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sum {
    Variable(usize),
    Several(usize),
}

pub enum Shape<'a> {
    AtLeast(Sum, i128),
    Below(Sum, i128),
    All(&'a [Formula]),
    NotAll(&'a [Formula]),
}

/// The terms add up to at least the bound.
pub type Inequality = (Sparse, i128);

/// For each place, whether a goal has it with a positive coefficient, and whether with a negative one.
pub struct Wants {
    pub more: Vec<bool>,
    pub fewer: Vec<bool>,
}

pub struct Formulas {
    nodes: IndexSet<Node, RandomState>,
    sums: IndexSet<Sparse, RandomState>,
    depths: Vec<u16>,
    pub work: Work,
}

impl Formulas {
    pub fn new(work: Work) -> Self {
        Self {
            nodes: IndexSet::from_iter([Node::All(Vec::new())]),
            sums: IndexSet::default(),
            depths: vec![0],
            work,
        }
    }

    fn intern(&mut self, node: Node, depth: u16) -> Checked<Formula> {
        ensure!(depth <= DEEPEST, "a formula is more than {DEEPEST} levels deep");
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.depths.push(depth);
        }
        self.work.spend(if is_new { STORED } else { 0 }).map(|()| Formula(index << 1))
    }

    /// `terms >= bound`. Variables are natural numbers, so signs may decide it, and a quotient may be rounded up.
    #[expect(clippy::arithmetic_side_effects, reason = "the numbers are checked to be small")]
    pub fn atom(&mut self, mut terms: Sparse, bound: i128) -> Checked<Formula> {
        self.work.spend_on(terms.len(), HELD)?;
        ensure!(
            bound.unsigned_abs() < 1 << 100 && terms.iter().all(|it| it.1 > i64::MIN),
            "a number is too large"
        );
        if terms.iter().all(|&(_, k)| (k > 0) == (bound <= 0)) {
            return Ok(if bound <= 0 { Formula::TRUE } else { Formula::FALSE });
        }
        let divisor = terms.iter().fold(0, |divisor: i64, (_, k)| divisor.gcd(k));
        let (bound, sign) = (Integer::div_ceil(&bound, &divisor.into()), terms[0].1.signum());
        terms.iter_mut().for_each(|(_, k)| *k /= divisor * sign);
        let sum = match terms[..] {
            [(variable, _)] => Sum::Variable(variable),
            _ => Sum::Several(self.sums.insert_full(terms).0),
        };
        // `-x >= b` says that `x >= 1 - b` is false.
        let atom = self.intern(Node::AtLeast(sum, if sign > 0 { bound } else { 1 - bound }), 0)?;
        Ok(if sign > 0 { atom } else { !atom })
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Checked<Formula> {
        let mut flat = Vec::new();
        for part in parts {
            let inner = match self.shape(part) {
                Shape::All(inner) => inner,
                Shape::NotAll([]) => return Ok(Formula::FALSE),
                _ => std::slice::from_ref(&part),
            };
            self.work.spend_on(inner.len(), HELD)?;
            flat.extend(inner);
        }
        flat.sort_unstable();
        flat.dedup();
        let depth = flat.iter().map(|part: &Formula| self.depths[part.0 >> 1]).max().unwrap_or(0);
        if let [only] = flat[..] { Ok(only) } else { self.intern(Node::All(flat), depth.saturating_add(1)) }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Formula>) -> Checked<Formula> {
        self.all(parts.into_iter().map(Not::not)).map(Not::not)
    }

    pub fn enabled(&mut self, transition: &Transition) -> Checked<Formula> {
        let needs =
            |&(place, tokens): &(usize, i64)| self.atom(Sparse::from_slice(&[(place, 1)]), tokens.into());
        transition.pre.iter().map(needs).collect::<Checked<Vec<_>>>().and_then(|needs| self.all(needs))
    }

    /// The markings of `net` in which `condition` holds.
    pub fn condition(&mut self, condition: &Condition, net: &Net) -> Checked<Formula> {
        let parts: Checked<Vec<Formula>> = match condition {
            Condition::Constant(value) => return Ok(if *value { Formula::TRUE } else { Formula::FALSE }),
            Condition::Compare(atom) => return self.atom(atom.terms.clone(), atom.bound.into()),
            Condition::Not(inner) => return self.condition(inner, net).map(Not::not),
            Condition::Fireable(any) => any.iter().map(|&t| self.enabled(&net.transitions[t])).collect(),
            Condition::Deadlock => net.transitions.iter().map(|t| self.enabled(t).map(Not::not)).collect(),
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().map(|it| self.condition(it, net)).collect()
            }
        };
        if matches!(condition, Condition::And(_) | Condition::Deadlock) {
            self.all(parts?)
        } else {
            self.any(parts?)
        }
    }

    pub fn shape(&self, formula: Formula) -> Shape<'_> {
        match (&self.nodes[formula.0 >> 1], formula.0 & 1 == 0) {
            (&Node::AtLeast(sum, bound), true) => Shape::AtLeast(sum, bound),
            (&Node::AtLeast(sum, bound), false) => Shape::Below(sum, bound),
            (Node::All(parts), true) => Shape::All(parts),
            (Node::All(parts), false) => Shape::NotAll(parts),
        }
    }

    pub fn terms(&self, sum: Sum) -> Sparse {
        match sum {
            Sum::Variable(variable) => Sparse::from_slice(&[(variable, 1)]),
            Sum::Several(index) => self.sums[index].clone(),
        }
    }

    #[expect(clippy::arithmetic_side_effects, reason = "`atom` keeps the numbers small")]
    pub fn inequality(&self, atom: Formula) -> Checked<Inequality> {
        let (terms, bound) = match self.shape(atom) {
            Shape::AtLeast(sum, bound) => (self.terms(sum), bound),
            Shape::Below(sum, bound) => (vector::combine([(&self.terms(sum)[..], -1)])?, 1 - bound),
            _ => return Err(invalid!("the formula is no atom")),
        };
        self.work.spend(terms.len()).map(|()| (terms, bound))
    }

    /// The atoms of `formula`, with all negations pushed into them. It turns true only when one of them does.
    pub fn atoms(&self, formula: Formula) -> Checked<Vec<Inequality>> {
        let (mut pending, mut seen, mut atoms) = (vec![formula], HashSet::default(), Vec::new());
        while let Some(formula) = pending.pop() {
            self.work.spend(HELD)?;
            match self.shape(formula) {
                _ if !seen.insert(formula) => {}
                Shape::All(parts) => pending.extend(parts),
                Shape::NotAll(parts) => pending.extend(parts.iter().map(|&part| !part)),
                _ => atoms.push(self.inequality(formula)?),
            }
        }
        Ok(atoms)
    }

    pub fn wants(&self, goal: Formula, places: usize) -> Checked<Wants> {
        let mut wants = Wants { more: vec![false; places], fewer: vec![false; places] };
        for (place, k) in self.atoms(goal)?.into_iter().flat_map(|(terms, _)| terms) {
            wants.more[place] |= k > 0;
            wants.fewer[place] |= k < 0;
        }
        Ok(wants)
    }

    /// Rebuilds `formula` from the bottom up, and lets `change` replace each rebuilt part.
    ///
    /// Only parts that are not negations are handed to it: their negations follow suit.
    pub fn map(&mut self, formula: Formula, change: &mut Change) -> Checked<Formula> {
        self.map_once(formula, change, &mut HashMap::default())
    }

    fn map_once(&mut self, formula: Formula, change: &mut Change, done: &mut Done) -> Checked<Formula> {
        let rebuilt = match self.shape(formula) {
            Shape::Below(..) | Shape::NotAll(_) => {
                return self.map_once(!formula, change, done).map(Not::not);
            }
            _ if done.contains_key(&formula) => return Ok(done[&formula]),
            Shape::AtLeast(..) => formula,
            Shape::All(parts) => {
                let mut parts = parts.to_vec();
                for part in &mut parts {
                    *part = self.map_once(*part, change, done)?;
                }
                self.all(parts)?
            }
        };
        let changed = change(self, formula, rebuilt)?;
        done.insert(formula, changed);
        Ok(changed)
    }

    /// Replaces each atom by the one that `change` makes of it.
    pub fn map_atoms(
        &mut self,
        formula: Formula,
        change: impl Fn(Inequality) -> Checked<Inequality>,
    ) -> Checked<Formula> {
        self.map(formula, &mut |formulas, old, rebuilt| match formulas.shape(old) {
            Shape::AtLeast(..) => {
                change(formulas.inequality(old)?).and_then(|(terms, bound)| formulas.atom(terms, bound))
            }
            _ => Ok(rebuilt),
        })
    }
}

/// Takes a part as it was, and as it is with its own parts replaced.
pub type Change<'a> = dyn FnMut(&mut Formulas, Formula, Formula) -> Checked<Formula> + 'a;
type Done = HashMap<Formula, Formula>;
