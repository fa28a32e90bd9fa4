// The program as the caller sees it: each *column* is a base, plus amounts times the weights of
// choices. Rows are restated over the choices as they arrive, and solutions and prices on the way
// back.
//
// The kernel knows nothing of the model. It *offers* each whole solution to the caller, who values
// it, and may raise the cutoff or add cuts before the search goes on.

#pragma once
#include "simplex.h"

// Why a search has returned.
typedef enum { FINISHED, PAUSED, FOUND } Pause;

typedef struct Caller {
    int columns;
    double *base;
    SparseMatrix by_column;  // the choices that move each column, and by how much

    int given_rows;
    int *origin;  // by row: the given row's number from 1, negated for its lower side

    bool all_whole;      // whether the whole decisions settle a plan's value
    bool has_seen_plan;  // whether the plan in hand was offered, and no cut has come since
    double left_behind;  // a bound on the plans that the caller's cuts could not settle

    int *touched;  // scratch: the choices in the row that is being restated
    bool *is_touched;
} Caller;

// A row over the columns, as it stands in the buffer.
typedef struct GivenRow {
    double lower;
    double upper;
    int entries;
    const double *column;
    const double *value;
} GivenRow;

static void new_caller(Caller *caller, Arena *arena, const Sizes *sizes) {
    *caller = (Caller){.columns = sizes->columns, .left_behind = -INFINITY};
    NEW(arena, caller->base, sizes->columns);
    new_matrix(&caller->by_column, arena, sizes->columns, sizes->column_entries);
    NEW(arena, caller->origin, sizes->most_rows);
    NEW(arena, caller->touched, sizes->choices);
    NEW(arena, caller->is_touched, sizes->choices);
    CLEAR(caller->is_touched, sizes->choices);
}

// Read the bases, where each column's entries begin, their choices, and their amounts.
static void read_columns(Caller *caller, const double *from) {
    const SparseMatrix by_column = caller->by_column;
    COPY(caller->base, from, caller->columns);
    from += caller->columns;
    FOR (column, 0, caller->columns + 1) {
        by_column.start[column] = *from++;
    }
    int entries = by_column.start[caller->columns];
    FOR (e, 0, entries) {
        by_column.index[e] = *from++;
    }
    COPY(by_column.value, from, entries);
}

// Keep `sign * (used + entries . w) <= sign * side`, whose entries stand in `lp->by_choice`, unless
// no weights can break it. False for want of room.
static bool keep_side(Caller *caller, Lp *lp, int count, Sum used, double sign, double side,
                      bool is_equality) {
    Program *program = &lp->program;
    int end = entry_count(program);
    if (program->rows == program->most_rows || end + count > program->most_entries) {
        return false;
    }
    Sum rhs = {-sign * used.value, used.turnover};
    accumulate(&rhs, sign * side);
    if (!is_equality) {
        rhs = (Sum){rounded_up(rhs), 0};
    }
    double highest = 0;
    FOR (at, 0, count) {
        int j = caller->touched[at];
        double value = sign * lp->by_choice[j];
        if (value) {
            program->by_row.index[end] = j;
            program->by_row.value[end] = value;
            end++;
        }
        highest += max(value, 0);
    }
    if (is_equality || highest > rhs.value) {
        caller->origin[program->rows] = sign * caller->given_rows;
        finish_row(lp, end, rhs, is_equality);
    }
    return true;
}

// Restate a row over the choices, as up to two rows. False for want of room.
// `index_rows` must follow.
static bool restate_row(Caller *caller, Lp *lp, const GivenRow *row) {
    caller->given_rows++;
    if (row->lower == -INFINITY && row->upper == INFINITY) {
        return true;
    }
    const SparseMatrix by_column = caller->by_column;
    double *entry = lp->by_choice;
    int count = 0;
    Sum used = {0};  // by the bases; its turnover also answers for the entries that are sums
    FOR (at, 0, row->entries) {
        int column = row->column[at];
        if (caller->base[column]) {
            accumulate(&used, row->value[at] * caller->base[column]);
        }
        EACH_ENTRY (e, by_column, column) {
            int j = by_column.index[e];
            double term = row->value[at] * by_column.value[e];
            if (caller->is_touched[j]) {
                used.turnover += fabs(entry[j]) + fabs(term);
            } else {
                caller->is_touched[j] = true;
                caller->touched[count++] = j;
            }
            entry[j] += term;
        }
    }
    bool is_equality = row->lower == row->upper;
    bool fits = true;
    if (row->upper < INFINITY) {
        fits &= keep_side(caller, lp, count, used, 1, row->upper, is_equality);
    }
    if (row->lower > -INFINITY && !is_equality) {
        fits &= keep_side(caller, lp, count, used, -1, row->lower, false);
    }
    FOR (at, 0, count) {
        entry[caller->touched[at]] = 0;
        caller->is_touched[caller->touched[at]] = false;
    }
    lp->work += 4 * row->entries;
    CHECKED(check_restated_row(caller, lp, row));
    return fits;
}

// Give up on a plan that the caller has valued. That settles it, unless some of it is continuous.
static void leave_behind(Caller *caller, double bound) {
    if (!caller->all_whole) {
        caller->left_behind = max(caller->left_behind, bound);
    }
}

// Write the columns of the present solution.
static void write_columns(const Caller *caller, Lp *lp, double *to) {
    const SparseMatrix by_column = caller->by_column;
    expand_weights(lp);
    FOR (column, 0, caller->columns) {
        double value = caller->base[column];
        EACH_ENTRY (e, by_column, column) {
            value += by_column.value[e] * lp->weight[by_column.index[e]];
        }
        to[column] = value;
    }
}

// Write the price of each given row. The kernel may not have added cuts of its own.
static void write_prices(const Caller *caller, const Lp *lp, double *to) {
    const Prices *tight = &lp->basis.tight;
    CLEAR(to, caller->given_rows);
    FOR (i, 0, tight->count) {
        int given = caller->origin[tight->row[i]];
        to[__builtin_abs(given) - 1] += given < 0 ? -tight->price[i] : tight->price[i];
    }
}
