//! Keeps the values of the modes' `env` out of reports. People publish those, and a value may be a licence key.
//!
//! The manifest and the journal keep everything, since `replay` and resuming need it.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::ModeInfo;

/// A shorter value, such as `1` or `TRUE`, stands all over a log by chance. It is hidden only after its name.
const SHORTEST_HIDDEN: usize = 6;

/// Texts to hide, each with what stands for it. The longest come first, since one may hold another.
#[derive(Clone, Debug, Default)]
pub struct Secrets(BTreeSet<(Reverse<usize>, String, String)>);

impl Secrets {
    pub fn of<'a>(modes: impl IntoIterator<Item = &'a ModeInfo>) -> Self {
        let mut secrets = BTreeSet::new();
        let mut add = |text: &str, mask: String| secrets.insert((Reverse(text.len()), text.into(), mask));
        for mode in modes {
            for (name, value) in &mode.env {
                let shown = mode.shown_env(name);
                if shown == *value || value.is_empty() {
                    continue;
                }
                add(&format!("{name}={value}"), format!("{name}={shown}"));
                // A tool sees its placeholders filled, and a log is read line by line.
                for part in without_placeholders(value).flat_map(str::lines).chain([&**value]) {
                    if part.len() >= SHORTEST_HIDDEN {
                        add(part, format!("${name}"));
                    }
                }
            }
        }
        Self(secrets)
    }

    pub fn absorb(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    pub fn hide(&self, text: &str) -> String {
        self.0.iter().fold(text.into(), |text, (_, secret, mask)| text.replace(secret, mask))
    }
}

/// The text before, between and after the words in braces.
fn without_placeholders(value: &str) -> impl Iterator<Item = &str> {
    value.split('{').map(|part| match part.split_once('}') {
        Some((name, rest)) if name.chars().all(|c| c.is_ascii_lowercase()) => rest,
        _ => part,
    })
}
