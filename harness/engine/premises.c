#include "engine/premises.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

struct premise {
    char name[LONGEST_CAUSE_NAME + 1];
    bool has_held;
    char failed_in[200]; /* "suite / name", or "" */
};

static struct premise *find(const struct premises *premises, const char *name)
{
    for (size_t i = 0; i < premises->count; i++) {
        if (strcmp(premises->items[i].name, name) == 0) {
            return &premises->items[i];
        }
    }
    return NULL;
}

static struct premise *find_or_add(struct premises *premises, const char *name)
{
    struct premise *premise = find(premises, name);
    if (premise == NULL) {
        premises->items = heap_grow(premises->items, premises->count, sizeof *premise);
        premise = &premises->items[premises->count++];
        *premise = (struct premise){.has_held = false};
        text_append(premise->name, sizeof premise->name, "%s", name);
    }
    return premise;
}

static struct premise failure_in(const struct test_result *test)
{
    struct premise premise = {.has_held = false};
    text_append(premise.failed_in, sizeof premise.failed_in, "%s / %s", test->suite, test->name);
    return premise;
}

void premise_held(struct premises *premises, const char *name)
{
    find_or_add(premises, name)->has_held = true;
}

void premise_failed(struct premises *premises, const char *name, const struct test_result *test)
{
    struct premise *premise = find_or_add(premises, name);
    if (premise->failed_in[0] == '\0') {
        memcpy(premise->failed_in, failure_in(test).failed_in, sizeof premise->failed_in);
    }
}

bool premise_has_held(const struct premises *premises, const char *name)
{
    const struct premise *premise = find(premises, name);
    return premise != NULL && premise->has_held;
}

bool premise_is_broken(const struct premises *premises, const char *name, const struct test_result *test,
                       struct finding *finding)
{
    const struct premise *premise = find(premises, name);
    if (premise == NULL || premise->has_held || premise->failed_in[0] == '\0' ||
        strcmp(premise->failed_in, failure_in(test).failed_in) == 0) {
        return false;
    }
    *finding = (struct finding){
        .cause = CAUSE_RESTS_ON_FAILURE, .subject = premise->failed_in, .text = premise->name};
    return true;
}

void premises_clear(struct premises *premises)
{
    free(premises->items);
    *premises = (struct premises){.items = NULL};
}
