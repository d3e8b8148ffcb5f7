//! How the checker's commands end when memory or the disk runs out, or a signal comes.

mod common;

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use common::{Ended, Lab, PETRIBENCH};
use rustix::process::{Pid, Signal, kill_process};

/// An unbounded net whose liveness no method decides.
const UNBOUNDED: &str = "pl s (1)\ntr a s -> s p\ntr b p*2 s -> s q\ntr c p q -> p*3\ntr d q*2 p -> q\n";

fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("n.net", UNBOUNDED);
    lab
}

/// Runs a line of the shell, in which `$0` is the program.
fn shell(lab: &Lab, line: &str) -> Ended {
    lab.program("sh", &["-c", line, PETRIBENCH]).output().unwrap().into()
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let lab = Lab::new();
    lab.write("n.net", String::from_iter((0..2000).map(|it| format!("tr t{it} p{it} -> q{it}\n"))));
    lab.write("out/old.net", "old");
    for command in ["unfold n.net --out", "reduce n.net --reduce none --save"] {
        let line = format!("trap '' XFSZ; ulimit -f 4; exec \"$0\" {command} out/old.net");
        shell(&lab, &line).exits(2).says("out/old.net: File too large");
        assert_eq!((&*lab.read("out/old.net"), lab.path("out").read_dir().unwrap().count()), ("old", 1));
    }
}

#[test]
fn an_output_can_be_standard_output_that_goes_to_a_file() {
    let lab = lab();
    shell(&lab, "\"$0\" reduce n.net --stats /dev/stdout > both").exits(0);
    let both = lab.read("both");
    assert!(both.starts_with("{\n") && both.contains("}\n#"), "{both}");
}

#[test]
fn many_threads_fit_into_a_limited_address_space() {
    for limit in ["-v 1000000", "-d 1000000"] {
        let line =
            format!("ulimit {limit}; exec \"$0\" check n.net --formula 'AG s = 1' --threads 64 --evidence e");
        shell(&lab(), &line).exits(0).says("FORMULA Formula TRUE");
    }
}

#[test]
fn a_call_that_runs_out_of_memory_says_so_and_does_not_abort() {
    let lab = lab();
    let ended = shell(&lab, "exec \"$0\" check n.net --examination Liveness --memory 1").exits(0);
    ended.says("CANNOT_COMPUTE").says("memory ran out");
    lab.write(
        "huge.net",
        format!("tr t {} ->", String::from_iter((0..2_000_000).map(|it| format!("p{it} ")))),
    );
    shell(&lab, "ulimit -v 250000; exec \"$0\" check huge.net --deadlock").exits(0).says("memory ran out");
    shell(&lab, "ulimit -v 250000; exec \"$0\" reduce huge.net").exits(3).says("memory ran out");
}

#[test]
fn a_signal_prints_what_is_known_and_is_passed_on() {
    let lab = lab();
    for (command, signal, parts) in [
        ("profile --budget 600", Signal::INT, ["3 places, 4 transitions", "unknown: interrupted"]),
        (
            "check --formula AG(s=1) --methods walk --reduce none --statistics",
            Signal::TERM,
            ["# STATISTIC places 3", "interrupted with 1 formula open: Formula"],
        ),
    ] {
        let mut command = lab.command(&Vec::from_iter(command.split(' ').chain(["n.net", "--verbose"])));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // The first line of the log shows that the work has begun.
        let mut log = BufReader::new(child.stderr.take().unwrap());
        log.read_line(&mut String::new()).unwrap();
        kill_process(Pid::from_child(&child), signal).unwrap();
        let log = std::io::read_to_string(log).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(signal.as_raw()));
        let text = Ended::from(output).text + &log;
        assert!(parts.iter().all(|part| text.contains(part)), "{text}");
    }
}

#[test]
fn the_contests_script_says_cannot_compute_only_in_place_of_an_answer() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../BenchKit_head.sh");
    for (model, program, status, first_word) in [
        (UNBOUNDED, PETRIBENCH, 0, "FORMULA"),
        ("tr t p?-1 -> q", PETRIBENCH, 2, "DO_NOT_COMPETE"),
        ("no net", PETRIBENCH, 2, "CANNOT_COMPUTE"),
        (UNBOUNDED, "./missing", 127, "CANNOT_COMPUTE"),
    ] {
        let lab = Lab::new();
        lab.write("model.net", model);
        let mut command = lab.program(script, &[]);
        let output = command.env("PETRIBENCH", program).env("BK_EXAMINATION", "OneSafe").output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let words =
            text.lines().filter(|line| !line.starts_with('#')).flat_map(|line| line.split(' ').next());
        assert_eq!((output.status.code(), Vec::from_iter(words)), (Some(status), vec![first_word]));
    }
}
