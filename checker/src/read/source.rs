//! Turns a file's bytes into text, whatever editor saved it, and keeps count of lines and sizes.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::fault::Fault;
use super::limits;
use crate::error::{Error, Result};

const CHUNK: usize = 64 << 10;
/// Enough to hold an XML declaration.
const HEAD: usize = 256;
const UTF_8_MARK: &[u8] = b"\xEF\xBB\xBF";
const ARCHIVE_MARKS: [&[u8]; 2] = [b"\x1F\x8B", b"PK\x03\x04"];

/// The text of a file in UTF-8, UTF-16 or Latin-1, or in the encoding that its XML declaration names,
/// without any byte-order mark.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match foreign_encoding(bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0,
        None => utf8_or_latin1(bytes.strip_prefix(UTF_8_MARK).unwrap_or(bytes)),
    }
}

/// Latin-1 text with accents is next to never valid UTF-8, so the bytes tell the two apart better than a
/// declaration, which editors leave as it was when they save in the other encoding.
pub fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// The encoding, unless it is UTF-8 or Latin-1.
fn foreign_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        (None, _) => declared_encoding(bytes).filter(|encoding| encoding.is_ascii_compatible())?,
    };
    (encoding != UTF_8 && encoding != WINDOWS_1252).then_some(encoding)
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let key = memchr::memmem::find(declaration, b"encoding")?;
    Encoding::for_label(declaration[key..].split(|byte| b"\"'".contains(byte)).nth(1)?)
}

/// A buffered stream of UTF-8 or Latin-1.
pub struct Source<'a> {
    reader: Box<dyn Read + 'a>,
    chunk: Vec<u8>,
    position: usize,
    /// The line at `chunk[counted]`.
    line: usize,
    counted: usize,
    /// The bytes before `chunk`.
    offset: usize,
    token_start: usize,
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
        let mut head = Vec::with_capacity(HEAD);
        file.by_ref().take(HEAD as u64).read_to_end(&mut head).map_err(|cause| failed(path, cause))?;
        if ARCHIVE_MARKS.iter().any(|mark| head.starts_with(mark)) {
            return Err(Fault::Malformed("this is a compressed file: unpack it first".into()).in_file(path));
        }
        let encoding = foreign_encoding(&head);
        if head.starts_with(UTF_8_MARK) {
            head.drain(..UTF_8_MARK.len());
        }
        let bytes = Cursor::new(head).chain(file);
        let reader: Box<dyn Read> = match encoding {
            Some(_) => {
                Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(bytes))
            }
            None => Box::new(bytes),
        };
        let chunk = Vec::with_capacity(CHUNK);
        let mut source =
            Self { reader, chunk, position: 0, line: 1, counted: 0, offset: 0, token_start: 0, size: 0 };
        source.refill().map_err(|cause| failed(path, cause))?;
        Ok(source)
    }

    pub fn is_xml(&self) -> bool {
        self.chunk.trim_ascii_start().starts_with(b"<")
    }

    pub fn into_text(self, path: &Path) -> Result<String> {
        let check = |size| limits::TEXT.check(size).map_err(|fault| fault.in_file(path));
        check(self.size)?;
        if self.chunk.contains(&0) {
            return Err(Fault::Malformed("this is not a text file".into()).in_file(path));
        }
        let mut bytes = self.chunk;
        bytes.reserve(self.size);
        self.reader.take(limits::TEXT.most).read_to_end(&mut bytes).map_err(|cause| failed(path, cause))?;
        check(bytes.len())?;
        Ok(String::from_utf8(bytes).unwrap_or_else(|error| utf8_or_latin1(error.as_bytes()).into_owned()))
    }

    /// The line that reading has reached.
    pub fn line(&mut self) -> usize {
        self.line += memchr::memchr_iter(b'\n', &self.chunk[self.counted..self.position]).count();
        self.counted = self.position;
        self.line
    }

    /// Notes that the caller has let go of all that it read so far.
    pub fn start_token(&mut self) {
        self.token_start = self.offset + self.position;
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        self.line();
        self.offset += self.chunk.len();
        (self.position, self.counted) = (0, 0);
        self.chunk.clear();
        let within = limits::FILE.check(self.offset).and(limits::TOKEN.check(self.offset - self.token_start));
        if let Err(Fault::Malformed(cause)) = within {
            return Err(io::Error::other(cause));
        }
        self.reader.by_ref().take(CHUNK as u64).read_to_end(&mut self.chunk).map(drop)
    }
}

impl BufRead for Source<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.chunk.len() {
            self.refill()?;
        }
        Ok(&self.chunk[self.position..])
    }

    #[inline]
    fn consume(&mut self, amount: usize) {
        self.position += amount;
    }
}

impl Read for Source<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(into)?;
        self.consume(amount);
        Ok(amount)
    }
}

fn failed(path: &Path, cause: io::Error) -> Error {
    Error::File { path: path.into(), cause }
}
