"""The record of ``make reproduce``: the latest verdict on each archive and table, as JSON."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

import filelock

from cpotts.formats.files import write_atomically

SAME, DIFFERS = "same", "differs"
MOST_DIFFERENCES_KEPT = 10
_TEXT_SUFFIXES = {".csv", ".json", ".py", ".toml", ".txt"}


def _content(path: Path) -> bytes:
    """Git or an editor may have given a text CRLF line ends. In other files every byte counts."""
    content = path.read_bytes()
    return content.replace(b"\r\n", b"\n") if path.suffix in _TEXT_SUFFIXES else content


def digest(*paths: Path) -> str:
    """Return the SHA-256 of these files, one after another. A missing one counts as empty."""
    return hashlib.sha256(b"".join(_content(p) for p in paths if p.is_file())).hexdigest()


@dataclass(frozen=True, kw_only=True)
class Verdict:
    name: str
    #: "campaign", "search", "survey" or "table".
    kind: str
    #: "same" or "differs".
    verdict: str
    #: What was compared, in words.
    compared: str
    #: The remade runs, and their sweeps with the burn-in.
    runs: int = 0
    sweeps: int = 0
    #: Of all sittings. Tables that are computed together share theirs equally.
    cpu_seconds: float = 0.0
    difference_count: int
    #: The first few.
    differences: list[str]
    #: For a table, the archives that it read from remade copies. It read the rest as committed.
    remade_inputs: list[str] = field(default_factory=list)
    #: The committed files, from the checkout's root, and their digest when they were compared.
    files: list[str]
    files_sha256: str
    kernel_sha256: str
    #: Python's and the packages'. A cluster or an upgrade can give more than one set.
    versions: list[dict[str, str]]
    #: The remade data's folder, from that of the record.
    folder: str = ""
    date: str

    def is_current(self, root: Path) -> bool:
        """Tell whether the committed files are still those that were compared."""
        return digest(*(root / file for file in self.files)) == self.files_sha256


def read(path: Path) -> dict[str, Verdict]:
    if not path.exists():
        return {}
    try:
        return {row["name"]: Verdict(**row) for row in json.loads(path.read_bytes())["verdicts"]}
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(
            f"{path} is damaged ({error}); move it away. The remade data beside it will be "
            "compared again, and not made again"
        ) from None


def add(path: Path, verdicts: Iterable[Verdict]) -> None:
    """Put verdicts in the place of earlier ones. Another process may be adding its own."""
    new = {verdict.name: verdict for verdict in verdicts}
    path.parent.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(path.with_suffix(".lock")):
        earlier = read(path)
        if any(verdict.kind == "table" for verdict in new.values()):  # they come as a whole set
            earlier = {name: old for name, old in earlier.items() if old.kind != "table"}
        rows = [asdict(verdict) for _, verdict in sorted((earlier | new).items())]
        text = json.dumps({"verdicts": rows}, indent=1, ensure_ascii=False) + "\n"
        write_atomically(path, lambda file: file.write(text.encode()))
