"""What ties a chapter's text to its cells: the numbers that it quotes, and the claims it makes."""

import contextlib
import html
import os
from collections.abc import Iterator

from IPython.display import display

#: The build and the tests set this variable of the environment.
STRICT = "CPOTTS_STRICT"


@contextlib.contextmanager
def claim(statement: str) -> Iterator[None]:
    """Guard a statement of the text by the assertions in this block.

    A failure stops the build and the tests. A reader who has changed a parameter gets one line
    instead, so no later cell may need a name that the block defines.
    """
    try:
        yield
    except Exception as error:
        if os.environ.get(STRICT):
            error.add_note(f"The text says that {statement}.")
            raise
        if isinstance(error, AssertionError):
            print(f"This result differs from the text, which says that {statement}.")
        else:
            print(f"This result cannot be compared with the text, which says that {statement}.")


def as_text(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def quote(**numbers: object) -> None:
    """Give each value to the ``<span title="NAME">`` of the text, which ``make sync`` fills."""
    texts = {name: as_text(value) for name, value in numbers.items()}
    lines = "\n".join(f"{name} = {text}" for name, text in texts.items())
    folded = f"<details><summary>Numbers for the text</summary><pre>{html.escape(lines)}</pre>"
    shown = {"text/plain": lines, "text/html": f"{folded}</details>"}
    display(shown, raw=True, metadata={"quoted": texts})
