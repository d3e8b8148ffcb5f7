//! The append-only journal: one line of JSON for each finished case.

pub const FILE: &str = "journal.jsonl";
