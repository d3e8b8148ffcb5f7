//! A run survives whatever stops it, and never mixes results.

mod common;

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};

use common::{Ended, HONEST, Lab, PETRIBENCH, wait_until};
use rustix::process::{Pid, Signal, kill_process, kill_process_group};

const MODE: &str = "modes:\n- {name: m, command: [sh, tool.sh]}\n";
const ALL_CORRECT: [&str; 4] = ["A-00 correct", "A-01 correct", "B-00 correct", "B-01 correct"];

fn lab(tool: &str) -> Lab {
    let lab = Lab::new();
    lab.instance("A");
    lab.instance("B");
    lab.write("tool.sh", tool.replace("LAB", &format!("'{}'", lab.path("").display())) + "\n" + HONEST);
    lab.config(MODE);
    lab
}

/// A run that has finished instance A, and hangs on B until the file `go` exists.
fn stuck_run() -> (Lab, Child) {
    let lab = lab("while [ $BK_INPUT = B -a ! -e LAB/go ]; do touch LAB/hanging; sleep 0.05; done");
    let mut command = lab.command(&["run", "run.yaml", "--out", "out", "--jobs", "1"]);
    let child = command.process_group(0).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until(|| lab.path("hanging").exists());
    (lab, child)
}

#[track_caller]
fn resumes_with_one_result_a_case(lab: &Lab) {
    lab.write("go", "");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["formula", "status"]), ALL_CORRECT);
    assert_eq!(lab.journal().len(), 4);
}

#[test]
fn ctrl_c_keeps_what_is_finished_and_records_nothing_else() {
    let (lab, child) = stuck_run();
    kill_process_group(Pid::from_child(&child), Signal::INT).unwrap();
    Ended::from(child.wait_with_output().unwrap()).exits(3).says("2 cases are left");
    assert_eq!(lab.results(&["formula", "status"]), ALL_CORRECT[..2]);
    resumes_with_one_result_a_case(&lab);
}

#[test]
fn kill_loses_no_finished_case_and_leaves_no_files_for_long() {
    let (lab, mut child) = stuck_run();
    kill_process(Pid::from_child(&child), Signal::KILL).unwrap();
    child.wait().unwrap();
    lab.petribench(&["status", "out"]).exits(3).says("2 of 4 cases finished, no coordinator is running");
    resumes_with_one_result_a_case(&lab);
    wait_until(|| fs::read_dir(lab.path("tmp")).unwrap().count() == 0);
}

#[test]
fn a_running_run_shows_its_state_and_refuses_a_second_coordinator() {
    let (lab, child) = stuck_run();
    lab.petribench(&["status", "out"]).exits(3).says("2 of 4 cases finished, running").says("m  2 correct");
    lab.run(&[]).exits(2).says("in use by another petribench");
    lab.write("go", "");
    Ended::from(child.wait_with_output().unwrap()).exits(0);
    assert_eq!(lab.journal().len(), 4);
}

#[test]
fn a_tool_that_changes_under_a_run_stops_it() {
    let (lab, child) = stuck_run();
    lab.write("new.sh", HONEST);
    fs::rename(lab.path("new.sh"), lab.path("tool.sh")).unwrap();
    lab.write("go", "");
    Ended::from(child.wait_with_output().unwrap())
        .exits(3)
        .says("tool.sh changed while the run was going on");
    assert_eq!(lab.journal().len(), 2);
}

#[test]
fn a_power_cut_costs_only_the_lines_that_it_damaged() {
    let lab = lab("");
    lab.run(&[]).exits(0);
    let whole = lab.read("out/journal.jsonl");
    let lines: Vec<_> = whole.split_inclusive('\n').collect();
    let torn = &whole[..whole.len() - 40];
    let unended = whole.trim_end();
    let zeroed = whole.replace(lines[2].trim_end(), &"\0".repeat(5000));
    let padded = format!("{torn}{}", "\0".repeat(5000));
    for damaged in [torn, unended, &zeroed, &padded] {
        lab.write("out/journal.jsonl", damaged);
        lab.run(&[]).exits(0).says("3 of 4 cases are finished");
        assert_eq!(lab.results(&["formula", "status"]), ALL_CORRECT);
        assert_eq!(lab.journal().len(), 4);
    }
}

#[test]
fn a_journal_that_cannot_grow_stops_the_run_resumably() {
    let lab = lab("head -c 9000 /dev/zero | tr '\\0' x; echo");
    // 48 blocks of 512 bytes hold two of the four results.
    let limited = ["-c", "ulimit -f 48; exec \"$0\" run run.yaml --out out", PETRIBENCH];
    Ended::from(lab.program("sh", &limited).output().unwrap())
        .exits(3)
        .says("cannot write out/journal.jsonl");
    assert_eq!(lab.journal().len(), 2);
    resumes_with_one_result_a_case(&lab);
}

#[test]
fn a_full_disk_stops_the_run_resumably() {
    let lab = lab("head -c 30000 /dev/zero | tr '\\0' x; echo");
    fs::create_dir(lab.path("disk")).unwrap();
    let script = "mount -t tmpfs -o size=80k none disk || exit 77
        \"$0\" run run.yaml --out disk/out; status=$?; cp -r disk/out out; exit $status";
    let mountable = lab.program("unshare", &["-Urm", "mount", "-t", "tmpfs", "none", "disk"]).status();
    if !mountable.is_ok_and(|status| status.success()) {
        return common::skip("this machine allows no mount namespace");
    }
    let ended =
        Ended::from(lab.program("unshare", &["-Urm", "sh", "-c", script, PETRIBENCH]).output().unwrap());
    ended.exits(3).says("No space left on device");
    assert_eq!(lab.journal().len(), 2);
    resumes_with_one_result_a_case(&lab);
}

#[test]
fn a_change_is_named_and_only_its_cases_are_run_again() {
    let lab = lab("");
    lab.run(&[]).exits(0);
    let model = lab.read("corpus/INPUTS/B/model.pnml") + "<!-- edited -->";
    let changes: [(&dyn Fn(), &str, usize); 4] = [
        (&|| lab.write("corpus/INPUTS/B/model.pnml", &model), "instance B: its content changed", 2),
        (&|| lab.write("tool.sh", HONEST), "tool.sh changed", 4),
        (
            &|| lab.config(&format!("limits: {{wall: 99, memory: 1G}}\n{MODE}")),
            "wall changed from 120s to 99s",
            4,
        ),
        (
            &|| lab.config(&format!("unit: examination\n{MODE}")),
            "unit changed from formula to examination",
            2,
        ),
    ];
    for (change, message, cases) in changes {
        let before = lab.journal().len();
        change();
        lab.run(&[]).exits(2).says(message).says("--rerun changed");
        assert_eq!(lab.journal().len(), before);
        lab.run(&["--rerun", "changed"]).exits(0);
        assert_eq!((lab.journal().len() - before, lab.results(&["status"]).len()), (cases, 4), "{message}");
    }
}

#[test]
fn a_log_that_a_script_keeps_beside_itself_is_no_change_of_the_tool() {
    let lab = lab("");
    let script =
        format!(r#"home=$(dirname "$0"); echo $$ | tee -a "$home/log" "$home/bin/run.log"; {HONEST}"#);
    lab.write("tool/head.sh", script);
    lab.write("tool/bin/log/writer.py", "");
    lab.config("modes: [{name: m, command: [sh, tool/head.sh], files: tool}]");
    lab.run(&["--instances", "A"]).exits(0);
    assert_eq!(lab.read("tool/log").lines().count(), 2);
    lab.run(&[]).exits(0).says("2 of 4 cases are finished");
    lab.write("tool/bin/log/writer.py", "pass");
    lab.run(&[]).exits(2).says("writer.py changed");
}

#[test]
fn adding_instances_modes_or_repeats_runs_only_the_new_cases() {
    let lab = lab("");
    lab.run(&["--instances", "A"]).exits(0);
    lab.run(&[]).exits(0).says("2 of 4 cases are finished");
    lab.config(&format!("{MODE}- {{name: n, command: [sh, tool.sh]}}"));
    lab.run(&[]).exits(0).says("4 of 8 cases are finished");
    lab.run(&["--repeat", "2"]).exits(0).says("8 of 16 cases are finished");
    assert_eq!((lab.journal().len(), lab.results(&["status"]).len()), (16, 16));
}

#[test]
fn a_mode_that_leaves_and_comes_back_changed_is_noticed() {
    let lab = lab("");
    lab.run(&[]).exits(0);
    lab.config("modes: [{name: other, command: [sh, tool.sh]}]");
    lab.run(&[]).exits(0).says("4 cases are finished but no longer in the config");
    assert_eq!(lab.results(&["mode"]), ["other"; 4]);
    lab.config("modes: [{name: m, command: [sh, tool.sh, fast]}]");
    lab.run(&[]).exits(2).says("mode m: command changed");
}

#[test]
fn cases_can_be_run_again_by_status() {
    let lab = lab("[ $BK_INPUT = A -o -e LAB/go ] || exit 9");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status", "ending"])[3], "crash exit status 9");
    lab.write("go", "");
    lab.run(&["--rerun", "timeout,crash"]).exits(0).says("2 of 4 cases are finished");
    assert_eq!(lab.results(&["formula", "status"]), ALL_CORRECT);
}

#[test]
fn repeats_and_modes_are_interleaved() {
    let lab = lab("");
    lab.config(&format!("unit: examination\nrepeat: 2\n{MODE}- {{name: n, command: [sh, tool.sh]}}"));
    lab.run(&["--jobs", "1", "--instances", "A"]).exits(0);
    let order: Vec<_> =
        lab.journal().iter().map(|r| format!("{}{}", r["case"]["mode"], r["case"]["repeat"])).collect();
    assert_eq!(order, ["\"m\"1", "\"n\"1", "\"m\"2", "\"n\"2"]);
}

#[test]
fn a_case_can_be_replayed_without_being_recorded() {
    let lab = lab("[ -e LAB/go ] || { echo 'no licence' >&2; exit 9; }");
    lab.run(&[]).exits(1);
    lab.petribench(&["replay", "out", "--instance", "B"]).exits(2).says("more than one case fits");
    lab.write("go", "");
    let replayed = lab.petribench(&["replay", "out", "--formula", "B-01"]).exits(0);
    replayed
        .says("$ sh ")
        .says("| no licence")
        .says("B-01: crash")
        .says("| FORMULA B-01 FALSE")
        .says("B-01: correct");
    assert_eq!(lab.journal().len(), 4);
}

#[test]
fn somebody_elses_files_are_not_overwritten() {
    for name in
        ["results.csv", "journal.jsonl", "manifest.json", "tables/modes.csv", "plots/cactus.svg", "slurm/a"]
    {
        let (lab, path) = (lab(""), format!("out/{name}"));
        lab.write(&path, "mine");
        lab.run(&[]).exits(2).says(name.split('/').next().unwrap());
        assert_eq!(lab.read(&path), "mine");
    }
}
