//! Any contest tool can be a mode, and every examination is judged.

mod common;

use common::{HONEST, Lab, contest_data};

fn lab(tool: &str, keys: &str) -> Lab {
    let lab = Lab::new();
    lab.instance("A");
    lab.write("tool.sh", tool);
    lab.config(&format!("{keys}\nmodes: [{{name: m, command: [sh, tool.sh]}}]"));
    lab
}

fn logs(lab: &Lab) -> Vec<String> {
    let mut logs: Vec<_> =
        lab.journal().iter().map(|r| r["detail"]["log"].as_str().unwrap().trim().to_owned()).collect();
    logs.sort();
    logs
}

#[test]
fn a_tool_gets_the_contests_variables_and_files() {
    let tool =
        "echo $BK_EXAMINATION $BK_INPUT $BK_TOOL $BK_TIME_CONFINEMENT $BK_MEMORY_CONFINEMENT $(LC_ALL=C ls)
        [ \"$BK_BIN_PATH\" = \"${0%/*}/bin/\" ] && echo spoiled > model.pnml";
    let lab = lab(tool, "unit: examination\nlimits: {wall: 99.5, memory: 1GiB}");
    lab.formulas("A", "CTLCardinality");
    lab.run(&[]).exits(0);
    assert_eq!(
        logs(&lab),
        ["ReachabilityCardinality A m 100 1024 ReachabilityCardinality.xml iscolored model.pnml"]
    );
    assert_eq!(lab.results(&["status"]), ["unknown"; 2]);
    assert!(lab.read("corpus/INPUTS/A/model.pnml").starts_with("<pnml>"));
}

#[test]
fn a_tool_that_cannot_select_a_formula_is_shown_only_one() {
    let lab = lab(HONEST, "unit: formula");
    lab.run(&[]).exits(0);
    assert_eq!(logs(&lab), ["FORMULA A-00 TRUE TECHNIQUES GUESS", "FORMULA A-01 FALSE TECHNIQUES GUESS"]);
}

#[test]
fn placeholders_are_filled_in_both_units() {
    let lab = lab("echo \"$@\" $EXTRA $(grep -c '<id>' $2)", "");
    let command = "sh tool.sh {model} {formulas} {index} -x={number} {id} {wall} {memory} {cores}";
    lab.config(&format!("modes: [{{name: m, command: '{command}', env: {{EXTRA: '{{instance}}'}}}}]"));
    let expected = |middle: &str| format!("model.pnml ReachabilityCardinality.xml {middle} 120 1024 1 A 2");
    lab.run(&[]).exits(0);
    assert_eq!(logs(&lab), [expected("0 -x=1 A-00"), expected("1 -x=2 A-01")]);
    lab.run(&["--unit", "examination", "--rerun", "all"]).exits(0);
    assert!(logs(&lab).contains(&expected("0,1 -x=1,2 A-00,A-01")));
}

#[test]
fn each_answer_has_its_own_time_and_counts_despite_a_timeout() {
    let lab = lab("echo FORMULA A-00 TRUE TECHNIQUES X; sleep 600", "unit: examination\nlimits: {wall: 4s}");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status"]), ["correct", "timeout"]);
    let times: Vec<f64> = lab.results(&["wall_s"]).iter().map(|time| time.parse().unwrap()).collect();
    assert!(times[0] < 4.0 && times[1] >= 4.0, "{times:?}");
}

#[test]
fn a_wrong_verdict_sets_the_exit_status_also_on_resuming() {
    let lab = lab("echo FORMULA A-00 FALSE TECHNIQUES X", "");
    lab.run(&[]).exits(1);
    lab.run(&[]).exits(1);
    assert_eq!(lab.results(&["status", "verdict", "expected"]), ["wrong FALSE TRUE", "unknown  FALSE"]);
}

#[test]
fn a_closed_pipe_changes_neither_the_files_nor_the_exit_status() {
    let lab = lab("echo FORMULA A-00 FALSE TECHNIQUES X", "");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = lab.command(&["run", "run.yaml", "--out", "out"]);
    let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
    assert_eq!(status.code(), Some(1));
    assert!(lab.path("out/report.html").exists());
}

#[test]
fn without_an_oracle_modes_are_checked_against_each_other() {
    let lab = lab(HONEST, "");
    std::fs::remove_dir_all(lab.path("corpus/oracle")).unwrap();
    lab.run(&[]).exits(0);
    lab.config(
        "modes: [{name: m, command: [sh, tool.sh]}, {name: n, command: [echo, FORMULA, '{id}', 'TRUE']}]",
    );
    lab.run(&[]).exits(1);
    let expected = ["unchecked false", "unchecked false", "unchecked true", "unchecked true"];
    assert_eq!(lab.results(&["status", "disputed"]), expected);
}

#[test]
fn a_broken_instance_or_formula_file_is_reported_and_the_rest_goes_on() {
    let lab = lab(HONEST, "");
    lab.write("corpus/INPUTS/Cut.tgz", "not an archive");
    lab.instance("Torn");
    lab.write("corpus/INPUTS/Torn/ReachabilityCardinality.xml", "<property-set><property></oops>");
    lab.run(&[]).exits(0).says("Cut.tgz").says("Torn: ReachabilityCardinality is left out");
    assert_eq!(lab.results(&["formula", "status"]), ["A-00 correct", "A-01 correct"]);
}

#[test]
fn what_cannot_run_is_refused_before_anything_is_written() {
    let lab = lab(HONEST, "");
    lab.run(&["--cores", "100000"]).exits(2).says("asks for 100000 cores");
    lab.run(&["--memory", "900TiB"]).exits(2).says("of memory");
    lab.run(&["--modes", "x"]).exits(2).says("--modes: nothing matches `x`");
    lab.config("modes: [{name: m, command: [./no-such-tool]}]");
    lab.run(&[]).exits(2).says("no-such-tool");
    assert!(!lab.path("out").exists());
}

#[test]
fn a_tool_that_cannot_start_is_refused_with_the_cause() {
    let lab = lab(HONEST, "");
    for (name, first_line) in [("dos.sh", "#!/bin/sh\r\n"), ("alien.sh", "#!/no/such/shell\n")] {
        lab.write(name, first_line);
        std::fs::set_permissions(lab.path(name), std::os::unix::fs::PermissionsExt::from_mode(0o755))
            .unwrap();
    }
    for (command, cause) in [
        ("[sh, tol.sh]", "sh cannot run tol.sh: there is no such file beside the config"),
        ("[python3, -u, /no/such/tool.py]", "cannot run /no/such/tool.py: there is no such file"),
        ("[./tool.sh]", "it is not marked as executable; try chmod +x"),
        ("[./corpus]", "it is a folder"),
        ("[./dos.sh]", "Unix line ends"),
        ("[./alien.sh]", "names /no/such/shell, which does not exist"),
    ] {
        lab.config(&format!("modes: [{{name: m, command: {command}}}]"));
        lab.run(&[]).exits(2).says("mode m").says(cause);
    }
    lab.write("corpus/INPUTS/A/own.sh", HONEST);
    lab.write("tool.sh", format!("#!/bin/bash\n{HONEST}"));
    lab.config("modes: [{name: m, command: [sh, own.sh]}, {name: n, command: [sh, tool.sh]}]");
    lab.run(&[]).exits(0).says("tool.sh is written for bash, but sh runs it");
    assert_eq!(lab.results(&["status"]), ["correct"; 4]);
}

#[test]
fn a_crash_and_a_mode_without_answers_show_the_end_of_their_log() {
    let lab = lab("echo starting; echo 'no licence' >&2; exit 2", "");
    let ended = lab.run(&[]).exits(1).says("Warning: mode m answered nothing (2 crash)");
    ended.says("its log ends: starting | no licence");
    assert_eq!(lab.table("out/tables/crashes.csv")[0]["end_of_the_log"], "no licence");
    lab.write("tool.sh", "echo 'usage: tool FILE'");
    lab.run(&["--rerun", "changed"]).exits(0).says("(2 unknown)").says("usage: tool FILE");
    let page = lab.read("out/report.html");
    assert!(page.contains("usage: tool FILE") && !page.contains("No wrong verdict and no crash"));
}

#[test]
fn a_crash_within_a_script_that_exits_with_0_is_a_crash() {
    let lab = Lab::new();
    lab.instance("Ring");
    lab.write("head.sh", "ulimit -c 0\nsh -c 'kill -SEGV $$'\necho done\n");
    lab.config(
        "unit: examination\nmodes:\n- {name: bash, command: [bash, head.sh], env: {LC_ALL: C}}\n\
         - {name: sh, command: [sh, head.sh], env: {LC_ALL: C}}",
    );
    lab.run(&[]).exits(1).says("Crashes");
    assert_eq!(lab.results(&["status", "ending"]), ["crash exit status 0 (Segmentation fault)"; 4]);
}

#[test]
fn near_answers_are_read_or_shown_everywhere() {
    let lab = lab(
        "echo '[12:00:01] INFO formula A-00 T'; echo FORMULA A-1 FALSE TECHNIQUES X",
        "unit: examination",
    );
    let why = "its id is not that of any formula";
    lab.run(&[])
        .exits(0)
        .says("Running 2 cases")
        .says(why)
        .says("mode m gave 1 verdict outside the protocol's form");
    assert_eq!(lab.results(&["status"]), ["correct", "unknown"]);
    assert!(lab.read("out/report.html").contains(">FORMULA A-1 FALSE TECHNIQUES X</td>"));
    let replayed = lab.petribench(&["replay", "out"]).exits(0).text;
    assert_eq!(
        replayed.matches(&format!("`FORMULA A-1 FALSE TECHNIQUES X` does not count: {why}")).count(),
        2
    );
}

#[test]
fn a_tool_may_echo_an_id_with_spaces() {
    let lab = lab("echo FORMULA q holds 00 TRUE; echo FORMULA q holds 01 FALSE", "unit: examination");
    let file = "corpus/INPUTS/A/ReachabilityCardinality.xml";
    lab.write(file, lab.read(file).replace("<id>A-", "<id>q holds "));
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["formula", "verdict"]), ["q_holds_00 TRUE", "q_holds_01 FALSE"]);
}

#[test]
fn a_count_of_states_is_not_the_verdict_on_deadlocks() {
    let tool = "echo STATE_SPACE STATES 4 TECHNIQUES X; echo FORMULA ReachabilityDeadlock FALSE TECHNIQUES SEQUENTIAL_PROCESSING EXPLICIT";
    let lab = lab(tool, "examinations: [RD]");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status", "method"]), ["correct SEQUENTIAL_PROCESSING EXPLICIT"]);
}

#[test]
fn a_case_is_a_row_of_the_results_in_every_message() {
    let lab = lab(HONEST, "");
    lab.config("unit: examination\nmodes: [{name: m, command: [sh, tool.sh]}, {name: n}]");
    lab.run(&["--dry-run"]).exits(0).says("4 cases in 2 processes");
    lab.run(&[]).exits(0).says("Running 4 cases and 1 reduction\n");
    assert_eq!(lab.results(&["status"]).len(), 4);
    lab.petribench(&["status", "out"]).exits(0).says("4 of 4 cases and 1 of 1 reduction finished");
    lab.run(&["--repeat", "2"]).exits(0).says("Resuming: 4 of 8 cases and 1 of 1 reduction are finished");
}

#[test]
fn more_jobs_than_cores_are_cut_down_with_a_warning() {
    lab(HONEST, "").run(&["--jobs", "100000"]).exits(0).says("not 100000");
}

#[test]
fn instances_leave_the_disk_when_they_are_done() {
    let lab = lab("ls \"${0%/*}\"/tmp/petribench-scratch-*/.tmp*/model.pnml | wc -l", "unit: examination");
    ["B", "C", "D", "E"].into_iter().for_each(|name| lab.instance(name));
    lab.run(&["--jobs", "1"]).exits(0);
    assert_eq!(logs(&lab), ["1", "2", "2", "2", "2"]);
}

#[test]
fn a_dry_run_gives_the_cases_and_the_longest_time() {
    let lab = lab(HONEST, "repeat: 3");
    lab.run(&["--dry-run", "--wall", "1h"])
        .exits(0)
        .says("6 cases of at most 60 min")
        .says("one at a time: 6.0 h");
    assert!(!lab.path("out").exists());
}

#[test]
fn a_config_reads_the_same_however_it_was_saved() {
    let lab = lab(HONEST, "name: é");
    let text = lab.read("run.yaml");
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = text.chars().map(|c| c as u8).collect();
    for bytes in
        [format!("\u{feff}{text}").into_bytes(), text.replace('\n', "\r\n").into_bytes(), utf16, latin1]
    {
        lab.write("run.yaml", bytes);
        lab.run(&["--dry-run"]).exits(0).says("é: 1 instances, 2 formulas");
    }
}

/// A tool that prints the contest's oracle is right in all 13 examinations, and one that is off is wrong.
#[test]
fn all_examinations_are_judged_on_contest_instances() {
    let Some(data) = contest_data() else { return };
    let (lab, corpus) = (Lab::new(), data.join("mcc/2020"));
    let instances = ["AirplaneLD-PT-0010", "Philosophers-COL-000005"];
    let mut unpack = lab.program("tar", &["--wildcards", "-xzf"]);
    unpack.arg(corpus.join("oracle.tar.gz")).args(instances.map(|name| format!("oracle/{name}-*")));
    assert!(unpack.status().unwrap().success());
    lab.write("tool.sh", r#"sed "$1" "$(grep -lx "$BK_INPUT $BK_EXAMINATION" "${0%/*}"/oracle/*)""#);
    lab.config(&format!(
        "corpus: {corpus:?}\ninstances: {instances:?}\nunit: examination\nexaminations: [ReachabilityCardinality, \
         ReachabilityFireability, ReachabilityDeadlock, UpperBounds, StateSpace, CTLCardinality, CTLFireability, \
         LTLCardinality, LTLFireability, OneSafe, QuasiLiveness, Liveness, StableMarking]\nmodes:\n\
         - {{name: right, command: [sh, tool.sh, '']}}\n\
         - {{name: wrong, command: [sh, tool.sh, 's/ TRUE/ FALSE/;t;s/ FALSE/ TRUE/;t;s/ TECH/1 TECH/']}}"
    ));
    lab.run(&[]).exits(1);
    let mut judged = lab.results(&["examination", "mode", "status"]);
    assert_eq!(judged.len(), 2 * 2 * (7 * 16 + 4 + 5));
    judged.sort();
    judged.dedup();
    assert_eq!(judged.len(), 2 * 13);
    assert!(
        judged.iter().all(|row| row.ends_with("right correct") || row.ends_with("wrong wrong")),
        "{judged:?}"
    );
}

#[test]
fn a_tool_ignores_no_signal_however_the_run_was_started() {
    let lab = lab("grep SigIgn /proc/self/status", "unit: examination");
    let start = ["-c", "trap '' INT QUIT HUP; exec \"$0\" run run.yaml --out out", common::PETRIBENCH];
    assert!(lab.program("sh", &start).output().unwrap().status.success());
    let ignored = u64::from_str_radix(logs(&lab)[0].strip_prefix("SigIgn:\t").unwrap(), 16).unwrap();
    // From 32 on, signals belong to the C library.
    assert_eq!(ignored % (1 << 31), 0);
}

#[test]
fn a_tapaal_that_cannot_start_is_a_crash() {
    let lab = lab(include_str!("../../scripts/run-tapaal"), "");
    lab.config("unit: examination\nmodes: [{name: m, command: [bash, tool.sh, no-such-verifypn, B]}]");
    lab.run(&[]);
    assert_eq!(lab.results(&["status"]), ["crash"; 2]);
}
