// Tarjan's algorithm, with its own stack, since a chain of ages can be long.
#include "steady/graph.h"

Graph graph_new(Context *ctx, size_t nodes) {
    size_t words = (nodes + 63) / 64;
    return (Graph){nodes, words, NEW(ctx, uint64_t, (nodes * words))};
}

// The first edge from a node to `to` or beyond, or NONE.
static size_t next_edge(const Graph *graph, size_t from, size_t to) {
    for (; to < graph->nodes; to += 64 - to % 64) {
        uint64_t bits = graph->edges[from * graph->words + to / 64] >> to % 64;
        if (bits) return to + (size_t)__builtin_ctzll(bits);
    }
    return NONE;
}

size_t *graph_parts(Context *ctx, const Graph *graph, size_t *count) {
    size_t n = graph->nodes;
    size_t *part = NEW(ctx, size_t, n);
    struct Visit {
        size_t order;  // counted from 1
        size_t lowest; // order that it can get back to
        size_t next;   // edge to look from
        size_t parent;
    } *visits = NEW(ctx, struct Visit, n);
    size_t *waiting = NEW(ctx, size_t, n);
    size_t waiting_count = 0;
    size_t visited = 0;
    *count = 0;
    for (size_t first = 0; first < n; first++)
        for (size_t node = visits[first].order ? NONE : first, parent = NONE; node != NONE;) {
            struct Visit *own = &visits[node];
            if (!own->order) {
                visited++;
                *own = (struct Visit){visited, visited, 0, parent};
                waiting[waiting_count++] = node;
                part[node] = NONE;
            }
            size_t to = next_edge(graph, node, own->next);
            if (to != NONE && !visits[to].order) {
                parent = node;
                node = to;
            } else if (to != NONE) {
                own->next = to + 1;
                if (part[to] == NONE && visits[to].lowest < own->lowest) own->lowest = visits[to].lowest;
            } else {
                while (own->lowest == own->order && part[node] == NONE) part[waiting[--waiting_count]] = *count;
                *count += own->lowest == own->order;
                node = own->parent;
            }
        }
    return part;
}
