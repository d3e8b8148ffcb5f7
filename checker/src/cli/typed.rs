//! Typed formulas, from `--formula` and from a file of named ones, and the values that are expected of them.

use std::path::Path;

use petribench_net::{Error, Net, Query, Result, read};

use crate::examination::Value;

pub struct Typed {
    pub id: String,
    pub text: String,
    pub expected: Option<Value>,
    /// What an error in it begins with, unless it is the only one.
    origin: Option<String>,
}

impl Typed {
    pub fn query(&self, net: &Net) -> Result<Query> {
        let mut query = read::query(&self.text, net).map_err(|mut error| {
            if let (Error::Input { location, .. } | Error::Unsupported { location, .. }, Some(origin)) =
                (&mut error, &self.origin)
            {
                *location = format!("{origin}: {location}");
            }
            error
        })?;
        query.id_mut().clone_from(&self.id);
        Ok(query)
    }
}

/// One flag gives the id `Formula`, and several give `Formula-1` and so on.
pub fn gather(flags: &[String], file: Option<&Path>) -> Result<Vec<Typed>> {
    let of_flag = |(text, number): (&String, usize)| {
        let origin = (flags.len() > 1).then(|| format!("Formula-{number}"));
        Typed { id: origin.clone().unwrap_or("Formula".into()), text: text.clone(), expected: None, origin }
    };
    let mut all = Vec::from_iter(flags.iter().zip(1..).map(of_flag));
    let Some(path) = file else { return Ok(all) };
    for (line, number) in read::text(path)?.replace("\r\n", "\n").split(['\n', '\r']).map(str::trim).zip(1..)
    {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let location = format!("{}:{number}", path.display());
        let fault = |cause| Error::Input { location: location.clone(), cause };
        let typed = of_line(line).map_err(fault)?;
        if all.iter().any(|other| other.id == typed.id) {
            return Err(fault(format!("two formulas have the name `{}`", typed.id)));
        }
        all.push(Typed { origin: Some(location), ..typed });
    }
    if all.len() == flags.len() {
        return Err(Error::Input {
            location: path.display().to_string(),
            cause: "the file has no formula".into(),
        });
    }
    Ok(all)
}

fn of_line(line: &str) -> std::result::Result<Typed, String> {
    const FORM: &str = "expected `NAME: FORMULA` or `NAME = VALUE: FORMULA`";
    if line.starts_with('<') {
        return Err(format!("{FORM}; a file of XML goes to `--xml`"));
    }
    let (head, text) = line.split_once(':').ok_or(FORM)?;
    let (name, value) = head.split_once('=').map_or((head, None), |(name, value)| (name, Some(value)));
    let id =
        Some(Vec::from_iter(name.split_whitespace()).join("_")).filter(|id| !id.is_empty()).ok_or(FORM)?;
    Ok(Typed { id, text: text.trim().into(), expected: value.map(expected).transpose()?, origin: None })
}

/// Reads a value as `check` prints it, in any case.
pub fn expected(text: &str) -> std::result::Result<Value, String> {
    match &*text.trim().to_lowercase() {
        "true" => Ok(Value::Truth(true)),
        "false" => Ok(Value::Truth(false)),
        "+inf" | "inf" => Ok(Value::Infinite),
        digits if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => Ok(digits
            .parse()
            .map_or_else(|_| Value::Large(digits.trim_start_matches('0').into()), Value::Number)),
        _ => Err(format!("expected TRUE, FALSE, a whole number or +inf, found `{}`", text.trim())),
    }
}
