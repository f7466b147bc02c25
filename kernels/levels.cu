// Hop distances for 32 to 1,024 searches at once, on graphs of small diameter.
// Variants: byte, float
//
// A node holds `words` 32-bit words, a bit per search, side by side, so the threads of one node read a
// neighbour's words in one transaction (Then et al., "The More the Merrier", VLDB 2014). A level pushes from the
// frontier while that is small, and otherwise pulls. `tile` is (nodes, 32 * words) and gets the levels.
//
// The host queues many levels without looking. `loads[step]` weighs that step's frontier, and a step without one
// returns at once. `live` is (steps, words): the searches that have a frontier, and so never a padding lane.
#include "common.cuh"

#define PUSH_COST 4  // of an arc, against pulling it

// Starts the searches whose entry of `tile`, in one of the rows `seeded`, is `level`.
// Writes: all atomically, since a node may be seeded twice.
KERNEL enter_level(const int* degrees, const CELL* tile, const int* seeded, Index seeds, Index words, Index level,
                   Index step, unsigned* frontier, unsigned* seen, unsigned* live, unsigned long long* loads) {
    unsigned long long load = 0;
    EACH_WARP(i, seeds * words) {
        const Index node = seeded[i / words], item = node * words + i % words;
        const unsigned entering = __ballot_sync(ALL_LANES, tile[item * WARP + LANE] == (CELL)level);
        if (!entering || LANE) continue;
        atomicOr(frontier + item, entering);
        atomicOr(seen + item, entering);
        atomicOr(live + step * words + i % words, entering);
        load += degrees[node] + 1;
    }
    if (load) atomicAdd(loads + step, load);
}

// Collects in `next` the searches that reach each node first at this step. A thread serves one word on the first
// HEAVY_DEGREE arcs of a row, or on one of the further pieces, (node, first arc). Writes: `next` atomically.
KERNEL cross_level(const Index* indptr, const int* indices, const Index* pieces, Index piece_count,
                   const Index* in_indptr, const int* in_indices, const Index* in_pieces, Index in_piece_count,
                   Index nodes, Index arcs, Index words, Index step, const unsigned* frontier, const unsigned* seen,
                   const unsigned* live, const unsigned long long* loads, unsigned* next) {
    const Index load = loads[step];
    if (!load) return;
    const bool push = load * PUSH_COST < (arcs + nodes) * words;
    if (!push) indptr = in_indptr, indices = in_indices, pieces = in_pieces, piece_count = in_piece_count;
    const int word_bits = __ffs((unsigned)words) - 1, word = threadIdx.x & (words - 1);
    const unsigned searching = live[step * words + word];
    EACH_THREAD(i, (nodes + piece_count) * words) {
        const Index piece = (i >> word_bits) - nodes, node = piece < 0 ? i >> word_bits : pieces[2 * piece];
        const unsigned bits = push ? frontier[node * words + word] : searching & ~seen[node * words + word];
        if (!bits) continue;
        const Index first = piece < 0 ? indptr[node] : pieces[2 * piece + 1];
        const Index last = min(first + HEAVY_DEGREE, indptr[node + 1]);
        if (push) {
            for (Index arc = first; arc < last; ++arc) {
                const Index target = indices[arc] * words + word;
                if (const unsigned fresh = bits & ~seen[target]) atomicOr(next + target, fresh);
            }
            continue;
        }
        unsigned fresh = 0;
        for (Index arc = first; arc < last && fresh != bits; ++arc) fresh |= frontier[indices[arc] * words + word] & bits;
        if (fresh) atomicOr(next + node * words + word, fresh);
    }
}

// Empties `frontier`, for `next` to take its place. Every second step records the levels of both, which spares the
// tile a third of its stores. Writes: a word of `frontier` by its thread, and its 32 entries of `tile` by the thread's
// warp; `seen`, `live` and `loads` atomically.
KERNEL settle_level(const int* degrees, Index nodes, Index words, Index level, Index step, const unsigned* next,
                    unsigned* frontier, unsigned* seen, unsigned* live, unsigned long long* loads, CELL* tile) {
    if (!loads[step]) return;
    const int word_bits = __ffs((unsigned)words) - 1;
    unsigned searching = 0;
    double load = 0;
    EACH_WARP(group, (nodes * words + WARP - 1) / WARP) {
        const Index item = group * WARP + LANE;
        const unsigned fresh = item < nodes * words ? next[item] : 0, older = item < nodes * words ? frontier[item] : 0;
        if (older) frontier[item] = 0;
        if (fresh) atomicOr(seen + item, fresh), searching |= fresh, load += degrees[item >> word_bits] + 1;
        // The warp writes one word's levels at a time, so that the stores coalesce.
        for (unsigned waiting = __ballot_sync(ALL_LANES, step % 2 && fresh | older); waiting; waiting &= waiting - 1) {
            const int owner = __ffs(waiting) - 1, later = __shfl_sync(ALL_LANES, fresh, owner) >> LANE & 1;
            if ((__shfl_sync(ALL_LANES, older, owner) >> LANE & 1) | later)
                tile[(group * WARP + owner) * WARP + LANE] = (CELL)(level + later);
        }
    }
    if (!__ballot_sync(ALL_LANES, searching != 0)) return;
    for (int gap = WARP / 2; gap >= words; gap /= 2) searching |= __shfl_xor_sync(ALL_LANES, searching, gap);
    load = warp_sum(load);
    if (LANE < words && searching) atomicOr(live + (step + 1) * words + LANE, searching);
    if (LANE == 0) atomicAdd(loads + step + 1, (unsigned long long)load);
}
