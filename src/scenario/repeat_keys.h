// The keys of `repeat`, and what they make of one name or one expression.
#ifndef STIMIX_SCENARIO_REPEAT_KEYS_H
#define STIMIX_SCENARIO_REPEAT_KEYS_H

#include "base/limits.h"
#include "scenario/setting.h"

typedef struct {
    Context *ctx;
    const Setting *group; // a member for each key
    Names labels[MAX_REPEAT_KEYS];
    bool used[MAX_REPEAT_KEYS];
    double bytes; // written out so far
    bool stopped; // by a limit, so nothing more is written out
} Keys;

// The label that each key has inside a repeated member. NULL for a key that is not fixed.
typedef struct {
    const char *label[MAX_REPEAT_KEYS];
} Fixed;

// The keys of one name that are not fixed yet, from left to right, and the combinations of their labels.
typedef struct {
    size_t key[MAX_REPEAT_KEYS];
    size_t key_count;
    size_t count; // 1 with no keys; 0 past a limit
} Combinations;

// Refuses bad keys and labels.
bool keys_read(Context *ctx, const Setting *group, Keys *keys);
// Counts text that is about to be written out, and refuses it past the limit.
bool keys_spend(Keys *keys, double bytes, Origin origin);
Combinations keys_combinations(Keys *keys, const Fixed *fixed, const char *name, Origin origin);
// `fixed`, and the labels of one combination. The first key changes slowest.
Fixed keys_fix(const Keys *keys, const Fixed *fixed, const Combinations *combinations, size_t index);
// How many times keys stand in a name, fixed or not.
size_t keys_count(const Keys *keys, const char *name);
// These give `text` itself where nothing changes. The first puts in the labels of the fixed keys.
const char *keys_in_text(Keys *keys, const Fixed *fixed, const char *text, Origin origin);
// The same, and a name or flow() that holds another key becomes the sum over its labels.
const char *keys_in_expression(Keys *keys, const Fixed *fixed, const char *text, Origin origin);
// Whether an expression is one name and no more, such as I_STRAIN or hpv16.I.
bool expression_is_name(const char *text);

#endif
