"""Drives the solver whose path is the argument from pySMT."""

import sys

from pysmt import shortcuts as smt
from pysmt.logics import QF_SLIA
from pysmt.typing import STRING

smt.get_env().factory.add_generic_solver("hornpipe", [sys.argv[1], "--plain-literals"], [QF_SLIA])
x, y = smt.Symbol("x", STRING), smt.Symbol("y", STRING)
with smt.Solver(name="hornpipe", logic=QF_SLIA, random_seed=7) as solver:
    solver.add_assertion(smt.Equals(smt.StrConcat(x, smt.String("-"), y), smt.String("f(x)-12")))
    solver.push()
    solver.add_assertion(smt.StrContains(x, smt.String("1")))
    print(solver.solve())
    solver.pop()
    solver.add_assertion(smt.Equals(smt.StrToInt(y), smt.Int(12)))
    print(solver.solve())
    # pySMT leaves the line end of this reply unread, so it must be the last.
    print(solver.get_value(x).constant_value())
