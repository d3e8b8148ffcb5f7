//! The page's filters and links against `results.csv`, and its address under Back and reload.

use serde_json::json;

use crate::common::{HONEST, Lab, Row};
use crate::driver::Browser;

const ENTER: &str = "\u{e007}";

/// Names that hold each other, and two liars.
fn opened() -> Option<(Lab, Browser)> {
    let lab = Lab::new();
    let browser = Browser::start(&lab.path("profile"))?;
    for name in ["Kanban-PT-1", "Kanban-PT-10", "Hardware-PT-1"] {
        lab.instance(name);
        lab.formulas(name, "ReachabilityFireability");
    }
    lab.write("liar.sh", format!("{} | sed s/FALSE/TRUE/", HONEST.trim_end()));
    let modes = "[{name: own}, {name: 'liar-{n}', command: 'sh liar.sh {n}', sweep: {n: [1, 10]}}]";
    lab.config(&format!("examinations: [RC, RF, RD]\nmodes: {modes}"));
    lab.run(&[]).exits(1);
    browser.open(&lab.path("out/report.html"));
    Some((lab, browser))
}

/// The instance, the formula and the mode of each case that the page lists, sorted.
fn listed(browser: &Browser) -> Vec<String> {
    let cells = browser.titles("#case-table .case td:nth-child(-n + 3)");
    let mut cases = Vec::from_iter(cells.chunks(3).map(|cells| cells.join(" ")));
    cases.sort();
    cases
}

fn recorded(lab: &Lab, holds: impl Fn(&Row) -> bool) -> Vec<String> {
    let rows = lab.table("out/results.csv").into_iter().filter(holds);
    let mut cases =
        Vec::from_iter(rows.map(|row| format!("{} {} {}", row["instance"], row["formula"], row["mode"])));
    cases.sort();
    cases
}

#[test]
fn filters_and_links_list_exactly_their_rows_of_results_csv() {
    let Some((lab, browser)) = opened() else { return };
    type Holds = fn(&Row) -> bool;
    let filters: [(&str, Holds); 8] = [
        ("RD", |row| row["examination"] == "ReachabilityDeadlock"),
        ("RF-01", |row| row["examination"] == "ReachabilityFireability" && row["formula"].ends_with("01")),
        ("liar-1", |row| row["mode"] == "liar-1"),
        ("kanban wrong", |row| row["instance"].starts_with("Kanban") && row["status"] == "wrong"),
        ("instance:kanban-pt-1", |row| row["instance"] == "Kanban-PT-1"),
        ("verdict:FALSE", |row| row["verdict"] == "FALSE"),
        ("hard* mode:liar*", |row| row["instance"].starts_with("Hard") && row["mode"] != "own"),
        ("formula:RC-00 own", |row| {
            row["examination"] == "ReachabilityCardinality"
                && row["formula"].ends_with("00")
                && row["mode"] == "own"
        }),
    ];
    for (filter, holds) in filters {
        browser.type_in("#case-filter", filter);
        assert!(!listed(&browser).is_empty(), "{filter}");
        assert_eq!(listed(&browser), recorded(&lab, holds), "{filter}");
    }
    browser.type_in("#case-filter", "\"( kanb");
    assert_eq!(browser.texts("#case-count"), ["No case matches."]);

    browser.press("#wrong tr[data-cases$='Kanban-PT-1-01 mode:liar-1']", ENTER);
    assert_eq!(
        listed(&browser),
        recorded(&lab, |row| row["formula"] == "Kanban-PT-1-01" && row["mode"] == "liar-1")
    );

    browser.type_in("#case-filter", "kanban-pt-10 RD own");
    browser.press("#case-table .case", " ");
    let command = browser.texts(".command").remove(0);
    let [replay, _, reduce, check] = command.lines().collect::<Vec<_>>()[..] else { panic!("{command}") };
    // The lines work as they stand.
    let script = format!(
        "petribench() {{ \"$0\" \"$@\"; }}; {} && cd corpus/INPUTS/Kanban-PT-10 && {reduce} && {check}",
        replay.replace("RUN_DIR", "out")
    );
    let ran = crate::common::Ended::from(
        lab.program("sh", &["-c", &script, crate::common::PETRIBENCH]).output().unwrap(),
    );
    assert!(
        ran.exits(0)
            .says("Replayed")
            .text
            .lines()
            .any(|line| line.starts_with("FORMULA ReachabilityDeadlock FALSE"))
    );
    assert_eq!(browser.console(), json!([]));
}

#[test]
fn back_a_reload_and_a_link_show_the_same_view() {
    let Some((_lab, browser)) = opened() else { return };
    let view = || {
        let menus = ["#case-filter", "#case-status"].map(|control| browser.value(control));
        (
            menus,
            browser.titles("#case-table .case td"),
            browser.count(".detail"),
            browser.count("[aria-sort]"),
        )
    };
    let steps: [&dyn Fn(); 5] = [
        &|| browser.type_in("#case-filter", "kanban"),
        &|| browser.click("#case-status [value='wrong']"),
        &|| browser.click("#case-table th:nth-child(3)"),
        &|| browser.click("#case-table .case:nth-child(2)"),
        &|| browser.click("#wrong tbody td"),
    ];
    let mut views = vec![view()];
    for step in steps {
        step();
        assert!(!views.contains(&view()));
        views.push(view());
    }
    for earlier in views.iter().rev().skip(1) {
        browser.navigate("back");
        assert_eq!(view(), *earlier);
    }
    (0..4).for_each(|_| browser.navigate("forward"));
    browser.navigate("refresh");
    assert_eq!(view(), views[4]);
    browser.send_link();
    assert_eq!(view(), views[4]);
    assert!(browser.texts(".log")[0].contains("FORMULA "));
    let top = browser.measure(".detail", "element.getBoundingClientRect().top / innerHeight")[0];
    assert!((0.0..1.0).contains(&top), "the open case is in view");

    let brightness =
        || browser.measure("body", r"Number(getComputedStyle(element).backgroundColor.match(/\d+/)[0])")[0];
    assert_eq!(brightness(), 255.0);
    browser.prefer_dark();
    assert!(brightness() < 50.0);
    assert_eq!(browser.console(), json!([]));
}

#[test]
fn a_mode_misses_only_what_it_had_and_a_merged_point_leads_to_all_its_formulas() {
    let lab = Lab::new();
    let Some(browser) = Browser::start(&lab.path("profile")) else { return };
    ["A", "B"].into_iter().for_each(|name| lab.instance(name));
    // Both verdicts of a process come in one write, and so lie on one point.
    lab.write("tool.sh", format!("sleep 0.05; {} | cat > said; cat said", HONEST.trim_end()));
    lab.config("unit: examination\nmodes: [{name: t, command: [sh, tool.sh]}]");
    lab.petribench(&["run", "run.yaml", "--out", "old"]).exits(0);
    lab.write("tool.sh", "echo CANNOT_COMPUTE");
    lab.petribench(&["run", "run.yaml", "--out", "new", "--instances", "A"]).exits(0);
    lab.petribench(&["report", "old", "new", "--out", "out"]).exits(0);
    browser.open(&lab.path("out/report.html"));

    browser.click("nav [href='#formulas']");
    assert_eq!(browser.texts("#formula-table td:last-child"), ["unknown", "unknown", "not run", "not run"]);
    for choice in ["new:t misses what another answers", "only old:t answers", "some answer, some do not"] {
        browser.click(&format!("#formula-choice [value='{choice}']"));
        assert_eq!(browser.texts("#formula-table td:first-child"), ["A", "A"], "{choice}");
    }
    browser.send_link();
    assert_eq!(browser.texts("#formula-table td:first-child"), ["A", "A"]);

    browser.click("nav [href='#plots']");
    browser.point_at("#plot-scatter-1 .points circle", true);
    assert_eq!(listed(&browser), ["A A-00 new:t", "A A-00 old:t", "A A-01 new:t", "A A-01 old:t"]);
    browser.navigate("back");
    assert_eq!(listed(&browser).len(), 6);
    assert_eq!(browser.console(), json!([]));
}
