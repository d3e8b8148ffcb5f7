//! The file of `categories`: a CSV table that puts each instance into a band.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::{Draw, Stratum};

const DELIMITERS: [char; 3] = [',', ';', '\t'];
/// The name of the bands' column holds one of these. The earlier ones are the surer.
const BAND_WORDS: [&str; 3] = ["categor", "band", "ratio"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bands {
    /// As the file spells them, such as `1-29` or `High`. If each starts with a number, they are in the
    /// order of those numbers, and otherwise in that of the file.
    pub labels: Vec<String>,
    by_instance: HashMap<String, String>,
}

impl Bands {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        Self::parse(&petribench_net::read::decode(&bytes)).with_context(|| path.display().to_string())
    }

    /// The table starts at the line that names the column `instance`. Any title above it is passed over.
    pub fn parse(text: &str) -> Result<Self> {
        let is_header = |line: &&str| {
            !line.starts_with('#')
                && line.split(DELIMITERS).any(|name| is_instance(name.trim().trim_matches('"')))
        };
        let header = text.split(['\n', '\r']).find(is_header);
        let header = header.context("a line must name the columns, as in `instance,category`")?;
        let delimiter = DELIMITERS.into_iter().find(|&delimiter| header.contains(delimiter)).unwrap_or(',');
        let mut reader = csv::ReaderBuilder::new();
        reader
            .delimiter(delimiter as u8)
            .comment(Some(b'#'))
            .trim(csv::Trim::All)
            .flexible(true)
            .has_headers(false);
        let mut records = reader.from_reader(text.as_bytes()).into_records();
        let names = records.by_ref().flatten().find(|names| names.iter().any(is_instance));
        let columns = columns(&names.context("a quote is not closed")?)?;

        let mut bands = Self::default();
        for record in records {
            let record = record?;
            let line = record.position().map_or(0, csv::Position::line);
            match columns.map(|column| record.get(column).unwrap_or_default()) {
                ["", ""] => {}
                ["", _] => bail!("line {line}: the instance's name is missing"),
                [instance, ""] => bail!("line {line}: {instance} has no category"),
                [instance, label] => bands.add(instance, label).with_context(|| format!("line {line}"))?,
            }
        }
        ensure!(!bands.labels.is_empty(), "it names no instance");
        if bands.labels.iter().all(|label| leading_number(label).is_some()) {
            bands.labels.sort_by_key(|label| leading_number(label));
        }
        Ok(bands)
    }

    /// Those of the instances that have a formula in the draw.
    pub fn of_draw(draw: &Draw) -> Self {
        let of_stratum =
            |it: &Stratum| Vec::from_iter(it.drawn.keys().map(|name| (name.clone(), it.label.clone())));
        Self {
            labels: draw.strata.iter().map(|stratum| stratum.label.clone()).collect(),
            by_instance: draw.strata.iter().flat_map(of_stratum).collect(),
        }
    }

    fn add(&mut self, instance: &str, label: &str) -> Result<()> {
        ensure!(!label.contains('\n'), "a quote is not closed");
        if let Some(other) = self.by_instance.insert(instance.into(), label.into()) {
            ensure!(other == label, "{instance} is in both `{other}` and `{label}`");
        }
        if !self.labels.iter().any(|known| known == label) {
            self.labels.push(label.into());
        }
        Ok(())
    }

    /// The label of an instance's band, if the file has the instance.
    pub fn of(&self, instance: &str) -> Option<&str> {
        self.by_instance.get(instance).map(String::as_str)
    }
}

fn is_instance(name: &str) -> bool {
    name.eq_ignore_ascii_case("instance")
}

/// The positions of the instances' column and of the bands'.
fn columns(names: &csv::StringRecord) -> Result<[usize; 2]> {
    let instance = names.iter().position(is_instance).unwrap_or_default();
    let others =
        Vec::from_iter(names.iter().enumerate().filter(|(_, name)| !name.is_empty() && !is_instance(name)));
    let named =
        BAND_WORDS.iter().find_map(|word| others.iter().find(|(_, name)| name.to_lowercase().contains(word)));
    let band = named.or(others.first().filter(|_| others.len() == 1));
    Ok([instance, band.context("one of its columns must be named `category`")?.0])
}

fn leading_number(label: &str) -> Option<u64> {
    label.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_are_in_the_order_of_their_numbers_or_of_the_file() {
        let bands = Bands::parse("instance,ratio,x\r\na,100,y\r\nb, 30-49\r\n\r\nc,5-29\r\n,,\r\n").unwrap();
        assert_eq!(bands.labels, ["5-29", "30-49", "100"]);
        assert_eq!(["b", "d"].map(|instance| bands.of(instance)), [Some("30-49"), None]);
        let named =
            Bands::parse("sep=;\nMine, by hand\nn;Category;Instance\n1;Low;a\n2;High;b\n3;Low;a").unwrap();
        assert_eq!(named.labels, ["Low", "High"]);
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        for (text, cause) in [
            ("a,100", "a line must name the columns"),
            ("instance,x,y\na,1,2", "must be named `category`"),
            ("instance,band\n", "it names no instance"),
            ("instance,band\na,1\nb\n", "line 3: b has no category"),
            ("instance,band\n,1\n", "line 2: the instance's name is missing"),
            ("instance,band\na,\"1\nb,2\n", "line 2: a quote is not closed"),
            ("instance,band\na,1\na,2\n", "line 3: a is in both `1` and `2`"),
        ] {
            let message = format!("{:#}", Bands::parse(text).unwrap_err());
            assert!(message.contains(cause), "{message}");
        }
    }
}
