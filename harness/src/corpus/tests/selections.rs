//! Choosing instances.

use super::*;

fn instances(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<Instance> {
    names.into_iter().map(|name| Instance { name: name.into(), files: instance::Files::Builtin }).collect()
}

fn parse(yaml: &str) -> Result<Selection> {
    let selection: Selection = crate::config::yaml::parse(yaml)?;
    assert_eq!(serde_json::from_str::<Selection>(&serde_json::to_string(&selection)?)?, selection);
    Ok(selection)
}

fn by_name(yaml: &str, list: &[u8]) -> Result<String> {
    let root = folder_of(&[("list.txt", list)]);
    let all = instances(["A-PT-1", "A-PT-2", "B-COL-1", "B-PT-1", "é[1]"]);
    Ok(names(&parse(yaml)?.relative_to(root.path()).by_name(all)?).join(" "))
}

#[test]
fn names_are_chosen_by_glob_and_by_list() {
    let list = "\u{FEFF}# mine\r\n\r\n B-PT-1.tgz \r\nA-PT-2 # slow\r\nGone-PT-1\r\né[1]";
    let utf16: Vec<u8> = list.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for (yaml, expected) in [
        ("A-*", "A-PT-1 A-PT-2"),
        ("['*-1', 'A-PT-[12]']", "A-PT-1 A-PT-2 B-COL-1 B-PT-1"),
        ("{list: list.txt}", "A-PT-2 B-PT-1 é[1]"),
        ("[A-PT-1, {list: list.txt}]", "A-PT-1 A-PT-2 B-PT-1 é[1]"),
        ("{match: 'B*', exclude: ['*-COL-*']}", "B-PT-1"),
        ("{exclude: '*-PT-*'}", "B-COL-1 é[1]"),
    ] {
        assert_eq!(by_name(yaml, list.as_bytes()).unwrap(), expected);
        assert_eq!(by_name(yaml, &utf16).unwrap(), expected);
    }
}

#[test]
fn a_selection_that_cannot_be_meant_is_refused() {
    for (yaml, cause) in [
        ("[A-PT-1, b-col-1]", "matches `b-col-1` (the nearest is `B-COL-1`)"),
        ("{list: list.txt}", "none of its instances, such as `Gone` on line 2"),
        ("{list: missing.txt}", "missing.txt"),
        ("{exclude: '*'}", "leaves no instance"),
        ("[]", "selects nothing"),
        ("[{paper: true}]", "write one map"),
        ("{ratio: {min: 25}}", "between 0 and 1"),
        ("{place: {max: 5}}", "unknown key `place`"),
    ] {
        assert_fails(by_name(yaml, b"\nGone"), cause);
    }
}

#[test]
fn shapes_narrow_a_selection() {
    // `M-PT-N` has N places, and a ratio of N percent.
    let narrow = |yaml: &str, sizes: &[u64]| {
        let size = |instance: &Instance| instance.name.rsplit('-').next()?.parse::<u64>().ok();
        let all =
            sizes.iter().map(|size| format!("M-PT-{size:03}")).chain(["N-PT-004".into(), "broken".into()]);
        let shape = |places| Shape { places, transitions: 2 * places, ratio: places as f64 / 100.0 };
        let kept = parse(yaml).unwrap().narrow(instances(all), |instance| size(instance).map(shape));
        kept.iter().filter_map(size).collect::<Vec<_>>()
    };
    assert_eq!(narrow("{places: {min: 5, max: 9}}", &[4, 5, 9, 10]), [5, 9]);
    assert_eq!(narrow("{transitions: {min: 100}, ratio: {max: 0.75}}", &[49, 50, 75, 76]), [50, 75]);
    assert_eq!(narrow("{paper: true}", &[29, 0, 1, 2, 3, 4, 5, 6, 30, 100]), [2, 3, 4, 5, 6, 30, 100, 4]);
}
