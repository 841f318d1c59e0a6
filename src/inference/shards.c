#include "inference/shards.h"

#include <string.h>

bool shard_list_add(Context *ctx, ShardList *list, const char *path, const char *identity, size_t shard,
                    size_t shards) {
    if (!list->holders) {
        list->path = path;
        list->identity = identity;
        list->shards = shards;
        list->holders = NEW(ctx, const char *, shards);
    }
    if (strcmp(identity, list->identity) != 0)
        return refuse(ctx, NOWHERE,
                      "'%s' and '%s' are from different %ss; the scenario, its flags and the stimix version must be "
                      "the same",
                      list->path, path, list->kind);
    if (shards != list->shards)
        return refuse(ctx, NOWHERE, "'%s' is one of %zu shards and '%s' one of %zu, so they are from different %ss",
                      list->path, list->shards, path, shards, list->kind);
    if (list->holders[shard - 1])
        return refuse(ctx, NOWHERE, "the shard %zu/%zu is repeated, in '%s' and '%s'; give each once", shard, shards,
                      list->holders[shard - 1], path);
    list->holders[shard - 1] = path;
    return true;
}

bool shard_list_is_whole(Context *ctx, const ShardList *list) {
    Text missing = text_new(ctx);
    for (size_t i = 0; i < list->shards; i++)
        if (!list->holders[i] && missing.length < 1000)
            text_printf(&missing, "%s%zu/%zu", missing.length ? ", " : "", i + 1, list->shards);
    return !missing.length ||
           refuse(ctx, NOWHERE, "shards are missing: %s; run them with --shard, and merge all together", missing.chars);
}
