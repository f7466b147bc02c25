// Passes over finished tiles of distances, (nodes, lanes): the top changes, their norms, and the
// bounds of the exact search. The matrix of changes is never stored. `lanes` is a multiple of 32, and `in_after`
// gives each node of `before` its row in `after`, or -1.
// Variants: byte, float, double
#include "common.cuh"

// Appends (rank, node, before, after) to `found` for each pair that passes the cutoff, until `room` is exceeded.
// Nodes are visited `stride` apart, which makes a full buffer a fair sample to tighten the cutoff from.
// Writes: `count` atomically; a row of `found` by the thread that reserved it.
KERNEL collect_changes(const CELL* before, const CELL* after, const int* in_after, const int* ranks, Index nodes,
                       Index lanes, Index stride, Index first_rank, double least, Index last_key, double slack,
                       double tolerance, Index room, unsigned long long* count, double* found) {
    EACH_THREAD(i, nodes * lanes) {
        const Index node = i / lanes * stride % nodes, lane = i % lanes, rank = first_rank + lane;
        if (in_after[node] < 0 || ranks[node] <= rank) continue;
        const double was = distance(before[node * lanes + lane]), is = distance(after[in_after[node] * lanes + lane]);
        if (!(was < infinity() && was - is > was * tolerance)) continue;
        const double generous = was - is + __dmul_rn(was, slack);  // the CPU rounds the product too
        if (generous < least || (generous == least && (rank << 32 | node) > last_key)) continue;
        const Index slot = (Index)atomicAdd(count, 1ULL);
        if (slot >= room) return;
        found[4 * slot] = (double)rank;
        found[4 * slot + 1] = (double)node;
        found[4 * slot + 2] = was;
        found[4 * slot + 3] = is;
    }
}

// Per node, the sum and the maximum of its falls in distance, in whole units of 1 / scale.
// Writes: a node's entries, by the first lane of its warp.
KERNEL change_norms(const CELL* before, const CELL* after, const int* in_after, Index nodes, Index lanes,
                    double scale, double* sums, double* peaks) {
    EACH_WARP(node, nodes) {
        double sum = 0, peak = 0;
        for (Index lane = LANE; lane < lanes && in_after[node] >= 0; lane += WARP) {
            const double change = distance(before[node * lanes + lane]) - distance(after[in_after[node] * lanes + lane]);
            const double fall = change > 0 && change < infinity() ? rint(change * scale) : 0;
            sum += fall;
            peak = fmax(peak, fall);
        }
        sum = warp_sum(sum);
        peak = warp_max(peak);
        if (LANE == 0) sums[node] = sum, peaks[node] = peak;
    }
}

// Over the pairs connected in both snapshots: their number, and the sums of the old and of the new distances and
// of the squared changes.
struct Totals {
    double terms[4] = {};
    __device__ void add(double was, double is) {
        if (was + is < infinity()) terms[0] += 1, terms[1] += was, terms[2] += is, terms[3] += (was - is) * (was - is);
    }
};

// `totals` is (4, nodes). Writes: a node's entries, by the first lane of its warp.
KERNEL totals_by_node(const CELL* before, const CELL* after, const int* in_after, Index nodes, Index lanes, double* totals) {
    EACH_WARP(node, nodes) {
        Totals mine;
        for (Index lane = LANE; lane < lanes && in_after[node] >= 0; lane += WARP)
            mine.add(distance(before[node * lanes + lane]), distance(after[in_after[node] * lanes + lane]));
        for (int term = 0; term < 4; ++term) {
            const double sum = warp_sum(mine.terms[term]);
            if (LANE == 0) totals[term * nodes + node] = sum;
        }
    }
}

// Over every `parts`-th node; `totals` is (5, parts, lanes), and its last term is the largest fall plus `bonus`.
// Writes: five entries by their thread.
KERNEL totals_by_lane(const CELL* before, const CELL* after, const int* in_after, const double* bonus, Index nodes,
                      Index lanes, Index parts, double* totals) {
    EACH_THREAD(i, parts * lanes) {
        Totals mine;
        double peak = -infinity();
        for (Index node = i / lanes; node < nodes; node += parts) {
            if (in_after[node] < 0) continue;
            const double was = distance(before[node * lanes + i % lanes]), is = distance(after[in_after[node] * lanes + i % lanes]);
            mine.add(was, is);
            if (was + is < infinity()) peak = fmax(peak, was - is + bonus[node]);
        }
        for (int term = 0; term < 4; ++term) totals[term * parts * lanes + i] = mine.terms[term];
        totals[4 * parts * lanes + i] = peak;
    }
}

// The three steps of a bound, with r the rows `before` and g the offset search. The first two take a thread
// per improved edge and lane, so that a hub is spread out. `owners` gives each edge's place in `pending`.

// Starts the far end of each improved edge (v, x) at shift + w(v, x) - r(v). The shift keeps levels positive.
// Writes: `offsets` atomically.
KERNEL plant_offsets(const CELL* before, const int* pending, const int* owners, const int* heads,
                     const double* weights, Index arcs, Index lanes, double shift, CELL* offsets) {
    EACH_THREAD(i, arcs * lanes) {
        const Index arc = i / lanes, lane = i % lanes;
        const double radius = distance(before[pending[owners[arc]] * lanes + lane]);
        if (radius < infinity()) atomic_lower(offsets + heads[arc] * lanes + lane, (CELL)(weights[arc] + shift - radius));
    }
}

// nearest(u) = the least w(u, x) + g(x), where g(x) <= -r(x) if x is pending. Writes: `nearest` atomically.
KERNEL gather_nearest(const CELL* before, const CELL* offsets, const int* owners, const int* heads, const int* pending_heads,
                      const double* weights, Index arcs, Index lanes, double shift, REAL* nearest) {
    EACH_THREAD(i, arcs * lanes) {
        const Index arc = i / lanes, lane = i % lanes;
        double beyond = distance(offsets[heads[arc] * lanes + lane]) - shift;
        if (pending_heads[arc] >= 0) {
            const double radius = distance(before[pending_heads[arc] * lanes + lane]);
            if (radius < infinity() && -radius < beyond) beyond = -radius;
        }
        if (beyond < infinity()) atomic_lower(nearest + owners[arc] * lanes + lane, (REAL)(beyond + weights[arc]));
    }
}

// bound(u) = r(u) - nearest(u), in the best lane that reaches u. Writes: by the first lane of u's warp.
KERNEL read_bounds(const CELL* before, const REAL* nearest, const int* pending, Index count, Index lanes,
                   double* bounds) {
    EACH_WARP(i, count) {
        double bound = infinity();
        for (Index lane = LANE; lane < lanes; lane += WARP) {
            const double radius = distance(before[pending[i] * lanes + lane]);
            if (radius < infinity()) bound = fmin(bound, radius - nearest[i * lanes + lane]);
        }
        bound = -warp_max(-bound);
        if (LANE == 0) bounds[i] = bound;
    }
}
