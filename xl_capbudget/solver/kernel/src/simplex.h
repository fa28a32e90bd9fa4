// The dual simplex method, with steepest-edge pricing and a long-step ratio test. Each step lowers
// the Lagrangian bound L.

#pragma once
#include "inverse.h"

static const double PRIMAL_TOLERANCE = 1e-9;
// Added to each ratio's numerator, so that of two that tie the one with the larger pivot is lower.
static const double TIE_BREAK = 1e-11;

// Set the weights of the basic choices, and return the value of the solution.
static double compute_primal(Lp *lp) {
    Basis *basis = &lp->basis;
    const double *gain = lp->program.gain;
    int size = basis->tight.count;
    double *room = lp->tight_room;
    FOR (i, 0, size) {
        room[i] = basis->room[basis->tight.row[i]].value;
    }
    double value = basis->key_gain.value;
    FOR (p, 0, size) {
        int j = basis->basic[p];
        basis->primal[p] = dot(inverse_line(lp, p), room, size);
        value += basis->primal[p] * (gain[j] - gain[key_beside(lp, j)]);
    }
    lp->work += size * size / 2;
    return value;
}

// Set `lp->key_weight` for the decisions of the working basis.
static void weigh_keys(Lp *lp) {
    const Basis *basis = &lp->basis;
    const int *decision_of = lp->program.decision_of;
    FOR (p, 0, basis->tight.count) {
        lp->key_weight[decision_of[basis->basic[p]]] = 1;
    }
    FOR (p, 0, basis->tight.count) {
        lp->key_weight[decision_of[basis->basic[p]]] -= basis->primal[p];
    }
}

// How far a variable is out of bounds. It must not be negative, and may have to be 0.
static double infeasibility(double value, bool may_be_positive) {
    return may_be_positive ? -value : fabs(value);
}

// The place of the choice whose weight is most out of bounds, for the length of its line of the
// inverse (dual steepest edge); or -1. If that choice is a key, it first becomes a basic one.
static int most_infeasible_choice(Lp *lp) {
    Basis *basis = &lp->basis;
    int size = basis->tight.count;
    int best = -1;
    bool best_is_key = false;
    double best_score = 0;
    weigh_keys(lp);
    FOR (p, 0, size) {
        int j = basis->basic[p];
        int d = lp->program.decision_of[j];
        double of_choice = infeasibility(basis->primal[p], is_allowed(lp, j));
        double of_key = infeasibility(lp->key_weight[d], is_allowed(lp, basis->key[d]));
        double worse = max(of_choice, of_key);
        if (worse <= PRIMAL_TOLERANCE) {
            continue;
        }
        const double *line = inverse_line(lp, p);
        double score = worse * worse / (dot(line, line, size) + 1e-12);
        if (score > best_score) {
            best_score = score;
            best = p;
            best_is_key = of_key > of_choice;
        }
    }
    if (best_is_key) {
        basis->primal[best] = lp->key_weight[lp->program.decision_of[basis->basic[best]]];
        exchange_with_key(lp, best);
    }
    return best;
}

// Add the most violated row to the working basis, and return the place of its slack; or -1.
static int most_violated_row(Lp *lp) {
    Basis *basis = &lp->basis;
    const Program *program = &lp->program;
    double *slack = lp->slack;
    FOR (row, 0, program->rows) {
        slack[row] = basis->room[row].value;
    }
    FOR (p, 0, basis->tight.count) {
        int j = basis->basic[p];
        scatter(lp, slack, -basis->primal[p], &program->by_choice, j);
        scatter(lp, slack, basis->primal[p], &program->by_choice, key_beside(lp, j));
    }
    int best = -1;
    double worst = PRIMAL_TOLERANCE;
    FOR (row, 0, program->rows) {
        double violation = infeasibility(slack[row], !program->is_equality[row]);
        if (violation > worst && basis->place[row] < 0) {
            worst = violation;
            best = row;
        }
    }
    lp->work += 2 * program->rows;
    if (best < 0) {
        return -1;
    }
    basis->primal[basis->tight.count] = slack[best];
    return add_tight_row(lp, best);
}

// The place of the variable that is to leave the basis; -1 if the solution is feasible.
static int choose_leaving(Lp *lp) {
    int p = most_infeasible_choice(lp);
    return p >= 0 ? p : most_violated_row(lp);
}

// As the prices move by a step of 1, each reduced gain falls by `lp->priced`. Set a decision's next
// breakpoint, and return whether it has one within a step of `limit`.
static inline bool find_breakpoint(Lp *lp, int d, double limit) {
    const double *reduced_gain = lp->basis.reduced_gain;
    const double *priced = lp->priced;
    int key = lp->basis.key[d];
    int soonest = -1;
    double steepest = 0;
    EACH_CHOICE (j, &lp->program, d) {
        double rate = priced[key] - priced[j];
        double lead = max(reduced_gain[key] - reduced_gain[j], 0) + TIE_BREAK;
        // One branch for the three tests, since most choices fail and none is predictable.
        if (!((rate > SMALLEST_PIVOT) & (lead <= limit * rate) & is_allowed(lp, j))) {
            continue;
        }
        double step = lead / rate;
        if (step < limit || (soonest >= 0 && rate > steepest)) {
            limit = step;
            soonest = j;
            steepest = rate;
        }
    }
    lp->breakpoint[d] = (Breakpoint){limit, soonest};
    return soonest >= 0;
}

// Restore a heap of `count` breakpoints, soonest first, whose entry at `at` may be too high up.
static void sift_breakpoint(Lp *lp, int at, int count) {
    int *heap = lp->breakpoint_heap;
    const Breakpoint *breakpoint = lp->breakpoint;
    int d = heap[at];
    while (2 * at + 1 < count) {
        int child = 2 * at + 1;
        child +=
            child + 1 < count && breakpoint[heap[child + 1]].step < breakpoint[heap[child]].step;
        if (breakpoint[heap[child]].step >= breakpoint[d].step) {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = d;
}

// The first breakpoint that cannot be passed: a price falls to 0, or a decision in the working
// basis gains a basic choice. Its `choice` may be a slack, or -1. Also sets `lp->priced`.
static Breakpoint first_hard_breakpoint(Lp *lp, int leaving_at, double sign) {
    const double *line = inverse_line(lp, leaving_at);
    const Basis *basis = &lp->basis;
    const Prices *tight = &basis->tight;
    Breakpoint first = {INFINITY, -1};
    FOR (i, 0, tight->count) {
        double rate = -sign * line[i];
        lp->by_row[tight->row[i]] = fabs(rate) > NEGLIGIBLE ? -rate : 0;
        if (rate > SMALLEST_PIVOT && !lp->program.is_equality[tight->row[i]]) {
            double step = (max(tight->price[i], 0) + TIE_BREAK) / rate;
            if (step < first.step) {
                first = (Breakpoint){step, lp->program.choices + tight->row[i]};
            }
        }
    }
    price_choices(lp, tight, false);
    FOR (i, 0, tight->count) {
        lp->by_row[tight->row[i]] = 0;
    }
    // A choice that stays basic keeps level with its key. Rounding must not make it enter again.
    FOR (p, 0, tight->count) {
        if (p != leaving_at) {
            lp->priced[basis->basic[p]] = lp->priced[key_beside(lp, basis->basic[p])];
        }
    }
    FOR (p, 0, tight->count) {
        if (is_slack(lp, basis->basic[p])) {
            continue;
        }
        int d = lp->program.decision_of[basis->basic[p]];
        if (find_breakpoint(lp, d, first.step)) {
            first = lp->breakpoint[d];
        }
    }
    return first;
}

// The long-step ratio test, for the variable that leaves at `p`: pass breakpoints, changing keys,
// for as long as L still falls. Returns the variable that enters, and sets the step in the prices.
// If L falls for ever it returns -1, with a step that lowers L by `enough`.
static int choose_entering(Lp *lp, int p, double sign, double enough, double *step) {
    const Basis *basis = &lp->basis;
    const double *line = inverse_line(lp, p);
    const double *priced = lp->priced;
    Breakpoint hard = first_hard_breakpoint(lp, p, sign);
    int *heap = lp->breakpoint_heap;
    int count = 0;
    EACH_OPEN (d, lp) {
        if (!basis->basic_count[d] && find_breakpoint(lp, d, hard.step)) {
            heap[count++] = d;
        }
    }
    lp->work += 12 * basis->open_count;
    for (int at = count / 2 - 1; at >= 0; at--) {
        sift_breakpoint(lp, at, count);
    }

    int entering = hard.choice;
    double descent = fabs(basis->primal[p]);  // how fast L falls
    double passed = 0;
    while (count) {
        int d = heap[0];
        Breakpoint next = lp->breakpoint[d];
        double descent_after = descent - (priced[basis->key[d]] - priced[next.choice]);
        if (descent_after <= PRIMAL_TOLERANCE) {
            entering = next.choice;
            break;
        }
        descent = descent_after;
        passed = next.step;
        set_key(lp, next.choice);
        if (!find_breakpoint(lp, d, hard.step)) {
            heap[0] = heap[--count];
        }
        sift_breakpoint(lp, 0, count);
    }

    if (entering < 0) {
        *step = passed + enough / descent;
    } else if (is_slack(lp, entering)) {
        int i = basis->place[entering - lp->program.choices];
        *step = max(basis->tight.price[i], 0) / (-sign * line[i]);
    } else {
        int key = key_beside(lp, entering);
        double lead = max(basis->reduced_gain[key] - basis->reduced_gain[entering], 0);
        *step = lead / (priced[key] - priced[entering]);
    }
    return entering;
}

// Pivot out the variable at `p`. False if none can enter, which leaves the prices far along a ray.
static bool take_step(Lp *lp, int p, double above_cutoff) {
    Basis *basis = &lp->basis;
    int leaving = basis->basic[p];
    double sign = basis->primal[p] < 0 ? 1 : -1;
    double step;
    int entering = choose_entering(lp, p, sign, 2 * (max(above_cutoff, 0) + 1), &step);
    add_multiple(basis->tight.price, sign * step, inverse_line(lp, p), basis->tight.count);
    if (entering < 0) {
        return false;
    }
    double *restrict reduced_gain = basis->reduced_gain;
    const double *restrict priced = lp->priced;
    EACH_OPEN (d, lp) {
        EACH_CHOICE (j, &lp->program, d) {
            reduced_gain[j] -= step * priced[j];
        }
    }
    ftran(lp, entering);
    pivot(lp, p, entering);
    if (is_slack(lp, entering)) {
        remove_tight_row(lp, entering - lp->program.choices, p);
    }
    if (!is_slack(lp, leaving)) {
        replace_forbidden_key(lp, lp->program.decision_of[leaving]);
    }
    return true;
}

typedef enum {
    OPTIMAL,      // only then are the weights a solution
    CUT_OFF,      // the bound is at the cutoff or below it
    INTERRUPTED,  // by `lp->most_work`; the same call again goes on from there
    FAILED,       // out of steps, or of room in the basis, or defeated by rounding
} LpStatus;

typedef struct {
    LpStatus status;  // after CUT_OFF or FAILED, start again or restore a saved basis
    double bound;     // valid whatever the status
} LpResult;

static LpResult conclude(Lp *lp, LpStatus status, double cutoff) {
    double bound = dual_bound(lp);
    status = bound <= cutoff ? CUT_OFF : status;
    if (status != INTERRUPTED) {
        lp->steps = 0;
    }
    if (status == OPTIMAL) {
        CHECKED(check_basis(lp));
    }
    return (LpResult){status, bound};
}

static LpResult solve_lp(Lp *lp, double cutoff, int most_steps) {
    for (; lp->steps < most_steps; lp->steps++) {
        if (lp->work >= lp->most_work) {
            return conclude(lp, INTERRUPTED, cutoff);
        }
        double value = compute_primal(lp);
        if (value <= cutoff) {
            double bound = dual_bound(lp);
            if (bound <= cutoff) {
                lp->steps = 0;
                return (LpResult){CUT_OFF, bound};
            }
        }
        if (!__builtin_isfinite(value) || lp->basis.tight.count + 1 >= lp->most_size) {
            break;
        }
        int p = choose_leaving(lp);
        if (p < 0) {
            return conclude(lp, OPTIMAL, cutoff);
        }
        if (!take_step(lp, p, value - cutoff)) {
            break;
        }
    }
    return conclude(lp, FAILED, cutoff);
}

// More steps than a solve from scratch should ever need.
static int steps_from_scratch(const Lp *lp) {
    return 200 + 20 * lp->program.rows;
}

// The same for a solve from the present basis.
static int steps_from_here(const Lp *lp) {
    int size = lp->basis.tight.count;
    return size && !lp->steps ? 200 + 20 * size : steps_from_scratch(lp);
}
