"""Work that needs more time or memory than it is given, and input past each stated limit."""

from collections.abc import Callable
from dataclasses import dataclass

from .shapes import HORN, ROOT, STRINGS, each, json_model, lets, query, relay, text_model


@dataclass(frozen=True)
class Ordeal:
    """After `setup`, which has no limits, `command` runs into them."""

    name: str
    setup: str
    command: str = "(check-sat)"
    fills_memory: bool = True
    """Otherwise it only takes long."""
    is_endless: bool = False
    """It also fills the default memory budget."""
    time_share: float = 1
    """Of the timeout, for work that cannot be made to last a whole one."""


def _clauses(path: str) -> str:
    return (ROOT / "benchmarks/examples" / path).read_text().partition("(check-sat)")[0]


def _far_letter(distance: int) -> str:
    """Its deterministic automaton has two to the power of `distance` states."""
    return f'(re.++ re.all (str.to_re "a") ((_ re.^ {distance}) re.allchar))'


def _large_machine() -> str:
    """The busy beaver of five states, which halts after 47 million steps, in 20,000 clauses."""

    def around(word: str) -> str:
        return f'(p (str.++ x "{word}" y))'

    def clause(body: str, head: str) -> str:
        return f"(assert (forall ((x String) (y String)) (=> {body} {head})))"

    moves = [(f"A0{i:015b}", f"1B{i:015b}") for i in range(20_000)]
    for state, row in zip("ABCDE", ["1RB1LC", "1RC1RB", "1RD0LE", "1LA1LD", "1RH0LA"], strict=True):
        for read in (0, 1):
            written, way, target = tuple(row[3 * read : 3 * read + 3])
            if way == "R":
                moves.append((f"{state}{read}", f"{written}{target}"))
            else:
                moves += [(f"{left}{state}{read}", f"{target}{left}{written}") for left in "01"]
    return (
        '(declare-fun p (String) Bool)(assert (p "A0"))'
        '(assert (forall ((x String)) (=> (p x) (and (p (str.++ "0" x)) (p (str.++ x "0"))))))'
        + "".join(clause(around(old), around(new)) for old, new in moves)
        + clause(around("H"), "false")
    )


def _long_proof() -> str:
    """Each of its steps has a string of 2^18 characters, which are written as escapes."""
    word = lets(18, '"\\u{10000}"', "(str.++ v v)", "(q0 v)")
    return f"{relay(40)}(assert {word})(assert (forall ((x String)) (not (q40 x))))(check-sat)"


def _tangled_model() -> str:
    """Its only invariant counts four letters modulo 6, which takes a very large regex."""

    def counted(letter: str) -> str:
        others = f'(re.* (re.diff re.allchar (str.to_re "{letter}")))'
        return f'(re.++ {others} (re.* ((_ re.^ 6) (re.++ (str.to_re "{letter}") {others}))))'

    member = f"(str.in_re x (re.inter {' '.join(map(counted, 'abcd'))}))"
    return (
        f"(declare-fun p (String) Bool)(assert (forall ((x String)) (=> {member} (p x))))"
        f"(assert (forall ((x String)) (=> (p x) {member})))(check-sat)"
    )


def ordeals() -> list[Ordeal]:
    doubling = '(define-fun f0 ((x String)) String (str.++ x "a"))' + each(
        18, "(define-fun f@ ((x String)) String (f# (f# x)))"
    )
    differs = f'(re.diff {_far_letter(40)} (re.++ re.all (str.to_re "a") {_far_letter(39)}))'
    endless = _clauses("rewriting/no-regular-invariant.smt2")
    # A pseudo-random walk: no invariant is short, and it meets the bad value only by chance.
    squares = (
        "(declare-fun n (Int Int) Bool)(assert (n 0 0))(assert (forall ((i Int) (s Int))"
        " (=> (n i s) (and (n (+ i 1) (mod (+ (* s s) i) 2305843009213693951))"
        " (distinct s 123456789)))))"
    )
    long_word = "(str.in_re x ((_ re.^ 1000000000) re.allchar))"
    equal = f"(= {_far_letter(40)} (re.union {_far_letter(40)} {differs}))"
    calls = each(12, '(f18 "#")')
    in_long = '(str.in_re v (re.+ (str.to_re "ab")))'
    ambiguous = '(re.* (re.comp (re.++ re.all (str.to_re "b"))))'
    numbers = each(50, "(y# Int)")
    choices = "".join(f"(ite (> y{i % 50} {i}) (+ x {i}) " for i in range(50_000))
    choices += "x" + ")" * 50_000
    crowd = "(set-option :threads 32)"
    return [
        Ordeal("reading macros", STRINGS + doubling, f"(assert (= x {calls}))"),
        Ordeal(
            "reading a wide distinct",
            STRINGS + each(1900, "(declare-const x# String)"),
            f"(assert (distinct {each(1900, 'x#')}))",
            time_share=0.2,
        ),
        Ordeal("comparing regexes", f"{STRINGS}(assert {equal})", is_endless=True),
        Ordeal("a query with a long answer", f"{STRINGS}(assert {long_word})", is_endless=True),
        Ordeal("building a string", f"{STRINGS}(assert {lets(23, 'x', '(str.++ v v)', in_long)})"),
        Ordeal("evaluating ground facts", squares),
        Ordeal(
            "nested choices in a query",
            f"(declare-const x Int){each(50, '(declare-const y# Int)')}(assert (< {choices} x))",
        ),
        Ordeal(
            "nested choices in a clause",
            "(declare-fun p (Int) Bool)(assert (p 0))(assert (not (p (- 1))))"
            f"(assert (forall ((x Int) {numbers}) (=> (p x) (p {choices}))))",
        ),
        *(
            Ordeal(f"the engine {engine}", f"(set-option :engine {engine}){endless}")
            for engine in ("auto", "sat", "lstar", "search")
        ),
        Ordeal(
            "the engine abstract", f"(set-option :engine abstract){endless}", fills_memory=False
        ),
        Ordeal("32 threads", crowd + endless),
        Ordeal("32 threads on a large machine", crowd + _large_machine()),
        Ordeal(
            "checking a proof",
            f'(declare-fun p (String) Bool)(assert (p "{"a" * 10_000}"))'
            f"(assert (forall ((y String)) (not (and (p y) (str.in_re y {ambiguous})))))",
        ),
        Ordeal("printing a value", f"{STRINGS}(check-sat)", f"(get-value ({equal}))"),
        Ordeal("printing a model", _tangled_model(), "(get-model)"),
        Ordeal("printing a proof", _long_proof(), "(get-proof)", time_share=0.1),
    ]


MODELS: dict[str, tuple[str, Callable[[], str]]] = {
    "importing a text model": ("model.txt", lambda: text_model(1_000_000)),
    "importing a JSON model": ("model.json", lambda: json_model(500_000)),
}
"""A file's name and text. Its translation runs into both limits."""


@dataclass(frozen=True)
class Excess:
    """Input past a limit on size, and words from the refusal."""

    name: str
    text: Callable[[], str]
    refusal: str
    call: tuple[str, ...] = ()
    """The arguments before the file."""


def _why(constraint: str) -> str:
    return f"{query(constraint)}(get-info :reason-unknown)"


_MIB = 1 << 20
_MU = str(ROOT / "benchmarks/examples/paper/mu-puzzle.smt2")

EXCESSES = [
    Excess("a command", lambda: f'(echo "{"a" * 65 * _MIB}")', "longer than 64 MiB"),
    Excess("a witness", lambda: f"({'a' * 65 * _MIB})", "longer than 64 MiB", ("validate", _MU)),
    Excess("a model", lambda: "a" * 65 * _MIB, "longer than 64 MiB", ("import",)),
    Excess("a file", lambda: " " * 257 * _MIB, "longer than 256 MiB", ("lint",)),
    Excess("atoms", lambda: query(f"(= {'x ' * 17_000_000})"), "atoms and lists"),
    Excess("nesting", lambda: query(f"{'(not ' * 500_001}true{')' * 500_001}"), "deeper than"),
    Excess(
        "terms",
        lambda: query(f"(distinct {each(2001, 'x#')})", each(2001, "(declare-const x# String)")),
        "more than 4000000 terms",
    ),
    Excess("a numeral", lambda: query(f"(< (str.len x) {'9' * 1_000_000})"), "below 2^127"),
    Excess(
        "a loop bound", lambda: query(f"(str.in_re x ((_ re.^ {2**63}) re.allchar))"), "below 2^63"
    ),
    Excess("a string", lambda: _why(lets(100, '"a"', "(str.++ v v)", "(= x v)")), "a size limit"),
    Excess(
        "replacements",
        lambda: _why(lets(201, "x", '(str.replace_all v "a" "b")', '(= v "bb")')),
        "a size limit",
    ),
    Excess(
        "clauses of an assertion",
        lambda: f"{HORN}(assert (not (and " + each(40, '(or (p "a#") (p "b#"))') + ")))",
        "too many clauses",
    ),
]
