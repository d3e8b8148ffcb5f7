//! The text of a file, piece by piece, with a count of its lines and its size.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use quick_xml::events::Event;

use super::fault::{Fault, Parsed, malformed};
use super::limits::{self, Limit};
use crate::error::{Error, Result};

const CHUNK: usize = 64 << 10;
/// The start of a file, from which its encoding is told. All of a net that was drawn or typed fits.
const HEAD: usize = 1 << 20;
const ARCHIVE_MARKS: [&[u8]; 2] = [b"\x1F\x8B", b"PK\x03\x04"];

/// The text of a file, without any byte-order mark.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    encoding(bytes, true).decode(bytes).0
}

/// The encoding of a text without a byte-order mark.
fn encoding(bytes: &[u8], is_whole: bool) -> &'static Encoding {
    // The detector was made for the web, and takes its preference for Latin-1 from a country's domain.
    const WESTERN: &[u8] = b"fr";
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, is_whole);
    match detector.guess(Some(WESTERN), Utf8Detection::Allow) {
        guess if guess == UTF_8 => guess,
        guess => declared_code_page(bytes).unwrap_or(guess),
    }
}

/// XML names its own code page.
fn declared_code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    let Ok(Event::Decl(declaration)) = quick_xml::Reader::from_reader(bytes).read_event() else {
        return None;
    };
    Encoding::for_label(&declaration.encoding()?.ok()?).filter(|named| named.output_encoding() != UTF_8)
}

/// A window that slides over the text of a file.
pub struct Source<'a> {
    reader: Box<dyn Read + 'a>,
    /// Bytes that are not decoded yet.
    pending: Vec<u8>,
    window: String,
    position: usize,
    /// The line at `window[counted]`.
    line: usize,
    counted: usize,
    bytes_read: usize,
    /// The size of the file, if it is known.
    size: usize,
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| failed(path, cause))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len() as usize);
        limits::FILE.check(size).map_err(|fault| fault.in_file(path))?;
        Ok(Self { size, ..Self::new(file, path)? })
    }

    pub fn new(mut file: impl Read + 'a, path: &Path) -> Result<Self> {
        let mut head = Vec::new();
        file.by_ref().take(HEAD as u64).read_to_end(&mut head).map_err(|cause| failed(path, cause))?;
        if ARCHIVE_MARKS.iter().any(|mark| head.starts_with(mark)) {
            return Err(Fault::Malformed("this is a compressed file: unpack it first".into()).in_file(path));
        }
        // UTF-8 passes as it is, so that `widen` sees a faulty byte and not a replacement for it.
        let code_page = Some(encoding(&head, head.len() < HEAD))
            .filter(|&it| it != UTF_8 && Encoding::for_bom(&head).is_none());
        let reader = DecodeReaderBytesBuilder::new()
            .encoding(code_page)
            .strip_bom(true)
            .utf8_passthru(true)
            .build(Cursor::new(head).chain(file));
        let reader = Box::new(reader);
        let (pending, window) = (Vec::with_capacity(CHUNK), String::new());
        let mut source =
            Self { reader, pending, window, position: 0, line: 1, counted: 0, bytes_read: 0, size: 0 };
        let checked = match source.widen(&limits::TOKEN) {
            Ok(_) if source.window.contains('\0') => {
                malformed("this is no text, or UTF-16 without a byte-order mark: save it as UTF-8")
            }
            widened => widened,
        };
        checked.map(|_| source).map_err(|fault| fault.in_file(path))
    }

    pub fn is_xml(&self) -> bool {
        self.window.trim_start().starts_with('<')
    }

    pub fn into_text(mut self, path: &Path) -> Result<String> {
        let mut read_all = || -> Parsed<()> {
            limits::TEXT.check(self.size)?;
            while self.widen(&limits::TEXT)? {}
            Ok(())
        };
        read_all().map_err(|fault| fault.in_file(path))?;
        Ok(self.window)
    }

    /// The part of the window that is not consumed.
    #[inline]
    pub fn rest(&self) -> &str {
        &self.window[self.position..]
    }

    /// Returns where the consumed text starts, for [`Source::consumed`].
    #[inline]
    pub fn consume(&mut self, length: usize) -> usize {
        self.position += length;
        self.position - length
    }

    /// Text that was consumed since the window last moved.
    #[inline]
    pub fn consumed(&self, range: Range<usize>) -> &str {
        &self.window[range]
    }

    /// The line that reading has reached.
    pub fn line(&mut self) -> usize {
        self.line += memchr::memchr_iter(b'\n', &self.window.as_bytes()[self.counted..self.position]).count();
        self.counted = self.position;
        self.line
    }

    /// Lets go of what is consumed, and reads more, unless the file has ended. The rest at least doubles,
    /// so a caller that scans it again each time still takes linear time.
    #[cold]
    pub fn widen(&mut self, limit: &Limit) -> Parsed<bool> {
        self.line();
        self.window.drain(..self.position);
        (self.position, self.counted) = (0, 0);
        let held = self.window.len();
        limit.check(held).and(limits::FILE.check(self.bytes_read)).map_err(Fault::fatal)?;
        let wanted = (held as u64).min(limit.most - held as u64).max(CHUNK as u64);
        let read = self.reader.by_ref().take(wanted).read_to_end(&mut self.pending);
        let amount = read.map_err(|cause| Fault::Unreadable(cause.to_string()))?;
        self.bytes_read += amount;
        // The last character may be cut in two.
        let last_start = self.pending.iter().rev().take(3).position(|&byte| byte >= 0xC0);
        let whole = self.pending.len() - last_start.filter(|_| amount > 0).map_or(0, |back| back + 1);
        match str::from_utf8(&self.pending[..whole]) {
            Ok(text) => self.window.push_str(text),
            Err(error) => {
                let before = self.window.as_bytes().iter().chain(&self.pending[..error.valid_up_to()]);
                let line = self.line + before.filter(|&&byte| byte == b'\n').count();
                let cause = format!("line {line} is not in UTF-8, unlike those before: save it all as UTF-8");
                return Err(Fault::Unreadable(cause));
            }
        }
        self.pending.drain(..whole);
        Ok(amount > 0 || whole > 0)
    }
}

fn failed(path: &Path, cause: io::Error) -> Error {
    Error::File { path: path.into(), cause }
}
