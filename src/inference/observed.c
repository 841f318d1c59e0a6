#include "inference/observed.h"

#include <string.h>

void stored_put(Store *store, const Stored *arrays, size_t count, const void *owner) {
    for (const Stored *array = arrays; array != arrays + count; array++) {
        const double *values = *(double *const *)((const char *)owner + array->member);
        if (values) store_put_array(store, array->name, array->axes, values, "1", array->long_name);
    }
}

void stored_read(Store *store, const Stored *arrays, size_t count, size_t length, void *owner) {
    for (const Stored *array = arrays; array != arrays + count; array++)
        *(double **)((char *)owner + array->member) = store_array(store, array->name, &(size_t){length});
}

static const Stored VALUES[] = {
    {"observed", "observation", "observed value", offsetof(Observed, value)},
    {"observed_lower", "observation", "lower 95% limit of the observation", offsetof(Observed, lower)},
    {"observed_upper", "observation", "upper 95% limit of the observation", offsetof(Observed, upper)},
};

static const Stored TIMES[] = {
    {"observed_time", "observation", "time of the observation, or the start of its period", offsetof(Observed, time)},
    {"observed_period", "observation", "years that the observation covers", offsetof(Observed, period)},
};

void observed_put(Store *store, const Observed *observed) {
    store_put_labels(store, "observation", observed->labels, "the people and the time observed");
    store_note_labels(store, "observation", "target", observed->targets);
    store_note_labels(store, "observation", "measure", observed->measures);
    store_note_labels(store, "observation", "group", observed->groups);
    stored_put(store, VALUES, COUNT_OF(VALUES), observed);
    stored_put(store, TIMES, COUNT_OF(TIMES), observed);
}

bool observed_read(Store *store, Observed *observed) {
    *observed = (Observed){.labels = store_labels(store, "observation"),
                           .targets = store_noted_labels(store, "observation", "target"),
                           .measures = store_noted_labels(store, "observation", "measure"),
                           .groups = store_noted_labels(store, "observation", "group")};
    size_t count = observed->labels.count;
    stored_read(store, VALUES, COUNT_OF(VALUES), count, observed);
    if (store_has(store, TIMES[0].name)) stored_read(store, TIMES, COUNT_OF(TIMES), count, observed);
    return store_expect(store,
                        observed->targets.count == count && observed->measures.count == count &&
                            (!observed->time || observed->groups.count == count),
                        "observation");
}

size_t observed_target_end(const Observed *observed, size_t first) {
    size_t end = first;
    while (end < observed->labels.count && !strcmp(observed->targets.of[end], observed->targets.of[first])) end++;
    return end;
}
