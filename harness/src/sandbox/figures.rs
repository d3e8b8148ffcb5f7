//! Takes figures from a tool's output as it passes, since the log keeps only its start and its end.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use anyhow::{Error, Result, anyhow};
use regex::Regex;
use serde::{Deserialize, Serialize};

use super::keyword::without_colours;

/// A line `# STATISTIC name number` gives a figure that needs no pattern.
const STATISTIC: &str = "# STATISTIC ";
/// Each becomes a column of `results.csv`, so a tool that numbers its names must not make thousands.
const MOST_STATISTICS: usize = 64;
const LONGEST_NAME: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub pattern: Pattern,
    pub take: Take,
}

/// A regular expression for one line, whose first group holds a number.
#[derive(Clone, Debug)]
pub struct Pattern(Regex);

/// How several matches make one figure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Take {
    First,
    #[default]
    Last,
    Sum,
    Min,
    Max,
    /// The number of matches, whatever they hold.
    Count,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    pub values: BTreeMap<String, f64>,
    /// The columns whose group once held something else than a number, each with that text.
    pub misread: BTreeMap<String, String>,
}

#[derive(Default)]
pub struct FigureReader {
    columns: Vec<Column>,
    found: Figures,
}

impl Column {
    pub fn is_name(text: &str) -> bool {
        let is_word = text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        is_word && text.len() <= LONGEST_NAME && text.starts_with(|c: char| c.is_ascii_alphabetic())
    }
}

impl FigureReader {
    pub fn new(columns: &[Column]) -> Self {
        let counts = columns.iter().filter(|column| column.take == Take::Count);
        let values = counts.map(|column| (column.name.clone(), 0.0)).collect();
        Self { columns: columns.to_vec(), found: Figures { values, ..Figures::default() } }
    }

    pub fn read(&mut self, line: &str) {
        if let Some((name, value)) = line.strip_prefix(STATISTIC).and_then(|rest| self.statistic(rest)) {
            self.found.values.insert(name.into(), value);
        }
        if self.columns.is_empty() {
            return;
        }
        let line = without_colours(line);
        // Finding the groups is slower, and most lines do not match.
        for column in self.columns.iter().filter(|column| column.pattern.0.is_match(&line)) {
            for groups in column.pattern.0.captures_iter(&line) {
                let text = groups.get(1).map_or("", |group| group.as_str());
                self.found.add(column, if column.take == Take::Count { "1" } else { text });
            }
        }
    }

    fn statistic<'a>(&self, rest: &'a str) -> Option<(&'a str, f64)> {
        let (name, value) = rest.trim().split_once(' ')?;
        let has_room = self.found.values.len() < self.columns.len() + MOST_STATISTICS;
        let is_free = Column::is_name(name) && !self.columns.iter().any(|column| column.name == name);
        (is_free && (has_room || self.found.values.contains_key(name))).then_some((name, number(value)?))
    }

    /// A column that was misread has no figure: a sum or a last value without that match would be false.
    pub fn finish(self) -> Figures {
        let Figures { mut values, misread } = self.found;
        values.retain(|name, value| value.is_finite() && !misread.contains_key(name));
        Figures { values, misread }
    }
}

impl Figures {
    fn add(&mut self, Column { name, take, .. }: &Column, text: &str) {
        match (number(text), self.values.get_mut(name)) {
            (_, Some(_)) if *take == Take::First => {}
            (None, _) => _ = self.misread.insert(name.clone(), text.chars().take(LONGEST_NAME).collect()),
            (Some(new), None) => _ = self.values.insert(name.clone(), new),
            (Some(new), Some(old)) => {
                *old = match take {
                    Take::First | Take::Last => new,
                    Take::Sum | Take::Count => *old + new,
                    Take::Min => old.min(new),
                    Take::Max => old.max(new),
                }
            }
        }
    }
}

/// Also takes digits in groups of three, as in `1,234,567`. `1,5` and `0,125` are no numbers: their comma
/// may be a decimal point.
fn number(text: &str) -> Option<f64> {
    const SEPARATORS: [char; 6] = [',', '_', '\'', ' ', '\u{a0}', '\u{202f}'];
    let text = text.trim();
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let groups = Vec::from_iter(whole.split(SEPARATORS));
    let first = groups[0].trim_start_matches(['+', '-']);
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let value: f64 = (groups.concat() + fraction).parse().ok()?;
    (value.is_finite() && (groups.len() == 1 || is_grouped)).then_some(value)
}

impl Pattern {
    pub fn groups(&self) -> usize {
        self.0.captures_len() - 1
    }
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // The crate's message draws the pattern over several lines, and ends with the cause.
        let cause = |error: regex::Error| error.to_string().rsplit("error: ").next().map(String::from);
        let refuse = |error| anyhow!("not a regular expression: {}", cause(error).unwrap_or_default());
        Regex::new(text).map(Self).map_err(refuse)
    }
}

crate::scalar::stored_as_text!(Pattern);

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.take.serialize(&mut *f)?;
        write!(f, " of `{}`", self.pattern.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gather(take: Take, output: &str) -> Figures {
        let column = Column { name: "n".into(), pattern: r"n=(\S+)".parse().unwrap(), take };
        let mut reader = FigureReader::new(&[column]);
        output.lines().for_each(|line| reader.read(line));
        reader.finish()
    }

    #[test]
    fn each_way_to_take_several_matches() {
        use Take::*;
        let figure = |take| gather(take, "n=3 n=9\nnoise\nn=\u{1b}[1m1\u{1b}[0m\nn=5").values["n"];
        assert_eq!([First, Last, Sum, Min, Max, Count].map(figure), [3.0, 5.0, 18.0, 1.0, 9.0, 4.0]);
        assert_eq!([Sum, Count].map(|take| gather(take, "").values.get("n").copied()), [None, Some(0.0)]);
    }

    #[test]
    fn a_match_that_is_no_number_leaves_no_figure() {
        let figures = gather(Take::Sum, "n=3\nn=1.2k\nn=4");
        assert_eq!((figures.values.len(), &*figures.misread["n"]), (0, "1.2k"));
        assert!(gather(Take::Sum, "n=1e308 n=1e308").values.is_empty());
    }

    #[test]
    fn only_what_can_mean_one_number_is_read() {
        let read = ["1,234,567", "-1 000.5", "2.5e3", "007", ".5"].map(number);
        assert_eq!(read, [1234567.0, -1000.5, 2500.0, 7.0, 0.5].map(Some));
        for text in ["", "1,5", "0,125", "1234,567", "1.234,5", "1.234.567", "nan", "inf", "1e999", "3s"] {
            assert_eq!(number(text), None, "{text}");
        }
    }

    #[test]
    fn statistics_need_no_pattern_and_are_bounded() {
        let output = "# STATISTIC a 1\n# STATISTIC a 2\n# STATISTIC n 3\n# STATISTIC =b 4\n# STATISTIC c x";
        assert_eq!(gather(Take::Last, output).values, [("a".into(), 2.0)].into());
        let many = String::from_iter((0..999).map(|number| format!("# STATISTIC a{number} 1\n")));
        assert!(gather(Take::Last, &many).values.len() <= MOST_STATISTICS + 1);
    }
}
