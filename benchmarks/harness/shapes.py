"""Scripts that strain the limits: easy but large ones, and long sessions."""

import json
import re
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
    """An easy input as a generator would write it, in any size."""

    name: str
    script: Callable[[int], str]
    answer: str = "sat"
    """A regex for the whole output."""
    call: tuple[str, ...] = ("--threads=1",)
    """The arguments before the file."""

    def is_answered_by(self, output: str) -> bool:
        return bool(re.fullmatch(self.answer, output.strip(), re.DOTALL))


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


def relay(n: int) -> str:
    """Clauses that pass each word of `q0` on to `q1` and so on, up to `q{n}`."""
    link = "(declare-fun q@ (String) Bool)(assert (forall ((x String)) (=> (q# x) (q@ x))))"
    return f"(declare-fun q0 (String) Bool){each(n, link)}"


def _relayed(n: int, forbidden: str) -> str:
    return f'{HORN}{relay(n)}(assert (q0 "a"))(assert (not (q{n} "{forbidden}")))(check-sat)'


def text_model(n: int) -> str:
    """A transducer that rewrites one word of `n` letters."""
    one_letter = "{ init: 0; accepting: 1; 0 -> 1 a; }"
    edges = each(n, "# -> @ a/b;")
    return (
        f"Initial {one_letter} Bad {one_letter} Transition {{ init: 0; accepting: {n}; {edges} }}"
    )


def json_model(n: int) -> str:
    """The same as `text_model`, in Dodo's format."""

    def word(length: int, letter: str) -> dict[str, object]:
        edges = [{"source": i, "letter": letter, "target": [i + 1]} for i in range(length)]
        return {"initialStates": [0], "accepting": [length], "transitions": edges}

    machines = {"initial": word(1, "a"), "transducer": word(n, "[a,b]")}
    return json.dumps({"alphabet": ["a", "b"], **machines, "properties": {"bad": word(1, "a")}})


def _linted(name: str, script: Callable[[int], str], code: str = "") -> Shape:
    """`code` is that of an error that it must get. Without one it must be clean."""
    return Shape(
        f"lint of {name}", script, f'.*"{code}".*' if code else r"\[\]", ("lint", "--json")
    )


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
    Shape("predicates", lambda n: _relayed(n, "b")),
    Shape("steps of a proof", lambda n: _relayed(n, "a"), "unsat"),
    Shape("facts", lambda n: HORN + each(n, '(assert (p "#"))') + SAFE),
    Shape("gaps", lambda n: HORN + each(n, "(declare-fun q# (Int) Bool)(assert (q# #))") + SAFE),
    Shape(
        "pushes",
        lambda n: query("true", each(n, "(push)(declare-const x# String)") + each(n, "(pop)")),
    ),
    _linted("clauses", lambda n: _relayed(n, "b")),
    _linted("checks", lambda n: STRINGS + each(n, '(assert (not (= x "#")))(check-sat)')),
    _linted(
        "refused assertions",
        lambda n: (
            f"{HORN.replace('HORN', 'ALL')}(declare-const x String)"
            + each(n, '\n(assert (= x "#"))(check-sat)')
        ),
        "free-constant",
    ),
    _linted("unknown names", lambda n: HORN + each(n, "\n(assert (p word#))"), "unknown-symbol"),
    Shape("import of a text model", text_model, r".*\(check-sat\)", ("import",)),
    Shape("import of a JSON model", json_model, r".*\(check-sat\)", ("import",)),
]

ROUNDS = {
    "push, check, pop": (HORN, '(push)(assert (not (p "b#")))(check-sat)(pop)'),
    "declarations": (STRINGS, '(push)(declare-const y# String)(assert (= y# "#"))(check-sat)(pop)'),
    "assumptions": (STRINGS, '(check-sat-assuming ((= x "#")))'),
    "queries": (HORN, "(query p)"),
    "values": (f"{STRINGS}(check-sat)", '(get-value ((str.++ x "#")))'),
}
"""A script's start, and a round in which `#` counts."""
