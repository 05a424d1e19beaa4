"""Clears every PGLib-OPF case, or those of up to BUSES buses, and compares it with the published optimum.

    pglib.py GRIDWOLF [BUSES]

A case passes when it is solved within hard limits at no more than 1e-4 above that cost.
"""

import sys

from harness import pglib_case, pglib_cases, run


def main(binary: str, most_buses: int = 100_000) -> None:
    cases = [case for case in pglib_cases() if case[0] <= most_buses]
    failed, seconds = [], 0.0
    for _, name, cost in cases:
        result = run(binary, "market", pglib_case(name))
        report, seconds = result.report, seconds + result.solve_seconds
        gap = float("nan") if report["status"] == "failed" else (report["cost"] - cost) / abs(cost)
        if not (report["status"] == "solved" and gap <= 1e-4):
            failed.append(name)
        figures = f"{gap:+9.1e} {report.get('iterations') or 0:4} iterations {result.solve_seconds:8.3f} s"
        figures += f" {result.peak_mb:6.0f} MB"
        print(f"{name:28}{report['status']:8}{figures}{'  FAILED' if name in failed else ''}", flush=True)
    print(f"{len(cases) - len(failed)} of {len(cases)} cases reach the optimum, in {seconds:.0f} s.", *failed)
    sys.exit(1 if failed or not cases else 0)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(sys.argv[1], *map(int, sys.argv[2:]))
