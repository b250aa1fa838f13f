"""The command-line options and exit statuses that `run` and `growth` share."""

import argparse
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from . import solvers

TARGET = Path(__file__).resolve().parents[2] / "target"


def parser(
    description: str | None, out: str, timeout: float, repeats: int
) -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(description=description)
    shared.add_argument(
        "--hornpipe",
        default=str(TARGET / "release" / "hornpipe"),
        metavar="PROGRAM",
        help="the solver to measure (default: target/release/hornpipe)",
    )
    shared.add_argument(
        "--config",
        action="append",
        default=[],
        metavar="FLAGS",
        help="also run hornpipe with these flags, as in --config='--engine sat'; repeatable",
    )
    shared.add_argument(
        "--timeout",
        type=seconds,
        default=timeout,
        metavar="SECONDS",
        help="wall time for one run (default: %(default)s)",
    )
    shared.add_argument(
        "--repeats",
        type=count,
        default=repeats,
        metavar="N",
        help="runs of each problem, whose median time counts (default: %(default)s)",
    )
    shared.add_argument(
        "--out",
        type=Path,
        default=TARGET / out,
        metavar="FOLDER",
        help=f"where to write (default: target/{out})",
    )
    return shared


def seconds(text: str) -> float:
    if not 0 < float(text) <= 1e6:
        raise argparse.ArgumentTypeError("must be above 0 and at most 1000000")
    return float(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def hornpipes(chosen: argparse.Namespace) -> list[solvers.Solver]:
    program = solvers.executable(chosen.hornpipe)
    if program is None:
        raise ValueError(
            f"no program {chosen.hornpipe}: run `cargo build --release` or pass --hornpipe"
        )
    return solvers.configurations(program, chosen.config)


def exit_with(main: Callable[[], int]) -> NoReturn:
    """Exits with `main`'s status, or with 2 and one line if it cannot start or write."""
    # A solver has a session of its own, so it would outlive us unless we unwind.
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) is not signal.SIG_IGN:
            signal.signal(ending, signal.default_int_handler)
    try:
        sys.exit(main())
    except (OSError, ValueError) as error:
        print(f"{Path(sys.argv[0]).name}: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
