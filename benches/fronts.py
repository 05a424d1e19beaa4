"""How good the fronts of `relieve` are, and how far the seed moves its choice.

    fronts.py GRIDWOLF [SEEDS]

A hypervolume is the volume of objective space that a front dominates, measured from the point before relief. With
GRIDWOLF_DATA set, the default case is also held against the best known front in that folder.
"""

import csv
import os
import sys
from pathlib import Path
from typing import Any

from harness import run

Point = tuple[float, float, float]
"""Cost, and the margins with the signs that make less better."""

CASES = ("", "--level spring-peak", "--level summer-low", "--site 6-7", "--site 5-6", "--site 1-2", "--trip unit:35")
MOST_SPREAD = (1.0, 0.3, 0.1)
FLOORS = ((30, 2), (35, 3), (40, 2), (40, 4), (45, 2), (35, 5), (35, 6))


def objectives(point: dict[str, Any]) -> Point:
    return point["cost"] + point["penalty_cost"], -point["vsm_pct"], -point["ctem"]


def front(report: dict[str, Any]) -> list[Point]:
    return [objectives(point) for point in report["front"]]


def hypervolume(points: list[Point], corner: Point) -> float:
    inside = sorted(point for point in points if all(a < b for a, b in zip(point, corner, strict=True)))
    volume = 0.0
    for last, (point, following) in enumerate(zip(inside, [*inside[1:], corner], strict=True)):
        area, ceiling = 0.0, corner[2]
        for _, y, z in sorted(inside[: last + 1], key=lambda behind: behind[1]):
            area += (corner[1] - y) * max(ceiling - z, 0)
            ceiling = min(ceiling, z)
        volume += area * (following[0] - point[0])
    return volume


def best_known() -> list[Point]:
    folder = os.environ.get("GRIDWOLF_DATA")
    if not folder:
        return []
    with (Path(folder) / "reference" / "new-england-best-front.csv").open() as table:
        return [
            (float(row["cost_per_h"]), -float(row["vsm_pct"]), -float(row["ctem"])) for row in csv.DictReader(table)
        ]


def show_share(name: str, wolves: list[list[Point]], other: list[Point], corner: Point, target: int) -> None:
    shares = [100 * hypervolume(own, corner) / hypervolume(other, corner) for own in wolves]
    missed = "" if min(shares) >= target else "  MISSED"
    print(f"  hypervolume: {min(shares):.1f} to {max(shares):.1f}% of {name} (at least {target}){missed}", flush=True)


def show_spread(choices: list[Point]) -> None:
    cost, vsm, ctem = (max(values) - min(values) for values in zip(*choices, strict=True))
    spread = (100 * cost / abs(choices[0][0]), vsm, ctem)
    missed = "  MISSED" if any(a > b for a, b in zip(spread, MOST_SPREAD, strict=True)) else ""
    print(f"  the choices span {spread[0]:.2f}% of cost, {vsm:.2f} of VSM and {ctem:.3f} of CTEM {MOST_SPREAD}{missed}")


def show_side_by_side(fronts: dict[str, list[Point]]) -> None:
    for vsm, ctem in FLOORS:
        costs = {
            name: min((cost for cost, y, z in points if -y >= vsm and -z >= ctem), default=float("nan"))
            for name, points in fronts.items()
        }
        print(f"  cheapest with VSM {vsm} and CTEM {ctem}:", ", ".join(f"{k} {v:,.0f}" for k, v in costs.items()))


def main(binary: str, seeds: int) -> None:
    for case in CASES:
        epsilon = run(binary, "relieve", *case.split(), "--search", "epsilon", threads=2)
        reports = [run(binary, "relieve", *case.split(), "--seed", 1 + n, threads=2).report for n in range(seeds)]
        wolves, before = [front(report) for report in reports], objectives(reports[0]["before"])
        points = len(epsilon.report["front"])
        print(f"relieve {case}: {seeds} seeds; epsilon-constraint has {points} points in {epsilon.solve_seconds:.1f} s")
        show_spread([objectives(report["choice"]) for report in reports])
        show_share("the epsilon-constraint front", wolves, front(epsilon.report), before, 97)
        if not case:
            if known := best_known():
                show_share("the best known front", wolves, known, before, 95)
            show_side_by_side({"wolves": wolves[0], "epsilon": front(epsilon.report)})


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 10)
