// The effect of every single closure, and of new arcs. The twin of cpu/impact.py, which explains ranks and slacks.
//
// `grow_trees` has a thread for each origin. `repair_trees` shares the closures of all those trees out among its
// workers, each a thread with a heap of its own. `add_savings` has a warp for each origin and new arc.
//
// Writes: a tree by its origin's thread, and a heap by its worker; `totals` atomically; `found` by one lane a value.
#define RESIDENT_BLOCKS (2)
#include "common.cuh"

// The lowest key first. `keys` are by item, and an item that is not waiting has the place -1.
struct Heap {
    double* keys; int* items; int* places; int size;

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

// One origin's rows of `reals` (3), `numbers` (7) and `tree_arcs`.
struct Tree {
    double *distance, *amount, *flow;  // the first by node, the others by rank
    int *parent, *rank, *order;        // by node, but for the order
    int *node, *end, *wanted, *spare;  // by rank
    Index* arc;                        // by node

    __device__ Tree(double* reals, int* numbers, Index* arcs, Index origin, Index n) {
        distance = reals + 3 * n * origin, amount = distance + n, flow = amount + n;
        parent = numbers + 7 * n * origin, rank = parent + n, order = rank + n;
        node = order + n, end = node + n, wanted = end + n, spare = wanted + n;
        arc = arcs + n * origin;
    }
};

struct Graph {
    const Index* indptr; const int* indices; const double* weights; bool weighted;

    __device__ double length(Index arc) const { return weighted ? weights[arc] : 1; }
};

// Dijkstra's search, whose heap borrows two arrays that are filled later. Returns how many nodes it reached.
__device__ int search(const Graph& graph, const Tree& tree, int origin, Index n) {
    Heap heap{tree.distance, tree.node, tree.spare, 0};
    for (Index v = 0; v < n; ++v) tree.distance[v] = infinity(), heap.places[v] = -1, tree.rank[v] = 1;
    heap.lower(origin, 0);
    int count = 0;
    while (heap.size) {
        const int u = tree.order[count++] = heap.pop();
        for (Index arc = graph.indptr[u]; arc < graph.indptr[u + 1]; ++arc) {
            const int v = graph.indices[arc];
            const double length = tree.distance[u] + graph.length(arc);
            if (length < tree.distance[v]) tree.parent[v] = u, tree.arc[v] = arc;
            heap.lower(v, length);
        }
    }
    return count;
}

KERNEL grow_trees(const Index* indptr, const int* indices, const double* weights, Index weighted, Index n,
                  const int* origins, Index count, const double* base, const Index* starts, const int* nodes,
                  const double* amounts, double* reals, int* numbers, Index* tree_arcs) {
    EACH_THREAD(row, count) {
        const Tree tree(reals, numbers, tree_arcs, row, n);
        const int reached = search({indptr, indices, weights, weighted != 0}, tree, origins[row], n);
        // Until a node has its rank, `rank` holds the size of its subtree.
        for (int place = reached - 1; place > 0; --place) {
            tree.rank[tree.parent[tree.order[place]]] += tree.rank[tree.order[place]];
        }
        for (int place = 0; place < reached; ++place) {
            const int v = tree.order[place];
            int rank = 0;
            if (place) {
                const int above = tree.rank[tree.parent[v]];
                rank = tree.end[above];
                tree.end[above] += tree.rank[v];
            }
            tree.rank[v] = rank, tree.node[rank] = v, tree.end[rank] = rank + 1, tree.amount[rank] = base[v];
        }
        for (Index entry = starts[row]; entry < starts[row + 1]; ++entry) {
            if (tree.distance[nodes[entry]] < infinity()) tree.amount[tree.rank[nodes[entry]]] += amounts[entry];
        }
        for (int rank = 0; rank < reached; ++rank) {
            tree.flow[rank] = tree.amount[rank], tree.wanted[rank] = tree.amount[rank] > 0;
        }
        for (int rank = reached - 1; rank > 0; --rank) {
            const int above = tree.rank[tree.parent[tree.node[rank]]];
            tree.flow[above] += tree.flow[rank], tree.wanted[above] += tree.wanted[rank];
        }
    }
}

struct Loss { double delay, lost, delayed; };

__device__ double slack(const Tree& tree, int u, int v, double length, double tolerance) {
    const double excess = tree.distance[u] + length - tree.distance[v];
    return excess > tolerance * tree.distance[v] ? excess : 0;
}

// Below the rank `top`, if it or the arc into it is closed.
__device__ Loss repair(const Graph& out, const Graph& in, const Tree& tree, Heap heap, byte* settled, int top,
                       bool of_nodes, double flow, int wanted, double tolerance) {
    const int end = tree.end[top];
    for (int rank = top; rank < end; ++rank) heap.keys[rank] = infinity(), heap.places[rank] = -1, settled[rank] = 0;
    const int open = top + of_nodes;  // the first rank that paths may enter
    for (int rank = open; rank < end && heap.keys[top] > 0; ++rank) {
        const int v = tree.node[rank];
        for (Index arc = in.indptr[v]; arc < in.indptr[v + 1]; ++arc) {
            const int u = in.indices[arc];
            const bool outside = tree.distance[u] < infinity() && (tree.rank[u] < top || tree.rank[u] >= end);
            if (outside && u != tree.parent[v]) heap.lower(rank, slack(tree, u, v, in.length(arc), tolerance));
        }
    }
    Loss loss{0, 0, 0};
    while (heap.size && wanted) {
        const int first = heap.pop(), last = tree.end[first];
        const double here = heap.keys[first];
        double amount = 0;
        if (first == top) amount = fmax(flow, 0.0), wanted = 0;  // all the rest follows it
        for (int rank = first; rank < last && wanted; ++rank) {
            if (settled[rank]) {
                rank = tree.end[rank] - 1;
                continue;
            }
            settled[rank] = 1, amount += tree.amount[rank], wanted -= tree.amount[rank] > 0;
            const int u = tree.node[rank];
            for (Index arc = out.indptr[u]; arc < out.indptr[u + 1]; ++arc) {
                const int v = out.indices[arc], head = tree.rank[v];
                if (((open <= head && head < first) || (last <= head && head < end)) && !settled[head]) {
                    heap.lower(head, here + slack(tree, u, v, out.length(arc), tolerance));
                }
            }
        }
        flow -= amount, loss.delay += here * amount, loss.delayed += here > 0 ? amount : 0;
    }
    loss.lost = wanted ? fmax(flow, 0.0) : 0;
    return loss;
}

KERNEL repair_trees(const Index* indptr, const int* indices, const double* weights, const Index* in_indptr,
                    const int* in_indices, const double* in_weights, Index weighted, Index n, Index count,
                    Index of_nodes, double tolerance, double* reals, int* numbers, Index* tree_arcs, Index workers,
                    double* keys, int* slots, byte* settled, double* totals) {
    const Graph out{indptr, indices, weights, weighted != 0}, in{in_indptr, in_indices, in_weights, weighted != 0};
    EACH_THREAD(worker, workers) {
        const Heap heap{keys + n * worker, slots + 2 * n * worker, slots + 2 * n * worker + n, 0};
        // Neighbours in a warp take neighbours in a tree, whose subtrees are often alike.
        for (Index item = worker; item < count * n; item += workers) {
            const Tree tree(reals, numbers, tree_arcs, item / n, n);
            const int top = item % n;
            if (!top || top >= tree.end[0]) continue;
            const int wanted = tree.wanted[top] - (of_nodes && tree.amount[top] > 0);
            if (!wanted) continue;
            const double flow = of_nodes ? tree.flow[top] - tree.amount[top] : tree.flow[top];
            const Loss loss = repair(out, in, tree, heap, settled + n * worker, top, of_nodes, flow, wanted, tolerance);
            const double values[6] = {
                flow, loss.delay, loss.lost, loss.delayed, loss.delay * loss.delay, loss.lost * loss.lost};
            const Index row = of_nodes ? tree.node[top] : tree.arc[tree.node[top]];
#pragma unroll
            for (int field = 0; field < 6; ++field) {
                if (values[field]) atomicAdd(totals + 6 * row + field, values[field]);
            }
        }
    }
}

KERNEL add_savings(const Index* starts, const int* targets, const double* amounts, const double* lengths,
                   const double* arrivals, const double* onward, Index origins, Index arcs, Index width,
                   double tolerance, double* found) {
    EACH_WARP(item, origins * arcs) {
        const Index origin = item / arcs;
        const double arrival = arrivals[item];
        if (arrival == infinity()) continue;
        double saved = 0, gained = 0;
        for (Index entry = starts[origin] + LANE; entry < starts[origin + 1]; entry += WARP) {
            const double old = lengths[entry], fresh = arrival + onward[item % arcs * width + targets[entry]];
            if (old == infinity()) gained += fresh < old ? amounts[entry] : 0;
            else if (old - fresh > tolerance * old) saved += amounts[entry] * (old - fresh);
        }
        saved = warp_sum(saved), gained = warp_sum(gained);
        if (LANE == 0) found[item] = saved, found[origins * arcs + item] = gained;
    }
}
