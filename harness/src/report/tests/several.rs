//! One report of several runs.

use super::*;
use crate::sandbox::Machine;
use crate::store::Basis;

fn both(old: &Run, new: &Run) -> Contents {
    Contents::new(&Report::new(&[("old", old), ("new", new)], &Inputs::default()))
}

fn on(mut run: Run, processor: &str) -> Run {
    let machine = Machine {
        name: processor.into(),
        processor: processor.into(),
        kernel: "6".into(),
        memory: 1 << 32,
        cores: vec![vec![0]],
    };
    run.hosts.insert(processor.into(), machine);
    run
}

#[test]
fn runs_under_the_same_conditions_get_no_warning() {
    let [old, new] = ["A 0 2 \n A 1 4", "A 0 1 \n A 1 2"].map(|results| on(run(&["t"], results), "Z80"));
    let contents = both(&old, &new);
    assert_eq!((&contents.warnings[..], find(&contents, "differences").rows.len()), (&[][..], 0));
    assert_eq!(lines(&find(&contents, "runs"), &["mode", "speed_up_mean"]), ["old:t _", "new:t 2"]);
}

#[test]
fn other_limits_and_machines_are_named_and_only_the_shorter_limit_counts() {
    let old = on(run(&["t", "u"], "A 0 1 1 \n A 1 8 8 \n B 0 crash 1"), "Z80");
    let mut new = on(run(&["t"], "A 0 1 \n A 1 timeout"), "6502");
    new.manifest.wall_s = 5.0;
    let contents = both(&old, &new);
    assert_eq!(
        contents.warnings,
        [
            "The limits differ: old has 10 s, 0 MiB and 1 core for each formula; new has 5 s, 0 MiB and 1 core for each formula.",
            "The machines differ: old has Z80 with 1 core and 4 GiB; new has 6502 with 1 core and 4 GiB.",
            "Modes are compared on the 2 formulas that all of them have, of 3.",
        ]
    );
    assert_eq!(
        lines(&find(&contents, "modes"), &["mode", "answered_total"]),
        ["old:t 2", "old:u 3", "new:t 1"]
    );
    assert_eq!(lines(&find(&contents, "by-family"), &["answered:old:t", "answered:new:t"]), ["1 1"]);
    assert_eq!(
        lines(&find(&contents, "runs"), &["mode", "against_the_baseline_lost"]),
        ["old:t _", "new:t 0"]
    );
    assert_eq!(lines(&find(&contents, "crashes"), &["run", "formula", "mode"]), ["old B-0 t"]);
    assert!(find(&contents, "modes").latex().contains("The runs differ"));
}

#[test]
fn verdicts_that_differ_between_runs_fail_unless_the_files_differ_too() {
    let [mut old, mut new] =
        ["1:unchecked", "1:unchecked:FALSE"].map(|word| run(&["t"], &format!("A 0 {word}")));
    let contents = both(&old, &new);
    assert!(contents.runs_disagree);
    assert_eq!(
        lines(&find(&contents, "contradictions"), &["mode", "verdict"]),
        ["old:t TRUE", "new:t FALSE"]
    );

    for (run, hash) in [(&mut old, "sha256:1"), (&mut new, "sha256:2")] {
        run.manifest.instances = vec!["A".into()];
        run.manifest.basis.0.insert(Basis::instance("A"), [("files".into(), hash.into())].into());
    }
    let contents = both(&old, &new);
    assert!(!contents.runs_disagree);
    assert_eq!(
        contents.warnings,
        ["old and new: The files of 1 instance differ between the runs, such as A."]
    );
}

#[test]
fn each_run_keeps_its_own_reductions_and_its_own_table_of_the_paper() {
    let (old, mut new) = (experiment(), experiment());
    new.reductions.iter_mut().for_each(|reduction| reduction.stats.as_mut().unwrap().after.places = 0);
    let contents = both(&old, &new);
    assert_eq!(lines(&find(&contents, "ratios"), &["run", "by_category_full"]), ["old 1", "new 5"]);
    let paper = lines(&find(&contents, "paper"), &["run", "category", "formulas"]);
    assert!(["old Full 2", "new Full 11"].iter().all(|row| paper.contains(&row.to_string())), "{paper:?}");
}

#[test]
fn the_scatter_plot_counts_what_the_table_counts_under_two_limits() {
    let old = run(&["t", "gone"], "A 0 1 1 \n A 1 8 1 \n A 2 8 1");
    let mut new = run(&["t"], "A 0 2 \n A 1 timeout \n A 2 1");
    new.manifest.wall_s = 5.0;
    let contents = both(&old, &new);
    assert_eq!(lines(&find(&contents, "runs"), &["answered", "unique"]), ["1 0", "2 1"]);
    let plot =
        output::plots(&Report::new(&[("old", &old), ("new", &new)], &Inputs::default())).unwrap().remove(0);
    assert!(plot.drawing.contains("both answer (1)") && plot.drawing.contains("one answers (1)"));
    assert!(plot.caption.contains("1 that neither answers") && plot.caption.contains("shorter limit, 5 s"));
    let differences = lines(&find(&contents, "differences"), &["what", "run", "value"]);
    assert_eq!(differences[2..], ["Mode gone old present", "Mode gone new absent"]);
}
