//! The short forms of a selection. They are visitors because untagged enums lose the place of an error.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Bounds, Selection};

impl Serialize for Selection {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Selection {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyForm)
    }
}

struct AnyForm;

impl<'de> Visitor<'de> for AnyForm {
    type Value = Selection;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a glob in quotes, a list of globs, or a map such as {list: FILE}")
    }

    fn visit_str<E: Error>(self, pattern: &str) -> Result<Selection, E> {
        Ok(Selection::named(vec![pattern.into()], Vec::new()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Selection, A::Error> {
        let mut union = Selection::default();
        while let Some(mut item) = items.next_element::<Selection>()? {
            union.patterns.append(&mut item.patterns);
            union.lists.append(&mut item.lists);
            if item != Selection::default() {
                return Err(A::Error::custom(
                    "to filter, write one map, like {match: [GLOB], places: {max: 100}}",
                ));
            }
        }
        if union == Selection::default() {
            return Err(A::Error::custom(
                "an empty list selects nothing: leave the key out to select everything",
            ));
        }
        Ok(union)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Selection, A::Error> {
        Selection::deserialize(MapAccessDeserializer::new(map))
    }
}

/// Catches percentages, which would select nothing or everything.
pub fn ratio<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Bounds<f64>>, D::Error> {
    let bounds = Bounds::<f64>::deserialize(deserializer)?;
    match [bounds.min, bounds.max].into_iter().flatten().find(|ratio| !(0.0..=1.0).contains(ratio)) {
        Some(ratio) => {
            Err(D::Error::custom(format!("a ratio lies between 0 and 1 (0.25 is 25%), found {ratio}")))
        }
        None => Ok(Some(bounds)),
    }
}
