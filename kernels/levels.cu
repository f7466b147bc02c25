// Hop distances for 32 to 1,024 searches at once, on graphs of small diameter.
//
// A node holds `words` 32-bit words, a bit per search, side by side, so the threads of one node read a
// neighbour's words in one transaction (Then et al., "The More the Merrier", VLDB 2014). Each level pulls from
// the neighbours into the words that are not yet full. `tile` is (nodes, 32 * words) and gets the levels.
//
// The host queues many levels without looking: `alive[step]` says whether that step has a frontier, and a step
// without one returns at once. The frontier it leaves behind is stale but harmless, as all its bits are seen.
#include "common.cuh"

// Starts the searches whose entry of `tile`, in one of the rows `seeded`, is `level`.
// Writes: `frontier` and `seen` atomically, since a node may be seeded twice; `alive` only ever with 1.
KERNEL enter_level(const float* tile, const int* seeded, Index seeds, Index words, Index level, Index step,
                   unsigned* frontier, unsigned* seen, int* alive) {
    EACH_WARP(i, seeds * words) {
        const Index item = seeded[i / words] * words + i % words;
        const unsigned entering = __ballot_sync(ALL_LANES, tile[item * WARP + LANE] == (float)level);
        if (entering && LANE == 0) {
            atomicOr(frontier + item, entering);
            atomicOr(seen + item, entering);
            alive[step] = 1;
        }
    }
}

// Gathers what the neighbours of each hub offer. `words` divides BLOCK.
// Writes: a hub's words of `next`, each by one thread of the hub's block.
KERNEL pull_hubs(const Index* indptr, const int* indices, const int* hubs, Index count, Index words, Index step,
                 const unsigned* frontier, const unsigned* seen, const int* alive, unsigned* next) {
    __shared__ unsigned offers[BLOCK];
    if (!alive[step]) return;
    const int word = threadIdx.x % words;
    EACH_BLOCK(i, count) {
        const Index hub = hubs[i];
        unsigned offered = 0;
        if (~seen[hub * words + word])
            for (Index arc = indptr[hub] + threadIdx.x / words; arc < indptr[hub + 1]; arc += BLOCK / words)
                offered |= frontier[indices[arc] * words + word];
        offers[threadIdx.x] = offered;
        for (int half = BLOCK / 2; half >= words; half /= 2) {
            __syncthreads();
            if (threadIdx.x < half) offers[threadIdx.x] |= offers[threadIdx.x + half];
        }
        if (threadIdx.x < words) next[hub * words + word] = offers[threadIdx.x];
        __syncthreads();
    }
}

// Advances every search from `level` to the next. Runs after pull_hubs.
// Writes: a word of `next` and `seen` by its thread; that word's 32 entries of `tile` by the thread's warp.
KERNEL pull_level(const Index* indptr, const int* indices, Index nodes, Index words, Index level, Index step,
                  const unsigned* frontier, unsigned* seen, int* alive, unsigned* next, float* tile) {
    if (!alive[step]) return;
    EACH_WARP(group, (nodes * words + WARP - 1) / WARP) {
        const Index item = group * WARP + LANE;
        unsigned fresh = 0;
        if (item < nodes * words) {
            const Index first = indptr[item / words], last = indptr[item / words + 1], word = item % words;
            const unsigned missing = ~seen[item];
            if (last - first > HEAVY_DEGREE) fresh = next[item] & missing;
            else
                for (Index arc = first; arc < last && fresh != missing; ++arc)
                    fresh |= frontier[indices[arc] * words + word] & missing;
            next[item] = fresh;
            if (fresh) seen[item] = ~missing | fresh;
        }
        // The warp writes one word's levels at a time, so that the stores coalesce.
        unsigned waiting = __ballot_sync(ALL_LANES, fresh != 0);
        if (waiting && LANE == 0) alive[step + 1] = 1;
        for (; waiting; waiting &= waiting - 1) {
            const int owner = __ffs(waiting) - 1;
            if (__shfl_sync(ALL_LANES, fresh, owner) >> LANE & 1)
                tile[(group * WARP + owner) * WARP + LANE] = (float)(level + 1);
        }
    }
}
