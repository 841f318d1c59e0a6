// The values of a setting at which the reproduction number is 1.
#include "base/file.h"
#include "base/parallel.h"
#include "query/crossings.h"
#include "query/steady_tables.h"

#include <math.h>
#include <string.h>

// The first scan's steps times the numbers in the state stay near SCAN_WORK, so that large models stay quick.
enum { SCAN_WORK = 16384, FEWEST_STEPS = 16, MOST_STEPS = 1024 };

typedef struct Search Search;

// One infection in one arm.
typedef struct {
    const Search *search;
    size_t arm, infection;
    Names path;
    Crossings *found;
} Subject;

struct Search {
    const Study *study;
    ThresholdQuestion question;
    Origin origin;
    Subject *subjects;
    size_t count;
};

static const char *name_of(Context *ctx, const Subject *subject) {
    const Study *study = subject->search->study;
    return string_format(ctx, "'%s' in the arm '%s'", study->infections.of[subject->infection],
                         study->scenario->arm_names.of[subject->arm]);
}

// NULL if the setting cannot have this value.
static const Study *study_at(Context *ctx, const Subject *subject, double value) {
    const Search *search = subject->search;
    Setting *root = layers_assign(ctx, search->study->scenario->root, subject->path,
                                  setting_new_number(ctx, NULL, value, search->origin));
    const Scenario *scenario = root ? scenario_from_tree(ctx, root) : NULL;
    return scenario ? study_new(ctx, scenario, search->study->plugins) : NULL;
}

static bool number_at(Context *ctx, const void *user, double value, double *number) {
    const Subject *subject = user;
    const ThresholdQuestion *question = &subject->search->question;
    Mark mark = context_mark(ctx);
    const Study *study = study_at(ctx, subject, value);
    Equilibrium equilibrium = {0};
    bool ok = study && solver_equilibrium(ctx, solver_new(ctx, study, subject->arm, subject->infection),
                                          question->clock, &equilibrium);
    *number = equilibrium.r0;
    // A refusal at an end of the range speaks for itself.
    if (!ok && (study || (question->low < value && value < question->high)))
        fail(ctx, "the search for %s stopped where %s is %.10g", name_of(ctx, subject), question->path, value);
    else if (ok && isnan(*number))
        ok = fail(ctx, "the reproduction number of %s is not defined where %s is %.10g, so it has no threshold there",
                  name_of(ctx, subject), question->path, value);
    context_release(ctx, mark);
    return ok;
}

static bool search_subject(Context *ctx, void *shared, UNUSED void *prepared, size_t index) {
    const Search *search = shared;
    const Subject *subject = &search->subjects[index];
    size_t steps = SCAN_WORK / solver_start_size(search->study->models[subject->arm], subject->infection);
    Curve curve = {number_at, subject, search->question.low, search->question.high,
                   steps < FEWEST_STEPS ? FEWEST_STEPS
                   : steps > MOST_STEPS ? MOST_STEPS
                                        : steps};
    // A campaign's coverage may come as near to 1 as it likes, and 0,1 is the natural range for it.
    if (curve.high == 1 && !number_at(ctx, subject, 1, &(double){0})) {
        if (ctx->status != STATUS_BAD_INPUT) return false;
        context_clear_messages(ctx);
        curve.high -= 1e-12;
    }
    bool ok = crossings_find(ctx, &curve, subject->found);
    progress_add(ctx, 1);
    return ok;
}

static bool search_first(Context *ctx, void *search) { return search_subject(ctx, search, NULL, 0); }

// With one subject, its scan gets the threads. It has a context of its own, where trials give no warnings.
static bool search_alone(Context *ctx, Search *search) {
    Context *own = context_child(ctx);
    own->threads = ctx->threads;
    bool ok = context_catch(own, search_first, search);
    context_adopt_messages(ctx, own);
    return ok;
}

// Where the setting is for one arm: in the arm's own settings, if it has it there. An empty path leaves the arm out.
static Names path_for(Context *ctx, const Scenario *scenario, size_t arm, Names path) {
    const Arm *own = &scenario->arms[arm];
    if (!strcmp(path.of[0], "arms")) {
        size_t named = path.count > 1 ? names_find(scenario->arm_names, path.of[1]) : NONE;
        return named == NONE || own->extends[named] ? path : (Names){0};
    }
    Names entry = {path.of, path.count > 2 ? 2 : path.count};
    bool shared = setting_at_path(scenario->root, entry) || setting_at_path(scenario->arms[0].root, entry);
    if (setting_at_path(own->own, shared ? path : entry))
        return names_split(ctx, string_format(ctx, "arms.%s.%s", own->name, names_join(ctx, path, ".")), '.');
    for (size_t a = 0; !shared && a < scenario->arm_names.count; a++)
        if (setting_at_path(scenario->arms[a].own, entry)) return (Names){0};
    return path;
}

static bool list_subjects(Context *ctx, Search *search, ArmChoice arms) {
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
            APPEND(ctx, search->subjects, search->count,
                   (Subject){search, arms.of[a], infection, own, NEW(ctx, Crossings, 1)});
        }
    }
    return search->count || refuse(ctx, NOWHERE, "none of the chosen arms has '%s'", search->question.path);
}

static size_t count_values(const Crossings *found) {
    size_t count = 0;
    for (size_t i = 0; i < found->count; i++) count += found->of[i].kind != CROSSING_JUMP;
    return count;
}

// Such as "jumps past 1 at 2 and 3", or NULL.
static const char *describe_jumps(Context *ctx, const Crossings *found) {
    Names jumps = {0};
    for (size_t i = 0; i < found->count; i++)
        if (found->of[i].kind == CROSSING_JUMP) names_add(ctx, &jumps, string_format(ctx, "%.6g", found->of[i].value));
    return jumps.count ? string_format(ctx, "jumps past 1 at %s", names_join(ctx, jumps, " and ")) : NULL;
}

static const char *explain_none(Context *ctx, const Subject *subject) {
    const Crossings *found = subject->found;
    const char *jumps = describe_jumps(ctx, found);
    bool turns =
        fabs(found->nearest.number - 1) < fmin(fabs(found->first.number - 1), fabs(found->last.number - 1)) - 1e-6;
    const char *rest =
        jumps ? string_format(ctx, "it %s", jumps)
        : found->constant
            ? string_format(ctx, "the setting does not change it at any of %zu values tried", found->tried)
        : turns ? string_format(ctx, "it comes nearest to 1 at %.6g, where it is %.10g", found->nearest.value,
                                found->nearest.number)
                : "widen --between if that is possible";
    return string_format(ctx, "no crossing for %s: the reproduction number is %.6g at %g and %.6g at %g; %s",
                         name_of(ctx, subject), found->first.number, found->first.value, found->last.number,
                         found->last.value, rest);
}

static void add_row(Table *table, const Subject *subject, double value) {
    const Study *study = subject->search->study;
    table_text(table, study->scenario->arm_names.of[subject->arm]);
    table_text(table, study->infections.of[subject->infection]);
    table_number(table, value);
}

static void add_rows(Context *ctx, Table *table, const Subject *subject) {
    const Crossings *found = subject->found;
    const char *jumps = describe_jumps(ctx, found);
    if (!count_values(found)) {
        warn(ctx, NOWHERE, "%s", explain_none(ctx, subject));
        add_row(table, subject, NAN);
    } else if (jumps) {
        warn(ctx, NOWHERE, "the reproduction number of %s also %s", name_of(ctx, subject), jumps);
    }
    for (const Crossing *crossing = found->of; crossing != found->of + found->count; crossing++) {
        if (crossing->kind != CROSSING_JUMP) add_row(table, subject, crossing->value);
        if (crossing->kind != CROSSING_STRETCH) continue;
        add_row(table, subject, crossing->until);
        warn(ctx, NOWHERE, "the reproduction number of %s is 1, to within 1e-9, all the way from %.6g to %.6g",
             name_of(ctx, subject), crossing->value, crossing->until);
    }
}

bool threshold_write(Context *ctx, const Study *study, ArmChoice arms, ThresholdQuestion question, Output output) {
    Search search = {
        study, question, {source_decode(ctx, "threshold", question.path, strlen(question.path)), 1, 1}, NULL, 0};
    if (!search.origin.source || !list_subjects(ctx, &search, arms)) return false;
    progress_begin(ctx, "searching", (double)search.count);
    if (search.count == 1
            ? !search_alone(ctx, &search)
            : !parallel_run(ctx, (Tasks){.run = search_subject, .shared = &search, .count = search.count}))
        return false;
    size_t most = 0;
    for (const Subject *subject = search.subjects; subject != PAST(search.subjects, search.count); subject++) {
        if (count_values(subject->found) > most) most = count_values(subject->found);
        if (subject->found->incomplete)
            warn(ctx, NOWHERE,
                 "the reproduction number of %s turns too often to follow, so crossings may be missing; narrow "
                 "--between",
                 name_of(ctx, subject));
    }
    for (size_t i = 0; !most && i < search.count; i++) fail(ctx, "%s", explain_none(ctx, &search.subjects[i]));
    if (!most) return false;
    Table table = table_new(ctx, output);
    table_columns(&table, "arm infection value");
    for (size_t i = 0; i < search.count; i++) add_rows(ctx, &table, &search.subjects[i]);
    table_end(&table);
    output_note(ctx, output, "\nAt %s of %s the reproduction number is 1.",
                most > 1 ? "each of these values" : "this value", question.path);
    return true;
}
