// The factored form of W against the full matrix, entry by entry.
#include "mixing/factored/factored.h"
#include "studies.h"

static const char *const MODELS[] = {
    "model = \"proportionate\";",
    "model = \"nold\"; assortative = 0.4;",
    "model = \"nold\"; assortative = 1;",
    "model = \"nold\"; assortative = \"by_risk * by_sex\";",
    "model = \"preferred\"; assortative = \"0.3 * by_sex\";",
    "model = \"preferred\"; assortative = \"by_risk * by_sex\";",
    "model = \"walker\";",
    "model = \"walker\"; dimensions = { risk = { assortative = 1; }; age = { older = [0.5, 0.5]; }; };",
    ("model = \"walker\"; dimensions = { risk = { assortative = \"by_risk * by_sex\"; };"
     "  place = { assortative = 0.999; }; lone = { assortative = 0.2; };"
     "  age = { assortative = 0.3; older = [\"0.2 * by_sex\", 0.1]; younger = [0.15]; }; };"),
    ("model = \"walker\"; order = [\"place\", \"risk\"]; dimensions = { place = { younger = [0.1, 0.1, 0.1]; };"
     "  risk = { assortative = 0.1; matrix = { by = [\"risk\", \"partner_risk\"];"
     "           values = ([0.9, 0.0, 0.0], [0.1, 0.2, 0.0], [0.0, 0.3, 0.3]); }; }; };"),
};
static const char *const BALANCING[] = {
    "",
    "method = \"arithmetic\"; toward = \"f\"; weight = 0.3;",
    "method = \"harmonic\";",
    "method = \"minimum\";",
    "method = \"none\";",
    "toward = \"f\"; weight = 0.8;",
    "toward = \"m\"; weight = 1;",
};
static const struct {
    const char *dimension, *by_sex, *mixing;
} SEXES[] = {
    {"sex = { levels = [\"m\", \"f\"]; };", "{ by = \"sex\"; values = [1.0, 0.6]; }", ""},
    {"sex = { levels = [\"m\", \"f\"]; };", "{ by = \"sex\"; values = [1.0, 0.6]; }", "same_sex = true;"},
    {"", "1", ""},
};

static Instance *instance_with(Context *ctx, const char *dimensions, const char *parameters, const char *mixing) {
    const char *text = string_format(
        ctx,
        "population = { size = 1000; dimensions = { %s }; }; parameters = { %s }; mixing = { partner_rate = 2; %s };"
        "infections = { x = { compartments = [\"S\", \"I\"]; infected = \"I\";"
        "  flows = { f = { from = \"S\"; to = \"I\"; source = \"I\"; transmission = 0.5; }; }; }; };",
        dimensions, parameters, mixing);
    const Study *study = study_of(ctx, text);
    Instance *instance = study ? instance_new(ctx, study->models[0]) : NULL;
    assert_true(instance && instance_update(ctx, instance, NO_INTERVENTIONS));
    return instance;
}

static Instance *instance_of(Context *ctx, size_t model, size_t balancing, size_t sexes) {
    return instance_with(
        ctx,
        string_format(ctx,
                      "risk = { levels = [\"a\", \"b\", \"c\"]; }; %s age = { bands = [1, 2, 3, 4, 5, 6, 7]; };"
                      "place = { levels = [\"x\", \"y\"]; }; lone = { levels = [\"only\"]; };",
                      SEXES[sexes].dimension),
        string_format(ctx, "by_sex = %s; by_risk = { by = \"risk\"; values = [1.0, 0.0, 0.5]; };", SEXES[sexes].by_sex),
        string_format(ctx, "%s %s balancing = { %s };", MODELS[model], SEXES[sexes].mixing, BALANCING[balancing]));
}

// A zero must be exactly zero, and any other entry right relative to itself.
static void compare(Context *ctx, const Market *market, const Factored *form, const double *matrix) {
    size_t n = market->clusters;
    double *x = NEW(ctx, double, market->sides *n);
    double *column = NEW(ctx, double, market->sides *n);
    for (size_t j = 0; j < market->sides * n; x[j++] = 0) {
        x[j] = 1;
        factored_multiply(form, x, column);
        for (size_t i = 0; i < market->sides * n; i++) {
            double entry = partner_side(market->type, i / n) == j / n ? matrix[i * n + j % n] : 0;
            assert_close(column[i], entry, 1e-12 * entry);
        }
    }
}

// The sizes span twelve powers of ten, and more and more of the strata are empty.
static void try_sizes(Context *ctx, Instance *instance, uint64_t *seed) {
    static const double EMPTY[] = {0, 0.05, 0.5, 0.95, 1, 0};
    const Model *model = instance->model;
    double *people = NEW(ctx, double, model->layout.strata);
    double *matrix = NEW(ctx, double, matrix_size(model));
    instance->people = people;
    const Market *market = market_new(ctx, instance, 0);
    assert_true(factored_size(model, market->type) != NONE);
    Factored *form = factored_new(ctx, market);
    assert_true(factored_read_preferences(ctx, form));
    for (size_t k = 0; k < COUNT_OF(EMPTY); k++) {
        for (size_t s = 0; s < model->layout.strata; s++)
            people[s] = uniform(seed) < EMPTY[k] ? 0 : pow(10, 12 * uniform(seed) - 6);
        assert_true(market_clear(ctx, market, NULL, matrix));
        if (factored_build(form))
            compare(ctx, market, form, matrix);
        else
            assert_true(EMPTY[k] > 0 && market->type->balancing != BALANCE_GEOMETRIC);
    }
}

static void every_entry_is_that_of_the_full_matrix(void **state) {
    Context *ctx = *state;
    uint64_t seed = 1;
    for (size_t model = 0; model < COUNT_OF(MODELS); model++)
        for (size_t balancing = 0; balancing < COUNT_OF(BALANCING); balancing++)
            for (size_t sexes = 0; sexes < COUNT_OF(SEXES); sexes++)
                try_sizes(ctx, instance_of(ctx, model, balancing, sexes), &seed);
}

// A few levels, and runs of odd and even length, each have code of their own.
static void so_it_is_with_any_count_of_levels(void **state) {
    static const char LEVELS[] = "\"a\",\"b\",\"c\",\"d\",\"e\",\"f\"";
    Context *ctx = *state;
    uint64_t seed = 2;
    for (int places = 1; places <= 6; places++)
        for (int risks = 1; risks <= 6; risks++) {
            const char *dimensions = string_format(
                ctx, "%s age = { bands = [1, 2, 3, 4]; }; place = { levels = [%.*s]; }; risk = { levels = [%.*s]; };",
                SEXES[0].dimension, 4 * places - 1, LEVELS, 4 * risks - 1, LEVELS);
            try_sizes(ctx,
                      instance_with(ctx, dimensions, string_format(ctx, "by_sex = %s;", SEXES[0].by_sex),
                                    "model = \"walker\"; dimensions = { age = { older = [0.2]; };"
                                    "  place = { assortative = \"0.6 * by_sex\"; }; risk = { assortative = 0.3; }; };"),
                      &seed);
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {UNIT(every_entry_is_that_of_the_full_matrix),
                                       UNIT(so_it_is_with_any_count_of_levels)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
