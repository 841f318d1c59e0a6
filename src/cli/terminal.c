// Everything that the program prints goes through here: results to standard output, and the rest to standard error.
#include "base/parallel.h"
#include "cli/cli.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BAR_WIDTH = 24 };

static struct {
    bool silent, bar_shown, said_no_memory;
    int write_error;
    double began, activity_began, drawn;
    const char *activity;
    Progress progress;
    const Context *ctx;
} terminal;

static void erase_bar(void) {
    if (!terminal.bar_shown) return;
    fprintf(stderr, "\r%*s\r", BAR_WIDTH + 46, "");
    fflush(stderr);
    terminal.bar_shown = false;
}

static void draw_bar(UNUSED void *user, const char *activity, double fraction) {
    double now = seconds_now();
    if (fraction == 0 || activity != terminal.activity) {
        terminal.activity = activity;
        terminal.activity_began = now;
    }
    if (now - terminal.began < 1 || now - terminal.drawn < 0.1 || fraction <= 0) return;
    terminal.drawn = now;
    fraction = fmin(fraction, 1);
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++) bar[i] = i < fraction * BAR_WIDTH ? '#' : '-';
    long left = lround(fmin((now - terminal.activity_began) * (1 - fraction) / fraction, 3e6));
    fprintf(stderr, "\r%-12s [%s] %3.0f%%  %ld:%02ld left   ", activity, bar, 100 * fraction, left / 60, left % 60);
    fflush(stderr);
    terminal.bar_shown = true;
}

// SIGINT and SIGTERM keep their default, which ends the program at once: file_write never leaves half a file.
void terminal_prepare(Context *ctx, bool silent) {
    terminal.silent = silent;
    terminal.ctx = ctx;
    setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
    terminal.began = seconds_now();
    terminal.progress.show = draw_bar;
    if (!silent && isatty(STDERR_FILENO)) ctx->progress = &terminal.progress;
    // Both become errors of the write, so that the exit status is 1.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void terminal_write(const char *bytes, size_t length) {
    if (terminal.silent || terminal.write_error) return;
    // A pipeline must not get the numbers that --strict is about to refuse.
    if (terminal.ctx && terminal.ctx->strict && context_warning_count(terminal.ctx)) return;
    erase_bar();
    if (fwrite(bytes, 1, length, stdout) != length) terminal.write_error = errno;
}

static void print_safely(const char *text) {
    while (*text) {
        const char *start = text;
        char escape[ESCAPE_BYTES];
        if (utf8_escape(&text, escape))
            fputs(escape, stderr);
        else
            fwrite(start, 1, (size_t)(text - start), stderr);
    }
}

static void print_message(const Message *message) {
    print_safely(message->text);
    fputc('\n', stderr);
    const char *caret = strchr(message->excerpt, '\n');
    if (!caret || !message->is_error) return;
    // The excerpt is the file's line, and then ours with the caret.
    char line[400];
    snprintf(line, sizeof line, "%.*s", (int)(caret - message->excerpt), message->excerpt);
    print_safely(line);
    fprintf(stderr, "%s\n", caret);
}

void terminal_show_messages(Context *ctx) {
    erase_bar();
    if (fflush(stdout) && !terminal.write_error) terminal.write_error = errno;
    for (Message *message = ctx->messages; message && !terminal.silent; message = message->next) {
        if (!message->shown) print_message(message);
        message->shown = true;
    }
    if (ctx->out_of_memory && !terminal.said_no_memory)
        fputs("stimix: error: out of memory; use fewer threads, strata, age cells or output times\n", stderr);
    terminal.said_no_memory |= ctx->out_of_memory;
}

void terminal_show_timing(const char *phase, double seconds) {
    erase_bar();
    fprintf(stderr, "%s %.6f\n", phase, seconds);
}

bool terminal_is_interactive(void) { return isatty(STDOUT_FILENO); }

bool terminal_has_colour(void) {
    const char *refused = getenv("NO_COLOR");
    const char *kind = getenv("TERM");
    return terminal_is_interactive() && !(refused && refused[0]) && !(kind && !strcmp(kind, "dumb"));
}

bool terminal_finish(Context *ctx) {
    terminal_show_messages(ctx);
    terminal.ctx = NULL;
    // Whoever closed the pipe, such as head, wants no message.
    if (terminal.write_error && terminal.write_error != EPIPE)
        fprintf(stderr, "stimix: error: cannot write the output: %s\n", strerror(terminal.write_error));
    return !terminal.write_error;
}
