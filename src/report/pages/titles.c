// What every page takes from the scenario in its file: the titles and the description.
#include "base/file.h"
#include "report/pages/pages.h"

#include <string.h>

typedef struct {
    const char *text;
    const Scenario *scenario;
} Reading;

static bool read_scenario(Context *ctx, void *argument) {
    Reading *reading = argument;
    const Source *source = source_decode(ctx, "the stored scenario", reading->text, strlen(reading->text));
    Setting *root = source ? setting_parse(ctx, source) : NULL;
    if (!root || !schema_check(ctx, root, &SCENARIO_FIELD)) return false;
    const Scenario *scenario = scenario_from_tree(ctx, root);
    if (!ctx->errors) reading->scenario = scenario;
    return true;
}

const Scenario *stored_scenario(Context *ctx, Store *store) {
    Reading reading = {store_text(store, "scenario"), NULL};
    context_catch(context_child(ctx), read_scenario, &reading);
    return reading.scenario;
}

Names measure_titles(const Page *page, Names measures) {
    Context *ctx = page->ctx;
    Names known = measure_names_with(ctx, NAMES("r0", "reduction"));
    Names titles = {0};
    for (size_t i = 0; i < measures.count; i++) {
        const char *name = measures.of[i];
        names_add(ctx, &titles,
                  !strcmp(name, "r0")               ? "R₀"
                  : names_find(known, name) == NONE ? title_of_measure(ctx, page->scenario, name)
                                                    : title_of(ctx, NULL, name));
    }
    return titles;
}

Side side_with_titles(const Page *page, const char *name, Names names) {
    Names titles = {0};
    for (size_t i = 0; i < names.count; i++)
        names_add(page->ctx, &titles, title_alone(page->ctx, page->scenario, names.of[i]));
    return side_titled(name, names, titles);
}
