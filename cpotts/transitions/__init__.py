"""Find the transition and its order for any q and T. ``book/locate.md`` gives the method."""

from cpotts.transitions.search import locate
from cpotts.transitions.transition import Transition

__all__ = ["Transition", "locate"]
