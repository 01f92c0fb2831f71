"""The manual's table of what works with what, from the declarations that also refuse."""

from collections.abc import Iterator, Mapping

from cpotts import _kernel
from cpotts.campaigns._pieces import STEPS
from cpotts.runs._observables import OBSERVABLES, OPTIONS
from cpotts.runs._samplers import METHODS
from cpotts_study.site.figures import markdown_table

_TITLES = {name: feature.title for name, feature in _kernel.FEATURES.items()}
_TITLES |= {option: f"`{option}`" for option in OPTIONS} | {"log_weights": "weights"}


def _rows(method: str, measures: str, refuses: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """Yield a row for each reason. Only the first names the method."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in refuses.items():
        by_reason.setdefault(reason, []).append(_TITLES[name])
    for reason, refused in (by_reason or {"": []}).items():
        yield {
            "Method": method,
            "Also measures": measures,
            "Does not take": "; ".join(refused),
            "Because it": reason,
        }
        method = measures = ""


def table() -> str:
    rows: list[dict[str, str]] = []
    for name, sampler in _kernel.SAMPLERS.items():
        measures = ", ".join(
            f"`{key}`" + (f" with `{each.needs}`" if each.optional else "")
            for key, each in OBSERVABLES.items()
            if each.needs in sampler.measures and (each.tabled or not each.optional)
        )
        lacking = {o: why for o in OPTIONS if (why := _kernel.why_not_measured(sampler, o))}
        if sampler.function not in STEPS:  # it makes no run, and so takes no option of one
            rows += _rows(f"{sampler.title}, `{sampler.function}`", measures, sampler.refuses)
            continue
        rows += _rows(f'{sampler.title}, `"{name}"`', measures, {**sampler.refuses, **lacking})
    for method in METHODS:
        rows += _rows(method.title, "", method.refuses)
    return markdown_table(rows)
