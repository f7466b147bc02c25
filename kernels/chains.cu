// Who can be reached by events in the order of time. The twin of cpu/chains.py.
//
// `scan_bits` has a block for each 512 lanes. Its threads share out the arcs of a round, which do not depend on each
// other, and the words of each. `spread_bits` does one half of a large round on the whole card. `scan_values` has a thread
// for each lane.
//
// Writes: `fresh` and `first_steps` atomically, and `bits` atomically after a barrier or in the next launch; in
// `scan_values`, a lane's rows by its thread alone.
#define RESIDENT_BLOCKS (2)
#include "common.cuh"

#define WORDS 8
typedef unsigned long long Word;

// `bits` and `fresh` are (groups of 512 lanes, nodes, WORDS), and start equal. A round first offers, and then takes.
struct Bits {
    const int *tails, *heads, *steps; Index n; Word *bits, *fresh; bool timed; int* first_steps;

    __device__ void offer(Index group, Index arc, int word) const {
        const Index rows = group * n * WORDS + word, head = heads[arc];
        Word gained = bits[rows + (Index)tails[arc] * WORDS] & ~bits[rows + head * WORDS];
        if (gained) atomicOr(fresh + rows + head * WORDS, gained);
        for (; timed && gained; gained &= gained - 1) {
            const Index lane = (group * WORDS + word) * 64 + __ffsll(gained) - 1;
            atomicMin(first_steps + lane * n + head, steps[arc]);
        }
    }

    __device__ void take(Index group, Index arc, int word) const {
        const Index at = (group * n + heads[arc]) * WORDS + word;
        atomicOr(bits + at, fresh[at]);
    }
};
#define BITS Bits{tails, heads, steps, n, bits, fresh, timed != 0, first_steps}

KERNEL scan_bits(const Index* rounds, Index round_count, const int* tails, const int* heads, const int* steps, Index n,
                 Index groups, unsigned long long* bits, unsigned long long* fresh, Index timed, int* first_steps) {
    const Bits state = BITS;
    const int word = threadIdx.x % WORDS;
    EACH_BLOCK(group, groups) {
        for (Index round = 0; round < round_count; ++round) {
            const Index first = rounds[round] + threadIdx.x / WORDS, last = rounds[round + 1];
            for (Index arc = first; arc < last; arc += BLOCK / WORDS) state.offer(group, arc, word);
            __syncthreads();
            for (Index arc = first; arc < last; arc += BLOCK / WORDS) state.take(group, arc, word);
            __syncthreads();
        }
    }
}

KERNEL spread_bits(Index first, Index count, Index taking, const int* tails, const int* heads, const int* steps, Index n,
                   Index groups, unsigned long long* bits, unsigned long long* fresh, Index timed, int* first_steps) {
    const Bits state = BITS;
    EACH_THREAD(item, groups * count * WORDS) {
        const Index group = item / WORDS / count, arc = first + item / WORDS % count;
        if (taking) state.take(group, arc, item % WORDS);
        else state.offer(group, arc, item % WORDS);
    }
}

KERNEL seed_bits(const int* nodes, const int* lanes, Index count, Index n, unsigned long long* bits) {
    EACH_THREAD(seed, count) {
        const Index word = lanes[seed] / 64;
        atomicOr(bits + (word / WORDS * n + nodes[seed]) * WORDS + word % WORDS, 1ULL << lanes[seed] % 64);
    }
}

KERNEL count_bits(const unsigned long long* bits, Index n, Index groups, Index* counts) {
    EACH_THREAD(node, n) {
        Index count = 0;
        for (Index item = 0; item < groups * WORDS; ++item) {
            count += __popcll(bits[(item / WORDS * n + node) * WORDS + item % WORDS]);
        }
        counts[node] = count;
    }
}

// One search. Its arrays have the stride `lanes`, so that a warp reads one node's entries side by side.
struct Lane {
    double *values, *offers; int *first_steps, *queue; byte* is_queued;
    Index lanes, n, front, waiting;

    __device__ void raise(Index node, double value, int step) {
        if (value <= values[node * lanes]) return;
        if (values[node * lanes] == -infinity()) first_steps[node * lanes] = step;
        values[node * lanes] = offers[node * lanes] = value;
        if (is_queued[node * lanes]) return;
        is_queued[node * lanes] = 1;
        queue[(front + waiting++) % n * lanes] = node;
    }

    __device__ Index take() {
        const Index node = queue[front * lanes];
        is_queued[node * lanes] = 0, front = (front + 1) % n, --waiting;
        return node;
    }
};

KERNEL scan_values(const Index* steps, Index step_count, const int* tails, const int* heads, const double* moments,
                   const double* firsts, const double* lasts, const Index* row_starts, const Index* row_arcs,
                   const double* row_lasts, double wait, double tick, Index simultaneous, Index counts_hops, Index n,
                   Index lanes, double* values, double* offers, int* first_steps, int* queue, byte* is_queued) {
    EACH_THREAD(own, lanes) {
        Lane lane{values + own, offers + own, first_steps + own, queue + own, is_queued + own, lanes, n, 0, 0};
        const auto offer = [&](Index arc, double now, double latest) {
            const double value = lane.values[tails[arc] * lanes];
            if (value == -infinity() || now < firsts[arc] || now > lasts[arc]) return -infinity();
            if (counts_hops) return value - 1;
            return value >= now ? fmin(fmin(value, lasts[arc]), latest) + wait : -infinity();
        };
        for (int step = 0; step < step_count; ++step) {
            const Index begin = steps[step], end = steps[step + 1];
            for (Index arc = begin; arc < end; ++arc) {
                double& best = lane.offers[heads[arc] * lanes];
                best = fmax(best, offer(arc, moments[step], moments[step]));
            }
            for (Index arc = begin; arc < end; ++arc) lane.raise(heads[arc], lane.offers[heads[arc] * lanes], step);
            for (int ticks = !simultaneous; ticks < 2 && row_starts[n]; ++ticks) {
                const double now = moments[step] + ticks * tick;
                for (Index arc = begin; arc < end; ++arc) lane.raise(heads[arc], offer(arc, now, infinity()), step);
                while (lane.waiting) {
                    const Index node = lane.take(), first = row_starts[node];
                    Index low = first, high = row_starts[node + 1];
                    while (low < high) {  // to the first arc that has not begun
                        const Index middle = (low + high) / 2;
                        if (row_arcs[middle] < end) low = middle + 1;
                        else high = middle;
                    }
                    for (Index entry = low - 1; entry >= first && row_lasts[entry] >= now; --entry) {
                        lane.raise(heads[row_arcs[entry]], offer(row_arcs[entry], now, infinity()), step);
                    }
                }
            }
        }
    }
}
