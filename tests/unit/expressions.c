// Expressions, and the program that they compile to.
#include "scenario/compiler.h"
#include "unit.h"

static void operators_functions_and_units(void **state) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {
        {"1 + 2 * 3", 7},
        {"8 / 4 / 2", 1},
        {"1 - 2 - 3", -4},
        {"-2^2", -4},
        {"2^3^2", 512},
        {"2^-1", 0.5},
        {"1 / 6 months", 2},
        {"1 / 1 day", 365.25},
        {"2 weeks", 14 / 365.25},
        {"3years", 3},
        {"min(3, 1, 2)", 1},
        {"max(1,2)", 2},
        {"log(exp(2)) * sqrt(9)", 6},
        {"1e-1 year", 0.1},
        {"6 months ^ 2", 0.25},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double value = NAN;
        assert_true(setting_constant(*state, setting_new_text(*state, "x", cases[i].text, NOWHERE), &value));
        assert_close(value, cases[i].value, 1e-13);
    }
}

static void what_is_no_expression(void **state) {
    static const char *const texts[] = {"",      "1 +", "2 3", "1 / month", "2 ** 3",          "min(1)",
                                        "ln(2)", "(1",  "1)",  "5%",        "min(log(-1), 1)", "."};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_false(setting_constant(*state, setting_new_text(*state, "x", texts[i], NOWHERE), &(double){0}));
}

static void tables_broadcast_and_only_what_is_touched_changes(void **state) {
    Dimensions dimensions = dimensions_none();
    dimensions_add(*state, &dimensions, "a", names_split(*state, "x,y", ','), NULL);
    dimensions_add(*state, &dimensions, "b", names_split(*state, "p,q,r", ','), NULL);
    Compiler compiler = compiler_new(*state, &dimensions);
    Node by_a = compile_constant(&compiler, AXIS(0), (double[]){10, 20});
    Node by_b = compile_constant(&compiler, AXIS(1), (double[]){1, 2, 3});
    Node sum = compile_pair(&compiler, OP_ADD, by_b, by_a);
    Node scale = compile_step(&compiler, OP_PARAMETER, (Node[]){NODE_ONE}, 1);
    Node scaled = compile_pair(&compiler, OP_MULTIPLY, scale, sum);
    Values *values = values_new(*state, compiler.program);
    values_update(values, NO_INTERVENTIONS);
    values_override(values, scale, 2);
    values_update(values, NO_INTERVENTIONS);
    assert_memory_equal(values->of[scaled], ((double[]){22, 24, 26, 42, 44, 46}), 6 * sizeof(double));
    assert_int_equal(values->changed[sum], 1);
    assert_int_equal(values->changed[scaled], 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {UNIT(operators_functions_and_units), UNIT(what_is_no_expression),
                                       UNIT(tables_broadcast_and_only_what_is_touched_changes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
