// Who can be reached by events in the order of time. The twin of cpu/chains.py.
//
// Instant events come in rounds, whose arcs do not depend on each other. A round first offers, and then takes. A thread
// has one arc and one column of the state: a word of 64 searches in `scan_bits`, and one search in `scan_steps` and
// `scan_instants`. Events that last need a queue, and `scan_values` has a thread for each search.
//
// Writes: in rounds, all atomically; in `scan_values`, a lane's rows by its thread alone.
#define RESIDENT_BLOCKS (2)
#include "common.cuh"

#define WORDS 8
#define OFFERING 0  // the halves of a large round, which each get a launch of the whole card
#define TAKING 1
typedef unsigned long long Word;

// Any other `half` stands for small rounds. A block then takes a few of the columns through all of them.
template <class State>
__device__ void follow(const State& state, const Index* rounds, Index round_count, Index half, Index columns) {
    if (half == OFFERING || half == TAKING) {
        EACH_THREAD(item, (rounds[1] - rounds[0]) * columns) {
            if (half == TAKING) state.take(rounds[0] + item / columns, item % columns);
            else state.offer(rounds[0] + item / columns, item % columns);
        }
        return;
    }
    EACH_BLOCK(group, (columns + WORDS - 1) / WORDS) {
        const Index column = group * WORDS + threadIdx.x % WORDS;
        for (Index round = 0; round < round_count; ++round) {
            const Index first = rounds[round] + threadIdx.x / WORDS, last = column < columns ? rounds[round + 1] : 0;
            for (Index arc = first; arc < last; arc += BLOCK / WORDS) state.offer(arc, column);
            __syncthreads();
            if constexpr (State::TAKES) {
                for (Index arc = first; arc < last; arc += BLOCK / WORDS) state.take(arc, column);
                __syncthreads();
            }
        }
    }
}

// `bits` and `fresh` are (nodes, columns), and start equal.
struct Bits {
    static const bool TAKES = true;
    const int *tails, *heads; Index columns; Word *bits, *fresh;

    __device__ void offer(Index arc, Index column) const {
        const Index head = heads[arc] * columns + column;
        const Word gained = bits[tails[arc] * columns + column] & ~bits[head];
        if (gained) atomicOr(fresh + head, gained);
    }

    __device__ void take(Index arc, Index column) const {
        const Index head = heads[arc] * columns + column;
        atomicOr(bits + head, fresh[head]);
    }
};

KERNEL scan_bits(const Index* rounds, Index round_count, Index half, Index columns, const int* tails, const int* heads,
                 unsigned long long* bits, unsigned long long* fresh) {
    follow(Bits{tails, heads, columns, bits, fresh}, rounds, round_count, half, columns);
}

KERNEL seed_bits(const int* nodes, const int* lanes, Index count, Index columns, unsigned long long* bits) {
    EACH_THREAD(seed, count) atomicOr(bits + nodes[seed] * columns + lanes[seed] / 64, 1ULL << lanes[seed] % 64);
}

KERNEL count_bits(const unsigned long long* bits, Index n, Index columns, Index* counts) {
    EACH_WARP(node, n) {
        double count = 0;
        for (Index column = LANE; column < columns; column += WARP) count += __popcll(bits[node * columns + column]);
        count = warp_sum(count);
        if (LANE == 0) counts[node] = count;
    }
}

// `first_steps` is (nodes, columns), and -1 at a seed. It needs no taking: an arc that sees what its own round gave
// the tail sees a step that is not before its own.
struct Steps {
    static const bool TAKES = false;
    const int *tails, *heads, *steps; Index columns; int* first_steps;

    __device__ void offer(Index arc, Index column) const {
        const volatile int* seen = first_steps + column;
        const Index head = heads[arc] * columns;
        const int step = steps[arc];
        if (seen[tails[arc] * columns] < step && step < seen[head]) atomicMin(first_steps + head + column, step);
    }

    __device__ void take(Index arc, Index column) const {}
};

KERNEL scan_steps(const Index* rounds, Index round_count, Index half, Index columns, const int* tails, const int* heads,
                  const int* steps, int* first_steps) {
    follow(Steps{tails, heads, steps, columns, first_steps}, rounds, round_count, half, columns);
}

// What an arc offers its head at the moment `now`, if its tail has `value`. It cannot be left after `latest`.
struct Timing {
    const double *firsts, *lasts; double wait; bool counts_hops;

    __device__ double offer(Index arc, double value, double now, double latest) const {
        if (value == -infinity() || now < firsts[arc] || now > lasts[arc]) return -infinity();
        if (counts_hops) return value - 1;
        return value >= now ? fmin(fmin(value, lasts[arc]), latest) + wait : -infinity();
    }
};

// The counterpart of `atomic_lower`.
__device__ void atomic_raise(double* target, double value) {
    const long long bits = __double_as_longlong(value);
    if (bits >= 0) atomicMax((long long*)target, bits);
    else atomicMin((unsigned long long*)target, (unsigned long long)bits);
}

// `values`, `offers` and `first_steps` are (nodes, columns). The first two start equal.
struct Instants {
    static const bool TAKES = true;
    const int *tails, *heads, *steps; const double* moments; Timing timing;
    Index columns; double *values, *offers; int* first_steps;

    __device__ void offer(Index arc, Index column) const {
        const Index head = heads[arc] * columns + column;
        const double now = moments[steps[arc]];
        const double offered = timing.offer(arc, values[tails[arc] * columns + column], now, now);
        if (offered == -infinity() || offered <= values[head]) return;
        atomic_raise(offers + head, offered);
        if (values[head] == -infinity()) atomicMin(first_steps + head, steps[arc]);
    }

    __device__ void take(Index arc, Index column) const {
        const Index head = heads[arc] * columns + column;
        if (offers[head] > -infinity()) atomic_raise(values + head, offers[head]);
    }
};

KERNEL scan_instants(const Index* rounds, Index round_count, Index half, Index columns, const int* tails,
                     const int* heads, const int* steps, const double* moments, const double* firsts,
                     const double* lasts, double wait, Index counts_hops, double* values, double* offers,
                     int* first_steps) {
    const Timing timing{firsts, lasts, wait, counts_hops != 0};
    const Instants state{tails, heads, steps, moments, timing, columns, values, offers, first_steps};
    follow(state, rounds, round_count, half, columns);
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
            return Timing{firsts, lasts, wait, counts_hops != 0}.offer(arc, lane.values[tails[arc] * lanes], now, latest);
        };
        for (int step = 0; step < step_count; ++step) {
            const Index begin = steps[step], end = steps[step + 1];
            for (Index arc = begin; arc < end; ++arc) {
                double& best = lane.offers[heads[arc] * lanes];
                best = fmax(best, offer(arc, moments[step], moments[step]));
            }
            for (Index arc = begin; arc < end; ++arc) lane.raise(heads[arc], lane.offers[heads[arc] * lanes], step);
            for (int ticks = !simultaneous; ticks < 2; ++ticks) {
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
