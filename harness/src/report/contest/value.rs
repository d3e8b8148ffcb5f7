//! A value as the contest compares it.

/// The contest keeps this many significant digits of a count.
const DIGITS: usize = 5;
/// Its counts are 80-bit floats, which end at 1.1897E+4932. It prints a greater one as `+Inf********`, and a true
/// infinity as `inf`.
const GREATEST: Value = Value::Count { length: 4933, digits: 11_897 };

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Value {
    Bool(bool),
    /// How many digits it has, and the first [`DIGITS`] of them, rounded.
    Count {
        length: i64,
        digits: u32,
    },
    /// Finite, and beyond the contest's numbers.
    Overflow,
    Infinite,
}

impl Value {
    /// From a verdict, a rounded count such as `1.5902e+33`, or the contest's spelling of either.
    pub fn of(text: &str) -> Option<Self> {
        match text.trim_start_matches('+').to_lowercase().as_str() {
            "t" | "true" => Some(Self::Bool(true)),
            "f" | "false" => Some(Self::Bool(false)),
            "inf" => Some(Self::Infinite),
            text if text.starts_with("inf*") => Some(Self::Overflow),
            text => count(text).map(|count| if count > GREATEST { Self::Overflow } else { count }),
        }
    }
}

/// Works on the digits, since counts of states outgrow a double.
fn count(text: &str) -> Option<Value> {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all = format!("{whole}{fraction}");
    if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = all.trim_start_matches('0');
    let length = significant.len() as i64 - fraction.len() as i64 + i64::from(exponent.parse::<i32>().ok()?);
    let first: u32 = format!("{significant:0<width$.width$}", width = DIGITS + 1).parse().ok()?;
    Some(match (first + 5) / 10 {
        0 => Value::Count { length: 0, digits: 0 },
        digits if digits == 10_u32.pow(DIGITS as u32) => {
            Value::Count { length: length + 1, digits: digits / 10 }
        }
        digits => Value::Count { length, digits },
    })
}
