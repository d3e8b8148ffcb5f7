//! Tables for the HTML report.

use super::{Cell, EXTENSIONS, ROWS_IN_A_DOCUMENT, Table};
use crate::report::escape::xml;
use crate::report::grid::short_id;
use crate::report::html::link::term;

/// A longer text may be broken over lines, so that the columns after it stay in view.
const LONGEST_UNBROKEN: usize = 28;

/// With more columns, as for the modes of a sweep, the headings of numbers are set upright.
const MOST_LEVEL_HEADINGS: usize = 16;

impl Table {
    pub fn html(&self) -> String {
        let table = self.head(ROWS_IN_A_DOCUMENT);
        let numeric = table.numeric();
        let class = |column: usize, text: &str| match text.chars().count() {
            _ if numeric[column] => " class=\"number\"",
            ..=LONGEST_UNBROKEN => "",
            _ => " class=\"long\"",
        };
        let group = |(group, span): (&str, usize)| format!("<th colspan=\"{span}\">{}</th>", xml(group));
        let groups: String = table.groups().into_iter().map(group).collect();
        let heading = |(column, text)| format!("<th{}><span>{}</span></th>", class(column, text), xml(text));
        let headings: String = table.headings().enumerate().map(heading).collect();

        let [run, instance, formula, mode] = ["Run", "Instance", "Formula", "Mode"]
            .map(|name| table.headings().position(|heading| heading == name));
        let line = |row: &Vec<Cell>| {
            let mut texts = Vec::from_iter(row.iter().map(Cell::shown));
            let mut case = String::new();
            if let Some((instance, formula)) = instance.zip(formula) {
                let raw = |at: usize| if let Cell::Text(text) = row[at].plain() { text.as_str() } else { "" };
                let mut terms = vec![term("instance", raw(instance)), term("formula", raw(formula))];
                if let Some(mode) = mode {
                    terms.push(term(
                        "mode",
                        &Vec::from_iter(run.into_iter().chain([mode]).map(raw)).join(":"),
                    ));
                }
                case = format!(" data-cases=\"{}\"", xml(&terms.join(" ")));
                texts[formula] = short_id(&texts[instance], &texts[formula]).into();
            }
            let cell = |(column, text): (usize, &String)| {
                let content = if matches!(row[column], Cell::Bold(_)) {
                    format!("<b>{}</b>", xml(text))
                } else {
                    xml(text)
                };
                format!("<td{}>{content}</td>", class(column, text))
            };
            format!("<tr{case}>{}</tr>\n", String::from_iter(texts.iter().enumerate().map(cell)))
        };
        let upright = if table.columns.len() > MOST_LEVEL_HEADINGS { " class=\"upright\"" } else { "" };
        let [rows, footer] =
            [&table.rows, &table.footer].map(|rows| String::from_iter(rows.iter().map(line)));
        let footer = if footer.is_empty() { footer } else { format!("<tfoot>{footer}</tfoot>") };
        let (name, title, notes) = (xml(&table.name), xml(&table.title), xml(&table.notes.join(" ")));
        format!(
            "<section id=\"{name}\"><h3>{title} {}</h3>\n\
             <div class=\"scroll\"><table{upright}><thead><tr class=\"groups\">{groups}</tr><tr>{headings}</tr>\n</thead>\n\
             <tbody>{rows}</tbody>{footer}</table></div><p class=\"note\">{notes}</p></section>\n",
            self.links()
        )
    }

    /// The links to its files.
    pub fn links(&self) -> String {
        let link =
            |(extension, format)| format!("<a href=\"tables/{}.{extension}\">{format}</a>", xml(&self.name));
        let links = Vec::from_iter(EXTENSIONS.into_iter().zip(["CSV", "Markdown", "LaTeX"]).map(link));
        format!("<small>{}</small>", links.join(" "))
    }
}
