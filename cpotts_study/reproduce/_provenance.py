"""The tables of the provenance page: each figure's source, each campaign, and their remaking."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import jupytext

from cpotts_study.book_data import DATA, ROOT, archived
from cpotts_study.paper import dissociation_survey
from cpotts_study.reproduce import _verdicts
from cpotts_study.reproduce._remaking import _CELLS, _RUNS, _SEARCH, KERNEL_SHA256, SURVEYS
from cpotts_study.reproduce._verdicts import SAME, Verdict
from cpotts_study.scaling import lattice, searches
from cpotts_study.site.figures import markdown_table

#: The published verdicts of ``make reproduce``.
RECORD = DATA / "reproduction.json"
_DRAWN_BY = {"phases": "explorer", "phase_diagram": "phase_pictures", "cells": "kernel_drawing"}
_COMPARED = {"campaigns": _RUNS, "searches": _SEARCH, "surveys": _CELLS, "result tables": _CELLS}


def _list_table(header: Sequence[str], rows: Iterable[Sequence[object]], options: str) -> str:
    """Unlike a Markdown table's, its cells can hold several paragraphs and the target of a link."""
    body = "".join(
        f"{'  -' if column else '* -'} {textwrap.indent(str(cell), '    ').lstrip()}".rstrip()
        + "\n"
        for row in (header, *rows)
        for column, cell in enumerate(row)
    )
    return f"```{{list-table}}\n:header-rows: 1\n{options}\n\n{body}```\n"


def _download(name: str, path: Path) -> str:
    return f"{{download}}`{name} <../{path.relative_to(ROOT).as_posix()}>`"


def _recipe(chapter: str, data: list[str]) -> str:
    """Say what draws a chapter's figure from which data, and which commands remake both."""
    tables = [
        name for name in data if (DATA / f"{name}.csv").exists() and not (DATA / name).is_dir()
    ]
    campaigns = [name for name in data if name not in tables]
    links = [f"[`{name}`](#campaign-{name})" for name in campaigns]
    links += [_download(f"{name}.csv", DATA / f"{name}.csv") for name in tables]
    notebook = _download(f"{chapter}.ipynb", ROOT / "notebooks" / f"{chapter}.ipynb")
    lines = [
        f"Drawn by {notebook} from {', '.join(links)}." if data else f"Simulated in {notebook}."
    ]
    lines.append("Figure: `make sync`" if tables else f"Figure: `make sync CHAPTERS={chapter}`")
    if campaigns:
        lines.append(f'Data: `make reproduce CAMPAIGNS="{" ".join(campaigns)}"`')
    return "\n\n".join(lines)


def _figure_sources() -> Iterator[tuple[str, str]]:
    """Yield each figure's name and how it is made, in the book's order."""
    for page in re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text()):
        if (ROOT / f"{page}.md").exists():
            text = (ROOT / f"{page}.md").read_text(encoding="utf-8")
            for picture, name in re.findall(r"\{figure\} generated/(\w+).png\n:name: (\S+)", text):
                file = f"{_DRAWN_BY[picture]}.py"
                module = _download(file, ROOT / "cpotts_study" / "site" / file)
                yield name, f"Drawn by {module}.\n\nFigure: `make sync`"
            continue
        for cell in (
            jupytext.read(ROOT / f"{page}.py").cells if page.startswith("notebooks/") else ()
        ):
            if "campaigns" in cell.metadata:
                recipe = _recipe(page.partition("/")[2], cell.metadata["campaigns"])
                yield f"fig-{cell.metadata.figure}", recipe


def figure_table() -> str:
    """Return a row for each figure, with the commands that a reader of its caption looks for."""
    rows = ((f"(source-{name})=\n{{numref}}`{name}`", how) for name, how in _figure_sources())
    return _list_table(("figure", "how it is made"), rows, ":class: longtable sources")


def current_verdicts(record: Path = RECORD, root: Path = ROOT) -> dict[str, Verdict]:
    """Leave out the verdicts on files that have changed since."""
    return {name: v for name, v in _verdicts.read(record).items() if v.is_current(root)}


def outcome(verdicts: dict[str, Verdict], *names: str) -> str:
    """Return one verdict on all of these archives."""
    found = [verdicts[name].verdict for name in names if name in verdicts]
    if _verdicts.DIFFERS in found:
        return f"**{_verdicts.DIFFERS}**"
    return SAME if len(found) == len(names) else "not compared"


def _campaign(name: str, settings: str) -> str:
    """Return the target of the figures' links, and a link to the file that defines the runs."""
    return f"(campaign-{name})=\n{_download(name, DATA / settings)}"


def campaign_table(verdicts: dict[str, Verdict]) -> str:
    campaigns = {path.stem: archived(path.stem) for path in sorted(DATA.glob("*.toml"))}
    searched = {searches.folder(r).name: searches.runs(r) for r in searches.requests()}
    searching = sum(runs.cpu_seconds for runs in searched.values()) / 60
    minutes = searching + sum(runs.cpu_seconds for runs in campaigns.values()) / 60
    rows: list[tuple[object, ...]] = [
        (
            _campaign(name, f"{name}.toml"),
            runs[0].spec.root_seed,
            len(runs),
            f"{runs.cpu_seconds / 60:.1f}",
            outcome(verdicts, name),
        )
        for name, runs in campaigns.items()
    ]
    count = sum(map(len, searched.values()))
    requests = _campaign("searches", "searches/requests.csv")
    rows += [
        (requests, searches.SEED, count, f"{searching:.1f}", outcome(verdicts, *searched)),
        ("all of these", "", "", f"{minutes:.0f}", ""),
    ]
    for name, seed, cost in (
        ("dissociation", dissociation_survey.settings()["seed"], 40),
        ("lattice", lattice.settings()["seed"], 25),
    ):
        survey = _campaign(name, f"{name}/survey.toml")
        rows.append((survey, seed, "", f"about {cost}; not recorded", outcome(verdicts, name)))
    header = ("campaign", "root seed", "runs", "CPU minutes", "remade")
    return _list_table(header, rows, ":class: longtable")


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
