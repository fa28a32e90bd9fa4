// What the checking build puts into the kernel. See checking.c.

#pragma once

#define EXPORT(name) name
#define ASSERT(condition) require(condition, #condition, __FILE__, __LINE__)
#define CHECKED(call) call

struct Caller;
struct Enumeration;
struct GivenRow;
struct Lp;
struct Node;
struct Prices;
struct Walk;

static void *allocate(Arena *arena, uint64_t bytes);
static void empty_arena(Arena *arena);
static void require(bool holds, const char *claim, const char *file, int line);

static void check_basis(const struct Lp *lp);
static void check_bound(const struct Lp *lp, const struct Prices *prices,
                        const double *reduced_gain, double bound);
static void check_restated_row(const struct Caller *caller, const struct Lp *lp,
                               const struct GivenRow *row);
static void check_fixing(const struct Lp *lp, int j, double cutoff);
static void check_cut(const struct Lp *lp);
static void check_pruning(const struct Enumeration *search, const struct Lp *lp, int depth);
static void check_search(double cutoff, int pause);
static void check_leaves(double cutoff, int pause);
static void check_walk(const struct Walk *walk);

static void note_cutoff(double cutoff);
static void note_root(double cutoff, bool is_empty);
static void note_exported(const struct Node *node);
static void note_imported(const struct Node *node);
