"""The ``cpotts`` command as a process: its messages, its exit status and Ctrl-C."""

import logging
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, NoReturn

from cpotts.formats import files


def _say(message: object) -> None:
    print(f"cpotts: {message}", file=sys.stderr)


def _show_warning(message: Warning | str, *_where: Any, **_how: Any) -> None:
    _say(f"warning: {message}")


def _execute(argv: Sequence[str]) -> int:
    try:
        # These take seconds to import, during which Ctrl-C must already work.
        from cpotts.campaigns.campaign import CampaignWarning
        from cpotts.commands import build_parser

        args = build_parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.simplefilter("always", CampaignWarning)
            warnings.showwarning = _show_warning
            status = args.action(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError as error:
        _say(f"out of memory: {error}" if str(error) else "out of memory")
    except (OSError, ValueError, RuntimeError) as error:
        _say(error)
    return 1


def _execute_in_thread(argv: Sequence[str]) -> int:
    """Keep the main thread free for Ctrl-C, which LLVM, HDF5 and jitted code do not hear."""
    status: Future[int] = Future()

    def work() -> None:
        try:
            status.set_result(_execute(argv))
        except BaseException as error:
            status.set_exception(error)

    thread = threading.Thread(target=work, name="cpotts command", daemon=True)
    thread.start()
    while not wait([status], 0.1).done:
        pass
    thread.join()
    return status.result()


def _exit_at_once(status: int) -> NoReturn:
    """Skip Python's shutdown, which would free code that other threads are still running."""
    try:
        files.writing.acquire(timeout=1)
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
    finally:
        os._exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status.

    Without ``argv`` it is the program itself, and ends the process if work is left running.
    """
    is_program = argv is None
    arguments = sys.argv[1:] if argv is None else argv
    if is_program:  # Dask logs tracebacks for the failures that we report in a line
        logging.disable(logging.CRITICAL)
    try:
        status = _execute_in_thread(arguments) if is_program else _execute(arguments)
    except KeyboardInterrupt:
        resumes = bool({"run", "locate"} & set(arguments[:1]))
        if resumes and "--quiet" not in arguments:
            print(file=sys.stderr)  # ends the progress bar's line
        advice = "; the same command goes on from the last checkpoints" if resumes else ""
        _say(f"interrupted{advice}")
        status = 130
    if is_program and any(thread.name.startswith("cpotts ") for thread in threading.enumerate()):
        _exit_at_once(status)
    return status
