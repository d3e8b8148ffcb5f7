//! The history, in SQLite.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;
use rusqlite::{Connection, OptionalExtension, Transaction, params};

use super::baseline::WINDOW;
use super::columns::Mean;
use super::night::{Id, Measurement, Night, Sample, Subject};
use crate::store::{Manifest, Status};

/// Each takes a history from the format of its position to the next, and sets `user_version` to that.
const MIGRATIONS: [&str; 4] = [
    include_str!("schema-1.sql"),
    include_str!("schema-2.sql"),
    include_str!("schema-3.sql"),
    include_str!("schema-4.sql"),
];
/// How many of a series' latest runs are read.
const HORIZON: usize = 100;
/// Selects a subject's results. Naming the runs lets SQLite use the primary key, and not read the whole table.
const OF_SUBJECT: &str = "run IN (SELECT id FROM runs) AND subject = ?";

/// Selects the runs of the series in the first four parameters. Limits that are not known pass for any.
const OF_SERIES: &str = "(config, machine, processor) = (?1, ?2, ?3) AND coalesce(limits = ?4, TRUE)";

pub struct Database {
    connection: Connection,
    path: PathBuf,
}

/// The runs whose times compare: those of one config on one machine under the same limits.
#[derive(Clone, Debug)]
pub struct Series {
    pub config: String,
    pub machine: String,
    pub processor: String,
    pub limits: Option<String>,
}

impl Series {
    fn key(&self) -> (&str, &str, &str, Option<&str>) {
        (&self.config, &self.machine, &self.processor, self.limits.as_deref())
    }
}

impl fmt::Display for Series {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} on {} ({})", self.config, self.machine, self.processor)
    }
}

impl Database {
    /// Opens a history and brings it to the latest format, or starts one.
    pub fn open(path: &Path) -> Result<Self> {
        // SQLite's other way to lock is a folder beside the database.
        let locks_missing = crate::lock::is_missing_in(&std::path::absolute(path)?.with_file_name(""));
        let vfs = if locks_missing { "unix-dotfile" } else { "unix" };
        let connection = Connection::open_with_flags_and_vfs(path, Default::default(), vfs)
            .with_context(|| format!("cannot open {}", path.display()))?;
        let mut database = Self { connection, path: path.into() };
        database.transact(|sql| {
            let tables: i64 = sql.query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))?;
            let format: usize = sql.query_row("PRAGMA user_version", [], |row| row.get(0))?;
            ensure!(format > 0 || tables == 0, "it is another program's database");
            let Some(missing) = MIGRATIONS.get(format..) else {
                bail!("it has format {format}, and needs a newer petribench than this one");
            };
            missing.iter().try_for_each(|migration| sql.execute_batch(migration))?;
            // Earlier formats lack the limits. The runs' folders have them, unless they were removed.
            let mut unknown = sql.prepare("SELECT id, folder FROM runs WHERE limits IS NULL")?;
            let unknown: Vec<(i64, String)> =
                unknown.query_map([], |row| row.try_into())?.collect::<Result<_, _>>()?;
            for (id, folder) in unknown {
                if let Ok(manifest) = Manifest::read(&path.with_file_name("runs").join(folder)) {
                    sql.execute("UPDATE runs SET limits = ? WHERE id = ?", params![manifest.limits(), id])?;
                }
            }
            Ok(())
        })?;
        Ok(database)
    }

    /// All of `work` takes effect, or none of it.
    fn transact<T>(&mut self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        let whole = || {
            let transaction = self.connection.transaction()?;
            let value = work(&transaction)?;
            transaction.commit()?;
            anyhow::Ok(value)
        };
        whole().with_context(|| format!("cannot use the history {}", self.path.display()))
    }

    /// Gives each subject the number that it has on every night.
    pub fn identify(&mut self, subjects: &mut [Subject]) -> Result<()> {
        self.transact(|sql| {
            let mut add = sql.prepare(
                "INSERT OR IGNORE INTO subjects (mode, instance, examination, name) VALUES (?, ?, ?, ?)",
            )?;
            let mut find = sql.prepare(
                "SELECT id FROM subjects WHERE (mode, instance, examination, name) = (?, ?, ?, ?)",
            )?;
            for Subject { id, mode, name, case, .. } in subjects {
                let key = [&**mode, &case.instance, case.examination.as_deref().unwrap_or_default(), name];
                add.execute(key)?;
                *id = find.query_row(key, |row| row.get(0))?;
            }
            Ok(())
        })
    }

    /// Sets the stored verdicts against tonight's oracle, and returns how many have another status for it.
    pub fn rejudge(&mut self, subjects: &[Subject]) -> Result<usize> {
        self.transact(|sql| {
            let mut changed = 0;
            let mut stored = sql.prepare("SELECT content, expected FROM subjects WHERE id = ?")?;
            for Subject { id, content, expected, .. } in subjects {
                let (old_content, old_expected): (Option<Arc<str>>, _) =
                    stored.query_row([id], |row| row.try_into())?;
                match old_content {
                    None => {}
                    // The old verdicts are on another net or formula, of which tonight's oracle says nothing.
                    Some(old) if old != *content => {
                        sql.execute(&format!("UPDATE results SET verdict = NULL WHERE {OF_SUBJECT}"), [id])?;
                    }
                    Some(_) if *expected != old_expected => {
                        changed += judge_again(sql, *id, expected.as_deref())?
                    }
                    Some(_) => continue,
                }
                sql.prepare_cached("UPDATE subjects SET content = ?, expected = ? WHERE id = ?")?
                    .execute(params![content, expected, id])?;
            }
            Ok(changed)
        })
    }

    pub fn next_id(&mut self) -> Result<i64> {
        self.transact(|sql| {
            Ok(sql.query_row("SELECT coalesce(max(id), 0) + 1 FROM runs", [], |row| row.get(0))?)
        })
    }

    /// The latest runs, oldest first. However long a regression lasts, they include the runs before it.
    pub fn nights(&mut self, series: &Series) -> Result<Vec<Night>> {
        let query = format!("WITH series AS (SELECT * FROM runs WHERE {OF_SERIES})
            SELECT id, started, tool_commit, accepted, foreign_load FROM series
            WHERE id IN (SELECT id FROM series ORDER BY id DESC LIMIT {HORIZON})
               OR id IN (SELECT id FROM series WHERE regressions = 0 OR accepted ORDER BY id DESC LIMIT {WINDOW})
            ORDER BY id");
        self.transact(|sql| {
            let night = |row: &rusqlite::Row| {
                let (id, started, commit, accepted, load) = row.try_into()?;
                anyhow::Ok(Night { id, started, commit, accepted, measurement: measurement(sql, id, load)? })
            };
            sql.prepare(&query)?.query_and_then(series.key(), night)?.collect()
        })
    }

    /// The latest run of the config on this machine, with its limits, if those were others.
    pub fn last_if_unlike(&mut self, series: &Series) -> Result<Option<(i64, String)>> {
        let query = "SELECT id, limits FROM runs WHERE limits != ?4
            AND id = (SELECT max(id) FROM runs WHERE (config, machine, processor) = (?1, ?2, ?3))";
        self.transact(|sql| Ok(sql.query_row(query, series.key(), |row| row.try_into()).optional()?))
    }

    pub fn add(&mut self, series: &Series, night: &Night, folder: &Path, regressions: usize) -> Result<()> {
        let Series { config, machine, processor, limits } = series;
        let Night { id, started, commit, accepted, measurement: Measurement { samples, means, load } } =
            night;
        let folder = folder.file_name().unwrap_or_default().to_string_lossy();
        self.transact(|sql| {
            let run = (
                id,
                config,
                machine,
                processor,
                started,
                commit,
                folder,
                load,
                regressions,
                accepted,
                limits,
            );
            sql.execute("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", run)?;
            let mut add = sql.prepare("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?)")?;
            for (subject, Sample { status, verdict, seconds, pace, regressed }) in samples {
                add.execute(params![id, subject, status.to_string(), seconds, pace, regressed, verdict])?;
            }
            let mut add = sql.prepare("INSERT INTO figures VALUES (?, ?, ?, ?, ?)")?;
            for ((mode, name), Mean { value, processes }) in means {
                add.execute(params![id, mode, name, value, processes])?;
            }
            Ok(())
        })
    }

    /// Starts a baseline at a run, or at the latest, with whatever that run lost.
    pub fn accept(&mut self, run: Option<i64>) -> Result<(i64, Series)> {
        self.transact(|sql| {
            let query = "SELECT id, config, machine, processor, limits FROM runs
                WHERE id = coalesce(?, (SELECT max(id) FROM runs))";
            let found = sql.query_row(query, [run], |row| row.try_into()).optional()?;
            let Some((id, config, machine, processor, limits)) = found else {
                bail!("it has no run {}", run.map_or("yet".into(), |run| run.to_string()));
            };
            let series = Series { config, machine, processor, limits };
            sql.execute(
                &format!("UPDATE runs SET accepted = (id = {id}) WHERE id >= {id} AND {OF_SERIES}"),
                series.key(),
            )?;
            sql.execute("UPDATE results SET regressed = 0 WHERE run = ?", [id])?;
            Ok((id, series))
        })
    }
}

/// A verdict that turns out right joins the baseline, and one that turns out wrong becomes a regression of its run.
fn judge_again(sql: &Transaction, subject: Id, expected: Option<&str>) -> Result<usize> {
    let query =
        format!("SELECT run, status, verdict FROM results WHERE {OF_SUBJECT} AND verdict IS NOT NULL");
    let results: Vec<(i64, String, String)> =
        sql.prepare_cached(&query)?.query_map([subject], |row| row.try_into())?.collect::<Result<_, _>>()?;
    let mut changed = 0;
    for (run, old, verdict) in results {
        let new = Status::of(&verdict, expected);
        let more_wrong = i64::from(new == Status::Wrong) - i64::from(old == Status::Wrong.to_string());
        let update = "UPDATE results SET status = ?1, regressed = iif(?2 = 0, regressed, ?2 > 0)
            WHERE (run, subject) = (?3, ?4) AND status != ?1";
        changed += sql.execute(update, params![new.to_string(), more_wrong, run, subject])?;
        sql.execute("UPDATE runs SET regressions = max(0, regressions + ?) WHERE id = ?", [more_wrong, run])?;
    }
    Ok(changed)
}

fn measurement(sql: &Transaction, run: i64, load: f64) -> Result<Measurement> {
    let sample = |row: &rusqlite::Row| {
        let (subject, status, seconds, pace, regressed, verdict): (i64, String, _, _, _, _) =
            row.try_into()?;
        let status = Status::from_str(&status, false)
            .map_err(|_| anyhow!("run {run} has the unknown status {status}"))?;
        anyhow::Ok((subject, Sample { status, verdict, seconds, pace, regressed }))
    };
    let mut query = sql.prepare_cached(
        "SELECT subject, status, wall_s, pace_s, regressed, verdict FROM results WHERE run = ?",
    )?;
    let samples = query.query_and_then([run], sample)?.collect::<Result<_>>()?;
    let mut query = sql.prepare_cached("SELECT mode, name, mean, processes FROM figures WHERE run = ?")?;
    let mean = |row: &rusqlite::Row| {
        row.try_into().map(|(mode, name, value, processes)| ((mode, name), Mean { value, processes }))
    };
    let means = query.query_map([run], mean)?.collect::<Result<_, _>>()?;
    Ok(Measurement { samples, means, load })
}
