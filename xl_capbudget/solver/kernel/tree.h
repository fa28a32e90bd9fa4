// Branch and bound. A node that is small enough is enumerated rather than split.

#pragma once
#include "covers.h"
#include "enumeration.h"
#include "nodes.h"
#include "splits.h"

enum { MOST_ROOT_WORK = 20000000, ENUMERATION_WORK = 1000000 };

static double patience;
static double small_size;  // it grows while enumerations end in time, and shrinks when one does not

// The node in hand.
static enum { NONE, TO_SOLVE, BEING_ENUMERATED, TO_SPLIT } stage;
static int split, *last_offer;
static double node_bound, node_size, mass, enumeration_ends;

static void new_tree(void) { NEW(last_offer, decisions), stage = NONE, small_size = 20; }

static void set_aside(void) {
    if (stage != NONE) push(node_bound);
    stage = NONE;
}

static int is_last_offer(void) {
    FOR(d, 0, decisions) if (is_whole[d] && heaviest(d) != last_offer[d]) return 0;
    return 1;
}

// Solve the root, with rounds of cuts for as long as they lower its bound. False if it is not solved.
static int cut_root(double *bound, double floor, int rounds) {
    int own_rows = rows, idle = 0;
    FOR(round, 0, rounds + 1) {
        double lower;
        Result result = solve(floor, 200 + 20 * rows, &lower);
        if (result >= UNFINISHED && !round) return 0;
        idle = round && *bound - lower < 0.003 * least(*bound - floor, likely_gap) ? idle + 1 : 0;
        *bound = least(*bound, lower);
        if (result != OPTIMAL) return install(0, 0, 0, 0), 1;
        forbid_losers(lower - floor), spread_weights(1), drop_slack_rows(own_rows);
        int before = rows;
        if (round < rounds && idle < 3 && work < MOST_ROOT_WORK) separate(own_rows);
        index_by_choice();
        if (rows == before) break;
    }
    return 1;
}

// Keep the other side of a split for later, and go on with this side.
static void branch(int which, int teaches) {
    int d = owner[which / 2];
    Node *other = push(node_bound);
    FOR(j, first[d], first[d + 1])
        if ((j > which / 2) != (which & 1)) other->allowed[j >> 6] &= ~(1ull << (j & 63));
    other->split = teaches ? which ^ 1 : -1, other->mass = 1 - mass;
    split = teaches ? which : -1;
    apply(which);
}

static int take_next(double floor) {
    while (open_nodes) {
        Entry entry = pop();
        if (entry.bound <= floor) continue;
        resume(entry.node);
        node_bound = entry.bound, split = entry.node->split, mass = entry.node->mass, offered = 0;
        return stage = TO_SOLVE;
    }
    return 0;
}

// The choices that are not the best, each counted by how much of the gap it would leave.
static double size_of_node(double gap) {
    double size = 0;
    EACH_OPEN(d) if (is_whole[d]) {
        double best = now.reduced[best_allowed(d)];
        EACH_ALLOWED(j, d) size += (1 - (best - now.reduced[j]) / gap) * (1 - (best - now.reduced[j]) / gap);
        size--;
    }
    work += 10 * now.opens;
    return size;
}

static Pause enumerate_node(double floor, double until, double *solution) {
    Pause pause = continue_enumeration(floor, least(until, enumeration_ends), solution);
    if (pause == FINISHED) {
        stage = NONE;
        if (node_size > 0.8 * small_size && enumeration_ends - work > ENUMERATION_WORK / 2) small_size *= 1.03;
    } else if (pause == PAUSED && work >= enumeration_ends) {
        stage = TO_SPLIT, offered = 0, small_size = least(0.9 * small_size, node_size);
    }
    return pause;
}

// The solution is whole. Offer it; and if that changes nothing, look at the other plans of the node.
static Pause offer_node(double *solution) {
    int which;
    spread_weights(1);
    if (!offered || !is_last_offer()) {
        FOR(d, 0, decisions) last_offer[d] = heaviest(d);
        give_columns(solution), offered = 1;
        return FOUND;
    }
    if ((which = any_split()) >= 0) branch(which, 0);
    else leave_behind(node_bound), stage = NONE;
    return PAUSED;
}

static Pause solve_node(double floor, double until, double *solution) {
    double bound, parent = node_bound;
    int may_enumerate = stage == TO_SOLVE;
    Result result = solve(floor, 200 + 20 * (now.size + (now.size ? 0 : rows)), &bound);
    node_bound = least(bound, node_bound);
    if (split >= 0 && result < UNFINISHED) learn(split, parent - most(bound, floor), mass);
    split = -1, stage = node_bound > floor ? TO_SOLVE : NONE;
    if (stage == NONE) return PAUSED;
    if (result != OPTIMAL) return install(0, 0, 0, 0), offer_node(solution);
    forbid_losers(bound - floor);
    if (open_nodes && !offered && !depth_first && !crowded() &&
        heap[0].bound - node_bound > patience * (heap[0].bound - floor)) {
        set_aside();
    } else if (may_enumerate && (node_size = size_of_node(bound - floor)) < small_size) {
        stage = BEING_ENUMERATED, enumeration_ends = work + ENUMERATION_WORK;
        begin_enumeration(floor);
    } else {
        int which = by_bulk ? bulkiest_split(floor, &mass) : choose_split(node_bound, floor, until, &mass);
        if (which < 0) return offer_node(solution);
        branch(which, 1), offered = 0;
    }
    return PAUSED;
}

// Go on until the work reaches `until`. FOUND leaves the columns of a whole plan in `solution`.
static Pause continue_tree(double floor, double until, double *solution) {
    while (work < until) {
        if (stage == NONE && !take_next(floor)) return FINISHED;
        if ((stage == BEING_ENUMERATED ? enumerate_node : solve_node)(floor, until, solution) == FOUND)
            return FOUND;
    }
    return PAUSED;
}
