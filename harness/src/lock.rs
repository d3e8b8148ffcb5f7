//! Keeps two processes from writing one file, also on a file system without locks.
//!
//! The lock is `flock`, which ends with its process. Lustre and NFS can be mounted without it. There, a
//! process puts a claim file beside the file, and then looks for others: of two rivals, at least the later
//! one sees the other. A claim counts while the socket that it names is open, which only its own host can
//! tell. So the claim of a process that was killed on another host must be removed by hand.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::Duration;

/// [`is_held`] takes the lock for a moment, and two claims that are made at once both withdraw.
const ATTEMPTS: usize = 10;
const PAUSE_MS: std::ops::Range<u64> = 15..45;

/// Held until it is dropped.
pub enum Lock {
    Flock(File),
    Claim { path: PathBuf, _sign_of_life: UnixDatagram },
}

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("it is in use by another petribench, which is still running")]
    InUse,
    #[error("it is in use by a petribench on {host}; if that one has ended, remove {}", claim.display())]
    Elsewhere { host: String, claim: PathBuf },
    #[error(transparent)]
    Failed(#[from] io::Error),
}

impl Lock {
    /// Locks the file at `path`, which is created if need be.
    pub fn take(path: &Path) -> Result<Self, Refusal> {
        for _ in 1..ATTEMPTS {
            match Self::attempt(path) {
                Err(Refusal::InUse | Refusal::Elsewhere { .. }) => {
                    sleep(Duration::from_millis(fastrand::u64(PAUSE_MS)))
                }
                other => return other,
            }
        }
        Self::attempt(path)
    }

    /// The same, but waits for as long as a process is known to hold it.
    pub fn wait(path: &Path) -> Result<Self, Refusal> {
        loop {
            match Self::take(path) {
                Err(Refusal::InUse) => {}
                other => return other,
            }
        }
    }

    fn attempt(path: &Path) -> Result<Self, Refusal> {
        let file = File::options().append(true).create(true).open(path)?;
        match file.try_lock() {
            Ok(()) => Ok(Self::Flock(file)),
            Err(TryLockError::WouldBlock) => Err(Refusal::InUse),
            Err(TryLockError::Error(error)) if is_unsupported(&error) => claim(path),
            Err(TryLockError::Error(error)) => Err(error.into()),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = match self {
            // Closing is not enough while a child that was just forked shares the descriptor.
            Self::Flock(file) => file.unlock(),
            Self::Claim { path, .. } => fs::remove_file(path),
        };
    }
}

/// Whether some process holds the lock on `path`.
pub fn is_held(path: &Path) -> bool {
    match File::open(path).map(|file| file.try_lock_shared()) {
        Ok(Err(TryLockError::WouldBlock)) => true,
        Ok(Err(TryLockError::Error(_))) => {
            claims(path).is_ok_and(|all| all.iter().any(|it| it.refusal().is_some()))
        }
        _ => false,
    }
}

/// Whether the file system of `folder` has no locks, which SQLite must be told.
pub fn is_missing_in(folder: &Path) -> bool {
    let trial = tempfile::tempfile_in(folder).map(|file| file.try_lock());
    matches!(trial, Ok(Err(TryLockError::Error(error))) if is_unsupported(&error))
}

/// Lustre says ENOSYS, and NFS without its lock daemon ENOLCK.
fn is_unsupported(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENOSYS | libc::ENOLCK | libc::EOPNOTSUPP))
}

/// An empty file named `FILE.claim.TOKEN.HOST`.
struct Claim {
    path: PathBuf,
    token: String,
    host: String,
}

impl Claim {
    /// `None` if its process is known to have ended.
    fn refusal(&self) -> Option<Refusal> {
        if self.host != this_host() {
            return Some(Refusal::Elsewhere { host: self.host.clone(), claim: self.path.clone() });
        }
        let answer = UnixDatagram::unbound().and_then(|socket| socket.connect_addr(&address(&self.token)?));
        (!answer.is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused))
            .then_some(Refusal::InUse)
    }
}

fn claim(path: &Path) -> Result<Lock, Refusal> {
    let token = format!("{:016x}", fastrand::u64(..));
    let socket = UnixDatagram::bind_addr(&address(&token)?)?;
    let own = path.with_file_name(format!("{}{token}.{}", prefix(path), this_host()));
    File::create_new(&own)?;
    let held = Lock::Claim { path: own, _sign_of_life: socket };
    for other in claims(path)?.iter().filter(|other| other.token != token) {
        if let Some(refusal) = other.refusal() {
            return Err(refusal);
        }
        let _ = fs::remove_file(&other.path);
    }
    Ok(held)
}

fn claims(path: &Path) -> io::Result<Vec<Claim>> {
    let parse = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let (token, host) = name.strip_prefix(&prefix(path))?.split_once('.')?;
        Some(Claim { path: entry.path(), token: token.into(), host: host.into() })
    };
    let entries = fs::read_dir(std::path::absolute(path)?.with_file_name(""))?;
    entries.filter_map(|entry| entry.map(parse).transpose()).collect()
}

fn prefix(path: &Path) -> String {
    format!("{}.claim.", path.file_name().unwrap_or_default().display())
}

fn address(token: &str) -> io::Result<SocketAddr> {
    SocketAddr::from_abstract_name(format!("petribench/lock/{token}"))
}

fn this_host() -> String {
    rustix::system::uname().nodename().to_string_lossy().into()
}
