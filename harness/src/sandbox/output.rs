//! Picks the protocol's lines out of a tool's output, and keeps a log of bounded size.

use std::collections::{HashSet, VecDeque};
use std::time::Duration;

use super::Line;

const PROTOCOL: [&str; 5] = ["FORMULA", "STATE_SPACE", "DO_NOT_COMPETE", "CANNOT_COMPUTE", "# MONOTONIC"];
/// The log keeps this many bytes of the start, and as many of the end.
const LOG_HALF: usize = 32 << 10;
const LONGEST_LINE: usize = 1 << 20;
/// The bytes of distinct protocol lines kept: thousands of times what an examination needs.
const LINES_BUDGET: usize = 16 << 20;

#[derive(Default)]
pub struct Output {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    dropped: usize,
    unfinished: Vec<u8>,
    lines: Vec<Line>,
    /// The first three words of each line: who answers what.
    claims: HashSet<String>,
    kept: usize,
}

impl Output {
    pub fn log(&mut self, bytes: &[u8]) {
        let (head, tail) = bytes.split_at(bytes.len().min(LOG_HALF - self.head.len()));
        self.head.extend_from_slice(head);
        self.tail.extend(tail);
        let excess = self.tail.len().saturating_sub(LOG_HALF);
        self.tail.drain(..excess);
        self.dropped += excess;
    }

    /// Takes bytes of standard output that arrived at the time `at`.
    pub fn scan(&mut self, bytes: &[u8], at: Duration) {
        // A progress bar ends its lines with a carriage return alone.
        let ends_line = |byte: &u8| matches!(byte, b'\n' | b'\r');
        for piece in bytes.split_inclusive(ends_line) {
            if self.unfinished.len() <= LONGEST_LINE {
                self.unfinished.extend_from_slice(piece);
            }
            if piece.last().is_some_and(ends_line) {
                self.end_line(at);
            }
        }
    }

    /// Not for a tool that was killed: half of a number would be a wrong answer.
    pub fn end_line(&mut self, at: Duration) {
        let line = self.unfinished.trim_ascii();
        let wanted = PROTOCOL.iter().any(|word| line.starts_with(word.as_bytes()));
        if wanted && self.unfinished.len() <= LONGEST_LINE && self.kept < LINES_BUDGET {
            let text = String::from_utf8_lossy(line).into_owned();
            if self.claims.insert(text.split_whitespace().take(3).collect::<Vec<_>>().join(" ")) {
                self.kept += text.len() + size_of::<Line>();
                self.lines.push(Line { at, text });
            }
        }
        self.unfinished.clear();
    }

    /// The protocol's lines and the log.
    pub fn finish(self) -> (Vec<Line>, String) {
        let mut log = self.head;
        if self.dropped > 0 {
            log.extend(format!("\n[{} bytes left out]\n", self.dropped).bytes());
        }
        log.extend(self.tail);
        (self.lines, String::from_utf8_lossy(&log).into_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(chunks: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<String> {
        let mut output = Output::default();
        chunks.into_iter().for_each(|chunk| output.scan(chunk.as_ref(), Duration::ZERO));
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
        let said = ["FORMULA a TRUE X\n", "FORMULA a  TRUE Y\n", "FORMULA a FALSE X\n"];
        assert_eq!(lines(said), ["FORMULA a TRUE X", "FORMULA a FALSE X"]);
    }

    #[test]
    fn an_endless_line_is_dropped_whole() {
        let digits = "9".repeat(LONGEST_LINE);
        assert_eq!(lines(["FORMULA a ", &digits, &digits, "\nFORMULA b 1\n"]), ["FORMULA b 1"]);
    }
}
