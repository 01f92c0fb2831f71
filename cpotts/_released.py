"""Keep every released import path working, in imports and in ``python -m``."""

import importlib
import importlib.util
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

#: Each released module, and the modules that now have its names. One that moved whole is the very
#: same module.
PATHS: dict[str, list[str]] = {}


def redirect(package: str, table: Mapping[str, str]) -> None:
    """Add a package's released modules. A new home that begins with a point is in ``cpotts``."""
    for name, homes in table.items():
        PATHS[f"{package}.{name}"] = [
            importlib.util.resolve_name(h, "cpotts") for h in homes.split()
        ]


def released_module(package: str, name: str, advice: str = "") -> ModuleType:
    """Serve, as a package's attribute, a module that an import of another once brought along."""
    if f"{package}.{name}" not in PATHS:
        raise AttributeError(f"module {package!r} has no attribute {name!r}{advice}")
    return importlib.import_module(f"{package}.{name}")


class _SplitModule(ModuleType):
    """A released module whose names now lie in several."""

    def _homes(self) -> list[ModuleType]:
        return [importlib.import_module(home) for home in PATHS[self.__name__]]

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return getattr(self._homes()[0], name, [n for n in dir(self) if n[0] != "_"])
        if f"{self.__name__}.{name}" in PATHS:
            return importlib.import_module(f"{self.__name__}.{name}")
        for home in self._homes():
            if name != "__path__" and hasattr(home, name):
                return getattr(home, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def _holders(self, name: str) -> list[ModuleType]:
        """Return where a name lies, or last lay: a mock deletes it before it puts it back."""
        if name.startswith("__") or f"{self.__name__}.{name}" in PATHS:
            return [self]
        found = [home for home in self._homes() if hasattr(home, name)]
        return vars(self).setdefault("_known", {}).setdefault(name, found or [self])

    def __setattr__(self, name: str, value: Any) -> None:
        """Change a setting where the code reads it."""
        for module in self._holders(name):
            vars(module)[name] = value

    def __delattr__(self, name: str) -> None:
        for module in self._holders(name):
            del vars(module)[name]

    def __dir__(self) -> list[str]:
        return sorted({name for home in self._homes() for name in dir(home)})


class _Finder:
    """Find and load a released path, only when it is asked for."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in PATHS:
            return None
        real = importlib.util.find_spec(PATHS[name][0])
        package = any(other.startswith(f"{name}.") for other in PATHS)
        origin = real.origin if real else None
        return ModuleSpec(name, self, origin=origin, is_package=package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return _SplitModule(spec.name) if len(PATHS[spec.name]) > 1 else None

    def exec_module(self, module: ModuleType) -> None:
        if not isinstance(module, _SplitModule):  # an import returns what it finds here afterwards
            sys.modules[module.__name__] = importlib.import_module(PATHS[module.__name__][0])

    def get_code(self, name: str) -> CodeType:
        """Serve ``python -m``."""
        run = f"import runpy; runpy.run_module({PATHS[name][0]!r}, None, __name__, alter_sys=True)"
        return compile(run, f"<{name}>", "exec")


sys.meta_path.insert(0, _Finder())
redirect(
    "cpotts",
    {
        "analysis.joint": ".runs._joint",
        "analysis.spec": ".runs.spec",
        "analysis.weight_table": ".runs.weight_table",
        "campaigns.driver": ".campaigns._pieces",
    },
)
