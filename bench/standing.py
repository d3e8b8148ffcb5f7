#!/usr/bin/env python3
"""Sets the checker's values beside those of the contest's entrants, as tables and a figure.

usage: bench/standing.py ENTRANTS.csv

It reads the pages standing-* of results/. It writes plots/standing.svg, the totals in README.md and a table for each set in results/README.md.
ENTRANTS.csv has the columns instance, examination, tool and correct. Its tool `any` is all entrants together.
"""

import csv
import re
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SETS = {"standing-sample": "P/T, never tuned on", "standing-col": "Coloured, tuned on"}
EXAMINATIONS = [
    "ReachabilityCardinality", "ReachabilityFireability", "ReachabilityDeadlock", "UpperBounds",
    "OneSafe", "QuasiLiveness", "StableMarking", "Liveness", "StateSpace",
    "CTLCardinality", "CTLFireability", "LTLCardinality", "LTLFireability",
]  # fmt: skip
# The columns of the tables, which are the bars of the figure, with their colours.
OURS = {"1 s": "#56b4e9", "10 s": "#0072b2", "60 s": "#003a5c"}
COLUMNS = {**OURS, "best entrant": "#e69f00", "field": "#808080"}
# The figure's layout in pixels.
LABELS, PANEL, GAP, TOP, ROW, BAR = 165, 250, 100, 80, 60, 9
PALE = 'fill-opacity="0.3"'


class Answers(NamedTuple):
    confirmed: int
    unchecked: int = 0

    def __str__(self) -> str:
        return f"{self.confirmed:,}" + (f" + {self.unchecked:,}" if self.unchecked else "")


class Standing(NamedTuple):
    values: int
    # One for each of `COLUMNS`.
    answers: list[Answers]


# Standings by the heads of their rows.
Table = dict[str, Standing]


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def published(page: str) -> dict[str, dict[str, str]]:
    """The rows of a page's table "Values by examination", by their examinations."""
    section = (ROOT / f"results/{page}.md").read_text().split("### Values by examination\n\n")[1].split("\n\n")[1]
    heads, _, *lines = ([cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines())
    return {cells[0]: dict(zip(heads, cells, strict=True)) for cells in lines}


def standing(ours: dict[str, str], entrants: list[dict[str, str]]) -> Standing:
    correct: Counter[str] = Counter()
    for row in entrants:
        if row["examination"] == ours["Examination"]:
            correct[row["tool"]] += int(row["correct"])
    field = correct.pop("any")
    answers = [Answers(*map(int, ours[limit].split(" + "))) for limit in OURS]
    return Standing(int(ours["Values"]), [*answers, Answers(max(correct.values())), Answers(field)])


def by_examination(page: str, entrants: list[dict[str, str]]) -> Table:
    ours, instances = published(page), {row["instance"] for row in rows(ROOT / f"results/{page}.csv")}
    theirs = [row for row in entrants if row["instance"] in instances]
    return {examination: standing(ours[examination], theirs) for examination in EXAMINATIONS}


def total(table: Table) -> Standing:
    columns = zip(*(row.answers for row in table.values()), strict=True)
    sums = [Answers(sum(it.confirmed for it in column), sum(it.unchecked for it in column)) for column in columns]
    return Standing(sum(row.values for row in table.values()), sums)


def replace_table(page: str, head: str, table: Table) -> None:
    """Writes over the page's table whose first cell is `head`."""
    lines = [f"| {head} | values | {' | '.join(COLUMNS)} |", "|---|" + "--:|" * (len(COLUMNS) + 1)]
    lines += [f"| {name} | {row.values:,} | {' | '.join(map(str, row.answers))} |" for name, row in table.items()]
    content, count = re.subn(rf"(?m)^\| {re.escape(head)} \|.*\n(\|.*\n)*", "\n".join(lines) + "\n", (ROOT / page).read_text())
    if count != 1:
        sys.exit(f"{page} must have one table that starts with `| {head} |`")
    (ROOT / page).write_text(content)


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{words}</text>'


def bar(x: float, y: float, length: float, colour: str, attributes: str = "") -> str:
    return f'<rect x="{x:.1f}" y="{y:.0f}" width="{length:.1f}" height="{BAR}" fill="{colour}" {attributes}/>'


def bars(left: float, top: float, row: Standing, scale: float) -> list[str]:
    """The share of one examination that each column leaves open and, in pale after it, the share that is unchecked."""
    parts = []
    for at, (answers, colour) in enumerate(zip(row.answers, COLUMNS.values(), strict=True)):
        y = top + at * (BAR + 1)
        unanswered, unchecked = (row.values - sum(answers)) / row.values, answers.unchecked / row.values
        label = (f"{unanswered:.1%}" if unanswered else "0") + (f" + {unchecked:.1%}" if unchecked else "")
        parts += [bar(left, y, unanswered * scale, colour), bar(left + unanswered * scale, y, unchecked * scale, colour, PALE)]
        parts.append(text(left + (unanswered + unchecked) * scale + 4, y + BAR - 1, label, 'font-size="9"'))
    return parts


def figure(tables: dict[str, Table]) -> str:
    """Bars for the share of the values that stays open, since those for the answered share would all look alike."""
    width, height = LABELS + len(tables) * (PANEL + GAP), TOP + len(EXAMINATIONS) * ROW
    longest = max(1 - it.confirmed / row.values for table in tables.values() for row in table.values() for it in row.answers)
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    parts.append(text(LABELS, 18, "Values left open (less is better). Pale: answered, but the oracle cannot check them."))
    for at, (column, colour) in enumerate(COLUMNS.items()):
        left = LABELS + at * (width - LABELS) / len(COLUMNS)
        parts += [bar(left, 31, BAR, colour), text(left + 14, 40, f"petribench, {column}" if column in OURS else f"{column}, 1 hour")]
    parts += [text(LABELS - 10, TOP + at * ROW + 28, name, 'text-anchor="end"') for at, name in enumerate(EXAMINATIONS)]
    for panel, (name, table) in enumerate(tables.items()):
        left = LABELS + panel * (PANEL + GAP)
        parts += [text(left, TOP - 12, name, 'font-weight="bold"'), f'<path d="M{left} {TOP - 4}V{height - 6}" stroke="#444"/>']
        for at, row in enumerate(table.values()):
            parts += bars(left, TOP + at * ROW, row, PANEL / longest)
    style = 'font-family="DejaVu Sans, Helvetica, Arial, sans-serif" font-size="12"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" {style}>', *parts, "</svg>\n"])


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    entrants = rows(Path(sys.argv[1]))
    tables = {name: by_examination(page, entrants) for page, name in SETS.items()}
    (ROOT / "plots/standing.svg").write_text(figure(tables))
    replace_table("README.md", "instances", {name: total(table) for name, table in tables.items()})
    for name, table in tables.items():
        replace_table("results/README.md", name, table)


if __name__ == "__main__":
    main()
