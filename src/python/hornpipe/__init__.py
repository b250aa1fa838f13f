"""A solver for Constrained Horn Clauses over SMT-LIB strings.

`solve` answers one script, or a `Solver` or `Fixedpoint` of z3. A `Session` keeps its assertions
from one check to the next.
"""

from ._answer import Answer, Invariant, Step, Term, Value, Verdict
from ._process import Error
from ._program import PROGRAM
from ._session import Problem, Session, solve

__all__ = [
    "PROGRAM",
    "Answer",
    "Error",
    "Invariant",
    "Problem",
    "Session",
    "Step",
    "Term",
    "Value",
    "Verdict",
    "solve",
]
