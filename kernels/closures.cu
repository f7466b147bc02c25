// The effect of every single closure on the trees of preorder.cu. cpu/impact.py explains ranks and slacks.
//
// A warp takes one closure in one tree. Its lanes pass over a range of ranks side by side, and then share out the arcs
// of each node that has a neighbour outside the range. The first lane keeps the heap, in a stretch of `keys`, `items`,
// `places` and `settled` that is as long as the subtree.
//
// Writes: that stretch by its warp; `totals` atomically.
#define RESIDENT_BLOCKS (2)
#include "common.cuh"

// The lowest key first. `keys` and `places` are by item, and an item that is not waiting has the place -1.
struct Heap {
    double* keys; int *items, *places; int size;

    __device__ void put(int item, int place) { items[place] = item, places[item] = place; }

    __device__ void lower(int item, double key) {
        if (key >= keys[item]) return;
        keys[item] = key;
        int hole = places[item] < 0 ? size++ : places[item];
        for (; hole && keys[items[(hole - 1) / 2]] > key; hole = (hole - 1) / 2) put(items[(hole - 1) / 2], hole);
        put(item, hole);
    }

    __device__ int pop() {
        const int first = items[0], last = items[--size];
        int hole = 0;
        for (int child = 1; child < size; child = 2 * hole + 1) {
            if (child + 1 < size && keys[items[child + 1]] < keys[items[child]]) ++child;
            if (keys[items[child]] >= keys[last]) break;
            put(items[child], hole);
            hole = child;
        }
        put(last, hole);
        places[first] = -1;
        return first;
    }
};

struct Rows {
    const Index* indptr; const int* indices; const double* weights;  // null without weights

    __device__ double length(Index arc) const { return weights ? weights[arc] : 1; }
};

// One origin's rows of the trees.
struct Tree {
    const double* distance; const int* rank;                         // by node
    const int *node, *end, *lowest, *highest; const double* amount;  // by rank
    double tolerance;

    __device__ double slack(int u, int v, double length) const {
        const double excess = distance[u] + length - distance[v];
        return excess > tolerance * distance[v] ? excess : 0;
    }

    __device__ bool has_neighbour_outside(int rank, int first, int last) const {
        return lowest[rank] < first || highest[rank] >= last;
    }
};

struct Loss { double delay, lost, delayed; };

// The search below the rank `top`. All lanes call its methods together, and agree on all but the heap's size.
struct Repair {
    Rows leaving, entering; Tree tree; int top, end; bool of_nodes;
    Heap heap; byte* settled;  // by rank less `top`
    double worst;              // the delay of `top`, which is on offer to the whole subtree

    // The least slack of an arc from outside the subtree to `rank`, other than from the node `barred`.
    __device__ double best_way_in(int rank, int barred) const {
        const int v = tree.node[rank];
        double best = infinity();
        for (Index arc = entering.indptr[v] + LANE; arc < entering.indptr[v + 1]; arc += WARP) {
            const int u = entering.indices[arc];
            const bool is_outside = tree.rank[u] < top || tree.rank[u] >= end;
            if (is_outside && u != barred) best = fmin(best, tree.slack(u, v, entering.length(arc)));
        }
        return -warp_max(-best);
    }

    __device__ void offer(int rank, double delay) {
        if (rank == top) worst = fmin(worst, delay);
        else if (LANE == 0 && delay < worst) heap.lower(rank - top, delay);
    }

    __device__ void offer_from_outside() {
        for (int item = LANE; item < end - top; item += WARP) {
            heap.keys[item] = infinity(), heap.places[item] = -1, settled[item] = 0;
        }
        __syncwarp();
        for (int window = top + 1; window < end; window += WARP) {
            const bool is_border = window + LANE < end && tree.has_neighbour_outside(window + LANE, top, end);
            for (unsigned borders = __ballot_sync(ALL_LANES, is_border); borders; borders &= borders - 1) {
                const int rank = window + __ffs(borders) - 1;
                offer(rank, best_way_in(rank, -1));
            }
        }
    }

    // Along the arcs from `rank`, which has that delay, to the open ranks outside those from `first` to before `last`.
    __device__ void offer_onward(int rank, double delay, int first, int last) {
        const int u = tree.node[rank];
        for (Index window = leaving.indptr[u]; window < leaving.indptr[u + 1]; window += WARP) {
            const Index arc = window + LANE;
            int head = -1;
            double offered = infinity();
            if (arc < leaving.indptr[u + 1]) {
                const int v = leaving.indices[arc];
                head = tree.rank[v];
                const bool is_beside = (top + of_nodes <= head && head < first) || (last <= head && head < end);
                if (is_beside && !settled[head - top]) offered = delay + tree.slack(u, v, leaving.length(arc));
            }
            for (unsigned offers = __ballot_sync(ALL_LANES, offered < worst); offers; offers &= offers - 1) {
                const int lane = __ffs(offers) - 1;
                offer(__shfl_sync(ALL_LANES, head, lane), __shfl_sync(ALL_LANES, offered, lane));
            }
        }
    }

    // Gives `delay` to all below `first` that have none yet. Returns their demand, and counts them off from `wanted`.
    __device__ double settle(int first, double delay, int& wanted) {
        const int last = tree.end[first];
        double amount = 0;
        for (int window = first; window < last;) {
            const int rank = window + LANE;
            const bool was_settled = rank < last && settled[rank - top];
            const bool is_new = rank < last && !was_settled;
            if (is_new) settled[rank - top] = 1, amount += tree.amount[rank];
            wanted -= __popc(__ballot_sync(ALL_LANES, is_new && tree.amount[rank] > 0));
            const bool is_border = is_new && tree.has_neighbour_outside(rank, first, last);
            for (unsigned borders = __ballot_sync(ALL_LANES, is_border); borders; borders &= borders - 1) {
                offer_onward(window + __ffs(borders) - 1, delay, first, last);
            }
            // All below a settled rank are settled too.
            window = __shfl_sync(ALL_LANES, was_settled ? tree.end[rank] : rank + 1, WARP - 1);
        }
        __syncwarp();
        return warp_sum(amount);
    }

    // `flow` is the demand below the closure, of which `wanted` nodes have some.
    __device__ Loss run(int parent, double flow, int wanted) {
        Loss loss{0, 0, 0};
        worst = of_nodes ? infinity() : best_way_in(top, parent);
        if (worst == 0) return loss;
        offer_from_outside();
        while (wanted) {
            int item = 0;
            double delay = infinity();
            if (LANE == 0 && heap.size) item = heap.pop(), delay = heap.keys[item];
            delay = __shfl_sync(ALL_LANES, delay, 0);
            if (delay >= worst) break;
            const double amount = settle(top + __shfl_sync(ALL_LANES, item, 0), delay, wanted);
            flow -= amount;
            loss.delay += delay * amount;
            loss.delayed += delay > 0 ? amount : 0;
        }
        const double rest = wanted ? fmax(flow, 0.0) : 0;
        if (worst == infinity()) return {loss.delay, rest, loss.delayed};
        return {loss.delay + worst * rest, 0, loss.delayed + (worst > 0 ? rest : 0)};
    }
};

// `closures` are entries of the trees, and `offsets` the starts of their stretches. `totals` has a row for each node,
// or for each entering arc.
KERNEL repair_trees(const Index* indptr, const int* indices, const double* weights, const Index* in_indptr,
                    const int* in_indices, const double* in_weights, Index weighted, Index n, Index of_nodes,
                    double tolerance, const double* distances, const int* parents, const Index* arcs, const int* ranks,
                    const double* flows, const double* wanted, const int* nodes, const int* ends, const int* lowest,
                    const int* highest, const double* amounts, const Index* closures, const Index* offsets, Index count,
                    double* keys, int* items, int* places, byte* settled, double* totals) {
    EACH_WARP(closure, count) {
        const Index entry = closures[closure], node = entry % n, row = entry - node;
        const Index stretch = offsets[closure] - offsets[0];
        const int top = ranks[entry];
        Repair repair{
            {indptr, indices, weighted ? weights : nullptr},
            {in_indptr, in_indices, weighted ? in_weights : nullptr},
            {distances + row, ranks + row, nodes + row, ends + row, lowest + row, highest + row, amounts + row, tolerance},
            top, ends[row + top], of_nodes != 0,
            {keys + stretch, items + stretch, places + stretch, 0}, settled + stretch};
        const double flow = flows[entry];
        const Loss loss = repair.run(parents[entry], flow, (int)wanted[entry]);
        if (LANE) continue;
        const double values[6] = {
            flow, loss.delay, loss.lost, loss.delayed, loss.delay * loss.delay, loss.lost * loss.lost};
#pragma unroll
        for (int field = 0; field < 6; ++field) {
            if (values[field]) atomicAdd(totals + 6 * (of_nodes ? node : arcs[entry]) + field, values[field]);
        }
    }
}
