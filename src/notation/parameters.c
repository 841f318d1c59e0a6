// The table of parameters, with what the scenario says of each. Those that are no one number are written apart.
#include "notation/author.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// The comment after a setting that is alone on its line, or NULL.
static const char *comment_on(Context *ctx, const Setting *setting) {
    const char *line = setting->origin.source ? setting->origin.source->text : NULL;
    for (unsigned n = 1; line && n < setting->origin.line; n++) line = (line = strchr(line, '\n')) ? line + 1 : NULL;
    if (!line) return NULL;
    line += strspn(line, " \t");
    if (!string_starts(line, setting->name)) return NULL;
    int depth = 0;
    bool quoted = false;
    const char *at = line;
    for (; *at && *at != '\n' && (quoted || depth || *at != ';'); at++) {
        quoted ^= *at == '"';
        if (!quoted) depth += (*at == '{') - (*at == '}');
    }
    if (*at != ';') return NULL;
    at += 1 + strspn(at + 1, " \t");
    if (*at != '#' && !string_starts(at, "//")) return NULL;
    at += strspn(at, "#/");
    char *comment = string_trim(string_copy(ctx, at, strcspn(at, "\n")));
    if (!comment[0]) return NULL;
    return string_format(ctx, "%s%s", comment, strchr(".!?", comment[strlen(comment) - 1]) ? "" : ".");
}

// Such as "lognormal(0, 1)".
static const char *distribution_of(Context *ctx, const Setting *choice) {
    if (!choice || !choice->count) return NULL;
    return string_format(ctx, "%s(%s)", choice->items[0]->name,
                         names_join(ctx, setting_names(ctx, choice->items[0]), ", "));
}

static bool follows_varied(const Author *author, const Parameter *parameter) {
    const Model *model = author->model;
    for (size_t v = 0; v < author->varied.count; v++) {
        size_t varied = names_find(model->parameter_names, author->varied.of[v]);
        if (varied != NONE &&
            program_depends(author->ctx, model->program, parameter->own, model->parameters[varied].own))
            return true;
    }
    return false;
}

static const Math *note_on(const Author *author, const Parameter *parameter) {
    Context *ctx = author->ctx;
    const Setting *setting = parameter->setting;
    const Setting *root = author->model->scenario->root;
    const Setting *fitted = setting_get(setting_get(setting_get(root, "fit"), "vary"), setting->name);
    const char *prior = distribution_of(ctx, setting_get(fitted, "prior"));
    const char *swept =
        distribution_of(ctx, setting_get(setting_get(setting_get(root, "sweep"), "vary"), setting->name));
    const char *comment = comment_on(ctx, setting);
    Names parts = {0};
    const char *title = title_given(author->model->scenario, setting->name);
    if (title[0]) names_add(ctx, &parts, string_format(ctx, "%s.", capitalised(ctx, title)));
    if (comment) names_add(ctx, &parts, comment);
    if (names_find(author->varied, setting->name) != NONE)
        names_add(ctx, &parts, "These results vary it, and do not hold it at this value.");
    else if (follows_varied(author, parameter))
        names_add(ctx, &parts, "It follows a parameter that these results vary.");
    if (fitted) {
        const Setting *least = setting_get(fitted, "min");
        const Setting *most = setting_get(fitted, "max");
        names_add(ctx, &parts,
                  string_format(ctx, "A fit varies it%s%s%s%s%s%s.", least ? " from " : "", least ? least->text : "",
                                most ? " up to " : "", most ? most->text : "", prior ? ", with the prior " : "",
                                prior ? prior : ""));
    }
    if (swept) names_add(ctx, &parts, string_format(ctx, "A sweep takes it from %s.", swept));
    return parts.count ? words_of(author, names_join(ctx, parts, " ")) : NULL;
}

static void add_row(Author *author, const Math *symbol, double value, const Math *written, const Math *note) {
    const Math *exact = number_of(author, value);
    bool plain = exact->hash == written->hash;
    double rounded = strtod(string_format(author->ctx, "%.6g", value), NULL);
    const Math *row[PARAMETER_COLUMNS] = {symbol, plain ? exact : number_of(author, rounded), plain ? NULL : written,
                                          note};
    memcpy(add_entry(author, PART_PARAMETERS, NULL, NULL)->row, row, sizeof row);
}

// In characters. A longer definition would not fit in the table.
enum { LONGEST_DEFINITION = 36 };

static void describe_parameter(Author *author, size_t index) {
    const Model *model = author->model;
    const Parameter *parameter = &model->parameters[index];
    const Step *own = &model->program->steps[parameter->own];
    const Math *symbol = parameter_symbol(author, index);
    const Math *note = note_on(author, parameter);
    if (last_change(model, index) != NONE) {
        symbol = MATH(author, "#1^{#2}", symbol, label_of(author, "base"));
        describe_changes(author, index, symbol);
    }
    if (list_values(author, parameter->setting, symbol, note)) return;
    Place place = place_at(author, "i", "j");
    const Math *written = value_of(author, parameter->setting, parameter->setting->name, place);
    double value = values_scalar(author->instance->values, parameter->own);
    if (!own->axes && !own->timed && !own->reads && isfinite(value) && written->width <= LONGEST_DEFINITION)
        add_row(author, symbol, value, written, note);
    else
        add_entry(author, PART_DERIVED, note ? PROSE(author, "#1: #2", symbol, note) : NULL,
                  MATH(author, "#1 = #2", indexed(author, symbol, own->axes, place), written));
}

void describe_parameters(Author *author) {
    for (size_t p = 0; p < author->model->parameter_names.count; p++) describe_parameter(author, p);
}
