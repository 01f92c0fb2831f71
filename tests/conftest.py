import os

import pytest
from hypothesis import HealthCheck, settings

os.environ["CPOTTS_STRICT"] = "1"  # so that a false claim fails a notebook under nbval
pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
