"""Generates families of problems, and prints how time and memory grow from size to size."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from . import campaign, options, tables
from .families import FAMILIES
from .trials import Plan, Result


class Member(NamedTuple):
    family: str
    status: str
    size: int


def main() -> int:
    parser = options.parser(__doc__, out="growth", timeout=60, repeats=3)
    parser.add_argument(
        "--family", action="append", choices=FAMILIES, help="repeatable (default: all)"
    )
    parser.add_argument(
        "--sizes", nargs="+", type=int, metavar="N", help="in place of each family's own sizes"
    )
    parser.add_argument(
        "--generate-only", action="store_true", help="write the problems and print their paths"
    )
    chosen = parser.parse_args()
    members = generate(chosen.family or list(FAMILIES), chosen.sizes, chosen.out)
    if chosen.generate_only:
        print(*members, sep="\n")
        return 0
    plan = Plan(options.hornpipes(chosen), chosen.timeout, chosen.repeats)
    outcome = campaign.conduct(list(members), plan, chosen.out)
    table = ratios(outcome.results, members)
    (chosen.out / "growth.md").write_text(table, encoding="utf-8")
    print(table, end="")
    return outcome.exit_status


def generate(families: Sequence[str], sizes: Sequence[int] | None, out: Path) -> dict[Path, Member]:
    members = {}
    for name in families:
        family = FAMILIES[name]
        folder = (out / name).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for status in ("sat", "unsat"):
            for size in sorted(sizes or family.sizes):
                path = folder / f"{name}-{size}-{status}.smt2"
                path.write_text(family.script(size, status), encoding="utf-8")
                members[path] = Member(name, status, size)
    return members


def ratios(results: Sequence[Result], members: Mapping[Path, Member]) -> str:
    """Each figure, and its ratio to that of the size before when both were solved."""
    series: dict[tuple[str, str, str], list[Result]] = {}
    for result in results:
        member = members[result.problem.script]
        series.setdefault((member.family, member.status, result.solver.name), []).append(result)
    rows = []
    for labels, steps in series.items():
        for before, result in zip([None, *steps], steps, strict=False):
            size = members[result.problem.script].size
            rows.append([*labels, result.verdict.value, str(size), *_figures(result, before)])
    header = ["family", "answer", "solver", "verdict", "size"]
    header += ["wall s", "ratio", "CPU s", "ratio", "peak MiB", "ratio"]
    return tables.markdown(header, rows, labels=4)


def _figures(result: Result, before: Result | None) -> list[str]:
    cells = []
    for field, digits in (("wall", 4), ("cpu", 4), ("peak_mib", 1)):
        value = getattr(result.usage, field)
        base = getattr(before.usage, field) if before and before.solved and result.solved else 0
        cells += [f"{value:.{digits}f}", f"{value / base:.1f}x" if base else "-"]
    return cells
