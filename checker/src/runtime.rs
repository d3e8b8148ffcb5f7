//! What every layer needs to run: limits on time and memory, threads, and compact tables.

pub mod limit;
pub mod memory;
pub mod room;
pub mod table;
pub mod threads;
