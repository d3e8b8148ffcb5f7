//! Formulas of LTL in negation normal form, over numbered atoms and infinite words.
//!
//! Equal formulas are stored once, each beside its negation. So negating is free, and a rewrite that is written for
//! `and` or `until` serves `or` or `release` too. The rewrites are those of Etessami and Holzmann (2000) and of
//! Somenzi and Bloem (2000).

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::tuning::analysis::automaton::MOST_COMPARED;

/// A formula of one [`Formulas`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ltl(u32);

impl Ltl {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);
}

impl Not for Ltl {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(bool),
    /// An atom, and the value that it must have.
    Literal(usize, bool),
    And(Vec<Ltl>),
    Or(Vec<Ltl>),
    Next(Ltl),
    Until(Ltl, Ltl),
    /// The second holds up to and at the first point where the first does, or for ever.
    Release(Ltl, Ltl),
}

struct Entry {
    node: Node,
    /// Its form shows that it equals `F` of itself. The negation then equals `G` of itself.
    is_eventual: bool,
    has_next: bool,
}

pub struct Formulas {
    entries: Vec<Entry>,
    known: FxHashMap<Node, Ltl>,
    implications: FxHashMap<(Ltl, Ltl), bool>,
}

impl Default for Formulas {
    fn default() -> Self {
        let mut formulas =
            Self { entries: Vec::new(), known: FxHashMap::default(), implications: FxHashMap::default() };
        formulas.store(Node::Constant(true), Node::Constant(false));
        formulas
    }
}

impl Formulas {
    pub fn node(&self, formula: Ltl) -> &Node {
        &self.entries[formula.0 as usize].node
    }

    pub fn has_next(&self, formula: Ltl) -> bool {
        self.entries[formula.0 as usize].has_next
    }

    pub fn atom(&mut self, atom: usize) -> Ltl {
        self.store(Node::Literal(atom, true), Node::Literal(atom, false))
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Ltl>) -> Ltl {
        let mut parts: Vec<_> = parts.into_iter().flat_map(|part| self.conjuncts(part)).collect();
        parts = self.merged(parts);
        parts.sort_unstable();
        parts.dedup();
        if parts.contains(&Ltl::FALSE) || parts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Ltl::FALSE;
        }
        if parts.len() <= MOST_COMPARED {
            for part in parts.clone() {
                if parts.iter().any(|&other| self.implies(other, !part)) {
                    return Ltl::FALSE;
                }
                if parts.iter().any(|&other| other != part && self.implies(other, part)) {
                    parts.retain(|&other| other != part);
                }
            }
        }
        match parts[..] {
            [] => Ltl::TRUE,
            [only] => only,
            _ => {
                let negated = parts.iter().map(|&part| !part).collect();
                self.store(Node::And(parts), Node::Or(negated))
            }
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Ltl>) -> Ltl {
        !self.and(parts.into_iter().map(Ltl::not))
    }

    pub fn next(&mut self, formula: Ltl) -> Ltl {
        // No prefix matters to such a formula as `G F p`.
        if self.is_eventual(formula) && self.is_eventual(!formula) {
            return formula;
        }
        self.store(Node::Next(formula), Node::Next(!formula))
    }

    pub fn finally(&mut self, formula: Ltl) -> Ltl {
        self.until(Ltl::TRUE, formula)
    }

    pub fn globally(&mut self, formula: Ltl) -> Ltl {
        !self.finally(!formula)
    }

    pub fn until(&mut self, before: Ltl, reach: Ltl) -> Ltl {
        if self.is_eventual(reach) || self.implies(before, reach) {
            return reach;
        }
        if before != Ltl::TRUE && self.implies(!reach, before) {
            return self.finally(reach);
        }
        match (self.node(before).clone(), self.node(reach).clone()) {
            // `a U (b U c)` is `a U c` if `b` implies `a`, and `b U c` if `a` implies `b`.
            (_, Node::Until(inner, last)) if self.implies(inner, before) => self.until(before, last),
            (_, Node::Until(inner, _)) if self.implies(before, inner) => reach,
            (Node::Constant(true), Node::Next(reach)) => {
                let inner = self.finally(reach);
                self.next(inner)
            }
            (Node::Next(before), Node::Next(reach)) => {
                let inner = self.until(before, reach);
                self.next(inner)
            }
            // `F (a or G b)` is `F a or F G b`, which sets the second free of any prefix.
            (Node::Constant(true), Node::Or(parts)) if parts.iter().any(|&part| self.is_eventual(!part)) => {
                let parts: Vec<_> = parts.into_iter().map(|part| self.finally(part)).collect();
                self.or(parts)
            }
            _ => self.store(Node::Until(before, reach), Node::Release(!before, !reach)),
        }
    }

    /// What `formula` demands outright.
    pub(super) fn conjuncts(&self, formula: Ltl) -> Vec<Ltl> {
        match self.node(formula) {
            Node::Constant(true) => Vec::new(),
            Node::And(parts) => parts.clone(),
            _ => vec![formula],
        }
    }

    /// A sufficient test, by the form of the two.
    pub(super) fn implies(&mut self, premise: Ltl, conclusion: Ltl) -> bool {
        if premise == conclusion || premise == Ltl::FALSE || conclusion == Ltl::TRUE {
            return true;
        }
        if let Some(&known) = self.implications.get(&(premise, conclusion)) {
            return known;
        }
        let follows = self.follows(premise, conclusion) || self.follows(!conclusion, !premise);
        self.implications.insert((premise, conclusion), follows);
        follows
    }

    /// The laws of `or`, `until` and `next`. Those of `and` and `release` are their contrapositives.
    fn follows(&mut self, premise: Ltl, conclusion: Ltl) -> bool {
        let (left, right) = (self.node(premise).clone(), self.node(conclusion).clone());
        let by_premise = match left {
            Node::Or(ref parts) => parts.iter().all(|&part| self.implies(part, conclusion)),
            Node::Until(before, reach) => {
                self.implies(reach, conclusion)
                    && (self.is_eventual(conclusion)
                        || self.implies(before, conclusion)
                        || matches!(right, Node::Until(other, _) if self.implies(before, other)))
            }
            Node::Next(inner) => match right {
                Node::Next(other) => self.implies(inner, other),
                _ => self.is_eventual(conclusion) && self.implies(inner, conclusion),
            },
            _ => false,
        };
        by_premise
            || match right {
                Node::Or(parts) => parts.iter().any(|&part| self.implies(premise, part)),
                Node::Until(_, reach) => self.implies(premise, reach),
                _ => false,
            }
    }

    /// The same conjunction with one `X`, one `G` and one `F G` in place of several. Each `G F` stays apart.
    fn merged(&mut self, parts: Vec<Ltl>) -> Vec<Ltl> {
        let (mut merged, mut groups) = (Vec::new(), [const { Vec::new() }; 3]);
        for part in parts {
            match *self.node(part) {
                Node::Next(inner) => groups[0].push((part, inner)),
                Node::Release(Ltl::FALSE, inner) if !self.is_eventual(inner) => groups[1].push((part, inner)),
                Node::Until(Ltl::TRUE, inner) if self.is_eventual(!inner) => groups[2].push((part, inner)),
                _ => merged.push(part),
            }
        }
        for (group, wrap) in groups.into_iter().zip([Self::next, Self::globally, Self::finally]) {
            if let [] | [_] = group[..] {
                merged.extend(group.iter().map(|&(part, _)| part));
            } else {
                let inner = self.and(group.iter().map(|&(_, inner)| inner).collect::<Vec<_>>());
                let whole = wrap(self, inner);
                merged.extend(self.conjuncts(whole));
            }
        }
        merged
    }

    fn is_eventual(&self, formula: Ltl) -> bool {
        self.entries[formula.0 as usize].is_eventual
    }

    fn store(&mut self, node: Node, negation: Node) -> Ltl {
        if let Some(&known) = self.known.get(&node) {
            return known;
        }
        let formula = Ltl(u32::try_from(self.entries.len()).expect("2^32 formulas do not fit in memory"));
        for (node, formula) in [(node, formula), (negation, !formula)] {
            let (is_eventual, has_next) = match node {
                Node::Constant(_) => (true, false),
                Node::Literal(..) => (false, false),
                Node::And(ref parts) | Node::Or(ref parts) => (
                    parts.iter().all(|&part| self.is_eventual(part)),
                    parts.iter().any(|&part| self.has_next(part)),
                ),
                Node::Next(inner) => (self.is_eventual(inner), true),
                Node::Until(a, b) => (a == Ltl::TRUE, self.has_next(a) || self.has_next(b)),
                Node::Release(a, b) => {
                    (a == Ltl::FALSE && self.is_eventual(b), self.has_next(a) || self.has_next(b))
                }
            };
            self.known.insert(node.clone(), formula);
            self.entries.push(Entry { node, is_eventual, has_next });
        }
        formula
    }
}
