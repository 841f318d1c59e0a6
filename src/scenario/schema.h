// Which settings a file may hold. Validation, suggestions and layering all read these lists.
#ifndef STIMIX_SCENARIO_SCHEMA_H
#define STIMIX_SCENARIO_SCHEMA_H

#include "scenario/setting.h"

typedef enum {
    FIELD_GROUP,        // the settings in `inner`, a list that ends in a field with no name
    FIELD_MAP,          // any names, each like `inner`
    FIELD_MAP_OR_NAMES, // such a map, or a list of names
    FIELD_CHOICE,       // a group that a later layer replaces whole
    FIELD_VALUE,        // a number, an expression, a table or a series
    FIELD_VALUES,       // a value, or a list of them
    FIELD_NUMBER,       // a number, or an expression
    FIELD_NUMBERS,
    FIELD_TEXT,
    FIELD_NAME, // text, or a number taken as text
    FIELD_NAMES,
    FIELD_FLAG,
    FIELD_DATA_FILE, // the path of a CSV file that is not a table of values
} FieldKind;

typedef struct Field {
    const char *name;
    FieldKind kind;
    const struct Field *inner;
} Field;

extern const Field SCENARIO_FIELD;

// The field that describes the setting `name` inside `field`, or NULL.
const Field *schema_inside(const Field *field, const char *name);
// Refuses unknown settings and wrong types. It leaves the tree safe to compile, so that later errors are found too.
bool schema_check(Context *ctx, Setting *setting, const Field *field);
// Reads a file and checks it. NULL if it cannot be parsed; after other errors the tree is still returned.
Setting *schema_read(Context *ctx, const char *path, Origin named_at, const Field *field);

#endif
