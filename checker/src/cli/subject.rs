//! The flags that say what is asked of a net. `check` and `verify` share them, and so name the answers alike.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use petribench_net::colour::{Coloured, Extent};
use petribench_net::{Error, Fairness, Formula, Names, Net, Query, Result, Strength, closest, read};

use super::typed::{self, Typed};
use super::unfold;
use crate::examination::{self, PROPERTIES, Question, Value};
use crate::explain::unfolding::Unfolding;
use crate::runtime::limit::Limit;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("asked").required(true).multiple(true))]
pub struct Subject {
    /// The formulas or bounds of a contest examination
    #[arg(long, value_name = "FILE", group = "asked")]
    xml: Option<PathBuf>,
    /// Soundness, or an examination of the contest, such as OneSafe or RF. One with formulas reads NAME.xml beside the
    /// model, or --xml. RF-03 is the formula whose id ends in -03
    #[arg(long, value_name = "NAME", group = "asked", value_parser = examination_named)]
    examination: Option<(&'static str, Option<String>)>,
    /// Only this formula of the file, counted from 0
    #[arg(long, value_name = "N", conflicts_with_all = ["deadlock", "formula", "formulas"])]
    index: Option<usize>,
    /// Whether a deadlock is reachable
    #[arg(long, group = "asked", conflicts_with_all = ["xml", "examination", "formula", "formulas"])]
    deadlock: bool,
    /// A formula such as 'AG (p1 + p2 <= 3)' or 'bound(p1)'. It may be repeated
    #[arg(long, value_name = "TEXT", group = "asked", conflicts_with_all = ["xml", "examination"])]
    formula: Vec<String>,
    /// A text file with lines `NAME: FORMULA`, or `NAME = VALUE: FORMULA` to expect that value
    #[arg(long, value_name = "FILE", group = "asked", conflicts_with_all = ["xml", "examination"])]
    pub formulas: Option<PathBuf>,
    /// For LTL: each of these transitions fires in the end if it stays enabled. `t,u` or `all`
    #[arg(long, value_name = "LIST")]
    fair: Vec<String>,
    /// For LTL: each of these transitions fires in the end if it is enabled again and again
    #[arg(long, value_name = "LIST")]
    strongly_fair: Vec<String>,
}

pub struct Asked {
    pub question: Question,
    pub skipped: Skipped,
    /// The values that a file of formulas states, by id.
    pub expected: Vec<(String, Value)>,
    /// The net that the question is about in place of a coloured one, if it names a colour or a binding.
    pub unfolding: Option<Net>,
}

/// The formulas of a file that cannot be read, by id. They must not cost the others.
pub type Skipped = Vec<(String, Error)>;

/// The examination, and the end of a formula's id if one follows. The code of an examination is its capitals.
fn examination_named(text: &str) -> std::result::Result<(&'static str, Option<String>), String> {
    let (names, text) = (examination::names, text.trim());
    let (word, end) = text.split_at(text.find('-').unwrap_or(text.len()));
    let is_called = |name: &&str| {
        [*name, &name.replace(char::is_lowercase, "")].iter().any(|it| it.eq_ignore_ascii_case(word))
    };
    let name = names().find(is_called).ok_or_else(|| {
        let hint = closest(text, names()).map(|name| format!("did you mean `{name}`? ")).unwrap_or_default();
        format!("{hint}the checker takes {}", Vec::from_iter(names()).join(", "))
    })?;
    Ok((name, (!end.is_empty()).then(|| end.into())))
}

impl Subject {
    pub fn is_typed(&self) -> bool {
        !self.formula.is_empty() || self.formulas.is_some()
    }

    pub fn examination(&self) -> Option<&'static str> {
        self.examination.as_ref().map(|&(name, _)| name)
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.xml.iter().chain(&self.formulas)
    }

    /// `net` was read from the file `model`. `limit` is for unfolding it.
    pub fn read(
        &self,
        model: &Path,
        net: &Net,
        colours: Option<&Arc<Coloured>>,
        limit: &Limit,
    ) -> Result<Asked> {
        let typed = typed::gather(&self.formula, self.formulas.as_deref())?;
        let texts = typed.iter().map(|it| &it.text).chain(&self.fair).chain(&self.strongly_fair);
        let mut unfolding = None;
        if let Some(coloured) = colours.filter(|_| texts.into_iter().any(|text| names_a_colour(text, net))) {
            let (unfolded, origins) =
                unfold::unfolding(coloured.clone(), model, Extent::Whole, false, limit)?;
            unfolding = Some(Unfolding::new(coloured, unfolded, origins));
        }
        let vocabulary = unfolding.as_ref().map(|it| it.vocabulary(net));
        let vocabulary = vocabulary.as_ref().unwrap_or(net);
        let (mut question, skipped) = match &typed[..] {
            [] => self.examined(model, net)?,
            _ => (
                Question::Queries(typed.iter().map(|it| it.query(vocabulary)).collect::<Result<_>>()?),
                Vec::new(),
            ),
        };
        let fairness = self.fairness(net, vocabulary)?;
        match &mut question {
            Question::Property(property) if !fairness.is_empty() => {
                return Err(Error::Usage(format!(
                    "fairness is for formulas of LTL, not for {}",
                    property.name
                )));
            }
            Question::Property(_) => {}
            Question::Queries(queries) => {
                for query in queries {
                    query.assume(&fairness)?;
                    if let Some(unfolding) = &unfolding {
                        let too_large = Error::Usage(format!("the numbers of {} are too large", query.id()));
                        *query = unfolding.query(net, query.clone()).ok_or(too_large)?;
                    }
                }
            }
        }
        let expected =
            typed.into_iter().filter_map(|Typed { id, expected, .. }| Some((id, expected?))).collect();
        Ok(Asked { question, skipped, expected, unfolding: unfolding.map(|it| it.net) })
    }

    fn fairness(&self, net: &Net, vocabulary: &Net) -> Result<Vec<Fairness>> {
        let mut fairness = Vec::new();
        for (lists, strength) in [(&self.fair, Strength::Weak), (&self.strongly_fair, Strength::Strong)] {
            for list in lists {
                // `all` means the net's own transitions, and not each binding as well.
                let nodes = if names_a_colour(list, net) { vocabulary } else { net };
                fairness.extend(read::fairness(list, strength, nodes)?);
            }
        }
        Ok(fairness)
    }

    /// The question, if it is not typed.
    fn examined(&self, model: &Path, net: &Net) -> Result<(Question, Skipped)> {
        let one = |query| Ok((Question::Queries(vec![query]), Vec::new()));
        let id_end = self.examination.as_ref().and_then(|(_, end)| end.as_deref());
        let property = PROPERTIES.iter().find(|property| Some(property.name) == self.examination());
        if let Some(property) = property {
            // Some editions of the contest have a file for the deadlock, with an id of its own.
            let has_file = self.xml.is_some() && property.name == Formula::deadlock().id;
            if self.xml.is_none() && self.index.is_none() && id_end.is_none() {
                return Ok((Question::Property(property), Vec::new()));
            } else if !has_file {
                let flags = id_end.unwrap_or("--xml and --index");
                return Err(Error::Usage(format!("{} has no formulas: leave out {flags}", property.name)));
            }
        }
        let path = match (&self.xml, self.examination()) {
            (Some(path), _) => path.clone(),
            (None, Some(name)) => model.with_file_name(format!("{name}.xml")),
            (None, None) => return one(Query::Reachability(Formula::deadlock())),
        };
        match (self.index, id_end) {
            (Some(_), Some(end)) => {
                Err(Error::Usage(format!("{end} names a formula already: leave out --index")))
            }
            (Some(index), None) => one(read::nth_query(&path, net, index)?.formula?),
            (None, Some(end)) => {
                let mut found = read::queries(&path, net)?;
                found.retain(|it| format!("-{}", it.id).ends_with(end));
                if found.len() != 1 {
                    let (path, count) = (path.display(), found.len());
                    return Err(Error::Usage(format!("{path} has {count} formulas whose id ends in {end}")));
                }
                one(found.remove(0).formula?)
            }
            (None, None) => read_queries(&path, net),
        }
    }
}

/// Whether a bracket follows the name of a node in `text`, as in `enter(x=b)`, and the text cannot be read without colours.
fn names_a_colour(text: &str, outline: &Net) -> bool {
    let names = Names::new(outline);
    let places = (0..outline.places.len()).map(|p| names.place(p));
    let mut nodes = places.chain((0..outline.transitions.len()).map(|t| names.transition(t)));
    nodes.any(|name| text.contains(&format!("{name}(")))
        && read::query(text, outline).is_err()
        && read::fairness(text, Strength::Weak, outline).is_err()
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
