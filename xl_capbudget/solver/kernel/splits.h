// A split parts a decision's choices, which stand in order, into the earlier and the later. It is
// chosen by pseudo-costs, which trial solves teach until they are reliable.

#pragma once
#include "enumeration.h"

enum { TRIAL_STEPS = 25, FREE_TRIAL_WORK = 10000000 };

static double *lost, *trials;  // by split and side: bound lost for each unit of weight, and how often
static double all_lost, all_trials, trial_work;
static Basis saved;
static double *root_bulk;
static int reliable, by_bulk;
static double likely_gap;  // a fall counts for no more, however poor the floor

static void new_splits(void) {
    NEW(lost, 2 * choices), NEW(trials, 2 * choices), new_basis(&saved), NEW(root_bulk, decisions);
    CLEAR(lost, 2 * choices), CLEAR(trials, 2 * choices);
    all_lost = all_trials = trial_work = 0;
}

// A split is named `2 j + side`: side 0 forbids the choices up to j, and side 1 those after it.
static void apply(int which) {
    int j = which / 2, d = owner[j];
    FOR(other, which & 1 ? j + 1 : first[d], which & 1 ? first[d + 1] : j + 1) forbid(other);
    if (!now.extras[d]) set_key(best_allowed(d));
}

static void learn(int which, double fall, double weight) {
    fall = least(most(fall, 0), likely_gap);
    lost[which] += fall / weight, trials[which]++;
    all_lost += fall / weight, all_trials++;
}

static double expected_fall(int which, double weight) {
    return weight * (trials[which] ? lost[which] / trials[which] : (all_lost + 1e-9) / (all_trials + 1));
}

// Each split gets one. Further trials may take only half of the work.
static int deserves_trial(int which) {
    return trials[which] < reliable && (!trials[which] || 2 * trial_work < work + FREE_TRIAL_WORK);
}

static double try_split(int which, double floor) {
    double bound, before = work;
    apply(which), solve(floor, TRIAL_STEPS, &bound), go_back_to(&saved);
    trial_work += work - before;
    return most(bound, floor);
}

// The choice after which to split a decision: that at the mean of its weight, or -1 if it is whole.
// Where the choices are rising quantities, that is the quantity rounded down.
static int middle(int d, double *before) {
    double mean = 0, so_far = 0;
    int best = -1, after = now.count[d];
    FOR(j, first[d], first[d + 1]) mean += weights[j] * (j - first[d]);
    EACH_ALLOWED(j, d) {
        so_far += weights[j];
        if (!--after) break;  // each side must keep a choice
        if (least(so_far, 1 - so_far) > WHOLE && (best < 0 || j - first[d] <= mean + WHOLE))
            best = j, *before = so_far;
    }
    return best;
}

// The best split, on its more promising side, with `mass` the weight it forbids; -1 if all is whole.
static int choose_split(double bound, double floor, double until, double *mass) {
    int best = -1, is_saved = 0;
    floor = most(floor, bound - likely_gap);
    double top = -1, tiny = 1e-3 * (bound - floor), before;
    spread_weights(0);
    EACH_OPEN(d) if (now.extras[d] && is_whole[d] && now.count[d] > 1) {
        int j = middle(d, &before);
        if (j < 0) continue;
        double forbidden[2] = {before, 1 - before}, fall[2];
        FOR(s, 0, 2) {
            fall[s] = least(expected_fall(2 * j + s, forbidden[s]), bound - floor);
            if (!deserves_trial(2 * j + s) || work > until) continue;
            if (!is_saved++) copy_basis(&saved, &now);
            fall[s] = bound - try_split(2 * j + s, floor);
            learn(2 * j + s, fall[s], forbidden[s]);
        }
        double score = most(fall[0], tiny) * most(fall[1], tiny);
        int s = fall[1] < fall[0];
        if (score > top) top = score, best = 2 * j + s, *mass = forbidden[s];
    }
    return best;
}

// For a dive: the large decisions go first, so that the small ones are left to make up for them.
static int bulkiest_split(double floor, double *mass) {
    int best = -1;
    double top = -1, before;
    spread_weights(0);
    EACH_OPEN(d) if (now.extras[d] && is_whole[d] && now.count[d] > 1) {
        int j = middle(d, &before);
        if (j >= 0 && root_bulk[d] > top) top = root_bulk[d], best = j, *mass = before;
    }
    if (best < 0) return -1;
    copy_basis(&saved, &now);
    int s = try_split(2 * best + 1, floor) > try_split(2 * best, floor);
    if (s) *mass = 1 - *mass;
    return 2 * best + s;
}

static int heaviest(int d) {
    int best = -1;
    EACH_ALLOWED(j, d) if (best < 0 || weights[j] > weights[best]) best = j;
    return best;
}

// A split of some open decision that keeps its heaviest choice; -1 if every whole one is settled.
static int any_split(void) {
    FOR(d, 0, decisions) if (is_whole[d] && now.count[d] > 1) {
        int kept = heaviest(d);
        FOR(j, first[d], kept) if (is_allowed(j)) return 2 * j;
        return 2 * kept + 1;
    }
    return -1;
}
