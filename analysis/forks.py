"""Shares out independent work among forked processes."""

import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from multiprocessing import get_context
from multiprocessing.connection import Connection
from typing import Any

Work = Callable[[Iterable[int]], dict[int, Any]]  # the results for these places in a list


def side_by_side(work: Work, places: Sequence[int], count: int) -> dict[int, Any]:
    """Each process takes its next place from a pipe.

    A pool's workers would wait for ever, holding the study's locks, if this process were killed.
    """
    queue, end = os.pipe()
    with os.fdopen(end, "wb") as file:
        file.write(b"".join(place.to_bytes(4) for place in places))
    taken = map(int.from_bytes, iter(partial(os.read, queue, 4), b""))
    context, helpers = get_context("fork"), []
    try:
        for _ in range(1, count):
            reader, writer = context.Pipe(duplex=False)
            process = context.Process(target=_help, args=(work, taken, reader, writer))
            process.start()
            writer.close()
            helpers.append((process, reader))
        done = work(taken)
        for _, reader in helpers:
            try:
                answer = reader.recv()
            except EOFError:
                answer = ChildProcessError("a helping process was killed")
            if isinstance(answer, BaseException):
                raise answer
            done |= answer
        return done
    finally:
        os.close(queue)
        for process, _ in helpers:
            process.kill()
            process.join()


def _help(work: Work, places: Iterable[int], reader: Connection, writer: Connection) -> None:
    reader.close()
    try:
        writer.send(work(places))
    except (Exception, KeyboardInterrupt) as error:
        writer.send(error)
