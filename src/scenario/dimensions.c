#include "scenario/dimensions.h"

#include "scenario/compiler.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// Columns of tables and datasets of the results file, which stand beside the dimensions' names.
static const char RESERVED_NAMES[] =
    "arm infection compartment flow time value prevalence incidence cumulative_infections population vaccinated doses "
    "reached people cumulative_flow r0 scenario against reference reduction averted choice partnerships homophily "
    "ratio";

static int compare_levels(const void *a, const void *b) {
    return string_compare_folded(**(const char *const *const *)a, **(const char *const *const *)b);
}

void dimensions_add(Context *ctx, Dimensions *dimensions, const char *name, Names levels, const double *edges) {
    Dimension *dimension = &dimensions->of[dimensions->count];
    *dimension = (Dimension){name, levels, edges, NEW(ctx, const char *const *, levels.count)};
    for (size_t i = 0; i < levels.count; i++) dimension->sorted[i] = &levels.of[i];
    qsort(dimension->sorted, levels.count, sizeof *dimension->sorted, compare_levels);
    if (string_alike(name, "sex")) dimensions->sex = dimensions->count;
    if (edges) dimensions->age = dimensions->count;
    dimensions->strata *= levels.count;
    dimensions->count++;
}

size_t dimension_find_level(const Dimension *dimension, const char *text) {
    const char *const *key = &text;
    const char *const **found =
        bsearch(&key, dimension->sorted, dimension->levels.count, sizeof *dimension->sorted, compare_levels);
    return found ? (size_t)(*found - dimension->levels.of) : NONE;
}

static bool read_bands(Context *ctx, const Setting *bands, Names *levels, double **edges) {
    size_t count = setting_length(bands);
    if (count < 2) return refuse(ctx, bands->origin, "'bands' lists the edges of the age bands, such as [15, 20, 25]");
    *edges = NEW(ctx, double, count);
    for (size_t i = 0; i < count; i++) {
        const Setting *edge = setting_item(bands, i);
        double *age = *edges + i;
        if (!setting_constant(ctx, edge, age)) return false;
        if (*age < 0 || *age > MAX_YEAR) return refuse(ctx, edge->origin, "the age %g is impossible", *age);
        if (i && *age < age[-1] + 1000 * SAME_TIME)
            return refuse(ctx, edge->origin, "bands must rise, but %g follows %g; list each edge once, youngest first",
                          *age, age[-1]);
        if (i) names_add(ctx, levels, age_label(ctx, age[-1], *age));
    }
    return true;
}

static bool check_levels(Context *ctx, const Dimension *dimension, Origin origin) {
    for (size_t i = 0; i < dimension->levels.count; i++) {
        const char *level = *dimension->sorted[i];
        if (!level[0] || strcmp(level, string_trim(string_format(ctx, "%s", level))) != 0)
            return refuse(ctx, origin, "the level '%s' is empty, or starts or ends with a space; remove it", level);
        if (i && string_alike(level, *dimension->sorted[i - 1]))
            return refuse(ctx, origin, "the level '%s' appears twice (letter case does not count); keep one", level);
    }
    if (string_alike(dimension->name, "sex") && (dimension->levels.count != 2 || dimension->edges))
        return refuse(ctx, origin,
                      "'sex' needs exactly two levels, which partner each other; leave it out for one sex");
    return true;
}

static bool check_name(Context *ctx, const Setting *group, const Dimensions *earlier) {
    const char *name = group->name;
    if (names_find_alike(names_split(ctx, RESERVED_NAMES, ' '), name) != NONE || string_starts(name, "partner_") ||
        string_starts(name, "stimix_"))
        return refuse(ctx, group->origin, "results use the name '%s'; give the dimension another", name);
    if (names_find_alike(dimensions_names(ctx, earlier), name) != NONE)
        return refuse(ctx, group->origin, "the dimension '%s' appears twice (letter case does not count)", name);
    return earlier->count < MAX_DIMENSIONS ||
           refuse(ctx, group->origin, "there are more dimensions than the limit of %d", MAX_DIMENSIONS);
}

static bool read_dimension(Context *ctx, const Setting *group, Dimensions *dimensions) {
    if (!setting_usable(group) || !check_name(ctx, group, dimensions)) return false;
    const Setting *bands = setting_get(group, "bands");
    const Setting *list = bands ? bands : setting_require(ctx, group, "levels", "[\"low\", \"high\"]");
    if (!setting_usable(list)) return false;
    if (bands ? !setting_forbid(ctx, group, "levels turnover", "age bands name themselves, and people age through them")
              : !setting_forbid(ctx, group, "step ageing", "it is for a dimension with 'bands'"))
        return false;
    if (bands && dimensions->age != NONE) return refuse(ctx, bands->origin, "only one dimension can have 'bands'");
    size_t count = setting_length(list) - (bands && setting_length(list));
    if (count > MAX_STRATA / dimensions->strata)
        return refuse(ctx, list->origin,
                      "the dimensions make at least %zu strata, past the limit of %d; use fewer levels",
                      count * dimensions->strata, MAX_STRATA);
    Names levels = bands ? (Names){0} : setting_names(ctx, list);
    double *edges = NULL;
    if (bands && !read_bands(ctx, bands, &levels, &edges)) return false;
    if (!levels.count) return refuse(ctx, list->origin, "'levels' is empty; list at least one");
    dimensions_add(ctx, dimensions, group->name, levels, edges);
    return check_levels(ctx, &dimensions->of[dimensions->count - 1], list->origin);
}

bool dimensions_read(Context *ctx, const Setting *group, Dimensions *dimensions) {
    *dimensions = dimensions_none();
    bool ok = !group || setting_usable(group);
    for (size_t i = 0; group && i < group->count; i++) ok &= read_dimension(ctx, group->items[i], dimensions);
    return ok;
}

Names dimensions_names(Context *ctx, const Dimensions *dimensions) {
    Names names = {0};
    for (size_t d = 0; d < dimensions->count; d++) names_add(ctx, &names, dimensions->of[d].name);
    return names;
}

Names dimensions_axis_names(Context *ctx, const Dimensions *dimensions) {
    Names names = dimensions_names(ctx, dimensions);
    for (size_t d = 0; d < dimensions->count; d++)
        names_add(ctx, &names, string_format(ctx, "partner_%s", dimensions->of[d].name));
    for (size_t d = 0; d < dimensions->count; d++)
        names_add(ctx, &names, string_format(ctx, "to_%s", dimensions->of[d].name));
    return names;
}

size_t dimensions_axis_of(const Dimensions *dimensions, size_t entry) {
    return entry < dimensions->count ? entry : entry % dimensions->count + MAX_DIMENSIONS;
}

size_t axes_size(const Dimensions *dimensions, Axes axes) {
    size_t size = 1;
    for (size_t axis = 0; axes; axis++, axes >>= 1U)
        if (axes & 1U && __builtin_mul_overflow(size, axis_dimension(dimensions, axis)->levels.count, &size))
            return SIZE_MAX;
    return size;
}

void axes_strides(const Dimensions *dimensions, Axes axes, size_t *strides) {
    size_t stride = 1;
    for (size_t axis = AXIS_COUNT; axis--;) {
        strides[axis] = axes & AXIS(axis) ? stride : 0;
        if (strides[axis]) stride *= axis_dimension(dimensions, axis)->levels.count;
    }
}

const char *axes_describe(Context *ctx, const Dimensions *dimensions, Axes axes, size_t entry) {
    size_t strides[AXIS_COUNT];
    axes_strides(dimensions, axes, strides);
    Text text = text_new(ctx);
    for (size_t axis = 0; axis < AXIS_COUNT; axis++) {
        if (!strides[axis]) continue;
        const Dimension *dimension = axis_dimension(dimensions, axis);
        text_printf(&text, "%s%s%s=%s", text.length ? ", " : "", axis < MAX_DIMENSIONS ? "" : "partner_",
                    dimension->name, dimension->levels.of[entry / strides[axis] % dimension->levels.count]);
    }
    return text.length ? text.chars : "everyone";
}

const char *axes_as_moves(Context *ctx, const char *described) {
    const char *partner = strstr(described, "partner_");
    return partner
               ? string_format(ctx, "%.*sto_%s", (int)(partner - described), described, partner + strlen("partner_"))
               : described;
}

size_t stratum_level(const Dimensions *dimensions, size_t stratum, size_t dimension) {
    for (size_t d = dimensions->count - 1; d > dimension; d--) stratum /= dimensions->of[d].levels.count;
    return stratum % dimensions->of[dimension].levels.count;
}
