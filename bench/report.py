#!/usr/bin/env python3
"""Measures how long the report of a large run takes to make, and to open in Chromium.

usage: bench/report.py PETRIBENCH [CASES [FOLDER]]

The run is invented: 100,000 cases by default, in two modes, each with a command and a log. FOLDER keeps it.
To open is to start the browser, load the page, run its script and paint it; an empty page is timed too.
"""

import json
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FORMULAS = 32
LIMIT = 120.0
EXAMINATION = "ReachabilityCardinality"
MODES = {"plain": "none", "reduced": "paper"}


def manifest(instances: list[str]) -> dict[str, Any]:
    modes = [{"name": n, "reduce": r, "methods": ["bmc", "pdr"], "command": []} for n, r in MODES.items()]
    return {
        "format": 1, "name": "invented", "started": "", "version": "", "corpus": "invented", "oracle": "invented",
        "unit": "formula", "wall_s": LIMIT, "memory_mib": 1024, "cores": 1, "repeats": 1,
        "examinations": [EXAMINATION], "modes": modes, "instances": instances,
        "cases": len(instances) * len(MODES) * (FORMULAS + 1), "problems": [], "basis": {}, "config": {},
    }


def record(case: dict[str, Any], seconds: float, log: str, **result: Any) -> str:
    command = ["petribench", "check", f"{case['instance']}.snapshot", "--index", str(case.get("index"))]
    measured = {"wall_s": seconds, "cpu_s": seconds, "peak_mib": random.uniform(20, 900)}
    where = {"host": "node", "processor": "invented", "sandbox": "none", "ending": "exit status 0"}
    detail = {"command": command, "log": log}
    return json.dumps({"result": {"case": case | {"repeat": 1}, "detail": detail} | measured | where | result})


def records(instance: str) -> Iterator[str]:
    left = random.choice([0, random.randrange(100), random.randrange(100)])
    for rules, places in [("none", 100), ("paper", left)]:
        before, after = ({"places": n, "transitions": n, "arcs": n} for n in (100, places))
        stats = {"before": before, "after": after, "seconds": 0.01, "firings": {}}
        yield record({"instance": instance, "mode": rules}, 0.02, "", reduction={"done": stats})
    for index in range(FORMULAS):
        formula = f"{instance}-{EXAMINATION}-{index:02}"
        plain = random.lognormvariate(2, 4)
        for mode, seconds in zip(MODES, [plain, plain * random.lognormvariate(left / 25 - 4, 1.5)]):
            answer = {"formula": formula, "status": "timeout", "expected": "TRUE", "monotonic": False, "witness": False}
            log = f"# {random.randbytes(40).hex()}\n"
            if seconds < LIMIT:
                answer |= {"status": "correct", "verdict": "TRUE", "method": "BMC", "at_s": seconds}
                log += f"FORMULA {formula} TRUE TECHNIQUES BMC\n"
            case = {"instance": instance, "mode": mode, "examination": EXAMINATION, "index": index}
            yield record(case, min(seconds, LIMIT), log, answers=[answer])


def invent(folder: Path, cases: int) -> None:
    random.seed(1)
    instances = [f"Model{n % 100}-PT-{n}" for n in range(-(-cases // (FORMULAS * len(MODES))))]
    folder.mkdir(parents=True)
    (folder / "manifest.json").write_text(json.dumps(manifest(instances)))
    with open(folder / "journal.jsonl", "w") as journal:
        journal.writelines(line + "\n" for instance in instances for line in records(instance))


def timed(command: list[str]) -> float:
    began = time.monotonic()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.monotonic() - began


def seconds_to_open(url: str, scratch: Path) -> float:
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-sync"]
    flags += ["--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1400,1000"]
    flags += [f"--user-data-dir={scratch / 'profile'}", f"--screenshot={scratch / 'page.png'}"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    return statistics.median(timed(["chromium", *flags, url]) for _ in range(5))


def main() -> None:
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    cases = int(sys.argv[2]) if len(sys.argv) > 2 else 100_000
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder = Path(sys.argv[3]).resolve() if len(sys.argv) > 3 else scratch / "run"
        invent(folder, cases)
        made = timed([sys.argv[1], "report", str(folder)])
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        page = folder / "report.html"
        print(f"{cases} cases: made in {made:.1f} s with {peak:.0f} MiB; report.html has {page.stat().st_size / 1e6:.1f} MB")
        empty, full = (seconds_to_open(url, scratch) for url in ["about:blank", page.as_uri()])
        print(f"Chromium starts and shows it in {full:.2f} s, and an empty page in {empty:.2f} s")


if __name__ == "__main__":
    main()
