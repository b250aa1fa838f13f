"""The program that comes with this package."""

import os
import sys
from pathlib import Path

PROGRAM = Path(__file__).parent / "bin" / "hornpipe"


def main() -> None:
    os.execv(PROGRAM, ["hornpipe", *sys.argv[1:]])
