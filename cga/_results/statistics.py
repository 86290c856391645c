"""The rank test that compares two studies."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

_LARGEST_EXACT = 20  # runs on each side


def _exact_p(doubled_ranks: list[int], size: int, observed: int) -> float:
    """Counts the ways to choose `size` of the ranks, by their sum."""
    ways = np.zeros((size + 1, sum(doubled_ranks) + 1))
    ways[0, 0] = 1
    for rank in doubled_ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    tail = min(ways[size, : observed + 1].sum(), ways[size, observed:].sum())
    return min(1.0, float(2 * tail / ways[size].sum()))


def mann_whitney(first: Sequence[Any], second: Sequence[Any]) -> tuple[float, float]:
    """U, the pairs in which `first` has the greater item (ties count half), and a two-sided p."""
    counts, below, doubled = Counter([*first, *second]), 0, {}
    for item in sorted(counts):
        doubled[item] = 2 * below + counts[item] + 1
        below += counts[item]
    m, n, rank_sum = len(first), len(second), sum(doubled[item] for item in first)
    u = rank_sum / 2 - m * (m + 1) / 2
    if max(m, n) <= _LARGEST_EXACT:
        return u, _exact_p([doubled[item] for item in counts.elements()], m, rank_sum)
    ties = sum(count**3 - count for count in counts.values()) / ((m + n) * (m + n - 1))
    variance = m * n * (m + n + 1 - ties) / 12
    distance = max(abs(u - m * n / 2) - 0.5, 0)
    return u, math.erfc(distance / math.sqrt(2 * variance)) if distance else 1.0
