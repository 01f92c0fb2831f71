"""Tell which shortcuts a run took. They change no bit, so only their scratch arrays can show it."""

import contextlib
from unittest import mock

import numpy as np

import cpotts_kernel as ck

UNWRITTEN = 99


def _written(s):
    signs = {
        "batches": s.batch.luck.any(),
        "fans": (s.edges.is_particle != UNWRITTEN).any(),
        "rows": (s.rows.flanked != UNWRITTEN).any(),
        "cover": s.cover and (s.cover.taken != UNWRITTEN).any(),
        "spill": s.cover and (s.cover.spill["x"] != -UNWRITTEN).any(),
        "dial": s.dial.plane.any(),
        "pairs": s.pairs.squares.any(),
    }
    # A large grid only adds prefetches, which leave no trace.
    signs["large rows"] = signs["fans"] and s.rows.large
    signs["large cover"] = signs["cover"] and s.cover.large
    return {name for name, sign in signs.items() if sign}


@contextlib.contextmanager
def shortcuts_taken():
    """Yield a set which, after the block, names the shortcuts that its scans went through."""
    taken, scratch, sweeper = set(), [], ck._sweeper

    def marking(work, *rest):
        s = work.shortcuts
        s.edges.is_particle[:] = s.rows.flanked[:] = UNWRITTEN
        if s.cover:
            s.cover.taken[:], s.cover.spill["x"] = UNWRITTEN, -UNWRITTEN
        scratch.append(s)
        return sweeper(work, *rest)

    with mock.patch.object(ck, "_sweeper", marking):
        yield taken
    assert scratch, "no scan was run"
    taken.update(*map(_written, scratch))


def without_dial():
    """Let small cubes go through the rows and buckets, as other boxes do."""
    return mock.patch.object(ck, "_DIAL_SLACK", ck._DIAL)


def tuned_and_plain(*arguments, **options):
    """Return a run with shortcuts, the same run without any, and the shortcuts that were tried.

    A run that takes the dial is also made without it, and must end in the same state.
    """
    with shortcuts_taken() as taken:
        tuned = ck.simulate(*arguments, **options)
    if "dial" in taken:
        with without_dial(), shortcuts_taken() as instead:
            again = ck.simulate(*arguments, **options)
        np.testing.assert_equal(again.state.to_arrays(), tuned.state.to_arrays())
        taken |= instead
    with shortcuts_taken() as none:
        plain = ck.simulate(*arguments, **options, tuned=False)
    assert not none
    return tuned, plain, taken
