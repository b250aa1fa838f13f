"""Prints a problem as z3 does. The arguments are Solver or Fixedpoint, and a bad word."""

import sys

import z3

p = z3.Function("p", z3.StringSort(), z3.BoolSort())
err = z3.Function("err", z3.BoolSort())
x = z3.String("x")
start = z3.Concat(z3.Loop(z3.Re("a"), 2), z3.Option(z3.Range("0", "9")))
longer = z3.Concat(x, z3.Unit(z3.CharVal("b")), z3.StringVal("\u00e9"))
rules = [
    (z3.And(z3.InRe(x, start), z3.Not(z3.InRe(x, z3.Empty(start.sort())))), p(x)),
    (z3.And(p(x), z3.InRe(x, z3.Full(start.sort()))), p(longer)),
    (z3.And(p(x), x == z3.StringVal(sys.argv[2])), err()),
]
if sys.argv[1] == "Solver":
    solver = z3.Solver()
    solver.add([z3.ForAll([x], z3.Implies(body, head)) for body, head in rules])
    solver.add(z3.Not(err()))
    print(solver.to_smt2())
else:
    fixedpoint = z3.Fixedpoint()
    fixedpoint.register_relation(p, err)
    fixedpoint.declare_var(x)
    for number, (body, head) in enumerate(rules):
        fixedpoint.rule(head, body, f"rule{number}")
    print(fixedpoint.to_string([err()]))
