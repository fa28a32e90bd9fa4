// A list of decisions, to be put in order of some rank.

#pragma once
#include "simplex.h"

typedef struct { double rank; int decision, reference, heavy; } Ranked;

static Ranked *ranked;

// Lowest first (Shell's method).
static void sort_ranked(int count) {
    for (int gap = count / 2; gap; gap = gap == 2 ? 1 : gap * 5 / 11) FOR(at, gap, count) {
        Ranked moved = ranked[at];
        int to = at;
        for (; to >= gap && ranked[to - gap].rank > moved.rank; to -= gap) ranked[to] = ranked[to - gap];
        ranked[to] = moved;
    }
    work += 40 * count;
}
