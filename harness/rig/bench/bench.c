#include "rig/bench/bench.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "firmware/image_flat.h"
#include "rig/rig.h"
#include "rig/turns.h"

#define FOLDER_PREFIX "canrig-bench-"
#define LONGEST_STRIDE_NS (50 * MILLISECOND_NS) /* keeps each answer quick, and so signals prompt */
#define USUAL_CRYSTAL_HZ 8e6

static bool take_event(struct bench *bench, enum seen_kind kind, char *text)
{
    struct seen_frame seen = {.kind = kind, .hardware_stamp = true};
    const unsigned long channel = strtoul(text, &text, 10);
    seen.host_ns = strtoll(text, &text, 10);
    seen.stamp_ns = strtoll(text, &text, 10);
    seen.frame.id = (uint32_t)strtoul(text, &text, 16);
    const unsigned long dlc = strtoul(text, &text, 10);
    struct error ignored;
    if (channel >= MAX_ADAPTERS || dlc > LARGEST_DLC || *text++ != ' ') {
        return false;
    }
    /* Only an FD frame has a last word, with its flags. */
    const char *data = strsep(&text, " ");
    seen.frame.flags = text != NULL ? frame_flags_from_linux((uint32_t)strtoul(text, NULL, 10)) : 0;
    if (data[0] != '-' && !frame_parse_data(data, &seen.frame, &ignored)) {
        return false;
    }
    seen.frame.dlc = (uint8_t)dlc;
    bench->inboxes[channel].echoes += kind == SEEN_ECHO;
    record_add_frame(&bench->inboxes[channel].record, &seen);
    return true;
}

static bool read_answer(struct bench *bench, int64_t deadline_ns, struct error *error)
{
    static const char *const events[] = {
        [SEEN_RECEIVED] = "rx", [SEEN_ECHO] = "echo", [SEEN_ERROR] = "error", NULL};
    for (;;) {
        char *rest = child_read(&bench->child, '\n', deadline_ns, error);
        if (rest == NULL) {
            return false;
        }
        const char *word = strsep(&rest, " ");
        if (rest != NULL && (strcmp(word, "ok") == 0 || strcmp(word, "no") == 0)) {
            bench->refused = word[0] == 'n';
            bench->now_ns = strtoll(rest, &rest, 10);
            bench->fields = rest + (rest[0] == ' ');
            return true;
        }
        const int32_t kind = text_find(word, events);
        if (rest == NULL || kind < 0 || !take_event(bench, (enum seen_kind)kind, rest)) {
            return error_set(error, "the bench sent \"%.20s\", which this canrig cannot read; rebuild both",
                             word);
        }
    }
}

static void queue_request(struct bench *bench, const char *format, va_list arguments)
{
    char *line = bench->outbox + strlen(bench->outbox);
    (void)vsnprintf(line, BENCH_REQUEST_BYTES - 1, format, arguments);
    memcpy(line + strlen(line), "\n", 2);
}

/* Sends the outbox, and reads an answer for each line. The first refusal is the one that is reported. */
static bool exchange(struct bench *bench, struct error *error)
{
    const int64_t deadline_ns = wall_now_ns() + bench->timeout_ns;
    bool answered = child_write(&bench->child, bench->outbox, deadline_ns, error);
    bool granted = true;
    for (const char *line = bench->outbox; answered && *line != '\0'; line = strchr(line, '\n') + 1) {
        answered = read_answer(bench, deadline_ns, error);
        if (!granted) {
            bench->refused = false; /* nobody may take this for a mere refusal of the last request */
        } else if (answered && bench->refused) {
            granted = error_set(error, "the bench refused \"%.*s\": %s; check its arguments in the rig file",
                                (int)strcspn(line, "\n"), line, bench->fields);
        }
    }
    bench->outbox[0] = '\0';
    if (!answered) {
        bench->refused = false;
        (void)child_stop(&bench->child, 0);
    }
    return answered && granted;
}

static bool check_running(struct bench *bench, struct error *error)
{
    bench->refused = false;
    return bench->child.pid != 0 || error_set(error, "the bench is not running");
}

bool bench_ask(struct bench *bench, struct error *error, const char *format, ...)
{
    if (!check_running(bench, error)) {
        return false;
    }
    va_list arguments;
    va_start(arguments, format);
    queue_request(bench, format, arguments);
    va_end(arguments);
    return exchange(bench, error);
}

bool bench_post(struct bench *bench, struct error *error, const char *format, ...)
{
    if (!check_running(bench, error)) {
        return false;
    }
    va_list arguments;
    va_start(arguments, format);
    queue_request(bench, format, arguments);
    va_end(arguments);
    return strlen(bench->outbox) + BENCH_REQUEST_BYTES <= sizeof bench->outbox || exchange(bench, error);
}

static struct model_gap parse_gap(const char *fields)
{
    char *rest = NULL;
    struct model_gap gap = {.address = (uint32_t)strtoul(fields, &rest, 10)};
    text_append(gap.name, sizeof gap.name, "%s", rest + (rest[0] == ' '));
    return gap;
}

/* The protocol names a feature as OWNER.FEATURE. */
static enum gap_kind kind_of_use(const char *name)
{
    const char *feature = strchr(name, '.');
    if (feature == NULL) {
        return GAP_PERIPHERAL;
    }
    if (strncmp(feature, ".input-", strlen(".input-")) == 0) {
        return GAP_ANALOG_INPUT;
    }
    return strcmp(feature, ".attached-device") == 0 ? GAP_ATTACHED_DEVICE : GAP_FEATURE;
}

/* A bench that is gone has nothing to admit, and the next request reports its loss. */
struct model_gap bench_unmodelled(struct bench *bench, size_t index)
{
    struct error ignored;
    struct model_gap gap =
        parse_gap(bench_ask(bench, &ignored, "unmodelled %zu", index) ? bench->fields : "");
    gap.kind = kind_of_use(gap.name);
    return gap;
}

struct model_gap bench_spin(struct bench *bench)
{
    struct error ignored;
    char *rest = NULL;
    const uint32_t pc = (uint32_t)strtoul(bench_ask(bench, &ignored, "spin") ? bench->fields : "", &rest, 10);
    struct model_gap gap = parse_gap(rest);
    gap.pc = pc;
    return gap;
}

static int64_t bench_now_ns(struct clock *clock)
{
    return ((struct bench *)clock)->now_ns;
}

static bool bench_wait(struct clock *clock, int64_t until_ns, struct error *error)
{
    struct bench *bench = (struct bench *)clock;
    return until_ns <= bench->now_ns ||
           bench_ask(bench, error, "wait %" PRId64, earlier_of(until_ns, bench->now_ns + LONGEST_STRIDE_NS));
}

static bool bench_probe_access(struct clock *clock, enum probe_moment moment, struct error *error)
{
    return bench_ask((struct bench *)clock, error, "%s", moment == PROBE_CALLED ? "probe 1" : "probe-end");
}

/* Where nothing can flash the board, it comes programmed, as a user's would. */
static bool write_program(struct bench *bench, const struct target *target, uint32_t *address,
                          struct error *error)
{
    struct flat_image flat = board_blank_flash(&target->board);
    bool made = true;
    for (size_t i = 0; made && i < target->preload_count; i++) {
        made = flat_image_add(&flat, &target->preload[i], target->board.flash_address, error);
    }
    made = made &&
           (target->image.path == NULL || flat_image_add(&flat, &target->image, target->load_address, error));
    if (made && flat.size_bytes > 0) {
        text_append(bench->program, sizeof bench->program, "%s/program", bench->folder);
        made = flat_image_save(&flat, bench->program, error);
    }
    *address = flat.address;
    flat_image_release(&flat);
    return made;
}

/* Writes an option for each input at `words`, and returns their end. */
static const char **add_inputs(struct arena *arena, const struct bench_inputs *inputs, const char **words)
{
    for (size_t i = 0; i < inputs->voltage_count; i++) {
        *words++ = "--adc";
        *words++ = arena_format(arena, "%" PRIu32 "=%.6f", inputs->voltages[i].channel,
                                fabs(inputs->voltages[i].volts));
    }
    for (size_t i = 0; i < inputs->register_count; i++) {
        *words++ = "--register";
        *words++ = arena_format(arena, "0x%" PRIX32 "=0x%" PRIX32, inputs->registers[i].address,
                                inputs->registers[i].value);
    }
    return words;
}

static const char **command_for(const struct bench *bench, struct arena *arena, const struct rig_file *rig,
                                const struct target *target, uint32_t seed, uint32_t program_address)
{
    const double crystal_hz = target->crystal_hz > 0 ? target->crystal_hz : USUAL_CRYSTAL_HZ;
    const char *const ours[] = {"--board",
                                target->board.chip,
                                "--crystal",
                                arena_format(arena, "%.0f", crystal_hz),
                                "--seed",
                                arena_format(arena, "%" PRIu32, seed),
                                "--jtag",
                                bench->jtag_socket,
                                bench->program[0] != '\0' ? "--program" : NULL,
                                bench->program,
                                "--program-at",
                                arena_format(arena, "%" PRIX32, program_address),
                                NULL};
    size_t count = 0;
    while (rig->bench_command[count] != NULL) {
        count++;
    }
    const size_t input_words = 2 * (1 + target->bench.voltage_count + target->bench.register_count);
    const char **command = arena_array(arena, count + input_words + COUNT_OF(ours), sizeof *command);
    memcpy(command, rig->bench_command, count * sizeof *command);
    if (target->tx_pin != NULL) {
        command[count++] = "--can-tx";
        command[count++] = target->tx_pin;
    }
    memcpy(add_inputs(arena, &target->bench, command + count), ours, sizeof ours);
    return command;
}

/* A runner that is killed leaves its socket's folder, which bears its process number. */
static void remove_abandoned_folders(struct arena *arena, const char *temporary)
{
    DIR *folder = opendir(temporary);
    for (const struct dirent *entry = NULL; folder != NULL && (entry = readdir(folder)) != NULL;) {
        if (strncmp(entry->d_name, FOLDER_PREFIX, strlen(FOLDER_PREFIX)) != 0) {
            continue;
        }
        char *rest = NULL;
        const long owner = strtol(entry->d_name + strlen(FOLDER_PREFIX), &rest, 10);
        const char *path = arena_format(arena, "%s/%s", temporary, entry->d_name);
        struct stat status;
        if (*rest == '-' && owner > 0 && owner <= INT32_MAX && kill((pid_t)owner, 0) != 0 && errno == ESRCH &&
            lstat(path, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == getuid()) {
            (void)unlink(arena_format(arena, "%s/jtag", path));
            (void)unlink(arena_format(arena, "%s/program", path));
            (void)rmdir(path);
        }
    }
    if (folder != NULL) {
        (void)closedir(folder);
    }
}

bool bench_start(struct bench *bench, struct arena *arena, const struct rig_file *rig,
                 const struct target *target, uint32_t seed, struct error *error)
{
    *bench = (struct bench){.clock = {bench_now_ns, bench_wait, bench_probe_access, 0},
                            .timeout_ns = rig->bench_timeout_ns};
    /* A socket's path holds about 100 bytes, so a long TMPDIR cannot be used. */
    const char *temporary = getenv("TMPDIR");
    if (temporary == NULL || temporary[0] != '/' ||
        strlen(temporary) + sizeof "/" FOLDER_PREFIX "4194304-XXXXXX" > sizeof bench->folder) {
        temporary = "/tmp";
    }
    remove_abandoned_folders(arena, temporary);
    text_append(bench->folder, sizeof bench->folder, "%s/" FOLDER_PREFIX "%d-XXXXXX", temporary, getpid());
    if (mkdtemp(bench->folder) == NULL) {
        return error_set(error, "cannot create a folder in %s: %s; set TMPDIR", temporary, strerror(errno));
    }
    text_append(bench->jtag_socket, sizeof bench->jtag_socket, "%s/jtag", bench->folder);
    uint32_t address = 0;
    if ((!rig_can_debug(rig, target) && !write_program(bench, target, &address, error)) ||
        !child_start(&bench->child, command_for(bench, arena, rig, target, seed, address), error)) {
        return false;
    }
    turns_begin();
    const char *greeting = child_read(&bench->child, '\n', wall_now_ns() + bench->timeout_ns, error);
    /* Only the bench knows which registers and channels its chip has. */
    const struct node *inputs = target->bench.node;
    if (greeting == NULL && inputs != NULL) {
        return error_set(error, "%s (--adc and --register come from \"bench\" at %s:%u:%u)", error->text,
                         inputs->file, inputs->line, inputs->column);
    }
    return greeting != NULL && (strcmp(greeting, "ready 1") == 0 ||
                                error_set(error, "the bench is from another release; rebuild it"));
}

void bench_stop(struct bench *bench)
{
    turns_end();
    (void)child_stop(&bench->child, wall_now_ns() + 2 * SECOND_NS);
    if (bench->jtag_socket[0] != '\0') {
        (void)unlink(bench->jtag_socket);
        (void)unlink(bench->program);
        (void)rmdir(bench->folder);
    }
    for (size_t i = 0; i < MAX_ADAPTERS; i++) {
        record_clear(&bench->inboxes[i].record);
    }
}
