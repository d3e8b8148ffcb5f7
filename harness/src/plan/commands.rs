//! The commands that carry out a case.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Plan, Questions};
use crate::config::{Memory, Mode, fill};
use crate::corpus::Examination;
use crate::executor::{Afterwards, CHECKER, EVIDENCE, MODEL, Question, REDUCED, SNAPSHOT, STATS, Task};
use crate::sandbox::{Job, Limits, Overtime};
use crate::store::{Case, Unit};

/// The checker's budget starts a little after our clock. When it ends, the checker prints its statistics and
/// exits, which takes it about 20 ms.
const LAST_WORDS: Duration = Duration::from_millis(250);
/// Tells a tool that evidence is wanted, and where.
const EVIDENCE_VARIABLE: &str = "PETRIBENCH_EVIDENCE";

impl Plan {
    pub fn task(&self, case: &Case, stamp: String) -> Task {
        let (mode, questions) = (self.mode(case), self.questions(case));
        let check = questions.map(|questions| {
            let (job, question) = if mode.is_builtin() {
                self.checker(case, mode, questions)
            } else {
                self.tool(case, mode, questions)
            };
            let has_folder = self.config.evidence || mode.uses("evidence");
            let folders = Vec::from_iter(has_folder.then(|| EVIDENCE.into()));
            (Job { folders, columns: mode.columns.0.clone(), ..job }, question)
        });
        let reduces = case.is_reduction() || self.has_snapshot(case, mode);
        Task {
            case: case.clone(),
            stamp,
            instance: self.instances[&case.instance].instance.clone(),
            reducer: self.reducer(case, mode, self.config.limits.of_reduction()).filter(|_| reduces),
            reduction: reduces.then(|| self.reduction(case, mode)),
            check,
            afterwards: questions.map(|questions| self.afterwards(case, mode, questions)).unwrap_or_default(),
        }
    }

    /// By default, an examination pays for reading and reducing its net, as it does with other tools.
    pub(super) fn uses_snapshot(&self, mode: &Mode) -> bool {
        mode.is_builtin() && mode.snapshot.unwrap_or(self.config.unit == Unit::Formula)
    }

    /// A snapshot cannot hold a coloured net, so each of its cases reads the model.
    fn has_snapshot(&self, case: &Case, mode: &Mode) -> bool {
        self.uses_snapshot(mode) && !self.instances[&case.instance].coloured
    }

    fn reduction(&self, case: &Case, mode: &Mode) -> Job {
        let mut job = job(&[CHECKER, "reduce", MODEL]);
        option(&mut job, "--save", (!self.instances[&case.instance].coloured).then_some(SNAPSHOT));
        option(&mut job, "--stats", Some(STATS));
        job.limits = self.config.limits.of_reduction();
        name_reduction(&mut job, mode, &case.instance);
        // The check of an outside reduction must leave time to save it.
        if mode.reduced.is_some() || !mode.reducer.is_empty() {
            let half = job.limits.wall / 2;
            option(&mut job, "--budget", Some(half.as_secs_f64()));
        }
        job
    }

    /// The mode's outside command that reduces the net, if it has one.
    fn reducer(&self, case: &Case, mode: &Mode, limits: Limits) -> Option<Job> {
        let job = (!mode.reducer.is_empty())
            .then(|| outside(mode, limits, |name| of_process(name, case, limits)))?;
        Some(Job { stdout: Some(REDUCED.into()), ..job })
    }

    fn checker(&self, case: &Case, mode: &Mode, questions: &Questions) -> (Job, Question) {
        let limits = &self.config.limits;
        let mut job = job(&[CHECKER, "check", if self.has_snapshot(case, mode) { SNAPSHOT } else { MODEL }]);
        job.limits = limits.of_check();
        job.env = mode.env.clone();
        ask(&mut job, case, questions);
        if !self.has_snapshot(case, mode) {
            name_reduction(&mut job, mode, &case.instance);
        }
        // Verifying it here would count as the time of the search, and the oracle judges the verdicts.
        if mode.reduced.is_some() || !mode.reducer.is_empty() {
            job.command.push("--trust-reduction".into());
        }
        option(&mut job, "--methods", Some(mode.methods()));
        option(&mut job, "--budget", Some(limits.wall.0.as_secs_f64()));
        option(&mut job, "--threads", Some(limits.cores));
        option(&mut job, "--memory", Some(limits.memory.mib()));
        option(&mut job, "--seed", mode.seed);
        option(&mut job, "--evidence", self.config.evidence.then_some(EVIDENCE));
        let more = self.time_for_evidence(mode);
        option(&mut job, "--evidence-time", self.config.evidence.then_some(more.as_secs_f64()));
        job.command.push("--statistics".into());
        job.overtime = Overtime { length: more + LAST_WORDS, needs_answer: false };
        if let Some(reducer) = self.reducer(case, mode, job.limits).filter(|_| !self.has_snapshot(case, mode))
        {
            job = preceded_by(reducer, job);
        }
        (job, Question { examination: questions.examination, only: None })
    }

    fn tool(&self, case: &Case, mode: &Mode, questions: &Questions) -> (Job, Question) {
        let mut selects = false;
        let mut job = outside(mode, self.config.limits.of_check(), |name| {
            selects |= matches!(name, "index" | "number");
            self.placeholder(name, case, questions)
        });
        let mut env = BTreeMap::from_iter(self.contest_variables(case, mode, questions));
        env.extend(self.config.evidence.then(|| (EVIDENCE_VARIABLE.into(), evidence_folder())));
        env.append(&mut job.env);
        let overtime = Overtime { length: self.time_for_evidence(mode), needs_answer: true };
        let question = Question { examination: questions.examination, only: case.index.filter(|_| !selects) };
        (Job { env, overtime, ..job }, question)
    }

    fn afterwards(&self, case: &Case, mode: &Mode, questions: &Questions) -> Afterwards {
        let verifier = self.config.evidence.then(|| {
            let mut job = job(&[CHECKER, "verify", MODEL]);
            ask(&mut job, case, questions);
            option(&mut job, "--evidence", Some(EVIDENCE));
            Job { limits: self.config.limits.of_verifier(), ..job }
        });
        let literal =
            |name: &str| self.placeholder(name, case, questions).map(|value| globset::escape(&value));
        Afterwards {
            takes_evidence: self.config.evidence,
            verifier,
            keep: mode.keep.iter().map(|pattern| fill(pattern, literal)).collect(),
            most_bytes: self.config.limits.keep.0,
        }
    }

    fn placeholder(&self, name: &str, case: &Case, questions: &Questions) -> Option<String> {
        let first = case.index.unwrap_or(0) as usize;
        let formulas = self.formulas(case).iter().zip(first..);
        let each = |text: fn(&str, usize) -> String| {
            formulas.map(|(formula, index)| text(&formula.id, index)).collect::<Vec<_>>().join(",")
        };
        Some(match name {
            "formulas" => questions.examination.file(),
            "index" => each(|_, index| index.to_string()),
            "number" => each(|_, index| (index + 1).to_string()),
            "id" => each(|id, _| id.into()),
            "examination" => questions.name.to_string(),
            "repeat" => case.repeat.to_string(),
            "evidence" => evidence_folder(),
            _ => return of_process(name, case, self.config.limits.of_check()),
        })
    }

    fn contest_variables(&self, case: &Case, mode: &Mode, questions: &Questions) -> Vec<(String, String)> {
        let limits = &self.config.limits;
        // The contest keeps a tool's binaries in `bin/` beside its script.
        let script = mode.command.iter().take(2).rfind(|word| word.starts_with('/'));
        let home = script.and_then(|script| script.rsplit_once('/')).map_or("", |(folder, _)| folder);
        let variables = [
            ("BK_EXAMINATION", questions.name.to_string()),
            ("BK_INPUT", case.instance.to_string()),
            ("BK_TOOL", mode.name.clone()),
            ("BK_TIME_CONFINEMENT", limits.wall.0.as_secs_f64().ceil().to_string()),
            ("BK_MEMORY_CONFINEMENT", limits.memory.mib().to_string()),
            ("BK_BIN_PATH", format!("{home}/bin/")),
        ];
        variables.map(|(name, value)| (name.into(), value)).into()
    }
}

/// The placeholders that a reducer has too.
fn of_process(name: &str, case: &Case, limits: Limits) -> Option<String> {
    Some(match name {
        "model" => MODEL.into(),
        "instance" => case.instance.to_string(),
        "wall" => limits.wall.as_secs_f64().to_string(),
        "memory" => Memory(limits.memory?).mib().to_string(),
        "cores" => limits.cores.to_string(),
        "petribench" => CHECKER.into(),
        _ => return None,
    })
}

/// By its whole path, since a script may change its folder.
fn evidence_folder() -> String {
    format!("{{workdir}}/{EVIDENCE}")
}

/// The mode's tool or reducer, with its placeholders filled.
fn outside(mode: &Mode, limits: Limits, mut value_of: impl FnMut(&str) -> Option<String>) -> Job {
    let command = mode.outside_command().iter().map(|word| fill(word, &mut value_of)).collect();
    let env = mode.env.iter().map(|(name, value)| (name.clone(), fill(value, &mut value_of))).collect();
    Job { command, env, tools: mode.files.clone(), limits, ..Job::default() }
}

/// One job that runs `reducer` and then `check`, so that the reduction counts towards the case's time.
///
/// The paths are arguments of the shell and no part of its script, since each host fills in its own.
fn preceded_by(reducer: Job, check: Job) -> Job {
    let quoter = shlex::Quoter::new().allow_nul(true);
    let arguments = quoter.join(check.command[1..].iter().map(String::as_str)).expect("all can be quoted");
    let script = format!(r#""$@" > {REDUCED} && exec "$0" {arguments}"#);
    let command = [job(&["sh", "-c", &script, CHECKER]).command, reducer.command].concat();
    Job { command, env: reducer.env, tools: reducer.tools, ..check }
}

/// Names the formulas of `case`, as both `check` and `verify` take them.
fn ask(job: &mut Job, case: &Case, questions: &Questions) {
    match questions.has_file {
        true => option(job, "--xml", Some(questions.examination.file())),
        false if questions.examination == Examination::ReachabilityDeadlock => {
            job.command.push("--deadlock".into())
        }
        false => option(job, "--examination", Some(questions.examination)),
    }
    option(job, "--index", case.index);
}

/// The file in which Tina left its reduction of `instance`, if the mode uses one.
pub(super) fn reduced_net(mode: &Mode, instance: &str) -> Option<String> {
    Some(fill(mode.reduced.as_ref()?, |name| (name == "instance").then(|| instance.into())))
}

fn name_reduction(job: &mut Job, mode: &Mode, instance: &str) {
    match reduced_net(mode, instance) {
        Some(path) => {
            option(job, "--reduced", Some(&path));
            job.tools.push(path.into());
        }
        None if !mode.reducer.is_empty() => option(job, "--reduced", Some(REDUCED)),
        None => option(job, "--reduce", Some(mode.rules())),
    }
}

fn job(command: &[&str]) -> Job {
    Job { command: command.iter().map(|&word| word.into()).collect(), ..Job::default() }
}

fn option(job: &mut Job, flag: &str, value: Option<impl ToString>) {
    job.command.extend(value.into_iter().flat_map(|value| [flag.into(), value.to_string()]));
}
