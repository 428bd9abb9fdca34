"""`regbench ui`."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from ..tracking.server import serving


@click.command("ui")
@click.option(
    "--out", type=click.Path(path_type=Path), default="results", show_default=True, help="The results folder."
)
@click.option("--port", type=click.IntRange(0, 65535), help="By default, the first free one from 5000.")
def command(out: Path, port: int | None) -> None:
    """Browse the runs in MLflow. The server listens on this machine only."""
    with suppress(KeyboardInterrupt), _stopping_as_on_ctrl_c(), serving(out, port) as server:
        for study, link in (server.links() or {"MLflow": server.address}).items():
            click.echo(f"{study}: {link}")
        click.echo("Press Ctrl-C to stop.")
        if server.process.wait():
            sys.exit("Error: MLflow's server stopped.")


@contextmanager
def _stopping_as_on_ctrl_c() -> Iterator[None]:
    """Otherwise the server would outlive a `kill`, or its terminal. `nohup` still holds."""
    stops = [stop for stop in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(stop) == signal.SIG_DFL]
    for stop in stops:
        signal.signal(stop, signal.default_int_handler)
    try:
        yield
    finally:
        for stop in stops:
            signal.signal(stop, signal.SIG_DFL)
