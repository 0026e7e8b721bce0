"""`calib app`."""

from typing import Annotated

import typer

from calib.cli.options import argument, option


def app(
    file: Annotated[
        str | None, argument("A spreadsheet, a dataset id, or the zip of an earlier study.", "[FILE]")
    ] = None,
    port: Annotated[int | None, typer.Option(help="Default: any that is free.", min=0, max=65535, metavar="N")] = None,
    no_browser: Annotated[bool, option("Only print the address.", None, "--no-browser")] = False,
) -> None:
    """Go from a spreadsheet to a report in the browser."""
    from calib.app.server import serve

    serve(file, port or 0, open_browser=not no_browser)
