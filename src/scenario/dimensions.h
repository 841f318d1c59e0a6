// The dimensions of a population, and the ways to name their levels.
#ifndef STIMIX_SCENARIO_DIMENSIONS_H
#define STIMIX_SCENARIO_DIMENSIONS_H

#include "base/limits.h"
#include "scenario/setting.h"

typedef struct {
    const char *name;
    Names levels;
    const double *edges;        // of age bands, one more than the levels; else NULL
    const char *const **sorted; // into `levels`, in an order that ignores letter case
} Dimension;

typedef struct {
    Dimension of[MAX_DIMENSIONS];
    size_t count;
    size_t sex, age; // or NONE
    size_t strata;   // numbered with the last dimension changing fastest
} Dimensions;

// Which dimensions a value varies by: bit d for one's own dimension d, bit MAX_DIMENSIONS + d for the partner's.
typedef uint32_t Axes;
enum { AXIS_COUNT = 2 * MAX_DIMENSIONS };
#define AXIS(index) ((Axes)1 << (index))
#define PARTNER_AXIS(dimension) AXIS(MAX_DIMENSIONS + (dimension))
#define OWN_AXES (AXIS(MAX_DIMENSIONS) - 1)

static inline Dimensions dimensions_none(void) { return (Dimensions){.sex = NONE, .age = NONE, .strata = 1}; }
// From population.dimensions, which may be NULL.
bool dimensions_read(Context *ctx, const Setting *group, Dimensions *dimensions);
// The caller keeps within the limits.
void dimensions_add(Context *ctx, Dimensions *dimensions, const char *name, Names levels, const double *edges);
Names dimensions_names(Context *ctx, const Dimensions *dimensions);
// Each name, then each with "partner_" and with "to_" before it. A table of moves goes to its partner axis.
Names dimensions_axis_names(Context *ctx, const Dimensions *dimensions);
// The axis of an entry in that list.
size_t dimensions_axis_of(const Dimensions *dimensions, size_t entry);
static inline const Dimension *axis_dimension(const Dimensions *dimensions, size_t axis) {
    return &dimensions->of[axis % MAX_DIMENSIONS];
}

// An array over some axes has them in rising order, the last changing fastest. Its size saturates at SIZE_MAX.
size_t axes_size(const Dimensions *dimensions, Axes axes);
// Fills strides[AXIS_COUNT], with 0 for each axis that is left out.
void axes_strides(const Dimensions *dimensions, Axes axes, size_t *strides);
// "sex=male, age=15-19" for an entry of such an array.
const char *axes_describe(Context *ctx, const Dimensions *dimensions, Axes axes, size_t entry);
// Such a description with to_ for partner_, as a table of moves is written.
const char *axes_as_moves(Context *ctx, const char *described);
size_t stratum_level(const Dimensions *dimensions, size_t stratum, size_t dimension);

// The ages from `from` up to, but not including, `to`, which may be infinite.
typedef struct {
    double from, to;
} AgeRange;

// Reads 15-19, 15 to 19 years, [15,20), 60+, <5 or 12.
bool age_range_read(const char *text, AgeRange *range);
// The same, but it refuses anything else.
bool age_range_parse(Context *ctx, Origin origin, const char *text, AgeRange *range);
// Marks the bands or cells, as `unit` says, that the range covers. A range that cuts one is refused.
bool age_range_select(Context *ctx, Origin origin, const char *text, const double *edges, size_t count,
                      const char *unit, bool *chosen);
const char *age_label(Context *ctx, double from, double to);

// A level in any letter case, or NONE.
size_t dimension_find_level(const Dimension *dimension, const char *text);
// The same, or else the one level that the text is another spelling of, as Women is of female and 1.0 of 1.
size_t dimension_match_level(const Dimension *dimension, const char *text);
// Marks the level, or the bands of an age range.
bool dimension_select(Context *ctx, const Dimension *dimension, Origin origin, const char *text, bool *chosen);

// Levels chosen in each dimension; NULL is all of them.
typedef struct {
    bool *levels[MAX_DIMENSIONS];
} Selection;

bool selection_add(Context *ctx, const Dimensions *dimensions, size_t dimension, Origin origin, const char *text,
                   Selection *selection);
// From a `where` group, which may be NULL.
bool selection_read(Context *ctx, const Dimensions *dimensions, const Setting *where, Selection *selection);
bool selection_holds(const Dimensions *dimensions, const Selection *selection, size_t stratum);

#endif
