//! The methods that users can name, and sets of them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use petribench_net::Error;

use crate::engine::{self, Engine};

/// What a method can do. Each engine declares its own, as `METHOD`.
#[derive(Debug)]
pub struct Method {
    pub name: &'static str,
    /// `None` for a method that decides nothing itself.
    pub engine: Option<Engine>,
    pub needs_z3: bool,
    pub takes: Takes,
    /// It is one of the paper's two. They alone run as in the paper, outside the portfolio.
    pub in_paper: bool,
    /// It goes on from what its last job left with the net, so only one thread at a time can run it there.
    pub resumes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    AnyGoal,
    /// Goals that more tokens never falsify.
    MonotonicGoals,
    /// The E-transform of a goal on a net that the rules leave without a transition.
    FullyReducedNets,
}

impl Method {
    /// A method for any goal that needs no solver.
    pub const fn new(name: &'static str, engine: Engine) -> Self {
        Self {
            name,
            engine: Some(engine),
            needs_z3: false,
            takes: Takes::AnyGoal,
            in_paper: false,
            resumes: false,
        }
    }

    pub const fn on_z3(name: &'static str, engine: Engine) -> Self {
        Self { needs_z3: true, ..Self::new(name, engine) }
    }
}

/// Names are unique.
impl PartialEq for Method {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Method {}

impl Hash for Method {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

/// Allows the reductions of `reduction/slice.rs`.
pub const SLICE: Method = Method { engine: None, ..Method::new("slice", |_| {}) };

/// On a coloured net, allows proofs on its skeleton.
pub const SKELETON: Method = Method { name: "skeleton", ..SLICE };
/// On a coloured net, allows an unfolding in which colours that behave alike share a place.
pub const MERGE: Method = Method { name: "merge", ..SLICE };
/// On a coloured net, allows a visit to every marking up to a renaming of colours.
pub const SYMMETRY: Method = Method { name: "symmetry", ..SLICE };

/// `schedule/portfolio/plan.rs` says when each runs.
pub static METHODS: &[Method] = &[
    engine::bmc::METHOD,
    engine::pdr::MONOTONIC,
    engine::linear::METHOD,
    SLICE,
    engine::simplify::METHOD,
    engine::walk::METHOD,
    engine::guided::METHOD,
    engine::state_equation::METHOD,
    engine::integer::METHOD,
    engine::pdr::GENERAL,
    engine::backward::METHOD,
    engine::pairs::METHOD,
    engine::landmarks::METHOD,
    engine::search::METHOD,
    engine::search::NOVELTY,
    engine::diagram::METHOD,
    SKELETON,
    MERGE,
    SYMMETRY,
];

#[cfg(test)]
impl Method {
    pub fn named(name: &str) -> &'static Self {
        METHODS.iter().find(|method| method.name == name).expect("the name is in the table")
    }
}

/// A set of methods, written as `auto` or as names with commas between them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Methods {
    methods: Vec<&'static Method>,
    is_auto: bool,
}

impl Methods {
    /// `auto`: all but the paper's two, which decide nothing that the others miss.
    pub(crate) fn all() -> Self {
        Self { methods: METHODS.iter().filter(|method| !method.in_paper).collect(), is_auto: true }
    }

    pub(crate) fn is_auto(&self) -> bool {
        self.is_auto
    }

    pub(crate) fn need_z3(&self) -> bool {
        self.iter().any(|method| method.needs_z3)
    }

    pub(crate) fn contains(&self, method: &Method) -> bool {
        self.methods.contains(&method)
    }

    pub(crate) fn without(&self, method: &Method) -> Self {
        Self { methods: self.iter().filter(|&other| other != method).collect(), ..*self }
    }

    pub(crate) fn among(&self, allowed: &[Method]) -> Self {
        Self { methods: self.iter().filter(|method| allowed.contains(method)).collect(), ..*self }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &'static Method> {
        self.methods.iter().copied()
    }

    pub(crate) fn are_the_papers(&self) -> bool {
        self.iter().all(|method| method.in_paper)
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
            let near = petribench_net::closest(word, all.iter().copied());
            let hint = near.map(|name| format!(" (did you mean `{name}`?)")).unwrap_or_default();
            return Err(Error::Usage(format!(
                "unknown method `{word}`{hint}; the methods are {}",
                all.join(", ")
            )));
        }
        let is_listed = |name: &str| wanted.iter().any(|word| word == name);
        let is_auto = is_listed("auto");
        let is_wanted = |method: &&Method| is_listed(method.name) || (is_auto && !method.in_paper);
        Ok(Self { methods: METHODS.iter().filter(is_wanted).collect(), is_auto })
    }
}

impl fmt::Display for Methods {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let listed = self.iter().filter(|method| method.in_paper || !self.is_auto).map(|method| method.name);
        out.write_str(&Vec::from_iter(self.is_auto.then_some("auto").into_iter().chain(listed)).join(","))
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
        assert_eq!(shown("bmc,auto"), "auto,bmc");
        assert!(shown("wakl").starts_with("unknown method `wakl` (did you mean `walk`?)"));
        assert!(shown("").starts_with("unknown method"));
    }
}
