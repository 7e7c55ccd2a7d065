"""The `mars` command. Commands import what they need when they run, so that `--help` is instant."""

import gc
import sys
import warnings
from typing import Annotated, Any

import typer

from mars import __version__
from mars.cli import instances, solving, studies

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.add_typer(instances.app, name="instances")
for command in (solving.solve, solving.verify, *studies.COMMANDS):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """Ising and MAX-CUT heuristics, and a reproduction of the MARS paper."""
    if version or context.invoked_subcommand is None:
        print(f"mars-ising {__version__}" if version else context.get_help())
        raise typer.Exit


def _warn(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def run(arguments: list[str] | None = None) -> int:
    """Returns the exit status: 2 for a user's mistake, 130 after Ctrl-C."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            return app(arguments, prog_name="mars", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:  # as after `| head`
        return 0
    except OSError as error:
        message = f"{error.filename}: {error.strerror}; check the path" if error.filename else str(error)
    except MemoryError:
        message = "out of memory; use fewer --threads or a larger machine"
    except Exception as error:
        if hasattr(error, "format_message"):  # a usage error, whose class Typer does not export
            message = f"{error.format_message().rstrip('.')}; see --help"
        elif isinstance(error, ValueError):
            message = str(error)
        else:
            raise
    print(f"error: {' '.join(message.splitlines())}", file=sys.stderr)
    return 2


def main() -> None:
    # Starting makes a few hundred thousand lasting objects, and collecting among them would take a fifth of its time.
    gc.set_threshold(200_000, 5, 5)
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]  # as stderr does, on any code page
    status = run()
    gc.freeze()
    sys.exit(status)
