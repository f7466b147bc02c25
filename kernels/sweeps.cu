// Distances for many searches at once, by sweeping up and down the rounds of host/hierarchy/elimination.py.
// Variants: float, double
//
// `tile` is (nodes, lanes), in the graph's own order. Row p of the hierarchy belongs to node `order[p]`, and lists
// its edges to the nodes that outlast it. No edge joins two nodes of one round, so a round is parallel.
// Any start offsets will do, negative ones too.
//
// Writes: on the way up, later rounds' entries atomically; on the way down, an entry by its thread.
#include "common.cuh"

#define TOP_LANES 8  // that a block takes through the small rounds: a sector of floats

struct Hierarchy { const int* order; const Index* indptr; const int* heads; const REAL* lengths; };

__device__ inline void sweep(const Hierarchy& rows, bool upward, Index row, Index lanes, REAL* lane) {
    const REAL here = lane[rows.order[row] * lanes];
    if (upward && !(here < infinity())) return;
    REAL best = here;
    for (Index arc = rows.indptr[row], last = rows.indptr[row + 1]; arc < last; ++arc) {
        REAL* other = lane + rows.heads[arc] * lanes;
        if (upward) atomic_lower(other, here + rows.lengths[arc]);
        else best = min(best, *other + rows.lengths[arc]);
    }
    if (best < here) lane[rows.order[row] * lanes] = best;
}

// One round: the rows from `first` on.
KERNEL sweep_round(const int* order, const Index* indptr, const int* heads, const REAL* lengths, Index upward,
                   Index first, Index count, Index lanes, REAL* tile) {
    const int lane_bits = __ffs((unsigned)lanes) - 1;  // `lanes` is a power of two
    EACH_THREAD(i, count * lanes)
        sweep({order, indptr, heads, lengths}, upward, first + (i >> lane_bits), lanes, tile + (i & (lanes - 1)));
}

// The `count` small rounds at the top, which start at the rows `starts`. Lanes never meet, so a block's barrier
// is enough between two rounds.
KERNEL sweep_top(const int* order, const Index* indptr, const int* heads, const REAL* lengths, Index upward,
                 const Index* starts, Index count, Index lanes, REAL* tile) {
    EACH_BLOCK(group, lanes / TOP_LANES)
        for (Index i = 0; i < count; ++i) {
            const Index round = upward ? i : count - 1 - i;
            for (Index row = starts[round] + threadIdx.x / TOP_LANES; row < starts[round + 1]; row += BLOCK / TOP_LANES)
                sweep({order, indptr, heads, lengths}, upward, row, lanes, tile + group * TOP_LANES + threadIdx.x % TOP_LANES);
            __syncthreads();
        }
}
