#!/usr/bin/env python3
"""Measures the walker's firings a second on one thread and on two.

usage: bench/walk.py PETRIBENCH ARCHIVE.tgz ...

Each net of the contest is walked, unreduced, towards a goal that it cannot reach. A burst of one transition counts
as one firing.
"""

import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

SECONDS = 4
JOB = re.compile(r"^ *([\d.]+) s .* walk for .* on (\d+) places, (\d+) transitions, (\d+) firings$", re.MULTILINE)


def walk(petribench: str, model: Path, threads: int) -> tuple[float, str]:
    place = re.search(r'<place id="([^"]+)"', model.read_text())[1]
    flags = f"--methods walk --reduce none --verbose --budget {SECONDS} --threads {threads}".split()
    command = [petribench, "check", model, "--formula", f'EF "{place}" >= {1 << 60}', *flags]
    jobs = JOB.findall(subprocess.run(command, capture_output=True, text=True, check=True).stderr)
    ended, places, transitions, _ = jobs[-1]
    return sum(int(job[3]) for job in jobs) / float(ended), f"{places:>8}{transitions:>13}"


def main(petribench: str, archives: list[str]) -> None:
    print(f"{'net':32}{'places':>8}{'transitions':>13}{'million/s':>11}{'two threads':>13}")
    for archive in archives:
        with tempfile.TemporaryDirectory() as folder, tarfile.open(archive) as files:
            model = Path(folder, "model.pnml")
            model.write_bytes(files.extractfile(next(it for it in files if it.name.endswith("model.pnml"))).read())
            (one, size), (two, _) = (walk(petribench, model, threads) for threads in (1, 2))
        print(f"{Path(archive).stem:32}{size}{one / 1e6:11.1f}{two / one:12.2f}x", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
