//! Collects the settings and hashes that a plan's results depend on.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use sha2::{Digest, Sha256};

use super::Plan;
use super::commands::reduced_net;
use crate::config::Mode;
use crate::store::{Basis, Facts, is_log};

/// Folders that change when a tool is merely used.
const CACHES: [&str; 2] = ["__pycache__", ".git"];

/// Linux reads no more of a script's first line.
const LONGEST_SHEBANG: u64 = 256;

/// The hashes of the files at or below each path, which many modes may share.
type Hashes = HashMap<PathBuf, Facts>;

impl Plan {
    pub(super) fn record_basis(&mut self) -> Result<()> {
        let checker = self.checker_facts()?;
        let limits = self.config.limits;
        let cpu = limits.cpu.map_or("none".into(), |cpu| cpu.to_string());
        let unit = self.config.unit.to_string();
        let memory = ("memory", limits.memory.to_string());
        let cores = ("cores", limits.cores.to_string());
        self.note(
            Basis::LIMITS,
            [("unit", unit), ("wall", limits.wall.to_string()), ("cpu", cpu), memory.clone(), cores],
        );
        let mut hashes = Hashes::new();
        for mode in self.config.modes.clone() {
            let key = Basis::mode(&mode.name);
            let binary =
                (mode.is_builtin() || starts_checker(&mode)).then(std::env::current_exe).transpose()?;
            self.tools.insert(mode.name.clone(), Vec::from_iter(binary));
            let tool = self.tool_facts(&mode, &checker, &mut hashes).with_context(|| key.clone())?;
            self.note(&key, tool.clone());
            self.note(&key, self.what_is_taken(&mode));
            let Some(reduction) = mode.reduction() else { continue };
            if !mode.reducer.is_empty() {
                self.note(&Basis::reduction(&reduction), tool);
            }
            self.note(&Basis::reduction(&reduction), checker.clone());
            self.note(
                &Basis::reduction(&reduction),
                [memory.clone(), ("limits.reduce", limits.reduce.to_string())],
            );
            self.note(&key, checker.clone());
            self.note(&key, self.settings(&mode, &reduction));
            self.note_reduced_nets(&mode, &reduction).with_context(|| key)?;
        }
        self.note_instances();
        Ok(())
    }

    fn note<K: Into<String>>(&mut self, key: &str, facts: impl IntoIterator<Item = (K, String)>) {
        let known = self.basis.0.entry(key.into()).or_default();
        known.extend(facts.into_iter().map(|(name, value)| (name.into(), value)));
    }

    /// Empty if no mode runs the built-in checker.
    fn checker_facts(&mut self) -> Result<Facts> {
        if !self.config.modes.iter().any(|mode| mode.is_builtin() || starts_checker(mode)) {
            return Ok(Facts::new());
        }
        let (binary, z3) = (std::env::current_exe()?, petribench_checker::z3()?.version.clone());
        let facts = [("the petribench binary".into(), hash(&binary)?), ("z3".into(), z3.clone())];
        self.z3 = Some(z3);
        Ok(facts.into())
    }

    fn settings(&self, mode: &Mode, reduction: &str) -> [(&'static str, String); 5] {
        [
            ("reduce", reduction.into()),
            ("methods", mode.methods()),
            ("seed", mode.seed.map_or("none".into(), |seed| seed.to_string())),
            ("snapshot", self.uses_snapshot(mode).to_string()),
            ("evidence", self.config.evidence.to_string()),
        ]
    }

    /// What a process leaves besides its verdicts. None of it can be had later without running it again.
    fn what_is_taken(&self, mode: &Mode) -> Facts {
        let columns =
            mode.columns.0.iter().map(|column| (format!("the column {}", column.name), column.to_string()));
        let mut facts = Facts::from_iter(columns);
        facts.extend((!mode.keep.is_empty()).then(|| ("keep".into(), format!("`{}`", mode.keep.join(" ")))));
        facts.extend(self.config.evidence.then(|| ("evidence".into(), true.to_string())));
        facts
    }

    /// The mode's environment, and its tool or reducer if it has one.
    fn tool_facts(&mut self, mode: &Mode, checker: &Facts, hashes: &mut Hashes) -> Result<Facts> {
        let mut facts = if starts_checker(mode) { checker.clone() } else { Facts::new() };
        facts.extend(mode.env.iter().map(|(name, value)| (format!("env {name}"), value.clone())));
        if mode.outside_command().is_empty() {
            return Ok(facts);
        }
        let key = if mode.is_builtin() { "reducer" } else { "command" };
        facts.insert(key.into(), format!("`{}`", mode.outside_command().join(" ")));
        for path in self.programs(mode)?.iter().chain(&mode.files) {
            if !hashes.contains_key(path) {
                hash_tree(path, hashes.entry(path.clone()).or_default())?;
            }
            facts.extend(hashes[path].clone());
            self.tools.entry(mode.name.clone()).or_default().extend(path.is_file().then(|| path.clone()));
        }
        Ok(facts)
    }

    /// The command's program, the script that it is given, and any other program that it names.
    fn programs(&self, mode: &Mode) -> Result<Vec<PathBuf>> {
        let (program, arguments) = mode.outside_command().split_first().context("the command is empty")?;
        let found = mode.places_of(program).into_iter().find(|path| is_program(path));
        // Other hosts may have what this machine lacks.
        if found.is_none() && self.config.is_local() && !program.contains('{') {
            bail!("cannot run {program}: there is no such executable file");
        }
        let is_interpreter = found.as_deref().and_then(shebang).is_none();
        let script = arguments.iter().find(|word| is_interpreter && !word.starts_with('-'));
        let is_tool = |word: &&String| {
            let path = Path::new(word);
            path.is_absolute() && (is_program(path) || Some(*word) == script && path.is_file())
        };
        Ok(found.into_iter().chain(arguments.iter().filter(is_tool).map(PathBuf::from)).collect())
    }

    fn note_reduced_nets(&mut self, mode: &Mode, reduction: &str) -> Result<()> {
        for instance in self.instances.keys().cloned().collect::<Vec<_>>() {
            let Some(path) = reduced_net(mode, &instance) else { break };
            let fact = [("the reduced net", hash(Path::new(&path))?)];
            self.note(&Basis::input(&instance, &mode.name), fact.clone());
            self.note(&Basis::input(&instance, reduction), fact);
        }
        Ok(())
    }

    fn note_instances(&mut self) {
        for (name, planned) in &self.instances {
            let files = ("its content".into(), planned.hash.clone());
            self.basis.0.insert(Basis::instance(name), [files].into());
            for questions in &planned.questions {
                let expected = questions.formulas.iter().map(|formula| &formula.expected);
                let values = serde_json::to_vec(&Vec::from_iter(expected)).expect("plain data");
                let fact = ("an expected value".into(), format!("sha256:{:x}", Sha256::digest(values)));
                self.basis.0.insert(Basis::oracle(name, &questions.name), [fact].into());
            }
        }
    }
}

fn starts_checker(mode: &Mode) -> bool {
    mode.uses("petribench")
}

pub fn is_program(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

/// What follows `#!` in the first line of a script.
pub fn shebang(path: &Path) -> Option<String> {
    let mut start = Vec::new();
    File::open(path).ok()?.take(LONGEST_SHEBANG).read_to_end(&mut start).ok()?;
    let line = start.strip_prefix(b"#!")?.split(|&byte| byte == b'\n').next()?;
    Some(String::from_utf8_lossy(line).into())
}

fn hash_tree(path: &Path, facts: &mut Facts) -> Result<()> {
    if !path.is_dir() {
        facts.insert(path.display().to_string(), hash(path)?);
        return Ok(());
    }
    for entry in fs::read_dir(path).with_context(|| format!("cannot read {}", path.display()))? {
        let entry = entry?;
        // Links to folders could go round in a circle.
        let is_content = entry.file_type()?.is_dir() || entry.path().is_file() && !is_log(&entry.path());
        if is_content && !CACHES.iter().any(|cache| entry.file_name() == *cache) {
            hash_tree(&entry.path(), facts)?;
        }
    }
    Ok(())
}

fn hash(path: &Path) -> Result<String> {
    let mut hasher = Sha256::new();
    let read = File::open(path).and_then(|mut file| std::io::copy(&mut file, &mut hasher));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    Ok(format!("sha256:{:x}", hasher.finalize()))
}
