/* Logs in the format of `candump -l`, which canplayer and most CAN tools read. */
#ifndef CANRIG_ENGINE_TEST_LOG_H
#define CANRIG_ENGINE_TEST_LOG_H

#include "rig/record.h"

/*
 * Writes the frames that the adapters received, echoed or reported. `interfaces` names each channel.
 * Times are the host's, moved by `epoch_ns`, with the finer spacing of hardware stamps where there are any.
 */
bool candump_save(const char *path, const struct record *record, const char *const *interfaces,
                  int64_t epoch_ns, struct error *error);

#endif
