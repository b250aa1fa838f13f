"""Writes rows as Markdown or TSV. Whatever a cell holds stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_MARKUP = re.compile(r"[\\`*|<>\[\]&~$]|(?<![^\W_])_|_(?![^\W_])")


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int) -> str:
    """A padded table that reads well in a terminal too. Figures follow the `labels` columns."""
    cells = [[escape(cell) for cell in row] for row in [header, *rows]]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    rule = ["-" * (w - 1) + ("-" if i < labels else ":") for i, w in enumerate(widths)]

    def line(row: Sequence[str]) -> str:
        padded = (
            c.ljust(widths[i]) if i < labels else c.rjust(widths[i]) for i, c in enumerate(row)
        )
        return f"| {' | '.join(padded)} |\n"

    return "".join(map(line, [cells[0], rule, *cells[1:]]))


def tsv(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()
