"""How far a curve is from each shape, by isotonic regression weighted by exposure.

To flatten a curve into a shape is to pool neighbouring bins until it has that shape. The loss is the fall in
Σ μ log λ, where μ are the events that the curve itself expects. So it is the log likelihood ratio, in nats,
by which data from the curve would be expected to reject the shape.
"""

import math

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel


@kernel
def _pool(values: Floats, weights: Floats, sign: float, fits: Floats, blocks: Floats) -> int:
    """Pool adjacent violators, so that `sign` times the values rises. Returns the number of blocks.

    `fits[k]` gets Σ μ log λ of the pooled first k values. A row of `blocks` gets a block's level, weight and
    end, and the fit up to that end.
    """
    top, fits[0] = 0, 0.0
    for k in range(len(values)):
        level, weight = values[k], weights[k]
        while top > 0 and sign * blocks[top - 1, 0] >= sign * level:
            top -= 1
            weight += blocks[top, 1]
            level += (blocks[top, 0] - level) * (blocks[top, 1] / weight)
        fits[k + 1] = (blocks[top - 1, 3] if top else 0.0) + level * weight * math.log(level)
        blocks[top, 0], blocks[top, 1], blocks[top, 2], blocks[top, 3] = level, weight, k + 1, fits[k + 1]
        top += 1
    return top


@kernel
def shape_losses(hazards: Floats, weights: Floats, given_split: int) -> tuple[Floats, Ints]:
    """For each curve, the loss of each shape, and after how many nodes a bathtub and a hump turn at best.

    Args:
        hazards: positive values, by curve and node.
        weights: each node's exposure, above 0.
        given_split: a number of nodes before a given turning point.

    Returns:
        The losses of constant, decreasing, increasing, bathtub and hump, and then those of a bathtub and a
        hump that turn at `given_split`. Also the two best splits.
    """
    n, size = hazards.shape
    losses, splits = np.empty((n, 7)), np.empty((n, 2), np.int64)
    before, after, blocks = np.empty(size + 1), np.empty(size + 1), np.empty((size, 4))
    backwards = weights[::-1].copy()
    for i in range(n):
        own = events = exposure = 0.0
        for k in range(size):
            own += hazards[i, k] * weights[k] * math.log(hazards[i, k])
            events, exposure = events + hazards[i, k] * weights[k], exposure + weights[k]
        losses[i, 0] = own - events * math.log(events / exposure)
        for side in range(2):
            _pool(hazards[i], weights, 2.0 * side - 1, before, blocks)
            _pool(hazards[i, ::-1].copy(), backwards, 2.0 * side - 1, after, blocks)
            best = 0
            for k in range(size + 1):
                if before[k] + after[size - k] > before[best] + after[size - best] + 1e-9:
                    best = k
            losses[i, 1 + side], splits[i, side] = own - before[size], best
            losses[i, 3 + side] = own - before[best] - after[size - best]
            losses[i, 5 + side] = own - before[given_split] - after[size - given_split]
    return losses, splits


@kernel
def flatten(hazards: Floats, weights: Floats, sign: float, splits: Ints) -> Floats:
    """Each curve, pooled so that `sign` times it rises over its first `splits` nodes, and falls after."""
    n, size = hazards.shape
    flat, fits, blocks = np.empty((n, size)), np.empty(size + 1), np.empty((size, 4))
    for i in range(n):
        for part in range(2):
            values = (hazards[i, splits[i] :][::-1] if part else hazards[i, : splits[i]]).copy()
            own = (weights[splits[i] :][::-1] if part else weights[: splits[i]]).copy()
            k = 0
            for block in range(_pool(values, own, sign, fits, blocks)):
                while k < blocks[block, 2]:
                    flat[i, size - 1 - k if part else k] = blocks[block, 0]
                    k += 1
    return flat
