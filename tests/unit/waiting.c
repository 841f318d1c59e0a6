// Sums that wait, against the same sums made at once. The numbers are whole, so both are exact.
#include "integrate/waiting.h"
#include "unit.h"

enum { ROWS = 8, LENGTH = 11 };

typedef struct {
    Waiting *waiting;
    uint64_t seed;
    double late[ROWS][LENGTH], plain[ROWS][LENGTH];
} Twins;

static size_t pick(Twins *twins, size_t count) { return (size_t)(uniform(&twins->seed) * (double)count); }

static void check(Twins *twins, size_t row) {
    waiting_settle(twins->waiting, twins->late[row]);
    for (size_t i = 0; i < LENGTH; i++) assert_close(twins->late[row][i], twins->plain[row][i], 0);
}

// The correction is in the last row, which is overwritten at once.
static void correct(Twins *twins, size_t first, size_t count) {
    double factors[ROWS];
    double *rows[ROWS];
    for (size_t k = 0; k < count; k++) {
        factors[k] = (double)pick(twins, 9);
        rows[k] = twins->late[first + k];
        for (size_t i = 0; i < LENGTH; i++) twins->plain[first + k][i] += factors[k] * twins->plain[ROWS - 1][i];
    }
    waiting_correct(twins->waiting, count, factors, twins->late[ROWS - 1], rows);
    check(twins, ROWS - 1);
    for (size_t i = 0; i < LENGTH; i++) twins->late[ROWS - 1][i] = twins->plain[ROWS - 1][i] = (double)pick(twins, 9);
}

static void add(Twins *twins, size_t to, size_t from) {
    waiting_add(twins->waiting, twins->late[to], twins->late[from]);
    for (size_t i = 0; i < LENGTH; i++) twins->plain[to][i] += twins->plain[from][i];
}

// Now and then one row stands in for another, or one sum goes astray.
static void predict(Twins *twins, size_t order) {
    size_t rows[ROWS];
    for (size_t k = 0; k <= order; k++) rows[k] = pick(twins, 30) ? k : pick(twins, ROWS);
    for (size_t first = 0; first < order; first++)
        for (size_t k = order; k > first; k--) add(twins, pick(twins, 60) ? rows[k - 1] : pick(twins, ROWS), rows[k]);
}

static void any_steps_give_the_plain_sums(void **state) {
    Twins twins = {.waiting = waiting_new(*state, LENGTH), .seed = 1};
    for (size_t trial = 0; trial < 3000; trial++) {
        for (size_t row = 0; row < ROWS; row++)
            for (size_t i = 0; i < LENGTH; i++) twins.late[row][i] = twins.plain[row][i] = (double)pick(&twins, 99);
        for (size_t step = 0; step < 2; step++) {
            size_t order = pick(&twins, 6);
            if (pick(&twins, 4)) correct(&twins, !pick(&twins, 8), order + 1);
            if (!pick(&twins, 3)) check(&twins, pick(&twins, ROWS));
            predict(&twins, pick(&twins, 4) ? order : pick(&twins, 7));
            if (pick(&twins, 2)) check(&twins, pick(&twins, ROWS));
        }
        for (size_t row = 0; row < ROWS; row++) check(&twins, row);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {UNIT(any_steps_give_the_plain_sums)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
