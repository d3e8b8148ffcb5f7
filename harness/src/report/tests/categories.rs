//! The paper's table with categories from a file.

use super::*;
use crate::store::Bands;

/// The rows of [`experiment`], whose instances have the given labels in the order Full, Good, High, Low.
fn rows(labels: [&str; 4]) -> Vec<String> {
    let instances = ["Full-PT-1", "Good-PT-1", "High-PT-1", "Low-PT-1"].iter().zip(labels);
    let file = String::from_iter(instances.map(|(instance, label)| format!("{instance};{label}\n")));
    let inputs = Inputs {
        bands: Some(Bands::parse(&format!("instance;ratio\n{file}")).unwrap()),
        ..Inputs::default()
    };
    let run = experiment();
    let report = Report::new(&[("", &run)], &inputs);
    assert!(output::plots(&report).unwrap()[0].name.starts_with("scatter-"));
    let columns =
        ["category", "ratio", "formulas", "with_reductions_total", "without_total", "published_formulas"];
    lines(&find(&Contents::new(&report), "paper"), &columns)
}

#[test]
fn the_authors_bands_take_the_place_of_our_ratios() {
    assert_eq!(
        rows(["50-99", "1-29", "100", "30-49"]),
        [
            "All [0, 1] 11 7 6 13265",
            "Low 1-29% 3 1 2 4586",
            "Good 30-49% 3 1 1 2823",
            "High 50-99% 2 2 1 3298",
            "Full 100% 2 2 1 2558",
            "Unknown ? 1 1 1 _",
            "Low and Good _ 6 2 3 7409",
        ]
    );
}

#[test]
fn a_label_can_be_a_ratio_a_band_or_a_name() {
    let counts =
        |labels| Vec::from_iter(rows(labels).iter().map(|row| row.rsplit(' ').nth(3).unwrap().to_owned()));
    for labels in [
        ["100", "10", "99,5 %", "24.9"],
        ["1", "0.1", "0.995", "0.249"],
        ["full", "LOW", "High", "Low"],
        ["100", "0-25", "50-100", "0-25"],
    ] {
        assert_eq!(counts(labels), ["11", "6", "0", "2", "2", "1"], "{labels:?}");
    }
    assert_eq!(
        rows(["big", "small", "big", "small"])[1..],
        ["big _ 4 4 2 _", "small _ 6 2 3 _", "Unknown ? 1 1 1 _"]
    );
}
