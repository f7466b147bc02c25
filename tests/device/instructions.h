// The instructions that C++ has no operator for. A register is 64 bits, and a signed value is extended to all of them.
#include "device.h"
#define INLINE static inline __attribute__((always_inline))
#define GENERIC template <class T> INLINE

GENERIC T as(u64 x) { return (T)x; }
template <> inline float as(u64 x) { return __builtin_bit_cast(float, (u32)x); }
template <> inline double as(u64 x) { return __builtin_bit_cast(double, x); }
GENERIC u64 bits(T x) { return (u64)x; }
INLINE u64 bits(float x) { return __builtin_bit_cast(u32, x); }
INLINE u64 bits(double x) { return __builtin_bit_cast(u64, x); }
INLINE float flush(float x) { return __builtin_fabsf(x) < 0x1p-126f ? __builtin_copysignf(0, x) : x; }

GENERIC T clamped(double x) {
    const T most = T(-1) < 0 ? T(~0ULL >> (65 - 8 * sizeof(T))) : T(-1), least = ~most;
    return x != x ? 0 : x >= (double)most ? most : x <= (double)least ? least : (T)x;
}

// A card does not trap on these, and compilers divide before they know whether they will need to.
GENERIC T quotient(T a, T b) { return b == 0 ? T(-1) : T(-1) < 0 && b == T(-1) ? T(-a) : a / b; }
GENERIC T op_rem(T a, T b) { return a - quotient(a, b) * b; }

GENERIC T op_neg(T x) { return -x; }
GENERIC T op_abs(T x) { return x <= 0 ? 0 - x : x; }
GENERIC T op_not(T x) { return ~x; }
INLINE bool op_not(bool x) { return !x; }
GENERIC T op_min(T a, T b) { return b < a || a != a ? b : a; }
GENERIC T op_max(T a, T b) { return b > a || a != a ? b : a; }
GENERIC T op_shl(T x, u32 by) { return by < 8 * sizeof(T) ? T((u64)x << by) : 0; }
GENERIC T op_shr(T x, u32 by) { return by < 8 * sizeof(T) ? x >> by : x < 0 ? -1 : 0; }
GENERIC T op_sqrt(T x) { return __builtin_sqrt(x); }
GENERIC T op_rsqrt(T x) { return 1 / __builtin_sqrt(x); }
GENERIC T op_rcp(T x) { return 1 / x; }
GENERIC T op_ex2(T x) { return __builtin_exp2(x); }
GENERIC T op_lg2(T x) { return __builtin_log2(x); }
GENERIC T op_copysign(T sign, T x) { return __builtin_copysign(x, sign); }
INLINE float op_fma(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
INLINE double op_fma(double a, double b, double c) { return __builtin_fma(a, b, c); }
GENERIC u32 op_popc(T x) { return __builtin_popcountll(x); }
GENERIC u32 op_clz(T x) { return x ? __builtin_clzll(x) - (64 - 8 * sizeof(T)) : 8 * sizeof(T); }

GENERIC T op_brev(T x) {
    T reversed = 0;
    for (u32 bit = 0; bit < 8 * sizeof(T); ++bit) reversed = reversed << 1 | (x >> bit & 1);
    return reversed;
}

GENERIC T op_bfe(T x, u8 first, u8 count) {
    const u32 spare = 8 * sizeof(T) - op_min<u32>(count, 8 * sizeof(T));
    return count ? op_shr(op_shl(op_shr(x, first), spare), spare) : 0;
}

GENERIC T op_bfi(T field, T x, u8 first, u8 count) {
    const T mask = op_shl<T>(op_shl<T>(1, count) - 1, first);
    return (x & ~mask) | (op_shl(field, first) & mask);
}

INLINE u32 op_prmt(u32 low, u32 high, u32 choices) {
    u32 result = 0;
    for (int place = 0; place < 4; ++place, choices >>= 4) {
        const s8 byte = ((u64)high << 32 | low) >> 8 * (choices & 7);
        result |= (u32)(u8)(choices & 8 ? byte >> 7 : byte) << 8 * place;
    }
    return result;
}

// The lane that a shuffle reads, or -1 if that lies outside its segment of the warp.
enum Shuffle { IDX, UP, DOWN, BFLY };
INLINE int source_lane(Shuffle mode, int lane, u32 given, u32 control) {
    const int step = given & 31, segment = control >> 8 & 31, limit = (lane & segment) | (control & 31 & ~segment);
    const int from = mode == UP ? lane - step : mode == DOWN ? lane + step
                   : mode == BFLY ? lane ^ step : (lane & segment) | (step & ~segment);
    return (mode == UP ? from >= limit : from <= limit) ? from : -1;
}
