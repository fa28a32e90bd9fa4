// The basis of the dual simplex method, for a program whose columns are the choices of decisions:
//
//     maximise gain . w    where    A w <= side,    w >= 0,    each decision's weights add up to 1
//
// For any prices y >= 0 on the rows, no solution is worth more than
//
//     L(y) = y . side + the sum over decisions of the largest reduced gain, gain_j - y . A_j
//
// and each step lowers L. One basic choice of each decision, its *key*, takes whatever weight the
// others leave (generalized upper bounding), so the basis holds just the tight rows and as many
// other choices. That is a few dozen, however many decisions there are, and its inverse is dense.
//
// Nothing is pruned on the method's running figures: `dual_bound` works out L afresh.

#pragma once
#include "memory.h"

static const double SMALLEST_PIVOT = 1e-8;

typedef unsigned long long Bits;
typedef struct { int *first, *index; double *value; } Sparse;
#define EACH(e, matrix, at) FOR(e, (matrix).first[at], (matrix).first[(at) + 1])

static int choices, words, decisions, rows, most_rows, most_entries, widest;
static int *first, *owner;  // each decision's first choice, and each choice's decision
static double *gain, *side;
static char *is_equality, *is_whole;
static Sparse by_row, by_choice;
static double work;  // roughly, multiplications so far

typedef struct {
    int size, rows;
    int *tight, *place;  // the rows of the basis, and where each row is among them, or -1
    int *basic;          // its choices; `choices + row` stands for a row's slack
    double *inverse;     // `widest` apart, a line for each basic choice
    double *price, *weight;
    int *key, *extras;   // by decision: how many of `basic` are its choices
    int *count;          // by decision: how many of its choices are allowed
    int *open, opens;    // the decisions with several such choices, or with extras
    Bits *allowed;
    double *reduced;     // kept for the open decisions' allowed choices and keys
    double *room, keyed;  // the sides less the keys' entries, and the keys' gain
} Basis;

static Basis now;
static double *slack, *slope, *direction, *spare, *due;
static double *on_rows, *on_choices;  // 0 between uses
static int *next, *waiting;

static double *line(const Basis *basis, int p) { return basis->inverse + p * widest; }

static int is_allowed(int j) { return now.allowed[j >> 6] >> (j & 63) & 1; }
#define EACH_OPEN(d) for (int o = 0, d; o < now.opens && (d = now.open[o], 1); o++)
#define EACH_ALLOWED(j, d) FOR(j, first[d], first[(d) + 1]) if (is_allowed(j))
#define EACH_LIVE(j, d) FOR(j, first[d], first[(d) + 1]) if (is_allowed(j) || j == now.key[d])

static void new_basis(Basis *b) {
    NEW(b->tight, widest), NEW(b->place, most_rows), NEW(b->basic, widest);
    NEW(b->inverse, widest * widest), NEW(b->price, widest), NEW(b->weight, widest);
    NEW(b->key, decisions), NEW(b->extras, decisions), NEW(b->count, decisions);
    NEW(b->open, decisions), NEW(b->allowed, words), NEW(b->reduced, choices), NEW(b->room, most_rows);
}

static void new_simplex(void) {
    words = choices / 64 + 1, rows = 0;
    NEW(first, decisions + 1), NEW(owner, choices), NEW(gain, choices), NEW(is_whole, decisions);
    NEW(side, most_rows), NEW(is_equality, most_rows), NEW(slack, most_rows);
    NEW(by_row.first, most_rows + 1), NEW(by_choice.first, choices + 2);
    NEW(slope, choices), NEW(direction, widest), NEW(spare, widest), new_basis(&now);
    NEW(due, decisions), NEW(next, decisions), NEW(waiting, decisions);
    NEW(on_rows, most_rows), NEW(on_choices, choices);
    CLEAR(on_rows, most_rows), CLEAR(on_choices, choices), CLEAR(slope, choices), CLEAR(now.reduced, choices);
    NEW(by_row.index, most_entries), NEW(by_row.value, most_entries);
    NEW(by_choice.index, most_entries), NEW(by_choice.value, most_entries);
}

static void copy_basis(Basis *to, const Basis *from) {
    int size = to->size = from->size;
    to->keyed = from->keyed, to->opens = from->opens, to->rows = rows;
    COPY(to->tight, from->tight, size), COPY(to->basic, from->basic, size);
    COPY(to->price, from->price, size), COPY(to->weight, from->weight, size);
    COPY(to->place, from->place, rows), COPY(to->room, from->room, rows);
    COPY(to->key, from->key, decisions), COPY(to->extras, from->extras, decisions);
    COPY(to->count, from->count, decisions), COPY(to->open, from->open, from->opens);
    COPY(to->allowed, from->allowed, words), COPY(to->reduced, from->reduced, choices);
    FOR(p, 0, size) FOR(i, 0, size) line(to, p)[i] = line(from, p)[i];
    work += size * size / 2 + choices / 2;
}

static void add_choice(double *to, double times, int j) {
    EACH(e, by_choice, j) to[by_choice.index[e]] += times * by_choice.value[e];
    work += by_choice.first[j + 1] - by_choice.first[j];
}

static void add_row(double *to, double times, int row) {
    EACH(e, by_row, row) to[by_row.index[e]] += times * by_row.value[e];
    work += by_row.first[row + 1] - by_row.first[row];
}

static void find_room(int row) {
    now.place[row] = -1, now.room[row] = side[row];
    EACH(e, by_row, row)
        if (now.key[owner[by_row.index[e]]] == by_row.index[e]) now.room[row] -= by_row.value[e];
}

// Take up a copy again. Rows may have been added since it was made, but none dropped.
static void go_back_to(Basis *copy) {
    int known = copy->rows;
    copy_basis(&now, copy);
    FOR(row, known, rows) find_room(row);
    if (known < rows) copy_basis(copy, &now);
}

// Take the entries up to `end` as a new row. `index_by_choice` must follow.
static void end_row(int end, double bound, int equality) {
    int row = rows++;
    by_row.first[rows] = end, side[row] = bound, is_equality[row] = equality;
    find_room(row);
}

static void index_by_choice(void) {
    CLEAR(by_choice.first, choices + 2);
    FOR(e, 0, by_row.first[rows]) by_choice.first[by_row.index[e] + 2]++;
    FOR(j, 0, choices) by_choice.first[j + 2] += by_choice.first[j + 1];
    FOR(row, 0, rows) EACH(e, by_row, row) {
        int at = by_choice.first[by_row.index[e] + 1]++;
        by_choice.index[at] = row, by_choice.value[at] = by_row.value[e];
    }
    work += 3 * by_row.first[rows];
}

// Drop the rows from `kept` on that are not tight.
static void drop_slack_rows(int kept) {
    int end = by_row.first[kept], from = end, before = rows;
    rows = kept;
    FOR(row, kept, before) {
        int to = by_row.first[row + 1], i = now.place[row];
        if (i >= 0) {
            FOR(e, from, to) by_row.index[end] = by_row.index[e], by_row.value[end++] = by_row.value[e];
            end_row(end, side[row], 0);
            now.tight[i] = rows - 1, now.place[rows - 1] = i;
        }
        from = to;
    }
}

static double priced(int j) {
    double total = 0;
    EACH(e, by_choice, j) total += on_rows[by_choice.index[e]] * by_choice.value[e];
    work += 4 + by_choice.first[j + 1] - by_choice.first[j];
    return total;
}

// Each live choice's `slope`: its entries times `on_rows`, which is 0 but on some rows.
static void find_slopes(int count, const int *row) {
    int entries = choices / 4;
    FOR(i, 0, count) if (on_rows[row[i]]) entries += by_row.first[row[i] + 1] - by_row.first[row[i]];
    if (entries < (double)by_row.first[rows] * now.opens / decisions) {
        CLEAR(slope, choices);
        FOR(i, 0, count) if (on_rows[row[i]]) add_row(slope, on_rows[row[i]], row[i]);
    } else {
        EACH_OPEN(d) EACH_LIVE(j, d) slope[j] = priced(j);
    }
}

static void set_key(int j) {
    int old = now.key[owner[j]];
    if (old == j) return;
    add_choice(now.room, 1, old), add_choice(now.room, -1, j);
    now.keyed += gain[j] - gain[old];
    now.key[owner[j]] = j;
}

static int best_allowed(int d) {
    int best = -1;
    EACH_ALLOWED(j, d) if (best < 0 || now.reduced[j] > now.reduced[best]) best = j;
    if (best < 0) __builtin_trap();
    return best;
}

static void forbid(int j) {
    now.count[owner[j]] -= is_allowed(j);
    now.allowed[j >> 6] &= ~(1ull << (j & 63));
}

static void close_settled(void) {
    int kept = 0;
    EACH_OPEN(d) if (now.count[d] > 1 || now.extras[d]) now.open[kept++] = d;
    now.opens = kept;
}

// Forbid each choice that would by itself lower L by more than the gap.
static void forbid_losers(double gap) {
    EACH_OPEN(d) {
        double worst = now.reduced[best_allowed(d)] - gap;
        if (is_whole[d]) EACH_ALLOWED(j, d) if (now.reduced[j] < worst) forbid(j);
        if (!now.extras[d] && !is_allowed(now.key[d])) set_key(best_allowed(d));
    }
    work += 10 * now.opens;
    close_settled();
}

// What the next best choice of a decision gives up against the best.
static double least_loss(int d) {
    int best = best_allowed(d);
    double loss = INFINITY;
    EACH_ALLOWED(j, d) if (j != best) loss = least(loss, now.reduced[best] - now.reduced[j]);
    return loss;
}

// Changes of key leave rounding errors in `room`, which this clears.
static void renew_room(void) {
    COPY(now.room, side, rows);
    now.keyed = 0;
    FOR(d, 0, decisions) add_choice(now.room, -1, now.key[d]), now.keyed += gain[now.key[d]];
}

// L under prices on some rows, with an allowance for rounding; and the live choices' reduced gains.
static double bound_under(int count, const int *row, const double *price, double *reduced) {
    double total = now.keyed, size = fabs(total);
    FOR(i, 0, count) {
        on_rows[row[i]] = price[i], total += price[i] * now.room[row[i]];
        size += fabs(price[i]) * (fabs(side[row[i]]) + fabs(now.room[row[i]]));
    }
    find_slopes(count, row);
    EACH_OPEN(d) {
        double best = -INFINITY;
        EACH_LIVE(j, d) {
            reduced[j] = gain[j] - slope[j];
            if (is_allowed(j)) best = most(best, reduced[j]);
        }
        total += best - reduced[now.key[d]], size += fabs(best);
    }
    FOR(i, 0, count) on_rows[row[i]] = 0;
    return total + 1e-13 * size;
}

// L at the present prices. It also renews the reduced gains.
static double dual_bound(void) {
    FOR(i, 0, now.size) if (!is_equality[now.tight[i]]) now.price[i] = most(now.price[i], 0);
    return bound_under(now.size, now.tight, now.price, now.reduced);
}

// Make a row tight, with its slack basic for now.
static int grow(int row) {
    int last = now.size++;
    double *added = line(&now, last);
    add_row(on_choices, 1, row), CLEAR(added, last);
    FOR(p, 0, last) {
        int j = now.basic[p];
        double entry = on_choices[j] - on_choices[now.key[owner[j]]];
        if (entry) add_multiple(added, -entry, line(&now, p), last);
        line(&now, p)[last] = 0;
    }
    EACH(e, by_row, row) on_choices[by_row.index[e]] = 0;
    added[last] = 1;
    now.tight[last] = row, now.place[row] = last, now.basic[last] = choices + row;
    now.price[last] = 0;
    return last;
}

// Drop the tight row at `i`, whose slack has become basic at `p`.
static void shrink(int p, int i) {
    int last = --now.size;
    now.place[now.tight[last]] = i, now.place[now.tight[i]] = -1;
    now.tight[i] = now.tight[last], now.price[i] = now.price[last], now.basic[p] = now.basic[last];
    if (p != last) COPY(line(&now, p), line(&now, last), last + 1);
    FOR(q, 0, last) line(&now, q)[i] = line(&now, q)[last];
}

// `direction` becomes the inverse times a column: a choice less its key, or a tight row's slack.
static void express(int j) {
    CLEAR(direction, now.size);
    if (j >= choices) {
        FOR(p, 0, now.size) direction[p] = line(&now, p)[now.place[j - choices]];
        return;
    }
    FOR(part, 0, 2) EACH(e, by_choice, part ? now.key[owner[j]] : j) {
        int i = now.place[by_choice.index[e]];
        double entry = part ? -by_choice.value[e] : by_choice.value[e];
        if (i >= 0) FOR(p, 0, now.size) direction[p] += line(&now, p)[i] * entry;
    }
}

// Put the column that was last expressed in the place of the basic one at `p`.
static void pivot(int p, int j) {
    double *pivotal = line(&now, p), scale = 1 / direction[p];
    FOR(i, 0, now.size) pivotal[i] *= scale;
    FOR(q, 0, now.size) if (q != p && fabs(direction[q]) > 1e-14) {
        add_multiple(line(&now, q), -direction[q], pivotal, now.size);
        work += now.size / 2;
    }
    if (now.basic[p] < choices) now.extras[owner[now.basic[p]]]--;
    if (j < choices) now.extras[owner[j]]++;
    now.basic[p] = j;
}

// Exchange the basic choice at `p` with its key.
static void swap_key(int p) {
    int j = now.basic[p], d = owner[j];
    FOR(i, 0, now.size) line(&now, p)[i] *= -1;
    FOR(q, 0, now.size) if (q != p && owner[now.basic[q]] == d)
        add_multiple(line(&now, p), -1, line(&now, q), now.size);
    now.basic[p] = now.key[d];
    now.reduced[j] = now.reduced[now.key[d]];  // that of a forbidden choice has not been kept
    set_key(j);
}

// Start from the given tight rows and basic choices with their keys; or from none if they fail.
static void install(int size, const unsigned short *tight, const unsigned short *basic,
                    const unsigned short *keys) {
    FOR(i, 0, now.size) now.place[now.tight[i]] = -1;
    CLEAR(now.extras, decisions);
    now.size = size;
    FOR(i, 0, size) {
        now.tight[i] = tight[i], now.place[tight[i]] = i, now.basic[i] = choices + tight[i];
        CLEAR(line(&now, i), size), line(&now, i)[i] = 1;
        set_key(keys[i]);
    }
    FOR(b, 0, size) {
        int best = -1;
        express(basic[b]);
        FOR(p, 0, size) if (now.basic[p] >= choices && fabs(direction[p]) > SMALLEST_PIVOT)
            if (best < 0 || fabs(direction[p]) > fabs(direction[best])) best = p;
        if (best < 0) return install(0, 0, 0, 0);
        pivot(best, basic[b]);
    }
    CLEAR(now.price, size);
    FOR(p, 0, size) {
        int j = now.basic[p];
        add_multiple(now.price, gain[j] - gain[now.key[owner[j]]], line(&now, p), size);
    }
    now.opens = 0;
    FOR(d, 0, decisions) {
        if (now.count[d] > 1 || now.extras[d]) now.open[now.opens++] = d;
        else if (!is_allowed(now.key[d])) set_key(best_allowed(d));
    }
    dual_bound();
    EACH_OPEN(d) if (!now.extras[d]) set_key(best_allowed(d));
    work += 4 * size * size + 3 * decisions;
}

// Begin with no rows, given the gains and `first`.
static void allow_all(void) {
    first[decisions] = choices, by_row.first[0] = now.size = now.keyed = 0;
    CLEAR(now.allowed, words);
    FOR(d, 0, decisions) {
        FOR(j, first[d], first[d + 1]) owner[j] = d, now.allowed[j >> 6] |= 1ull << (j & 63);
        now.key[d] = first[d], now.count[d] = first[d + 1] - first[d], now.keyed += gain[first[d]];
    }
    index_by_choice(), install(0, 0, 0, 0);
}
