#!/usr/bin/env python3
"""Measures the cost of an empty case against xargs and BenchExec, and the error on a known load.

usage: bench/sandbox.py PETRIBENCH

BenchExec is installed from PyPI into a temporary folder. The exit status is 1 if a target is missed.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable

import experiment

ROUNDS = 5
PROCESSES, SECONDS, MIB = 3, 3, 400
# The processes hold their memory together, and free it within their time. One of them is an orphan.
LOAD = f"""
import os, time
def burn(until):
    while time.process_time() < until:
        sum(range(10000))
done, working = os.pipe()
gone, alive = os.pipe()
for number in range({PROCESSES}):
    if os.fork() == 0:
        if number == 0 and os.fork():
            os._exit(0)
        data = b"x" * ({MIB} << 20)
        burn({SECONDS} * 0.8)
        os.close(working)
        os.read(done, 1)
        del data
        burn({SECONDS})
        os._exit(0)
os.close(working)
os.close(alive)
os.read(gone, 1)
"""
TOOL = """
from benchexec.tools.template import BaseTool2

class Tool(BaseTool2):
    def name(self): return "true"
    def executable(self, locator): return "/bin/true"
"""
# Run by root, BenchExec would add to the machine's cgroups. It sees none here, which only saves it work.
WITHOUT_CGROUPS = 'mount -t tmpfs tmpfs /sys/fs/cgroup && exec unshare --map-user=1000 --map-group=1000 "$@"'


def timed(command: list[str], folder: Path, text: str = "") -> float:
    start = time.monotonic()
    ended = subprocess.run(command, cwd=folder, input=text, capture_output=True, text=True)
    if ended.returncode != 0 or " - ERROR - " in ended.stderr:
        sys.exit(ended.stderr)
    return time.monotonic() - start


def benchexec(folder: Path, cases: int) -> float:
    tasks = "".join(f"<withoutfile>{number}</withoutfile>" for number in range(cases))
    (folder / "empty.xml").write_text(f'<benchmark tool="empty.tool"><rundefinition/><tasks>{tasks}</tasks></benchmark>')
    command = ["venv/bin/python", "-m", "benchexec.benchexec", "empty.xml", "--read-only-dir", "/"]
    command += ["--hidden-dir", "/home", "--read-only-dir", str(folder), "--outputpath"]
    with tempfile.TemporaryDirectory() as results:
        return timed(["unshare", "-rm", "sh", "-c", WITHOUT_CGROUPS, "sh", *command, results + "/"], folder)


def milliseconds_each(run: Callable[[int], float], cases: int) -> float:
    """Without what a run of one case costs, which is the program's start."""
    return (run(cases + 1) - run(1)) / cases * 1000


def empty_case(petribench: str, folder: Path) -> list[bool]:
    timed([sys.executable, "-m", "venv", "venv"], folder)
    timed(["venv/bin/pip", "install", "benchexec==3.35"], folder)
    (folder / "empty").mkdir()
    (folder / "empty/tool.py").write_text(TOOL)
    runners: dict[str, tuple[Callable[[int], float], int]] = {
        "petribench": (lambda n: experiment.run(petribench, ["/bin/true"], n, "--jobs", "1").seconds, 2000),
        "xargs": (lambda n: timed(["xargs", "-n", "1", "/bin/true"], folder, "x\n" * n), 2000),
        "BenchExec": (lambda n: benchexec(folder, n), 100),
    }
    rounds = [[milliseconds_each(*runner) for runner in runners.values()] for _ in range(ROUNDS)]
    ours, xargs, theirs = map(statistics.median, zip(*rounds))
    print(f"empty case: petribench {ours:.2f} ms, xargs {xargs:.2f} ms, BenchExec {theirs:.1f} ms")
    print(f"  {ours / xargs:.1f} times xargs (target: 6), {ours / theirs:.2f} of BenchExec (target: 0.2)")
    return [ours <= 6 * xargs, ours <= theirs / 5]


def known_load(petribench: str) -> list[bool]:
    rows = experiment.run(petribench, [sys.executable, "-S", "-c", LOAD], 2, "--jobs", "1").rows
    met = []
    for column, truth, target in [("cpu_s", PROCESSES * SECONDS, 0.02), ("peak_mib", PROCESSES * MIB, 0.1)]:
        error = max((float(row[column]) / truth - 1 for row in rows), key=abs)
        print(f"known load: {column} is {truth}, measured within {error:+.1%} (target: {target:.0%})")
        met.append(abs(error) <= target)
    return met


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        met = empty_case(sys.argv[1], Path(folder)) + known_load(sys.argv[1])
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
