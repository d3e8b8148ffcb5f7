//! Orders the groups as levels, so that few rows are open at a time.
//!
//! A row is open between its first group and its last, and each open row multiplies the nodes of a level.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::system::System;

/// The levels of the reduced net keep their order. Each other group follows the last that it depends on.
pub fn top_down(system: &System, groups: &[usize], seed: u64) -> Vec<usize> {
    let mut anchors: Vec<_> = system.groups.iter().map(|group| group.level).collect();
    let is_given = |group: usize| system.groups[group].level.is_some();
    for row in system.rows.iter() {
        let defines_level =
            row.iter().find(|&&(group, _)| is_given(group) && !system.groups[group].has_places);
        let known = defines_level.map_or(row, std::slice::from_ref);
        let anchor = known.iter().filter_map(|&(group, _)| anchors[group]).min();
        for &(group, _) in row.iter().filter(|&&(group, _)| !is_given(group)) {
            if anchors[group].is_none() || defines_level.is_some() {
                anchors[group] = anchors[group].into_iter().chain(anchor).min();
            }
        }
    }
    let mut order = row_by_row(system, groups, seed);
    order.sort_by_key(|&group| (Reverse(anchors[group]), !is_given(group)));
    order
}

/// Finishes one row after the other, and next the one that costs most to keep open for what it still lacks.
///
/// A group in a long row is seldom marked, so it costs little. Seeds other than 0 shake the choices.
fn row_by_row(system: &System, groups: &[usize], seed: u64) -> Vec<usize> {
    let rng = &mut Rng::with_seed(seed);
    let bias: Vec<f64> =
        system.rows.iter().map(|_| if seed == 0 { 1.0 } else { 1.0 + 3.0 * rng.f64() }).collect();
    let mut lacking: Vec<usize> = system.rows.iter().map(<[_]>::len).collect();
    let mut costs = vec![0.0; lacking.len()];
    let mut is_placed = vec![false; system.groups.len()];
    let (mut order, mut open, mut firsts) = (Vec::new(), BinaryHeap::new(), groups.to_vec());
    if seed != 0 {
        rng.shuffle(&mut firsts);
    }
    for first in firsts {
        let mut batch = vec![first];
        loop {
            while let Some(group) = batch.pop() {
                if std::mem::replace(&mut is_placed[group], true) {
                    continue;
                }
                order.push(group);
                let column = &system.groups[group].column;
                let longest = column.iter().map(|&(row, _)| system.rows[row].len()).max().unwrap_or(1);
                for &(row, _) in column {
                    lacking[row] -= 1;
                    if lacking[row] == 1 {
                        // A last group that is in no other row closes this one, and opens nothing.
                        let groups = system.rows[row].iter().map(|&(group, _)| group);
                        batch.extend(
                            groups.filter(|&it| !is_placed[it] && system.groups[it].column.len() == 1),
                        );
                    }
                    costs[row] += bias[row] / longest as f64;
                    // The bits of positive floats are in the order of their values.
                    let urgency = (costs[row] / (lacking[row] as f64).powi(2)).to_bits();
                    if lacking[row] > 0 {
                        open.push((urgency, row));
                    }
                }
            }
            let Some((_, row)) = std::iter::from_fn(|| open.pop()).find(|&(_, row)| lacking[row] > 0) else {
                break;
            };
            batch = system.rows[row].iter().map(|&(group, _)| group).collect();
            // The last group of a row has no choice, which is best spent on one that no other row waits for.
            batch.sort_by_key(|&group| Reverse(system.groups[group].column.len()));
            batch.reverse();
        }
    }
    order
}
