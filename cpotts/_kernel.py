"""The border to the kernel: no other module of the library may use its private names."""

import math

import cpotts_kernel as ck

# What works with what
Sampler = ck._Sampler
SAMPLERS, FEATURES = ck._SAMPLERS, ck._FEATURES
MOMENTS_REFUSE = ck._MOMENTS_REFUSE
WEIGHTS_REFUSE, why_not_measured = ck._WEIGHTS_REFUSE, ck._why_not_measured
check_features, check_weighting = ck._check_features, ck._check_weighting
check_recording, check_invasion = ck._check_recording, ck._check_invasion

# Arguments
real, whole, numbers, checked_seed = ck._real, ck._whole, ck._numbers, ck._checked_seed
BadSample, MOST_PIXELS, NO_T, by_labels = ck._BadSample, ck._MOST_PIXELS, ck._NO_T, ck._by_labels
doubts, cold_doubt, transposition_doubt = ck._doubts, ck._cold_doubt, ck._transposition_doubt

# What follows from a model
potential_range, reach, energies = ck._range, ck._reach, ck._energies
factors, top_activity = ck._factors, ck._top_activity
crowded_density, crowding_doubt = ck._crowded, ck._crowding_doubt
expected_density = ck._expected_density

progress_bar, as_measured = ck._progress_bar, ck._as_measured


def hard_core(model: ck.Model) -> float:
    """Return the distance within which the background lets no two particles come; 0 for none."""
    radii, heights = energies(model.background, model.T)
    return radii[0] if model.background and heights[0] == math.inf else 0.0


def model_of(configuration: ck.Configuration) -> ck.Model | None:
    """Return the model that the kernel made a configuration for, if it made it."""
    return ck._ORIGIN_OF[configuration].model if configuration in ck._ORIGIN_OF else None


def named_start(run: ck.Run) -> str | None:
    return run._start


def clocks() -> tuple[float, float]:
    """Return this thread's wall and CPU time, less what it spent on compiling."""
    return ck._CLOCK.wall(), ck._CLOCK.cpu()
