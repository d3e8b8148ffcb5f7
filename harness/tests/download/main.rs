//! Downloading the contest's corpus, from a server on loopback.

#[path = "../common/mod.rs"]
mod common;
mod server;

use std::fs;
use std::process::{Command, Stdio};

use common::{Ended, HONEST, Lab, contest_data, wait_until};
use server::{Fault, Server};

const A: &str = "/INPUTS/A-PT-1.tgz";
const COPY: &str = "cache/mcc-2020";

/// A site with two instances and their oracle.
fn site() -> (Lab, Server) {
    let lab = Lab::new();
    ["A-PT-1", "B-PT-1"].iter().for_each(|name| lab.instance(name));
    let index = "<html><a href='./INPUTS/A-PT-1.tgz'>A</a> <a href=\"INPUTS/B-PT-1.tgz\">B</a></html>";
    lab.write("corpus/index.html", index);
    let pack =
        "cd corpus && tar czf oracle.tar.gz oracle && cd INPUTS && for i in *; do tar czf $i.tgz $i; done";
    assert!(lab.program("sh", &["-c", pack]).status().unwrap().success());
    let server = Server::start(lab.path("corpus"));
    (lab, server)
}

/// The program, with `mirror` as the only site that it knows, and no proxy.
fn petribench(lab: &Lab, mirror: &str, arguments: &[&str]) -> Command {
    let mut command = lab.command(arguments);
    for name in ["all_proxy", "http_proxy", "https_proxy", "no_proxy"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    command.env("PETRIBENCH_MIRROR", mirror);
    command
}

fn download_a(lab: &Lab, mirror: &str) -> Command {
    petribench(lab, mirror, &["download", "mcc:2020", "--instances", "A-*"])
}

fn ended(mut command: Command) -> Ended {
    command.output().unwrap().into()
}

#[track_caller]
fn assert_has_a(lab: &Lab) {
    assert_eq!(
        fs::read(lab.path(&format!("{COPY}{A}"))).unwrap(),
        fs::read(lab.path(&format!("corpus{A}"))).unwrap()
    );
}

#[test]
fn a_run_downloads_what_it_selects_and_then_needs_no_network() {
    let (lab, server) = site();
    lab.write("tool.sh", HONEST);
    let tool = lab.path("tool.sh");
    lab.config(&format!(
        "corpus: mcc:2020\ninstances: A-*\nmodes: [{{name: m, command: [sh, '{}']}}]",
        tool.display()
    ));
    ended(petribench(&lab, &server.url, &["run", "run.yaml", "--out", "out"])).exits(0);
    assert_eq!(lab.results(&["formula", "status"]), ["A-PT-1-00 correct", "A-PT-1-01 correct"]);
    assert_eq!(server.requests(), ["/index.html", A, "/oracle.tar.gz", "/poracle.tar.gz"]);

    ended(petribench(&lab, &server.url, &["run", "run.yaml", "--out", "again"])).exits(0);
    ended(petribench(&lab, &server.url, &["download", "run.yaml"]))
        .exits(0)
        .says("1 instance(s) of mcc:2020");
    assert_eq!(server.requests(), [""; 0]);
}

#[test]
fn bad_replies_are_tried_again_and_broken_ones_resumed() {
    let (lab, server) = site();
    server.fail("/index.html", &[Fault::TruncatedSilently, Fault::Page]);
    server.fail(
        A,
        &[Fault::Unavailable, Fault::Page, Fault::TruncatedSilently, Fault::Truncated, Fault::Truncated],
    );
    server.fail("/oracle.tar.gz", &[Fault::Truncated, Fault::IgnoresRange]);
    ended(download_a(&lab, &server.url)).exits(0);
    assert_has_a(&lab);
    assert_eq!(server.requests().iter().filter(|request| **request == format!("{A} resumed")).count(), 2);
    ended(petribench(&lab, &server.url, &["download", "mcc:2020"])).exits(0).says("2 instance(s)");
}

#[test]
fn a_lasting_fault_is_named_and_leaves_nothing_false_behind() {
    let (lab, server) = site();
    server.fail(A, &[Fault::Page; 4]);
    fs::remove_file(lab.path("corpus/INPUTS/B-PT-1.tgz")).unwrap();
    let failed = ended(petribench(&lab, &server.url, &["download", "mcc:2020"])).exits(2);
    failed
        .says(&format!("{A}: the reply is no sound archive"))
        .says("B-PT-1.tgz: the server has no such file");
    assert!(!lab.path(&format!("{COPY}{A}")).exists());
    ended(download_a(&lab, &server.url)).exits(0);
    assert_has_a(&lab);
}

#[test]
fn a_killed_download_carries_on() {
    let (lab, server) = site();
    server.fail(A, &[Fault::Stalled]);
    let mut first = download_a(&lab, &server.url).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| {
        lab.path(&format!("{COPY}/INPUTS/A-PT-1.part")).metadata().is_ok_and(|part| part.len() > 0)
    });
    // This one starts while the first holds the file.
    let mut second =
        download_a(&lab, &server.url).stderr(Stdio::null()).stdout(Stdio::null()).spawn().unwrap();
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(second.wait().unwrap().success());
    assert_has_a(&lab);
    assert!(server.requests().contains(&format!("{A} resumed")));
}

#[test]
fn a_proxy_is_used_unless_the_host_is_exempt() {
    let (lab, server) = site();
    let proxy = Server::start(lab.path("corpus"));
    let mut command = download_a(&lab, &server.url);
    command.env("http_proxy", &proxy.url);
    ended(command).exits(0);
    assert_has_a(&lab);
    assert!(server.requests().is_empty() && !proxy.requests().is_empty());

    let mut command = petribench(&lab, &server.url, &["download", "mcc:2020"]);
    command.env("http_proxy", &proxy.url).env("no_proxy", "127.0.0.1");
    ended(command).exits(0);
    assert!(proxy.requests().is_empty() && !server.requests().is_empty());
}

#[test]
fn a_plain_folder_of_the_contests_files_is_a_mirror() {
    let Some(data) = contest_data() else { return };
    let (lab, server) = (Lab::new(), Server::start(data.join("mcc")));
    server.fail("/2020/poracle.tar.gz", &[Fault::Truncated, Fault::Unavailable]);
    let mirror = format!("{}/{{year}}/", server.url);
    let arguments = ["download", "mcc:2020", "--instances", "Kanban-PT-000*", "--mirror", &mirror];
    ended(petribench(&lab, &server.url, &arguments)).exits(0).says("4 instance(s)");
    for file in ["INPUTS/Kanban-PT-00050.tgz", "oracle.tar.gz", "poracle.tar.gz"] {
        assert!(
            fs::read(lab.path(COPY).join(file)).unwrap()
                == fs::read(data.join("mcc/2020").join(file)).unwrap()
        );
    }
}
