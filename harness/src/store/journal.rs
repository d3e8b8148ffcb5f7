//! The append-only journal, one line of JSON an entry. It is the truth of a run.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::{Answer, Case, Record, Status};
use crate::lock::{self, Lock};
use crate::sandbox::Machine;

pub(super) const FILE: &str = "journal.jsonl";

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    /// A machine has joined the run.
    Host {
        name: String,
        machine: Machine,
    },
    Result(Box<Record>),
    /// The results so far of these cases no longer count.
    Discard(Vec<Case>),
    /// These take the place of the answers in the last result of `case`. Its measurements stand.
    Rejudged {
        case: Case,
        answers: Vec<Answer>,
    },
}

/// The journal, open for writing. Only one process at a time can have it so.
pub struct Journal {
    file: Arc<File>,
    path: PathBuf,
    wake_syncer: mpsc::SyncSender<()>,
    sync_failure: Arc<Mutex<Option<io::Error>>>,
    _lock: Lock,
}

/// What a coordinator must know of the journal in order to resume.
#[derive(Default)]
pub struct JournalState {
    /// The finished cases, with the statuses of their formulas.
    pub finished: HashMap<Case, Vec<Status>>,
    /// The finished cases that had no snapshot, since their reduction had failed.
    pub never_started: HashSet<Case>,
    pub starved: HashSet<Case>,
    pub discards: HashMap<Case, u32>,
    /// How many lines could not be read. Their cases are run again.
    pub damaged: usize,
}

impl Journal {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let file = File::options().read(true).append(true).create(true).open(&path);
        let file = Arc::new(file.with_context(|| format!("cannot open {}", path.display()))?);
        let _lock = Lock::take(&path).with_context(|| format!("cannot use {}", folder.display()))?;
        drop_torn_line(&file).with_context(|| format!("cannot repair {}", path.display()))?;

        // Syncing takes milliseconds, so it goes on beside the run and covers many entries at once.
        let (wake_syncer, wakes) = mpsc::sync_channel(1);
        let sync_failure = Arc::<Mutex<_>>::default();
        let (synced, failure) = (Arc::downgrade(&file), sync_failure.clone());
        thread::spawn(move || {
            let error = wakes.iter().find_map(|()| synced.upgrade()?.sync_data().err());
            *failure.lock().expect("no holder panics") = error;
        });
        Ok(Self { file, path, wake_syncer, sync_failure, _lock })
    }

    pub fn append(&self, entry: &Entry) -> Result<()> {
        let mut line = serde_json::to_vec(entry)?;
        line.push(b'\n');
        // Half a line would spoil the next one too.
        let written = (&*self.file).write_all(&line).inspect_err(|_| drop(drop_torn_line(&self.file)));
        // If the channel is full, a sync that covers this entry is still to come.
        let _ = self.wake_syncer.try_send(());
        self.checked(written)
    }

    pub fn sync(&self) -> Result<()> {
        self.checked(self.file.sync_data())
    }

    fn checked(&self, result: io::Result<()>) -> Result<()> {
        let earlier = self.sync_failure.lock().expect("no holder panics").take();
        earlier.map_or(result, Err).with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// Whether a coordinator is at work in `folder`.
    pub fn is_open(folder: &Path) -> bool {
        lock::is_held(&folder.join(FILE))
    }
}

impl JournalState {
    /// Also shows each entry to `observe`.
    pub fn read(folder: &Path, mut observe: impl FnMut(&Entry)) -> Result<Self> {
        let mut state = Self::default();
        let mut names = super::load::Names::default();
        let mut note = |entry| match entry {
            Entry::Result(record) => {
                if record.reduction.is_some() && !record.case.is_reduction() {
                    state.never_started.insert(record.case.clone());
                }
                if record.is_starved() {
                    state.starved.insert(record.case.clone());
                }
                state.finished.insert(names.case(&record.case), record.statuses().collect());
            }
            Entry::Discard(cases) => state.discard(&cases),
            Entry::Rejudged { case, answers } => state.rejudge(&case, &answers),
            Entry::Host { .. } => {}
        };
        let damaged = read(folder, |_, entry| {
            observe(&entry);
            note(entry);
        })?;
        Ok(Self { damaged, ..state })
    }

    pub fn rejudge(&mut self, case: &Case, answers: &[Answer]) {
        if let Some(statuses) = self.finished.get_mut(case) {
            *statuses = answers.iter().map(|answer| answer.status).collect();
        }
    }

    pub fn discard(&mut self, cases: &[Case]) {
        for case in cases {
            self.finished.remove(case);
            self.never_started.remove(case);
            self.starved.remove(case);
            *self.discards.entry(case.clone()).or_default() += 1;
        }
    }
}

/// Visits each entry with its offset, and returns the number of damaged lines.
pub fn read(folder: &Path, mut visit: impl FnMut(u64, Entry)) -> Result<usize> {
    let path = folder.join(FILE);
    let mut read = || -> io::Result<usize> {
        let mut reader = BufReader::new(File::open(&path)?);
        let (mut line, mut offset, mut damaged) = (Vec::new(), 0, 0);
        // A last line with no end is being written, or was cut short.
        while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            match serde_json::from_slice(&line) {
                Ok(entry) => visit(offset, entry),
                Err(_) => damaged += 1,
            }
            offset += line.len() as u64;
            line.clear();
        }
        Ok(damaged)
    };
    match read() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(0),
        result => result.with_context(|| format!("cannot read {}", path.display())),
    }
}

fn drop_torn_line(file: &File) -> io::Result<()> {
    use std::os::unix::fs::FileExt;
    let mut block = [0; 4096];
    let length = file.metadata()?.len();
    let mut end = length;
    while end > 0 {
        let start = end.saturating_sub(block.len() as u64);
        let block = &mut block[..(end - start) as usize];
        file.read_exact_at(block, start)?;
        let newline = block.iter().rposition(|&byte| byte == b'\n');
        end = start + newline.map_or(0, |position| position as u64 + 1);
        if newline.is_some() {
            break;
        }
    }
    if end < length { file.set_len(end) } else { Ok(()) }
}
