//! A case's command as a reader can use it, who has neither its working folder nor the paths of its host.

use std::collections::HashMap;

use anyhow::Result;

use crate::executor::SNAPSHOT;
use crate::store::{Row, Run};

pub struct Commands<'a> {
    run: &'a Run,
    /// The line that made each snapshot, by where its reduction stands in the journal.
    snapshots: HashMap<u64, String>,
}

impl<'a> Commands<'a> {
    pub fn of(run: &'a Run) -> Self {
        Self { run, snapshots: HashMap::new() }
    }

    /// The way to run the process of `row` again, and the lines that it ran. Empty if it needed no process.
    pub fn script(&mut self, row: &Row, command: &[String]) -> Result<String> {
        if command.is_empty() {
            return Ok(String::new());
        }
        let (mode, repeat) = (self.run.stored_name(&row.mode), row.repeat.to_string());
        let mut replay = vec!["petribench", "replay", "RUN_DIR", "--instance", &row.instance];
        replay.extend(["--formula", &row.formula, "--mode", mode]);
        if row.repeat > 1 {
            replay.extend(["--repeat", &repeat]);
        }
        let mut lines =
            vec![line(&replay), format!("# In a folder with the files of {}, that runs:", row.instance)];
        if command.iter().any(|word| word == SNAPSHOT) && command.get(1).is_some_and(|word| word == "check") {
            lines.extend(self.snapshot(row)?);
        }
        lines.push(line(command));
        Ok(lines.join("\n"))
    }

    fn snapshot(&mut self, row: &Row) -> Result<Option<String>> {
        let Run { manifest, reductions, .. } = self.run;
        let Some(mode) = manifest.modes.iter().find(|mode| *mode.name == *row.mode) else { return Ok(None) };
        let own = &reductions[reductions.partition_point(|it| it.instance < row.instance)..];
        let mut own = own.iter().take_while(|it| it.instance == row.instance);
        let Some(reduction) = own.find(|it| mode.reduces_by(&it.rules)) else { return Ok(None) };
        if !self.snapshots.contains_key(&reduction.entry) {
            let mut made = line(&self.run.details([reduction.entry])?[0].command);
            if !mode.reducer.is_empty() {
                made += &format!("  # petribench reduce --reduced turns its output into {SNAPSHOT}");
            }
            self.snapshots.insert(reduction.entry, made);
        }
        Ok(self.snapshots.get(&reduction.entry).cloned())
    }
}

/// The reader's own `petribench` takes the place of the host's.
fn line(words: &[impl AsRef<str>]) -> String {
    let words = words.iter().map(AsRef::as_ref).enumerate();
    let words =
        words.map(|(at, word)| if at == 0 && word.ends_with("/petribench") { "petribench" } else { word });
    shlex::Quoter::new().allow_nul(true).join(words).expect("all can be quoted")
}
