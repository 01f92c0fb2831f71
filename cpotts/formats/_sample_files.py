"""Find the columns r and φ in a text, as programs and spreadsheets write them."""

import csv
import math
import re
from typing import NamedTuple

from cpotts.formats._warn import warn_caller

#: In order of preference: a comma may also be a decimal mark, and a space mere padding.
_SEPARATORS = (";", "\t", "|", ",", " ")
_COMMENT = re.compile(r"#(?!DIV/0!|NUM!|N/A|VALUE!|REF!|NAME\?).*|^\s*(%|!|@|//).*")
_WORDS = {"∞": math.inf, "+∞": math.inf, "#DIV/0!": math.nan, "#NUM!": math.nan}
_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2},\d{3}")
_UNIT = r"(\s*[(\[/_].*)?"
_R_NAME = re.compile(f"(r|x|distance|dist|radius|separation){_UNIT}", re.IGNORECASE)
_PHI_NAME = re.compile(f"(phi|φ|ϕ|u|v|y|potential|energy){_UNIT}", re.IGNORECASE)


class Samples(NamedTuple):
    lines: list[int]
    r: list[float]
    phi: list[float]


def _number(field: str) -> float | None:
    text = re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", field)  # Fortran's exponent
    try:
        return float(text.replace("−", "-").replace(",", "."))
    except ValueError:
        return _WORDS.get(field)


def _fields(line: str, separator: str) -> list[str]:
    if separator == " " or not line.strip():
        line = " ".join(line.split())
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [field.strip().strip("'") for field in fields]


def _count_numbers(fields: list[str]) -> int:
    return sum(_number(field) is not None for field in fields)


def _is_header(fields: list[str]) -> bool:
    first = next(filter(None, fields))
    return _number(first) is None and not re.match(r"[-+−]?[.,]?\d", first)


def _places(pattern: re.Pattern[str], header: list[str]) -> list[int]:
    return [i for i, name in enumerate(header) if pattern.fullmatch(name)]


def _columns(headers: list[list[str]], rows: dict[int, list[str]]) -> tuple[int, int]:
    """Return where r and φ are: by the nearest header that names both, or as the only columns."""
    used = sorted({i for fields in rows.values() for i, field in enumerate(fields) if field})
    widths = {len(fields) for fields in rows.values()}
    fitting = [header for header in headers if widths == {len(header)}]
    for header in reversed(fitting):
        if len(r := _places(_R_NAME, header)) == len(phi := _places(_PHI_NAME, header)) == 1:
            return r[0], phi[0]
    for header in fitting if len(used) == 2 else ():
        turned = _places(_PHI_NAME, header) == used[:1] or _places(_R_NAME, header) == used[1:]
        if turned and all(header[i].isidentifier() for i in used):
            warn_caller(
                f"the header {header} suggests another order, but the first column is taken as r; "
                "name the columns r and phi"
            )
    if len(used) == 2:
        return used[0], used[1]
    counts = {line: sum(map(bool, fields)) for line, fields in rows.items()}
    line = next((line for line, count in counts.items() if count != 2), None)
    if line is None:
        first = next(iter(rows.values()))
        line = next(n for n, row in rows.items() if list(map(bool, row)) != list(map(bool, first)))
    raise ValueError(
        f"line {line}: expected the two columns r and phi, not {rows[line]}. Name them in a "
        "header if there are more, and separate numbers that have decimal commas by semicolons"
    )


def _check_marks(cells: list[tuple[int, str]]) -> None:
    comma, point = (next((cell for cell in cells if mark in cell[1]), None) for mark in ",.")
    if comma and point:
        raise ValueError(
            f"line {comma[0]} has {comma[1]} and line {point[0]} has {point[1]}; use one decimal "
            "mark throughout, and none between thousands"
        )
    if comma and all(_THOUSANDS.fullmatch(text) for _, text in cells if "," in text):
        warn_caller(
            f"line {comma[0]}: {comma[1]} is read as {_number(comma[1]):g}; if the comma marks "
            f"thousands, write {comma[1].replace(',', '')}"
        )


def parse_samples(text: str) -> Samples:
    """Return the rows below any titles and header. An error names its line."""
    written = dict(enumerate(text.rstrip("\x1a").split("\n"), 1))
    lines = {n: _COMMENT.sub("", line) for n, line in written.items()}

    def rows_of_numbers(separator: str) -> tuple[int, int]:
        """Count the rows with two numbers or more, and then those that have nothing else."""
        split = (list(filter(None, _fields(line, separator))) for line in lines.values())
        pure = [count == len(row) for row in split if (count := _count_numbers(row)) >= 2]
        return len(pure), sum(pure)

    separator = max(_SEPARATORS, key=rows_of_numbers)
    split = {n: fields for n, line in lines.items() if any(fields := _fields(line, separator))}
    first = next((n for n, fields in split.items() if not _is_header(fields)), None)
    if first is None:
        raise ValueError("found no rows of two numbers, r and phi; it must be a text or CSV file")
    rows = {n: fields for n, fields in split.items() if n >= first}
    if above := max((n for n in split if n < first), default=0):
        header = split[above]
        if len(header) == len(rows[first]) and _count_numbers(header) == len(header) - 1 > 0:
            raise ValueError(
                f"line {above}: {written[above]!r} is neither a row of numbers nor a header; "
                "mend it, or put # before it"
            )
    # NumPy writes its header as a comment. A plain one counts before that.
    comments = [written[n].lstrip("#%!@/ ") for n in range(1, first) if n not in split]
    headers = [_fields(line, separator) for line in comments]
    columns = _columns(headers + [split[n] for n in split if n < first], rows)
    cells = [(n, row[i] if i < len(row) else "") for n, row in rows.items() for i in columns]
    values = []
    for n, cell in cells:
        if (value := _number(cell)) is None:
            raise ValueError(f"line {n}: expected a number such as 0.25 or inf, not {cell!r}")
        values.append(value)
    _check_marks(cells)
    return Samples(list(rows), values[::2], values[1::2])
