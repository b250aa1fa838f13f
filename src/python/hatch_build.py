"""Puts the program into the wheel: the one that HORNPIPE_BINARY names, or else a new build."""

import json
import os
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def build_program(repository: Path) -> str:
    command = ["cargo", "build", "--release", "--locked", "--bin", "hornpipe"]
    command.append("--message-format=json-render-diagnostics")
    report = subprocess.run(command, cwd=repository, stdout=subprocess.PIPE, check=True).stdout
    programs = (json.loads(line).get("executable") for line in report.splitlines())
    return str(next(filter(None, programs)))


class ProgramHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        program = os.environ.get("HORNPIPE_BINARY") or build_program(Path(self.root).parents[1])
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["force_include"][program] = "hornpipe/bin/hornpipe"
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
