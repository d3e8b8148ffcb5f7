//! One year of the contest on the web, and its copy in the user's cache.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::download::{Client, NotFound};
use super::folder::INPUTS;
use super::instance::Files;
use super::{Instance, archive, cache, oracle};

/// Yann Thierry-Mieg's archives of the contest's models, formulas and oracles.
const HOME: &str = "https://yanntm.github.io/pnmcc-models-{year}";
const MIRROR_VARIABLE: &str = "PETRIBENCH_MIRROR";
const INDEX: &str = "index.html";
const CONNECTIONS: usize = 4;
/// With this many files lost, the fault is the network's, and the others are not tried.
const MOST_FAILURES: usize = 3;

pub struct Site {
    url: String,
    folder: PathBuf,
    client: Client,
}

impl Site {
    /// `{year}` in the URL of a mirror stands for the year.
    pub fn new(year: u16, mirror: Option<String>) -> Result<Self> {
        let mirror = mirror.or_else(|| std::env::var(MIRROR_VARIABLE).ok()).filter(|url| !url.is_empty());
        let url =
            mirror.as_deref().unwrap_or(HOME).trim_end_matches('/').replace("{year}", &year.to_string());
        ensure!(
            url.starts_with("http://") || url.starts_with("https://"),
            "the mirror `{url}` is no http(s) URL"
        );
        Ok(Self { url, folder: cache::folder()?.join(format!("mcc-{year}")), client: Client::new()? })
    }

    /// The copy, which is laid out like the site.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Every instance of the year, downloaded or not.
    pub(super) fn instances(&self) -> Result<Vec<Instance>> {
        let index = self.folder.join(INDEX);
        let get = |page: &str| {
            self.get(page, &index, &|path| linked_instances(path).map(drop), &ProgressBar::hidden())
        };
        // A mirror that merely serves a folder has no index page, but lists its archives.
        let fetched = match get(INDEX) {
            Err(error) if error.is::<NotFound>() => get(&format!("{INPUTS}/")).map_err(|_| error),
            fetched => fetched,
        };
        fetched.with_context(|| {
            format!("the instances are not known yet ({MIRROR_VARIABLE} can name a mirror)")
        })?;
        let instance =
            |name: String| Instance { files: Files::Archive(self.folder.join(archive_of(&name))), name };
        Ok(linked_instances(&index)?.into_iter().map(instance).collect())
    }

    /// Downloads the oracle and those of `instances` that the copy lacks.
    pub(super) fn fetch(&self, instances: &[Instance]) -> Result<()> {
        let archives = instances.iter().map(|instance| archive_of(&instance.name));
        let missing: Vec<String> = archives.filter(|file| !self.folder.join(file).exists()).collect();
        if !missing.is_empty() {
            eprintln!("Downloading {} instance(s) from {}", missing.len(), self.url);
            self.fetch_archives(&missing)?;
        }
        let [oracle, partial] = oracle::PLACES.map(|place| format!("{place}.tar.gz"));
        self.fetch_if_served(&oracle)?;
        if !self.folder.join(&oracle).exists() {
            let marker = self.marker(&oracle);
            eprintln!("warning: the site had no oracle; delete {} to ask again", marker.display());
        }
        self.fetch_if_served(&partial)
    }

    fn fetch_archives(&self, files: &[String]) -> Result<()> {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} {msg}")?;
        let bar = ProgressBar::new(files.len() as u64).with_style(style);
        let failures = Mutex::new(Vec::new());
        let failures_so_far = || failures.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        rayon::ThreadPoolBuilder::new().num_threads(CONNECTIONS).build()?.install(|| {
            files.par_iter().filter(|_| failures_so_far().len() < MOST_FAILURES).for_each(|file| match self
                .get(file, &self.folder.join(file), &check_archive, &bar)
            {
                Ok(()) if bar.is_hidden() => eprintln!("Got {file}"),
                Ok(()) => bar.inc(1),
                Err(error) => failures_so_far().push(format!("{error:#}")),
            });
        });
        bar.finish_and_clear();
        match failures_so_far().as_slice() {
            [] => Ok(()),
            failures => bail!("{}\nThe same command carries on from here.", failures.join("\n")),
        }
    }

    /// Says that the site lacks `file`, which saves asking again: that would fail offline.
    fn marker(&self, file: &str) -> PathBuf {
        self.folder.join(format!("{file}.absent"))
    }

    /// Not every year has every oracle archive.
    fn fetch_if_served(&self, file: &str) -> Result<()> {
        let marker = self.marker(file);
        if marker.exists() {
            return Ok(());
        }
        match self.get(file, &self.folder.join(file), &check_archive, &ProgressBar::hidden()) {
            Err(error) if error.is::<NotFound>() => Ok(fs::write(&marker, &self.url)?),
            fetched => fetched,
        }
    }

    fn get(
        &self,
        file: &str,
        to: &Path,
        check: &dyn Fn(&Path) -> Result<()>,
        bar: &ProgressBar,
    ) -> Result<()> {
        let url = format!("{}/{file}", self.url);
        let show = |bytes| bar.set_message(format!("{file} {}", indicatif::HumanBytes(bytes)));
        self.client.download(&url, to, check, &show).with_context(|| format!("cannot download {url}"))
    }
}

fn archive_of(instance: &str) -> String {
    format!("{INPUTS}/{instance}.tgz")
}

fn check_archive(path: &Path) -> Result<()> {
    let mut files = 0;
    let read = archive::each_file(path, &mut |_, _| {
        files += 1;
        Ok(())
    });
    read.map_err(|error| anyhow::anyhow!("the reply is no sound archive: {}", error.root_cause()))?;
    ensure!(files > 0, "the reply is an empty archive");
    Ok(())
}

/// Names become paths, so only plain ones count.
fn linked_instances(page: &Path) -> Result<BTreeSet<String>> {
    let text = petribench_net::read::decode(&fs::read(page)?).into_owned();
    let is_whole = ["<html", "</html"].map(|tag| text.to_lowercase().contains(tag)) != [true, false];
    ensure!(is_whole, "the page is cut short");
    let words = text.split(|c: char| c.is_whitespace() || "/\"'<>=".contains(c));
    let is_plain = |name: &&str| {
        name.starts_with(char::is_alphanumeric)
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    };
    let names: BTreeSet<_> =
        words.filter_map(|word| word.strip_suffix(".tgz")).filter(is_plain).map(Into::into).collect();
    ensure!(!names.is_empty(), "the page links no .tgz archive");
    Ok(names)
}
