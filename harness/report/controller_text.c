#include "report/controller_text.h"

#include "base/text.h"
#include "report/json_text.h"

#define SAY(out, ...) text_append((out)->text, sizeof(out)->text, __VA_ARGS__)

static const struct {
    const char *name, *words;
} states[BUS_STATE_COUNT] = {
    [BUS_STATE_UNCLOCKED] = {"no-clock", "its clock is not enabled"},
    [BUS_STATE_OFF] = {"bus-off", "bus-off"},
    [BUS_STATE_STOPPED] = {"stopped", "stopped"},
    [BUS_STATE_STOPPED_OR_OFF] = {"stopped-or-bus-off", "stopped, by bus-off or by the firmware"},
    [BUS_STATE_PASSIVE] = {"passive", "error-passive"},
    [BUS_STATE_ACTIVE] = {"active", "error-active"},
    [BUS_STATE_RUNNING] = {"running", "running"},
};

enum form {
    FORM_HIDDEN,
    FORM_NUMBER,
    FORM_COUNTER, /* in bus-off it wraps, or counts recessive runs */
    FORM_FLAG,
    FORM_NAMES /* or a flag, where the controller file has no name for what is set */
};

static const enum form forms[ROLE_COUNT] = {
    [ROLE_TEC] = FORM_COUNTER,        [ROLE_REC] = FORM_COUNTER,      [ROLE_WARNING] = FORM_FLAG,
    [ROLE_PASSIVE] = FORM_FLAG,       [ROLE_BUS_OFF] = FORM_FLAG,     [ROLE_STOPPED] = FORM_NAMES,
    [ROLE_SILENT] = FORM_NAMES,       [ROLE_PRESCALER] = FORM_NUMBER, [ROLE_TSEG1] = FORM_NUMBER,
    [ROLE_TSEG2] = FORM_NUMBER,       [ROLE_SJW] = FORM_NUMBER,       [ROLE_FIFO_FILL] = FORM_NUMBER,
    [ROLE_FRAME_WAITING] = FORM_FLAG, [ROLE_OVERRUN] = FORM_FLAG,     [ROLE_SINGLE_SHOT] = FORM_FLAG,
    [ROLE_AUTO_RECOVERY] = FORM_FLAG, [ROLE_LAST_ERROR] = FORM_NAMES, [ROLE_TX_PENDING] = FORM_NUMBER,
    [ROLE_INTERRUPTS] = FORM_NAMES,
};

static bool may_be_bus_off(const struct controller_state *state)
{
    return state->state == BUS_STATE_OFF || state->state == BUS_STATE_STOPPED_OR_OFF;
}

static void say_mode(struct error *out, const struct role_value *role, const char *unnamed)
{
    if (role->value == 0) {
        return;
    }
    SAY(out, "; in %s", role->names[0] != NULL ? role->names[0] : unnamed);
    for (size_t i = 1; role->names[0] != NULL && role->names[i] != NULL; i++) {
        SAY(out, " and %s", role->names[i]);
    }
    SAY(out, " mode");
}

static void say_state(struct error *out, const struct controller_state *state)
{
    const struct role_value *roles = state->roles;
    SAY(out, "%s%s", state->state == BUS_STATE_OFF && state->faults == NULL ? "still " : "",
        states[state->state].words);
    if (controller_is_on_bus(state) && roles[ROLE_TEC].is_known && roles[ROLE_REC].is_known) {
        SAY(out, ", TEC %u, REC %u", roles[ROLE_TEC].value, roles[ROLE_REC].value);
    }
    if (may_be_bus_off(state) && roles[ROLE_AUTO_RECOVERY].is_known) {
        SAY(out, "; automatic recovery is %s", roles[ROLE_AUTO_RECOVERY].value != 0 ? "on" : "off");
    }
    say_mode(out, &roles[ROLE_STOPPED], "a stopped");
    if (may_be_bus_off(state) && state->bus_off_stops && roles[ROLE_STOPPED].value != 0) {
        SAY(out, ", which the firmware must end");
    }
    say_mode(out, &roles[ROLE_SILENT], "listen-only or loopback");
}

static void say_frames(struct error *out, const struct role_value *roles)
{
    const uint32_t pending = roles[ROLE_TX_PENDING].value;
    const uint32_t unread = roles[ROLE_FIFO_FILL].value;
    if (pending > 0) {
        SAY(out, "; %u %s to be sent", pending, pending == 1 ? "frame waits" : "frames wait");
    } else if (roles[ROLE_TX_PENDING].is_known) {
        SAY(out, "; nothing waits to be sent");
    }
    if (unread > 0) {
        SAY(out, "; %u received %s unread", unread, unread == 1 ? "frame is" : "frames are");
    } else if (roles[ROLE_FRAME_WAITING].value > 0) {
        SAY(out, "; a received frame is unread");
    }
    if (roles[ROLE_OVERRUN].value > 0) {
        SAY(out, "; the overrun flag is set");
    }
}

struct error controller_sentence(const struct controller_state *state)
{
    const struct role_value *roles = state->roles;
    struct error out = {""};
    say_state(&out, state);
    if (roles[ROLE_SINGLE_SHOT].value != 0) {
        SAY(&out, "; single shot is on");
    }
    if (roles[ROLE_LAST_ERROR].value != 0 && roles[ROLE_LAST_ERROR].names[0] != NULL) {
        SAY(&out, "; last error: %s", roles[ROLE_LAST_ERROR].names[0]);
    }
    say_frames(&out, roles);
    if (state->tx_pin.wrong_mode != NULL) {
        SAY(&out, "; the TX pin is %s", state->tx_pin.wrong_mode);
    }
    if (state->faults != NULL) {
        SAY(&out, " (read during %s)", state->faults);
    }
    text_make_printable(out.text);
    return out;
}

static json_t *field_of(const struct role_value *role, enum form form)
{
    if (form == FORM_NAMES && role->names[0] != NULL) {
        json_t *names = json_array();
        for (const char **name = role->names; *name != NULL; name++) {
            json_array_append_new(names, json_printable(*name));
        }
        return names;
    }
    return form == FORM_FLAG || form == FORM_NAMES ? json_boolean(role->value != 0)
                                                   : json_integer(role->value);
}

static json_t *fields_of(const struct controller_state *state)
{
    json_t *fields = json_pack("{ss}", "state", states[state->state].name);
    if (state->instance != NULL) {
        json_object_set_new(fields, "instance", json_printable(state->instance));
    }
    if (state->has_clock_gate) {
        json_object_set_new(fields, "clock", json_boolean(state->state != BUS_STATE_UNCLOCKED));
    }
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        if (state->roles[role].is_known && forms[role] != FORM_HIDDEN &&
            !(forms[role] == FORM_COUNTER && may_be_bus_off(state))) {
            json_object_set_new(fields, role_names[role], field_of(&state->roles[role], forms[role]));
        }
    }
    if (state->tx_pin.name != NULL) {
        json_object_set_new(fields, "tx_pin", json_printable(state->tx_pin.name));
    }
    if (state->tx_pin.wrong_mode != NULL) {
        json_object_set_new(fields, "tx_pin_mode", json_printable(state->tx_pin.wrong_mode));
    }
    return fields;
}

json_t *controller_to_json(const struct controller_state *state)
{
    json_t *registers = json_array();
    for (size_t i = 0; i < state->register_count; i++) {
        const struct register_value *read = &state->registers[i];
        json_array_append_new(registers,
                              json_pack("{so so so}", "name", json_printable(read->name), "address",
                                        json_sprintf("0x%08X", read->address), "value",
                                        json_sprintf("0x%0*X", (int)read->size_bytes * 2, read->word)));
    }
    return json_pack("{so ss so so}", "name", json_printable(state->name), "summary",
                     controller_sentence(state).text, "fields", fields_of(state), "registers", registers);
}
