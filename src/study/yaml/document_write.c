#include "study/yaml/document.h"

#include "base/text.h"

#include <string.h>
#include <yaml.h>

static int collect(void *text, unsigned char *bytes, size_t size) {
    text_add(text, "%.*s", (int)size, (const char *)bytes);
    return 1;
}

/* Each of these returns the new node's number, or 0. */
static int add_text(yaml_document_t *document, const char *text, bool quoted) {
    return yaml_document_add_scalar(document, NULL, (const yaml_char_t *)text, -1,
                                    quoted || strchr(text, '\n') ? YAML_DOUBLE_QUOTED_SCALAR_STYLE
                                                                 : YAML_ANY_SCALAR_STYLE);
}

static int add_option(yaml_document_t *document, const Option *option);

static int add_list(yaml_document_t *document, const Option *list) {
    bool flat = list->count && list->items[0].kind == OPTION_SCALAR;
    int node = yaml_document_add_sequence(
        document, NULL, flat ? YAML_FLOW_SEQUENCE_STYLE : YAML_BLOCK_SEQUENCE_STYLE);
    for (int i = 0; node && i < list->count; i++) {
        const Option *option = &list->items[i];
        /* Reading refuses an open bracket here unless it is quoted. */
        bool bracket = option->kind == OPTION_SCALAR && strchr(option->text, '(');
        int item = bracket ? add_text(document, option->text, true) : add_option(document, option);
        if (!item || !yaml_document_append_sequence_item(document, node, item))
            return 0;
    }
    return node;
}

static int add_map(yaml_document_t *document, const Option *map) {
    int node = yaml_document_add_mapping(document, NULL, YAML_BLOCK_MAPPING_STYLE);
    for (int i = 0; node && i < map->count; i++) {
        const Option *item = &map->items[i];
        int key = add_text(document, item->key, document_is_null(item->key));
        int value = add_option(document, item);
        if (!key || !value || !yaml_document_append_mapping_pair(document, node, key, value))
            return 0;
    }
    return node;
}

static int add_option(yaml_document_t *document, const Option *option) {
    if (option->kind == OPTION_EMPTY)
        return add_text(document, "null", false);
    if (option->kind == OPTION_SCALAR)
        return add_text(document, option->text, document_is_null(option->text));
    return (option->kind == OPTION_LIST ? add_list : add_map)(document, option);
}

const char *document_write(Arena *arena, const Option *root, Error *error) {
    yaml_emitter_t emitter;
    yaml_document_t document;
    Text text = {0};
    if (!yaml_emitter_initialize(&emitter) ||
        !yaml_document_initialize(&document, NULL, NULL, NULL, 1, 1))
        error_abort("out of memory while writing the study");
    yaml_emitter_set_output(&emitter, collect, &text);
    yaml_emitter_set_unicode(&emitter, 1);
    yaml_emitter_set_width(&emitter, -1);
    bool ok = add_option(&document, root);
    if (!ok)
        yaml_document_delete(&document); /* otherwise the emitter does */
    ok = ok && yaml_emitter_dump(&emitter, &document) && yaml_emitter_flush(&emitter);
    if (!ok)
        error_set_at(error, (Place){.file = root->place.file},
                     "cannot store the study: the path of a data file is not valid UTF-8");
    const char *written = ok ? arena_format(arena, "%s", text_string(&text)) : NULL;
    yaml_emitter_delete(&emitter);
    text_free(&text);
    return written;
}
