//! Writes the verified answers of a run as oracle files.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::corpus::Proven;
use crate::store::{self, Row, Run};

/// Adds to the files that an earlier export left in `out`, and returns a sentence on what was written.
pub fn export_oracle(run: &Run, out: &Path) -> Result<String> {
    let formulas = run.rows.chunk_by(|a, b| a.question() == b.question()).map(|rows| &rows[0]);
    let settled = Vec::from_iter(formulas.filter(|row| row.settled));
    let advice = if run.manifest.verifies { "" } else { "; run it with `evidence: true`" };
    ensure!(!settled.is_empty(), "{} has no verified answer{advice}", run.folder.display());

    // Every file is made before one is written, so that a refusal changes nothing.
    let groups = settled.chunk_by(|a, b| (&a.instance, &a.examination) == (&b.instance, &b.examination));
    let files: Vec<_> = groups.map(|rows| proven(run, rows)?.file_in(out)).collect::<Result<_>>()?;
    for (path, text) in &files {
        store::write(path, text)?;
    }
    let open = settled.iter().filter(|row| row.oracle.is_none()).count();
    let overruled = settled.iter().filter(|row| row.oracle_is_overruled()).count();
    Ok(format!(
        "Verified values written to {}: {}, of which the oracle lacks {open} and contradicts {overruled}",
        out.display(),
        settled.len()
    ))
}

/// `rows` has one for each settled formula of one instance and examination.
fn proven(run: &Run, rows: &[&Row]) -> Result<Proven> {
    let instance = rows[0].instance.to_string();
    let hash =
        run.manifest.basis.content(&instance).with_context(|| format!("the manifest lacks {instance}"))?;
    let mut values = BTreeMap::new();
    for row in rows {
        values.insert(row.formula.to_string(), row.expected.as_deref().unwrap_or_default().parse()?);
    }
    Ok(Proven { instance, hash: hash.into(), examination: rows[0].examination.parse()?, values })
}
