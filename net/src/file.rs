//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

use crate::{Error, Result};

/// Replaces the file at `path` by what `write` writes, in one step and durably.
///
/// If that fails or the process dies, the old file stays. The new one keeps its permissions, and a symbolic link
/// keeps pointing to it. A pipe, a device or a descriptor such as `/dev/stdout` cannot be replaced, and is written to.
pub fn write_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let written = target(path).and_then(|target| match target {
        Target::StandardOutput => buffered(&mut io::stdout().lock(), write),
        Target::Stream => buffered(&mut File::options().append(true).open(path)?, write),
        Target::File(path) => {
            let mut draft = AtomicWriteFile::open(path)?;
            buffered(&mut draft, write)?;
            draft.commit()
        }
    });
    written.map_err(|cause| Error::File { path: path.into(), cause })
}

fn buffered(out: &mut dyn Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    write(&mut out)?;
    out.flush()
}

enum Target {
    /// Opened anew, it would get a position of its own, and the next line printed would overwrite the text.
    StandardOutput,
    Stream,
    /// A plain file, or none yet, at a path that is no link.
    File(PathBuf),
}

fn target(path: &Path) -> io::Result<Target> {
    let is_stream = match fs::metadata(path) {
        // A rename would pass over a write protection, so the file is first opened as any writer would.
        Ok(found) if found.is_file() => File::options().write(true).open(path).map(|_| false)?,
        Ok(_) => true,
        Err(error) if error.kind() == ErrorKind::NotFound => false,
        Err(error) => return Err(error),
    };
    // This ends, since `metadata` refuses a cycle of links.
    let mut path = path.to_owned();
    while let Ok(link) = fs::read_link(&path) {
        let folder = path.with_file_name(".").canonicalize()?;
        if folder.starts_with("/proc") {
            return Ok(if path.ends_with("1") { Target::StandardOutput } else { Target::Stream });
        }
        path = folder.join(link);
    }
    Ok(if is_stream { Target::Stream } else { Target::File(path) })
}

#[cfg(test)]
mod tests {
    use std::io::Read;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    fn put(path: impl AsRef<Path>, text: &str) -> Result<()> {
        write_whole(path.as_ref(), |out| out.write_all(text.as_bytes()))
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("old");
        put(&old, "old").unwrap();
        for path in [&old, &folder.path().join("new")] {
            let failed = write_whole(path, |out| {
                out.write_all(&[0; 100_000])?;
                Err(io::Error::other("the disk is full"))
            });
            assert_eq!(failed.unwrap_err().to_string(), format!("{}: the disk is full", path.display()));
        }
        assert_eq!(fs::read_to_string(old).unwrap(), "old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn links_and_permissions_stay() {
        let folder = tempfile::tempdir().unwrap();
        let [link, file, plain, cycle] = ["link", "file", "plain", "cycle"].map(|it| folder.path().join(it));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        symlink("file", &link).unwrap();
        put(&link, "first").unwrap();
        fs::write(&plain, "").unwrap();
        assert_eq!(mode(&file), mode(&plain));
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        put(&link, "second").unwrap();
        assert!(link.is_symlink());
        assert_eq!((fs::read_to_string(&file).unwrap().as_str(), mode(&file)), ("second", 0o640));
        symlink("cycle", &cycle).unwrap();
        assert!(put(&cycle, "").is_err() && put(folder.path(), "").is_err());
    }

    #[test]
    fn a_descriptor_is_written_to() {
        let (mut reader, writer) = io::pipe().unwrap();
        put(format!("/dev/fd/{}", writer.as_raw_fd()), "piped").unwrap();
        drop(writer);
        assert_eq!(io::read_to_string(&mut reader).unwrap(), "piped");

        let (mut log, mut text) = (tempfile::NamedTempFile::new().unwrap(), String::new());
        fs::write(&log, "earlier ").unwrap();
        put(format!("/dev/fd/{}", log.as_raw_fd()), "later").unwrap();
        log.read_to_string(&mut text).unwrap();
        assert_eq!(text, "earlier later");
    }
}
