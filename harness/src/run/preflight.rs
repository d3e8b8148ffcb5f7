//! Finds what would keep a tool from starting, before a run turns it into a table of crashes.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::config::Mode;
use crate::corpus::Instance;
use crate::plan::{is_program, shebang};

/// Programs whose first argument is a script, without the version in their name.
const INTERPRETERS: [&str; 11] =
    ["sh", "bash", "dash", "zsh", "python", "pypy", "perl", "ruby", "node", "Rscript", "java"];
/// Options that may stand before a script. After any other, the next word may be code or a value.
const PLAIN_OPTIONS: [&str; 5] = ["-u", "-B", "-O", "-x", "-jar"];

/// `instance` stands for all: a script may be one of its files, which the tool finds in its working folder.
pub fn check(mode: &Mode, instance: &Instance) -> Result<()> {
    let Some((program, arguments)) = mode.outside_command().split_first().filter(|(it, _)| !it.contains('{'))
    else {
        return Ok(());
    };
    let checked = || {
        check_program(program, mode)?;
        let name = program.rsplit('/').next().unwrap_or(program);
        let Some(script) = script(name, arguments) else { return Ok(()) };
        if !script.starts_with('/') {
            let is_there = instance.has_file(script.trim_start_matches("./"));
            ensure!(is_there, "{name} cannot run {script}: there is no such file beside the config");
            return Ok(());
        }
        ensure!(Path::new(script).exists(), "{name} cannot run {script}: there is no such file");
        if name == "sh" && shebang(Path::new(script)).is_some_and(|line| line.contains("bash")) {
            eprintln!("warning: mode {}: {script} is written for bash, but sh runs it", mode.name);
        }
        Ok(())
    };
    checked().with_context(|| format!("mode {}", mode.name))
}

fn check_program(program: &str, mode: &Mode) -> Result<()> {
    let found = Vec::from_iter(mode.places_of(program).into_iter().filter(|path| path.exists()));
    let Some(path) = found.iter().find(|path| is_program(path)) else {
        match found.first() {
            Some(path) if path.is_dir() => bail!("cannot run {program}: it is a folder"),
            Some(path) => {
                bail!("cannot run {program}: it is not marked as executable; try chmod +x {}", path.display())
            }
            None if program.contains('/') => bail!("cannot run {program}: there is no such file"),
            None => bail!("cannot run {program}: it is neither beside the config nor on the PATH"),
        }
    };
    let Some(line) = shebang(path) else { return Ok(()) };
    ensure!(
        !line.ends_with('\r'),
        "cannot run {program}: its lines end as on Windows; save it with Unix line ends"
    );
    let interpreter = line.split_whitespace().next().unwrap_or_default();
    ensure!(
        !interpreter.starts_with('/') || Path::new(interpreter).exists(),
        "cannot run {program}: its first line names {interpreter}, which does not exist"
    );
    Ok(())
}

/// The script that `program` is given, if it is an interpreter and the arguments leave no doubt.
fn script<'a>(program: &str, arguments: &'a [String]) -> Option<&'a str> {
    let unversioned = program.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let word = arguments.iter().find(|word| !PLAIN_OPTIONS.contains(&word.as_str()))?;
    let is_class = program == "java" && !word.ends_with(".jar");
    let is_file = !is_class && !word.starts_with(['-', '+']) && !word.contains('{');
    (INTERPRETERS.contains(&unversioned) && is_file).then_some(word)
}
