// Runs an unchanged CUDA source under g++, with block and warp semantics: a fiber per thread.
// Warps run one at a time, as far as they can get, so a missing barrier shows as a wrong result.
// It cannot see a non-atomic read-modify-write, because a fiber is never interrupted.
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <type_traits>
#include <utility>
#if !defined(__x86_64__)
#include <ucontext.h>
#endif

#define __global__
#define __device__
#define __shared__ static
#define __launch_bounds__(threads, blocks)

struct Dim { unsigned x; };
static Dim threadIdx, blockIdx, gridDim;

namespace emulator {
enum State { READY, AT_WARP, AT_BLOCK, DONE };
enum Outcome { FINISHED, DIVERGED_WARP };
constexpr int MOST_THREADS = 1024, STACK = 32768;
alignas(64) static char stacks[MOST_THREADS][STACK + 64];  // the odd size spreads them over the cache
static State states[MOST_THREADS];
static std::uint64_t posted[2][MOST_THREADS];
static unsigned exchanges[MOST_THREADS];
static std::function<void()> body;
static void start();

#if defined(__x86_64__)
typedef void* Context;
__attribute__((naked, noinline)) static void jump(Context*, Context*) {
    asm("push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15; mov %rsp, (%rdi); mov (%rsi), %rsp;"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; pop %rax; jmp *%rax");
}
static void prepare(Context* context, char* stack) {
    void** top = (void**)(stack + STACK);
    top[-2] = (void*)start;
    *context = top - 8;
}
#else
typedef ucontext_t Context;
static void jump(Context* from, Context* to) { swapcontext(from, to); }
static void prepare(Context* context, char* stack) {
    getcontext(context);
    context->uc_stack = {stack, 0, STACK};
    makecontext(context, start, 0);
}
#endif

static Context fibers[MOST_THREADS], scheduler;
static void pause(State state) {
    states[threadIdx.x] = state;
    jump(&fibers[threadIdx.x], &scheduler);
}
static void start() { body(), pause(DONE); }

// Every lane posts a value, then all of them see the warp's 32.
template <class T> static const std::uint64_t* exchange(T value) {
    std::uint64_t* board = posted[exchanges[threadIdx.x]++ % 2];
    board[threadIdx.x] = 0;
    std::memcpy(board + threadIdx.x, &value, sizeof value);
    pause(AT_WARP);
    return board + threadIdx.x / 32 * 32;
}

static Outcome run_warp(int first, bool reverse) {
    for (int waiting = 32; waiting;) {
        waiting = 0;
        for (int i = 0; i < 32; ++i) {
            const int thread = threadIdx.x = first + (reverse ? 31 - i : i);
            if (states[thread] != DONE) jump(&scheduler, &fibers[thread]);
            waiting += states[thread] == AT_WARP;
        }
        if (waiting % 32) return DIVERGED_WARP;
    }
    return FINISHED;
}

static Outcome run_grid(int blocks, int threads, bool reverse) {
    gridDim.x = blocks;
    for (int b = 0; b < blocks; ++b) {
        blockIdx.x = reverse ? blocks - 1 - b : b;
        for (int t = 0; t < threads; ++t) prepare(&fibers[t], stacks[t]), states[t] = READY, exchanges[t] = 0;
        for (int done = 0; done < threads;) {
            for (int t = 0; t < threads; t += 32)
                if (run_warp(reverse ? threads - 32 - t : t, reverse)) return DIVERGED_WARP;
            done = 0;
            for (int t = 0; t < threads; ++t) done += states[t] == DONE;
        }
    }
    return FINISHED;
}

template <class To, class From> static To bits_as(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

template <class... A, std::size_t... I>
static void set_body(void (*kernel)(A...), const std::uint64_t* arguments, std::index_sequence<I...>) {
    body = [=] { kernel(bits_as<A>(arguments[I])...); };
}

template <class... A>
static int launch(void (*kernel)(A...), const std::uint64_t* arguments, int blocks, int threads, int reverse) {
    set_body(kernel, arguments, std::index_sequence_for<A...>());
    return run_grid(blocks, threads, reverse);
}
}  // namespace emulator

#define EXPORT(kernel) \
    extern "C" int run_##kernel(const std::uint64_t* arguments, int blocks, int threads, int reverse) { \
        return emulator::launch(kernel, arguments, blocks, threads, reverse); \
    }

static void __syncthreads() { emulator::pause(emulator::AT_BLOCK); }
static void __syncwarp() { emulator::exchange(0); }
template <class T> static T __shfl_sync(unsigned, T value, int lane) {
    return emulator::bits_as<T>(emulator::exchange(value)[lane % 32]);
}
template <class T> static T __shfl_xor_sync(unsigned mask, T value, int gap) {
    return __shfl_sync(mask, value, threadIdx.x ^ gap);
}
static unsigned __ballot_sync(unsigned, bool vote) {
    const std::uint64_t* votes = emulator::exchange(vote);
    unsigned ballot = 0;
    for (int lane = 0; lane < 32; ++lane) ballot |= (unsigned)votes[lane] << lane;
    return ballot;
}
static int __ffs(unsigned bits) { return __builtin_ffs(bits); }
static int __float_as_int(float value) { return emulator::bits_as<int>(value); }
static long long __double_as_longlong(double value) { return emulator::bits_as<long long>(value); }
static double __longlong_as_double(long long bits) { return emulator::bits_as<double>(bits); }
static double __dmul_rn(double a, double b) { return a * b; }
template <class T> static T atomicExch(T* target, T value) { return std::exchange(*target, value); }
template <class T> static T atomicAdd(T* target, T value) { return atomicExch(target, *target + value); }
template <class T> static T atomicOr(T* target, T value) { return atomicExch(target, *target | value); }
template <class T> static T atomicMin(T* target, T value) { return atomicExch(target, value < *target ? value : *target); }
template <class T> static T atomicMax(T* target, T value) { return atomicExch(target, value > *target ? value : *target); }
template <class T> static T atomicCAS(T* target, T old, T value) { return atomicExch(target, *target == old ? value : *target); }
