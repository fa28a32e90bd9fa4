// A bound for every choice at once: on the plans that make it.
//
// Every plan above the floor is in some leaf of a tree. The leaf's prices bound it by L less the loss
// of any one of its choices. So the highest such figure over all leaves bounds a choice, and it falls
// as the tree grows. This tree grows best first, and looks for no plan.

#pragma once
#include "tree.h"

static double *choice_bound;

static void new_leaves(void) {
    NEW(choice_bound, choices);
    FOR(j, 0, choices) choice_bound[j] = -INFINITY;
}

static void note_leaf(double bound) {
    FOR(d, 0, decisions) {
        double best = now.reduced[best_allowed(d)];
        EACH_ALLOWED(j, d) {
            double own = now.count[d] > 1 ? bound - (best - now.reduced[j]) : bound;
            choice_bound[j] = most(choice_bound[j], least(own, node_bound));
        }
    }
    work += 4 * choices;
}

// Split the best nodes, or else close them as leaves, until the work reaches `until`.
static Pause continue_leaves(double floor, double until, int splits) {
    while (work < until) {
        if (!take_node(floor)) return FINISHED;
        double bound;
        int which = -1;
        Result result = bound_node(floor, &bound);
        if (stage == NONE) continue;
        if (splits && result == OPTIMAL) {
            forbid_losers(bound - floor);
            which = choose_split(node_bound, floor, until, &mass);
        }
        if (which < 0) note_leaf(bound);
        else branch(which, 1), set_aside();
        stage = NONE;
    }
    return PAUSED;
}
