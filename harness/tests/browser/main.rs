//! `report.html`, used in a real browser.

#[path = "../common/mod.rs"]
mod common;
mod driver;
mod views;

use common::{HONEST, Lab};
use driver::Browser;
use serde_json::json;

const MARKUP: &str = "</script><img src=x onerror=alert(1)><!--";

#[test]
fn the_report_is_read_filtered_sorted_and_opened() {
    let lab = Lab::new();
    let Some(browser) = Browser::start(&lab.path("profile")) else { return };
    (1..=30).for_each(|number| lab.instance(&format!("Ring-PT-{number}")));
    lab.write("honest.sh", HONEST);
    let faults = "case $BK_INPUT in *-7) exec echo FORMULA Ring-PT-7-01 TRUE ;; *-9) exit 1 ;; esac";
    lab.write("faulty.sh", format!("echo '{MARKUP}' $BK_INPUT\n{faults}\n{HONEST}"));
    let modes = json!([{"name": "honest", "command": ["sh", "honest.sh"]}, {"name": MARKUP, "command": ["sh", "faulty.sh"]}]);
    lab.config(&format!("unit: examination\nmodes: {modes}"));
    lab.run(&[]).exits(1);
    // Alone in a folder, the page can lean on no other file.
    lab.write("alone/report.html", lab.read("out/report.html"));
    browser.open(&lab.path("alone/report.html"));

    assert_eq!(
        browser.texts("h2"),
        ["Failures", "Summary", "Set-up", "Plots", "Details", "Formulas", "Cases"]
    );
    assert_eq!(browser.texts("#wrong td")[..4], ["Ring-PT-7", "01", MARKUP, "TRUE"]);
    assert_eq!(browser.texts("#case-count"), ["1 to 100 of 120"]);
    browser.click("#case-next");
    assert_eq!(browser.count(".case:is(#case-table *)"), 20);

    browser.click("#case-table th");
    assert_eq!(browser.texts("#case-table td:first-child")[4], "Ring-PT-2");
    browser.click("#case-table th");
    assert_eq!(browser.texts("#case-table td:first-child")[0], "Ring-PT-30");

    browser.type_in("#case-filter", "CRASH ring");
    assert_eq!(browser.texts("#case-table td:nth-child(2)"), ["RC-00", "RC-01"]);
    browser.click("#case-table .case");
    assert!(browser.texts(".command")[0].contains("faulty.sh"));
    assert_eq!(browser.texts(".log"), [format!("{MARKUP} Ring-PT-9\n")]);

    browser.click("#wrong tbody td");
    assert!(browser.texts(".log")[0].contains("FORMULA Ring-PT-7-01 TRUE"));

    browser.click("nav [href='#plots']");
    browser.point_at("#plot-scatter-1 .points circle:last-child", false);
    let tooltip = browser.texts("#tooltip:not([hidden])").remove(0);
    let (formula, times) = tooltip.split_once('\n').unwrap();
    assert!(
        formula.starts_with("Ring-PT-") && times.starts_with("honest: ") && times.contains(MARKUP),
        "{tooltip}"
    );
    browser.point_at("#plot-scatter-1 .points circle:last-child", true);
    let (instance, number) = formula.rsplit_once('-').unwrap();
    let case = [instance.to_owned(), format!("RC-{number}")];
    assert_eq!(browser.texts("#case-table td:nth-child(-n + 2)"), [case.clone(), case].concat());

    assert!(browser.texts(".commands dd")[0].contains("honest.sh"));
    browser.click("nav [href='#formulas']");
    assert_eq!(browser.texts("#formula-table th")[3..], ["honest", MARKUP]);
    browser.click("#formula-choice [value='only honest answers']");
    assert_eq!(browser.texts("#formula-choice :checked"), ["only honest answers"]);
    assert_eq!(browser.texts("#formula-table td:last-child"), ["wrong", "crash", "crash", "unknown"]);
    browser.click("#formula-table td");
    let mut statuses = browser.texts("#case-table td:nth-child(4)");
    statuses.sort();
    assert_eq!(statuses, ["correct", "wrong"]);

    assert_eq!(browser.count("img"), 0);
    assert_eq!(browser.console(), json!([]));
}

#[test]
fn a_report_of_two_runs_fits_a_laptop_and_a_phone() {
    let lab = Lab::new();
    let Some(browser) = Browser::start(&lab.path("profile")) else { return };
    lab.instance("FamilyReunion-PT-L00010M0001C001P001G001");
    let modes = "[{name: a-mode-with-a-long-name, command: [sh, tool.sh]}, {name: builtin}]";
    lab.config(&format!("modes: {modes}"));
    for (run, then) in [
        ("may", "cat"),
        ("june", "sed 's/FALSE.*/TRUE TECHNIQUES DECISION_DIAGRAMS UNFOLDING_TO_PT USE_NUPN/'"),
    ] {
        lab.write("tool.sh", format!("echo in {run}\n{} | {then}", HONEST.trim_end()));
        lab.petribench(&["run", "run.yaml", "--out", run]);
    }
    lab.petribench(&["report", "may", "june", "--out", "both"]).exits(1);
    let overflow = "element.scrollWidth - element.clientWidth";
    // The height of a plot's labels, which is 40 of its own units.
    let label = "40 * element.getBoundingClientRect().width / element.viewBox.baseVal.width";
    for (width, whole) in [(1300, "html, .scroll"), (390, "html")] {
        browser.set_width(width);
        browser.open(&lab.path("both/report.html"));
        browser.click("#wrong tbody td");
        assert!(browser.texts(".log")[0].starts_with("in june"));
        let overflows = browser.measure(whole, overflow);
        assert!(overflows.iter().all(|&pixels| pixels == 0.0), "{width}: {overflows:?}");
        assert!(browser.measure("figure svg", label).iter().all(|&pixels| pixels > 11.0), "{width}");
    }
    assert_eq!(browser.console(), json!([]));
}

#[test]
fn the_picture_of_a_witness_is_stepped_through() {
    let lab = Lab::new();
    let Some(browser) = Browser::start(&lab.path("profile")) else { return };
    let draw = |model: &str, formulas: &[&str]| {
        let flags = formulas.iter().flat_map(|formula| ["--formula", formula]);
        lab.petribench(&Vec::from_iter(["check", model, "--picture", "net.html"].into_iter().chain(flags)))
            .exits(0);
        browser.open(&lab.path("net.html"));
    };
    let tokens = || browser.measure(".place", "+element.dataset.tokens");
    lab.write("small.net", format!("tr {{{MARKUP}}} p -> q*2  tr u q*2 -> r  pl p (1)"));
    draw("small.net", &["EF r", "AG q <= 2"]);
    assert_eq!(browser.texts("h1"), ["Formula-1: TRUE"]);
    assert_eq!(tokens(), [0.0, 0.0, 1.0]);
    browser.click("#back");
    assert_eq!(tokens(), [0.0, 2.0, 0.0]);
    assert_eq!(browser.texts(".transition.now .name"), [MARKUP.replace(' ', "_")]);
    browser.click("#steps li");
    assert_eq!(tokens(), [1.0, 0.0, 0.0]);
    browser.click("#play");
    assert_eq!(browser.texts("#steps .now:last-child"), ["u"]);
    browser.click("#scenes option:not(:checked)");
    assert_eq!(browser.texts(".argued .name")[..2], ["p", "q"]);

    let ring = (0..500).map(|n| format!("tr t{n} p{n} -> p{} ", (n + 1) % 500));
    lab.write("large.net", String::from_iter(ring) + "pl p0 (1)");
    draw("large.net", &["EF p2"]);
    assert_eq!(browser.texts(".place .name"), ["p0", "p1", "p2"]);

    let node =
        |kind, id, x| format!("<{kind} id='{id}'><graphics><position x='{x}' y='7'/></graphics></{kind}>");
    let nodes = [node("place", "p", 30), node("place", "q", 10), node("transition", "t", 20)].concat();
    lab.write("drawn.pnml", format!("<pnml><net id='n'>{nodes}<arc source='p' target='t'/></net></pnml>"));
    draw("drawn.pnml", &["EF p"]);
    let across = browser.measure(".shape", "element.getBoundingClientRect().x");
    assert!(across[1] < across[2] && across[2] < across[0], "{across:?}");
    assert_eq!((browser.count("img"), browser.console()), (json!(0), json!([])));
}
