//! `report.html`, used in a real browser.

#[path = "../common/mod.rs"]
mod common;
mod driver;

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

    assert_eq!(browser.texts("h2"), ["Failures", "Summary", "Plots", "Details", "Cases"]);
    assert_eq!(browser.texts("#wrong td")[..4], ["Ring-PT-7", "Ring-PT-7-01", MARKUP, "TRUE"]);
    assert_eq!(browser.texts("#case-count"), ["1 to 100 of 120"]);
    browser.click("#case-next");
    assert_eq!(browser.count(".case:is(#case-table *)"), 20);

    browser.click("#case-table th");
    assert_eq!(browser.texts("#case-table td:first-child")[4], "Ring-PT-2");
    browser.click("#case-table th");
    assert_eq!(browser.texts("#case-table td:first-child")[0], "Ring-PT-30");

    browser.type_in("#case-filter", "CRASH ring");
    assert_eq!(browser.texts("#case-table td:nth-child(2)"), ["Ring-PT-9-00", "Ring-PT-9-01"]);
    browser.click("#case-table .case");
    assert!(browser.texts(".command")[0].contains("faulty.sh"));
    assert_eq!(browser.texts(".log"), [format!("{MARKUP} Ring-PT-9\n")]);

    browser.click("#wrong tbody td");
    assert!(browser.texts(".log")[0].contains("FORMULA Ring-PT-7-01 TRUE"));

    browser.click("nav [href='#plots']");
    browser.point_at("#plot-scatter-1 .spots circle:last-child", false);
    let tooltip = browser.texts("#tooltip:not([hidden])").remove(0);
    let (formula, times) = tooltip.split_once('\n').unwrap();
    assert!(
        formula.starts_with("Ring-PT-") && times.starts_with("honest: ") && times.contains(MARKUP),
        "{tooltip}"
    );
    browser.point_at("#plot-scatter-1 .spots circle:last-child", true);
    assert_eq!(browser.texts("#case-table td:nth-child(2)"), [formula, formula]);

    assert_eq!(browser.count("img"), 0);
    assert_eq!(browser.console(), json!([]));
}
