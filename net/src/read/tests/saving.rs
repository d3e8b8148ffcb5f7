//! The same files, as different editors save them.

use super::*;
use crate::read::{decode, formulas};

const PNML: &str = "<?xml version='1.0' encoding='UTF-8'?>
<pnml xmlns='urn:pnml'>\n<net id='n'>
<place id='café'>\n<initialMarking>\n<text>12</text>\n</initialMarking>\n</place>
</net>\n</pnml>\n";

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{FEFF}{text}");
    vec![
        latin1(text),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
        text.into(),
    ]
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

fn savings(text: &str) -> Vec<Vec<u8>> {
    ["\n", "\r\n", "\r", " \n\n\t"].iter().flat_map(|end| encodings(&text.replace('\n', end))).collect()
}

/// Other ways to write `xml`, in which `12` and `café` stand.
fn xml_spellings(xml: &str) -> Vec<Vec<u8>> {
    let prefixed =
        xml.replace('<', "<x:").replace("<x:/", "</x:").replace("<x:?", "<?").replace("xmlns", "xmlns:x");
    let spellings = [
        xml.to_owned(),
        prefixed,
        xml.replace("UTF-8", "ISO-8859-1"),
        xml.replace("UTF-8", "UTF-16"),
        xml.replace('\n', "<!-- <place id='no'/> -->\n"),
        xml.replace("?>", "?><!DOCTYPE pnml>").replace('é', "&#233;"),
        xml.replace("12", "<![CDATA[12]]>"),
        xml.replace("12", "1<!-- and -->&#50;"),
        xml.replace("12", "\n +0012 \n"),
    ];
    spellings.iter().flat_map(|text| savings(text)).collect()
}

#[test]
fn text_is_decoded_however_it_was_saved() {
    for text in
        ["name: café", "pl Größe", "pl très", "pl año", "pl færdig_på", "pl ação", "pl à", "5 µs", "ÉTÉ"]
    {
        for bytes in encodings(text) {
            assert_eq!(decode(&bytes), text);
        }
    }
}

#[test]
fn models_read_the_same_however_they_were_saved() {
    for bytes in xml_spellings(PNML).into_iter().chain(savings("# é\nnet n\npl café (012)\n")) {
        assert_eq!(outline(&load(&bytes).unwrap()), "café=12", "{}", decode(&bytes));
    }
}

#[test]
fn formulas_read_the_same_however_they_were_saved() {
    let net = load(PNML).unwrap();
    let atom = "<integer-le>\n<integer-constant>12</integer-constant>
                <tokens-count><place>\ncafé\n</place></tokens-count></integer-le>";
    let xml = format!("<?xml version='1.0' encoding='UTF-8'?>\n{}", property_set(&[&possibly(atom)]));
    let expected = crate::read::formula("EF café >= 12", &net).unwrap().condition;
    for bytes in xml_spellings(&xml) {
        let property = with_file(bytes, |path| formulas(path, &net)).unwrap().remove(0);
        assert_eq!((property.id.as_str(), &property.formula.unwrap().condition), ("f0", &expected));
    }
}

#[test]
fn names_that_look_alike_are_never_two_nodes() {
    assert_eq!(
        outline(&load("tr t pre\u{302}t ->\npl pre\u{302}t (1)").unwrap()),
        "pre\u{302}t=1; t: pre\u{302}t*1 ->"
    );
    assert_malformed(load("tr t prêt ->\npl pre\u{302}t (1)"), "how an accent is stored");
    assert_malformed(load("tr t {to do} ->\npl {to\u{A0}do} (1)"), "`to do` and `to\\u{a0}do`");
}

#[test]
fn another_code_page_is_recognised() {
    let xml = PNML.replace("UTF-8", "windows-1251").replace("café", "место");
    assert_eq!(outline(&load(encoding_rs::WINDOWS_1251.encode(&xml).0).unwrap()), "место=12");
    let czech = PNML.replace("UTF-8", "ISO-8859-2").replace("café", "čeká");
    assert_eq!(outline(&load(encoding_rs::ISO_8859_2.encode(&czech).0).unwrap()), "čeká=12");
}

#[test]
fn bytes_that_cannot_be_told_are_refused_and_never_replaced() {
    let unmarked: Vec<u8> = PNML.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_malformed(load(unmarked), "UTF-16 without a byte-order mark");
    let late = latin1(&format!("net n{}\npl é (1)\npl è (2)", " ".repeat(1 << 20)));
    assert_malformed(load(late), "line 2 is not in UTF-8");
}
