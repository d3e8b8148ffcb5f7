//! Shares the time among the methods and the open formulas, on one thread or many.
//!
//! Workers take orders from the board and tell it what they find. The calling thread hands out the answers
//! and watches the clock and the memory, so that no engine can delay a verdict or the end of the budget.

mod board;
mod plan;
mod shrink;
mod state;
mod worker;

use std::sync::{Arc, mpsc};

use crate::error::Result;
use crate::limit::Limit;
use crate::task::{Answer, Task};
use crate::{memory, threads};
use board::Board;

pub fn run(task: Arc<Task>, answer: &mut dyn FnMut(usize, Answer) -> Result<()>) -> Result<()> {
    let (sender, answers) = mpsc::channel();
    let board = Arc::new(Board::new(&task));
    for _ in 0..task.threads {
        let (task, board, sender) = (task.clone(), board.clone(), sender.clone());
        threads::spawn(move || worker::work(&task, &board, &sender));
    }
    drop(sender);
    let all_timeouts =
        task.timeout.and_then(|timeout| timeout.checked_mul(task.formulas.len().try_into().ok()?));
    let limit = Limit::until(task.deadline).within(all_timeouts.unwrap_or(std::time::Duration::MAX));
    let mut handed_out = Ok(());
    let mut open = task.formulas.len();
    while open > 0 && handed_out.is_ok() {
        match answers.recv_timeout(limit.remaining().min(memory::POLL)) {
            Ok((formula, found)) => {
                handed_out = answer(formula, found);
                open -= 1;
            }
            Err(mpsc::RecvTimeoutError::Timeout) if !limit.expired() => {
                if memory::is_short(task.memory) {
                    board.relieve_memory();
                }
            }
            Err(_) => break,
        }
    }
    board.close_all();
    handed_out
}

#[cfg(test)]
mod tests;
