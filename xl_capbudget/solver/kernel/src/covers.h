// Lifted cover inequalities: cuts that hold because a row's choices come whole.
//
// Hold each decision of a row at a *reference* choice, the lightest that has weight. If some split
// decisions cannot then all take their heaviest such choice, they are a cover: all but one may.
// The other decisions are then lifted one at a time. Each choice gets the largest whole coefficient
// that keeps the cut true, which a table of the least load for each left-hand side gives exactly.
//
// A choice's *load* is its entry in the row, which stands in `lp->by_choice`.

#pragma once
#include "facets.h"
#include "sorting.h"

enum { MOST_TOTALS = 300 };
// The distance by which a cut must be violated, for each decision in it. Dense cuts slow each
// solve.
static const double LEAST_EFFICACY = 0.007;

typedef struct {
    Ranked *members;   // the whole decisions of the row, in the order of lifting
    bool *is_member;   // by decision; all false between rows
    int *reference;    // by decision
    int *heaviest;     // by decision: its heaviest choice that has weight
    int *coefficient;  // by choice

    // `least_load[z]`: at which the members so far reach a left-hand side of `lowest + z` or more.
    double least_load[MOST_TOTALS];
    int lowest;
    int totals;

    Knapsack knapsack;
} Covers;

static void new_covers(Covers *covers, Arena *arena, const Sizes *sizes) {
    NEW(arena, covers->members, sizes->decisions);
    NEW(arena, covers->is_member, sizes->decisions);
    NEW(arena, covers->reference, sizes->decisions);
    NEW(arena, covers->heaviest, sizes->decisions);
    NEW(arena, covers->coefficient, sizes->choices);
    CLEAR(covers->is_member, sizes->decisions);
}

// A choice's load beyond that of its decision's reference.
static double extra_load(const Covers *covers, const Lp *lp, int j) {
    return lp->by_choice[j] - lp->by_choice[covers->reference[lp->program.decision_of[j]]];
}

// The highest left-hand side that the members so far can reach within some room.
static int highest_total(const Covers *covers, double room) {
    int z = covers->totals - 1;
    while (z > 0 && covers->least_load[z] > room) {
        z--;
    }
    return covers->lowest + z;
}

// Add a decision, whose coefficients are set, to the table. False if that would grow too long.
static bool extend_table(Covers *covers, Lp *lp, int d) {
    const int *coefficient = covers->coefficient;
    int low = 0;
    int high = 0;
    EACH_ALLOWED (j, lp, d) {
        low = min(low, coefficient[j]);
        high = max(high, coefficient[j]);
    }
    int totals = covers->totals + high - low;
    if (totals > MOST_TOTALS) {
        return false;
    }
    double least_load[MOST_TOTALS];
    FOR (z, 0, totals) {
        least_load[z] = INFINITY;
    }
    EACH_ALLOWED (j, lp, d) {
        double extra = extra_load(covers, lp, j);
        int shift = coefficient[j] - low;
        FOR (z, 0, covers->totals + shift) {
            double before = covers->least_load[z < shift ? 0 : z - shift];
            least_load[z] = min(least_load[z], before + extra);
        }
    }
    FOR (z, 0, totals) {
        covers->least_load[z] = least_load[z];
    }
    covers->totals = totals;
    covers->lowest += low;
    lp->work += 8 * totals + 30;
    return true;
}

// Set a decision's reference and heaviest choice, and return its rank in the order of lifting.
// Split decisions come first, below 0 and heaviest use first; then those that could shed load; then
// the rest. Among the last two, the nearest to changing comes first, and gets the best
// coefficients.
static double rank_member(Covers *covers, const Lp *lp, int d) {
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
    covers->reference[d] = reference;
    covers->heaviest[d] = heaviest;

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
static double gather_members(Covers *covers, const Lp *lp, int row, int *count) {
    const Program *program = &lp->program;
    const double *load = lp->by_choice;
    double rhs = rounded_up(program->rhs[row]);
    double room = rhs + LOAD_TOLERANCE * (1 + fabs(rhs));
    double size = fabs(rhs);  // no sum of loads is larger, here or in the table
    *count = 0;
    EACH_ENTRY (e, program->by_row, row) {
        int d = program->decision_of[program->by_row.index[e]];
        size += fabs(program->by_row.value[e]);
        if (covers->is_member[d]) {
            continue;
        }
        covers->is_member[d] = true;
        if (program->is_whole[d]) {
            covers->members[(*count)++] = (Ranked){rank_member(covers, lp, d), d};
            room -= load[covers->reference[d]];
        } else {
            room -= min(load[program->first_choice[d]], load[program->first_choice[d] + 1]);
        }
    }
    EACH_ENTRY (e, program->by_row, row) {
        covers->is_member[program->decision_of[program->by_row.index[e]]] = false;
    }
    return room + ROUNDOFF * size * line_length(&program->by_row, row);
}

// Give coefficients to the first members, if some that are split cannot be so in any mixture of
// plans that keep the row. Returns how many that is. A choice that has no weight gets the
// coefficient of the heaviest that has, of those no heavier than itself.
static int choose_core(Covers *covers, Lp *lp, int count, double room) {
    Knapsack *knapsack = &covers->knapsack;
    int item[MOST_ITEMS];
    int found[MOST_ITEMS];
    int items = 0;
    int core = 0;
    int too_heavy = -1;
    for (; core < count && covers->members[core].rank < 0 && too_heavy < 0; core++) {
        int d = covers->members[core].decision;
        int first = items;
        if (items + lp->basis.basic_count[d] > MOST_ITEMS) {
            break;
        }
        EACH_ALLOWED (j, lp, d) {
            double extra = extra_load(covers, lp, j);
            if (lp->weight[j] > INTEGRALITY && extra > 0 && items < MOST_ITEMS) {
                too_heavy = extra > room && lp->weight[j] > 0.02 ? items : too_heavy;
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
    if (too_heavy >= 0) {
        FOR (at, 0, items) {
            found[at] = knapsack->load[at] == room;
        }
    } else if (room < 0 || !find_facet(knapsack, found, &lp->work)) {
        return 0;
    }
    FOR (at, 0, core) {
        EACH_ALLOWED (j, lp, covers->members[at].decision) {
            covers->coefficient[j] = 0;
        }
    }
    FOR (at, 0, items) {
        EACH_ALLOWED (j, lp, lp->program.decision_of[item[at]]) {
            if (lp->by_choice[j] >= lp->by_choice[item[at]]) {
                covers->coefficient[j] = max(covers->coefficient[j], found[at]);
            }
        }
    }
    return core;
}

// The most load that a decision could take off that of its reference.
static double sheddable(const Covers *covers, const Lp *lp, int d) {
    double most = 0;
    EACH_ALLOWED (j, lp, d) {
        most = max(most, -extra_load(covers, lp, j));
    }
    return most;
}

// Lift the other members in turn, and return the right-hand side; or -1 if the table overflows.
static int lift(Covers *covers, Lp *lp, int core, int count, double room) {
    int rhs = 0;
    int last_to_shed = core - 1;
    FOR (at, core, count) {
        last_to_shed = sheddable(covers, lp, covers->members[at].decision) ? at : last_to_shed;
    }
    covers->least_load[0] = 0;
    covers->lowest = 0;
    covers->totals = 1;
    FOR (at, 0, count) {
        int d = covers->members[at].decision;
        if (at >= core) {
            EACH_ALLOWED (j, lp, d) {
                covers->coefficient[j] =
                    rhs - highest_total(covers, room - extra_load(covers, lp, j));
            }
        }
        if (!extend_table(covers, lp, d)) {
            return -1;
        }
        if (at == core - 1) {
            rhs = highest_total(covers, room);
        }
        if (at >= last_to_shed) {  // no higher total can be reached from here on
            covers->totals = rhs - covers->lowest + 1;
        }
    }
    return rhs;
}

// Add the cut with the members' coefficients, if the weights violate it by enough.
static void add_if_violated(const Covers *covers, Lp *lp, int count, int rhs) {
    Program *program = &lp->program;
    int end = entry_count(program);
    double activity = 0;
    double norm = 0;
    double largest = 1;
    int involved = 0;
    FOR (at, 0, count) {
        double largest_square = 0;
        EACH_ALLOWED (j, lp, covers->members[at].decision) {
            double coefficient = covers->coefficient[j];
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
        double scale = 1.0 / (1 << (31 - __builtin_clz(sqrt(largest))));  // which rounds nothing
        FOR (e, entry_count(program), end) {
            program->by_row.value[e] *= scale;
        }
        finish_row(lp, end, (Sum){rhs * scale, 0}, false);
        CHECKED(check_cut(lp));
    }
}

// Cut off the solution in `lp->weight`, with covers of the first rows. `index_rows` must follow.
static void separate_covers(Covers *covers, Lp *lp, int rows) {
    for (int row = 0; row < rows && lp->work < lp->most_work; row++) {
        scatter(lp, lp->by_choice, 1, &lp->program.by_row, row);
        int count;
        double room = gather_members(covers, lp, row, &count);
        sort_ranked(lp, covers->members, count);
        int core = choose_core(covers, lp, count, room);
        int rhs = core ? lift(covers, lp, core, count, room) : -1;
        if (rhs >= 0) {
            add_if_violated(covers, lp, count, rhs);
        }
        unscatter(lp->by_choice, &lp->program.by_row, row);
    }
}
