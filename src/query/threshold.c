// The value of a setting at which the reproduction number is 1.
#include "base/file.h"
#include "base/parallel.h"
#include "base/statistics.h"
#include "query/steady_tables.h"

#include <gsl/gsl_roots.h>
#include <math.h>
#include <string.h>

typedef struct {
    size_t arm, infection;
    Names path;
    double at_low, at_high; // the reproduction numbers
    double value;           // NaN with no crossing
    double jump;            // where the number leaps over 1, or NaN
} Crossing;

typedef struct {
    const Study *study;
    ThresholdQuestion question;
    Origin origin;
    Crossing *crossings;
    size_t count;
} Search;

typedef struct {
    Context *ctx;
    const Search *search;
    const Crossing *crossing;
    double value, number;
} Trial;

static bool try_value(Context *ctx, void *argument) {
    Trial *trial = argument;
    const Search *search = trial->search;
    Mark mark = context_mark(ctx);
    Setting *root = layers_assign(ctx, search->study->scenario->root, trial->crossing->path,
                                  setting_new_number(ctx, NULL, trial->value, search->origin));
    const Scenario *scenario = root ? scenario_from_tree(ctx, root) : NULL;
    const Study *study = scenario ? study_new(ctx, scenario, search->study->plugins) : NULL;
    Equilibrium equilibrium = {0};
    bool ok = study && solver_equilibrium(ctx, solver_new(ctx, study, trial->crossing->arm, trial->crossing->infection),
                                          search->question.clock, &equilibrium);
    trial->number = equilibrium.r0;
    context_release(ctx, mark);
    return ok;
}

// Bounded, so that a number of 0 or infinity at one end does no harm. After an error it is 0, which ends the search.
static double excess(double value, void *argument) {
    Trial *trial = argument;
    trial->value = value;
    if (trial->ctx->errors || !context_catch(trial->ctx, try_value, trial)) return 0;
    return 1 - 2 / (trial->number + 1);
}

static void free_root_finder(void *finder) { gsl_root_fsolver_free(finder); }

static bool find_crossing(Context *ctx, void *shared, UNUSED void *prepared, size_t index) {
    const Search *search = shared;
    Crossing *crossing = &search->crossings[index];
    double low = search->question.low;
    double high = search->question.high;
    Trial trial = {ctx, search, crossing, 0, 0};
    double first = excess(low, &trial);
    crossing->at_low = trial.number;
    bool low_is_valid = !ctx->errors;
    double last = excess(high, &trial);
    // A campaign's coverage may come as near to 1 as it likes, and 0,1 is the natural range for it.
    if (low_is_valid && high == 1 && ctx->status == STATUS_BAD_INPUT) {
        context_clear_messages(ctx);
        high -= 1e-12;
        last = excess(high, &trial);
    }
    crossing->at_high = trial.number;
    if (!ctx->errors && first * last <= 0) {
        gsl_root_fsolver *finder = context_own(ctx, gsl_root_fsolver_alloc(gsl_root_fsolver_brent), free_root_finder);
        gsl_function function = {excess, &trial};
        int status = gsl_root_fsolver_set(finder, &function, low, high);
        for (int i = 0; !status && i < 200; i++) {
            status = gsl_root_fsolver_iterate(finder);
            crossing->value = gsl_root_fsolver_root(finder);
            if (gsl_root_fsolver_x_upper(finder) - gsl_root_fsolver_x_lower(finder) <=
                1e-10 * fabs(crossing->value) + 1e-14 * (high - low))
                break;
        }
        if (status) fail(ctx, "the search for the threshold broke down; try a narrower --between");
        if (fabs(excess(crossing->value, &trial)) > 1e-4) {
            crossing->jump = crossing->value;
            crossing->value = NAN;
        }
    }
    progress_add(ctx, 1);
    return !ctx->errors;
}

// Where the setting is for one arm: in the arm's own settings, if it has it there. An empty path leaves the arm out.
static Names path_for(Context *ctx, const Scenario *scenario, size_t arm, Names path) {
    const Arm *own = &scenario->arms[arm];
    if (!strcmp(path.of[0], "arms")) {
        size_t named = path.count > 1 ? names_find(scenario->arm_names, path.of[1]) : NONE;
        return named == NONE || own->extends[named] ? path : (Names){0};
    }
    Names entry = {path.of, path.count > 2 ? 2 : path.count};
    bool shared = setting_at_path(scenario->root, entry);
    if (setting_at_path(own->own, shared ? path : entry))
        return names_split(ctx, string_format(ctx, "arms.%s.%s", own->name, names_join(ctx, path, ".")), '.');
    for (size_t a = 0; !shared && a < scenario->arm_names.count; a++)
        if (setting_at_path(scenario->arms[a].own, entry)) return (Names){0};
    return path;
}

static bool list_crossings(Context *ctx, Search *search, ArmChoice arms) {
    const Study *study = search->study;
    Names path = layers_parse_path(ctx, search->question.path);
    Names infections = search->question.infections.count ? search->question.infections : study->infections;
    if (names_find(path, "interventions") != NONE && !search->question.clock.on)
        return refuse(ctx, NOWHERE, "R0 leaves interventions out; add --at TIME, a time at which this one is active");
    for (size_t a = 0; a < arms.count; a++) {
        Names own = path_for(ctx, study->scenario, arms.of[a], path);
        for (size_t i = 0; own.count && i < infections.count; i++) {
            size_t infection = names_require(ctx, NOWHERE, study->infections, infections.of[i], "infection");
            if (infection == NONE) return false;
            APPEND(ctx, search->crossings, search->count, (Crossing){arms.of[a], infection, own, 0, 0, NAN, NAN});
        }
    }
    return search->count || refuse(ctx, NOWHERE, "none of the chosen arms has '%s'", search->question.path);
}

static const char *both_ends(Context *ctx, const Search *search, const Crossing *crossing) {
    return string_format(
        ctx, "no crossing for '%s' in the arm '%s': the reproduction number is %.6g at %g and %.6g at %g; %s",
        search->study->infections.of[crossing->infection], search->study->scenario->arm_names.of[crossing->arm],
        crossing->at_low, search->question.low, crossing->at_high, search->question.high,
        !isnan(crossing->jump)                  ? string_format(ctx, "it jumps past 1 at %.6g", crossing->jump)
        : crossing->at_low == crossing->at_high ? "the setting does not change it"
                                                : "widen --between if that is possible");
}

bool threshold_write(Context *ctx, const Study *study, ArmChoice arms, ThresholdQuestion question, Output output) {
    Search search = {
        study, question, {source_decode(ctx, "threshold", question.path, strlen(question.path)), 1, 1}, NULL, 0};
    if (!search.origin.source || !list_crossings(ctx, &search, arms)) return false;
    progress_begin(ctx, "searching", (double)search.count);
    if (!parallel_run(ctx, (Tasks){.run = find_crossing, .shared = &search, .count = search.count})) return false;
    bool any = false;
    for (size_t i = 0; i < search.count; i++) any |= !isnan(search.crossings[i].value);
    Table table = table_new(ctx, output);
    table_columns(&table, "arm infection value");
    for (const Crossing *crossing = search.crossings; crossing != PAST(search.crossings, search.count); crossing++) {
        if (!any)
            fail(ctx, "%s", both_ends(ctx, &search, crossing));
        else if (isnan(crossing->value))
            warn(ctx, NOWHERE, "%s", both_ends(ctx, &search, crossing));
        table_text(&table, study->scenario->arm_names.of[crossing->arm]);
        table_text(&table, study->infections.of[crossing->infection]);
        table_number(&table, crossing->value);
    }
    if (!any) return false;
    table_end(&table);
    output_note(ctx, output, "\nAt this value of %s the reproduction number is 1.", question.path);
    return true;
}
