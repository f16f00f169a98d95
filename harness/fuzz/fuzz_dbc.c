/* A libFuzzer target: any bytes are refused with a message, or give a database that can be used throughout.
 */
#include <stdlib.h>

#include "dbc/names.h"
#include "dbc/payload.h"
#include "dbc/signal.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds)
{
    if (!holds) {
        abort();
    }
}

static void use_message(const struct dbc *dbc, const struct dbc_message *message)
{
    const struct dbc_message *found = dbc_find(dbc, message->id);
    require(found != NULL && found->id == message->id && message->cycle_ns >= 0);
    require(message->senders[message->sender_count] == NULL &&
            message->receivers[message->receiver_count] == NULL);
    const struct frame frame = message->length_bytes <= CLASSIC_MAX_BYTES
                                   ? dbc_resting_frame(message)
                                   : (struct frame){.dlc = LARGEST_DLC, .data = {1, 0xFF}, .flags = FRAME_FD};
    for (size_t i = 0; i < message->signal_count; i++) {
        const struct dbc_signal *signal = &message->signals[i];
        double value = 0;
        if (signal->flaw == NULL && dbc_decode(signal, &frame, &value) == DBC_PRESENT) {
            require(dbc_signal_end_bytes(signal) <= frame_bytes(&frame));
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {NULL};
    struct error error = {""};
    const struct dbc *dbc = dbc_parse(&arena, "fuzzed.dbc", (const char *)data, size, &error);
    require((dbc == NULL) == (error.text[0] != '\0'));
    for (size_t i = 0; dbc != NULL && i < dbc->message_count; i++) {
        use_message(dbc, &dbc->messages[i]);
    }
    if (dbc != NULL) {
        struct dbc_named_signal named;
        require(dbc_signal_named(dbc, "Status.Voltage", &named, &error) == (error.text[0] == '\0'));
    }
    arena_release(&arena);
    return 0;
}
