"""Compares what a solver printed with the recorded answers."""

from collections.abc import Sequence
from enum import Enum

from .measure import Run


class Verdict(Enum):
    """Worst first. A problem that is run several times gets the worst of its verdicts."""

    WRONG = "WRONG"
    CRASH = "crash"
    ERROR = "error"
    TIMEOUT = "timeout"
    UNKNOWN = "unknown"
    UNCHECKED = "unchecked"
    SOLVED = "solved"

    @property
    def rank(self) -> int:
        return list(Verdict).index(self)


def classify(run: Run, expected: Sequence[str]) -> tuple[Verdict, str]:
    """The verdict, and a note that explains a bad one."""
    answers: list[str] = []
    error = ""
    for line in map(str.strip, run.stdout.splitlines()):
        if line in ("sat", "unsat", "unknown"):
            answers.append(line)
        # A later error is harmless, such as that of `get-model` after `unsat`.
        elif line.startswith("(error") and len(answers) < len(expected):
            error = error or line
    for number, (answer, right) in enumerate(zip(answers, expected, strict=False), 1):
        if answer != right and "unknown" not in (answer, right):
            return Verdict.WRONG, f"check {number} is {right}, not {answer} {error}".strip()
    if run.timed_out:
        return Verdict.TIMEOUT, ""
    if run.exit_code not in (0, 1):
        how = f"signal {-run.exit_code}" if run.exit_code < 0 else f"exit status {run.exit_code}"
        return Verdict.CRASH, f"{how} {' '.join(run.stderr.split())[:200]}".strip()
    if error:
        return Verdict.ERROR, error
    if len(answers) != len(expected):
        return Verdict.ERROR, f"{len(answers)} answers to {len(expected)} checks"
    if "unknown" in answers:
        return Verdict.UNKNOWN, ""
    if "unknown" in expected:
        return Verdict.UNCHECKED, f"no recorded answer; its last is {answers[-1]}"
    return Verdict.SOLVED, ""
