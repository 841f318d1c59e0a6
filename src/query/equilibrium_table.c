#include "query/steady_tables.h"
#include "results/grouping.h"

bool equilibrium_write(Context *ctx, const Study *study, ArmChoice arms, Clock clock, Names by, Output output,
                       Starts *starts) {
    Grouping grouping;
    if (!grouping_named(ctx, &study->scenario->dimensions, by, NOWHERE, NULL, &grouping) ||
        !starts_find(ctx, study, arms, clock, START_MEASURED, starts))
        return false;
    Table table = table_new(ctx, output);
    table_columns(&table, "arm infection");
    grouping_add_columns(&grouping, "", &table);
    table_column(&table, "r0", SHOW_NUMBER);
    table_column(&table, "prevalence", MEASURES[PREVALENCE].show);
    table_column(&table, "incidence", MEASURES[INCIDENCE].show);
    size_t infections = study->infections.count;
    for (size_t i = 0; i < arms.count * infections; i++) {
        const Start *start = starts->of[i];
        const double *weights = grouping_weights(ctx, &grouping, start->population, NULL);
        double *prevalence = NEW(ctx, double, grouping.count);
        double *incidence = NEW(ctx, double, grouping.count);
        grouping_add(&grouping, weights, start->prevalence, prevalence);
        grouping_add(&grouping, weights, start->incidence, incidence);
        for (size_t group = 0; group < grouping.count; group++) {
            table_text(&table, study->scenario->arm_names.of[arms.of[i / infections]]);
            table_text(&table, study->infections.of[i % infections]);
            grouping_add_cells(&grouping, group, &table);
            table_number(&table, start->equilibrium.r0);
            table_number(&table, prevalence[group]);
            table_number(&table, incidence[group]);
        }
    }
    table_end(&table);
    bool intervenes = false;
    for (size_t a = 0; a < arms.count; a++) intervenes |= study->models[arms.of[a]]->intervention_count > 0;
    if (clock.on)
        output_note(
            ctx, output,
            "\nInterventions are held as they stand at time %.10g, and r0 is the reproduction number under them.",
            clock.time);
    else if (intervenes)
        output_note(ctx, output, "\nInterventions are left out. Add --at TIME to hold them as they stand then.");
    return true;
}
