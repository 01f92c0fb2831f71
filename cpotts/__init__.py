"""The continuum Potts model: an exact cluster sampler, and the tools to study it.

::

    import cpotts

    run = cpotts.simulate(cpotts.Model(q=3, z=1.9, L=32), sweeps=5000, burn_in=250, seed=1)
    print(cpotts.mean(run, "rho"))
    cpotts.plot(run.final)

Each name is loaded when it is first used, so a simulation does not wait for pandas or Matplotlib.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "1.3.0"

_HOMES = {
    "cpotts_kernel": "Configuration Model Potential Run draw_graph frames invade "
    "perfect_samples simulate",
    "cpotts._area_interaction": "area_interaction",
    "cpotts._particle_law": "particle_law",
    "cpotts.analysis._means": "mean",
    "cpotts.analysis._scaling": "finite_size_scaling",
    "cpotts.analysis._thermodynamics": "thermodynamics",
    "cpotts.analysis.reweighting": "Histograms",
    "cpotts.analysis.statistics": "Estimate ShortRunWarning autocorrelation_time",
    "cpotts.analysis.structure": "pair_correlations structure_factors partial_rdf "
    "partial_structure_factor",
    "cpotts.analysis.weights": "learn_weights",
    "cpotts.campaigns._scan": "scan",
    "cpotts.campaigns.archive": "Archive load",
    "cpotts.formats.potentials": "read_potential",
    "cpotts.formats.trajectory": "write_gsd",
    "cpotts.pictures._plot": "plot",
    "cpotts.transitions": "Transition locate",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
_MODULES = {"exact": "cpotts.analysis.exact", "walls": "cpotts.walls"}

if TYPE_CHECKING:
    from cpotts import walls as walls
    from cpotts._area_interaction import area_interaction as area_interaction
    from cpotts._particle_law import particle_law as particle_law
    from cpotts.analysis import exact as exact
    from cpotts.analysis._means import mean as mean
    from cpotts.analysis._scaling import finite_size_scaling as finite_size_scaling
    from cpotts.analysis._thermodynamics import thermodynamics as thermodynamics
    from cpotts.analysis.reweighting import Histograms as Histograms
    from cpotts.analysis.statistics import Estimate as Estimate
    from cpotts.analysis.statistics import ShortRunWarning as ShortRunWarning
    from cpotts.analysis.statistics import autocorrelation_time as autocorrelation_time
    from cpotts.analysis.structure import pair_correlations as pair_correlations
    from cpotts.analysis.structure import partial_rdf as partial_rdf
    from cpotts.analysis.structure import partial_structure_factor as partial_structure_factor
    from cpotts.analysis.structure import structure_factors as structure_factors
    from cpotts.analysis.weights import learn_weights as learn_weights
    from cpotts.campaigns._scan import scan as scan
    from cpotts.campaigns.archive import Archive as Archive
    from cpotts.campaigns.archive import load as load
    from cpotts.formats.potentials import read_potential as read_potential
    from cpotts.formats.trajectory import write_gsd as write_gsd
    from cpotts.pictures._plot import plot as plot
    from cpotts.transitions import Transition as Transition
    from cpotts.transitions import locate as locate
    from cpotts_kernel import Configuration as Configuration
    from cpotts_kernel import Model as Model
    from cpotts_kernel import Potential as Potential
    from cpotts_kernel import Run as Run
    from cpotts_kernel import draw_graph as draw_graph
    from cpotts_kernel import frames as frames
    from cpotts_kernel import invade as invade
    from cpotts_kernel import perfect_samples as perfect_samples
    from cpotts_kernel import simulate as simulate
else:  # a type checker would let any name pass
    __all__ = sorted([*_HOME_OF, *_MODULES])

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            found = importlib.import_module(_MODULES[name])
        elif name in _HOME_OF:
            found = getattr(importlib.import_module(_HOME_OF[name]), name)
        else:
            raise AttributeError(f"module 'cpotts' has no attribute {name!r}")
        globals()[name] = found
        return found

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
