"""From the name of a device to its back end."""

import re

from gpuevo.backends.cpu import CpuBackend
from gpuevo.backends.interface import Backend
from gpuevo.errors import DeviceError, InputError, notice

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


def choose_backend(device: str, work: float, *homes: str) -> Backend:
    """As `named_backend`, and "auto": a card among the graphs' `homes`, or any if `work` edge visits merit one."""
    resident = next((home for home in homes if home != "cpu"), None)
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
