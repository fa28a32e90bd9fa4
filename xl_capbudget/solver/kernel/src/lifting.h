// Cuts that hold because a row's choices come whole. Lifted cover inequalities are a special case.
//
// Hold each decision of a row at a *reference* choice, the lightest that has weight. The decisions
// that are split, the *core*, then make a small knapsack, and one of its facets may cut them off.
// The other decisions are then lifted one at a time. Each choice gets the largest whole coefficient
// that keeps the cut true, which a table of the least load for each left-hand side gives exactly.
//
// A choice's *load* is its entry in the row, which stands in `lp->by_choice`.

#pragma once
#include "facets.h"
#include "sorting.h"

enum { MOST_TOTALS = 300 };
// The distance by which a cut must be violated, for each decision in it: dense cuts are slow.
static const double LEAST_EFFICACY = 0.007;
static const double SLIGHT_WEIGHT = 0.02;

typedef struct {
    Ranked *members;   // the whole decisions of the row, in the order of lifting
    bool *is_member;   // by decision; all false between rows
    int *reference;    // by decision
    int *coefficient;  // by choice

    // `least_load[z]`: at which the members so far reach a left-hand side of `lowest + z` or more.
    double least_load[MOST_TOTALS];
    int lowest;
    int totals;

    Knapsack knapsack;
} Lifting;

static void new_lifting(Lifting *lifting, Arena *arena, const Sizes *sizes) {
    NEW(arena, lifting->members, sizes->decisions);
    NEW(arena, lifting->is_member, sizes->decisions);
    NEW(arena, lifting->reference, sizes->decisions);
    NEW(arena, lifting->coefficient, sizes->choices);
    CLEAR(lifting->is_member, sizes->decisions);
}

// A choice's load beyond that of its decision's reference.
static double extra_load(const Lifting *lifting, const Lp *lp, int j) {
    return lp->by_choice[j] - lp->by_choice[lifting->reference[lp->program.decision_of[j]]];
}

// The highest left-hand side that the members so far can reach within some room.
static int highest_total(const Lifting *lifting, double room) {
    int z = lifting->totals - 1;
    while (z > 0 && lifting->least_load[z] > room) {
        z--;
    }
    return lifting->lowest + z;
}

// Add a decision, whose coefficients are set, to the table. False if that would grow too long.
static bool extend_table(Lifting *lifting, Lp *lp, int d) {
    const int *coefficient = lifting->coefficient;
    int low = 0;
    int high = 0;
    EACH_ALLOWED (j, lp, d) {
        low = min(low, coefficient[j]);
        high = max(high, coefficient[j]);
    }
    int totals = lifting->totals + high - low;
    if (totals > MOST_TOTALS) {
        return false;
    }
    double least_load[MOST_TOTALS];
    FOR (z, 0, totals) {
        least_load[z] = INFINITY;
    }
    EACH_ALLOWED (j, lp, d) {
        double extra = extra_load(lifting, lp, j);
        int shift = coefficient[j] - low;
        FOR (z, 0, lifting->totals + shift) {
            double before = lifting->least_load[z < shift ? 0 : z - shift];
            least_load[z] = min(least_load[z], before + extra);
        }
    }
    FOR (z, 0, totals) {
        lifting->least_load[z] = least_load[z];
    }
    lifting->totals = totals;
    lifting->lowest += low;
    lp->work += 8 * totals + 30;
    return true;
}

// Set a decision's reference, and return its rank in the order of lifting.
// Split decisions come first, below 0 and heaviest use first; then those that could shed load; then
// the rest. Among the last two, the nearest to changing comes first, and gets the best
// coefficients.
static double rank_member(Lifting *lifting, const Lp *lp, int d) {
    const double *load = lp->by_choice;
    const double *reduced_gain = lp->basis.reduced_gain;
    int reference = -1;
    int heaviest = -1;
    double lightest = INFINITY;
    EACH_ALLOWED (j, lp, d) {
        lightest = min(lightest, load[j]);
        if (lp->weight[j] <= INTEGRALITY) {
            continue;
        }
        if (reference < 0 || load[j] < load[reference]) {
            reference = j;
        }
        if (heaviest < 0 || load[j] > load[heaviest]) {
            heaviest = j;
        }
    }
    if (reference < 0) {  // rounding has spoiled the weights; any reference gives a valid cut
        reference = heaviest = best_allowed(lp, d);
    }
    lifting->reference[d] = reference;

    bool can_shed = lightest < load[reference];
    double heavy_weight = 0;
    double loss_rate = INFINITY;
    EACH_ALLOWED (j, lp, d) {
        double extra = load[j] - load[reference];
        if (load[j] >= load[heaviest]) {
            heavy_weight += lp->weight[j];
        }
        if (can_shed ? extra < 0 : extra > 0) {
            loss_rate = min(loss_rate, (reduced_gain[reference] - reduced_gain[j]) / fabs(extra));
        }
    }
    if (load[heaviest] > load[reference]) {
        return -heavy_weight;
    }
    return !can_shed + 1 - 1 / (1 + min(max(loss_rate, 0), 1e12));
}

// List a row's whole decisions, and return the room that their references leave, rounded up.
// A continuous decision is held at its lighter end.
static double gather_members(Lifting *lifting, const Lp *lp, int row, int *count) {
    const Program *program = &lp->program;
    const double *load = lp->by_choice;
    double rhs = rounded_up(program->rhs[row]);
    double room = rhs + LOAD_TOLERANCE * (1 + fabs(rhs));
    double size = fabs(rhs);  // no sum of loads is larger, here or in the table
    *count = 0;
    EACH_ENTRY (e, program->by_row, row) {
        int d = program->decision_of[program->by_row.index[e]];
        size += fabs(program->by_row.value[e]);
        if (lifting->is_member[d]) {
            continue;
        }
        lifting->is_member[d] = true;
        if (program->is_whole[d]) {
            lifting->members[(*count)++] = (Ranked){rank_member(lifting, lp, d), d};
            room -= load[lifting->reference[d]];
        } else {
            room -= min(load[program->first_choice[d]], load[program->first_choice[d] + 1]);
        }
    }
    EACH_ENTRY (e, program->by_row, row) {
        lifting->is_member[program->decision_of[program->by_row.index[e]]] = false;
    }
    return room + ROUNDOFF * size * line_length(&program->by_row, row);
}

// Give the coefficients of a facet to the first members, and return how many those are; 0 if no
// facet cuts off the weights. A choice with no weight gets the highest of any that is no heavier.
static int choose_core(Lifting *lifting, Lp *lp, int count, double room) {
    Knapsack *knapsack = &lifting->knapsack;
    int item[MOST_ITEMS];
    int found[MOST_ITEMS];
    int items = 0;
    int core = 0;
    bool overfills = false;  // whether one choice does so by itself, which needs no search
    for (; core < count && lifting->members[core].rank < 0 && !overfills; core++) {
        int d = lifting->members[core].decision;
        int first = items;
        if (items + lp->basis.basic_count[d] > MOST_ITEMS) {
            break;
        }
        EACH_ALLOWED (j, lp, d) {
            double extra = extra_load(lifting, lp, j);
            if (lp->weight[j] > INTEGRALITY && extra > 0 && items < MOST_ITEMS) {
                overfills |= extra > room && lp->weight[j] > SLIGHT_WEIGHT;
                knapsack->load[items] = min(extra, room);
                knapsack->weight[items] = lp->weight[j];
                item[items++] = j;
            }
        }
        FOR (at, first, items) {
            knapsack->group_end[at] = items;
        }
    }
    knapsack->count = items;
    knapsack->room = room;
    if (overfills) {
        FOR (at, 0, items) {
            found[at] = knapsack->load[at] == room;
        }
    } else if (room < 0 || !find_facet(knapsack, found, &lp->work)) {
        return 0;
    }
    FOR (at, 0, core) {
        EACH_ALLOWED (j, lp, lifting->members[at].decision) {
            lifting->coefficient[j] = 0;
        }
    }
    FOR (at, 0, items) {
        EACH_ALLOWED (j, lp, lp->program.decision_of[item[at]]) {
            if (lp->by_choice[j] >= lp->by_choice[item[at]]) {
                lifting->coefficient[j] = max(lifting->coefficient[j], found[at]);
            }
        }
    }
    return core;
}

// The most load that a decision could take off that of its reference.
static double sheddable(const Lifting *lifting, const Lp *lp, int d) {
    double most = 0;
    EACH_ALLOWED (j, lp, d) {
        most = max(most, -extra_load(lifting, lp, j));
    }
    return most;
}

// Lift the other members in turn, and return the right-hand side; or -1 if the table overflows.
static int lift(Lifting *lifting, Lp *lp, int core, int count, double room) {
    int rhs = 0;
    int last_to_shed = core - 1;
    FOR (at, core, count) {
        last_to_shed = sheddable(lifting, lp, lifting->members[at].decision) ? at : last_to_shed;
    }
    lifting->least_load[0] = 0;
    lifting->lowest = 0;
    lifting->totals = 1;
    FOR (at, 0, count) {
        int d = lifting->members[at].decision;
        if (at >= core) {
            EACH_ALLOWED (j, lp, d) {
                lifting->coefficient[j] =
                    rhs - highest_total(lifting, room - extra_load(lifting, lp, j));
            }
        }
        if (!extend_table(lifting, lp, d)) {
            return -1;
        }
        if (at == core - 1) {
            rhs = highest_total(lifting, room);
        }
        if (at >= last_to_shed) {  // no higher total can be reached from here on
            lifting->totals = rhs - lifting->lowest + 1;
        }
    }
    return rhs;
}

// Add the cut with the members' coefficients, if the weights violate it by enough.
static void add_if_violated(const Lifting *lifting, Lp *lp, int count, int rhs) {
    Program *program = &lp->program;
    int end = entry_count(program);
    double activity = 0;
    double norm = 0;
    double largest = 1;  // of the squares
    int involved = 0;
    FOR (at, 0, count) {
        double largest_square = 0;
        EACH_ALLOWED (j, lp, lifting->members[at].decision) {
            double coefficient = lifting->coefficient[j];
            if (!coefficient) {
                continue;
            }
            if (end == program->most_entries) {
                return;
            }
            program->by_row.index[end] = j;
            program->by_row.value[end] = coefficient;
            end++;
            activity += coefficient * lp->weight[j];
            largest_square = max(largest_square, coefficient * coefficient);
        }
        norm += largest_square;
        involved += largest_square > 0;
        largest = max(largest, largest_square);
    }
    if (activity - rhs > LEAST_EFFICACY * involved * sqrt(norm) &&
        program->rows < program->most_rows) {
        double scale = 1;  // a power of two, which rounds nothing
        while (largest * scale * scale >= 4) {
            scale /= 2;
        }
        FOR (e, entry_count(program), end) {
            program->by_row.value[e] *= scale;
        }
        finish_row(lp, end, (Sum){rhs * scale, 0}, false);
        CHECKED(check_cut(lp));
    }
}

// Cut off the solution in `lp->weight`, with cuts from the first rows. `index_rows` must follow.
static void separate_lifted_facets(Lifting *lifting, Lp *lp, int rows) {
    for (int row = 0; row < rows && lp->work < lp->most_work; row++) {
        scatter(lp, lp->by_choice, 1, &lp->program.by_row, row);
        int count;
        double room = gather_members(lifting, lp, row, &count);
        sort_ranked(lp, lifting->members, count);
        int core = choose_core(lifting, lp, count, room);
        int rhs = core ? lift(lifting, lp, core, count, room) : -1;
        if (rhs >= 0) {
            add_if_violated(lifting, lp, count, rhs);
        }
        unscatter(lp->by_choice, &lp->program.by_row, row);
    }
}
