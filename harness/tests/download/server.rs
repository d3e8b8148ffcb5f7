//! A web server on loopback that serves a folder, and fails on request. It is also a proxy, to itself alone.

use std::io::{BufRead, BufReader, Read, Result, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

#[derive(Clone, Copy)]
pub enum Fault {
    /// Sends half of what it promises.
    Truncated,
    /// Sends half, and promises nothing.
    TruncatedSilently,
    Unavailable,
    /// A login page, with the status 200.
    Page,
    /// Sends half, and waits for the client to leave.
    Stalled,
    IgnoresRange,
}

#[derive(Default)]
struct State {
    faults: Vec<(String, Fault)>,
    requests: Vec<String>,
}

pub struct Server {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start(root: PathBuf) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server =
            Self { url: format!("http://{}", listener.local_addr().unwrap()), state: Arc::default() };
        let state = Arc::clone(&server.state);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (root, state) = (root.clone(), Arc::clone(&state));
                std::thread::spawn(move || answer(&stream, &root, &state));
            }
        });
        server
    }

    /// The next requests for `path` meet these faults, one each.
    pub fn fail(&self, path: &str, faults: &[Fault]) {
        self.state.lock().unwrap().faults.extend(faults.iter().map(|&fault| (path.into(), fault)));
    }

    /// The targets asked for since the last call, each followed by ` resumed` if it came with a range.
    pub fn requests(&self) -> Vec<String> {
        std::mem::take(&mut self.state.lock().unwrap().requests)
    }
}

fn answer(mut stream: &TcpStream, root: &Path, state: &Mutex<State>) -> Result<()> {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let Some(target) = head.first().and_then(|line| line.split(' ').nth(1)) else { return Ok(()) };
    let range = head.iter().find_map(|line| {
        line.to_lowercase().strip_prefix("range: bytes=")?.trim_end_matches('-').parse().ok()
    });
    let fault = {
        let mut state = state.lock().unwrap();
        state.requests.push(format!("{target}{}", range.map_or("", |_| " resumed")));
        state.faults.iter().position(|(path, _)| path == target).map(|at| state.faults.remove(at).1)
    };
    if head[0].starts_with("CONNECT") {
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
        return answer(stream, root, state);
    }
    let (status, body) = reply(&root.join(&target[1..]), range, fault);
    let promise = match fault {
        Some(Fault::TruncatedSilently) => String::new(),
        _ => format!("Content-Length: {}\r\n", body.len()),
    };
    write!(stream, "HTTP/1.1 {status} Status\r\nConnection: close\r\n{promise}\r\n")?;
    let is_cut = matches!(fault, Some(Fault::Truncated | Fault::TruncatedSilently | Fault::Stalled));
    stream.write_all(&body[..if is_cut { body.len() / 2 } else { body.len() }])?;
    if let Some(Fault::Stalled) = fault {
        stream.read_to_end(&mut Vec::new())?;
    }
    Ok(())
}

fn reply(path: &Path, range: Option<usize>, fault: Option<Fault>) -> (u16, Vec<u8>) {
    let listing = path.read_dir().map(|entries| {
        let link =
            |entry: std::fs::DirEntry| format!("<a href=\"{0}\">{0}</a>\n", entry.file_name().display());
        format!("<html>\n{}</html>", entries.flatten().map(link).collect::<String>()).into_bytes()
    });
    match (fault, listing.or_else(|_| std::fs::read(path)), range) {
        (Some(Fault::Unavailable), ..) => (503, b"<html>Later</html>".into()),
        (Some(Fault::Page), ..) => (200, b"<html>Please log in</html>".into()),
        (_, Err(_), _) => (404, b"<html>No such page</html>".into()),
        (Some(Fault::IgnoresRange), Ok(body), _) | (_, Ok(body), None) => (200, body),
        (_, Ok(body), Some(start)) if start < body.len() => (206, body[start..].into()),
        _ => (416, Vec::new()),
    }
}
