"""From the name of a device to its back end."""

import re

from gpuevo.base.errors import DeviceError, InputError
from gpuevo.base.notices import notice
from gpuevo.engine.cpu import CpuBackend
from gpuevo.engine.interface import Backend
from gpuevo.engine.jit.threads import thread_count

VISITS_PER_SECOND = 2e9  # of a sparse product, on one core
# What the CPU must need before a card is tried: with CUDA still to start and to compile, and once it runs.
COLD_SECONDS, WARM_SECONDS = 3.0, 0.05


def named_backend(device: str) -> Backend:
    """The back end for "cpu", "cuda" or "cuda:N". It never falls back."""
    if device == "cpu":
        return CpuBackend()
    card = re.fullmatch(r"cuda(?::(\d+))?", device) if isinstance(device, str) else None
    if card is None:
        raise InputError(f"unknown device {device!r}; choose from auto, cpu, cuda or a card such as cuda:1")
    from gpuevo.engine.cuda import open_card

    return open_card(None if card[1] is None else int(card[1]))


def merits_a_card(work: float) -> bool:
    if work / VISITS_PER_SECOND < WARM_SECONDS:  # asking the system for its cores would be much of such a job
        return False
    seconds = work / VISITS_PER_SECOND / thread_count()
    if seconds < WARM_SECONDS:
        return False
    from gpuevo.engine.cuda import any_card_open

    return seconds >= COLD_SECONDS or any_card_open()


def choose_backend(device: str, work: float, *homes: str) -> Backend:
    """As `named_backend`, and "auto": a card among the graphs' `homes`, or any if `work` edge visits merit one."""
    resident = next((home for home in homes if home != "cpu"), None)
    if device != "auto":
        return named_backend(resident or device if device == "cuda" else device)
    if resident is None and not merits_a_card(work):
        return CpuBackend()
    from gpuevo.engine.cuda import gpu_present

    try:
        return named_backend(resident or "cuda")
    except DeviceError as error:
        if gpu_present():
            notice("running on the CPU although a GPU is present: ", error)
        return CpuBackend()
