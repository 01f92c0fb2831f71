"""What the digests of a seeded run cover, and how they are made."""

import hashlib

import numpy as np

SERIES = ("particles", "rho", "gamma", "d_perc", "clusters", "wrapping")
STATE = ("version", "model", "random", "shape", "last_tag", "cells", "points", "tags", "due")


def digest(*arrays):
    whole = hashlib.sha256()
    for array in map(np.asarray, arrays):
        whole.update(array.astype(array.dtype.newbyteorder("<")).tobytes())
    return whole.hexdigest()[:12]
