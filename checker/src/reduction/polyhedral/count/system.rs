//! The equations of a reduction as one linear system over the places of the original net.
//!
//! Every fresh variable is a sum of original places, and is replaced by it. So a marking is one solution, and
//! is reachable exactly if the sums that stand for the reduced net's places form a path of its diagram.
//! Places with the same coefficient in every row are one group, of which only the total matters.

use std::collections::BTreeMap;

use petribench_net::{Net, PlaceId, Sparse, Tokens, sum, weight};
use rustc_hash::FxHashMap;

use super::hull::Hull;
use crate::analysis::diagram::Layers;
use crate::reduction::polyhedral::equation::{Definition, Equation};
use crate::reduction::polyhedral::{Reduction, Relation, Variable};
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;

/// An unknown of the system.
#[derive(Clone)]
pub struct Group {
    /// The number of places, or 1 if it has none.
    pub size: u32,
    /// False for the slack of an inequality, and for a place of the reduced net that is no plain total.
    pub has_places: bool,
    /// Its coefficients, by row.
    pub column: Sparse,
    /// The level of the reduced net's diagram that gives its value.
    pub level: Option<usize>,
    /// Its value is never larger.
    pub bound: Tokens,
}

pub struct System {
    pub groups: Vec<Group>,
    /// Each row's groups with their coefficients. The rows of the reduced net come first, and each of the
    /// others settles the groups that are new in it.
    pub rows: Table<(usize, Tokens)>,
    /// What each row adds up to.
    pub constants: Vec<Tokens>,
    /// The places that change no count, each as a sum of the other places and a constant.
    pub derived: Vec<(Sparse, Tokens)>,
    group_of: Vec<Option<usize>>,
}

/// Terms over original places, and what they add up to.
struct Row {
    terms: Sparse,
    total: Total,
}

#[derive(Clone, Copy)]
enum Total {
    Exactly(Tokens),
    AtMost(Tokens),
    /// The tokens at this level of the diagram.
    Level(usize),
}

/// Some markings of the reduced net, by level.
#[derive(Clone, Copy)]
pub enum Markings<'a> {
    Listed(&'a Layers),
    Solving(&'a Hull),
}

impl System {
    /// `places` has the reduced net's place at each level.
    pub fn new(
        net: &Net,
        reduction: &Reduction,
        (markings, places): (Markings, &[PlaceId]),
        limit: &Limit,
    ) -> Result<Self, Stop> {
        let mut rewriter = Rewriter::new(net, reduction)?;
        let over_places = |terms: &[(usize, Tokens)]| {
            rewriter.over_places(&Vec::from_iter(
                terms.iter().map(|&(it, k)| (reduction.variables[places[it]], k)),
            ))
        };
        let levels: Vec<_> = (0..places.len()).map(|it| over_places(&[(it, 1)])).collect::<Result<_, _>>()?;
        let mut rows = Vec::new();
        match markings {
            Markings::Listed(_) => rows.extend(
                levels
                    .iter()
                    .enumerate()
                    .map(|(at, terms)| Row { terms: terms.clone(), total: Total::Level(at) }),
            ),
            Markings::Solving(hull) => {
                for (terms, constant) in &hull.equations {
                    rows.push(Row { terms: over_places(terms)?, total: Total::Exactly(*constant) });
                }
            }
        }
        // An equation uses only variables that are removed later, so those are known by its turn.
        for equation in reduction.equations.iter().rev() {
            limit.check()?;
            if matches!(equation, Equation::Agglomeration { .. }) || rewriter.derives(equation)? {
                continue;
            }
            for constraint in equation.constraints() {
                let (terms, constant) = rewriter.over_kept_places(&constraint.terms)?;
                let constant = constraint.constant.checked_sub(constant).ok_or(Stop::Overflow)?;
                let total = match constraint.relation {
                    Relation::Equal => Total::Exactly(constant),
                    Relation::AtMost => Total::AtMost(constant),
                };
                rows.push(Row { terms, total });
            }
        }
        let mut system = Self::grouped(&rows, rewriter.derived);
        match markings {
            Markings::Listed(layers) => {
                for group in &mut system.groups {
                    group.bound = group.level.map_or(Tokens::MAX, |level| layers.bound(level).into());
                }
            }
            // A level's bound holds for each place of its sum. Places of one group can take each other's tokens,
            // so it holds for their group too.
            Markings::Solving(hull) => {
                for (terms, &bound) in levels.iter().zip(&hull.bounds) {
                    for group in terms.iter().filter_map(|&(place, _)| system.group_of[place]) {
                        system.groups[group].bound = system.groups[group].bound.min(bound);
                    }
                }
            }
        }
        // The first pass bounds every group. The second lets later rows tighten earlier ones.
        (0..2 * rows.len()).for_each(|row| system.tighten(row % rows.len()));
        let is_bounded = system.groups.iter().all(|group| group.bound < Tokens::MAX);
        if is_bounded { Ok(system) } else { Err(Stop::Overflow) }
    }

    /// The equations of `hull` alone, with a group for each level.
    pub fn of_hull(hull: &Hull) -> Self {
        let rows: Table<_> = hull.equations.iter().map(|(terms, _)| terms.iter().copied()).collect();
        let group = |(level, &bound): (usize, &Tokens)| {
            let column =
                rows.iter().map(|row| weight(row, level)).enumerate().filter(|it| it.1 != 0).collect();
            Group { size: 1, has_places: false, column, level: None, bound }
        };
        let groups = hull.bounds.iter().enumerate().map(group).collect();
        let constants = hull.equations.iter().map(|&(_, constant)| constant).collect();
        Self { groups, rows, constants, derived: Vec::new(), group_of: Vec::new() }
    }

    fn grouped(rows: &[Row], derived: Vec<Option<(Sparse, Tokens)>>) -> Self {
        let entries =
            rows.iter().enumerate().flat_map(|(at, row)| row.terms.iter().map(move |&(p, k)| (p, (at, k))));
        let columns = Table::grouped(derived.len(), entries);
        let new_group = |column: &[(usize, Tokens)], has_places: bool| Group {
            size: u32::from(!has_places),
            has_places,
            column: column.into(),
            level: None,
            bound: Tokens::MAX,
        };
        let (mut groups, mut known) = (Vec::new(), FxHashMap::default());
        let mut join = |column| {
            let index = *known.entry(column).or_insert_with(|| {
                groups.push(new_group(column, true));
                groups.len() - 1
            });
            groups[index].size += 1;
            index
        };
        let group_of: Vec<_> =
            (0..derived.len()).map(|p| derived[p].is_none().then(|| join(&columns[p]))).collect();

        let mut constants = vec![0; rows.len()];
        for (at, row) in rows.iter().enumerate() {
            let first = row.terms.first().and_then(|&(place, _)| group_of[place]);
            let only =
                first.filter(|_| row.terms.iter().all(|&(place, k)| k == 1 && group_of[place] == first));
            match (row.total, only.filter(|&group| groups[group].level.is_none())) {
                (Total::Exactly(constant), _) => constants[at] = constant,
                (Total::AtMost(constant), _) => {
                    constants[at] = constant;
                    groups.push(new_group(&[(at, 1)], false));
                }
                (Total::Level(level), Some(group)) => {
                    groups[group].level = Some(level);
                    groups[group].column.retain(|entry| entry.0 != at);
                }
                (Total::Level(level), None) => {
                    groups.push(Group { level: Some(level), ..new_group(&[(at, -1)], false) })
                }
            }
        }
        let entries = groups
            .iter()
            .enumerate()
            .flat_map(|(g, it)| it.column.iter().map(move |&(row, k)| (row, (g, k))));
        let rows = Table::grouped(rows.len(), entries);
        Self { groups, rows, constants, derived: derived.into_iter().flatten().collect(), group_of }
    }

    /// No term of a row can exceed its constant and the terms of the other sign together.
    #[expect(clippy::arithmetic_side_effects, reason = "128 bits hold a product of two 64-bit numbers")]
    fn tighten(&mut self, row: usize) {
        for sign in [1, -1] {
            let mut opposite = self.rows[row].iter().filter(|&&(_, k)| k.signum() == -sign);
            let room =
                opposite.try_fold(i128::from(self.constants[row]) * i128::from(sign), |room, &(group, k)| {
                    let bound = Some(self.groups[group].bound).filter(|&bound| bound < Tokens::MAX)?;
                    room.checked_add(i128::from(bound) * i128::from(k).abs())
                });
            let Some(room) = room else { continue };
            for &(group, k) in self.rows[row].iter().filter(|&&(_, k)| k.signum() == sign) {
                let bound = &mut self.groups[group].bound;
                *bound = (room / i128::from(k).abs()).min((*bound).into()) as Tokens;
            }
        }
    }

    /// The sets of groups that no row connects, each sorted.
    pub fn parts(&self) -> Vec<Vec<usize>> {
        let (mut seen, mut used) = (vec![false; self.groups.len()], vec![false; self.rows.len()]);
        let mut parts = Vec::new();
        for first in 0..self.groups.len() {
            let (mut part, mut pending) = (Vec::new(), vec![first]);
            while let Some(group) = pending.pop() {
                if !std::mem::replace(&mut seen[group], true) {
                    part.push(group);
                    let rows = self.groups[group]
                        .column
                        .iter()
                        .filter(|it| !std::mem::replace(&mut used[it.0], true));
                    pending.extend(rows.flat_map(|&(row, _)| &self.rows[row]).map(|&(other, _)| other));
                }
            }
            part.sort_unstable();
            if !part.is_empty() {
                parts.push(part);
            }
        }
        parts
    }

    pub fn kept_places(&self) -> impl Iterator<Item = PlaceId> {
        (0..self.group_of.len()).filter(|&place| self.group_of[place].is_some())
    }

    /// What a preset needs of each group. The derived places then have enough too.
    pub fn needs(&self, pre: &[(PlaceId, Tokens)]) -> Result<Sparse, Stop> {
        sum(pre.iter().filter_map(|&(place, k)| Some((self.group_of[place]?, k)))).ok_or(Stop::Overflow)
    }

    /// Terms over groups with the same largest sum as positive `terms` over kept places: all the tokens of a
    /// group can lie in its heaviest place.
    #[expect(clippy::arithmetic_side_effects, reason = "the terms are positive")]
    pub fn best_weights(&self, terms: &[(PlaceId, Tokens)]) -> Sparse {
        let mut terms: Sparse =
            terms.iter().map(|&(place, k)| (self.group_of[place].expect("it is kept"), k)).collect();
        terms.sort_unstable_by_key(|&(group, k)| (group, -k));
        terms.dedup_by_key(|&mut (group, _)| group);
        terms
    }
}

/// Rewrites sums of variables as sums of places.
struct Rewriter<'a> {
    net: &'a Net,
    /// For each total of an agglomeration, its two terms.
    totals: FxHashMap<Variable, [(Variable, Tokens); 2]>,
    derived: Vec<Option<(Sparse, Tokens)>>,
    takers: Table<usize>,
}

impl<'a> Rewriter<'a> {
    fn new(net: &'a Net, reduction: &Reduction) -> Result<Self, Stop> {
        let mut totals = FxHashMap::default();
        for (it, shared) in reduction.equations.iter().flat_map(Equation::sums) {
            let is_new_sum = it.weight > 0 && it.total >= net.places.len().max(it.part + 1).max(shared + 1);
            if !is_new_sum || totals.insert(it.total, [(it.part, 1), (shared, it.weight)]).is_some() {
                return Err(Stop::DoesNotApply);
            }
        }
        if net.places.len() + totals.len() != reduction.variable_count {
            return Err(Stop::DoesNotApply);
        }
        let arcs =
            net.transitions.iter().enumerate().flat_map(|(t, it)| it.pre.iter().map(move |&(p, _)| (p, t)));
        let takers = Table::grouped(net.places.len(), arcs);
        Ok(Self { net, totals, derived: vec![None; net.places.len()], takers })
    }

    /// The newest total goes first, so that each is expanded once.
    fn over_places(&self, terms: &[(Variable, Tokens)]) -> Result<Sparse, Stop> {
        let mut terms: BTreeMap<_, _> = terms.iter().copied().collect();
        while let Some(last) = terms.last_entry().filter(|last| *last.key() >= self.net.places.len()) {
            let (total, k) = last.remove_entry();
            for (variable, weight) in self.totals[&total] {
                let entry = terms.entry(variable).or_default();
                *entry = k.checked_mul(weight).and_then(|it| it.checked_add(*entry)).ok_or(Stop::Overflow)?;
            }
        }
        Ok(terms.into_iter().filter(|&(_, k)| k != 0).collect())
    }

    fn over_kept_places(&self, terms: &[(Variable, Tokens)]) -> Result<(Sparse, Tokens), Stop> {
        let (mut kept, mut constant) = (Vec::new(), 0);
        let mut add = |(place, k): (PlaceId, Tokens)| {
            match &self.derived[place] {
                None => kept.push((place, k)),
                Some((terms, own)) => {
                    constant = own.checked_mul(k)?.checked_add(constant)?;
                    for &(other, weight) in terms {
                        kept.push((other, weight.checked_mul(k)?));
                    }
                }
            }
            Some(())
        };
        self.over_places(terms)?.into_iter().try_for_each(&mut add).ok_or(Stop::Overflow)?;
        Ok((sum(kept).ok_or(Stop::Overflow)?, constant))
    }

    /// Takes the place that `equation` defines out of the system, if it can never be negative and never be
    /// the only one to disable a transition of the original net.
    fn derives(&mut self, equation: &Equation) -> Result<bool, Stop> {
        let &Equation::Redundancy(Definition { variable, scale: 1, ref terms, constant: constant @ 0.. }) =
            equation
        else {
            return Ok(false);
        };
        if variable >= self.net.places.len() {
            return Ok(false);
        }
        let terms = self.over_places(terms)?;
        let is_implied = |&transition: &usize| {
            let pre = &self.net.transitions[transition].pre;
            let given = pre.iter().map(|&(place, k)| k.saturating_mul(weight(&terms, place)));
            given.fold(constant, Tokens::saturating_add) >= weight(pre, variable)
        };
        if terms.iter().any(|&(_, k)| k < 0) || !self.takers[variable].iter().all(is_implied) {
            return Ok(false);
        }
        let (terms, more) = self.over_kept_places(&terms)?;
        self.derived[variable] = Some((terms, constant.checked_add(more).ok_or(Stop::Overflow)?));
        Ok(true)
    }
}
