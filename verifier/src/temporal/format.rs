//! `ID.proof` for a temporal formula. Each line is one JSON value: a header, the [`Support`], and then the [`Lemma`]s.

use petribench_net::{Atom, Condition, Net};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::fault::Checked;
use crate::format::{Step, Terms, View};
use crate::model::Model;
use crate::question::Question;
use crate::vector;

/// Tells these files from the proofs of [`crate::format`].
pub const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Header {
    pub version: u32,
    /// The digests of the net and of the question.
    pub net: String,
    pub question: String,
    pub value: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evidence {
    pub value: bool,
    pub support: Support,
    pub lemmas: Vec<Lemma>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Support {
    /// A [`Lasso`](petribench_net::Lasso) that breaks a formula of LTL. A firing is the id of a transition, or the name
    /// of a step, and how often it fires in a row. For lemmas, marking 0 is the initial one and 1 the end of the stem.
    Lasso { stem: Vec<(String, u64)>, cycle: Vec<(String, u64)> },
    /// Some reachable markings, of which number 0 is the initial one.
    Graph {
        moves: Moves,
        /// Those from number 1 on, each as an earlier one and the move that leads from there. One may come twice.
        markings: Vec<(usize, usize)>,
        /// The markings at which the verifier tries every move.
        expanded: Vec<usize>,
    },
}

/// What the moves of a graph number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Moves {
    Transitions(View),
    /// Steps of a coloured net, such as `take(x=ada)`. One that is left out leads to no listed marking.
    Steps(Vec<String>),
}

/// No marking that can be reached from marking `from` is among `never`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lemma {
    pub from: usize,
    pub never: Markings,
    /// A proof of that, on the net of `view` as it is at `from`.
    pub view: View,
    pub steps: Vec<Step>,
}

/// A [`Condition`] on the user's net, as files hold it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Markings {
    /// The terms add up to at least this.
    Atom(Terms, i64),
    Fireable(Vec<usize>),
    Deadlock,
    Not(Box<Markings>),
    All(Vec<Markings>),
    Any(Vec<Markings>),
}

impl Evidence {
    /// The text of its file.
    pub fn text(&self, model: &Model, question: &Question) -> String {
        let header = Header {
            version: VERSION,
            net: model.digest().into(),
            question: question.digest(),
            value: self.value,
        };
        [line(&header), line(&self.support)].into_iter().chain(self.lemmas.iter().map(line)).collect()
    }
}

pub(super) fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("it has no map and no fraction") + "\n"
}

/// Takes a line with its number.
pub(super) fn parse<T: DeserializeOwned>(line: Option<(&str, usize)>) -> Checked<T> {
    let (line, number) = line.ok_or_else(|| invalid!("it ends too early"))?;
    serde_json::from_str(line).map_err(|error| {
        invalid!("line {number}: {}", error.to_string().replace(" line 1 column", " column"))
    })
}

impl From<&Condition> for Markings {
    fn from(condition: &Condition) -> Self {
        match condition {
            Condition::Constant(true) => Self::All(Vec::new()),
            Condition::Constant(false) => Self::Any(Vec::new()),
            Condition::Compare(atom) => Self::Atom(atom.terms.to_vec(), atom.bound),
            Condition::Fireable(any) => Self::Fireable(any.clone()),
            Condition::Deadlock => Self::Deadlock,
            Condition::Not(inner) => Self::Not(Self::from(&**inner).into()),
            Condition::And(parts) => Self::All(parts.iter().map(Self::from).collect()),
            Condition::Or(parts) => Self::Any(parts.iter().map(Self::from).collect()),
        }
    }
}

impl Markings {
    pub(super) fn condition(&self, net: &Net) -> Checked<Condition> {
        let each = |parts: &[Self]| parts.iter().map(|it| it.condition(net)).collect::<Checked<_>>();
        Ok(match self {
            Self::Atom(terms, bound) => {
                let atom = Atom { terms: vector::collect(terms.iter().copied())?, bound: *bound };
                ensure!(atom.terms.iter().all(|term| term.0 < net.places.len()), "the net has no such place");
                ensure!(atom.fits() && atom.negated().fits(), "a number is too large");
                Condition::Compare(atom)
            }
            Self::Fireable(any) => {
                ensure!(any.iter().all(|&t| t < net.transitions.len()), "the net has no such transition");
                Condition::Fireable(any.clone())
            }
            Self::Deadlock => Condition::Deadlock,
            Self::Not(inner) => Condition::Not(inner.condition(net)?.into()),
            Self::All(parts) => Condition::And(each(parts)?),
            Self::Any(parts) => Condition::Or(each(parts)?),
        })
    }
}
