"""Times gridwolf beside its fastest peers in one run, and prints each ratio with its target.

    peers.py GRIDWOLF [market] [contingencies] [transfer] [relieve] [secure] [whatif] [swarm] [plan] [scale]

Peers are timed on their solve alone, with the model already built. gridwolf is timed on `solve_seconds` of a fresh
process, which includes building and ordering, or on the whole process where a line says so. Each time is the least of
at least five runs that take at least two seconds in all, or of two runs where those take five seconds.
"""

import os
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from statistics import median
from typing import TypeVar

from harness import Run, matpower_case, pglib_case, pglib_cases, run

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
warnings.simplefilter("ignore")

T = TypeVar("T")
FLOW_TOLERANCE_PU = 1e-8  # gridwolf's; lightsim2grid takes its own in MVA


def repeated(work: Callable[[], T]) -> list[T]:
    """A shared machine has slow spells, which a few short runs would not outlast."""
    start = time.monotonic()
    results = [work(), work()]
    while time.monotonic() - start < (5 if len(results) < 5 else 2):
        results.append(work())
    return results


def fastest(work: Callable[[], object]) -> float:
    def timed() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(repeated(timed))


def own(binary: str, *arguments: object, threads: int = 1, once: bool = False) -> Run:
    def work() -> Run:
        return run(binary, *arguments, threads=threads)

    best = work() if once else min(repeated(work), key=lambda one: one.solve_seconds)
    require(best.report["status"] != "failed", f"gridwolf {arguments} failed")
    return best


def require(holds: bool, message: str) -> None:
    if not holds:
        raise SystemExit(message)


@cache
def ipopt(case: str) -> tuple[float, float]:
    """Seconds and cost of one clearing."""
    from ipopt import Market

    model = Market(matpower_case(case) if "ACTIVS" in case else pglib_case(case))
    costs: list[float] = []
    return fastest(lambda: costs.append(model.solve())), costs[0]


def show_speedup(work: str, peer: float, seconds: float, target: float) -> None:
    ratio = peer / seconds
    verdict = f"{ratio:7.1f} times as fast (at least {target})" + ("" if ratio >= target else "  MISSED")
    print(f"{work:44}{seconds * 1e3:10.2f} ms   peer {peer * 1e3:8.2f} ms {verdict}", flush=True)


def show_budget(work: str, case: str, seconds: float, budget: int, note: str = "") -> None:
    peer = ipopt(case)[0]
    verdict = f"{seconds / peer:7.1f} clearings (under {budget})" + ("" if seconds < budget * peer else "  MISSED")
    print(f"{work:44}{seconds * 1e3:10.2f} ms   peer {peer * 1e3:8.2f} ms {verdict} {note}", flush=True)


def market_speedup(binary: str, case: str, target: float) -> float:
    (peer, cost), result = ipopt(case), own(binary, "market", pglib_case(case))
    require(abs(result.report["cost"] / cost - 1) < 1e-5, f"the two optima of {case} differ")
    show_speedup(f"market, {case}", peer, result.solve_seconds, target)
    return peer / result.solve_seconds


def market(binary: str) -> None:
    for case in ("case39_epri", "case118_ieee", "case300_ieee"):
        market_speedup(binary, case, 16)
    typical = [name for buses, name, _ in pglib_cases() if 1000 <= buses <= 5000 and "__" not in name]
    ratios = [market_speedup(binary, case, 18) for case in typical]
    print(f"{len(ratios)} cases of 1,000 to 5,000 buses: least {min(ratios):.1f}, median {median(ratios):.1f}")


def lightsim(case: str) -> tuple[float, list[tuple[list[int], float]]]:
    """Seconds of every branch outage with KLU; and for each that converged, its buses' rows and the least voltage."""
    import numpy as np
    from lightsim2grid.contingencyAnalysis import AlgorithmType, ContingencyAnalysisCPP
    from lightsim2grid.network import init_from_matpower

    grid = init_from_matpower(str(matpower_case(case)))
    tolerance_mva = FLOW_TOLERANCE_PU * grid.get_sn_mva()
    base = grid.ac_pf(np.ones(grid.total_bus(), complex), 20, tolerance_mva)
    require(len(base) > 0, f"the peer has no power flow of {case}")

    def sweep() -> ContingencyAnalysisCPP:
        study = ContingencyAnalysisCPP(grid)
        study.change_algorithm(AlgorithmType.NRSing_KLU)
        study.add_all_n1()
        study.compute(base.copy(), 20, tolerance_mva)
        study.compute_flows()
        return study

    study, branches = sweep(), [*grid.get_lines(), *grid.get_trafos()]
    outages = zip(study.my_defaults(), np.abs(study.get_voltages()).min(axis=1), strict=True)
    solved = [([branches[at].bus1_id, branches[at].bus2_id], float(vm)) for (at,), vm in outages if vm > 0]
    require(len(solved) == study.nb_converged(), f"the peer's voltages of {case} were misread")
    return fastest(sweep), solved


def contingencies(binary: str) -> None:
    """The peer has no reactive limits, and leaves out the outages that split the grid."""
    for case, target in (("case118", 4), ("case1354pegase", 6), ("case2869pegase", 6)):
        work = ("contingencies", matpower_case(case), "--only", "branches")
        (peer, solved), result = lightsim(case), own(binary, *work, "--ignore-q-limits")
        grid = run(binary, "flow", matpower_case(case)).report
        lowest = defaultdict(list)
        for outage in result.report["contingencies"]:
            branch = grid["branches"][outage["branch"] - 1]
            lowest[branch["from"], branch["to"]].append(outage["min_vm_pu"] or 0.0)
        for rows, vm in solved:
            one, other = (grid["buses"][row]["bus"] for row in rows)
            agrees = any(abs(own_vm - vm) < 1e-6 for own_vm in lowest[one, other])
            require(agrees, f"the lowest voltage without {one}-{other} of {case} differs from the peer's")
        show_speedup(f"branch outages, {case}", peer, result.solve_seconds, target)
        limited, both = own(binary, *work), own(binary, *work, "--ignore-q-limits", threads=2)
        print(f"  reactive limits take {limited.solve_seconds / result.solve_seconds:.2f} times as long (at most 2)")
        print(f"  two threads are {result.solve_seconds / both.solve_seconds:.2f} times as fast (at least 1.8)")


def transfer(binary: str) -> None:
    case = matpower_case("case_ACTIVSg2000")
    sweep = own(binary, "contingencies", case)
    found = own(binary, "transfer", case, "--from", "area:5", "--to", "area:7")
    ratio = found.solve_seconds / sweep.solve_seconds
    verdict = f"{ratio:7.1f} N-1 runs (at most 5)" + ("" if ratio <= 5 else "  MISSED")
    work = f"transfer of {found.report['transfer_mw']:.0f} MW, case_ACTIVSg2000"
    print(f"{work:44}{found.solve_seconds * 1e3:10.2f} ms   N-1  {sweep.solve_seconds * 1e3:8.2f} ms {verdict}")


def relieve(binary: str) -> None:
    result = own(binary, "relieve", threads=2)
    show_budget(
        "relieve, two threads, whole process", "case39_epri", result.process_seconds, 100, f"{result.peak_mb:.0f} MB"
    )


def secure(binary: str) -> None:
    result = own(binary, "market", pglib_case("case118_ieee__api"), "--secure", threads=2)
    show_budget("secure case118_ieee__api, two threads", "case118_ieee__api", result.solve_seconds, 20)
    result = own(binary, "market", matpower_case("case_ACTIVSg2000"), "--secure", threads=2, once=True)
    note = f"{result.peak_mb:.0f} MB"
    show_budget("secure ACTIVSg2000, two threads", "case_ACTIVSg2000", result.solve_seconds, 5, note)
    plain, secured = (own(binary, "relieve", *more, threads=2).solve_seconds for more in ((), ("--secure",)))
    print(f"relieve --secure takes {secured / plain:.1f} times as long as the plain one (at most 5)")


def whatif(binary: str) -> None:
    result = own(binary, "whatif", pglib_case("case118_ieee"), "--dispatch", "market", "--trip", "38-65", threads=2)
    show_budget("whatif, case118_ieee, two threads", "case118_ieee", result.solve_seconds, 2)


def swarm(binary: str) -> None:
    result = own(binary, "optimize", "ieee30", "--method", "pso", "--population", 30, "--iterations", 100)
    evaluations = result.report["swarm"]["evaluations"]
    require(evaluations >= 3000, "the swarm stopped short")
    show_budget(f"{evaluations} swarm evaluations and finish, ieee30", "case39_epri", result.solve_seconds, 10)


def plan(binary: str) -> None:
    for case, budget in (("wind14", 5_000), ("wind118", 50_000)):
        result = own(binary, "plan", case, threads=2, once=True)
        note = f"{result.peak_mb:.0f} MB, net gain ${result.report['yearly']['net_gain']:,.0f} a year"
        show_budget(f"plan {case}, two threads, whole process", "case39_epri", result.process_seconds, budget, note)


def scale(binary: str) -> None:
    one, two = (own(binary, "relieve", threads=threads).solve_seconds for threads in (1, 2))
    print(f"relieve: two threads are {one / two:.2f} times as fast as one (at least 1.7)")
    small, large = (own(binary, "market", pglib_case(case)) for case in ("case1354_pegase", "case13659_pegase"))
    before, after = (1e3 * one.solve_seconds / one.report["iterations"] for one in (small, large))
    print(f"an iteration: {before:.2f} ms at 1,354 buses, {after:.1f} at 13,659: {after / before:.1f} times (under 25)")
    print(f"13,659 buses: {large.solve_seconds:.2f} s and {large.peak_mb:.0f} MB (under 1,000)")


JOBS = {job.__name__: job for job in (market, contingencies, transfer, relieve, secure, whatif, swarm, plan, scale)}

if __name__ == "__main__":
    require(len(sys.argv) > 1 and all(name in JOBS for name in sys.argv[2:]), str(__doc__))
    for name in sys.argv[2:] or JOBS:
        JOBS[name](sys.argv[1])
