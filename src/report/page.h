// The page: sections of views, kept within a size.
//
// Every chart is drawn here in C, ahead of time, once for each choice that a reader can make. The script draws none:
// it swaps views, reads out the numbers that each figure carries, and saves what is on the screen.
#ifndef STIMIX_REPORT_PAGE_H
#define STIMIX_REPORT_PAGE_H

#include "base/statistics.h"
#include "report/markup.h"
#include "report/report.h"
#include "scenario/titles.h"

#include <math.h>

// The views stop here, which leaves room under 5 MB for the scenario and the script.
enum { PAGE_VIEW_BYTES = 4500000 };

typedef struct {
    Context *ctx;
    const char *results_path;
    const Scenario *scenario; // of the results; NULL if it cannot be read
    ReportOptions options;
    Text html;
    // Of the open section.
    size_t limit, left_out, misses;
    bool has_choice;
    // Of the open view.
    Text view, choice;
    Mark mark;
} Page;

Page page_new(Context *ctx, const char *results_path, const char *kind, const char *title, const Scenario *scenario);
// A paragraph outside any view, of class "lead", "note" or "alert". The text is escaped.
void page_say(Page *page, const char *style, const char *format, ...) PRINTF_LIKE(3);
// After the lead, so that nobody reads a number without them.
void page_warn(Page *page, Names warnings);
void page_end(Page *page, const char *scenario, const char *version);

// The section's views may fill the page up to `percent` of PAGE_VIEW_BYTES, so it inherits what others left.
void section_begin(Page *page, const char *heading, size_t percent);
// The bytes that it has left.
size_t section_room(const Page *page);
// Says how many views did not fit.
void section_end(Page *page);

// Opens page->view, unless the section is full. Add views with the most useful first.
bool view_begin(Page *page);
// Makes the view one of several that the reader chooses among. The section's first such view shows without scripts.
void view_choice(Page *page, const char *control, const char *option);
// Keeps the view if it fits, and frees all that was allocated since view_begin.
void view_end(Page *page);

// A cell shows its text. Saved CSV has its number, unless that is NaN, and the limits in columns of their own.
typedef struct {
    const char *text;
    double number;
    const char *limits; // such as "33% to 48%"; NULL if there are none, or both round to the text
    bool has_limits;
    double lower, upper;
} PageCell;
static inline PageCell text_cell(const char *text) { return (PageCell){text, .number = NAN}; }
PageCell number_cell(Context *ctx, double number, Show show);
static inline PageCell cell_within(Context *ctx, double number, double spread) {
    return (PageCell){readable_within(ctx, number, spread), .number = number};
}
// A number that has no limits, as in a single run.
static inline Interval without_limits(double number) { return (Interval){number, NAN, NAN}; }
PageCell interval_cell(Context *ctx, Interval interval, Show show);
PageCell interval_cell_within(Context *ctx, Interval interval, double spread);
typedef struct {
    PageCell *of;
    size_t count;
} Cells;
#define CELLS(...) ((Cells){(PageCell[]){__VA_ARGS__}, COUNT_OF(((PageCell[]){__VA_ARGS__}))})
void cells_add(Context *ctx, Cells *cells, Cells more);
// A table in a view. `cells` run row by row; a row's first names it. A column with only dashes is left out.
void view_table(Page *page, const char *caption, Names headers, Cells cells);

// Up to `most` indices below `count`, evenly spaced, with the first and the last.
typedef struct {
    size_t *of;
    size_t count;
} Sample;
Sample sample_evenly(Context *ctx, size_t count, size_t most);

#endif
