// Lifted cover inequalities: cuts that hold because a row's choices come whole.
//
// Hold each decision of a row at a *reference* choice, the lightest that has weight. If some split
// decisions cannot then all take their heaviest such choice, they are a cover: all but one may.
// The other decisions are then freed one at a time. Each choice gets the largest whole coefficient
// that keeps the cut true, which a table of the least load for each left-hand side gives exactly.

#pragma once
#include "program.h"
#include "ranking.h"

enum { MOST_TOTAL = 300 };
static const double ROUNDING = 1e-9, LEAST_EFFICACY = 0.03;

static char *is_member;
static int *coefficient;

// The least load at which the freed decisions reach a total of `lowest + z` or more, for z < totals.
static double load[MOST_TOTAL], next_load[MOST_TOTAL];
static int lowest, totals;

static void new_covers(void) {
    NEW(is_member, decisions), NEW(coefficient, choices), CLEAR(is_member, decisions);
}

static double extra_load(const Ranked *member, int j) {
    return on_choices[j] - on_choices[member->reference];
}

static int highest_total(double room) {
    int z = totals - 1;
    while (z > 0 && load[z] > room) z--;
    return lowest + z;
}

// Add a decision, whose coefficients are set, to the table. Fails if that grows too long.
static int free_decision(const Ranked *member) {
    int low = 0, high = 0;
    EACH_ALLOWED(j, member->decision) low = least(low, coefficient[j]), high = most(high, coefficient[j]);
    if (totals + high - low > MOST_TOTAL) return 0;
    FOR(z, 0, totals + high - low) next_load[z] = INFINITY;
    EACH_ALLOWED(j, member->decision) FOR(z, 0, totals + coefficient[j] - low) {
        int before = z + low - coefficient[j];
        next_load[z] = least(next_load[z], load[before < 0 ? 0 : before] + extra_load(member, j));
    }
    totals += high - low, lowest += low;
    FOR(z, 0, totals) load[z] = next_load[z];
    work += 8 * totals + 30;
    return 1;
}

// Split decisions come first, heaviest use first; then those that could shed load; then the rest.
// Among the last two, whichever is nearest to changing comes first, and gets the best coefficients.
static Ranked member_of(int d) {
    Ranked member = {0, d, -1, -1};
    double lightest = INFINITY, loss = INFINITY, used = 0;
    EACH_ALLOWED(j, d) {
        lightest = least(lightest, on_choices[j]);
        if (weights[j] <= WHOLE) continue;
        if (member.reference < 0 || on_choices[j] < on_choices[member.reference]) member.reference = j;
        if (member.heavy < 0 || on_choices[j] > on_choices[member.heavy]) member.heavy = j;
    }
    int sheds = lightest < on_choices[member.reference];
    EACH_ALLOWED(j, d) {
        if (on_choices[j] >= on_choices[member.heavy]) used += weights[j];
        if (sheds ? extra_load(&member, j) < 0 : extra_load(&member, j) > 0)
            loss = least(loss, (now.reduced[member.reference] - now.reduced[j]) / fabs(extra_load(&member, j)));
    }
    loss = least(most(loss, 0), 1e12);
    member.rank = extra_load(&member, member.heavy) > 0 ? -used : !sheds + 1 - 1 / (1 + loss);
    return member;
}

// List a row's whole decisions, and return the room that their references leave.
static double gather(int row, int *count) {
    double room = side[row] + ROUNDING * (1 + fabs(side[row]));
    EACH(e, by_row, row) {
        int d = owner[by_row.index[e]];
        if (is_member[d]) continue;
        is_member[d] = 1;
        if (is_whole[d]) ranked[*count] = member_of(d), room -= on_choices[ranked[(*count)++].reference];
        else room -= least(on_choices[first[d]], on_choices[first[d] + 1]);
    }
    EACH(e, by_row, row) is_member[owner[by_row.index[e]]] = 0;
    return room;
}

// Append the cut of a row's members, if the weights break it by enough.
static void lift(int count, double room) {
    int cover = 0, end = by_row.first[rows];
    double over = -room, activity = 0, norm = 0;
    for (; cover < count && ranked[cover].rank < 0 && over <= 0; cover++)
        over += extra_load(ranked + cover, ranked[cover].heavy);
    if (room < 0 || over <= 0) return;
    int limit = 0;
    lowest = load[0] = 0, totals = 1;
    FOR(m, 0, count) {
        const Ranked *member = ranked + m;
        int d = member->decision;
        EACH_ALLOWED(j, d) {
            if (m < cover) coefficient[j] = on_choices[j] >= on_choices[member->heavy];
            else coefficient[j] = limit - highest_total(room - extra_load(member, j));
            if (j == member->reference) coefficient[j] = 0;
        }
        if (!free_decision(member)) return;
        if (m == cover - 1) limit = highest_total(room);
        EACH_ALLOWED(j, d) if (coefficient[j]) {
            if (end == most_entries) return;
            by_row.index[end] = j, by_row.value[end++] = coefficient[j];
            activity += coefficient[j] * weights[j];
        }
        int largest = 0;
        EACH_ALLOWED(j, d) largest = most(largest, coefficient[j] * coefficient[j]);
        norm += largest;
    }
    if (activity - limit > LEAST_EFFICACY * __builtin_sqrt(norm) && rows < most_rows) end_row(end, limit, 0);
}

// Cut the present weights, from the first rows.
static void separate(int own_rows) {
    FOR(row, 0, own_rows) {
        int count = 0;
        add_row(on_choices, 1, row);
        double room = gather(row, &count);
        sort_ranked(count), lift(count, room);
        EACH(e, by_row, row) on_choices[by_row.index[e]] = 0;
    }
}
