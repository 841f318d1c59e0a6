// The strongly connected parts of a directed graph.
#ifndef STIMIX_STEADY_GRAPH_H
#define STIMIX_STEADY_GRAPH_H

#include "base/context.h"

#include <stdint.h>

typedef struct {
    size_t nodes, words; // of bits, in each node's row
    uint64_t *edges;
} Graph;

Graph graph_new(Context *ctx, size_t nodes);
static inline void graph_add(const Graph *graph, size_t from, size_t to) {
    graph->edges[from * graph->words + to / 64] |= 1ULL << to % 64;
}
// By node: its part, numbered from 0 up to `*count`.
size_t *graph_parts(Context *ctx, const Graph *graph, size_t *count);

#endif
