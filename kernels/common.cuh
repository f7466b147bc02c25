// What all kernels share. NVRTC has no standard headers, so nothing is included.
//
// Every kernel strides over its work, so any grid of BLOCK-thread blocks is correct. Scalars arrive as
// `Index` or `double`. Anything that can pass 2^31 (an arc, an entry of a tile) is an `Index`.
//
// A file's variants differ in CELL, the type of a tile's entries, and REAL, which is the float that holds one.

typedef long long Index;
typedef unsigned char byte;

#define BLOCK 256
#define WARP 32
#define WARPS (BLOCK / WARP)
#define ALL_LANES 0xffffffffu
#define HEAVY_DEGREE 128  // a longer row is shared out, so that it does not stall a warp
#define UNREACHED 255     // as a byte
#ifndef RESIDENT_BLOCKS
#define RESIDENT_BLOCKS (4)  // which leaves a thread 64 registers
#endif
#define KERNEL extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_BLOCKS)

#define THREAD ((Index)blockIdx.x * BLOCK + threadIdx.x)
#define THREADS ((Index)gridDim.x * BLOCK)
#define LANE ((int)(threadIdx.x % WARP))
#define EACH_THREAD(i, count) for (Index i = THREAD; i < (count); i += THREADS)
#define EACH_WARP(i, count) for (Index i = THREAD / WARP; i < (count); i += THREADS / WARP)
#define EACH_BLOCK(i, count) for (Index i = blockIdx.x; i < (count); i += gridDim.x)

__device__ inline double infinity() { return __longlong_as_double(0x7ff0000000000000LL); }

__device__ inline double distance(byte level) { return level == UNREACHED ? infinity() : level; }
__device__ inline double distance(float hops) { return hops; }
__device__ inline double distance(double length) { return length; }

__device__ inline void atomic_lower(byte* target, byte value) {
    const int place = (Index)target % 4, shift = 8 * place;
    unsigned* word = (unsigned*)(target - place);
    for (unsigned expected = ~0u; (expected >> shift & 255) > value;) {
        const unsigned found = atomicCAS(word, expected, (expected & ~(255u << shift)) | (unsigned)value << shift);
        if (found == expected) return;
        expected = found;
    }
}

// CUDA has no atomic minimum of floats. Their bits order as signed integers where they are positive,
// and in reverse as unsigned ones where they are negative.
__device__ inline void atomic_lower(float* target, float value) {
    const int bits = __float_as_int(value);
    if (bits >= 0) atomicMin((int*)target, bits);
    else atomicMax((unsigned*)target, (unsigned)bits);
}

__device__ inline void atomic_lower(double* target, double value) {
    const long long bits = __double_as_longlong(value);
    if (bits >= 0) atomicMin((long long*)target, bits);
    else atomicMax((unsigned long long*)target, (unsigned long long)bits);
}

// These give every lane of the warp the result.
__device__ inline double warp_sum(double value) {
    for (int gap = WARP / 2; gap; gap /= 2) value += __shfl_xor_sync(ALL_LANES, value, gap);
    return value;
}

__device__ inline double warp_max(double value) {
    for (int gap = WARP / 2; gap; gap /= 2) value = fmax(value, __shfl_xor_sync(ALL_LANES, value, gap));
    return value;
}
