/* OpenOCD as a program: its version and its command line. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rig/child.h"
#include "rig/probe.h"

#define BANNER "Open On-Chip Debugger "

struct command {
    struct arena *arena;
    const char **words;
    size_t count;
};

const char *tcl_quote(struct arena *arena, const char *text)
{
    char *word = arena_array(arena, strlen(text) * 4 + 3, 1);
    char *end = word;
    *end++ = '"';
    for (const unsigned char *at = (const unsigned char *)text; *at != '\0'; at++) {
        if (isalnum(*at) || strchr("/._-", *at) != NULL || *at >= 0x80) {
            *end++ = (char)*at;
        } else {
            end += snprintf(end, sizeof "\\000", "\\%03o", *at);
        }
    }
    *end = '"';
    return word;
}

bool openocd_check_version(const struct probe_config *config, struct error *version, struct error *error)
{
    struct child child;
    if (!child_start(&child, WORDS(config->program, "--version"), error)) {
        return error_set(error, "%s (on Debian: sudo apt install openocd)", error->text);
    }
    (void)child_stop(&child, wall_now_ns() + config->timeout_ns);
    char *number = strstr(child.log_tail, BANNER);
    if (number == NULL) {
        return error_set(error,
                         "%s does not say that it is OpenOCD; correct \"probe.program\" in the rig file",
                         config->program);
    }
    number += strlen(BANNER);
    error_set(version, "version %.*s", (int)strcspn(number, " \n"), number);
    const unsigned long major = strtoul(number, &number, 10);
    return major > 0 || (number[0] == '.' && strtoul(number + 1, NULL, 10) >= 12) ||
           error_set(error, "%s cannot read memory for a program; install 0.12 or later", version->text);
}

static void add_word(struct command *command, const char *word)
{
    command->words = arena_grow(command->arena, command->words, command->count, sizeof *command->words);
    command->words[command->count++] = word;
}

static void add_tcl(struct command *command, const char *script)
{
    add_word(command, "-c");
    add_word(command, script);
}

static void add_each(struct command *command, const char *const *scripts)
{
    for (; *scripts != NULL; scripts++) {
        add_tcl(command, *scripts);
    }
}

/* `format` has one %s, for the quoted text. Nothing is added for NULL. */
#define ADD_QUOTED(command, format, text)                                                                    \
    ((text) != NULL                                                                                          \
         ? add_tcl(command, arena_format((command)->arena, format, tcl_quote((command)->arena, text)))       \
         : (void)0)

/* Some scripts set a speed of their own at each reset, so ours goes behind theirs in that event too. */
static void add_speed(struct command *command, double speed_hz)
{
    if (speed_hz > 0) {
        const char *setting = arena_format(command->arena, "adapter speed %.0f", speed_hz / 1e3);
        add_tcl(command,
                arena_format(
                    command->arena,
                    "%s; foreach canrig_target [target names] {$canrig_target configure -event reset-start "
                    "\"[$canrig_target cget -event reset-start]\\n%s\"}",
                    setting, setting));
    }
}

const char **openocd_command(struct arena *arena, const struct probe_config *config,
                             const struct board *board, const char *jtag_socket)
{
    struct command command = {arena, NULL, 0};
    add_word(&command, config->program);
    /* On a pipe there is no port that others could use, and OpenOCD exits with the runner. After 0.12,
     * "gdb_port" and its kin are two words. */
    add_tcl(&command,
            "foreach {canrig_server canrig_port} {gdb disabled telnet disabled tcl pipe} "
            "{if {[catch {$canrig_server port $canrig_port}]} {${canrig_server}_port $canrig_port}}");
    ADD_QUOTED(&command, "adapter driver remote_bitbang; remote_bitbang port 0; remote_bitbang host %s",
               jtag_socket);
    /* Not -f, which pastes the name into Tcl unquoted. */
    ADD_QUOTED(&command, "source [find %s]", config->interface_script);
    ADD_QUOTED(&command, "adapter serial %s", config->serial);
    add_each(&command, config->setup);
    ADD_QUOTED(&command, "transport select %s", jtag_socket != NULL ? "jtag" : config->transport);
    ADD_QUOTED(&command, "source [find %s]", board->openocd_script);
    if (jtag_socket != NULL) {
        /* These delays are wall time, in which nothing happens on the bench. */
        add_tcl(&command, "adapter srst delay 0; jtag_ntrst_delay 0");
    }
    add_speed(&command, config->speed_hz > 0 ? config->speed_hz : board->probe.speed_hz);
    add_each(&command, config->commands);
    /* Some drivers cannot tell their speed once they run. */
    add_tcl(&command, "catch {adapter speed} canrig_speed; list");
    add_word(&command, NULL);
    return command.words;
}
