#include "base/labels.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 40 };

bool label_among(const char *label, const char *words) {
    size_t own = strlen(label);
    while (*words) {
        size_t length = strcspn(words, "|");
        if (length == own && !strncasecmp(label, words, length)) return true;
        words += length + (words[length] != '\0');
    }
    return false;
}

const char *label_sex(const char *label) {
    if (label_among(label, "female|females|f|woman|women|w|girl|girls|fem")) return "female";
    return label_among(label, "male|males|m|man|men|boy|boys") ? "male" : NULL;
}

bool label_is_total(const char *label) {
    return label_among(label, "total|totals|all|both|both sexes|persons|people|overall|sum|subtotal|sub-total|"
                              "grand total|everyone|combined|all_ages|(all)") ||
           !strncasecmp(label, "total ", strlen("total ")) || !strncasecmp(label, "all ", strlen("all "));
}

static bool label_number(const char *label, double *number) {
    char digits[LONGEST_NUMBER];
    size_t length = strlen(label);
    const char *first = label + (label[0] == '-');
    if (length >= sizeof digits || !isdigit((unsigned char)first[0]) ||
        (first[0] == '0' && isdigit((unsigned char)first[1])) || label[strspn(label, "0123456789.,eE+-")])
        return false;
    for (size_t i = 0; i <= length; i++) digits[i] = (char)(label[i] == ',' ? '.' : label[i]);
    return string_number(digits, number);
}

bool labels_same_number(const char *a, const char *b) {
    double first = 0;
    double second = 0;
    return label_number(a, &first) && label_number(b, &second) && first == second;
}
