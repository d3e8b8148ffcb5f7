#!/usr/bin/env python3
"""Counts the false and the missed alarms of `petribench nightly`, on real runs of the built-in checker.

usage: bench/alarm.py PETRIBENCH [FOLDER]

First come 20 runs of the unchanged checker, 7 of them while a process keeps another core busy. Then each
fault gets a run, with an unchanged one after it. The checker always runs under the same wrapper, which
makes the faults: it holds the answer back and computes for a share of the time that the checker took,
or never answers. FOLDER keeps the history. The status is 1 if an alarm was false or missed.
"""

import contextlib
import json
import sqlite3
import subprocess
import sys
import tempfile
import time
import xml.etree.ElementTree as xml
from collections.abc import Iterator
from pathlib import Path

UNCHANGED_RUNS = 20
BUSY_RUNS = {2, 5, 6, 10, 13, 14, 18}

WRAPPER = r"""
start=${EPOCHREALTIME//[.,]/}
answer=$("$@")
[[ $answer == *"$LOSE "* ]] && exec sleep 60
[[ $BK_INPUT == $SLOW ]] || PERCENT=100
end=$((start + (${EPOCHREALTIME//[.,]/} - start) * PERCENT / 100))
while ((${EPOCHREALTIME//[.,]/} < end)); do :; done
echo "$answer"
"""


def night(petribench: str, folder: Path, slow: str = "", percent: int = 100, lose: str = "nothing") -> list[str]:
    """Runs one night and returns its regressions."""
    check = ["{petribench}", "check", "{model}", "--xml", "{formulas}", "--methods", "bmc,pdr", "--reduce", "paper"]
    env = {"SLOW": slow, "PERCENT": str(percent), "LOSE": lose}
    config = {
        "corpus": "builtin",
        "limits": {"wall": "0.2s"},
        "modes": [{"name": "checker", "command": ["bash", "wrapper.sh", *check], "env": env}],
    }
    (folder / "wrapper.sh").write_text(WRAPPER)
    (folder / "alarm.yaml").write_text(json.dumps(config))
    ended = subprocess.run([petribench, "nightly", folder / "alarm.yaml", "--out", folder], capture_output=True, text=True)
    if ended.returncode > 1:
        sys.exit(ended.stderr)
    tests = xml.parse(folder / "junit.xml").iter("testcase")
    found = [f"{failure.get('type')} of {test.get('name')}" for test in tests for failure in test]
    assert bool(found) == (ended.returncode == 1), ended.stdout
    return found


def quickest_formula(folder: Path) -> str:
    query = "SELECT name FROM results JOIN subjects ON subject = id GROUP BY id ORDER BY max(wall_s)"
    with contextlib.closing(sqlite3.connect(folder / "history.sqlite")) as history:
        return history.execute(query).fetchone()[0]


@contextlib.contextmanager
def busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: sorted(range(10**6), key=hash)"]) as hog:
        try:
            yield
        finally:
            hog.kill()


def validate(petribench: str, folder: Path) -> bool:
    false_alarms = 0
    for number in range(1, UNCHANGED_RUNS + 1):
        with busy_core() if number in BUSY_RUNS else contextlib.nullcontext():
            found = night(petribench, folder)
        false_alarms += bool(found)
        print(f"unchanged {number}{', busy' * (number in BUSY_RUNS)}: {found or 'no alarm'}", flush=True)

    formula = quickest_formula(folder)
    faults = {
        "slowdown of all cases": {"slow": "*", "percent": 120},
        "slowdown of family Kanban": {"slow": "Kanban-*", "percent": 300},
        f"lost answer of {formula}": {"lose": formula},
    }
    caught = 0
    for expected, fault in faults.items():
        found, afterwards = night(petribench, folder, **fault), night(petribench, folder)
        caught += expected in found
        false_alarms += bool(afterwards)
        print(f"{expected}: {found or 'no alarm'}; unchanged again: {afterwards or 'no alarm'}", flush=True)
    print(f"{false_alarms} false alarms in {UNCHANGED_RUNS + len(faults)} unchanged runs, {len(BUSY_RUNS)} of them busy")
    print(f"{caught} of {len(faults)} faults caught")
    return false_alarms == 0 and caught == len(faults)


def main() -> None:
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[2]) if len(sys.argv) > 2 else Path(scratch) / "history"
        folder.mkdir(parents=True)
        passed = validate(sys.argv[1], folder)
    print(f"took {time.monotonic() - began:.0f} s")
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
