// The sums of contracts/measures.py over the lanes of a batch. A warp has one node or one arc.
// Variants: byte, float, double
#include "common.cuh"
#include "dependencies.cuh"

#define NEAR_BINS BLOCK  // a block counts these by itself first, since most pairs of a small world lie in a few

// For floats that are not negative, whose bits order as they do. A stale read is too low, and the atomic decides.
__device__ inline void raise_to(double* target, double value) {
    if (value > *(volatile double*)target) atomicMax((long long*)target, __double_as_longlong(value));
}

// Writes: a column of `by_node` by its warp; the rest atomically.
KERNEL sum_distances(const CELL* tile, Index nodes, Index lanes, double offset, Index shift, Index first, Index size,
                     double* by_node, double* farthest, unsigned long long* pairs, double* longest) {
    __shared__ unsigned near_pairs[NEAR_BINS];
    near_pairs[threadIdx.x] = 0;
    __syncthreads();
    EACH_WARP(node, nodes) {
        double count = 0, total = 0, nearness = 0;
        for (Index lane = LANE; lane < lanes; lane += WARP) {
            const double length = distance(tile[node * lanes + lane]);
            if (length == infinity()) continue;
            count += 1;
            total += length;
            if (length > 0) nearness += 1 / length;
            raise_to(farthest + lane, length);
            if (!size) continue;
            const Index leading = (__double_as_longlong(length + offset) + (1LL << (shift - 1))) >> shift;
            const Index bin = min(leading - first, size - 1);
            if (bin < NEAR_BINS) atomicAdd(near_pairs + bin, 1u);
            else atomicAdd(pairs + bin, 1ULL);
            raise_to(longest + bin, length);
        }
        count = warp_sum(count);
        total = warp_sum(total);
        nearness = warp_sum(nearness);
        if (LANE) continue;
        by_node[node] = count;
        by_node[nodes + node] = total;
        by_node[2 * nodes + node] = nearness;
    }
    __syncthreads();
    if (near_pairs[threadIdx.x]) atomicAdd(pairs + threadIdx.x, (unsigned long long)near_pairs[threadIdx.x]);
}

// A source counts `counts` times. Writes: an entry of `out` by its warp.
KERNEL sum_at_nodes(
    const CELL* tile, Index nodes, Index lanes, const Index* indptr, const int* indices,
    const double* weights, const double* masses, double tolerance, double scale, double offset, double* paths,
    int* scales, double* shares, const int* sources, const double* counts, Index used, double* out) {
    const Dependencies all{tile, lanes, masses, tolerance, scale, offset, paths, scales, shares};
    EACH_WARP(node, nodes) {
        double sum = 0;
        for (Index lane = LANE; lane < used; lane += WARP) {
            const Index cell = node * lanes + lane;
            if (distance(tile[cell]) == infinity() || sources[lane] == node) continue;
            sum += paths[cell] * (shares[cell] - all.own_share(node, cell)) * all.arm(cell) * counts[lane];
        }
        sum = warp_sum(sum);
        if (LANE == 0) out[node] = sum;
    }
}

// Likewise. Writes: an entry of `out` by its warp.
KERNEL sum_at_arcs(
    const CELL* tile, Index nodes, Index lanes, const Index* indptr, const int* indices,
    const double* weights, const double* masses, double tolerance, double scale, double offset, double* paths,
    int* scales, double* shares, Index arcs, const double* counts, Index used, double* out) {
    const Dependencies all{tile, lanes, masses, tolerance, scale, offset, paths, scales, shares};
    EACH_WARP(arc, arcs) {
        Index tail = 0;
        for (Index beyond = nodes; beyond - tail > 1;) {
            const Index middle = (tail + beyond) / 2;
            if (indptr[middle] <= arc) tail = middle;
            else beyond = middle;
        }
        double sum = 0;
        for (Index lane = LANE; lane < used; lane += WARP) {
            const Index cell = tail * lanes + lane;
            const double passed = all.passed_back({indptr, indices, weights}, arc, cell, lane);
            if (passed == 0) continue;
            sum += paths[cell] * passed * (all.arm(cell) + all.arm(indices[arc] * lanes + lane)) / 2 * counts[lane];
        }
        sum = warp_sum(sum);
        if (LANE == 0) out[arc] = sum;
    }
}
