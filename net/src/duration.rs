//! Durations, as flags and configs spell them.

use std::time::Duration;

/// Reads seconds (`2.5`), a time with units (`500ms`, `1h30m`) or `H:M:S`. It must be above zero.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let numbers: Result<Vec<f64>, _> = text.split(':').map(|part| part.trim().parse()).collect();
    let duration = match numbers.as_deref() {
        _ if text.trim_start().starts_with('-') || text.contains(":-") => None,
        Ok([seconds]) => Duration::try_from_secs_f64(*seconds).ok(),
        Ok([h, m, s]) => Duration::try_from_secs_f64(h * 3600.0 + m * 60.0 + s).ok(),
        // In upper case, M would be months.
        _ => humantime::parse_duration(&text.trim().to_lowercase()).ok(),
    };
    match duration {
        Some(Duration::ZERO) => Err(format!("`{text}` must be above zero")),
        Some(duration) => Ok(duration),
        None => Err(format!("`{text}` is not a duration; write it as 500ms, 2.5s, 10min, 1h30m or 01:30:00")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_take_their_usual_spellings() {
        let seconds = ["90", "90.0", "9e1", " 90s ", "90 s", "90 sec", "90 seconds", "90S"];
        let others = ["1.5m", "1.5 min", "1m30s", "1M 30S", "90000ms", "0:01:30", "0.025h"];
        for text in seconds.into_iter().chain(others) {
            assert_eq!(parse_duration(text), Ok(Duration::from_secs(90)), "{text}");
        }
        for text in ["", "0", "0s", "-1", "1:-30:0", "fast", "1:30", "1,5s", "inf", "NaN", "1e30", "1e-30"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
