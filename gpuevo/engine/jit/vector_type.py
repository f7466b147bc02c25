"""Teaches Numba about LLVM's vector values; `simd` builds its operations on this."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, register_model


class Vector(types.Type):
    """`count` values of type `element`, held in registers."""

    def __init__(self, element: Any, count: int) -> None:
        self.element = element
        self.count = count
        super().__init__(f"Vector({element}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    """Tells Numba to keep a `Vector` as one LLVM value."""

    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def operation(definition: Callable[..., Any]) -> Any:
    """Turn a function from argument types to (signature, code generator) into something kernels can call."""
    return intrinsic(definition)
