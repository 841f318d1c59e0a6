// From an estimate's file of settings to its method.
#include "estimate/estimate.h"

#include "base/file.h"
#include "base/limits.h"
#include "scenario/dimensions.h"
#include "scenario/layers.h"

#include <ctype.h>
#include <string.h>

enum { DEFAULT_DRAWS = 10000 };

const char *const SEX_NAMES[SEXES] = {"male", "female"};
static const EstimateMethod *const METHODS[] = {&ESTIMATE_TRACING, &ESTIMATE_SURVEY};

static const EstimateMethod *find_method(Context *ctx, const char *name) {
    Names names = {0};
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) names_add(ctx, &names, METHODS[i]->name);
    size_t found = names_require(ctx, NOWHERE, names, name, "method");
    return found == NONE ? NULL : METHODS[found];
}

// One message serves better than one for each setting that the method does not know.
static bool check_method_fits(Context *ctx, const Setting *root, const EstimateMethod *method) {
    if (setting_get(root, method->own_setting)) return true;
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        const Setting *foreign = setting_get(root, METHODS[i]->own_setting);
        if (foreign)
            return refuse(ctx, foreign->origin, "'%s' belongs to the other method; did you mean 'stimix estimate %s'?",
                          foreign->name, METHODS[i]->name);
    }
    return true;
}

// Groups merge key by key, as in a scenario.
static Setting *lay_over(Context *ctx, Setting *under, Setting *over) {
    if (!under || under->kind != SETTING_GROUP || over->kind != SETTING_GROUP) return over;
    for (size_t i = 0; i < over->count; i++)
        setting_put(ctx, under, lay_over(ctx, setting_get(under, over->items[i]->name), over->items[i]));
    return under;
}

static void apply_assignment(Context *ctx, Setting *root, const char *assignment, const Field *fields) {
    Names path = {0};
    Setting *value = layers_parse_assignment(ctx, assignment, &path);
    if (!value) return;
    // In a scenario a bare name is a parameter. Here it is a setting.
    if (path.count > 1 && !memchr(assignment, '.', strcspn(assignment, "="))) path = (Names){path.of + 1, 1};
    if (path.count > MAX_NESTING) {
        refuse(ctx, value->origin, "the path is nested deeper than the limit of %d", MAX_NESTING);
        return;
    }
    Setting *layer = layers_place(ctx, NULL, path, value);
    if (schema_check(ctx, layer, fields)) lay_over(ctx, root, layer);
}

// The written matrix is of use only if a scenario can have a dimension of this name.
static bool check_dimension(Context *ctx, const Setting *setting) {
    const char *name = setting->text;
    bool plain = isalpha((unsigned char)name[0]) && !string_alike(name, "sex");
    for (const char *at = name; *at; at++) plain &= isalnum((unsigned char)*at) || *at == '_' || *at == '-';
    if (!plain)
        return refuse(ctx, setting->origin,
                      "'%s' cannot name the dimension; use a word other than 'sex', such as \"age_group\"", name);
    Setting *trial = setting_new(ctx, SETTING_GROUP, NULL, setting->origin);
    setting_put(ctx, trial, setting_new(ctx, SETTING_GROUP, name, setting->origin));
    setting_put(ctx, trial->items[0], setting_new_text(ctx, "levels", "any", setting->origin));
    return dimensions_read(ctx, trial, &(Dimensions){0});
}

static void read_draws(Context *ctx, const Setting *uncertainty, Uncertainty *draws) {
    if (!setting_usable(uncertainty)) return;
    const Setting *count = setting_get(uncertainty, "draws");
    *draws = (Uncertainty){.count = DEFAULT_DRAWS, .seed = 1, .origin = (count ? count : uncertainty)->origin};
    setting_whole(ctx, count, 1, MAX_DRAWS, &draws->count);
    setting_whole(ctx, setting_get(uncertainty, "seed"), 0, 1e15, &draws->seed);
}

Estimate *estimate_read(Context *ctx, const char *method_name, const char *path, Names assignments) {
    size_t errors = ctx->errors;
    const EstimateMethod *method = find_method(ctx, method_name);
    const Source *source = method ? source_read(ctx, path, NOWHERE, MAX_SCENARIO_BYTES) : NULL;
    Setting *root = source ? setting_parse(ctx, source) : NULL;
    if (!root || !check_method_fits(ctx, root, method)) return NULL;
    schema_check(ctx, root, method->fields);
    for (size_t i = 0; i < assignments.count; i++) apply_assignment(ctx, root, assignments.of[i], method->fields);

    Estimate *estimate = NEW(ctx, Estimate, 1);
    *estimate = (Estimate){.method = method, .dimension = setting_text(root, "dimension", "group")};
    read_draws(ctx, setting_get(root, "uncertainty"), &estimate->draws);
    const Setting *dimension = setting_get(root, "dimension");
    if (dimension && (!setting_usable(dimension) || !check_dimension(ctx, dimension))) return NULL;
    return method->solve(ctx, root, estimate) && ctx->errors == errors ? estimate : NULL;
}
