#include "report/page.h"

#include <math.h>
#include <string.h>

extern const char EMBEDDED_REPORT_CSS[], EMBEDDED_HOVER_JS[], EMBEDDED_SAVE_JS[], EMBEDDED_CONTROLS_JS[];

enum { MOST_SCENARIO_BYTES = 250000, MOST_MISSES = 3, WRAPPER_BYTES = 100, MOST_TABLE_ROWS = 200 };
enum { MOST_DESCRIPTION_BYTES = 20000, MOST_WARNINGS = 10 };

Page page_new(Context *ctx, const char *results_path, const char *kind, const char *title, const Scenario *scenario) {
    // With all its room from the start, the page never moves into memory that view_end frees.
    Page page = {ctx, results_path, scenario,
                 .html = {ctx, NEW(ctx, char, PAGE_VIEW_BYTES + 1), 0, PAGE_VIEW_BYTES + 1}};
    text_printf(&page.html,
                "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
                "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
                "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
                "<link rel=\"icon\" href=\"data:,\"><title>%s</title>\n<style>\n%s</style></head>\n"
                "<body><main><p class=\"kind\">stimix %s</p><h1>%s</h1>\n",
                escaped(ctx, title), EMBEDDED_REPORT_CSS, kind, escaped(ctx, title));
    const char *description = scenario_description(ctx, scenario);
    if (description[0]) {
        text_add(&page.html, "<p class=\"description\">");
        bool whole = markup_add(&page.html, description, MOST_DESCRIPTION_BYTES);
        text_add(&page.html, whole ? "</p>\n" : "…</p>\n");
    }
    return page;
}

void page_say(Page *page, const char *style, const char *format, ...) {
    Text words = text_new(page->ctx);
    va_list arguments;
    va_start(arguments, format);
    text_add_formatted(&words, format, arguments);
    va_end(arguments);
    text_printf(&page->html, "<p class=\"%s\">%s</p>\n", style, escaped(page->ctx, words.chars));
}

void page_warn(Page *page, Names warnings) {
    for (size_t i = 0; i < warnings.count && i < MOST_WARNINGS; i++)
        page_say(page, "alert", "Warning: %s.", warnings.of[i]);
    if (warnings.count > MOST_WARNINGS)
        page_say(page, "alert", "The attribute 'warnings' of the results file has %zu more.",
                 warnings.count - MOST_WARNINGS);
}

void page_end(Page *page, const char *scenario, const char *version) {
    text_add(&page->html, "<details><summary>The scenario, as resolved</summary><pre>");
    bool whole = markup_add(&page->html, scenario, MOST_SCENARIO_BYTES);
    text_add(&page->html, "</pre>");
    if (!whole) page_say(page, "note", "Cut short here. The dataset 'scenario' in the results file has all of it.");
    text_printf(&page->html,
                "</details>\n<footer>Results from stimix %s.<noscript> Allow scripts to switch between charts, read "
                "their values and save them.</noscript></footer></main>\n"
                "<script>\n\"use strict\";\n%s%s%s</script></body></html>\n",
                escaped(page->ctx, version), EMBEDDED_HOVER_JS, EMBEDDED_SAVE_JS, EMBEDDED_CONTROLS_JS);
}

void section_begin(Page *page, const char *heading, size_t percent) {
    text_printf(&page->html, "<section><h2>%s</h2>\n", heading);
    page->limit = PAGE_VIEW_BYTES / 100 * percent;
    page->left_out = page->misses = 0;
    page->has_choice = false;
}

size_t section_room(const Page *page) { return page->limit > page->html.length ? page->limit - page->html.length : 0; }

void section_end(Page *page) {
    if (page->left_out)
        page_say(page, "note", "To keep this page small, %s left out here. The results file has every number.",
                 counted(page->ctx, page->left_out, "view is", "views are"));
    text_add(&page->html, "</section>\n");
}

bool view_begin(Page *page) {
    if (page->misses >= MOST_MISSES || page->ctx->errors) {
        page->left_out++;
        return false;
    }
    page->mark = context_mark(page->ctx);
    page->view = text_new(page->ctx);
    page->choice = text_new(page->ctx);
    return true;
}

void view_choice(Page *page, const char *control, const char *option) {
    text_printf(&page->choice, " data-%s=\"%s\"", control, escaped(page->ctx, option));
}

void view_end(Page *page) {
    if (page->view.length + page->choice.length + WRAPPER_BYTES > section_room(page)) {
        page->left_out++;
        page->misses++;
    } else {
        // A browser lays out nothing in a template, so hundreds of them cost little.
        const char *tag = page->choice.length && page->has_choice ? "template" : "div";
        text_printf(&page->html, "<%s class=\"view%s\"%s>%s</%s>\n", tag, page->choice.length ? " choice" : "",
                    page->choice.chars, page->view.chars, tag);
        page->has_choice |= page->choice.length > 0;
    }
    context_release(page->ctx, page->mark);
}

PageCell number_cell(Context *ctx, double number, Show show) {
    return (PageCell){readable(ctx, number, show), .number = show == SHOW_PER_100K ? 1e5 * number : number};
}

static PageCell with_limits(Context *ctx, PageCell median, PageCell lower, PageCell upper) {
    if (isnan(lower.number)) return median;
    const char *limits = strcmp(lower.text, upper.text) ? string_format(ctx, "%s to %s", lower.text, upper.text) : NULL;
    return (PageCell){median.text, median.number, limits, true, lower.number, upper.number};
}

PageCell interval_cell(Context *ctx, Interval interval, Show show) {
    return with_limits(ctx, number_cell(ctx, interval.median, show), number_cell(ctx, interval.lower, show),
                       number_cell(ctx, interval.upper, show));
}

PageCell interval_cell_within(Context *ctx, Interval interval, double spread) {
    return with_limits(ctx, cell_within(ctx, interval.median, spread), cell_within(ctx, interval.lower, spread),
                       cell_within(ctx, interval.upper, spread));
}

void cells_add(Context *ctx, Cells *cells, Cells more) {
    for (size_t i = 0; i < more.count; i++) APPEND(ctx, cells->of, cells->count, more.of[i]);
}

void view_table(Page *page, const char *caption, Names headers, Cells cells) {
    Context *ctx = page->ctx;
    Text *out = &page->view;
    const char *nothing = readable(ctx, NAN, SHOW_NUMBER);
    size_t rows = cells.count / headers.count;
    bool *filled = NEW(ctx, bool, headers.count);
    bool *numeric = NEW(ctx, bool, headers.count);
    for (size_t i = 0; i < cells.count; i++) {
        filled[i % headers.count] |= strcmp(cells.of[i].text, nothing) != 0;
        numeric[i % headers.count] |= !isnan(cells.of[i].number);
    }
    filled[0] = true;
    text_printf(out, "<div class=\"table\"><table><caption>%s</caption><thead><tr>", escaped(ctx, caption));
    for (size_t c = 0; c < headers.count; c++)
        if (filled[c])
            text_printf(out, "<th scope=\"col\"%s>%s</th>", numeric[c] ? "" : " class=\"words\"",
                        escaped(ctx, headers.of[c]));
    text_add(out, "</tr></thead><tbody>");
    for (size_t r = 0; r < rows && r < MOST_TABLE_ROWS; r++) {
        const PageCell *row = cells.of + r * headers.count;
        bool again = r && !strcmp(row[0].text, (row - headers.count)->text);
        text_printf(out, "<tr%s><th scope=\"row\">%s</th>", again ? " class=\"again\"" : "", escaped(ctx, row[0].text));
        for (size_t c = 1; c < headers.count; c++) {
            if (!filled[c]) continue;
            text_printf(out, "<td data-label=\"%s\"", escaped(ctx, headers.of[c]));
            if (isfinite(row[c].number)) text_printf(out, " data-value=\"%.10g\"", row[c].number + 0.0);
            if (row[c].has_limits)
                text_printf(out, " data-lower=\"%.10g\" data-upper=\"%.10g\"", row[c].lower + 0.0, row[c].upper + 0.0);
            bool empty = !strcmp(row[c].text, nothing);
            if (empty || !numeric[c])
                text_printf(out, " class=\"%s\"", !empty ? "words" : numeric[c] ? "empty" : "empty words");
            text_printf(out, ">%s", escaped(ctx, row[c].text));
            if (row[c].limits) text_printf(out, " <small>(%s)</small>", escaped(ctx, row[c].limits));
            text_add(out, "</td>");
        }
        text_add(out, "</tr>");
    }
    text_add(out, "</tbody></table></div>");
    if (rows > MOST_TABLE_ROWS)
        text_printf(out, "<p class=\"note\">The first %d of %zu rows.</p>", MOST_TABLE_ROWS, rows);
}

Sample sample_evenly(Context *ctx, size_t count, size_t most) {
    Sample sample = {0};
    size_t stride = count > most ? (count - 2) / (most - 1) + 1 : 1;
    for (size_t i = 0; i + 1 < count; i += stride) APPEND(ctx, sample.of, sample.count, i);
    if (count) APPEND(ctx, sample.of, sample.count, count - 1);
    return sample;
}
