// The titles of named measures, for the pages of fits and sweeps, whose files hold them only in the scenario.
#include "base/file.h"
#include "report/pages/pages.h"
#include "scenario/repeat.h"

#include <string.h>

typedef struct {
    const char *text;
    const Setting *measures;
} Reading;

static bool read_measures(Context *ctx, void *argument) {
    Reading *reading = argument;
    const Source *source = source_decode(ctx, "the stored scenario", reading->text, strlen(reading->text));
    Setting *root = source ? setting_parse(ctx, source) : NULL;
    if (!root || !schema_check(ctx, root, &SCENARIO_FIELD)) return false;
    Arm baseline = {.root = root};
    Dimensions none = dimensions_none();
    if (repeat_write_out(ctx, &none, &baseline, 1)) reading->measures = setting_get(baseline.root, "measures");
    return true;
}

Names measure_titles(Context *ctx, Store *store, Names measures) {
    Names known = measure_names_with(ctx, NAMES("r0", "reduction"));
    Reading reading = {0};
    Names titles = {0};
    for (size_t i = 0; i < measures.count; i++) {
        if (!reading.text && names_find(known, measures.of[i]) == NONE) {
            reading.text = store_text(store, "scenario");
            context_catch(context_child(ctx), read_measures, &reading);
        }
        const char *title = setting_text(setting_get(reading.measures, measures.of[i]), "title", "");
        names_add(ctx, &titles, title[0] ? title : measures.of[i]);
    }
    return titles;
}
