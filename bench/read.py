#!/usr/bin/env python3
"""Measures how the time and memory of reading PNML grow with the file, and their ratio to one pass of expat.

usage: bench/read.py PETRIBENCH [ARCHIVE.tgz ...]

It reads generated rings of 10^4 to 10^6 places, and the models of any archives of the contest. The formula file
that it passes is empty, so a process does nothing but start and read. Each time is the best of three, in CPU seconds.
"""

import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from shutil import copyfileobj
from xml.parsers import expat

STEP = """<place id="p{0}">
  <name><text>p{0}</text></name>
  <graphics><position x="100" y="100"/></graphics>
</place>
<transition id="t{0}"/>
<arc id="a{0}" source="p{0}" target="t{0}"><inscription><text>2</text></inscription></arc>
<arc id="b{0}" source="t{0}" target="p{1}"/>
"""


def write_ring(model: Path, places: int) -> None:
    with model.open("w") as out:
        out.write('<pnml><net id="ring"><page id="page">\n')
        out.writelines(STEP.format(n, (n + 1) % places) for n in range(places))
        out.write("</page></net></pnml>\n")


def extract_model(model: Path, archive: str) -> None:
    with tarfile.open(archive) as files, model.open("wb") as out:
        copyfileobj(files.extractfile(next(file for file in files if file.name.endswith("model.pnml"))), out)


def read(petribench: str, model: Path) -> tuple[float, float]:
    formulas = model.with_name("none.xml")
    formulas.write_text("<property-set/>")
    child = subprocess.Popen([petribench, "check", model, "--xml", formulas, "--reduce", "none"])
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"reading {model} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def scan(model: Path) -> float:
    began = time.process_time()
    with model.open("rb") as file:
        expat.ParserCreate().ParseFile(file)
    return time.process_time() - began


def report(petribench: str, name: str, model: Path) -> None:
    megabytes = model.stat().st_size / 1e6
    seconds, mib = min(read(petribench, model) for _ in range(3))
    ratio = seconds / min(scan(model) for _ in range(3))
    print(f"{name:32}{megabytes:8.1f}{seconds:9.3f}{megabytes / seconds:8.0f}{mib:8.0f}{ratio:10.2f}", flush=True)


def main(petribench: str, archives: list[str]) -> None:
    print(f"{'model':32}{'MB':>8}{'seconds':>9}{'MB/s':>8}{'MiB':>8}{'/ expat':>10}")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.pnml")
        for places in (10**4, 10**5, 10**6):
            write_ring(model, places)
            report(petribench, f"ring of {places} places", model)
        for archive in archives:
            extract_model(model, archive)
            report(petribench, Path(archive).stem, model)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
