/* A libFuzzer target: pcap and pcapng. Only what starts like one of them is tried. */
#include "fuzz/log_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct span head = {(const char *)data, size};
    if (pcap_format.stream->recognise(head) || pcapng_format.stream->recognise(head)) {
        fuzz_log("", data, size);
    }
    return 0;
}
