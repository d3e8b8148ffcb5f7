//! The manual's examples print the values that it shows, and its links lead somewhere.
//!
//! Each page is followed from top to bottom, in a folder with `examples/` and `configs/`. A code block's language says how:
//!
//! - `console`: each command after `$ ` runs as it stands. It must exit with 0, or with N if it ends in `# exits N`, and
//!   print the lines below it. `...` stands for any text within a line, and alone for any further lines.
//! - `sh`: each `petribench` command must exit with 0. Runs are scaled down, since their counts depend on the clock.
//! - `bash`: needs another tool or a download, and runs only where a test below provides it.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Ended, Lab};

/// These flags and their values give way to `SMALL`, so that no example downloads anything or takes long.
const SCALE: [&str; 6] = ["--corpus", "--instances", "--list", "--sample", "--wall", "--cores"];
const SMALL: [&str; 8] = ["--corpus", "builtin", "--instances", "Kanban-*", "--wall", "0.3s", "--cores", "1"];

const ANYTHING: &str = "...";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn pages_in(folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "md")).collect()
}

/// The language and the text of each code block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// The arguments of each `petribench` command in a block without prompts.
fn commands(block: &str) -> impl Iterator<Item = Vec<String>> {
    block.lines().filter_map(|line| line.strip_prefix("petribench ")).map(|line| shlex::split(line).unwrap())
}

/// A folder with the files that the examples name.
fn checkout() -> Lab {
    let lab = Lab::new();
    let mut copy = lab.program("cp", &["-R"]);
    assert!(
        copy.args([root().join("examples"), root().join("configs")]).arg(".").status().unwrap().success()
    );
    lab.instance("A");
    for name in ["model.pnml", "ReachabilityCardinality.xml"] {
        lab.write(name, lab.read(&format!("corpus/INPUTS/A/{name}")));
    }
    lab
}

/// What every call must print of `line`. Methods race, so the one that wins and its witness can differ.
fn stable_part(line: &str) -> String {
    let words = Vec::from_iter(line.split_whitespace());
    let end = match words.first() {
        Some(&"WITNESS") => 2,
        Some(&("FORMULA" | "STATE_SPACE")) => 3,
        _ => words.len(),
    };
    words[..end.min(words.len())].join(" ")
}

fn fits(shown: &str, printed: &str) -> bool {
    let parts = Vec::from_iter(stable_part(shown).split(ANYTHING).map(regex::escape));
    regex::Regex::new(&format!("^{}$", parts.join(".*"))).unwrap().is_match(&stable_part(printed))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !["", ANYTHING].contains(&line.trim()))
}

/// The lines that only one side has. Their order is free, since answers are printed as they are found.
/// A page may leave out the `notes` of standard error, which depend on the machine.
fn differences(shown: &str, printed: &str, notes: &str) -> Vec<String> {
    let is_printed = |line: &str| lines(printed).chain(lines(notes)).any(|other| fits(line, other));
    let is_shown = |line: &str| shown.lines().any(|other| other == ANYTHING || fits(other, line));
    let missing = lines(shown).filter(|line| !is_printed(line)).map(|line| format!("not printed: {line}"));
    let extra = lines(printed).filter(|line| !is_shown(line)).map(|line| format!("not shown: {line}"));
    missing.chain(extra).collect()
}

fn follow_transcript(lab: &Lab, transcript: &str) {
    for example in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
        let status = command.split_once("# exits ").map_or(0, |(_, status)| status.parse().unwrap());
        let words = shlex::split(command.strip_prefix("petribench ").unwrap()).unwrap();
        let output = lab.command(&[]).args(words).output().unwrap();
        let [printed, notes] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        assert_eq!(output.status.code(), Some(status), "{command}\n{printed}{notes}");
        assert_eq!(differences(shown, &printed, &notes), [""; 0], "{command}\n{printed}{notes}");
    }
}

fn follow_in_small(lab: &Lab, block: &str) {
    for mut words in commands(block) {
        if ["run", "nightly"].contains(&words[0].as_str()) {
            while let Some(at) = words.iter().position(|word| SCALE.contains(&word.as_str())) {
                words.drain(at..at + 2);
            }
            words.extend(SMALL.map(String::from));
        }
        let ended = Ended::from(lab.command(&[]).args(&words).output().unwrap());
        assert_eq!(ended.code, Some(0), "{words:?}\n{}", ended.text);
    }
}

#[test]
fn every_page_can_be_followed() {
    for page in [pages_in("."), pages_in("docs")].concat() {
        println!("following {}", page.display());
        let lab = checkout();
        for (language, block) in blocks(&read(&page)) {
            match language {
                "console" => follow_transcript(&lab, block),
                "sh" => follow_in_small(&lab, block),
                _ => {}
            }
        }
    }
}

#[test]
fn another_value_is_a_difference_and_another_method_is_none() {
    let shown = "FORMULA f TRUE TECHNIQUES WALK\nWITNESS f t*2\nSTATES  23  ...";
    let printed = "STATES 23 by search\nFORMULA f TRUE TECHNIQUES BMC\nWITNESS f u\n";
    assert_eq!(differences(shown, printed, ""), [""; 0]);
    for (right, wrong) in
        [("TRUE", "FALSE"), ("23", "230"), ("WITNESS f u", ""), ("u\n", "u\nFORMULA g TRUE")]
    {
        assert_ne!(differences(shown, &printed.replace(right, wrong), ""), [""; 0], "{wrong}");
    }
}

#[test]
fn the_pages_show_the_files_as_they_are() {
    for (page, file) in [
        ("checking", "shop.net"),
        ("experiments", "first.yaml"),
        ("tools", "own-tool/wrapper.sh"),
        ("tools", "own-tool/mine.yaml"),
        ("tools", "own-tool/smpt.yaml"),
    ] {
        assert!(read(format!("docs/{page}.md")).contains(&read(format!("examples/{file}"))), "{file}");
    }
}

/// The built-in checker stands in for SMPT, behind the same command line.
#[test]
fn a_sweep_leads_to_its_rank() {
    let Some(data) = common::contest_data() else { return };
    let (lab, pages) = (checkout(), read("docs/tools.md") + &read("docs/reports.md"));
    let stand_in = format!(
        "import os, sys\nnet, xml = (sys.argv[sys.argv.index(flag) + 1] for flag in ('--net', '--xml'))\n\
         print('[BMC] > k = 3')\nos.execv({:?}, ['petribench', 'check', net, '--xml', xml])\n",
        common::PETRIBENCH
    );
    lab.write("tools/smpt/__main__.py", stand_in);
    let (corpus, published) = (data.join("mcc/2020"), "raw-result-analysis.csv.zip");
    std::os::unix::fs::symlink(corpus.join(published), lab.path(published)).unwrap();

    let mut printed = String::new();
    for words in
        blocks(&pages).filter(|&(language, _)| language == "bash").flat_map(|(_, block)| commands(block))
    {
        let mut command = lab.command(&[]);
        command.args(&words).env("PYTHONPATH", lab.path("tools"));
        if words[0] == "run" {
            command.arg("--corpus").arg(&corpus);
            command.args(["--instances", "Kanban-PT-00005", "--unit", "examination", "--wall", "120s"]);
        }
        printed += &Ended::from(command.output().unwrap()).exits(0).text;
    }
    for shown in ["smpt-STATE-EQUATION", "reproduces 127,760 of the 127,760 published scores"] {
        assert!(pages.contains(shown) && printed.contains(shown), "{shown}\n{printed}");
    }
    assert!(printed.contains("depth   smpt-BMC"), "{printed}");
    // The file gives 1,024 points for each full examination of this family.
    let best = lab.table("sweep/tables/ranking.csv").remove(0);
    assert_eq!([&best["rank"], &best["tool"], &best["score"]], ["1", "smpt-BMC", "2048"]);
}

#[test]
fn every_link_names_a_file_and_one_of_its_headings() {
    for page in [".", "docs", "results", "verifier"].into_iter().flat_map(pages_in) {
        let text = read(&page);
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.starts_with("https://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            let has_anchor = || anchors(&read(&file)).any(|known| known == anchor);
            assert!(file.exists() && (anchor.is_empty() || has_anchor()), "{}: {target}", page.display());
        }
    }
}

/// As GitHub makes them from the headings.
fn anchors(page: &str) -> impl Iterator<Item = String> {
    let headings = page.lines().filter_map(|line| line.strip_prefix('#'));
    headings.map(|heading| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    })
}
