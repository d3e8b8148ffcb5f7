//! Settles the needs of a coloured net by a visit to every orbit of its markings.

use crate::analysis::orbits::Orbits;
use crate::engine::method::SYMMETRY;
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::agenda::Progress;
use crate::schedule::colours::{Colours, numbered};
use crate::schedule::facts::Need;
use crate::schedule::ledger::Ledger;

/// Shows the ledger a run to each target and each maximum that it needs, or that there is none.
pub fn read(
    ledger: &Ledger,
    colours: &Colours,
    orbits: &mut Orbits,
    limit: &Limit,
) -> Result<Progress, Stop> {
    let needs = ledger.needs();
    for &need in needs.iter() {
        let best = match need {
            Need::Reach(target) => {
                let (condition, mut first) = (target.condition(&ledger.lock().facts), None);
                for orbit in 0..orbits.len() {
                    limit.check()?;
                    if orbits.visit(orbit).holds(&condition).ok_or(Stop::TooLarge)? {
                        first = Some(orbit);
                        break;
                    }
                }
                if first.is_none() {
                    ledger.learn(|facts| facts.learn_refuted(target, &[SYMMETRY.name]));
                }
                first
            }
            Need::Maximum(id) => {
                let (sum, mut peak) = (ledger.lock().facts.sums[id].clone(), (i128::MIN, 0));
                for orbit in 0..orbits.len() {
                    limit.check()?;
                    let value = sum.value(orbits.visit(orbit).totals());
                    if value > peak.0 {
                        peak = (value, orbit);
                    }
                }
                ledger.learn(|facts| facts.learn_ceiling(id, peak.0, SYMMETRY.name));
                (peak.0 > sum.seen).then_some(peak.1)
            }
        };
        if let Some(orbit) = best {
            let (steps, path) = numbered(orbits.run(orbit));
            colours.observe(ledger, &steps, &path, &[(path.len(), need)], SYMMETRY.name);
        }
    }
    ledger.review();
    Ok(if ledger.needs() == needs { Progress::Idle } else { Progress::Fruitful })
}
