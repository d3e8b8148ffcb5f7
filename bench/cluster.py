#!/usr/bin/env python3
"""Measures how busy 256 slots on four SSH hosts are kept, and how many cases a second one coordinator handles.

usage: bench/cluster.py PETRIBENCH

The hosts are real sshd processes on this machine, so the tools only sleep. The exit status is 1 below 95%.
"""

import contextlib
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any, Iterator

import experiment

SCRIPTS = Path(__file__).resolve().parent.parent / "scripts/cluster"
HOSTS, SLOTS = 4, 256
ROUNDS = 99
EMPTY_CASES = 8192


@contextlib.contextmanager
def host(number: int) -> Iterator[dict[str, Any]]:
    name, port = f"host{number}", 7000 + number
    with subprocess.Popen([SCRIPTS / "host", name, str(port)]) as daemon:
        try:
            while daemon.poll() is None:
                with contextlib.suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.1)
            yield {"ssh": name, "slots": SLOTS // HOSTS, "oversubscribe": True}
        finally:
            daemon.kill()


@contextlib.contextmanager
def coordinator_seconds() -> Iterator[list[float]]:
    """Gives the CPU time of the coordinator that runs meanwhile, and of its ssh clients, as last seen."""
    seen: dict[str, float] = {}
    total: list[float] = []

    def children(pid: object) -> list[str]:
        return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()

    def sample() -> None:
        while not total:
            with contextlib.suppress(OSError):
                for coordinator in set(children(os.getpid())) - hosts:
                    for pid in [coordinator, *children(coordinator)]:
                        fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
                        seen[pid] = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
            time.sleep(0.05)

    hosts = set(children(os.getpid()))
    threading.Thread(target=sample, daemon=True).start()
    yield total
    total.append(sum(list(seen.values())))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if "PETRIBENCH_CLUSTER" not in os.environ:
        os.execv(SCRIPTS / "enter", [SCRIPTS / "enter", sys.executable, *sys.argv])
    with contextlib.ExitStack() as stack:
        hosts = [stack.enter_context(host(number)) for number in range(HOSTS)]

        def run(command: list[str], cases: int) -> float:
            return experiment.run(sys.argv[1], command, cases, instances=16, hosts=hosts).seconds

        print(f"first contact, with the transfer of the worker and z3: {run(['sleep', '1'], SLOTS) - 1:.1f} s")
        one, many = run(["sleep", "1"], SLOTS), run(["sleep", "1"], SLOTS * (1 + ROUNDS))
        # Only the second that the tool asks for counts as busy, not the time it takes to start.
        busy = (1 + ROUNDS) / many
        print(f"{SLOTS} slots, 1 s cases: {busy:.1%} busy over a whole run of {many:.0f} s (target: 95%)")
        print(f"  without the time to connect and to write the report: {ROUNDS / (many - one):.1%}")
        with coordinator_seconds() as cpu:
            seconds = run(["true"], EMPTY_CASES)
        print(f"empty cases: {EMPTY_CASES / seconds:.0f} a second, with the hosts on the coordinator's cores")
        each = cpu[0] / EMPTY_CASES
        print(f"  the coordinator and ssh take {each * 1000:.2f} ms of CPU a case: {1 / each:.0f} a second on one core")
    sys.exit(0 if busy >= 0.95 else 1)


if __name__ == "__main__":
    main()
