//! A mode's `columns`: the figures to take from its output.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::sandbox::{Column, Pattern, Take};
use crate::store;

/// In the order of the config.
#[derive(Clone, Debug, Default)]
pub struct Columns(pub Vec<Column>);

/// It is also read from its pattern alone.
#[derive(Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Source {
    pattern: Pattern,
    #[serde(default)]
    take: Take,
}

impl Serialize for Columns {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let source = |it: &Column| serde_json::json!({"pattern": it.pattern, "take": it.take});
        serializer.collect_map(self.0.iter().map(|column| (&column.name, source(column))))
    }
}

impl<'de> Deserialize<'de> for Columns {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Named;
        impl<'de> Visitor<'de> for Named {
            type Value = Columns;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(r"names with their patterns, such as {states: 'explored: (\d+)'}")
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Columns, A::Error> {
                let mut columns = Vec::new();
                while let Some((name, Source { pattern, take })) = map.next_entry::<String, _>()? {
                    let fault = if !Column::is_name(&name) {
                        "needs a name of letters, digits and `_` that starts with a letter"
                    } else if store::is_fixed_column(&name) {
                        "is in results.csv already; choose another name"
                    } else if take != Take::Count && pattern.groups() != 1 {
                        r"needs one pair of brackets around its number, as in 'explored: (\d+)'; others are written (?:...)"
                    } else {
                        columns.push(Column { name, pattern, take });
                        continue;
                    };
                    return Err(A::Error::custom(format!("the column `{name}` {fault}")));
                }
                Ok(Columns(columns))
            }
        }
        deserializer.deserialize_map(Named)
    }
}

impl<'de> Deserialize<'de> for Source {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = Source;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a regular expression in single quotes, or {pattern: ..., take: sum}")
            }
            fn visit_str<E: Error>(self, text: &str) -> Result<Source, E> {
                Ok(Source { pattern: text.parse().map_err(E::custom)?, take: Take::default() })
            }
            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Source, A::Error> {
                Source::deserialize(MapAccessDeserializer::new(keys))
            }
        }
        deserializer.deserialize_any(Either)
    }
}
