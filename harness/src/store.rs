//! The run folder: a manifest, an append-only journal, and the tables derived from them.

mod bands;
mod basis;
mod details;
mod draw;
mod evidence;
mod files;
mod join;
mod journal;
mod kept;
mod load;
mod manifest;
mod record;
mod secrets;
mod shard;
mod tables;
mod tally;

pub use bands::Bands;
pub use basis::{Basis, Facts, is_log};
pub use draw::{Draw, Question, Stratum};
pub use evidence::{Evidence, Finding};
pub use files::{attach, file_name, is_taken, write};
pub use join::{Origin, join};
pub use journal::{Entry, Journal, JournalState};
pub use kept::{Content, Files, keep_evidence, keep_files, owner};
pub use load::{Reduction, Row, Run, distinct};
pub use manifest::{FORMAT, Manifest, ModeInfo, OUTSIDE_REDUCER, Unit};
#[cfg(test)]
pub use record::Size;
pub use record::{Answer, Case, Detail, Record, Reduced, Remark, Stats, Status};
pub use secrets::Secrets;
pub use shard::Shard;
pub use tables::{csv_files, is_fixed_column, text as spreadsheet_text};
pub use tally::Tally;
