"""How a search passes to a worker that borrows it, and back.

The archive may be far larger than the rest of a search, and only grows. So each side keeps its
records, and gets only those that it lacks.
"""

from typing import NamedTuple

import numpy as np

from cga import _core
from cga._values import Array


class Handover(NamedTuple):
    state: bytes
    held: int  # records that the receiver has already
    records: Array  # the later ones
    tables: tuple[Array, Array, Array] | None = None  # of the history that was made meanwhile
    causes: dict[int, str] | None = None

    @classmethod
    def lending(cls, search: _core.Search, held: int) -> "Handover":
        return cls(search.save(whole=False), held, search.records(held))

    @classmethod
    def returning(cls, search: _core.Search, held: int) -> "Handover":
        return cls.lending(search, held)._replace(tables=search.recorded(), causes=search.causes)

    @property
    def kept(self) -> int:
        return self.held + len(self.records)

    @property
    def restored_bytes(self) -> int:
        width: int = self.records.shape[1]
        return len(self.state) + self.kept * width * self.records.itemsize

    def restore(self, search: _core.Search, holder: _core.Search) -> None:
        """`holder` has the earlier records, and may be the same search."""
        records = holder.records()[: self.held] if self.held else self.records
        if self.held and len(self.records):
            records = np.concatenate([records, self.records])
        search.restore(self.state, self.tables, self.causes, records)
