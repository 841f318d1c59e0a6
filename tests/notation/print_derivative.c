// print_derivative SCENARIO TIME: for each arm, a line of JSON with an arbitrary state and what the solver makes of it.
#include "equations/state.h"
#include "study/solver.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

// How long ago each intervention with `when` began.
static const double SINCE_TRIGGERS = 0.125;

static double arbitrary(size_t a, size_t b, size_t c) {
    return 0.2 + (double)(hash_bytes(1, (size_t[]){a, b, c, 7}, 4 * sizeof a) % 1009) / 1009;
}

// Every infection has the same people in each cell and status, and most are in the first compartment.
static double *arbitrary_state(Context *ctx, const System *system) {
    double *y = NEW(ctx, double, system->size);
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t c = 0; c < system->cells; c++) {
            double rest = arbitrary(l, c, NONE) / (double)system->layer_count;
            for (size_t k = system->compartments; --k;)
                rest -= y[plane_start(system, l, k) + c] =
                    0.4 * rest * arbitrary(l, c, k + system->contacts->infection) / (double)system->compartments;
            y[plane_start(system, l, 0) + c] = rest;
        }
    if (!system->open) system_normalise(system, y);
    return y;
}

static void print_number(const char *name, double number) { printf("\"%s\": %.17g, ", name, number); }

static void print_people(const System *system, const double *y) {
    printf("[");
    for (size_t i = 0; i < system->size; i++) {
        size_t side = system->layers[i / system->cells / system->compartments].side;
        size_t c = i % system->cells;
        double scale =
            system->scale[stratum_of_cell(system->layout, side, c)] * system->weight[side * system->cells + c];
        printf("%s%.17g", i ? ", " : "", y[i] * scale);
    }
    printf("]");
}

// The compartment, stratum, age cell and vaccine status of each number in the state.
static void print_places(const System *system) {
    const Model *model = system->instance->model;
    printf("\"places\": [");
    for (size_t i = 0; i < system->size; i++) {
        const Layer *layer = &system->layers[i / system->cells / system->compartments];
        size_t c = i % system->cells;
        printf("%s[\"%s\", %zu, %zu, \"%s\"]", i ? ", " : "",
               system->infection->compartments.of[i / system->cells % system->compartments],
               model->layout.reported[stratum_of_cell(system->layout, layer->side, c)], c / model->layout.others,
               layer->status == PROTECTED      ? model->vaccines[layer->vaccine].name
               : layer->status == UNVACCINATED ? "(none)"
                                               : "(unprotected)");
    }
    printf("], ");
}

// Each acts on the same state.
static void print_jumps(Context *ctx, System *system, const double *y) {
    const Model *model = system->instance->model;
    printf("\"jumps\": {");
    for (size_t i = 0; i < model->intervention_count; i++) {
        const Intervention *each = &model->interventions[i];
        if (!is_pulse(each->kind) && !(each->kind == DOSE_ROUTINE && system->cohort)) continue;
        double *after = context_copy(ctx, y, system->size, sizeof *y);
        if (is_dose(each->kind))
            system_give_doses(system, each, after, NULL);
        else
            system_pulse(system, each, after);
        printf("\"%s\": ", each->name);
        print_people(system, after);
        printf(", ");
    }
    double *shifted = context_copy(ctx, y, system->size, sizeof *y);
    if (system->cohort) system_shift(system, shifted);
    printf("\"(shift)\": ");
    print_people(system, shifted);
    printf("}");
}

static double total(const Instance *instance, Node node) {
    double sum = 0;
    instance_by_stratum(instance, node, instance->scratch);
    for (size_t s = 0; s < instance->model->layout.strata; s++) sum += instance->scratch[s];
    return sum;
}

static void print_outcomes(const Instance *instance, size_t infection) {
    const Model *model = instance->model;
    for (size_t m = 0; m < model->measure_names.count; m++) {
        const NamedMeasure *each = &model->measures[m];
        if (each->infection != infection) continue;
        printf("\"p %s\": %.17g, ", each->name,
               total(instance, each->count) /
                   (each->per == NODE_BROKEN ? 1 : fmax(total(instance, each->per), 1e-300)));
    }
    for (size_t l = 0; l < model->economics.line_count; l++) {
        const EconomicLine *line = &model->economics.lines[l];
        if (line->vaccine == NONE && line->infection == infection)
            printf("\"%s %s\": %.17g, ", line->kind == LINE_COST ? "g" : "y", line->name, total(instance, line->rate));
    }
    for (size_t i = 0; i < model->intervention_count; i++) {
        const Intervention *each = &model->interventions[i];
        if (each->when != NODE_BROKEN && each->watched == infection)
            printf("\"T %s\": %.17g, ", each->name, values_scalar(instance->values, each->when));
    }
}

static void print_by_stratum(const Layout *layout, const char *name, const double *values) {
    printf("\"%s\": [", name);
    for (size_t s = 0; s < layout->strata; s++) printf("%s[%zu, %.17g]", s ? ", " : "", layout->reported[s], values[s]);
    printf("]");
}

// The sizes, and any `initial` fractions.
static void print_beginning(Context *ctx, const Instance *instance, size_t infection) {
    const Layout *layout = &instance->model->layout;
    Names compartments = instance->model->infections[infection].compartments;
    const double *initial = instance_initial(ctx, instance, infection);
    print_by_stratum(layout, "sizes", instance->demography.size);
    printf(", \"initial\": {");
    for (size_t k = 0; initial && k < compartments.count; k++) {
        if (k) printf(", ");
        print_by_stratum(layout, compartments.of[k], initial + k * layout->strata);
    }
    printf("}, ");
}

static bool print_infection(Context *ctx, Solver *solver, double time) {
    Instance *instance = solver->instance;
    const Model *model = instance->model;
    instance->keeps_accounts = true;
    if (!instance_update(ctx, instance, NO_INTERVENTIONS)) return false;
    printf("{");
    print_beginning(ctx, instance, solver->contacts->infection);
    System *system = system_new(ctx, solver->contacts, true);
    for (size_t i = 0; i < model->intervention_count; i++)
        instance_set_began(instance, &model->interventions[i], time - SINCE_TRIGGERS);
    double *y = arbitrary_state(ctx, system);
    double *dy = NEW(ctx, double, system->size + system->counter_size);
    if (!system_set_clock(system, clock_at(time)) || !system_derivative(system, y, dy, dy + system->size) ||
        !system_follow_plan(system, &system->measures_plan) || !system_follow_plan(system, &system->triggers_plan))
        return false;
    print_outcomes(instance, solver->contacts->infection);
    printf("\"name\": \"%s\", ", system->infection->name);
    print_places(system);
    printf("\"people\": ");
    print_people(system, y);
    printf(", \"derivative\": ");
    print_people(system, dy);
    printf(", ");
    print_jumps(ctx, system, y);
    printf("}");
    return true;
}

static void print_population(const Model *model) {
    printf("\"dimensions\": {");
    for (size_t d = 0; d < model->dimensions->count; d++) {
        const Dimension *dimension = &model->dimensions->of[d];
        printf("%s\"%s\": [", d ? ", " : "", dimension->name);
        for (size_t l = 0; l < dimension->levels.count; l++) printf("%s\"%s\"", l ? ", " : "", dimension->levels.of[l]);
        printf("]");
    }
    printf("}, \"ages\": [");
    for (size_t a = 0; model->layout.age_edges && a < model->layout.ages; a++)
        printf("%s%.17g", a ? ", " : "", model->layout.age_edges[a]);
    printf("], ");
}

static bool print_arms(Context *ctx, void *argument) {
    char **words = argument;
    const Study *study = study_read(ctx, words[1], (Names){0}, &(Plugins){0});
    double time = strtod(words[2], NULL);
    for (size_t arm = 0; study && arm < study->arms; arm++) {
        printf("{\"arm\": \"%s\", ", study->scenario->arm_names.of[arm]);
        print_number("time", time);
        print_number("triggered", time - SINCE_TRIGGERS);
        print_population(study->models[arm]);
        printf("\"infections\": [");
        for (size_t i = 0; i < study->infections.count; i++) {
            if (i) printf(", ");
            if (!print_infection(ctx, solver_new(ctx, study, arm, i), time)) return false;
        }
        printf("]}\n");
    }
    return study;
}

int main(int count, char **words) {
    Context ctx = {0};
    bool ok = count == 3 && context_guard(&ctx, print_arms, (void *)words);
    if (!ok) (void)fprintf(stderr, "%s\n", context_first_error(&ctx));
    context_free(&ctx);
    return !ok;
}
