/* Steps that reach into the board: reset, read and write. */
#include "engine/board/reset.h"
#include "engine/plan/planner.h"

struct access {
    struct field field;
    bool whole; /* the field is the entire register, so a write needs no read */
    uint32_t value;
};

static enum flow run_reset(struct session *session, const void *arguments)
{
    (void)arguments;
    return flow_unless_broken(board_reset(session));
}

struct step read_reset(struct planner *planner, const struct node *value, const struct node *at)
{
    (void)value;
    (void)at;
    planner->demands.abilities |= ABLE(RESET);
    return (struct step){run_reset, NULL};
}

static uint32_t read_symbol_address(struct planner *planner, const struct node *node)
{
    const char *name = read_text(planner->reader, node, NULL);
    const struct target *target = planner->reader->scope->target;
    struct symbol symbol = {0, 0};
    struct error cause;
    planner->demands.abilities |= ABLE(SYMBOLS);
    if (name != NULL && planner->reader->missing == NULL && target != NULL && target->elf.path != NULL &&
        !image_symbol(&target->elf, name, &symbol, &cause)) {
        reader_fail(planner->reader, node, "%s", cause.text);
    }
    return symbol.address;
}

static struct access *read_access(struct planner *planner, const struct node *map, const struct node *at)
{
    struct reader *reader = planner->reader;
    planner->demands.abilities |= ABLE(PROBE);
    const struct node *symbol = read_optional(reader, map, "symbol");
    const struct node *address = read_optional(reader, map, "address");
    if ((symbol != NULL) == (address != NULL)) {
        reader_fail(reader, at, "give either \"address\" or \"symbol\"");
    }
    uint32_t place = symbol != NULL ? read_symbol_address(planner, symbol)
                                    : read_integer(reader, address, 0, UINT32_MAX, 0);
    place += read_integer(reader, read_optional(reader, map, "offset"), 0, UINT32_MAX - place, 0);
    struct access *access = NEW_ARGUMENTS(planner, struct access);
    access->field =
        read_field_at(reader, map, place, read_access_size(reader, read_optional(reader, map, "size")));
    access->whole = node_get(map, "bits") == NULL;
    return access;
}

static enum flow run_read(struct session *session, const void *arguments)
{
    const struct access *access = arguments;
    return flow_unless_broken(chip_read_field(&session->rig->chip, &access->field,
                                              &session->test.snapshot.memory, &session->error));
}

struct step read_memory_read(struct planner *planner, const struct node *value, const struct node *at)
{
    const struct node *map =
        read_map(planner->reader, value, WORDS("address", "symbol", "offset", "size", "bits"));
    planner->demands.sources |= SOURCE_MEMORY;
    return (struct step){run_read, read_access(planner, map, at)};
}

static enum flow run_write(struct session *session, const void *arguments)
{
    const struct access *access = arguments;
    return flow_unless_broken(chip_write_field(&session->rig->chip, &access->field, access->value,
                                               !access->whole, &session->error));
}

struct step read_memory_write(struct planner *planner, const struct node *value, const struct node *at)
{
    struct reader *reader = planner->reader;
    const struct node *map =
        read_map(reader, value, WORDS("address", "symbol", "offset", "size", "bits", "value"));
    struct access *access = read_access(planner, map, at);
    access->value = read_integer(reader, read_required(reader, map, "value"), 0, access->field.mask, 0);
    return (struct step){run_write, access};
}
