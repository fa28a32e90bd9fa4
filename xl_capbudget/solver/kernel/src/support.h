// Loops, memory and assertions. The WebAssembly build has no C library, so this stands in for one.

#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define INFINITY __builtin_inf()
#define fabs __builtin_fabs
#define sqrt __builtin_sqrt

// The end is worked out once.
#define FOR(i, from, to) for (int i = (from), i##_end = (to); i < i##_end; i++)

#define NEW(arena, array, count) ((array) = allocate(arena, (uint64_t)(count) * sizeof *(array)))
#define COPY(to, from, count) __builtin_memcpy(to, from, (count) * sizeof *(to))
#define CLEAR(array, count) __builtin_memset(array, 0, (count) * sizeof *(array))

// Memory that is handed out piece by piece, and taken back all at once.
typedef struct {
    uint64_t used;
} Arena;

#ifdef CHECKING

// The checking build runs natively, and supplies `allocate`, `empty_arena` and the checks.
#include "checks.h"

#else

#define EXPORT(name) __attribute__((export_name(#name))) name
#define ASSERT(condition)
#define CHECKED(call)

enum { PAGE_BYTES = 1 << 16, SPARE_PAGES = 64, ALIGNMENT = 16 };

extern char __heap_base;

// The memory is not cleared, so pages that are never written cost nothing. Traps if there is none.
static void *allocate(Arena *arena, uint64_t bytes) {
    uint64_t base = (uintptr_t)&__heap_base;
    uint64_t start = (base + arena->used + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (bytes > INT32_MAX || start + bytes > INT32_MAX) {
        __builtin_trap();
    }
    arena->used = start + bytes - base;
    size_t needed = (start + bytes) / PAGE_BYTES + 1;
    size_t held = __builtin_wasm_memory_size(0);
    if (needed > held && __builtin_wasm_memory_grow(0, needed - held + SPARE_PAGES) == SIZE_MAX) {
        __builtin_trap();
    }
    return (void *)(uintptr_t)start;
}

static void empty_arena(Arena *arena) {
    arena->used = 0;
}

#endif

static double min(double a, double b) {
    return a < b ? a : b;
}

static double max(double a, double b) {
    return a > b ? a : b;
}

// to += times * from
static void add_multiple(double *restrict to, double times, const double *restrict from,
                         int count) {
    FOR (i, 0, count) {
        to[i] += times * from[i];
    }
}

typedef double Pair __attribute__((vector_size(16), aligned(8)));

// In four sums, which run side by side.
static inline double dot(const double *a, const double *b, int count) {
    Pair first = {0};
    Pair second = {0};
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        first += *(const Pair *)(a + i) * *(const Pair *)(b + i);
        second += *(const Pair *)(a + i + 2) * *(const Pair *)(b + i + 2);
    }
    first += second;
    double total = first[0] + first[1];
    for (; i < count; i++) {
        total += a[i] * b[i];
    }
    return total;
}
