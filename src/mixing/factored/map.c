// Applying a sparse map along one axis of an array.
#include "base/numbers.h"
#include "mixing/factored/form.h"

// to = factor * from, or to += that, over a run. `first` is a constant where this is inlined.
INLINED void scale_run(Both *to, Both factor, const Both *from, size_t run, bool first) {
    Lanes wide = twice(factor);
    size_t i = 0;
    for (; i + 2 <= run; i += 2)
        LANES_AT(to + i) = first ? wide * LANES_OF(from + i) : LANES_OF(to + i) + wide * LANES_OF(from + i);
    if (i < run) to[i] = first ? factor * from[i] : to[i] + factor * from[i];
}

INLINED void apply_entries(const Map *map, size_t blocks, size_t run, const Both *in, Both *out) {
    size_t in_step = map->columns * run;
    size_t out_step = map->rows * run;
    for (const struct Entry *entry = map->entries; entry != map->entries + map->count; entry++) {
        const Both *from = in + entry->column * run;
        Both *to = out + entry->row * run;
        Both factor = entry->factor;
        if (entry->first) {
#pragma GCC unroll 4
            for (size_t b = 0; b < blocks; b++) scale_run(to + b * out_step, factor, from + b * in_step, run, true);
        } else {
#pragma GCC unroll 4
            for (size_t b = 0; b < blocks; b++) scale_run(to + b * out_step, factor, from + b * in_step, run, false);
        }
    }
}

// A short run costs less than its loop, so each has code of its own.
VECTORISED void map_apply(const Map *map, size_t blocks, size_t run, const Both *in, Both *out) {
    switch (run) {
    case 1: apply_entries(map, blocks, 1, in, out); break;
    case 3: apply_entries(map, blocks, 3, in, out); break;
    case 4: apply_entries(map, blocks, 4, in, out); break;
    case 5: apply_entries(map, blocks, 5, in, out); break;
    case 6: apply_entries(map, blocks, 6, in, out); break;
    default: apply_entries(map, blocks, run, in, out);
    }
}
