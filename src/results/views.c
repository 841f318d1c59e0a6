#include "results/views.h"

#include "base/numbers.h"
#include "results/draw_set.h"

// A heat map with more rows than this for each sex would be unreadable, so none is stored.
enum { MOST_VIEW_GROUPS = 128 };

// Rows are summed first, which vectorises, and only the sums are spread over the partners' groups.
void grouping_add_matrix(Context *ctx, const Market *market, const Grouping *choosers, const Grouping *partners,
                         const double *matrix, const double *weights, double *out) {
    const Layout *layout = &market->instance->model->layout;
    const size_t *cluster = market->instance->model->clusters.of;
    size_t n = layout->groups;
    double *sum = NEW(ctx, double, market->clusters);
    for (size_t side = 0; side < layout->sides; side++) {
        size_t theirs = partner_side(market->type, side) * n;
        for (size_t group = 0; group < choosers->count; group++) {
            bool any = false;
            for (size_t s = side * n; s < (side + 1) * n; s++) {
                if (choosers->group_of[layout->reported[s]] != group) continue;
                if (!any) zero_numbers(sum, market->clusters);
                add_scaled(sum, weights ? weights[s] : market_share(market, s), matrix + cluster[s] * market->clusters,
                           market->clusters);
                any = true;
            }
            for (size_t j = 0; any && j < n; j++)
                out[group * partners->count + partners->group_of[layout->reported[theirs + j]]] +=
                    sum[cluster[j]] * market_share(market, theirs + j);
        }
    }
}

static const char *type_label(const Model *model, size_t type) {
    return model->type_names.count ? model->type_names.of[type] : "partnerships";
}

static void list_types(Context *ctx, MixingViews *views, const Model *const *models, const size_t *arms, size_t count) {
    bool plain = true;
    for (size_t a = 0; a < count; a++)
        for (size_t t = 0; t < models[arms[a]]->type_count; t++) {
            const Model *model = models[arms[a]];
            views->mixes = true;
            plain &= !model->type_names.count && (model->types[t].across || model->layout.sides == 1);
            if (names_find(views->types, type_label(model, t)) == NONE)
                names_add(ctx, &views->types, type_label(model, t));
        }
    if (plain) views->types = (Names){0};
    views->same_sex = NEW(ctx, double, (count * views->types.count));
    for (size_t a = 0; !plain && a < count; a++)
        for (size_t t = 0; t < models[arms[a]]->type_count; t++) {
            const Model *model = models[arms[a]];
            views->same_sex[a * views->types.count + names_find(views->types, type_label(model, t))] =
                model->layout.sides == 2 && !model->types[t].across;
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
    if (views->types.count)
        view.by_type = NEW(ctx, double, (arms * views->types.count * view.rows.count * view.columns.count));
    for (size_t group = 0; group < view.rows.count; group++)
        names_add(ctx, &view.choosers, grouping_label(ctx, &view.rows, group));
    for (size_t group = 0; group < view.columns.count; group++)
        names_add(ctx, &view.partners, grouping_label(ctx, &view.columns, group));
    APPEND(ctx, views->of, views->count, view);
}

MixingViews *views_new(Context *ctx, const Model *const *models, const size_t *arms, size_t count) {
    const Dimensions *dimensions = models[arms[0]]->dimensions;
    MixingViews *views = NEW(ctx, MixingViews, 1);
    list_types(ctx, views, models, arms, count);
    if (!views->mixes) return views;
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

// A factored matrix has no rows to sum, so it is multiplied by each group of partners in turn.
static void add_products_of(Context *ctx, const Contacts *contacts, size_t type, const MixingView *view, double *out) {
    const Layout *layout = &contacts->instance->model->layout;
    double *in_group = NEW(ctx, double, layout->strata);
    double *formed = NEW(ctx, double, layout->strata);
    size_t *column = NEW(ctx, size_t, layout->strata);
    size_t *row_start = NEW(ctx, size_t, layout->strata);
    for (size_t s = 0; s < layout->strata; s++) {
        column[s] = view->columns.group_of[layout->reported[s]];
        row_start[s] = view->rows.group_of[layout->reported[s]] * view->columns.count;
    }
    for (size_t group = 0; group < view->columns.count; group++) {
        for (size_t s = 0; s < layout->strata; s++) in_group[s] = column[s] == group;
        contacts_partners(contacts, type, in_group, formed);
        for (size_t s = 0; s < layout->strata; s++) out[row_start[s] + group] += formed[s];
    }
}

bool views_record(Context *ctx, const MixingViews *views, size_t arm, Contacts *contacts) {
    const Model *model = contacts->instance->model;
    if (!contacts_update(ctx, contacts)) return false;
    for (size_t t = 0; views->count && t < model->type_count; t++) {
        const Network *network = &contacts->networks[t];
        size_t slot = arm * views->types.count + names_find(views->types, type_label(model, t));
        for (const MixingView *view = views->of; view != PAST(views->of, views->count); view++) {
            size_t cells = view->rows.count * view->columns.count;
            double *total = view->partnerships + arm * cells;
            double *own = view->by_type ? view->by_type + slot * cells : total;
            if (network->factored)
                add_products_of(ctx, contacts, t, view, own);
            else
                grouping_add_matrix(ctx, network->market, &view->rows, &view->columns, network->matrix, NULL, own);
            if (own != total) add_numbers(total, own, cells);
        }
    }
    return true;
}

// Such as "stimix_partnerships_age". No dimension's name may start with "stimix_".
static const char *view_name(Context *ctx, const char *part, const char *dimension) {
    return string_format(ctx, "stimix_%s%s%s", part, dimension[0] ? "_" : "", dimension);
}

void views_write_axes(Context *ctx, const MixingViews *views, Store *store) {
    if (!views->mixes) store_note_text(store, "/", "mixing", "none");
    if (views->count && views->types.count) {
        store_put_labels(store, "stimix_type", views->types, "type of partnership");
        store_put_array(store, "stimix_same_sex", "arm stimix_type", views->same_sex, "1",
                        "whether partners are of one's own sex");
    }
    for (const MixingView *view = views->of; view != PAST(views->of, views->count); view++) {
        store_put_labels(store, view_name(ctx, "chooser", view->dimension), view->choosers, "who chooses");
        store_put_labels(store, view_name(ctx, "partner", view->dimension), view->partners, "who is chosen");
    }
}

void views_add_datasets(Context *ctx, const MixingViews *views, size_t arms, Datasets *sets) {
    for (const MixingView *view = views->of; view != PAST(views->of, views->count); view++) {
        const char *pair = string_format(ctx, "%s %s", view_name(ctx, "chooser", view->dimension),
                                         view_name(ctx, "partner", view->dimension));
        size_t count = arms * view->choosers.count * view->partners.count;
        APPEND(ctx, sets->of, sets->count,
               (Dataset){view_name(ctx, "partnerships", view->dimension), string_format(ctx, "arm %s", pair), "1/year",
                         "partnerships formed a year, at the last time", count, view->partnerships});
        if (views->types.count)
            APPEND(ctx, sets->of, sets->count,
                   (Dataset){view_name(ctx, "type_partnerships", view->dimension),
                             string_format(ctx, "arm stimix_type %s", pair), "1/year",
                             "partnerships of each type formed a year, at the last time", count * views->types.count,
                             view->by_type});
    }
}

MixingViews *views_read_axes(Context *ctx, Store *store, const Dimensions *dimensions, size_t arms) {
    MixingViews *views = NEW(ctx, MixingViews, 1);
    views->mixes = strcmp(store_noted_text(store, "/", "mixing"), "none") != 0;
    if (store_has(store, "stimix_type")) {
        views->types = store_labels(store, "stimix_type");
        views->same_sex = store_array(store, "stimix_same_sex", &(size_t){arms * views->types.count});
    }
    for (size_t d = 0; d <= dimensions->count; d++) {
        MixingView view = {.dimension = d < dimensions->count ? dimensions->of[d].name : ""};
        if (!store_has(store, view_name(ctx, "partnerships", view.dimension))) continue;
        view.choosers = store_labels(store, view_name(ctx, "chooser", view.dimension));
        view.partners = store_labels(store, view_name(ctx, "partner", view.dimension));
        APPEND(ctx, views->of, views->count, view);
    }
    return views;
}

static double *read_partnerships(Context *ctx, const Results *results, MixingView *view, const char *part,
                                 size_t count) {
    const char *name = view_name(ctx, part, view->dimension);
    const DrawSet *draws = results->draws;
    if (!draws) return store_array(results->store, name, &count);
    double *mean = NEW(ctx, double, count);
    const double *first = store_block(results->store, name, 1, draws->worked[0], count);
    double noise = 1e-7 * largest_size(first, count);
    for (size_t d = 0; d < draws->worked_count; d++) {
        Mark mark = context_mark(ctx);
        double *own = store_block(results->store, name, 1, draws->worked[d], count);
        add_scaled(mean, 1 / (double)draws->worked_count, own, count);
        add_scaled(own, -1, first, count);
        view->varies |= largest_size(own, count) > noise;
        context_release(ctx, mark);
    }
    return mean;
}

const MixingViews *views_read(Context *ctx, const Results *results) {
    MixingViews *views = views_read_axes(ctx, results->store, &results->dimensions, results->arms.count);
    for (MixingView *view = views->of; view != PAST(views->of, views->count); view++) {
        size_t count = results->arms.count * view->choosers.count * view->partners.count;
        view->partnerships = read_partnerships(ctx, results, view, "partnerships", count);
        if (views->types.count)
            view->by_type = read_partnerships(ctx, results, view, "type_partnerships", count * views->types.count);
    }
    return store_sound(results->store) ? views : NULL;
}
