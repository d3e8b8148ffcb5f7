"""Compares `check --examination Soundness` with pm4py's Woflan, on nets that pm4py generates and mines.

    python3 -m venv /tmp/venv && /tmp/venv/bin/pip install pm4py
    /tmp/venv/bin/python bench/woflan.py target/release/petribench

It prints the verdicts and times by the size of the net, and exits with 1 if a verdict differs. Our time is that of the
whole process, with its start and reading the file. Woflan's is that of the call alone, on the net in memory.
"""

import argparse
import collections
import importlib
import json
import multiprocessing
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

# pm4py has no types, and is installed only where this script runs.
pm4py: Any = importlib.import_module("pm4py")
woflan: Any = importlib.import_module("pm4py.algo.analysis.woflan.algorithm")
petri_utils: Any = importlib.import_module("pm4py.objects.petri_net.utils.petri_utils")
semantics: Any = importlib.import_module("pm4py.objects.process_tree.semantics")
numpy: Any = importlib.import_module("numpy")

# A net with its initial and its final marking.
Model = tuple[Any, Any, Any]

# The activities of a round's process tree. Few rounds are large, since Woflan often runs out of time on those.
ACTIVITIES = [4, 6, 8, 5, 7, 10, 6, 14, 8, 24]
# The places and transitions from which a net counts as medium, and as large.
SIZES = [(0, "under 20 nodes"), (20, "20 to 49 nodes"), (50, "50 nodes or more")]


@dataclass
class Result:
    """A verdict is None if the time ran out."""

    kind: str
    nodes: int
    ours: bool | None
    theirs: bool | None
    our_s: float
    their_s: float


def models(seed: int) -> Iterator[tuple[str, Model]]:
    """The net of a random process tree, two broken copies, and three nets mined from its traces."""
    random.seed(seed)
    numpy.random.seed(seed)
    size = ACTIVITIES[seed % len(ACTIVITIES)]
    tree = pm4py.generate_process_tree(parameters={"min": size - 1, "mode": size, "max": size + 1})
    yield "generated", pm4py.convert_to_petri_net(tree)
    yield "an arc added", with_another_arc(pm4py.convert_to_petri_net(tree))
    yield "an arc moved", with_another_arc(without_an_arc(pm4py.convert_to_petri_net(tree)))
    log = semantics.generate_log(tree, no_traces=20)
    yield "inductive miner", pm4py.discover_petri_net_inductive(log, noise_threshold=0.2)
    yield "heuristics miner", pm4py.discover_petri_net_heuristics(log)
    yield "alpha miner", pm4py.discover_petri_net_alpha(log)


def with_another_arc(model: Model) -> Model:
    net, initial, final = model
    places = [place for place in net.places if place not in initial and place not in final]
    pairs = [pair for p in places for t in net.transitions for pair in [(p, t), (t, p)]]
    joined = {(arc.source, arc.target) for arc in net.arcs}
    if free := [pair for pair in pairs if pair not in joined]:
        petri_utils.add_arc_from_to(*random.choice(free), net)
    return model


def without_an_arc(model: Model) -> Model:
    net = model[0]
    if spare := [arc for arc in net.arcs if len(arc.source.out_arcs) > 1 and len(arc.target.in_arcs) > 1]:
        petri_utils.remove_arc(net, random.choice(spare))
    return model


def ask_us(program: str, path: Path, seconds: float) -> tuple[bool | None, float]:
    command = [program, "check", str(path), "--examination", "Soundness", "--json", "--threads", "1"]
    start = time.perf_counter()
    output = subprocess.run([*command, "--budget", str(seconds)], capture_output=True, text=True, check=True).stdout
    took = time.perf_counter() - start
    answers = [json.loads(line) for line in output.splitlines()]
    return next((answer["value"] for answer in answers if answer["id"] == "Soundness"), None), took


def run_woflan(model: Model, pipe: Connection) -> None:
    start = time.perf_counter()
    verdict = woflan.apply(*model, parameters={"return_asap_when_not_sound": True, "print_diagnostics": False})
    pipe.send((bool(verdict), time.perf_counter() - start))


def ask_woflan(model: Model, seconds: float) -> tuple[bool | None, float]:
    """In a fork, so that it can be stopped."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=run_woflan, args=(model, theirs))
    child.start()
    answer = ours.recv() if ours.poll(seconds) else (None, seconds)
    child.kill()
    child.join()
    return answer


def summary(label: str, results: list[Result]) -> str:
    both = [it for it in results if it.ours is not None and it.theirs is not None]
    ratio = statistics.median(it.their_s / it.our_s for it in results)
    return (
        f"{label:<18} {len(results):>4} nets, {sum(it.ours is True for it in results):>3} sound; "
        f"{sum(it.ours == it.theirs for it in both)} of {len(both)} verdicts agree; "
        f"open: ours {sum(it.ours is None for it in results)}, Woflan {sum(it.theirs is None for it in results)}; "
        f"median s: ours {statistics.median(it.our_s for it in results):.3f}, "
        f"Woflan {statistics.median(it.their_s for it in results):.3f}; median ratio {ratio:.1f}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", help="the petribench to measure")
    parser.add_argument("--rounds", type=int, default=50, help="each has six nets")
    parser.add_argument("--timeout", type=float, default=2, help="seconds for a net; a timeout counts as that")
    parser.add_argument("--budget", type=float, default=150, help="no net is begun after so many seconds")
    parser.add_argument("--keep", type=Path, help="a folder for the nets")
    arguments = parser.parse_args()

    results, start = [], time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        nets = (net for seed in range(arguments.rounds) for net in models(seed))
        for number, (kind, model) in enumerate(nets):
            if time.monotonic() - start > arguments.budget:
                break
            if number == 0:
                # What Woflan imports on first use must not count against each fork.
                run_woflan(model, (pipe := multiprocessing.Pipe())[0])
                pipe[1].recv()
            path = folder / f"{number}.pnml"
            pm4py.write_pnml(*model, str(path))
            ours, our_s = ask_us(arguments.program, path, arguments.timeout)
            theirs, their_s = ask_woflan(model, arguments.timeout)
            results.append(Result(kind, len(model[0].places) + len(model[0].transitions), ours, theirs, our_s, their_s))
            if {ours, theirs} == {True, False}:
                print(f"{path.name} ({kind}): we say {ours}, Woflan says {theirs}")

    groups = collections.defaultdict(list)
    for result in sorted(results, key=lambda it: it.nodes):
        groups[max(size for size in SIZES if size[0] <= result.nodes)[1]].append(result)
    for result in results:
        groups[result.kind].append(result)
    for label, members in [*groups.items(), ("all", results)]:
        print(summary(label, members))
    return int(any({it.ours, it.theirs} == {True, False} for it in results))


if __name__ == "__main__":
    sys.exit(main())
