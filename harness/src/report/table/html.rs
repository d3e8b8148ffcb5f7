//! Tables for the HTML report.

use super::{ROWS_IN_A_DOCUMENT, Table};
use crate::report::escape::xml;

impl Table {
    pub fn html(&self) -> String {
        let table = self.head(ROWS_IN_A_DOCUMENT);
        let numeric = table.numeric();
        let line = |tag: &str, cells: Vec<String>| {
            let cell = |(text, &numeric): (&String, &bool)| {
                format!("<{tag}{}>{}</{tag}>", if numeric { " class=\"number\"" } else { "" }, xml(text))
            };
            format!("<tr>{}</tr>\n", cells.iter().zip(&numeric).map(cell).collect::<String>())
        };
        let group = |(group, span): (&str, usize)| format!("<th colspan=\"{span}\">{}</th>", xml(group));
        let groups: String = table.groups().into_iter().map(group).collect();
        let headings = line("th", table.headings().map(String::from).collect());
        let rows: String =
            table.rows.iter().map(|row| line("td", row.iter().map(|cell| cell.shown()).collect())).collect();
        let (name, title, notes) = (xml(&table.name), xml(&table.title), xml(&table.notes.join(" ")));
        format!(
            "<section id=\"{name}\"><h3>{title} <small><a href=\"tables/{name}.csv\">CSV</a> \
             <a href=\"tables/{name}.md\">Markdown</a> <a href=\"tables/{name}.tex\">LaTeX</a></small></h3>\n\
             <div class=\"scroll\"><table><thead><tr class=\"groups\">{groups}</tr>{headings}</thead>\n\
             <tbody>{rows}</tbody></table></div><p class=\"note\">{notes}</p></section>\n"
        )
    }
}
