"""The tables of the provenance page: each figure's source, each campaign, and their remaking."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import jupytext

from cpotts_study.book_data import DATA, ROOT, archived
from cpotts_study.paper import dissociation_survey
from cpotts_study.reproduce import _verdicts
from cpotts_study.reproduce._remaking import _CELLS, _RUNS, _SEARCH, KERNEL_SHA256, SURVEYS
from cpotts_study.reproduce._verdicts import SAME, Verdict
from cpotts_study.scaling import lattice, searches
from cpotts_study.site.figures import markdown_table

#: A copy of the record that ``make reproduce`` left in a separate clone.
RECORD = DATA / "reproduction.json"
_DRAWN_BY = {"phases": "explorer", "phase_diagram": "phase_pictures", "cells": "kernel_drawing"}
_COMPARED = {"campaigns": _RUNS, "searches": _SEARCH, "surveys": _CELLS, "result tables": _CELLS}


def _figure_sources() -> Iterator[tuple[str, str, str]]:
    """Yield each figure's name, what draws it and what that reads, in the book's order."""
    for page in re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text()):
        if page.startswith("book/"):
            text = (ROOT / f"{page}.md").read_text(encoding="utf-8")
            for picture, name in re.findall(r"\{figure\} generated/(\w+).png\n:name: (\S+)", text):
                yield name, f"`{_DRAWN_BY[picture]}.py`", "stored by `make sync`"
            continue
        for cell in jupytext.read(ROOT / f"{page}.py").cells:
            if "campaigns" in cell.metadata:
                names = ", ".join(f"`{name}`" for name in cell.metadata["campaigns"])
                notebook = f"{{download}}`{page.partition('/')[2]} <../{page}.ipynb>`"
                yield f"fig-{cell.metadata.figure}", notebook, names or "live"


def figure_table() -> str:
    """Return a list table, since each row needs a target for its caption's link."""
    rows = "".join(
        f"* - (source-{name})=\n    {{numref}}`{name}`\n  - {drawer}\n  - {data}\n"
        for name, drawer, data in _figure_sources()
    )
    options = ":header-rows: 1\n:widths: 1 2 3\n:class: longtable\n"
    return f"```{{list-table}}\n{options}\n* - figure\n  - drawn by\n  - campaigns\n{rows}```\n"


def current_verdicts(record: Path = RECORD, root: Path = ROOT) -> dict[str, Verdict]:
    """Leave out the verdicts on files that have changed since."""
    return {name: v for name, v in _verdicts.read(record).items() if v.is_current(root)}


def outcome(verdicts: dict[str, Verdict], *names: str) -> str:
    """Return one verdict on all of these archives."""
    found = [verdicts[name].verdict for name in names if name in verdicts]
    if _verdicts.DIFFERS in found:
        return f"**{_verdicts.DIFFERS}**"
    return SAME if len(found) == len(names) else "not compared"


def campaign_table(verdicts: dict[str, Verdict]) -> str:
    campaigns = {path.stem: archived(path.stem) for path in sorted(DATA.glob("*.toml"))}
    searched = {searches.folder(r).name: searches.runs(r) for r in searches.requests()}
    searching = sum(runs.cpu_seconds for runs in searched.values()) / 60
    minutes = searching + sum(runs.cpu_seconds for runs in campaigns.values()) / 60
    rows: list[tuple[object, ...]] = [
        (
            f"`{name}`",
            runs[0].spec.root_seed,
            len(runs),
            f"{runs.cpu_seconds / 60:.1f}",
            outcome(verdicts, name),
        )
        for name, runs in campaigns.items()
    ]
    count = sum(map(len, searched.values()))
    rows += [
        ("`searches`", searches.SEED, count, f"{searching:.1f}", outcome(verdicts, *searched)),
        ("all of these", "", "", f"{minutes:.0f}", ""),
    ]
    rows += [
        (f"`{name}`", seed, "", f"about {cost}; not recorded", outcome(verdicts, name))
        for name, seed, cost in (
            ("dissociation", dissociation_survey.settings()["seed"], 40),
            ("lattice", lattice.settings()["seed"], 25),
        )
    ]
    header = ("campaign", "root seed", "runs", "CPU minutes", "remade")
    return markdown_table(dict(zip(header, row, strict=True)) for row in rows)


def _made_with(verdicts: list[Verdict]) -> str:
    def used(package: str) -> str:
        return " or ".join(sorted({v[package] for one in verdicts for v in one.versions}))

    is_todays = all(verdict.kernel_sha256 == KERNEL_SHA256 for verdict in verdicts)
    return (
        f"{'this' if is_todays else 'another'} version of the kernel, Python {used('python')}, "
        f"NumPy {used('numpy')} and Numba {used('numba')}"
    )


def names_by_kind(result_files: Iterable[str]) -> dict[str, list[str]]:
    """Return everything that can get a verdict."""
    return {
        "campaigns": sorted(path.stem for path in DATA.glob("*.toml")),
        "searches": [searches.folder(request).name for request in searches.requests()],
        "surveys": list(SURVEYS),
        "result tables": [Path(file).name for file in result_files],
    }


def reproduction_summary(verdicts: dict[str, Verdict], names: dict[str, list[str]]) -> str:
    def row(kind: str) -> dict[str, object]:
        alike = [verdicts[name] for name in names[kind] if name in verdicts]
        same = sum(verdict.verdict == SAME for verdict in alike)
        return {
            "data": kind,
            "what is compared": _COMPARED[kind],
            "same": same,
            "different": len(alike) - same,
            "not compared": len(names[kind]) - len(alike),
        }

    table, found = markdown_table(map(row, names)), list(verdicts.values())
    if not found:
        return table
    runs, hours = sum(v.runs for v in found), sum(v.cpu_seconds for v in found) / 3600
    return (
        f"{table}\nThe {runs:,} runs took {hours:.1f} CPU hours, up to "
        f"{max(v.date for v in found)}, with {_made_with(found)}.\n"
    )
