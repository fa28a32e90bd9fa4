// Enumeration of the whole program in passes, each down to a lower floor than the last.
//
// A pass costs a few times as much as the one before, so little is wasted. In return the first plan
// that is found is nearly the best, and a search that is cut short has still lowered the bound.
//
// The caller takes long to value a plan, so the best few are held back for a while, and then offered
// best first. The floor rises to any plan that loses its place. If the caller's floor does not get as
// high, because those held were overvalued, another pass follows that holds none back.

#pragma once
#include "enumeration.h"

enum { FIRST_DECISIONS = 16, SLIGHT_WORK = 200000, WORK_OF_A_FIND = 100000 };
enum { MOST_HELD = 4, HOLDING_WORK = 1000000 };

typedef struct { double bound, *columns; } Held;

static Basis root;
static double searched_above;  // no plan above this is left to be found
static double pass_floor, pass_began;
static int passes, finds, overshot;

static Held held[MOST_HELD + 1];  // best first
static int helds, holds_back, is_offering;
static double dropped, held_since;

static void new_passes(void) {
    FOR(at, 0, MOST_HELD + 1) NEW(held[at].columns, columns);
    new_basis(&root);
    searched_above = INFINITY, passes = overshot = helds = is_offering = 0;
}

// The loss that puts a few decisions in doubt.
static double first_reach(void) {
    int count = 0;
    EACH_OPEN(d) if (is_whole[d] && now.count[d] > 1) ranked[count++].rank = least_loss(d);
    sort_ranked(count);
    return count > FIRST_DECISIONS ? ranked[FIRST_DECISIONS].rank : INFINITY;
}

static double next_floor(double bound, double floor) {
    if (overshot) return (floor + searched_above) / 2;
    double reach = most(passes ? 0 : first_reach(), 1e-8 * (bound - floor));
    if (passes) reach = most(reach, (bound - searched_above) * (work - pass_began < SLIGHT_WORK ? 2 : 1.3));
    return 1.15 * reach < bound - floor ? bound - reach : floor;
}

// False if there is no need of one, or if the root cannot be solved.
static int begin_pass(double floor) {
    double bound;
    holds_back = passes ? holds_back && (overshot || dropped <= floor) : all_whole;
    if (passes) go_back_to(&root);
    Result result = solve(floor, 200 + 20 * rows, &bound);
    searched_above = least(searched_above, bound);
    if (result != OPTIMAL || searched_above <= floor) return 0;
    forbid_losers(bound - floor), copy_basis(&root, &now);
    pass_floor = next_floor(bound, floor), pass_began = work, dropped = -INFINITY;
    passes++, finds = overshot = 0;
    forbid_losers(bound - pass_floor), begin_enumeration(pass_floor);
    return 1;
}

static void hold(const double *solution, double bound) {
    if (!helds) held_since = work;
    int at = helds++;
    Held added = {bound, held[at].columns};
    COPY(added.columns, solution, columns);
    for (; at && held[at - 1].bound < bound; at--) held[at] = held[at - 1];
    held[at] = added;
    if (helds > MOST_HELD) dropped = most(dropped, held[--helds].bound);
}

// Put the next held plan in `solution`, unless none is above the floor.
static int offer_held(double floor, double *solution) {
    if (is_offering > helds || held[is_offering - 1].bound <= floor) return is_offering = helds = 0;
    COPY(solution, held[is_offering - 1].columns, columns);
    return is_offering++;
}

// A pass that spends its work on ever slightly better plans went too low, and gives way to a higher one.
static int has_overshot(double floor) {
    return depth >= 0 && floor > pass_floor && finds > 2 * MOST_HELD &&
           finds * WORK_OF_A_FIND > work - pass_began;
}

// Go on until the work reaches `until`. FOUND leaves the columns of a whole plan in `solution`.
static Pause continue_passes(double floor, double until, double *solution) {
    while (!is_offering || !offer_held(floor, solution)) {
        if (!helds && has_overshot(floor)) depth = -1, overshot = 1;
        if (searched_above <= floor || (depth < 0 && !begin_pass(floor))) {
            if (searched_above <= floor) searched_above = -INFINITY;
            return FINISHED;
        }
        double pause_at = helds ? least(until, held_since + HOLDING_WORK) : until;
        Pause pause = continue_enumeration(most(floor, dropped), pause_at, solution);
        finds += pause == FOUND;
        if (pause == FINISHED) searched_above = least(searched_above, lanes_floor);
        if (pause == FOUND && holds_back) hold(solution, offered_bound);
        else if (helds) is_offering = 1;
        else if (pause != FINISHED) return pause;
    }
    return FOUND;
}
