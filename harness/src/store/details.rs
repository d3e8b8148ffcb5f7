//! Reads single results from the journal again, for what a loaded run does not keep of them.

use std::fs::File;
use std::io::{BufRead, BufReader};

use anyhow::{Context, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{Detail, Record, Run, journal};

#[derive(Deserialize)]
struct Line<T> {
    result: T,
}

/// To pass over the rest of a record is far cheaper than to read it.
#[derive(Deserialize)]
struct Logged {
    detail: Detail,
}

impl Run {
    /// The result at `entry`, with its latest judgement.
    pub fn record(&self, entry: u64) -> Result<Record> {
        let record: Record = self.results_at([entry])?.remove(0);
        Ok(Record { answers: self.rejudged.get(&entry).cloned().unwrap_or(record.answers), ..record })
    }

    /// The command and the log at each of the `entries`, without secrets. It is quickest if the entries rise.
    pub fn details(&self, entries: impl IntoIterator<Item = u64>) -> Result<Vec<Detail>> {
        let mut details = Vec::from_iter(self.results_at(entries)?.into_iter().map(|it: Logged| it.detail));
        for Detail { command, notes, log, .. } in &mut details {
            for text in command.iter_mut().chain(notes).chain([log]) {
                *text = self.secrets.hide(text);
            }
        }
        Ok(details)
    }

    fn results_at<T: DeserializeOwned>(&self, entries: impl IntoIterator<Item = u64>) -> Result<Vec<T>> {
        let places = Vec::from_iter(entries.into_iter().map(|entry| self.locate(entry)));
        let mut results = Vec::new();
        for places in places.chunk_by(|a, b| a.0 == b.0) {
            let path = places[0].0.join(journal::FILE);
            let mut read = || -> Result<()> {
                let mut reader = BufReader::with_capacity(1 << 16, File::open(&path)?);
                let (mut position, mut line) = (0, String::new());
                for &(_, offset) in places {
                    reader.seek_relative(offset as i64 - position as i64)?;
                    line.clear();
                    position = offset + reader.read_line(&mut line)? as u64;
                    results.push(serde_json::from_str::<Line<T>>(&line)?.result);
                }
                Ok(())
            };
            read().with_context(|| format!("cannot read {}", path.display()))?;
        }
        Ok(results)
    }
}
