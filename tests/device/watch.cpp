// Sees each access to global and shared memory. It is compiled after threads.cpp, whose counters it reads.
#include <algorithm>
#include <array>
#include <set>
#include <unordered_map>
#include <vector>

enum Kind { READ, WRITE, ATOMIC, VOLATILE_READ };

struct Access {
    u32 block, thread, warp_barriers, block_barriers;
    int kind, line, bytes;  // `bytes` is a mask of those of the word
};

int watching;
extern "C" { u64 sectors; }
static bool finding_faults, counting_sectors;
static std::vector<u64> extents;  // the beginning and the end of each argument
static std::unordered_map<u64, std::vector<Access>> history;  // by word
static std::set<std::array<int, 4>> faults;

static bool ordered(const Access& earlier, const Access& now) {
    if (earlier.block != now.block) return false;
    return earlier.thread == now.thread || earlier.block_barriers != now.block_barriers ||
           (earlier.thread / 32 == now.thread / 32 && earlier.warp_barriers != now.warp_barriers);
}

static bool conflict(int a, int b) {
    return a == WRITE || b == WRITE || (a == READ && b == ATOMIC) || (a == ATOMIC && b == READ);
}

// Of each line's accesses to a word, the first is kept, and the last two that different threads made.
static void remember(std::vector<Access>& earlier, const Access& now) {
    Access* alike[3];
    int count = 0;
    for (Access& other : earlier)
        if (other.line == now.line && other.kind == now.kind && other.bytes == now.bytes) alike[count++] = &other;
    if (count && alike[count - 1]->block == now.block && alike[count - 1]->thread == now.thread) *alike[count - 1] = now;
    else if (count < 3) earlier.push_back(now);
    else *alike[1] = *alike[2], *alike[2] = now;
}

static void look_for_races(u64 address, int size, int kind, int line, bool shared) {
    for (u64 word = address / 4; word <= (address + size - 1) / 4; ++word) {
        const int bytes = size < 4 ? ((1 << size) - 1) << address % 4 : 15;
        const Access now{block_index, thread_index, warp_barriers[thread_index], block_barriers[thread_index], kind, line, bytes};
        auto& earlier = history[shared ? word ^ (block_index + 1ULL) << 46 : word];
        for (const Access& other : earlier)
            if (other.bytes & bytes && conflict(other.kind, kind) && !ordered(other, now))
                faults.insert(std::min<std::array<int, 4>>({other.kind, other.line, kind, line}, {kind, line, other.kind, other.line}));
        remember(earlier, now);
    }
}

static bool within_an_argument(u64 address, int size) {
    for (size_t i = 0; i < extents.size(); i += 2)
        if (extents[i] <= address && address + size <= extents[i + 1]) return address % size == 0;
    return false;
}

// Open addressing, in which an entry of an earlier run of a warp counts as free.
static void count_sector(u64 key) {
    constexpr u32 SLOTS = 1 << 16, MOST_PROBES = 16;
    static struct { u64 key; u32 run; } seen[SLOTS];
    const u32 home = key * 0x9e3779b97f4a7c15ULL >> 48;
    u32 slot = home;
    for (u32 probe = 0; probe < MOST_PROBES && seen[slot].run == warp_run; ++probe, slot = (slot + 1) % SLOTS)
        if (seen[slot].key == key) return;
    seen[slot] = {key, warp_run}, ++sectors;
}

void touch(u64 address, int size, int kind, int site, int line) {
    const bool shared = address - (u64)shared_memory < SHARED_BYTES;
    if (counting_sectors && !shared) count_sector(address / 32 | (u64)site << 44);
    if (!finding_faults || address - (u64)stacks < sizeof stacks) return;
    if (!shared && !within_an_argument(address, size)) faults.insert({kind, line, -1, 0}), give_up(OUT_OF_BOUNDS);
    look_for_races(address, size, kind, line, shared);
}

extern "C" void begin_watch(int for_faults, int for_sectors, const u64* ends, int count) {
    finding_faults = for_faults, counting_sectors = for_sectors, watching = for_faults || for_sectors;
    extents.assign(ends, ends + count), sectors = 0;
    if (!history.empty()) history = {};
}

extern "C" int take_fault(int* fault) {
    if (faults.empty()) return 0;
    std::copy_n(faults.extract(faults.begin()).value().begin(), 4, fault);
    return 1;
}
