"""Remake one archive, or the result tables, under ``_build/reproduced``, and give the verdict."""

import datetime
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock

import cpotts_kernel as ck
from cpotts.analysis.results import package_versions
from cpotts.campaigns.archive import ARCHIVE, Archive, ArchiveError, load_archive, write_archive
from cpotts.campaigns.campaign import read_campaign
from cpotts.campaigns.runner import workplace
from cpotts.formats._system import is_watched
from cpotts.formats.files import write_atomically
from cpotts.transitions.plan import next_step
from cpotts.transitions.request import Request
from cpotts.transitions.search import ANSWER, CAMPAIGN
from cpotts.transitions.survey import Survey
from cpotts.transitions.transition import Transition
from cpotts_study.paper import dissociation_survey
from cpotts_study.reproduce import _differences, _verdicts
from cpotts_study.reproduce._verdicts import Verdict, digest
from cpotts_study.scaling import lattice

#: Taken at once, since the file may change during a long run.
KERNEL_SHA256 = digest(Path(ck.__file__))
#: The data that no campaign makes, by their folder, and the modules that make them.
SURVEYS: dict[str, Any] = {"dissociation": dissociation_survey, "lattice": lattice}
TABLES = "tables"
_RUNS = "every array of every run that the campaign file lists, bit for bit"
_SEARCH = (
    f"{_RUNS}; that locate asks for no more; and its answer from them, to one part in "
    f"{1 / _differences.ANSWER_TOLERANCE:,.0f}. Its choice of those runs was not repeated"
)
_CELLS = "every cell, to the last printed digit"
_PRINT_TABLES = (
    "import json; from cpotts_study.site import tables; print(json.dumps(tables.results()))"
)


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def _in_answer(request: Request, runs: Archive, path: Path) -> Iterator[str]:
    survey = Survey(request, runs)
    if next_step(survey) or not survey.has_estimate:
        yield "locate would not stop at these runs"
        return
    remade = json.loads(Transition.of(survey, runs.cpu_seconds).to_json())
    try:
        yield from _differences.in_answer(path.name, json.loads(_text(path)), remade)
    except json.JSONDecodeError as error:
        yield f"{path.name} is missing or damaged ({error})"


@dataclass(frozen=True)
class Remaker:
    """A checkout, which is only read outside ``_build``, and who does the runs."""

    root: Path
    workers: int | None = None
    scheduler: str | None = None

    @property
    def data(self) -> Path:
        return self.root / "notebooks" / "data"

    @property
    def record(self) -> Path:
        return self.root / "_build" / "reproduced" / "verdicts.json"

    def _work_folder(self, committed: Path) -> Path:
        """Another kernel or compiler gets another folder, so that old runs cannot vouch for it."""
        versions = json.loads(package_versions())
        makers = " ".join([KERNEL_SHA256, *(versions[k] for k in ("numpy", "numba", "llvmlite"))])
        label = hashlib.sha256(makers.encode()).hexdigest()[:12]
        return self.record.parent / label / committed.relative_to(self.data)

    def _judge(self, name: str, kind: str, compared: str, *files: Path) -> Callable[..., Verdict]:
        """Note the committed files as they are now; the function returned gives their verdict."""
        sha256 = digest(*files)

        def verdict(
            differences: Iterable[str], versions: Iterable[str] = (), **facts: Any
        ) -> Verdict:
            found = list(differences)
            return Verdict(
                name=name,
                kind=kind,
                verdict=_verdicts.DIFFERS if found else _verdicts.SAME,
                compared=compared,
                difference_count=len(found),
                differences=found[: _verdicts.MOST_DIFFERENCES_KEPT],
                files=[file.relative_to(self.root).as_posix() for file in files],
                files_sha256=sha256,
                kernel_sha256=KERNEL_SHA256,
                versions=[json.loads(v) for v in sorted(set(versions) or [package_versions()])],
                date=datetime.date.today().isoformat(),
                **facts,
            )

        return verdict

    def _run(self, campaign: Path, out: Path) -> Archive:
        specs = read_campaign(campaign)
        with workplace(out, self.workers, self.scheduler, progress=is_watched()) as place:
            # The campaign may have lost runs since the last sitting. The others need not be redone.
            dropped = list(place.stored.keys() - set(specs))
            runs = place.run(specs + dropped)[: len(specs)]
            if dropped:
                write_archive(out, runs)
        return runs

    def _archive(
        self,
        verdict: Callable[..., Verdict],
        campaign: Path,
        folder: Path,
        request: Request | None = None,
    ) -> Verdict:
        try:
            committed = load_archive(folder)
        except ArchiveError as error:
            return verdict([str(error).replace(f"{self.root}{os.sep}", "")])
        out = self._work_folder(folder)
        remade = self._run(campaign, out)
        differences = list(_differences.in_runs(committed, remade))
        if request:
            differences += _in_answer(request, remade, folder / ANSWER)
        return verdict(
            differences,
            (run.versions for run in remade),
            runs=len(remade),
            sweeps=sum(run.done for run in remade),
            cpu_seconds=round(remade.cpu_seconds, 2),
            folder=out.relative_to(self.record.parent).as_posix(),
        )

    def campaign(self, name: str) -> list[Verdict]:
        campaign, folder = self.data / f"{name}.toml", self.data / name
        verdict = self._judge(name, "campaign", _RUNS, campaign, folder / ARCHIVE)
        return [self._archive(verdict, campaign, folder)]

    def search(self, name: str, request: Request) -> list[Verdict]:
        """Repeat the listed runs and not the call: the book's numbers rest on those runs, and any
        change in the analysis would lead the call to other, equally good ones.
        """
        folder = self.data / "searches" / name
        files = (folder / file for file in (CAMPAIGN, ARCHIVE, ANSWER))
        verdict = self._judge(name, "search", _SEARCH, *files)
        return [self._archive(verdict, folder / CAMPAIGN, folder, request)]

    def survey(self, survey: str) -> list[Verdict]:
        """Remake a survey in this process, and keep each step that is done."""
        folder, maker, spent = self.data / survey, SURVEYS[survey], []
        settings = folder / "survey.toml"
        tables = {name: folder / name for name in maker._TABLES}
        verdict = self._judge(survey, "survey", _CELLS, settings, *tables.values())
        plan = maker._read_plan(settings)
        out = self._work_folder(folder) / digest(settings, Path(maker.__file__))[:12]
        out.mkdir(parents=True, exist_ok=True)

        def step(name: str, compute: Callable[[], Any]) -> Any:
            path = out / f"{name}.json"
            if not path.exists():
                began = time.process_time()
                text = json.dumps([compute(), time.process_time() - began])
                write_atomically(path, lambda file: file.write(text.encode()))
            try:
                value, seconds = json.loads(path.read_bytes())
            except ValueError:
                raise ValueError(f"{path} is damaged; delete it to redo that one step") from None
            spent.append(seconds)
            return value

        try:
            with filelock.FileLock(out / ".lock").acquire(blocking=False):
                remade = maker._remake(plan, step)
                for name, text in remade.items():
                    (out / name).write_text(text, encoding="utf-8")
        except filelock.Timeout:
            raise RuntimeError(f"another process is working in {out}") from None
        runs, sweeps = maker._size(plan)
        compare = _differences.in_table
        return [
            verdict(
                (d for name in tables for d in compare(name, _text(tables[name]), remade[name])),
                runs=runs,
                sweeps=sweeps,
                cpu_seconds=round(sum(spent), 2),
                folder=out.relative_to(self.record.parent).as_posix(),
            )
        ]

    def _lay_over(self, copy: Path) -> list[str]:
        """Replace the data in a copy of the checkout by the remade ones, and name those."""
        names = []
        for verdict in _verdicts.read(self.record).values():
            folder = self.record.parent / verdict.folder
            pairs = [(folder / Path(file).name, copy / file) for file in verdict.files]
            remade = [pair for pair in pairs if pair[0].exists()]
            if verdict.folder and remade and verdict.is_current(self.root):
                for source, target in remade:
                    shutil.copyfile(source, target)
                names.append(verdict.name)
        return names

    def tables(self) -> list[Verdict]:
        """Compute the result tables in a copy of the checkout, as the chapters' code reads the
        data that lie beside it.
        """
        with tempfile.TemporaryDirectory() as temporary:
            copy = Path(temporary)
            for part in ("cpotts_study", "notebooks/data"):
                shutil.copytree(self.root / part, copy / part, copy_function=shutil.copyfile)
            shutil.copyfile(self.root / "_toc.yml", copy / "_toc.yml")
            inputs, began = self._lay_over(copy), os.times()
            search_path = os.pathsep.join([temporary, *sys.path])
            done = subprocess.run(
                [sys.executable, "-c", _PRINT_TABLES],
                cwd=copy,
                env=os.environ | {"PYTHONPATH": search_path},
                capture_output=True,
                text=True,
            )
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2] or f"status {done.returncode}"
            failure = [f"they could not be computed: {cause}"]
            return [self._judge(TABLES, "table", _CELLS)(failure, remade_inputs=inputs)]
        ended, remade = os.times(), json.loads(done.stdout.splitlines()[-1])
        seconds = sum(
            getattr(ended, k) - getattr(began, k) for k in ("children_user", "children_system")
        )
        return [
            self._judge(path.name, "table", _CELLS, path)(
                _differences.in_table(path.name, _text(path), text),
                cpu_seconds=round(seconds / len(remade), 2),
                remade_inputs=inputs,
            )
            for path, text in ((self.root / file, text) for file, text in remade.items())
        ]
