//! Shares the time among the methods and the open formulas, on one thread or many.
//!
//! The [`Board`] goes through the stages of `plan.rs` in *rounds*, each longer than the last, and makes
//! assignments of each. A formula has two *views*, which are problems with the same answer: one on a net that is
//! reduced for all open formulas together, and one on a net that is reduced for it alone.

mod board;
mod plan;
mod shrink;
mod state;
mod views;
mod worker;

use std::sync::mpsc;

pub use board::{Board, Precedent, Turn};
use petribench_net::Formula;

use super::task::{Outcome, Task};
use crate::runtime::limit::Limit;

/// Works on one formula for some rounds, on the calling thread. `None` if they do not suffice.
pub fn attempt(task: &Task, formula: Formula, rounds: u32, limit: &Limit) -> Option<Outcome> {
    let (board, (sender, outcomes)) = (Board::new(task.clone()), mpsc::channel());
    board.add(formula, |root| root);
    let report = |_, outcome, _| _ = sender.send(outcome);
    while board.rounds_done() < rounds && board.take_turn(limit, &report) == Turn::Taken {}
    outcomes.try_recv().ok()
}

#[cfg(test)]
mod tests;
