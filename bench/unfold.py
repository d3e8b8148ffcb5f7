#!/usr/bin/env python3
"""Unfolds coloured nets with petribench and with TAPAAL in turn, and compares the times and the sizes.

usage: bench/unfold.py PETRIBENCH VERIFYPN SECONDS ARCHIVE.tgz ...

A time runs from the start of the process until it prints the size of the unfolding, so it includes reading the model
and no writing. `exact` keeps every marking and edge; `merged` lets each tool merge colours and order variables.
The means are over the nets that both tools unfold within SECONDS. Two nets are measured at once.
"""

import re
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

SIZE = re.compile(r"(?:^|unfolded net: )(\d+) place\S* (\d+) transition\S* (?:and )?(\d+) arc")
# The flags of petribench and of TAPAAL for each kind of unfolding.
KINDS = {"exact": ([], ["--disable-partitioning", "--disable-symmetry-vars"]), "merged": (["--merge"], [])}
FIGURES = ["Time", "Places", "Transitions", "Arcs"]

Figures = list[float] | None


def measure(command: list[str], seconds: str) -> Figures:
    start = time.perf_counter()
    limited = ["timeout", seconds, "prlimit", f"--as={8 << 30}", *command]
    with subprocess.Popen(limited, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        size = next(filter(None, map(SIZE.search, process.stdout or [])), None)
        elapsed = time.perf_counter() - start
        process.terminate()
    return [elapsed, *map(float, size.groups())] if size else None


def compare(petribench: str, verifypn: str, seconds: str, archive: str) -> dict[str, tuple[Figures, Figures]]:
    with tempfile.TemporaryDirectory() as folder, tarfile.open(archive) as files:
        model, formulas = (str(Path(folder, name)) for name in ("model.pnml", "UpperBounds.xml"))
        for member in files:
            if Path(member.name).name in ("model.pnml", "UpperBounds.xml") and (file := files.extractfile(member)):
                Path(folder, Path(member.name).name).write_bytes(file.read())
        return {
            kind: (
                measure([petribench, "unfold", model, "--prune", "--size", "--memory", "8192", *ours], seconds),
                measure([verifypn, "-R", "0", "--noverify", *theirs, "-x", "1", model, formulas], seconds),
            )
            for kind, (ours, theirs) in KINDS.items()
        }


def main(petribench: str, verifypn: str, seconds: str, archives: list[str]) -> None:
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda archive: compare(petribench, verifypn, seconds, archive), archives))
    for archive, result in zip(archives, results, strict=True):
        print(Path(archive).stem, result, file=sys.stderr)
    print(f"| Unfolding | Made by petribench | Made by TAPAAL | By both | {' | '.join(FIGURES)} |")
    print("| --- |" + " --: |" * (3 + len(FIGURES)))
    for kind in KINDS:
        pairs = [result[kind] for result in results]
        both = [(ours, theirs) for ours, theirs in pairs if ours and theirs]
        made = [sum(pair[tool] is not None for pair in pairs) for tool in (0, 1)]
        ratios = [geometric_mean(ours[at] / theirs[at] for ours, theirs in both) for at in range(len(FIGURES))]
        print(f"| {kind} | {made[0]} | {made[1]} | {len(both)} | {' | '.join(f'{it:.2f}' for it in ratios)} |")


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2], sys.argv[3], sys.argv[4:])
