#include "results/views.h"

#include "base/numbers.h"

// A heat map with more rows than this for each sex would be unreadable, so none is stored.
enum { MOST_VIEW_GROUPS = 128 };

// Rows are summed first, which vectorises, and only the sums are spread over the partners' groups.
void grouping_add_matrix(Context *ctx, const Layout *layout, const Grouping *choosers, const Grouping *partners,
                         const double *matrix, double *out) {
    size_t n = layout->groups;
    double *sum = NEW(ctx, double, n);
    for (size_t first = 0; first < layout->strata; first += n) {
        const size_t *reported = layout->reported + partner_stratum(layout, first, 0);
        for (size_t group = 0; group < choosers->count; group++) {
            bool any = false;
            for (size_t s = first; s < first + n; s++) {
                if (choosers->group_of[layout->reported[s]] != group) continue;
                if (!any) zero_numbers(sum, n);
                add_scaled(sum, 1, matrix + s * n, n);
                any = true;
            }
            for (size_t j = 0; any && j < n; j++)
                out[group * partners->count + partners->group_of[reported[j]]] += sum[j];
        }
    }
}

// `by` holds the view's dimensions from its second place on, so that sex can go before them.
static void add_view(Context *ctx, MixingViews *views, const Dimensions *dimensions, size_t arms, const char *name,
                     size_t *by, size_t count) {
    size_t sexes = dimensions->sex != NONE;
    by[0] = dimensions->sex;
    MixingView view = {.dimension = name, .columns = grouping_new(ctx, dimensions, by + 1, count, NULL)};
    if (view.columns.count > MOST_VIEW_GROUPS) return;
    view.rows = grouping_new(ctx, dimensions, by + 1 - sexes, count + sexes, NULL);
    view.partnerships = NEW(ctx, double, (arms * view.rows.count * view.columns.count));
    for (size_t group = 0; group < view.rows.count; group++)
        names_add(ctx, &view.choosers, grouping_label(ctx, &view.rows, group));
    for (size_t group = 0; group < view.columns.count; group++)
        names_add(ctx, &view.partners, grouping_label(ctx, &view.columns, group));
    APPEND(ctx, views->of, views->count, view);
}

MixingViews *views_new(Context *ctx, const Model *const *models, const size_t *arms, size_t count) {
    const Dimensions *dimensions = models[arms[0]]->dimensions;
    MixingViews *views = NEW(ctx, MixingViews, 1);
    size_t all[MAX_DIMENSIONS + 1];
    size_t others = 0;
    for (size_t d = 0; d < dimensions->count; d++) {
        if (d == dimensions->sex) continue;
        add_view(ctx, views, dimensions, count, dimensions->of[d].name, (size_t[]){0, d}, 1);
        all[++others] = d;
    }
    if (others != 1) add_view(ctx, views, dimensions, count, "", all, others);
    return views;
}

bool views_record(Context *ctx, const MixingViews *views, size_t arm, Contacts *contacts) {
    for (const MixingView *view = views->of; view != PAST(views->of, views->count); view++)
        grouping_add_matrix(ctx, &contacts->instance->model->layout, &view->rows, &view->columns,
                            contacts_partnerships(contacts),
                            view->partnerships + arm * view->rows.count * view->columns.count);
    return true;
}

// Such as "stimix_partnerships_age". No dimension's name may start with "stimix_".
static const char *view_name(Context *ctx, const char *part, const char *dimension) {
    return string_format(ctx, "stimix_%s%s%s", part, dimension[0] ? "_" : "", dimension);
}

void views_write(Context *ctx, const MixingViews *views, Store *store) {
    for (const MixingView *view = views->of; view != PAST(views->of, views->count); view++) {
        const char *choosers = view_name(ctx, "chooser", view->dimension);
        const char *partners = view_name(ctx, "partner", view->dimension);
        store_put_labels(store, choosers, view->choosers, "who chooses");
        store_put_labels(store, partners, view->partners, "who is chosen");
        store_put_array(store, view_name(ctx, "partnerships", view->dimension),
                        string_format(ctx, "arm %s %s", choosers, partners), view->partnerships, "1/year",
                        "partnerships formed a year, at the last time");
    }
}

const MixingViews *views_read(Context *ctx, Store *store, const Dimensions *dimensions, size_t arms) {
    MixingViews *views = NEW(ctx, MixingViews, 1);
    for (size_t d = 0; d <= dimensions->count; d++) {
        MixingView view = {.dimension = d < dimensions->count ? dimensions->of[d].name : ""};
        const char *name = view_name(ctx, "partnerships", view.dimension);
        if (!store_has(store, name)) continue;
        view.choosers = store_labels(store, view_name(ctx, "chooser", view.dimension));
        view.partners = store_labels(store, view_name(ctx, "partner", view.dimension));
        view.partnerships = store_array(store, name, &(size_t){arms * view.choosers.count * view.partners.count});
        APPEND(ctx, views->of, views->count, view);
    }
    return store_sound(store) ? views : NULL;
}
