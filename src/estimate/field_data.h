// The two shapes of table that field data come in: numbers by group, and counts by pair of groups.
#ifndef STIMIX_ESTIMATE_FIELD_DATA_H
#define STIMIX_ESTIMATE_FIELD_DATA_H

#include "estimate/estimate.h"

enum { ROSTER_NUMBERS = 3 };

typedef struct {
    const char *name;
    bool is_count; // else a rate
} RosterColumn;

typedef struct {
    const char *name;
    const char *other_name; // as the table of pairs spells it, if that differs
    const char *label;      // for the output
    Origin origin;
    double numbers[ROSTER_NUMBERS];
    const char *stem; // the name up to its first digit
    double ordinal;   // the number that starts there
} Group;

// Each sex's groups, sorted by name so that the order of the rows changes no draw.
typedef struct {
    const char *dimension;
    Origin header;
    Group *of[SEXES];
    size_t count[SEXES];
} Roster;

// From the file that the setting `key` names, with the columns sex, the dimension, and `columns`. NULL on error.
const Roster *roster_read(Context *ctx, const Setting *root, const char *key, const char *dimension,
                          const RosterColumn *columns);
// The group of this name in any letter case, or NONE.
size_t roster_find(Context *ctx, const Roster *roster, Sex sex, const char *name);
// "sex=male, activity=2"
const char *roster_describe(Context *ctx, const Roster *roster, Sex sex, const Group *group);

// The groups that take part in an estimate, as indices into a roster.
typedef struct {
    size_t *of[SEXES];
    size_t count[SEXES];
} Kept;

// One of the roster's numbers, for each kept group.
double *kept_numbers(Context *ctx, const Roster *roster, const Kept *kept, Sex sex, size_t column);
Names kept_names(Context *ctx, const Roster *roster, const Kept *kept, Sex sex);

typedef struct {
    const char *key; // the setting that names the file
    bool both_sexes; // the file has a column `sex`; else the men's side is all of it
    const char *own_column, *partner_column;
    const char *outside; // a partner group that is in no roster, or NULL
} PairLayout;

// Fills counts[sex][group][partner group], with the outside group last. Every combination needs one row.
bool pair_counts_read(Context *ctx, const Setting *root, const Roster *roster, PairLayout layout, double **counts);

// A number or an expression such as "1 / 2 months", above 0 and small enough for no product to overflow.
bool positive_setting(Context *ctx, const Setting *setting, const char *label, double *number);

#endif
