// Branch and bound. A node that is small enough is enumerated rather than split.
//
// Among many open decisions a dive is too slow to reach a plan. So now and then there is a *plunge*: a
// dive from a copy of the best node, among just the decisions nearest to changing, that opens no node.

#pragma once
#include "covers.h"
#include "enumeration.h"
#include "nodes.h"
#include "splits.h"

enum { MOST_ROOT_WORK = 20000000, ENUMERATION_WORK = 1000000, PLUNGING_DECISIONS = 100 };

static double patience, plunge_work;
static double small_size;  // it grows while enumerations end in time, and shrinks when one does not

// The node in hand.
static enum { NONE, TO_SOLVE, BEING_ENUMERATED, TO_SPLIT } stage;
static int split, *last_offer, is_plunge;
static double node_bound, node_size, mass, enumeration_ends;

static void new_tree(void) {
    NEW(last_offer, decisions);
    stage = NONE, small_size = 20, is_plunge = plunge_work = 0;
}

static void set_aside(void) {
    if (stage != NONE && !is_plunge) {
        Node *node = push(node_bound);
        node->split = split, node->mass = mass;
    }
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
    if (is_plunge) return apply(which);
    int d = owner[which / 2];
    Node *other = push(node_bound);
    FOR(j, first[d], first[d + 1])
        if ((j > which / 2) != (which & 1)) other->allowed[j >> 6] &= ~(1ull << (j & 63));
    other->split = teaches ? which ^ 1 : -1, other->mass = 1 - mass;
    split = teaches ? which : -1;
    apply(which);
}

// How many choices a node allows, beyond one for each decision.
static int open_at(const Node *node) {
    int count = -decisions;
    FOR(w, 0, words) count += __builtin_popcountll(node->allowed[w]);
    return count;
}

// Settle all but the decisions that lose least for their size by changing.
static void keep_nearest(void) {
    int count = 0;
    EACH_OPEN(d) if (is_whole[d] && !now.extras[d])
        ranked[count++] = (Ranked){.rank = least_loss(d) / (root_bulk[d] + 1e-300), .decision = d};
    if (count <= PLUNGING_DECISIONS) return;
    sort_ranked(count);
    FOR(at, PLUNGING_DECISIONS, count) EACH_ALLOWED(j, ranked[at].decision)
        if (j != now.key[owner[j]]) forbid(j);
    close_settled();
}

static int take_node(double floor) {
    while (open_nodes) {
        Entry entry = pop();
        if (entry.bound <= floor) continue;
        resume(entry.node);
        node_bound = entry.bound, split = entry.node->split, mass = entry.node->mass, offered = 0;
        return stage = TO_SOLVE;
    }
    return 0;
}

// Plunges may take a quarter of the work.
static int take_node_or_plunge(double floor) {
    is_plunge = open_nodes && !depth_first && heap[0].bound > floor && 4 * plunge_work < work &&
                open_at(heap[0].node) > 5 * PLUNGING_DECISIONS;
    if (!is_plunge) return take_node(floor);
    resume(heap[0].node), node_bound = heap[0].bound, split = -1, offered = 0;
    return stage = TO_SOLVE;
}

// Solve the node in hand, and drop it if it is at the floor. `bound` is that of its own prices.
static Result bound_node(double floor, double *bound) {
    Result result = solve(floor, 200 + 20 * (now.size + (now.size ? 0 : rows)), bound);
    if (split >= 0 && result < UNFINISHED) learn(split, node_bound - most(*bound, floor), mass);
    node_bound = least(*bound, node_bound), split = -1, stage = node_bound > floor ? TO_SOLVE : NONE;
    return result;
}

// The choices that are not the best, each counted by how much of the gap it would leave.
static double size_of_node(double gap) {
    double size = 0;
    EACH_OPEN(d) if (is_whole[d]) {
        double best = now.reduced[best_allowed(d)];
        EACH_ALLOWED(j, d) {
            double left = 1 - (best - now.reduced[j]) / gap;
            size += left * left;
        }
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
    double bound;
    int may_enumerate = stage == TO_SOLVE;
    Result result = bound_node(floor, &bound);
    if (stage == NONE) return PAUSED;
    if (result != OPTIMAL) return install(0, 0, 0, 0), offer_node(solution);
    forbid_losers(bound - floor);
    if (is_plunge) keep_nearest();
    if (open_nodes && !offered && !is_plunge && !depth_first && !crowded() &&
        heap[0].bound - node_bound > patience * (heap[0].bound - floor)) {
        set_aside();
    } else if (may_enumerate && (node_size = size_of_node(bound - floor)) < small_size) {
        stage = BEING_ENUMERATED, enumeration_ends = work + ENUMERATION_WORK;
        begin_enumeration(floor);
    } else {
        int which = by_bulk || is_plunge ? bulkiest_split(floor, &mass)
                                         : choose_split(node_bound, floor, until, &mass);
        if (which < 0) return offer_node(solution);
        branch(which, 1), offered = 0;
    }
    return PAUSED;
}

// Go on until the work reaches `until`. FOUND leaves the columns of a whole plan in `solution`.
static Pause continue_tree(double floor, double until, double *solution) {
    while (work < until) {
        double before = work;
        if (stage == NONE && !take_node_or_plunge(floor)) return FINISHED;
        Pause pause = (stage == BEING_ENUMERATED ? enumerate_node : solve_node)(floor, until, solution);
        plunge_work += is_plunge * (work - before);
        if (pause == FOUND) return FOUND;
    }
    return PAUSED;
}
