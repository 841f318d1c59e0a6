// The settings and tables of `estimate tracing`.
#include "estimate/field_data.h"
#include "estimate/tracing/tracing.h"

static const Field VALUE_BY_SEX[] = {{"male", FIELD_NUMBER, NULL}, {"female", FIELD_NUMBER, NULL}, {0}};
static const Field RANGE_BY_SEX[] = {{"male", FIELD_NUMBERS, NULL}, {"female", FIELD_NUMBERS, NULL}, {0}};
static const Field UNCERTAINTY[] = {
    {"draws", FIELD_NUMBER, NULL},
    {"seed", FIELD_NUMBER, NULL},
    {"transmission", FIELD_GROUP, RANGE_BY_SEX},
    {"recovery", FIELD_GROUP, RANGE_BY_SEX},
    {0},
};
static const Field SETTINGS[] = {
    {"dimension", FIELD_TEXT, NULL},
    {"classes", FIELD_DATA_FILE, NULL},
    {"pairs", FIELD_DATA_FILE, NULL},
    {"transmission", FIELD_GROUP, VALUE_BY_SEX},
    {"recovery", FIELD_GROUP, VALUE_BY_SEX},
    {"uncertainty", FIELD_GROUP, UNCERTAINTY},
    {0},
};
const Field TRACING_FIELD = {"", FIELD_GROUP, SETTINGS};

enum { PARTNER_RATE, CASES, SURVEYED };
static const RosterColumn COLUMNS[ROSTER_NUMBERS] = {{"partner_rate", false}, {"cases", true}, {"surveyed", true}};

static bool read_range(Context *ctx, const Setting *range, const char *label, Uncertain *number) {
    number->least = number->most = number->value;
    if (!range) return true;
    if (!setting_usable(range)) return false;
    const char *range_label = string_format(ctx, "uncertainty.%s", label);
    if (setting_length(range) != 2)
        return refuse(ctx, range->origin, "'%s' must be a range of two numbers, such as [0.5, 0.7]", range_label);
    if (!positive_setting(ctx, setting_item(range, 0), range_label, &number->least) ||
        !positive_setting(ctx, setting_item(range, 1), range_label, &number->most))
        return false;
    if (number->least > number->most)
        return refuse(ctx, range->origin, "'%s' runs from %.10g down to %.10g; put the smaller first", range_label,
                      number->least, number->most);
    if (number->value < number->least || number->value > number->most)
        warn(ctx, range->origin, "'%s' is %.10g, outside this range, so the intervals may not hold the estimate", label,
             number->value);
    return true;
}

static bool read_by_sex(Context *ctx, const Setting *root, const char *key, const char *example, Uncertain *numbers) {
    const Setting *group =
        setting_require(ctx, root, key, string_format(ctx, "{ male = %s; female = %s; }", example, example));
    const Setting *ranges = setting_get(setting_get(root, "uncertainty"), key);
    bool ok = true;
    for (Sex sex = MALE; sex < SEXES; sex++) {
        const char *label = string_format(ctx, "%s.%s", key, SEX_NAMES[sex]);
        ok &= positive_setting(ctx, setting_require(ctx, group, SEX_NAMES[sex], example), label, &numbers[sex].value) &&
              read_range(ctx, setting_get(ranges, SEX_NAMES[sex]), label, &numbers[sex]);
    }
    return ok;
}

static bool read_natural_history(Context *ctx, const Setting *root, Tracing *data) {
    bool ok = read_by_sex(ctx, root, "transmission", "0.6", data->transmission);
    for (Sex sex = MALE; ok && sex < SEXES; sex++)
        if (data->transmission[sex].value > 1)
            warn(ctx, setting_get(setting_get(root, "transmission"), SEX_NAMES[sex])->origin,
                 "'transmission.%s' is %.10g, above 1, so it is taken as an effective rate", SEX_NAMES[sex],
                 data->transmission[sex].value);
    return read_by_sex(ctx, root, "recovery", "12", data->recovery) && ok;
}

static bool has_usable_pairs(const Roster *roster, const double *pairs, Sex sex, size_t own) {
    for (size_t partner = 0; partner < roster->count[other_sex(sex)]; partner++) {
        size_t place = sex == MALE ? own * roster->count[FEMALE] + partner : partner * roster->count[FEMALE] + own;
        if (pairs[place] > 0 && roster->of[other_sex(sex)][partner].numbers[SURVEYED] > 0) return true;
    }
    return false;
}

static bool keep_classes(Context *ctx, const Roster *roster, const double *pairs, Sex sex, Kept *kept) {
    bool ok = true;
    for (size_t i = 0; i < roster->count[sex]; i++) {
        const Group *class = &roster->of[sex][i];
        const char *who = roster_describe(ctx, roster, sex, class);
        if (class->numbers[SURVEYED] == 0) {
            warn(ctx, class->origin, "the class %s is left out, with its pairs, because nobody in it was surveyed",
                 who);
        } else if (!has_usable_pairs(roster, pairs, sex, i)) {
            warn(ctx, class->origin, "the class %s is left out, because it has no pairs with a surveyed class", who);
        } else if (class->numbers[PARTNER_RATE] == 0) {
            ok = refuse(ctx, class->origin, "the class %s has pairs, so its 'partner_rate' must be above 0", who);
        } else {
            if (class->numbers[CASES] == 0)
                warn(ctx, class->origin, "the class %s has pairs but no cases, so it is taken to infect nobody", who);
            APPEND(ctx, kept->of[sex], kept->count[sex], i);
        }
    }
    return ok;
}

static bool keep_pairs(Context *ctx, const Roster *roster, const Kept *kept, const double *pairs, Tracing *data) {
    double *next = data->pairs = NEW(ctx, double, kept->count[MALE] * kept->count[FEMALE]);
    for (size_t i = 0; i < kept->count[MALE]; i++)
        for (size_t j = 0; j < kept->count[FEMALE]; j++, next++) {
            const Group *men = &roster->of[MALE][kept->of[MALE][i]];
            const Group *women = &roster->of[FEMALE][kept->of[FEMALE][j]];
            *next = pairs[kept->of[MALE][i] * roster->count[FEMALE] + kept->of[FEMALE][j]];
            if (*next > 0 && men->numbers[CASES] == 0 && women->numbers[CASES] == 0)
                return refuse(ctx, men->origin,
                              "%s has pairs with %s, but neither class has any cases; count the traced people as cases",
                              roster_describe(ctx, roster, MALE, men), roster_describe(ctx, roster, FEMALE, women));
        }
    return true;
}

bool tracing_read(Context *ctx, const Setting *root, Estimate *estimate, Tracing *data) {
    bool ok = read_natural_history(ctx, root, data);
    const Roster *roster = roster_read(ctx, root, "classes", estimate->dimension, COLUMNS);
    PairLayout layout = {.key = "pairs", .own_column = SEX_NAMES[MALE], .partner_column = SEX_NAMES[FEMALE]};
    double *pairs[SEXES] = {0};
    if (!roster || !pair_counts_read(ctx, root, roster, layout, pairs)) return false;
    Kept kept = {0};
    for (Sex sex = MALE; sex < SEXES; sex++) ok &= keep_classes(ctx, roster, pairs[MALE], sex, &kept);
    if (!ok) return false;
    if (!kept.count[MALE] || !kept.count[FEMALE])
        return refuse(ctx, roster->header, "no class is left; at least one pair must join two surveyed classes");
    for (Sex sex = MALE; sex < SEXES; sex++) {
        estimate->groups[sex] = kept_names(ctx, roster, &kept, sex);
        data->classes[sex] = kept.count[sex];
        data->partner_rate[sex] = kept_numbers(ctx, roster, &kept, sex, PARTNER_RATE);
        data->surveyed[sex] = kept_numbers(ctx, roster, &kept, sex, SURVEYED);
        data->cases[sex] = kept_numbers(ctx, roster, &kept, sex, CASES);
    }
    return keep_pairs(ctx, roster, &kept, pairs[MALE], data);
}
