//! Tells what a file holds from its beginning.

use std::fmt;

use super::source::Source;
use super::tina::KEYWORDS;
use super::xml::Xml;

/// What a file holds, by its beginning. The rest may still be faulty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// A net in a format that [`net`](super::net) reads.
    Net,
    /// A net in another tool's format.
    Foreign(&'static Foreign),
    /// Formulas in the contest's XML.
    Formulas,
    Unknown,
}

/// A format that is not read. It displays as a sentence that names it and says how to convert it.
#[derive(Debug, PartialEq, Eq)]
pub struct Foreign {
    pub name: &'static str,
    remedy: &'static str,
    /// The root element, or the first word, of such a file.
    marks: &'static [&'static str],
}

impl fmt::Display for Foreign {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "this is a net in {}, which is not read: {}", self.name, self.remedy)
    }
}

const EXPORT: &str = "export it from that tool as PNML";
const GREATSPN: &str = "export it from GreatSPN as PNML, but only if its transitions are all timed, or all immediate \
                        with one priority. The export drops priorities and makes immediate transitions ordinary ones, \
                        which changes what is reachable. It also writes 1 for a parameter in a marking or a weight";
const REWRITE: &str = "write it in Tina's format, with a line `tr t p*2 -> q` for each transition and \
                       `pl p (1)` for each marked place";

static XML_FORMATS: [Foreign; 7] = [
    Foreign { name: "the format of CPN Tools (.cpn)", remedy: REWRITE, marks: &["workspaceElements"] },
    Foreign { name: "GreatSPN's format (.PNPRO)", remedy: GREATSPN, marks: &["project"] },
    Foreign { name: "Snoopy's format", remedy: EXPORT, marks: &["Snoopy"] },
    Foreign { name: "Romeo's format", remedy: REWRITE, marks: &["TPN", "romeo"] },
    Foreign { name: "YAWL's format", remedy: REWRITE, marks: &["specificationSet"] },
    Foreign { name: "CosyVerif's GrML", remedy: REWRITE, marks: &["model"] },
    Foreign {
        name: "BPMN",
        remedy: "convert it to a Petri net in PNML, as ProM and pm4py can",
        marks: &["definitions"],
    },
];

static TEXT_FORMATS: [Foreign; 7] = [
    Foreign {
        name: "LoLA's format (.lola)",
        remedy: REWRITE,
        marks: &["PLACE", "SORT", "CONSTANT", "FUNCTION"],
    },
    Foreign { name: "the format of MIST (.spec)", remedy: REWRITE, marks: &["vars"] },
    Foreign { name: "GreatSPN's format (.net with .def)", remedy: GREATSPN, marks: &["|0|", "|256"] },
    Foreign { name: "PEP's format (.ll_net)", remedy: REWRITE, marks: &["PEP"] },
    Foreign {
        name: "Snoopy's ANDL",
        remedy: EXPORT,
        marks: &[
            "pn", "spn", "gspn", "xpn", "qpn", "xspn", "cpn", "hpn", "colpn", "colxpn", "colspn", "colcpn",
            "colhpn",
        ],
    },
    Foreign {
        name: "the format of APT or Petrify",
        remedy: REWRITE,
        marks: &[
            ".name",
            ".type",
            ".description",
            ".options",
            ".places",
            ".transitions",
            ".model",
            ".inputs",
            ".outputs",
            ".internal",
            ".dummy",
            ".graph",
        ],
    },
    Foreign {
        name: "CADP's format (.nupn)",
        remedy: EXPORT,
        marks: &["!creator", "!unit_safe", "!multiple_arcs", "!multiple_initial_tokens", "places"],
    },
];

// These have no first word of their own.
static NDR: Foreign = Foreign {
    name: "the format of Tina's editor (.ndr)",
    remedy: "convert it to .net or PNML with Tina's `ndrio`",
    marks: &[],
};
static TPN: Foreign =
    Foreign { name: "Woflan's format (.tpn)", remedy: "convert it to PNML, as ProM can", marks: &[] };
static RNW: Foreign = Foreign { name: "Renew's format (.rnw)", remedy: EXPORT, marks: &[] };

pub fn of(source: Source) -> Content {
    if !source.is_xml() {
        return of_text(source.rest());
    }
    let mut xml = Xml::new(source);
    if xml.child().unwrap_or(false) { of_root(&xml) } else { Content::Unknown }
}

/// `xml` has just entered the root.
pub fn of_root(xml: &Xml) -> Content {
    let has = |key| matches!(xml.attributes([key]), Ok([Some(_)]));
    match xml.name() {
        "pnml" => Content::Net,
        "property-set" => Content::Formulas,
        // Files that are no nets have these roots too, but not these attributes.
        "project" if !(has("name") && has("version")) => Content::Unknown,
        "model" if !has("formalismUrl") => Content::Unknown,
        "definitions" if !xml.mentions("/BPMN/") => Content::Unknown,
        root => marked(&XML_FORMATS, root),
    }
}

pub fn of_text(text: &str) -> Content {
    let words = after_comments(text).split(|c: char| c.is_whitespace() || "{[".contains(c));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).take(3).collect();
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    match words[..] {
        [first, ..] if KEYWORDS.contains(&first) => Content::Net,
        ["p" | "t" | "n", x, y] if is_number(x) && is_number(y) => Content::Foreign(&NDR),
        [version, class, ..] if is_number(version) && class.starts_with("de.renew.") => {
            Content::Foreign(&RNW)
        }
        ["place" | "trans", ..] if text.contains(';') => Content::Foreign(&TPN),
        [first, ..] => marked(&TEXT_FORMATS, first),
        [] => Content::Unknown,
    }
}

/// Passes over the comments of all these formats.
fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let split = match text.as_bytes() {
            [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'-', b'-', ..] => text.split_once(['\n', '\r']),
            [b'/', b'*', ..] => text.split_once("*/"),
            [b'{', ..] => text.split_once('}'),
            _ => return text,
        };
        text = split.unwrap_or_default().1;
    }
}

fn marked(formats: &'static [Foreign], mark: &str) -> Content {
    formats.iter().find(|format| format.marks.contains(&mark)).map_or(Content::Unknown, Content::Foreign)
}
