/* The interface of a mixing model. The built-in models use it too. See the manual's page on plug-ins.
 *
 * A shared library defines one object, and is loaded with --plugin FILE:
 *
 *     const stimix_mixing_model stimix_plugin = {STIMIX_PLUGIN_VERSION, "name", "what it does", choose};
 *
 * Threads: `choose` may run on several at once, each with its own arguments. It must keep no state between calls,
 * and must give the same numbers for the same input.
 *
 * Later releases only add members at the ends of these structs, so a plug-in built today loads in all of them. */
#ifndef STIMIX_PLUGIN_H
#define STIMIX_PLUGIN_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define STIMIX_PLUGIN_VERSION 1

/* A value from the scenario. Read it with stimix_at. */
typedef struct stimix_table {
    const double *values;
    const size_t *row;    /* by chooser */
    const size_t *column; /* by partner */
} stimix_table;

/* The value for a chooser and a partner. If it does not vary by partner, any partner will do. */
static inline double stimix_at(const stimix_table *table, size_t chooser, size_t partner) {
    return table->values[table->row[chooser] + table->column[partner]];
}

/* A dimension other than sex, with its preference from mixing.dimensions. */
typedef struct stimix_dimension {
    const char *name;
    size_t levels;
    const char *const *labels;
    const size_t *level;    /* by group */
    size_t stride;          /* a group's number is the sum of level * stride over the dimensions */
    const double *reserved; /* K, as [chooser * levels + level] */
    const double *chance;   /* R, by chooser */
    const double *weights;  /* w, as [chooser * levels + level]; NULL if all are 1 */
} stimix_dimension;

/* One sex choosing among the other or among itself or, with no sex dimension, everyone choosing among themselves.
 * A group is a stratum without its sex, summed over the dimensions that have mixes = false. Chooser i and partner i
 * agree in every other dimension. */
typedef struct stimix_choosers {
    size_t groups;
    const char *sex;                        /* NULL with no sex dimension */
    const double *people;                   /* N, by group */
    const double *offers;                   /* P = N c, by group */
    double total_offers;                    /* the sum of `offers` */
    const struct stimix_choosers *partners; /* the other sex, or this one */
    size_t dimension_count;
    const stimix_dimension *const *dimensions; /* in the order of mixing.order */

    /* A value from mixing.options; NULL if the scenario does not give it. */
    const stimix_table *(*option)(const struct stimix_choosers *choosers, const char *name);
    /* Zeroed memory that is freed when `choose` returns; NULL if there is none left. */
    void *(*scratch)(const struct stimix_choosers *choosers, size_t count, size_t size);
    /* Says why the input is wrong, and returns non-zero. `group` is the chooser at fault, or STIMIX_NO_GROUP. */
    int (*refuse)(const struct stimix_choosers *choosers, size_t group, const char *why);
    /* Like `refuse`, but the run goes on. */
    void (*warn)(const struct stimix_choosers *choosers, size_t group, const char *why);
} stimix_choosers;

#define STIMIX_NO_GROUP ((size_t)-1)

typedef struct stimix_mixing_model {
    unsigned version; /* STIMIX_PLUGIN_VERSION */
    const char *name;
    const char *description;
    /* Fills rho[chooser * groups + partner], which starts as zeros, with finite numbers that are not negative.
     * stimix then clears the partners who offer nothing, rescales each row to sum to 1, and balances. Returns 0. */
    int (*choose)(const stimix_choosers *choosers, double *rho);
} stimix_mixing_model;

/* What a shared library defines. This keeps it visible under -fvisibility=hidden, and gives it C linkage in C++. */
#if defined(__GNUC__)
__attribute__((visibility("default")))
#endif
extern const stimix_mixing_model stimix_plugin;

#ifdef __cplusplus
}
#endif

#endif
