// Finding a CSV file's delimiter and header, and splitting it into cells.
#include "base/sheet.h"

#include "base/file.h"
#include "base/labels.h"
#include "base/limits.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_LINES_BEFORE_HEADER = 200, MOST_COLUMNS = 20000 };

typedef struct {
    Context *ctx;
    struct csv_parser parser;
    Csv *csv;
    char *pool_end;
    size_t cells, row_start;
    unsigned line, row_line;
    bool row_has_text;
} Splitter;

static void take_cell(void *bytes, size_t length, void *user) {
    Splitter *splitter = user;
    char *cell = splitter->pool_end;
    if (length) memcpy(cell, bytes, length);
    cell[length] = '\0';
    splitter->pool_end += length + 1;
    cell = string_trim(cell);
    splitter->row_has_text |= cell[0] != '\0';
    APPEND(splitter->ctx, splitter->csv->cell_starts, splitter->cells, (uint32_t)(cell - splitter->csv->pool));
}

static void take_row(int terminator, void *user) {
    (void)terminator;
    Splitter *splitter = user;
    Csv *csv = splitter->csv;
    if (splitter->row_has_text)
        APPEND(splitter->ctx, csv->row, csv->rows,
               (struct CsvRow){(uint32_t)splitter->row_start, (uint32_t)(splitter->cells - splitter->row_start),
                               splitter->row_line});
    splitter->row_start = splitter->cells;
    splitter->row_has_text = false;
    splitter->row_line = 0;
}

static void free_parser(void *parser) { csv_free(parser); }

// For a line that starts inside quotes. Where a quote was left open, the next cell's opening quote seems to close it,
// and that cell's text follows.
static bool closes_badly(const char *line, char delimiter) {
    for (; *line && *line != '\n'; line++) {
        if (*line != '"' || *++line == '"') continue;
        line += strspn(line, " ");
        return *line && *line != '\n' && *line != delimiter;
    }
    return false;
}

// Rows from text[0..length), which starts at line `first_line`. Returns the line of a broken quote, or 0.
static unsigned split(Context *ctx, Csv *csv, const char *text, size_t length, unsigned first_line) {
    Splitter *splitter = NEW(ctx, Splitter, 1);
    *splitter = (Splitter){.ctx = ctx, .csv = csv, .pool_end = NEW(ctx, char, length + 2), .line = first_line};
    csv->pool = splitter->pool_end;
    csv_init(&splitter->parser, CSV_REPALL_NL);
    context_own(ctx, &splitter->parser, free_parser);
    csv_set_delim(&splitter->parser, (unsigned char)csv->delimiter);
    // libcsv grows its buffer by this fixed step, so a small one would make a long cell cost its length squared.
    csv_set_blk_size(&splitter->parser, length / 16 + 128);
    // Fed a line at a time, so that each row knows where it started.
    for (const char *line = text; line != PAST(text, length); splitter->line++) {
        const char *end = memchr(line, '\n', (size_t)(text + length - line));
        size_t bytes = (size_t)((end ? end + 1 : text + length) - line);
        bool comment = !splitter->row_line && splitter->line > first_line && line[0] == '#' &&
                       !memchr(line, csv->delimiter, bytes);
        if (splitter->row_line && closes_badly(line, csv->delimiter)) return splitter->row_line;
        if (!comment && !splitter->row_line) splitter->row_line = splitter->line;
        if (!comment && csv_parse(&splitter->parser, line, bytes, take_cell, take_row, splitter) != bytes)
            context_exhausted(ctx);
        line += bytes;
    }
    // A line's end closes every row but one that is still inside quotes.
    if (csv_parse(&splitter->parser, "\n", 1, take_cell, take_row, splitter) != 1) context_exhausted(ctx);
    return splitter->row_line;
}

const char *csv_cell(const Csv *csv, size_t row, size_t column) {
    return column < csv->row[row].cells ? csv->pool + csv->cell_starts[csv->row[row].first_cell + column] : "";
}

// The expected name that a header's cell stands for, as "Partner Rate" does for partner_rate, or NULL.
static const char *expected_name(Context *ctx, Names expected, const char *cell) {
    if (names_find_alike(expected, cell) != NONE) return cell;
    if (!strchr(cell, ' ')) return NULL;
    const char *joined = names_join(ctx, names_split(ctx, cell, ' '), "_");
    return names_find_alike(expected, joined) != NONE ? joined : NULL;
}

// Expected names count most. Among lines with none, the widest is the likeliest header.
static size_t header_score(Context *ctx, const char *line, size_t length, char delimiter, Names expected) {
    Mark mark = context_mark(ctx);
    Csv trial = {.delimiter = delimiter};
    size_t score = 0;
    if (!split(ctx, &trial, line, length, 1) && trial.rows && trial.row[0].cells <= MOST_COLUMNS)
        for (size_t column = 0; column < trial.row[0].cells; column++) {
            const char *cell = csv_cell(&trial, 0, column);
            // R and pandas leave the corner of a matrix empty.
            bool corner = !column && csv_cell(&trial, 0, 1)[0] && csv_cell(&trial, 0, 2)[0];
            score += (cell[0] || corner) + (expected_name(ctx, expected, cell) ? (size_t)MOST_COLUMNS : 0);
        }
    context_release(ctx, mark);
    return score;
}

static const char *find_header(Context *ctx, Csv *csv, Names expected) {
    const char *header = NULL;
    const char *line = csv->source->text;
    size_t best = 0;
    for (unsigned number = 1; *line && number <= MOST_LINES_BEFORE_HEADER; number++) {
        size_t length = strcspn(line, "\n");
        bool comment = line[0] == '#' && (length == 1 || !strchr(",;\t", line[1]));
        for (const char *delimiter = ",;\t"; *delimiter && !comment && length < (1U << 20U); delimiter++) {
            size_t score = header_score(ctx, line, length, *delimiter, expected);
            if (score <= best) continue;
            best = score;
            header = line;
            csv->header_line = number;
            csv->delimiter = *delimiter;
        }
        line += length + (line[length] != '\0');
    }
    return header;
}

static bool take_header(Context *ctx, Csv *csv, Names expected) {
    for (size_t column = 0; column < csv->row[0].cells; column++) {
        const char *name = expected_name(ctx, expected, csv_cell(csv, 0, column));
        if (name && csv_column(csv, name) != NONE)
            return refuse(ctx, csv_header_origin(csv), "the column '%s' appears twice; keep one", name);
        names_add(ctx, &csv->columns, name ? name : csv_cell(csv, 0, column));
    }
    while (csv->columns.count > 1 && !csv->columns.of[csv->columns.count - 1][0]) csv->columns.count--;
    csv->row++;
    csv->rows--;
    return csv->rows || refuse(ctx, csv_header_origin(csv), "the table has a header but no rows");
}

// Two stray quotes make one cell of the rows between them.
static bool holds_a_row(Context *ctx, const Csv *csv, const char *cell) {
    const char *last = strrchr(cell, '\n');
    if (!last) return false;
    Names cells = names_split(ctx, last + 1, csv->delimiter);
    bool has_number = false;
    for (size_t i = 0; i < cells.count; i++) has_number |= string_number(cells.of[i], &(double){0});
    return has_number && cells.count > 1 && cells.count == csv->columns.count;
}

// Such as "Source: the census", alone in a row below the table.
static void drop_footnotes(Context *ctx, Csv *csv) {
    size_t first = csv->rows;
    for (size_t row = csv->rows - 1; row > 0 && csv->columns.count > 1; row--) {
        bool alone = true;
        for (size_t column = 1; column < csv->row[row].cells; column++) alone &= !csv_cell(csv, row, column)[0];
        if (!alone) break;
        const char *cell = csv_cell(csv, row, 0);
        if (cell[0] == '*' || label_among(string_copy(ctx, cell, strcspn(cell, ": ")),
                                          "source|sources|note|notes|footnote|footnotes|exported|generated|\u00A9"))
            first = row;
    }
    if (first < csv->rows) inform(ctx, csv_origin(csv, first), "the text from this line on is left out, as a footnote");
    csv->rows = first;
}

static bool check_rows(Context *ctx, Csv *csv) {
    drop_footnotes(ctx, csv);
    for (size_t row = 0; row < csv->rows; row++)
        for (size_t column = 0; column < csv->row[row].cells; column++) {
            const char *cell = csv_cell(csv, row, column);
            if (column >= csv->columns.count && cell[0])
                return refuse(ctx, csv_origin(csv, row),
                              "this row has more cells than the header's %zu; put quotes around a number or name "
                              "that holds a %s",
                              csv->columns.count, csv->delimiter == ',' ? "comma" : "separator");
            if (holds_a_row(ctx, csv, cell))
                warn(ctx, csv_origin(csv, row),
                     "a quote that opens in this row closes in a later line, which looks like a row of its own but is "
                     "read as part of the cell; close the quote in this line");
            csv_note_decimal_mark(csv, cell);
        }
    return true;
}

const Csv *csv_from_source(Context *ctx, const Source *source, Names expected) {
    Csv *csv = NEW(ctx, Csv, 1);
    csv->source = source;
    const char *header = find_header(ctx, csv, expected);
    if (!header) {
        refuse(ctx, (Origin){source, 1, 0}, "the file holds no table; it needs a header and rows");
        return NULL;
    }
    unsigned broken = split(ctx, csv, header, source->length - (size_t)(header - source->text), csv->header_line);
    if (broken) {
        refuse(ctx, (Origin){source, broken, 0},
               "a quote that opens in this row is never closed; end its cell with a quote, or remove it");
        return NULL;
    }
    return take_header(ctx, csv, expected) && check_rows(ctx, csv) ? csv : NULL;
}

const Csv *csv_read(Context *ctx, const char *path, Origin named_at, Names expected) {
    const char *found = path_beside(ctx, named_at, path);
    const Source *source = found ? source_read(ctx, found, named_at, MAX_CSV_BYTES) : NULL;
    return source ? csv_from_source(ctx, source, expected) : NULL;
}

const Csv *csv_lengthen(Context *ctx, const Csv *wide, const bool *spread, const char *heading) {
    Csv *csv = context_copy(ctx, wide, 1, sizeof *wide);
    size_t width = wide->columns.count;
    csv->columns = (Names){0};
    for (size_t column = 0; column < width; column++)
        if (!spread[column]) names_add(ctx, &csv->columns, wide->columns.of[column]);
    size_t rows = wide->rows * (width - csv->columns.count);
    names_add(ctx, &csv->columns, heading);
    names_add(ctx, &csv->columns, "value");
    if (rows > MAX_CSV_BYTES / csv->columns.count) {
        refuse(ctx, csv_header_origin(wide), "this table has too many rows and columns; give it a column 'value'");
        return NULL;
    }
    csv->rows = 0;
    csv->row = NEW(ctx, struct CsvRow, rows);
    uint32_t *next = csv->cell_starts = NEW(ctx, uint32_t, (rows * csv->columns.count));
    const uint32_t *headings = wide->cell_starts + wide->row[-1].first_cell;
    uint32_t empty = headings[0] + (uint32_t)strlen(wide->pool + headings[0]);
    uint32_t *kept = NEW(ctx, uint32_t, width);
    for (const struct CsvRow *row = wide->row; row != wide->row + wide->rows; row++) {
        const uint32_t *cells = wide->cell_starts + row->first_cell;
        size_t count = 0;
        for (size_t column = 0; column < width; column++)
            if (!spread[column]) kept[count++] = column < row->cells ? cells[column] : empty;
        for (size_t column = 0; column < width; column++) {
            if (!spread[column]) continue;
            csv->row[csv->rows++] =
                (struct CsvRow){(uint32_t)(next - csv->cell_starts), (uint32_t)count + 2, row->line};
            next = mempcpy(next, kept, count * sizeof *kept);
            *next++ = headings[column];
            *next++ = column < row->cells ? cells[column] : empty;
        }
    }
    return csv;
}

size_t csv_column(const Csv *csv, const char *name) { return names_find_alike(csv->columns, name); }

size_t csv_require_column(Context *ctx, const Csv *csv, const char *name) {
    size_t column = csv_column(csv, name);
    if (column == NONE)
        refuse(ctx, csv_header_origin(csv), "there is no column '%s'; %s", name, names_advice(ctx, csv->columns, name));
    return column;
}

Origin csv_origin(const Csv *csv, size_t row) { return (Origin){csv->source, csv->row[row].line, 0}; }
Origin csv_header_origin(const Csv *csv) { return (Origin){csv->source, csv->header_line, 0}; }
