//! Extends the diagram of the reduced net to one of the solutions of the system.
//!
//! From the top, a node is a node of the reduced net's diagram with what the open rows have added up so far.
//! A group takes each value that leaves all its rows a way to reach their constants, so the last group of a
//! row makes it exact. From the bottom, dead ends are then dropped and equal nodes merged.
//!
//! Rows that end at the same group imply one that ends earlier. Such rows are added: they change no solution,
//! but show a dead end as soon as linear algebra can, before it has multiplied with others.

use num_integer::Integer;
use petribench_net::{Sparse, Tokens, sum, weight};
use rustc_hash::{FxHashMap, FxHashSet};

use super::system::{Group, System};
use crate::analysis::diagram::{Layers, child};
use crate::analysis::elimination::with_distinct_ends;
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::table::Table;
use crate::tuning::reduction::count::{
    BYTES_A_CONTEXT, BYTES_A_NODE, EDGES_A_LOOK, ELIMINATION_WORK, HEAVIEST_IMPLIED,
};

type Edge = (u32, u32);

/// What the groups of a row that are not yet placed can add up to.
#[derive(Clone, Copy, Default)]
struct Rest {
    least: i128,
    most: i128,
    groups: usize,
}

/// `order` has whole parts of the system, from the top, with the levels of `reduced` in their own order. `None` if
/// there is no solution.
pub fn extend(
    system: &System,
    order: &[usize],
    reduced: &Layers,
    limit: &Limit,
) -> Result<Option<Layers>, Stop> {
    let (groups, constants) = with_implied_rows(system, order);
    let groups = || groups.iter();
    if groups().any(|group| group.bound > u32::MAX.into()) {
        return Err(Stop::Overflow);
    }
    let mut rests = vec![Rest::default(); constants.len()];
    groups().for_each(|group| account(&mut rests, group, 1));

    // A node holds an index into the reduced diagram's next level, and one into `contexts`.
    let (mut nodes, mut contexts) = (vec![(0, 0)], vec![Sparse::new()]);
    let (mut levels, mut bytes) = (Vec::new(), 0);
    for group in groups() {
        account(&mut rests, group, -1);
        let ranges: Vec<_> =
            contexts.iter().map(|context| range(&constants, &rests, group, context)).collect();
        let (mut next_nodes, mut next_contexts) = (Index::default(), Index::default());
        let (mut level, mut steps, mut edges) = (Table::default(), FxHashMap::default(), Vec::new());
        for &(node, context) in &nodes {
            let (least, most) = ranges[context as usize];
            let mut follow = |tokens: u32, node: u32| {
                bytes += size_of::<Edge>();
                if (bytes / size_of::<Edge>()).is_multiple_of(EDGES_A_LOOK) {
                    let tables = (next_nodes.items.len() + steps.len()) * BYTES_A_NODE
                        + (contexts.len() + next_contexts.items.len()) * BYTES_A_CONTEXT;
                    check(limit, bytes + tables)?;
                }
                let context = match steps.get(&(context, tokens)) {
                    Some(&known) => known,
                    None => {
                        let next = after(&rests, group, &contexts[context as usize], tokens)
                            .ok_or(Stop::Overflow)?;
                        let next = next_contexts.of(next);
                        steps.insert((context, tokens), next);
                        next
                    }
                };
                edges.push((tokens, next_nodes.of((node, context))));
                Ok(())
            };
            match group.level {
                None => (least..=most).try_for_each(|tokens| follow(tokens as u32, node))?,
                Some(level) => (reduced.levels[level][node as usize].iter())
                    .filter(|edge| (least..=most).contains(&edge.0.into()))
                    .try_for_each(|&(tokens, child)| follow(tokens, child))?,
            }
            level.push(edges.drain(..));
        }
        levels.push(level);
        (nodes, contexts) = (next_nodes.items, next_contexts.items);
    }
    trimmed(levels, limit)
}

/// The paths of `all` that `some` lacks, if there are any. Both have the same levels, and at least one.
pub fn without(all: &Layers, some: &Layers, limit: &Limit) -> Result<Option<Layers>, Stop> {
    // A node of each, unless the path has left `some`.
    let (mut nodes, mut levels, mut bytes) = (vec![(0, Some(0))], Vec::new(), 0);
    for (level, (own, other)) in all.levels.iter().zip(&some.levels).enumerate().rev() {
        let (mut next, mut table) = (Index::default(), Table::default());
        for (node, twin) in nodes {
            bytes += size_of_val(&own[node as usize]);
            check(limit, bytes + next.items.len() * BYTES_A_NODE)?;
            let shared = twin.map_or(&[][..], |twin: u32| &other[twin as usize]);
            table.push(own[node as usize].iter().filter_map(|&(tokens, below)| {
                match (level, child(shared, tokens)) {
                    (0, Some(_)) => None,
                    (_, twin) => Some((tokens, next.of((below, twin)))),
                }
            }));
        }
        levels.push(table);
        nodes = next.items;
    }
    trimmed(levels, limit)
}

/// Whether work that holds so many `bytes` may go on. Nodes are numbered in 32 bits.
fn check(limit: &Limit, bytes: usize) -> Result<(), Stop> {
    limit.check()?;
    if bytes as u64 > limit.memory().min(u32::MAX.into()) { Err(Stop::TooLarge) } else { Ok(()) }
}

/// The groups of `order` with longer columns, and the constants of all rows.
fn with_implied_rows(system: &System, order: &[usize]) -> (Vec<Group>, Vec<Tokens>) {
    let mut groups: Vec<_> = order.iter().map(|&group| system.groups[group].clone()).collect();
    let mut constants = system.constants.clone();
    // Index 0 holds the constant, and the groups follow in order.
    let mut rows = vec![Sparse::new(); constants.len()];
    for (at, group) in groups.iter().enumerate() {
        group.column.iter().for_each(|&(row, k)| rows[row].push((at + 1, k)));
    }
    for (row, &constant) in rows.iter_mut().zip(&constants).filter(|(row, it)| !row.is_empty() && **it != 0) {
        row.insert(0, (0, constant));
    }
    let given: FxHashSet<_> = rows.iter().cloned().collect();
    let is_light = |row: &Sparse| row.iter().all(|&(at, k)| at == 0 || k.abs() <= HEAVIEST_IMPLIED);
    let implied = with_distinct_ends(rows, ELIMINATION_WORK).unwrap_or_default();
    for row in implied.into_iter().filter(|row| !given.contains(row) && is_light(row)) {
        for &(at, k) in row.iter().filter(|it| it.0 > 0) {
            groups[at - 1].column.push((constants.len(), k));
        }
        constants.push(weight(&row, 0));
    }
    (groups, constants)
}

/// Counts `group` into the rests of its rows, or out of them if `sign` is -1.
#[expect(
    clippy::arithmetic_side_effects,
    reason = "128 bits hold the sums of 64-bit weights times 32-bit tokens"
)]
fn account(rests: &mut [Rest], group: &Group, sign: isize) {
    for &(row, k) in &group.column {
        let rest = &mut rests[row];
        *(if k < 0 { &mut rest.least } else { &mut rest.most }) +=
            i128::from(k) * i128::from(group.bound) * sign as i128;
        rest.groups = rest.groups.wrapping_add_signed(sign);
    }
}

/// The least and the most tokens that `group` can take after `context`.
#[expect(
    clippy::arithmetic_side_effects,
    reason = "128 bits hold the sums of 64-bit weights times 32-bit tokens"
)]
fn range(constants: &[Tokens], rests: &[Rest], group: &Group, context: &Sparse) -> (i128, i128) {
    group.column.iter().fold((0, group.bound.into()), |(least, most), &(row, k)| {
        let lacking = i128::from(constants[row]) - i128::from(weight(context, row));
        let (low, high, k) = (lacking - rests[row].most, lacking - rests[row].least, i128::from(k));
        let (low, high) = if k > 0 { (low, high) } else { (high, low) };
        (least.max(Integer::div_ceil(&low, &k)), most.min(Integer::div_floor(&high, &k)))
    })
}

/// The sums of the rows that stay open. `None` on overflow.
fn after(rests: &[Rest], group: &Group, context: &Sparse, tokens: u32) -> Option<Sparse> {
    let mut terms = context.clone();
    if tokens > 0 {
        for &(row, k) in &group.column {
            terms.push((row, k.checked_mul(Tokens::from(tokens))?));
        }
    }
    terms.retain(|&mut (row, _)| rests[row].groups > 0);
    if tokens > 0 { sum(terms) } else { Some(terms) }
}

/// The levels from the bottom, without the nodes that lead nowhere or repeat another.
fn trimmed(top_down: Vec<Table<Edge>>, limit: &Limit) -> Result<Option<Layers>, Stop> {
    let (mut levels, mut names) = (Vec::new(), vec![Some(0)]);
    for level in top_down.into_iter().rev() {
        limit.check()?;
        let renamed = |&(tokens, child): &Edge| Some((tokens, names[child as usize]?));
        let level: Table<Edge> = level.iter().map(|edges| edges.iter().filter_map(renamed)).collect();
        let mut nodes = Index::default();
        names = level.iter().map(|edges| (!edges.is_empty()).then(|| nodes.of(edges))).collect();
        levels.push(nodes.items.into_iter().map(|edges| edges.iter().copied()).collect());
    }
    Ok(names[0].map(|_| Layers { levels }))
}

/// Numbers distinct items as they come.
#[derive(Default)]
struct Index<T> {
    items: Vec<T>,
    known: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + std::hash::Hash> Index<T> {
    fn of(&mut self, item: T) -> u32 {
        *self.known.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}
