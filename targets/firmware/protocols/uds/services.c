/* TesterPresent, and ReadDataByIdentifier for the VIN. */
#include "uds.h"

enum {
    READ_DATA = 0x22,
    TESTER_PRESENT = 0x3E,
    POSITIVE = 0x40,
    NEGATIVE = 0x7F,
    SUPPRESS_POSITIVE = 0x80,
    VIN_IDENTIFIER = 0xF190,
    VIN_BYTES = 17
};

enum response_code {
    ACCEPTED = 0x00,
    SERVICE_NOT_SUPPORTED = 0x11,
    SUB_FUNCTION_NOT_SUPPORTED = 0x12,
    WRONG_LENGTH = 0x13,
    OUT_OF_RANGE = 0x31
};

static void append(struct reply *reply, uint32_t byte)
{
    reply->bytes[reply->size++] = (uint8_t)byte;
}

static enum response_code tester_present(const uint8_t *request, uint32_t size, struct reply *reply)
{
    if (size >= 2 && (request[1] & ~SUPPRESS_POSITIVE) != 0) {
        return SUB_FUNCTION_NOT_SUPPORTED;
    }
    if (size != 2) {
        return WRONG_LENGTH;
    }
    if (!(request[1] & SUPPRESS_POSITIVE)) {
        append(reply, TESTER_PRESENT | POSITIVE);
        append(reply, is_variant(WRONG_REPLY) ? 1 : 0);
    }
    return ACCEPTED;
}

static enum response_code read_data(const uint8_t *request, uint32_t size, struct reply *reply)
{
    static const char vin[VIN_BYTES + 1] = "CANR1GTEST0000001";
    if (size != 3) {
        return WRONG_LENGTH;
    }
    if ((request[1] << 8 | request[2]) != VIN_IDENTIFIER) {
        return OUT_OF_RANGE;
    }
    append(reply, READ_DATA | POSITIVE);
    append(reply, request[1]);
    append(reply, request[2]);
    for (uint32_t i = 0; i < VIN_BYTES; i++) {
        append(reply, (uint8_t)vin[i]);
    }
    return ACCEPTED;
}

static enum response_code run_service(const uint8_t *request, uint32_t size, struct reply *reply)
{
    switch (request[0]) {
    case TESTER_PRESENT:
        return tester_present(request, size, reply);
    case READ_DATA:
        return read_data(request, size, reply);
    default:
        return SERVICE_NOT_SUPPORTED;
    }
}

/* A server that lacks what a functional request asks for keeps quiet, as another may have it. */
void services_answer(const uint8_t *request, uint32_t size, bool is_functional, struct reply *reply)
{
    reply->size = 0;
    const enum response_code code = run_service(request, size, reply);
    if (code != ACCEPTED && (!is_functional || code == WRONG_LENGTH)) {
        append(reply, NEGATIVE);
        append(reply, request[0]);
        append(reply, code);
    }
}
