//! Markings and weights in a P/T net, as editors write them.

use crate::net::Tokens;
use crate::read::fault::{Parsed, count, malformed, quote, too_large, unsupported};
use crate::read::xml::Xml;

/// How a file writes markings and weights.
#[derive(Default)]
pub struct Notation {
    /// In Renew's reference nets, `3` is one token with the value 3.
    pub tokens_are_values: bool,
    /// The one class of tokens that a net of PIPE's may use.
    token_class: Option<String>,
}

impl Notation {
    /// Leaves a marking or a weight, and reads it into `slot`. Only an empty one states nothing.
    pub fn read(&mut self, xml: &mut Xml, slot: &mut Option<Tokens>) -> Parsed<()> {
        let label = xml.depth();
        // The first sign that the label states something, in case it has no text.
        let mut sign = None;
        let text = xml.text_checking(|xml| {
            match xml.name() {
                "graphics" | "toolspecific" => return Ok(()),
                _ if xml.depth() == label => {}
                "text" | "value" => {}
                "token" => sign = Some(quote("token")),
                "structure" => return unsupported("terms outside `hlinitialMarking` and `hlinscription`"),
                other => {
                    return malformed(format!(
                        "expected a number of tokens, found the element {}",
                        quote(other)
                    ));
                }
            }
            let note = |key: &str, _: &str| {
                sign.get_or_insert_with(|| quote(key));
                Ok(())
            };
            xml.attributes_and(["id", "value"], note).map(drop)
        })?;
        match sign {
            Some(sign) if text.is_empty() => {
                malformed(format!("expected a number of tokens, found only {sign}"))
            }
            _ => self.tokens(&text, slot),
        }
    }

    fn tokens(&mut self, text: &str, slot: &mut Option<Tokens>) -> Parsed<()> {
        let tokens = match text.chars().next() {
            None => return Ok(()),
            // Renew's black tokens, `[];[]`. Each inscription adds its own.
            Some('[') if text.split(';').all(|token| matches!(token.trim(), "[]" | "[ ]" | "")) => {
                let total = slot.unwrap_or(0).checked_add(text.matches('[').count() as Tokens);
                let Some(total) = total else { return too_large("the total") };
                *slot = Some(total);
                return Ok(());
            }
            Some(_) if self.tokens_are_values => {
                return unsupported(&format!(
                    "tokens with values, such as {} in a reference net,",
                    quote(text)
                ));
            }
            Some(first) if first.is_alphabetic() && text.contains(',') => self.tokens_by_class(text)?,
            Some(_) => constant(text)?,
        };
        state(slot, tokens)
    }

    /// PIPE's `Default,2`, or `Default,2,Red,0`.
    fn tokens_by_class(&mut self, text: &str) -> Parsed<Tokens> {
        let (mut words, mut total) = (text.split(',').map(str::trim), 0);
        while let Some(class) = words.next() {
            let tokens = constant(words.next().unwrap_or_default())?;
            if tokens > 0 && (total > 0 || self.token_class.get_or_insert_with(|| class.into()) != class) {
                return unsupported("colours as several classes of tokens");
            }
            total = total.max(tokens);
        }
        Ok(total)
    }
}

/// Fills `slot`, unless the element has stated another number already.
pub fn state(slot: &mut Option<Tokens>, tokens: Tokens) -> Parsed<()> {
    match slot.replace(tokens) {
        Some(other) if other != tokens => malformed(format!("one element states both {other} and {tokens}")),
        _ => Ok(()),
    }
}

/// A number, where PIPE also allows an expression such as `#(p)` or `cap(p)`.
fn constant(text: &str) -> Parsed<Tokens> {
    if text.contains("#(") || text.contains("cap(") {
        return unsupported("weights that depend on the marking");
    }
    count(text)
}
