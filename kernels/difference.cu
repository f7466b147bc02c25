// The arcs of one snapshot that another lacks. Rows ascend, and `in_before` gives each node of the new snapshot its
// number in the old one, or -1. A thread takes an arc and not a row, so that no hub holds up a warp.
#include "common.cuh"

// The first place from `low` on, and before `high`, whose value is larger than `value`; or else `high`.
template <typename T>
__device__ inline Index first_above(const T* values, Index low, Index high, Index value) {
    while (low < high) {
        const Index middle = low + (high - low) / 2;
        if (values[middle] > value) high = middle;
        else low = middle + 1;
    }
    return low;
}

// Marks the new arcs that leave an old node.
// Writes: an arc's mark, by its thread.
KERNEL mark_new_arcs(const Index* old_indptr, const int* old_indices, const Index* indptr, const int* indices,
                     const int* in_before, Index nodes, Index arcs, byte* marks) {
    EACH_THREAD(arc, arcs) {
        const int tail = in_before[first_above(indptr, 1, nodes, arc) - 1], head = in_before[indices[arc]];
        bool fresh = false;
        if (tail >= 0) {
            const Index start = old_indptr[tail], end = first_above(old_indices, start, old_indptr[tail + 1], head);
            fresh = end == start || old_indices[end - 1] != head;
        }
        marks[arc] = fresh;
    }
}
