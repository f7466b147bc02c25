// Distances for many searches at once, on long diameters (REAL = float, every edge a hop) and with weights
// (REAL = double): label-correcting relaxation from a queue, so a round costs only what its frontier does.
//
// `tile` is (nodes, 32 * groups), with the searches along the lanes. An item, node * groups + group, is one
// warp's worth of it. Any start offsets will do, negative ones too.
//
// A queue holds light items from its front and those of hubs from its back; `sizes[2 * step]` and the next
// entry count them. `stamps` keeps an item from being queued twice for one round. Because the sizes stay on
// the device, the host queues many rounds without looking.
//
// Writes: `tile`, `stamps` and `sizes` atomically; a slot of the queue by the thread that reserved it.
// A read of `tile` may miss a concurrent improvement, but that improvement queues the item again.
#include "common.cuh"

__device__ inline void enqueue(const Index* indptr, Index node, Index item, Index items, int round, int* stamps,
                               unsigned long long* sizes, Index* queue) {
    if (atomicExch(stamps + item, round) == round) return;
    if (indptr[node + 1] - indptr[node] > HEAVY_DEGREE) queue[items - 1 - (Index)atomicAdd(sizes + 1, 1ULL)] = item;
    else queue[atomicAdd(sizes, 1ULL)] = item;
}

// Queues, for round 1, the items of the rows `seeded` that hold a start.
KERNEL queue_seeds(const Index* indptr, const REAL* tile, const int* seeded, Index seeds, Index nodes, Index groups,
                   int* stamps, unsigned long long* sizes, Index* queue) {
    EACH_WARP(i, seeds * groups) {
        const Index node = seeded[i / groups], item = node * groups + i % groups;
        if (__ballot_sync(ALL_LANES, tile[item * WARP + LANE] < infinity()) && LANE == 0)
            enqueue(indptr, node, item, nodes * groups, 1, stamps, sizes, queue);
    }
}

KERNEL relax_round(const Index* indptr, const int* indices, const double* weights, Index nodes, Index groups,
                   Index round, Index step, const Index* queue, int* stamps, unsigned long long* sizes,
                   Index* next_queue, REAL* tile) {
    const Index items = nodes * groups, light = sizes[2 * step], heavy = sizes[2 * step + 1];
    const int group_bits = __ffs((unsigned)groups) - 1;  // `groups` is a power of two
    // One warp relaxes every `stride`-th arc of an item, starting with arc number `skip`.
    auto relax = [&](Index item, int skip, int stride) {
        const Index node = item >> group_bits, group = item - (node << group_bits);
        const REAL here = tile[item * WARP + LANE];
        for (Index arc = indptr[node] + skip; arc < indptr[node + 1]; arc += stride) {
            const Index head = indices[arc], target = head * groups + group;
            const REAL offered = here + (sizeof(REAL) == sizeof(double) ? (REAL)weights[arc] : (REAL)1);
            const bool closer = offered < tile[target * WARP + LANE];
            if (closer) atomic_lower(tile + target * WARP + LANE, offered);
            if (__ballot_sync(ALL_LANES, closer) && LANE == 0)
                enqueue(indptr, head, target, items, (int)round + 1, stamps, sizes + 2 * step + 2, next_queue);
        }
    };
    EACH_BLOCK(i, heavy) relax(queue[items - 1 - i], threadIdx.x / WARP, WARPS);
    EACH_WARP(i, light) relax(queue[i], 0, 1);
}
