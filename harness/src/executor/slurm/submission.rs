//! The folder of one job array, through which the coordinator and the jobs talk.
//!
//! Each file has one writer, as a network file system requires. For batch N:
//! `N.tasks` is the coordinator's, `N.results` and `N.log` are the job's, and whichever job creates
//! `N.started` is the only one to run the batch.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::commands::Clusters;
use crate::executor::node::{Greeting, Layout};
use crate::executor::{Finished, Task};

/// Ends in the version of this layout. Folders of other versions are left alone.
const PREFIX: &str = "petribench1-";

/// What all the jobs of an array are told.
#[derive(Serialize, Deserialize)]
pub struct Terms {
    pub layout: Layout,
    pub protected: Vec<PathBuf>,
}

/// A line of `N.results`.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    Greeting(Greeting),
    Finished(Box<Finished>),
}

#[derive(Clone)]
pub struct Submission {
    pub folder: PathBuf,
}

impl Submission {
    pub fn create(parent: &Path, terms: &Terms) -> Result<Self> {
        let submission = Self { folder: parent.join(format!("{PREFIX}{:016x}", fastrand::u64(..))) };
        fs::create_dir(&submission.folder)?;
        write_lines(&submission.folder.join("terms.json"), [terms])?;
        fs::write(submission.script(), include_str!("job.sh"))?;
        Ok(submission)
    }

    pub fn list(parent: &Path) -> Result<Vec<Self>> {
        let entries = fs::read_dir(parent).with_context(|| format!("cannot read {}", parent.display()))?;
        let all = entries.flatten().map(|entry| Self { folder: entry.path() });
        Ok(all.filter(|submission| submission.name().starts_with(PREFIX)).collect())
    }

    /// Also the name of its jobs, by which they are found even if `sbatch` never told us their number.
    pub fn name(&self) -> &str {
        self.folder.file_name().and_then(|name| name.to_str()).unwrap_or_default()
    }

    pub fn script(&self) -> PathBuf {
        self.folder.join("job.sh")
    }

    pub fn file(&self, index: usize, kind: &str) -> PathBuf {
        self.folder.join(format!("{index}.{kind}"))
    }

    pub fn terms(&self) -> Result<Terms> {
        let path = self.folder.join("terms.json");
        let terms = read_lines(&path, &mut 0)?.pop();
        terms.with_context(|| format!("{} is damaged", path.display()))
    }

    /// Where it was sent. Older submissions do not say.
    pub fn clusters(&self) -> Option<Clusters> {
        fs::read_to_string(self.folder.join("clusters")).ok().map(Clusters)
    }

    pub fn set_clusters(&self, clusters: &Clusters) -> Result<()> {
        crate::store::write(&self.folder.join("clusters"), &clusters.0)
    }

    pub fn add_batch(&self, index: usize, tasks: &[Task]) -> Result<()> {
        // Created here, since an NFS client remembers for a while that a file did not exist.
        File::create(self.file(index, "results"))?;
        write_lines(&self.file(index, "tasks"), tasks)
    }

    /// How many batches there are.
    pub fn batches(&self) -> usize {
        (0..).take_while(|&index| self.file(index, "tasks").exists()).count()
    }

    pub fn tasks(&self, index: usize) -> Result<Vec<Task>> {
        read_lines(&self.file(index, "tasks"), &mut 0)
    }

    /// The entries from `offset` on, which is moved past them.
    pub fn results(&self, index: usize, offset: &mut u64) -> Result<Vec<Entry>> {
        read_lines(&self.file(index, "results"), offset)
    }

    /// Returns false if the batch was taken before, or withdrawn.
    pub fn take(&self, index: usize) -> io::Result<bool> {
        match File::create_new(self.file(index, "started")) {
            Ok(_) => Ok(true),
            Err(error) if matches!(error.kind(), io::ErrorKind::AlreadyExists | io::ErrorKind::NotFound) => {
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    /// Whether Slurm is known to have accepted the array.
    pub fn is_accepted(&self) -> bool {
        self.folder.join("accepted").exists()
    }

    pub fn accept(&self) -> io::Result<()> {
        fs::write(self.folder.join("accepted"), "")
    }

    /// A job that starts after this finds nothing to do.
    pub fn remove(&self) {
        // NFS keeps files that are open elsewhere; what is left goes with the next attempt.
        let _ = fs::remove_dir_all(&self.folder);
    }
}

fn write_lines<T: Serialize>(path: &Path, items: impl IntoIterator<Item = T>) -> Result<()> {
    append(&File::create(path)?, items).with_context(|| format!("cannot write {}", path.display()))
}

/// Returns once other machines can read the lines.
pub fn append<T: Serialize>(mut file: &File, items: impl IntoIterator<Item = T>) -> Result<()> {
    let mut text = Vec::new();
    for item in items {
        serde_json::to_writer(&mut text, &item)?;
        text.push(b'\n');
    }
    file.write_all(&text)?;
    Ok(file.sync_data()?)
}

/// Stops at a line that is unfinished or damaged: its writer is still at it, or died at it.
fn read_lines<T: DeserializeOwned>(path: &Path, offset: &mut u64) -> Result<Vec<T>> {
    let mut read = || -> io::Result<Vec<T>> {
        // Opened anew each time, which makes an NFS client fetch what is new.
        let mut reader = BufReader::new(File::open(path)?);
        reader.seek(SeekFrom::Start(*offset))?;
        let (mut items, mut line) = (Vec::new(), Vec::new());
        while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            let Ok(item) = serde_json::from_slice(&line) else { break };
            items.push(item);
            *offset += std::mem::take(&mut line).len() as u64;
        }
        Ok(items)
    };
    match read() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        other => other.with_context(|| format!("cannot read {}", path.display())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_read_once_and_only_when_it_is_whole() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut offset = 0;
        for (text, new) in [("1\n2", vec![1]), ("1\n\0\0\0\n4\n", vec![]), ("1\n23\n4\n", vec![23, 4])] {
            fs::write(&file, text).unwrap();
            assert_eq!(read_lines::<u32>(file.path(), &mut offset).unwrap(), new);
        }
    }

    #[test]
    fn a_submission_of_version_1_is_read() {
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
        let [submission] = &Submission::list(&fixtures).unwrap()[..] else { panic!("one is expected") };
        let ([task], [Entry::Greeting(greeting), Entry::Finished(finished)]) =
            (&submission.tasks(0).unwrap()[..], &submission.results(0, &mut 0).unwrap()[..])
        else {
            panic!("one task and its result are expected")
        };
        assert_eq!(
            (&finished.case, &finished.stamp, &finished.host),
            (&task.case, &task.stamp, &greeting.name)
        );
    }

    #[test]
    fn a_batch_is_taken_once_and_never_after_its_removal() {
        let submission = Submission { folder: tempfile::tempdir().unwrap().keep() };
        assert_eq!([0, 0, 1].map(|index| submission.take(index).unwrap()), [true, false, true]);
        submission.remove();
        assert!(!submission.take(2).unwrap());
    }
}
