"""Parts of the models with fields and backgrounds, and their names in test ids."""

import numpy as np

import cpotts_kernel as ck

M, P = ck.Model, ck.Potential
SCANS = ck.SAMPLERS[:2]
GRADED = P((0.3, 0.6, 0.8, 1), (2, 0.4, 1, 0.2))


def pixels(*shape, zeros=0.2):
    """Return an irregular field, whose factors are 0 or from 0.3 to 1.7."""
    generator = np.random.default_rng(shape)
    return (0.3 + 1.4 * generator.random(shape)) * (generator.random(shape) >= zeros)


def name(value):
    return str(value).replace("Potential", "P") if isinstance(value, M) else None
