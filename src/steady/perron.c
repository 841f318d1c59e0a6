#include "steady/perron.h"

#include "base/numbers.h"
#include "steady/graph.h"

#include <math.h>

enum { ARNOLDI_CYCLES = 4, FEW_ROUNDS = 2, MANY_ROUNDS = 12, COSTLY_TO_WRITE = 400, MOST_WRITTEN = 4000 };
static const double ROUGH_TOLERANCE = 1e-3;

// The operator within some of its entries, in units of `scale`.
typedef struct {
    Context *ctx;
    Perron *perron;
    double *in, *out; // of the whole operator; `in` is zeros between products
    size_t *members, count;
    double *scale; // by member
} Within;

static bool apply_plain(const Within *within, const double *in, double *out) {
    for (size_t i = 0; i < within->count; i++) within->in[within->members[i]] = in[i];
    bool ok = within->perron->matrix.apply(within->perron->matrix.user, within->in, within->out);
    for (size_t i = 0; i < within->count; i++) {
        within->in[within->members[i]] = 0;
        out[i] = within->out[within->members[i]];
    }
    return ok;
}

static bool apply_scaled(void *user, const double *in, double *out) {
    const Within *within = user;
    set_products(out, in, within->scale, within->count);
    if (!apply_plain(within, out, out)) return false;
    for (size_t i = 0; i < within->count; i++) out[i] /= within->scale[i];
    return true;
}

// Kept away from underflow, so that an entry is 0 only if its row is.
static void set_scale(const Within *within, const double *vector) {
    double largest = largest_size(vector, within->count);
    for (size_t i = 0; i < within->count; i++) within->scale[i] = larger(fabs(vector[i]) / largest, 1e-100);
}

// A row of zeros can be dropped with its column, and that may leave more such rows.
static bool prune(Within *within) {
    double *image = NEW(within->ctx, double, within->count);
    for (size_t before = NONE; within->count && within->count != before;) {
        before = within->count;
        if (!apply_plain(within, within->scale, image)) return false;
        within->count = 0;
        for (size_t i = 0; i < before; i++) {
            if (image[i] == 0) continue;
            within->members[within->count] = within->members[i];
            within->scale[within->count++] = within->scale[i];
        }
    }
    return true;
}

static void add_part(const Within *within, double root, bool easy) {
    Perron *perron = within->perron;
    perron->root = isnan(root) || isnan(perron->root) ? NAN : larger(perron->root, root);
    if (!(root > 0)) return;
    for (size_t i = 0; i < within->count; i++) perron->vector[within->members[i]] = within->scale[i];
    APPEND(within->ctx, perron->parts, perron->part_count, (PerronPart){within->members, within->count, root, easy});
}

// One run of Arnoldi's method, and the bounds that its vector gives. That vector becomes the scale, in which the next
// run is better conditioned. `*root` is NaN unless it is proved.
static bool try_arnoldi(Within *within, Krylov *krylov, double *vector, bool scaled, bool rough, double *root) {
    const Perron *perron = within->perron;
    size_t n = within->count;
    double value = NAN;
    for (size_t i = 0; i < n; i++) {
        vector[i] = scaled ? 1 : within->scale[i];
        if (!scaled) within->scale[i] = 1;
    }
    if (!krylov_dominant(krylov, (Operator){apply_scaled, within}, vector,
                         rough ? ROUGH_TOLERANCE : perron->tolerance / 1000, ARNOLDI_CYCLES, &value))
        return false;
    *root = NAN;
    set_products(vector, vector, within->scale, n);
    if (!isnormal(largest_size(vector, n))) return true;
    // One more product gives the small entries their digits, from the large ones.
    set_scale(within, vector);
    if (!apply_plain(within, within->scale, vector)) return false;
    if (!isnormal(largest_size(vector, n))) return true;
    set_scale(within, vector);
    if (!apply_plain(within, within->scale, vector)) return false;
    double least = INFINITY;
    double most = 0;
    for (size_t i = 0; i < n; i++) {
        least = fmin(least, vector[i] / within->scale[i]);
        most = larger(vector[i] / within->scale[i], most);
    }
    if (most - least <= perron->tolerance * least || least > perron->enough) *root = fmin(fmax(value, least), most);
    return true;
}

static bool try_rounds(Within *within, int rounds, bool *found) {
    double root = NAN;
    int round = 0;
    bool ok = true;
    Mark mark = context_mark(within->ctx);
    Krylov *krylov = krylov_new(within->ctx, within->count);
    double *vector = NEW(within->ctx, double, within->count);
    if (isfinite(within->perron->enough)) ok = try_arnoldi(within, krylov, vector, false, true, &root);
    for (; ok && isnan(root) && round < rounds; round++) ok = try_arnoldi(within, krylov, vector, round, false, &root);
    context_release(within->ctx, mark);
    *found = !isnan(root);
    if (*found) add_part(within, root, round <= 1);
    return ok;
}

// `value` is above the radius just if `value` less the matrix can be eliminated with positive pivots. `rows` receives
// the factors, with the pivots on the diagonal and every other entry negated.
VECTORISED static bool is_above_radius(const double *matrix, size_t n, double value, double *rows) {
    copy_numbers(rows, matrix, n * n);
    for (size_t p = 0; p < n; p++) {
        double *row = rows + p * n;
        row[p] = value - row[p];
        if (!(row[p] > 0)) return false;
        for (double *later = row + n; later < rows + n * n; later += n)
            if (later[p] > 0) add_scaled(later + p + 1, later[p] /= row[p], row + p + 1, n - p - 1);
    }
    return true;
}

// A step of inverse iteration, just above the radius.
static void find_vector(const Within *within, const double *rows) {
    size_t n = within->count;
    double *x = within->scale;
    for (size_t i = 0; i < n; i++) x[i] = 1 + dot_product(rows + i * n, x, i);
    for (size_t i = n; i--;)
        x[i] = fmin((x[i] + dot_product(rows + i * n + i + 1, x + i + 1, n - i - 1)) / rows[i * n + i], 1e200);
    set_scale(within, x);
}

static bool bisect(const Within *within, double *root) {
    size_t n = within->count;
    double *matrix = NEW(within->ctx, double, 2 * n * n + 2 * n);
    double *rows = matrix + n * n;
    double *unit = rows + n * n;
    double *column = unit + n;
    double low = 1e-150;
    double high = low;
    for (size_t j = 0; j < n; j++) {
        unit[j] = 1;
        if (!apply_plain(within, unit, column)) return false;
        unit[j] = 0;
        if (!isfinite(largest_size(column, n))) return *root = NAN, true;
        for (size_t i = 0; i < n; i++) matrix[i * n + j] = column[i] = larger(column[i], 0);
        low = larger(low, column[j]);
        high = larger(high, sum_of(column, n) * (1 + 1e-12));
    }
    while (high > low * (1 + 1e-13)) {
        double middle = sqrt(low) * sqrt(high);
        *(is_above_radius(matrix, n, middle, rows) ? &high : &low) = middle;
    }
    if (is_above_radius(matrix, n, high * (1 + 1e-12), rows)) find_vector(within, rows);
    *root = low;
    return true;
}

static bool solve_connected(Within *within, bool tried) {
    bool found = false;
    double root = NAN;
    bool costly = within->count > COSTLY_TO_WRITE;
    if ((!tried || costly) && !try_rounds(within, costly ? MANY_ROUNDS : FEW_ROUNDS, &found)) return false;
    if (found) {
        within->perron->parts[within->perron->part_count - 1].easy &= !tried;
        return true;
    }
    Mark mark = context_mark(within->ctx);
    bool ok = within->count > MOST_WRITTEN || bisect(within, &root);
    context_release(within->ctx, mark);
    add_part(within, root, false);
    return ok;
}

// By member: its strongly connected part, taking the members of one `chunk` together.
static size_t *find_parts(const Within *within, size_t chunk, size_t *count) {
    size_t n = within->count;
    size_t *node = NEW(within->ctx, size_t, n);
    double *image = NEW(within->ctx, double, n);
    for (size_t i = 1; i < n; i++)
        node[i] = node[i - 1] + (within->members[i] / chunk != within->members[i - 1] / chunk);
    Graph graph = graph_new(within->ctx, node[n - 1] + 1);
    for (size_t from = 0; graph.nodes > 1 && from < graph.nodes; from++) {
        for (size_t i = 0; i < n; i++) image[i] = node[i] == from;
        if (!apply_plain(within, image, image)) return NULL;
        for (size_t i = 0; i < n; i++)
            if (image[i] != 0) graph_add(&graph, from, node[i]);
    }
    const size_t *part = graph_parts(within->ctx, &graph, count);
    for (size_t i = 0; i < n; i++) node[i] = part[node[i]];
    return node;
}

static bool split(Within *whole, size_t chunk);

static bool solve_part(Within *part, size_t chunk, bool is_whole) {
    bool found = false;
    if (chunk == 1 && is_whole) return solve_connected(part, true);
    if (!prune(part)) return false;
    if (!part->count) return true;
    if (chunk == 1) return solve_connected(part, false);
    return try_rounds(part, FEW_ROUNDS, &found) && (found || split(part, 1));
}

static bool split(Within *whole, size_t chunk) {
    size_t count = 0;
    const size_t *part_of = find_parts(whole, chunk, &count);
    for (size_t p = 0; part_of && p < count; p++) {
        Within part = *whole;
        size_t scales = part.count = 0;
        for (size_t i = 0; i < whole->count; i++) {
            if (part_of[i] != p) continue;
            APPEND(whole->ctx, part.members, part.count, whole->members[i]);
            APPEND(whole->ctx, part.scale, scales, chunk == 1 ? 1 : whole->scale[i]);
        }
        if (!solve_part(&part, chunk, count == 1)) return false;
    }
    return part_of != NULL;
}

// Takes the guess out of `vector`, and leaves it zeros.
static Within within_guess(Context *ctx, Perron *perron) {
    size_t length = perron->length;
    double *room = NEW(ctx, double, 3 * length);
    Within within = {ctx, perron, room, room + length, NEW(ctx, size_t, length), 0, room + 2 * length};
    for (size_t i = 0; i < length; i++) {
        if (!(perron->vector[i] > 0)) continue;
        within.members[within.count] = i;
        within.scale[within.count++] = perron->vector[i];
    }
    zero_numbers(perron->vector, length);
    return within;
}

bool perron_prune(Context *ctx, Perron *perron) {
    Within within = within_guess(ctx, perron);
    if (!prune(&within)) return false;
    for (size_t i = 0; i < within.count; i++) perron->vector[within.members[i]] = within.scale[i];
    return true;
}

static int compare_parts(const void *a, const void *b) {
    const PerronPart *first = a;
    const PerronPart *second = b;
    int order = compare_numbers(&second->root, &first->root);
    return order ? order : first->members[0] < second->members[0] ? -1 : 1;
}

bool perron_solve(Context *ctx, Perron *perron) {
    Within whole = within_guess(ctx, perron);
    perron->root = 0;
    perron->part_count = 0;
    // A chunk of 1 would skip the quick try, so single entries are taken two at a time.
    if (whole.count && !split(&whole, perron->chunk > 1 ? perron->chunk : 2)) return false;
    if (perron->part_count) qsort(perron->parts, perron->part_count, sizeof *perron->parts, compare_parts);
    return true;
}
