#include "results/grouping.h"

Grouping grouping_new(Context *ctx, const Dimensions *dimensions, const size_t *by, size_t by_count,
                      const Selection *selection) {
    Grouping grouping = {
        .dimensions = dimensions, .by_count = by_count, .count = 1, .group_of = NEW(ctx, size_t, dimensions->strata)};
    for (size_t i = 0; i < by_count; i++) {
        grouping.by[i] = by[i];
        grouping.count *= dimensions->of[by[i]].levels.count;
    }
    grouping.occupied = NEW(ctx, bool, grouping.count);
    for (size_t s = 0; s < dimensions->strata; s++) {
        size_t group = 0;
        for (size_t i = 0; i < by_count; i++)
            group = group * dimensions->of[by[i]].levels.count + stratum_level(dimensions, s, by[i]);
        bool selected = !selection || selection_holds(dimensions, selection, s);
        grouping.group_of[s] = selected ? group : NONE;
        grouping.occupied[group] |= selected;
    }
    return grouping;
}

bool grouping_named(Context *ctx, const Dimensions *dimensions, Names by, Origin origin, const Selection *selection,
                    Grouping *grouping) {
    size_t chosen[MAX_DIMENSIONS];
    Axes seen = 0;
    for (size_t i = 0; i < by.count; i++) {
        size_t d = names_require(ctx, origin, dimensions_names(ctx, dimensions), by.of[i], "dimension");
        if (d == NONE) return false;
        if (seen & AXIS(d)) return refuse(ctx, origin, "the dimension '%s' is named twice; name it once", by.of[i]);
        seen |= AXIS(d);
        chosen[i] = d;
    }
    *grouping = grouping_new(ctx, dimensions, chosen, by.count, selection);
    for (size_t group = 0; group < grouping->count; group++)
        if (grouping->occupied[group]) return true;
    return refuse(ctx, origin, "'where' selects nobody; check its levels and ages");
}

size_t grouping_level(const Grouping *grouping, size_t group, size_t position) {
    for (size_t i = grouping->by_count - 1; i > position; i--)
        group /= grouping->dimensions->of[grouping->by[i]].levels.count;
    return group % grouping->dimensions->of[grouping->by[position]].levels.count;
}

static const char *level_label(const Grouping *grouping, size_t group, size_t position) {
    return grouping->dimensions->of[grouping->by[position]].levels.of[grouping_level(grouping, group, position)];
}

const char *grouping_label(Context *ctx, const Grouping *grouping, size_t group) {
    Text label = text_new(ctx);
    for (size_t i = 0; i < grouping->by_count; i++) {
        if (i) text_add(&label, ", ");
        text_add(&label, level_label(grouping, group, i));
    }
    return label.length ? label.chars : "everyone";
}

void grouping_add_columns(const Grouping *grouping, const char *prefix, Table *table) {
    for (size_t i = 0; i < grouping->by_count; i++) {
        const Dimension *dimension = &grouping->dimensions->of[grouping->by[i]];
        table_column(table, string_format(table->ctx, "%s%s", prefix, dimension->name), SHOW_NUMBER);
        table->columns[table->column_count - 1].levels = dimension->levels;
    }
}

void grouping_add_cells(const Grouping *grouping, size_t group, Table *table) {
    for (size_t i = 0; i < grouping->by_count; i++) table_text(table, level_label(grouping, group, i));
}
