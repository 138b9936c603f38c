"""Partitions and S-paths of a few events: listing them, counting them, and going from one to the other.

Events are numbered from 1 in order of time. A path is (S₀, S₁, …, Sₙ). A partition is its cells, each in
rising order, in order of their last events.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, pairwise

import pandas as pd

Path = tuple[int, ...]
Partition = tuple[tuple[int, ...], ...]


def path_from_sizes(sizes: Sequence[int]) -> Path:
    """The path with the increments m₁ … mₙ."""
    return tuple(accumulate(map(int, sizes), initial=0))


def cells_of(path: Path) -> list[tuple[int, int]]:
    """(j, mⱼ) wherever the path climbs: each cell's last event and its size."""
    return [(j, after - before) for j, (before, after) in enumerate(pairwise(path), 1) if after > before]


def all_paths(n: int) -> list[Path]:
    """Every S-path of `n` events."""
    paths: list[Path] = [(0,)]
    for j in range(1, n):
        paths = [(*path, height) for path in paths for height in range(path[-1], j + 1)]
    return [(*path, n) for path in paths]


def all_partitions(n: int) -> list[Partition]:
    """Every partition of `n` events, built by letting each event join an earlier cell or start its own."""
    partitions: list[Partition] = [()]
    for event in range(1, n + 1):
        partitions = [
            (*cells[:k], *cells[k + 1 :], (*joined, event))
            for cells in partitions
            for k, joined in enumerate((*cells, ()))
        ]
    return partitions


def path_of(partition: Partition) -> Path:
    """The path onto which `partition` collapses."""
    sizes = {cell[-1]: len(cell) for cell in partition}
    return path_from_sizes([sizes.get(j, 0) for j in range(1, max(sizes) + 1)])


def partitions_of(path: Path) -> Iterator[Partition]:
    """The partitions that collapse onto `path`. Each cell takes its other members from those still free."""

    def complete(cells: list[tuple[int, int]], free: frozenset[int]) -> Iterator[Partition]:
        if not cells:
            yield ()
            return
        last, size = cells[0]
        for others in combinations(sorted(event for event in free if event < last), size - 1):
            for rest in complete(cells[1:], free - {*others, last}):
                yield ((*others, last), *rest)

    return complete(cells_of(path), frozenset(range(1, len(path))))


def partition_by(causes: Sequence[int]) -> Partition:
    """The partition that puts events together if they have the same cause. Event j's is `causes[j − 1]`."""
    cells = [tuple(j for j, own in enumerate(causes, 1) if own == cause) for cause in set(causes)]
    return tuple(sorted(cells, key=max))


def last_events(partition: Partition) -> list[int]:
    """For each event in order of time, the last event of its cell."""
    last = {event: cell[-1] for cell in partition for event in cell}
    return [last[event] for event in sorted(last)]


def shuffled(causes: Sequence[int]) -> list[int]:
    """The causes of the next partition with the same path. Each cell's last event keeps its cause."""
    partition = partition_by(causes)
    alike = list(partitions_of(path_of(partition)))
    return [causes[last - 1] for last in last_events(alike[(alike.index(partition) + 1) % len(alike)])]


def count_partitions(path: Path) -> int:
    """How many partitions collapse onto `path`: equation (25)."""
    return math.prod(math.comb(j - 1 - path[j - 1], j - path[j]) for j, _ in cells_of(path))


def count_paths(n: int) -> int:
    """The number of S-paths of `n` events, which is the Catalan number."""
    return math.comb(2 * n, n) // (n + 1)


def growth_table(max_events: int) -> pd.DataFrame:
    """The paper's Table 2 for every n up to `max_events`: n, paths, partitions, and percent, their ratio."""
    rows, triangle = [], [1]
    for n in range(1, max_events + 1):  # Each row of Bell's triangle ends with a number of partitions.
        rows.append((n, count_paths(n), triangle[-1], 100 * count_paths(n) / triangle[-1]))
        triangle = list(accumulate(triangle, initial=triangle[-1]))
    return pd.DataFrame(rows, columns=["n", "paths", "partitions", "percent"])
