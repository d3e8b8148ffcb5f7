//! Results by examination, kind of net and family; costs and figures; and filters.

use super::*;
use crate::corpus::Examination;

/// `a` wins on P/T nets and in UpperBounds, `b` on the coloured one.
fn mixed() -> Run {
    let mut run = run(
        &["a", "b"],
        "Ring-COL-1 0  timeout  2
         Ring-PT-1  0  1        3
         Ring-PT-1  1  2        crash
         Star-PT-1  0  4        1:wrong",
    );
    run.rows[6..].iter_mut().for_each(|row| row.examination = "UpperBounds".into());
    run.manifest.instances = ["Ring-COL-1", "Ring-PT-1", "Star-PT-1"].map(String::from).into();
    run.manifest.examinations = ["ReachabilityCardinality", "UpperBounds"].map(String::from).into();
    run
}

#[test]
fn answers_are_divided_by_examination_kind_of_net_and_family() {
    let by = |run: &Run, facet| {
        lines(&table(run, &format!("by-{facet}")), &[facet, "formulas", "answered:a", "answered:b", "most"])
    };
    let mut run = mixed();
    assert_eq!(by(&run, "examination"), ["ReachabilityCardinality 3 2 2 (a tie)", "UpperBounds 1 1 0 a"]);
    assert_eq!(by(&run, "nets"), ["P/T 3 3 1 a", "coloured 1 0 1 b"]);
    assert_eq!(by(&run, "family"), ["Ring 3 2 2 (a tie)", "Star 1 1 0 a"]);
    assert_eq!(lines(&table(&run, "comparison-by-nets"), &["mode", "cost_cpu_s"])[..2], ["a 7", "b 14"]);

    run.manifest.coloured = Some(vec!["Ring-COL-1".into(), "Star-PT-1".into()]);
    assert_eq!(by(&run, "nets"), ["P/T 2 2 1 a", "coloured 2 1 1 (a tie)"]);
}

#[test]
fn modes_stand_side_by_side_on_each_formula_under_their_exact_names() {
    let run = run(&["T-1.5", "t-1_5"], "A 0 2 1 \n A 1 timeout - \n A 2 3 1:wrong");
    let columns = ["formula", "fastest", "status:T-1.5", "wall_s:T-1.5", "status:t-1_5", "wall_s:t-1_5"];
    assert_eq!(
        lines(&table(&run, "formulas"), &columns),
        ["A-0 t-1_5 correct 2 correct 1", "A-1 _ timeout _ _ _", "A-2 T-1.5 correct 3 wrong 1"]
    );
}

#[test]
fn what_belongs_to_a_process_counts_once() {
    let mut run = run(&["a", "b"], "A 0 1 1 \n A 1 2 2 \n A 2 3 3 \n B 0 1 1 \n C 0 unsupported unsupported");
    for row in &mut run.rows {
        let size = if &*row.instance == "A" { 10.0 } else { 1000.0 };
        let states = if &*row.mode == "a" { size } else { size * size };
        (row.index, row.cpu_s, row.peak_mib) = (None, size, 2.0 * size);
        row.figures = [("states".into(), states), ("other".into(), 0.5)].into();
        if row.status == Status::Unsupported {
            (row.host, row.figures) = Default::default();
        }
    }
    run.columns = vec!["states".into(), "other".into()];
    run.manifest.modes[0].columns = vec!["states".into()];
    assert_eq!(lines(&table(&run, "modes"), &["cost_cpu_s", "cost_peak_mib"]), ["1010 2000"; 2]);
    let columns = ["figure", "mode", "processes", "least", "median", "total", "against_the_first_ratio"];
    assert_eq!(
        lines(&table(&run, "columns"), &columns),
        ["states a 2 10 505 1010 _", "states b 2 100 500050 1000100 100"]
    );
    assert_eq!(lines(&table(&run, "statistics"), &columns)[1], "other b 2 0.5 0.5 1 1");

    let plot = plots(&run).pop().unwrap();
    assert_eq!(plot.name, "column-states");
    assert!(
        plot.tooltips.contains("B ReachabilityCardinality\nb: 1,000,000") && plot.drawing.contains("1e6")
    );
}

#[test]
fn figures_of_any_magnitude_are_drawn() {
    for values in
        [[0.0, 0.0], [-5.0, 3.0], [-2.0, -1.0], [1e-9, 2e-9], [1e-200, 1e200], [0.0, 1e299], [7.0, f64::MAX]]
    {
        let mut run = run(&["a"], "A 0 1 \n A 1 1");
        run.manifest.modes[0].columns = vec!["x".into()];
        run.rows.iter_mut().zip(values).for_each(|(row, value)| row.figures = [("x".into(), value)].into());
        let plot = plots(&run).pop().unwrap();
        assert!(plot.name == "column-x" && !plot.svg().contains("NaN"), "{values:?}");
        assert!(plot.drawing.matches("<text").count() >= 7, "{values:?} has too few ticks");
    }
}

fn filtered(filter: Filter) -> Result<Vec<String>> {
    let mut runs = vec![("x".to_owned(), mixed())];
    filter.apply(&mut runs)?;
    Ok(runs[0].1.rows.iter().map(|row| format!("{} {}", row.formula, row.mode)).collect())
}

#[test]
fn filters_combine() {
    let one = |text: &str| vec![text.to_owned()];
    let left = |filter| filtered(Filter { modes: one("b"), ..filter }).unwrap();
    assert_eq!(left(Filter { nets: Some(grid::Nets::Coloured), ..Filter::default() }), ["Ring-COL-1-0 b"]);
    assert_eq!(
        left(Filter { examinations: vec![Examination::UpperBounds], ..Filter::default() }),
        ["Star-PT-1-0 b"]
    );
    assert_eq!(
        left(Filter { instances: one("*-PT-*"), families: one("R*"), ..Filter::default() }),
        ["Ring-PT-1-0 b", "Ring-PT-1-1 b"]
    );
    for (filter, cause) in [
        (Filter { modes: one("zzz"), ..Filter::default() }, "--modes: nothing matches `zzz`; there are a, b"),
        (Filter { families: one("Rink"), ..Filter::default() }, "did you mean `Ring`?"),
        (Filter { examinations: vec![Examination::OneSafe], ..Filter::default() }, "OneSafe was not run"),
        (
            Filter { families: one("Star"), nets: Some(grid::Nets::Coloured), ..Filter::default() },
            "no result is left by --families Star --nets coloured",
        ),
    ] {
        let message = format!("{:#}", filtered(filter).unwrap_err());
        assert!(message.contains(cause), "{message}");
    }
}
