"""Runs one process and measures its wall time, CPU time and peak memory. Linux only.

A process keeps its peak memory across `exec`, so Python's own child would report at least
Python's size. A small shell therefore forks the solver and exits. We adopt the orphan, let it
start, and read its own figures from `wait4`.
"""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_PR_SET_CHILD_SUBREAPER = 36
_LAUNCHER = """
exec 3<&0
out=$1 err=$2
shift 2
(read -r go <&3 && exec "$@" 3<&-) >"$out" 2>"$err" &
echo $!
"""


@dataclass(frozen=True)
class Usage:
    wall: float
    cpu: float
    peak_mib: float


@dataclass(frozen=True)
class Run:
    usage: Usage
    exit_code: int
    """Negative for a signal."""
    timed_out: bool
    stdout: str
    stderr: str


def measure(command: Sequence[str], timeout: float, scratch: Path) -> Run:
    """Runs `command` with no input. Nothing in its process group outlives the call."""
    _adopt_orphans()
    stdout, stderr = scratch / "stdout", scratch / "stderr"
    with subprocess.Popen(
        ["/bin/sh", "-c", _LAUNCHER, "sh", stdout, stderr, *command],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    ) as shell:
        assert shell.stdin is not None and shell.stdout is not None
        pid = int(shell.stdout.readline())
        shell.wait()
        alarm = threading.Timer(timeout, _kill_group, [shell.pid])
        try:
            started = time.perf_counter()
            alarm.start()
            released = time.perf_counter()
            shell.stdin.write(b"go\n")
            # Not reaping it yet keeps the group's id from being reused before the kill.
            os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
            ended = time.perf_counter()
        finally:
            alarm.cancel()
            alarm.join()
            _kill_group(shell.pid)
            _, status, used = os.wait4(pid, 0)
            with contextlib.suppress(ChildProcessError):
                while True:
                    os.waitpid(-shell.pid, 0)
    return Run(
        Usage(ended - released, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024),
        os.waitstatus_to_exitcode(status),
        ended - started >= timeout,
        stdout.read_text(encoding="utf-8", errors="replace"),
        stderr.read_text(encoding="utf-8", errors="replace"),
    )


def _adopt_orphans() -> None:
    if sys.platform != "linux":
        raise OSError("measuring a solver needs Linux")
    if ctypes.CDLL(None, use_errno=True).prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1)):
        raise OSError(ctypes.get_errno(), "cannot become the parent of the solver's process")


def _kill_group(group: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)
