use super::*;

fn error(text: &str) -> String {
    format!("{:#}", Config::parse(text).unwrap_err())
}

fn modes(text: &str) -> Vec<(String, String, String)> {
    let modes = Config::parse(&format!("modes: [{text}]")).unwrap().modes;
    modes.iter().map(|mode| (mode.name.clone(), mode.rules(), mode.methods())).collect()
}

#[test]
fn an_error_gives_the_line_the_key_and_a_suggestion() {
    for (text, parts) in [
        ("name: x\nlimts: {}", ["line 2", "`limts`", "did you mean `limits`?"]),
        ("limits:\n  cores: 1\n  timeout: 2s", ["line 3", "`timeout`", "did you mean `wall`?"]),
        ("limits:\n  cores: 1\n  wall: soon", ["line 3", "limits.wall", "2.5s"]),
        ("limits:\n  cores: 1\n  memory: 4096", ["line 3", "limits.memory", "4096MiB"]),
        ("limits:\n  wall: 1\n  cores: 0", ["line 3", "limits.cores", "nonzero"]),
        ("name: x\nunit: formulas", ["line 2", "unit", "did you mean `formula`?"]),
        (
            "name: x\nexaminations: [ReachabilityCardinalty]",
            ["line 2", "examinations", "ReachabilityCardinality"],
        ),
        ("modes:\n- name: a\n- name: b\n  method: bmc", ["line 4", "modes[1]", "did you mean `methods`?"]),
        ("modes:\n- name: a\n  methods: [bcm]", ["line 3", "modes[0].methods", "bmc"]),
        ("modes:\n- name: a\n  reduce: papr", ["line 3", "modes[0].reduce", "paper"]),
        ("modes:\n- name: a\n  sweep: leave_one_out", ["line 3", "sweep", "did you mean `leave-one-out`?"]),
        ("modes:\n- name: a\n- name: a", ["line 3", "modes[1]", "two modes are named `a`"]),
        ("modes:\n- name: a\n- reduce: all", ["line 3", "modes[1]", "`name`"]),
        ("modes:\n- {name: a, command: x, reduce: all}", ["line 2", "`reduce`", "`command`"]),
        ("modes:\n- {name: a, command: 'x {modle}'}", ["line 2", "{modle}", "did you mean {model}?"]),
        ("modes:\n- {name: a, command: [x, {model}]}", ["line 2", "modes[0].command", "in quotes"]),
        ("modes:\n- {name: a, command: x, sweep: {depth: [1]}}", ["line 2", "`depth`", "{depth}"]),
        ("modes:\n- {name: a, sweep: {sead: [1]}}", ["line 2", "`sead`", "did you mean `seed`?"]),
        ("modes:\n- {name: a, sweep: {seed: [x]}}", ["line 2", "sweep.seed", "whole number"]),
        ("modes:\n- {name: a, seed: 1, sweep: {seed: [2]}}", ["line 2", "seed", "both set and swept"]),
        ("modes:\n- {name: a, sweep: {reduce: [papr]}}", ["line 2", "sweep.reduce", "paper"]),
        ("modes:\n- {name: a, command: 'x {d}', sweep: {d: []}}", ["line 2", "sweep.d", "no values"]),
        ("modes:\n- {name: a, command: 'x {d}', sweep: {d: [1, 1]}}", ["line 2", "two modes", "`a-1`"]),
        (
            "modes:\n- {name: a, command: 'x {cores}', sweep: {cores: [1]}}",
            ["line 2", "{cores}", "another name"],
        ),
        ("modes:\n- {name: a, command: x, sweep: leave-one-out}", ["line 2", "leave-one-out", "built-in"]),
        ("modes:\n- name: a\n  columns: {n: '(a'}", ["line 3", "columns.n", "unclosed group"]),
        ("modes:\n- name: a\n  columns: {n: 'n=\\d+'}", ["line 3", "`n`", "one pair of brackets"]),
        ("modes:\n- name: a\n  columns: {n: \"(\\d+)\"}", ["line 3", "escape", "single quotes"]),
        ("modes:\n- name: a\n  columns: {cpu_s: '(1)'}", ["line 3", "`cpu_s`", "another name"]),
        ("modes:\n- name: a\n  columns: {run: '(1)'}", ["line 3", "`run`", "another name"]),
        (
            "modes:\n- name: a\n  columns: {n: {pattern: (1), take: summ}}",
            ["line 3", "take", "did you mean `sum`?"],
        ),
        ("modes:\n- {name: a, command: x, keep: ../up}", ["line 2", "../up", "working folder"]),
        ("modes:\n- {name: a, reduce: all, reducer: x}", ["line 2", "`reducer`", "`reduce`"]),
        ("modes:\n- {name: a, reducer: 'x {formulas}'}", ["line 2", "reducer", "{formulas}"]),
        ("modes:\n- &a {name: a}\n- <<: *a\n  name: b\n  method: bmc", ["line 5", "modes[1]", "| "]),
        ("x-a: &a\n  seed: x\nmodes:\n- {<<: *a, name: b}", ["line 2", "modes[0].seed", "seed: x"]),
        ("modes:\n- name: a\n  <<: base", ["line 3", "`<<`", "*base"]),
        ("modes:\n- name: a\n  <<: *base", ["line 3", "unknown anchor", "<<: *base"]),
        ("name: x\nhosts: [node1]", ["line 2", "hosts[0]", "{ssh: node1, slots: 8}"]),
        ("name: x\nrepeat: '2'", ["line 2", "repeat", "without quotes"]),
        ("name: x\nunit:\u{a0}formula\nrepeat: 2", ["line 2:", "unit", "non-breaking space"]),
        ("# mine\nname:\u{a0}x", ["line", "name", "non-breaking space"]),
        ("limits:\n\twall: 1s", ["line 2", "wall", "not tabs"]),
        ("name: x\ninstances: [*-PT-*]", ["line 2", "instances", "in quotes"]),
    ] {
        let message = error(text);
        assert!(parts.iter().all(|part| message.contains(part)), "{text}\n{message}");
    }
    assert!(error("# nothing yet\n").contains("empty"));
}

#[test]
fn braces_meant_for_a_shell_or_awk_are_no_placeholders() {
    let config = Config::parse("modes: [{name: a, command: [sh, -c, 'echo ${models} | awk {print} {a,b}']}]");
    assert_eq!(config.unwrap().modes[0].command.len(), 3);
    let code = r#"print(f"{pid} {uid} {event} {evidence}")"#;
    let config = Config::parse(&format!("modes: [{{name: a, command: [python3, -c, '{code}']}}]"));
    assert_eq!(config.unwrap().modes[0].command[2], code);
}

#[test]
fn a_mode_is_named_after_a_number_with_its_sign_and_an_option_without_its_dashes() {
    let config = Config::parse("modes: [{name: a, command: 'x {p}', sweep: {p: [1, -1, --fast]}}]").unwrap();
    assert_eq!(Vec::from_iter(config.modes.iter().map(|mode| &mode.name)), ["a-1", "a--1", "a-fast"]);
}

#[test]
fn a_product_has_every_pair() {
    let names: Vec<_> = modes("{name: m, sweep: {reduce: [none, paper], methods: [bmc, [bmc, pdr]]}}");
    let expected = [
        ("m-none-bmc", "none", "bmc"),
        ("m-none-bmc+pdr", "none", "bmc,pdr"),
        ("m-paper-bmc", "paper", "bmc"),
        ("m-paper-bmc+pdr", "paper", "bmc,pdr"),
    ];
    assert_eq!(names, expected.map(|(name, rules, methods)| (name.into(), rules.into(), methods.into())));
}

#[test]
fn a_sweep_fills_any_command_with_its_values_as_they_are_spelled() {
    let text = "modes:
      - {name: t, command: 'x -d {depth} {mode} {model}', env: {D: '{depth}'}, sweep: {depth: [1.10, 007], mode: ['', --fast]}}
      - {name: 'seed{seed}', sweep: {seed: [4, 5]}}";
    let show = |mode: &Mode| {
        format!("{} {:?} {:?} {:?}", mode.name, mode.command.join(" "), mode.env.get("D"), mode.seed)
    };
    let expected = [
        r#"t-1.10-none "x -d 1.10 {model}" Some("1.10") None"#,
        r#"t-1.10-fast "x -d 1.10 --fast {model}" Some("1.10") None"#,
        r#"t-007-none "x -d 007 {model}" Some("007") None"#,
        r#"t-007-fast "x -d 007 --fast {model}" Some("007") None"#,
        r#"seed4 "" None Some(4)"#,
        r#"seed5 "" None Some(5)"#,
    ];
    assert_eq!(Vec::from_iter(Config::parse(text).unwrap().modes.iter().map(show)), expected);
}

#[test]
fn a_merged_config_equals_the_one_that_is_written_out() {
    let merged = r#"
x-limits: &limits {wall: 01:30:00, cores: 2}
x-env: &env {A: 1.10, B: 'é: "{x}" # \d'}
limits: {cores: 3, <<: *limits}
examinations: []
slurm:
modes:
  - &a {name: a, command: [sleep, 1, '-', ''], env: *env}
  - &b
    name: b
    command: tool {model}, again
    files: f
  - {<<: [*a, *b], name: c}
  - name: d
    <<: *b
    env: {<<: *env, A: ~x}
"#;
    let plain = r#"
limits: {cores: 3, wall: 90min}
examinations: []
modes:
  - {name: a, command: [sleep, '1', '-', ''], env: {A: '1.10', B: 'é: "{x}" # \d'}}
  - {name: b, command: 'tool {model}, again', files: f}
  - {name: c, command: [sleep, '1', '-', ''], env: {A: '1.10', B: 'é: "{x}" # \d'}, files: f}
  - {name: d, command: 'tool {model}, again', files: f, env: {A: '~x', B: 'é: "{x}" # \d'}}
"#;
    let [merged, plain] =
        [merged, plain].map(|text| serde_json::to_value(Config::parse(text).unwrap()).unwrap());
    assert_eq!(merged, plain);
}

#[test]
fn aliases_and_sweeps_that_multiply_are_refused() {
    let level = |n: usize| format!("x-{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(", "));
    let bomb = format!("x-0: &a0 [x]\n{}instances: *a12", String::from_iter((1..=12).map(level)));
    assert!(error(&bomb).contains("too much text"));
    let keys = String::from_iter((0..70).map(|n| format!("k{n}: [1, 2], ")));
    assert!(
        error(&format!("modes: [{{name: a, command: x, sweep: {{{keys}}}}}]"))
            .contains("more than 10000 modes")
    );
}

#[test]
fn all_stands_for_the_thirteen_examinations() {
    for text in ["examinations: all", "examinations: [RC, ALL]"] {
        assert_eq!(Config::parse(text).unwrap().examinations, Examination::ALL);
    }
}

#[test]
fn leave_one_out_has_the_whole_set_and_the_set_without_each_rule() {
    let rules_of =
        |text: &str| text.parse::<petribench_checker::RuleSet>().unwrap().names().collect::<Vec<_>>();
    let paper = rules_of("paper");
    let modes = modes("{name: p, reduce: paper, sweep: leave-one-out}");
    assert_eq!((modes.len(), &*modes[0].0, rules_of(&modes[0].1)), (paper.len() + 1, "p", paper.clone()));
    for ((name, rules, _), left_out) in modes[1..].iter().zip(&paper) {
        assert_eq!(*name, format!("p-no-{left_out}"));
        assert_eq!(rules_of(rules), Vec::from_iter(paper.iter().copied().filter(|rule| rule != left_out)));
    }
}

#[test]
fn every_shipped_config_reads_and_survives_the_manifest() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../configs");
    let paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.len() >= 4);
    for path in paths.iter().filter(|path| path.extension().is_some_and(|extension| extension == "yaml")) {
        let stored = serde_json::to_value(Config::read(path).unwrap()).unwrap();
        let again: Config = serde_json::from_value(stored.clone()).unwrap();
        assert_eq!(serde_json::to_value(again).unwrap(), stored);
    }
}

#[test]
fn the_manuals_configs_are_valid() {
    let mut checked = 0;
    for page in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs")).unwrap() {
        let page = page.unwrap().path();
        if page.extension().is_none_or(|extension| extension != "md") {
            continue;
        }
        let text = std::fs::read_to_string(page).unwrap();
        for block in text.split("```").filter_map(|block| block.strip_prefix("yaml\n")) {
            // A block that only selects instances lists alternatives.
            let is_list = block.lines().all(|line| line.starts_with("instances:"));
            for config in if is_list { block.lines().collect() } else { vec![block] } {
                Config::parse(config).unwrap_or_else(|error| panic!("{config}\n{error:#}"));
                checked += 1;
            }
        }
    }
    assert!(checked >= 10);
}
