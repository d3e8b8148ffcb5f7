//! `report.html`: one page that needs no network and no other file.

mod cases;
mod commands;
pub mod link;

use anyhow::Result;

use super::contents::Contents;
use super::context;
use super::escape::xml;
use super::plot::Plot;
use super::runs::{Part, Report};
use super::table::Table;
use crate::store::ModeInfo;

const STYLE: &str = include_str!("html/report.css");
const SCRIPT: &str = concat!(
    include_str!("html/address.js"),
    include_str!("html/filter.js"),
    include_str!("html/pages.js"),
    include_str!("html/cases.js"),
    include_str!("html/formulas.js"),
    include_str!("html/report.js")
);
const FORMULAS: &str = include_str!("html/formulas.html");

pub(super) fn page(report: &Report, contents: &Contents, plots: &[Plot]) -> Result<String> {
    let name = xml(&report.name());
    let warnings: String = contents.warnings.iter().map(|text| warning(text)).collect();
    let formulas = contents.files.iter().find(|table| table.name == "formulas" && !table.rows.is_empty());
    let formulas = formulas.map(|table| format!("<h3>{} {}</h3>\n{FORMULAS}", table.title, table.links()));
    let parts = [
        ("failures", "Failures", html(&contents.failures)),
        ("summary", "Summary", html(&contents.summary) + &html(&contents.breakdown)),
        ("setup", "Set-up", report.parts.iter().map(setup).collect()),
        ("plots", "Plots", plots.iter().map(plot).collect()),
        ("details", "Details", html(&contents.details)),
        ("formulas", "Formulas", formulas.unwrap_or_default()),
        ("cases", "Cases", cases::html(report)?),
    ];
    let (mut links, mut body) = (String::new(), String::new());
    for (id, heading, content) in parts.iter().filter(|(_, _, content)| !content.is_empty()) {
        links += &format!("<a href=\"#{id}\">{heading}</a>");
        body.extend([format!("<article id=\"{id}\"><h2>{heading}</h2>\n").as_str(), content, "</article>\n"]);
    }
    let has_failures = contents.failures.iter().any(|table| !table.rows.is_empty());
    let has_unanswering_mode =
        report.parts.iter().any(|part| !context::unanswering_modes(part.run).is_empty());
    let all_clear = if has_failures || has_unanswering_mode {
        ""
    } else {
        "<p class=\"clear\">No wrong verdict and no crash.</p>"
    };
    Ok(format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{name}: petribench report</title>
<style>{STYLE}</style>
</head>
<body>
<header><h1>{name}</h1><nav>{links}</nav></header>
<main>
{warnings}{all_clear}
{body}</main>
<div id="tooltip" hidden></div>
<script>{SCRIPT}</script>
</body>
</html>
"#
    ))
}

fn warning(text: &str) -> String {
    format!("<p class=\"warning\">{}</p>\n", xml(text))
}

fn html(tables: &[Table]) -> String {
    tables.iter().filter(|table| !table.rows.is_empty()).map(Table::html).collect()
}

fn setup(Part { label, run, .. }: &Part) -> String {
    let entry = |heading: &str, value: String| format!("<dt>{}</dt><dd>{value}</dd>\n", xml(heading));
    let (mut heading, mut entries) = (String::new(), String::new());
    if !label.is_empty() {
        heading = format!("<h3>{}</h3>", xml(label));
        let mut folders = Vec::from_iter(run.origins.iter().map(|origin| origin.folder.display()));
        if folders.is_empty() {
            folders.push(run.folder.display());
        }
        entries += &entry("Folder", xml(&context::join(folders)));
    }
    entries.extend(context::setup(run).iter().map(|(heading, value)| entry(heading, xml(value))));
    let command = |mode: &ModeInfo| {
        entry(&mode.name, format!("<code>{}</code>", xml(&mode.command_line(&run.secrets))))
    };
    let commands: String = run.manifest.modes.iter().map(command).collect();
    format!(
        "<section>{heading}<dl>{entries}</dl><h4>The modes' commands</h4><dl class=\"commands\">{commands}</dl></section>\n"
    )
}

/// The tooltips are most of a plot's elements, so they stay text until it comes into view.
fn plot(Plot { name, caption, drawing, tooltips, .. }: &Plot) -> String {
    format!(
        "<figure id=\"plot-{name}\">{drawing}<script type=\"text/plain\">{tooltips}</script>\
         <figcaption>{} <a href=\"plots/{name}.svg\">SVG</a> \
         <a href=\"plots/{name}.pdf\">PDF</a> \
         <a href=\"plots/{name}.png\">PNG</a></figcaption></figure>\n",
        xml(caption)
    )
}
