"""Every source is cited, complete or knowingly not, and says whether we opened it."""

import re

import pytest
from pybtex.database import parse_file, parse_string

from cpotts_study.site._markup import CITATION
from cpotts_study.site._reference_style import Daggered
from tests.support.paths import ROOT

ENTRIES = parse_file(ROOT / "book" / "references.bib", encoding="utf-8").entries
NEEDED = {
    "article": ("journal", "volume", "pages"),
    "incollection": ("booktitle", "publisher", "pages"),
    "inproceedings": ("booktitle", "pages"),
    "misc": ("eprint",),
}
#: What we could not confirm, and so left out or took from memory.
EXCEPTED = {
    "binder1981": {"from memory"},
    "buhot2005": {"from memory"},
    "georgii1996": {"from memory"},
    "johnson1997": {"all authors", "volume", "pages"},
    "shew1996": {"from memory"},
    "sun2000": {"all authors", "eprint"},
}


def faults(entry):
    fields, authors = entry.fields, list(map(str, entry.persons.get("author", ())))
    needed = ("title", "year", "origin", *NEEDED[entry.type])
    rules = {name: fields.get(name) for name in needed} | {
        "all authors": authors and "others" not in authors,
        "opened": fields.get("opened") in ("yes", "no"),
        "from memory": "memory" not in fields.get("origin", ""),
        "printed note": "note" not in fields and "howpublished" not in fields,
        "arXiv number": re.fullmatch(r"(\d{4}\.\d{4,5}|[a-z-]+/\d{7})?", fields.get("eprint", "")),
    }
    return {name for name, holds in rules.items() if not holds}


def test_each_entry_is_complete_or_knowingly_excepted():
    assert {key: found for key, entry in ENTRIES.items() if (found := faults(entry))} == EXCEPTED


def test_a_careless_entry_would_show():
    text = "@misc{a, note = {Seen}, eprint = {arXiv:1}, opened = {maybe}, year = {2000}}"
    found = faults(parse_string(text, "bibtex").entries["a"])
    assert found == {"title", "origin", "all authors", "opened", "printed note", "arXiv number"}


def test_the_entries_are_those_that_the_book_cites():
    pages = [*ROOT.glob("book/*.md"), *ROOT.glob("notebooks/*.py")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    cited = re.findall(r"\{cite\}`(.*?)`", text) + CITATION.findall(re.sub("`.*?`", "", text))
    assert set(",".join(cited).split(",")) == set(ENTRIES)


@pytest.mark.parametrize("backend", ["html", "text"])
def test_print_has_the_dagger_and_the_link_but_not_the_origin(backend):
    style = Daggered()
    for entry in ENTRIES.values():
        printed, fields = style.format_entry("1", entry).text.render_as(backend), entry.fields
        assert printed.count("†") == (fields["opened"] == "no")
        assert fields["origin"] not in printed
        if "eprint" in fields and backend == "html":
            assert f'href="https://arxiv.org/abs/{fields["eprint"]}"' in printed
