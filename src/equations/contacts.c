#include "equations/contacts.h"

#include "base/numbers.h"

#include <math.h>

// A piece is a polynomial through this many Chebyshev points, ends included.
enum { SAMPLES = 9, MOST_HALVINGS = 4, MOST_SAMPLE_BYTES = 600 << 20 };
static const double PIECE_TOLERANCE = 1e-7;
static const unsigned MATRIX_ROLES = ROLE_POPULATION | ROLE_SIZES | ROLE_MIXING | ROLE_PAIR_FACTOR;

const struct KnownMatrix *known_matrix(const KnownMatrices *known, uint64_t hash) {
    for (size_t i = 0; i < known->count; i++)
        if (known->of[i].hash == hash) return &known->of[i];
    return NULL;
}

Contacts *contacts_new(Context *ctx, Instance *instance, const stimix_mixing_model *rule, const KnownMatrices *known,
                       size_t infection) {
    const Model *model = instance->model;
    const Infection *of = &model->infections[infection];
    size_t size = matrix_size(&model->layout);
    Contacts *contacts = NEW(ctx, Contacts, 1);
    *contacts = (Contacts){.known = known,
                           .instance = instance,
                           .rule = rule,
                           .infection = infection,
                           .matrix_of = NEW(ctx, size_t, of->flow_count),
                           .mirrored = model->layout.sides == 2 && model->mixing.balancing != BALANCE_NONE};
    for (size_t f = 0; f < of->flow_count; f++) contacts->plain += of->flows[f].pair_factor == NODE_BROKEN ? 0 : size;
    for (size_t f = 0, next = 0; f < of->flow_count; f++) {
        contacts->matrix_of[f] = of->flows[f].pair_factor == NODE_BROKEN ? contacts->plain : next;
        next += of->flows[f].pair_factor == NODE_BROKEN ? 0 : size;
    }
    contacts->length = contacts->plain + (contacts->mirrored ? size / 2 : size);
    contacts->matrices = NEW(ctx, double, contacts->plain + size);
    return contacts;
}

static void weigh_pairs(Context *ctx, const Contacts *contacts, Node factor, double *weighted) {
    const Instance *instance = contacts->instance;
    const Layout *layout = &instance->model->layout;
    const double *plain = contacts->matrices + contacts->plain;
    size_t n = layout->groups;
    size_t *own = NEW(ctx, size_t, layout->strata);
    size_t *theirs = NEW(ctx, size_t, layout->strata);
    instance_offsets(instance, factor, false, 0, layout->strata, own);
    instance_offsets(instance, factor, true, 0, layout->strata, theirs);
    for (size_t s = 0; s < layout->strata; s++) {
        const size_t *partners = theirs + partner_stratum(layout, s, 0);
        for (size_t j = 0; j < n; j++)
            weighted[s * n + j] = plain[s * n + j] * instance->values->of[factor][own[s] + partners[j]];
    }
}

static bool rebuild(Context *ctx, void *argument) {
    Contacts *contacts = argument;
    const Instance *instance = contacts->instance;
    const Infection *infection = &instance->model->infections[contacts->infection];
    contacts->built = 0;
    const struct KnownMatrix *known = known_matrix(contacts->known, mixing_hash(instance, contacts->rule));
    if (known && known->partnerships)
        copy_numbers(contacts->matrices + contacts->plain, known->partnerships, matrix_size(&instance->model->layout));
    else if (!mixing_partnerships(ctx, instance, contacts->rule, contacts->matrices + contacts->plain))
        return false;
    Mark mark = context_mark(ctx);
    for (size_t f = 0; f < infection->flow_count; f++)
        if (infection->flows[f].pair_factor != NODE_BROKEN)
            weigh_pairs(ctx, contacts, infection->flows[f].pair_factor, contacts->matrices + contacts->matrix_of[f]);
    context_release(ctx, mark);
    contacts->built = instance->values->revision;
    return true;
}

static double sample_position(size_t k) { return 0.5 - 0.5 * cos(M_PI * (double)k / (SAMPLES - 1)); }
static double sample_weight(size_t k) { return (k % 2 ? -1 : 1) * (k == 0 || k == SAMPLES - 1 ? 0.5 : 1); }

// The barycentric form of the polynomial.
static void interpolate(Contacts *contacts, double time) {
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
    linear_combination(contacts->matrices, factors, samples, SAMPLES, contacts->length);
    contacts->piece_time = time;
    contacts->built = 0;
}

bool contacts_update(Context *ctx, Contacts *contacts) {
    double time = contacts->instance->values->clock.time;
    if (contacts->on_piece && time != contacts->piece_time) interpolate(contacts, time);
    if (contacts->on_piece ||
        instance_changed(contacts->instance, MATRIX_ROLES, contacts->infection) <= contacts->built)
        return true;
    // This may be inside an integrator's step, which must not be jumped out of.
    return context_catch(ctx, rebuild, contacts);
}

// The two highest Chebyshev coefficients tell the error. Each row is judged by its sum, and each entry by itself
// unless it is a negligible part of its row.
static bool piece_is_accurate(const Contacts *contacts) {
    size_t n = contacts->instance->model->layout.groups;
    double second_highest[SAMPLES];
    for (size_t k = 0; k < SAMPLES; k++) second_highest[k] = sample_weight(k) * (1 - 2 * sample_position(k));
    for (size_t row = 0; row < contacts->length; row += n) {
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

static bool move_to(Context *ctx, Contacts *contacts, double stretch_start, double time) {
    return instance_update(ctx, contacts->instance, (Clock){true, stretch_start, time});
}

bool contacts_begin_piece(Context *ctx, Contacts *contacts, double stretch_start, double from, double *to) {
    if (!move_to(ctx, contacts, stretch_start, from)) return false;
    uint64_t before = contacts->instance->values->revision;
    if (!move_to(ctx, contacts, stretch_start, from + 0.382 * (*to - from)) ||
        !move_to(ctx, contacts, stretch_start, *to))
        return false;
    if (instance_changed(contacts->instance, MATRIX_ROLES, contacts->infection) <= before ||
        contacts->length > MOST_SAMPLE_BYTES / sizeof(double) / SAMPLES)
        return true;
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
            copy_numbers(contacts->samples + k * contacts->length, contacts->matrices, contacts->length);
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

void contacts_end_piece(Contacts *contacts) { contacts->on_piece = false; }

// Four rows at a time: along them for the first sex, and down them for the second, so each entry is loaded once.
INLINED void multiply_rows(const double *rows, size_t count, size_t n, const double *x, const double *x_of_rows,
                           double *out_of_rows, double *out) {
    Lanes sums[4] = {{0}};
    double own[4] = {0};
    for (size_t r = 0; out && r < count; r++) own[r] = x_of_rows[r];
    size_t j = 0;
    for (; j + LANES <= n; j += LANES) {
        Lanes across = LANES_OF(x + j);
        Lanes down = out ? LANES_OF(out + j) : across;
        for (size_t r = 0; r < count; r++) {
            Lanes entries = LANES_OF(rows + r * n + j);
            sums[r] += entries * across;
            down += entries * own[r];
        }
        if (out) LANES_AT(out + j) = down;
    }
    for (size_t r = 0; r < count; r++) {
        double sum = LANES_SUM(sums[r]);
        for (size_t k = j; k < n; k++) {
            sum += rows[r * n + k] * x[k];
            if (out) out[k] += rows[r * n + k] * own[r];
        }
        out_of_rows[r] = sum;
    }
}

VECTORISED static void multiply_mirrored(const double *block, size_t n, const double *x, double *out) {
    double *second = out + n;
    zero_numbers(second, n);
    size_t i = 0;
    for (; i + 4 <= n; i += 4) multiply_rows(block + i * n, 4, n, x + n, x + i, out + i, second);
    for (; i < n; i++) multiply_rows(block + i * n, 1, n, x + n, x + i, out + i, second);
}

VECTORISED static void multiply_block(const double *block, size_t n, const double *x, double *out) {
    size_t i = 0;
    for (; i + 4 <= n; i += 4) multiply_rows(block + i * n, 4, n, x, NULL, out + i, NULL);
    for (; i < n; i++) multiply_rows(block + i * n, 1, n, x, NULL, out + i, NULL);
}

void contacts_multiply(const Contacts *contacts, size_t flow, const double *x, double *out) {
    const Layout *layout = &contacts->instance->model->layout;
    const double *matrix = contacts->matrices + contacts->matrix_of[flow];
    size_t n = layout->groups;
    if (contacts->mirrored && contacts->matrix_of[flow] == contacts->plain)
        multiply_mirrored(matrix, n, x, out);
    else
        for (size_t first = 0; first < layout->strata; first += n)
            multiply_block(matrix + first * n, n, x + partner_stratum(layout, first, 0), out + first);
}
