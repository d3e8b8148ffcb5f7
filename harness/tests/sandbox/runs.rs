//! The sandbox as a user meets it, on a machine that allows namespaces and on one that forbids them.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process_group};
use serde_json::json;

use crate::LITTER;
use crate::common::{Ended, HONEST, Lab, PETRIBENCH, skip, wait_until};
use crate::keeper::namespaces_allowed;

const RUN: [&str; 4] = ["run", "run.yaml", "--out", "out"];
/// These limits belong to the user namespace that the test makes, not to the machine.
const FORBID: &str = "for kind in user pid; do echo 0 > /proc/sys/user/max_${kind}_namespaces; done";

/// Runs `test` on both machines, in a lab whose only mode is the script `tool`.
fn on_both_machines(tool: &str, test: impl Fn(&Lab, bool)) {
    if !namespaces_allowed(None) {
        return skip("this machine allows no user namespaces");
    }
    for namespaces in [true, false] {
        let lab = Lab::new();
        lab.instance("Ring");
        lab.write("tool.sh", tool);
        let env = json!({"LAB": lab.path("")});
        lab.config(&format!("modes: [{{name: m, command: [sh, tool.sh], env: {env}}}]"));
        test(&lab, namespaces);
    }
}

fn petribench(lab: &Lab, namespaces: bool, arguments: &[&str]) -> Command {
    let script = format!("{}; exec \"$@\"", if namespaces { ":" } else { FORBID });
    lab.program("unshare", &[&["-Ur", "sh", "-c", &script, "sh", PETRIBENCH], arguments].concat())
}

fn ended(mut command: Command) -> Ended {
    Ended::from(command.output().unwrap()).exits(0)
}

#[test]
fn the_mechanism_is_diagnosed_and_recorded_and_the_fallback_warns_once() {
    on_both_machines(HONEST, |lab, namespaces| {
        let mechanism = if namespaces { "namespaces" } else { "subreaper" };
        ended(petribench(lab, namespaces, &["doctor"])).says(&format!("isolation        {mechanism}"));
        let run = ended(petribench(lab, namespaces, &RUN));
        assert_eq!(run.text.matches("no namespaces").count(), usize::from(!namespaces), "{}", run.text);
        assert_eq!(lab.journal().iter().map(|result| &result["sandbox"]).collect::<Vec<_>>(), [mechanism; 2]);
    });
}

#[test]
fn only_namespaces_keep_a_tool_out_of_the_corpus_and_the_results() {
    on_both_machines(r#"touch "$LAB/corpus/x" "$LAB/out/x" || true"#, |lab, namespaces| {
        ended(petribench(lab, namespaces, &RUN));
        assert_eq!(["corpus/x", "out/x"].map(|name| lab.path(name).exists()), [!namespaces; 2]);
    });
}

#[test]
fn nothing_outlives_a_kill_for_the_coordinators_process_group() {
    // Every process of the tool inherits the lock.
    let tool = format!(r#"exec 9>>"$LAB/alive"; flock -s 9; {LITTER}; touch "$LAB/ready"; sleep 600"#);
    on_both_machines(&tool, |lab, namespaces| {
        let mut run =
            petribench(lab, namespaces, &RUN).process_group(0).stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| lab.path("ready").exists());
        let alive = File::open(lab.path("alive")).unwrap();
        assert!(alive.try_lock().is_err());
        kill_process_group(Pid::from_child(&run), Signal::KILL).unwrap();
        run.wait().unwrap();
        wait_until(|| alive.try_lock().is_ok());
    });
}
