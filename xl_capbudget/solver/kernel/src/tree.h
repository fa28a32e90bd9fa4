// Branch and cut. A node that is small enough is enumerated rather than split.
//
// Among many open decisions a dive is too slow to reach a plan. So now and then there is a
// *plunge*: a dive from a copy of the best node, among just the decisions nearest to changing, that
// opens no node.

#pragma once
#include "branching.h"
#include "cliques.h"
#include "lifting.h"
#include "enumeration.h"

enum {
    MOST_ROOT_WORK = 200000000,  // after which no round of cuts is begun
    IDLE_ROUNDS = 3,             // of cuts that hardly lower the bound, after which they end
    ENUMERATION_WORK = 1000000,  // for one node, after which it is split instead
    PLUNGING_DECISIONS = 100,
};

typedef enum { NO_NODE, TO_SOLVE, BEING_ENUMERATED, TO_SPLIT } Stage;

typedef struct {
    Lp *lp;
    Caller *caller;
    Enumeration *enumeration;
    NodeQueue queue;
    Branching branching;
    Lifting lifting;
    Cliques cliques;

    // The share of the gap that a dive may lose before the best node is taken up. Above 1, the
    // search is depth first.
    double patience;
    bool dives_by_bulk;      // the largest decisions first: see `order_decisions`
    double enumerable_size;  // it grows while enumerations end in time, and shrinks otherwise
    bool plunges;
    double plunge_work;

    // The node in hand, whose choices and basis are those of `lp`.
    Stage stage;
    double bound;
    Branch branch;
    bool is_plunge;
    double size;  // see `node_size`
    double enumeration_ends;

    int *last_offer;  // by decision: its choice in the solution that was last offered
    Ranked *ranked;   // scratch
} Tree;

static void new_tree(Tree *tree, Arena *arena, const Sizes *sizes, double most_bytes) {
    new_node_queue(&tree->queue, arena, tree->lp, most_bytes);
    new_branching(&tree->branching, arena, tree->lp);
    new_lifting(&tree->lifting, arena, sizes);
    new_cliques(&tree->cliques, arena, sizes);
    NEW(arena, tree->last_offer, sizes->decisions);
    NEW(arena, tree->ranked, sizes->decisions);
    tree->enumerable_size = 20;
    tree->plunge_work = 0;
    tree->stage = NO_NODE;
    tree->is_plunge = false;
}

// A bound on the plans that are still to be searched.
static double tree_bound(const Tree *tree) {
    return max(highest_bound(&tree->queue), tree->stage == NO_NODE ? -INFINITY : tree->bound);
}

// ---- The root

// Add rounds of cuts to a solved root for as long as they lower its bound. Returns the bound.
static double cut_root(Tree *tree, LpResult root, double bound, double cutoff, int rounds) {
    Lp *lp = tree->lp;
    int own_rows = lp->program.rows;
    int idle = 0;
    bound = min(bound, root.bound);
    for (int round = 0; root.status == OPTIMAL; round++) {
        fix_by_reduced_gain(lp, root.bound, cutoff);
        expand_weights(lp);
        drop_slack_cuts(lp, own_rows);
        int rows_before = lp->program.rows;
        if (round < rounds && idle < IDLE_ROUNDS && lp->work < MOST_ROOT_WORK) {
            separate_cliques(&tree->cliques, lp, own_rows);
            separate_lifted_facets(&tree->lifting, lp, own_rows);
        }
        index_rows(lp);
        if (lp->program.rows == rows_before) {
            return bound;
        }
        root = solve_lp(lp, cutoff, steps_from_scratch(lp));
        double worthwhile = 0.003 * min(bound - cutoff, tree->branching.likely_gap);
        idle = bound - root.bound < worthwhile ? idle + 1 : 0;
        bound = min(bound, root.bound);
    }
    cold_start(lp);
    return bound;
}

// Solve and cut the root, given a bound on it, and open it. A tree that `is_empty` opens nothing,
// and waits for another's nodes. Nor is the root opened if the status is INTERRUPTED or FAILED.
static LpStatus open_tree(Tree *tree, double bound, double cutoff, int rounds, bool is_empty) {
    Lp *lp = tree->lp;
    if (!fits_in_nodes(&lp->program)) {
        return FAILED;
    }
    LpResult root = solve_lp(lp, cutoff, steps_from_scratch(lp));
    if (root.status == INTERRUPTED || root.status == FAILED) {
        return root.status;
    }
    lp->most_work = max(lp->most_work, lp->work + MOST_ROOT_WORK);
    bound = cut_root(tree, root, bound, cutoff, rounds);
    order_decisions(tree->enumeration, lp);
    COPY(tree->branching.bulk, tree->enumeration->bulk, lp->program.decisions);
    if (!is_empty) {
        push_node(&tree->queue, lp, bound, NO_BRANCH);
    }
    return root.status;
}

// ---- Taking up nodes, and putting them back

static void take_up(Tree *tree, QueueEntry entry, Branch branch) {
    load_node(&tree->queue, tree->lp, entry.node);
    tree->stage = TO_SOLVE;
    tree->bound = entry.bound;
    tree->branch = branch;
    tree->caller->has_seen_plan = false;
}

// Take up the first open node that is above the cutoff. False if there is none.
static bool take_node(Tree *tree, double cutoff) {
    while (tree->queue.count) {
        QueueEntry entry = pop_node(&tree->queue);
        if (entry.bound > cutoff) {
            take_up(tree, entry, entry.node->branch);
            return true;
        }
    }
    return false;
}

// How many choices a node allows, beyond one for each decision.
static int spare_choices(const Lp *lp, const Node *node) {
    int count = -lp->program.decisions;
    FOR (word, 0, lp->words) {
        count += __builtin_popcountll(node->allowed[word]);
    }
    return count;
}

// As `take_node`, or begin a plunge. Plunges may take a quarter of the work.
static bool take_node_or_plunge(Tree *tree, double cutoff) {
    const NodeQueue *queue = &tree->queue;
    tree->is_plunge = tree->plunges && queue->count && queue->heap[0].bound > cutoff &&
                      4 * tree->plunge_work < tree->lp->work &&
                      spare_choices(tree->lp, queue->heap[0].node) > 5 * PLUNGING_DECISIONS;
    if (!tree->is_plunge) {
        return take_node(tree, cutoff);
    }
    take_up(tree, queue->heap[0], NO_BRANCH);
    return true;
}

// Put the node in hand back among the open ones.
static void set_aside(Tree *tree) {
    if (tree->stage != NO_NODE && !tree->is_plunge) {
        push_node(&tree->queue, tree->lp, tree->bound, tree->branch);
    }
    tree->stage = NO_NODE;
}

// Go on down a branch, and open its sibling. A branch that forbids only unused choices leaves the
// solution as it is, so it is not recorded for the pseudo-costs.
static void descend(Tree *tree, Branch branch) {
    Lp *lp = tree->lp;
    if (!tree->is_plunge) {
        Branch other = sibling(branch);
        bool teaches = branch.mass > 0;
        Node *node = push_node(&tree->queue, lp, tree->bound, teaches ? other : NO_BRANCH);
        EACH_CHOICE (j, &lp->program, decision_split_by(lp, branch)) {
            if (forbids(other, j)) {
                clear_bit(node->allowed, j);
            }
        }
        tree->branch = teaches ? branch : NO_BRANCH;
    }
    apply_branch(lp, branch);
}

// ---- Working on the node in hand

// Solve it, and prune it if its bound is at the cutoff. The result's bound is that of its own
// prices, which may be above the one that it inherited.
static LpResult bound_node(Tree *tree, double cutoff) {
    LpResult result = solve_lp(tree->lp, cutoff, steps_from_here(tree->lp));
    if (tree->branch.id >= 0 && (result.status == OPTIMAL || result.status == CUT_OFF)) {
        learn_fall(&tree->branching, tree->branch, tree->bound - max(result.bound, cutoff));
    }
    tree->branch = NO_BRANCH;
    tree->bound = min(result.bound, tree->bound);
    tree->stage = tree->bound > cutoff ? TO_SOLVE : NO_NODE;
    return result;
}

// For a plunge: settle all but the decisions that lose least, for their bulk, by changing.
static void settle_all_but_nearest(Tree *tree) {
    Lp *lp = tree->lp;
    int count = 0;
    EACH_OPEN (d, lp) {
        if (lp->program.is_whole[d] && !lp->basis.basic_count[d]) {
            double rate = least_loss(lp, d) / (tree->branching.bulk[d] + 1e-300);
            tree->ranked[count++] = (Ranked){rate, d};
        }
    }
    if (count <= PLUNGING_DECISIONS) {
        return;
    }
    sort_ranked(lp, tree->ranked, count);
    FOR (at, PLUNGING_DECISIONS, count) {
        int d = tree->ranked[at].decision;
        EACH_ALLOWED (j, lp, d) {
            if (j != lp->basis.key[d]) {
                forbid(lp, j);
            }
        }
    }
    close_settled(lp);
}

// How hard it is to enumerate: the choices that are not the best of their decisions, each counted
// by how much of the gap it would leave.
static double node_size(Lp *lp, double gap) {
    const double *reduced_gain = lp->basis.reduced_gain;
    double size = 0;
    EACH_OPEN (d, lp) {
        if (!lp->program.is_whole[d]) {
            continue;
        }
        double best = reduced_gain[best_allowed(lp, d)];
        EACH_ALLOWED (j, lp, d) {
            double left = 1 - (best - reduced_gain[j]) / gap;
            size += left * left;
        }
        size--;
    }
    lp->work += 10 * lp->basis.open_count;
    return size;
}

// Whether it has fallen so far behind the best open node that it should wait.
static bool has_fallen_behind(const Tree *tree, double cutoff) {
    const NodeQueue *queue = &tree->queue;
    if (!queue->count || queue->depth_first || is_crowded(queue)) {
        return false;
    }
    double best = queue->heap[0].bound;
    return !tree->is_plunge && !tree->caller->has_seen_plan &&
           best - tree->bound > tree->patience * (best - cutoff);
}

static Pause enumerate_node(Tree *tree, double cutoff, double until, double *solution) {
    Lp *lp = tree->lp;
    double pause_at = min(until, tree->enumeration_ends);
    Pause pause =
        continue_enumeration(tree->enumeration, lp, tree->caller, cutoff, pause_at, solution);
    if (pause == FINISHED) {
        tree->stage = NO_NODE;
        bool was_quick = tree->enumeration_ends - lp->work > ENUMERATION_WORK / 2;
        if (was_quick && tree->size > 0.8 * tree->enumerable_size) {
            tree->enumerable_size *= 1.03;
        }
    } else if (pause == PAUSED && lp->work >= tree->enumeration_ends) {
        tree->stage = TO_SPLIT;
        tree->caller->has_seen_plan = false;
        tree->enumerable_size = min(0.9 * tree->enumerable_size, tree->size);
    }
    return pause;
}

static bool is_last_offer(const Tree *tree) {
    const Lp *lp = tree->lp;
    FOR (d, 0, lp->program.decisions) {
        if (lp->program.is_whole[d] && heaviest_choice(lp, d) != tree->last_offer[d]) {
            return false;
        }
    }
    return true;
}

// Its solution is whole. Offer that; or, if the caller has seen it, look at the node's other plans.
static Pause offer_node(Tree *tree, double *solution) {
    Lp *lp = tree->lp;
    expand_weights(lp);
    if (!tree->caller->has_seen_plan || !is_last_offer(tree)) {
        FOR (d, 0, lp->program.decisions) {
            tree->last_offer[d] = heaviest_choice(lp, d);
        }
        write_columns(tree->caller, lp, solution);
        tree->caller->has_seen_plan = true;
        return FOUND;
    }
    Branch branch = branch_on_whole_solution(lp);
    if (branch.id >= 0) {
        descend(tree, branch);
    } else {
        leave_behind(tree->caller, tree->bound);
        tree->stage = NO_NODE;
    }
    return PAUSED;
}

// Solve it; then prune it, set it aside, begin to enumerate it, branch, or offer its solution.
static Pause solve_node(Tree *tree, double cutoff, double until, double *solution) {
    Lp *lp = tree->lp;
    bool may_enumerate = tree->stage == TO_SOLVE;
    LpResult result = bound_node(tree, cutoff);
    if (tree->stage == NO_NODE || result.status == INTERRUPTED) {
        return PAUSED;
    }
    if (result.status == FAILED) {
        cold_start(lp);
        return offer_node(tree, solution);
    }
    fix_by_reduced_gain(lp, result.bound, cutoff);
    if (tree->is_plunge) {
        settle_all_but_nearest(tree);
    }
    if (has_fallen_behind(tree, cutoff)) {
        set_aside(tree);
        return PAUSED;
    }
    if (may_enumerate) {
        tree->size = node_size(lp, result.bound - cutoff);
        if (tree->size < tree->enumerable_size) {
            tree->stage = BEING_ENUMERATED;
            tree->enumeration_ends = lp->work + ENUMERATION_WORK;
            begin_enumeration(tree->enumeration, lp, tree->caller, cutoff);
            return PAUSED;
        }
    }
    Branch branch = tree->dives_by_bulk || tree->is_plunge
                        ? choose_diving_branch(&tree->branching, lp, cutoff)
                        : choose_branch(&tree->branching, lp, tree->bound, cutoff, until);
    if (branch.id < 0) {
        return offer_node(tree, solution);
    }
    descend(tree, branch);
    tree->caller->has_seen_plan = false;
    return PAUSED;
}

// Go on until the work reaches `until`. FOUND leaves the columns of a whole plan in `solution`.
static Pause continue_tree(Tree *tree, double cutoff, double until, double *solution) {
    Lp *lp = tree->lp;
    while (lp->work < until) {
        double work_before = lp->work;
        if (tree->stage == NO_NODE && !take_node_or_plunge(tree, cutoff)) {
            return FINISHED;
        }
        Pause pause = tree->stage == BEING_ENUMERATED
                          ? enumerate_node(tree, cutoff, until, solution)
                          : solve_node(tree, cutoff, until, solution);
        if (tree->is_plunge) {
            tree->plunge_work += lp->work - work_before;
        }
        if (pause == FOUND) {
            return FOUND;
        }
    }
    return PAUSED;
}
