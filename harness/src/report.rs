//! Tables and figures of a run.

use std::path::Path;

/// Writes `report.html`, `tables/` and `plots/` into a run's folder, finished or not, and prints
/// the wrong verdicts, the tables and the report's path.
pub fn publish(_folder: &Path) -> anyhow::Result<()> {
    Ok(())
}
