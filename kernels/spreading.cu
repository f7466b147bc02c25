// Viewpoint neighbourhoods, a warp per root, with the nodes of one level across its lanes.
// The twin of cpu/spreading.py; backends/spreading.py says why the two agree to the last bit.
//
// Each warp has a workspace of `room` slots (a power of two) that is an open-addressing table by node, so a root
// costs what it reaches. Only the root can have more than 1 / threshold edges to follow, so its are shared out.
// A root that fills half the table, or finds the output full, keeps size 0; the host tries it again with more.
//
// Writes: a workspace by its warp alone, atomically wherever two lanes can meet; `filled` atomically;
// a root's size, start and rows by the warp that reserved them.
#include "common.cuh"

#define WHOLE (1LL << 60)
typedef unsigned long long Amount;

struct Graph { const Index* indptr; const int* indices; const double* weights; bool weighted; };
struct Scores {
    const double* base; Index base_stride; double betweenness;
    const Index* starts; const int* ids; const double* values; bool semantic;
};

struct Workspace {
    int room;
    int *keys, *depths, *queue, *used;  // keys hold node + 1; `used` lists the slots taken, to clear them
    volatile int* counts;               // of `used` and of `queue`
    Amount *held, *kept;
    double* central;

    __device__ bool full() const { return counts[0] > room / 2; }

    // The node's slot, or -1. With `add`, a free slot is taken unless the table is full.
    __device__ int find(int node, bool add) const {
        for (unsigned slot = node * 2654435761u >> 7;; ++slot) {
            int* key = keys + (slot & (room - 1));
            int owner = *(volatile int*)key;
            if (!owner && (!add || full())) return -1;
            if (!owner && !(owner = atomicCAS(key, 0, node + 1))) used[atomicAdd((int*)counts, 1)] = key - keys;
            if (!owner || owner == node + 1) return key - keys;
        }
    }

    // Depths are stored plus one, so that 0 means not reached. Returns the slot's depth.
    __device__ int reach(int slot, int depth) const {
        const int earlier = atomicCAS(depths + slot, 0, depth + 1);
        if (!earlier) queue[atomicAdd((int*)counts + 1, 1)] = slot;
        return earlier ? earlier - 1 : depth;
    }

    // Forgets depths and amounts, and queues the root alone.
    __device__ void restart(int root_slot, Amount start) const {
        __syncwarp();
        for (int i = LANE; i < counts[0]; i += WARP) depths[used[i]] = 0, held[used[i]] = kept[used[i]] = 0;
        __syncwarp();
        if (LANE == 0) counts[1] = 0, reach(root_slot, 0), held[root_slot] = start;
    }

    // The end of the queue, once every lane has finished its level and before any begins the next.
    __device__ int level_end() const {
        __syncwarp();
        return __shfl_sync(ALL_LANES, (int)counts[1], 0);
    }
};

__device__ inline double score(const Scores& scores, const Workspace& space, int root, int node, int slot) {
    double sum = scores.base[node * scores.base_stride];
    if (scores.betweenness != 0 && slot >= 0) sum += __dmul_rn(scores.betweenness, space.central[slot]);
    if (scores.semantic)
        for (Index i = scores.starts[root], j = scores.starts[node]; i < scores.starts[root + 1] && j < scores.starts[node + 1];) {
            const int mine = scores.ids[i], theirs = scores.ids[j];
            if (mine == theirs) sum += __dmul_rn(scores.values[i], scores.values[j]);
            i += mine <= theirs, j += theirs <= mine;
        }
    return sum;
}

// Splits what `slot` holds. The caller serves every `stride`-th edge from number `skip`.
__device__ inline void split(const Graph& graph, const Scores& scores, const Workspace& space, bool equal, int root,
                             int slot, int depth, double least, int hops, int skip, int stride) {
    const int node = space.keys[slot] - 1;
    const Index first = graph.indptr[node], last = graph.indptr[node + 1];
    const double amount = (double)space.held[slot];
    Amount stays = skip ? 0 : space.held[slot];
    auto claim = [&](Index arc) {  // negative for a neighbour above
        const int other = graph.indices[arc], at = space.find(other, false);
        // Another lane may be claiming the slot for the next depth, and either value says that it is not above.
        const int reached = at < 0 ? 0 : *(volatile int*)(space.depths + at);
        if (reached && reached <= depth) return -1.0;
        const double value = equal ? 1.0 : score(scores, space, root, other, at);
        return graph.weighted ? __dmul_rn(value, graph.weights[arc]) : value;
    };
    if (hops ? depth < hops : depth == 0 || amount >= __dmul_rn(least, (double)(last - first))) {
        double total = 0, weights = 0, onward = 0;
        for (Index arc = first; arc < last; ++arc)
            if (const double value = claim(arc); value >= 0) total += value, ++onward, weights += graph.weighted ? graph.weights[arc] : 1;
        // A sender's own claim weighs as much as its onward edges do on average.
        const double own = depth == 0 ? 0 : equal ? 1.0 : score(scores, space, root, node, slot);
        total += onward > 0 ? __dmul_rn(own, weights / onward) : own;
        const bool uniform = hops || (depth == 0 && total == 0);
        if (uniform) total = (double)(last - first);
        for (Index arc = first + skip; arc < last && total > 0; arc += stride) {
            const double share = __dmul_rn(amount, (uniform ? 1.0 : claim(arc)) / total);
            if (!hops && (share < 1 || (depth > 0 && share < least))) continue;
            const int target = space.find(graph.indices[arc], true);
            if (target < 0) break;
            atomicAdd((space.reach(target, depth + 1) == depth ? space.kept : space.held) + target, (Amount)share);
            stays -= (Amount)share;
        }
    }
    atomicAdd(space.kept + slot, stays);
}

// Calls visit(slot) for each member that `node` has an arc to.
template <class Visit>
__device__ inline void among_members(const Graph& graph, const Workspace& space, int node, Visit visit) {
    const Index first = graph.indptr[node], last = graph.indptr[node + 1];
    const int size = space.counts[0];
    if (last - first <= 8LL * size) {
        for (Index arc = first; arc < last; ++arc)
            if (const int slot = space.find(graph.indices[arc], false); slot >= 0) visit(slot);
        return;
    }
    for (int i = 0; i < size; ++i) {  // a hub: look the members up in its row
        const int wanted = space.keys[space.used[i]] - 1;
        Index low = first, high = last;
        while (high - low > 1) (graph.indices[(low + high) / 2] <= wanted ? low : high) = (low + high) / 2;
        if (graph.indices[low] == wanted) visit(space.used[i]);
    }
}

// Brandes' accumulation among the members: `central` first counts paths, `kept` what lies at and beyond a node.
__device__ inline void measure_betweenness(const Graph& graph, const Workspace& space, int root_slot) {
    space.restart(root_slot, 0);
    const int size = space.counts[0];
    if (LANE == 0) space.central[root_slot] = 1;
    int depth = 0;
    for (int begin = 0, end; (end = space.level_end()) > begin; begin = end, ++depth)
        for (int i = begin + LANE; i < end; i += WARP)  // the counts are whole numbers, so their order is no matter
            among_members(graph, space, space.keys[space.queue[i]] - 1, [&](int other) {
                if (space.reach(other, depth + 1) > depth) atomicAdd(space.central + other, space.central[space.queue[i]]);
            });
    for (; depth > 0; --depth) {  // stored depths are one more, so this visits the levels from the last up to 0
        for (int i = LANE; i < size; i += WARP) {
            const int slot = space.queue[i];
            if (space.depths[slot] != depth) continue;
            Amount beyond = WHOLE / (size > 1 ? size - 1 : 1);
            among_members(graph, space, space.keys[slot] - 1, [&](int other) {
                if (space.depths[other] > depth)
                    beyond += (Amount)__dmul_rn((double)space.kept[other], space.central[slot] / space.central[other]);
            });
            space.kept[slot] = beyond;
        }
        __syncwarp();
    }
    for (int i = LANE; i < size; i += WARP) space.central[space.used[i]] = (double)space.kept[space.used[i]] / WHOLE;
}

// `ints` is (warps, 4 * room + 2), `amounts` (warps, 2 * room) and `reals` (warps, room); all start as zeros.
KERNEL spread_roots(const Index* indptr, const int* indices, const double* weights, Index weighted,
                    const double* base, Index base_stride, double betweenness, const Index* feature_starts,
                    const int* feature_ids, const double* feature_values, Index semantic, Index hops, const int* roots,
                    const double* thresholds, Index count, Index warps, Index room, int* ints,
                    unsigned long long* amounts, double* reals, Index rows, unsigned long long* filled, Index* starts,
                    Index* sizes, int* out_nodes, int* out_depths, double* out_commitments) {
    const Graph graph{indptr, indices, weights, weighted != 0};
    const Scores scores{base, base_stride, betweenness, feature_starts, feature_ids, feature_values, semantic != 0};
    EACH_WARP(warp, warps) {
        int* mine = ints + warp * (4 * room + 2);
        const Workspace space{(int)room, mine, mine + room, mine + 2 * room, mine + 3 * room, mine + 4 * room,
                              amounts + warp * 2 * room, amounts + (warp * 2 + 1) * room, reals + warp * room};
        for (Index r = warp; r < count; r += warps) {
            const int root_slot = __shfl_sync(ALL_LANES, LANE == 0 ? space.find(roots[r], true) : 0, 0);
            // With betweenness, a first spread with equal scores finds the neighbourhood that it is measured in.
            for (int final = betweenness == 0; final < 2; ++final) {
                space.restart(root_slot, WHOLE);
                for (int begin = 0, end, depth = 0; (end = space.level_end()) > begin; begin = end, ++depth)
                    for (int i = depth ? begin + LANE : 0; i < end; i += WARP)
                        split(graph, scores, space, !final, roots[r], space.queue[i], depth, thresholds[r] * WHOLE,
                              (int)hops, depth ? 0 : LANE, depth ? 1 : WARP);
                if (space.full()) break;
                if (!final) measure_betweenness(graph, space, root_slot);
            }
            const int size = space.full() ? 0 : space.counts[1];
            const Index start = __shfl_sync(ALL_LANES, LANE == 0 ? (Index)atomicAdd(filled, (Amount)size) : 0, 0);
            if (start + size <= rows) {
                for (int i = LANE; i < size; i += WARP) {
                    out_nodes[start + i] = space.keys[space.queue[i]] - 1;
                    out_depths[start + i] = space.depths[space.queue[i]] - 1;
                    const Index kept = space.kept[space.queue[i]];  // shares can round to a little over the whole
                    out_commitments[start + i] = fmax((double)kept, 0.0) / WHOLE;
                }
                if (LANE == 0) starts[r] = start, sizes[r] = size;
            }
            __syncwarp();
            for (int i = LANE; i < space.counts[0]; i += WARP) {
                const int slot = space.used[i];
                space.keys[slot] = space.depths[slot] = 0, space.held[slot] = space.kept[slot] = 0, space.central[slot] = 0;
            }
            __syncwarp();
            if (LANE == 0) space.counts[0] = 0;
        }
    }
}
