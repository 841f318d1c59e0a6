// The rows of `equilibrium`.
#include "query/query.h"
#include "query/steady_tables.h"

#include <math.h>
#include <string.h>

typedef struct {
    const char *name;
    MeasureId measure;
    size_t item;
    size_t infection; // of a compartment; otherwise NONE
} Column;

typedef struct {
    Column *of;
    size_t count;
    bool named;
} Columns;

static void add_column(Context *ctx, Columns *columns, Column column) {
    for (size_t c = 0; c < columns->count; c++)
        if (!strcmp(columns->of[c].name, column.name)) return;
    APPEND(ctx, columns->of, columns->count, column);
}

static bool add_measure(Context *ctx, const Model *model, const char *name, Columns *columns) {
    Names names = measure_names_with(ctx, model->measure_names);
    size_t found = names_require(ctx, NOWHERE, names, name, "measure");
    if (found == NONE) return false;
    size_t item = found < MEASURE_COUNT ? 0 : found - MEASURE_COUNT;
    MeasureId id = found < MEASURE_COUNT ? (MeasureId)found : named_measure_id(&model->measures[item]);
    if (MEASURES[id].is_cumulative)
        return refuse(ctx, NOWHERE,
                      "%s counts from the start, so it has no steady value; use 'stimix run' and 'stimix table'", name);
    columns->named |= found >= MEASURE_COUNT;
    if (id != PEOPLE) add_column(ctx, columns, (Column){names.of[found], id, item, NONE});
    for (size_t i = 0; id == PEOPLE && i < model->infection_names.count; i++) {
        const Infection *infection = &model->infections[i];
        for (size_t k = 0; k < infection->compartments.count; k++)
            add_column(ctx, columns,
                       (Column){string_format(ctx, "%s.%s", infection->name, infection->compartments.of[k]), id, k, i});
    }
    return true;
}

// A column about one infection is empty in the rows of the others.
static void add_rows(Context *ctx, const Model *model, const Start *start, const Grouping *grouping, Columns columns,
                     Table *table) {
    const double **values = NEW(ctx, const double *, columns.count);
    for (size_t c = 0; c < columns.count; c++) {
        Column column = columns.of[c];
        if (MEASURES[column.measure].per == PER_NAMED) column.infection = model->measures[column.item].infection;
        if ((column.infection == NONE || column.infection == start->infection) && !start->equilibrium.drift)
            values[c] = start_values(ctx, start, column.measure, column.item, grouping);
    }
    for (size_t group = 0; group < grouping->count; group++) {
        table_text(table, model->arm->name);
        table_text(table, model->infection_names.of[start->infection]);
        grouping_add_cells(grouping, group, table);
        table_number(table, start->equilibrium.r0);
        for (size_t c = 0; c < columns.count; c++) table_number(table, values[c] ? values[c][group] : NAN);
    }
}

bool equilibrium_write(Context *ctx, const Study *study, ArmChoice arms, Clock clock, Names by, Names measures,
                       bool mean, Output output, Starts *starts) {
    Columns columns = {0};
    add_measure(ctx, study->models[0], "prevalence", &columns);
    add_measure(ctx, study->models[0], "incidence", &columns);
    for (size_t m = 0; m < measures.count; m++)
        if (!add_measure(ctx, study->models[0], measures.of[m], &columns)) return false;
    Grouping grouping;
    if (!grouping_named(ctx, &study->scenario->dimensions, by, NOWHERE, NULL, &grouping) ||
        !starts_find(ctx, study, arms, clock,
                     mean            ? START_MEAN
                     : columns.named ? START_NAMED
                                     : START_MEASURED,
                     starts))
        return false;
    Table table = table_new(ctx, output);
    table_columns(&table, "arm infection");
    grouping_add_columns(&grouping, "", &table);
    table_column(&table, "r0", SHOW_NUMBER);
    for (size_t c = 0; c < columns.count; c++) add_measure_column(&table, columns.of[c].name, columns.of[c].measure);
    size_t infections = study->infections.count;
    for (size_t i = 0; i < arms.count * infections; i++)
        add_rows(ctx, study->models[arms.of[i / infections]], starts->of[i], &grouping, columns, &table);
    table_end(&table);
    bool intervenes = false;
    for (size_t a = 0; a < arms.count; a++) intervenes |= study->models[arms.of[a]]->intervention_count > 0;
    static const char AFTER_SHIFT[] = "under cohort ageing the steady state is a cycle, and these are its values just "
                                      "after a shift; --mean gives its mean";
    for (size_t a = 0; !mean && a < arms.count; a++) {
        if (study->models[arms.of[a]]->layout.ageing != AGEING_COHORT) continue;
        if (output.csv) inform(ctx, NOWHERE, "%s", AFTER_SHIFT);
        output_note(ctx, output, "\nNote: %s.", AFTER_SHIFT);
        break;
    }
    if (output.csv && intervenes && !clock.on)
        inform(ctx, NOWHERE, "interventions are left out; add --at TIME to hold them as they stand then");
    if (clock.on)
        output_note(
            ctx, output,
            "\nInterventions are held as they stand at time %.10g, and r0 is the reproduction number under them.",
            clock.time);
    else if (intervenes)
        output_note(ctx, output, "\nInterventions are left out. Add --at TIME to hold them as they stand then.");
    return true;
}
