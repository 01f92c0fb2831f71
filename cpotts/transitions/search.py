"""Grow a campaign in a folder until it answers the request."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import cpotts_kernel as ck
from cpotts import _kernel
from cpotts.analysis.statistics import Estimate
from cpotts.campaigns.archive import Archive, ArchiveError, read_plan
from cpotts.campaigns.campaign import parse_campaign, read_campaign
from cpotts.campaigns.runner import CHECKPOINT_SECONDS, Workplace, workplace
from cpotts.campaigns.summary import listing
from cpotts.formats import potentials
from cpotts.formats._warn import warn_caller
from cpotts.formats.files import SIGNATURE, refuse_foreign, write_atomically
from cpotts.pictures._plain_style import plain_style
from cpotts.runs._parameters import PARTS
from cpotts.transitions import _roles
from cpotts.transitions.plan import Step, least_minutes, next_step
from cpotts.transitions.request import ERROR, MAX_MINUTES, Request
from cpotts.transitions.survey import Survey
from cpotts.transitions.transition import Transition

CAMPAIGN, ANSWER, PICTURE = "campaign.toml", "transition.json", "transition.png"


def _write(path: Path, text: str) -> None:
    refuse_foreign(path)
    if not path.exists() or path.read_bytes() != text.encode():  # the disk may be full
        write_atomically(path, lambda file: file.write(text.encode()))


def _subject(model: ck.Model, seed: int) -> dict[str, object]:
    """Return what all runs of one search have in common."""
    parts = {name: part.name(part.stored(getattr(model, name))) for name, part in PARTS.items()}
    return {"q": model.q, "T": model.T, "d": model.d, "seed": seed, **parts}


def _earlier_campaign(place: Workplace, request: Request) -> str:
    """Return the text of the search that the folder holds, if it is of this model and seed."""
    folder = place.folder
    for name in (CAMPAIGN, ANSWER, PICTURE):
        refuse_foreign(folder / name)
    if not (folder / CAMPAIGN).exists():
        if place.stored or read_plan(folder):
            raise ArchiveError(
                f"{folder} holds runs but no {CAMPAIGN} of cpotts locate; choose another --out"
            )
        return ""
    asked = _subject(request.model(1), request.seed)
    for spec in read_campaign(folder / CAMPAIGN):
        for name, value in _subject(spec.model, spec.root_seed).items():
            if value != asked[name] and not (name == "q" and _roles.is_one_type(spec)):
                raise ArchiveError(
                    f"{folder} holds a search with {name} = {listing([value])}, "
                    f"not {listing([asked[name]])}; choose another --out"
                )
    return (folder / CAMPAIGN).read_text(encoding="utf-8")


def _news(survey: Survey, step: Step) -> str:
    known = ""
    if survey.has_estimate:
        known = f"z_c = {Estimate(survey.limit.value, survey.limit.error)} so far; "
    weighted = " weighted" if any(job.weights is not None for job in step.jobs) else ""
    sweeps = sum(job.burn_in + job.sweeps for job in step.jobs)
    sizes = listing(job.L for job in step.jobs)
    return f"{known}{sweeps:,}{weighted} sweeps at L = {sizes}, {step.purpose}"


def _no_answer(survey: Survey) -> str:
    message = (
        f"the cap of {survey.request.max_minutes:g} CPU minutes does not reach to the two boxes "
        f"that an estimate needs; the next runs need a cap of {least_minutes(survey):,.3g}. "
        "Raise --max-minutes to go on"
    )
    if survey.request.sizes:
        message += ", or give smaller sizes"
    return message


def _draw(found: Transition, path: Path) -> None:
    try:
        with plain_style():
            # Every command imports this module, and most need not wait for Matplotlib.
            from cpotts.pictures.saving import save_picture
            from cpotts.pictures.transition import plot_transition

            save_picture(plot_transition(found), path)
    except Exception as error:  # the answer matters more than its picture
        stale = "; the one that is there may show an earlier answer" if path.exists() else ""
        message = f"could not draw {path} ({type(error).__name__}: {error}){stale}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def locate(
    q: float,
    T: float = _kernel.NO_T,
    d: int = 2,
    *,
    out: str | Path | None = None,
    potential: ck.Potential | str | None = None,
    background: ck.Potential | str | None = None,
    guess: float | None = None,
    sizes: Sequence[float] | None = None,
    error: float = ERROR,
    seed: int = 1,
    max_minutes: float = MAX_MINUTES,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    progress: bool = False,
    announce: Callable[[str], object] | None = None,
) -> Transition:
    """Find the critical activity to one standard ``error``, and the order of the transition.

    The folder ``out``, if given, gets the runs, ``transition.json`` and ``transition.png``, and a
    later call goes on from them. ``max_minutes`` caps the CPU time of all runs, as guessed from
    their sizes. ``announce``, such as ``print``, is told of each round of runs, and ``progress``
    shows a bar for it. ``potential`` and ``background`` may also be a text or a file, as on the
    command line. It takes no field, since the balance needs equal types on a torus.

    A ``guess`` of z_c saves the search for it, and a poor one only costs time. With ``sizes``,
    those are the sides of the boxes, and the wrapping balance is the method.
    """
    shells = potentials.as_potential(potential), potentials.as_background(background)
    request = Request(q, T, d, error, seed, max_minutes, *shells, guess, sizes)  # type: ignore[arg-type]
    for name, part in zip(("potential", "background"), shells, strict=True):
        if T is _kernel.NO_T and (doubt := _kernel.cold_doubt(name, part)):
            warn_caller(doubt)
    with workplace(
        out, workers, scheduler, checkpoint_seconds=checkpoint_seconds, progress=progress
    ) as place:
        text = "" if out is None else _earlier_campaign(place, request)
        specs = parse_campaign(text) if text else []
        runs = place.run(specs) if specs else Archive(())
        text = text or f"# This file is {SIGNATURE} locate.\nseed = {request.seed}\n"
        survey = Survey(request, runs)
        while step := next_step(survey):
            place.refuse_read_only()
            if announce:
                announce(_news(survey, step))
            # The count serves as the replica, so that no two runs share a seed.
            for job in step.jobs:
                text += job.table(request, len(specs))
                specs.append(job.spec(request, len(specs)))
            if place.writable:
                _write(place.folder / CAMPAIGN, text)
            runs = place.run(specs)
            survey = Survey(request, runs, survey)
        if not survey.has_estimate:
            raise RuntimeError(_no_answer(survey))
        found = Transition.of(survey, runs.cpu_seconds)
        if place.writable:
            _write(place.folder / ANSWER, found.to_json())
            _draw(found, place.folder / PICTURE)
    return found
