//! The published file, the score and the ranking, on invented results and on those of 2020.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use super::score::Scoring;
use super::value::Value;
use super::*;
use crate::report::contents::Contents;
use crate::report::runs::{Inputs, Report};
use crate::report::testing::{find, lines, run};
use crate::store::Run;

/// A family of two instances, each worth 5,255 points, and a surprise model, worth 4 × 10,255.
const FILE: &str = "\
### tool,Input,Examination,nb cores,results,Time (ms),flags:bonus:scores:mask,estimated result
Ace,Ring-PT-1,ReachabilityCardinality,4,TTT?,10.0,FFFF:--:3941:TTT?,TTT?
Bob,Ring-PT-1,ReachabilityCardinality,1,F???,3600000.00,TFFF:--:-2628:X--?,TTT?
Idle,Ring-PT-1,ReachabilityCardinality,1,DNC,1,FFFF:--:0:?,TTT?
Ace,Ring-COL-1,StateSpace,4,1.2346E+0008 ? 3 ?,10,FFFF:--:3941:T-T-,1.2346E+0008 77 3 9
Ace,New-PT-1,ReachabilityCardinality,4,T?,10,FFFF:--:20512:T-,TT
Bob,New-PT-1,ReachabilityCardinality,1,TT,10,FTFF:--:-:TT,TT
";

fn report(run: &Run, file: &str, rules: Rules) -> Contents {
    let inputs = Inputs { contest: Some((Published::parse(file).unwrap(), rules)), ..Inputs::default() };
    Contents::new(&Report::new(&[("", run)], &inputs))
}

const RANKING: [&str; 6] = ["rank", "tool", "score", "values_right", "values_wrong", "values_unconfirmed"];

#[test]
fn modes_are_ranked_among_all_and_as_if_each_alone_had_joined() {
    let run = run(
        &["good", "rash", "shy"],
        "Mine-PT-1 0  1            1                  1
         New-PT-1  0  1            1                  1
         New-PT-1  1  1            1                  timeout
         Ring-PT-1 0  1            1:wrong            timeout
         Ring-PT-1 1  1            1                  timeout
         Ring-PT-1 2  1:unchecked  1:unchecked:FALSE  timeout
         Ring-PT-1 3  1:unchecked  timeout            timeout",
    );
    let contents = report(&run, FILE, Rules::default());
    let ranking = find(&contents, "ranking");
    assert_eq!(
        lines(&ranking, &RANKING),
        [
            "1 good 44961 5 0 1",
            "2 rash 37079 3 2 0",
            "3 Ace 24453 4 0 0",
            "4 shy 20512 1 0 0",
            "5 Bob -2628 2 1 0"
        ]
    );
    assert_eq!(lines(&ranking, &["rank_if_alone"]), ["1", "1", "_", "2", "_"]);
    assert!(ranking.to_string().contains("» shy") && ranking.latex().contains(r"\textbf{shy}"));
    assert!(!ranking.to_string().contains("» Ace"));
    assert_eq!(
        lines(&ranking, &["results"])[1..3],
        ["here: 1 core, 10 s a formula", "published, under other limits"]
    );
    assert_eq!(
        contents.warnings,
        ["Not set beside the entrants: 1 formula that the published results lack, as on Mine-PT-1."]
    );
    assert_eq!(
        lines(&find(&contents, "by-family"), &["family", "answered:good", "published:Ace", "published:Bob"]),
        ["New 2 1 2", "Ring 4 3 0"]
    );
    for table in contents.all().map(|table| table.markdown()).filter(|text| text.contains("Ace")) {
        assert!(
            table.contains("under other limits and on other machines: up to 4 cores and 3600 s"),
            "{table}"
        );
    }
    assert!(ranking.markdown().contains("reproduces 5 of the 5 published scores"));
}

#[test]
fn other_constants_give_other_scores_and_a_warning() {
    let settings = |key: &str, value| Rules::with(&BTreeMap::from([(key.to_owned(), value)]));
    let run = run(&["t"], "Ring-PT-1 0 1 \n Ring-PT-1 1 1:wrong \n Ring-PT-1 2 1 \n Ring-PT-1 3 timeout");
    let contents = report(&run, FILE, settings("wrong_penalty", 0.0).unwrap());
    assert_eq!(lines(&find(&contents, "ranking"), &["tool", "score"]), ["Ace 3941", "t 2628", "Bob 0"]);
    assert!(contents.warnings[0].contains("reproduces 4 of the 5"));
    assert!(
        settings("bonus", 1.0)
            .unwrap_err()
            .to_string()
            .contains("unknown key `bonus`; there are instance_points")
    );
    assert!(settings("family_points", f64::NAN).is_err() && settings("family_points", -1.0).is_err());
}

#[test]
fn the_values_of_a_state_space_are_in_the_contests_order() {
    let mut run = run(&["t"], &"Ring-COL-1 0 1:unchecked\n".repeat(4));
    let values = [
        ("MAX_TOKEN_IN_PLACE", "3"),
        ("MAX_TOKEN_PER_MARKING", "9"),
        ("STATES", "123456789"),
        ("TRANSITIONS", "78"),
    ];
    for (row, (id, value)) in run.rows.iter_mut().zip(values) {
        (row.examination, row.formula, row.verdict) = ("StateSpace".into(), id.into(), Some(value.into()));
    }
    assert_eq!(lines(&find(&report(&run, FILE, Rules::default()), "ranking"), &RANKING)[1], "2 t 3284 3 1 0");
}

#[test]
fn formulas_of_another_year_or_of_another_number_are_not_ranked() {
    let mut other = run(&["t"], "Ring-PT-1 0 1 \n Ring-PT-1 1 1 \n Ring-PT-1 2 1 \n Ring-PT-1 3 1");
    other
        .rows
        .iter_mut()
        .for_each(|row| (row.verdict, row.expected) = (Some("FALSE".into()), Some("FALSE".into())));
    for (run, reason) in [(other, "that year's formulas"), (run(&["t"], "Ring-PT-1 0 1"), "another number")] {
        let contents = report(&run, FILE, Rules::default());
        assert!(contents.all().all(|table| !table.markdown().contains("Ace")));
        assert!(contents.warnings[1].starts_with("There is no ranking"));
        assert!(contents.warnings[0].contains(reason), "{:?}", contents.warnings);
    }
}

#[test]
fn counts_agree_to_five_digits_and_an_overflow_is_finite() {
    let [large, huge] = [496, 5000].map(|nines| format!("31415{}", "9".repeat(nines)));
    for (ours, theirs, agree) in [
        (&*large, "3.1416E+0500", true),
        (&large, "3.1416E+0501", false),
        ("100004", "1.0000E+0005", true),
        ("100006", "1.0000E+0005", false),
        ("999996", "1.0000E+0006", true),
        ("0.15902e34", "1.5902E+0033", true),
        ("4411", "4412", false),
        ("0", "0", true),
        ("0", "1", false),
        (&huge, "+Inf********", true),
        (&large, "+Inf********", false),
        ("+inf", "+Inf********", false),
        (&huge, "inf", false),
        ("+inf", "inf", true),
    ] {
        assert_eq!(Value::of(ours).unwrap() == Value::of(theirs).unwrap(), agree, "{theirs}");
    }
    assert_eq!(["?", "-1", "", "1e"].map(Value::of), [None; 4]);
}

#[test]
fn the_files_of_other_years_read_like_that_of_2020() {
    let deadlock = "Ace,Ring-PT-1,ReachabilityDeadlock,4,T,10,FFFF:--:5255:T,T\n";
    let other = FILE.replace(",TTT?\n", ",T(T)T?\n").replace(" 77 ", " (77) ").replace(":T-T-", ":T-T")
        + &deadlock.replace("ReachabilityDeadlock", "GlobalProperties")
        + "BVT-2025,Ring-PT-1,ReachabilityCardinality,,TTT\nAce,S_Ring-PT-1,OneSafe,4,T,10,FFFF:--:1:T,T";
    let [usual, other] =
        [format!("{FILE}{deadlock}"), other].map(|text| format!("{:?}", Published::parse(&text).unwrap()));
    assert_eq!(other, usual);
}

#[test]
fn an_odd_row_is_named_and_costs_only_itself() {
    let run = run(&["t"], "Ring-PT-1 0 1 \n Ring-PT-1 1 1 \n Ring-PT-1 2 1 \n Ring-PT-1 3 timeout");
    for (from, to, cause) in [
        (":-2628:", ":many:", "line 3: `TFFF:--:many:X--?`: the score is not a number"),
        ("X--?", "X-Y?", "line 3: `TFFF:--:-2628:X-Y?`: the mask may only hold"),
        ("X--?", "X----", "line 3: Bob has 5 marks for the 4 values"),
        ("Bob,Ring", "Ace,Ring", "line 3: Ace has a second, different result"),
        (",FTFF:--:-:TT,TT", "", "line 7: the row ends before the column `flags"),
    ] {
        let contents = report(&run, &FILE.replace(from, to), Rules::default());
        assert!(contents.warnings[0].contains(cause), "{:?}", contents.warnings);
        assert_eq!(lines(&find(&contents, "ranking"), &["rank", "tool"])[..2], ["1 t", "1 Ace"]);
    }
    for (from, to, cause) in [
        ("flags:bonus", "flags", "it has no column `flags:bonus:scores:mask`"),
        ("Input", "Model", "line 1: the column `input` is missing"),
        (":--:", ":", "no result of any examination that is known here; line 2"),
    ] {
        let message = format!("{:#}", Published::parse(&FILE.replace(from, to)).unwrap_err());
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_file_is_read_plain_packed_or_as_a_spreadsheet_saves_it() {
    let gzip = |bytes: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    let zip = |names: &[&str]| {
        let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for name in names {
            zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
            zip.write_all(FILE.as_bytes()).unwrap();
        }
        zip.finish().unwrap().into_inner()
    };
    let (mut tar, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
    header.set_size(FILE.len() as u64);
    tar.append_data(&mut header, "2020/raw.csv", FILE.as_bytes()).unwrap();
    let saved = format!("\u{feff}Results;;\r\n\r\n{};;;\r\n", FILE.replace(',', ";").replace('\n', "\r\n"));

    let folder = tempfile::tempdir().unwrap();
    let read = |bytes: &[u8]| {
        std::fs::write(folder.path().join("file"), bytes).unwrap();
        Published::read(&folder.path().join("file"))
            .map(|it| format!("{it:?}"))
            .map_err(|error| format!("{error:#}"))
    };
    let packed = zip(&["raw.csv", "__MACOSX/._raw.csv"]);
    for bytes in [&gzip(FILE.as_bytes()), &packed, &gzip(&tar.into_inner().unwrap()), saved.as_bytes()] {
        assert_eq!(read(bytes).unwrap(), read(FILE.as_bytes()).unwrap());
    }
    let grouped = Published::parse(&FILE.replace("3600000.00", "\"3,600,000\"")).unwrap();
    assert_eq!((grouped.entrants.len(), grouped.limits), (3, None));
    for (bytes, cause) in [
        (&packed[..100], "the archive is damaged"),
        (&zip(&["a.csv", "b.csv"]), "several CSV files (a.csv, b.csv)"),
        (&zip(&["a.txt"]), "no CSV file"),
        (b"BZh9", "unpack it first"),
    ] {
        assert!(read(bytes).unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn the_formula_reproduces_every_score_of_2020() {
    let Some(data) = std::env::var_os("PETRIBENCH_DATA").map(PathBuf::from) else {
        assert!(std::env::var_os("CI").is_none(), "PETRIBENCH_DATA is not set");
        return eprintln!("skipped: PETRIBENCH_DATA is not set");
    };
    let published = Published::read(&data.join("mcc/2020/raw-result-analysis.csv.zip")).unwrap();
    assert_eq!(published.odd_rows, [""; 0]);
    let rules = Rules::default();
    let scoring = Scoring::new(&published, &rules);
    assert_eq!((scoring.reproduced, scoring.scored), (127_760, 127_760));
    assert_eq!(
        Vec::from_iter(scoring.families.iter().filter(|(_, it)| it.1 > 1.0).map(|(name, _)| *name)).join(" "),
        "SatelliteMemory ShieldIIPs ShieldIIPt ShieldPPPs ShieldPPPt ShieldRVs ShieldRVt SmartHome Sudoku ViralEpidemic"
    );
    // The file pins every constant down.
    for (key, value) in [
        ("instance_points", 256.0),
        ("family_points", 10_001.0),
        ("wrong_penalty", 1.0),
        ("surprise_factor", 3.0),
        ("states_weight", 4.0),
    ] {
        let rules = Rules::with(&BTreeMap::from([(key.into(), value)])).unwrap();
        assert!(Scoring::new(&published, &rules).reproduced < scoring.reproduced, "{key}");
    }
}
