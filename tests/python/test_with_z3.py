"""The installed package, given z3's objects."""

import unittest

import z3

import hornpipe

P = z3.Function("p", z3.StringSort(), z3.BoolSort())
X = z3.String("x")
START, LONGER = P(z3.StringVal("a")), P(z3.Concat(X, z3.StringVal("b")))


class Objects(unittest.TestCase):
    def test_a_solver(self) -> None:
        solver = z3.SolverFor("HORN")
        solver.add(START, z3.ForAll([X], z3.Implies(P(X), LONGER)))
        solver.add(z3.Not(P(z3.StringVal("ba"))))
        self.assertIn("p", hornpipe.solve(solver).invariants)
        with hornpipe.Session() as session:
            session.add(solver)
            answer = session.check(z3.Not(P(z3.StringVal("ab"))))
        self.assertEqual([step.arguments for step in answer.counterexample], [("a",), ("ab",), ()])

    def test_a_fixedpoint_has_the_polarity_of_its_query(self) -> None:
        fixedpoint = z3.Fixedpoint()
        fixedpoint.register_relation(P)
        fixedpoint.declare_var(X)
        fixedpoint.rule(START)
        fixedpoint.rule(LONGER, P(X))
        for part, verdict, is_safe in [("bb", "sat", False), ("ba", "unsat", True)]:
            goal = z3.And(P(X), z3.Contains(X, part))
            answer = hornpipe.solve(fixedpoint, goal, timeout=60)
            self.assertEqual((answer.verdict, answer.is_safe), (verdict, is_safe), answer.reason)
        self.assertEqual(hornpipe.solve(fixedpoint, "p").verdict, "sat")
