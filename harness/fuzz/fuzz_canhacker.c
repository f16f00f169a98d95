/* A libFuzzer target: CANHacker's traces. */
#include "fuzz/log_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_log("@ TEXT @\n", data, size);
    return 0;
}
