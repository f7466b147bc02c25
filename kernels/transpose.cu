// A tile or a block, (nodes, lanes), as `count` rows of `nodes` floats.
// Variants: byte, float, double
#include "common.cuh"

// A square passes through shared memory, so that reads and writes both coalesce. Writes: an entry by one thread.
KERNEL export_rows(const CELL* tile, Index nodes, Index lanes, Index count, REAL* out) {
    __shared__ REAL square[WARP][WARP + 1];
    const Index across = (count + WARP - 1) / WARP;
    EACH_BLOCK(i, (nodes + WARP - 1) / WARP * across) {
        const Index node = i / across * WARP, lane = i % across * WARP;
        for (int row = threadIdx.x / WARP; row < WARP; row += WARPS)
            if (node + row < nodes && lane + LANE < count) square[row][LANE] = distance(tile[(node + row) * lanes + lane + LANE]);
        __syncthreads();
        for (int row = threadIdx.x / WARP; row < WARP; row += WARPS)
            if (node + LANE < nodes && lane + row < count) out[(lane + row) * nodes + node + LANE] = square[LANE][row];
        __syncthreads();
    }
}
