// Branch and bound over the choices of decisions. It knows nothing of the model: each whole
// solution goes back to the caller, who values it, and may add cuts before the search goes on.
//
// A split parts a decision's choices, which stand in order, into the earlier and the later. It is
// chosen by pseudo-costs, which trial solves teach until they are reliable. All numbers pass
// through one buffer of doubles.

#include "covers.h"
#include "nodes.h"

enum { TRIAL_STEPS = 25, FREE_TRIAL_WORK = 10000000, MOST_ROOT_WORK = 20000000, SHARED_DOUBLES = 1 << 19 };
typedef enum { FINISHED, PAUSED, FOUND } Pause;

static double *buffer;
static double *lost, *trials;  // by split and side: bound lost for each unit of weight, and how often
static double all_lost, all_trials, trial_work;
static Basis saved;
static int all_whole, reliable;
static double patience;

// The node in hand.
static int active, offered, split, *last_offer;
static double node_bound, mass, left_behind;

// Begin a program. The buffer then takes the gains, each decision's first choice, and which are whole.
double *EXPORT(reserve)(int choice_count, int decision_count, int row_room, int entry_room,
                        int basis_room, double node_room) {
    choices = choice_count, decisions = decision_count, widest = basis_room, most_bytes = node_room;
    words = choices / 64 + 1, most_rows = row_room, most_entries = entry_room;
    used = rows = resumed = depth_first = open_nodes = active = held_bytes = all_lost = all_trials = trial_work = work = 0;
    left_behind = -INFINITY;
    NEW(buffer, 3 * most_rows + 2 * most_entries + 3 * choices + SHARED_DOUBLES);
    NEW(first, decisions + 1), NEW(owner, choices), NEW(gain, choices), NEW(is_whole, decisions);
    NEW(side, most_rows), NEW(is_equality, most_rows), NEW(slack, most_rows);
    NEW(by_row.first, most_rows + 1), NEW(by_row.index, most_entries), NEW(by_row.value, most_entries);
    NEW(by_choice.first, choices + 2), NEW(by_choice.index, most_entries);
    NEW(by_choice.value, most_entries);
    NEW(slope, choices), NEW(weights, choices), NEW(direction, widest), NEW(spare, widest);
    NEW(on_rows, most_rows), NEW(on_choices, choices);
    NEW(is_member, decisions), NEW(members, decisions), NEW(coefficient, choices);
    NEW(due, decisions), NEW(next, decisions), NEW(waiting, decisions);
    NEW(lost, 2 * choices), NEW(trials, 2 * choices), NEW(unused, grains(widest) + 1);
    NEW(last_offer, decisions), NEW(heap, MOST_NODES);
    new_basis(&now), new_basis(&saved);
    return buffer;
}

void EXPORT(begin)(int is_all_whole) {
    all_whole = is_all_whole;
    COPY(gain, buffer, choices);
    first[decisions] = choices, by_row.first[0] = now.size = now.keyed = 0;
    FOR(d, 0, decisions) first[d] = buffer[choices + d], is_whole[d] = buffer[choices + decisions + d];
    FOR(d, 0, decisions) {
        FOR(j, first[d], first[d + 1]) owner[j] = d;
        now.key[d] = first[d], now.keyed += gain[first[d]];
    }
    CLEAR(on_rows, most_rows), CLEAR(on_choices, choices), CLEAR(slope, choices);
    CLEAR(is_member, decisions), CLEAR(now.allowed, words), CLEAR(now.count, decisions);
    CLEAR(now.reduced, choices), CLEAR(lost, 2 * choices), CLEAR(trials, 2 * choices), CLEAR(unused, grains(widest) + 1);
}

// The buffer holds each row's side, whether it is an equality, and where it ends; then the entries.
// Returns the number of the first of them, or -1 if there is no room.
int EXPORT(add_rows)(int count, int entries) {
    int before = by_row.first[rows];
    if (rows + count > most_rows || before + entries > most_entries) return -1;
    FOR(e, 0, entries) {
        by_row.index[before + e] = buffer[3 * count + e];
        by_row.value[before + e] = buffer[3 * count + entries + e];
    }
    FOR(at, 0, count) end_row(before + buffer[2 * count + at], buffer[at], buffer[count + at]);
    index_by_choice();
    offered = 0;
    return rows - count;
}

static void set_aside(void) {
    if (active) push(node_bound);
    active = 0;
}

// Give up every other one of the best nodes, to a tree whose number for each row is in the buffer.
// They follow those numbers there, each after its bound. Returns how many doubles they take.
int EXPORT(take_nodes)(double floor) {
    int taken = 0, seen = 0, before = open_nodes;
    open_nodes = 0;
    FOR(at, 0, before) {
        Entry entry = heap[at];
        int length = 2 + node_bytes(entry.node->size) / 8;
        if (entry.bound > floor && (seen++ % 2 == active || taken + length > SHARED_DOUBLES)) {
            insert(entry);
            continue;
        }
        if (entry.bound > floor) {
            FOR(i, 0, entry.node->size) basis_of(entry.node)[i] = buffer[basis_of(entry.node)[i]];
            buffer[rows + taken] = entry.bound;
            __builtin_memcpy(buffer + rows + taken + 1, entry.node, node_bytes(entry.node->size));
            taken += length;
        }
        release(entry.node);
    }
    return taken;
}

// Open the nodes that another tree gave up.
void EXPORT(add_nodes)(int doubles) {
    set_aside();
    for (int at = 0, size; at < doubles; at += 2 + node_bytes(size) / 8) {
        Node *given = (Node *)(buffer + at + 1);
        size = given->size;
        __builtin_memcpy(new_node(size, buffer[at]), given, node_bytes(size));
    }
}

// The buffer takes a bound on the open nodes, one on those left behind, and the work.
void EXPORT(report)(void) {
    double bound = active ? node_bound : -INFINITY;
    FOR(at, 0, open_nodes && heap[0].rank == heap[0].bound ? 1 : open_nodes)
        bound = most(bound, heap[at].bound);
    buffer[0] = bound, buffer[1] = left_behind, buffer[2] = work;
}

// A split is named `2 j + side`: side 0 forbids the choices up to j, and side 1 those after it.
static void apply(int which) {
    int j = which / 2, d = owner[j];
    FOR(other, which & 1 ? j + 1 : first[d], which & 1 ? first[d + 1] : j + 1) forbid(other);
    if (!now.extras[d]) set_key(best_allowed(d));
}

static void learn(int which, double fall, double weight) {
    lost[which] += most(fall, 0) / weight, trials[which]++;
    all_lost += most(fall, 0) / weight, all_trials++;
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
    apply(which), solve(floor, TRIAL_STEPS, &bound), copy_basis(&now, &saved);
    trial_work += work - before;
    return most(bound, floor);
}

static void weigh_key(int d) {
    FOR(j, first[d], first[d + 1]) weights[j] = j == now.key[d];
}

// Set `weights` for the decisions with extras; or for all.
static void spread_weights(int all) {
    if (all) FOR(d, 0, decisions) weigh_key(d);
    else FOR(p, 0, now.size) weigh_key(owner[now.basic[p]]);
    FOR(p, 0, now.size) {
        weights[now.basic[p]] = now.weight[p];
        weights[now.key[owner[now.basic[p]]]] -= now.weight[p];
    }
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
static int choose_split(double floor, double until) {
    int best = -1, is_saved = 0;
    double top = -1, tiny = 1e-3 * (node_bound - floor), before;
    spread_weights(0);
    EACH_OPEN(d) if (now.extras[d] && is_whole[d] && now.count[d] > 1) {
        int j = middle(d, &before);
        if (j < 0) continue;
        double forbidden[2] = {before, 1 - before}, fall[2];
        FOR(s, 0, 2) {
            fall[s] = least(expected_fall(2 * j + s, forbidden[s]), node_bound - floor);
            if (!deserves_trial(2 * j + s) || work > until) continue;
            if (!is_saved++) copy_basis(&saved, &now);
            fall[s] = node_bound - try_split(2 * j + s, floor);
            learn(2 * j + s, fall[s], forbidden[s]);
        }
        double score = most(fall[0], tiny) * most(fall[1], tiny);
        int s = fall[1] < fall[0];
        if (score > top) top = score, best = 2 * j + s, mass = forbidden[s];
    }
    return best;
}

static int heaviest(int d) {
    int best = -1;
    EACH_ALLOWED(j, d) if (best < 0 || weights[j] > weights[best]) best = j;
    return best;
}

static int is_last_offer(void) {
    FOR(d, 0, decisions) if (is_whole[d] && heaviest(d) != last_offer[d]) return 0;
    return 1;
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

// Forbid each choice that would by itself bring L down to the floor.
static void forbid_losers(double gap) {
    int kept = 0;
    EACH_OPEN(d) {
        double worst = now.reduced[best_allowed(d)] - gap;
        if (is_whole[d]) EACH_ALLOWED(j, d) if (now.reduced[j] < worst) forbid(j);
        if (!now.extras[d] && !is_allowed(now.key[d])) set_key(best_allowed(d));
        if (now.count[d] > 1 || now.extras[d]) now.open[kept++] = d;
    }
    work += 10 * now.opens;
    now.opens = kept;
}

// Open the root, after rounds of cuts for as long as they lower its bound. The buffer holds its bound,
// the floor, the style, and whether to drop it. Returns the count of rows, or -1 if it is not solved.
int EXPORT(open_root)(void) {
    double bound = buffer[0], floor = buffer[1], lower = bound;
    int rounds = buffer[2], own_rows = rows, idle = 0;
    reliable = buffer[3], patience = buffer[4], depth_first = patience > 1;
    FOR(j, 0, choices) now.allowed[j >> 6] |= 1ull << (j & 63), now.count[owner[j]]++;
    install(0, 0, 0, 0);
    FOR(round, 0, rounds + 1) {
        Result result = solve(floor, 200 + 20 * rows, &lower);
        if (result == UNFINISHED && !round) return -1;
        if (result != OPTIMAL) break;
        idle = round && bound - lower < 0.003 * (bound - floor) ? idle + 1 : 0;
        bound = least(bound, lower);
        forbid_losers(lower - floor), spread_weights(1), drop_slack_rows(own_rows);
        int before = rows;
        if (round < rounds && idle < 3 && work < MOST_ROOT_WORK) separate(own_rows);
        index_by_choice();
        if (rows == before) break;
    }
    if (!buffer[5]) push(least(bound, lower));
    return rows;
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
        return active = 1;
    }
    return 0;
}

// Search for solutions above the floor, until the work reaches `until`. FOUND leaves the weights of
// one in the buffer.
Pause EXPORT(search)(double floor, double until) {
    while (work < until) {
        if (!active && !take_next(floor)) return FINISHED;
        double bound, parent = node_bound;
        Result result = solve(floor, 200 + 20 * (now.size + (now.size ? 0 : rows)), &bound);
        node_bound = least(bound, node_bound);
        if (split >= 0 && result != UNFINISHED) learn(split, parent - most(bound, floor), mass);
        split = -1;
        if (node_bound <= floor) {
            active = 0;
            continue;
        }
        if (result == OPTIMAL) forbid_losers(bound - floor);
        if (open_nodes && !offered && !depth_first && !crowded() &&
            heap[0].bound - node_bound > patience * (heap[0].bound - floor)) {
            set_aside();
            continue;
        }
        if (result == UNFINISHED) install(0, 0, 0, 0);
        int which = result == OPTIMAL ? choose_split(floor, until) : -1;
        if (which >= 0) {
            branch(which, 1), offered = 0;
            continue;
        }
        spread_weights(1);
        if (!offered || !is_last_offer()) {
            offered = 1;
            FOR(d, 0, decisions) last_offer[d] = heaviest(d);
            COPY(buffer, weights, choices);
            return FOUND;
        } else if ((which = any_split()) >= 0) {
            branch(which, 0);
        } else {
            // The caller has valued the one plan that is left, unless some of it is continuous.
            if (!all_whole) left_behind = most(left_behind, node_bound);
            active = 0;
        }
    }
    return PAUSED;
}
