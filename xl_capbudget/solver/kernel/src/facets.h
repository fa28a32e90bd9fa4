// The facet of a small knapsack's whole solutions that a fractional one lies furthest outside.
//
// The items come in groups, and a solution takes at most one of each. The least total of multiples
// of whole solutions that add up to the fractional one is a linear program, with a column for each
// whole solution. If it is above 1, its duals are the facet. The primal simplex method solves it
// from the solutions of one item each, and a depth-first search finds the column to enter.
//
// Nothing rests on the accuracy of this: it only proposes the coefficients of a cut.

#pragma once
#include "support.h"

enum {
    MOST_ITEMS = 20,
    MOST_FACET_STEPS = 4 * MOST_ITEMS,
    MOST_PRICING_VISITS = 2000,
    LARGEST_DENOMINATOR = 24,
};

typedef struct {
    int count;
    double room;
    double load[MOST_ITEMS];    // each is above 0, and within the room
    double weight[MOST_ITEMS];  // the fractional solution
    int group_end[MOST_ITEMS];  // a group's items stand together

    double dual[MOST_ITEMS];
    double inverse[MOST_ITEMS][MOST_ITEMS];
    double primal[MOST_ITEMS];

    // The search for a column, as a set of bits.
    double still_to_gain[MOST_ITEMS + 1];  // at the most, from an item on
    double best_gain;
    uint32_t best;
    int visits;
} Knapsack;

static void extend_column(Knapsack *knapsack, int from, uint32_t taken, double gain, double room) {
    if (gain > knapsack->best_gain) {
        knapsack->best_gain = gain;
        knapsack->best = taken;
    }
    FOR (at, from, knapsack->count) {
        if (gain + knapsack->still_to_gain[at] <= knapsack->best_gain ||
            ++knapsack->visits > MOST_PRICING_VISITS) {
            return;
        }
        if (knapsack->dual[at] > 1e-9 && knapsack->load[at] <= room) {
            extend_column(knapsack, knapsack->group_end[at], taken | 1u << at,
                          gain + knapsack->dual[at], room - knapsack->load[at]);
        }
    }
}

// A whole solution that the duals put above 1, or else none.
static uint32_t entering_column(Knapsack *knapsack) {
    double *still_to_gain = knapsack->still_to_gain;
    still_to_gain[knapsack->count] = 0;
    for (int at = knapsack->count - 1; at >= 0; at--) {
        double with_it = knapsack->dual[at] + still_to_gain[knapsack->group_end[at]];
        still_to_gain[at] = max(with_it, still_to_gain[at + 1]);
    }
    knapsack->best_gain = 1 + 1e-7;
    knapsack->best = 0;
    knapsack->visits = 0;
    extend_column(knapsack, 0, 0, 0, knapsack->room);
    return knapsack->best;
}

// Bring the column that was last found into the basis. False if rounding leaves none to go out.
static bool enter_column(Knapsack *knapsack) {
    int count = knapsack->count;
    double direction[MOST_ITEMS];
    double step = INFINITY;
    int leaving = -1;
    FOR (p, 0, count) {
        direction[p] = 0;
        for (uint32_t bits = knapsack->best; bits; bits &= bits - 1) {
            direction[p] += knapsack->inverse[p][__builtin_ctz(bits)];
        }
        if (direction[p] > 1e-7 && knapsack->primal[p] + 1e-10 < step * direction[p]) {
            step = (knapsack->primal[p] + 1e-10) / direction[p];
            leaving = p;
        }
    }
    if (leaving < 0) {
        return false;
    }
    double *line = knapsack->inverse[leaving];
    FOR (i, 0, count) {
        line[i] /= direction[leaving];
    }
    FOR (p, 0, count) {
        if (p != leaving && direction[p]) {
            add_multiple(knapsack->inverse[p], -direction[p], line, count);
            knapsack->primal[p] = max(knapsack->primal[p] - step * direction[p], 0);
        }
    }
    knapsack->primal[leaving] = step;
    add_multiple(knapsack->dual, 1 - knapsack->best_gain, line, count);
    return true;
}

// The least multiple that makes the duals whole, or else the largest that is allowed.
static int common_denominator(const Knapsack *knapsack) {
    FOR (times, 1, LARGEST_DENOMINATOR) {
        double error = 0;
        FOR (at, 0, knapsack->count) {
            double scaled = times * max(knapsack->dual[at], 0);
            error += fabs(scaled - (int)(scaled + 0.5));
        }
        if (error < 1e-3) {
            return times;
        }
    }
    return LARGEST_DENOMINATOR;
}

// Set a whole coefficient for each item, and add to the work. False if no facet is far enough off.
static bool find_facet(Knapsack *knapsack, int *coefficient, double *work) {
    int count = knapsack->count;
    FOR (p, 0, count) {
        CLEAR(knapsack->inverse[p], count);
        knapsack->inverse[p][p] = 1;
        knapsack->dual[p] = 1;
        knapsack->primal[p] = knapsack->weight[p];
    }
    FOR (step, 0, MOST_FACET_STEPS) {
        double total = 0;
        FOR (p, 0, count) {
            total += knapsack->primal[p];
        }
        if (total < 1.003) {
            return false;
        }
        bool has_entered = entering_column(knapsack) && enter_column(knapsack);
        *work += 10 * knapsack->visits + 2 * count * count;
        if (!has_entered) {
            break;
        }
    }
    FOR (at, 0, count) {
        knapsack->dual[at] = max(min(knapsack->dual[at], 1), 0);
    }
    int times = common_denominator(knapsack);
    FOR (at, 0, count) {
        coefficient[at] = times * knapsack->dual[at] + 0.5;
    }
    return true;
}
