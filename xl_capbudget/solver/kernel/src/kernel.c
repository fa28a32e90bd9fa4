// The kernel: a solver for small integer programs whose variables are the choices of decisions.
// Its files, each of which builds on those above it:
//
//     program.h  lp.h          the program, and the state of the simplex method
//     rounding.h  bound.h      the bound on which everything is pruned
//     inverse.h  simplex.h     the dual simplex method
//     caller.h                 the caller's columns and rows, restated over the choices
//     enumeration.h  passes.h  one way to search: enumeration under many prices at once
//     tree.h                   the other: branch and cut, with nodes.h and branching.h
//     cliques.h  lifting.h     its cuts, the latter from facets.h
//     leaves.h                 a bound for every choice, from one tree
//     sketch.h  walk.h         apart from all that: good plans quickly, with no bound
//
// This file has what it exports. Arrays pass through `buffer`. Single numbers pass through
// `argument`, which Python fills in less time than it takes to convert the parameters of a call.
//
// A search looks only for solutions worth more than a *cutoff*, which Python calls the floor. It
// counts its work, never seconds, and returns soon after that reaches the figure `until`.

#include "leaves.h"
#include "passes.h"
#include "walk.h"

enum {
    MOST_ARGUMENTS = 9,
    OVERTIME_WORK = 100000000,  // by which one solve may pass `until` before it is interrupted
};

typedef struct {
    double argument[MOST_ARGUMENTS];
    double *buffer;
    int buffer_size;

    Arena arena;
    Lp lp;
    Caller caller;
    Enumeration enumeration;
    Passes passes;
    Tree tree;
    bool has_tree;
    double *choice_bound;

    Walk walk;
} Kernel;

// Each instance of the module has a memory, and so a kernel, of its own.
static Kernel kernel;

static void allow_work_until(double until) {
    kernel.lp.most_work = max(until, kernel.lp.work) + OVERTIME_WORK;
}

double *EXPORT(arguments)(void) {
    return kernel.argument;
}

static void require_sizes(int count) {
    FOR (at, 0, count) {
        if (!(kernel.argument[at] >= 0 && kernel.argument[at] < INT32_MAX / 4)) {
            __builtin_trap();
        }
    }
}

// Forget any program, and make room for another. Returns the buffer.
double *EXPORT(reserve)(void) {
    const double *argument = kernel.argument;
    require_sizes(MOST_ARGUMENTS);
    Sizes sizes = {
        .columns = argument[0],
        .column_entries = argument[1],
        .choices = argument[2],
        .decisions = argument[3],
        .most_rows = argument[4],
        .most_entries = argument[5],
        .most_basis_rows = argument[6],
    };
    kernel.buffer_size = argument[7];
    double most_node_bytes = argument[8];

    Arena *arena = &kernel.arena;
    empty_arena(arena);
    NEW(arena, kernel.buffer, kernel.buffer_size);
    new_lp(&kernel.lp, arena, &sizes);
    new_caller(&kernel.caller, arena, &sizes);
    new_enumeration(&kernel.enumeration, arena, &kernel.lp);
    new_passes(&kernel.passes, arena, &kernel.lp, &sizes);
    kernel.tree.lp = &kernel.lp;
    kernel.tree.caller = &kernel.caller;
    kernel.tree.enumeration = &kernel.enumeration;
    new_tree(&kernel.tree, arena, &sizes, most_node_bytes);
    kernel.has_tree = false;
    NEW(arena, kernel.choice_bound, sizes.choices);
    FOR (j, 0, sizes.choices) {
        kernel.choice_bound[j] = -INFINITY;
    }
    return kernel.buffer;
}

// Take a program with no rows. The buffer holds what `read_decisions` and `read_columns` read.
void EXPORT(begin)(void) {
    kernel.caller.all_whole = kernel.argument[0];
    read_columns(&kernel.caller, read_decisions(&kernel.lp.program, kernel.buffer));
    allow_every_choice(&kernel.lp);
}

// Add rows. The buffer holds their lower sides, upper sides and ends; then the entries' columns and
// values. Returns how many rows the kernel now has, or -1 if there is no room for all of these.
int EXPORT(add_rows)(void) {
    int count = kernel.argument[0];
    int entries = kernel.argument[1];
    const double *lower = kernel.buffer;
    const double *upper = lower + count;
    const double *end = upper + count;
    const double *column = end + count;
    const double *value = column + entries;

    Caller *caller = &kernel.caller;
    Program *program = &kernel.lp.program;
    int rows_before = program->rows;
    int given_before = caller->given_rows;
    FOR (at, 0, count) {
        int first = at ? end[at - 1] : 0;
        GivenRow row = {lower[at], upper[at], end[at] - first, column + first, value + first};
        if (!restate_row(caller, &kernel.lp, &row)) {
            program->rows = rows_before;
            caller->given_rows = given_before;
            return -1;
        }
    }
    if (program->rows > rows_before) {
        index_rows(&kernel.lp);
        // The plan in hand is solved again under the cuts, unless nothing in it could change.
        bool is_enumerating = kernel.passes.count || kernel.tree.stage == BEING_ENUMERATED;
        caller->has_seen_plan &= caller->all_whole && is_enumerating;
    }
    return program->rows;
}

// Solve with nothing whole. The buffer takes each given row's price, and then any optimum.
LpStatus EXPORT(relax)(void) {
    double cutoff = kernel.argument[0];
    Lp *lp = &kernel.lp;
    allow_work_until(lp->work);
    LpStatus status = solve_lp(lp, cutoff, steps_from_scratch(lp)).status;
    write_prices(&kernel.caller, lp, kernel.buffer);
    if (status == OPTIMAL) {
        write_columns(&kernel.caller, lp, kernel.buffer + kernel.caller.given_rows);
    } else if (status != INTERRUPTED) {
        cold_start(lp);
    }
    return status;
}

// Begin a tree. While the status is INTERRUPTED, call it again. The first argument then takes the
// number of rows.
LpStatus EXPORT(open_root)(void) {
    const double *argument = kernel.argument;
    Tree *tree = &kernel.tree;
    double bound = argument[0];
    double cutoff = argument[1];
    int cut_rounds = argument[2];
    tree->branching.reliability = argument[3];
    tree->patience = argument[4];
    tree->queue.depth_first = tree->patience > 1;
    tree->dives_by_bulk = argument[5];
    tree->plunges = argument[6];
    bool is_empty = argument[7];
    tree->branching.likely_gap = argument[8];

    allow_work_until(kernel.lp.work);
    LpStatus status = open_tree(tree, bound, cutoff, cut_rounds, is_empty);
    kernel.has_tree = status == OPTIMAL || status == CUT_OFF;
    kernel.argument[0] = kernel.lp.program.rows;
    CHECKED(note_root(cutoff, is_empty));
    return status;
}

// Search the tree, or enumerate if none was begun. FOUND leaves a whole plan in the buffer.
Pause EXPORT(search)(void) {
    double cutoff = kernel.argument[0];
    double until = kernel.argument[1];
    allow_work_until(until);
    Pause pause = kernel.has_tree ? continue_tree(&kernel.tree, cutoff, until, kernel.buffer)
                                  : continue_passes(&kernel.passes, &kernel.enumeration, &kernel.lp,
                                                    &kernel.caller, cutoff, until, kernel.buffer);
    CHECKED(check_search(cutoff, pause));
    return pause;
}

// In place of a search, grow the tree for so much more work, or close its leaves. Once that is
// FINISHED, the buffer holds for each choice a bound on the plans above the cutoff that make it.
Pause EXPORT(leaves)(void) {
    double cutoff = kernel.argument[0];
    double until = kernel.lp.work + kernel.argument[1];
    bool splits = kernel.argument[2];
    allow_work_until(until);
    Pause pause = continue_leaves(&kernel.tree, cutoff, until, splits, kernel.choice_bound);
    COPY(kernel.buffer, kernel.choice_bound, kernel.lp.program.choices);
    CHECKED(check_leaves(cutoff, pause));
    return pause;
}

// The arguments take a bound on what is still to be searched, one on what was left behind, and the
// work so far.
void EXPORT(report)(void) {
    kernel.argument[0] = kernel.has_tree ? tree_bound(&kernel.tree) : kernel.passes.bound;
    kernel.argument[1] = kernel.caller.left_behind;
    kernel.argument[2] = kernel.lp.work;
}

// Give up half of the nodes above a cutoff to another tree. The buffer holds that tree's number for
// each row, and takes the nodes after those. Returns how many doubles the nodes fill.
int EXPORT(give_nodes)(void) {
    double cutoff = kernel.argument[0];
    int rows = kernel.lp.program.rows;
    bool keeps_best = kernel.tree.stage == NO_NODE;
    CHECKED(note_cutoff(cutoff));
    return export_nodes(&kernel.tree.queue, cutoff, keeps_best, kernel.buffer, kernel.buffer + rows,
                        kernel.buffer_size - rows);
}

// Open the nodes that another tree gave up, which fill so many doubles of the buffer.
void EXPORT(receive_nodes)(void) {
    int doubles = kernel.argument[0];
    if (kernel.tree.stage != BEING_ENUMERATED) {
        set_aside(&kernel.tree);
    }
    import_nodes(&kernel.tree.queue, kernel.buffer, doubles);
}

// ---- A walk, in place of a program

// Forget any program or sketch. Returns a buffer of so many doubles.
double *EXPORT(reserve_buffer)(void) {
    require_sizes(1);
    kernel.buffer_size = kernel.argument[0];
    empty_arena(&kernel.arena);
    return NEW(&kernel.arena, kernel.buffer, kernel.buffer_size);
}

// Take a sketch. The buffer holds its choices, entries and totals, and then the base prices.
void EXPORT(take_sketch)(void) {
    const double *argument = kernel.argument;
    Walk *walk = &kernel.walk;
    *walk = (Walk){
        .sketch.decisions = argument[0],
        .sketch.choices = argument[1],
        .sketch.entries = argument[2],
        .sketch.totals = argument[3],
        .random = argument[5],
    };
    int risky_totals = argument[4];
    const double *from = read_choices(&walk->sketch, &kernel.arena, kernel.buffer);
    from = read_entries(&walk->sketch, &kernel.arena, from);
    from = read_totals(&walk->sketch, &kernel.arena, from, risky_totals);
    new_walk(walk, &kernel.arena, from);
}

// Begin from the choices in the buffer; or, if `stays`, from where the walk stands.
void EXPORT(restart_walk)(void) {
    bool stays = kernel.argument[0];
    double weight = kernel.argument[1];
    if (!stays) {
        read_numbers(kernel.walk.made, kernel.buffer, kernel.walk.sketch.decisions);
    }
    begin_walk(&kernel.walk, weight);
}

// Walk for so much more work. The arguments take the value of the best plan since the restart, and
// the work so far. The buffer takes that plan's choices.
void EXPORT(walk)(void) {
    const double *argument = kernel.argument;
    Walk *walk = &kernel.walk;
    Pace pace = {
        .moves = argument[1],
        .temperature = argument[2],
        .greed = argument[3],
        .stiffness = argument[4],
        .rise = argument[5],
        .fall = argument[6],
        .least_weight = argument[7],
    };
    continue_walk(walk, &pace, walk->work + argument[0]);
    FOR (d, 0, walk->sketch.decisions) {
        kernel.buffer[d] = walk->best[d];
    }
    kernel.argument[0] = walk->best_value;
    kernel.argument[1] = walk->work;
}
