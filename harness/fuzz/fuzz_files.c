/* A libFuzzer target: any bytes, read as each kind of file, are accepted or refused with a message. */
#include <stdlib.h>

#include "engine/plan/suite.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_as(uint32_t kind, struct reader *reader, const struct node *root)
{
    if (kind == 0) {
        suite_read(reader, root, NULL, &(struct tests){0});
    } else if (kind == 1) {
        rig_file_read(reader, root, &(struct rig_file){0});
    } else if (kind == 2) {
        target_read(reader, root, NULL, &(struct target){0});
    } else if (kind == 3) {
        board_read(reader, root, NULL, &(struct board){0});
    } else {
        controller_read(reader, root, 0, &(struct controller){0});
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {NULL};
    struct error syntax = {""};
    /* The name puts the shipped targets' relative paths within reach. */
    const struct node *root =
        document_parse(&arena, "targets/fuzzed.yaml", (const char *)data, size, &syntax);
    for (uint32_t kind = 0; kind < 5; kind++) {
        struct error error = syntax;
        struct reader reader = {.arena = &arena, .error = &error};
        read_as(kind, &reader, root);
        if (reader.failed != (error.text[0] != '\0')) {
            abort();
        }
    }
    arena_release(&arena);
    return 0;
}
