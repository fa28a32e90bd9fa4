// A random walk among the plans of a sketch, on which a limit may be broken at a penalty.
//
// A move is an *ejection chain*: one decision changes, and if that breaks a limit, so does another
// that is to blame for it, and so on. The move stands if it loses less than a random threshold, as
// in simulated annealing. After each *epoch* of moves, the penalties adapt, in one of two ways:
//
// - Soft: those of an augmented Lagrangian. A small excess costs about the total's price, as it
//   would if smaller projects made room. So large projects move freely, and find their places.
// - Firm: linear in the excess, with a weight that rises while the limit is broken and sinks
//   while it is kept. That drives the walk in and out of the plans that keep every limit.

#pragma once
#include "sketch.h"

enum { MOST_LINKS = 4 };

static const double EXCESS_TOLERANCE = 1e-11;  // totals are in units of a typical entry
static const double PRICE_STEP = 0.1;          // of the method of multipliers, for each epoch
static const double PRICE_SMOOTHING = 0.01;
static const double HEAVIEST_WEIGHT = 1e12;  // in base prices

// For an excess e it is z (linear + quadratic z), where z = max(e + shift, 0).
typedef struct {
    double shift;
    double linear;
    double quadratic;
    double price;
    double steady_price;  // a running mean of it
    double base_price;    // about what a unit of the total is worth
} Penalty;

// How the walk goes for a while. Weights and stiffness are in base prices.
typedef struct {
    int moves;  // in an epoch
    double temperature;
    double greed;      // the share of moves that begin with the best other choice, not any
    double stiffness;  // 0 if the penalties are firm
    double rise;       // of a firm weight, as a factor for each epoch
    double fall;
    double least_weight;  // above the steady price
} Pace;

typedef struct {
    int total;
    Standing standing;
} Record;

typedef struct Walk {
    Sketch sketch;
    Penalty *penalty;  // by total
    uint64_t random;
    double work;

    int *made;  // by decision: its choice
    double value;
    int broken;  // how many totals have an excess
    int *best;   // the best `made` with none
    double best_value;

    // An entry is *to blame* if a change in its choice would lower the total: it is positive and
    // made, or negative and not made. Each total has a list of those.
    int *first_blamed;  // by total
    int *blamed_count;  // by total
    int *blamed;
    int *place;  // by entry: where it stands in `blamed`, or -1

    Record *log;  // the totals as they were before each step of the move in hand
    int logged;
} Walk;

static uint32_t draw(Walk *walk) {
    walk->random = walk->random * 6364136223846793005u + 1442695040888963407u;
    return walk->random >> 32;
}

static int draw_below(Walk *walk, int count) {
    return (uint64_t)draw(walk) * count >> 32;
}

static void new_walk(Walk *walk, Arena *arena, const double *base_price) {
    const Sketch *sketch = &walk->sketch;
    NEW(arena, walk->penalty, sketch->totals);
    NEW(arena, walk->made, sketch->decisions);
    NEW(arena, walk->best, sketch->decisions);
    NEW(arena, walk->first_blamed, sketch->totals + 1);
    NEW(arena, walk->blamed_count, sketch->totals);
    NEW(arena, walk->blamed, sketch->entries);
    NEW(arena, walk->place, sketch->entries);
    NEW(arena, walk->log, sketch->entries);
    CLEAR(walk->first_blamed, sketch->totals + 1);
    FOR (e, 0, sketch->entries) {
        walk->first_blamed[sketch->entry[e].total + 1]++;
    }
    FOR (t, 0, sketch->totals) {
        walk->first_blamed[t + 1] += walk->first_blamed[t];
        walk->penalty[t] = (Penalty){.base_price = base_price[t]};
    }
}

static void toggle_blame(Walk *walk, int e) {
    int t = walk->sketch.entry[e].total;
    int first = walk->first_blamed[t];
    if (walk->place[e] < 0) {
        walk->place[e] = first + walk->blamed_count[t]++;
        walk->blamed[walk->place[e]] = e;
    } else {
        int last = walk->blamed[first + --walk->blamed_count[t]];
        walk->blamed[walk->place[e]] = last;
        walk->place[last] = walk->place[e];
        walk->place[e] = -1;
    }
}

static bool is_broken(const Standing *standing) {
    return standing->excess > EXCESS_TOLERANCE;
}

static void note_if_best(Walk *walk) {
    if (!walk->broken && walk->value > walk->best_value) {
        walk->best_value = walk->value;
        COPY(walk->best, walk->made, walk->sketch.decisions);
        walk->work += walk->sketch.decisions / 4;
    }
}

// Go to the plan in `walk->made`, and forget the best. Each firm weight begins so many base prices
// above the steady price.
static void begin_walk(Walk *walk, double weight) {
    Sketch *sketch = &walk->sketch;
    FOR (t, 0, sketch->totals) {
        Penalty *penalty = &walk->penalty[t];
        penalty->linear = penalty->steady_price + weight * penalty->base_price;
        sketch->total[t].standing = (Standing){.moments = sketch->idle[t]};
        assess(&sketch->total[t]);
        walk->blamed_count[t] = 0;
    }
    walk->value = 0;
    FOR (j, 0, sketch->choices) {
        bool is_made = walk->made[sketch->decision_of[j]] == j;
        walk->value += is_made * sketch->gain[j];
        EACH_ENTRY_OF (e, sketch, j) {
            const Entry *entry = &sketch->entry[e];
            if (is_made) {
                add_entry(&sketch->total[entry->total], 1, entry);
            }
            walk->place[e] = -1;
            if (is_made == (entry->moments.mean >= 0)) {
                toggle_blame(walk, e);
            }
        }
    }
    walk->broken = 0;
    FOR (t, 0, sketch->totals) {
        walk->value -= sketch->total[t].standing.cost;
        walk->broken += is_broken(&sketch->total[t].standing);
    }
    walk->best_value = -INFINITY;
    COPY(walk->best, walk->made, sketch->decisions);
    note_if_best(walk);
    walk->work += 4.0 * sketch->entries;
}

// ---- Moves

static inline double penalty_at(const Penalty *penalty, double excess) {
    double shifted = excess + penalty->shift;
    double z = (shifted + fabs(shifted)) / 2;  // with no branch
    return z * (penalty->linear + penalty->quadratic * z);
}

// What a move has done so far.
typedef struct {
    double value;
    double penalty;
    int broken;
} Change;

// Make a choice, or with a sign of -1 take it back.
static inline void apply_choice(Walk *walk, Change *change, int j, double sign) {
    Sketch *sketch = &walk->sketch;
    Change sum = *change;
    sum.value += sign * sketch->gain[j];
    EACH_ENTRY_OF (e, sketch, j) {
        const Entry *entry = &sketch->entry[e];
        const Penalty *penalty = &walk->penalty[entry->total];
        Total *total = &sketch->total[entry->total];
        Standing before = total->standing;
        walk->log[walk->logged++] = (Record){entry->total, before};
        add_entry(total, sign, entry);
        sum.value -= total->standing.cost - before.cost;
        sum.penalty +=
            penalty_at(penalty, total->standing.excess) - penalty_at(penalty, before.excess);
        sum.broken += is_broken(&total->standing) - is_broken(&before);
    }
    *change = sum;
}

// Of a decision whose choice has been taken back: the best other choice that seems to gain more
// than `least` after penalties, or -1. The cost of overruns is left out.
static int best_other_choice(Walk *walk, int d, double least) {
    const Sketch *sketch = &walk->sketch;
    int best = -1;
    int looked_at = 0;
    FOR (j, sketch->first_choice[d], sketch->first_choice[d + 1]) {
        double gain = sketch->gain[j];
        if (j == walk->made[d] || gain <= least) {
            continue;
        }
        EACH_ENTRY_OF (e, sketch, j) {
            const Entry *entry = &sketch->entry[e];
            const Total *total = &sketch->total[entry->total];
            const Penalty *penalty = &walk->penalty[entry->total];
            double excess = total->standing.excess;
            double more = entry->moments.mean + total->cushion * entry->moments.common;
            gain -= penalty_at(penalty, excess + more) - penalty_at(penalty, excess);
        }
        looked_at += 1 + sketch->first_entry[j + 1] - sketch->first_entry[j];
        if (gain > least) {
            least = gain;
            best = j;
        }
    }
    walk->work += 3 * looked_at;
    return best;
}

// A decision that is to blame for the worst excess that the steps from `since` on have added to;
// or -1 if mending all such excesses would still save less than is `needed`.
static int decision_to_eject(Walk *walk, int since, double needed) {
    const Sketch *sketch = &walk->sketch;
    int worst = -1;
    double highest = 0;
    FOR (at, since, walk->logged) {
        int t = walk->log[at].total;
        double excess = sketch->total[t].standing.excess;
        double penalty = penalty_at(&walk->penalty[t], excess);
        penalty *= excess > walk->log[at].standing.excess;
        needed -= penalty;
        if (penalty > highest) {
            highest = penalty;
            worst = t;
        }
    }
    if (needed > 0 || worst < 0 || !walk->blamed_count[worst]) {
        return -1;
    }
    int e = walk->blamed[walk->first_blamed[worst] + draw_below(walk, walk->blamed_count[worst])];
    return sketch->decision_of[sketch->entry[e].choice];
}

static void keep_move(Walk *walk, Change change, const int *chain, int links) {
    const Sketch *sketch = &walk->sketch;
    FOR (link, 0, links) {
        int *made = &walk->made[sketch->decision_of[chain[link]]];
        EACH_ENTRY_OF (e, sketch, *made) {
            toggle_blame(walk, e);
        }
        *made = chain[link];
        EACH_ENTRY_OF (e, sketch, *made) {
            toggle_blame(walk, e);
        }
    }
    walk->value += change.value;
    walk->broken += change.broken;
    note_if_best(walk);
}

static bool is_in_chain(const Sketch *sketch, int d, const int *chain, int links) {
    FOR (link, 0, links) {
        if (sketch->decision_of[chain[link]] == d) {
            return true;
        }
    }
    return false;
}

static void try_move(Walk *walk, const Pace *pace) {
    Sketch *sketch = &walk->sketch;
    int j = draw_below(walk, sketch->choices);
    int d = sketch->decision_of[j];
    bool is_greedy = j == walk->made[d] || draw(walk) < pace->greed * UINT32_MAX;
    double threshold = -pace->temperature * __builtin_clz(draw(walk) | 1);
    Change change = {0};
    int chain[MOST_LINKS];
    int links = 0;
    walk->logged = 0;
    while (d >= 0 && !is_in_chain(sketch, d, chain, links)) {
        int since = walk->logged;
        bool is_last = links + 1 == MOST_LINKS;
        apply_choice(walk, &change, walk->made[d], -1);
        if (links || is_greedy) {
            double needed = threshold - (change.value - change.penalty);
            j = best_other_choice(walk, d, is_last ? needed : -INFINITY);
        }
        if (j < 0) {
            break;
        }
        apply_choice(walk, &change, j, 1);
        chain[links++] = j;
        double needed = threshold - (change.value - change.penalty);
        if (needed < 0) {
            walk->work += 20 + 20 * walk->logged;
            keep_move(walk, change, chain, links);
            return;
        }
        d = is_last ? -1 : decision_to_eject(walk, since, needed);
    }
    walk->work += 20 + 12 * walk->logged;
    for (int at = walk->logged - 1; at >= 0; at--) {
        sketch->total[walk->log[at].total].standing = walk->log[at].standing;
    }
}

// ---- Epochs

static void adapt_penalties(Walk *walk, const Pace *pace) {
    FOR (t, 0, walk->sketch.totals) {
        const Standing *standing = &walk->sketch.total[t].standing;
        Penalty *penalty = &walk->penalty[t];
        double stiffness = pace->stiffness * penalty->base_price;
        penalty->quadratic = stiffness / 2;
        if (stiffness) {
            penalty->price = max(penalty->price + PRICE_STEP * stiffness * standing->excess, 0);
            penalty->steady_price += PRICE_SMOOTHING * (penalty->price - penalty->steady_price);
            penalty->shift = penalty->price / stiffness;
            penalty->linear = 0;
        } else {
            double least = penalty->steady_price + pace->least_weight * penalty->base_price;
            double weight = penalty->linear * (is_broken(standing) ? pace->rise : pace->fall);
            penalty->shift = 0;
            penalty->linear = max(min(weight, HEAVIEST_WEIGHT * penalty->base_price), least);
        }
    }
    walk->work += 8.0 * walk->sketch.totals;
}

// Run whole epochs until the work reaches `until`.
static void continue_walk(Walk *walk, const Pace *pace, double until) {
    while (walk->work < until) {
        adapt_penalties(walk, pace);
        FOR (move, 0, pace->moves) {
            try_move(walk, pace);
        }
    }
    CHECKED(check_walk(walk));
}
