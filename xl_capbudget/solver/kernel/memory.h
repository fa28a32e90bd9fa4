// The module's memory: handed out from the bottom up, and taken back all at once.

#pragma once

#define INFINITY __builtin_inf()
#define EXPORT(name) __attribute__((export_name(#name))) name
#define FOR(i, from, to) for (int i = (from), i##_end = (to); i < i##_end; i++)
#define NEW(array, count) (array = allocate((count) * sizeof *array))
#define COPY(to, from, count) __builtin_memcpy(to, from, (count) * sizeof *(to))
#define CLEAR(array, count) __builtin_memset(array, 0, (count) * sizeof *(array))
#define fabs __builtin_fabs

enum { PAGE = 1 << 16, PAGES_AT_ONCE = 64 };

extern char __heap_base;
static unsigned long used;

static double least(double a, double b) { return a < b ? a : b; }
static double most(double a, double b) { return a > b ? a : b; }

// The memory is not cleared, so pages that are never written cost nothing.
static void *allocate(unsigned long bytes) {
    unsigned long at = ((unsigned long)&__heap_base + used + 15) & ~15ul;
    used = at + bytes - (unsigned long)&__heap_base;
    unsigned long needed = (at + bytes) / PAGE + 1, held = __builtin_wasm_memory_size(0);
    if (needed > held && __builtin_wasm_memory_grow(0, needed - held + PAGES_AT_ONCE) == -1ul)
        __builtin_trap();
    return (void *)at;
}

static void add_multiple(double *restrict to, double times, const double *restrict from, int count) {
    FOR(i, 0, count) to[i] += times * from[i];
}
