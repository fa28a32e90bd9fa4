// The state of the simplex method: a program, its basis, and which choices are still allowed.
//
// One basic choice of each decision, its *key*, takes whatever weight the others leave (generalized
// upper bounding). So the working basis holds just the tight rows, and as many other choices. That
// is a few dozen, however many decisions there are, and its inverse is kept dense.
//
// Throughout, `i` is a place among the tight rows, and `p` a place among the basic variables.

#pragma once
#include "program.h"

typedef uint64_t Bits;

// Duals on some rows. All other rows have a price of 0.
typedef struct Prices {
    int count;
    int *row;
    double *price;
} Prices;

// All that differs from one node of a search to another.
typedef struct {
    Prices tight;     // the tight rows; their count is the size of the working basis
    int *place;       // by row: its place among the tight rows, or -1
    int *basic;       // the basic choices other than keys; `choices + row` is that row's slack
    double *primal;   // the weight of each of `basic`
    double *inverse;  // a line for each of `basic`, with an entry for each tight row

    int *key;            // by decision
    int *basic_count;    // by decision: how many of `basic` are its choices
    Bits *allowed;       // by choice
    int *allowed_count;  // by decision
    int *open;           // the decisions with several allowed choices, or with one in `basic`
    int open_count;
    double *reduced_gain;  // by choice; kept only for the live choices of open decisions

    // Running sums, which each change of key brings up to date.
    Sum key_gain;
    Sum *room;  // by row: its right-hand side less the keys' entries
    int rows;   // how many rows a saved copy knows of
} Basis;

// The next point at which a decision's key would lose its lead, as the prices move.
typedef struct {
    double step;
    int choice;
} Breakpoint;

typedef struct Lp {
    Program program;
    Basis basis;
    int most_size;  // of the working basis, and the distance between lines of its inverse
    int words;      // in `allowed`

    double work;       // roughly, multiplications so far; the kernel's only clock
    double most_work;  // at which a solve is interrupted
    int steps;         // of the solve that is under way

    // Scratch space. `by_row` and `by_choice` are all 0 between uses.
    double *by_row;
    double *by_choice;
    double *slack;           // by row
    double *weight;          // by choice: see `expand_weights`
    double *key_weight;      // by decision: see `weigh_keys`
    double *priced;          // by choice: see `price_choices`
    double *priced_size;     // the same without signs
    double *direction;       // by basic variable: see `ftran`
    double *tight_room;      // by tight row
    Breakpoint *breakpoint;  // by decision
    int *breakpoint_heap;    // of decisions
} Lp;

static inline bool has_bit(const Bits *bits, int at) {
    return bits[at >> 6] >> (at & 63) & 1;
}

static inline void clear_bit(Bits *bits, int at) {
    bits[at >> 6] &= ~((Bits)1 << (at & 63));
}

static inline bool is_allowed(const Lp *lp, int j) {
    return has_bit(lp->basis.allowed, j);
}

// The key of the decision that a choice belongs to.
static inline int key_beside(const Lp *lp, int j) {
    return lp->basis.key[lp->program.decision_of[j]];
}

static inline double *inverse_line(const Lp *lp, int p) {
    return lp->basis.inverse + p * lp->most_size;
}

// Whether a search still has to settle a decision.
static inline bool is_undecided(const Lp *lp, int d) {
    return lp->program.is_whole[d] && lp->basis.allowed_count[d] > 1;
}

// clang-format off
#define EACH_OPEN(d, lp) \
    for (int o = 0, o_end = (lp)->basis.open_count, d; o < o_end && (d = (lp)->basis.open[o], 1); o++)
#define EACH_ALLOWED(j, lp, d) EACH_CHOICE (j, &(lp)->program, d) if (is_allowed(lp, j))
// A choice is *live* if it is allowed, or is a key that has been forbidden and has yet to leave.
#define EACH_LIVE(j, lp, d) \
    EACH_CHOICE (j, &(lp)->program, d) if (is_allowed(lp, j) || j == (lp)->basis.key[d])
// clang-format on

static void new_prices(Prices *prices, Arena *arena, int most) {
    prices->count = 0;
    NEW(arena, prices->row, most);
    NEW(arena, prices->price, most);
}

static void new_basis(Basis *basis, Arena *arena, const Lp *lp) {
    const Program *program = &lp->program;
    *basis = (Basis){0};
    new_prices(&basis->tight, arena, lp->most_size);
    NEW(arena, basis->place, program->most_rows);
    NEW(arena, basis->basic, lp->most_size);
    NEW(arena, basis->primal, lp->most_size);
    NEW(arena, basis->inverse, (uint64_t)lp->most_size * lp->most_size);
    NEW(arena, basis->key, program->decisions);
    NEW(arena, basis->basic_count, program->decisions);
    NEW(arena, basis->allowed, lp->words);
    NEW(arena, basis->allowed_count, program->decisions);
    NEW(arena, basis->open, program->decisions);
    NEW(arena, basis->reduced_gain, program->choices);
    NEW(arena, basis->room, program->most_rows);
}

static void new_lp(Lp *lp, Arena *arena, const Sizes *sizes) {
    *lp = (Lp){
        .most_size = sizes->most_basis_rows,
        .words = sizes->choices / 64 + 1,
    };
    new_program(&lp->program, arena, sizes);
    new_basis(&lp->basis, arena, lp);
    NEW(arena, lp->by_row, sizes->most_rows);
    NEW(arena, lp->by_choice, sizes->choices);
    NEW(arena, lp->slack, sizes->most_rows);
    NEW(arena, lp->weight, sizes->choices);
    NEW(arena, lp->key_weight, sizes->decisions);
    NEW(arena, lp->priced, sizes->choices);
    NEW(arena, lp->priced_size, sizes->choices);
    NEW(arena, lp->direction, lp->most_size);
    NEW(arena, lp->tight_room, lp->most_size);
    NEW(arena, lp->breakpoint, sizes->decisions);
    NEW(arena, lp->breakpoint_heap, sizes->decisions);
    CLEAR(lp->by_row, sizes->most_rows);
    CLEAR(lp->by_choice, sizes->choices);
    CLEAR(lp->priced, sizes->choices);
    CLEAR(lp->basis.reduced_gain, sizes->choices);
}

// Add a multiple of a row or a column of the program to a dense vector.
static inline void scatter(Lp *lp, double *to, double times, const SparseMatrix *matrix, int at) {
    const SparseMatrix own = *matrix;
    EACH_ENTRY (e, own, at) {
        to[own.index[e]] += times * own.value[e];
    }
    lp->work += line_length(matrix, at);
}

// Put back the zeros of a dense vector that a line was scattered into.
static inline void unscatter(double *to, const SparseMatrix *matrix, int at) {
    EACH_ENTRY (e, *matrix, at) {
        to[matrix->index[e]] = 0;
    }
}

// ---- Keys and running sums

static inline void add_to_room(Lp *lp, double sign, int j) {
    const SparseMatrix by_choice = lp->program.by_choice;
    Sum *room = lp->basis.room;
    EACH_ENTRY (e, by_choice, j) {
        accumulate(&room[by_choice.index[e]], sign * by_choice.value[e]);
    }
    lp->work += line_length(&by_choice, j);
}

static void set_key(Lp *lp, int j) {
    int old = key_beside(lp, j);
    if (old == j) {
        return;
    }
    add_to_room(lp, 1, old);
    add_to_room(lp, -1, j);
    accumulate(&lp->basis.key_gain, lp->program.gain[j] - lp->program.gain[old]);
    lp->basis.key[lp->program.decision_of[j]] = j;
}

// Add up the running sums afresh, which rids them of the rounding errors of earlier keys.
static void refresh_sums(Lp *lp) {
    Basis *basis = &lp->basis;
    COPY(basis->room, lp->program.rhs, lp->program.rows);
    basis->key_gain = (Sum){0};
    FOR (d, 0, lp->program.decisions) {
        add_to_room(lp, -1, basis->key[d]);
        accumulate(&basis->key_gain, lp->program.gain[basis->key[d]]);
    }
}

// ---- Rows

// Make the basis aware of a new row, which is not tight.
static void admit_row(Lp *lp, int row) {
    const SparseMatrix by_row = lp->program.by_row;
    Sum room = lp->program.rhs[row];
    EACH_ENTRY (e, by_row, row) {
        if (key_beside(lp, by_row.index[e]) == by_row.index[e]) {
            accumulate(&room, -by_row.value[e]);
        }
    }
    lp->basis.room[row] = room;
    lp->basis.place[row] = -1;
}

// Make a row of the entries written after the last row, up to `end`. `index_rows` must follow.
static void finish_row(Lp *lp, int end, Sum rhs, bool is_equality) {
    Program *program = &lp->program;
    ASSERT(program->rows < program->most_rows && end <= program->most_entries);
    int row = program->rows++;
    program->by_row.start[row + 1] = end;
    program->rhs[row] = rhs;
    program->is_equality[row] = is_equality;
    admit_row(lp, row);
}

static void index_rows(Lp *lp) {
    transpose_rows(&lp->program);
    lp->work += 3.0 * entry_count(&lp->program);
}

// Drop the cuts, from `first_cut` on, that are not tight. `index_rows` must follow.
static void drop_slack_cuts(Lp *lp, int first_cut) {
    Program *program = &lp->program;
    const SparseMatrix by_row = program->by_row;
    int rows_before = program->rows;
    int from = by_row.start[first_cut];
    int end = from;
    program->rows = first_cut;
    FOR (row, first_cut, rows_before) {
        int to = by_row.start[row + 1];
        int i = lp->basis.place[row];
        if (i >= 0) {
            FOR (e, from, to) {
                by_row.index[end] = by_row.index[e];
                by_row.value[end] = by_row.value[e];
                end++;
            }
            finish_row(lp, end, program->rhs[row], false);
            lp->basis.tight.row[i] = program->rows - 1;
            lp->basis.place[program->rows - 1] = i;
        }
        from = to;
    }
}

// ---- Saving and restoring

static void copy_prices(Prices *to, const Prices *from) {
    to->count = from->count;
    COPY(to->row, from->row, from->count);
    COPY(to->price, from->price, from->count);
}

static void copy_basis(Lp *lp, Basis *to, const Basis *from, int rows) {
    const Program *program = &lp->program;
    int size = from->tight.count;
    int stride = lp->most_size;
    copy_prices(&to->tight, &from->tight);
    COPY(to->place, from->place, rows);
    COPY(to->basic, from->basic, size);
    COPY(to->primal, from->primal, size);
    FOR (p, 0, size) {
        double *restrict line = to->inverse + p * stride;
        const double *restrict source = from->inverse + p * stride;
        FOR (i, 0, size) {
            line[i] = source[i];
        }
    }
    COPY(to->key, from->key, program->decisions);
    COPY(to->basic_count, from->basic_count, program->decisions);
    COPY(to->allowed, from->allowed, lp->words);
    COPY(to->allowed_count, from->allowed_count, program->decisions);
    COPY(to->open, from->open, from->open_count);
    to->open_count = from->open_count;
    COPY(to->reduced_gain, from->reduced_gain, program->choices);
    to->key_gain = from->key_gain;
    COPY(to->room, from->room, rows);
    to->rows = rows;
    lp->work += size * size / 2 + program->choices / 2;
}

static void save_basis(Lp *lp, Basis *copy) {
    copy_basis(lp, copy, &lp->basis, lp->program.rows);
}

// Go back to a saved basis. Rows may have been added since it was saved, but none dropped.
static void restore_basis(Lp *lp, Basis *copy) {
    ASSERT(copy->rows <= lp->program.rows);
    copy_basis(lp, &lp->basis, copy, copy->rows);
    lp->steps = 0;
    FOR (row, copy->rows, lp->program.rows) {
        admit_row(lp, row);
    }
    if (copy->rows < lp->program.rows) {
        save_basis(lp, copy);
    }
}

// ---- Allowed choices

// A decision's allowed choice of highest reduced gain.
static int best_allowed(const Lp *lp, int d) {
    const double *reduced_gain = lp->basis.reduced_gain;
    int best = -1;
    EACH_ALLOWED (j, lp, d) {
        if (best < 0 || reduced_gain[j] > reduced_gain[best]) {
            best = j;
        }
    }
    if (best < 0) {
        __builtin_trap();  // every decision keeps a choice
    }
    return best;
}

// What the second best choice of a decision gives up against the best, in reduced gain.
static double least_loss(const Lp *lp, int d) {
    const double *reduced_gain = lp->basis.reduced_gain;
    int best = best_allowed(lp, d);
    double loss = INFINITY;
    EACH_ALLOWED (j, lp, d) {
        if (j != best) {
            loss = min(loss, reduced_gain[best] - reduced_gain[j]);
        }
    }
    return loss;
}

static void forbid(Lp *lp, int j) {
    lp->basis.allowed_count[lp->program.decision_of[j]] -= is_allowed(lp, j);
    clear_bit(lp->basis.allowed, j);
}

// A forbidden key leaves at once, unless its decision is in the working basis. Then it must be
// pivoted out.
static void replace_forbidden_key(Lp *lp, int d) {
    if (!lp->basis.basic_count[d] && !is_allowed(lp, lp->basis.key[d])) {
        set_key(lp, best_allowed(lp, d));
    }
}

static bool needs_to_be_open(const Lp *lp, int d) {
    return lp->basis.allowed_count[d] > 1 || lp->basis.basic_count[d];
}

// Take the decisions that are settled off the list of open ones.
static void close_settled(Lp *lp) {
    int kept = 0;
    EACH_OPEN (d, lp) {
        if (needs_to_be_open(lp, d)) {
            lp->basis.open[kept++] = d;
        }
    }
    lp->basis.open_count = kept;
}

// ---- The solution

static void give_weight_to_key(Lp *lp, int d) {
    int key = lp->basis.key[d];
    EACH_CHOICE (j, &lp->program, d) {
        lp->weight[j] = j == key;
    }
}

// Set `lp->weight` for the choices of the decisions that are in the working basis.
static void expand_basic_weights(Lp *lp) {
    const Basis *basis = &lp->basis;
    FOR (p, 0, basis->tight.count) {
        give_weight_to_key(lp, lp->program.decision_of[basis->basic[p]]);
    }
    FOR (p, 0, basis->tight.count) {
        lp->weight[basis->basic[p]] = basis->primal[p];
        lp->weight[key_beside(lp, basis->basic[p])] -= basis->primal[p];
    }
}

// Set `lp->weight` for every choice.
static void expand_weights(Lp *lp) {
    FOR (d, 0, lp->program.decisions) {
        give_weight_to_key(lp, d);
    }
    expand_basic_weights(lp);
}

// A weight that is within this of 0 or 1 counts as whole.
static const double INTEGRALITY = 1e-7;

// By this share, a cut lets a row be overfilled. The caller forgives far less.
static const double LOAD_TOLERANCE = 1e-9;
