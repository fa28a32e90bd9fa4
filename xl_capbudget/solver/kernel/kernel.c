// What the kernel exports. It knows nothing of the model: each whole solution goes back to the
// caller, who values it, and may add cuts before the search goes on.
//
// Arrays pass through `buffer`, and single numbers through `argument`, which is quicker to fill than
// the parameters of a call.

#include "leaves.h"
#include "passes.h"

static double argument[9], *buffer;
static int buffer_room;

double *EXPORT(arguments)(void) { return argument; }

// Make room for a program of the sizes given. The buffer then takes what `begin` reads.
double *EXPORT(reserve)(void) {
    columns = argument[0], choices = argument[2], decisions = argument[3], most_rows = argument[4];
    most_entries = argument[5], buffer_room = argument[6], widest = argument[7], most_bytes = argument[8];
    used = work = 0;
    NEW(buffer, buffer_room), NEW(ranked, decisions);
    new_simplex(), new_program(argument[1]), new_covers(), new_nodes(), new_splits(), new_tree();
    new_enumeration(), new_passes(), new_leaves();
    return buffer;
}

// The buffer holds the gains, each decision's first choice, which are whole, and the columns.
void EXPORT(begin)(void) {
    all_whole = argument[0];
    COPY(gain, buffer, choices), take_columns(buffer + choices + 2 * decisions);
    FOR(d, 0, decisions) first[d] = buffer[choices + d], is_whole[d] = buffer[choices + decisions + d];
    allow_all();
}

// The buffer holds each row's sides and where it ends; then the entries.
// Returns how many rows there now are over the choices, or -1 if there is no room for these.
int EXPORT(add_rows)(void) {
    int count = argument[0], entries = argument[1], before = rows;
    const double *ends = buffer + 2 * count, *column = ends + count, *value = column + entries;
    FOR(at, 0, count) {
        int from = at ? ends[at - 1] : 0;
        if (!take_row(buffer[at], buffer[count + at], ends[at] - from, column + from, value + from))
            return rows = before, -1;
    }
    if (rows > before) index_by_choice(), offered &= all_whole && (passes || stage == BEING_ENUMERATED);
    return rows;
}

// Solve with nothing whole, above a floor and for up to so many steps.
// The buffer takes the prices, and any columns.
Result EXPORT(relax)(void) {
    double bound;
    Result result = solve(argument[0], argument[1], &bound);
    give_prices(buffer);
    if (result == OPTIMAL) give_columns(buffer + given_rows);
    else if (result != UNFINISHED) install(0, 0, 0, 0);
    return result;
}

// Enumerate the solutions above a floor, until the work reaches some figure. It is in place of a tree.
Pause EXPORT(enumerate)(void) { return continue_passes(argument[0], argument[1], buffer); }

// Begin a tree, given a bound, the floor, the style, whether to drop the root, and the likely gap.
// Returns the count of rows, or -1 if the root is not solved.
int EXPORT(open_root)(void) {
    double bound = argument[0];
    reliable = argument[3], patience = argument[4], depth_first = patience > 1;
    by_bulk = argument[5], likely_gap = argument[7];
    if (!cut_root(&bound, argument[1], argument[2])) return -1;
    keep_prices(0), rank_decisions(), COPY(root_bulk, bulk, decisions);
    if (!argument[6]) push(bound);
    searched_above = -INFINITY;
    return rows;
}

// Search the tree for solutions above a floor, until the work reaches some figure.
Pause EXPORT(search)(void) { return continue_tree(argument[0], argument[1], buffer); }

// In place of a search, grow the tree above a floor for so much more work; or close its leaves.
// Once it is FINISHED, the buffer holds a bound for each choice, unless the floor is higher.
Pause EXPORT(leaves)(void) {
    Pause pause = continue_leaves(argument[0], work + argument[1], argument[2]);
    COPY(buffer, choice_bound, choices);
    return pause;
}

// The arguments take a bound on what is still to be searched, one on what was left behind, and the work.
void EXPORT(report)(void) {
    double bound = stage == NONE ? searched_above : node_bound;
    FOR(at, 0, open_nodes && heap[0].rank == heap[0].bound ? 1 : open_nodes)
        bound = most(bound, heap[at].bound);
    argument[0] = bound, argument[1] = left_behind, argument[2] = work;
}

// Give up every other one of the best nodes above a floor, to a tree whose number for each row is in
// the buffer. They follow those numbers there, each after its bound. Returns their doubles.
int EXPORT(take_nodes)(void) {
    double floor = argument[0];
    int given = 0, seen = 0, before = open_nodes;
    open_nodes = 0;
    FOR(at, 0, before) {
        Entry entry = heap[at];
        int length = 2 + node_bytes(entry.node->size) / 8;
        if (entry.bound > floor && (seen++ % 2 == (stage != NONE) || rows + given + length > buffer_room)) {
            insert(entry);
            continue;
        }
        if (entry.bound > floor) {
            FOR(i, 0, entry.node->size) basis_of(entry.node)[i] = buffer[basis_of(entry.node)[i]];
            buffer[rows + given] = entry.bound;
            __builtin_memcpy(buffer + rows + given + 1, entry.node, node_bytes(entry.node->size));
            given += length;
        }
        release(entry.node);
    }
    return given;
}

// Open the nodes that another tree gave up, which take so many doubles.
void EXPORT(add_nodes)(void) {
    if (stage != BEING_ENUMERATED) set_aside();
    for (int at = 0, size; at < argument[0]; at += 2 + node_bytes(size) / 8) {
        Node *given = (Node *)(buffer + at + 1);
        size = given->size;
        __builtin_memcpy(new_node(size, buffer[at]), given, node_bytes(size));
    }
}
