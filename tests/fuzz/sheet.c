// CSV files and the numbers in them.
#include "base/sheet.h"
#include "fuzz.h"

#include <math.h>

static bool try_source(Context *ctx, const Source *source) {
    const Csv *csv = csv_from_source(ctx, source, names_split(ctx, "age,sex,value,count", ','));
    for (size_t cell = 0; csv && cell < csv->rows * csv->columns.count && cell < 500; cell++) {
        double number = 0;
        if (csv_number(ctx, csv, cell / csv->columns.count, cell % csv->columns.count, &number) && !isfinite(number))
            abort();
    }
    return csv != NULL;
}
