"""The commands that fill a store and render it."""

import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mars
from mars.cli.options import (
    Backend,
    Columns,
    DropLoops,
    Encoding,
    Format,
    Maximize,
    Merge,
    Out,
    Replace,
    Scheduler,
    Seed,
    Threads,
    fixed_parameters,
    listed,
)

Names = Annotated[str | None, Option(metavar="A,B", help="Only these.")]


@contextmanager
def _study(out: Path, *options: Any, afresh: bool, show: Sequence[str] = ()) -> Iterator[Any]:
    """A runner whose store is rendered at the end, also after Ctrl-C."""
    from mars.report.pages import check_writable
    from mars.studies import open_runner

    check_writable(out)
    try:
        with open_runner(out, *options, afresh=afresh) as runner:
            yield runner
    except KeyboardInterrupt:
        print("interrupted; what has finished is stored, and the same command resumes", file=sys.stderr)
        with suppress(ValueError):
            _render(out)
        raise
    _render(out, show)


def _render(out: Path, show: Sequence[str] = ()) -> None:
    """Prints the first of these tables that there is, and the report's opening."""
    from tabulate import tabulate

    from mars.papers.mars.report.contents import add_paper
    from mars.report.render import render

    opening, tables = render(out, add_paper)
    for table in [tables[name] for name in show if name in tables][:1]:
        print(tabulate(table.rows, table.header, disable_numparse=True), *table.notes, sep="\n")
    for heading, text in opening.items():
        print(textwrap.fill(f"{heading}. {text}", 100), end="\n\n")
    print(f"report: {out / 'index.html'}")


def _among(what: str, text: str | None, known: Sequence[str]) -> list[str]:
    if text is None:
        return list(known)
    if not listed(text) or set(listed(text)) - set(known):
        choices = ", ".join(known) if len(known) < 15 else f"{', '.join(known[:5])} and so on"
        raise ValueError(f"--{what} takes a list from {choices}, not {text!r}")
    return [name for name in known if name in listed(text)]


def reproduce(
    profile: Annotated[str, Option(help="smoke, quick or paper.")] = "quick",
    tables: Annotated[str | None, Option(metavar="1,2", help="Only these, from 1 to 9 and compare.")] = None,
    instances: Names = None,
    solvers: Names = None,
    out: Out = Path("reports"),
    seed: Seed = 0,
    threads: Threads = None,
    backend: Backend = "cpu",
    scheduler: Scheduler = None,
    replace: Replace = False,
) -> None:
    """Run the paper's experiments, or resume them, and write the report."""
    from mars.papers.mars.paper import printed
    from mars.papers.mars.series.profiles import PROFILES
    from mars.papers.mars.series.reproduction import PARTS, run_reproduction, select
    from mars.solvers import SOLVERS
    from mars.studies.comparison import check_contenders

    if profile not in PROFILES:
        raise ValueError(f"unknown profile {profile!r}; choose from {', '.join(PROFILES)}")
    parts, contenders = _among("tables", tables, PARTS), _among("solvers", solvers, list(SOLVERS))
    names = _among("instances", instances, list(dict.fromkeys(cell.instance for cell in printed())))
    selection = select(PROFILES[profile], parts, names, contenders)
    for contest in selection.contests.values():
        check_contenders(contest.solvers, {}, backend)
    with _study(out, threads, backend, seed, scheduler, afresh=replace) as runner:
        run_reproduction(runner, selection)


def compare(
    sources: Annotated[list[str], Argument(metavar="PROBLEM...", help="Names, files, libraries or folders.")],
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each solver, problem and seed.")],
    solvers: Annotated[
        str, Option(metavar="A,B", help="Ours, peers such as dwave-sa, FILE.py:function, or an MQLib binary.")
    ] = "mars,sa,nmfa,simcim,auto",
    seeds: Annotated[int, Option(help="Trials of each solver on each problem.")] = 3,
    parameter: Annotated[
        list[str] | None,
        Option("-p", "--parameter", metavar="SOLVER.KEY=VALUE", help="Fix it, and skip that solver's tuning."),
    ] = None,
    out: Out = Path("comparison"),
    seed: Seed = 0,
    threads: Threads = None,
    backend: Backend = "cpu",
    scheduler: Scheduler = None,
    format: Format = None,
    maximize: Maximize = False,
    merge: Merge = None,
    columns: Columns = None,
    drop_loops: DropLoops = False,
    encoding: Encoding = None,
    replace: Replace = False,
) -> None:
    """Compare solvers at equal wall time and threads."""
    from mars.loading import load_all
    from mars.solvers.base import checked
    from mars.studies.comparison import check_contenders, check_parameters, run_comparison

    time_limit, seeds = checked("--time-limit", time_limit, float, above=0), checked("--seeds", seeds, int, least=1)
    names, fixed = listed(solvers), fixed_parameters(solvers, parameter)
    check_contenders(names, fixed, backend)
    problems = load_all(
        sources,
        format=format,
        maximize=maximize,
        merge=merge,
        columns=columns,
        drop_loops=drop_loops,
        encoding=encoding,
    )
    check_parameters(problems[0], fixed)
    with _study(out, threads, backend, seed, scheduler, afresh=replace, show=["summary", "compare"]) as runner:
        run_comparison(runner, problems, time_limit, names, seeds, fixed)


def scale(
    family: Annotated[str, Argument(help="Without a size, as in SK or wishart:alpha=0.5.")],
    sizes: Annotated[str, Option(metavar="64,128", help="As they stand in the family's names.")],
    draws: Annotated[int, Option(help="Problems of each size.")] = 20,
    solvers: Annotated[str, Option(metavar="A,B", help="Ours or outside ones, as for compare.")] = "mars,sa",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The most for one solver on one draw.")] = 2.0,
    out: Out = Path("scaling"),
    seed: Seed = 0,
    threads: Threads = None,
    backend: Backend = "cpu",
    scheduler: Scheduler = None,
    replace: Replace = False,
) -> None:
    """Measure how the time to solution grows with size."""
    from mars.solvers.base import checked
    from mars.studies.comparison import check_contenders
    from mars.studies.scaling import check_family, run_scaling

    time_limit, draws = checked("--time-limit", time_limit, float, above=0), checked("--draws", draws, int, least=1)
    if not listed(sizes) or not all(map(str.isdecimal, listed(sizes))):
        raise ValueError(f"--sizes takes whole numbers, as in 64,128,256, not {sizes!r}")
    chosen = sorted(set(map(int, listed(sizes))))
    check_contenders(listed(solvers), {}, backend)
    check_family(family, chosen)
    with _study(out, threads, backend, seed, scheduler, afresh=replace, show=["scale"]) as runner:
        run_scaling(runner, family, chosen, draws, listed(solvers), time_limit)


def peers(
    instances: Names = None,
    solvers: Names = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For scouting one setting of a peer: 3. With --families: 2.")
    ] = None,
    out: Out = Path("reports/peers"),
    seed: Seed = 0,
    threads: Threads = None,
    families: Annotated[
        bool, Option("--families", help="Instead, the quality on the seeded families, by default on one thread.")
    ] = False,
    mqlib: Annotated[Path | None, Option(metavar="BINARY", help="Add three heuristics of a built MQLib.")] = None,
    replace: Replace = False,
) -> None:
    """Measure our solvers against dwave-samplers, OpenJij, simulated-bifurcation and MQLib."""
    from mars.running import outside
    from mars.solvers.base import checked
    from mars.studies import families as quality
    from mars.studies import peers as speed
    from mars.studies.comparison import check_contenders

    study: Any = quality if families else speed
    others = _among("solvers", solvers, list(outside.PEERS if families and solvers else study.PEERS))
    seconds = checked("--time-limit", 3 - families if time_limit is None else time_limit, float, above=0)
    check_contenders(others, {})
    others += outside.mqlib(mqlib) if mqlib else []
    problems = [mars.load(name) for name in (listed(instances) if instances else study.INSTANCES)]
    threads = 1 if families and threads is None else threads
    with _study(out, threads, "cpu", seed, afresh=replace, show=["families" if families else "peers"]) as runner:
        (quality.run_families if families else speed.run_peers)(runner, problems, others, seconds)


def records(
    instances: Names = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each problem and seed.")] = 30.0,
    out: Out = Path("reports/records"),
    seed: Seed = 0,
    threads: Threads = None,
    library: Annotated[str, Option(help="gset, with K2000, or another library such as biqmac.")] = "gset",
    seeds: Annotated[int, Option(help="Trials on each problem.")] = 1,
    replace: Replace = False,
) -> None:
    """Run auto on a library, against its best known values."""
    from mars.instances import suites
    from mars.instances.catalog import catalog
    from mars.solvers.base import checked
    from mars.studies.records import run_records

    known = suites() | {"gset": list(catalog())}
    if library not in known:
        raise ValueError(f"unknown library {library!r}; choose from {', '.join(known)}")
    names, seeds = _among("instances", instances, known[library]), checked("--seeds", seeds, int, least=1)
    time_limit = checked("--time-limit", time_limit, float, above=0)
    with _study(out, threads, "cpu", seed, afresh=replace, show=[f"records-{library}", "records"]) as runner:
        run_records(runner, library, names, time_limit, seeds)


def report(
    out: Out = Path("reports"),
    archive: Annotated[
        bool, Option("--archive", help="Also pack the store into a small file, from which this report renders too.")
    ] = False,
) -> None:
    """Write the report again from the store or its archive, without running anything."""
    from mars.store.database import open_store

    if archive:
        with open_store(out, create=False), open_store(out) as store:  # the first refuses a folder with no results
            store.write_archive()
    _render(out)


COMMANDS = (compare, scale, reproduce, report, peers, records)
