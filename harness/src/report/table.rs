//! A table, apart from the formats that it is written in.

mod csv;
mod html;
mod latex;
mod markdown;
mod terminal;

use anyhow::Result;

use super::escape;
use crate::config::matching;
use crate::store::distinct;

/// More rows than these are for a program to read, from the CSV file.
const ROWS_IN_A_DOCUMENT: usize = 500;

/// The formats in which a table is saved.
const EXTENSIONS: [&str; 3] = ["csv", "md", "tex"];

#[derive(Clone, Debug, Default)]
pub struct Table {
    /// The stem of its files.
    pub name: String,
    pub title: String,
    columns: Vec<Column>,
    pub rows: Vec<Vec<Cell>>,
    /// Totals, under the rows. The CSV file lacks them, so that its columns can be summed.
    pub footer: Vec<Vec<Cell>>,
    pub notes: Vec<String>,
    /// The positions of the columns that the config chooses for readers.
    chosen: Option<Vec<usize>>,
}

#[derive(Clone, Debug, PartialEq)]
struct Column {
    /// The common heading of neighbouring columns, or empty.
    group: String,
    heading: String,
    csv_name: String,
    only_in_csv: bool,
}

impl Column {
    /// From `Heading`, or `Group: Heading`.
    fn new(text: &str) -> Self {
        let (group, heading) = text.split_once(": ").unwrap_or(("", text));
        Self {
            group: group.into(),
            heading: heading.into(),
            csv_name: csv::identifier(text),
            only_in_csv: false,
        }
    }

    fn title(&self) -> String {
        if self.group.is_empty() { self.heading.clone() } else { format!("{}: {}", self.group, self.heading) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Integer(i64),
    /// A value, and how many decimals of it a reader sees.
    Decimal(f64, usize),
    /// It stands out for readers.
    Bold(Box<Cell>),
}

/// A row of cells, from values of any types that convert.
macro_rules! row {
    ($($value:expr),* $(,)?) => { vec![$($crate::report::table::Cell::from($value)),*] };
}
pub(crate) use row;

impl Table {
    /// A column `Group: Heading` stands with its neighbours under a common heading.
    pub fn new(name: &str, title: &str, columns: &[&str]) -> Self {
        let columns = columns.iter().copied().map(Column::new).collect();
        Self { name: name.into(), title: title.into(), columns, ..Self::default() }
    }

    /// Adds a column that is named after a mode or a tool, whose name must reach the CSV file unchanged.
    pub fn with_column(mut self, group: &str, heading: &str, csv_name: String) -> Self {
        self.columns.push(Column {
            group: group.into(),
            heading: heading.into(),
            csv_name,
            ..Column::new("")
        });
        self
    }

    pub fn with_rows(mut self, rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        self.rows.extend(rows);
        debug_assert!(self.rows.iter().all(|row| row.len() == self.columns.len()), "{}", self.name);
        self
    }

    /// Spares readers a column that tells them nothing here. The CSV file has the same columns for every run.
    pub fn only_in_csv(mut self, title: &str) -> Self {
        let column = self.columns.iter_mut().find(|column| column.title() == title);
        column.expect("the table has this column").only_in_csv = true;
        self
    }

    /// Readers get these columns, in this order. Each is a name in the CSV file, or a pattern of such names.
    pub fn choose(&mut self, patterns: &[String]) -> Result<()> {
        let all = Vec::from_iter(0..self.columns.len());
        // Without it, the rows of several runs could not be told apart.
        let mut chosen = Vec::from_iter((self.columns[0].csv_name == "run").then_some(0));
        for pattern in patterns.chunks(1) {
            chosen.extend(matching(pattern, &all, |&at| vec![self.columns[at].csv_name.clone()])?);
        }
        self.chosen = (!patterns.is_empty()).then(|| distinct(chosen));
        Ok(())
    }

    /// The positions of the columns that readers get.
    fn shown(&self) -> Vec<usize> {
        let usual = || (0..self.columns.len()).filter(|&at| !self.columns[at].only_in_csv).collect();
        self.chosen.clone().unwrap_or_else(usual)
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// One table of the same tables of several runs, each with its run's label.
    ///
    /// A table may lack the last columns of another, as that of a run that only reduces does.
    pub fn stack(tables: Vec<(&str, Self)>) -> Self {
        let widest = &tables.iter().max_by_key(|(_, table)| table.columns.len()).expect("there is a run").1;
        let mut stack = Self::new(&widest.name, &widest.title, &["Run"]);
        stack.columns.extend_from_slice(&widest.columns);
        for (_, table) in &tables {
            for (column, own) in stack.columns[1..].iter_mut().zip(&table.columns) {
                column.only_in_csv &= own.only_in_csv;
            }
        }
        let filled = Vec::from_iter(tables.iter().filter(|(_, table)| !table.rows.is_empty()));
        for (label, table) in &filled {
            for row in &table.rows {
                let mut row = [&[Cell::from(*label)], &row[..]].concat();
                row.resize(stack.columns.len(), Cell::Empty);
                stack.rows.push(row);
            }
            for note in &table.notes {
                let is_common = filled.iter().all(|(_, other)| other.notes.contains(note));
                let note = if is_common { note.clone() } else { format!("{label}: {note}") };
                if !stack.notes.contains(&note) {
                    stack.notes.push(note);
                }
            }
        }
        stack
    }

    /// What a reader gets: the first rows, with a note on how many more there are.
    pub fn head(&self, most: usize) -> Self {
        let shown = self.shown();
        let cut = |row: &Vec<Cell>| Vec::from_iter(shown.iter().map(|&at| row[at].clone()));
        let mut head = Self::new(&self.name, &self.title, &[]);
        head.columns
            .extend(shown.iter().map(|&at| Column { only_in_csv: false, ..self.columns[at].clone() }));
        head.rows.extend(self.rows.iter().take(most).map(cut));
        head.footer.extend(self.footer.iter().map(cut));
        if self.rows.len() > most {
            head.notes.push(format!("The first {most} of {} rows.", thousands(self.rows.len())));
        }
        head.notes.extend_from_slice(&self.notes);
        head
    }

    /// The names and the contents of its files: CSV, Markdown and LaTeX. A table without rows has none.
    pub fn files(&self) -> Result<Vec<(String, Vec<u8>)>> {
        if self.rows.is_empty() {
            return Ok(Vec::new());
        }
        let head = self.head(ROWS_IN_A_DOCUMENT);
        let texts = EXTENSIONS.into_iter().zip([self.csv()?, head.markdown(), head.latex()]);
        Ok(texts.map(|(extension, text)| (format!("{}.{extension}", self.name), text.into())).collect())
    }

    fn headings(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.heading)
    }

    /// The common headings, each with its number of columns; empty if no column has one.
    fn groups(&self) -> Vec<(&str, usize)> {
        let chunks = self.columns.chunk_by(|a, b| a.group == b.group);
        let groups: Vec<_> = chunks.map(|chunk| (&*chunk[0].group, chunk.len())).collect();
        if groups.iter().all(|(group, _)| group.is_empty()) { Vec::new() } else { groups }
    }

    /// For each column, whether it is set flush right.
    fn numeric(&self) -> Vec<bool> {
        let has_text =
            |column: usize| self.rows.iter().any(|row| matches!(row[column].plain(), Cell::Text(_)));
        (0..self.columns.len()).map(|column| !has_text(column)).collect()
    }
}

#[derive(Clone, Copy)]
pub enum Best {
    Most,
    Least,
}

impl Best {
    /// Makes the best of the numbers bold, unless all are the same to a reader.
    pub fn mark<'a>(self, cells: impl IntoIterator<Item = &'a mut Cell>) {
        let cells = Vec::from_iter(cells.into_iter().filter_map(|cell| Some((cell.number()?, cell))));
        let by_number = |a: &&(f64, _), b: &&(f64, _)| a.0.total_cmp(&b.0);
        let best = match self {
            Self::Most => cells.iter().max_by(by_number),
            Self::Least => cells.iter().min_by(by_number),
        };
        let best = best.map(|(_, cell)| cell.shown()).unwrap_or_default();
        if cells.iter().any(|(_, cell)| cell.shown() != best) {
            for (_, cell) in cells.into_iter().filter(|(_, cell)| cell.shown() == best) {
                *cell = cell.clone().bold();
            }
        }
    }
}

/// `13265` as `13,265`.
pub fn thousands(number: usize) -> String {
    indicatif::HumanCount(number as u64).to_string()
}

/// `1 formula`, `1,320 formulas`.
pub fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", thousands(number), if number == 1 { "" } else { "s" })
}

impl Cell {
    pub fn decimal(value: impl Into<Option<f64>>, decimals: usize) -> Self {
        value
            .into()
            .filter(|value| value.is_finite())
            .map_or(Self::Empty, |value| Self::Decimal(value, decimals))
    }

    pub fn percent(part: usize, whole: usize) -> Self {
        Self::decimal(100.0 * part as f64 / whole as f64, 1)
    }

    pub fn seconds(value: impl Into<Option<f64>>) -> Self {
        Self::decimal(value, 3)
    }

    /// A figure of any magnitude, with about four digits that matter.
    pub fn figure(value: impl Into<Option<f64>>) -> Self {
        match value.into() {
            Some(value) if value.fract() == 0.0 && value.abs() < 1e15 => Self::Integer(value as i64),
            Some(value) => Self::decimal(value, (3.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize),
            None => Self::Empty,
        }
    }

    pub fn bold(self) -> Self {
        if matches!(self, Self::Empty | Self::Bold(_)) { self } else { Self::Bold(self.into()) }
    }

    pub fn plain(&self) -> &Self {
        if let Self::Bold(cell) = self { cell } else { self }
    }

    fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Decimal(value, _) => Some(value),
            _ => None,
        }
    }

    /// What a reader sees.
    pub fn shown(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Bold(cell) => cell.shown(),
            Self::Text(text) => escape::line(text),
            Self::Integer(number) if *number < 0 => format!("-{}", thousands(number.unsigned_abs() as usize)),
            Self::Integer(number) => thousands(*number as usize),
            Self::Decimal(value, _) if value.abs() >= 1e15 => format!("{value:.3e}"),
            Self::Decimal(value, 0) => Self::Integer(value.round() as i64).shown(),
            Self::Decimal(value, decimals) => format!("{value:.decimals$}"),
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Integer(count as i64)
    }
}

impl From<i64> for Cell {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}
