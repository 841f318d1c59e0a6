#include "study/batch.h"

#include "integrate/abreast.h"
#include "steady/nearby.h"
#include "study/cases.h"

#include <math.h>

struct Batch {
    Evaluator *members[ABREAST];
    size_t count;
    struct Together {
        Nearby *starts;
        Abreast *courses;
    } * cases; // either is NULL where the general methods must serve
};

size_t batch_width(const Experiment *experiment) {
    for (const Probe *probe = experiment->probes; probe != PAST(experiment->probes, experiment->probe_count); probe++)
        for (size_t i = 0; i < probe->infection_count; i++)
            if (!script_might_cover(experiment->study->models[probe->arm], probe->infections[i])) return 1;
    return ABREAST;
}

// Cases that no value changes are solved only once in any case.
static bool ever_changes(const Evaluator *evaluator, const Case *own, const bool *depends) {
    for (size_t v = 0; v < evaluator->experiment->varied_names.count; v++)
        if (depends[v] && !own->unvaried) return true;
    return false;
}

Batch *batch_of(Context *ctx, Evaluator *const *members, size_t count) {
    const Evaluator *first = members[0];
    Batch *batch = NEW(ctx, Batch, 1);
    *batch = (Batch){.count = count, .cases = NEW(ctx, struct Together, first->case_count)};
    for (size_t m = 0; m < count; m++) batch->members[m] = members[m];
    for (size_t c = 0; c < first->case_count; c++) {
        const Case *own = &first->cases[c];
        Contacts *contacts[ABREAST];
        bool ok = script_might_cover(own->solver->instance->model, own->infection);
        for (size_t m = 0; ok && m < count; m++) {
            contacts[m] = members[m]->cases[c].solver->contacts;
            ok = instance_update(ctx, contacts[m]->instance, NO_INTERVENTIONS);
        }
        if (ok && own->needs_state && ever_changes(first, own, own->start_depends))
            batch->cases[c].starts = nearby_new(ctx, contacts, count);
        if (ok && own->time_count && ever_changes(first, own, own->depends))
            batch->cases[c].courses = abreast_new(ctx, contacts, count, own->counters);
    }
    return batch;
}

Batch *batch_new(Context *ctx, const Experiment *experiment) {
    Evaluator *members[ABREAST] = {evaluator_plain(ctx, experiment)};
    size_t count = batch_width(experiment);
    for (size_t m = 1; m < count; m++) members[m] = evaluator_plain(ctx, experiment);
    return batch_of(ctx, members, count);
}

Evaluator *batch_member(const Batch *batch, size_t index) { return batch->members[index]; }

static void find_starts(Context *ctx, const Batch *batch, size_t c, size_t count) {
    Equilibrium questions[ABREAST];
    Equilibrium *asked[ABREAST] = {0};
    bool any = false;
    for (size_t m = 0; m < count; m++) {
        Case *own = &batch->members[m]->cases[c];
        if (!case_recall_start(ctx, batch->members[m], own)) context_clear_messages(ctx);
        if (!own->start_is_current || own->has_start) continue;
        questions[m] = case_question(batch->members[m], own);
        asked[m] = &questions[m];
        any = true;
    }
    if (any) nearby_find(ctx, batch->cases[c].starts, asked);
    for (size_t m = 0; m < count; m++) {
        Case *own = &batch->members[m]->cases[c];
        // It is endemic, so R0 is above 1.
        Equilibrium number = {.r0 = INFINITY};
        if (!asked[m]) continue;
        own->has_start = questions[m].rough_r0 || solver_equilibrium(ctx, own->solver, NO_INTERVENTIONS, &number);
        own->r0 = number.r0;
        if (!own->has_start) context_clear_messages(ctx);
    }
}

void batch_prepare(Context *ctx, Batch *batch, const double *values, size_t count) {
    size_t parameters = batch->members[0]->experiment->varied_names.count;
    for (size_t c = 0; c < batch->members[0]->case_count; c++) {
        Passage passages[ABREAST] = {0};
        for (size_t m = 0; m < count; m++)
            case_set_values(batch->members[m], &batch->members[m]->cases[c], values + m * parameters);
        if (batch->cases[c].starts) find_starts(ctx, batch, c, count);
        // A start that is found here can be recalled by the later cases.
        for (size_t m = 0; m < count; m++) {
            Case *own = &batch->members[m]->cases[c];
            bool ready = !own->needs_r0 || case_update_start(ctx, batch->members[m], own);
            if (!ready) context_clear_messages(ctx);
            passages[m] = (Passage){own->state, case_observer(own), .wanted = ready && !own->has_course};
        }
        if (!batch->cases[c].courses) continue;
        abreast_follow(ctx, batch->cases[c].courses, passages);
        for (size_t m = 0; m < count; m++) batch->members[m]->cases[c].has_course |= passages[m].done;
    }
}
