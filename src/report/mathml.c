#include "report/mathml.h"

#include "report/markup.h"

// In characters: what a telephone shows on one line.
enum { LONGEST_PIECE = 34 };

static void add_math(Text *out, const Math *math);

static void add_leaf(Text *out, const char *tag, const char *attributes, const char *text) {
    text_printf(out, "<%s%s>", tag, attributes);
    markup_add(out, text, NONE);
    text_printf(out, "</%s>", tag);
}

static void add_sign(Text *out, const char *attributes, const Math *sign) {
    add_leaf(out, "mo", attributes, math_is(sign, MATH_SIGN, "-") ? "−" : sign->text);
}

// The parts that are there, each as one element.
static void add_element(Text *out, const char *tag, MathList parts) {
    text_printf(out, "<%s>", tag);
    for (size_t i = 0; i < parts.count; i++)
        if (parts.of[i]) add_math(out, parts.of[i]);
    text_printf(out, "</%s>", tag);
}

// A piece that starts with a sign continues the one before, so the sign is spaced as it is between two terms.
static void add_row(Text *out, MathList row, bool continues) {
    text_add(out, "<mrow>");
    for (size_t i = 0; i < row.count; i++)
        if (math_is(row.of[i], MATH_SIGN, "*"))
            text_add(out, math_needs_dot(row, i) ? "<mo>⋅</mo>" : "<mo rspace=\".17em\">&#x2062;</mo>");
        else if (continues && !i && row.of[i]->kind == MATH_SIGN)
            add_sign(out, " form=\"infix\"", row.of[i]);
        else
            add_math(out, row.of[i]);
    text_add(out, "</mrow>");
}

static void add_brackets(Text *out, const Math *math) {
    const char *size = math->tall ? "" : " stretchy=\"false\"";
    text_printf(out, "<mrow><mo%s>%c</mo>", size, math->text[0]);
    add_math(out, math->parts.of[0]);
    text_printf(out, "<mo%s>%c</mo></mrow>", size, math->text[1]);
}

static void add_math(Text *out, const Math *math) {
    const Math **parts = math->parts.of;
    switch (math->kind) {
    case MATH_LETTER: add_leaf(out, "mi", "", math->text); break;
    case MATH_SIGN: add_sign(out, "", math); break;
    case MATH_NUMBER: add_leaf(out, "mn", "", math->text); break;
    case MATH_FUNCTION: add_leaf(out, "mi", " mathvariant=\"normal\"", math->text); break;
    case MATH_WORDS:
    case MATH_NAME: add_leaf(out, "mtext", "", math->text); break;
    case MATH_COMPARTMENT: add_leaf(out, "mtext", " class=\"box\"", math->text); break;
    case MATH_LABEL: add_leaf(out, "mtext", " class=\"label\"", math->text); break;
    case MATH_QUANTITY:
        text_add(out, "<mrow>");
        add_math(out, parts[0]);
        text_printf(out, "<mtext class=\"unit\">&#xA0;%s</mtext></mrow>", math->text);
        break;
    case MATH_PROSE:
    case MATH_ROW: add_row(out, math->parts, false); break;
    case MATH_FRACTION: add_element(out, "mfrac", math->parts); break;
    case MATH_ROOT: add_element(out, "msqrt", math->parts); break;
    case MATH_BAR:
        // An accent stretches only in a mathematical font, which a reader may lack.
        text_add(out, "<mrow class=\"bar\">");
        add_math(out, parts[0]);
        text_add(out, "</mrow>");
        break;
    case MATH_SUM:
        text_add(out, "<munder><mo>∑</mo>");
        add_math(out, parts[0]);
        text_add(out, "</munder>");
        break;
    case MATH_BRACKETS: add_brackets(out, math); break;
    case MATH_SCRIPTS: add_element(out, !parts[1] ? "msup" : parts[2] ? "msubsup" : "msub", math->parts); break;
    }
}

void mathml_add_prose(Text *out, const Math *prose) {
    if (!prose) return;
    if (prose->kind == MATH_WORDS) {
        markup_add(out, prose->text, NONE);
    } else if (prose->kind == MATH_PROSE) {
        for (size_t i = 0; i < prose->parts.count; i++) mathml_add_prose(out, prose->parts.of[i]);
    } else {
        text_add(out, "<math>");
        add_math(out, prose);
        text_add(out, "</math>");
    }
}

void mathml_add_equation(Text *out, const Math *equation) {
    MathList pieces = math_pieces(out->ctx, equation, LONGEST_PIECE);
    text_add(out, "<div class=\"equation\">");
    for (size_t p = 0; p < pieces.count; p++) {
        text_add(out, p ? "<wbr><math displaystyle=\"true\">" : "<math displaystyle=\"true\">");
        add_row(out, pieces.of[p]->parts, p > 0);
        text_add(out, "</math>");
    }
    text_add(out, "</div>\n");
}
