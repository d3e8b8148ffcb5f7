//! `report`, `compare`, `nightly` and `accept`, on real runs of small tools.

mod common;

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};
use common::{Ended, HONEST, Lab};

const LIAR: &str = r#"sh "$(dirname "$0")/honest.sh" | sed s/FALSE/TRUE/"#;

/// A lab whose modes run `tool.sh`.
fn lab(modes: &[&str]) -> Lab {
    let lab = Lab::new();
    lab.instance("Ring-PT-1");
    lab.write("honest.sh", HONEST);
    lab.write("tool.sh", HONEST);
    let mode = |name| serde_json::json!({"name": name, "command": ["sh", "tool.sh"]});
    lab.config(&format!("modes: {}", serde_json::Value::from_iter(modes.iter().map(mode))));
    lab
}

fn run(lab: &Lab, tool: &str, out: &str) -> Ended {
    lab.write("tool.sh", tool);
    lab.petribench(&["run", "run.yaml", "--out", out])
}

fn nightly(lab: &Lab, tool: &str, commit: &str) -> Ended {
    lab.write("tool.sh", tool);
    lab.petribench(&["nightly", "run.yaml", "--out", "history", "--commit", commit])
}

#[test]
fn a_report_needs_nothing_but_the_run_folder() {
    let lab = lab(&["a", "b"]);
    lab.run(&[]).exits(0).says("Answers by mode").says("out/report.html");
    let before = lab.read("out/report.html");
    for name in ["manifest.json", "journal.jsonl"] {
        lab.write(&format!("moved/{name}"), lab.read(&format!("out/{name}")));
    }
    ["out", "corpus"].iter().for_each(|folder| fs::remove_dir_all(lab.path(folder)).unwrap());
    lab.petribench(&["report", "moved"]).exits(0);
    assert!(lab.read("moved/report.html") == before);
    assert_eq!(lab.table("moved/tables/modes.csv")[1]["answered_total"], "2");
    let picture = png::Decoder::new(fs::File::open(lab.path("moved/plots/cactus.png")).unwrap());
    assert!(picture.read_info().unwrap().info().width > 1000);
    lab.petribench(&["report", "tmp"]).exits(2).says("is not a run folder");
}

#[test]
fn a_torn_journal_gives_a_report_that_says_it_is_unfinished() {
    let lab = lab(&["a"]);
    lab.run(&[]).exits(0);
    let journal = lab.read("out/journal.jsonl");
    lab.write("out/journal.jsonl", &journal[..journal.len() - 20]);
    lab.petribench(&["report", "out"]).exits(3).says("Unfinished run: 1 of 2");
    assert!(lab.read("out/report.html").contains("Unfinished run: 1 of 2"));
    lab.petribench(&["compare", "out", "out"]).exits(3).says("Unfinished run");
}

#[test]
fn wrong_verdicts_come_first_and_go_once_they_are_mended() {
    let lab = lab(&["a"]);
    run(&lab, LIAR, "out").exits(1);
    assert!(lab.petribench(&["report", "out"]).exits(1).text.starts_with("Wrong verdicts"));
    assert_eq!(lab.table("out/tables/wrong.csv")[0]["formula"], "Ring-PT-1-01");
    lab.write("tool.sh", HONEST);
    lab.run(&["--rerun", "changed"]).exits(0);
    assert!(!lab.path("out/tables/wrong.csv").exists());
}

#[test]
fn a_run_fails_if_every_case_of_a_mode_crashed() {
    let lab = lab(&["a", "b"]);
    run(&lab, &format!("grep -q 1-00 *.xml && exit 3\n{HONEST}"), "some").exits(0);
    run(&lab, &format!("[ $BK_TOOL = b ] && exit 3\n{HONEST}"), "all")
        .exits(1)
        .says("every case of mode b crashed");
    for command in
        [&["status", "all"][..], &["report", "all"], &["compare", "all"], &["compare", "all", "all"]]
    {
        lab.petribench(command).exits(1).says("every case of mode b crashed");
    }
}

#[test]
fn a_case_that_waited_for_its_core_is_starved_and_one_that_slept_is_not() {
    let lab = lab(&[]);
    let modes =
        "[{name: busy, command: [sh, -c, 'while :; do :; done']}, {name: idle, command: [sleep, 60]}]";
    lab.config(&format!("unit: examination\nlimits: {{wall: 2s, memory: 1GiB}}\nmodes: {modes}"));
    // The run and its rival inherit this thread's single core.
    let mut core = rustix::thread::CpuSet::new();
    core.set(rustix::thread::sched_getcpu());
    rustix::thread::sched_setaffinity(None, &core).unwrap();
    let mut rival = lab.program("setsid", &["sh", "-c", "while :; do :; done"]).spawn().unwrap();
    let ended = lab.run(&[]);
    rival.kill().and_then(|()| rival.wait()).unwrap();
    ended.exits(0).says("Starved: 2 cases waited for a core").says("2 timeouts");
    assert_eq!(lab.results(&["mode", "starved"])[..2], ["busy true", "idle false"]);
    assert!(
        ["report.html", "tables/modes.tex"]
            .iter()
            .all(|it| lab.read(&format!("out/{it}")).contains("Starved"))
    );
    lab.run(&["--rerun", "starved", "--dry-run"]).says("2 cases are left");
}

#[test]
fn compare_fails_on_what_the_second_run_broke() {
    let lab = lab(&["a", "b"]);
    run(&lab, HONEST, "good").exits(0);
    run(&lab, "echo CANNOT_COMPUTE", "mute").exits(0);
    let compare = |arguments: &[&str]| lab.petribench(&[&["compare"], arguments].concat());
    compare(&["good", "good"]).exits(0).says("virtual best");
    compare(&["good", "mute"]).exits(1).says("B:a: an answer lost well inside the limit on 2 formulas");
    compare(&["mute", "good", "--modes", "a,b", "--out", "tables"]).exits(0);
    assert_eq!(lab.table("tables/comparison-b.csv")[1]["against_the_baseline_gained"], "2");
    compare(&["good", "--modes", "b,a"]).exits(0).says("Comparison with b");
    compare(&["good", "--modes", "a,c"]).exits(2).says("has no mode c; it has a, b");
}

#[test]
fn several_runs_make_one_report_and_stay_as_they_are() {
    let lab = lab(&["a"]);
    run(&lab, &format!("echo then\n{HONEST}"), "may/out").exits(0);
    lab.write("tool.sh", LIAR);
    lab.petribench(&["run", "run.yaml", "--out", "june/out", "--wall", "100s"]).exits(1);
    let own = lab.read("may/out/report.html");
    let report = |flags: &[&str]| lab.petribench(&[&["report", "may/out", "june/out"], flags].concat());
    report(&[]).exits(2).says("add --out DIR");
    report(&["--out", "may/out"]).exits(2).says("holds a run");
    report(&["--out", "both"]).exits(1).says("The limits differ: may has 120 s").says("tool.sh changed");
    let results = lab.table("both/results.csv");
    let results = Vec::from_iter(results.iter().map(|row| format!("{} {}", row["run"], row["status"])));
    assert_eq!(results, ["may correct", "may correct", "june correct", "june wrong"]);
    assert_eq!(lab.table("both/tables/wrong.csv")[0]["run"], "june");
    assert!(lab.read("both/plots/scatter-1.svg").contains("june:a against may:a"));
    assert!(lab.read("may/out/report.html") == own);

    // What the next report lacks goes, and the user's own files stay.
    lab.write("both/plots/mine.svg", "");
    report(&["--out", "both", "--modes", "may:*"]).exits(0);
    let exists = ["plots/scatter-1.svg", "tables/wrong.csv", "plots/mine.svg"]
        .map(|it| lab.path("both").join(it).exists());
    assert_eq!(exists, [false, false, true]);
}

#[test]
fn no_command_replaces_or_removes_a_file_that_it_did_not_write() {
    let lab = lab(&["a", "b"]);
    lab.run(&[]).exits(0);
    let [report, compare, nightly] = [["report", "out"], ["compare", "out"], ["nightly", "run.yaml"]];
    for (command, name, code) in [
        (report, "results.csv", 2),
        (report, "report.html", 2),
        (report, "tables/modes.tex", 2),
        (report, "plots/cactus.png", 2),
        (report, "tables/wrong.csv", 0),
        (compare, "comparison.md", 2),
        (compare, "crashes.csv", 0),
        (nightly, "summary.md", 2),
        (nightly, "junit.xml", 2),
        (nightly, "trend-time.svg", 2),
    ] {
        lab.write(&format!("mine/{name}"), "mine");
        lab.petribench(&[command[0], command[1], "--out", "mine"]).exits(code);
        assert_eq!(lab.read(&format!("mine/{name}")), "mine");
        assert!(
            code == 0 || lab.path("mine").read_dir().unwrap().count() == 1,
            "{name}: a refusal writes nothing"
        );
        fs::remove_dir_all(lab.path("mine")).unwrap();
    }
}

#[test]
fn a_report_replaces_its_own_files_unless_they_were_edited() {
    let lab = lab(&["a", "b"]);
    lab.run(&[]).exits(0);
    let report = |modes| lab.petribench(&["report", "out", "--out", "copy", "--modes", modes]);
    // As version 0.1.0 left a report.
    lab.write("copy/.report-files", "tables/wrong.csv\n");
    lab.write("copy/tables/wrong.csv", "old");
    lab.write("copy/report.html", "old");
    report("a").exits(0);
    assert!(!lab.path("copy/tables/wrong.csv").exists());
    report("b").exits(0);
    lab.write("copy/tables/modes.tex", "edited");
    report("a").exits(2).says("modes.tex");
}

/// All text that a report holds, with the logs that its page packs.
fn published(lab: &Lab, folder: &str) -> String {
    let tables = lab.path(folder).join("tables").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut text = String::from_iter(tables.map(|path| fs::read_to_string(path).unwrap()));
    let page = lab.read(&format!("{folder}/report.html"));
    for chunk in page.split("class=\"case-details\">").skip(1) {
        let packed = BASE64_STANDARD.decode(chunk.split('<').next().unwrap()).unwrap();
        text += &std::io::read_to_string(flate2::read::GzDecoder::new(&packed[..])).unwrap();
    }
    text + &page + &lab.read(&format!("{folder}/results.csv"))
}

#[test]
fn of_a_modes_environment_only_the_names_and_the_swept_values_are_published() {
    let lab = lab(&[]);
    lab.write("tool.sh", r#"echo "PIN=$PIN $URL"; echo "FORMULA $KEY TRUE"; echo "no licence $KEY"; exit 3"#);
    let mut terminal = String::new();
    for (out, key) in [("old", "hush-one"), ("new", "hush-two")] {
        let env = format!("KEY: {key}, PIN: 7x7, URL: 'hush.org/{{instance}}', D: '{{d}}', E: 'hush{{d}}'");
        lab.config(&format!(
            "modes: [{{name: t, command: [sh, tool.sh, {key}], env: {{{env}}}, sweep: {{d: [41]}}}}]"
        ));
        terminal += &lab.petribench(&["run", "run.yaml", "--out", out]).text;
    }
    terminal += &lab.petribench(&["report", "old", "new", "--out", "both"]).says("env KEY changed").text;
    terminal += &lab.petribench(&["nightly", "run.yaml", "--out", "history"]).text;
    let all = terminal + &published(&lab, "new") + &published(&lab, "both") + &lab.read("history/summary.md");
    for secret in ["hush", "PIN=7x7"] {
        assert_eq!(all.lines().find(|line| line.contains(secret)), None);
    }
    for shown in ["D=41 E=…41… KEY=… PIN=… URL=… sh", "no licence $KEY", "PIN=… $URLRing-PT-1"] {
        assert!(all.contains(shown), "{shown}");
    }
}

#[test]
fn a_filtered_report_leaves_the_whole_one_alone() {
    let lab = lab(&["a", "b"]);
    lab.instance("Star-PT-1");
    lab.run(&["--examinations", "RC"]).exits(0);
    let whole = ["out/report.html", "out/results.csv"].map(|name| lab.read(name));
    lab.write("list.txt", "Star-*\r\n");
    let ended = lab.petribench(&["report", "out", "--list", "list.txt", "--modes", "b", "--nets", "pt"]);
    ended.exits(0).says("out/filtered/report.html");
    assert_eq!(lab.table("out/filtered/results.csv").len(), 2);
    assert!(lab.read("out/filtered/tables/modes.md").contains("Only a part of the results: --list list.txt"));
    lab.petribench(&["report", "out", "--modes", "b", "--out", "out"]).exits(2).says("holds a run");
    assert!(["out/report.html", "out/results.csv"].map(|name| lab.read(name)) == whole);
}

#[test]
fn published_results_and_categories_come_from_flags_or_from_the_config() {
    let lab = lab(&[]);
    let header =
        "### tool,Input,Examination,nb cores,results,Time (ms),flags:bonus:scores:mask,estimated result";
    lab.write(
        "raw.csv",
        format!("{header}\nAce,Ring-PT-1,ReachabilityCardinality,4,T?,9,FFFF:--:5128:T-,TF\n"),
    );
    lab.write("bands.csv", "instance,ratio\nRing-PT-1,50-99\n");
    let modes = "modes: [{name: plain, reduce: none}, {name: reduced}]";
    let check = |folder: &str, score: &str| {
        let ranking = lab.table(&format!("{folder}/tables/ranking.csv"));
        assert_eq!([&ranking[0]["tool"], &ranking[0]["score"], &ranking[2]["tool"]], ["plain", score, "Ace"]);
        let high = lab.table(&format!("{folder}/tables/paper.csv")).remove(3);
        assert_eq!([&high["category"], &high["formulas"]], ["High", "2"]);
    };
    lab.config(modes);
    lab.run(&[]).exits(0);
    let flags = ["report", "out", "--published", "raw.csv", "--categories", "bands.csv"];
    lab.petribench(&flags).exits(0).says("published, under other limits");
    check("out", "10255");
    lab.petribench(&[&flags[..], &["--score", "bonus=1"]].concat()).exits(2).says("unknown key `bonus`");
    lab.petribench(&["report", "out", "--published", "bands.csv"])
        .exits(2)
        .says("bands.csv: it has no column");
    lab.petribench(&["report", "out"]).exits(0).says("has no ranking");
    assert!(!lab.path("out/tables/ranking.csv").exists());

    lab.config(&format!("{modes}\npublished: raw.csv\ncategories: bands.csv\nscore: {{instance_points: 0}}"));
    lab.run(&[]).exits(0).says("reproduces 0 of the 1");
    ["raw.csv", "bands.csv"].iter().for_each(|name| fs::remove_file(lab.path(name)).unwrap());
    lab.petribench(&["report", "out", "--out", "again"]).exits(0);
    check("again", "10000");
}

#[test]
fn real_formulas_meet_the_published_results_of_their_own_year_only() {
    let Some(data) = common::contest_data() else { return };
    let lab = Lab::new();
    let published = data.join("mcc/2020/raw-result-analysis.csv.zip");
    let rank = |year: &str, instances: &str| {
        let corpus = data.join("mcc").join(year);
        lab.config(&format!("corpus: {corpus:?}\ninstances: {instances}\nunit: examination\nexaminations: [RC, UB, SS]\nmodes: [{{name: own}}]"));
        lab.petribench(&["run", "run.yaml", "--out", year]).exits(0);
        lab.petribench(&["report", year, "--published", published.to_str().unwrap()]).exits(0)
    };
    rank("2020", "[CircadianClock-PT-000010]").says("reproduces 127,760 of the 127,760");
    let own = lab.table("2020/tables/ranking.csv").remove(0);
    // The file gives 1,922 points for each full examination of this family.
    assert_eq!([&own["tool"], &own["score"], &own["values_right"]], ["own", "5766", "36"]);
    rank("2023", "[CircadianClock-PT-000010]").says("32 formulas whose values differ too often");
}

#[test]
fn modes_and_entrants_get_the_same_five_digits() {
    let lab = lab(&[]);
    let exact = "1590240687854486655078725307704576";
    lab.oracle("Ring-PT-1", "SS", &format!("STATE_SPACE STATES {exact}"));
    lab.write(
        "raw.csv",
        "tool,Input,Examination,nb cores,results,Time (ms),flags:bonus:scores:mask,estimated result
         Ace,Ring-PT-1,StateSpace,4,1.5902E+0033 ? ? ?,9,FFFF:--:6409:T---,1.5902E+0033 ? ? ?",
    );
    let counts = format!("[{exact}, 1.5902e+33, 1590240687854486600000000000000000, 1.5903e+33, +inf]");
    let mode = format!("{{name: '{{n}}', command: 'echo STATE_SPACE STATES {{n}}', sweep: {{n: {counts}}}}}");
    lab.config(&format!("examinations: SS\npublished: raw.csv\nmodes: [{mode}]"));
    lab.run(&[]).exits(1).says("only the contest's ranking takes it");
    let ranking = lab.table("out/tables/ranking.csv");
    let scores = Vec::from_iter(ranking.iter().map(|row| row["score"].as_str()));
    assert_eq!(scores, ["6409", "6409", "6409", "6409", "-12819", "-12819"]);
}

#[test]
fn verified_evidence_overrules_and_supplies_values_in_the_report() {
    let lab = lab(&[]);
    lab.oracle("Ring-PT-1", "RC", "FORMULA Ring-PT-1-00 FALSE\nFORMULA Ring-PT-1-01 ?");
    lab.config("evidence: true\nmodes: [{name: own}, {name: bare, command: [sh, tool.sh]}]");
    lab.run(&[]).exits(0).says("Oracle values that verified evidence overrules");
    let column = |table: &str, name: &str| {
        Vec::from_iter(lab.table(&format!("out/tables/{table}.csv")).iter().map(|row| row[name].clone()))
    };
    assert_eq!(column("evidence", "share_percent"), ["100", "0"]);
    assert_eq!([column("overruled", "proven"), column("supplied", "proven")], [["TRUE"], ["FALSE"]]);
    let files = column("overruled", "evidence").remove(0);
    assert!(files.split(", ").all(|file| lab.path("out").join(file).is_file()), "{files}");
}

#[test]
fn nightly_fails_on_a_lost_answer_until_it_is_accepted() {
    let lab = lab(&["a"]);
    let forgetful = r#"sh "$(dirname "$0")/honest.sh" | grep -v -e -01; exit 0"#;
    // The first night is so slow that no load makes a later one look slower.
    nightly(&lab, &format!("sleep 1\n{HONEST}"), "c1").exits(0).says("the first run");
    nightly(&lab, forgetful, "c2").exits(1).says("lost answer");
    nightly(&lab, forgetful, "c3").exits(1).says("1 regression in run 3 (c3)");
    assert!(
        lab.read("history/summary.md").contains("| lost answer | a | Ring-PT-1-01 | unknown | run 2 (c2) |")
    );
    assert!(lab.read("history/junit.xml").contains(r#"tests="2" failures="1""#));
    assert!(lab.read("history/trend-answers.svg").contains("run 3 (c3)"));

    lab.petribench(&["accept", "history", "--run", "9"]).exits(2).says("no run 9");
    lab.petribench(&["accept", "history"]).exits(0).says("now starts at run 3");
    assert!(!nightly(&lab, forgetful, "c4").says("run 4 (c4)").text.contains("lost answer"));

    lab.write("history/history.sqlite", "not a database, though long enough to be taken for one");
    nightly(&lab, HONEST, "c5").exits(2).says("history.sqlite");
    assert!(!lab.path("history/junit.xml").exists(), "an old verdict must not pass for tonight's");
}

#[test]
fn a_night_under_other_limits_hides_no_regression() {
    let lab = lab(&["a"]);
    nightly(&lab, HONEST, "c1").exits(0);
    lab.write("tool.sh", "sleep 60");
    let short = lab.petribench(&["nightly", "run.yaml", "--out", "history", "--wall", "0.1s"]);
    short.exits(0).says("Run 1 had other limits (wall 120s").says("no baseline");
    // A history of format 3 has the limits only in the folders of its runs.
    let database = rusqlite::Connection::open(lab.path("history/history.sqlite")).unwrap();
    database.execute_batch("ALTER TABLE runs DROP COLUMN limits; PRAGMA user_version = 3").unwrap();
    nightly(&lab, "echo CANNOT_COMPUTE", "c3")
        .exits(1)
        .says("lost answer")
        .says("Run 2 had other limits (wall 0.1s");
}

#[test]
fn latex_compiles_every_table_whatever_the_names() {
    let name = r"[a]_b%c&d#e$f{g}\input";
    let lab = lab(&[name, "*é~^<>|\"--"]);
    if lab.program("pdflatex", &["--version"]).output().is_err() {
        return common::skip("pdflatex is not installed");
    }
    lab.write(
        "run.yaml",
        lab.read("run.yaml").replace("modes: [", "modes: [{name: plain, reduce: none}, {name: reduced}, "),
    );
    run(&lab, LIAR, "out").exits(1);
    let files = fs::read_dir(lab.path("out/tables"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let inputs: String = files
        .filter(|name| name.ends_with(".tex"))
        .map(|name| format!("\\input{{out/tables/{name}}}\n\n"))
        .collect();
    assert!(inputs.contains("paper.tex"));
    lab.write("all.tex", format!("\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\\tiny\n{inputs}\\end{{document}}\n"));
    Ended::from(
        lab.program("pdflatex", &["-halt-on-error", "-no-shell-escape", "all.tex"]).output().unwrap(),
    )
    .exits(0);
}
