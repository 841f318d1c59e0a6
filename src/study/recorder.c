#include "study/recorder.h"

#include "base/numbers.h"
#include "base/parallel.h"
#include "results/accounts.h"

// For each row that is not kept: large enough for few writes, each of which has a fixed cost.
enum { WINDOW_BYTES = 128 << 10 };

// One item of one measure, or one line of the economics, as [time][stratum].
typedef struct {
    const Measure *measure;
    const StoreArray *array; // NULL unless it goes to a file
    size_t item;
    size_t first; // in the measure's array
    double *numbers;
    size_t window; // the times that `numbers` has room for
} Row;

struct Recorder {
    Context *ctx;
    const Results *results;
    const ResultsFile *file;
    Row *rows;
    size_t row_count;
    double *scratch, *started;
    double write_seconds;
};

static void add_rows(Recorder *recorder, const Model *model, MeasureId id, size_t arm, size_t infection) {
    const Results *results = recorder->results;
    const Measure *measure = &MEASURES[id];
    size_t strata = results->dimensions.strata;
    size_t block = arm * results_item_count(results, measure->per);
    for (size_t i = 0; measure->per != PER_NAMED && i < infection; i++) block += measure_item_count(measure, model, i);
    size_t items = measure_item_count(measure, model, infection);
    size_t fitting = WINDOW_BYTES / (strata * sizeof(double)) + 1;
    size_t window = !results->data[id] && fitting < results->time_count ? fitting : results->time_count;
    double *numbers = results->data[id] ? results->data[id] + block * window * strata
                                        : context_reserve(recorder->ctx, items * window * strata, sizeof(double));
    for (size_t item = 0; item < items; item++) {
        if (measure->per == PER_NAMED && model->measures[item].infection != infection) continue;
        Row row = {measure,
                   recorder->file ? &recorder->file->arrays[id] : NULL,
                   item,
                   (block + item) * results->time_count * strata,
                   numbers + item * window * strata,
                   window};
        memory_will_fill(row.numbers, window * strata * sizeof(double));
        APPEND(recorder->ctx, recorder->rows, recorder->row_count, row);
    }
}

static const double *take_line(const Snapshot *snapshot, size_t line, UNUSED double *room) {
    return snapshot->accounts + line * snapshot->instance->model->layout.strata;
}

static void add_lines(Recorder *recorder, const Economics *economics, size_t arm, size_t infection) {
    static const Measure LINE = {.is_cumulative = true, .take = take_line};
    const Results *results = recorder->results;
    const Accounts *accounts = results->accounts;
    for (size_t i = 0; i < economics->line_count; i++) {
        if (economics->lines[i].infection != infection) continue;
        size_t first = (arm * accounts->lines.count + accounts_find(accounts, &economics->lines[i])) *
                       results->time_count * results->dimensions.strata;
        APPEND(recorder->ctx, recorder->rows, recorder->row_count,
               (Row){&LINE, recorder->file ? &recorder->file->accounts : NULL, i, first, accounts->data + first,
                     results->time_count});
    }
}

Recorder *recorder_new(Context *ctx, const Results *results, const ResultsFile *file, const Model *model, size_t arm,
                       size_t infection, Findings findings) {
    Recorder *recorder = NEW(ctx, Recorder, 1);
    *recorder = (Recorder){ctx, results, file, .scratch = NEW(ctx, double, results->dimensions.strata)};
    recorder->started = findings.started;
    // What no infection changes is taken from the first.
    for (MeasureId id = 0; id < TAKEN_COUNT; id++)
        if (results_hold(results, id) && (MEASURES[id].per != PER_ARM || !infection))
            add_rows(recorder, model, id, arm, infection);
    if (findings.reached)
        APPEND(ctx, recorder->rows, recorder->row_count,
               (Row){&MEASURES[REACHED], .numbers = findings.reached, .window = results->time_count});
    if (results->accounts) add_lines(recorder, &model->economics, arm, infection);
    return recorder;
}

// It looks at the end first, where a total that starts at zero has grown.
static bool all_zero(const double *numbers, size_t count) {
    return numbers[count - 1] == 0 && largest_size(numbers, count) == 0;
}

// Numbers on their way to the file. Rows that follow each other go as one, since a long write costs less for each byte.
typedef struct {
    const StoreArray *array;
    size_t first, count;
    const double *numbers;
} Span;

// A write that fails is reported when the file is finished.
static void write_span(const Recorder *recorder, Span span) {
    if (span.count) store_fill(recorder->file->store, *span.array, span.first, span.numbers, span.count);
}

static void write_full_windows(const Recorder *recorder, size_t time, bool last) {
    size_t strata = recorder->results->dimensions.strata;
    Span waiting = {0};
    for (const Row *row = recorder->rows; row != PAST(recorder->rows, recorder->row_count); row++) {
        size_t slot = time % row->window;
        if (!row->array || (!last && slot + 1 < row->window)) continue;
        Span span = {row->array, row->first + (time - slot) * strata, (slot + 1) * strata, row->numbers};
        // A new file reads as zeros, as do the doses of an arm that gives none.
        if (all_zero(span.numbers, span.count)) continue;
        if (span.array == waiting.array && span.first == waiting.first + waiting.count &&
            span.numbers == waiting.numbers + waiting.count) {
            waiting.count += span.count;
        } else {
            write_span(recorder, waiting);
            waiting = span;
        }
    }
    write_span(recorder, waiting);
    if (last) store_hurry(recorder->file->store);
}

static void record(void *user, size_t time, const Snapshot *snapshot) {
    Recorder *recorder = user;
    size_t strata = recorder->results->dimensions.strata;
    for (const Row *row = recorder->rows; row != PAST(recorder->rows, recorder->row_count); row++)
        measure_take(row->measure, snapshot, row->item, recorder->scratch, row->numbers + time % row->window * strata);
    if (recorder->file) {
        double began = seconds_now();
        write_full_windows(recorder, time, time + 1 == recorder->results->time_count);
        recorder->write_seconds += seconds_now() - began;
    }
    copy_numbers(recorder->started, snapshot->started, snapshot->instance->model->intervention_count);
    progress_add(recorder->ctx, 1);
}

Observer recorder_observer(Recorder *recorder) {
    return (Observer){record, recorder, recorder->results->times, recorder->results->time_count};
}

double recorder_write_seconds(const Recorder *recorder) { return recorder->write_seconds; }
