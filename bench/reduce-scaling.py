#!/usr/bin/env python3
"""Shows how the time and memory of the cheap reduction rules grow with the net, up to 100,000 places.

usage: bench/reduce-scaling.py PETRIBENCH

The time is that of the reduction alone, the best of three. The memory is the peak of the whole process,
which cannot show less than about 8 MiB.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

CHEAP_RULES = "all-shortcut-state_equation,redt=0,deadt=0"
SIZES = [1_000, 10_000, 100_000]


def comb(places: int) -> Iterator[str]:
    """A long chain, each place of which has a consumer of its own."""
    yield "pl p0 (1) pl key (1)"
    for i in range(places):
        yield f"tr step{i} p{i} -> p{i + 1} tr leave{i} p{i} key -> p0"


def lock(places: int) -> Iterator[str]:
    """Processes that share one lock, which is a place of high degree."""
    yield "pl lock (1)"
    for i in range(places // 3):
        yield f"pl idle{i} (1) tr ask{i} idle{i} -> wait{i}"
        yield f"tr enter{i} wait{i} lock -> busy{i} tr leave{i} busy{i} -> idle{i} lock"


def barrier(places: int) -> Iterator[str]:
    """Branches between two transitions of high degree."""
    yield "pl start (1) tr fork start -> tr join -> start"
    for i in range(places // 2):
        yield f"tr fork -> a{i} tr work{i} a{i} -> b{i} tr join b{i} ->"


def nested(places: int) -> Iterator[str]:
    """Forks within forks, each of which only reduces after the one inside. All read one place."""
    depth = places // 3
    yield f"pl in0 (1) pl power (1) tr on off -> power*2 tr off power*2 -> off tr core in{depth} -> out{depth}"
    for i in range(depth):
        yield f"tr fork{i} in{i} -> in{i + 1} side{i} tr join{i} out{i + 1} side{i} -> out{i}"
        yield f"tr tick{i} power*2 in0 -> power*2 out0"


def measure(petribench: str, lines: Iterator[str], folder: Path) -> tuple[float, float, int]:
    """Seconds, MiB and the places that are left."""
    model, stats = folder / "model.net", folder / "stats.json"
    with model.open("w") as file:
        file.writelines(line + "\n" for line in lines)
    # A child's peak starts from its parent's size, so a small process stands between.
    probe = "import os, sys; print(os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)[2][2])"
    command = [petribench, "reduce", str(model), "--reduce", CHEAP_RULES, "--stats", str(stats), "--save", "/dev/null"]
    runs = []
    for _ in range(3):
        stats.unlink(missing_ok=True)
        peak = int(subprocess.check_output([sys.executable, "-IS", "-c", probe, *command]))
        result = json.loads(stats.read_text())
        runs.append((result["seconds"], peak / 1024, result["after"]["places"]))
    return min(runs)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    families: list[Callable[[int], Iterator[str]]] = [comb, lock, barrier, nested]
    print(f"{'family':8} {'places':>7} {'left':>6} {'ms':>8} {'growth':>7} {'MiB':>7} {'growth':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for family in families:
            last_seconds = last_memory = 0.0
            for size in SIZES:
                seconds, memory, left = measure(sys.argv[1], family(size), Path(folder))
                slower = f"x{seconds / last_seconds:.1f}" if last_seconds else ""
                larger = f"x{memory / last_memory:.1f}" if last_memory else ""
                name = family.__name__
                print(f"{name:8} {size:7} {left:6} {1000 * seconds:8.1f} {slower:>7} {memory:7.1f} {larger:>7}")
                last_seconds, last_memory = seconds, memory


if __name__ == "__main__":
    main()
