"""Each number of the Results chapter equals its chapter's and its table's."""

import nbformat
import numpy as np
import pandas as pd
import pytest

from cpotts_study.book_data import DATA, NOTEBOOKS
from cpotts_study.site._markup import NUMBER

RESULTS = pd.read_csv(DATA / "results.csv", dtype={"printed": str})
ROWS = {f"{r.quantity}-{r.model}-d{r.d}-q{r.q:g}-T{r.T:g}": r for r in RESULTS.itertuples()}
#: The longer table, and its column, that also has each quantity.
TABLES = {
    ("z_c", "step"): ("critical_activity", "z_c"),
    ("z_c", "hard core 0.5"): ("hard_cores", "z_c"),
    ("rho_c", "step", 2): ("critical_density", "rho_c"),
    ("jump", "step"): ("first_order", "jump"),
    ("tension", "step", 2): ("first_order", "tension"),
    ("length", "step"): ("first_order_length", "length"),
    ("tricritical_T", "step"): ("tricritical", "T"),
}


def shown(chapter):
    """Return a chapter's text and tables, without what only its hidden cells print."""
    cells = nbformat.read(NOTEBOOKS / f"{chapter}.ipynb", 4).cells
    outputs = (output for cell in cells for output in cell.get("outputs", ()))
    tables = (output.get("data", {}).get("text/markdown", "") for output in outputs)
    return "\n".join([*(cell.source for cell in cells if cell.cell_type == "markdown"), *tables])


@pytest.mark.parametrize("row", ROWS.values(), ids=ROWS)
def test_a_final_value_stands_in_its_chapter_and_its_table(row):
    assert f"| {row.printed} |" in shown("results") and row.printed in shown(row.chapter)
    if found := TABLES.get((row.quantity, row.model), TABLES.get((row.quantity, row.model, row.d))):
        table = pd.read_csv(DATA / f"{found[0]}.csv")
        for key in {"d", "q", "T"} & set(table) - {found[1]}:
            table = table[table[key] == getattr(row, key)]
        assert np.abs(table[found[1]] - row.value).min() < row.error / 4  # rounding alone


def test_the_text_quotes_only_final_values():
    quoted = {text for _, text in NUMBER.findall(shown("results"))}
    assert quoted and quoted <= set(RESULTS.printed) and len(ROWS) == len(RESULTS)
