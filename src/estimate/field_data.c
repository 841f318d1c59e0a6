#include "estimate/field_data.h"

#include "base/labels.h"
#include "base/limits.h"
#include "base/numbers.h"
#include "base/sheet.h"
#include "scenario/compiler.h"

// After this many wrong rows the rest are not read.
enum { MOST_WRONG_ROWS = 10 };

static bool is_sane_rate(double rate) { return rate >= 1 / MAX_RATE && rate <= MAX_RATE; }

bool positive_setting(Context *ctx, const Setting *setting, const char *label, double *number) {
    if (!setting_usable(setting) || !setting_constant(ctx, setting, number)) return false;
    return is_sane_rate(*number) || refuse(ctx, setting->origin, "'%s' is %.10g; it must be above 0 (from %g to %g)",
                                           label, *number, 1 / MAX_RATE, MAX_RATE);
}

// Reads the file that a setting names, and finds each of the columns.
static const Csv *open_table(Context *ctx, const Setting *root, const char *key, Names names, size_t *columns) {
    const Setting *path = setting_require(ctx, root, key, string_format(ctx, "\"%s.csv\"", key));
    const Setting *dimension = setting_get(root, "dimension");
    for (size_t i = 1; path && dimension && i < names.count; i++)
        if (names_find_alike((Names){names.of, i}, names.of[i]) != NONE) {
            refuse(ctx, dimension->origin, "'%s' has another column called '%s'; give the dimension another name",
                   path->text, dimension->text);
            return NULL;
        }
    const Csv *csv = path ? csv_read(ctx, path->text, path->origin, names) : NULL;
    if (!csv) return NULL;
    bool found = true;
    for (size_t i = 0; i < names.count; i++) {
        columns[i] = csv_require_column(ctx, csv, names.of[i]);
        found &= columns[i] != NONE;
        if (columns[i] == NONE && !dimension && !strcmp(names.of[i], "group"))
            setting_require(ctx, root, "dimension", "\"activity\"");
    }
    return found ? csv : NULL;
}

static const char *read_label(Context *ctx, const Csv *csv, size_t row, size_t column) {
    const char *cell = csv_cell(csv, row, column);
    if (!csv_is_missing(cell)) return cell;
    refuse(ctx, csv_origin(csv, row), "'%s' is %s in this row; every row needs a name there", csv->columns.of[column],
           cell[0] ? cell : "empty");
    return NULL;
}

static bool read_sex(Context *ctx, const Csv *csv, size_t row, size_t column, Sex *sex) {
    const char *cell = read_label(ctx, csv, row, column);
    Names names = {(const char *[]){SEX_NAMES[MALE], SEX_NAMES[FEMALE]}, SEXES};
    size_t found =
        cell ? names_require(ctx, csv_origin(csv, row), names, label_sex(cell) ? label_sex(cell) : cell, "sex") : NONE;
    *sex = found == FEMALE ? FEMALE : MALE;
    return found != NONE;
}

// A row of totals is left out. `columns` hold its labels.
static bool is_total(Context *ctx, const Csv *csv, size_t row, const size_t *columns, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!label_among(csv_cell(csv, row, columns[i]), "total|totals|grand total|both sexes")) continue;
        inform(ctx, csv_origin(csv, row), "this row is left out, as a total");
        return true;
    }
    return false;
}

static bool refuse_missing_number(Context *ctx, const Csv *csv, size_t row, size_t column, const char *whose) {
    const char *cell = csv_cell(csv, row, column);
    return refuse(ctx, csv_origin(csv, row), "'%s' for %s is %s; give a number", csv->columns.of[column], whose,
                  cell[0] ? cell : "empty");
}

static bool read_rate(Context *ctx, const Csv *csv, size_t row, size_t column, double *rate) {
    if (!csv_number(ctx, csv, row, column, rate)) return false;
    return *rate == 0 || is_sane_rate(*rate) ||
           refuse(ctx, csv_origin(csv, row), "'%s' is %s; a rate must be 0, or from %g to %g", csv->columns.of[column],
                  csv_cell(csv, row, column), 1 / MAX_RATE, MAX_RATE);
}

static Group group_named(Context *ctx, const char *name) {
    size_t stem = strcspn(name, "0123456789");
    Group group = {.name = name, .label = name, .stem = string_copy(ctx, name, stem)};
    for (const char *at = name + stem; *at >= '0' && *at <= '9'; at++) group.ordinal = 10 * group.ordinal + (*at - '0');
    return group;
}

// Puts "year 2" before "year 10".
static int compare_names(const void *a, const void *b) {
    const Group *first = a;
    const Group *second = b;
    int order = string_compare_folded(first->stem, second->stem);
    if (!order) order = compare_numbers(&first->ordinal, &second->ordinal);
    return order ? order : string_compare_folded(first->name, second->name);
}

static int compare_names_then_lines(const void *a, const void *b) {
    int order = compare_names(a, b);
    return order ? order : (int)((const Group *)a)->origin.line - (int)((const Group *)b)->origin.line;
}

size_t roster_find(Context *ctx, const Roster *roster, Sex sex, const char *name) {
    Mark mark = context_mark(ctx);
    Group key = group_named(ctx, name);
    const Group *found = bsearch(&key, roster->of[sex], roster->count[sex], sizeof key, compare_names);
    context_release(ctx, mark);
    return found ? (size_t)(found - roster->of[sex]) : NONE;
}

// The one group whose name is the same number, or NONE. Its label becomes the plainer of the two spellings.
static size_t roster_match_number(Context *ctx, const Roster *roster, Sex sex, const char *name, Origin origin) {
    size_t found = NONE;
    for (size_t i = 0; i < roster->count[sex]; i++) {
        if (!labels_same_number(name, roster->of[sex][i].name)) continue;
        if (found != NONE) return NONE;
        found = i;
    }
    if (found == NONE) return NONE;
    Group *group = &roster->of[sex][found];
    // A file that has both 1.1 and 1.10 means two things by them.
    if (group->other_name) return string_alike(group->other_name, name) ? found : NONE;
    inform(ctx, origin, "'%s' is read as %s", name, roster_describe(ctx, roster, sex, group));
    group->other_name = name;
    if (strlen(name) < strlen(group->name)) group->label = name;
    return found;
}

const char *roster_describe(Context *ctx, const Roster *roster, Sex sex, const Group *group) {
    return string_format(ctx, "sex=%s, %s=%s", SEX_NAMES[sex], roster->dimension, group->name);
}

// `places` has the columns of the sex, the name and each number.
static bool read_group(Context *ctx, Roster *roster, const Csv *csv, size_t row, const size_t *places,
                       const RosterColumn *columns) {
    if (is_total(ctx, csv, row, places, 2)) return true;
    Sex sex = MALE;
    const char *name = read_sex(ctx, csv, row, places[0], &sex) ? read_label(ctx, csv, row, places[1]) : NULL;
    if (!name) return false;
    Group group = group_named(ctx, name);
    group.origin = csv_origin(csv, row);
    bool ok = true;
    for (size_t i = 0; i < ROSTER_NUMBERS; i++) {
        size_t place = places[2 + i];
        if (csv_is_missing(csv_cell(csv, row, place)))
            ok = refuse_missing_number(ctx, csv, row, place, roster_describe(ctx, roster, sex, &group));
        else
            ok &= (columns[i].is_count ? csv_count : read_rate)(ctx, csv, row, place, &group.numbers[i]);
    }
    APPEND(ctx, roster->of[sex], roster->count[sex], group);
    return ok;
}

static bool sort_groups(Context *ctx, Roster *roster, Sex sex) {
    Group *groups = roster->of[sex];
    if (!roster->count[sex])
        return refuse(ctx, roster->header, "there is no row for sex=%s; both sexes are needed", SEX_NAMES[sex]);
    qsort(groups, roster->count[sex], sizeof *groups, compare_names_then_lines);
    bool ok = true;
    for (size_t i = 1; i < roster->count[sex]; i++)
        if (!compare_names(&groups[i - 1], &groups[i]))
            ok = refuse(ctx, groups[i].origin, "the row for %s is repeated from line %u; keep one",
                        roster_describe(ctx, roster, sex, &groups[i]), groups[i - 1].origin.line);
    return ok;
}

const Roster *roster_read(Context *ctx, const Setting *root, const char *key, const char *dimension,
                          const RosterColumn *columns) {
    const char *names[2 + ROSTER_NUMBERS] = {"sex", dimension};
    for (size_t i = 0; i < ROSTER_NUMBERS; i++) names[2 + i] = columns[i].name;
    size_t places[COUNT_OF(names)];
    const Csv *csv = open_table(ctx, root, key, (Names){names, COUNT_OF(names)}, places);
    if (!csv) return NULL;
    if (csv->rows > MAX_STRATA) {
        refuse(ctx, csv_header_origin(csv), "there are %zu rows, past the limit of %d strata; merge some groups",
               csv->rows, MAX_STRATA);
        return NULL;
    }
    Roster *roster = NEW(ctx, Roster, 1);
    *roster = (Roster){.dimension = dimension, .header = csv_header_origin(csv)};
    size_t wrong = 0;
    for (size_t row = 0; row < csv->rows && wrong < MOST_WRONG_ROWS; row++)
        wrong += !read_group(ctx, roster, csv, row, places, columns);
    if (wrong) return NULL;
    for (Sex sex = MALE; sex < SEXES; sex++) wrong += !sort_groups(ctx, roster, sex);
    return wrong ? NULL : roster;
}

double *kept_numbers(Context *ctx, const Roster *roster, const Kept *kept, Sex sex, size_t column) {
    double *numbers = NEW(ctx, double, kept->count[sex]);
    for (size_t i = 0; i < kept->count[sex]; i++) numbers[i] = roster->of[sex][kept->of[sex][i]].numbers[column];
    return numbers;
}

Names kept_names(Context *ctx, const Roster *roster, const Kept *kept, Sex sex) {
    Names names = {0};
    for (size_t i = 0; i < kept->count[sex]; i++) names_add(ctx, &names, roster->of[sex][kept->of[sex][i]].label);
    return names;
}

enum { COLUMN_OWN, COLUMN_PARTNER, COLUMN_COUNT, COLUMN_SEX, PAIR_COLUMNS };

typedef struct {
    Context *ctx;
    const Roster *roster;
    PairLayout layout;
    const Csv *csv;
    size_t columns[PAIR_COLUMNS];
    size_t width[SEXES], first[SEXES]; // a sex's partner groups, and where its rows start
    size_t places;
    double *counts;  // by place
    unsigned *lines; // by place; 0 until a row fills it
} PairReader;

static const char *describe_place(const PairReader *reader, size_t place) {
    const Roster *roster = reader->roster;
    Sex sex = place < reader->first[FEMALE] ? MALE : FEMALE;
    size_t own = (place - reader->first[sex]) / reader->width[sex];
    size_t partner = (place - reader->first[sex]) % reader->width[sex];
    return string_format(reader->ctx, "%s%s=%s, %s=%s",
                         reader->layout.both_sexes ? string_format(reader->ctx, "sex=%s, ", SEX_NAMES[sex]) : "",
                         reader->layout.own_column, roster->of[sex][own].name, reader->layout.partner_column,
                         partner < roster->count[other_sex(sex)] ? roster->of[other_sex(sex)][partner].name
                                                                 : reader->layout.outside);
}

// The group of `sex` that a cell names, or NONE on error.
static size_t read_member(const PairReader *reader, size_t row, size_t column, Sex sex) {
    Context *ctx = reader->ctx;
    const Roster *roster = reader->roster;
    const char *outside = column == COLUMN_PARTNER ? reader->layout.outside : NULL;
    const char *name = read_label(ctx, reader->csv, row, reader->columns[column]);
    if (!name) return NONE;
    size_t found = outside && string_alike(name, outside) ? roster->count[sex] : roster_find(ctx, roster, sex, name);
    if (found == NONE && outside && labels_same_number(name, outside)) found = roster->count[sex];
    if (found == NONE) found = roster_match_number(ctx, roster, sex, name, csv_origin(reader->csv, row));
    if (found != NONE) return found;
    Names known = {0};
    for (size_t i = 0; i < roster->count[sex]; i++) names_add(ctx, &known, roster->of[sex][i].name);
    if (outside) names_add(ctx, &known, outside);
    refuse(ctx, csv_origin(reader->csv, row), "'%s' has no row for sex=%s, %s=%s%s; %s", roster->header.source->name,
           SEX_NAMES[sex], roster->dimension, name,
           outside ? string_format(ctx, ", and 'outside' is '%s'", outside) : "", names_advice(ctx, known, name));
    return NONE;
}

static bool read_pair(PairReader *reader, size_t row) {
    Context *ctx = reader->ctx;
    const Csv *csv = reader->csv;
    const size_t labels[] = {reader->columns[COLUMN_OWN], reader->columns[COLUMN_PARTNER], reader->columns[COLUMN_SEX]};
    if (is_total(ctx, csv, row, labels, 2U + reader->layout.both_sexes)) return true;
    Sex sex = MALE;
    if (reader->layout.both_sexes && !read_sex(ctx, csv, row, reader->columns[COLUMN_SEX], &sex)) return false;
    size_t own = read_member(reader, row, COLUMN_OWN, sex);
    size_t partner = read_member(reader, row, COLUMN_PARTNER, other_sex(sex));
    if (own == NONE || partner == NONE) return false;
    size_t place = reader->first[sex] + own * reader->width[sex] + partner;
    if (place >= reader->places) return true;
    if (reader->lines[place])
        return refuse(ctx, csv_origin(csv, row), "the row for %s is repeated from line %u; keep one, with their sum",
                      describe_place(reader, place), reader->lines[place]);
    reader->lines[place] = csv->row[row].line;
    size_t column = reader->columns[COLUMN_COUNT];
    if (csv_is_missing(csv_cell(csv, row, column)))
        return refuse_missing_number(ctx, csv, row, column, describe_place(reader, place));
    return csv_count(ctx, csv, row, column, &reader->counts[place]);
}

bool pair_counts_read(Context *ctx, const Setting *root, const Roster *roster, PairLayout layout, double **counts) {
    const char *names[PAIR_COLUMNS] = {layout.own_column, layout.partner_column, "count", "sex"};
    PairReader reader = {.ctx = ctx, .roster = roster, .layout = layout};
    const Csv *csv = reader.csv = open_table(
        ctx, root, layout.key, (Names){names, layout.both_sexes ? PAIR_COLUMNS : COLUMN_SEX}, reader.columns);
    if (!csv) return false;
    for (Sex sex = MALE; sex < SEXES; sex++)
        reader.width[sex] = roster->count[other_sex(sex)] + (layout.outside != NULL);
    reader.first[FEMALE] = roster->count[MALE] * reader.width[MALE];
    reader.places = reader.first[FEMALE] + (layout.both_sexes ? roster->count[FEMALE] * reader.width[FEMALE] : 0);
    // A file that is far too short has all the gaps that are reported among these, so memory follows its length.
    if (reader.places > csv->rows + MOST_WRONG_ROWS) reader.places = csv->rows + MOST_WRONG_ROWS;
    reader.counts = NEW(ctx, double, reader.places);
    reader.lines = NEW(ctx, unsigned, reader.places);
    size_t wrong = 0;
    for (size_t row = 0; row < csv->rows && wrong < MOST_WRONG_ROWS; row++) wrong += !read_pair(&reader, row);
    if (wrong) return false;
    for (size_t place = 0; place < reader.places && wrong < MOST_WRONG_ROWS; place++)
        wrong += !reader.lines[place] &&
                 !refuse(ctx, csv_header_origin(csv), "the row for %s is missing; add it, with 0 if there were none",
                         describe_place(&reader, place));
    if (wrong) return false;
    counts[MALE] = reader.counts;
    if (layout.both_sexes) counts[FEMALE] = reader.counts + reader.first[FEMALE];
    return true;
}
