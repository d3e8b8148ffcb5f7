//! Picks the protocol's lines and the figures out of a tool's output, and keeps a log of bounded size.

use std::collections::{HashSet, VecDeque};
use std::time::Duration;

use super::figures::FigureReader;
use super::{Column, Figures, Keyed, Line};

/// The log keeps this many bytes of the start, and as many of the end.
const LOG_HALF: usize = 32 << 10;
const LONGEST_LINE: usize = 1 << 20;
/// The bytes of distinct protocol lines kept: thousands of times what an examination needs.
const LINES_BUDGET: usize = 16 << 20;
/// The same for lines that are only nearly the protocol's. They may be chatter, and must not crowd out answers.
const INEXACT_BUDGET: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Out,
    Error,
}

#[derive(Default)]
pub struct Output {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    dropped: usize,
    /// The line under way on each [`Stream`].
    unfinished: [Vec<u8>; 2],
    figures: FigureReader,
    lines: Vec<Line>,
    /// The words of each line before its techniques: who answers what.
    claims: HashSet<String>,
    exact_bytes: usize,
    inexact_bytes: usize,
}

impl Output {
    pub fn new(columns: &[Column]) -> Self {
        Self { figures: FigureReader::new(columns), ..Self::default() }
    }

    pub fn has_lines(&self) -> bool {
        !self.lines.is_empty()
    }

    pub fn log(&mut self, bytes: &[u8]) {
        let (head, tail) = bytes.split_at(bytes.len().min(LOG_HALF - self.head.len()));
        self.head.extend_from_slice(head);
        self.tail.extend(tail);
        let excess = self.tail.len().saturating_sub(LOG_HALF);
        self.tail.drain(..excess);
        self.dropped += excess;
    }

    /// Takes bytes that arrived at the time `at`.
    pub fn scan(&mut self, stream: Stream, bytes: &[u8], at: Duration) {
        // A progress bar ends its lines with a carriage return alone.
        let ends_line = |byte: &u8| matches!(byte, b'\n' | b'\r');
        for piece in bytes.split_inclusive(ends_line) {
            let unfinished = &mut self.unfinished[stream as usize];
            if unfinished.len() <= LONGEST_LINE {
                unfinished.extend_from_slice(piece);
            }
            if piece.last().is_some_and(ends_line) {
                self.end_line(stream, at);
            }
        }
    }

    /// Not for a tool that was killed: half of a number would be a wrong answer.
    pub fn end_line(&mut self, stream: Stream, at: Duration) {
        let unfinished = &mut self.unfinished[stream as usize];
        if unfinished.is_empty() || unfinished.len() > LONGEST_LINE {
            return unfinished.clear();
        }
        let whole = String::from_utf8_lossy(unfinished);
        self.figures.read(whole.trim_end_matches(['\n', '\r']));
        let text = whole.trim_ascii();
        if let Some(Keyed { exact, .. }) = (stream == Stream::Out).then(|| Keyed::of(text)).flatten() {
            let (kept, budget) = if exact {
                (&mut self.exact_bytes, LINES_BUDGET)
            } else {
                (&mut self.inexact_bytes, INEXACT_BUDGET)
            };
            let claim = text.split_whitespace().take_while(|&word| word != "TECHNIQUES");
            if *kept < budget && self.claims.insert(Vec::from_iter(claim).join(" ")) {
                *kept += text.len() + size_of::<Line>();
                self.lines.push(Line { at, text: text.into() });
            }
        }
        unfinished.clear();
    }

    /// The protocol's lines, the figures and the log.
    pub fn finish(self) -> (Vec<Line>, Figures, String) {
        let mut log = self.head;
        if self.dropped > 0 {
            log.extend(format!("\n[{} bytes left out]\n", self.dropped).bytes());
        }
        log.extend(self.tail);
        (self.lines, self.figures.finish(), String::from_utf8_lossy(&log).into_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(chunks: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<String> {
        let mut output = Output::default();
        chunks.into_iter().for_each(|chunk| output.scan(Stream::Out, chunk.as_ref(), Duration::ZERO));
        output.finish().0.into_iter().map(|line| line.text).collect()
    }

    #[test]
    fn lines_do_not_depend_on_how_the_output_is_cut() {
        let text = b"\xff noise\n 50%\rFORMULA a TRUE T\r\n  DO_NOT_COMPETE\nsee FORMULA b\nFORMULA c 12";
        for size in 1..=text.len() {
            assert_eq!(lines(text.chunks(size)), ["FORMULA a TRUE T", "DO_NOT_COMPETE"]);
        }
    }

    #[test]
    fn a_repeat_is_dropped_and_a_contradiction_is_kept() {
        let said = ["FORMULA a b TRUE\n", "FORMULA a b  TRUE TECHNIQUES Y\n", "FORMULA a b FALSE\n"];
        assert_eq!(lines(said), ["FORMULA a b TRUE", "FORMULA a b FALSE"]);
    }

    #[test]
    fn chatter_about_formulas_crowds_out_no_answer() {
        let chatter =
            (0..20).map(|number| format!("Formula {number} is {}\n", "x".repeat(LONGEST_LINE - 99)));
        assert_eq!(lines(chatter.chain(["FORMULA a TRUE\n".into()])).last().unwrap(), "FORMULA a TRUE");
    }

    #[test]
    fn an_endless_line_is_dropped_whole() {
        let digits = "9".repeat(LONGEST_LINE);
        assert_eq!(lines(["FORMULA a ", &digits, &digits, "\nFORMULA b 1\n"]), ["FORMULA b 1"]);
    }
}
