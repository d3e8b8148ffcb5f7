//! Finds the bindings under which a guard holds and some patterns fit tokens, as a database joins tables.
//!
//! Variables take their colours from tokens or from the guard's equations where they can, and each part of the
//! guard is tested as soon as its variables are bound.

use std::ops::ControlFlow::{self, Break, Continue};

use super::evaluate::shift;
use super::pattern::{Field, Pattern};
use super::store::{Store, TokenId};
use super::{Binding, Operator, Term, Variable};
use crate::net::{PlaceId, Tokens};

/// The colours or tokens tried between two questions whether to stop: some microseconds of work.
const TRIES_BETWEEN_POLLS: u64 = 1024;

/// An order in which to bind the variables of a transition.
pub struct Plan {
    moves: Vec<Move>,
    variables: usize,
}

enum Move {
    Test(Term),
    /// The variable has the value of the term, if that is one of so many colours.
    Solve(usize, Term, i64),
    /// The variable takes each of so many colours, or only the listed ones.
    Try(usize, i64, Option<Vec<i64>>),
    Match(Match),
}

struct Match {
    place: PlaceId,
    weight: Tokens,
    source: Source,
    /// The fields whose colours are known beforehand, and select the tokens.
    key: Vec<Field>,
    /// The others, each with whether it is the first to name its variable.
    rest: Vec<(Field, bool)>,
    skips_seed: bool,
}

enum Source {
    Seed,
    Lookup,
    Index(usize),
    Present,
}

/// What a plan is to solve.
pub struct Problem<'a> {
    pub variables: &'a [Variable],
    pub guard: &'a Term,
    pub patterns: &'a [Pattern],
    /// The colours to try for a variable that nothing else binds, if not all.
    pub colours: &'a dyn Fn(usize) -> Option<Vec<i64>>,
}

impl Problem<'_> {
    /// With `seeded`, the plan finds only the bindings for which that is the first pattern to fit a given token,
    /// the seed. So the plans for all patterns together find each binding that uses the seed exactly once.
    pub fn plan(&self, seeded: Option<usize>, store: &mut Store) -> Plan {
        let (mut bound, mut moves) = (vec![false; self.variables.len()], Vec::new());
        let mut tests: Vec<_> = self.guard.conjuncts().into_iter().map(|it| (it, it.variables())).collect();
        let mut open: Vec<_> = (0..self.patterns.len()).filter(|&at| Some(at) != seeded).collect();
        if let Some(at) = seeded {
            moves.push(Move::Match(matching(&self.patterns[at], &mut bound, None)));
        }
        loop {
            let due = tests.extract_if(.., |(_, variables)| variables.iter().all(|&it| bound[it]));
            let due: Vec<_> = due.map(|(test, _)| test.clone()).collect();
            if !due.is_empty() {
                moves.push(Move::Test(Term::And(due)));
            }
            let selectivity = |&at: &usize| selectivity(&self.patterns[open[at]], &bound, &tests);
            if let Some((variable, value)) = tests.iter().find_map(|(test, _)| equation(test, &bound)) {
                moves.push(Move::Solve(variable, value.clone(), self.variables[variable].class.size));
                bound[variable] = true;
            } else if let Some(best) = (0..open.len()).rev().max_by_key(selectivity) {
                let at = open.remove(best);
                let found = matching(&self.patterns[at], &mut bound, Some(store));
                moves.push(Move::Match(Match { skips_seed: seeded.is_some_and(|seed| at < seed), ..found }));
            } else if let Some(variable) = bound.iter().position(|is_bound| !is_bound) {
                moves.push(Move::Try(
                    variable,
                    self.variables[variable].class.size,
                    (self.colours)(variable),
                ));
                bound[variable] = true;
            } else {
                return Plan { moves, variables: self.variables.len() };
            }
        }
    }
}

/// First come patterns that only filter, then those that an index narrows, then those that the guard does.
fn selectivity(
    pattern: &Pattern,
    bound: &[bool],
    tests: &[(&Term, Vec<usize>)],
) -> (bool, bool, bool, usize) {
    let unbound = pattern.variables().filter(|&it| !bound[it]).count();
    let is_known = |&variable: &usize| bound[variable] || pattern.variables().any(|it| it == variable);
    let completes_test = tests.iter().any(|(_, variables)| variables.iter().all(is_known));
    (unbound == 0, pattern.variables().any(|it| bound[it]), completes_test, unbound)
}

/// An unbound variable, and a term of bound ones that `test` equates it with.
fn equation<'a>(test: &'a Term, bound: &[bool]) -> Option<(usize, &'a Term)> {
    let Term::Binary(Operator::Equal, sides) = test else { return None };
    [(&sides[0], &sides[1]), (&sides[1], &sides[0])].into_iter().find_map(|(left, right)| match *left {
        Term::Variable(it) if !bound[it] && right.variables().iter().all(|&it| bound[it]) => {
            Some((it, right))
        }
        _ => None,
    })
}

/// Without a store, the token is the seed.
fn matching(pattern: &Pattern, bound: &mut [bool], store: Option<&mut Store>) -> Match {
    let is_key = |field: &Field| store.is_some() && field.variable.is_none_or(|it| bound[it]);
    let (key, rest): (Vec<Field>, Vec<Field>) = pattern.fields.iter().copied().partition(is_key);
    let source = match store {
        None => Source::Seed,
        Some(_) if rest.is_empty() => Source::Lookup,
        Some(_) if key.is_empty() => Source::Present,
        Some(store) => Source::Index(store.index(pattern.place, key.iter().map(|it| it.digit).collect())),
    };
    let binds =
        |field: Field| (field, field.variable.is_some_and(|it| !std::mem::replace(&mut bound[it], true)));
    let rest = rest.into_iter().map(binds).collect();
    Match { place: pattern.place, weight: pattern.weight, source, key, rest, skips_seed: false }
}

/// Why a search ended before it had tried everything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Satisfied,
    Stopped,
}

pub struct Search<'a> {
    pub store: &'a Store,
    pub seed: Option<TokenId>,
    /// With 0, the newest token and the last colour are tried first. Any other value scatters the choices.
    pub salt: u64,
    /// The tokens and colours tried so far.
    pub tries: u64,
    /// Is told the tries now and then.
    pub stop: &'a dyn Fn(u64) -> bool,
    pub take: &'a mut dyn FnMut(&[i64]) -> ControlFlow<Exit>,
}

impl Search<'_> {
    pub fn run(&mut self, plan: &Plan) -> ControlFlow<Exit> {
        self.go(&plan.moves, &mut Binding::from_elem(0, plan.variables))
    }

    #[expect(clippy::arithmetic_side_effects, reason = "a key is at most a code")]
    fn go(&mut self, moves: &[Move], binding: &mut [i64]) -> ControlFlow<Exit> {
        let Some((first, later)) = moves.split_first() else { return (self.take)(binding) };
        match first {
            Move::Test(test) if test.holds(binding) => self.go(later, binding),
            Move::Test(_) => Continue(()),
            Move::Solve(variable, value, size) => {
                binding[*variable] = value.value(binding);
                if (0..*size).contains(&binding[*variable]) { self.go(later, binding) } else { Continue(()) }
            }
            Move::Try(variable, size, listed) => {
                self.each(listed.as_ref().map_or(*size as usize, Vec::len), |search, at| {
                    binding[*variable] = listed.as_ref().map_or(at as i64, |listed| listed[at]);
                    search.go(later, binding)
                })
            }
            Move::Match(wanted) => {
                let key = wanted.key.iter().map(|field| field.colour(binding) * field.digit.stride).sum();
                let (store, seed) = (self.store, self.seed);
                let only = matches!(wanted.source, Source::Lookup).then(|| store.find(wanted.place, key));
                let tokens = match wanted.source {
                    Source::Seed => seed.as_slice(),
                    Source::Lookup => only.as_ref().map_or(&[][..], Option::as_slice),
                    Source::Index(index) => store.bucket(wanted.place, index, key),
                    Source::Present => store.present(wanted.place),
                };
                self.each(tokens.len(), |search, at| {
                    let is_skipped = wanted.skips_seed && seed == Some(tokens[at]);
                    let fits = !is_skipped && wanted.fits(store, tokens[at], binding);
                    if fits { search.go(later, binding) } else { Continue(()) }
                })
            }
        }
    }

    /// Visits each number below `count`, downwards from where the salt says.
    #[inline]
    fn each(
        &mut self,
        count: usize,
        mut visit: impl FnMut(&mut Self, usize) -> ControlFlow<Exit>,
    ) -> ControlFlow<Exit> {
        // A xorshift generator, which keeps 0 and never reaches it.
        self.salt ^= self.salt << 7;
        self.salt ^= self.salt >> 9;
        let start = if count > 1 && self.salt != 0 { self.salt as usize % count } else { 0 };
        for at in (0..start).rev().chain((start..count).rev()) {
            self.tries += 1;
            if self.tries.is_multiple_of(TRIES_BETWEEN_POLLS) && (self.stop)(self.tries) {
                return Break(Exit::Stopped);
            }
            visit(self, at)?;
        }
        Continue(())
    }
}

impl Match {
    /// Binds the variables that this is the first to name.
    #[inline]
    #[expect(clippy::arithmetic_side_effects, reason = "an offset is less than the size")]
    fn fits(&self, store: &Store, token: TokenId, binding: &mut [i64]) -> bool {
        let token = &store.tokens[token];
        token.count >= self.weight
            && self.rest.iter().all(|&(field, binds)| {
                let (colour, size) = (field.digit.of(token.code), field.digit.size);
                if let Some(variable) = field.variable.filter(|_| binds) {
                    binding[variable] = shift(colour, size - field.offset, size);
                }
                field.colour(binding) == colour
            })
    }
}
