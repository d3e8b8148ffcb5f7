"""Runs a command as the cases of a small experiment. Shared by sandbox.py and cluster.py."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple


class Run(NamedTuple):
    seconds: float
    rows: list[dict[str, str]]


def run(petribench: str, command: list[str], cases: int, *flags: str, instances: int = 1, **keys: Any) -> Run:
    """`keys` are added to the config."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "corpus").mkdir()
        for number in range(instances):
            (folder / f"corpus/net{number}.net").write_text(f"tr t p -> p\npl p ({number + 1})\n")
        config = {
            "corpus": "corpus",
            "examinations": ["ReachabilityDeadlock"],
            "repeat": cases // instances,
            "modes": [{"name": "load", "command": command}],
        }
        (folder / "run.yaml").write_text(json.dumps(config | keys))
        start = time.monotonic()
        ended = subprocess.run(
            [petribench, "run", folder / "run.yaml", "--out", folder / "out", *flags], capture_output=True, text=True
        )
        seconds = time.monotonic() - start
        if ended.returncode != 0:
            sys.exit(ended.stderr)
        with (folder / "out/results.csv").open() as table:
            rows = list(csv.DictReader(table))
    if len(rows) != cases or any(row["status"] != "unknown" for row in rows):
        sys.exit(f"expected {cases} cases without an answer, and got {len(rows)}: {rows[0]}")
    return Run(seconds, rows)
