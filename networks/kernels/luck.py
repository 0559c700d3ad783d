"""Counter-based random numbers: every draw is a pure function of a key and an index.

Nothing depends on the order in which draws are made, which is what pairs the strategies of a round
and makes results the same on any number of workers.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from networks.kernels.compiled import inlined, kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
LOW_HALF = np.uint64(0xFFFFFFFF)
HALF = np.uint64(32)
_BLOCK = 512


def key_for(*parts: int | str) -> np.uint64:
    """The key of a named source of luck, such as (seed, "round", 3). Near names are unrelated."""
    name = repr([part if isinstance(part, str) else int(part) for part in parts])
    return np.uint64(int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), "big"))


@inlined
def scramble(bits: Any) -> Any:
    """The SplitMix64 output function (Steele, Lea and Flood, 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def draw(key: Any, index: Any) -> Any:
    """64 random bits. They also serve as a key, for a purpose or a person."""
    return scramble(key + np.uint64(index) * GOLDEN)


@inlined
def below(bits: Any, bound: Any) -> Any:
    """A whole number under `bound`, from the low 32 of some random bits."""
    return ((bits & LOW_HALF) * np.uint64(bound)) >> HALF


@inlined
def exactly_below(bits: Any, bound: Any) -> Any:
    """The same from all 64 bits, for bounds so large that 32 would favour some numbers."""
    carry = below(bits, bound)
    return ((bits >> HALF) * np.uint64(bound) + carry) >> HALF


@inlined
def unit(bits: Any) -> Any:
    """A number in [0, 1), from the high 32 of some random bits."""
    return np.int64(bits >> HALF) * 2.0**-32


@kernel
def shuffle(values: NDArray[Any], key: np.uint64) -> None:
    """Put an array in random order, in place."""
    # Partners are drawn a block at a time: that loop vectorises, and the swaps overlap in memory.
    partners = np.empty(_BLOCK, np.uint64)
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK]
        for i in range(len(block)):
            partners[i] = exactly_below(draw(key, start + i), start + i + 1)
        for i in range(len(block)):
            partner = partners[i]
            block[i], values[partner] = values[partner], block[i]


def uniforms(people: NDArray[np.uint32], key: np.uint64) -> NDArray[np.float64]:
    """Each of these people's own number in [0, 1)."""
    numbers = np.empty(len(people))
    _fill_uniforms(numbers, people, key)
    return numbers


@kernel
def _fill_uniforms(
    numbers: NDArray[np.float64], people: NDArray[np.uint32], key: np.uint64
) -> None:
    for i in range(len(people)):
        numbers[i] = unit(draw(key, people[i]))
