//! Fills in `{name}` placeholders.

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
