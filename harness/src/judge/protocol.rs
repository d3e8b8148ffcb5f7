//! Reads the lines of the contest's tool protocol.

use std::time::Duration;

use crate::corpus::Verdict;
use crate::sandbox::Line;

#[derive(Default)]
pub struct Output<'a> {
    /// In the order of their arrival.
    pub claims: Vec<Claim<'a>>,
    /// The formulas that the tool mentioned without a verdict.
    pub given_up: Vec<&'a str>,
    pub monotonic: Vec<&'a str>,
    pub does_not_compete: bool,
    pub cannot_compute: bool,
}

pub struct Claim<'a> {
    pub id: &'a str,
    pub verdict: Verdict,
    pub techniques: Vec<&'a str>,
    pub at: Duration,
}

impl<'a> Output<'a> {
    pub fn read(lines: impl IntoIterator<Item = &'a Line>) -> Self {
        let mut output = Self::default();
        for line in lines {
            let text = line.text.trim();
            match text.split_once(char::is_whitespace).unwrap_or((text, "")) {
                ("FORMULA" | "STATE_SPACE", rest) => output.add(rest, line.at),
                ("#", rest) => output.monotonic.extend(rest.strip_prefix("MONOTONIC ").map(str::trim)),
                ("DO_NOT_COMPETE", _) => output.does_not_compete = true,
                ("CANNOT_COMPUTE", _) => output.cannot_compute = true,
                _ => {}
            }
        }
        output
    }

    /// `text` is `<id> <value> [TECHNIQUES <words>]`, where a user's own id may hold spaces.
    fn add(&mut self, text: &'a str, at: Duration) {
        let marker =
            text.match_indices("TECHNIQUES").find(|(at, _)| text[..*at].ends_with(char::is_whitespace));
        let (claim, techniques) = text.split_at(marker.map_or(text.len(), |(at, _)| at));
        let Some((id, value)) = claim.trim().rsplit_once(char::is_whitespace) else { return };
        let id = id.trim_end();
        match value.parse() {
            Ok(verdict) => self.claims.push(Claim {
                id,
                verdict,
                techniques: techniques.split_whitespace().skip(1).collect(),
                at,
            }),
            Err(_) => self.given_up.push(id),
        }
    }
}
