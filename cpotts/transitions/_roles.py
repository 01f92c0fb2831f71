"""What each run of a search is for, as its stored parameters tell it."""

from cpotts.runs.spec import RunSpec

SCOUT, BALANCE, PRESSURE, DENSITY = "scout", "balance", "pressure", "density"
#: A run's replica is its number in the search, plus this times the nodes of its quadrature. The
#: replica enters a run's name and seed, so stored searches depend on this.
_REPLICAS = 10**6
#: Before format 4 no run had a role, and the scouts were those of just this length.
_SWEEPS_OF_UNLABELLED_SCOUTS = 300


def replica(number: int, nodes: int) -> int:
    return number + nodes * _REPLICAS


def nodes(spec: RunSpec) -> int:
    return spec.replica // _REPLICAS


def role(scout: bool, nodes: int) -> str:
    if nodes:
        return DENSITY if nodes == 1 else PRESSURE
    return SCOUT if scout else BALANCE


def role_of(spec: RunSpec) -> str:
    return spec.role or role(spec.sweeps == _SWEEPS_OF_UNLABELLED_SCOUTS, nodes(spec))


def is_one_type(spec: RunSpec) -> bool:
    """Tell whether a run is of the fluid that an ordered phase with a background tends to."""
    return spec.q == 1 and bool(spec.background) and nodes(spec) > 1
