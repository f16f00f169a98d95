/* A probe driven by OpenOCD, through its Tcl interface on a pipe. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "rig/child.h"
#include "rig/chip.h"
#include "rig/probe.h"

#define TERMINATOR "\x1a"
#define UNREACHED_REMEDY                                                                                     \
    "check the debug wires and the board's power, and that read-out protection has not turned the debug "    \
    "port off"

enum {
    FLASH_TIMEOUT_FACTOR = 12
};

struct openocd {
    struct probe probe;
    struct child child;
    struct clock *clock;
    const struct board *board;
    int64_t timeout_ns;
    char result[512];
};

static const char *remedy_for(const char *complaint)
{
    static const struct {
        const char *symptom, *remedy;
    } known[] = {
        {"LIBUSB_ERROR_ACCESS",
         "let your user open the probe: sudo adduser $USER plugdev, then log in again"},
        {"LIBUSB_ERROR_BUSY", "close the other program that uses the probe"},
        {"Can't find",
         "correct \"probe.interface\" in the rig file; OpenOCD's scripts/interface folder lists them"},
        {"cannot read IDR", UNREACHED_REMEDY},
        {"scan chain interrogation failed", UNREACHED_REMEDY},
        {"transport", "correct or remove \"probe.transport\" in the rig file"},
        {"invalid command", "correct \"probe.setup\" or \"probe.commands\" in the rig file"},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (strstr(complaint, known[i].symptom) != NULL) {
            return known[i].remedy;
        }
    }
    return "check the probe, its serial number, its cable and the board's power";
}

/* Replies carry no status, so each command runs inside a catch whose code leads the reply. */
static bool exchange(struct openocd *self, const char *command, int64_t timeout_ns, struct error *error)
{
    if (self->child.pid == 0) {
        return error_set(error, "OpenOCD is not running");
    }
    const bool had_failed = self->probe.has_failed;
    self->probe.has_failed = true;
    struct arena scratch = {NULL};
    const char *request = arena_format(
        &scratch,
        "format {%%d %%s} [catch {%s} canrig_reply] [string map {\\032 ?} $canrig_reply]" TERMINATOR,
        command);
    const int64_t deadline_ns = wall_now_ns() + timeout_ns;
    self->child.log_tail[0] = '\0';
    const bool sent = child_write(&self->child, request, deadline_ns, error);
    arena_release(&scratch);
    const char *reply = sent ? child_read(&self->child, TERMINATOR[0], deadline_ns, error) : NULL;
    if (reply == NULL) {
        /* A late reply would be taken for the answer to the next request. */
        (void)child_stop(&self->child, 0);
        return error_set(error, "%s; %s", error->text, remedy_for(error->text));
    }
    const char *space = strchr(reply, ' ');
    self->result[0] = '\0';
    text_append(self->result, sizeof self->result, "%s", space != NULL ? space + 1 : reply);
    if (strncmp(reply, "0 ", 2) == 0) {
        self->probe.has_failed = had_failed;
        return true;
    }
    const char *complaint = child_complaint(&self->child);
    return error_set(error, "OpenOCD: %s", complaint[0] != '\0' ? complaint : self->result);
}

static bool call_within(struct openocd *self, const char *command, int64_t timeout_ns, struct error *error)
{
    struct clock *clock = self->clock;
    return clock->probe_access(clock, PROBE_CALLED, error) && exchange(self, command, timeout_ns, error) &&
           clock->probe_access(clock, PROBE_RETURNED, error);
}

static bool call(struct openocd *self, const char *command, struct error *error)
{
    return call_within(self, command, self->timeout_ns, error);
}

static bool read_memory(struct probe *probe, uint32_t address, uint32_t size_bytes, uint32_t *items,
                        size_t count, struct error *error)
{
    struct openocd *self = (struct openocd *)probe;
    char command[64] = "";
    text_append(command, sizeof command, "read_memory 0x%" PRIx32 " %" PRIu32 " %zu", address, size_bytes * 8,
                count);
    if (!call(self, command, error)) {
        return error_set(error, "cannot read 0x%08" PRIX32 ": %s", address, error->text);
    }
    char *at = self->result;
    for (size_t i = 0; i < count; i++) {
        const char *start = at;
        items[i] = (uint32_t)strtoul(start, &at, 16);
        if (at == start) {
            return error_set(error, "cannot read 0x%08" PRIX32 ": OpenOCD answered \"%.40s\"", address,
                             self->result);
        }
    }
    return true;
}

static bool write_memory(struct probe *probe, uint32_t address, uint32_t size_bytes, const uint32_t *items,
                         size_t count, struct error *error)
{
    char command[64 + PROBE_MAX_ITEMS * sizeof " 0x12345678"] = "";
    text_append(command, sizeof command, "write_memory 0x%" PRIx32 " %" PRIu32 " {", address, size_bytes * 8);
    for (size_t i = 0; i < count; i++) {
        text_append(command, sizeof command, " 0x%" PRIx32, items[i]);
    }
    text_append(command, sizeof command, "}");
    return call((struct openocd *)probe, command, error) ||
           error_set(error, "cannot write 0x%08" PRIX32 ": %s", address, error->text);
}

static bool control(struct probe *probe, enum core_action action, struct error *error)
{
    /*
     * With background polling off, OpenOCD learns of a reset only when asked, and needs asking twice. Until
     * then `halt` times out without halting.
     */
    static const struct {
        const char *name, *command;

    } actions[] = {
        [CORE_HALT] = {"halt", "poll; poll; halt"},
        [CORE_RESUME] = {"resume", "resume"},
        [CORE_RESET_AND_HALT] = {"reset", "reset halt; poll; poll"},
    };
    return call((struct openocd *)probe, actions[action].command, error) ||
           error_set(error, "cannot %s the core: %s", actions[action].name, error->text);
}

static bool call_with_image(struct probe *probe, const char *verb, const struct image *image,
                            uint32_t address, struct error *error)
{
    static const char *const formats[] = {[IMAGE_ELF] = "elf", [IMAGE_HEX] = "ihex", [IMAGE_BIN] = "bin"};
    struct arena scratch = {NULL};
    /* A leading "./" keeps a file named "erase" from being read as an option. */
    const char *path = arena_format(&scratch, "%s%s", image->path[0] == '/' ? "" : "./", image->path);
    const char *command = arena_format(&scratch, "%s %s 0x%" PRIx32 " %s", verb, tcl_quote(&scratch, path),
                                       image->format == IMAGE_BIN ? address : 0, formats[image->format]);
    struct openocd *self = (struct openocd *)probe;
    const bool done = call_within(self, command, FLASH_TIMEOUT_FACTOR * self->timeout_ns, error);
    arena_release(&scratch);
    return done;
}

static bool flash(struct probe *probe, const struct image *image, uint32_t address, struct error *error)
{
    return call_with_image(probe, "flash write_image erase", image, address, error) ||
           error_set(error, "cannot flash %s: %s", image->path, error->text);
}

static bool verify(struct probe *probe, const struct image *image, uint32_t address, struct error *error)
{
    const struct board *board = ((struct openocd *)probe)->board;
    uint32_t in_ram = 0;
    /* The usual command would compare what the image stores for RAM too. */
    const char *verb =
        board_image_reaches_ram(board, image, &in_ram) ? "flash verify_image" : "verify_image_checksum";
    if (!chip_write_settings(probe, board->map_flash, error)) {
        return false;
    }
    if (!call_with_image(probe, verb, image, address, error)) {
        return error_set(error, "the board does not hold %s: %s", image->path, error->text);
    }
    /* An image with nothing in it matches any board. */
    const char *result = ((struct openocd *)probe)->result;
    return strstr(result, "verified 0 bytes") == NULL ||
           error_set(error, "%s holds nothing to flash; name the linker's output", image->path);
}

/* A bank knows its pages only once "flash info" has probed it. Their offsets count from the bank's base. */
static bool find_page(struct probe *probe, uint32_t address, struct address_range *page, struct error *error)
{
    struct openocd *self = (struct openocd *)probe;
    char command[768] = "";
    text_append(command, sizeof command,
                "set canrig_page {}; "
                "for {set canrig_bank 0} {$canrig_page eq {} && $canrig_bank < [llength [flash list]]} "
                "{incr canrig_bank} {"
                "foreach canrig_line [split [flash info $canrig_bank sectors] \\n] {"
                "if {[scan $canrig_line { #%%d: 0x%%x (0x%%x} canrig_n canrig_at canrig_size] == 3} {"
                "incr canrig_at [dict get [lindex [flash list] $canrig_bank] base]; "
                "if {$canrig_at <= %" PRIu32 " && %" PRIu32 " < $canrig_at + $canrig_size} "
                "{set canrig_page \"$canrig_at $canrig_size\"}}}}; set canrig_page",
                address, address);
    if (!call(self, command, error)) {
        return error_set(error, "cannot read the layout of the flash: %s", error->text);
    }
    char *rest = NULL;
    const uint32_t first = (uint32_t)strtoul(self->result, &rest, 10);
    const uint32_t size_bytes = (uint32_t)strtoul(rest, NULL, 10);
    *page = (struct address_range){first, first + size_bytes - 1};
    return size_bytes > 0 ||
           error_set(error, "0x%08" PRIX32 " is not in this chip's flash; correct the address", address);
}

static void close_probe(struct probe *probe)
{
    (void)child_stop(&((struct openocd *)probe)->child, wall_now_ns() + 2 * SECOND_NS);
}

struct probe *openocd_open(struct arena *arena, const struct probe_config *config, const struct board *board,
                           const char *jtag_socket, struct clock *clock, const char **log,
                           struct error *error)
{
    static const struct probe_ops ops = {read_memory, write_memory, control,    flash,
                                         verify,      find_page,    close_probe};
    struct openocd *self = arena_array(arena, 1, sizeof *self);
    self->probe.ops = &ops;
    self->clock = clock;
    self->board = board;
    self->timeout_ns = config->timeout_ns;
    const bool started =
        child_start(&self->child, openocd_command(arena, config, board, jtag_socket), error) &&
        exchange(self, "poll off; info commands read_memory", self->timeout_ns, error);
    *log = arena_text(arena, self->child.log_tail);
    if (!started ||
        (self->result[0] == '\0' &&
         !error_set(error, "this OpenOCD has no read_memory command; install version 0.12 or later")) ||
        !exchange(self, "lindex $canrig_speed 2", self->timeout_ns, error)) {
        close_probe(&self->probe);
        return NULL;
    }
    self->probe.speed_hz = 1e3 * strtod(self->result, NULL);
    return &self->probe;
}
