#!/usr/bin/env python3
"""Reduces every P/T model of a corpus, and reports the times and how far the nets shrink.

usage: bench/reduce-corpus.py PETRIBENCH CORPUS [--rules RULES] [--bands CSV] [--empty LIST] [--only REGEX] [-v]

CORPUS holds the contest's archives, or the folders that they unpack to. --bands is a CSV file whose rows
start with an instance and a band of ratios in percent, such as 30-49. --empty lists instances that should
reduce to nothing. The instances that fall short of either are named.
"""

import argparse
import csv
import json
import re
import statistics
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class Result(NamedTuple):
    before: int
    after: int
    seconds: float

    @property
    def percent(self) -> float:
        return 100 * (self.before - self.after) / max(self.before, 1)


def models(corpus: Path, only: str, scratch: Path) -> Iterator[tuple[str, Path]]:
    folder = corpus / "INPUTS" if (corpus / "INPUTS").is_dir() else corpus
    for path in sorted(folder.glob("*-PT-*")):
        name = path.name.removesuffix(".tgz")
        if not re.search(only, name):
            continue
        if path.is_dir():
            yield name, path / "model.pnml"
            continue
        with tarfile.open(path) as archive:
            model = archive.extractfile(next(file for file in archive if file.name.endswith("model.pnml")))
            assert model is not None
            (scratch / "model.pnml").write_bytes(model.read())
        yield name, scratch / "model.pnml"


def reduce(petribench: str, model: Path, rules: str, scratch: Path) -> Result:
    command = [petribench, "reduce", str(model), "--reduce", rules, "--stats", str(scratch / "stats.json")]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    stats = json.loads((scratch / "stats.json").read_text())
    return Result(stats["before"]["places"], stats["after"]["places"], stats["seconds"])


def report_bands(title: str, bands: dict[str, str], results: dict[str, Result]) -> None:
    ends = {name: [int(end) for end in band.split("-")] for name, band in bands.items() if name in results}
    short = [name for name in ends if results[name].percent < ends[name][0]]
    above = sum(results[name].percent >= ends[name][-1] + 1 for name in ends)
    print(f"{title}: {len(ends) - len(short)} of {len(ends)} reached, {above} exceeded")
    for name in short:
        print(f"  {name}: {results[name].percent:.1f}% for {bands[name]}")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("petribench")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--rules", default="all")
    parser.add_argument("--bands", type=Path)
    parser.add_argument("--empty", type=Path)
    parser.add_argument("--only", default="")
    parser.add_argument("-v", "--verbose", action="store_true")
    arguments = parser.parse_args()

    results: dict[str, Result] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, model in models(arguments.corpus, arguments.only, Path(scratch)):
            result = results[name] = reduce(arguments.petribench, model, arguments.rules, Path(scratch))
            if arguments.verbose:
                print(f"{name} {result.before} {result.after} {1000 * result.seconds:.1f} ms", flush=True)
    slowest = max(results, key=lambda name: results[name].seconds)
    median = statistics.median(result.seconds for result in results.values())
    print(f"{len(results)} nets: median {1000 * median:.1f} ms, most {results[slowest].seconds:.2f} s ({slowest})")
    mean = statistics.mean(result.percent for result in results.values())
    print(f"mean ratio {mean:.1f}%, {sum(result.after == 0 for result in results.values())} reduced to nothing")
    if arguments.bands:
        rows = list(csv.reader(arguments.bands.read_text().splitlines()))[1:]
        report_bands("bands", {row[0]: row[1] for row in rows}, results)
    if arguments.empty:
        report_bands("empty", dict.fromkeys(arguments.empty.read_text().split(), "100"), results)


if __name__ == "__main__":
    main()
