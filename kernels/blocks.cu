// A sparse matrix times a block of columns, (rows, width) of REAL, with the rest of an iteration's step fused in:
//     out = scale * M x + keep * out + shift_scale * shift.
// Neighbouring threads take neighbouring columns, so each entry of the matrix reads one contiguous run of x.
#include "common.cuh"

__device__ inline void finish(REAL total, Index i, double scale, double keep, const REAL* shift, double shift_scale,
                              REAL* out) {
    total *= (REAL)scale;
    if (keep != 0) total += (REAL)keep * out[i];
    if (shift_scale != 0) total += (REAL)shift_scale * shift[i];
    out[i] = total;
}

// All rows but the hubs'. Writes: an entry of `out` by its thread.
KERNEL multiply_rows(const Index* indptr, const int* indices, const REAL* values, const REAL* x, Index rows,
                     Index width, double scale, double keep, const REAL* shift, double shift_scale, REAL* out) {
    EACH_THREAD(i, rows * width) {
        const Index first = indptr[i / width], last = indptr[i / width + 1], column = i % width;
        if (last - first > HEAVY_DEGREE) continue;
        REAL total = 0;
        for (Index arc = first; arc < last; ++arc) total += values[arc] * x[indices[arc] * width + column];
        finish(total, i, scale, keep, shift, shift_scale, out);
    }
}

// A block shares out the entries of one hub, for up to 16 columns. Writes: an entry of `out` by one of its threads.
KERNEL multiply_hubs(const int* hubs, Index count, const Index* indptr, const int* indices, const REAL* values,
                     const REAL* x, Index rows, Index width, double scale, double keep, const REAL* shift,
                     double shift_scale, REAL* out) {
    __shared__ REAL totals[BLOCK];
    const int span = width < 16 ? width : 16;
    EACH_BLOCK(i, count * (width / span)) {
        const Index hub = hubs[i / (width / span)], column = i % (width / span) * span + threadIdx.x % span;
        if (hub >= rows) continue;
        REAL total = 0;
        for (Index arc = indptr[hub] + threadIdx.x / span; arc < indptr[hub + 1]; arc += BLOCK / span)
            total += values[arc] * x[indices[arc] * width + column];
        totals[threadIdx.x] = total;
        for (int half = BLOCK / 2; half >= span; half /= 2) {
            __syncthreads();
            if (threadIdx.x < half) totals[threadIdx.x] += totals[threadIdx.x + half];
        }
        if (threadIdx.x < span) finish(totals[threadIdx.x], hub * width + column, scale, keep, shift, shift_scale, out);
        __syncthreads();
    }
}

// x.y, y.y and (x - y).(x - y) per column, over every `parts`-th row; `sums` is (3, parts, width).
// Writes: three entries of `sums` by their thread. No atomics, so the order of each sum is fixed.
KERNEL sum_columns(const REAL* x, const REAL* y, Index rows, Index width, Index parts, double* sums) {
    EACH_THREAD(i, parts * width) {
        double product = 0, square = 0, gap = 0;
        for (Index at = i; at < rows * width; at += parts * width) {
            const double a = x[at], b = y[at];
            product += a * b, square += b * b, gap += (a - b) * (a - b);
        }
        sums[i] = product, sums[parts * width + i] = square, sums[2 * parts * width + i] = gap;
    }
}
