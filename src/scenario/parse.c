// From libconfig's tree to ours.
#include "scenario/scanner.h"
#include "scenario/setting.h"

#include <libconfig.h>
#include <locale.h>
#include <string.h>

// libconfig does not check its allocations. So room is tried first: this much for each value and byte.
enum { LIBCONFIG_BYTES_A_VALUE = 256, LIBCONFIG_BYTES_A_BYTE = 4 };

typedef struct {
    Context *ctx;
    const Source *source;
    const struct Spot *next_spot;
} Converter;

static const char *keep(Context *ctx, const char *string) {
    return string ? string_copy(ctx, string, strlen(string)) : NULL;
}

static void convert_items(Converter *converter, const config_setting_t *parent, Setting *into) {
    Context *ctx = converter->ctx;
    for (unsigned i = 0; i < (unsigned)config_setting_length(parent); i++) {
        const config_setting_t *item = config_setting_get_elem(parent, i);
        struct Spot spot = *converter->next_spot++;
        Setting *setting = setting_new(ctx, SETTING_NUMBER, keep(ctx, config_setting_name(item)),
                                       (Origin){converter->source, spot.line, spot.column});
        if (config_setting_is_aggregate(item)) {
            setting->kind = config_setting_is_group(item) ? SETTING_GROUP : SETTING_LIST;
            convert_items(converter, item, setting);
        } else if (config_setting_type(item) == CONFIG_TYPE_STRING) {
            setting->kind = SETTING_TEXT;
            setting->text = keep(ctx, config_setting_get_string(item));
            if (!setting->text) setting->text = "";
        } else {
            if (config_setting_type(item) == CONFIG_TYPE_BOOL) setting->kind = SETTING_FLAG;
            setting->number =
                setting->kind == SETTING_FLAG ? config_setting_get_bool(item) : config_setting_get_float(item);
            setting->text = string_copy(ctx, converter->source->text + spot.start, spot.length);
        }
        APPEND(ctx, into->items, into->count, setting);
    }
}

static void destroy_config(void *config) { config_destroy(config); }

Setting *setting_parse(Context *ctx, const Source *source) {
    Scan scan;
    if (!scan_source(ctx, source, &scan)) return NULL;
    context_try_room(ctx,
                     scan.spot_count * LIBCONFIG_BYTES_A_VALUE + scan.text.length * LIBCONFIG_BYTES_A_BYTE + 65536);

    config_t *config = NEW(ctx, config_t, 1);
    config_init(config);
    context_own(ctx, config, destroy_config);
    // libconfig leaves the thread in the global locale, whatever it was in before.
    locale_t locale = uselocale((locale_t)0);
    bool read = config_read_string(config, scan.text.chars);
    uselocale(locale);
    Origin top = {source, 1, 0};
    if (!read) {
        refuse(ctx, top, "libconfig could not read this file, although it seems well formed; please report it");
        return NULL;
    }
    Setting *root = setting_new(ctx, SETTING_GROUP, NULL, top);
    convert_items(&(Converter){ctx, source, scan.spots}, config_root_setting(config), root);
    config_destroy(config);
    config_init(config);
    return root;
}
