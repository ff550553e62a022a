"""`vdstools serve`."""

import click

from vdstools.cli.console import Console
from vdstools.cli.shared_options import ANY_PATH, Command, loudness_options, option
from vdstools.errors import import_extra


@click.command(
    "serve", cls=Command, short_help="Serve the traces of the VDS files in a folder over HTTP.", no_args_is_help=True
)
@click.argument("folder", type=ANY_PATH, metavar="DIR")
@option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@option(
    "--port",
    default=8080,
    show_default=True,
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port; 0 takes a free one.",
)
@loudness_options
@click.pass_obj
def command(console: Console, folder: str, host: str, port: int) -> int:
    """Serve the VDS files under DIR with the seismictraces protocol. It is read-only, and has no authentication."""
    for module in ("starlette", "uvicorn"):
        import_extra(module, "serve", "vdstools serve")
    from vdstools.serve.server import serve  # This needs the extra that was just checked for.

    def announce(url: str) -> None:
        console.summary([f"Serving {folder} at {url}"])

    serve(folder, host, port, announce, logs_requests=console.is_verbose)
    return 0
