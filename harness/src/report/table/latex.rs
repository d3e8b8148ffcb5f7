//! Tables for papers, in the style of the booktabs package.

use super::{Cell, Table};
use crate::report::escape;

impl Table {
    /// A bare `tabular` and its notes, so that the paper chooses the float, the size and the caption.
    pub fn latex(&self) -> String {
        let mut text = format!("% {}\n", escape::line(&self.title));
        let alignment: String = self.numeric().iter().map(|&right| if right { 'r' } else { 'l' }).collect();
        text += &format!("\\begin{{tabular}}{{{alignment}}}\n\\toprule\n");
        text += &self.latex_groups();
        text += &line(self.headings().map(escape::latex));
        for rows in [&self.rows, &self.footer].into_iter().filter(|rows| !rows.is_empty()) {
            text += "\\midrule\n";
            text.extend(rows.iter().map(|row| line(row.iter().map(cell))));
        }
        text += "\\bottomrule\n\\end{tabular}\n";
        if !self.notes.is_empty() {
            text += &format!("\\par\\smallskip\n{}\n", escape::latex(&self.notes.join(" ")));
        }
        text
    }

    fn latex_groups(&self) -> String {
        let (mut cells, mut rules, mut before) = (Vec::new(), String::new(), 0);
        for (group, span) in self.groups() {
            cells.push(format!("\\multicolumn{{{span}}}{{c}}{{{}}}", escape::latex(group)));
            if !group.is_empty() {
                rules += &format!("\\cmidrule(lr){{{}-{}}}\n", before + 1, before + span);
            }
            before += span;
        }
        if cells.is_empty() { String::new() } else { line(cells.into_iter()) + &rules }
    }
}

fn line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

fn cell(content: &Cell) -> String {
    match content {
        Cell::Bold(inner) => format!("\\textbf{{{}}}", cell(inner)),
        Cell::Text(text) => escape::latex(text),
        number => number.shown().replace('-', "$-$"),
    }
}
