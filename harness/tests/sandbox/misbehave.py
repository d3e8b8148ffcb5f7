"""Tools that are hard to measure. The argument names the function to run."""

import os
import signal
import sys
import time
from typing import Callable

MIB = 1 << 20


def child(work: Callable[[], object]) -> None:
    if os.fork() == 0:
        work()
        os._exit(0)


def burn(seconds: float) -> None:
    while time.process_time() < seconds:
        pass


def hold(mib: int, seconds: float) -> None:
    data = b"x" * (mib * MIB)
    time.sleep(seconds)
    del data


def burn_in_orphans() -> None:
    """Spends 0.3 s in two processes that nobody waits for."""
    done, open_until_done = os.pipe()
    for _ in range(2):
        child(lambda: (os.setsid(), child(lambda: burn(0.15))))
    os.close(open_until_done)
    os.read(done, 1)


def burn_in_ignored_children() -> None:
    """Spends 0.3 s in two processes whose times the kernel throws away."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for _ in range(2):
        child(lambda: (burn(0.15), time.sleep(0.5)))
    try:
        os.wait()
    except ChildProcessError:
        pass


def spike() -> None:
    hold(100, 0)


def hold_in_three() -> None:
    for _ in range(3):
        child(lambda: hold(50, 600))
    time.sleep(600)


def hold_in_three_later() -> None:
    child(lambda: (time.sleep(0.5), hold_in_three()))
    time.sleep(600)


def share_among_four() -> None:
    data = b"x" * (100 * MIB)
    for _ in range(3):
        child(lambda: time.sleep(600))
    time.sleep(0.5)
    del data


def leave_cores() -> None:
    given = os.sched_getaffinity(0)
    os.sched_setaffinity(0, range(os.cpu_count() or 1))
    while os.sched_getaffinity(0) != given:
        time.sleep(0.01)
    print(*given)


globals()[sys.argv[1]]()
