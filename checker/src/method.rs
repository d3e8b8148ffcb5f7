//! The methods that users can name, and sets of them.

use std::fmt;
use std::str::FromStr;

use crate::engine::{self, Engine};
use crate::error::Error;

pub struct Method {
    pub name: &'static str,
    /// `None` for a method that decides nothing itself.
    pub engine: Option<Engine>,
    pub needs_z3: bool,
}

const fn own(name: &'static str, engine: Engine) -> Method {
    Method { name, engine: Some(engine), needs_z3: false }
}

const fn on_z3(name: &'static str, engine: Engine) -> Method {
    Method { name, engine: Some(engine), needs_z3: true }
}

/// `portfolio/plan.rs` says when each runs.
pub static METHODS: &[Method] = &[
    on_z3("bmc", engine::bmc::run),
    on_z3("pdr", engine::pdr::run_monotonic),
    on_z3("linear", engine::linear::run),
    Method { name: "slice", engine: None, needs_z3: false },
    own("simplify", engine::simplify::run),
    own("walk", engine::walk::run),
    own("guided", engine::guided::run),
    own("state-equation", engine::state_equation::run),
    on_z3("integer", engine::integer::run),
    on_z3("induction", engine::induction::run),
    on_z3("general-pdr", engine::pdr::run_general),
    own("backward", engine::backward::run),
    own("pairs", engine::pairs::run),
    own("search", engine::search::run),
    own("diagram", engine::diagram::run),
];

impl Method {
    /// Only for names in [`METHODS`].
    pub fn named(name: &str) -> &'static Self {
        METHODS.iter().find(|method| method.name == name).expect("the name is in the table")
    }

    /// The name as a word of a `TECHNIQUES` list.
    pub fn technique(&self) -> String {
        self.name.to_uppercase().replace('-', "_")
    }
}

/// A set of methods, written as `auto` or as names with commas between them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Methods {
    names: Vec<&'static str>,
}

impl Methods {
    pub(crate) fn contains(&self, name: &str) -> bool {
        self.names.contains(&name)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &'static Method> {
        self.names.iter().map(|name| Method::named(name))
    }

    /// The paper's procedures alone run as in the paper, outside the portfolio.
    pub(crate) fn are_the_papers(&self) -> bool {
        self.names.iter().all(|name| ["bmc", "pdr"].contains(name))
    }
}

impl FromStr for Methods {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let known = || METHODS.iter().map(|method| method.name);
        let wanted: Vec<String> =
            text.split(',').map(|word| word.trim().to_lowercase().replace('_', "-")).collect();
        if let Some(word) = wanted.iter().find(|word| *word != "auto" && known().all(|name| name != *word)) {
            let all: Vec<&str> = ["auto"].into_iter().chain(known()).collect();
            let near = all.iter().find(|name| strsim::damerau_levenshtein(name, word) <= name.len() / 3);
            let hint = near.map(|name| format!(" (did you mean `{name}`?)")).unwrap_or_default();
            return Err(Error::Usage(format!(
                "unknown method `{word}`{hint}; the methods are {}",
                all.join(", ")
            )));
        }
        Ok(Self {
            names: known().filter(|name| wanted.iter().any(|word| word == name || word == "auto")).collect(),
        })
    }
}

impl fmt::Display for Methods {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&if self.names.len() == METHODS.len() { "auto".into() } else { self.names.join(",") })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_are_normalised_and_typos_get_a_hint() {
        let shown =
            |text: &str| text.parse::<Methods>().map_or_else(|error| error.to_string(), |it| it.to_string());
        assert_eq!(shown("PDR, bmc"), "bmc,pdr");
        assert_eq!(shown("walk,auto"), "auto");
        assert!(shown("wakl").starts_with("unknown method `wakl` (did you mean `walk`?)"));
        assert!(shown("").starts_with("unknown method"));
    }
}
