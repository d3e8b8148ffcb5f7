#!/usr/bin/env python3
"""Measures how soon a run of a million cases has its first result, and the coordinator's memory then.

usage: bench/plan.py PETRIBENCH CORPUS

CORPUS is a contest corpus, such as mcc:2020 or a folder; modes are added until there are a million cases.
The first start has an empty cache of formula ids. Then the run is killed and resumed.
"""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASES = 1_000_000


def write_config(folder: Path, corpus: str, modes: int) -> str:
    config = {"corpus": corpus, "modes": [{"name": f"m{n}", "command": ["true"]} for n in range(modes)]}
    path = folder / "plan.yaml"
    path.write_text(json.dumps(config))
    return str(path)


def results(journal: Path) -> int:
    return journal.read_bytes().count(b'{"result"') if journal.exists() else 0


def start(petribench: str, config: str, folder: Path) -> str:
    out = folder / "out"
    before = results(out / "journal.jsonl")
    env = os.environ | {"TMPDIR": str(folder)}
    if os.path.isdir(json.loads(Path(config).read_text())["corpus"]):
        env["PETRIBENCH_CACHE"] = str(folder / "cache")
    began = time.monotonic()
    with subprocess.Popen([petribench, "run", config, "--out", out], env=env, stderr=subprocess.DEVNULL) as run:
        while results(out / "journal.jsonl") == before:
            if run.poll() is not None:
                sys.exit(f"the run ended with status {run.returncode}")
            time.sleep(0.02)
        seconds = time.monotonic() - began
        time.sleep(2)
        peak = Path(f"/proc/{run.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        run.kill()
    cases = json.loads((out / "manifest.json").read_text())["cases"]
    return f"{cases} cases, first result after {seconds:.2f} s, peak memory {int(peak) / 1024:.0f} MiB"


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    petribench, corpus = sys.argv[1:]
    corpus = os.path.abspath(corpus) if os.path.isdir(corpus) else corpus
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        dry_run = [petribench, "run", write_config(folder, corpus, 1), "--dry-run"]
        formulas = int(re.findall(r"(\d+) cases", subprocess.check_output(dry_run, text=True))[0])
        config = write_config(folder, corpus, math.ceil(CASES / formulas))
        print("first start:", start(petribench, config, folder))
        print("resumed:    ", start(petribench, config, folder))


if __name__ == "__main__":
    main()
