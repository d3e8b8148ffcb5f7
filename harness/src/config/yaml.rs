//! Reads YAML, with errors that give the line, the key and a suggestion.

use std::fmt;

use anyhow::{Result, anyhow};
use petribench_net::closest;
use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeOwned, DeserializeSeed, IgnoredAny, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_path_to_error::Track;
use serde_saphyr::{Error, MessageFormatter, UserMessageFormatter};

use super::Config;

/// A key at the top that starts so only holds an anchor, as in Compose files.
const EXTENSION: &str = "x-";

/// Where text is expected, a word keeps its spelling: `1.10`, `no` and `null` stay as they are.
pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    let options = serde_saphyr::options! {
        strict_booleans: true,
        null_as_string: true,
        budget: serde_saphyr::budget! { enforce_alias_anchor_ratio: false },
    };
    let mut track = Track::new();
    let parsed = serde_saphyr::with_deserializer_from_str_with_options(text, options, |yaml| {
        T::deserialize(serde_path_to_error::Deserializer::new(yaml, &mut track))
    });
    parsed.map_err(|error| explain(&error, track.path().to_string().trim_matches(['.', '?']), text))
}

fn explain(error: &Error, key: &str, text: &str) -> anyhow::Error {
    let cause = error.original_error();
    let mut message = match cause {
        Error::SerdeUnknownField { field, expected, .. } => unknown("key", field, expected),
        Error::SerdeUnknownVariant { variant, expected, .. } => unknown("value", variant, expected),
        Error::Unexpected { expected: "mapping start", .. } => format!("expected {}", map_for(key)),
        Error::Unexpected { expected: "sequence start", .. } => "expected a list, such as [a, b]".into(),
        Error::InvalidScalar { ty: "u32" | "u64" | "usize", .. } => "expected a whole number".into(),
        Error::UnknownAnchor { .. } => "unknown anchor".into(),
        Error::Budget { .. } | Error::AliasReplayLimitExceeded { .. } => {
            "it is nested too deeply, or its aliases stand for too much text".into()
        }
        Error::MergeValueNotMapOrSeqOfMaps { .. } => "`<<` takes an alias of a map, such as *base".into(),
        _ => UserMessageFormatter.format_message(cause).into(),
    };
    if !key.is_empty() {
        message = format!("{key}: {message}");
    }
    // Of a value that comes through an alias, this is the line on which it is written.
    let number = error.locations().map_or(1, |places| places.defined_location.line() as usize);
    let line = text.lines().nth(number.saturating_sub(1)).unwrap_or_default().trim_end();
    let advice = advice(cause, &message, line).map(|advice| format!("\n  {advice}")).unwrap_or_default();
    anyhow!("line {number}: {message}\n  | {line}{advice}")
}

fn unknown(noun: &str, word: &str, known: &[&str]) -> String {
    match synonym(word, known).or(closest(word, known.iter().copied())) {
        Some(meant) => format!("unknown {noun} `{word}`; did you mean `{meant}`?"),
        None => format!("unknown {noun} `{word}`; there are {}", known.join(", ")),
    }
}

fn map_for(key: &str) -> &'static str {
    match key.rsplit('.').next().and_then(|last| last.split('[').next()) {
        Some("limits") => "limits such as {wall: 60s, memory: 4GiB}",
        Some("modes") => "a mode such as {name: best, reduce: all, methods: [auto]}",
        Some("draw") => "keys such as {formulas: 200, seed: 1}",
        Some("hosts") => "a host such as {ssh: node1, slots: 8}",
        Some("slurm") => "keys such as {partition: batch, time: 4h}",
        Some("places" | "transitions" | "ratio") => "bounds such as {min: 0, max: 1}",
        _ => "keys with their values, as in {key: value}",
    }
}

fn advice(cause: &Error, message: &str, line: &str) -> Option<&'static str> {
    Some(match cause {
        _ if line.trim_start_matches(' ').starts_with('\t') => "YAML is indented with spaces, not tabs",
        _ if line.contains('\u{a0}') || message.contains("\\u{a0}") => {
            "replace the non-breaking space by an ordinary one"
        }
        Error::Unexpected { expected: "string scalar", .. } => "put a placeholder in quotes: \"{model}\"",
        _ if message.contains("escape") => "put a regular expression in single quotes",
        _ if message.contains("anchor") && line.contains('*') => "put a pattern that starts with * in quotes",
        _ if message.contains("number") && line.contains(['"', '\'']) => "write a number without quotes",
        _ => return None,
    })
}

/// Our word, if it is among the `known`, for what other tools call `word`.
pub fn synonym(word: &str, known: &[&str]) -> Option<&'static str> {
    let ours = match word.to_lowercase().as_str() {
        "timeout" | "time" => "wall",
        "threads" => "cores",
        "rules" => "reduce",
        "models" => "instances",
        _ => return None,
    };
    known.contains(&ours).then_some(ours)
}

/// A config, read without its [`EXTENSION`] keys.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct Document(#[serde(deserialize_with = "without_extensions")] pub Config);

fn without_extensions<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Config, D::Error> {
    struct Top;
    impl<'de> Visitor<'de> for Top {
        type Value = Config;
        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("keys such as `corpus` and `modes`")
        }
        fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Config, A::Error> {
            Config::deserialize(MapAccessDeserializer::new(WithoutExtensions(entries)))
        }
    }
    deserializer.deserialize_any(Top)
}

struct WithoutExtensions<A>(A);

impl<'de, A: MapAccess<'de>> MapAccess<'de> for WithoutExtensions<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, A::Error> {
        while let Some(key) = self.0.next_key::<String>()? {
            if !key.starts_with(EXTENSION) {
                return seed.deserialize(key.into_deserializer()).map(Some);
            }
            self.0.next_value::<IgnoredAny>()?;
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.0.next_value_seed(seed)
    }
}
