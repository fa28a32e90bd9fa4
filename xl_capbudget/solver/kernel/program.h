// The caller's program, whose columns are a base plus amounts times the weights of choices.
// Its rows are restated over the choices as they arrive, and solutions and prices on the way back.

#pragma once
#include "simplex.h"

static const double WHOLE = 1e-7;

static int columns, given_rows;
static int all_whole;       // whether the whole decisions settle a plan's value, whatever the others are
static int offered;         // whether the caller has seen the plan in hand, and no cut has come since
static double left_behind;  // a bound on the plans that the caller's cuts could not settle
static double *base, *weights;
static Sparse by_column;    // the choices that move each column, and by how much
static int *origin;         // by row: the given row's number from 1, negated for its lower side
static int *touched;
static char *is_touched;

static void new_program(int column_entries) {
    NEW(base, columns), NEW(by_column.first, columns + 1), NEW(weights, choices);
    NEW(by_column.index, column_entries), NEW(by_column.value, column_entries);
    NEW(origin, most_rows), NEW(touched, choices), NEW(is_touched, choices), CLEAR(is_touched, choices);
    given_rows = offered = 0, left_behind = -INFINITY;
}

// `from` holds the bases, where each column's entries begin, their choices, and their amounts.
static void take_columns(const double *from) {
    COPY(base, from, columns), from += columns;
    FOR(c, 0, columns + 1) by_column.first[c] = *from++;
    FOR(e, 0, by_column.first[columns]) by_column.index[e] = *from++;
    COPY(by_column.value, from, by_column.first[columns]);
}

// Keep one side of the row in `on_choices`, unless no weights can break it. Fails for want of room.
static int keep_side(int count, double sign, double bound, int equality) {
    int end = by_row.first[rows];
    double highest = 0;
    if (rows == most_rows || end + count > most_entries) return 0;
    FOR(at, 0, count) {
        double value = sign * on_choices[touched[at]];
        if (value) by_row.index[end] = touched[at], by_row.value[end++] = value;
        highest += most(value, 0);
    }
    origin[rows] = sign * given_rows;
    if (equality || highest > bound) end_row(end, bound, equality);
    return 1;
}

// `index_by_choice` must follow.
static int take_row(double lower, double upper, int entries, const double *column, const double *value) {
    int count = 0, equality = lower == upper, fits = 1;
    double used = 0, rounding = 0;
    given_rows++;
    if (lower == -INFINITY && upper == INFINITY) return 1;
    FOR(at, 0, entries) {
        int c = column[at];
        used += value[at] * base[c], rounding += 1e-14 * fabs(value[at] * base[c]);
        EACH(e, by_column, c) {
            int j = by_column.index[e];
            if (!is_touched[j]) is_touched[j] = 1, touched[count++] = j;
            on_choices[j] += value[at] * by_column.value[e];
        }
    }
    if (upper < INFINITY) fits &= keep_side(count, 1, upper - used + rounding * !equality, equality);
    if (lower > -INFINITY && !equality) fits &= keep_side(count, -1, used - lower + rounding, 0);
    FOR(at, 0, count) on_choices[touched[at]] = is_touched[touched[at]] = 0;
    work += 4 * entries;
    return fits;
}

static void weigh_key(int d) {
    FOR(j, first[d], first[d + 1]) weights[j] = j == now.key[d];
}

// Set `weights` for the decisions with extras; or for all.
static void spread_weights(int all) {
    if (all) FOR(d, 0, decisions) weigh_key(d);
    else FOR(p, 0, now.size) weigh_key(owner[now.basic[p]]);
    FOR(p, 0, now.size) {
        weights[now.basic[p]] = now.weight[p];
        weights[now.key[owner[now.basic[p]]]] -= now.weight[p];
    }
}

// The caller has valued the one plan that is left, unless some of it is continuous.
static void leave_behind(double bound) {
    if (!all_whole) left_behind = most(left_behind, bound);
}

static void give_columns(double *to) {
    spread_weights(1);
    FOR(c, 0, columns) {
        to[c] = base[c];
        EACH(e, by_column, c) to[c] += by_column.value[e] * weights[by_column.index[e]];
    }
}

// One for each given row. They are true only while no cover has been added.
static void give_prices(double *to) {
    CLEAR(to, given_rows);
    FOR(i, 0, now.size) {
        int given = origin[now.tight[i]];
        to[__builtin_abs(given) - 1] += given < 0 ? -now.price[i] : now.price[i];
    }
}
