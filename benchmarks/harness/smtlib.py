"""Cuts an SMT-LIB script into commands, which is all the reading that a benchmark needs."""

import re
from dataclasses import dataclass

CHECKS = ("check-sat", "check-sat-assuming", "check-sat-using", "query")
_TOKEN = re.compile(r';[^\n]*|"[^"]*"|\|[^|]*\||[^\s()";|]+|\S')


@dataclass(frozen=True)
class Command:
    head: tuple[str, ...]
    """The first three tokens after the opening bracket."""
    text: str

    def starts(self, *tokens: str) -> bool:
        return self.head[: len(tokens)] == tokens


def commands(script: str) -> list[Command]:
    """The commands before `exit`. Raises ValueError, with the line, on broken brackets."""
    found: list[Command] = []
    head: list[str] = []
    depth = start = 0

    def fault(offset: int, message: str) -> ValueError:
        line = script.count("\n", 0, offset) + 1
        return ValueError(f"line {line}: {message}")

    for match in _TOKEN.finditer(script):
        token = match.group()
        if token.startswith(";"):
            continue
        if token in ('"', "|"):
            raise fault(match.start(), f"this {token} is never closed")
        if depth == 0:
            if token != "(":
                raise fault(match.start(), "expected a command")
            start, head = match.start(), []
        elif len(head) < 3:
            head.append(token)
        depth += (token == "(") - (token == ")")
        if depth == 0:
            if head[0] == "exit":
                break
            found.append(Command(tuple(head), script[start : match.end()]))
    if depth:
        raise fault(start, "this command is never closed")
    return found


def statuses(script: list[Command]) -> list[str]:
    """The `:status` of each check, or `unknown` where it has none."""
    found = []
    pending = "unknown"
    for command in script:
        if command.starts("set-info", ":status"):
            pending = command.head[2]
        elif command.head[0] in CHECKS:
            found.append(pending)
            pending = "unknown"
    return found


def is_horn(script: list[Command]) -> bool:
    """Goes by the logic, and by quantifiers and rules where a script sets none."""
    for command in script:
        if command.starts("set-logic") and command.head[1] != "ALL":
            return command.head[1] == "HORN"
    return any(
        command.starts("rule") or (command.starts("assert") and "(forall" in command.text)
        for command in script
    )
