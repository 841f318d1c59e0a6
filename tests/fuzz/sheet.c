// CSV files and the numbers in them.
#include "base/sheet.h"
#include "fuzz.h"

#include <math.h>

static void try_lengthening(Context *ctx, const Csv *wide) {
    bool *spread = NEW(ctx, bool, wide->columns.count);
    size_t last = wide->columns.count - 1;
    spread[last] = true;
    const Csv *csv = csv_lengthen(ctx, wide, spread, "sex");
    for (size_t row = 0; csv && row < wide->rows; row++)
        if (strcmp(csv_cell(csv, row, last + 1), csv_cell(wide, row, last)) != 0) abort();
}

static bool try_source(Context *ctx, const Source *source) {
    const Csv *csv = csv_from_source(ctx, source, names_split(ctx, "age,sex,value,count", ','));
    for (size_t cell = 0; csv && cell < csv->rows * csv->columns.count && cell < 500; cell++) {
        double number = 0;
        if (csv_number(ctx, csv, cell / csv->columns.count, cell % csv->columns.count, &number) && !isfinite(number))
            abort();
        if (csv_time(ctx, csv, cell / csv->columns.count, cell % csv->columns.count, &number) && !isfinite(number))
            abort();
    }
    if (csv) try_lengthening(ctx, csv);
    return csv != NULL;
}
