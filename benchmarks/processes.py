"""Time and memory of a fresh Python process. Linux only."""

import subprocess
import sys
import time
from typing import NamedTuple

# VmHWM starts afresh at exec, whereas ru_maxrss would inherit this process's peak.
_REPORT = """
import sys
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr)
"""


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(code: str, *arguments: object, keep_output: bool = True) -> Measured:
    command = [sys.executable, "-c", code + _REPORT, *map(str, arguments)]
    output = subprocess.PIPE if keep_output else subprocess.DEVNULL
    start = time.perf_counter()
    done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, check=True)
    return Measured(
        time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024, done.stdout or ""
    )
