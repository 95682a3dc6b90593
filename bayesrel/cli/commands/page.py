from typing import Annotated

import typer

from bayesrel.cli import options as o


def app(
    port: Annotated[int | None, o.option("--port", "N", "By default 8765, or the next that is free.")] = None,
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Whether to open the browser.")] = True,
) -> None:
    """Open a page in the browser that leads from a spreadsheet to a verdict.

    The page runs on this machine alone, until you press Ctrl-C.

    \b
    Example:
      bayesrel app
    """
    from bayesrel.app.serving import serve

    serve(port, browser)
