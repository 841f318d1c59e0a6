// A polynomial in time that stands in for the contacts while an intervention or a series moves them.
#include "base/numbers.h"
#include "equations/contacts.h"

#include <math.h>

// A piece is a polynomial through this many Chebyshev points, ends included.
enum { SAMPLES = 9, MOST_HALVINGS = 4, MOST_SAMPLE_BYTES = 600 << 20 };
static const double PIECE_TOLERANCE = 1e-7;

static double sample_position(size_t k) { return 0.5 - 0.5 * cos(M_PI * (double)k / (SAMPLES - 1)); }
static double sample_weight(size_t k) { return (k % 2 ? -1 : 1) * (k == 0 || k == SAMPLES - 1 ? 0.5 : 1); }

// The barycentric form of the polynomial.
void contacts_interpolate(Contacts *contacts, double time) {
    double position = (time - contacts->piece_start) / (contacts->piece_end - contacts->piece_start);
    double factors[SAMPLES];
    const double *samples[SAMPLES];
    double total = 0;
    for (size_t k = 0; k < SAMPLES; k++) {
        double distance = position - sample_position(k);
        total += factors[k] = sample_weight(k) / (fabs(distance) < 1e-100 ? 1e-100 : distance);
        samples[k] = contacts->samples + k * contacts->length;
    }
    for (size_t k = 0; k < SAMPLES; k++) factors[k] /= total;
    for (size_t i = 0; i < contacts->sampled_count; i++) {
        linear_combination(contacts->sampled[i].numbers, factors, samples, SAMPLES, contacts->sampled[i].length);
        for (size_t k = 0; k < SAMPLES; k++) samples[k] += contacts->sampled[i].length;
    }
    contacts->piece_time = time;
    contacts_forget(contacts);
}

static void keep_sample(const Contacts *contacts, double *sample) {
    for (size_t i = 0; i < contacts->sampled_count; sample += contacts->sampled[i++].length)
        copy_numbers(sample, contacts->sampled[i].numbers, contacts->sampled[i].length);
}

// The two highest Chebyshev coefficients tell the error. Each row is judged by its sum, and each entry by itself
// unless it is a negligible part of its row.
static bool rows_are_accurate(const Contacts *contacts, size_t first, size_t end, size_t n) {
    double second_highest[SAMPLES];
    for (size_t k = 0; k < SAMPLES; k++) second_highest[k] = sample_weight(k) * (1 - 2 * sample_position(k));
    for (size_t row = first; row < end; row += n) {
        double row_sum = sum_of(contacts->samples + SAMPLES / 2 * contacts->length + row, n);
        for (size_t entry = row; entry < row + n; entry++) {
            double last = 0;
            double before = 0;
            double size = 0;
            for (size_t k = 0; k < SAMPLES; k++) {
                double value = contacts->samples[k * contacts->length + entry];
                last += sample_weight(k) * value;
                before += second_highest[k] * value;
                size += value;
            }
            // Coefficients of a smooth function fall fast, so the one before the last counts for a tenth.
            if (fabs(last) + 0.1 * fabs(before) > PIECE_TOLERANCE * (size + 1e-6 * row_sum)) return false;
        }
    }
    return true;
}

static bool piece_is_accurate(const Contacts *contacts) {
    for (size_t i = 0, first = 0; i < contacts->sampled_count; first += contacts->sampled[i++].length)
        if (!rows_are_accurate(contacts, first, first + contacts->sampled[i].length, contacts->sampled[i].row))
            return false;
    return true;
}

// A factored matrix is built in less time than a polynomial of a full one is worked out.
static bool all_factored(const Contacts *contacts) {
    for (size_t t = 0; t < contacts->instance->model->type_count; t++)
        if (!contacts->networks[t].factored) return false;
    return true;
}

static bool move_to(Context *ctx, Contacts *contacts, double stretch_start, double time) {
    return instance_update(ctx, contacts->instance, (Clock){true, stretch_start, time});
}

bool contacts_begin_piece(Context *ctx, Contacts *contacts, double stretch_start, double from, double *to) {
    if (!move_to(ctx, contacts, stretch_start, from)) return false;
    uint64_t before = contacts->instance->values->revision;
    if (!move_to(ctx, contacts, stretch_start, from + 0.382 * (*to - from)) ||
        !move_to(ctx, contacts, stretch_start, *to))
        return false;
    if (instance_changed(contacts->instance, MATRIX_ROLES, contacts->infection) <= before) return true;
    if (!contacts_update(ctx, contacts)) return false;
    if (all_factored(contacts) || contacts->length > MOST_SAMPLE_BYTES / sizeof(double) / SAMPLES) return true;
    contacts->unfactored = true;
    contacts_forget(contacts);
    if (!contacts->samples) contacts->samples = NEW(ctx, double, SAMPLES * contacts->length);
    // A kink, as in `minimum` balancing, fits no polynomial. The matrix is then built at every call, for a short piece.
    double shortest = fmax((*to - stretch_start) / (1 << MOST_HALVINGS), 100 * SAME_TIME);
    double end = from + fmin(*to - from, contacts->piece_length > 0 && from > stretch_start ? 2 * contacts->piece_length
                                                                                            : INFINITY);
    for (;;) {
        if (end > *to - shortest / 2) end = *to;
        for (size_t k = 0; k < SAMPLES; k++) {
            if (!move_to(ctx, contacts, stretch_start, from + sample_position(k) * (end - from)) ||
                !contacts_update(ctx, contacts))
                return false;
            keep_sample(contacts, contacts->samples + k * contacts->length);
        }
        contacts->on_piece = piece_is_accurate(contacts);
        if (contacts->on_piece || end - from < 1.5 * shortest) break;
        end = from + (end - from) / 2;
    }
    contacts->piece_start = from;
    contacts->piece_end = contacts->piece_time = *to = end;
    contacts->piece_length = end - from;
    return true;
}

void contacts_end_piece(Contacts *contacts) {
    if (contacts->unfactored) contacts_forget(contacts);
    contacts->on_piece = contacts->unfactored = false;
}
