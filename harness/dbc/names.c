#include "dbc/names.h"

#include <string.h>

#include "base/text.h"

enum {
    MOST_LISTED_NAMES = 12
};

struct names {
    struct arena arena;
    const char **items;
    size_t count;
};

static void add_name(struct names *names, const char *name)
{
    names->items = arena_grow(&names->arena, names->items, names->count, sizeof *names->items);
    names->items[names->count++] = name;
}

/* Releases the names, and returns false. */
static bool refuse_name(const struct dbc *dbc, const char *kind, const char *name, struct names *known,
                        struct error *error)
{
    const size_t count = known->count;
    add_name(known, NULL);
    const char *nearest = text_nearest(name, known->items);
    error_set(error, "%s has no %s \"%.200s\"; ", dbc->path, kind, name);
    if (nearest != NULL) {
        text_append(error->text, sizeof error->text, "did you mean \"%s\"?", nearest);
    } else if (count == 0) {
        text_append(error->text, sizeof error->text, "add it there");
    }
    for (size_t i = 0; nearest == NULL && i < count && i < MOST_LISTED_NAMES; i++) {
        text_append(error->text, sizeof error->text, "%s%s", i == 0 ? "use one of: " : ", ", known->items[i]);
    }
    if (nearest == NULL && count > MOST_LISTED_NAMES) {
        text_append(error->text, sizeof error->text, ", or of %zu more", count - MOST_LISTED_NAMES);
    }
    arena_release(&known->arena);
    return false;
}

bool dbc_check_node(const struct dbc *dbc, const char *name, struct error *error)
{
    if (text_find(name, dbc->nodes) >= 0) {
        return true;
    }
    struct names known = {.count = 0};
    for (size_t i = 0; i < dbc->node_count; i++) {
        add_name(&known, dbc->nodes[i]);
    }
    return refuse_name(dbc, "node", name, &known, error);
}

const struct dbc_message *dbc_message_named(const struct dbc *dbc, const char *name, struct error *error)
{
    for (size_t i = 0; i < dbc->message_count; i++) {
        if (strcmp(dbc->messages[i].name, name) == 0) {
            return &dbc->messages[i];
        }
    }
    struct names known = {.count = 0};
    for (size_t i = 0; i < dbc->message_count; i++) {
        add_name(&known, dbc->messages[i].name);
    }
    (void)refuse_name(dbc, "message", name, &known, error);
    return NULL;
}

/* What follows "Message." in the name, or else all of it. */
static const char *signal_part(const struct dbc_message *message, const char *name)
{
    const size_t size = strlen(message->name);
    return strncmp(name, message->name, size) == 0 && name[size] == '.' ? name + size + 1 : name;
}

/* Keeps the first two. */
static size_t find_signals(const struct dbc *dbc, const char *name, struct dbc_named_signal found[2])
{
    size_t count = 0;
    for (const struct dbc_message *message = dbc->messages; message < dbc->messages + dbc->message_count;
         message++) {
        const char *part = signal_part(message, name);
        for (size_t i = 0; i < message->signal_count && count < 2; i++) {
            if (strcmp(message->signals[i].name, part) == 0 && dbc_find(dbc, message->id) == message) {
                found[count++] = (struct dbc_named_signal){message, &message->signals[i]};
            }
        }
    }
    return count;
}

static bool refuse_signal(const struct dbc *dbc, const char *name, struct error *error)
{
    struct names known = {.count = 0};
    const char *dot = strchr(name, '.');
    const struct dbc_message *owner = NULL;
    if (dot != NULL) {
        owner = dbc_message_named(dbc, arena_format(&known.arena, "%.*s", (int)(dot - name), name), error);
        arena_release(&known.arena);
        if (owner == NULL) {
            return false;
        }
        if (dbc_find(dbc, owner->id) != owner) {
            return error_set(error, "%s gives the identifier of %s to %s too; remove one of them", dbc->path,
                             owner->name, dbc_name_of(dbc, owner->id));
        }
    }
    for (const struct dbc_message *message = dbc->messages; message < dbc->messages + dbc->message_count;
         message++) {
        for (size_t i = 0; i < message->signal_count && (owner == NULL || owner == message); i++) {
            add_name(&known, message->signals[i].name);
        }
    }
    char kind[DBC_LONGEST_NAME_BYTES + sizeof "signal in  named"] = "signal";
    if (owner != NULL) {
        text_append(kind, sizeof kind, " in %s named", owner->name);
    }
    return refuse_name(dbc, kind, dot != NULL ? dot + 1 : name, &known, error);
}

bool dbc_signal_named(const struct dbc *dbc, const char *name, struct dbc_named_signal *found,
                      struct error *error)
{
    struct dbc_named_signal matches[2];
    const size_t count = find_signals(dbc, name, matches);
    if (count == 0) {
        return refuse_signal(dbc, name, error);
    }
    const struct dbc_named_signal first = matches[0];
    if (count > 1 && strcmp(first.message->name, matches[1].message->name) == 0) {
        return error_set(error, "%s defines %s.%s twice; rename one there", dbc->path, first.message->name,
                         first.signal->name);
    }
    if (count > 1) {
        return error_set(error, "both %s and %s have this signal; name the message too, as in %s.%s",
                         first.message->name, matches[1].message->name, first.message->name,
                         first.signal->name);
    }
    if (first.signal->flaw != NULL) {
        return error_set(error, "%s.%s cannot be decoded, as %s; correct it in %s", first.message->name,
                         first.signal->name, first.signal->flaw, dbc->path);
    }
    *found = first;
    return true;
}

const char *dbc_name_of(const struct dbc *dbc, uint32_t id)
{
    const struct dbc_message *message = dbc_find(dbc, id);
    return message != NULL ? message->name : NULL;
}

static struct dbc_label label(const char *text, size_t size, const char *name)
{
    struct dbc_label out = {""};
    text_append(out.text, sizeof out.text, "%.*s", (int)size, text);
    if (name != NULL) {
        text_append(out.text, sizeof out.text, " (%s)", name);
    }
    return out;
}

struct dbc_label dbc_label_id(uint32_t id, const char *name)
{
    const struct frame_text bare = frame_format(&(struct frame){.id = id});
    return label(bare.text, strcspn(bare.text, "#"), name);
}

struct dbc_label dbc_label_frame(const struct frame *frame, const char *name)
{
    const struct frame_text whole = frame_format(frame);
    return label(whole.text, strlen(whole.text), name);
}
