#!/usr/bin/env python3
"""Sets the checker's values beside those of the contest's entrants, as two tables and one figure.

usage: bench/standing.py ENTRANTS.csv

It reads the pages standing-* and temporal-* of results/, and writes plots/standing.svg and the tables in results/README.md.
ENTRANTS.csv has the columns instance, examination, tool and correct. Its tool `any` is all entrants together.
"""

import csv
import re
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SETS = {"P/T": "standing-pt", "Coloured": "standing-col"}
EXAMINATIONS = [
    "ReachabilityCardinality", "ReachabilityFireability", "ReachabilityDeadlock", "UpperBounds",
    "OneSafe", "QuasiLiveness", "StableMarking", "Liveness", "StateSpace",
]  # fmt: skip
TEMPORAL_SETS = {"P/T": "temporal-pt", "Coloured": "temporal-col", "Sample": "temporal-sample"}
TEMPORAL = ["CTLCardinality", "CTLFireability", "LTLCardinality", "LTLFireability"]
SHORT_SECONDS = 10
# The published table's columns for the first four fields of `Standing`.
COLUMNS = ["Values", f"Within {SHORT_SECONDS} s", "Answered", "Of those, unchecked"]
# The bars of one examination: the field of `Standing`, its label and its colour.
BARS = [
    ("full", "petribench: 1 core, 60 s", "#0072b2"),
    ("best", "Best entrant: 4 cores, 1 hour", "#e69f00"),
    ("field", "All entrants together", "#999999"),
]
# The figure's layout in pixels.
LABELS, PANEL, GAP, TOP, ROW, BAR = 170, 290, 50, 70, 42, 10


class Standing(NamedTuple):
    values: int
    short: int
    full: int
    unchecked: int
    best: int
    field: int


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def published(run: str) -> dict[str, dict[str, str]]:
    """The rows of a run's table "Values by examination", by their examinations."""
    section = (ROOT / f"results/{run}.md").read_text().split("### Values by examination\n\n")[1].split("\n\n")[0]
    heads, _, *lines = ([cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines())
    return {cells[0]: dict(zip(heads, cells, strict=True)) for cells in lines}


def standing(ours: dict[str, str], entrants: list[dict[str, str]]) -> Standing:
    correct: Counter[str] = Counter()
    for row in entrants:
        if row["examination"] == ours["Examination"]:
            correct[row["tool"]] += int(row["correct"])
    field = correct.pop("any")
    values, short, full, unchecked = (int(ours[column]) for column in COLUMNS)
    return Standing(values, short, full, unchecked, max(correct.values()), field)


def table(standings: dict[str, list[Standing]]) -> str:
    heads = [f"{name}: {SHORT_SECONDS} s | 60 s | best entrant | field" for name in standings]
    lines = [f"| examination | values | {' | '.join(heads)} |", "|---|--:|" + "--:|" * 4 * len(standings)]
    for examination, *row in zip(EXAMINATIONS, *standings.values(), strict=True):
        cells = [f"{it.short} | **{it.full}**{f' ({it.unchecked})' if it.unchecked else ''} | {it.best} | {it.field}" for it in row]
        lines.append(f"| {examination} | {' and '.join(sorted({str(it.values) for it in row}))} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def temporal_table(standings: dict[str, list[Standing]]) -> str:
    heads = [f"{name}: {SHORT_SECONDS} s | best entrant | field" for name in standings]
    lines = [f"| formulas | {' | '.join(heads)} |", "|---|" + "--:|" * 3 * len(standings)]
    for examination, *row in zip(TEMPORAL, *standings.values(), strict=True):
        cells = [f"**{it.short}** ({it.unchecked}) | {it.best} | {it.field}" for it in row]
        lines.append(f"| {examination} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def text(x: float, y: float, words: object, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{words}</text>'


def figure(standings: dict[str, list[Standing]]) -> str:
    """Bars for the share of the values that stays open, since those for the answered share would all look alike."""
    width, height = LABELS + len(standings) * (PANEL + GAP), TOP + len(EXAMINATIONS) * ROW
    longest = max(1 - getattr(it, key) / it.values for panel in standings.values() for it in panel for key, _, _ in BARS)
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    for at, (_, label, colour) in enumerate(BARS):
        left = LABELS + at * (width - LABELS) / len(BARS)
        parts += [f'<rect x="{left:.0f}" y="12" width="{BAR}" height="{BAR}" fill="{colour}"/>', text(left + 16, 21, label)]
    parts += [text(LABELS - 10, TOP + row * ROW + 20, name, 'text-anchor="end"') for row, name in enumerate(EXAMINATIONS)]
    for at, (name, panel) in enumerate(standings.items()):
        left = LABELS + at * (PANEL + GAP)
        parts.append(text(left, TOP - 14, f"{name} nets: values left open (less is better)", 'font-weight="bold"'))
        parts.append(f'<path d="M{left} {TOP - 4}V{height - 6}" stroke="#444"/>')
        for row, it in enumerate(panel):
            for bar, (key, _, colour) in enumerate(BARS):
                share, top = 1 - getattr(it, key) / it.values, TOP + row * ROW + bar * (BAR + 1)
                length = share / longest * PANEL
                parts.append(f'<rect x="{left}" y="{top}" width="{length:.1f}" height="{BAR}" fill="{colour}"/>')
                parts.append(text(left + length + 4, top + BAR - 1, f"{share:.1%}" if share else 0, 'font-size="10"'))
    style = 'font-family="DejaVu Sans, Helvetica, Arial, sans-serif" font-size="12"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" {style}>', *parts, "</svg>\n"])


def by_set(sets: dict[str, str], examinations: list[str], entrants: list[dict[str, str]]) -> dict[str, list[Standing]]:
    standings = {}
    for name, run in sets.items():
        ours, instances = published(run), {row["instance"] for row in rows(ROOT / f"results/{run}.csv")}
        theirs = [row for row in entrants if row["instance"] in instances]
        standings[name] = [standing(ours[examination], theirs) for examination in examinations]
    return standings


def replace_table(head: str, new: str) -> None:
    page = ROOT / "results/README.md"
    content, count = re.subn(rf"(?m)^\| {head} \|.*\n(\|.*\n)*", new, page.read_text())
    if count != 1:
        sys.exit(f"results/README.md must have one table that starts with `| {head} |`")
    page.write_text(content)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    entrants = rows(Path(sys.argv[1]))
    standings = by_set(SETS, EXAMINATIONS, entrants)
    (ROOT / "plots/standing.svg").write_text(figure(standings))
    replace_table("examination", table(standings))
    replace_table("formulas", temporal_table(by_set(TEMPORAL_SETS, TEMPORAL, entrants)))


if __name__ == "__main__":
    main()
