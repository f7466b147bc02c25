"""NumPy in place of Thrust, cuBLAS and cuSOLVER. CuPy's wrappers of the first two, with their copies, stay real."""

import ctypes
import sys
import types

import numpy as np
from device.machine import machine
from numpy.lib.stride_tricks import as_strided

DATA_TYPES = {0: np.float32, 1: np.float64}  # CUDA_R_32F and CUDA_R_64F


def _at(address, dtype, count=1):
    return np.frombuffer((ctypes.c_char * (count * np.dtype(dtype).itemsize)).from_address(address), dtype)


def host_view(array):
    """The memory of a device array, without a transfer to count."""
    return (
        as_strided(_at(array.data.ptr, array.dtype), array.shape, array.strides)
        if array.size
        else np.empty(array.shape, array.dtype)
    )


def _runs(name, cupy=None, scratch=0):
    """Count a launch, and ask the pool for the scratch that the library would."""
    machine.counts.launches[name] += 1
    if scratch:
        try:
            cupy.cuda.alloc(scratch)
        except cupy.cuda.memory.OutOfMemoryError:
            raise MemoryError("std::bad_alloc") from None  # as Cython translates what Thrust throws
    return machine.executing


def _replace_thrust(cupy):
    def sort(dtype, data, keys, shape):
        if _runs("thrust sort", cupy, np.prod(shape) * np.dtype(dtype).itemsize):
            _at(data, dtype, np.prod(shape)).reshape(shape).sort()

    def argsort(dtype, order, data, keys, shape):
        (count,) = shape
        if _runs("thrust sort", cupy, count * (8 + np.dtype(dtype).itemsize)):
            _at(order, np.int64, count)[:] = np.argsort(_at(data, dtype, count), kind="stable")

    def lexsort(dtype, order, keys, rows, count):
        if _runs("thrust sort", cupy, 8 * count):
            _at(order, np.int64, count)[:] = np.lexsort(_at(keys, dtype, rows * count).reshape(rows, count))

    vars(cupy.cuda.thrust).update(sort=sort, argsort=argsort, lexsort=lexsort)


def _matrices(address, dtype, rows, columns, leading, transposed, batch, stride):
    """Column-major, as BLAS has them."""
    size = np.dtype(dtype).itemsize
    steps = (size * leading, size) if transposed else (size, size * leading)
    return as_strided(_at(address, dtype), (batch, rows, columns), (size * stride, *steps))


def _strided(
    handle,
    turn_a,
    turn_b,
    m,
    n,
    k,
    alpha,
    a,
    kind,
    lda,
    step_a,
    b,
    _,
    ldb,
    step_b,
    beta,
    c,
    __,
    ldc,
    step_c,
    batch,
    *rest,
):
    machine.counts.products.append((batch, m, n, k))
    if _runs("cublas product"):
        dtype = DATA_TYPES[kind]
        assert (_at(alpha, dtype)[0], _at(beta, dtype)[0]) == (1, 0)
        left, right = (
            _matrices(a, dtype, m, k, lda, turn_a, batch, step_a),
            _matrices(b, dtype, k, n, ldb, turn_b, batch, step_b),
        )
        _matrices(c, dtype, m, n, ldc, False, batch, step_c)[:] = left @ right


def _single(handle, turn_a, turn_b, m, n, k, alpha, a, kind, lda, b, _, ldb, beta, c, __, ldc, *rest):
    _strided(handle, turn_a, turn_b, m, n, k, alpha, a, kind, lda, 0, b, kind, ldb, 0, beta, c, kind, ldc, 0, 1)


def _by_pointers(handle, turn_a, turn_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, batch):
    machine.counts.products.append((batch, m, n, k))
    if _runs("cublas product"):
        for left, right, out in zip(*(_at(pointers, np.int64, batch).tolist() for pointers in (a, b, c)), strict=True):
            factors = _matrices(left, float, m, k, lda, turn_a, 1, 0), _matrices(right, float, k, n, ldb, turn_b, 1, 0)
            _matrices(out, float, m, n, ldc, False, 1, 0)[:] = np.matmul(*factors)


def _replace_cublas():
    import cupy_backends.cuda.libs as libraries

    cublas = types.ModuleType("cupy_backends.cuda.libs.cublas")
    vars(cublas).update(create=lambda: 1, destroy=lambda handle: None, CUBLAS_OP_N=0, CUBLAS_OP_T=1)
    vars(cublas).update(
        CUBLAS_GEMM_DEFAULT=-1, CUBLAS_GEMM_DEFAULT_TENSOR_OP=99, CUBLAS_COMPUTE_32F=68, CUBLAS_COMPUTE_64F=70
    )
    vars(cublas).update(CUBLAS_COMPUTE_32F_PEDANTIC=69, CUBLAS_COMPUTE_64F_PEDANTIC=71, CUBLAS_COMPUTE_32F_FAST_TF32=77)
    vars(cublas).update(gemmEx=_single, gemmStridedBatchedEx=_strided, dgemmBatched=_by_pointers)
    sys.modules[cublas.__name__] = libraries.cublas = cublas


def _replace_cusolver(cupy):
    def solver(function, shapes):
        def solve(matrix):
            scratch, results = matrix.copy(), [cupy.empty(shape, matrix.dtype, "F") for shape in shapes(*matrix.shape)]
            if _runs(f"cusolver {function.__name__}"):
                found = function(host_view(scratch))
                for result, values in zip(results, found if len(results) > 1 else [found], strict=True):
                    host_view(result)[:] = values
            return tuple(results) if len(results) > 1 else results[0]

        return solve

    cupy.linalg.inv = solver(np.linalg.inv, lambda n, _: [(n, n)])
    cupy.linalg.eigh = solver(np.linalg.eigh, lambda n, _: [n, (n, n)])
    cupy.linalg.qr = solver(np.linalg.qr, lambda m, n: [(m, min(m, n)), (min(m, n), n)])


def replace(cupy):
    _replace_thrust(cupy)
    _replace_cublas()
    _replace_cusolver(cupy)
