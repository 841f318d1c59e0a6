// A description as a LaTeX document. It needs only amsmath, geometry and longtable.
#include "notation/description.h"
#include "scenario/titles.h"

#include <string.h>

// In characters.
enum { LINE_WIDTH = 84 };

static const char *const SIGNS[][2] = {
    {"≤", "\\le"},        {"≥", "\\ge"}, {"≠", "\\ne"},         {"∈", "\\in"},
    {"←", "\\leftarrow"}, {"−", "-"},    {"ε", "\\varepsilon"}, {"φ", "\\varphi"},
};

// Whatever TeX would obey, or would print as something else.
static const char *const ESCAPES[][2] = {
    {"\\", "\\textbackslash{}"},
    {"{", "\\{"},
    {"}", "\\}"},
    {"$", "\\$"},
    {"&", "\\&"},
    {"#", "\\#"},
    {"%", "\\%"},
    {"_", "\\_"},
    {"^", "\\textasciicircum{}"},
    {"~", "\\textasciitilde{}"},
    {"<", "\\textless{}"},
    {">", "\\textgreater{}"},
    {"|", "\\textbar{}"},
    {"[", "{[}"},
    {"*", "{*}"},
    {"`", "{`}"},
    {"\"", "\\texttt{\"}"},
    {"--", "-{}-{}"},
    {"\n", " "},
    {"\t", " "},
};

static const char *sign_command(const char *sign) {
    for (size_t i = 0; i < COUNT_OF(SIGNS); i++)
        if (!strcmp(sign, SIGNS[i][0])) return SIGNS[i][1];
    return NULL;
}

// pdfLaTeX's fonts for text have no Greek and no signs, which labels such as "≥25" use.
static void add_character(Text *out, const char *start, size_t length) {
    char character[ESCAPE_BYTES] = {0};
    memcpy(character, start, length);
    if (greek_name(character))
        text_printf(out, "\\ensuremath{\\%s}", greek_name(character));
    else if (sign_command(character))
        text_printf(out, "\\ensuremath{%s}", sign_command(character));
    else
        text_add(out, character);
}

static void add_text(Text *out, const char *text) {
    while (*text) {
        size_t i = 0;
        while (i < COUNT_OF(ESCAPES) && !string_starts(text, ESCAPES[i][0])) i++;
        const char *start = text;
        char escape[ESCAPE_BYTES];
        if (i < COUNT_OF(ESCAPES)) {
            text_add(out, ESCAPES[i][1]);
            text += strlen(ESCAPES[i][0]);
        } else if (utf8_escape(&text, escape)) {
            add_text(out, escape);
        } else {
            add_character(out, start, (size_t)(text - start));
        }
    }
}

static void add_in_font(Text *out, const char *font, const char *text) {
    text_printf(out, "\\%s{", font);
    add_text(out, text);
    text_add(out, "}");
}

static void add_math(Text *out, const Math *formula);

static void add_group(Text *out, const char *before, const Math *formula) {
    if (!formula) return;
    text_printf(out, "%s{", before);
    add_math(out, formula);
    text_add(out, "}");
}

static void add_letter(Text *out, const char *letter) {
    const char *greek = greek_name(letter);
    if (greek) {
        text_printf(out, "\\%s", greek);
        return;
    }
    for (const char *at = letter; *at; utf8_next(&at)) text_add_bytes(out, at == letter ? at : "'", 1);
}

static void add_sign(Text *out, const char *sign) {
    text_printf(out, sign[0] == ',' ? "%s" : " %s ", sign_command(sign) ? sign_command(sign) : sign);
}

static void add_row(Text *out, MathList row) {
    for (size_t i = 0; i < row.count; i++)
        if (math_is(row.of[i], MATH_SIGN, "*"))
            text_add(out, math_needs_dot(row, i) ? " \\cdot " : "\\,");
        else
            add_math(out, row.of[i]);
}

static void add_brackets(Text *out, const Math *formula) {
    const char *escape = formula->text[0] == '{' ? "\\" : "";
    bool tall = formula->text[0] == '|' || formula->parts.of[0]->tall;
    text_printf(out, "%s%s%c", tall ? "\\left" : "", escape, formula->text[0]);
    add_math(out, formula->parts.of[0]);
    text_printf(out, "%s%s%c", tall ? "\\right" : "", escape, formula->text[1]);
}

static void add_math(Text *out, const Math *formula) {
    const Math **parts = formula->parts.of;
    switch (formula->kind) {
    case MATH_LETTER: add_letter(out, formula->text); break;
    case MATH_SIGN: add_sign(out, formula->text); break;
    case MATH_NUMBER: text_add(out, formula->text); break;
    case MATH_FUNCTION: text_printf(out, formula->text[1] ? "\\%s" : "\\mathrm{%s}", formula->text); break;
    case MATH_QUANTITY:
        add_math(out, parts[0]);
        text_printf(out, "\\text{ %s}", formula->text);
        break;
    case MATH_WORDS:
    case MATH_NAME: add_in_font(out, "textrm", formula->text); break;
    case MATH_COMPARTMENT: add_in_font(out, "textsf", formula->text); break;
    case MATH_LABEL: add_in_font(out, "textit", formula->text); break;
    case MATH_PROSE:
    case MATH_ROW: add_row(out, formula->parts); break;
    case MATH_FRACTION:
        add_group(out, "\\frac", parts[0]);
        add_group(out, "", parts[1]);
        break;
    case MATH_ROOT: add_group(out, "\\sqrt", parts[0]); break;
    case MATH_BAR: add_group(out, "\\overline", parts[0]); break;
    case MATH_SUM: add_group(out, "\\sum_", parts[0]); break;
    case MATH_BRACKETS: add_brackets(out, formula); break;
    case MATH_SCRIPTS:
        add_math(out, parts[0]);
        add_group(out, "^", parts[2]);
        add_group(out, "_", parts[1]);
        break;
    }
}

static void add_prose(Text *out, const Math *formula) {
    if (!formula) return;
    if (formula->kind == MATH_WORDS) {
        add_text(out, formula->text);
    } else if (formula->kind == MATH_PROSE) {
        for (size_t i = 0; i < formula->parts.count; i++) add_prose(out, formula->parts.of[i]);
    } else {
        text_add(out, "$");
        add_math(out, formula);
        text_add(out, "$");
    }
}

static void add_equations(Text *out, MathList equations) {
    double left = 0;
    for (size_t e = 0; e < equations.count; e++)
        if (equations.of[e]->parts.of[0]->width > left) left = equations.of[e]->parts.of[0]->width;
    text_add(out, "\\begin{align*}\n");
    for (size_t e = 0; e < equations.count; e++) {
        MathList pieces = math_pieces(out->ctx, equations.of[e], LINE_WIDTH - left);
        double width = left;
        add_math(out, pieces.of[0]);
        for (size_t p = 1; p < pieces.count; p++) {
            bool breaks = p > 1 && width + pieces.of[p]->width > LINE_WIDTH;
            text_add(out, breaks ? " \\\\\n  &\\quad{}" : p == 1 ? " &" : "");
            width = (breaks ? left + 2 : width) + pieces.of[p]->width;
            add_math(out, pieces.of[p]);
        }
        text_add(out, e + 1 < equations.count ? " \\\\\n" : "\n");
    }
    text_add(out, "\\end{align*}\n");
}

static void add_grid(Text *out, const Grid *grid) {
    size_t columns = grid->headers.count;
    Context *scratch = context_child(out->ctx);
    scratch->escape = out->ctx->escape;
    text_add(out, "\\begin{longtable}[l]{");
    for (size_t c = 0; c < columns; c++)
        text_add(out, grid->ends_in_notes && c + 1 == columns ? "p{0.36\\linewidth}" : "l");
    text_add(out, "}\n\\hline\n");
    for (size_t c = 0; c < columns; c++) {
        add_prose(out, grid->headers.of[c]);
        text_add(out, c + 1 < columns ? " & " : " \\\\\n\\hline\n\\endhead\n");
    }
    for (size_t row = 0; row < grid->rows; row++)
        for (size_t c = 0; c < columns; c++) {
            Mark mark = context_mark(scratch);
            add_prose(out, grid_cell(scratch, grid, row, c));
            text_add(out, c + 1 < columns ? " & " : " \\\\\n");
            context_release(scratch, mark);
        }
    text_add(out, "\\hline\n\\end{longtable}\n");
}

static void add_heading(Text *out, const char *level, const char *heading) {
    text_add(out, "\n");
    add_in_font(out, level, heading);
    text_add(out, "\n");
}

static void add_chapter(Text *out, const Chapter *chapter) {
    if (chapter->heading) add_heading(out, "section*", chapter->heading);
    for (const Passage *each = chapter->passages; each != PAST(chapter->passages, chapter->count); each++) {
        if (each->heading) add_heading(out, "subsection*", each->heading);
        if (each->words) {
            text_add(out, "\n");
            add_prose(out, each->words);
            text_add(out, "\n");
        }
        if (each->equations.count) add_equations(out, each->equations);
        if (each->grid) add_grid(out, each->grid);
    }
}

void description_write_latex(Text *out, const Description *description) {
    const Scenario *scenario = description->scenario;
    text_add(out, "% From stimix check --equations.\n\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n"
                  "\\usepackage{amsmath}\n\\usepackage{longtable}\n\\allowdisplaybreaks\n"
                  "\\setlength{\\parindent}{0pt}\n\\setlength{\\parskip}{1ex}\n"
                  "\\renewcommand{\\arraystretch}{1.25}\n\\begin{document}\n");
    add_heading(out, "section*", scenario->title[0] ? scenario->title : "Equations and parameters");
    add_text(out, scenario_description(out->ctx, scenario));
    text_add(out, "\n");
    for (size_t a = 0; a < description->count; a++) add_chapter(out, &description->chapters[a]);
    text_add(out, "\n\\end{document}\n");
}
