/* A libFuzzer target: python-can's CSV. */
#include "fuzz/log_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_log("timestamp,arbitration_id,extended,remote,error,dlc,data\n", data, size);
    return 0;
}
