// The checking build: the kernel as a native library that verifies itself as it goes.
//
// - It asserts the invariants of each basis.
// - It works out every running sum, restated row and bound afresh, in quadruple precision.
// - Given a *witness*, a solution whose value is known, it follows that through every bound, cut,
//   fixing, pruning and branch. None may lose the witness while its value is above the cutoff.
// - Each array is a block of its own, filled with NaNs, so that a sanitizer sees any stray access.
//
// tests/solver/checking.py compiles it with -DCHECKING, and asks for `failure` after each call.

#include "kernel.c"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// It holds the product of two doubles exactly.
typedef _Float128 Exact;

enum { MOST_BLOCKS = 1 << 22 };

static struct {
    char failure[300];  // the first, or empty
    void *block[MOST_BLOCKS];

    int *witness;  // by decision: its choice, or -1 if it is continuous; NULL for no witness
    double witness_value;
    bool holds_witness;  // whether this search, and not one that it shares with, answers for it
    double highest_cutoff;
    double witness_checks;
} checking;

static void *allocate(Arena *arena, uint64_t bytes) {
    if (arena->used == MOST_BLOCKS) {
        abort();
    }
    void *block = malloc(bytes);
    checking.block[arena->used++] = block;
    return memset(block, 0xff, bytes);
}

static void empty_arena(Arena *arena) {
    while (arena->used) {
        free(checking.block[--arena->used]);
    }
    checking.witness = NULL;
}

static void require(bool holds, const char *claim, const char *file, int line) {
    if (!holds && !checking.failure[0]) {
        snprintf(checking.failure, sizeof checking.failure, "%s:%d: %s", file, line, claim);
    }
}

#define REQUIRE(holds, claim) require(holds, claim, __FILE__, __LINE__)

const char *EXPORT(failure)(void) {
    return checking.failure;
}

static Exact exact_abs(Exact a) {
    return a < 0 ? -a : a;
}

// ---- The basis and its sums

static void check_sum(Sum running, Exact fresh) {
    REQUIRE(exact_abs(running.value - fresh) <= ROUNDOFF * running.turnover,
            "a running sum is as near to a fresh one as it claims");
}

static void check_running_sums(const Lp *lp) {
    const Program *program = &lp->program;
    Exact key_gain = 0;
    FOR (d, 0, program->decisions) {
        key_gain += program->gain[lp->basis.key[d]];
    }
    check_sum(lp->basis.key_gain, key_gain);
    FOR (row, 0, program->rows) {
        Exact room = program->rhs[row].value;
        EACH_ENTRY (e, program->by_row, row) {
            if (key_beside(lp, program->by_row.index[e]) == program->by_row.index[e]) {
                room -= program->by_row.value[e];
            }
        }
        check_sum(lp->basis.room[row], room);
    }
}

static void check_decision(const Lp *lp, int d, bool is_open) {
    const Basis *basis = &lp->basis;
    int allowed = 0;
    EACH_ALLOWED (j, lp, d) {
        allowed++;
    }
    int basic = 0;
    FOR (p, 0, basis->tight.count) {
        basic += lp->program.decision_of[basis->basic[p]] == d;
    }
    ASSERT(allowed > 0 && allowed == basis->allowed_count[d]);
    ASSERT(basic == basis->basic_count[d]);
    ASSERT(lp->program.decision_of[basis->key[d]] == d);
    ASSERT(basic || is_allowed(lp, basis->key[d]));
    ASSERT(is_open || !needs_to_be_open(lp, d));
}

static void check_basis(const Lp *lp) {
    const Basis *basis = &lp->basis;
    const Program *program = &lp->program;
    int placed = 0;
    FOR (row, 0, program->rows) {
        int i = basis->place[row];
        ASSERT(i == -1 || (i < basis->tight.count && basis->tight.row[i] == row));
        ASSERT(lp->by_row[row] == 0);
        placed += i >= 0;
    }
    ASSERT(placed == basis->tight.count);
    FOR (p, 0, basis->tight.count) {
        ASSERT(!is_slack(lp, basis->basic[p]) &&
               basis->basic[p] != key_beside(lp, basis->basic[p]));
    }
    int seen = 0;  // the open decisions stand in order
    FOR (d, 0, program->decisions) {
        bool is_open = seen < basis->open_count && basis->open[seen] == d;
        check_decision(lp, d, is_open);
        seen += is_open;
    }
    ASSERT(seen == basis->open_count);
    FOR (j, 0, program->choices) {
        ASSERT(lp->by_choice[j] == 0);
    }
    ASSERT(program->by_choice.start[program->choices] == entry_count(program));
    check_running_sums(lp);
}

// ---- The witness

// Follow a solution of the program that was just begun. The buffer holds each decision's choice, or
// -1 if it is continuous. The argument is the solution's value.
void EXPORT(follow)(void) {
    NEW(&kernel.arena, checking.witness, kernel.lp.program.decisions);
    FOR (d, 0, kernel.lp.program.decisions) {
        checking.witness[d] = kernel.buffer[d];
    }
    checking.witness_value = kernel.argument[0];
    checking.holds_witness = true;
    checking.highest_cutoff = -INFINITY;
}

// How often the witness has been among the solutions that a check spoke of.
int EXPORT(witness_checks)(void) {
    return checking.witness_checks;
}

static bool witness_is_within(const Bits *allowed) {
    if (!checking.witness) {
        return false;
    }
    FOR (d, 0, kernel.lp.program.decisions) {
        if (checking.witness[d] >= 0 && !has_bit(allowed, checking.witness[d])) {
            return false;
        }
    }
    checking.witness_checks++;
    return true;
}

static bool witness_makes(int j) {
    return checking.witness[kernel.lp.program.decision_of[j]] == j;
}

// A cutoff is itself a rounded figure.
static bool witness_is_above(double cutoff) {
    return checking.witness_value - ROUNDOFF * fabs(checking.witness_value) > cutoff;
}

// ---- Bounds, cuts and prunings

static void check_bound(const Lp *lp, const Prices *prices, const double *reduced_gain,
                        double bound) {
    const Program *program = &lp->program;
    Exact *reduced = malloc(program->choices * sizeof *reduced);
    FOR (j, 0, program->choices) {
        reduced[j] = program->gain[j];
    }
    Exact fresh = 0;
    FOR (i, 0, prices->count) {
        int row = prices->row[i];
        ASSERT(prices->price[i] >= 0 || program->is_equality[row]);
        fresh += (Exact)prices->price[i] * program->rhs[row].value;
        EACH_ENTRY (e, program->by_row, row) {
            reduced[program->by_row.index[e]] -= (Exact)prices->price[i] * program->by_row.value[e];
        }
    }
    // For each decision: its best exact reduced gain, and the most that a loss is overstated by.
    Exact overstated = 0;
    FOR (d, 0, program->decisions) {
        Exact best = -INFINITY;
        double stated_best = -INFINITY;
        EACH_ALLOWED (j, lp, d) {
            best = reduced[j] > best ? reduced[j] : best;
            stated_best = max(stated_best, reduced_gain[j]);
        }
        fresh += best;
        Exact worst = 0;
        EACH_ALLOWED (j, lp, d) {
            Exact excess = ((Exact)stated_best - reduced_gain[j]) - (best - reduced[j]);
            worst = lp->basis.allowed_count[d] > 1 && excess > worst ? excess : worst;
        }
        overstated += worst;
    }
    free(reduced);
    REQUIRE(bound >= fresh, "a bound is not below the one worked out afresh");
    REQUIRE(bound >= fresh + overstated, "nor is a bound less the losses of any choices");
    if (witness_is_within(lp->basis.allowed)) {
        REQUIRE(!witness_is_above(bound), "a bound is not below the witness");
    }
    check_running_sums(lp);
}

// The rows that were last made from a given row must let through whatever that one does.
static void check_restated_row(const Caller *caller, const Lp *lp, const GivenRow *given) {
    const Program *program = &lp->program;
    Exact *entry = calloc(program->choices, sizeof *entry);
    Exact used = 0;
    FOR (at, 0, given->entries) {
        int column = given->column[at];
        used += (Exact)given->value[at] * caller->base[column];
        EACH_ENTRY (e, caller->by_column, column) {
            entry[caller->by_column.index[e]] +=
                (Exact)given->value[at] * caller->by_column.value[e];
        }
    }
    for (int row = program->rows - 1; row >= 0 && abs(caller->origin[row]) == caller->given_rows;
         row--) {
        int sign = caller->origin[row] > 0 ? 1 : -1;
        Exact error =
            sign * ((sign > 0 ? given->upper : given->lower) - used) - program->rhs[row].value;
        error = program->is_equality[row] ? exact_abs(error) : error;
        EACH_ENTRY (e, program->by_row,
                    row) {  // a bound allows for an entry's last rounding itself
            double value = program->by_row.value[e];
            Exact more = exact_abs(value - sign * entry[program->by_row.index[e]]) -
                         ROUNDOFF / 4 * fabs(value);
            error += more > 0 ? more : 0;
        }
        REQUIRE(error <= ROUNDOFF * program->rhs[row].turnover,
                "a restated row allows for its rounding");
    }
    free(entry);
}

static void check_fixing(const Lp *lp, int j, double cutoff) {
    if (witness_is_within(lp->basis.allowed) && witness_makes(j)) {
        REQUIRE(!witness_is_above(cutoff), "reduced-cost fixing keeps the witness");
    }
}

// Of the last row.
static void check_cut(const Lp *lp) {
    const Program *program = &lp->program;
    int row = program->rows - 1;
    kernel.caller.origin[row] = 0;
    if (witness_is_within(lp->basis.allowed)) {
        double activity = 0;
        EACH_ENTRY (e, program->by_row, row) {
            activity += program->by_row.value[e] * witness_makes(program->by_row.index[e]);
        }
        REQUIRE(activity <= program->rhs[row].value, "a cut keeps the witness");
    }
}

// Of the partial plan down to a depth, and including it.
static void check_pruning(const Enumeration *search, const Lp *lp, int depth) {
    if (!checking.witness) {
        return;
    }
    FOR (at, 0, depth + 1) {
        if (!witness_makes(search->option[search->taken[at]])) {
            return;
        }
    }
    if (witness_is_within(lp->basis.allowed)) {
        REQUIRE(!witness_is_above(search->cutoff), "enumeration keeps the witness");
    }
}

// ---- Whole searches

static void note_cutoff(double cutoff) {
    checking.highest_cutoff = max(checking.highest_cutoff, cutoff);
}

static void note_root(double cutoff, bool is_empty) {
    note_cutoff(cutoff);
    checking.holds_witness = !is_empty;
}

static void note_exported(const Node *node) {
    checking.holds_witness &= !witness_is_within(node->allowed);
}

static void note_imported(const Node *node) {
    checking.holds_witness |= witness_is_within(node->allowed);
}

static bool witness_matters(void) {
    return checking.witness && checking.holds_witness && witness_is_above(checking.highest_cutoff);
}

// Whether some node that is still to be searched has the witness, and a bound that is not below it.
static bool tree_holds_witness(const Tree *tree) {
    FOR (at, 0, tree->queue.count) {
        QueueEntry entry = tree->queue.heap[at];
        if (witness_is_within(entry.node->allowed)) {
            return !witness_is_above(entry.bound);
        }
    }
    return tree->stage != NO_NODE && !tree->is_plunge &&
           witness_is_within(tree->lp->basis.allowed) && !witness_is_above(tree->bound);
}

// A caller that is offered the witness raises the cutoff to its value, so it no longer matters.
static void check_search(double cutoff, int pause) {
    note_cutoff(cutoff);
    if (pause == FOUND || !witness_matters() || !witness_is_above(kernel.caller.left_behind)) {
        return;
    }
    REQUIRE(kernel.has_tree ? tree_holds_witness(&kernel.tree)
                            : !witness_is_above(kernel.passes.bound),
            "the witness is still to be searched");
}

static void check_leaves(double cutoff, int pause) {
    note_cutoff(cutoff);
    if (pause != FINISHED || !witness_matters()) {
        return;
    }
    FOR (d, 0, kernel.lp.program.decisions) {
        if (checking.witness[d] >= 0) {
            REQUIRE(!witness_is_above(kernel.choice_bound[checking.witness[d]]),
                    "each choice of the witness has a bound that is not below it");
        }
    }
}

// ---- Walks

static void check_blame(const Walk *walk, int e, bool is_made) {
    const Entry *entry = &walk->sketch.entry[e];
    int place = walk->place[e];
    int first = walk->first_blamed[entry->total];
    ASSERT((place >= 0) == (is_made == (entry->moments.mean >= 0)));
    ASSERT(place < 0 || (place >= first && place < first + walk->blamed_count[entry->total]));
    ASSERT(place < 0 || walk->blamed[place] == e);
}

static void check_walk(const Walk *walk) {
    const Sketch *sketch = &walk->sketch;
    Total *fresh = malloc(sketch->totals * sizeof *fresh);
    FOR (t, 0, sketch->totals) {
        fresh[t] = sketch->total[t];
        fresh[t].standing = (Standing){.moments = sketch->idle[t]};
        assess(&fresh[t]);
    }
    double value = 0;
    double size = 1;
    FOR (j, 0, sketch->choices) {
        bool is_made = walk->made[sketch->decision_of[j]] == j;
        value += is_made * sketch->gain[j];
        size += fabs(sketch->gain[j]);
        EACH_ENTRY_OF (e, sketch, j) {
            check_blame(walk, e, is_made);
            add_entry(&fresh[sketch->entry[e].total], is_made, &sketch->entry[e]);
        }
    }
    int broken = 0;
    FOR (t, 0, sketch->totals) {
        const Standing *running = &sketch->total[t].standing;
        double error = fabs(running->excess - fresh[t].standing.excess);
        REQUIRE(error <= 1e-6 * (1 + fabs(running->excess)), "a walk keeps track of each total");
        value -= fresh[t].standing.cost;
        broken += is_broken(running);
    }
    free(fresh);
    REQUIRE(broken == walk->broken, "a walk keeps count of the limits that it breaks");
    REQUIRE(fabs(value - walk->value) <= 1e-6 * size, "a walk keeps track of its value");
}
