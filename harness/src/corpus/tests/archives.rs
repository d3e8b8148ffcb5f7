//! Archives that are broken, or that try to reach beyond their folder.

use super::*;

/// Unpacks into `a/b/`, and checks that nothing appears outside it.
fn unpack(archive: &[u8]) -> Result<Vec<String>> {
    let root = folder_of(&[("n.tgz", archive)]);
    let target = root.path().join("a/b");
    let unpacked = open(root.path()).1[0].unpack(&target);
    let listed = |path: &Path| folder::list(path).unwrap().into_keys().collect::<Vec<_>>();
    assert_eq!([listed(root.path()), listed(&root.path().join("a"))].concat(), ["a", "n.tgz", "b"]);
    unpacked.map(|()| listed(&target))
}

#[test]
fn files_land_flat_under_the_contests_names() {
    let entries =
        ["./n/MODEL.PNML", "n/upperbounds.XML", "n/._model.pnml", "n/deep/er"].map(|name| file(name, b"x"));
    assert_eq!(unpack(&archive_of(&entries)).unwrap(), ["UpperBounds.xml", "iscolored", "model.pnml"]);
}

#[test]
fn nothing_is_written_outside_the_folder() {
    let outside = tempfile::tempdir().unwrap();
    let absolute = outside.path().join("x");
    for name in ["../x", "n/../../x", absolute.to_str().unwrap()] {
        assert_fails(unpack(&archive_of(&[file(name, b"x")])), "leads out of its folder");
    }
    assert!(!absolute.exists());
    for kind in [EntryType::Symlink, EntryType::Link, EntryType::Fifo] {
        assert_fails(
            unpack(&archive_of(&[(header("n/model.pnml", kind, 0), b"")])),
            "link or a special file",
        );
    }
}

#[test]
fn unpacking_is_bounded() {
    let huge = header("n/model.pnml", EntryType::Regular, 1 << 30);
    assert_fails(unpack(&archive_of(&[(huge, b"")])), "unpacks to more than");
    let name = vec![b'x'; 2 << 20];
    let long_name = (header("././@LongLink", EntryType::GNULongName, name.len()), name.as_slice());
    assert_fails(unpack(&archive_of(&[long_name, file("n/model.pnml", b"x")])), "too much that is no file");
}

#[test]
fn damage_anywhere_is_noticed() {
    let whole = archive_of(&[file("n/model.pnml", b"<pnml/>")]);
    for length in 0..whole.len() {
        assert!(unpack(&whole[..length]).is_err(), "{length}");
    }
    let mut flipped = whole.clone();
    flipped[whole.len() - 6] ^= 1;
    assert_fails(unpack(&flipped), "checksum");
    assert_fails(unpack(&archive_of(&[file("n/readme", b"x")])), "n has no model.pnml");
}
