#include "base/table.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { NUMBER_BYTES = 48, BATCH_ROWS = 20000 };

void table_column(Table *table, const char *name, Show show) {
    APPEND(table->ctx, table->columns, table->column_count, (struct Column){.name = name, .show = show});
}

void table_columns(Table *table, const char *names) {
    Names split = names_split(table->ctx, names, ' ');
    for (size_t i = 0; i < split.count; i++) table_column(table, split.of[i], SHOW_NUMBER);
}

static void add_cell(Table *table, Cell cell) {
    if (!table->cells) table->cells = context_reserve(table->ctx, BATCH_ROWS * table->column_count, sizeof cell);
    if (table->cell_count == BATCH_ROWS * table->column_count) table_end(table);
    table->cells[table->cell_count++] = cell;
}

void table_text(Table *table, const char *text) { add_cell(table, (Cell){text, 0}); }
void table_number(Table *table, double number) { add_cell(table, (Cell){NULL, number + 0.0}); } // -0 becomes 0

void table_figure(Table *table, const char *text) {
    table->columns[table->cell_count % table->column_count].numeric = true;
    table_text(table, text);
}

static void write_with_thousands(char *out, double number, int decimals) {
    char plain[NUMBER_BYTES];
    snprintf(plain, sizeof plain, "%.*f", decimals, fabs(number));
    size_t whole = strcspn(plain, ".");
    if (number < 0 && strpbrk(plain, "123456789")) *out++ = '-';
    for (size_t i = 0; i <= strlen(plain); i++) {
        if (i && i < whole && (whole - i) % 3 == 0) *out++ = ',';
        *out++ = plain[i];
    }
}

static void write_number(char *out, double number, Show show) {
    double size = fabs(number);
    out[0] = '\0';
    if (show == SHOW_PER_100K_BARE) show = SHOW_PER_100K;
    if (isnan(number)) return;
    if (show == SHOW_PERCENT)
        snprintf(out, NUMBER_BYTES, "%.4g%%", 100 * number);
    else if (show == SHOW_CHANGE && size < 1e9)
        snprintf(out, NUMBER_BYTES, "%.2f%%", size < 5e-5 ? 0 : 100 * number);
    else if (show == SHOW_RATIO && size < 1e9 && (size >= 1e-3 || size == 0))
        snprintf(out, NUMBER_BYTES, "%.4f", number);
    else if (show == SHOW_PER_100K && size < 1e9 && (size >= 1e-5 || size == 0))
        write_with_thousands(out, 1e5 * number, 1);
    else if (show == SHOW_PER_100K)
        snprintf(out, NUMBER_BYTES, "%.2g", 1e5 * number);
    else if (size < 1e15 && (show == SHOW_PEOPLE_CHANGE || (show == SHOW_PEOPLE && size >= 1)))
        write_with_thousands(out, number, size < 1000);
    else
        snprintf(out, NUMBER_BYTES, "%.*g", show == SHOW_EXACT ? 10 : show == SHOW_NUMBER ? 6 : 3, number);
}

const char *show_number(Context *ctx, double number, Show show) {
    char *out = NEW(ctx, char, NUMBER_BYTES);
    write_number(out, number, show);
    return out;
}

void text_add_csv_cell(Text *out, const char *text) {
    // A leading apostrophe stops a spreadsheet from running the label as a formula.
    bool formula = text[0] && strchr("=+-@\t\r", text[0]);
    bool quoted = strpbrk(text, ",;\t\"\n\r") || text[0] == ' ' || text[0] == '#';
    if (quoted) text_add(out, "\"");
    if (formula) text_add(out, "'");
    for (; *text; text++) text_add_bytes(out, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    if (quoted) text_add(out, "\"");
}

static void render_csv(const Table *table, Text *out) {
    size_t columns = table->column_count;
    for (size_t i = table->begun ? columns : 0; i < columns + table->cell_count; i++) {
        Cell cell = i < columns ? (Cell){table->columns[i].name, 0} : table->cells[i - columns];
        if (cell.text)
            text_add_csv_cell(out, cell.text);
        else if (!isnan(cell.number))
            text_printf(out, "%.10g", cell.number);
        text_add(out, (i + 1) % columns ? "," : "\n");
    }
}

// Cell `index` of the table with its header on top.
static void write_cell(const Table *table, size_t index, Text *cell) {
    const struct Column *column = &table->columns[index % table->column_count];
    cell->length = 0;
    text_add(cell, "");
    if (index < table->column_count) {
        text_add_printable(cell, column->name);
        if (column->show == SHOW_PER_100K) text_add(cell, " per 100,000");
        return;
    }
    Cell value = table->cells[index - table->column_count];
    char number[NUMBER_BYTES];
    if (!value.text) write_number(number, value.number, column->show);
    text_add_printable(cell, value.text ? value.text : number);
}

static void render_aligned(Table *table, Text *out) {
    size_t columns = table->column_count;
    Text cell = text_new(table->ctx);
    for (size_t i = 0; i < columns + table->cell_count; i++) {
        struct Column *column = &table->columns[i % columns];
        write_cell(table, i, &cell);
        size_t width = string_width(cell.chars);
        if (width > column->width) column->width = width;
        column->numeric |= i >= columns && !table->cells[i - columns].text;
    }
    for (size_t i = table->begun ? columns : 0; i < columns + table->cell_count; i++) {
        const struct Column *column = &table->columns[i % columns];
        write_cell(table, i, &cell);
        int padding = (int)(column->width - string_width(cell.chars));
        text_printf(out, "%*s%s%*s", (i % columns ? 2 : 0) + (column->numeric ? padding : 0), "", cell.chars,
                    column->numeric ? 0 : padding, "");
        if ((i + 1) % columns) continue;
        while (out->length && out->chars[out->length - 1] == ' ') out->length--;
        text_add(out, "\n");
    }
}

void table_end(Table *table) {
    if (!table->column_count) return;
    Mark mark = context_mark(table->ctx);
    Text out = text_new(table->ctx);
    if (table->output.keep)
        table->output.keep(table->output.keeper, table);
    else if (table->output.csv)
        render_csv(table, &out);
    else
        render_aligned(table, &out);
    if (out.length) table->output.write(out.chars, out.length);
    context_release(table->ctx, mark);
    table->begun = true;
    table->cell_count = 0;
}

void output_note(Context *ctx, Output output, const char *format, ...) {
    if (output.csv) return;
    Text line = text_new(ctx);
    va_list arguments;
    va_start(arguments, format);
    text_add_formatted(&line, format, arguments);
    va_end(arguments);
    // A new line at the very start is the caller's own spacing.
    bool spaced = format[0] == '\n';
    const char *shown = string_format(ctx, "%s%s\n", spaced ? "\n" : "", string_printable(ctx, line.chars + spaced));
    output.write(shown, strlen(shown));
}
