"""The ``cpotts`` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from cpotts_study import archive, runner, verification


def _run(args: argparse.Namespace) -> int:
    done = runner.run_campaign(
        args.campaign,
        args.out,
        args.workers,
        args.scheduler,
        checkpoint_seconds=args.checkpoint_seconds,
        progress=not args.quiet,
    )
    print(f"{len(done)} runs finished in {args.out} ({done.cpu_seconds:.0f} CPU seconds in all)")
    return 0


def _status(args: argparse.Namespace) -> int:
    stored, plan = archive.read_folder(args.folder), archive.read_plan(args.folder)
    if not stored and not plan:
        raise archive.ArchiveError(f"no campaign in {args.folder}")
    total, begun = len({*stored, *plan}), [r for r in stored.values() if not r.finished]
    print(
        f"{len(stored) - len(begun)} of {total} runs finished, {len(begun)} begun, "
        f"{total - len(stored)} waiting; "
        f"{sum(r.cpu_seconds for r in stored.values()):.0f} CPU seconds so far"
    )
    for result in begun:
        print(f"  {result.done} of {result.spec.length} sweeps: {result.spec}")
    return 0


def _verify(args: argparse.Namespace) -> int:
    runs = archive.load_archive(args.folder)
    print(f"{len(runs)} checksums match")
    failures = 0
    for result in verification.sample(runs, args.sample):
        verdict = verification.rerun(result, args.seconds)
        failures += not verdict.passed
        print(f"{'ok' if verdict.passed else 'FAILED'}: {result.spec}: {verdict.message}")
    return 1 if failures else 0


def _export(args: argparse.Namespace) -> int:
    table = archive.load_archive(args.folder).table()
    if (table["q"] % 1 == 0).all():
        table["q"] = table["q"].astype(int)
    if len(archive.read_plan(args.folder)) > len(table):
        print("cpotts: the campaign is unfinished; these are its finished runs", file=sys.stderr)
    table.to_csv(sys.stdout, index=False, lineterminator="\n")
    return 0


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number >= 1, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cpotts", description="Continuum Potts campaigns.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    run = commands.add_parser("run", help="do the runs of a campaign that are not yet finished")
    run.set_defaults(action=_run)
    run.add_argument("campaign", type=Path, help="a TOML campaign file")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="the archive's folder")
    where = run.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_count, metavar="N", help="cores to use (default: all)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")
    run.add_argument(
        "--checkpoint-seconds",
        type=float,
        default=runner.CHECKPOINT_SECONDS,
        metavar="S",
        help="time between a run's checkpoints (default: %(default)s)",
    )
    run.add_argument("--quiet", action="store_true", help="show no progress bar")
    for name, action, summary in (
        ("status", _status, "say how far a campaign has come"),
        ("export", _export, "print a row of CSV for each finished run"),
        ("verify", _verify, "check the checksums and repeat a sample of the runs"),
    ):
        command = commands.add_parser(name, help=summary)
        command.set_defaults(action=action)
        command.add_argument("folder", type=Path, metavar="DIR")
    command.add_argument("--sample", type=_count, default=5, help="runs to repeat (default: 5)")
    command.add_argument(
        "--seconds", type=float, default=2.0, help="about how long to spend on each (default: 2)"
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(argv)
    try:
        return args.action(args)
    except KeyboardInterrupt:
        print("cpotts: interrupted; the same command goes on from here", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OSError, ValueError) as error:
        print(f"cpotts: {error}", file=sys.stderr)
        return 1
