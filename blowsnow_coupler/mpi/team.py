"""The ranks that work and fail together. Every exchange is a buffer collective; nothing is pickled."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError
from ..core.native import Floats
from ..core.stopping import Stopped, check_stop, holding_stop
from .failing import ending_together, shared
from .launcher import ALONE, thread_share, world

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")

LARGEST_MESSAGE = 2**28
"""In bytes. MPI counts in 32 bits, and some libraries hang past 2 GiB even where the counts fit."""
_SAMPLES, _SAMPLE = 64, 65_536
_BAD_INPUT, _INTERRUPT, _FAULT = -1, -2, -3


class Team:
    """A communicator, or with None one process alone, behind the same calls. All methods are collective."""

    def __init__(self, comm: "Intracomm | None") -> None:
        if comm is not None and not hasattr(comm, "Alltoallv"):
            raise InputError(f"comm must be an mpi4py communicator or None, not {type(comm).__name__}")
        self.rank, self.size = (0, 1) if comm is None else (comm.rank, comm.size)
        self.given = comm is not None
        self.comm = comm if self.size > 1 else None

    @classmethod
    def launched(cls) -> Self:
        """The ranks of `mpiexec`, or this process alone if no launcher started it."""
        return cls(world())

    def threads(self, asked: int | None) -> int | None:
        """Those asked for, or else this rank's share of its machine's cores. None: a process alone takes all."""
        share = None if self.comm is None else thread_share(self.comm)
        return asked or share

    def on_root(self, action: Callable[[], T]) -> T | None:
        """`together` for what rank 0 does alone. The others get None."""
        return self.together(action if self.rank == 0 else lambda: None)

    def together(self, action: Callable[[], T]) -> T:
        """Do something local. If it fails on any rank it raises on all, so that none is left waiting."""
        if self.comm is None:
            check_stop()
            return action()
        failure = None
        try:
            with holding_stop(False):
                check_stop()
                outcome = action()
        except BaseException as error:
            failure = error
        kinds = self.all_of([_kind(failure)])[:, 0]
        if not kinds.any():
            return outcome
        if kinds.max() > 0:
            raise shared(Stopped(int(kinds.max())))
        first = int(np.flatnonzero(kinds)[0])
        message = self.text_of(first, str(failure) if kinds[first] == _BAD_INPUT else repr(failure))
        kind = {_BAD_INPUT: InputError, _INTERRUPT: KeyboardInterrupt, _FAULT: RuntimeError}[kinds[first]]
        raise shared(kind(f"rank {first}: {message}")) from failure

    def lockstep(self) -> AbstractContextManager[None]:
        """For a whole collective job. A failure outside `together` ends all ranks, and signals wait for `together`."""
        return nullcontext() if self.comm is None else ending_together(self.comm)

    def agree(self, inputs: Iterable[Path] = (), /, **choices: Any) -> None:
        """Refuse ranks whose `inputs` hold different things, or whose `choices` have a different `repr`."""
        if self.comm is None:
            return
        paths = list(inputs)
        shown = {name.replace("_", " "): repr(value) for name, value in choices.items()}
        compared = shown | {"files": self.together(lambda: repr([_fingerprint(path) for path in paths]))}
        shown["files"] = ", ".join(map(str, paths)) or "none"
        digests = self.all_of([_digest(text) for text in compared.values()])
        for name, column in zip(compared, digests.T, strict=True):
            if other := int(np.argmax(column != column[0])):
                first, second = _differences(self.text_of(0, shown[name]), self.text_of(other, shown[name]))
                second = second if second != first else "other contents under that name"
                found = f"rank 0 has {first}, and rank {other} has {second}"
                raise shared(InputError(f"the {name} must not differ between ranks: {found}; {ALONE}"))

    def all_of(self, values: Sequence[Any] | NDArray[Any], dtype: type = np.int64) -> NDArray[Any]:
        """The same few numbers from every rank, as [rank, number]."""
        mine: NDArray[Any] = np.array(values, dtype=dtype)
        if self.comm is None:
            return mine[None]
        everyones = np.empty((self.size, mine.size), dtype=mine.dtype)
        self.comm.Allgather(mine, everyones)
        return everyones

    def text_of(self, root: int, text: str) -> str:
        """The text that `root` passed."""
        if self.comm is None:
            return text
        mine = text.encode(errors="replace")
        length = int(self.all_of([len(mine)])[root, 0])
        buffer = bytearray(mine if self.rank == root else length)
        self.comm.Bcast(buffer, root)
        return buffer.decode()

    def exchange(self, outgoing: Floats, sent: NDArray[np.int64], incoming: Floats, taken: NDArray[np.int64]) -> None:
        """Send consecutive runs of `outgoing`, `sent[rank]` long, to each rank; receive likewise."""
        assert self.comm is not None
        self.comm.Alltoallv([outgoing, sent], [incoming, taken])

    def gather(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Every rank's rows in rank order on rank 0, and no rows elsewhere."""
        if self.comm is None:
            return rows
        counts = self.all_of([len(rows)])[:, 0]
        shape = (counts.sum() if self.rank == 0 else 0, *rows.shape[1:])
        joined, mine = self.together(lambda: (np.empty(shape, rows.dtype), np.ascontiguousarray(rows)))
        for own, whole in self._messages(mine, joined, counts):
            self.comm.Gatherv(own, whole, root=0)
        return joined

    def interleave(self, mine: Floats, axis: int) -> Floats:
        """On rank 0, the whole array whose rows along `axis` were dealt out in turn."""
        if self.comm is None:
            return mine
        rows = self.gather(np.moveaxis(np.asarray(mine, np.float64), axis, 0))
        whole = self.together(lambda: np.empty_like(rows))
        whole[np.argsort(np.arange(len(rows)) % self.size, kind="stable")] = rows
        return np.moveaxis(whole, 0, axis)

    def scatter(self, rows: Floats, count: int) -> Floats:
        """The next `count` of rank 0's rows for each rank in turn. Other ranks pass no rows, in the same shape."""
        if self.comm is None:
            return rows
        counts = self.all_of([count])[:, 0]
        mine, joined = self.together(lambda: (np.empty((count, *rows.shape[1:])), np.ascontiguousarray(rows)))
        for own, whole in self._messages(mine, joined, counts):
            self.comm.Scatterv(whole, own, root=0)
        return mine

    def _messages(self, mine: NDArray[Any], joined: NDArray[Any], rows: NDArray[Any]) -> Iterator[tuple[Any, Any]]:
        """For each stretch of rank 0's `joined` that fits one message: this rank's part, and the stretch by rank."""
        edges = np.append(0, np.cumsum(rows)) * int(np.prod(mine.shape[1:]))
        length = LARGEST_MESSAGE // mine.itemsize
        for start in range(0, edges[-1], length):
            cut = edges.clip(start, start + length)
            low, high = (cut[self.rank : self.rank + 2] - edges[self.rank]).clip(0)
            stretch = [joined.reshape(-1)[start : cut[-1]], np.diff(cut)] if self.rank == 0 else None
            yield mine.reshape(-1)[low:high], stretch

    def exact_sum(self, values: Floats) -> float:
        """The sum over all ranks of values from 0 to 1e6, to 2**-72 each, whatever their order and division."""
        limbs = []
        rest = values[values != 0]
        for _ in range(3):
            rest = rest * 2.0**24
            whole = np.floor(rest)
            rest = rest - whole
            limbs.append(whole.astype(np.int64).sum())
        high, middle, low = (sum(map(int, limb)) for limb in self.all_of(limbs).T)
        return ((high << 48) + (middle << 24) + low) / 2.0**72


def _kind(failure: BaseException | None) -> int:
    """0 for none, and a signal's own number."""
    if failure is None or isinstance(failure, Stopped):
        return 0 if failure is None else failure.number
    return (
        _BAD_INPUT if isinstance(failure, InputError) else _INTERRUPT if type(failure) is KeyboardInterrupt else _FAULT
    )


def _digest(text: str) -> int:
    import hashlib

    return int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest()[:7])


def _fingerprint(path: Path) -> str:
    """A copy on a node's own disk is the same file. A large one is only sampled, so its name counts too."""
    import hashlib

    try:
        if not path.is_file():
            return "no file"
        size, digest = path.stat().st_size, hashlib.sha256()
        with path.open("rb") as file:
            for start in np.linspace(0, max(size - _SAMPLE, 0), min(size // _SAMPLE + 2, _SAMPLES)):
                file.seek(int(start))
                digest.update(file.read(_SAMPLE))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return f"{size} {digest.hexdigest()} {path.name if size >= (_SAMPLES - 1) * _SAMPLE else ''}"


def _differences(one: str, other: str) -> tuple[str, str]:
    """Of two long lists, such as the `repr` of options, only the items that differ."""
    pairs = list(zip(one.split(", "), other.split(", "), strict=False))
    if one == other or one.count(", ") != other.count(", "):
        return one[:300], other[:300]
    first, second = zip(*[pair for pair in pairs if pair[0] != pair[1]][:4], strict=True)
    return ", ".join(first), ", ".join(second)
