//! The paper's Fig. 8: the reduction ratio of each instance, with a curve for each rule set.

use anyhow::Result;

use super::{Axis, Curve, Curves, Plot, Point};
use crate::report::category::{modes_with, reduced, rule_sets};
use crate::report::html::link;
use crate::report::runs::{Part, Report};
use crate::report::stats::mean;

pub fn plots(report: &Report) -> Result<Vec<Plot>> {
    let sets = report.parts.iter().flat_map(|part| rule_sets(part.run).into_iter().map(move |it| (part, it)));
    let mut curves = Vec::from_iter(sets.map(|(part, rules)| curve(part, rules)));
    curves.retain(|curve| !curve.points.is_empty());
    curves.sort_by(|a, b| mean_ratio(&b.points).total_cmp(&mean_ratio(&a.points)));
    let Some(instances) = curves.iter().map(|curve| curve.points.len()).max() else {
        return Ok(Vec::new());
    };
    let x = Axis::linear("Instances, by falling ratio", 0.0, instances as f64, 6);
    let y = Axis::linear("Reduction ratio (%)", 0.0, 100.0, 5).padded(0.0, 0.04);
    let caption = "The share of each instance's places that a mode's reduction removes (the paper's Fig. 8), with its mean.";
    Ok(vec![
        Curves { x, y, curves, bars: true, rings: Default::default() }
            .draw_distinct("ratios", caption, 0.0)?,
    ])
}

fn curve(part: &Part, rules: &str) -> Curve {
    let name = part.prefix() + &modes_with(part.run, rules);
    let mut instances: Vec<_> = reduced(part.run, rules).collect();
    instances.sort_by(|a, b| b.1.ratio().total_cmp(&a.1.ratio()));
    let points = instances.iter().enumerate().map(|(rank, (instance, stats))| Point {
        at: ((rank + 1) as f64, 100.0 * stats.ratio()),
        cases: link::term("instance", instance),
        lines: [
            instance.to_string(),
            format!("{name}: {} of {} places left", stats.after.places, stats.before.places),
        ],
    });
    let points = Vec::from_iter(points);
    Curve { name: format!("{name} ({:.1})", mean_ratio(&points)), points }
}

fn mean_ratio(points: &[Point]) -> f64 {
    mean(points.iter().map(|point| point.at.1)).unwrap_or(0.0)
}
