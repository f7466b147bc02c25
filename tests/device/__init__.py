"""A simulated CUDA device, on which the real CuPy runs the PTX that NVRTC emits. README.md here explains it."""

from device.machine import machine
from device.setup import install, switched_on

__all__ = ["install", "machine", "switched_on"]
