//! What readers see of runs whose right figures are known.

mod breakdown;
mod categories;
mod evidence;
mod several;

use insta::assert_snapshot;

use super::grid::Grid;
use super::plot::Plot;
use super::table::row;
use super::testing::{find, lines, reduce, run};
use super::*;
use crate::store::Status;

/// An instance at the lower edge of each category.
fn experiment() -> Run {
    let mut run = run(
        &["plain=none", "reduced=paper"],
        "Full-PT-1 0  timeout           0.02:LINEAR
         Full-PT-1 1  0.005             0.004:LINEAR
         Good-PT-1 0  4:PDR:monotonic   1:PDR:monotonic
         Good-PT-1 1  2                 timeout
         Good-PT-1 2  timeout           timeout
         High-PT-1 0  timeout           0.5:unchecked:witness
         High-PT-1 1  8                 0.5
         Low-PT-1  0  1                 1
         Low-PT-1  1  crash             0.1:wrong:witness
         Low-PT-1  2  0.3:wrong         out_of_memory
         None-PT-1 0  3                 3",
    );
    let left = [("Full-PT-1", 0), ("Good-PT-1", 75), ("High-PT-1", 50), ("Low-PT-1", 99), ("None-PT-1", 100)];
    reduce(&mut run, "paper", &left);
    run
}

fn text<'a>(tables: impl IntoIterator<Item = &'a Table>) -> String {
    tables.into_iter().filter(|table| !table.rows.is_empty()).map(|table| format!("{table}\n")).collect()
}

fn table(run: &Run, name: &str) -> Table {
    find(&contents(run), name)
}

fn contents(run: &Run) -> Contents {
    Contents::new(&Report::new(&[("", run)], &Inputs::default()))
}

fn files(table: &Table) -> String {
    [table.csv().unwrap(), table.markdown(), table.latex(), table.html()].join("\n")
}

fn plots(run: &Run) -> Vec<Plot> {
    output::plots(&Report::new(&[("", run)], &Inputs::default())).unwrap()
}

#[test]
fn every_table_of_the_experiment() {
    assert_snapshot!(text(contents(&experiment()).all()));
}

#[test]
fn the_papers_table_as_files() {
    assert_snapshot!(files(&table(&experiment(), "paper")));
}

#[test]
fn names_stay_text_in_every_format() {
    let names = ["=1+1", "<b>&\"", r"\input{x}_%$#~^", "a|b*[c](d)`", "[x]--\u{1b}[31m\ny", "-3"];
    let table = Table::new("names", "<Names>", &["Name", "Change"])
        .with_rows(names.map(|name| row![name, -1200_i64]));
    assert_snapshot!(format!("{table}\n{}", files(&table)));
}

#[test]
fn a_sweep_says_what_each_rule_buys() {
    let mut run = run(
        &["none=none", "all=all", "no-agg=all-agg", "no-red=all-red", "tina=nets/{instance}.net"],
        "A 0  timeout  1  4        1  2
         A 1  timeout  1  timeout  1  2
         B 0  8        2  2        2  timeout",
    );
    reduce(&mut run, "none", &[("A", 100), ("B", 100)]);
    reduce(&mut run, "all", &[("A", 0), ("B", 40)]);
    reduce(&mut run, "all-agg", &[("A", 30), ("B", 40)]);
    reduce(&mut run, "all-red", &[("A", 0), ("B", 40)]);
    reduce(&mut run, "nets/{instance}.net", &[("A", 10)]);
    let mut rules = table(&run, "rules");
    assert_eq!(
        rules.rows[0][0],
        format!("{} rules", "all".parse::<petribench_checker::RuleSet>().unwrap().names().count()).into()
    );
    rules.rows[0][0] = "N rules".into();
    assert_snapshot!(rules);

    run.rows.clear();
    assert_eq!(
        table(&run, "rules").rows[1][..5],
        row!["agg", "no-agg", "all", table::Cell::Decimal(15.000000000000002, 2), 1_usize]
    );
    assert_eq!(Vec::from_iter(plots(&run).iter().map(|plot| &*plot.name)), ["ratios"]);
}

#[test]
fn beside_an_outside_reducer_our_reductions_are_charged_their_whole_processes() {
    let mut run = run(&["ours=all", "less=all-agg"], "A 0 1 1");
    reduce(&mut run, "all", &[("A", 80)]);
    reduce(&mut run, "all-agg", &[("A", 90)]);
    let times = |run: &Run| {
        [lines(&table(run, "ratios"), &["time_median_s"]), lines(&table(run, "rules"), &["reduction_cost_s"])]
    };
    assert_eq!(times(&run), [vec!["0.02", "0.01"], vec!["0.01"]]);

    run.manifest.modes[1].reduce = Some("reducer:less".into());
    reduce(&mut run, "reducer:less", &[("A", 0)]);
    assert_eq!(times(&run), [vec!["0.1", "0.1"], vec!["0"]]);
}

#[test]
fn repeats_count_once_by_their_median() {
    let run = run(
        &["tool"],
        "A 0 1/5/2 \n A 1 1/timeout/4 \n A 2 1/timeout/timeout \n A 3 1/timeout \n A 4 1/2/3:wrong",
    );
    let typical = Vec::from_iter(Grid::new(&run).results(0).map(|row| (row.status, grid::time(row))));
    let (correct, timeout) = (Status::Correct, Status::Timeout);
    assert_eq!(
        typical,
        [(correct, Some(2.0)), (correct, Some(4.0)), (timeout, None), (timeout, None), (Status::Wrong, None)]
    );
}

#[test]
fn an_unfinished_run_says_so_and_compares_only_what_both_modes_ran() {
    let mut run = run(&["plain=none", "reduced=paper"], "A 0 1 1 \n A 1 - 1 \n B 0 2 -");
    (run.finished, run.manifest.processes) = (4, 6);
    run.manifest.planned = Some(crate::store::Tally { cases: 6, reductions: 0 });
    assert_eq!(table(&run, "paper").rows[0][..4], row!["All", "[0, 1]", 1_usize, 1_usize]);
    for table in contents(&run).all() {
        assert!(table.latex().contains("Unfinished run: 4 of 6 cases"), "{}", table.name);
    }
}

#[test]
fn modes_on_different_processors_get_a_warning() {
    let mut run = run(&["a", "b"], "A 0 1 1 \n A 1 1 1");
    run.rows[0].processor = "".into();
    assert_eq!(context::warnings(&run), [""; 0]);
    run.rows[3].processor = "6502".into();
    assert_eq!(
        context::warnings(&run),
        ["Times may not compare: 1 formula ran on different processors: a (Z80), b (6502)."]
    );
}

#[test]
fn two_runs_are_compared_within_the_shorter_limit() {
    let before =
        run(&["tool"], "A 0 1 \n A 1 8 \n A 2 1 \n B 0 timeout \n B 1 2:unchecked \n B 2 4 \n C 0 1");
    let mut after =
        run(&["new"], "A 0 0.5 \n A 1 timeout \n A 2 crash \n B 0 1 \n B 1 1:unchecked:FALSE \n B 2 timeout");
    after.manifest.wall_s = 5.0;
    let outcome = compare::between_runs(&before, &after, &[]).unwrap();
    assert_snapshot!(text(&outcome.tables) + &[outcome.warnings, outcome.failures].concat().join("\n"));
}

#[test]
fn mending_a_wrong_verdict_is_no_failure() {
    let (wrong, right) = (run(&["tool"], "A 0 1:wrong"), run(&["tool"], "A 0 1"));
    assert_eq!(compare::between_runs(&wrong, &right, &[]).unwrap().failures, [""; 0]);
    assert_eq!(compare::between_runs(&right, &wrong, &[]).unwrap().failures.len(), 2);
}

#[test]
fn families_are_the_contests_models() {
    let names = ["Kanban-PT-00005", "DES-COL-01a", "ring_12", "mine", "42"];
    assert_eq!(names.map(grid::family), ["Kanban", "DES", "ring", "mine", "42"]);
}

#[test]
fn a_panel_names_its_points_and_leaves_out_the_trivial_and_the_open() {
    let plots = plots(&experiment());
    let names = Vec::from_iter(plots.iter().map(|plot| &*plot.name));
    assert_eq!(names, ["scatter-low", "scatter-good", "scatter-high", "scatter-full", "cactus", "ratios"]);
    let (good, full) = (plots[1].svg(), plots[3].svg());
    assert!(good.contains("<title>Good-PT-1-1\nplain: 2.000 s, reduced: timeout</title>"));
    assert_eq!((good.matches("<title>").count(), full.matches("<title>").count()), (2, 1));
}

#[test]
fn a_wrong_verdict_is_drawn_as_such_at_its_time() {
    let plot = plots(&run(&["a", "b"], "A 0 1 1:wrong \n A 1 1 1 \n A 2 timeout 2:wrong")).remove(0);
    let svg = plot.svg();
    for text in
        ["both answer (1)", "one answers (0)", "a wrong verdict (2)", "a: timeout, b: wrong after 2.000 s"]
    {
        assert!(svg.contains(text), "{text}");
    }
    let place = |formula: &str| {
        let tooltip = plot.tooltips.lines().find(|line| line.ends_with(formula)).unwrap();
        tooltip.split_once(" data-cases").unwrap().0
    };
    assert_eq!(place("A-0"), place("A-1"));
}

#[test]
fn the_papers_table_finds_its_methods_among_other_techniques() {
    let mut run = experiment();
    let before = table(&run, "paper").rows;
    for row in &mut run.rows {
        row.method = row.method.take().map(|method| format!("STRUCTURAL_REDUCTION {method} SAT_SMT").into());
    }
    assert_eq!(table(&run, "paper").rows, before);
}

#[test]
fn odd_runs_get_well_formed_plots() {
    let many = Vec::from_iter((0..20).map(|number| format!("<mode&{number}>\u{7}{}", "long".repeat(number))));
    let mut brief = run(&["a", "b"], "<A> 0 0 0.0001 \n <A> 1 0.002 timeout");
    brief.manifest.wall_s = 0.001;
    let cases = [
        (run(&["tool"], ""), 0),
        (run(&["a", "b"], "A 0 timeout crash"), 1),
        (brief, 2),
        (run(&Vec::from_iter(many.iter().map(String::as_str)), "A 0 1 2"), 2),
    ];
    for (run, count) in cases {
        let plots = plots(&run);
        assert_eq!(plots.len(), count);
        for svg in plots.iter().map(Plot::svg) {
            let mut reader = quick_xml::Reader::from_str(&svg);
            while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
            assert!(!["<A>", "<mode", "\u{7}", "NaN"].iter().any(|part| svg.contains(part)));
        }
    }
}

#[test]
fn variants_go_by_their_modes_names_and_share_a_curve_if_it_is_the_same() {
    let mut run = run(&["all=all", "all-no-agg=all-agg", "all-no-join=all-join"], "");
    reduce(&mut run, "all", &[("A", 0), ("B", 40)]);
    reduce(&mut run, "all-agg", &[("A", 0), ("B", 40)]);
    reduce(&mut run, "all-join", &[("A", 0), ("B", 41)]);
    let (ratios, plot) = (table(&run, "ratios"), plots(&run).remove(0));
    assert_eq!(lines(&ratios, &["mode", "rules"])[2], "all-no-join all-join");
    for shown in [ratios.to_string(), ratios.html(), plot.svg()] {
        assert!(shown.contains("all-no-join") && !shown.contains("all-join"), "{shown}");
    }
    assert!(plot.drawing.contains("all (80.0) and 1 more") && !plot.drawing.contains("all-no-agg"));
    assert!(plot.caption.ends_with("The curve of all (80.0) is also that of all-no-agg (80.0)."));
}

#[test]
fn a_crowded_cactus_keeps_only_the_curves_that_can_be_told_apart() {
    let modes = ["a", "b", "c", "d", "e", "f", "slow", "short"];
    let run = run(&modes, "A 0  1 1.01 1 1 1 1 2 1 \n A 1  2 2 2.01 2 2 2 4 timeout");
    let cactus = plots(&run).pop().unwrap();
    assert!(["a (2) and 5 more", "slow (2)", "short (1)"].iter().all(|name| cactus.drawing.contains(name)));
}

#[test]
fn within_a_second_is_shown_only_under_a_longer_limit_and_stays_in_the_csv_file() {
    let mut run = run(&["tool"], "A 0 0.2");
    for (limit, is_shown) in [(0.3, false), (1.0, false), (2.0, true)] {
        run.manifest.wall_s = limit;
        let modes = table(&run, "modes");
        assert_eq!([modes.to_string(), modes.html()].map(|text| text.contains("Within 1 s")), [is_shown; 2]);
        assert_eq!(lines(&modes, &["answered_within_1_s"]), ["1"]);
    }
}

#[test]
fn a_wrong_verdict_is_listed_once_with_its_repeats() {
    let mut run = run(&["tool"], "A 0 1:wrong/1/1:wrong \n A 1 crash/crash/crash");
    run.manifest.repeats = 3;
    assert_eq!(lines(&table(&run, "wrong"), &["formula", "repeats"]), ["A-0 1, 3"]);
    assert!(table(&run, "crashes").to_string().contains("1, 2, 3"));
}
