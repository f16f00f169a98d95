/* A libFuzzer target: BUSMASTER's logs. */
#include "fuzz/log_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_log("***BUSMASTER\n", data, size);
    return 0;
}
