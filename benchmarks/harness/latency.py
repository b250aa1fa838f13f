"""Times how long diagnostics take to follow an edit, as an editor sees it."""

import argparse
import gc
import json
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
# It has no regular invariant, so its solve runs until it is cancelled.
ENDLESS = ROOT / "benchmarks/examples/rewriting/no-regular-invariant.smt2"
TARGETS_MS = {1_000: 20, 10_000: 200}
USES_ON_A_LINE = (25_000, 50_000, 100_000, 200_000)
# Eight times the text may take this many times as long. Quadratic growth would give 64.
MOST_GROWTH = 16

Message = dict[str, Any]


class Editor:
    def __init__(self, server: "subprocess.Popen[bytes]") -> None:
        assert server.stdin and server.stdout
        self.input, self.output = server.stdin, server.stdout
        self.version = 0
        self.request("initialize", {"capabilities": {}, "initializationOptions": {"timeout": 0}})

    def send(self, message: Message) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.input.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.input.flush()

    def wait_for(self, is_wanted: Callable[[Message], bool]) -> Message:
        while header := self.output.readline():
            self.output.readline()
            message: Message = json.loads(self.output.read(int(header.split(b":")[1])))
            if is_wanted(message):
                return message
        raise SystemExit("the server ended")

    def request(self, method: str, params: Message) -> Any:
        self.send({"id": 1, "method": method, "params": params})
        return self.wait_for(lambda message: message.get("id") == 1)["result"]

    def timed(self, method: str, document: Message, rest: Message) -> tuple[float, list[Message]]:
        """Sends a new version, and gives the milliseconds until its diagnostics, and those."""
        self.version += 1
        params = {"textDocument": {**document, "version": self.version}, **rest}
        start = time.perf_counter()
        self.send({"method": f"textDocument/{method}", "params": params})
        reply = self.wait_for(lambda sent: sent.get("params", {}).get("version") == self.version)
        return 1000 * (time.perf_counter() - start), reply["params"]["diagnostics"]

    def open(self, uri: str, text: str) -> float:
        return self.timed("didOpen", {"uri": uri, "languageId": "smt2", "text": text}, {})[0]

    def insert(self, uri: str, line: int, column: int, text: str) -> tuple[float, list[Message]]:
        position = {"line": line, "character": column}
        change = {"range": {"start": position, "end": position}, "text": text}
        return self.timed("didChange", {"uri": uri}, {"contentChanges": [change]})


def script(size: int) -> list[str]:
    """A chain of predicates with distinct five-line rewriting clauses, in `size` lines."""
    lines = ["(set-logic HORN)", "(declare-fun p0 (String) Bool)", '(assert (p0 "a0b"))']
    number = 0
    while len(lines) + 8 <= size:
        source, number = number // 10, number + 1
        if number % 10 == 0:
            lines.append(f"(declare-fun p{number // 10} (String) Bool)")
        lines += [
            "(assert (forall ((x String) (y String) (v String) (w String))",
            f'  (=> (and (p{source} v) (= v (str.++ x "a{number - 1}b" y))',
            f'           (= w (str.++ x "a{number}b" y))',
            '           (str.in_re x (re.* (re.union (re.range "a" "f") (str.to_re "01")))))',
            f"      (p{number // 10} w))))",
        ]
    lines += [f'(assert (not (p{number // 10} "")))', "(check-sat)"]
    return lines + [""] * (size - len(lines))


def type_into(editor: Editor, size: int, edits: int) -> tuple[float, list[float]]:
    """Opens a file and types into clauses all over it. Each keystroke makes a new valid clause."""
    uri, lines = f"untitled:{size}", script(size)
    opening = editor.open(uri, "\n".join(lines))
    places = [(n, line.index('"01"') + 1) for n, line in enumerate(lines) if '"01"' in line]
    times = []
    for edit in range(edits):
        time.sleep(0.03)
        elapsed, diagnostics = editor.insert(uri, *places[edit * 37 % len(places)], "x")
        if diagnostics:
            raise SystemExit(f"a valid file got a diagnostic: {diagnostics[0]}")
        times.append(elapsed)
    if not editor.insert(uri, len(lines) - 1, 0, "(assert oops)")[1]:
        raise SystemExit("an error at the end of the file went unnoticed")
    editor.send({"method": "textDocument/didClose", "params": {"textDocument": {"uri": uri}}})
    return opening, times


def measure(editor: Editor, edits: int, is_solving: bool) -> bool:
    """Prints one row for each size, and gives whether 95% of the edits met each target."""
    # An edit cancels its own file's solve, so the solve is of another file.
    if is_solving:
        editor.open("untitled:endless", ENDLESS.read_text())
        command = {"command": "hornpipe.solve", "arguments": ["untitled:endless"]}
        editor.request("workspace/executeCommand", command)
    is_met = True
    for size, target in TARGETS_MS.items():
        opening, times = type_into(editor, size, edits)
        high = statistics.quantiles(times, n=20, method="inclusive")[-1]
        figures = [opening, statistics.median(times), high, max(times)]
        cells = [f"{size:,}", "yes" if is_solving else "no", *(f"{ms:.1f}" for ms in figures)]
        print(f"| {' | '.join(cells)} | {target} |", flush=True)
        is_met &= high <= target
    if is_solving:
        document = {"textDocument": {"uri": "untitled:endless"}}
        lens = editor.request("textDocument/codeLens", document)[0]["command"]
        if lens["command"] != "hornpipe.cancel":
            raise SystemExit(f"the solve ended during the measurement: {lens['title']}")
    return is_met


def measure_long_lines(editor: Editor) -> bool:
    """Times references on one line that is not ASCII, and gives whether that grows linearly."""
    print("\n| Uses on one line | References, ms |\n|---|---|")
    # Python's collector would rescan the replies as they grow, and be timed with them.
    gc.disable()
    times = []
    for uses in USES_ON_A_LINE:
        document = {"uri": f"untitled:line-{uses}"}
        editor.open(document["uri"], f"(declare-const é Bool)(assert (and{' é' * uses}))")
        place = {"textDocument": document, "position": {"line": 0, "character": 15}}
        start = time.perf_counter()
        found = editor.request("textDocument/references", place)
        times.append(1000 * (time.perf_counter() - start))
        if len(found) != uses + 1:
            raise SystemExit(f"{len(found)} of {uses + 1} references were found")
        print(f"| {uses:,} | {times[-1]:.0f} |", flush=True)
        editor.send({"method": "textDocument/didClose", "params": {"textDocument": document}})
    return times[-1] <= MOST_GROWTH * times[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hornpipe", type=Path, default=ROOT / "target/release/hornpipe")
    parser.add_argument("--edits", type=int, default=100, help="keystrokes for each row")
    options = parser.parse_args()
    if not options.hornpipe.is_file():
        parser.error(f"{options.hornpipe} is missing: run cargo build --release")
    if options.edits < 2:
        parser.error("--edits must be at least 2")
    print("| Lines | Solving | Open, ms | Edit: median | 95% | Slowest | Target |")
    print("|---|---|---|---|---|---|---|")
    pipe = subprocess.PIPE
    with subprocess.Popen([options.hornpipe, "lsp"], stdin=pipe, stdout=pipe) as server:
        editor = Editor(server)
        results = [measure(editor, options.edits, is_solving) for is_solving in (False, True)]
        cancel = {"command": "hornpipe.cancel", "arguments": ["untitled:endless"]}
        editor.request("workspace/executeCommand", cancel)
        results.append(measure_long_lines(editor))
    return 0 if all(results) else 1
