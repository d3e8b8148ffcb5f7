//! The options of `sbatch`: those that we add, and what the user's own say.

use std::time::Duration;

use super::commands::Clusters;
use crate::config::Slurm;
use crate::sandbox::Limits;

/// Asked for beyond the cases' own memory, so that our limit strikes before Slurm's: a fixed part for
/// the harness, and one part in ten for what a tool gains between two samples.
const SPARE_MEMORY: u64 = 512 << 20;

/// Where and for how long the user has jobs run, by whichever means.
#[derive(Debug, Default, PartialEq)]
pub struct Choices {
    pub clusters: Clusters,
    pub partition: Option<String>,
    /// A `--time` among the options, which overrides ours.
    pub time: Option<Duration>,
}

impl Choices {
    pub fn of(config: &Slurm) -> Self {
        Self::with(config, |name| std::env::var(name).ok().filter(|value| !value.is_empty()))
    }

    /// As in `sbatch`, the last option wins, and any option wins over a variable.
    fn with(config: &Slurm, variable: impl Fn(&str) -> Option<String>) -> Self {
        let given = |letter, shortest, name| value(&config.options, letter, shortest, name).map(String::from);
        let clusters = given("-M", "--cluster", "--clusters");
        let clusters =
            clusters.or_else(|| variable("SBATCH_CLUSTERS")).or_else(|| variable("SLURM_CLUSTERS"));
        let partition = given("-p", "--part", "--partition").or_else(|| config.partition.clone());
        Self {
            clusters: Clusters(clusters.unwrap_or_default()),
            partition: partition.or_else(|| variable("SBATCH_PARTITION")),
            time: given("-t", "--time", "--time").and_then(|time| duration(&time)),
        }
    }
}

/// The last value of an option, as `getopt_long` reads it. Its `name` may be cut down to `shortest`.
fn value<'a>(options: &'a [String], letter: &str, shortest: &str, name: &str) -> Option<&'a str> {
    options.iter().enumerate().rev().find_map(|(position, word)| {
        let attached = match word.strip_prefix(letter) {
            Some(rest) => Some(rest).filter(|rest| !rest.is_empty()),
            None => {
                let (flag, rest) =
                    word.split_once('=').map_or((&**word, None), |(flag, rest)| (flag, Some(rest)));
                (flag.starts_with(shortest) && name.starts_with(flag)).then_some(rest)?
            }
        };
        attached.or_else(|| options.get(position + 1).map(String::as_str))
    })
}

/// A time of Slurm's: `minutes[:seconds]`, `hours:minutes:seconds` or `days-hours[:minutes[:seconds]]`.
/// `None` for no limit, which is written as a word or as 0.
pub fn duration(text: &str) -> Option<Duration> {
    let units: &[u64] = match (text.contains('-'), text.matches(':').count()) {
        (true, _) => &[86400, 3600, 60, 1],
        (false, 2) => &[3600, 60, 1],
        (false, _) => &[60, 1],
    };
    let parts = text.trim().split(['-', ':']).zip(units);
    let seconds = parts.map(|(part, unit)| Some(u64::from(part.parse::<u32>().ok()?) * unit));
    seconds.sum::<Option<u64>>().filter(|&seconds| seconds > 0).map(Duration::from_secs)
}

/// What a job of `minutes` asks for, followed by the user's options, which override it.
pub fn request(config: &Slurm, limits: Limits, minutes: u128) -> Vec<String> {
    let mut options = ["--nodes=1", "--ntasks=1", "--output=/dev/null"].map(String::from).to_vec();
    options.push(format!("--time={minutes}"));
    options.push(format!("--cpus-per-task={}", config.slots.get() * limits.cores));
    // Slurm refuses these together with their relatives.
    let user_sets = |starts: &[&str]| config.options.iter().any(|o| starts.iter().any(|s| o.starts_with(s)));
    if !user_sets(&["--hint", "--ntasks-per-core"]) {
        options.push("--threads-per-core=1".into());
    }
    if let Some(each) = limits.memory.filter(|_| config.request_memory && !user_sets(&["--mem-per-"])) {
        let bytes = (each + each / 10) * config.slots.get() as u64 + SPARE_MEMORY;
        options.push(format!("--mem={}M", bytes >> 20));
    }
    options.extend(config.partition.iter().map(|partition| format!("--partition={partition}")));
    options.extend(config.account.iter().map(|account| format!("--account={account}")));
    options.extend(config.options.iter().cloned());
    options
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choices(keys: &str, variables: &[(&str, &str)]) -> Choices {
        let variable = |name: &str| variables.iter().find(|it| it.0 == name).map(|it| it.1.into());
        Choices::with(&crate::config::yaml::parse(&format!("{{{keys}}}")).unwrap(), variable)
    }

    #[test]
    fn options_are_read_in_every_spelling() {
        let time = Some(Duration::from_secs(300));
        let expected = Choices { clusters: Clusters("c".into()), partition: Some("p".into()), time };
        for options in [
            "-M c -p p -t 5",
            "-Mc -pp -t5:00",
            "--clusters=c --partition=p --time=0:05:00",
            "--cluster c --part p --time 0-0:5",
            "-M x -p x -Mc -pp -t5 --cluster-constraint=x --parsable --time-min=1",
        ] {
            assert_eq!(choices(&format!("options: '{options}'"), &[]), expected, "{options}");
        }
    }

    #[test]
    fn options_win_over_keys_and_keys_over_variables() {
        let variables = [("SBATCH_PARTITION", "variable"), ("SLURM_CLUSTERS", "far")];
        let partition = |keys| choices(keys, &variables).partition.unwrap();
        let keys = ["", "partition: key", "partition: key, options: -p option"];
        assert_eq!(keys.map(partition), ["variable", "key", "option"]);
        assert_eq!(
            ["", "options: -M near"].map(|keys| choices(keys, &variables).clusters.0),
            ["far", "near"]
        );
    }

    #[test]
    fn times_are_read_in_every_form() {
        let minutes = ["90", "90:00", "1:30:00", "1-1", "1-1:30", "1-1:30:00", "infinite", "0"]
            .map(|text| duration(text).map_or(0, |time| time.as_secs() / 60));
        assert_eq!(minutes, [90, 90, 90, 1500, 1530, 1530, 0, 0]);
    }
}
