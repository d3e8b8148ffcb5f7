//! The contest's examinations.

use std::fmt;
use std::str::FromStr;

use anyhow::{Error, Result, anyhow};
use petribench_net::closest;
use serde::Deserialize;

use super::Verdict;

macro_rules! examinations {
    ($($name:ident $code:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Examination {
            $($name,)*
        }

        impl Examination {
            pub const ALL: [Self; 13] = [$(Self::$name,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$name => stringify!($name),)*
                }
            }

            /// How the names of oracle files abbreviate it.
            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$name => $code,)*
                }
            }
        }
    };
}

examinations! {
    ReachabilityCardinality "RC"
    ReachabilityFireability "RF"
    ReachabilityDeadlock "RD"
    UpperBounds "UB"
    StateSpace "SS"
    CTLCardinality "CTLC"
    CTLFireability "CTLF"
    LTLCardinality "LTLC"
    LTLFireability "LTLF"
    OneSafe "OS"
    QuasiLiveness "QL"
    Liveness "L"
    StableMarking "SM"
}

impl Examination {
    pub const REACHABILITY: [Self; 3] =
        [Self::ReachabilityCardinality, Self::ReachabilityFireability, Self::ReachabilityDeadlock];

    /// Whether its answers are numbers, and not TRUE or FALSE.
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::UpperBounds | Self::StateSpace)
    }

    /// Whether `verdict` is of the kind that it asks for.
    pub fn admits(self, verdict: &Verdict) -> bool {
        self.is_numeric() != matches!(verdict, Verdict::Bool(_))
    }

    /// The answers that it asks for, in words.
    pub fn values(self) -> &'static str {
        if self.is_numeric() { "a whole number or +inf" } else { "TRUE or FALSE" }
    }

    /// The name of its formula file.
    pub fn file(self) -> String {
        format!("{self}.xml")
    }

    /// The examination that a formula file is named after, in any case.
    pub fn of_file(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|examination| examination.file().eq_ignore_ascii_case(name))
    }

    /// The questions that it asks of every net, with no formula file.
    pub fn fixed_ids(self) -> Vec<&'static str> {
        match self {
            Self::StateSpace => vec!["STATES", "TRANSITIONS", "MAX_TOKEN_IN_PLACE", "MAX_TOKEN_PER_MARKING"],
            Self::ReachabilityDeadlock
            | Self::OneSafe
            | Self::QuasiLiveness
            | Self::Liveness
            | Self::StableMarking => vec![self.name()],
            _ => Vec::new(),
        }
    }
}

impl FromStr for Examination {
    type Err = Error;

    /// Takes the name or the code, in any case.
    fn from_str(text: &str) -> Result<Self> {
        let named = |one: &Self| [one.name(), one.code()].iter().any(|name| name.eq_ignore_ascii_case(text));
        let names = Self::ALL.map(Self::name);
        Self::ALL.into_iter().find(named).ok_or_else(|| match closest(text, names) {
            Some(near) => anyhow!("unknown examination `{text}`; did you mean `{near}`?"),
            None => anyhow!("unknown examination `{text}`; there are {}", names.join(", ")),
        })
    }
}

crate::scalar::stored_as_text!(Examination);

/// One examination, or `all`.
#[derive(Clone, Debug)]
pub struct Examinations(Vec<Examination>);

impl Examinations {
    /// Each of them once, in the order of its first mention.
    pub fn join(lists: &[Self]) -> Vec<Examination> {
        crate::store::distinct(lists.iter().flat_map(|list| &list.0).copied())
    }
}

impl FromStr for Examinations {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self(if text.eq_ignore_ascii_case("all") { Examination::ALL.into() } else { vec![text.parse()?] }))
    }
}

impl<'de> Deserialize<'de> for Examinations {
    fn deserialize<D: serde::Deserializer<'de>>(text: D) -> Result<Self, D::Error> {
        crate::scalar::from_text(text)
    }
}

impl fmt::Display for Examination {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}
