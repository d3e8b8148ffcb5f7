//! A night's assessment as JUnit XML: a suite for each mode, and a test for each of its subjects.

use rustc_hash::FxHashMap;

use super::Assessment;
use super::night::{Subject, by_mode};
use super::regression::Regression;
use crate::report::escape;

pub fn xml(assessment: &Assessment) -> String {
    let suites: String = by_mode(&assessment.subjects).map(|subjects| suite(assessment, subjects)).collect();
    let name = escape::xml(&assessment.series.config);
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"{name}\">\n{suites}</testsuites>\n"
    )
}

fn suite(assessment: &Assessment, subjects: &[Subject]) -> String {
    let mode = &subjects[0].mode;
    let regressions =
        Vec::from_iter(assessment.regressions.iter().filter(|regression| regression.mode == *mode));
    let by_subject: FxHashMap<_, _> = regressions.iter().filter_map(|&r| Some((r.subject?, r))).collect();
    // A slowdown of many cases is one failed test of its own.
    let groups = regressions.iter().filter(|regression| regression.subject.is_none());
    let mut tests =
        Vec::from_iter(groups.map(|regression| test(mode, &regression.name, 0.0, Some(regression))));
    tests.extend(subjects.iter().map(|subject| {
        let seconds = assessment.tonight().sample(subject).map_or(0.0, |sample| sample.seconds);
        test(mode, &subject.name, seconds, by_subject.get(&subject.id).copied())
    }));
    format!(
        "<testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"0\">\n{}</testsuite>\n",
        escape::xml(mode),
        tests.len(),
        regressions.len(),
        tests.concat()
    )
}

fn test(mode: &str, name: &str, seconds: f64, regression: Option<&Regression>) -> String {
    let failure = regression.map_or_else(String::new, |Regression { kind, detail, since, .. }| {
        let message = escape::xml(&format!("{}: {detail}, since {since}", kind.name()));
        format!("<failure type=\"{}\" message=\"{message}\"/>", kind.name())
    });
    let [mode, name] = [mode, name].map(escape::xml);
    format!("<testcase classname=\"{mode}\" name=\"{name}\" time=\"{seconds:.3}\">{failure}</testcase>\n")
}
