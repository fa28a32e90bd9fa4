// A sketch of the model, simple enough to value a change of plan in a few nanoseconds.
//
// A plan makes one choice of each decision. Each choice has a gain, and entries in some *totals*.
// A total has a mean and an SD, and must keep a cushion of SDs within its limit:
//
//     excess = mean + cushion * SD - limit <= 0,    SD^2 = common^2 + own_variance
//
// It may also have a cost of overruns, which is its SD times a tabulated function of the SDs that
// are in hand. No bound rests on a sketch, and the caller values each plan that comes of it.

#pragma once
#include "support.h"

enum {
    TABLE_STEPS = 32,  // of a table of costs, which has one more point
    STEPS_AN_SD = 8,
};

// What a choice adds to a total; or the total itself, with its limit taken off its mean.
typedef struct {
    double mean;
    double common;
    double own_variance;
} Moments;

typedef struct {
    Moments moments;
    int total;
    int choice;
} Entry;

// All of a total that depends on the plan.
typedef struct {
    Moments moments;
    double excess;
    double cost;
} Standing;

typedef struct {
    Standing standing;
    double cushion;
    const double *cost_table;  // NULL where the SD counts for nothing
} Total;

typedef struct {
    int decisions;
    int choices;
    int entries;
    int totals;

    int *first_choice;  // by decision, and then the number of choices
    int *decision_of;   // by choice
    double *gain;       // by choice
    int *first_entry;   // by choice, and then the number of entries
    Entry *entry;
    Total *total;
    Moments *idle;  // by total: with no choice made
} Sketch;

#define EACH_ENTRY_OF(e, sketch, j)                                                                \
    FOR (e, (sketch)->first_entry[j], (sketch)->first_entry[(j) + 1])

static const double *read_numbers(int *to, const double *from, int count) {
    FOR (at, 0, count) {
        to[at] = from[at];
    }
    return from + count;
}

static const double *read_choices(Sketch *sketch, Arena *arena, const double *from) {
    NEW(arena, sketch->first_choice, sketch->decisions + 1);
    NEW(arena, sketch->decision_of, sketch->choices);
    NEW(arena, sketch->gain, sketch->choices);
    NEW(arena, sketch->first_entry, sketch->choices + 1);
    from = read_numbers(sketch->first_choice, from, sketch->decisions + 1);
    from = read_numbers(sketch->first_entry, from, sketch->choices + 1);
    COPY(sketch->gain, from, sketch->choices);
    FOR (d, 0, sketch->decisions) {
        FOR (j, sketch->first_choice[d], sketch->first_choice[d + 1]) {
            sketch->decision_of[j] = d;
        }
    }
    return from + sketch->choices;
}

// Each is four numbers: its total, and its moments.
static const double *read_entries(Sketch *sketch, Arena *arena, const double *from) {
    NEW(arena, sketch->entry, sketch->entries);
    FOR (j, 0, sketch->choices) {
        EACH_ENTRY_OF (e, sketch, j) {
            sketch->entry[e] = (Entry){{from[1], from[2], from[3]}, from[0], j};
            from += 4;
        }
    }
    return from;
}

// Each is four numbers: its cushion, and its idle moments. Then the first `risky` have tables.
static const double *read_totals(Sketch *sketch, Arena *arena, const double *from, int risky) {
    NEW(arena, sketch->total, sketch->totals);
    NEW(arena, sketch->idle, sketch->totals);
    double *tables;
    NEW(arena, tables, risky * (TABLE_STEPS + 1));
    FOR (t, 0, sketch->totals) {
        sketch->total[t].cushion = from[0];
        sketch->total[t].cost_table = t < risky ? tables + t * (TABLE_STEPS + 1) : NULL;
        sketch->idle[t] = (Moments){from[1], from[2], from[3]};
        from += 4;
    }
    COPY(tables, from, risky * (TABLE_STEPS + 1));
    return from + risky * (TABLE_STEPS + 1);
}

// Bring a total's excess and cost up to date with its moments.
static inline void assess(Total *total) {
    Standing *standing = &total->standing;
    Moments moments = standing->moments;
    standing->excess = moments.mean;
    if (total->cost_table) {
        double sd = sqrt(fabs(moments.common * moments.common + moments.own_variance)) + 1e-30;
        double place = min(max(-moments.mean, 0) * STEPS_AN_SD / sd, TABLE_STEPS - 1e-9);
        int step = place;
        const double *ends = total->cost_table + step;
        standing->cost = sd * (ends[0] + (place - step) * (ends[1] - ends[0]));
        standing->excess += total->cushion * sd;
    }
}

static inline void add_entry(Total *total, double sign, const Entry *entry) {
    Moments *moments = &total->standing.moments;
    moments->mean += sign * entry->moments.mean;
    moments->common += sign * entry->moments.common;
    moments->own_variance += sign * entry->moments.own_variance;
    assess(total);
}
