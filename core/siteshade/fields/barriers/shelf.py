"""Room for the waves' sources. It only ever grows, so the models before and after an edit can share it."""

import threading

import numpy as np

from siteshade.fields.barriers.waves import Wave


class Shelf:
    """Spare room costs nothing until it is written."""

    def __init__(self, rows: int, room: int) -> None:
        self.table, self.way = np.empty((rows, room)), np.empty(room, np.int64)
        self._used, self._lock = 0, threading.Lock()

    def holds(self, wave: Wave) -> bool:
        return wave.table.base is self.table

    def put(self, wave: Wave) -> Wave | None:
        """The wave with its sources on the shelf, or None if there is no room."""
        with self._lock:
            start, stop = self._used, self._used + len(wave.way)
            if stop > len(self.way):
                return None
            self._used = stop
        self.table[:, start:stop], self.way[start:stop] = wave.table, wave.way
        return wave._replace(table=self.table[:, start:stop], way=self.way[start:stop], start=start)
