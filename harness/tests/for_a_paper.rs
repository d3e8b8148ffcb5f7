//! What a paper takes from a report: tables as the config wants them, and plots as PDF.

mod common;

use std::fs;

use common::{HONEST, Lab};

const MODES: &str = "
modes:
  - {name: good, label: 'Ours & #1', command: [sh, tool.sh, FALSE]}
  - {name: bad, label: 'Theirs, says {no}', command: [sh, tool.sh, '{no}'], sweep: {no: [TRUE]}}
";

fn lab(keys: &str) -> Lab {
    let lab = Lab::new();
    ["Ring-PT-1", "Star-PT-1"].into_iter().for_each(|name| lab.instance(name));
    lab.write("honest.sh", HONEST);
    lab.write("tool.sh", r#"sh "$(dirname "$0")/honest.sh" | sed s/FALSE/$1/"#);
    lab.config(&format!("{keys}{MODES}"));
    lab
}

#[test]
fn the_config_names_the_modes_and_chooses_the_columns() {
    let lab = lab("tables: {modes: [wrong, mode, answered_total], by-family: [family, 'answered:*']}");
    lab.run(&[]).exits(1).says("Ours & #1");
    assert!(fs::read(lab.path("out/plots/cactus.pdf")).unwrap().starts_with(b"%PDF-1.4"));
    let modes = lab.read("out/tables/modes.md");
    assert!(modes.contains("| Wrong | Mode | Answered: Total |"), "{modes}");
    assert!(modes.contains("| **4** |\n| 2 | Theirs, says TRUE | 2 |"), "{modes}");
    let families = lab.read("out/tables/by-family.tex");
    let end =
        "Star & \\textbf{2} & 1 \\\\\n\\midrule\nTotal & \\textbf{4} & 2 \\\\\nWrong verdicts & 0 & 2 \\\\\n";
    assert!(families.contains(end), "{families}");
    let rows = lab.table("out/tables/by-family.csv");
    assert_eq!((rows.len(), &*rows[0]["formulas"]), (2, "2"), "programs get every column, and no totals");

    lab.petribench(&["report", "out", "--modes", "good", "--out", "some"]).exits(0).says("Ours & #1");
    for results in ["out/results.csv", "some/results.csv"] {
        assert_eq!(lab.table(results)[0]["mode"], "good");
    }
}

#[test]
fn a_change_of_looks_runs_nothing_again_and_a_mistake_in_them_is_named() {
    let lab = lab("");
    lab.run(&[]).exits(1);
    let journal = lab.journal();
    lab.config(&format!("tables: {{mode: [mode], modes: [wrnog]}}{}", MODES.replace("Ours", "Mine")));
    lab.run(&[]).exits(1).says("Mine & #1").says("did you mean `modes`?").says("did you mean `wrong`?");
    assert_eq!(lab.journal(), journal);
    lab.config(&MODES.replace("says {no}", "").replace("[TRUE]", "[TRUE, FALSE]"));
    lab.run(&[]).exits(2).says("two modes would be shown as");
}

#[test]
fn latex_takes_every_table_and_plot() {
    if std::process::Command::new("pdflatex").arg("--version").output().is_err() {
        return common::skip("pdflatex is not installed");
    }
    let lab = lab("");
    lab.run(&[]).exits(1);
    let mut paper = String::from(r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}");
    for (folder, extension, command) in [("tables", ".tex", "input"), ("plots", ".pdf", "includegraphics")] {
        let files = fs::read_dir(lab.path("out").join(folder)).unwrap();
        let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
        for name in names.filter(|name| name.ends_with(extension)) {
            paper += &format!("\n\n\\{command}{{out/{folder}/{name}}}");
        }
    }
    lab.write("paper.tex", paper + "\n\\end{document}");
    let latex = lab.program("pdflatex", &["-interaction=nonstopmode", "paper.tex"]).output().unwrap();
    assert!(latex.status.success(), "{}", String::from_utf8_lossy(&latex.stdout));
}
