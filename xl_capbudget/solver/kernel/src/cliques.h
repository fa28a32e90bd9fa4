// Clique cuts: of some choices, no two of which fit together, a plan makes at most one.
//
// Two choices *conflict* if they are of one decision, or together overfill a row. Each pair may
// conflict in another row, so a clique can say what no cut from a single row can: as a large
// project spans several periods, it shuts out others that begin or end in any of them.

#pragma once
#include "lp.h"

enum { MOST_PARTNERS = 3 };  // with which each split choice begins a clique
static const double LEAST_CLIQUE_WEIGHT = 1.02;

typedef struct {
    int rows;        // those that conflicts come from
    double *room;    // by row: for the positive entries of open decisions, rounded up
    double *widest;  // by row: the largest such entry

    int *conflicts;  // by choice: `base` plus with how many of the first members; else below `base`
    int base;        // it rises with each clique, so that `conflicts` need not be cleared
    int *candidate;  // the choices that conflict with every member
    int *member;
    bool *is_used;  // by choice: whether a cut of this round has it
} Cliques;

static void new_cliques(Cliques *cliques, Arena *arena, const Sizes *sizes) {
    NEW(arena, cliques->room, sizes->most_rows);
    NEW(arena, cliques->widest, sizes->most_rows);
    NEW(arena, cliques->conflicts, sizes->choices);
    NEW(arena, cliques->candidate, sizes->choices);
    NEW(arena, cliques->member, sizes->choices);
    NEW(arena, cliques->is_used, sizes->choices);
}

static bool is_free_choice(const Lp *lp, int j) {
    return is_allowed(lp, j) && is_undecided(lp, lp->program.decision_of[j]);
}

// Every negative entry counts as taken, and so does every entry of a settled whole decision.
static void measure_rows(Cliques *cliques, Lp *lp) {
    const Program *program = &lp->program;
    FOR (row, 0, cliques->rows) {
        Sum room = program->rhs[row];
        double widest = 0;
        EACH_ENTRY (e, program->by_row, row) {
            int j = program->by_row.index[e];
            double load = program->by_row.value[e];
            bool is_whole = program->is_whole[program->decision_of[j]];
            if (load > 0 && is_free_choice(lp, j)) {
                widest = max(widest, load);
            } else if (is_allowed(lp, j) && (load < 0 || is_whole)) {
                accumulate(&room, -load);
            }
        }
        cliques->room[row] =
            rounded_up(room) + LOAD_TOLERANCE * (1 + fabs(program->rhs[row].value) + widest);
        cliques->widest[row] = widest;
        lp->work += 3 * line_length(&program->by_row, row);
    }
}

// List as candidates the free choices that conflict with `j`, and with each of the `size` members
// before it. Returns how many there are.
static int keep_conflicting(Cliques *cliques, Lp *lp, int j, int size) {
    const Program *program = &lp->program;
    int *conflicts = cliques->conflicts;
    int so_far = cliques->base + size;
    int count = 0;
    conflicts[j] = INT32_MIN;
    EACH_CHOICE (other, program, program->decision_of[j]) {
        if (other != j && (size ? conflicts[other] == so_far : is_allowed(lp, other))) {
            conflicts[other] = so_far + 1;
            cliques->candidate[count++] = other;
        }
    }
    EACH_ENTRY (own, program->by_choice, j) {
        int row = program->by_choice.index[own];
        double load = program->by_choice.value[own];
        if (row >= cliques->rows || load <= 0 ||
            load + cliques->widest[row] <= cliques->room[row]) {
            continue;
        }
        double left = max(cliques->room[row] - load, 0);
        EACH_ENTRY (e, program->by_row, row) {
            int other = program->by_row.index[e];
            if (program->by_row.value[e] > left && other != j &&
                (size ? conflicts[other] == so_far
                      : conflicts[other] <= so_far && is_free_choice(lp, other))) {
                conflicts[other] = so_far + 1;
                cliques->candidate[count++] = other;
            }
        }
        lp->work += 2 * line_length(&program->by_row, row);
    }
    return count;
}

// Put first among some candidates the one of most weight; or, if none has any, the nearest to it.
static void put_best_first(const Lp *lp, int *candidate, int count) {
    const double *reduced_gain = lp->basis.reduced_gain;
    double highest = -INFINITY;
    FOR (at, 0, count) {
        int j = candidate[at];
        double loss = reduced_gain[key_beside(lp, j)] - reduced_gain[j];
        double rank = lp->weight[j] > INTEGRALITY ? lp->weight[j] : -loss;
        if (rank > highest) {
            highest = rank;
            candidate[at] = candidate[0];
            candidate[0] = j;
        }
    }
}

// The best candidate, once so many better ones are passed over; or -1 if none is left.
static int next_member(Cliques *cliques, const Lp *lp, int count, int passed_over) {
    FOR (pass, 0, passed_over + 1) {
        put_best_first(lp, cliques->candidate + pass, count - pass);
    }
    return passed_over < count ? cliques->candidate[passed_over] : -1;
}

// Grow a clique greedily, but for its second member, and add it if the weights violate it.
static void add_clique(Cliques *cliques, Lp *lp, int first, int partner) {
    Program *program = &lp->program;
    int size = 0;
    double weight = 0;
    bool is_new = false;
    for (int j = first; j >= 0;) {
        int count = keep_conflicting(cliques, lp, j, size);
        cliques->member[size++] = j;
        weight += lp->weight[j];
        is_new |= !cliques->is_used[j] && lp->weight[j] > INTEGRALITY;
        double within_reach = weight;
        FOR (at, 0, count) {
            within_reach += lp->weight[cliques->candidate[at]];
        }
        lp->work += 4 * count;
        int passed_over = size == 1 ? partner : 0;
        j = within_reach < LEAST_CLIQUE_WEIGHT ? -1 : next_member(cliques, lp, count, passed_over);
    }
    cliques->base += size + 1;
    int end = entry_count(program);
    bool fits = program->rows < program->most_rows && end + size <= program->most_entries;
    if (weight < LEAST_CLIQUE_WEIGHT || !is_new || !fits) {
        return;
    }
    FOR (at, 0, size) {
        cliques->is_used[cliques->member[at]] = true;
        program->by_row.index[end + at] = cliques->member[at];
        program->by_row.value[end + at] = 1;
    }
    finish_row(lp, end + size, (Sum){1, 0}, false);
    CHECKED(check_cut(lp));
}

// Cut off the solution in `lp->weight`, with conflicts in the first rows. `index_rows` must follow.
static void separate_cliques(Cliques *cliques, Lp *lp, int rows) {
    cliques->rows = rows;
    cliques->base = 0;
    measure_rows(cliques, lp);
    CLEAR(cliques->conflicts, lp->program.choices);
    CLEAR(cliques->is_used, lp->program.choices);
    EACH_OPEN (d, lp) {
        if (!lp->basis.basic_count[d] || !is_undecided(lp, d)) {
            continue;
        }
        EACH_ALLOWED (j, lp, d) {
            FOR (partner, 0, MOST_PARTNERS) {
                if (lp->weight[j] > INTEGRALITY && lp->work < lp->most_work) {
                    add_clique(cliques, lp, j, partner);
                }
            }
        }
    }
}
