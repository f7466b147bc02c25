// Dependencies with lengths or on a long diameter, where a launch for each level would be too many. A block follows one
// source's tight arcs in rounds, each of the nodes whose arcs have all come in, and then goes back through the rounds
// (after McLaughlin and Bader, "Scalable and High Performance Betweenness Centrality on the GPU", SC 2014).
// Variants: float, double
#include "common.cuh"
#include "dependencies.cuh"

// Writes: a cell of `awaited` by its thread, with the number of tight arcs into it.
KERNEL count_tight_arcs(
    const CELL* tile, Index nodes, Index lanes, const Index* indptr, const int* indices,
    const double* weights, const double* masses, double tolerance, double scale, double offset, double* paths,
    int* scales, double* shares, const Index* in_indptr, const int* in_indices, const double* in_weights,
    int* awaited) {
    const Dependencies all{tile, lanes, masses, tolerance, scale, offset, paths, scales, shares};
    const Rows inward{in_indptr, in_indices, in_weights};
    EACH_THREAD(cell, nodes * lanes) {
        const Index node = cell / lanes, lane = cell % lanes;
        int count = 0;
        for (Index arc = in_indptr[node]; arc < in_indptr[node + 1]; ++arc)
            count += all.is_tight(tile[in_indices[arc] * lanes + lane], inward.length(arc), tile[cell]);
        awaited[cell] = count;
    }
}

// `order` and `starts` are (lanes, nodes): a source's nodes by round, and where each round starts among them.
// Writes: only its own lane, by its block; `awaited` atomically. Barriers part the rounds.
KERNEL follow_tight_arcs(
    const CELL* tile, Index nodes, Index lanes, const Index* indptr, const int* indices,
    const double* weights, const double* masses, double tolerance, double scale, double offset, double* paths,
    int* scales, double* shares, const Index* in_indptr, const int* in_indices, const double* in_weights,
    int* awaited, const int* sources, Index used, int* order, int* starts) {
    const Dependencies all{tile, lanes, masses, tolerance, scale, offset, paths, scales, shares};
    const Rows outward{indptr, indices, weights};
    __shared__ int listed;
    EACH_BLOCK(lane, used) {
        int* const own_order = order + lane * nodes;
        int* const own_starts = starts + lane * nodes;
        if (threadIdx.x == 0) {
            own_order[0] = sources[lane];
            listed = 1;
        }
        int first = 0, rounds = 0;
        while (true) {
            __syncthreads();
            const int last = listed;
            __syncthreads();
            if (first == last) break;
            if (threadIdx.x == 0) own_starts[rounds] = first;
            for (int i = first + threadIdx.x; i < last; i += BLOCK) {
                const Index node = own_order[i];
                all.count({in_indptr, in_indices, in_weights}, node, lane);
                for (Index arc = indptr[node]; arc < indptr[node + 1]; ++arc) {
                    const Index other = indices[arc] * lanes + lane;
                    if (!all.is_tight(tile[node * lanes + lane], outward.length(arc), tile[other])) continue;
                    if (atomicAdd(awaited + other, -1) == 1) own_order[atomicAdd(&listed, 1)] = indices[arc];
                }
            }
            first = last;
            ++rounds;
        }
        for (int last = first; rounds--; last = first) {
            first = own_starts[rounds];
            for (int i = first + threadIdx.x; i < last; i += BLOCK) all.share(outward, own_order[i], lane);
            __syncthreads();
        }
    }
}
