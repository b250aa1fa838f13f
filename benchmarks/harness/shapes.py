"""Scripts that strain the limits: easy but large ones, endless ones, and long sessions."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
STRINGS = "(set-logic QF_SLIA)(declare-const x String)\n"
HORN = '(set-logic HORN)(declare-fun p (String) Bool)(assert (p "a"))\n'
AS = '(re.* (str.to_re "a"))'
SAFE = '(assert (not (p "b")))(check-sat)\n'


@dataclass(frozen=True)
class Shape:
    """An easy script as a generator would write it, in any size."""

    name: str
    script: Callable[[int], str]
    verdict: str = "sat"


def lets(n: int, first: str, link: str, body: str) -> str:
    """Binds `v` to `first`, then `n` times to `link`, in which `#` counts the links."""
    links = "".join(f"(let ((v {link.replace('#', str(i))})) " for i in range(n))
    return f"(let ((v {first})) {links}{body}{')' * (n + 1)}"


def each(n: int, text: str) -> str:
    """`text` `n` times. `#` counts from 0 and `@` from 1."""
    return " ".join(text.replace("#", str(i)).replace("@", str(i + 1)) for i in range(n))


def query(constraint: str, before: str = "") -> str:
    return f"{STRINGS}{before}(assert {constraint})(check-sat)\n"


def step(body: str) -> str:
    return (
        f'{HORN}(assert (forall ((x String)) (=> (and (p x) {body}) (p (str.++ x "a")))))\n{SAFE}'
    )


def _both(name: str, constraint: Callable[[int], str]) -> list[Shape]:
    return [
        Shape(f"{name}, in a query", lambda n: query(constraint(n))),
        Shape(f"{name}, in a clause", lambda n: step(constraint(n))),
    ]


def _chain(name: str, first: str, link: str, body: str) -> list[Shape]:
    return _both(f"lets of {name}", lambda n: lets(n, first, link, body))


MEMBER = "(str.in_re x v)"
IN_AS = f"(str.in_re x {AS})"

SHAPES = [
    *_chain("re.++", '(re.* (str.to_re "b"))', '(re.++ v (str.to_re "a"))', MEMBER),
    *_chain("re.++ to the left", AS, '(re.++ (str.to_re "a") v)', MEMBER),
    *_chain("re.union", AS, '(re.union v (str.to_re "#"))', MEMBER),
    *_chain("re.inter", AS, '(re.inter v (re.comp (str.to_re "#")))', MEMBER),
    *_chain("re.comp", AS, "(re.comp v)", MEMBER),
    *_chain("re.opt", AS, '(re.opt (re.++ (str.to_re "a") v))', MEMBER),
    *_chain("a shared regex", AS, "(re.union v (re.inter v v))", MEMBER),
    *_chain("str.++", "x", '(str.++ v "a")', f"(str.in_re v {AS})"),
    *_chain("ite", "x", '(ite (= x "#") "b" v)', f"(str.in_re v {AS})"),
    *_chain("+", "(str.len x)", "(+ v 1)", "(> v 3)"),
    *_chain("and", IN_AS, '(and v (not (= x "#")))', "v"),
    *_chain("or", IN_AS, '(or v (= x "#"))', "v"),
    *_chain("not", IN_AS, "(not v)", "v"),
    *_chain("a shared Bool", IN_AS, "(and v (or v v))", "v"),
    Shape("lets around a call", lambda n: step(lets(n, "(p x)", '(and v (not (= x "#")))', "v"))),
    Shape("lets of a shared call", lambda n: step(lets(n, "(p x)", "(and v v)", "v"))),
    Shape("lets of a call in a choice", lambda n: step(lets(n, "(p x)", "(or v v)", "v"))),
    *_both("a wide and", lambda n: "(and " + each(n, '(not (= x "#"))') + ")"),
    *_both("a wide or", lambda n: "(or " + each(n, '(= x "#")') + ")"),
    *_both("a wide distinct", lambda n: "(distinct x " + each(n, '"#"') + ")"),
    *_both("a long literal", lambda n: f'(= x "{"ab" * 5 * n}")'),
    *_both("a long loop", lambda n: f'(str.in_re x ((_ re.^ {n}) (str.to_re "a")))'),
    Shape(
        "shared macros",
        lambda n: query(
            f"(f{n} x)",
            f"(define-fun f0 ((x String)) Bool {IN_AS})"
            + each(n, "(define-fun f@ ((x String)) Bool (and (f# x) (f# x)))"),
        ),
    ),
    Shape(
        "constants",
        lambda n: query("true", each(n, f"(declare-const x# String)(assert (str.in_re x# {AS}))")),
    ),
    Shape(
        "equations",
        lambda n: query(
            '(= x0 "a")',
            "(declare-const x0 String)" + each(n, "(declare-const x@ String)(assert (= x@ x#))"),
        ),
    ),
    Shape(
        "Bool constants",
        lambda n: query(
            "b0",
            "(declare-const b0 Bool)" + each(n, "(declare-const b@ Bool)(assert (=> b# b@))"),
        ),
    ),
    Shape(
        "predicates",
        lambda n: (
            f'{HORN}(declare-fun q0 (String) Bool)(assert (q0 "a"))'
            + each(
                n, "(declare-fun q@ (String) Bool)(assert (forall ((x String)) (=> (q# x) (q@ x))))"
            )
            + f'(assert (not (q{n} "b")))(check-sat)'
        ),
    ),
    Shape(
        "steps of a proof",
        lambda n: (
            f'{HORN}(declare-fun q0 (String) Bool)(assert (q0 "a"))'
            + each(
                n, "(declare-fun q@ (String) Bool)(assert (forall ((x String)) (=> (q# x) (q@ x))))"
            )
            + f'(assert (not (q{n} "a")))(check-sat)'
        ),
        "unsat",
    ),
    Shape("facts", lambda n: HORN + each(n, '(assert (p "#"))') + SAFE),
    Shape("gaps", lambda n: HORN + each(n, "(declare-fun q# (Int) Bool)(assert (q# #))") + SAFE),
    Shape(
        "pushes",
        lambda n: query("true", each(n, "(push)(declare-const x# String)") + each(n, "(pop)")),
    ),
]


@dataclass(frozen=True)
class Ordeal:
    """After `setup`, `command` needs more time and memory than it is given."""

    name: str
    setup: str
    command: str = "(check-sat)"


def _clauses(path: str) -> str:
    return (ROOT / path).read_text().partition("(check-sat)")[0]


def _far_letter(distance: int) -> str:
    """Its deterministic automaton has two to the power of `distance` states."""
    return f'(re.++ re.all (str.to_re "a") ((_ re.^ {distance}) re.allchar))'


def ordeals() -> list[Ordeal]:
    doubling = '(define-fun f0 ((x String)) String (str.++ x "a"))' + each(
        18, "(define-fun f@ ((x String)) String (f# (f# x)))"
    )
    differs = f'(re.diff {_far_letter(40)} (re.++ re.all (str.to_re "a") {_far_letter(39)}))'
    endless = _clauses("benchmarks/examples/rewriting/no-regular-invariant.smt2")
    counter = (
        "(declare-fun n (Int) Bool)(assert (n 0))"
        "(assert (forall ((i Int)) (=> (n i) (n (+ i 2)))))(assert (not (n (- 1))))"
    )
    long_word = "(str.in_re x ((_ re.^ 1000000000) re.allchar))"
    equal = f"(= {_far_letter(40)} (re.union {_far_letter(40)} {differs}))"
    calls = each(12, '(f18 "#")')
    in_long = '(str.in_re v (re.+ (str.to_re "ab")))'
    ambiguous = '(re.* (re.comp (re.++ re.all (str.to_re "b"))))'
    return [
        Ordeal("reading macros", STRINGS + doubling, f"(assert (= x {calls}))"),
        Ordeal(
            "reading a wide distinct",
            STRINGS + each(1900, "(declare-const x# String)"),
            f"(assert (distinct {each(1900, 'x#')}))",
        ),
        Ordeal("comparing regexes", f"{STRINGS}(assert {equal})"),
        Ordeal("a query with a long answer", f"{STRINGS}(assert {long_word})"),
        Ordeal("building a string", f"{STRINGS}(assert {lets(23, 'x', '(str.++ v v)', in_long)})"),
        Ordeal("evaluating ground facts", counter),
        *(
            Ordeal(f"the engine {engine}", f"(set-option :engine {engine}){endless}")
            for engine in ("auto", "sat", "lstar", "abstract", "search")
        ),
        Ordeal(
            "checking a proof",
            f'(declare-fun p (String) Bool)(assert (p "{"a" * 10_000}"))'
            f"(assert (forall ((y String)) (not (and (p y) (str.in_re y {ambiguous})))))",
        ),
        Ordeal("printing a value", f"{STRINGS}(check-sat)", f"(get-value ({equal}))"),
    ]


ROUNDS = {
    "push, check, pop": (HORN, '(push)(assert (not (p "b#")))(check-sat)(pop)'),
    "declarations": (STRINGS, '(push)(declare-const y# String)(assert (= y# "#"))(check-sat)(pop)'),
    "assumptions": (STRINGS, '(check-sat-assuming ((= x "#")))'),
    "queries": (HORN, "(query p)"),
    "values": (f"{STRINGS}(check-sat)", '(get-value ((str.++ x "#")))'),
}
"""A script's start, and a round in which `#` counts."""
