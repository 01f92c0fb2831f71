"""Remake the book's data under _build/reproduced, and say whether they are the committed ones.

The verdicts of all sittings gather in _build/reproduced/verdicts.json, and the status is 1 if any
of them is "differs". After an interruption the same command goes on.
"""

import argparse
import difflib
import functools
import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from cpotts.cli import _exit_at_once
from cpotts_study.book_data import ROOT, _need_checkout
from cpotts_study.reproduce import _verdicts
from cpotts_study.reproduce._remaking import (
    KERNEL_SHA256,
    SURVEYS,
    TABLES,
    Remaker,
)
from cpotts_study.reproduce._verdicts import DIFFERS, SAME, Verdict
from cpotts_study.scaling import searches

_ALL_SEARCHES = "searches"
_Tasks = dict[str, Callable[[], list[Verdict]]]


def _searches(remaker: Remaker) -> _Tasks:
    listed = remaker.data / "searches" / "requests.csv"
    requests = searches._read_requests(listed) if listed.exists() else []
    named = {searches.folder(request).name: request for request in requests}
    return {name: functools.partial(remaker.search, name, named[name]) for name in named}


def _tasks(remaker: Remaker) -> _Tasks:
    names = sorted(path.stem for path in remaker.data.glob("*.toml"))
    campaigns: _Tasks = {name: functools.partial(remaker.campaign, name) for name in names}
    present = (name for name in SURVEYS if (remaker.data / name).is_dir())
    surveys: _Tasks = {name: functools.partial(remaker.survey, name) for name in present}
    return campaigns | _searches(remaker) | surveys | {TABLES: remaker.tables}


def _chosen(typed: Sequence[str], known: list[str], every_search: list[str]) -> list[str]:
    """Return the names asked for, each once, and the tables last since they read the rest."""
    names = []
    for word in typed:
        name = Path(word).name.removesuffix(".toml")  # a path will do
        if name not in (options := [*known, _ALL_SEARCHES]):
            guess = difflib.get_close_matches(name, options, 1)
            question = f"; did you mean {guess[0]!r}?" if guess else ""
            raise ValueError(f"unknown name {word!r}{question} (valid: {', '.join(options)})")
        names += every_search if name == _ALL_SEARCHES else [name]
    return sorted(dict.fromkeys(names if typed else known), key=lambda name: name == TABLES)


def _described(verdict: Verdict) -> str:
    facts = f"{verdict.runs:,} runs, {verdict.sweeps:,} sweeps, {verdict.cpu_seconds:,.0f} CPU s"
    if verdict.kind == "table":
        facts = f"from remade data for {len(verdict.remade_inputs)} of the archives"
    if verdict.kernel_sha256 != KERNEL_SHA256:
        facts += f", by another kernel ({verdict.kernel_sha256[:12]})"
    word = DIFFERS.upper() if verdict.verdict == DIFFERS else verdict.verdict
    lines = [f"{word:8}{verdict.name:24} {facts}", *verdict.differences]
    if more := verdict.difference_count - len(verdict.differences):
        lines.append(f"and {more:,} more")
    return "\n          ".join(lines)


def _summarise(remaker: Remaker, known: list[str]) -> int:
    """Print the verdicts that still hold and what awaits one, and return the exit status."""
    recorded = _verdicts.read(remaker.record)
    tables = [name for name, verdict in recorded.items() if verdict.kind == "table"]
    expected = [name for name in known if name != TABLES] + (tables or [TABLES])
    held = [recorded[n] for n in expected if n in recorded and recorded[n].is_current(remaker.root)]
    waiting = [name for name in expected if name not in {verdict.name for verdict in held}]
    print("Verdicts so far:", *map(_described, held), sep="\n")
    for reason, names in (
        ("Changed since they were compared", [name for name in waiting if name in recorded]),
        ("Not compared yet", [name for name in waiting if name not in recorded]),
    ):
        if names:
            print(f"{reason}: {' '.join(names)}")
    same = sum(verdict.verdict == SAME for verdict in held)
    print(f"Same: {same}. Different: {len(held) - same}. Without a verdict: {len(waiting)}.")
    if recorded:
        print(f"The record is {remaker.record}")
    return int(same < len(held))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"python -m {__package__}.reproduction", description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"a campaign, a search's folder, {_ALL_SEARCHES}, {', '.join(SURVEYS)} or {TABLES}; "
        "by default all",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, help="threads; by default one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster, for the runs")
    parser.add_argument("--report", action="store_true", help="only show the verdicts so far")
    return parser


def _reproduce(options: argparse.Namespace, root: Path) -> int:
    _need_checkout()
    if options.workers is not None and options.workers < 1:
        raise ValueError(f"--workers must be at least 1, not {options.workers}")
    remaker = Remaker(root, options.workers, options.scheduler)
    tasks = _tasks(remaker)
    names = _chosen(options.names, list(tasks), list(_searches(remaker)))
    if not options.report:
        _verdicts.read(remaker.record)  # if it is damaged, say so before hours of work
        for number, name in enumerate(names, 1):
            print(f"{name} ({number} of {len(names)})", flush=True)
            verdicts = tasks[name]()
            _verdicts.add(remaker.record, verdicts)
            print(*map(_described, verdicts), "", sep="\n", flush=True)
    return _summarise(remaker, list(tasks))


def main(argv: Sequence[str] | None = None, root: Path = ROOT) -> int:
    """Return 0 if nothing differs, 1 if something does, and 2 if the work could not be done."""
    options = _parser().parse_args(argv)
    try:
        return _reproduce(options, root)
    except (OSError, ValueError, RuntimeError, MemoryError) as error:
        print(f"reproduction: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nreproduction: interrupted; the same command goes on", file=sys.stderr)
        return 130


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)  # Dask logs tracebacks for failures that get a line here
    _exit_at_once(main())
