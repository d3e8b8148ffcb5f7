//! Names that only one process on a machine can hold, so that separate runs keep off each other's cores.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::sync::Mutex;

/// Holds `name` until this process ends. Returns false if another process holds it.
///
/// The name is that of an abstract socket, which nobody reads: unlike a lock file, it works across
/// users and leaves nothing behind.
pub fn claim(name: &str) -> bool {
    static HELD: Mutex<BTreeMap<String, UnixDatagram>> = Mutex::new(BTreeMap::new());
    let mut held = HELD.lock().expect("nothing panics with the lock");
    if held.contains_key(name) {
        return true;
    }
    let address = SocketAddr::from_abstract_name(format!("petribench/{name}"));
    match address.and_then(|address| UnixDatagram::bind_addr(&address)) {
        Ok(socket) => held.insert(name.into(), socket).is_none(),
        Err(error) => error.kind() != ErrorKind::AddrInUse,
    }
}
