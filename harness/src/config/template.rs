//! Fills in `{name}` placeholders.

use petribench_net::closest;

/// What `{name}` can stand for in a command.
pub const PLACEHOLDERS: [&str; 13] = [
    "model",
    "formulas",
    "index",
    "number",
    "id",
    "instance",
    "examination",
    "wall",
    "memory",
    "cores",
    "repeat",
    "petribench",
    "evidence",
];

/// Text in braces stays as it is if `value_of` does not know it, or if it is a shell's `${name}`.
pub fn fill(template: &str, mut value_of: impl FnMut(&str) -> Option<String>) -> String {
    let mut parts = template.split('{');
    let mut filled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let name = part.split_once('}').filter(|_| !filled.ends_with('$'));
        match name.and_then(|(name, rest)| Some((value_of(name)?, rest))) {
            Some((value, rest)) => filled.extend([&value, rest]),
            None => filled.extend(["{", part]),
        }
    }
    filled
}

/// Other text in braces is left alone, since it may be meant for a shell or for awk.
pub fn refuse_misspelt_placeholder(word: &str) -> Result<(), String> {
    for (start, _) in word.match_indices('{').filter(|(start, _)| !word[..*start].ends_with('$')) {
        let Some((name, _)) = word[start + 1..].split_once('}') else { break };
        let is_name = name.chars().all(|c| c.is_alphanumeric() || c == '_');
        // Working commands hold words such as `{event}`, so a likeness to `evidence` is no reason to refuse one.
        let guarded = PLACEHOLDERS.into_iter().filter(|&known| known != "evidence");
        let meant = super::yaml::synonym(name, &PLACEHOLDERS).or(closest(name, guarded));
        if let Some(meant) = meant.filter(|meant| is_name && *meant != name) {
            return Err(format!("unknown placeholder {{{name}}}; did you mean {{{meant}}}?"));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_names_are_filled_and_only_once() {
        let value_of = |name: &str| (name == "id").then(|| "{id}".to_owned() + "!");
        assert_eq!(
            fill("{id} -x={id} ${id} {print $1} {{id}} {", value_of),
            "{id}! -x={id}! ${id} {print $1} {{id}!} {"
        );
    }
}
