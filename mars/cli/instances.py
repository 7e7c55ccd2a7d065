"""`mars instances`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

app = Typer(help="The G-set and K2000.", rich_markup_mode=None)


@app.command("list")
def show() -> None:
    """List the built-in instances."""
    from tabulate import tabulate

    from mars.instances.catalog import catalog

    rows = [(e.name, e.recipe.family, e.recipe.n, e.recipe.m, e.best_known) for e in catalog().values()]
    print(tabulate(rows, ["name", "family", "vertices", "edges", "best known cut"]))
    print("\nSeeded, of any size: SK500, SK1000, SK2000, SK300:seed=3,dist=gaussian, random800:degree=6,weights=unit,")
    print("planar800:seed=1, torus20x40, complete500")


@app.command()
def get(
    names: Annotated[list[str] | None, Argument(metavar="NAME...")] = None,
    everything: Annotated[bool, Option("--all", help="All 72 graphs.")] = False,
    folder: Annotated[Path | None, Option("--dir", help="Where to write; by default the cache.")] = None,
    download: Annotated[bool, Option("--download", help="Fetch the published files; do not rebuild them.")] = False,
    mirror: Annotated[str | None, Option(metavar="URL", help="Download each file from URL/NAME.")] = None,
) -> None:
    """Write graph files, byte for byte as published."""
    from mars import paths
    from mars.instances import cache
    from mars.instances.catalog import catalog, entry
    from mars.instances.download import download as fetch
    from mars.running.progress import Progress

    if bool(names) == everything:
        raise ValueError("give either names, as in `mars instances get G22`, or --all")
    if mirror and not download:
        raise ValueError("--mirror needs --download")
    entries, folder = [entry(name) for name in names or catalog()], folder or paths.instance_cache()
    with Progress() as display:
        for done, wanted in enumerate(entries):
            display.show(wanted.name, done / len(entries))
            if download or cache.cached(wanted, folder) is None:
                paths.write_atomically(
                    folder / wanted.name, fetch(wanted, mirror) if download else cache.rebuild(wanted)
                )
            print(folder / wanted.name)
