"""One whole benchmark: load the problems, run them, and save the report."""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import problems, report, trials


@dataclass(frozen=True)
class Outcome:
    results: list[trials.Result]
    exit_status: int


def conduct(roots: Sequence[Path], plan: trials.Plan, out: Path) -> Outcome:
    """The plan's first solver imports the models. Ctrl-C keeps the results so far."""
    names = [solver.name for solver in plan.solvers]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two solvers are named {twice[0]}")
    if missing := [root for root in roots if not root.exists()]:
        raise ValueError(f"{missing[0]} does not exist")
    results: list[trials.Result] = []
    interrupted = False
    with tempfile.TemporaryDirectory(prefix="hornpipe-bench-") as scratch:
        found, skipped = problems.load(roots, plan.solvers[0].command[0], Path(scratch))
        for complaint in skipped:
            print(f"skipped {complaint}", file=sys.stderr)
        if not found:
            raise ValueError(f"found no usable problem ({', '.join(problems.SUFFIXES)})")
        out.mkdir(parents=True, exist_ok=True)
        try:
            for result in trials.run_all(found, plan, Path(scratch)):
                results.append(result)
        except KeyboardInterrupt:
            interrupted = True
    report.write(results, plan, skipped, out)
    print(f"wrote results.md, results.tsv and cactus.svg in {out}", file=sys.stderr)
    failures = [result for result in results if result.fails_the_run]
    for result in failures:
        place = f"{result.problem.folder}/{result.problem.name}"
        print(f"FAILED: {result.solver.name} on {place}: {result.note}", file=sys.stderr)
    return Outcome(results, 130 if interrupted else int(bool(failures or skipped)))
