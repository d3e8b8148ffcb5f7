//! The z3 library that the process uses.
//!
//! By default z3 is linked as for any user of the z3 crate, so a program that uses z3 itself shares one copy
//! with the checker. With the feature `load-z3`, it is found and loaded on first use instead.

#[cfg(feature = "load-z3")]
mod loader;

use std::path::PathBuf;
use std::sync::OnceLock;

#[cfg(feature = "load-z3")]
use loader::{REMEDY, find, has_file};
use petribench_net::Error;

/// The oldest release that the z3 crate supports.
const OLDEST: [u32; 3] = [4, 13, 3];
const FILE: &str = "libz3.so";

static LOADED: OnceLock<Result<Z3, String>> = OnceLock::new();

/// The z3 library in use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Z3 {
    /// The file that holds it.
    pub path: PathBuf,
    /// Such as `4.13.3`.
    pub version: String,
}

/// The z3 library in use, which is loaded first if need be.
///
/// It fails if there is none, or if it is older than 4.13.3. The checker calls no other function of z3 before
/// this has succeeded.
pub fn load() -> Result<&'static Z3, Error> {
    LOADED.get_or_init(find).as_ref().map_err(|cause| Error::Solver(format!("{cause}. {REMEDY}")))
}

/// Fails if there is no library. One whose file is there is left to its first use, since loading it takes longer
/// than a small net does. [`check_load`] tells how that went.
pub fn require() -> Result<(), Error> {
    #[cfg(feature = "load-z3")]
    if has_file() {
        return Ok(());
    }
    load().map(drop)
}

/// Fails if [`load`] has.
pub fn check_load() -> Result<(), Error> {
    LOADED.get().map_or(Ok(()), |_| load().map(drop))
}

#[cfg(not(feature = "load-z3"))]
const REMEDY: &str = "Link the program with a later one.";

#[cfg(not(feature = "load-z3"))]
fn find() -> Result<Z3, String> {
    // Releases write `4.8.12.0` or `Z3 4.13.3.0`, and some add a commit.
    let written = z3::full_version().split(' ').find(|word| word.contains('.')).unwrap_or_default();
    let mut numbers = written.split('.').map(|number| number.parse().unwrap_or(0));
    let path = mapped_path().or_else(|| std::env::current_exe().ok()).unwrap_or_default();
    Z3::new(path, std::array::from_fn(|_| numbers.next().unwrap_or(0)))
}

impl Z3 {
    fn new(path: PathBuf, numbers: [u32; 3]) -> Result<Self, String> {
        let [version, oldest] =
            [numbers, OLDEST].map(|[major, minor, patch]| format!("{major}.{minor}.{patch}"));
        if numbers < OLDEST {
            return Err(format!("{} is z3 {version}, but {oldest} or later is needed", path.display()));
        }
        Ok(Self { path, version })
    }
}

/// Where the system's loader found the library.
fn mapped_path() -> Option<PathBuf> {
    let maps = std::fs::read_to_string("/proc/self/maps").ok()?;
    let line = maps.lines().find(|line| line.contains(FILE))?;
    Some(line[line.find('/')?..].into())
}
