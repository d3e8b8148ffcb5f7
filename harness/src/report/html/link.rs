//! The filters by which a row or a point leads to its cases. `filter.js` reads them.

use crate::store::Row;

pub fn term(field: &str, value: &str) -> String {
    let is_plain = !value.is_empty()
        && !value.contains(|c: char| c.is_whitespace() || c.is_control() || "\"*".contains(c));
    if is_plain { format!("{field}:{value}") } else { format!("{field}:{}", serde_json::Value::from(value)) }
}

pub fn examination(row: &Row) -> String {
    format!("{} {}", term("instance", &row.instance), term("examination", &row.examination))
}

pub fn formula(row: &Row) -> String {
    format!("{} {}", examination(row), term("formula", &row.formula))
}

/// Several formulas, by their numbers in the report's grid.
pub fn formulas(numbers: impl Iterator<Item = usize>) -> String {
    format!("number:{}", Vec::from_iter(numbers.map(|number| number.to_string())).join(","))
}
