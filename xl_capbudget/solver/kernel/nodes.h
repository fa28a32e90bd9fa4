// The open nodes of a tree, best bound first. Each holds its allowed choices and a basis.

#pragma once
#include "simplex.h"

enum { GRAIN = 8, MOST_NODES = 1 << 21 };

typedef struct Node {
    struct Node *next_free;
    int size, split;  // of its basis; and which pseudo-cost its first solve teaches, or -1
    double mass;      // the weight that its split forbade
    Bits allowed[];   // followed by the tight rows, the basic choices, and their keys
} Node;

typedef struct { double rank, bound; Node *node; } Entry;

static Entry *heap;
static Node **unused;  // by size of basis, in grains
static int open_nodes, depth_first;
static unsigned resumed;
static double most_bytes, held_bytes, pushed;

static int grains(int size) { return (size + GRAIN - 1) / GRAIN; }
static int node_bytes(int size) { return sizeof(Node) + 6 * GRAIN * grains(size) + 8 * words; }
static unsigned short *basis_of(Node *node) { return (unsigned short *)(node->allowed + words); }
static int crowded(void) { return held_bytes > most_bytes || open_nodes > MOST_NODES - 2 * choices; }

static void new_nodes(void) {
    NEW(unused, grains(widest) + 1), CLEAR(unused, grains(widest) + 1), NEW(heap, MOST_NODES);
    open_nodes = depth_first = resumed = held_bytes = pushed = 0;
}

static void insert(Entry entry) {
    int at = open_nodes++;
    for (; at && heap[(at - 1) / 2].rank < entry.rank; at = (at - 1) / 2) heap[at] = heap[(at - 1) / 2];
    heap[at] = entry;
}

// A node can still be read until the next push.
static void release(Node *node) {
    node->next_free = unused[grains(node->size)], unused[grains(node->size)] = node;
    held_bytes -= node_bytes(node->size);
}

// Short of memory, the newest node comes first, so that the tree stops growing.
static Node *new_node(int size, double bound) {
    Node *node = unused[grains(size)];
    if (node) unused[grains(size)] = node->next_free;
    else node = allocate(node_bytes(size));
    insert((Entry){depth_first || crowded() ? 1e100 * ++pushed : bound, bound, node});
    held_bytes += node_bytes(size);  // only now, or a node set aside could be the next taken up
    return node;
}

// Keep the present choices and basis.
static Node *push(double bound) {
    int size = now.size;
    Node *node = new_node(size, bound);
    node->size = size, node->split = -1;
    unsigned short *basis = basis_of(node);
    FOR(p, 0, size) {
        basis[p] = now.tight[p], basis[size + p] = now.basic[p];
        basis[2 * size + p] = now.key[owner[now.basic[p]]];
    }
    COPY(node->allowed, now.allowed, words);
    work += 100;
    return node;
}

static Entry pop(void) {
    Entry top = heap[0], last = heap[--open_nodes];
    int at = 0;
    for (int child; (child = 2 * at + 1) < open_nodes; at = child) {
        child += child + 1 < open_nodes && heap[child + 1].rank > heap[child].rank;
        if (heap[child].rank <= last.rank) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    release(top.node);
    return top;
}

static void resume(Node *node) {
    FOR(w, 0, words) {
        for (Bits changed = now.allowed[w] ^ node->allowed[w]; changed; changed &= changed - 1) {
            int j = 64 * w + __builtin_ctzll(changed);
            now.count[owner[j]] += is_allowed(j) ? -1 : 1;
        }
        now.allowed[w] = node->allowed[w];
    }
    if (++resumed % 16 == 0) renew_room();
    unsigned short *basis = basis_of(node);
    install(node->size, basis, basis + node->size, basis + 2 * node->size);
}
