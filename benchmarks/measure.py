"""Timing and memory, shared by the benchmarks."""

import subprocess
import sys
import time


def best_time(work, seconds=2.0, most=200):
    """The quickest of as many runs as fit in `seconds`, and the last result."""
    times = []
    while not times or (sum(times) < seconds and len(times) < most):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def peak_megabytes(code):
    """The peak resident memory of a new Python that runs `code`, imports included. Linux only."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", code + report]).split()[-1]) / 1000
