//! Picks, and if need be writes, the files of a check's working folder.

use std::fs;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail};
use quick_xml::Reader;
use quick_xml::events::Event;

use super::Question;
use crate::corpus::Examination;

/// Most editions of the contest ship no file for this examination, and many tools need one.
const DEADLOCK: &str = r#"<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>ReachabilityDeadlock</id>
    <description>Is a deadlock reachable?</description>
    <formula><exists-path><finally><deadlock/></finally></exists-path></formula>
  </property>
</property-set>
"#;

/// Gives the instance in `folder` a file for the deadlock examination, unless it has one.
pub(super) fn add_deadlock_file(folder: &Path) -> Result<()> {
    let path = folder.join(Examination::ReachabilityDeadlock.file());
    if path.exists() {
        return Ok(());
    }
    fs::write(&path, DEADLOCK).with_context(|| format!("cannot write {}", path.display()))
}

impl Question {
    /// Whether the instance's file `name` belongs in the working folder as it is.
    pub(super) fn needs(&self, name: &str) -> bool {
        let stem = name.split('.').next();
        let examination = Examination::ALL.into_iter().find(|examination| Some(examination.name()) == stem);
        examination.is_none_or(|examination| examination == self.examination && self.only.is_none())
    }

    /// The text of the formula file, if the one in `instance` will not do.
    pub(super) fn rewritten(&self, instance: &Path) -> Result<Option<String>> {
        let Some(index) = self.only else { return Ok(None) };
        let path = instance.join(self.examination.file());
        let cut = || keep_only(&petribench_net::read::decode(&fs::read(&path)?), index as usize);
        cut().map(Some).with_context(|| format!("cannot take formula {index} from {}", path.display()))
    }
}

/// `xml` without its other properties, declared as UTF-8.
fn keep_only(xml: &str, index: usize) -> Result<String> {
    let mut reader = Reader::from_str(xml);
    let mut start = 0;
    let mut properties: Vec<Range<usize>> = Vec::new();
    loop {
        let before = reader.buffer_position() as usize;
        match reader.read_event()? {
            Event::Decl(_) => start = reader.buffer_position() as usize,
            Event::Start(tag) if tag.local_name().as_ref() == b"property" => {
                reader.read_to_end(tag.name())?;
                properties.push(before..reader.buffer_position() as usize);
            }
            Event::Eof => break,
            _ => {}
        }
    }
    let (Some(first), Some(kept), Some(last)) =
        (properties.first(), properties.get(index), properties.last())
    else {
        bail!("it has {} formulas", properties.len());
    };
    let (head, tail) = (&xml[start..first.start], &xml[last.end..]);
    Ok(format!(r#"<?xml version="1.0"?>{head}{}{tail}"#, &xml[kept.clone()]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_property_is_kept_with_its_surroundings() {
        let xml = "<?xml version='1.0' encoding='UTF-16'?><m:set xmlns:m='x'><!-- <property> -->\
            <m:property><id>é</id></m:property><m:property><id>b</id></m:property><m:property>c</m:property></m:set>";
        assert_eq!(
            keep_only(xml, 1).unwrap(),
            "<?xml version=\"1.0\"?><m:set xmlns:m='x'><!-- <property> --><m:property><id>b</id></m:property></m:set>"
        );
        assert_eq!(keep_only(xml, 3).unwrap_err().to_string(), "it has 3 formulas");
    }
}
