"""Shared memory in which a worker notes each answer as it comes, so that a crash loses none."""

import mmap

import numpy as np

from cga._values import Array

TAPE_BYTES = 2**23


class Tape:
    """The number of rows, then for each a value and its constraints. Function writes it."""

    def __init__(self, memory: mmap.mmap, constraints: int) -> None:
        self.memory = memory
        self._count = np.frombuffer(self.memory, np.uint64, 1)
        self.capacity = (TAPE_BYTES // 8 - 1) // (constraints + 1)
        numbers = np.frombuffer(self.memory, float, self.capacity * (constraints + 1), 8)
        self._rows = numbers.reshape(self.capacity, constraints + 1)

    def __len__(self) -> int:
        return min(int(self._count[0]), self.capacity)

    def rewind(self) -> None:
        self._count[0] = 0

    def add_failure(self) -> None:
        self._rows[len(self)] = np.nan
        self._count[0] += 1

    def read(self) -> tuple[Array, Array]:
        rows = self._rows[: len(self)]
        return rows[:, 0].copy(), rows[:, 1:].copy()
