#include "query/parts.h"

#include <string.h>

bool query_names_parts(const Query *query, Names names) {
    for (size_t i = 0; i < names.count; i++)
        if (strchr(names.of[i], '.') && names_find_alike(query->results->items[PER_INFECTION], names.of[i]) == NONE)
            return true;
    return false;
}

static bool add_once(Context *ctx, Subject *subject, size_t item) {
    for (size_t i = 0; i < subject->count; i++)
        if (subject->items[i] == item) return false;
    APPEND(ctx, subject->items, subject->count, item);
    return true;
}

const Subject *subject_owners(Context *ctx, const Results *results, Per per, const Subject *subject) {
    Subject *owners = NEW(ctx, Subject, 1);
    for (size_t i = 0; i < subject->count; i++) add_once(ctx, owners, results->owner[per][subject->items[i]]);
    return owners;
}

// The flow NAME that branches is NAME_A, NAME_B and so on, for the compartments that it leads to.
static bool is_branch_of(const Results *results, size_t flow, const char *name) {
    const char *label = results->items[PER_FLOW].of[flow];
    size_t length = strlen(name);
    return results->flow_to[flow] != OUTSIDE && string_starts(label, name) && label[length] == '_' &&
           !strcmp(label + length + 1,
                   results_short_name(results->items[PER_COMPARTMENT].of[(size_t)results->flow_to[flow]]));
}

static bool add_part(Context *ctx, const Results *results, Per per, const char *name, Subject *sum) {
    size_t exact = names_find_alike(results->items[per], name);
    size_t before = sum->count;
    for (size_t item = 0; item < results->items[per].count; item++)
        if ((exact == NONE ? per == PER_FLOW && is_branch_of(results, item, name) : item == exact) &&
            !add_once(ctx, sum, item))
            return refuse(ctx, NOWHERE, "--infection names the %s '%s' twice", PER_NAMES[per],
                          results->items[per].of[item]);
    return sum->count > before || names_require(ctx, NOWHERE, results->items[per], name, PER_NAMES[per]) != NONE;
}

bool query_add_parts(Context *ctx, Query *query, const char *label, Names names) {
    const Results *results = query->results;
    if (!measure_has_parts(query->measure))
        return refuse(ctx, NOWHERE,
                      "'%s' names a compartment or a flow, but %s is of a whole infection; add --measure people or "
                      "--measure cumulative_flow",
                      label, query->name);
    Per per = MEASURES[query->measure].per;
    Subject sum = {0};
    for (size_t i = 0; i < names.count; i++)
        if (!add_part(ctx, results, per, names.of[i], &sum)) return false;
    const Subject *owners = subject_owners(ctx, results, per, &sum);
    if (per == PER_COMPARTMENT && owners->count > 1)
        return refuse(ctx, NOWHERE, "people cannot be summed over infections, since one person may have several");
    Names infections = {0};
    Names parts = {0};
    for (size_t i = 0; i < owners->count; i++)
        names_add(ctx, &infections, results->items[PER_INFECTION].of[owners->items[i]]);
    for (size_t i = 0; i < sum.count; i++) {
        const char *part = results->items[per].of[sum.items[i]];
        names_add(ctx, &parts, owners->count > 1 ? part : results_short_name(part));
    }
    sum.infection = names_join(ctx, infections, "+");
    sum.part = names_join(ctx, parts, "+");
    APPEND(ctx, query->subjects, query->subject_count, sum);
    return true;
}
