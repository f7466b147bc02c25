"""Which device runs a job."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from gpuevo.base.checks import require
from gpuevo.base.errors import InputError
from gpuevo.base.messages import Message, option
from gpuevo.base.progress import Progress
from gpuevo.engine.choice import choose_backend
from gpuevo.engine.cpu import CpuBackend
from gpuevo.engine.interface import Backend


@dataclass(frozen=True)
class Where:
    """The arguments that every analysis takes."""

    device: str = "auto"
    client: Any = None
    progress: bool | None = None

    def holding(self, on_device: bool) -> "Where":
        """For a result that may be asked to stay on the device. Its type must not hang on the size of the job."""
        if on_device and self.client is not None:
            raise InputError(
                Message(
                    option("on_device", True), " cannot go with ", option("client"), ", whose workers hold the devices"
                )
            )
        return replace(self, device="cuda") if on_device and self.device == "auto" else self

    @contextmanager
    def job(
        self, label: str, unit: str, total: int | None, work: float, *homes: str
    ) -> Iterator[tuple[Backend, Progress]]:
        """The back end for `work` edge visits, ready for use, and a bar for `total` units."""
        if self.client is None:
            backend = choose_backend(self.device, work, *homes)
        else:
            if not isinstance(self.client, require("distributed", "dask", option("client")).Client):
                raise InputError(f"client must be a dask.distributed.Client, not {self.client!r}")
            from gpuevo.engine.cluster import ClusterBackend

            # `device` is the workers'; this process may well have no GPU.
            backend = ClusterBackend(self.client, CpuBackend(), self.device)
        with backend.active(), Progress(self.progress, label, unit, total) as bar:
            yield backend, bar
