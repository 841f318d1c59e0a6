// Reading text files as people save them, and the paths that name them.
#include "base/file.h"
#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static Source *new_source(Context *ctx, const char *path) {
    Source *source = NEW(ctx, Source, 1);
    const char *slash = strrchr(path, '/');
    source->name = string_copy(ctx, path, strlen(path));
    source->folder = string_copy(ctx, path, slash ? (size_t)(slash - path) + 1 : 0);
    return source;
}

static void remember(Context *ctx, Source *source) {
    source->earlier = ctx->inputs;
    ctx->inputs = source;
}

void file_note_input(Context *ctx, const char *path) { remember(ctx, new_source(ctx, path)); }

// NULL means UTF-8 or Windows-1252, which have no mark of their own.
static const char *wide_encoding(const unsigned char *bytes, size_t length) {
    if (length < 2) return NULL;
    if (length >= 4 && (!memcmp(bytes, "\xFF\xFE\0\0", 4) || !memcmp(bytes, "\0\0\xFE\xFF", 4))) return "UTF-32";
    if (!memcmp(bytes, "\xFF\xFE", 2) || !memcmp(bytes, "\xFE\xFF", 2)) return "UTF-16";
    size_t zeros[2] = {0, 0};
    size_t sample = length < 512 ? length : 512;
    for (size_t i = 0; i < sample; i++) zeros[i % 2] += bytes[i] == 0;
    if (zeros[1] * 4 > sample && zeros[0] * 16 < sample) return "UTF-16LE";
    if (zeros[0] * 4 > sample && zeros[1] * 16 < sample) return "UTF-16BE";
    return NULL;
}

// On a byte that the encoding does not have, returns false with *text and *length holding what came before it.
static bool convert(Context *ctx, const char *encoding, char **text, size_t *length) {
    size_t room = 3 * *length;
    char *start = NEW(ctx, char, room + 1);
    char *out = start;
    iconv_t converter = iconv_open("UTF-8", encoding);
    bool ok = (intptr_t)converter != -1;
    if (ok) {
        ok = iconv(converter, text, length, &out, &room) != (size_t)-1;
        iconv_close(converter);
    }
    *text = start;
    *length = (size_t)(out - start);
    return ok;
}

static bool refuse_bytes(Context *ctx, Source *source, const char *text, const char *why) {
    unsigned line = 1;
    for (; *text; text++) line += *text == '\n';
    return refuse(ctx, (Origin){source, line, 0}, "%s; save it as plain text or CSV, in UTF-8", why);
}

static bool has_utf8_letters(const char *text) {
    size_t good = 0;
    size_t broken = 0;
    while (*text) {
        uint32_t code = utf8_next(&text);
        broken += code == UTF8_BROKEN;
        good += code >= 0x80 && code != UTF8_BROKEN;
    }
    return good > broken;
}

// `text` is terminated, and is changed in place.
static bool decode(Context *ctx, Source *source, char *text, size_t length) {
    if (string_starts(text, "PK\3\4") || string_starts(text, "\xD0\xCF\x11\xE0"))
        return refuse_bytes(ctx, source, "", "this is a spreadsheet or word-processor file, not text");
    const char *encoding = wide_encoding((const unsigned char *)text, length);
    if (encoding && !convert(ctx, encoding, &text, &length))
        return refuse_bytes(ctx, source, text, "the UTF-16 text is broken here");
    // Old Windows programs end a file with Ctrl-Z.
    while (length && text[length - 1] == '\x1A') text[--length] = '\0';
    if (strlen(text) != length) return refuse_bytes(ctx, source, text, "this is not text: it holds a zero byte");
    if (!utf8_valid(text)) {
        if (has_utf8_letters(text)) {
            const char *cursor = text;
            while (utf8_next(&cursor) != UTF8_BROKEN) continue;
            text[cursor - text] = '\0';
            return refuse_bytes(ctx, source, text, "the file is UTF-8, but this line is in another encoding");
        }
        if (!convert(ctx, "WINDOWS-1252", &text, &length))
            return refuse_bytes(ctx, source, text, "the encoding is not UTF-8, UTF-16 or Windows-1252");
    }
    while (string_starts(text, "\xEF\xBB\xBF")) text += 3;
    char *out = text;
    for (const char *in = text; *in; in++)
        if (*in != '\r' || in[1] != '\n') *out++ = (char)(*in == '\r' ? '\n' : *in);
    *out = '\0';
    source->text = text;
    source->length = (size_t)(out - text);
    return true;
}

const Source *source_decode(Context *ctx, const char *name, const char *bytes, size_t length) {
    Source *source = new_source(ctx, name);
    source->folder = "";
    return decode(ctx, source, string_copy(ctx, bytes, length), length) ? source : NULL;
}

MemoryFile *file_in_memory(const Context *ctx, const char *path) {
    for (size_t i = 0; i < ctx->files.count; i++)
        if (!strcmp(ctx->files.of[i].name, path)) return &ctx->files.of[i];
    return NULL;
}

const Source *source_read(Context *ctx, const char *path, Origin named_at, size_t most_bytes) {
    Source *source = new_source(ctx, path);
    Origin origin = named_at.source ? named_at : (Origin){source, 0, 0};
    const MemoryFile *held = file_in_memory(ctx, path);
    if (held && held->length > most_bytes) {
        refuse(ctx, origin, "'%s' is past the limit of %zu MB", path, most_bytes >> 20);
        return NULL;
    }
    if (held && held->bytes) {
        remember(ctx, source);
        return decode(ctx, source, string_copy(ctx, held->bytes, held->length), held->length) ? source : NULL;
    }
    struct stat about;
    if (stat(path, &about)) {
        refuse(ctx, origin, "cannot read '%s': %s", path, strerror(errno));
        return NULL;
    }
    if (!S_ISREG(about.st_mode) && !S_ISFIFO(about.st_mode)) {
        refuse(ctx, origin, "cannot read '%s': it is a %s, not a file", path,
               S_ISDIR(about.st_mode) ? "folder" : "device");
        return NULL;
    }
    size_t size = (size_t)about.st_size;
    Text bytes = {.length = size};
    if (size <= most_bytes) {
        // A pipe has no size, so it gets room for the most; untouched pages cost nothing.
        size_t room = (size ? size : most_bytes) + 1;
        bytes.chars = NEW(ctx, char, room + 1);
        FILE *file = fopen(path, "rb");
        bytes.length = file ? fread(bytes.chars, 1, room, file) : 0;
        int cause = !file || ferror(file) ? errno : 0;
        if (file) fclose(file);
        if (cause || (size && bytes.length != size)) {
            refuse(ctx, origin, "cannot read '%s': %s", path, cause ? strerror(cause) : "it changed while being read");
            return NULL;
        }
    }
    if (bytes.length > most_bytes) {
        refuse(ctx, origin, "'%s' is larger than the limit of %zu MB for this kind of file", path, most_bytes >> 20U);
        return NULL;
    }
    remember(ctx, source);
    return decode(ctx, source, bytes.chars, bytes.length) ? source : NULL;
}

const char *path_beside(Context *ctx, Origin origin, const char *path) {
    const char *joined =
        path[0] == '/' || !origin.source ? path : string_format(ctx, "%s%s", origin.source->folder, path);
    struct stat about;
    if (!path[0]) {
        refuse(ctx, origin, "the path is empty; name a file");
        return NULL;
    }
    if (strpbrk(path, "\\\t\n\r\f") && stat(joined, &about)) {
        refuse(ctx, origin, "the path '%s' holds a backslash, which starts an escape such as \\t; write / instead",
               path);
        return NULL;
    }
    return joined;
}

char *path_with_ending(Context *ctx, const char *path, const char *ending) {
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    return string_format(ctx, "%.*s%s", (int)(dot && dot != name ? (size_t)(dot - name) : strlen(name)), name, ending);
}

static const char *real_folder(Context *ctx, const char *path) {
    char *real = realpath(string_format(ctx, "%s.", new_source(ctx, path)->folder), NULL);
    if (!real) return NULL;
    context_own(ctx, real, free);
    return strcmp(real, "/") ? string_format(ctx, "%s/", real) : real;
}

const char *path_relative(Context *ctx, const char *from, const char *to) {
    const char *start = real_folder(ctx, from);
    const char *end = real_folder(ctx, to);
    if (!start || !end) return to;
    size_t shared = 0;
    for (size_t i = 0; start[i] && start[i] == end[i]; i++)
        if (start[i] == '/') shared = i + 1;
    Text path = text_new(ctx);
    // Files with only the root in common will not be moved together.
    if (shared == 1) shared = 0;
    for (const char *c = start + shared; shared && *c; c++)
        if (*c == '/') text_add(&path, "../");
    const char *slash = strrchr(to, '/');
    text_printf(&path, "%s%s", end + shared, slash ? slash + 1 : to);
    return path.chars;
}

bool path_same_file(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return !stat(a, &first) && !stat(b, &second) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}
