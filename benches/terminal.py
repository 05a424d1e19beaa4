#!/usr/bin/env python3
"""What the console costs a terminal line and a core, measured in a pty at 120x36.

    benches/terminal.py target/release/gridwolf [CASE_118.m | memory]

With a case file, it also times trips there, from the key to the frame that has the moment after, the new prices and
the new list of outages. Needs Linux, for the process's CPU time, and what scripts/screenshot.py needs.

`memory` measures only the peak memory over a long history: of making the edits, and of resuming and undoing them all.
"""

import os
import re
import select
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from harness import matpower_case, resident_peak_kb

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "scripts"))
from screenshot import Terminal

IDLE_SECONDS = 61  # holds a tick of the clock
TRIPS = ["23-24", "38-65", "8-5", "69-70", "30-38", "15-17", "80-81", "100-103", "26-30"]


class MeteredTerminal(Terminal):
    received = 0
    received_at = 0.0

    def read(self, seconds: float) -> bool:
        if not select.select([self.pty], [], [], seconds)[0]:
            return False
        self.received_at = time.perf_counter()
        chunk = b""
        while select.select([self.pty], [], [], 0)[0]:
            chunk += os.read(self.pty, 1 << 16)
        self.received += len(chunk)
        self.stream.feed(chunk)
        return True

    def send(self, keys: str) -> None:
        os.write(self.pty, keys.encode())

    def bytes_within(self, seconds: float) -> int:
        before, deadline = self.received, time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.read(left)
        return self.received - before

    def bytes_after(self, keys: str) -> int:
        self.send(keys)
        return self.bytes_within(0.15)

    def seconds_until(self, start: float, holds: Callable[[str], bool]) -> float:
        while not holds(self.text()):
            if not self.read(120):
                sys.exit(f"{self.text()}\nthe screen never came")
        return self.received_at - start

    def cpu_seconds(self) -> float:
        threads = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


@contextmanager
def console(*command: str, home: str | None = None) -> Iterator[MeteredTerminal]:
    with tempfile.TemporaryDirectory() as fresh:
        environment = {"HOME": home or fresh, "TERM": "xterm-256color", "LANG": "C.UTF-8"}
        terminal = MeteredTerminal(list(command), 120, 36, environment)
        try:
            yield terminal
        finally:
            terminal.close()


def report(what: str, value: float, unit: str, limit: float | None = None) -> bool:
    print(f"{what:46}{value:10,.3f} {unit}" + (f"  (limit {limit:,})" if limit else ""))
    return limit is None or value < limit


def line_and_core(binary: str) -> list[bool]:
    with console(binary) as terminal:
        first = terminal.seconds_until(time.perf_counter(), lambda text: "Why bus" in text)
        terminal.settle()
        cpu = terminal.cpu_seconds()
        idle = terminal.bytes_within(IDLE_SECONDS) / IDLE_SECONDS
        cpu = 100 * (terminal.cpu_seconds() - cpu) / IDLE_SECONDS
        moves = [terminal.bytes_after("j") for _ in range(38)]
        terminal.send("r")
        search = 0
        while "Chosen" not in terminal.text():
            search = max(search, terminal.bytes_within(1))
    return [
        report("start to prices and their sources", 1e3 * first, "ms"),
        report("idle", idle, "bytes/s", 100),
        report("idle", cpu, "% of a core", 1),
        report("moving the selection through the buses, median", statistics.median(moves) / 1e3, "KB"),
        report("moving the selection through the buses, most", max(moves) / 1e3, "KB", 4),
        report("the default search, its busiest second", search / 1e3, "KB/s", 30),
    ]


def trips(binary: str, case: str) -> None:
    def is_answered(text: str) -> bool:
        return bool(re.search("Moment after.*N-1:", text)) and "out of date" not in text

    times = []
    with console(binary, case, "--dispatch", "market") as terminal:
        terminal.wait_for("Why bus")
        for branch in TRIPS:
            terminal.type(f":trip {branch}", light=False)
            start = time.perf_counter()
            terminal.send("\r")
            times.append(terminal.seconds_until(start, is_answered))
            terminal.type("u", light=False)
    report(f"a trip on {Path(case).stem}, median", 1e3 * statistics.median(times), "ms")
    report(f"a trip on {Path(case).stem}, slowest", 1e3 * max(times), "ms")


def history(binary: str, case: str, edits: int, limit_mb: int) -> list[bool]:
    """Each edit waits for its frame, so the jobs of one are replaced by those of the next as under a fast typist."""

    def until(terminal: MeteredTerminal, pattern: str) -> None:
        terminal.seconds_until(0, lambda text: bool(re.search(pattern, text)))

    def peak(terminal: MeteredTerminal, what: str) -> bool:
        terminal.seconds_until(0, lambda text: not re.search("out of date|judging", text))
        megabytes = resident_peak_kb(terminal.process.pid) / 1024
        return report(f"{edits:,} edits on {Path(case).stem}, {what}", megabytes, "MB", limit_mb)

    lines = [f"load 1.{step:08d}1" for step in range(edits)]
    with tempfile.TemporaryDirectory() as home:
        with console(binary, case, home=home) as terminal:
            until(terminal, "Why bus")
            for line in lines:
                terminal.send(f":{line}\r")
                until(terminal, f"WHAT-IF.*{line}")
            made = peak(terminal, "made")
        with console(binary, "--resume", home=home) as terminal:
            until(terminal, lines[-1])
            for line in reversed(lines):
                terminal.send("u")
                until(terminal, f"Undo: {line}")
            until(terminal, "LIVE")
            return [made, peak(terminal, "resumed, undone")]


if __name__ == "__main__":
    match sys.argv[1:]:
        case [binary, "memory"]:
            within_limits = history(binary, "new-england", 5_000, 100)
            within_limits += history(binary, str(matpower_case("case_ACTIVSg10k")), 90, 250)
        case [binary, *cases] if len(cases) < 2:
            within_limits = line_and_core(binary)
            for case in cases:
                trips(binary, case)
        case _:
            sys.exit(__doc__)
    sys.exit(0 if all(within_limits) else 1)
