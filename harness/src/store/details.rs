//! Reads the commands and logs of many results in one pass over the journal.

use std::fs::File;
use std::io::{BufRead, BufReader};

use anyhow::{Context, Result};
use serde::Deserialize;

use super::{Detail, Run, journal};

/// Of a journal's line, only what is asked for here. To pass over the rest is far cheaper than to read it.
#[derive(Deserialize)]
struct Line {
    result: Logged,
}

#[derive(Deserialize)]
struct Logged {
    detail: Detail,
}

impl Run {
    /// The command and the log at each of the `entries`, without secrets. It is quickest if the entries rise.
    pub fn details(
        &self,
        entries: impl Iterator<Item = u64>,
    ) -> Result<impl Iterator<Item = Result<Detail>>> {
        let path = self.folder.join(journal::FILE);
        let file = File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let (mut reader, mut position, mut line) =
            (BufReader::with_capacity(1 << 16, file), 0, String::new());
        Ok(entries.map(move |entry| {
            let mut read = || -> Result<Detail> {
                reader.seek_relative(entry as i64 - position as i64)?;
                line.clear();
                position = entry + reader.read_line(&mut line)? as u64;
                let mut detail = serde_json::from_str::<Line>(&line)?.result.detail;
                for text in detail.command.iter_mut().chain(&mut detail.notes).chain([&mut detail.log]) {
                    *text = self.secrets.hide(text);
                }
                Ok(detail)
            };
            read().with_context(|| format!("cannot read {} at byte {entry}", path.display()))
        }))
    }
}
