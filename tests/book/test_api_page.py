"""The API page lists every name of ``import cpotts`` and of the kernel, each with its text."""

import inspect
import pkgutil
import re

import pytest

import cpotts
import cpotts_kernel
from tests.support.paths import BOOK

pytestmark = pytest.mark.quick

PAGE = (BOOK / "api.md").read_text(encoding="utf-8")
AUTOMATIC = re.findall(r"^\.\. auto(\w+):: (\S+)$", PAGE, re.M)
#: A directive of Sphinx's own may have more names, one a line.
BY_HAND = " ".join(re.findall(r"^\.\. data::(.*?)\n\n", PAGE, re.M | re.S)).split()
LISTED = [name for _, name in AUTOMATIC] + BY_HAND


@pytest.mark.parametrize("name", cpotts.__all__)
def test_each_everyday_name_is_listed_as_it_is_typed(name):
    found = getattr(cpotts, name)
    if inspect.ismodule(found):
        assert found.__name__ in LISTED and f"`cpotts.{name}`" in PAGE
    else:
        assert f"cpotts.{name}" in LISTED


@pytest.mark.parametrize("name", cpotts_kernel.__all__)
def test_each_name_of_the_kernel_is_listed(name):
    home = "cpotts" if name in cpotts.__all__ else "cpotts_kernel"
    assert f"{home}.{name}" in LISTED
    assert pkgutil.resolve_name(f"{home}.{name}") is getattr(cpotts_kernel, name)


def test_no_name_is_listed_twice():
    assert len(set(LISTED)) == len(LISTED)


def undocumented(thing):
    """Yield what has no docstring. Sphinx would leave out such a member without a word."""
    if not thing.__doc__ or thing.__doc__.startswith(f"{thing.__name__}("):  # a dataclass's own
        yield thing.__name__
    for name, member in vars(thing).items():
        if name[0] == "_":
            continue
        if inspect.ismodule(thing):
            if getattr(member, "__module__", None) == thing.__name__:
                yield from undocumented(member)
        elif isinstance(member, property) or inspect.isroutine(member):
            yield from [] if member.__doc__ else [f"{thing.__name__}.{name}"]


@pytest.mark.parametrize("name", [name for kind, name in AUTOMATIC if kind != "data"])
def test_each_entry_has_its_docstrings(name):
    assert list(undocumented(pkgutil.resolve_name(name))) == []


@pytest.mark.parametrize("name", inspect.signature(cpotts_kernel.simulate).parameters)
def test_simulate_explains_each_argument(name):
    assert re.search(rf"``{name}(``|=)", cpotts_kernel.simulate.__doc__)


def test_a_missing_docstring_would_show():
    class Bare:
        def method(self): ...

    assert list(undocumented(Bare)) == ["Bare", "Bare.method"]
