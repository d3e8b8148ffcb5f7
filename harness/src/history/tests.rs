//! The alarm, on seeded nights whose truth is known.

use tempfile::TempDir;

use super::night::Night;
use super::*;
use crate::report::table::Cell;
use crate::report::testing;

const FAMILIES: [&str; 4] = ["Bus", "Kanban", "Ring", "Shop"];

/// What becomes of a formula, from its family, its number and its time: a word for `testing::run`.
type Fault<'a> = &'a dyn Fn(&str, u32, f64) -> String;

const UNCHANGED: Fault = &|_, _, seconds| seconds.to_string();

fn slower(factor: f64) -> impl Fn(&str, u32, f64) -> String {
    move |_, _, seconds| (factor * seconds).to_string()
}

/// Gives one formula of Kanban another result.
fn once(formula: u32, word: &str) -> impl Fn(&str, u32, f64) -> String {
    move |family, number, seconds| {
        if (family, number) == ("Kanban", formula) { word.into() } else { seconds.to_string() }
    }
}

/// A machine with 5% of noise on each time and 2% on each run.
struct Tracker {
    database: Database,
    random: fastrand::Rng,
    machine: &'static str,
    load: f64,
    pace: f64,
    _folder: TempDir,
}

impl Tracker {
    fn after(nights: usize) -> Self {
        let folder = TempDir::new().unwrap();
        let database = Database::open(&folder.path().join(DATABASE)).unwrap();
        let mut tracker = Self {
            database,
            random: fastrand::Rng::with_seed(7),
            machine: "lab",
            load: 0.0,
            pace: 1.0,
            _folder: folder,
        };
        (0..nights).for_each(|_| assert_eq!(tracker.night(UNCHANGED), [""; 0]));
        tracker
    }

    /// Formula `n` takes 4 ms times 3 to the `n`: the last, 8.7 s, is close to the limit.
    fn measure(random: &mut fastrand::Rng, fault: Fault) -> Run {
        let mut noise = |deviation: f64| ((0..12).map(|_| random.f64() - 0.5).sum::<f64>() * deviation).exp();
        let (drift, mut results) = (noise(0.02), String::new());
        for (family, number) in
            FAMILIES.into_iter().flat_map(|family| (0..8).map(move |number| (family, number)))
        {
            let word = fault(family, number, 0.004 * 3f64.powi(number as i32) * drift * noise(0.05));
            let word = if word.parse().is_ok_and(|seconds: f64| seconds > 10.0) { "timeout" } else { &word };
            results += &format!("{family}-PT-1 {number} {word}\n");
        }
        testing::run(&["tool"], &results)
    }

    fn assessment<'a>(&mut self, first: Fault<'a>, later: Fault<'a>) -> Assessment {
        let series = Series {
            config: "test".into(),
            machine: self.machine.into(),
            processor: "Z80".into(),
            limits: Some("usual".into()),
        };
        let mut measure = |fault| {
            let mut run = Self::measure(&mut self.random, fault);
            run.rows.iter_mut().for_each(|row| row.pace_s = Some(self.pace));
            run
        };
        let run = measure(first);
        let rerun = |_, _| Ok((measure(later), self.load));
        Assessment::make(&mut self.database, series, None, (&run, self.load), rerun).unwrap()
    }

    fn night(&mut self, fault: Fault) -> Vec<String> {
        let regressions = self.assessment(fault, fault).regressions;
        regressions.iter().map(|r| format!("{} of {} since {}", r.kind.name(), r.name, r.since)).collect()
    }
}

#[test]
fn noise_raises_no_alarm() {
    Tracker::after(40);
}

#[test]
fn a_small_slowdown_of_all_cases_fails_until_it_is_accepted() {
    let mut tracker = Tracker::after(6);
    for _ in 0..baseline::WINDOW + 2 {
        assert_eq!(tracker.night(&slower(1.2)), ["slowdown of all cases since run 7"]);
    }
    tracker.database.accept(None).unwrap();
    (0..4).for_each(|_| assert_eq!(tracker.night(&slower(1.2)), [""; 0]));
    assert_eq!(tracker.night(&slower(1.45)), ["slowdown of all cases since run 23"]);
}

#[test]
fn a_slow_family_or_formula_is_named() {
    let mut tracker = Tracker::after(6);
    let ring = |family: &str, number, seconds: f64| {
        (seconds * if family == "Ring" && number < 7 { 3.0 } else { 1.0 }).to_string()
    };
    assert_eq!(tracker.night(&ring), ["slowdown of family Ring since run 7"]);
    assert_eq!(tracker.night(&once(4, "0.7")), ["slowdown of Kanban-PT-1-4 since run 8"]);
    assert_eq!(tracker.night(&once(0, "0.03")), [""; 0], "26 ms are below the floor");
    assert_eq!(tracker.night(UNCHANGED), [""; 0]);
}

#[test]
fn a_short_baseline_judges_a_family_only_roughly() {
    let ring = |factor: f64| {
        move |family: &str, _, seconds: f64| {
            (seconds * if family == "Ring" { factor } else { 1.0 }).to_string()
        }
    };
    assert_eq!(Tracker::after(3).night(&ring(1.4)), [""; 0]);
    assert_eq!(Tracker::after(3).night(&ring(3.0))[0], "slowdown of family Ring since run 4");
    assert_eq!(Tracker::after(6).night(&ring(1.4)), ["slowdown of family Ring since run 7"]);
}

#[test]
fn an_answer_is_lost_only_if_it_came_well_inside_the_limit() {
    let mut tracker = Tracker::after(4);
    assert_eq!(tracker.night(&once(7, "timeout")), [""; 0]);
    assert_eq!(tracker.night(&once(3, "timeout")), ["lost answer of Kanban-PT-1-3 since run 6"]);
    assert_eq!(tracker.night(&once(3, "unknown")), ["lost answer of Kanban-PT-1-3 since run 6"]);
}

#[test]
fn each_regression_is_blamed_on_the_night_on_which_it_began() {
    let slow_kanban = |family: &str, number, seconds: f64| {
        (seconds * if family == "Kanban" && number < 7 { 3.0 } else { 1.0 }).to_string()
    };
    let words = ["unknown", "crash", "0.1:wrong"];
    for (word, kind) in words.into_iter().zip(["lost answer", "new crash", "wrong verdict"]) {
        let mut tracker = Tracker::after(4);
        (0..2).for_each(|_| {
            assert_eq!(tracker.night(&slow_kanban)[0], "slowdown of family Kanban since run 5")
        });
        let both = |family: &str, number, seconds| match (family, number) {
            ("Kanban", 3) => word.into(),
            _ => slow_kanban(family, number, seconds),
        };
        for _ in 0..2 {
            let found = [
                format!("{kind} of Kanban-PT-1-3 since run 7"),
                "slowdown of family Kanban since run 5".into(),
            ];
            assert_eq!(tracker.night(&both)[..2], found);
        }
    }
    let mut tracker = Tracker::after(6);
    for (word, run) in [("unknown", 7), ("crash", 8), ("0.1:wrong", 9), ("unknown", 10), ("4", 11)] {
        let found = tracker.night(&once(3, word));
        assert!(found.len() == 1 && found[0].ends_with(&format!("since run {run}")), "{word}: {found:?}");
    }
}

#[test]
fn the_formulas_of_one_process_count_its_time_once() {
    let mut tracker = Tracker::after(0);
    let mut night = |seconds: f64| {
        let lines =
            ["A", "B"].map(|net| String::from_iter((0..16).map(|n| format!("{net} {n:02} {seconds}\n"))));
        let measure = || {
            let mut run = testing::run(&["tool"], &lines.concat());
            run.rows.iter_mut().for_each(|row| row.index = None);
            run
        };
        let series = Series {
            config: "test".into(),
            machine: "lab".into(),
            processor: "Z80".into(),
            limits: Some("usual".into()),
        };
        Assessment::make(&mut tracker.database, series, None, (&measure(), 0.0), |_, _| Ok((measure(), 0.0)))
            .unwrap()
    };
    (0..6).for_each(|_| drop(night(0.1)));
    assert!(night(0.12).regressions.is_empty(), "two processes have gained 40 ms, which is below the floor");
    let assessment = night(0.25);
    assert!(assessment.regressions[0].detail.ends_with("32 cases; 0.500 s in all, usually 0.200 s"));
    assert_eq!(trends::table(&assessment).rows[0][3], Cell::seconds(0.5));
}

#[test]
fn the_table_and_the_trend_show_the_total_time_and_the_failing_nights() {
    let usual = |_: &str, _, _| "0.1".to_owned();
    let slow_ring = |family: &str, _, _| if family == "Ring" { "0.344" } else { "0.1" }.to_owned();
    let mut tracker = Tracker::after(0);
    (0..4).for_each(|_| drop(tracker.night(&usual)));
    tracker.night(&slow_ring);
    let assessment = tracker.assessment(&slow_ring, &slow_ring);
    let table = trends::table(&assessment).markdown();
    assert!(table.contains("| tool | 32 | 32 | 5.152 | 161 | 100 | run 5 | 61 |"), "{table}");
    let time = trends::plots(&assessment).unwrap().remove(0).svg();
    let counts = ["tool: 100<", "tool: 161, with a regression<", "stroke=\"#C80000\""]
        .map(|it| time.matches(it).count());
    assert_eq!(counts, [4, 2, 2 + 1], "two rings, and one in the legend");
}

#[test]
fn crashes_of_the_first_night_are_told_and_fail_it_if_nothing_is_answered() {
    let headline = |tracker: &mut Tracker, fault: Fault| summary::headline(&tracker.assessment(fault, fault));
    assert!(headline(&mut Tracker::after(0), &once(2, "crash")).ends_with("(Z80), but 1 case crashed"));
    let (mut tracker, broken) = (Tracker::after(0), |_: &str, _, _| "crash".to_owned());
    assert!(headline(&mut tracker, &broken).starts_with("32 regressions in run 1"));
    assert_eq!(tracker.night(&broken)[0], "new crash of Bus-PT-1-0 since run 1");
    tracker.database.accept(None).unwrap();
    assert!(headline(&mut tracker, &broken).starts_with("32 regressions"), "it cannot be accepted");
    let unanswering = |_: &str, number, _| if number == 0 { "unknown" } else { "crash" }.to_owned();
    assert!(headline(&mut tracker, &unanswering).ends_with("but 28 cases crashed and tool answered nothing"));
}

#[test]
fn a_rerun_clears_a_slowdown_or_a_loss_but_no_crash_and_no_wrong_verdict() {
    let mut tracker = Tracker::after(4);
    let mut stands = |fault: Fault| !tracker.assessment(fault, UNCHANGED).regressions.is_empty();
    assert!(!stands(&slower(1.5)));
    assert!(!stands(&once(3, "timeout")));
    assert!(stands(&once(2, "crash")));
    assert!(stands(&once(1, "0.01/0.01/crash")));
    assert!(stands(&once(2, "1:wrong")));
}

#[test]
fn a_crash_can_be_accepted_and_a_wrong_verdict_cannot() {
    for (word, afterwards) in [("crash", 0), ("1:wrong", 1)] {
        let mut tracker = Tracker::after(1);
        assert_eq!(tracker.night(&once(2, word)).len(), 1);
        tracker.database.accept(Some(2)).unwrap();
        assert_eq!(tracker.night(&once(2, word)).len(), afterwards);
    }
}

#[test]
fn busy_nights_raise_no_alarm_and_hide_no_slowdown_for_long() {
    let mut tracker = Tracker::after(4);
    tracker.load = 0.5;
    (0..6).for_each(|_| assert_eq!(tracker.night(&slower(1.4)), [""; 0]));
    assert_eq!(tracker.night(&slower(4.0))[0], "slowdown of all cases since run 11");
    tracker.load = 0.0;
    assert_eq!(tracker.night(&slower(1.2)), ["slowdown of all cases since run 11"]);
}

#[test]
fn a_slowdown_is_dated_and_shown_though_it_began_on_busy_nights() {
    let mut tracker = Tracker::after(6);
    let slow = slower(3.0);
    for load in [0.5, 0.5, 0.0] {
        tracker.load = load;
        let assessment = tracker.assessment(&slow, &slow);
        assert!(assessment.regressions.iter().all(|regression| regression.since == "run 7"));
        assert_eq!(trends::table(&assessment).rows[0][6], "run 7".into());
    }
}

#[test]
fn a_regression_can_begin_on_a_busy_night() {
    let mut tracker = Tracker::after(4);
    for load in [0.5, 0.0] {
        tracker.load = load;
        assert_eq!(tracker.night(&once(3, "unknown")), ["lost answer of Kanban-PT-1-3 since run 5"]);
    }
}

#[test]
fn a_lost_answer_stays_lost_whatever_the_loads() {
    for loads in 0..8 {
        let mut tracker = Tracker::after(0);
        let mut night = |number: u32, fault: Fault| {
            tracker.load = 0.5 * f64::from(loads >> number & 1);
            tracker.night(fault)
        };
        night(0, UNCHANGED);
        for number in [1, 2] {
            assert_eq!(night(number, &once(3, "unknown")), ["lost answer of Kanban-PT-1-3 since run 2"]);
        }
    }
}

#[test]
fn a_crowded_machine_is_busier_after_a_small_rise_in_load() {
    let mut tracker = Tracker::after(0);
    tracker.load = 0.7;
    (0..4).for_each(|_| assert_eq!(tracker.night(UNCHANGED), [""; 0]));
    tracker.load = 0.8;
    assert_eq!(tracker.night(&slower(1.5)), [""; 0]);
}

#[test]
fn the_machines_pace_counts_as_far_as_times_have_followed_it() {
    for follows in [0.0, 1.0] {
        let mut tracker = Tracker::after(4);
        let mut night = |pace: f64, factor: f64| {
            tracker.pace = pace;
            tracker.night(&slower(factor * pace.powf(follows))).len()
        };
        for pace in [0.8, 1.0, 1.0, 0.75, 1.0, 1.3, 1.0] {
            assert_eq!(night(pace, 1.0), 0, "at {pace}");
        }
        assert_eq!(night(0.8, 1.2), 1, "a fast machine hides no slowdown");
    }
}

#[test]
fn the_loss_of_a_recent_speed_up_is_a_slowdown() {
    let mut tracker = Tracker::after(6);
    (0..4).for_each(|_| assert_eq!(tracker.night(&slower(0.7)), [""; 0]));
    assert_eq!(tracker.night(UNCHANGED), ["slowdown of all cases since run 11"]);
}

#[test]
fn each_machine_has_its_own_baseline() {
    let mut tracker = Tracker::after(4);
    tracker.machine = "laptop";
    assert_eq!(tracker.night(&slower(3.0)), [""; 0]);
}

#[test]
fn the_summary_and_the_junit_file() {
    let mut tracker = Tracker::after(5);
    let fault = |family: &str, number, seconds: f64| once(1, "crash")(family, number, 1.3 * seconds);
    tracker.night(&fault);
    let assessment = tracker.assessment(&fault, &fault);
    let failures = Vec::from_iter(
        junit::xml(&assessment).lines().filter(|line| line.contains("failure")).map(String::from),
    );
    insta::assert_snapshot!(
        summary::markdown(&assessment, Path::new("runs/last/report.html")) + &failures.join("\n")
    );
}

#[test]
fn a_history_of_each_format_is_read_and_others_are_refused() {
    let open = |sql: &str| {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join(DATABASE);
        rusqlite::Connection::open(&path).unwrap().execute_batch(sql).unwrap();
        let series = Series {
            config: "nightly".into(),
            machine: "lab".into(),
            processor: "Z80".into(),
            limits: Some("usual".into()),
        };
        Database::open(&path)
            .and_then(|mut database| database.nights(&series))
            .map_err(|error| format!("{error:#}"))
    };
    let formats = [
        include_str!("../../tests/fixtures/history-1.sql"),
        include_str!("../../tests/fixtures/history-2.sql"),
        include_str!("../../tests/fixtures/history-3.sql"),
        include_str!("../../tests/fixtures/history-4.sql"),
    ];
    let [nights, second, third, fourth] =
        [1, 2, 3, 4].map(|format| open(&formats[..format].concat()).unwrap());
    assert_eq!(fourth.len(), 1, "the second run had other limits");
    assert_eq!(second[0].measurement.samples[&1].verdict.as_deref(), Some("TRUE"));
    assert_eq!(third[0].measurement.means[&("auto".into(), "jobs".into())].value, 2.5);
    assert_eq!(Vec::from_iter(nights.iter().map(Night::name)), ["run 1 (4f2a9c1)", "run 2"]);
    let lost = night::Sample {
        status: crate::store::Status::Timeout,
        verdict: None,
        seconds: 2.0,
        pace: None,
        regressed: true,
    };
    assert_eq!(nights[1].measurement.samples[&1], lost);
    assert!(open("PRAGMA user_version = 5").unwrap_err().contains("needs a newer petribench"));
    assert!(open("CREATE TABLE other (id)").unwrap_err().contains("another program's database"));
}
