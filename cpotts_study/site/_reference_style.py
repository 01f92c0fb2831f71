"""The bibliography's style: the plain one, with a dagger on each source that we did not open."""

from typing import Any

from pybtex.richtext import Text
from pybtex.style.formatting import plain


class Daggered(plain.Style):
    def format_entry(self, label: str, entry: Any, bib_data: Any = None) -> Any:
        formatted = super().format_entry(label, entry, bib_data)
        if entry.fields.get("opened") != "yes":
            formatted.text = Text("† ", formatted.text)
        return formatted
