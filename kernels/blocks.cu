// A sparse matrix times a block of columns, (rows, width), with the rest of an iteration's step fused in:
//     out = scale * M x + keep * out + shift_scale * shift.
// Variants: float, double
//
// A thread takes a pack of 16 bytes, and neighbouring threads neighbouring packs, so each entry of the matrix reads
// one contiguous run of x. No sum uses atomics, so each has a fixed order.
#include "common.cuh"

constexpr int PACKED = 16 / sizeof(REAL);

struct __align__(16) Pack {
    REAL at[PACKED];
    __device__ void add(REAL factor, const Pack other) {
        for (int i = 0; i < PACKED; ++i) at[i] += factor * other.at[i];
    }
};

// From the third column on, M has `forth` more at (u, v) and `back` more at (v, u).
struct Step {
    const Pack* x; int packs; REAL scale, keep; const Pack* shift; REAL shift_scale; int u, v; REAL forth, back; Pack* out;

    __device__ void finish(Pack total, int row, int pack) const {
        if ((row == u || row == v) && pack * PACKED >= 2) total.add(row == u ? forth : back, x[(Index)(u + v - row) * packs + pack]);
        const Index at = (Index)row * packs + pack;
        Pack result = {};
        result.add(scale, total);
        if (keep != 0) result.add(keep, out[at]);
        if (shift_scale != 0) result.add(shift_scale, shift[at]);
        out[at] = result;
    }
};
#define STEP Step{(const Pack*)x, (int)(width / PACKED), (REAL)scale, (REAL)keep, (const Pack*)shift, \
                  (REAL)shift_scale, (int)u, (int)v, (REAL)forth, (REAL)back, (Pack*)out}

// A block shares out one of the hubs' `pieces`, (row, first arc, last arc, slot), for `span` packs. A hub of several
// pieces leaves each one's sum in its slot of `partials`; another has the slot -1. Then a thread takes a light row.
// Writes: a pack of `out` or `partials` by one thread.
KERNEL multiply(const Index* indptr, const int* indices, const REAL* values, const Index* pieces, Index count,
                Index span, REAL* partials, const REAL* x, Index rows, Index width, double scale, double keep,
                const REAL* shift, double shift_scale, Index u, Index v, double forth, double back, REAL* out) {
    __shared__ Pack totals[BLOCK];
    const Step step = STEP;
    const int spans = step.packs / (int)span;
    auto summed = [&](Index first, Index last, int stride, int pack) {
        Pack total = {};
#pragma unroll 2
        for (Index arc = first; arc < last; arc += stride) total.add(values[arc], step.x[(Index)indices[arc] * step.packs + pack]);
        return total;
    };
    EACH_BLOCK(i, count * spans) {
        const Index* piece = pieces + 4 * ((int)i / spans);
        const int pack = (int)i % spans * (int)span + threadIdx.x % (int)span;
        if (piece[0] >= rows) continue;
        totals[threadIdx.x] = summed(piece[1] + threadIdx.x / (int)span, piece[2], BLOCK / (int)span, pack);
        for (int half = BLOCK / 2; half >= span; half /= 2) {
            __syncthreads();
            if (threadIdx.x < half) totals[threadIdx.x].add(1, totals[threadIdx.x + half]);
        }
        if (threadIdx.x < span && piece[3] < 0) step.finish(totals[threadIdx.x], piece[0], pack);
        if (threadIdx.x < span && piece[3] >= 0) ((Pack*)partials)[piece[3] * step.packs + pack] = totals[threadIdx.x];
        __syncthreads();
    }
    EACH_THREAD(i, rows * step.packs) {
        const int row = i / step.packs, pack = i - (Index)row * step.packs;
        const Index first = indptr[row], last = indptr[row + 1];
        if (last - first <= HEAVY_DEGREE) step.finish(summed(first, last, 1, pack), row, pack);
    }
}

// Adds up the hubs of several pieces; `giants` holds (row, first slot, last slot). Writes: a pack by its thread.
KERNEL finish_giants(const Index* giants, Index count, const REAL* partials, const REAL* x, Index rows, Index width,
                     double scale, double keep, const REAL* shift, double shift_scale, Index u, Index v,
                     double forth, double back, REAL* out) {
    const Step step = STEP;
    EACH_THREAD(i, count * step.packs) {
        const Index* giant = giants + 3 * (i / step.packs);
        const int pack = i % step.packs;
        Pack total = {};
#pragma unroll 2
        for (Index slot = giant[1]; slot < giant[2]; ++slot) total.add(1, ((const Pack*)partials)[slot * step.packs + pack]);
        if (giant[0] < rows) step.finish(total, giant[0], pack);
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
