//! The history, in SQLite.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;
use rusqlite::{Connection, OptionalExtension, Transaction, params};

use super::baseline::WINDOW;
use super::night::{Measurement, Night, Sample, Subject};
use crate::store::Status;

const SCHEMA: &str = include_str!("schema.sql");
/// The `user_version` that the schema sets.
const FORMAT: i64 = 1;
/// How many of a series' latest runs are read.
const HORIZON: usize = 100;

pub struct Database {
    connection: Connection,
    path: PathBuf,
}

/// The runs whose times compare: those of one config on one machine.
#[derive(Clone, Debug)]
pub struct Series {
    pub config: String,
    pub machine: String,
    pub processor: String,
}

impl fmt::Display for Series {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} on {} ({})", self.config, self.machine, self.processor)
    }
}

impl Database {
    /// Opens a history, or starts one.
    pub fn open(path: &Path) -> Result<Self> {
        let connection = Connection::open(path).with_context(|| format!("cannot open {}", path.display()))?;
        let mut database = Self { connection, path: path.into() };
        database.transact(|sql| {
            let tables: i64 = sql.query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))?;
            match sql.query_row("PRAGMA user_version", [], |row| row.get(0))? {
                0 if tables == 0 => Ok(sql.execute_batch(SCHEMA)?),
                0 => bail!("it is another program's database"),
                FORMAT => Ok(()),
                newer => bail!("it has format {newer}, and needs a newer petribench than this one"),
            }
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
            let mut add = sql.prepare("INSERT OR IGNORE INTO subjects VALUES (NULL, ?, ?, ?, ?)")?;
            let mut find = sql.prepare(
                "SELECT id FROM subjects WHERE (mode, instance, examination, name) = (?, ?, ?, ?)",
            )?;
            for Subject { id, mode, name, case } in subjects {
                let key = [&**mode, &case.instance, case.examination.as_deref().unwrap_or_default(), name];
                add.execute(key)?;
                *id = find.query_row(key, |row| row.get(0))?;
            }
            Ok(())
        })
    }

    pub fn next_id(&mut self) -> Result<i64> {
        self.transact(|sql| {
            Ok(sql.query_row("SELECT coalesce(max(id), 0) + 1 FROM runs", [], |row| row.get(0))?)
        })
    }

    /// The latest runs, oldest first. However long a regression lasts, they include the runs before it.
    pub fn nights(&mut self, series: &Series) -> Result<Vec<Night>> {
        let query = "WITH series AS (SELECT * FROM runs WHERE (config, machine, processor) = (?1, ?2, ?3))
            SELECT id, started, tool_commit, accepted, foreign_load FROM series
            WHERE id IN (SELECT id FROM series ORDER BY id DESC LIMIT ?4)
               OR id IN (SELECT id FROM series WHERE regressions = 0 OR accepted ORDER BY id DESC LIMIT ?5)
            ORDER BY id";
        self.transact(|sql| {
            let night = |row: &rusqlite::Row| {
                let (id, started, commit, accepted, load) = row.try_into()?;
                anyhow::Ok(Night { id, started, commit, accepted, measurement: measurement(sql, id, load)? })
            };
            let Series { config, machine, processor } = series;
            sql.prepare(query)?
                .query_and_then(params![config, machine, processor, HORIZON, WINDOW], night)?
                .collect()
        })
    }

    pub fn add(&mut self, series: &Series, night: &Night, folder: &Path, regressions: usize) -> Result<()> {
        let Series { config, machine, processor } = series;
        let Night { id, started, commit, accepted, measurement } = night;
        let folder = folder.file_name().unwrap_or_default().to_string_lossy();
        self.transact(|sql| {
            sql.execute(
                "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                params![
                    id,
                    config,
                    machine,
                    processor,
                    started,
                    commit,
                    folder,
                    measurement.load,
                    regressions,
                    accepted
                ],
            )?;
            let mut add = sql.prepare("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?)")?;
            for (subject, Sample { status, seconds, pace, regressed }) in &measurement.samples {
                add.execute(params![id, subject, status.to_string(), seconds, pace, regressed])?;
            }
            Ok(())
        })
    }

    /// Starts a baseline at a run, or at the latest, with whatever that run lost.
    pub fn accept(&mut self, run: Option<i64>) -> Result<(i64, Series)> {
        self.transact(|sql| {
            let query = "SELECT id, config, machine, processor FROM runs WHERE id = coalesce(?, (SELECT max(id) FROM runs))";
            let found = sql.query_row(query, [run], |row| <(i64, String, String, String)>::try_from(row)).optional()?;
            ensure!(found.is_some() || run.is_some(), "it has no run yet");
            let (id, config, machine, processor) = found.with_context(|| format!("it has no run {}", run.unwrap_or(0)))?;
            sql.execute(
                "UPDATE runs SET accepted = (id = ?1) WHERE id >= ?1 AND (config, machine, processor) = (?2, ?3, ?4)",
                params![id, config, machine, processor],
            )?;
            sql.execute("UPDATE results SET regressed = 0 WHERE run = ?", [id])?;
            Ok((id, Series { config, machine, processor }))
        })
    }
}

fn measurement(sql: &Transaction, run: i64, load: f64) -> Result<Measurement> {
    let sample = |row: &rusqlite::Row| {
        let (subject, status, seconds, pace, regressed): (i64, String, f64, Option<f64>, bool) =
            row.try_into()?;
        let status = Status::from_str(&status, false)
            .map_err(|_| anyhow!("run {run} has the unknown status {status}"))?;
        anyhow::Ok((subject, Sample { status, seconds, pace, regressed }))
    };
    let mut query =
        sql.prepare_cached("SELECT subject, status, wall_s, pace_s, regressed FROM results WHERE run = ?")?;
    Ok(Measurement { samples: query.query_and_then([run], sample)?.collect::<Result<_>>()?, load })
}
