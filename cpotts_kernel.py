"""Sample and measure configurations of the continuum Potts model on a torus.

The model and the sweep are those of Georgii, Lőrinczi and Lukkarinen,
arXiv:math-ph/0502037; section numbers below are theirs. This file needs only
NumPy and Numba, so it can be copied and used alone::

    import cpotts_kernel as ck

    run = ck.simulate(ck.Model(q=5, z=2.168, L=64), sweeps=2500, burn_in=250, seed=1)
    print(run.rho.mean())

It reads from the bottom of the machine upwards: vector instructions, the
random stream, the cell grid, thinning, union-find, clusters, the samplers, and
then the Python interface that checks arguments and owns all memory.

One rule shapes the code: *no shortcut may change a bit of the output*. Each
candidate point is a function of one random word, and an edge's coin and a
cluster's type are hashes of the positions involved. So it does not matter in
which order pairs are visited or which tests are skipped, and
``simulate(..., tuned=False)``, which takes no shortcut, must give the same run.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
import numbers
import sys
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic
from numpy import float32, int64, uint64
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "HISTOGRAM_UNIT",
    "MAX_CANDIDATES",
    "MAX_PARTICLES",
    "MAX_SWEEPS",
    "MAX_TYPES",
    "SAMPLERS",
    "STARTS",
    "STREAM_VERSION",
    "Configuration",
    "Graph",
    "Invasion",
    "Model",
    "Run",
    "State",
    "Trace",
    "check",
    "draw_graph",
    "find_clusters",
    "initial_configuration",
    "invade",
    "simulate",
]

#: Raised by any change that alters seeded output.
STREAM_VERSION = 1
SAMPLERS = ("systematic", "random-scan")
STARTS = ("ordered", "disordered", "crystal")
#: Most particles a box may be expected to hold: L = 4096 at density 5.9.
MAX_PARTICLES = 10**8
#: Most candidate points, q z V, in one sweep.
MAX_CANDIDATES = 10**11
#: Largest q for the two scans, which make q passes in a sweep.
MAX_TYPES = 10**7
#: Most sweeps in one call; continue from ``run.state`` for more.
MAX_SWEEPS = 2 * 10**8
#: ``Run.histogram_sums`` counts shares of the particles in units of 1/HISTOGRAM_UNIT.
HISTOGRAM_UNIT = 2**32

_RANGE = 1.0  # of the interaction
_BINS = 100  # in each cluster-size histogram

Array = NDArray[Any]
Progress = Callable[[int, int], object] | bool | None
_Word = Any  # a machine integer in jitted code, where mypy cannot follow Numba's promotions
_Point = tuple[Any, Any, Any]  # float32 coordinates within a cell; unused axes are 0
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Jitted code allocates nothing, so it can do without reference counting (_nrt).
_JIT: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _inline(function: _Function) -> _Function:
    """Compile a small part that melts into its callers."""
    return njit(forceinline=True, no_cpython_wrapper=True, **_JIT)(function)


def _part(function: _Function) -> _Function:
    """Compile a part that only other jitted code calls."""
    return njit(no_cpython_wrapper=True, **_JIT)(function)


def _entry(function: _Function) -> _Function:
    """Compile a function that Python calls: without the GIL, and cached if possible."""
    try:
        return njit(nogil=True, cache=True, **_JIT)(function)
    except RuntimeError:  # no cache folder is writable
        return njit(nogil=True, **_JIT)(function)


# --------------------------------------------------------------------------------------
# Machine instructions, in portable LLVM IR. Without fast-math they round alike everywhere.
# --------------------------------------------------------------------------------------

_LANES = 8


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    """Emit the address of ``array[index : index + lanes]`` as one vector."""
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _splat(builder: Any, value: Any) -> Any:
    """Emit ``value`` in every lane."""
    blank = ir.Constant(ir.VectorType(value.type, _LANES), None)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), _LANES)(None))


def _lane_mask(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(_LANES)), ir.IntType(64))


@intrinsic
def _within(_: Any, coordinates: Any, index: Any, point: Any, limit: Any) -> Any:
    """Return the mask of the eight points whose squared distance to ``point`` is <= limit.

    From ``index`` on, ``coordinates`` holds eight values for each axis of ``point``.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        total = None
        for axis, centre in enumerate(builder.extract_value(args[2], i) for i in range(len(point))):
            start = builder.add(args[1], args[1].type(axis * _LANES))
            address = _vector_at(context, builder, coordinates, args[0], start, _LANES)
            gap = builder.fsub(_splat(builder, centre), builder.load(address, align=4))
            square = builder.fmul(gap, gap)
            total = square if total is None else builder.fadd(total, square)
        return _lane_mask(builder, builder.fcmp_ordered("<=", total, _splat(builder, args[3])))

    return types.int64(coordinates, types.int64, point, types.float32), emit


@intrinsic
def _equal(_: Any, values: Any, index: Any, value: Any) -> Any:
    """Return the mask of ``values[index : index + 8] == value``."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        row = builder.load(_vector_at(context, builder, values, args[0], args[1], _LANES), align=4)
        return _lane_mask(builder, builder.icmp_unsigned("==", row, _splat(builder, args[2])))

    return types.int64(values, types.int64, values.dtype), emit


@intrinsic
def _add_16_bytes(_: Any, target: Any, at: Any, source: Any, start: Any) -> Any:
    """Do ``target[at : at + 16] += source[start : start + 16]``, modulo 256."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        left = _vector_at(context, builder, target, args[0], args[1], 16)
        right = _vector_at(context, builder, source, args[2], args[3], 16)
        total = builder.add(builder.load(left, align=1), builder.load(right, align=1))
        builder.store(total, left, align=1)

    return types.void(target, types.int64, source, types.int64), emit


@intrinsic
def _wide_product(_: Any, left: Any, right: Any) -> Any:
    """Return the high and the low word of an unsigned 128-bit product."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        words = [builder.trunc(w, args[0].type) for w in (builder.lshr(product, wide(64)), product)]
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64), emit


@intrinsic
def _count_bits(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def _lowest_bit(_: Any, mask: Any) -> Any:
    """Return the index of the lowest set bit, or 64 if there is none."""
    defined_at_zero = ir.IntType(1)(0)
    return types.int64(types.int64), lambda _, b, __, args: b.cttz(args[0], defined_at_zero)


# --------------------------------------------------------------------------------------
# The random stream: Wang Yi's wyrand, whose state is one counter
# --------------------------------------------------------------------------------------

_STRIDE = uint64(0xA0761D6478BD642F)
_TWIST = uint64(0xE7037ED1A0B428DB)
_GOLDEN = uint64(0x9E3779B97F4A7C15)
_CERTAIN = 2**53  # probabilities are compared as integers on this scale


def _stream(seed: int) -> Array:
    """Return a generator's state. Hashing the seed keeps neighbouring seeds far apart."""
    return np.random.SeedSequence(seed).generate_state(1, uint64)


@_inline
def _word_at(counter: _Word) -> _Word:
    high, low = _wide_product(counter, counter ^ _TWIST)
    return high ^ low


@_inline
def _next_word(rng: Array) -> _Word:
    rng[0] += _STRIDE
    return _word_at(rng[0])


@_inline
def _hash(word: _Word) -> _Word:
    """Scramble a word with the finaliser of SplitMix64."""
    word = (word ^ (word >> 30)) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> 27)) * uint64(0x94D049BB133111EB)
    return word ^ (word >> 31)


@_inline
def _luck(word: _Word) -> _Word:
    """Return an integer below _CERTAIN: an event of chance p happens if it is below p."""
    return int64(word >> 11)


@_inline
def _uniform(rng: Array) -> float:
    return _luck(_next_word(rng)) / _CERTAIN


@_part
def _poisson(rng: Array, mean: float) -> int:
    """Draw a Poisson count: by products if small, else by Hörmann's rejection (PTRS)."""
    if mean < 10:
        count, product, floor = 0, _uniform(rng), math.exp(-mean)
        while product > floor:
            count += 1
            product *= _uniform(rng)
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = _uniform(rng) - 0.5, _uniform(rng)
        margin = 0.5 - abs(u)
        if margin < 0.013 and v >= margin:
            continue
        count = math.floor((2 * a / margin + b) * u + mean + 0.43)
        if margin >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b)
        if count >= 0 and math.log(height) <= count * math.log(mean) - mean - math.lgamma(count + 1):
            return count


# --------------------------------------------------------------------------------------
# The grid: where the particles live
# --------------------------------------------------------------------------------------


class _Grid(NamedTuple):
    """The particles, in cells no narrower than the range.

    Cell c owns *bucket* c, with eight *slots*: one vector per axis. A fuller cell chains
    spare buckets. A particle is known by its slot, 8 * bucket + lane, and its coordinates
    are single-precision offsets from its cell's corner, so precision does not fall as the
    box grows. A vacant slot lies at x = infinity, out of everyone's range.

    A cell's 3^d neighbours, itself in the middle, are numbered by *direction*. The
    directions up to the middle one look *back*, and meet each pair of particles once.
    """

    cells: int
    shape: tuple[int, int, int]  # cells along each axis; x varies fastest
    width: tuple[float, float, float]  # of a cell; 0 on unused axes
    planes: int  # vectors in a bucket: 3 if d = 3, else 2
    directions: int
    narrow: bool  # some side is so short that two images of a particle can be in range
    planar: bool  # take the shortcuts for d = 2
    covered: bool  # keep the cover up to date
    tagged: bool  # keep tags; at T = 0 neighbours are of one type anyway

    xyz: Array  # float32 per slot and plane
    tag: Array  # per slot: particles can be joined only if their tags are equal
    used: Array  # per bucket: mask of the occupied lanes
    chain: Array  # per bucket: the cell's next bucket, or 0
    owner: Array  # per spare bucket: its cell
    border: Array  # per cell: two bits an axis for "first" and "last", then _CROWDED
    step: Array  # [border, direction]: what to add to a cell's number
    crossing: Array  # [border, direction]: packed winding of that step round the torus
    shift: Array  # [direction, axis]: the neighbour's corner, seen from the cell's
    cover: Array  # per patch, 4 x 4 to a cell: particles sure to reach all of it, mod 256
    stamps: Array  # [add or remove, 16 x 16 places in a cell, direction, patch], flat
    counters: Array  # indexed by the names below


_SPARES, _HALT = range(2)
_OUT_OF_ROOM, _INTERRUPTED = 1, 2  # reasons to halt
_CROWDED = 64  # a border bit: a neighbouring cell has spare buckets
_RANGE_SQUARED = float32(_RANGE**2)


@_inline
def _cell_of(g: _Grid, slot: _Word) -> _Word:
    bucket = int64(slot >> 3)
    return bucket if bucket < g.cells else int64(g.owner[bucket - g.cells])


@_inline
def _x_index(g: _Grid, slot: _Word) -> _Word:
    return uint64((slot >> 3) * g.planes * _LANES + (slot & 7))


@_inline
def _point_of(g: _Grid, slot: _Word) -> _Point:
    at = _x_index(g, slot)
    third = g.xyz[at + uint64(16)] if g.planes == 3 else float32(0)
    return g.xyz[at], g.xyz[at + uint64(8)], third


@_inline
def _sides_of(g: _Grid, cell: _Word) -> _Word:
    """Return the row of ``step`` and ``crossing`` for a cell."""
    return g.border[uint64(cell)] & (_CROWDED - 1)


@_inline
def _reached(g: _Grid, bucket: _Word, direction: _Word, point: _Point) -> _Word:
    """Return the mask of a neighbouring bucket's particles that interact with a point."""
    at = bucket * g.planes * _LANES
    x, y, z = (
        point[0] - g.shift[direction, 0],
        point[1] - g.shift[direction, 1],
        point[2] - g.shift[direction, 2],
    )
    if g.planes == 2:
        mask = _within(g.xyz, at, (x, y), _RANGE_SQUARED)
    else:
        mask = _within(g.xyz, at, (x, y, z), _RANGE_SQUARED)
    if g.narrow:  # only the nearest image counts
        for axis in range(g.planes):
            half = g.width[axis] * g.shape[axis] / 2
            mask &= _within(g.xyz, at + axis * _LANES, ((x, y, z)[axis],), float32(half * half))
    return mask


@_inline
def _reached_in_plane(g: _Grid, cell: _Word, direction: int, point: _Point) -> _Word:
    """Do ``_reached`` for d = 2 and a cell's own bucket, with nothing left to look up."""
    x = point[0] - float32(direction % 3 - 1) * float32(g.width[0])
    y = point[1] - float32(direction // 3 - 1) * float32(g.width[1])
    bucket = cell + g.step[_sides_of(g, cell), direction]
    return _within(g.xyz, bucket * 2 * _LANES, (x, y), _RANGE_SQUARED)


@_inline
def _stamp(g: _Grid, cell: _Word, point: _Point, removing: int) -> None:
    """Add a particle to the cover of the patches that lie wholly in its range, or remove it."""
    column = min(int64(point[0] * float32(16 / g.width[0])), 15)
    row = min(int64(point[1] * float32(16 / g.width[1])), 15)
    stamp = (removing * 16 + row) * 16 + column
    sides = _sides_of(g, cell)
    for direction in range(9):
        neighbour = cell + g.step[sides, direction]
        _add_16_bytes(g.cover, neighbour * 16, g.stamps, (stamp * 9 + direction) * 16)


@_inline
def _mark_crowded(g: _Grid, cell: _Word, flag: int) -> None:
    for direction in range(g.directions):
        neighbour = cell + g.step[_sides_of(g, cell), direction]
        g.border[neighbour] = _sides_of(g, neighbour) | flag


@_inline
def _place(g: _Grid, cell: _Word, point: _Point, tag: _Word) -> _Word:
    """Put a particle in its cell's first vacant slot, and return that."""
    bucket = uint64(cell)
    while g.used[bucket] == 255:
        if g.chain[bucket] == 0:
            spare = g.counters[_SPARES]
            if spare == len(g.owner):
                g.counters[_HALT] = _OUT_OF_ROOM
                return 0
            g.counters[_SPARES] += 1
            g.owner[spare], g.chain[bucket] = cell, g.cells + spare
            for lane in range(_LANES):
                g.xyz[_x_index(g, (g.cells + spare) * _LANES + lane)] = np.inf
            _mark_crowded(g, cell, _CROWDED)
        bucket = uint64(g.chain[bucket])
    lane = _lowest_bit(~int64(g.used[bucket]))
    g.used[bucket] |= 1 << lane
    slot = int64(bucket) * _LANES + lane
    at = _x_index(g, slot)
    g.xyz[at], g.xyz[at + uint64(8)] = point[0], point[1]
    if g.planes == 3:
        g.xyz[at + uint64(16)] = point[2]
    if g.tagged:
        g.tag[uint64(slot)] = tag
    return slot


@_inline
def _vacate(g: _Grid, slot: _Word) -> None:
    g.xyz[_x_index(g, slot)] = np.inf
    g.used[uint64(slot >> 3)] &= ~(1 << (slot & 7))


@_part
def _insert(g: _Grid, cells: Array, points: Array, tags: Array, slots: Array) -> None:
    """Add particles to the grid and write down their slots; one tag may serve for all."""
    for i in range(len(cells)):
        point = points[i, 0], points[i, 1], points[i, 2]
        slots[i] = _place(g, cells[i], point, tags[min(i, len(tags) - 1)])
        if g.covered:
            _stamp(g, cells[i], point, 0)


@_part
def _remove(g: _Grid, slots: Array) -> None:
    for i in range(len(slots)):
        if g.covered:
            _stamp(g, _cell_of(g, slots[i]), _point_of(g, slots[i]), 1)
        _vacate(g, slots[i])


# --------------------------------------------------------------------------------------
# Thinning (section 2.3)
# --------------------------------------------------------------------------------------


class _Chain(NamedTuple):
    """The law that is sampled, and lists of particles."""

    q: float
    z: float
    random_scan: bool
    survival: Array  # [k]: s^k on the scale of _CERTAIN, with s = exp(-1/T)
    block: int  # cells that share one Poisson count
    cell_volume: float
    rng: Array
    salt: _Word  # of the edges' coins

    words: Array  # a batch of candidates
    new_cells: Array  # the particles that a pass has accepted
    new_points: Array
    slots: Array  # every particle, cell by cell; within a sweep, those of the last pass
    queue: Array  # every particle, ordered by the pass that will delete it
    first: Array  # [pass]: where its particles begin in the queue
    recent: Array  # [pass]: head of the list of younger particles that it will delete


_BATCH = 1024


@_inline
def _spot(g: _Grid, word: _Word, patch: _Word) -> _Point:
    """Return a candidate's place in its cell: the patch, refined by 21 bits an axis."""
    bits, fine = int64(_hash(word)), 2**21 - 1
    return (
        float32((patch & 3) << 21 | bits & fine) * float32(g.width[0] / 2**23),
        float32((patch & 12) << 19 | bits >> 21 & fine) * float32(g.width[1] / 2**23),
        float32(bits >> 42 & fine) * float32(g.width[2] / 2**21),
    )


@_inline
def _survives(c: _Chain, luck: _Word, neighbours: _Word) -> bool:
    if neighbours < len(c.survival):
        return luck < c.survival[uint64(neighbours)]
    return luck < (c.survival[1] / _CERTAIN) ** float(neighbours) * _CERTAIN


@_inline
def _count_neighbours(g: _Grid, cell: _Word, point: _Point) -> int:
    count = 0
    if g.planar and g.border[uint64(cell)] < _CROWDED:
        for direction in range(9):
            count += _count_bits(_reached_in_plane(g, cell, direction, point))
        return count
    for direction in range(g.directions):
        bucket = cell + g.step[_sides_of(g, cell), direction]
        while True:
            count += _count_bits(_reached(g, bucket, direction, point))
            bucket = int64(g.chain[uint64(bucket)])
            if bucket == 0:
                break
    return count


@_part
def _draw_candidates(g: _Grid, c: _Chain, count: int, start: int, patches: int) -> int:
    """Fill ``words`` with candidates, less those that the cover already rules out.

    A word times the number of patches gives the patch (high word) and the luck (low word).
    Here and below a result is written first and kept by moving the cursor, since a branch
    on it would be mispredicted half the time.
    """
    counter, kept = c.rng[0], uint64(0)
    cover = g.cover[start:]
    for _ in range(count):
        counter += _STRIDE
        word = _word_at(counter)
        patch, rest = _wide_product(word, patches)
        c.words[kept] = word
        kept += uint64(not g.covered or _luck(rest) < c.survival[cover[patch]])
    c.rng[0] = counter
    return int64(kept)


@_part
def _add_type(g: _Grid, c: _Chain, tag: Array) -> int:
    """Add a Poisson process of intensity z s^(neighbours), as in Proposition 2.2.

    Returns the number of new particles, whose slots are left in ``slots``.
    """
    accepted = uint64(0)
    for start in range(0, g.cells, c.block):
        cells = min(c.block, g.cells - start)
        remaining = _poisson(c.rng, c.z * c.cell_volume * cells)
        while remaining > 0:
            if int64(accepted) + _BATCH > len(c.slots):
                g.counters[_HALT] = _OUT_OF_ROOM
            if g.counters[_HALT]:
                return 0
            batch = min(remaining, _BATCH)
            remaining -= batch
            for i in range(_draw_candidates(g, c, batch, 16 * start, 16 * cells)):
                patch, rest = _wide_product(c.words[i], 16 * cells)
                cell, point = start + int64(patch >> 4), _spot(g, c.words[i], int64(patch))
                c.new_cells[accepted] = cell
                for axis in range(3):
                    c.new_points[accepted, axis] = point[axis]
                accepted += uint64(_survives(c, _luck(rest), _count_neighbours(g, cell, point)))
    _insert(g, c.new_cells[:accepted], c.new_points, tag, c.slots)
    return int64(accepted)


# --------------------------------------------------------------------------------------
# Union-find that knows how clusters wind round the torus
# --------------------------------------------------------------------------------------


class _Forest(NamedTuple):
    """Sets of *nodes*. A node is one particle, or several joined without crossing a side.

    A winding vector is packed in one integer, 21 bits an axis, so that vectors add as
    integers. A parent's number is never above its child's.
    """

    node: Array  # per slot
    parent: Array
    offset: Array  # winding of the path from a node to its parent
    rank: Array  # per root: independent directions that the cluster winds in
    loops: Array  # per root: that many winding vectors
    size: Array
    key: Array  # sum of the particles' fingerprints
    due: Array  # per root: its type, or in the random scan the step that deletes it
    central: Array  # per root: it has a particle in the central square


_AXIS = 2**21


@_inline
def _plant(f: _Forest, node: _Word) -> None:
    f.parent[node] = node
    f.offset[node] = f.rank[node] = f.size[node] = f.key[node] = f.central[node] = 0


@_inline
def _find(f: _Forest, start: _Word) -> tuple[_Word, _Word]:
    """Return the root and the winding of the path to it, and halve that path."""
    node, winding = uint64(start), 0
    while f.parent[node] != node:
        above = f.parent[node]
        f.offset[node] += f.offset[above]
        f.parent[node] = f.parent[above]
        winding += f.offset[node]
        node = uint64(f.parent[node])
    return node, winding


@_inline
def _unpack(winding: _Word) -> tuple[_Word, _Word, _Word]:
    half = _AXIS // 2
    raised = winding + half + half * _AXIS
    return raised % _AXIS - half, raised // _AXIS % _AXIS - half, raised // _AXIS**2


@_part
def _add_loop(rank: Array, loops: Array, root: _Word, winding: _Word) -> None:
    """Record a loop's winding, if it is independent of those the cluster has."""
    known = rank[root]
    independent = known == 0
    if known == 1 or known == 2:
        (ax, ay, az), (x, y, z) = _unpack(loops[root, 0]), _unpack(winding)
        nx, ny, nz = ay * z - az * y, az * x - ax * z, ax * y - ay * x
        if known == 1:
            independent = nx != 0 or ny != 0 or nz != 0
        else:
            bx, by, bz = _unpack(loops[root, 1])
            independent = nx * bx + ny * by + nz * bz != 0
    if independent:
        loops[root, known] = winding
        rank[root] += 1


@_inline
def _unite(f: _Forest, one: _Word, other: _Word, crossing: _Word) -> None:
    """Add an edge that winds by ``crossing`` on its way from one node to the other."""
    (a, to_a), (b, to_b) = _find(f, one), _find(f, other)
    winding = crossing + to_b - to_a
    if a == b:
        if winding != 0:
            _add_loop(f.rank, f.loops, a, winding)
        return
    root, child = min(a, b), max(a, b)
    f.parent[child] = root
    f.offset[child] = winding if child == a else -winding
    for i in range(f.rank[child]):
        _add_loop(f.rank, f.loops, root, f.loops[child, i])


@_part
def _flatten(f: _Forest, nodes: int) -> None:
    """Point every node at its root, and gather sizes and keys there."""
    for node in range(nodes):
        root = f.parent[f.parent[node]]
        f.parent[node] = root
        size, key = f.size[node], f.key[node]
        f.size[node] = f.key[node] = 0
        f.size[root] += size
        f.key[root] += key


# --------------------------------------------------------------------------------------
# Edges and clusters (step CSW 2)
# --------------------------------------------------------------------------------------


@_inline
def _fingerprint(cell: _Word, point: _Point) -> _Word:
    """Return a word that tells a particle from the others, whichever slot it is in."""
    x, y, z = (
        uint64(float32(point[0]).view(np.uint32)),
        uint64(float32(point[1]).view(np.uint32)),
        uint64(float32(point[2]).view(np.uint32)),
    )
    return (x | y << 32) + (uint64(cell) | z << 32) * _GOLDEN


@_inline
def _fingerprint_of(g: _Grid, slot: _Word) -> _Word:
    return _fingerprint(_cell_of(g, slot), _point_of(g, slot))


@_inline
def _coin(salt: _Word, one: _Word, other: _Word, no_edge: _Word) -> bool:
    """Toss a pair's coin. A particle is always born at a new place, so coins are fresh."""
    return _luck(_hash(salt + one + other)) >= no_edge


@_inline
def _bonded(g: _Grid, c: _Chain, one: _Word, other: _Word) -> bool:
    no_edge = c.survival[1]
    return no_edge == 0 or _coin(c.salt, _fingerprint_of(g, one), _fingerprint_of(g, other), no_edge)


@_inline
def _enrol(g: _Grid, f: _Forest, slot: _Word, node: _Word) -> None:
    f.node[slot] = node
    f.size[node] += 1
    f.key[node] += _fingerprint_of(g, slot)


@_part
def _join(g: _Grid, c: _Chain, f: _Forest, slots: Array, directions: int, rest: bool) -> None:
    """Draw the edges from these particles to like neighbours in the first few directions.

    With ``rest``, leave out the pairs that ``_label_plane`` has dealt with.
    """
    for i in range(len(slots)):
        slot = slots[i]
        cell = _cell_of(g, slot)
        if rest and g.border[uint64(cell)] == 0:
            continue
        point, sides = _point_of(g, slot), _sides_of(g, cell)
        for direction in range(directions):
            bucket, crossing = cell + g.step[sides, direction], g.crossing[sides, direction]
            if rest and crossing == 0 and slot >> 3 == cell:
                bucket = int64(g.chain[uint64(bucket)])
                if bucket == 0:
                    continue
            while True:
                mask = _reached(g, bucket, direction, point)
                if g.tagged:
                    mask &= _equal(g.tag, bucket * _LANES, g.tag[slot])
                while mask:
                    other = uint64(bucket * _LANES + _lowest_bit(mask))
                    mask &= mask - 1
                    if _bonded(g, c, slot, other):
                        _unite(f, f.node[slot], f.node[other], crossing)
                bucket = int64(g.chain[uint64(bucket)])
                if bucket == 0:
                    break


@_inline
def _slot_behind(g: _Grid, cell: _Word, bit: _Word) -> _Word:
    """Return the slot meant by bit 8 * direction + lane of a mask of neighbours."""
    return uint64((cell + g.step[_sides_of(g, cell), uint64(bit >> 3)]) * _LANES + (bit & 7))


@_part
def _label_plane(g: _Grid, c: _Chain, f: _Forest, slots: Array) -> int:
    """Join the pairs that involve neither a spare bucket nor a side; return the node count.

    This is Hoshen and Kopelman's idea. Most particles simply take the node of a neighbour
    behind them, and most other neighbours then turn out to have that node too, which five
    vector comparisons show. Only the few pairs left over need a coin and a union.
    """
    nodes, masks, pending = uint64(0), c.words[:_BATCH], c.words[_BATCH:]
    stretch = max(1, min(_BATCH, len(slots) // g.shape[1]))  # about a row of cells
    for start in range(0, len(slots), stretch):
        batch = slots[start : start + stretch]
        for i in range(len(batch)):
            slot = batch[i]
            cell, point, mask = int64(slot >> 3), _point_of(g, slot), 0
            for direction in range(5):
                mask |= _reached_in_plane(g, cell, direction, point) << 8 * direction
            if g.tagged:
                alike = 0
                for direction in range(5):
                    bucket = cell + g.step[_sides_of(g, cell), direction]
                    alike |= _equal(g.tag, bucket * _LANES, g.tag[slot]) << 8 * direction
                mask &= alike
            masks[i] = mask & g.crossing[_sides_of(g, cell), 9] & (1 << 32 + (slot & 7)) - 1
        for i in range(len(batch)):
            slot, mask = batch[i], int64(masks[i])
            other = _slot_behind(g, int64(slot >> 3), _lowest_bit(mask | 1 << 32 + (slot & 7)))
            joined = uint64((mask != 0) & _bonded(g, c, slot, other))
            _plant(f, nodes)
            f.node[slot] = nodes
            _enrol(g, f, slot, f.node[uint64(slot) + joined * (other - uint64(slot))])
            nodes += uint64(1) - joined
            masks[i] = mask & (mask - 1)
        count = uint64(0)
        for i in range(len(batch)):
            slot, same = batch[i], 0
            cell = int64(slot >> 3)
            for direction in range(5):
                bucket = cell + g.step[_sides_of(g, cell), direction]
                same |= _equal(f.node, bucket * _LANES, f.node[slot]) << 8 * direction
            mask = int64(masks[i]) & ~same
            masks[count], pending[count] = mask, slot
            count += uint64(mask != 0)
        for i in range(count):
            slot, mask = int64(pending[i]), int64(masks[i])
            while mask:
                other = _slot_behind(g, slot >> 3, _lowest_bit(mask))
                mask &= mask - 1
                if _bonded(g, c, slot, other):
                    _unite(f, f.node[uint64(slot)], f.node[other], 0)
        for i in range(len(batch)):  # so that the next row sees fewer different nodes
            f.node[batch[i]] = f.parent[f.parent[f.node[batch[i]]]]
    return int64(nodes)


@_part
def _label(g: _Grid, c: _Chain, f: _Forest, slots: Array, in_plane: int) -> int:
    """Find the clusters of these particles, and return the number of nodes.

    The first ``in_plane`` slots go through the planar shortcut.
    """
    nodes = _label_plane(g, c, f, slots[:in_plane])
    for i in range(in_plane, len(slots)):
        _plant(f, nodes)
        _enrol(g, f, slots[i], nodes)
        nodes += 1
    _join(g, c, f, slots, g.directions // 2 + 1, in_plane > 0)
    _flatten(f, nodes)
    return nodes


@_inline
def _list_slots(g: _Grid, slots: Array, count: int, start: int, stop: int) -> int:
    """Append the occupied slots of a range of buckets, reading 64 at a time."""
    words = g.used.view(int64)
    for word in range(start // 8, (stop + 7) // 8):
        if count + 64 > len(slots):
            g.counters[_HALT] = _OUT_OF_ROOM
            return 0
        mask = words[word]
        while mask:
            slots[uint64(count)] = 64 * word + _lowest_bit(mask)
            mask = int64(uint64(mask) & (uint64(mask) - uint64(1)))
            count += 1
    return count


@_part
def _compact(g: _Grid, c: _Chain) -> None:
    """Move particles from spare buckets to slots vacated since, and free what is empty."""
    count = 0
    for spare in range(g.counters[_SPARES]):
        bucket = g.cells + spare
        for slot in range(bucket * _LANES, (bucket + 1) * _LANES):
            if g.used[bucket] >> (slot & 7) & 1:
                if count == len(c.slots):
                    g.counters[_HALT] = _OUT_OF_ROOM
                    return
                c.new_cells[count], c.queue[count] = g.owner[spare], g.tag[slot * g.tagged]
                for axis in range(3):
                    c.new_points[count, axis] = _point_of(g, slot)[axis]
                count += 1
        g.used[bucket] = g.chain[bucket] = g.chain[g.owner[spare]] = 0
        _mark_crowded(g, g.owner[spare], 0)
    g.counters[_SPARES] = 0
    for i in range(count):
        point = c.new_points[i, 0], c.new_points[i, 1], c.new_points[i, 2]
        _place(g, c.new_cells[i], point, c.queue[i])


@_part
def _label_all(g: _Grid, c: _Chain, f: _Forest) -> tuple[int, int]:
    """List all particles in ``slots`` and find their clusters; count particles and nodes."""
    _compact(g, c)
    count = _list_slots(g, c.slots, 0, 0, g.cells + g.counters[_SPARES])
    in_plane = count if g.planar else 0
    while in_plane > 0 and c.slots[in_plane - 1] >> 3 >= g.cells:
        in_plane -= 1
    return count, _label(g, c, f, c.slots[:count], in_plane)


# --------------------------------------------------------------------------------------
# New types (step CSW 3) and measurements (section 4.2)
# --------------------------------------------------------------------------------------


class _Record(NamedTuple):
    """A row of measurements for each sweep, and what is needed to take them."""

    particles: Array
    largest: Array
    clusters: Array
    wrapping: Array
    d_perc: Array
    histogram_sums: Array  # [2, _BINS]
    histograms: Array  # of one sweep, in particles
    central_cells: Array  # those that may meet the central square
    outermost: Array  # per cell: no coordinate in it is farther from the centre


@_inline
def _waiting_time(c: _Chain, word: _Word) -> int:
    """Return how many steps of the random scan a cluster outlives, up to a whole sweep."""
    steps = math.log1p(-_luck(word) / _CERTAIN) / math.log1p(-1 / c.q)
    return int(min(steps, len(c.recent)))


@_part
def _retype(c: _Chain, f: _Forest, particles: int, nodes: int) -> None:
    """Give each cluster a new type, and queue the particles by type."""
    salt = _next_word(c.rng)
    for i in range(len(c.first)):
        c.first[i] = 0
    for node in range(nodes):  # other nodes than roots have size 0
        word = _hash(salt + f.key[node])
        due = _waiting_time(c, word) if c.random_scan else int64(_wide_product(word, int(c.q))[0])
        f.due[node] = due
        c.first[uint64(due + 2)] += f.size[node]
    for i in range(2, len(c.first)):
        c.first[i] += c.first[i - 1]
    for i in range(particles):
        cursor = f.due[f.parent[f.node[c.slots[i]]]] + 1
        c.queue[c.first[cursor]] = c.slots[i]
        c.first[cursor] += 1


@_inline
def _from_centre(g: _Grid, slot: _Word) -> tuple[float, float, float]:
    """Return a particle's distance from the centre of the box along each axis."""
    cell, point = np.uint32(_cell_of(g, slot)), _point_of(g, slot)
    row = cell // np.uint32(g.shape[0])
    layer = row // np.uint32(g.shape[1])
    return (
        abs((cell - row * g.shape[0] - g.shape[0] / 2) * g.width[0] + point[0]),
        abs((row - layer * g.shape[1] - g.shape[1] / 2) * g.width[1] + point[1]),
        abs((layer - g.shape[2] / 2) * g.width[2] + point[2]),
    )


@_part
def _percolation_radius(g: _Grid, f: _Forest, r: _Record, slots: Array) -> float:
    """Return d_perc: how far the clusters that meet the rounded central square S_0 reach."""
    for i in range(len(r.central_cells)):
        bucket = r.central_cells[i]
        while True:
            mask = int64(g.used[bucket])
            while mask:
                slot = bucket * _LANES + _lowest_bit(mask)
                mask &= mask - 1
                x, y, z = _from_centre(g, slot)
                x, y, z = max(x - 1.5, 0.0), max(y - 1.5, 0.0), max(z - 1.5, 0.0)
                f.central[f.parent[f.node[slot]]] |= x * x + y * y + z * z <= 0.25
            bucket = int64(g.chain[bucket])
            if bucket == 0:
                break
    reach = 1.0
    for i in range(len(slots)):
        could_be_farther = r.outermost[uint64(_cell_of(g, slots[i]))] > reach
        if could_be_farther & f.central[f.parent[f.node[slots[i]]]]:
            x, y, z = _from_centre(g, slots[i])
            reach = max(reach, x, y, z)
    return reach - 1


@_part
def _measure_clusters(f: _Forest, r: _Record, row: int, particles: int, nodes: int) -> None:
    largest = clusters = wrapping = 0
    for node in range(nodes):
        size = int64(f.size[node])
        if size > 0:
            largest, wrapping = max(largest, size), max(wrapping, f.rank[node])
            clusters += 1
            share = 0 if _BINS * size < particles else min(_BINS * size // particles, _BINS - 1)
            r.histograms[0, share] += size
            if size <= _BINS:
                r.histograms[1, size - 1] += size
    r.particles[row], r.largest[row] = particles, largest
    r.clusters[row], r.wrapping[row] = clusters, wrapping
    unit = HISTOGRAM_UNIT / max(particles, 1)
    for which in range(2):  # integer sums do not depend on how a run is cut up
        for i in range(_BINS):
            r.histogram_sums[which, i] += int(r.histograms[which, i] * unit + 0.5)
            r.histograms[which, i] = 0


# --------------------------------------------------------------------------------------
# The samplers
# --------------------------------------------------------------------------------------


@_part
def _schedule_new_clusters(g: _Grid, c: _Chain, f: _Forest, count: int, step: int) -> None:
    """List each cluster that a random-scan step has made under the step that deletes it.

    Once a cluster is scheduled its entries in ``node`` are free, and link the lists.
    """
    _label(g, c, f, c.slots[:count], int64(0))
    salt = _next_word(c.rng)
    for i in range(count):
        slot = c.slots[i]
        due = step + 1 + _waiting_time(c, _hash(salt + f.key[f.parent[f.node[slot]]]))
        if due < len(c.recent):
            f.node[slot], c.recent[due] = c.recent[due], slot + 1


@_entry
def _sweep(g: _Grid, c: _Chain, f: _Forest, r: _Record, tag: Array, start: int, stop: int) -> None:
    """Fill these rows of the record by sweeps of section 2.4, or of Remark 2.4.

    Both scans delete some clusters and add a thinned Poisson process, q times a sweep.
    The systematic scan deletes the particles of each type in turn. The random scan deletes
    each cluster, however young, with chance 1/q, that is after a geometric time.
    """
    for row in range(start, stop):
        for step in range(len(c.recent)):
            _remove(g, c.queue[c.first[step] : c.first[step + 1]])
            while c.recent[step]:
                c.slots[0] = c.recent[step] - 1
                c.recent[step] = f.node[c.slots[0]]
                _remove(g, c.slots[:1])
            tag[0] += 1
            count = _add_type(g, c, tag)
            if g.counters[_HALT]:
                return
            if c.random_scan and step + 1 < len(c.recent):
                _schedule_new_clusters(g, c, f, count, step)
        particles, nodes = _label_all(g, c, f)
        if g.counters[_HALT]:
            return
        _measure_clusters(f, r, row, particles, nodes)
        r.d_perc[row] = _percolation_radius(g, f, r, c.slots[:particles])
        _retype(c, f, particles, nodes)


@_entry
def _load(g: _Grid, c: _Chain, f: _Forest, tags: Array, schedule: bool) -> None:
    """Move the first new particles into the queue; ``schedule`` begins a random scan."""
    _insert(g, c.new_cells[: len(tags)], c.new_points, tags, c.queue)
    if schedule and not g.counters[_HALT]:
        particles, nodes = _label_all(g, c, f)
        _retype(c, f, particles, nodes)


@_entry
def _unload(g: _Grid, slots: Array, cells: Array, points: Array) -> None:
    for i in range(len(slots)):
        cells[i] = _cell_of(g, slots[i])
        for axis in range(3):
            points[i, axis] = _point_of(g, slots[i])[axis]


@_inline
def _count_unlike(g: _Grid, cell: _Word, point: _Point, tag: _Word) -> int:
    count = 0
    for direction in range(g.directions):
        bucket = cell + g.step[_sides_of(g, cell), direction]
        while True:
            alike = _equal(g.tag, bucket * _LANES, tag)
            count += _count_bits(_reached(g, bucket, direction, point) & ~alike)
            bucket = int64(g.chain[uint64(bucket)])
            if bucket == 0:
                break
    return count


@_entry
def _invade(
    g: _Grid,
    c: _Chain,
    f: _Forest,
    r: _Record,
    tag: Array,
    proposals: Array,
    directions: int,
    target: int,
    start: int,
    stop: int,
) -> None:
    """Make invaded-cluster steps, to ``target`` particles or a cluster winding so many ways.

    ``tag`` holds the newest tag and the type to delete next.
    """
    for row in range(start, stop):
        doomed = c.queue[c.first[tag[1]] : c.first[tag[1] + 1]]
        _remove(g, doomed)
        tag[0] += 1
        particles, nodes, rank = int64(c.first[len(c.first) - 1]) - len(doomed), 0, 0
        while particles + nodes < target and rank < directions:
            if particles + nodes + _BATCH > len(c.slots):
                g.counters[_HALT] = _OUT_OF_ROOM
            if g.counters[_HALT]:
                return
            proposals[row] += 1
            patch = int64(_wide_product(_next_word(c.rng), 16 * g.cells)[0])
            cell, point = patch >> 4, _spot(g, _next_word(c.rng), patch)
            if _survives(c, _luck(_next_word(c.rng)), _count_unlike(g, cell, point, tag[0])):
                c.slots[0] = _place(g, cell, point, tag[0])
                _plant(f, nodes)
                f.node[c.slots[0]] = nodes
                if target == MAX_PARTICLES and not g.counters[_HALT]:
                    _join(g, c, f, c.slots[:1], g.directions, rank < 0)
                    rank = f.rank[_find(f, nodes)[0]]
                nodes += 1
        if g.counters[_HALT]:
            return
        particles, nodes = _label_all(g, c, f)
        _measure_clusters(f, r, row, particles, nodes)
        _retype(c, f, particles, nodes)
        for node in range(nodes):
            if f.size[node] > 0 and f.rank[node] >= directions:
                tag[1] = f.due[node]


# --------------------------------------------------------------------------------------
# Graphs of given points, in double precision
# --------------------------------------------------------------------------------------


@_entry
def _close_pairs(
    positions: Array, sides: Array, limit: float, ranges: Array, edges: Array, crossings: Array
) -> int:
    """List, while there is room, the pairs i < j within ``limit``; return how many there are.

    Point i is tried against each j from ``ranges[0, i]`` up to ``ranges[1, i]``.
    """
    count = 0
    for i in range(len(positions)):
        for j in range(max(i + 1, ranges[0, i]), ranges[1, i]):
            square, crossing = 0.0, 0
            for axis in range(len(sides) - 1, -1, -1):
                gap = positions[j, axis] - positions[i, axis]
                turn = int(gap < -sides[axis] / 2) - int(gap > sides[axis] / 2)
                square += (gap + turn * sides[axis]) ** 2
                crossing = crossing * _AXIS + turn
            if square <= limit * limit:
                if count < len(edges):
                    edges[count, 0], edges[count, 1], crossings[count] = i, j, crossing
                count += 1
    return count


@_entry
def _unite_all(f: _Forest, edges: Array, crossings: Array) -> None:
    for node in range(len(f.parent)):
        _plant(f, node)
    for i in range(len(edges)):
        _unite(f, edges[i, 0], edges[i, 1], crossings[i])
    _flatten(f, len(f.parent))


@_entry
def _toss_coins(
    cells: Array, points: Array, edges: Array, salt: _Word, no_edge: int, bonded: Array
) -> None:
    for k in range(len(edges)):
        i, j = edges[k, 0], edges[k, 1]
        one = _fingerprint(cells[i], (points[i, 0], points[i, 1], points[i, 2]))
        other = _fingerprint(cells[j], (points[j, 0], points[j, 1], points[j, 2]))
        bonded[k] = _coin(salt, one, other, no_edge)


def _new_forest(slots: int, nodes: int) -> _Forest:
    return _Forest(
        node=_aligned(slots, np.uint32),
        parent=np.empty(nodes, np.uint32),
        offset=np.empty(nodes, int64),
        rank=np.empty(nodes, np.uint8),
        loops=np.empty((nodes, 3), int64),
        size=np.empty(nodes, np.uint32),
        key=np.empty(nodes, uint64),
        due=np.empty(nodes, np.uint32),
        central=np.empty(nodes, np.bool_),
    )


def _aligned(count: int, dtype: type) -> Array:
    """Return zeros that begin on a cache line. Pages that stay untouched cost no memory."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)


def _pairs_in_range(positions: Array, sides: tuple[float, ...]) -> tuple[Array, Array]:
    """Return the interacting pairs and their crossings. Only occupied cells cost anything."""
    # The slack keeps points such as 0.1 and 1.1 joined, whose difference rounds upwards.
    limit = _RANGE + 4 * np.spacing(max(positions.max(initial=0.0), _RANGE))
    box = np.array(sides)
    shape = np.clip(box // (1.001 * limit), 1, 2 ** (60 // len(sides) // 2 + 10)).astype(int64)
    if len(positions) < 64:
        shape[:] = 1
    places = np.minimum((positions / box * shape).astype(int64), shape - 1)
    cells = np.ravel_multi_index(tuple(places.T), tuple(shape))
    order = np.argsort(cells, kind="stable")
    positions, places, cells = positions[order], places[order], cells[order]
    found, total = [], 0
    for step in itertools.product(*({-1 % n, 0, 1 % n} for n in shape)):
        beside = np.ravel_multi_index(tuple((places + step).T), tuple(shape), mode="wrap")
        ranges = np.array([cells.searchsorted(beside), cells.searchsorted(beside, "right")])
        room, count = -1, 2 * len(positions)
        while count > room:
            room = count
            edges, crossings = np.empty((room, 2), int64), np.empty(room, int64)
            count = _close_pairs(positions, box, limit, ranges, edges, crossings)
            if total + count > 4 * MAX_PARTICLES:
                raise ValueError(f"positions make more than {4 * MAX_PARTICLES:.0e} edges")
        total += count
        found.append((order[edges[:count]], crossings[:count]))
    edges, crossings = (np.concatenate(parts) for parts in zip(*found, strict=True))
    crossings[edges[:, 0] > edges[:, 1]] *= -1
    edges.sort(axis=1)
    order = np.argsort(edges[:, 0] * len(positions) + edges[:, 1])
    return edges[order], crossings[order]


@dataclass(frozen=True, eq=False)
class Graph:
    """The edges and clusters of a set of points."""

    #: (E, 2) indices of the joined points, the lower first, in order.
    edges: Array
    #: Each point's cluster, numbered from 0 in order of first appearance.
    labels: Array
    #: For each cluster, the number of independent directions it winds in.
    windings: Array

    @property
    def count(self) -> int:
        """The number of clusters."""
        return len(self.windings)

    @property
    def sizes(self) -> Array:
        """The number of points in each cluster."""
        return np.bincount(self.labels, minlength=self.count)

    @property
    def wrapping(self) -> int:
        """The most independent directions that any one cluster winds in."""
        return int(self.windings.max(initial=0))


def _graph(points: int, edges: Array, crossings: Array) -> Graph:
    forest = _new_forest(0, points)
    _unite_all(forest, edges, crossings)
    is_root = forest.parent == np.arange(points)
    return Graph(edges, (np.cumsum(is_root) - 1)[forest.parent], forest.rank[is_root].astype(int64))


def find_clusters(positions: ArrayLike, L: float | tuple[float, ...]) -> Graph:
    """Return the T = 0 graph of some points: those at most 1 apart on the torus are joined.

    ``positions`` has shape (N, d), or (N,) for d = 1, and is wrapped into the box. ``L`` is
    one side for all axes, or a side for each.
    """
    points, sides = _wrapped(positions, L)
    return _graph(len(points), *_pairs_in_range(points, sides))


def draw_graph(model: Model, configuration: Configuration, seed: int | None = None) -> Graph:
    """Draw the edges of step CSW 2: like neighbours are joined with chance 1 - exp(-1/T)."""
    positions, kinds = _checked_configuration(model, configuration, "configuration")
    edges, crossings = _pairs_in_range(positions, model.sides)
    keep = _generator(_checked_seed(seed)).random(len(edges)) >= _no_edge(model.T)
    if kinds is not None:
        keep &= kinds[edges[:, 0]] == kinds[edges[:, 1]]
    return _graph(len(positions), edges[keep], crossings[keep])


# --------------------------------------------------------------------------------------
# Arguments
# --------------------------------------------------------------------------------------


def _real(name: str, value: Any, *, zero: bool = False) -> float:
    """Return a finite, positive number; ``zero`` admits 0 too."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not (0 < value < sys.float_info.max or (zero and value == 0)):
        raise ValueError(f"{name} must be finite and {'>=' if zero else '>'} 0, not {value!r}")
    return abs(float(value))


def _whole(name: str, value: Any, least: int = 0, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    whole = isinstance(value, numbers.Integral) or float(value).is_integer()
    if not whole or not least <= int(value) <= most:  # type: ignore[call-overload]
        span = f">= {least}" if most == math.inf else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)  # type: ignore[call-overload]


def _choice(name: str, value: Any, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def _checked_seed(seed: int | None) -> int:
    return _whole("seed", np.random.SeedSequence().entropy if seed is None else seed)


def _generator(seed: int) -> np.random.Generator:
    """Return a NumPy generator that is independent of ``_stream(seed)``."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(1,))))


def _checked_sides(L: Any, d: int | None) -> tuple[float, ...]:
    if not isinstance(L, tuple | list) and np.ndim(L) == 0:
        return (_real("L", L),) * (2 if d is None else d)
    if not 1 <= len(L) <= 3 or d not in (None, len(L)):
        wanted = "1, 2 or 3 sides" if d is None else f"d = {d} sides"
        raise ValueError(f"L must have {wanted}, not {len(L)}")
    return tuple(_real("L", side) for side in L)


def _wrapped(positions: ArrayLike, L: Any) -> tuple[Array, tuple[float, ...]]:
    """Return the points as an (N, d) array in [0, L), and the sides of the box."""
    try:
        points = np.asarray(positions)
    except ValueError as error:
        raise ValueError("positions must be an (N, d) array, with rows of one length") from error
    if points.dtype.kind not in "fiu":
        raise TypeError(f"positions must be real numbers, not {points.dtype}")
    if points.ndim == 1:
        points = points.reshape(-1, 1 if len(points) else len(_checked_sides(L, None)))
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise ValueError(f"positions must have shape (N, d) with d <= 3, not {points.shape}")
    if not np.isfinite(points).all():
        raise ValueError("positions must be finite")
    sides = _checked_sides(L, None if np.ndim(L) else points.shape[1])
    if len(sides) != points.shape[1]:
        raise ValueError(f"positions have {points.shape[1]} columns, but L has {len(sides)} sides")
    points = np.ascontiguousarray(points, np.float64) % sides
    points[points >= sides] = 0.0  # a tiny negative number wraps to L itself
    return points, sides


@dataclass(frozen=True, init=False)
class Model:
    """The model of section 2.1 in a periodic box, with interaction range 1.

    ``q`` is the number of types, ``z`` the activity of each, and ``T`` the temperature.
    ``L`` is the side of a box in ``d`` dimensions (2 by default), or a tuple of sides.
    """

    q: float
    z: float
    T: float
    L: float | tuple[float, ...]
    d: int

    def __init__(
        self,
        q: float,
        z: float,
        T: float = 0.0,
        L: float | tuple[float, ...] | None = None,
        d: int | None = None,
    ) -> None:
        q = _real("q", q)
        sides = _checked_sides(L, None if d is None else _whole("d", d, 1, 3))
        if not 1e-12 <= min(sides) <= max(sides) <= 1e12:
            raise ValueError(f"L must lie within the limits 1e-12 and 1e12, not {L!r}")
        vars(self).update(
            q=int(q) if q.is_integer() else q,
            z=_real("z", z),
            T=_real("T", T, zero=True),
            L=sides[0] if len(set(sides)) == 1 else sides,
            d=len(sides),
        )

    @property
    def sides(self) -> tuple[float, ...]:
        """The side of the box along each axis."""
        return self.L if isinstance(self.L, tuple) else (self.L,) * self.d

    @property
    def volume(self) -> float:
        """The volume of the box."""
        return math.prod(self.sides)


@dataclass(frozen=True, eq=False)
class Configuration:
    """Particles: (N, d) ``positions`` and (N,) ``types`` in 0..q-1, or None for no types."""

    positions: Array
    types: Array | None = None


def _checked_configuration(model: Model, given: Any, name: str) -> tuple[Array, Array | None]:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {model!r}")
    if not isinstance(given, Configuration):
        raise TypeError(f"{name} must be a Configuration, not {type(given).__name__}")
    try:
        positions, _ = _wrapped(given.positions, model.sides)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    if given.types is None:
        return positions, None
    kinds = np.asarray(given.types)
    if kinds.shape != (len(positions),):
        raise ValueError(f"{name}: types must have shape ({len(positions)},), not {kinds.shape}")
    if kinds.dtype.kind not in "fiu" or not np.all(
        (kinds >= 0) & (kinds < model.q) & (kinds == np.floor(kinds))
    ):
        raise ValueError(f"{name}: types must be whole numbers from 0 to {math.ceil(model.q) - 1}")
    return positions, kinds.astype(int64)


def _no_edge(T: float) -> float:
    """Return s, the Boltzmann factor of an unlike pair and the chance of no edge."""
    return math.exp(-1 / T) if T > 0 else 0.0


def _expected_density(model: Model) -> float:
    """Return a rough density, to size the grid: z when ordered, else the mean-field value."""
    ball = min((2, math.pi, 4 * math.pi / 3)[model.d - 1], model.volume)
    repulsion = ball * (1 - _no_edge(model.T)) * max(0, 1 - 1 / model.q)
    ideal = model.q * model.z
    if repulsion * ideal < 1e-6 or ideal == math.inf:
        return max(model.z, ideal)
    return max(model.z, math.log1p(repulsion * ideal) / repulsion * 0.75)


def check(
    model: Model, sampler: str = "systematic", start: str | Configuration | State = "ordered"
) -> None:
    """Raise the error that :func:`simulate` would for these arguments, without starting."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, not {model!r}")
    _choice("sampler", sampler, SAMPLERS)
    if sampler == "systematic" and not isinstance(model.q, int):
        raise ValueError(
            f"q must be a whole number for the systematic scan, not {model.q}; "
            "sampler='random-scan' takes any q >= 1"
        )
    if not 1 <= model.q <= MAX_TYPES:
        raise ValueError(f"q must be from 1 to {MAX_TYPES:.0e} for this sampler, not {model.q}")
    for what, amount, limit in (
        ("particles", _expected_density(model) * model.volume, MAX_PARTICLES),
        ("candidates a sweep", model.q * model.z * model.volume, MAX_CANDIDATES),
    ):
        if amount > limit:
            raise ValueError(
                f"L = {model.L}, z = {model.z} and q = {model.q} mean about {amount:.1e} {what}, "
                f"over the size limit of {limit:.0e}"
            )
    if isinstance(start, State):
        if (start.model, start.sampler) != (model, sampler):
            raise ValueError(
                f"start continues {start.model} with sampler {start.sampler!r}; "
                "to change either, start from run.final with a new seed"
            )
    elif isinstance(start, Configuration):
        _checked_configuration(model, start, "start")
    else:
        _choice("start (if not a Configuration or a State)", start, STARTS)


def initial_configuration(model: Model, start: str, seed: int | None = None) -> Configuration:
    """Return a start of section 4.1, the one that :func:`simulate` uses for this seed.

    "ordered" is a Poisson sample of activity z in one type, and "disordered" the same with
    random types. "crystal" is the densest square lattice whose sites are out of each other's
    range (but no denser than the ideal gas, q z), with types that alternate along each axis.
    """
    _choice("start", start, STARTS)
    check(dataclasses.replace(model, q=1) if isinstance(model, Model) else model)
    colours = math.ceil(model.q)
    if start == "crystal":
        spacing = max(_RANGE, (model.q * model.z) ** (-1 / model.d))
        shape = [max(1, math.ceil(side / spacing) - 1) for side in model.sides]
        if math.prod(shape) > MAX_PARTICLES:
            raise ValueError(f"start='crystal' passes the size limit at L = {model.L}")
        sites = np.indices(shape).reshape(model.d, -1).T
        strides = [math.isqrt(colours) ** axis % colours or 1 for axis in range(model.d)]
        return Configuration((sites + 0.5) * model.sides / shape, sites @ strides % colours)
    generator = _generator(_checked_seed(seed))
    count = generator.poisson(model.z * model.volume)
    positions = generator.random((count, model.d)) * model.sides
    kinds = generator.random(count) * (colours if start == "disordered" else 0)
    return Configuration(positions, kinds.astype(int64))


# --------------------------------------------------------------------------------------
# Results
# --------------------------------------------------------------------------------------


@dataclass(frozen=True, eq=False)
class State:
    """All that a chain needs to go on: pass it to :func:`simulate` as ``start``."""

    model: Model
    sampler: str
    _arrays: Mapping[str, Array] = dataclasses.field(repr=False)

    def to_arrays(self) -> dict[str, Array]:
        """Return the state as plain numeric arrays, to be stored."""
        model = self.model
        return {
            "version": np.array([STREAM_VERSION, SAMPLERS.index(self.sampler)]),
            "model": np.array([model.q, model.z, model.T, *model.sides], np.float64),
            **{name: array.copy() for name, array in self._arrays.items()},
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, ArrayLike]) -> State:
        """Rebuild a state from the result of :meth:`to_arrays`."""
        try:
            version, sampler = np.asarray(arrays["version"]).tolist()
            if version != STREAM_VERSION:
                raise ValueError(f"its stream version is {version}, not {STREAM_VERSION}")
            q, z, T, *sides = np.asarray(arrays["model"]).tolist()
            model = Model(q, z, T, tuple(sides))
            return cls(model, SAMPLERS[sampler], _checked_scan_arrays(model, arrays))
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise ValueError(f"arrays do not hold a usable state: {error!r}") from None


_SCAN_ARRAYS = {
    "random": uint64,  # the generator's counter, and the salt of the coins
    "shape": int64,  # of the grid
    "last_tag": np.uint32,
    "cells": np.uint32,  # this and the rest have a row for each particle
    "points": float32,
    "tags": np.uint32,
    "due": np.uint32,
}


def _checked_scan_arrays(model: Model, given: Mapping[str, ArrayLike]) -> dict[str, Array]:
    """Check what jitted code would index with, since it checks nothing itself."""
    arrays = {name: np.array(given[name], dtype) for name, dtype in _SCAN_ARRAYS.items()}
    n, shape = len(arrays["cells"]), arrays["shape"]
    if [a.shape for a in arrays.values()] != [(2,), (model.d,), (1,), (n,), (n, 3), (n,), (n,)]:
        raise ValueError("the arrays have the wrong shapes")
    points = arrays["points"][:, : model.d]
    if not (
        np.all((shape >= 1) & (shape <= np.maximum(1, np.divide(model.sides, _RANGE))))
        and math.prod(shape.tolist()) <= 2 * MAX_PARTICLES
        and np.all(arrays["cells"] < shape.prod())
        and np.all((points >= 0) & (points <= (model.sides / shape).astype(float32)))
        and np.all(arrays["due"] <= math.ceil(model.q))
    ):
        raise ValueError("its values are out of range")
    return arrays


@dataclass(frozen=True, eq=False)
class Trace:
    """The observables of section 4.2, each with a value for every sweep."""

    #: The number of particles, N.
    particles: Array
    #: The density N / V.
    rho: Array
    #: The largest cluster's share of the particles; 0 in an empty box.
    gamma: Array
    #: The percolation radius.
    d_perc: Array
    #: The number of clusters.
    clusters: Array
    #: The most independent directions that any one cluster winds in.
    wrapping: Array


@dataclass(frozen=True, eq=False)
class Run(Trace):
    """The measured sweeps of :func:`simulate`, and where they ended."""

    model: Model
    sampler: str
    #: The seed, drawn afresh if none was given; None for a continued run.
    seed: int | None
    #: The same observables during the burn-in.
    burn_in: Trace
    #: The two histograms, summed over the sweeps as integers so that continued runs add up.
    histogram_sums: Array
    _arrays: Mapping[str, Array] = dataclasses.field(repr=False)

    def __repr__(self) -> str:
        return f"<Run of {self.model}: {len(self.burn_in.rho)} + {len(self.rho)} sweeps>"

    @property
    def size_histogram(self) -> Array:
        """Entry k: the mean share of particles in clusters that hold k% to (k+1)% of all."""
        return self.histogram_sums[0] / (HISTOGRAM_UNIT * len(self.rho))

    @property
    def small_cluster_histogram(self) -> Array:
        """Entry k: the mean share of particles in clusters of k + 1 particles."""
        return self.histogram_sums[1] / (HISTOGRAM_UNIT * len(self.rho))

    @functools.cached_property
    def state(self) -> State:
        """The chain after the last sweep, to continue from."""
        # Slots depend on where a run was cut, so put the particles in an order that does not.
        arrays = dict(self._arrays)
        order = np.lexsort((*arrays["points"].T[: self.model.d], arrays["cells"]))
        arrays.update({name: arrays[name][order] for name in ("cells", "points", "tags", "due")})
        return State(self.model, self.sampler, arrays)

    @functools.cached_property
    def _positions(self) -> Array:
        arrays, sides = self.state._arrays, self.model.sides
        places = np.column_stack(np.unravel_index(arrays["cells"], arrays["shape"], order="F"))
        positions = places * (sides / arrays["shape"]) + arrays["points"][:, : self.model.d]
        return np.minimum(positions, np.nextafter(sides, 0))

    @functools.cached_property
    def final(self) -> Configuration:
        """The configuration after the last sweep; it has no types if q is not whole."""
        if self.sampler == "systematic":
            return Configuration(self._positions.copy(), self.state._arrays["due"].astype(int64))
        if not isinstance(self.model.q, int):
            return Configuration(self._positions.copy())
        graph, generator = self.graph(), _generator(int(self._arrays["random"][0]))
        kinds = (generator.random(graph.count) * self.model.q).astype(int64)
        return Configuration(self._positions.copy(), kinds[graph.labels])

    def graph(self) -> Graph:
        """Return the graph that the last sweep measured, on the particles of ``final``."""
        edges, crossings = _pairs_in_range(self._positions, self.model.sides)
        arrays, keep = self.state._arrays, np.ones(len(edges), bool)
        if self.model.T > 0:
            salt, no_edge = arrays["random"][1], _survival(self.model.T)[1]
            _toss_coins(arrays["cells"], arrays["points"], edges, salt, no_edge, keep)
            keep &= arrays["tags"][edges[:, 0]] == arrays["tags"][edges[:, 1]]
        return _graph(len(self._positions), edges[keep], crossings[keep])


@dataclass(frozen=True, eq=False)
class Invasion:
    """The measured steps of :func:`invade`, each array with a value for every step."""

    #: Proposals per volume, the estimate of the activity.
    z: Array
    rho: Array
    gamma: Array
    wrapping: Array


# --------------------------------------------------------------------------------------
# Setting up and driving a chain
# --------------------------------------------------------------------------------------


def _grid_shape(sides: tuple[float, ...], particles: float) -> Array:
    """Return as many cells per axis as the range allows, but no more cells than particles."""
    shape, budget = np.ones(len(sides), int64), max(1.0, 1.5 * particles)
    axes = sorted(range(len(sides)), key=sides.__getitem__)
    for done, axis in enumerate(axes):
        width = (math.prod(sides[a] for a in axes[done:]) / budget) ** (1 / (len(axes) - done))
        shape[axis] = max(1, sides[axis] // max(width, _RANGE))
        budget /= shape[axis]
    return shape


@functools.lru_cache(maxsize=16)
def _stencil(shape: tuple[int, ...], width: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """Return the grid's tables ``step``, ``crossing`` and ``shift``."""
    d = len(shape)
    moves = np.array(list(itertools.product((-1, 0, 1), repeat=d)))[:, ::-1]
    borders = np.arange(4**d)[:, None, None] >> 2 * np.arange(d)
    turns = ((moves > 0) & (borders >> 1 & 1)) - ((moves < 0) & (borders & 1))
    step = (moves - turns * shape) @ np.cumprod((1, *shape[:-1]))
    crossing = turns @ _AXIS ** np.arange(d)
    inner = (crossing[:, :5] == 0) @ (255 << 8 * np.arange(min(5, 3**d)))
    shift = np.zeros((3**d, 3), float32)
    shift[:, :d] = moves * width
    return step, np.column_stack([crossing, inner]), shift


@functools.lru_cache(maxsize=16)
def _stamps(width: tuple[float, ...]) -> Array:
    """Return, for 16 x 16 places in a cell, the patches that any particle there covers."""
    place, patch = np.arange(16)[:, None] / 16, np.arange(-4, 8) / 4
    farthest = np.maximum(place + 1 / 16 - patch, patch + 1 / 4 - place).reshape(16, 3, 4)
    x, y = farthest * width[0], farthest * width[1]
    square = y[:, None, :, None, :, None] ** 2 + x[None, :, None, :, None, :] ** 2
    sure = (square < _RANGE**2 - 1e-4).ravel()  # the margin outweighs all rounding
    stamps = _aligned(2 * len(sure), np.uint8)
    stamps[:] = np.concatenate([sure, 255 * sure])
    return stamps


def _survival(T: float) -> Array:
    return (np.cumprod([1.0] + [_no_edge(T)] * 255) * _CERTAIN).astype(int64)


def _per_cell(combine: np.ufunc, axes: list[Array]) -> Array:
    """Combine a value for each place along each axis into a value for each cell."""
    return functools.reduce(combine.outer, axes[::-1]).ravel()


def _new_grid(model: Model, shape: Array, room: int, tuned: bool, tagged: bool) -> _Grid:
    counts, width = tuple(shape.tolist()), tuple((model.sides / shape).tolist())
    cells, planes, unused = math.prod(counts), max(2, model.d), 3 - model.d
    spares = room // _LANES + 1
    buckets = (cells + spares + 7) // 8 * 8
    planar = tuned and model.d == 2 and min(counts) >= 3
    covered = planar and model.q >= 4 and max(width) < 1.5
    xyz = _aligned(buckets * planes * _LANES, float32)
    xyz.reshape(buckets, planes, _LANES)[:cells, 0] = np.inf
    ends = [np.zeros(n, np.uint8) for n in counts]
    for axis, bits in enumerate(ends):
        bits[0] |= 1 << 2 * axis
        bits[-1] |= 2 << 2 * axis
    step, crossing, shift = _stencil(counts, width)
    return _Grid(
        cells=cells,
        shape=counts + (1,) * unused,
        width=width + (0.0,) * unused,
        planes=planes,
        directions=3**model.d,
        narrow=min(model.sides) <= 2 * _RANGE,
        planar=planar,
        covered=covered,
        tagged=tagged,
        xyz=xyz,
        tag=_aligned(buckets * _LANES if tagged else 1, np.uint32),
        used=_aligned(buckets, np.uint8),
        chain=np.zeros(buckets, np.uint32),
        owner=np.zeros(spares, np.uint32),
        border=_per_cell(np.bitwise_or, ends),
        step=step,
        crossing=crossing,
        shift=shift,
        cover=_aligned(16 * cells * covered, np.uint8),
        stamps=_stamps(width) if covered else np.zeros(0, np.uint8),
        counters=np.zeros(2, int64),
    )


def _new_chain(model: Model, grid: _Grid, random: Array, room: int, random_scan: bool) -> _Chain:
    cell_volume, passes = model.volume / grid.cells, math.ceil(model.q)
    return _Chain(
        q=float(model.q),
        z=model.z,
        random_scan=random_scan,
        survival=_survival(model.T),
        block=max(1, int(min(0.8 * _BATCH / model.z / cell_volume, grid.cells))),
        cell_volume=cell_volume,
        rng=random[:1].copy(),
        salt=random[1],
        words=np.empty(2 * _BATCH, uint64),
        new_cells=np.empty(room, np.uint32),
        new_points=np.empty((room, 3), float32),
        slots=np.empty(room, np.uint32),
        queue=np.empty(room, np.uint32),
        first=np.zeros(passes + 3, np.uint32),
        recent=np.zeros(passes, np.uint32),
    )


def _new_record(model: Model, shape: Array, rows: int) -> _Record:
    middles = [abs(np.arange(n) + 0.5 - n / 2) for n in shape]
    widths = model.sides / shape
    nearest = [(m - 0.5) * w <= 2.001 for m, w in zip(middles, widths, strict=True)]
    farthest = [(m + 0.5) * w * (1 + 1e-6) for m, w in zip(middles, widths, strict=True)]
    return _Record(
        particles=np.zeros(rows, int64),
        largest=np.zeros(rows, int64),
        clusters=np.zeros(rows, int64),
        wrapping=np.zeros(rows, np.int8),
        d_perc=np.zeros(rows),
        histogram_sums=np.zeros((2, _BINS), int64),
        histograms=np.zeros((2, _BINS), int64),
        central_cells=np.flatnonzero(_per_cell(np.logical_and, nearest)),
        outermost=_per_cell(np.maximum, [axis.astype(float32) for axis in farthest]),
    )


def _series(model: Model, record: _Record, rows: slice) -> dict[str, Array]:
    particles = record.particles[rows]
    return {
        "particles": particles,
        "rho": particles / model.volume,
        "gamma": record.largest[rows] / np.maximum(particles, 1),
        "d_perc": record.d_perc[rows],
        "clusters": record.clusters[rows],
        "wrapping": record.wrapping[rows],
    }


def _first_arrays(model: Model, start: str | Configuration, seed: int) -> dict[str, Array]:
    """Return the arrays of a scan's state before its first sweep."""
    if isinstance(start, str):
        start = initial_configuration(model, start, seed)
    positions, kinds = _checked_configuration(model, start, "start")
    kinds = np.zeros(len(positions), np.uint32) if kinds is None else kinds.astype(np.uint32)
    shape = _grid_shape(model.sides, max(_expected_density(model) * model.volume, len(positions)))
    cells, points = np.zeros(len(positions), np.uint32), np.zeros((len(positions), 3), float32)
    for axis in reversed(range(model.d)):
        width = model.sides[axis] / shape[axis]
        place = np.minimum(positions[:, axis] / width, shape[axis] - 1).astype(np.uint32)
        points[:, axis] = np.clip(positions[:, axis] - place * width, 0, width)
        cells = cells * np.uint32(shape[axis]) + place
    return {
        "random": np.random.SeedSequence(seed).generate_state(2, uint64),
        "shape": shape,
        "last_tag": np.array([math.ceil(model.q)], np.uint32),
        "cells": cells,
        "points": points,
        "tags": kinds,
        "due": kinds,
    }


class _OutOfRoom(Exception):
    """The particles outgrew their arrays."""


def _with_enough_room(particles: float, attempt: Callable[[int], Any]) -> Any:
    """Start over with longer arrays until they suffice; the bits do not depend on them."""
    room = int(1.3 * particles) + 4 * _BATCH
    while True:
        try:
            return attempt(room)
        except _OutOfRoom:
            if room > 2 * MAX_PARTICLES:
                raise ValueError(
                    f"L and z gave more particles than the size limit of {MAX_PARTICLES:.0e}"
                ) from None
            room *= 2


def _progress_bar() -> Callable[[int, int], None]:
    """Return a one-line bar, for a terminal or Jupyter, that shows itself after a second."""
    began = time.monotonic()

    def show(done: int, total: int) -> None:
        elapsed = time.monotonic() - began
        if elapsed >= 1:
            bar, left = "#" * (30 * done // total), elapsed * (total - done) / done
            line = f"\r[{bar:<30}] {done}/{total} sweeps, {left:.0f} s left   "
            print(line, end="\n" if done == total else "", file=sys.stderr, flush=True)

    return show


def _in_background(call: Callable[[], None], counters: Array) -> None:
    """Run a jitted call that may be long in a thread, so that this one can hear Ctrl-C."""
    failures: list[BaseException] = []

    def work() -> None:
        try:
            call()
        except BaseException as error:
            failures.append(error)

    worker = threading.Thread(target=work, daemon=True)
    try:
        worker.start()
        while worker.is_alive():
            worker.join(0.1)
    except BaseException:
        counters[_HALT] = _INTERRUPTED
        raise
    if failures:
        raise failures[0]


def _drive(
    advance: Callable[[int, int], None],
    record: _Record,
    burn_in: int,
    progress: Progress,
    counters: Array,
    long_sweeps: bool,
) -> None:
    """Call ``advance(start, stop)`` over the record's rows, a tenth of a second at a time."""
    report = _progress_bar() if progress is True else progress
    done, total, chunk = 0, len(record.particles), 1
    while done < total:
        if done == burn_in:
            record.histogram_sums[:] = 0
        stop = min(done + chunk, burn_in if done < burn_in else total)
        began = time.perf_counter()
        if long_sweeps:
            _in_background(functools.partial(advance, done, stop), counters)
        else:
            advance(done, stop)
        if counters[_HALT]:
            raise _OutOfRoom
        fitting = 0.1 * (stop - done) / max(time.perf_counter() - began, 1e-6)
        done, chunk = stop, max(1, min(16 * chunk, int(fitting)))
        if report:
            report(done, total)


def _checked_length(name: str, length: Any, burn_in: Any, progress: Any) -> tuple[int, int]:
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress must be True, False or a function, not {progress!r}")
    return _whole(name, length, 1, MAX_SWEEPS), _whole("burn_in", burn_in, 0, MAX_SWEEPS)


def _scan(
    state: State, fresh: bool, sweeps: int, burn_in: int, progress: Progress, tuned: bool, room: int
) -> tuple[_Record, dict[str, Array]]:
    """Run either scan from a state; return its measurements and the new state's arrays."""
    model, arrays, random_scan = state.model, state._arrays, state.sampler == "random-scan"
    tagged = model.T > 0 or random_scan
    grid = _new_grid(model, arrays["shape"], room, tuned, tagged)
    chain = _new_chain(model, grid, arrays["random"], room, random_scan)
    forest = _new_forest(len(grid.used) * _LANES, room)
    record = _new_record(model, arrays["shape"], burn_in + sweeps)
    tag, count = arrays["last_tag"].copy(), len(arrays["cells"])

    order = np.argsort(arrays["due"].astype(int64) << 32 | arrays["cells"])
    chain.new_cells[:count] = arrays["cells"][order]
    np.take(arrays["points"], order, axis=0, out=chain.new_points[:count], mode="clip")
    chain.first[1:] = np.cumsum(np.bincount(arrays["due"], minlength=len(chain.first) - 1))
    _load(grid, chain, forest, arrays["tags"][order], fresh and random_scan)
    del order

    advance = functools.partial(_sweep, grid, chain, forest, record, tag)
    crowding = 1 + count / grid.cells / _LANES
    long_sweeps = model.q * (1 + model.z * model.volume * crowding) > 3e6
    _drive(advance, record, burn_in, progress, grid.counters, long_sweeps)

    del advance, forest
    slots = chain.queue[: record.particles[-1]]
    cells, points = chain.new_cells[: len(slots)], chain.new_points[: len(slots)]
    _unload(grid, slots, cells, points)
    queued = np.diff(chain.first)
    return record, {
        "random": np.array([chain.rng[0], chain.salt]),
        "shape": arrays["shape"],
        "last_tag": tag,
        "cells": cells,
        "points": points,
        "tags": grid.tag[slots] if tagged else np.zeros(len(slots), np.uint32),
        "due": np.repeat(np.arange(len(queued), dtype=np.uint32), queued),
    }


def simulate(
    model: Model,
    sweeps: int,
    burn_in: int = 0,
    start: str | Configuration | State = "ordered",
    seed: int | None = None,
    sampler: str | None = None,
    *,
    progress: Progress = None,
    tuned: bool = True,
) -> Run:
    """Run ``burn_in`` sweeps and then ``sweeps`` measured ones.

    ``start`` is "ordered", "disordered" or "crystal" (see :func:`initial_configuration`),
    a :class:`Configuration`, or the ``state`` of an earlier run. A state brings its own
    random stream and sampler, and continues with the bits of an unbroken run.

    ``sampler`` is one of:

    ``"systematic"`` (the default)
        The sweep of section 2.4, for whole q: redraw each type, draw edges, retype clusters.
    ``"random-scan"``
        Remark 2.4, for real q >= 1. A sweep is ceil(q) steps, each of which deletes every
        cluster with chance 1/q and adds one thinned Poisson process.

    ``progress`` is True for a bar, False for none, or a function of the sweeps done and
    their total; by default a bar shows in a terminal only. ``tuned=False`` turns off the
    shortcuts for d = 2, which changes nothing but the time.
    """
    if sampler is None:
        sampler = start.sampler if isinstance(start, State) else "systematic"
    check(model, sampler, start)
    sweeps, burn_in = _checked_length("sweeps", sweeps, burn_in, progress)
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    if isinstance(start, State):
        if seed is not None:
            raise ValueError("seed must be left out when start is a State, which has a stream")
        state = start
    else:
        seed = _checked_seed(seed)
        state = State(model, sampler, _first_arrays(model, start, seed))
    record, arrays = _with_enough_room(
        max(_expected_density(model) * model.volume, len(state._arrays["cells"])),
        functools.partial(_scan, state, state is not start, sweeps, burn_in, progress, bool(tuned)),
    )
    return Run(
        **_series(model, record, slice(burn_in, None)),
        model=model,
        sampler=sampler,
        seed=seed,
        burn_in=Trace(**_series(model, record, slice(burn_in))),
        histogram_sums=record.histogram_sums,
        _arrays=arrays,
    )


def invade(
    q: int,
    L: float | tuple[float, ...],
    T: float = 0.0,
    *,
    steps: int,
    burn_in: int = 0,
    seed: int | None = None,
    rule: str = "percolation",
    directions: int = 1,
    rho: float | None = None,
    d: int | None = None,
    progress: Progress = None,
) -> Invasion:
    """Run the invaded-cluster algorithm, as we read section 5.1, from an empty box.

    A step deletes one type, proposes uniform points one at a time, thins them against the
    other types, stops when the rule is met, and retypes all clusters. The "percolation"
    rule stops once a cluster winds round the torus in ``directions`` directions; the type
    deleted next is that cluster's, or the rule would be met before the step began. The
    "density" rule stops at the density ``rho``, and deletes a random type.

    The chain's stationary law is not a Gibbs measure.
    """
    by_density = _choice("rule", rule, ("percolation", "density")) == "density"
    if by_density == (rho is None):
        raise ValueError("rho must be given with rule='density', and only then")
    model = Model(_whole("q", q, 1), _real("rho", rho) if by_density else 2.0, T, L, d)
    check(model)
    steps, burn_in = _checked_length("steps", steps, burn_in, progress)
    directions = _whole("directions", directions, 1, model.d)
    if not by_density and min(model.sides) <= 2 * _RANGE:
        raise ValueError(f"L must be above 2 for the percolation rule, not {L!r}")
    random = np.random.SeedSequence(_checked_seed(seed)).generate_state(2, uint64)
    shape = _grid_shape(model.sides, model.z * model.volume)
    goal = (4, round(model.z * model.volume)) if by_density else (directions, MAX_PARTICLES)

    def attempt(room: int) -> Invasion:
        grid = _new_grid(model, shape, room, tuned=True, tagged=True)._replace(covered=False)
        chain = _new_chain(model, grid, random, room, random_scan=False)
        forest = _new_forest(len(grid.used) * _LANES, room)
        record = _new_record(model, shape, burn_in + steps)
        tag, proposals = np.zeros(2, np.uint32), np.zeros(burn_in + steps, int64)
        advance = functools.partial(_invade, grid, chain, forest, record, tag, proposals, *goal)
        _drive(advance, record, burn_in, progress, grid.counters, long_sweeps=room > 10**6)
        series = _series(model, record, slice(burn_in, None))
        z = proposals[burn_in:] / model.volume
        return Invasion(z, series["rho"], series["gamma"], series["wrapping"])

    return _with_enough_room(model.z * model.volume, attempt)
