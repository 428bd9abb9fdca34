"""Snakemake's process. It loads while the study is planned, and starts when a byte comes through the gate."""

import gc
import os
import sys
from contextlib import suppress
from importlib import import_module

from ..launch import _command
from ..workspace import Workspace


def main(gate: str, folder: str, *flags: str) -> None:
    gc.disable()  # while loading, collections find nothing and take a fifth of the time
    from snakemake import cli

    cli.get_argument_parser()  # which loads Snakemake's plug-ins
    with suppress(ImportError):
        import_module("smart_open")  # with which it reads a Snakefile
    gc.freeze()
    gc.enable()
    if os.read(int(gate), 1):
        sys.argv = _command(Workspace(folder), list(flags))[3:]
        cli.main()


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
