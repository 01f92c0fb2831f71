"""The stored g(r) and S(k) of the chapter on other potentials."""

import pandas as pd
import pytest

from cpotts_study.mixtures import _structures


@pytest.mark.parametrize("state", [*_structures.STATES, *_structures.DILUTE])
def test_the_runs_give_the_stored_curves(state):
    pd.testing.assert_frame_equal(
        _structures.measured(state), _structures.stored(state), rtol=1e-6, atol=0, obj="make sync"
    )
