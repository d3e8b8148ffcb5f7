//! The flags that say what is asked of a net. `check` and `verify` share them, and so name the answers alike.

use std::path::{Path, PathBuf};

use petribench_net::{Error, Formula, Net, Query, Result, closest, read};

use crate::examination::{self, PROPERTIES, Question};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("formulas").required(true).multiple(true))]
pub struct Subject {
    /// The formulas or bounds of a contest examination
    #[arg(long, value_name = "FILE", group = "formulas")]
    xml: Option<PathBuf>,
    /// An examination of the contest, such as OneSafe. One with formulas reads NAME.xml beside the model, or --xml
    #[arg(long, value_name = "NAME", group = "formulas", value_parser = examination_named)]
    examination: Option<&'static str>,
    /// Only this formula of the file, counted from 0
    #[arg(long, value_name = "N", conflicts_with_all = ["deadlock", "formula"])]
    index: Option<usize>,
    /// Whether a deadlock is reachable
    #[arg(long, group = "formulas", conflicts_with_all = ["xml", "examination", "formula"])]
    deadlock: bool,
    /// A formula such as 'AG (p1 + p2 <= 3)' or 'bound(p1)'
    #[arg(long, value_name = "TEXT", group = "formulas", conflicts_with_all = ["xml", "examination"])]
    pub formula: Option<String>,
}

/// The formulas of a file that cannot be read, by id. They must not cost the others.
pub type Skipped = Vec<(String, Error)>;

fn examination_named(text: &str) -> std::result::Result<&'static str, String> {
    let names = examination::names;
    names().find(|name| name.eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
        let hint = closest(text, names()).map(|name| format!("did you mean `{name}`? ")).unwrap_or_default();
        format!("{hint}the checker takes {}", Vec::from_iter(names()).join(", "))
    })
}

impl Subject {
    /// `net` was read from the file `model`.
    pub fn question(&self, model: &Path, net: &Net) -> Result<(Question, Skipped)> {
        let one = |query| Ok((Question::Queries(vec![query]), Vec::new()));
        if let Some(text) = &self.formula {
            return one(read::query(text, net)?);
        }
        let property = PROPERTIES.iter().find(|property| Some(property.name) == self.examination);
        if let Some(property) = property {
            // Some editions of the contest have a file for the deadlock, with an id of its own.
            let has_file = self.xml.is_some() && property.name == Formula::deadlock().id;
            if self.xml.is_none() && self.index.is_none() {
                return Ok((Question::Property(property), Vec::new()));
            } else if !has_file {
                return Err(Error::Usage(format!(
                    "{} has no formulas: leave out --xml and --index",
                    property.name
                )));
            }
        }
        let path = match (&self.xml, self.examination) {
            (Some(path), _) => path.clone(),
            (None, Some(name)) => model.with_file_name(format!("{name}.xml")),
            (None, None) => return one(Query::Reachability(Formula::deadlock())),
        };
        match self.index {
            Some(index) => one(read::nth_query(&path, net, index)?.formula?),
            None => read_queries(&path, net),
        }
    }
}

fn read_queries(path: &Path, net: &Net) -> Result<(Question, Skipped)> {
    let (mut queries, mut skipped) = (Vec::new(), Vec::new());
    for property in read::queries(path, net)? {
        match property.formula {
            Ok(query) => queries.push(query),
            Err(error) => skipped.push((property.id, error)),
        }
    }
    if queries.is_empty() && !skipped.is_empty() {
        return Err(skipped.swap_remove(0).1);
    }
    Ok((Question::Queries(queries), skipped))
}

/// The first of the errors that is the user's to mend.
pub fn fault(skipped: Skipped) -> Option<Error> {
    skipped.into_iter().map(|(_, error)| error).find(|error| !matches!(error, Error::Unsupported { .. }))
}
