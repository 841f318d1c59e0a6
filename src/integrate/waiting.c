#include "integrate/waiting.h"

#include "base/numbers.h"

enum { HIGHEST_ORDER = 5, MOST_SUMS = HIGHEST_ORDER * (HIGHEST_ORDER + 1) / 2 };

// The corrections come before the sums.
struct Waiting {
    size_t length;
    double *correction; // a copy, since CVODE goes on to change its own
    size_t corrected_count, sum_count;
    struct Corrected {
        double *row;
        double factor;
    } corrected[HIGHEST_ORDER - 1];
    struct Sum {
        double *to;
        const double *from;
    } sums[MOST_SUMS];
};

Waiting *waiting_new(Context *ctx, size_t length) {
    Waiting *waiting = NEW(ctx, Waiting, 1);
    *waiting = (Waiting){.length = length, .correction = NEW(ctx, double, length)};
    return waiting;
}

// Whether each row is added to the one before it, from the last row down, and then again without the first row, and so
// on. The first `order` sums name the rows.
static bool is_triangle(const Waiting *waiting, size_t order) {
    if (waiting->sum_count != order * (order + 1) / 2) return false;
    for (size_t k = 0; k < order; k++) {
        if (k && waiting->sums[k].from != waiting->sums[k - 1].to) return false;
        for (size_t earlier = 0; earlier <= k; earlier++)
            if (waiting->sums[k].to == waiting->sums[earlier].from) return false;
    }
    for (size_t last = order, s = 0; last; last--)
        for (size_t k = 0; k < last; k++, s++)
            if (waiting->sums[s].from != waiting->sums[k].from || waiting->sums[s].to != waiting->sums[k].to)
                return false;
    return true;
}

static bool corrects_inner_rows(const Waiting *waiting, size_t order) {
    if (waiting->corrected_count != order - 1) return false;
    for (size_t k = 0; k + 1 < order; k++)
        if (waiting->corrected[k].row != waiting->sums[order - 2 - k].to) return false;
    return true;
}

// Returns how many entries it did. `order` and `corrects` are constants where this is inlined.
INLINED size_t add_triangle(const Waiting *waiting, size_t order, bool corrects) {
    const double *top = waiting->sums[0].from;
    const double *correction = waiting->correction;
    double *rows[HIGHEST_ORDER];
    double factors[HIGHEST_ORDER];
    for (size_t k = 0; k < order; k++) rows[k] = waiting->sums[k].to;
    for (size_t k = 0; corrects && k + 1 < order; k++) factors[k] = waiting->corrected[order - 2 - k].factor;
    size_t i = 0;
    for (size_t length = waiting->length; i + LANES <= length; i += LANES) {
        Lanes own[HIGHEST_ORDER + 1] = {LANES_OF(top + i)};
        for (size_t k = 0; k < order; k++) own[k + 1] = LANES_OF(rows[k] + i);
        for (size_t k = 0; corrects && k + 1 < order; k++) own[k + 1] += factors[k] * LANES_OF(correction + i);
        for (size_t last = order; last; last--)
            for (size_t k = 0; k < last; k++) own[k + 1] += own[k];
        for (size_t k = 0; k < order; k++) LANES_AT(rows[k] + i) = own[k + 1];
    }
    return i;
}

INLINED size_t try_order(const Waiting *waiting, size_t order) {
    if (!is_triangle(waiting, order)) return 0;
    if (!waiting->corrected_count) return add_triangle(waiting, order, false);
    return corrects_inner_rows(waiting, order) ? add_triangle(waiting, order, true) : 0;
}

VECTORISED static void make_all(Waiting *waiting) {
    size_t done = try_order(waiting, HIGHEST_ORDER) + try_order(waiting, HIGHEST_ORDER - 1);
    size_t left = waiting->length - done;
    for (size_t k = 0; k < waiting->corrected_count; k++)
        add_scaled(waiting->corrected[k].row + done, waiting->corrected[k].factor, waiting->correction + done, left);
    for (size_t s = 0; s < waiting->sum_count; s++)
        add_numbers(waiting->sums[s].to + done, waiting->sums[s].from + done, left);
    waiting->corrected_count = waiting->sum_count = 0;
}

VECTORISED static void correct_ends(const Waiting *waiting, const double *correction, double first_factor,
                                    double *first, double last_factor, double *last) {
    double *copy = waiting->correction;
#pragma omp simd
    for (size_t i = 0; i < waiting->length; i++) {
        double own = copy[i] = correction[i];
        first[i] += first_factor * own;
        last[i] += last_factor * own;
    }
}

// CVODE reads the first row and the last before it predicts, so those do not wait.
void waiting_correct(Waiting *waiting, size_t count, const double *factors, const double *correction,
                     double *const *rows) {
    make_all(waiting);
    if (count < HIGHEST_ORDER || count > HIGHEST_ORDER + 1) {
        for (size_t k = 0; k < count; k++) add_scaled(rows[k], factors[k], correction, waiting->length);
        return;
    }
    correct_ends(waiting, correction, factors[0], rows[0], factors[count - 1], rows[count - 1]);
    waiting->corrected_count = count - 2;
    for (size_t k = 0; k < count - 2; k++) waiting->corrected[k] = (struct Corrected){rows[k + 1], factors[k + 1]};
}

void waiting_add(Waiting *waiting, double *to, const double *from) {
    if (waiting->sum_count == MOST_SUMS) make_all(waiting);
    waiting->sums[waiting->sum_count++] = (struct Sum){to, from};
}

void waiting_settle(Waiting *waiting, const double *numbers) {
    bool due = waiting->sum_count > 0;
    for (size_t k = 0; k < waiting->corrected_count; k++) due |= waiting->corrected[k].row == numbers;
    if (due) make_all(waiting);
}
