"""A table with a column of graphs. Its rows are read as those of one graph, and are dealt out at the end."""

from __future__ import annotations

from array import array
from collections import defaultdict

import numpy as np

from probmatch.readers.tables.edge_set import EdgeSet, Numbering
from probmatch.readers.tables.worlds import Worlds

_NOWHERE = np.iinfo(np.int32).max


class GraphColumn:
    def __init__(self) -> None:
        self.numbers = Numbering()  # by id; a graph counts even if all its rows are left out
        self.of_rows = array("i")  # for each row that is kept
        self.worlds: dict[int, Worlds] = defaultdict(Worlds)  # by the graph's number

    def dealt(self, whole: EdgeSet) -> list[EdgeSet]:
        """The edges of each graph, as if its rows had been read alone. `whole` is given up, to make room."""
        graph_of_row = np.asarray(self.of_rows)
        narrowest = np.min_scalar_type(len(self.numbers))  # NumPy sorts narrow numbers in linear time
        in_order = np.argsort(graph_of_row.astype(narrowest), kind="stable")
        starts = [0, *np.bincount(graph_of_row, minlength=len(self.numbers)).cumsum().tolist()]
        vertices = _Renumbering(whole.vertices)
        labels = _Renumbering(whole.label_numbers)

        parts = []
        for graph_id, number in self.numbers.items():
            rows = in_order[starts[number] : starts[number + 1]]
            part = EdgeSet(graph_id, whole.unit, whole.directed)
            part.worlds = self.worlds[number]
            ends = np.asarray(whole.ends).reshape(-1, 2).take(rows, axis=0)
            part.add_rows(
                ends=vertices.anew(ends.ravel(), part.vertices),
                places=np.asarray(whole.places).take(rows),
                labels=labels.anew(np.asarray(whole.labels).take(rows), part.label_numbers) if whole.labels else None,
                scores=np.asarray(whole.scores).take(rows) if whole.scores else None,
            )
            parts.append(part)
        whole.empty_rows()
        return parts


class _Renumbering:
    """Numbers some of many names from 0, at a cost that follows those and not all."""

    def __init__(self, names: Numbering) -> None:
        self._names = np.array(list(names), object)
        self._scratch = np.full(len(names), _NOWHERE, np.int32)

    def anew(self, numbers: np.ndarray, numbering: Numbering) -> np.ndarray:
        """The numbers in `numbering`, which is filled with their names in the order in which those come."""
        first_places = self._scratch
        np.minimum.at(first_places, numbers, np.arange(len(numbers), dtype=np.int32))
        used = numbers[first_places.take(numbers) == np.arange(len(numbers), dtype=np.int32)]
        numbering.update(zip(self._names[used].tolist(), range(len(used)), strict=True))

        new_numbers = self._scratch
        new_numbers[used] = np.arange(len(used))
        renumbered = new_numbers.take(numbers)
        self._scratch[used] = _NOWHERE
        return renumbered
