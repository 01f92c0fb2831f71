"""The arguments and the work of each ``cpotts`` command."""

import argparse
import functools
import math
import sys
from contextlib import suppress

from cpotts import __version__, _kernel
from cpotts.campaigns import archive, runner, verification
from cpotts.campaigns.summary import listing
from cpotts.formats.files import user_path
from cpotts.pictures._plain_style import plain_style
from cpotts.runs._parameters import PARTS
from cpotts.transitions import locate, request


def _announce(summary: str) -> None:
    with suppress(BrokenPipeError):  # the runs matter even if nobody reads this
        print(summary, flush=True)


def _run(args: argparse.Namespace) -> int:
    done = runner.run_campaign(
        args.campaign,
        args.out,
        args.workers,
        args.scheduler,
        checkpoint_seconds=args.checkpoint_seconds,
        progress=not args.quiet,
        announce=_announce,
    )
    print(f"{len(done)} runs finished in {args.out} ({done.cpu_seconds:.0f} CPU seconds in all)")
    return 0


def _status(args: argparse.Namespace) -> int:
    stored, plan = archive.read_folder(args.folder), archive.read_plan(args.folder)
    if not stored and not plan:
        raise archive.ArchiveError(
            f"no campaign in {args.folder}; give the folder that cpotts run had as --out"
        )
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


def _plot(args: argparse.Namespace) -> int:
    runs = archive.load_archive(args.folder)
    if len(archive.read_plan(args.folder)) > len(runs):
        print("cpotts: the campaign is unfinished; these are its finished runs", file=sys.stderr)
    for name in ("d", "q", "T", *PARTS):
        if wanted := getattr(args, name):
            if not (chosen := runs.select(**{name: wanted})):
                raise ValueError(
                    f"no run has {name} = {listing(wanted)}, only {listing(runs.values(name))}"
                )
            runs = chosen
    path = args.out or archive.as_folder(args.folder) / "campaign.png"
    with plain_style():
        # The other commands need not wait for Matplotlib.
        from cpotts.pictures.campaign import plot_campaign
        from cpotts.pictures.saving import save_picture

        save_picture(plot_campaign(runs), path)
    print(f"{len(runs)} runs drawn in {path}")
    return 0


def _locate(args: argparse.Namespace) -> int:
    found = locate(
        args.q,
        args.T,
        args.d,
        out=args.out,
        potential=args.potential,
        background=args.background,
        guess=args.guess,
        sizes=args.sizes,
        error=args.error,
        seed=args.seed,
        max_minutes=args.max_minutes,
        workers=args.workers,
        scheduler=args.scheduler,
        checkpoint_seconds=args.checkpoint_seconds,
        progress=not args.quiet,
        announce=None if args.quiet else functools.partial(print, file=sys.stderr),
    )
    print(found)
    picture = " and transition.png" if (args.out / "transition.png").exists() else ""
    print(f"{args.out} has the runs ({found.cpu_seconds:.0f} CPU seconds){picture}")
    return 0


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number >= 1, not {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if not math.isnan(seconds := float(text)):
            return seconds
    raise argparse.ArgumentTypeError(f"must be a number such as 2 or 0.5, not {text!r}")


def _number(text: str) -> float:
    with suppress(ValueError):
        return float(text)
    advice = "; write decimals with a point, not a comma" if "," in text else ""
    raise argparse.ArgumentTypeError(f"must be a number such as 2 or 0.5, not {text!r}{advice}")


def _add_place_of_work(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--out", type=user_path, required=True, metavar="DIR", help="the archive's folder"
    )
    where = command.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_count, metavar="N", help="cores to use (default: all)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")
    command.add_argument(
        "--checkpoint-seconds",
        type=_seconds,
        default=runner.CHECKPOINT_SECONDS,
        metavar="S",
        help="time between a run's checkpoints (default: %(default)s)",
    )
    command.add_argument("--quiet", action="store_true", help="show no progress bar")


def _add_locate(locate: argparse.ArgumentParser) -> None:
    locate.set_defaults(action=_locate)
    locate.add_argument(
        "--q", type=_number, required=True, help="the number of types, real and >= 1"
    )
    for flag, kind, default, meaning in (
        ("--T", _number, _kernel.NO_T, "the temperature"),
        ("--d", int, 2, "the dimension"),
        ("--error", _number, request.ERROR, "the standard error of z_c to reach"),
        ("--seed", int, 1, "the root seed"),
        ("--max-minutes", _number, request.MAX_MINUTES, "a cap on the CPU time, as guessed"),
    ):
        locate.add_argument(
            flag, type=kind, default=default, help=f"{meaning} (default: {default:g})"
        )
    locate.add_argument(
        "--potential",
        default="step",
        help='"step" (the default), "ramp", a text or CSV file with the columns r and phi, '
        'or shells as radius:height, such as "0.5:inf 1:0.6"',
    )
    locate.add_argument(
        "--background",
        help='a potential between all pairs, in the same forms: "0.5:inf" is a hard core',
    )
    locate.add_argument("--guess", type=_number, metavar="Z", help="roughly where z_c lies")
    locate.add_argument("--sizes", type=_number, nargs="+", metavar="L", help="the boxes' sides")
    _add_place_of_work(locate)


def _add_plot(plot: argparse.ArgumentParser) -> None:
    plot.set_defaults(action=_plot)
    plot.add_argument("folder", type=user_path, metavar="DIR")
    plot.add_argument(
        "--out",
        type=user_path,
        metavar="FILE",
        help="a .png, .pdf or .svg file (default: DIR/campaign.png)",
    )
    plot.add_argument("--q", type=_number, nargs="+", help="draw only these q")
    plot.add_argument("--T", type=_number, nargs="+", help="draw only these temperatures")
    plot.add_argument("--d", type=int, nargs="+", help="draw only these dimensions")
    plot.add_argument(
        "--potential",
        nargs="+",
        help="draw only these potentials, each as for locate or by its name in the export",
    )
    plot.add_argument("--field", nargs="+", help="draw only these fields, by name in the export")
    plot.add_argument("--background", nargs="+", help="draw only these backgrounds")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. The ``action`` of what it parses does the work and returns the status."""
    parser = argparse.ArgumentParser(prog="cpotts", description="The continuum Potts model.")
    parser.add_argument("--version", action="version", version=f"cpotts {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    run = commands.add_parser("run", help="do the runs of a campaign that are not yet finished")
    run.set_defaults(action=_run)
    run.add_argument("campaign", type=user_path, help="a TOML campaign file")
    _add_place_of_work(run)
    _add_locate(commands.add_parser("locate", help="find the transition and its order"))
    for name, action, summary in (
        ("status", _status, "say how far a campaign has come"),
        ("export", _export, "print a row of CSV for each finished run"),
        ("verify", _verify, "check the checksums and repeat a sample of the runs"),
    ):
        command = commands.add_parser(name, help=summary)
        command.set_defaults(action=action)
        command.add_argument("folder", type=user_path, metavar="DIR")
    command.add_argument("--sample", type=_count, default=5, help="runs to repeat (default: 5)")
    command.add_argument(
        "--seconds", type=_seconds, default=2.0, help="about how long to spend on each (default: 2)"
    )
    _add_plot(commands.add_parser("plot", help="draw density and largest cluster against z"))
    return parser
