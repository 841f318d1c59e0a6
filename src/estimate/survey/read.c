// The settings and tables of `estimate survey`.
#include "base/sheet.h"
#include "estimate/field_data.h"
#include "estimate/survey/survey.h"
#include "scenario/compiler.h"

static const Field SETTINGS[] = {
    {"dimension", FIELD_TEXT, NULL},
    {"groups", FIELD_DATA_FILE, NULL},
    {"partners", FIELD_DATA_FILE, NULL},
    {"outside", FIELD_NAME, NULL},
    {"outside_partner_rate", FIELD_NUMBER, NULL},
    {"uncertainty", FIELD_GROUP, (const Field[]){{"draws", FIELD_NUMBER, NULL}, {"seed", FIELD_NUMBER, NULL}, {0}}},
    {0},
};
const Field SURVEY_FIELD = {"", FIELD_GROUP, SETTINGS};

enum { SIZE, SAMPLED, ACTIVE };
static const RosterColumn COLUMNS[ROSTER_NUMBERS] = {{"size", true}, {"sampled", true}, {"active", true}};

static const char *read_outside(Context *ctx, const Setting *root) {
    const Setting *outside = setting_require(ctx, root, "outside", "\"other\"");
    if (!outside) return NULL;
    const char *name = string_trim(string_format(ctx, "%s", outside->text));
    if (!csv_is_missing(name)) return name;
    refuse(ctx, outside->origin, "'outside' is '%s', which a table takes for a missing name; use one such as \"other\"",
           name);
    return NULL;
}

static bool check_groups(Context *ctx, const Roster *roster, const char *outside) {
    bool ok = true;
    for (Sex sex = MALE; sex < SEXES; sex++)
        for (const Group *group = roster->of[sex]; group != PAST(roster->of[sex], roster->count[sex]); group++) {
            if (string_alike(group->name, outside))
                ok = refuse(ctx, group->origin,
                            "'%s' is the 'outside' group, which nobody sampled; remove this row, or name another",
                            group->name);
            // Each column counts some of the people in the one before it.
            for (size_t part = SAMPLED; part <= ACTIVE; part++)
                if (group->numbers[part] > group->numbers[part - 1])
                    ok = refuse(ctx, group->origin, "'%s' is %.0f for %s; it cannot be more than '%s', which is %.0f",
                                COLUMNS[part].name, group->numbers[part], roster_describe(ctx, roster, sex, group),
                                COLUMNS[part - 1].name, group->numbers[part - 1]);
        }
    return ok;
}

static bool keep_groups(Context *ctx, const Roster *roster, const double *partners, Sex sex, Kept *kept) {
    size_t width = roster->count[other_sex(sex)] + 1;
    bool ok = true;
    for (size_t i = 0; i < roster->count[sex]; i++) {
        const Group *group = &roster->of[sex][i];
        const char *who = roster_describe(ctx, roster, sex, group);
        double named = sum_of(partners + i * width, width);
        if (group->numbers[SAMPLED] == 0 || named == 0) {
            warn(ctx, group->origin, "the group %s is left out, because %s; partners in it count as outside partners",
                 who, group->numbers[SAMPLED] == 0 ? "nobody in it was sampled" : "it names no partners");
        } else if (group->numbers[ACTIVE] == 0) {
            ok = refuse(ctx, group->origin, "the group %s names %.0f partners, so 'active' must be at least 1", who,
                        named);
        } else {
            if (named < group->numbers[ACTIVE])
                warn(ctx, group->origin, "the %.0f active people of %s name only %.0f partners; each should have one",
                     group->numbers[ACTIVE], who, named);
            APPEND(ctx, kept->of[sex], kept->count[sex], i);
        }
    }
    if (ok && !kept->count[sex])
        return refuse(ctx, roster->header,
                      "no group is left for sex=%s; at least one must be sampled and name partners", SEX_NAMES[sex]);
    return ok;
}

// A group that is left out is as good as unsampled, so it joins the outside group and nobody's rate falls.
static double *keep_partners(Context *ctx, const Roster *roster, const Kept *kept, const double *partners, Sex sex) {
    Sex other = other_sex(sex);
    size_t outside = kept->count[other];
    double *rows = NEW(ctx, double, kept->count[sex] * (outside + 1));
    for (size_t i = 0; i < kept->count[sex]; i++) {
        const double *written = partners + kept->of[sex][i] * (roster->count[other] + 1);
        double *row = rows + i * (outside + 1);
        for (size_t j = 0; j < outside; j++) row[j] = written[kept->of[other][j]];
        row[outside] = sum_of(written, roster->count[other] + 1) - sum_of(row, outside);
    }
    return rows;
}

bool survey_read(Context *ctx, const Setting *root, Estimate *estimate, Survey *data) {
    // A rate of 0 or less is refused later, with its bound.
    const Setting *rate = setting_require(ctx, root, "outside_partner_rate", "1");
    bool ok = rate && setting_constant(ctx, rate, &data->outside_rate) &&
              (data->outside_rate < 1 || positive_setting(ctx, rate, rate->name, &data->outside_rate));
    PairLayout layout = {.key = "partners",
                         .both_sexes = true,
                         .own_column = estimate->dimension,
                         .partner_column = string_format(ctx, "partner_%s", estimate->dimension),
                         .outside = read_outside(ctx, root)};
    const Roster *roster = roster_read(ctx, root, "groups", estimate->dimension, COLUMNS);
    double *partners[SEXES] = {0};
    if (!roster || !layout.outside || !check_groups(ctx, roster, layout.outside) ||
        !pair_counts_read(ctx, root, roster, layout, partners))
        return false;
    Kept kept = {0};
    for (Sex sex = MALE; sex < SEXES; sex++) ok &= keep_groups(ctx, roster, partners[sex], sex, &kept);
    for (Sex sex = MALE; ok && sex < SEXES; sex++) {
        estimate->groups[sex] = kept_names(ctx, roster, &kept, sex);
        names_add(ctx, &estimate->groups[sex], layout.outside);
        data->groups[sex] = kept.count[sex];
        data->size[sex] = kept_numbers(ctx, roster, &kept, sex, SIZE);
        data->sampled[sex] = kept_numbers(ctx, roster, &kept, sex, SAMPLED);
        data->active[sex] = kept_numbers(ctx, roster, &kept, sex, ACTIVE);
        data->partners[sex] = keep_partners(ctx, roster, &kept, partners[sex], sex);
    }
    return ok;
}
