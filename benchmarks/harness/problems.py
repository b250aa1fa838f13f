"""Finds problems, imports the models among them, and reads their right answers."""

import json
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from . import smtlib

SUFFIXES = (".smt2", ".txt", ".json")
IMPORT_SECONDS = 120


@dataclass(frozen=True)
class Problem:
    folder: str
    name: str
    """The file's name, then `:PROPERTY` for a model with named properties."""
    script: Path
    expected: tuple[str, ...]
    """One answer for each check; `unknown` where none is recorded."""
    horn: bool


def read_script(path: Path) -> list[smtlib.Command]:
    return smtlib.commands(path.read_text(encoding="utf-8-sig", errors="surrogateescape"))


def load(roots: Iterable[Path], hornpipe: str, scratch: Path) -> tuple[list[Problem], list[str]]:
    """The problems under `roots`, and a complaint for each one that cannot be used."""
    problems: list[Problem] = []
    complaints: list[str] = []
    files = _files(roots)
    folders = _folder_names({file.parent for file in files})
    for file in files:
        try:
            properties = _properties(file)
        except (OSError, ValueError) as error:
            complaints.append(f"{file}: {error}")
            continue
        for chosen in properties:
            name = file.name if chosen is None else f"{file.name}:{chosen}"
            try:
                script = file
                if file.suffix != ".smt2":
                    script = scratch / f"import-{len(problems)}.smt2"
                    script.write_bytes(_import(hornpipe, file, chosen))
                commands = read_script(script)
                expected = _expected(commands, file.parent / "status.tsv", name)
            except (OSError, ValueError, subprocess.TimeoutExpired) as error:
                complaints.append(f"{file.parent / name}: {error}")
                continue
            horn = smtlib.is_horn(commands)
            problems.append(Problem(folders[file.parent], name, script, expected, horn))
    return problems, complaints


def _files(roots: Iterable[Path]) -> list[Path]:
    found = (
        file.parent.resolve() / file.name
        for root in roots
        for file in (sorted(root.rglob("*")) if root.is_dir() else [root])
        if file.suffix in SUFFIXES and file.is_file()
    )
    return list(dict.fromkeys(found))


def _folder_names(folders: set[Path]) -> dict[Path, str]:
    """The shortest end of each path that tells it from the others."""
    names = {}
    for folder in folders:
        others = folders - {folder}
        length = 1
        while any(other.parts[-length:] == folder.parts[-length:] for other in others):
            length += 1
        names[folder] = str(Path(*folder.parts[-length:]))
    return names


def _properties(file: Path) -> list[str | None]:
    if file.suffix != ".json":
        return [None]
    match json.loads(file.read_bytes()):
        case {"properties": dict(properties)} if properties:
            return [*sorted(properties)]
    raise ValueError("the model has no properties")


def _import(hornpipe: str, model: Path, chosen: str | None) -> bytes:
    choice = [] if chosen is None else ["--property", chosen]
    run = subprocess.run(
        [hornpipe, "import", str(model), *choice],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=IMPORT_SECONDS,
        check=False,
    )
    if run.returncode:
        raise ValueError(f"import failed: {run.stderr.decode(errors='replace').strip()}")
    return run.stdout


def _expected(commands: list[smtlib.Command], table: Path, name: str) -> tuple[str, ...]:
    """A row of `status.tsv` goes before the script's own `:status`."""
    expected = smtlib.statuses(commands)
    if not expected:
        raise ValueError("the script has no check")
    for row in table.read_text(encoding="utf-8").splitlines() if table.exists() else []:
        if row.startswith(f"{name}\t"):
            listed = row.split("\t")[1].split()
            if len(listed) > len(expected):
                raise ValueError(f"{table.name} has more answers than the script has checks")
            expected[: len(listed)] = listed
    if strange := set(expected) - {"sat", "unsat", "unknown"}:
        raise ValueError(f"{min(strange)} is not a status")
    return tuple(expected)
