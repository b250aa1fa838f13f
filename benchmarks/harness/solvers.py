"""How to find each solver, and how to spell a problem for it."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from . import smtlib
from .problems import Problem, read_script

Rewrite = Callable[[list[smtlib.Command]], list[str]]


@dataclass(frozen=True)
class Solver:
    name: str
    command: tuple[str, ...]
    """The script's path is added as the last argument."""
    ours: bool = False
    takes_horn: bool = True
    rewrite: Rewrite | None = None

    def takes(self, problem: Problem) -> bool:
        return self.takes_horn or not problem.horn

    def call(self, problem: Problem, scratch: Path) -> list[str]:
        """The command line for `problem`. A rewritten script is put at `scratch`."""
        if self.rewrite is None:
            return [*self.command, str(problem.script)]
        lines = self.rewrite(read_script(problem.script))
        scratch.write_text("\n".join([*lines, ""]), encoding="utf-8", errors="surrogateescape")
        return [*self.command, str(scratch)]

    def version(self) -> str:
        try:
            run = subprocess.run(
                [self.command[0], "--version"],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=5,
                check=True,
            )
        except (OSError, subprocess.SubprocessError):
            return "unknown version"
        return run.stdout.decode(errors="replace").strip().partition("\n")[0] or "unknown version"


def for_any_peer(script: list[smtlib.Command]) -> list[str]:
    """Drops `:status`, on which peers abort when they disagree, and `echo`, which z3 unquotes."""
    return [c.text for c in script if not (c.starts("set-info", ":status") or c.starts("echo"))]


def for_z3(script: list[smtlib.Command]) -> list[str]:
    """z3 refuses strings under the logic HORN, so its Horn engine is asked for by name."""
    if smtlib.is_horn(script) and any("String" in command.text for command in script):
        script = [
            replace(c, text="(check-sat-using horn)") if c.starts("check-sat") else c
            for c in script
            if not c.starts("set-logic")
        ]
    return for_any_peer(script)


KNOWN_PEERS = {
    "z3": Solver("z3", ("z3", "-smt2"), rewrite=for_z3),
    "cvc5": Solver(
        "cvc5",
        ("cvc5", "--lang=smt2", "--incremental", "--strings-exp"),
        takes_horn=False,
        rewrite=for_any_peer,
    ),
}


def executable(program: str) -> str | None:
    """The program's real path. A pyenv shim is a shell script whose start would be timed too."""
    found = shutil.which(program)
    if found is None:
        return None
    path = Path(found).absolute()
    if path.parent.name != "shims":
        return str(path)
    pyenv = shutil.which("pyenv") or shutil.which(path.parent.parent / "bin" / "pyenv")
    if pyenv is None:
        return str(path)
    run = subprocess.run([pyenv, "which", path.name], capture_output=True, check=False)
    return None if run.returncode else os.fsdecode(run.stdout.strip())


def configurations(hornpipe: str, extra: list[str]) -> list[Solver]:
    """hornpipe with its defaults, then once for each set of flags."""
    return [
        Solver(f"hornpipe {flags}".strip(), (hornpipe, *shlex.split(flags)), ours=True)
        for flags in ["", *extra]
    ]


def installed_peers() -> list[Solver]:
    return [peer(name) for name in KNOWN_PEERS if executable(name)]


def peer(choice: str) -> Solver:
    """A known peer by its name, or any from `NAME=COMMAND`. Raises ValueError if it is missing."""
    name, custom, line = choice.partition("=")
    if not custom and name not in KNOWN_PEERS:
        raise ValueError(f"unknown peer {name}: use {', '.join(KNOWN_PEERS)} or NAME=COMMAND")
    # A name such as z3-noodler keeps the spelling that z3 needs.
    solver = KNOWN_PEERS.get(name.partition("-")[0], Solver(name, (), rewrite=for_any_peer))
    command = shlex.split(line) if custom else solver.command
    if not (name and command):
        raise ValueError(f"expected NAME=COMMAND, found {choice}")
    program = executable(command[0])
    if program is None:
        raise ValueError(f"the peer {name} is not installed: no program {command[0]}")
    return replace(solver, name=name, command=(program, *command[1:]))
