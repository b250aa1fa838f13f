"""Runs every solver on every problem, taking turns so that a busy moment hits all alike."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from .measure import Usage, measure
from .problems import Problem
from .solvers import Solver
from .verdicts import Verdict, classify


@dataclass(frozen=True)
class Result:
    problem: Problem
    solver: Solver
    verdict: Verdict
    note: str
    usage: Usage

    @property
    def solved(self) -> bool:
        return self.verdict is Verdict.SOLVED

    @property
    def fails_the_run(self) -> bool:
        return self.solver.ours and self.verdict in (Verdict.WRONG, Verdict.CRASH)


@dataclass(frozen=True)
class Plan:
    solvers: Sequence[Solver]
    timeout: float
    repeats: int


def run_all(problems: Sequence[Problem], plan: Plan, scratch: Path) -> Iterator[Result]:
    """Yields the results problem by problem, and shows each on standard error."""
    for number, problem in enumerate(problems, 1):
        for result in _run_one(problem, plan, scratch):
            line = (
                f"[{number}/{len(problems)}] {result.verdict.value:9} {result.usage.wall:8.4f} s  "
                f"{result.solver.name}  {problem.folder}/{problem.name}  {result.note}"
            )
            print(line.rstrip(), file=sys.stderr)
            yield result


def _run_one(problem: Problem, plan: Plan, scratch: Path) -> list[Result]:
    calls = {
        solver: solver.call(problem, scratch / f"script-{index}.smt2")
        for index, solver in enumerate(plan.solvers)
        if solver.takes(problem)
    }
    samples: dict[Solver, list[Result]] = {solver: [] for solver in calls}
    for _ in range(plan.repeats):
        for solver, earlier in samples.items():
            if earlier and earlier[-1].verdict in (Verdict.TIMEOUT, Verdict.WRONG, Verdict.CRASH):
                continue
            run = measure(calls[solver], plan.timeout, scratch)
            earlier.append(Result(problem, solver, *classify(run, problem.expected), run.usage))
    return [combine(repeats) for repeats in samples.values()]


def combine(repeats: Sequence[Result]) -> Result:
    """The worst verdict, the median times of the runs that got it, and the highest peak."""
    worst = min(repeats, key=lambda result: result.verdict.rank)
    alike = [result.usage for result in repeats if result.verdict is worst.verdict]
    usage = Usage(
        median(usage.wall for usage in alike),
        median(usage.cpu for usage in alike),
        max(result.usage.peak_mib for result in repeats),
    )
    return Result(worst.problem, worst.solver, worst.verdict, worst.note, usage)
