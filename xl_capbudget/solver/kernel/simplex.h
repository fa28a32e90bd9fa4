// The steps of the dual simplex method.

#pragma once
#include "basis.h"

static const double INFEASIBILITY = 1e-9, TIE = 1e-11;

// Work out the basic weights, and return the value of the solution.
static double weigh(void) {
    double value = now.keyed;
    FOR(i, 0, now.size) spare[i] = now.room[now.tight[i]];
    FOR(p, 0, now.size) {
        const double *own = line(&now, p);
        double even = 0, odd = 0;
        int j = now.basic[p], i = 0;
        for (; i + 1 < now.size; i += 2) even += own[i] * spare[i], odd += own[i + 1] * spare[i + 1];
        now.weight[p] = even + odd + (i < now.size ? own[i] * spare[i] : 0);
        value += now.weight[p] * (gain[j] - gain[now.key[owner[j]]]);
    }
    work += now.size * now.size / 2;
    return value;
}

static double key_weight(int d, int p) {
    if (now.extras[d] == 1) return 1 - now.weight[p];
    double weight = 1;
    FOR(q, 0, now.size) if (owner[now.basic[q]] == d) weight -= now.weight[q];
    return weight;
}

static double excess(double value, int may_be_positive) {
    return may_be_positive ? -value : fabs(value);
}

// Make the worst infeasibility that of a basic column, and return its place; -1 if there is none.
// Weights come first, each measured against its line of the inverse (steepest edge).
static int leaving(void) {
    int best = -1, is_key = 0;
    double worst = 0;
    FOR(p, 0, now.size) {
        int j = now.basic[p], d = owner[j];
        double own = excess(now.weight[p], is_allowed(j));
        double of_key = excess(key_weight(d, p), is_allowed(now.key[d])), norm = 1e-12;
        if (most(own, of_key) <= INFEASIBILITY) continue;
        FOR(i, 0, now.size) norm += line(&now, p)[i] * line(&now, p)[i];
        double score = most(own, of_key) * most(own, of_key) / norm;
        if (score > worst) worst = score, best = p, is_key = of_key > own;
    }
    if (best >= 0) {
        if (is_key) now.weight[best] = key_weight(owner[now.basic[best]], best), swap_key(best);
        return best;
    }
    COPY(slack, now.room, rows);
    FOR(p, 0, now.size) {
        add_choice(slack, -now.weight[p], now.basic[p]);
        add_choice(slack, now.weight[p], now.key[owner[now.basic[p]]]);
    }
    worst = INFEASIBILITY;
    FOR(row, 0, rows) if (now.place[row] < 0 && excess(slack[row], !is_equality[row]) > worst)
        worst = excess(slack[row], !is_equality[row]), best = row;
    work += 2 * rows;
    if (best < 0) return -1;
    now.weight[now.size] = slack[best];
    return grow(best);
}

// As the prices move, each reduced gain falls by `slope` a unit. Does a key lose its lead before `stop`?
static inline int find_breakpoint(int d, double stop) {
    int key = now.key[d], soonest = -1;
    double steepest = 0;
    FOR(j, first[d], first[d + 1]) {
        double rate = slope[key] - slope[j], lead = most(now.reduced[key] - now.reduced[j], 0) + TIE;
        if (!((rate > SMALLEST_PIVOT) & (lead <= stop * rate) & is_allowed(j))) continue;
        double at = lead / rate;
        if (at < stop || (soonest >= 0 && rate > steepest)) stop = at, soonest = j, steepest = rate;
    }
    due[d] = stop, next[d] = soonest;
    return soonest >= 0;
}

// Keep the first `count` of `waiting` a heap, soonest first, whose entry at `at` may be too high up.
static void sift(int at, int count) {
    int d = waiting[at];
    for (int child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && due[waiting[child + 1]] < due[waiting[child]];
        if (due[waiting[child]] >= due[d]) break;
        waiting[at] = waiting[child];
    }
    waiting[at] = d;
}

// The long-step ratio test: pass breakpoints, changing keys, for as long as L still falls.
// Returns the column that enters; or -1 if L falls for ever, with a `step` that lowers it by `enough`.
static int entering(int p, double sign, double enough, double *step) {
    const double *own = line(&now, p);
    double falls = fabs(now.weight[p]), stop = INFINITY, passed = 0;
    int column = -1, count = 0;
    FOR(i, 0, now.size) {
        double rate = -sign * own[i];
        on_rows[now.tight[i]] = -rate;
        if (rate > SMALLEST_PIVOT && !is_equality[now.tight[i]]) {
            double at = (most(now.price[i], 0) + TIE) / rate;
            if (at < stop) stop = at, column = choices + now.tight[i];
        }
    }
    find_slopes(now.size, now.tight);
    FOR(q, 0, now.size) if (now.basic[q] < choices) {
        int d = owner[now.basic[q]];
        if (find_breakpoint(d, stop)) stop = due[d], column = next[d];
    }
    EACH_OPEN(d) if (!now.extras[d] && find_breakpoint(d, stop)) waiting[count++] = d;
    FOR(i, 0, now.size) on_rows[now.tight[i]] = 0;
    work += 12 * now.opens;
    for (int at = count / 2; at--;) sift(at, count);
    while (count) {
        int d = waiting[0], j = next[d];
        double left = falls - (slope[now.key[d]] - slope[j]);
        if (left <= INFEASIBILITY) {
            stop = due[d], column = j;
            break;
        }
        falls = left, passed = due[d];
        set_key(j);
        if (!find_breakpoint(d, stop)) waiting[0] = waiting[--count];
        sift(0, count);
    }
    if (column < 0) *step = passed + enough / falls;
    else if (column >= choices) {
        int i = now.place[column - choices];
        *step = most(now.price[i], 0) / (-sign * own[i]);
    } else {
        int key = now.key[owner[column]];
        *step = most(now.reduced[key] - now.reduced[column], 0) / (slope[key] - slope[column]);
    }
    return column;
}

typedef enum { OPTIMAL, CUT_OFF, UNFINISHED, STUCK } Result;

// Take up to so many steps. `bound` is valid whatever the result; only OPTIMAL has true weights,
// and only that and UNFINISHED leave a basis.
static Result solve(double floor, int steps, double *bound) {
    for (; steps; steps--) {
        double value = weigh(), length;
        if (value <= floor && (*bound = dual_bound()) <= floor) return CUT_OFF;
        if (now.size + 1 >= widest) break;
        int p = leaving();
        if (p < 0) return (*bound = dual_bound()) <= floor ? CUT_OFF : OPTIMAL;
        double sign = now.weight[p] < 0 ? 1 : -1;
        int left = now.basic[p], j = entering(p, sign, 2 * (most(value - floor, 0) + 1), &length);
        add_multiple(now.price, sign * length, line(&now, p), now.size);
        if (j < 0) break;
        EACH_OPEN(d) FOR(c, first[d], first[d + 1]) now.reduced[c] -= length * slope[c];
        express(j), pivot(p, j);
        if (j >= choices) shrink(p, now.place[j - choices]);
        if (left < choices && !now.extras[owner[left]] && !is_allowed(now.key[owner[left]]))
            set_key(best_allowed(owner[left]));
    }
    return (*bound = dual_bound()) <= floor ? CUT_OFF : steps ? STUCK : UNFINISHED;
}
