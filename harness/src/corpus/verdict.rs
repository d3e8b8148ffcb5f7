//! An answer to a formula, from a tool or from an oracle.

use std::fmt;
use std::str::FromStr;

use anyhow::{Error, Result, bail};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Verdict {
    Bool(bool),
    /// Digits without leading zeros. State spaces outgrow every integer type.
    Number(String),
    Infinite,
}

impl FromStr for Verdict {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.strip_prefix('+').unwrap_or(text).to_ascii_lowercase().as_str() {
            "true" => Self::Bool(true),
            "false" => Self::Bool(false),
            "inf" | "infinity" => Self::Infinite,
            digits if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                let first = digits.find(|digit| digit != '0').unwrap_or(digits.len() - 1);
                Self::Number(digits[first..].into())
            }
            _ => bail!("expected TRUE, FALSE, a whole number or +inf, found `{text}`"),
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Self::Bool(true) => "TRUE",
            Self::Bool(false) => "FALSE",
            Self::Number(digits) => digits,
            Self::Infinite => "+inf",
        })
    }
}

crate::scalar::stored_as_text!(Verdict);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_value_has_one_spelling() {
        let huge = "340282366920938463463374607431768211457";
        for (text, shown) in [("true", "TRUE"), ("007", "7"), ("00", "0"), ("inf", "+inf"), (huge, huge)] {
            assert_eq!(text.parse::<Verdict>().unwrap().to_string(), shown);
        }
        for text in ["", "+", "?", "-1", "1.5", "1E+9", "maybe"] {
            assert!(text.parse::<Verdict>().is_err(), "{text}");
        }
    }
}
