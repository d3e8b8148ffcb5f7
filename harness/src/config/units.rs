//! Durations and sizes in their usual spellings.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use bytesize::{ByteSize, MIB};

use crate::scalar::{parsed, stored_as_text};

const LONGEST: Duration = Duration::from_secs(366 * 24 * 3600);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time(pub Duration);

/// In bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Memory(pub u64);

impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let duration = petribench_net::parse_duration(text)?;
        if duration <= LONGEST { Ok(Self(duration)) } else { Err(format!("`{text}` must be at most a year")) }
    }
}

impl FromStr for Memory {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // As for Slurm, Docker and Java, 4G is 4 GiB.
        let binary = text.to_uppercase().ends_with(['K', 'M', 'G', 'T']);
        match format!("{text}{}", if binary { "iB" } else { "" }).parse() {
            _ if text.parse::<f64>().is_ok() => {
                Err(format!("`{text}` needs a unit, as in {text}MiB or {text}GiB"))
            }
            Ok(ByteSize(bytes)) if bytes >= MIB => Ok(Self(bytes)),
            Ok(_) => Err(format!("`{text}` must be at least 1MiB")),
            Err(_) => Err(format!("`{text}` is not a size; write it as 512MiB, 4GiB, 4G or 1.5GB")),
        }
    }
}

impl Memory {
    pub fn mib(self) -> u64 {
        self.0 / MIB
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}s", self.0.as_secs_f64())
    }
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 % MIB {
            0 => write!(f, "{}MiB", self.mib()),
            _ => write!(f, "{}B", self.0),
        }
    }
}

stored_as_text!(Time, parsed);
stored_as_text!(Memory, parsed);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_is_at_most_a_year() {
        assert_eq!("1m30s".parse(), Ok(Time(Duration::from_secs(90))));
        assert!("400days".parse::<Time>().unwrap_err().contains("at most a year"));
    }

    #[test]
    fn sizes_take_their_usual_spellings() {
        for text in ["4GiB", "4 GiB", "4gib", "4G", "4 g", "4Gi", "4096M", "4096MiB", "4294967296B"] {
            assert_eq!(text.parse(), Ok(Memory(4 << 30)), "{text}");
        }
        assert_eq!("1.5GB".parse(), Ok(Memory(1_500_000_000)));
        for text in ["", "4096", "0GiB", "-1G", "4 gallons", "1KiB"] {
            assert!(text.parse::<Memory>().is_err(), "{text}");
        }
    }
}
