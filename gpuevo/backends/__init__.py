"""Which device runs a job."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gpuevo.backends.cpu import CpuBackend
from gpuevo.backends.interface import Backend
from gpuevo.errors import DeviceError, InputError, notice, require
from gpuevo.graph.snapshot import Snapshot
from gpuevo.progress import Progress

# Edge visits below which starting CUDA and launching kernels is expected to cost more than it saves.
GPU_WORTH = 2e8


def named_backend(device: str) -> Backend:
    """The back end for "cpu", "cuda" or "cuda:N". It never falls back."""
    if device == "cpu":
        return CpuBackend()
    card = re.fullmatch(r"cuda(?::(\d+))?", device) if isinstance(device, str) else None
    if card is None:
        raise InputError(f"unknown device {device!r}; choose from auto, cpu, cuda or a card such as cuda:1")
    from gpuevo.backends.cuda import open_card

    return open_card(None if card[1] is None else int(card[1]))


def choose_backend(device: str, work: float, *snapshots: Snapshot) -> Backend:
    """As `named_backend`, and "auto": the card that a snapshot is on, or a GPU if `work` edge visits merit one."""
    resident = next((snapshot.device for snapshot in snapshots if snapshot.device != "cpu"), None)
    if device != "auto":
        return named_backend(resident or device if device == "cuda" else device)
    if resident is None and work < GPU_WORTH:
        return CpuBackend()
    from gpuevo.backends.cuda import gpu_present

    try:
        return named_backend(resident or "cuda")
    except DeviceError as error:
        if gpu_present():
            notice(f"running on the CPU although a GPU is present: {error}")
        return CpuBackend()


@dataclass(frozen=True)
class Where:
    """The arguments that every analysis takes."""

    device: str = "auto"
    client: Any = None
    progress: bool | None = None

    @contextmanager
    def job(
        self, label: str, unit: str, total: int | None, work: float, *snapshots: Snapshot
    ) -> Iterator[tuple[Backend, Progress]]:
        """The back end for `work` edge visits, ready for use, and a bar for `total` units."""
        if self.client is None:
            backend = choose_backend(self.device, work, *snapshots)
        else:
            if not isinstance(self.client, require("distributed", "dask", "client=").Client):
                raise InputError(f"client must be a dask.distributed.Client, not {self.client!r}")
            from gpuevo.backends.cluster import ClusterBackend

            # `device` is the workers'; this process may well have no GPU.
            backend = ClusterBackend(self.client, CpuBackend(), self.device)
        with backend.active(), Progress(self.progress, label, unit, total) as bar:
            yield backend, bar
