//! The first steps of a new user, and the manners of the command line.

mod common;

use common::{Ended, HONEST, Lab};

#[test]
fn the_starter_config_is_valid_with_and_without_its_examples() {
    let lab = Lab::new();
    lab.petribench(&["init"]).exits(0).says("petribench run petribench.yaml");
    lab.petribench(&["run", "petribench.yaml", "--dry-run"]).exits(0).says("144 cases");
    let starter = lab.read("petribench.yaml");
    let examples =
        starter.lines().filter(|line| line.starts_with("# instances:") || line.contains("{name: best"));
    assert_eq!(examples.clone().count(), 3);
    for example in examples {
        lab.write("edited.yaml", starter.replace(example, &example.replacen("# ", "", 1)));
        lab.petribench(&["run", "edited.yaml", "--dry-run"]).exits(0);
    }
}

#[test]
fn init_overwrites_nothing() {
    let lab = Lab::new();
    lab.write("mine.yaml", "mine");
    lab.petribench(&["init", "mine.yaml"]).exits(2).says("exists already");
    assert_eq!(lab.read("mine.yaml"), "mine");
}

#[test]
fn help_has_examples_and_completions_work_in_bash() {
    let lab = Lab::new();
    lab.petribench(&["--help"]).exits(0).says("Examples:").says("Exit status:");
    lab.write("completions", lab.petribench(&["completions", "bash"]).exits(0).text);
    let tab = r#". ./completions; COMP_WORDS=(petribench run --dry) COMP_CWORD=2
                 _petribench petribench --dry run; echo "${COMPREPLY[@]}""#;
    Ended::from(lab.program("bash", &["-c", tab]).output().unwrap()).exits(0).says("--dry-run");
}

#[test]
fn a_missing_z3_comes_with_its_remedy() {
    let lab = Lab::new();
    lab.write("n.net", "tr t p -> q tr u q*2 -> p pl p (5)");
    lab.write("broken.so", "no library");
    // A file that is there is only loaded when a method needs it.
    for (method, file) in [("bmc", "none.so"), ("auto", "none.so"), ("integer", "broken.so")] {
        let mut check =
            lab.command(&["check", "n.net", "--deadlock", "--methods", method, "--reduce", "none"]);
        Ended::from(check.env("PETRIBENCH_Z3", lab.path(file)).output().unwrap())
            .exits(2)
            .says("petribench get-z3");
    }
}

#[test]
fn output_is_plain_off_a_terminal_and_a_closed_pipe_is_no_fault() {
    let lab = Lab::new();
    lab.instance("A");
    lab.write("tool.sh", HONEST);
    lab.config(&format!("modes: [{{name: m, command: [sh, '{}']}}]", lab.path("tool.sh").display()));
    assert!(!lab.run(&[]).exits(0).text.contains(['\x1b', '\r']));
    let model = "corpus/INPUTS/A/model.pnml";
    for arguments in [
        &["--help"][..],
        &["completions", "bash"],
        &["init", "-"],
        &["doctor"],
        &["reduce", model],
        &["check", model, "--deadlock"],
        &["run", "run.yaml", "--dry-run"],
        &["run", "run.yaml", "--out", "piped"],
        &["status", "out"],
        &["report", "out"],
        &["compare", "out", "piped"],
    ] {
        let closed = std::io::pipe().unwrap().1;
        let mut command = lab.command(arguments);
        let status = command.stdout(closed.try_clone().unwrap()).stderr(closed).status().unwrap();
        assert!(matches!(status.code(), Some(0 | 141)), "{arguments:?}: {status}");
    }
    assert_eq!(lab.table("piped/results.csv").len(), 2);
}

#[test]
fn get_z3_takes_the_newest_wheel_that_fits_and_says_what_to_do_without_one() {
    let lab = Lab::new();
    if !lab.program("python3", &["-m", "pip", "--version"]).output().is_ok_and(|pip| pip.status.success()) {
        return common::skip("pip is not installed");
    }
    let wheel = |version: &str, platform: &str| {
        let info = format!("z3_solver-{version}.dist-info");
        lab.write("z3/lib/libz3.so", version);
        lab.write(
            &format!("{info}/METADATA"),
            format!("Metadata-Version: 2.1\nName: z3-solver\nVersion: {version}\n"),
        );
        lab.write(&format!("{info}/WHEEL"), "Wheel-Version: 1.0\n");
        let file = format!("z3_solver-{version}-py3-none-{platform}.whl");
        assert!(
            lab.program("python3", &["-m", "zipfile", "-c", &file, "z3", &info]).status().unwrap().success()
        );
    };
    let get = || {
        let mut command = lab.command(&["get-z3", "lib"]);
        Ended::from(command.env("PIP_NO_INDEX", "1").env("PIP_FIND_LINKS", ".").output().unwrap())
    };
    wheel("4.12.0.0", "any");
    wheel("5.5.0.0", "manylinux_2_99_aarch64");
    get().exits(2).says("pip got no z3-solver wheel for this machine").says("PETRIBENCH_Z3");
    wheel("4.15.4.0", "any");
    get().exits(0).says("z3_solver-4.15.4.0");
    assert_eq!(lab.read("lib/libz3.so"), "4.15.4.0");
}
