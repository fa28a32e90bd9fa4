// Enumeration of the whole decisions that are open in the present basis, depth first.
//
// Under any prices, each choice lowers L by a fixed step. So a partial plan carries its margin over
// the floor under a few dozen sets of prices, one in each lane of a vector, and is dropped when one
// is negative. That is a thousandth of the work of a solve. Only a whole plan, or a partial one that
// has proved costly, is solved, and its prices take the lane that has been of least use.

#pragma once
#include "program.h"
#include "ranking.h"

enum { LANES = 32, PARTS = LANES / 4, COSTLY_VISITS = 3000 };

typedef enum { FINISHED, PAUSED, FOUND } Pause;
typedef float Floats __attribute__((vector_size(16)));
typedef int Ints __attribute__((vector_size(16)));
typedef union { Floats part[PARTS]; float lane[LANES]; } Lanes;
typedef struct { int size, *tight; double *price, ceiling, use; } Prices;

static Prices pool[LANES];  // the first are those of `start`
static int pooled;
static Basis start;
static double lanes_floor, *lane_reduced, *bulk;

// The decision at a depth has the choices `option[first_option[depth]]` onward, best first.
static int depths, *first_option, *option;
static Lanes *steps;

// The partial plan in hand. By depth: its option, its margins, and the visits when it got there.
static int depth, *taken, solved_depth;
static Lanes *margins;
static double *entered, visits, offered_bound;

static void new_enumeration(void) {
    FOR(k, 0, LANES) NEW(pool[k].tight, widest), NEW(pool[k].price, widest), pool[k].use = 0;
    NEW(bulk, choices), NEW(lane_reduced, choices), NEW(option, choices), NEW(steps, choices);
    NEW(first_option, decisions + 1), NEW(taken, decisions + 1), NEW(entered, decisions + 1);
    NEW(margins, decisions + 1), new_basis(&start);
    pooled = 1, depth = -1;
}

// A lane's margins down to the present depth, with an allowance for their single precision.
static void fill_margins(int k) {
    double margin = pool[k].ceiling - lanes_floor;
    margins[0].lane[k] = least(margin + 2e-7 * (depths + 1) * fabs(margin), 1e30);
    if (margin > 1e29) FOR(o, 0, first_option[depths]) steps[o].lane[k] = 0;
    FOR(at, 0, depth) margins[at + 1].lane[k] = margins[at].lane[k] + steps[taken[at]].lane[k];
}

static void fill_lane(int k) {
    Prices *own = pool + k;
    own->ceiling = bound_under(own->size, own->tight, own->price, lane_reduced);
    FOR(at, 0, depths) {
        double best = -INFINITY;
        FOR(o, first_option[at], first_option[at + 1]) best = most(best, lane_reduced[option[o]]);
        FOR(o, first_option[at], first_option[at + 1]) steps[o].lane[k] = lane_reduced[option[o]] - best;
    }
    fill_margins(k);
    work += 10 * first_option[depths];
}

static void keep_prices(int k) {
    pool[k].size = now.size;
    COPY(pool[k].tight, now.tight, now.size), COPY(pool[k].price, now.price, now.size);
}

// A lane that is empty, or else the least useful. It starts with the usual credit.
static int free_lane(void) {
    int k = 1;
    double usual = 0;
    if (pooled < LANES) k = pooled++;
    else FOR(other, 2, LANES) if (pool[other].use < pool[k].use) k = other;
    FOR(other, 0, pooled) usual += (pool[other].use *= 0.9) / pooled;
    pool[k].use = usual + 1;
    return k;
}

static void credit(const Lanes *margin) {
    int count = 0;
    FOR(k, 0, pooled) count += margin->lane[k] < 0;
    FOR(k, 0, pooled) if (margin->lane[k] < 0) pool[k].use += 1.0 / count;
}

// How far a choice is from another, with each row weighted by `on_rows`. `slack` is 0 around it.
static double distance(int j, int other) {
    double squares = 0;
    add_choice(slack, 1, j), add_choice(slack, -1, other);
    FOR(part, 0, 2) EACH(e, by_choice, part ? other : j) {
        int row = by_choice.index[e];
        squares += on_rows[row] * slack[row] * slack[row], slack[row] = 0;
    }
    return __builtin_sqrt(squares);
}

// The weightiest decisions come first, so that the small ones are left to make up for them. Weight is
// the loss of the next best choice, and the most that any choice moves the rows that have had a price.
static void rank_decisions(void) {
    double losses = 1e-9, bulks = 1e-9;
    FOR(k, 0, pooled) {
        double norm = 1e-300;
        FOR(i, 0, pool[k].size) norm += fabs(pool[k].price[i]);
        FOR(i, 0, pool[k].size) on_rows[pool[k].tight[i]] += fabs(pool[k].price[i]) / norm;
    }
    CLEAR(slack, rows), depths = 0;
    EACH_OPEN(d) if (is_whole[d] && now.count[d] > 1) {
        int best = best_allowed(d);
        bulk[d] = 0;
        EACH_ALLOWED(j, d) if (j != best) {
            double moved = distance(j, best);
            bulk[d] = most(bulk[d], moved), bulks += moved, losses += now.reduced[best] - now.reduced[j];
        }
        ranked[depths++].decision = d;
    }
    CLEAR(on_rows, rows);
    FOR(at, 0, depths) {
        int d = ranked[at].decision;
        ranked[at].rank = -least_loss(d) - 2 * losses / bulks * bulk[d];
    }
    sort_ranked(depths);
}

static void begin_enumeration(double floor) {
    int options = 0;
    copy_basis(&start, &now), keep_prices(0), rank_decisions();
    FOR(at, 0, depths) {
        first_option[at] = options;
        EACH_ALLOWED(j, ranked[at].decision) {
            int o = options++;
            for (; o > first_option[at] && now.reduced[option[o - 1]] < now.reduced[j]; o--)
                option[o] = option[o - 1];
            option[o] = j;
        }
    }
    first_option[depths] = options;
    depth = solved_depth = offered = 0, taken[0] = -1, visits = entered[0] = 0, lanes_floor = floor;
    CLEAR(steps, options), CLEAR(margins, 1);
    FOR(k, 0, pooled) fill_lane(k);
}

// Try up to so many choices. It stops sooner at a whole plan, or with a depth of -1 at the end.
static void walk(int most_visits) {
    int at = depth, count = 0, shallowest = solved_depth;
    for (; at >= 0 && at < depths && count < most_visits; count++) {
        int o = ++taken[at];
        if (o == first_option[at + 1]) {
            if (--at < shallowest) shallowest = at;
            continue;
        }
        Ints signs = {0};
#pragma unroll
        for (int p = 0; p < PARTS; p++)
            signs |= (Ints)(margins[at + 1].part[p] = margins[at].part[p] + steps[o].part[p]);
        if (!__builtin_wasm_bitmask_i32x4(signs))
            at++, taken[at] = first_option[at] - 1, entered[at] = visits + count;
        else if (count % 64 == 63) credit(margins + at + 1);
    }
    depth = at, solved_depth = shallowest, visits += count, work += 8 * count;
}

// Solve the partial plan down to some depth, pool its prices, and return its bound. If that is above
// the floor, `solution` takes its columns. Prices prune more the further the solve goes past the floor.
static double solve_partial(int down_to, double *solution) {
    FOR(at, 0, down_to) {
        FOR(o, first_option[at], first_option[at + 1]) if (o != taken[at]) forbid(option[o]);
        if (!now.extras[owner[option[taken[at]]]]) set_key(option[taken[at]]);
    }
    close_settled();
    double bound, far_below = lanes_floor - 3 * fabs(pool[0].ceiling - lanes_floor);
    Result result = solve(far_below, 200 + 20 * (now.size + (now.size ? 0 : rows)), &bound);
    int k = free_lane();
    keep_prices(k);
    if (solution && bound > lanes_floor) {
        if (result != OPTIMAL) install(0, 0, 0, 0);
        give_columns(solution);
    }
    go_back_to(&start), fill_lane(k);
    return bound;
}

// Solve the first unsolved partial plan on the path if it has been costly; or one further down that
// has been nearly as costly, since that is the likelier to be dropped.
static void solve_if_costly(void) {
    int at = solved_depth + 1;
    if (at > depth || visits - entered[at] < COSTLY_VISITS) return;
    for (double cost = visits - entered[at]; at < depth && visits - entered[at + 1] > 0.7 * cost;) at++;
    solve_partial(solved_depth = at, 0);
}

// Go on until the work reaches `until`. FOUND leaves the columns of a whole plan in `solution`.
static Pause continue_enumeration(double floor, double until, double *solution) {
    if (floor > lanes_floor) {
        lanes_floor = floor;
        FOR(k, 0, pooled) fill_margins(k);
    }
    while (depth >= 0) {
        if (work >= until) return PAUSED;
        walk(COSTLY_VISITS / 4);
        if (depth < depths) {
            solve_if_costly();
        } else if (!offered && (offered_bound = solve_partial(depths, solution)) > lanes_floor) {
            offered = 1;
            return FOUND;
        } else {
            if (offered) leave_behind(offered_bound);
            offered = 0, depth--, solved_depth = least(solved_depth, depth);
        }
    }
    return FINISHED;
}
