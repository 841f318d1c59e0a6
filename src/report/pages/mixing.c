// Who partners whom: each mixing matrix, and how arms differ in it.
#include "base/numbers.h"
#include "report/pages/focus.h"
#include "results/views.h"

#include <math.h>

static const struct Quantity {
    const char *option, *title, *column;
    bool is_share;
    Unit unit, difference;
} QUANTITIES[] = {
    {"shares",
     "Shares of partnerships",
     "share",
     true,
     {"% of the row's partnerships", 100},
     {"percentage points", 100}},
    {"numbers", "Partnerships", "partnerships", false, {"partnerships a year", 1}, {"partnerships a year", 1}},
};

typedef struct {
    const Focus *focus;
    const Results *results;
    const MixingViews *all;
    const MixingView *view;
    const struct Quantity *quantity;
    size_t type; // or NONE for their sum
} Matrices;

static size_t cell_count(const MixingView *view) { return view->choosers.count * view->partners.count; }

static const double *matrix_of(Matrices matrices, size_t arm) {
    const MixingView *view = matrices.view;
    if (matrices.type == NONE) return view->partnerships + arm * cell_count(view);
    return view->by_type + (arm * matrices.all->types.count + matrices.type) * cell_count(view);
}

// Says what the partners' sex is, where it is not simply the other.
static const char *note_of_sex(Matrices matrices, size_t arm) {
    size_t types = matrices.all->types.count;
    size_t same = 0;
    for (size_t t = 0; t < types; t++)
        same += (matrices.type == NONE || matrices.type == t) && matrices.all->same_sex[arm * types + t] != 0;
    if (!same) return "";
    return matrices.type != NONE || same == types ? " Partners are of one's own sex."
                                                  : " Partners of both sexes are counted.";
}

static const char *note_of_draws(Matrices matrices) {
    if (!matrices.results->draws) return "";
    return matrices.view->varies ? " From the mean over the draws." : " No draw changes it.";
}

static bool arms_differ(Matrices matrices, size_t a, size_t b) {
    const MixingView *view = matrices.view;
    const double *first = matrix_of(matrices, a);
    const double *second = matrix_of(matrices, b);
    double noise = 1e-7 * largest_size(first, cell_count(view));
    for (size_t i = 0; i < cell_count(view); i++)
        if (fabs(first[i] - second[i]) > noise) return true;
    return false;
}

static double *values_of(Context *ctx, Matrices matrices, size_t arm) {
    size_t cells = cell_count(matrices.view);
    size_t columns = matrices.view->partners.count;
    double *values = context_copy(ctx, matrix_of(matrices, arm), cells, sizeof *values);
    for (double *row = values; matrices.quantity->is_share && row < values + cells; row += columns) {
        double total = sum_of(row, columns);
        for (size_t j = 0; j < columns; j++) row[j] = total > 0 ? row[j] / total : NAN;
    }
    return values;
}

static Names group_titles(Context *ctx, Matrices matrices) {
    const Dimensions *dimensions = &matrices.results->dimensions;
    Names groups = matrices.view->partners;
    size_t by[MAX_DIMENSIONS];
    size_t count = 0;
    for (size_t d = 0; d < dimensions->count; d++)
        if (matrices.view->dimension[0] ? !strcmp(dimensions->of[d].name, matrices.view->dimension)
                                        : d != dimensions->sex)
            by[count++] = d;
    Grouping grouping = grouping_new(ctx, dimensions, by, count, NULL);
    Names titles = {0};
    for (size_t g = 0; g < grouping.count; g++) names_add(ctx, &titles, focus_group(matrices.focus, &grouping, g));
    return titles.count == groups.count ? titles : groups;
}

static const char *title_of_groups(Context *ctx, Matrices matrices) {
    const char *name = matrices.view->dimension;
    return name[0] ? title_of_dimension(ctx, matrices.focus->page->scenario, name) : "stratum";
}

// Of one arm, or of that less `less`, unless that is NONE.
static Figure describe(Context *ctx, Matrices matrices, size_t shown, size_t less, const double *values) {
    const char *const *names = matrices.results->arms.of;
    const char *const *titles = matrices.focus->arm_titles.of;
    const char *arm = less == NONE ? names[shown] : string_format(ctx, "%s minus %s", names[shown], names[less]);
    const char *words = title_of_groups(ctx, matrices);
    Names groups = group_titles(ctx, matrices);
    const Dimensions *dimensions = &matrices.results->dimensions;
    const MixingView *view = matrices.view;
    const char *by = view->dimension[0] ? view->dimension : "stratum";
    const char *partner = string_format(ctx, "partner_%s", by);
    const char *type = matrices.type == NONE ? "" : string_format(ctx, " (%s)", matrices.all->types.of[matrices.type]);
    Figure figure = {
        string_format(ctx, "%s%s by %s: %s%s%s", matrices.quantity->title, type, words, titles[shown],
                      less == NONE ? "" : " minus ", less == NONE ? "" : titles[less]),
        string_format(ctx, "In the whole population, after balancing, %s.%s%s",
                      focus_moment(matrices.focus, matrices.results->times[matrices.results->time_count - 1]),
                      note_of_sex(matrices, shown), note_of_draws(matrices)),
        .rows = side_titled(by, view->partners, groups),
        .columns = side_titled(partner, view->partners, groups),
        .values = values,
        .value_name = matrices.quantity->column,
        .unit = matrices.quantity->unit,
        .across = string_format(ctx, "partner's %s", words),
        .down = string_format(ctx, "own %s", words)};
    add_row(ctx, &figure.about, NAMES("arm", arm));
    if (dimensions->sex != NONE)
        figure.panels =
            side_titled("sex", dimensions->of[dimensions->sex].levels, matrices.focus->levels[dimensions->sex]);
    return figure;
}

// The arm's matrix. If `other` is another arm, then that one's too on the same scale, and the difference.
static void add_view(Page *page, Matrices matrices, size_t arm, size_t other) {
    if (!view_begin(page)) return;
    Context *ctx = page->ctx;
    size_t cells = cell_count(matrices.view);
    double *own = values_of(ctx, matrices, arm);
    double *reference = values_of(ctx, matrices, other);
    double top = 0;
    for (size_t i = 0; i < cells; i++) top = fmax(top, fmin(fmax(fmax(own[i], reference[i]), 0), 1e99));
    Figure figure = describe(ctx, matrices, other, NONE, reference);
    view_choice(page, "matrix", title_of_groups(ctx, matrices));
    if (matrices.all->types.count > 1)
        view_choice(page, "type", matrices.type == NONE ? "all types" : matrices.all->types.of[matrices.type]);
    view_choice(page, "show", matrices.quantity->option);
    if (arm == other && matrices.focus->arms.count > 1)
        figure.subtitle = string_format(ctx, "%s It is the same in every arm shown.", figure.subtitle);
    chart_heat(&page->view, &figure, false, top);
    if (arm != other) {
        view_choice(page, "arm", matrices.focus->arm_titles.of[arm]);
        figure = describe(ctx, matrices, arm, NONE, own);
        chart_heat(&page->view, &figure, false, top);
        add_scaled(own, -1, reference, cells);
        figure = describe(ctx, matrices, arm, other, own);
        figure.unit = matrices.quantity->difference;
        chart_heat(&page->view, &figure, true, matrices.quantity->is_share ? 1e-3 : 0);
    }
    view_end(page);
}

// An arm is set against its reference, or else the first arm, unless an earlier arm already shows its matrix.
static void add_views(Page *page, Matrices matrices) {
    bool any = false;
    Sample arms = matrices.focus->arms;
    for (size_t i = 1; i < arms.count; i++) {
        size_t arm = arms.of[i];
        bool is_new = true;
        for (size_t earlier = 0; is_new && earlier < i; earlier++)
            is_new = arms_differ(matrices, arm, arms.of[earlier]);
        size_t other = matrices.results->compare_to[arm];
        bool differs = arms_differ(matrices, arm, other);
        if (differs || is_new) add_view(page, matrices, arm, differs ? other : arms.of[0]);
        any |= differs || is_new;
    }
    if (!any) add_view(page, matrices, arms.of[0], arms.of[0]);
}

bool run_add_mixing(const Focus *focus) {
    Page *page = focus->page;
    const Results *results = focus->results;
    const Dimensions *dimensions = &results->dimensions;
    size_t sexes = dimensions->sex == NONE ? 1 : dimensions->of[dimensions->sex].levels.count;
    const MixingViews *all = views_read(page->ctx, results);
    if (!all || !all->mixes) return all;
    MixingView *views = all->of;
    size_t count = all->count;
    bool any = false;
    for (size_t v = 0; v < count; v++) {
        if (!store_expect(results->store, views[v].choosers.count == sexes * views[v].partners.count, "partnerships"))
            return false;
        any |= views[v].partners.count > 1;
    }
    // A run stores a matrix for each dimension but sex, and one for whole strata, unless it is too large.
    size_t others = dimensions->count - (dimensions->sex != NONE);
    bool missing = count < others + (others > 1);
    if (!any && !missing) return true;
    // Age is what mixing models most differ in, so its matrix goes first.
    for (size_t v = 1; v < count && dimensions->age != NONE; v++) {
        MixingView first = views[0];
        if (strcmp(views[v].dimension, dimensions->of[dimensions->age].name) != 0) continue;
        views[0] = views[v];
        views[v] = first;
    }
    section_begin(page, "Mixing", 94);
    if (missing)
        page_say(page, "note", "A matrix with too many groups to draw is left out. 'stimix mixing' prints it.");
    // The sum over the types goes first.
    for (size_t t = 0; t <= (all->types.count > 1 ? all->types.count : 0); t++)
        for (size_t q = 0; q < COUNT_OF(QUANTITIES); q++)
            for (size_t v = 0; v < count; v++)
                if (views[v].partners.count > 1)
                    add_views(page, (Matrices){focus, results, all, &views[v], &QUANTITIES[q], t ? t - 1 : NONE});
    section_end(page);
    return true;
}
