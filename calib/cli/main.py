"""The `calib` command. Exit 0 on success, 2 for bad input, 3 for a fit that did not converge."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from calib.cli import analysis, browser, catalogue, datasets, mechanics
from calib.cli.options import with_shared
from calib.errors import CalibError
from calib.notices.wording import read_in
from calib.version import __version__

_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,
    "no_args_is_help": True,
}

app = typer.Typer(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}, **_PLAIN)
for command in (
    browser.app,
    analysis.run,
    analysis.fit,
    analysis.compare,
    analysis.predict,
    analysis.eta,
    analysis.factor,
    analysis.design,
    mechanics.sweep,
    mechanics.pullout,
    mechanics.crack_widths,
    catalogue.simulate,
    catalogue.formulas,
):
    app.command()(with_shared(command))

datasets_app = typer.Typer(help="List, show, check and add datasets, or get a blank template.", **_PLAIN)
for action in (datasets.list_, datasets.show, datasets.check, datasets.template, datasets.add):
    datasets_app.command(action.__name__.rstrip("_"))(with_shared(action))
app.add_typer(datasets_app, name="datasets")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"calib {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Refit, compare and set factors for the empirical formulas of cracking in reinforced concrete."""


def main(arguments: Sequence[str] | None = None) -> None:
    os.environ.setdefault("MPLBACKEND", "agg")
    # Importing SciPy and pandas makes many lasting objects, which the collector would keep scanning.
    gc.set_threshold(50_000)
    # Its last scan of them, as the process ends, would be a fifth of a short command.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows defaults to a code page that has no η; JSON is UTF-8 in any case.
        sys.stdout.reconfigure(encoding=sys.stdout.encoding if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        with read_in("terminal"):
            app(arguments, prog_name="calib")
    except CalibError as error:
        from calib.report.table import printable

        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        print(
            f"Error: {error.filename or 'The system'}: {error.strerror}. Check the path and its permissions.",
            file=sys.stderr,
        )
        sys.exit(CalibError.exit_code)
