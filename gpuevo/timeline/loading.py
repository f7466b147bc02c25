"""Opening what was saved."""

from typing import Any

from gpuevo.analyses.centrality.tracker import CentralityTracker
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message
from gpuevo.base.storage.container import opened
from gpuevo.graph.history import restored_history
from gpuevo.graph.snapshot import restored_snapshot
from gpuevo.io import source
from gpuevo.timeline.watch import Watch


def load(path: Any, *, device: str = "auto") -> Any:
    """Open what `.save(path)` wrote.

    Parameters
    ----------
    path : path or stream
        The file.
    device : str
        Where a snapshot is put, or a tracker or a watch goes on. With "auto" a snapshot stays on the host.

    Returns
    -------
    Snapshot, History, CentralityTracker or Watch

    Raises
    ------
    InputError
        For a file that is cut short, altered, or of a newer format.

    Examples
    --------
    >>> import tempfile
    >>> from gpuevo import Snapshot
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     Snapshot.from_edges(["a"], ["b"], directed=True).save(f"{folder}/today")
    ...     load(f"{folder}/today")
    Snapshot(2 nodes, 1 edges, directed)
    """
    if not source.is_file(path):
        raise InputError(f"load takes a path, not a {type(path).__name__}")
    try:
        with opened(source.load(path)) as saved:
            if saved.kind == "History":
                return restored_history(saved)
            if saved.kind != "Snapshot":
                return (Watch if saved.kind == "Watch" else CentralityTracker)._restored(saved, device)
            snapshot = restored_snapshot(saved.below("graph"))
    except InputError as error:
        raise InputError(Message(f"{source.name_of(path)}: ", error)) from error
    return snapshot if device == "auto" else snapshot.to(device)
