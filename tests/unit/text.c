// Names, numbers in cells, and memory.
#include "base/file.h"
#include "base/sheet.h"
#include "unit.h"

#include <string.h>

static void suggests_the_nearest_name(void **state) {
    Names names = names_split(*state, "partner_rate,assortative,I,S", ',');
    assert_string_equal(names_nearest(names, "partnre_rate"), "partner_rate");
    assert_string_equal(names_nearest(names, "assort"), "assortative");
    assert_null(names_nearest(names, "R"));
    assert_null(names_nearest(names, "balancing"));
}

static void folds_letter_case_beyond_ascii(UNUSED void **state) {
    assert_true(string_alike("ÉTÉ Ωμέγα ЁЖ Łódź", "été ωμέγα ёж łÓdŹ"));
    assert_false(string_alike("01", "1"));
    assert_false(utf8_valid("\xC0\x80"));
    assert_false(utf8_valid("\xED\xA0\x80"));
}

static void numbers_print_as_they_read(void **state) {
    const double numbers[] = {0.1, 1.0 / 3, 8e9, 5e-324, 1.7976931348623157e308};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        Text text = text_new(*state);
        text_add_number(&text, numbers[i]);
        assert_true(strtod(text.chars, NULL) == numbers[i]);
    }
}

// NaN is a cell that must be refused.
static void a_file_tells_its_decimal_mark(void **state) {
    static const struct {
        const char *text;
        double first;
    } cases[] = {
        {"a,b\n\"1,234\",x", 1234},
        {"a,b\n\"1,234\",\"0,5\"", 1.234},
        {"a,b\n1.234,x", 1.234},
        {"a;b\n1,234;x", 1.234},
        {"a;b\n1.234;0,5", 1234},
        {"a;b\n1.234;0.5", 1.234},
        {"a;b\n1.234;x", NAN},
        {"a;b\n1.234.567,5;x", 1234567.5},
        {"a\tb\n1,234\t2,345,678", 1234},
        {"a,b\n7.1%,x", 0.071},
        {"a,b\n\u22122,x", -2},
        {"a,b\n12 34,x", NAN},
        {"a,b\n0x10,x", NAN},
        {"a,b\n1e999,x", NAN},
        {"a;b\n0,123;x", 0.123},
        {"a,b\n1'000,x", 1000},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Source *source = source_decode(*state, "cells", cases[i].text, strlen(cases[i].text));
        const Csv *csv = csv_from_source(*state, source, names_split(*state, "a,b", ','));
        double number = 0;
        assert_int_equal(csv_number(*state, csv, 0, 0, &number), !isnan(cases[i].first));
        if (!isnan(cases[i].first)) assert_close(number, cases[i].first, 0);
    }
}

static void count_one(void *count) { ++*(int *)count; }

static bool ask_for_too_much(Context *ctx, void *count) {
    context_own(ctx, count, count_one);
    return NEW(ctx, double, SIZE_MAX / 4) != NULL;
}

static void a_size_that_overflows_is_a_failure_and_leaks_nothing(void **state) {
    Context *ctx = *state;
    int destroyed = 0;
    assert_false(context_guard(ctx, ask_for_too_much, &destroyed));
    assert_string_equal(context_first_error(ctx), "out of memory");
    context_release(ctx, NULL);
    assert_int_equal(destroyed, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {UNIT(suggests_the_nearest_name), UNIT(folds_letter_case_beyond_ascii),
                                       UNIT(numbers_print_as_they_read), UNIT(a_file_tells_its_decimal_mark),
                                       UNIT(a_size_that_overflows_is_a_failure_and_leaks_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
