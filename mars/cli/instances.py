"""`mars instances`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

app = Typer(help="The built-in problems.", rich_markup_mode=None)


@app.command("list")
def show(library: Annotated[str | None, Argument(help="Show this library's problems.")] = None) -> None:
    """List the G-set, the other libraries and the seeded families, or one library."""
    from tabulate import tabulate

    from mars.instances import suites
    from mars.instances.catalog import catalog
    from mars.instances.families import FAMILIES
    from mars.instances.libraries import LIBRARIES, members

    known = suites()
    if library is not None and library.lower() not in known:
        raise ValueError(f"unknown library {library!r}; choose from {', '.join(known)}")
    if library is not None and library.lower() != "gset":
        chosen = [members()[name] for name in known[library.lower()]]
        listed = [(m.name, m.n, m.goal, m.best_known, "yes" if m.proven else "no") for m in chosen]
        print(tabulate(listed, ["name", "variables", "goal", "best known", "proven"], disable_numparse=[0]), end="\n\n")
        print(*(f"{name}: {LIBRARIES[name].credit}" for name in dict.fromkeys(m.library for m in chosen)), sep="\n")
        return
    entries = [e for e in catalog().values() if library is None or e.name in known["gset"]]
    rows = [(e.name, e.recipe.family, e.recipe.n, e.recipe.m, e.best_known) for e in entries]
    print(tabulate(rows, ["name", "family", "vertices", "edges", "best known cut"]))
    if library is None:
        sizes = [(name, len(names), f"{names[0]} to {names[-1]}") for name, names in known.items()]
        print("", tabulate(sizes, ["library", "problems", "names"]), "", sep="\n")
        seeded = [
            (key + family.example, family.about, ",".join(f"{k}={v}" for k, v in {"seed": 0, **family.options}.items()))
            for key, family in FAMILIES.items()
        ]
        print(tabulate(seeded, ["seeded, of any size", "problem", "options, after a colon"]))


@app.command()
def get(
    names: Annotated[list[str] | None, Argument(metavar="NAME...")] = None,
    everything: Annotated[bool, Option("--all", help="The G-set and K2000.")] = False,
    folder: Annotated[Path | None, Option("--dir", help="Where to write; by default the cache.")] = None,
    download: Annotated[bool, Option("--download", help="Fetch the published files; do not rebuild them.")] = False,
    mirror: Annotated[str | None, Option(metavar="URL", help="Download each file from URL/NAME.")] = None,
) -> None:
    """Write problems' files as published. A library's name gives all of its problems."""
    from mars import paths
    from mars.instances import cache, suites
    from mars.instances.catalog import Entry, catalog, entry
    from mars.instances.download import download as fetch
    from mars.instances.libraries import members
    from mars.running.progress import Progress

    if bool(names) == everything:
        raise ValueError("give either names, as in `mars instances get G22`, or --all")
    if mirror and not download:
        raise ValueError("--mirror needs --download")
    wanted = [each for name in names or catalog() for each in suites().get(name.lower(), [name])]
    entries, folder = [members().get(name.lower()) or entry(name) for name in wanted], folder or paths.instance_cache()
    if download and not all(isinstance(each, Entry) for each in entries):
        raise ValueError("only the G-set and K2000 can be downloaded; drop --download to rebuild the others")
    with Progress() as display:
        for done, each in enumerate(entries):
            display.show(each.name, done / len(entries))
            if not isinstance(each, Entry):
                paths.write_atomically(folder / each.name, each.file_bytes())
            elif download or cache.cached(each, folder) is None:
                paths.write_atomically(folder / each.name, fetch(each, mirror) if download else cache.rebuild(each))
            print(folder / each.name)
