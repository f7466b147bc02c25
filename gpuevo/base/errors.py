"""What gpuevo raises and warns."""

from gpuevo.base.messages import Message


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause."""

    def __init__(self, message: str = "", *more: object) -> None:
        super().__init__(Message(message).shortened(), *more)


class NoRowsError(InputError):
    """A file has no rows at all, which in a stream of batches is an outage and no fault."""


class DeviceError(RuntimeError):
    """The requested GPU cannot be used. The message names the cause and the remedy."""


class CardFullError(DeviceError, MemoryError):
    """The GPU is out of memory. Within a back end's `map`, a narrower batch is tried."""


class ClusterError(RuntimeError):
    """The Dask cluster cannot be reached, or has lost its workers."""


class ConvergenceError(ArithmeticError):
    """An iteration cannot reach the accuracy that was asked for."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message says what to install."""


class Notice(UserWarning):
    """The job went ahead on a reading of the input, or on a device, that the user should know of."""
