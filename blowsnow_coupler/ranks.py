"""The processes of a run over files: one, or those of `mpiexec`, which split the cells and fail together."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from .errors import InputError
from .launcher import thread_share, world
from .native import Floats
from .options import Options


class Ranks:
    """Every method but `rows` is collective."""

    def __init__(self) -> None:
        self._comm = world()
        self.size, self.rank = (1, 0) if self._comm is None else (self._comm.size, self._comm.rank)
        self.is_root = self.rank == 0

    def rows(self) -> slice:
        """Rows are dealt out in turn, so that each rank has its share of a storm, and of each pole."""
        return slice(self.rank, None, self.size)

    def with_threads(self, options: Options) -> Options:
        """The ranks of a machine share its cores."""
        if self._comm is None or options.threads:
            return options
        return replace(options, threads=thread_share(self._comm))

    @contextmanager
    def together(self) -> Iterator[None]:
        """If the block fails on any rank it fails on all, so that none is left waiting."""
        if self._comm is None:
            yield
            return
        try:
            yield
        except Exception as error:
            self._comm.allgather(str(error) or type(error).__name__)
            raise
        if message := next(filter(None, self._comm.allgather(None)), None):
            raise InputError(message)

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value on the root, and nothing on the others."""
        return [value] if self._comm is None else self._comm.gather(value) or []

    def join(self, results: dict[str, Floats], axis: int) -> dict[str, Floats]:
        """On the root, whole arrays from each rank's `rows` along `axis`, which counts from the end."""
        if self._comm is None:
            return results
        joined = {}
        for name in sorted(results):
            if parts := [np.moveaxis(part, axis, 0) for part in self.gather(results[name])]:
                whole = np.empty((sum(map(len, parts)), *parts[0].shape[1:]))
                for rank, part in enumerate(parts):
                    whole[rank :: self.size] = part
                joined[name] = np.moveaxis(whole, 0, axis)
        return joined
