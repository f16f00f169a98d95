/* canrig timing */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "can/timing_search.h"
#include "cli/commands.h"
#include "config/timing_registers.h"

static const char usage[] =
    "Usage: canrig timing --controller NAME --clock 75MHz --bitrate 500k [--sample-point 80%]\n"
    "       canrig timing --controller NAME --clock 75MHz --register 0x00090052\n"
    "Goes from a bit rate to a controller's registers, or back.\n\n"
    "  --controller NAME  a name in targets/controllers/, or a path\n"
    "  --clock F          the clock into the prescaler, after any fixed divider\n"
    "  --bitrate R\n"
    "  --sample-point P   by default 87.5%, or 80% above 500k, or 75% above 800k\n"
    "  --sjw N            in quanta; by default 1\n"
    "  --quanta N         per bit; by default as many as fit, and at least 8\n"
    "  --register V       several as 0x00,0x1C in address order, or as BTR0=0x00,BTR1=0x1C\n\n"
    "For CAN FD, where the nominal sample point is 80% by default and each SJW as wide as it can be:\n"
    "  --data-bitrate R\n"
    "  --data-sample-point P  by default 75%\n"
    "  --data-register V      with --register: the data timing and delay compensation\n"
    "  --loop-delay T         the transceiver's longest; by default 255ns\n\n"
    "Exit status: 0, or 2 if the arguments are wrong or the controller cannot do it.\n";

enum option_id {
    OPTION_CONTROLLER,
    OPTION_CLOCK,
    OPTION_BITRATE,
    OPTION_SAMPLE_POINT,
    OPTION_SJW,
    OPTION_QUANTA,
    OPTION_DATA_BITRATE,
    OPTION_DATA_SAMPLE_POINT,
    OPTION_REGISTER,
    OPTION_DATA_REGISTER,
    OPTION_LOOP_DELAY,
    OPTION_COUNT
};

static const struct option options[] = {
    {"controller", required_argument, NULL, OPTION_CONTROLLER},
    {"clock", required_argument, NULL, OPTION_CLOCK},
    {"bitrate", required_argument, NULL, OPTION_BITRATE},
    {"sample-point", required_argument, NULL, OPTION_SAMPLE_POINT},
    {"sjw", required_argument, NULL, OPTION_SJW},
    {"quanta", required_argument, NULL, OPTION_QUANTA},
    {"data-bitrate", required_argument, NULL, OPTION_DATA_BITRATE},
    {"data-sample-point", required_argument, NULL, OPTION_DATA_SAMPLE_POINT},
    {"register", required_argument, NULL, OPTION_REGISTER},
    {"data-register", required_argument, NULL, OPTION_DATA_REGISTER},
    {"loop-delay", required_argument, NULL, OPTION_LOOP_DELAY},
    {"help", no_argument, NULL, 'h'},
    {NULL, 0, NULL, 0}};

struct job {
    struct arena arena;
    struct error error;
    const char *given[OPTION_COUNT];
    struct controller controller;
    struct timing_registers registers, data_registers;
    bool is_fd;
    double clock_hz, loop_delay_ns;
};

/* A NULL text leaves the value as it is. */
static bool parse(struct job *job, enum option_id option, const char *text, enum unit unit, double min,
                  double max, double *value)
{
    struct error remedy;
    if (text == NULL) {
        return true;
    }
    if (!unit_parse(text, unit, value, &remedy)) {
        return error_set(&job->error, "cannot use \"%.60s\" for --%s; %s", text, options[option].name,
                         remedy.text);
    }
    if (*value < min || *value > max) {
        return error_set(&job->error, "--%s %.60s is out of range; use %s to %s", options[option].name, text,
                         unit_format(min, unit).text, unit_format(max, unit).text);
    }
    return unit != UNIT_NUMBER || *value == floor(*value) ||
           error_set(&job->error, "--%s %.60s has a fraction; write a whole number", options[option].name,
                     text);
}

static bool parse_option(struct job *job, enum option_id option, enum unit unit, double min, double max,
                         double *value)
{
    return parse(job, option, job->given[option], unit, min, max, value);
}

static bool load_controller(struct job *job)
{
    const char *path = job->given[OPTION_CONTROLLER];
    if (strpbrk(path, "/.") == NULL) {
        const struct shipped_files files = shipped_files(&job->arena, "targets/controllers");
        const int32_t index = text_find(path, files.names);
        if (files.names[0] == NULL) {
            return error_set(&job->error, "targets/controllers was not found above the canrig executable; "
                                          "give the controller as a path");
        }
        if (index < 0) {
            struct error hint;
            text_suggest(hint.text, sizeof hint.text, path, files.names);
            return error_set(&job->error, "unknown controller \"%.60s\"; %s", path, hint.text);
        }
        path = files.paths[index];
    }
    struct reader reader = {.arena = &job->arena, .error = &job->error};
    controller_read(&reader, document_load(&job->arena, path, &job->error), NULL, &job->controller);
    return !reader.failed && timing_registers_list(&job->controller, false, &job->registers, &job->error) &&
           (!job->is_fd || timing_registers_list(&job->controller, true, &job->data_registers, &job->error));
}

static const char *registers_text(struct job *job, const struct timing_registers *registers)
{
    const char *text = "";
    for (size_t i = 0; i < registers->count; i++) {
        const struct timing_register *item = &registers->items[i];
        text = arena_format(&job->arena, "%s%s%s=0x%0*X", text, i > 0 ? "," : "", item->name,
                            (int)(2 * item->size_bytes), item->value);
    }
    char *printable = arena_text(&job->arena, text);
    text_make_printable(printable);
    return printable;
}

static bool refuse_registers(struct job *job, enum option_id option, const struct timing_registers *registers)
{
    return error_set(
        &job->error,
        "--%s needs one value for each timing register of this controller; write %s with your values",
        options[option].name, registers_text(job, registers));
}

/* Two byte-wide registers are often quoted as one word, the first on top: 0x001C for BTR0 and BTR1. */
static const char *split_word(struct job *job, const char *text)
{
    const struct timing_register *items = job->registers.items;
    const bool is_word = job->registers.count == 2 && items[0].size_bytes == 1 && items[1].size_bytes == 1 &&
                         strncasecmp(text, "0x", 2) == 0 && strlen(text) == strlen("0x001C") &&
                         strspn(text + 2, "0123456789abcdefABCDEF") == strlen("001C");
    return is_word ? arena_format(&job->arena, "%.4s,0x%s", text, text + 4) : text;
}

static bool parse_registers(struct job *job, enum option_id option, struct timing_registers *registers)
{
    char *rest = arena_text(&job->arena, split_word(job, job->given[option]));
    uint32_t seen = 0;
    for (size_t position = 0; rest != NULL; position++) {
        char *text = strsep(&rest, ",");
        size_t index = position;
        if (strchr(text, '=') != NULL) {
            const char *name = strsep(&text, "=");
            for (index = 0;
                 index < registers->count && strcasecmp(name, registers->items[index].name) != 0;) {
                index++;
            }
        }
        if (index >= registers->count || (seen >> index & 1U)) {
            return refuse_registers(job, option, registers);
        }
        double value = 0;
        if (!parse(job, option, text, UNIT_NUMBER, 0,
                   UINT32_MAX >> (32 - 8 * registers->items[index].size_bytes), &value)) {
            return false;
        }
        registers->items[index].value = (uint32_t)value;
        seen |= 1U << index;
    }
    return seen == (1U << registers->count) - 1 || refuse_registers(job, option, registers);
}

/* Shows what the job's registers hold. `wanted_bitrate` is 0 if none was asked for. */
static void show(struct job *job, double wanted_bitrate)
{
    const struct controller *controller = &job->controller;
    const struct bit_timing timing = timing_registers_decode(controller, &job->registers, job->clock_hz);
    char *name = arena_text(&job->arena, controller->name);
    text_make_printable(name);
    (void)printf("controller    %s\nclock         %.9g MHz", name, job->clock_hz / 1e6);
    if (controller->clock_divider > 1) {
        (void)printf(" (its input of %.9g MHz, divided by %u)",
                     job->clock_hz * controller->clock_divider / 1e6, controller->clock_divider);
    }
    (void)printf("\nregisters     %s\nbit rate      %.6g kbit/s", registers_text(job, &job->registers),
                 timing_bitrate(&timing) / 1e3);
    if (wanted_bitrate > 0 && fabs(timing_bitrate(&timing) / wanted_bitrate - 1) >= 5e-6) {
        (void)printf(" (%+.3f %%)", 100 * (timing_bitrate(&timing) / wanted_bitrate - 1));
    }
    (void)printf("\nsample point  %.1f %%\nprescaler     %u\nquantum       %.1f ns\n",
                 100 * timing_sample_point(&timing), timing.prescaler,
                 1e9 * timing.prescaler / job->clock_hz);
    const uint32_t phase1 = timing_registers_phase1(controller, &job->registers);
    (void)printf("quanta        %u = 1 + %u + %u\nSJW           %u%s\ntolerance     %.3f %%\n",
                 timing_quanta(&timing), timing.tseg1, timing.tseg2, timing.sjw,
                 timing.sjw > timing.tseg2 || timing.sjw > phase1
                     ? " (longer than a phase segment, which CAN forbids)"
                     : "",
                 100 * timing_tolerance_given(&timing, phase1));
}

static void show_own_check(const struct job *job, const struct bit_timing *data)
{
    const struct controller *controller = &job->controller;
    const struct data_phase phase = {
        .timing = *data,
        .compensates_delay =
            timing_registers_get(controller, ROLE_DELAY_COMPENSATION, &job->data_registers) != 0,
        .offset_cycles = timing_registers_get(controller, ROLE_DELAY_OFFSET, &job->data_registers)};
    const double point = timing_own_check(&phase, job->loop_delay_ns);
    if (phase.compensates_delay) {
        (void)printf("compensation  on, with an offset of %u cycles%s\n", phase.offset_cycles,
                     data->prescaler > controller->compensated_prescaler
                         ? " (this controller does not allow it with such a prescaler)"
                         : "");
    } else {
        (void)printf("compensation  off, with a loop delay of up to %.0f ns\n", job->loop_delay_ns);
    }
    (void)printf("secondary     %.1f %%%s\n", 100 * point,
                 point < EARLIEST_OWN_CHECK || point > LATEST_OWN_CHECK
                     ? " (the transmitter may read another bit than the one that it checks)"
                     : "");
}

static void show_data_phase(struct job *job)
{
    const struct bit_timing nominal =
        timing_registers_decode(&job->controller, &job->registers, job->clock_hz);
    const struct bit_timing data =
        timing_registers_decode(&job->controller, &job->data_registers, job->clock_hz);
    (void)printf("\ndata phase\nregisters     %s\nbit rate      %.6g kbit/s\nsample point  %.1f "
                 "%%\nprescaler     %u\n",
                 registers_text(job, &job->data_registers), timing_bitrate(&data) / 1e3,
                 100 * timing_sample_point(&data), data.prescaler);
    (void)printf("quanta        %u = 1 + %u + %u\nSJW           %u\ntolerance     %.3f %%\n",
                 timing_quanta(&data), data.tseg1, data.tseg2, data.sjw,
                 100 * timing_data_tolerance(&nominal, &data));
    show_own_check(job, &data);
}

static bool take_registers(struct job *job, enum option_id option, const struct controller_limits *limits,
                           struct timing_registers *registers)
{
    if (!parse_registers(job, option, registers)) {
        return false;
    }
    const struct bit_timing timing = timing_registers_decode(&job->controller, registers, job->clock_hz);
    return timing_check(limits, &timing, &job->error);
}

static bool from_registers(struct job *job)
{
    if (!take_registers(job, OPTION_REGISTER, &job->controller.limits, &job->registers) ||
        (job->is_fd &&
         !take_registers(job, OPTION_DATA_REGISTER, &job->controller.data_limits, &job->data_registers))) {
        return false;
    }
    show(job, 0);
    return true;
}

static uint32_t widest_sjw(const struct controller_limits *limits, const struct bit_timing *timing)
{
    return (uint32_t)later_of(1, earlier_of(limits->sjw.max, earlier_of(timing->tseg2, timing->tseg1 - 1)));
}

/* The finest quanta, with delay compensation wherever the controller allows it. */
static bool choose_data_phase(struct job *job, double nominal_bitrate)
{
    const struct controller *controller = &job->controller;
    struct timing_request request = {.clock_hz = job->clock_hz, .sjw = 1, .is_for_data = true};
    struct timing_choices choices;
    if (!parse_option(job, OPTION_DATA_BITRATE, UNIT_BITRATE, nominal_bitrate, FASTEST_TESTED_DATA_BITRATE,
                      &request.bitrate) ||
        !parse_option(job, OPTION_DATA_SAMPLE_POINT, UNIT_RATIO, 0.01, 1, &request.sample_point)) {
        return false;
    }
    if (!timing_search(&controller->data_limits, &request, &choices, &job->error)) {
        return error_set(&job->error, "in the data phase, %s", job->error.text);
    }
    struct bit_timing *timing = &choices.items[0];
    timing->sjw = widest_sjw(&controller->data_limits, timing);
    timing_registers_encode(controller, timing, &job->data_registers);
    if (timing->prescaler <= controller->compensated_prescaler) {
        timing_registers_put(controller, ROLE_DELAY_COMPENSATION, 1, &job->data_registers);
        timing_registers_put(controller, ROLE_DELAY_OFFSET, timing_usual_offset(timing),
                             &job->data_registers);
    }
    return true;
}

static bool from_bitrate(struct job *job)
{
    struct timing_request request = {.clock_hz = job->clock_hz,
                                     .sample_point = job->is_fd ? USUAL_FD_SAMPLE_POINT : 0};
    double sjw = 1;
    double quanta = 0;
    if (!parse_option(job, OPTION_BITRATE, UNIT_BITRATE, 1e3, 1e6, &request.bitrate) ||
        !parse_option(job, OPTION_SAMPLE_POINT, UNIT_RATIO, 0.01, 1, &request.sample_point) ||
        !parse_option(job, OPTION_SJW, UNIT_NUMBER, 1, UINT16_MAX, &sjw) ||
        !parse_option(job, OPTION_QUANTA, UNIT_NUMBER, 1, UINT16_MAX, &quanta)) {
        return false;
    }
    request.sjw = (uint32_t)sjw;
    request.quanta = (uint32_t)quanta;
    struct timing_choices choices;
    if (!timing_search(&job->controller.limits, &request, &choices, &job->error) ||
        (job->is_fd && !choose_data_phase(job, request.bitrate))) {
        return false;
    }
    if (job->is_fd) {
        choices.count = 1; /* coarser quanta than the data phase's cost tolerance at the switch */
        choices.items[0].sjw =
            job->given[OPTION_SJW] != NULL ? request.sjw : widest_sjw(&job->controller.limits, choices.items);
    }
    for (size_t i = 0; i < choices.count; i++) {
        const struct bit_timing *timing = &choices.items[i];
        timing_registers_encode(&job->controller, timing, &job->registers);
        if (i == 0) {
            show(job, request.bitrate);
        } else {
            const uint32_t phase1 = timing_registers_phase1(&job->controller, &job->registers);
            (void)printf("%-14s%s: %u quanta, tolerance %.3f %%\n", i == 1 ? "or" : "",
                         registers_text(job, &job->registers), timing_quanta(timing),
                         100 * timing_tolerance_given(timing, phase1));
        }
    }
    return true;
}

static bool work(struct job *job)
{
    const char *const *given = job->given;
    const bool by_register = given[OPTION_REGISTER] != NULL;
    if (given[OPTION_CONTROLLER] == NULL || given[OPTION_CLOCK] == NULL ||
        (!by_register && given[OPTION_BITRATE] == NULL)) {
        return error_set(&job->error,
                         "give --controller, --clock, and --bitrate or --register, as in: canrig "
                         "timing --controller ecan --clock 75MHz --bitrate 500k");
    }
    for (enum option_id option = OPTION_BITRATE; by_register && option < OPTION_REGISTER; option++) {
        if (given[option] != NULL) {
            return error_set(&job->error, "--register decides the whole timing; leave it or --%s out",
                             options[option].name);
        }
    }
    const enum option_id data_option = by_register ? OPTION_DATA_REGISTER : OPTION_DATA_BITRATE;
    job->is_fd = given[data_option] != NULL;
    job->loop_delay_ns = LONGEST_LOOP_DELAY_NS;
    if (!by_register && given[OPTION_DATA_REGISTER] != NULL) {
        return error_set(&job->error,
                         "--data-register goes with --register; give that in place of --bitrate");
    }
    if (!job->is_fd && (given[OPTION_DATA_SAMPLE_POINT] != NULL || given[OPTION_LOOP_DELAY] != NULL)) {
        return error_set(&job->error, "--data-sample-point and --loop-delay are for CAN FD; add --%s",
                         options[data_option].name);
    }
    const bool worked = parse_option(job, OPTION_CLOCK, UNIT_FREQUENCY, 1e3, 1e9, &job->clock_hz) &&
                        parse_option(job, OPTION_LOOP_DELAY, UNIT_TIME, 1, 2000, &job->loop_delay_ns) &&
                        load_controller(job) && (by_register ? from_registers(job) : from_bitrate(job));
    if (worked && job->is_fd) {
        show_data_phase(job);
    }
    return worked;
}

static enum exit_status run(struct job *job, int argc, char **argv)
{
    for (int code = 0; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == 'h') {
            (void)fputs(usage, stdout);
            return EXIT_PASSED;
        }
        if (code >= OPTION_COUNT) {
            return refuse_option(code, argv, options);
        }
        const bool adds =
            (code == OPTION_REGISTER || code == OPTION_DATA_REGISTER) && job->given[code] != NULL;
        job->given[code] = adds ? arena_format(&job->arena, "%s,%s", job->given[code], optarg) : optarg;
    }
    if (optind < argc) {
        return refuse("canrig timing: \"%s\" belongs to no option; see \"canrig timing --help\"",
                      argv[optind]);
    }
    return work(job) ? EXIT_PASSED : refuse("canrig timing: %s", job->error.text);
}

enum exit_status command_timing(int argc, char **argv)
{
    struct job job = {.arena = {NULL}};
    const enum exit_status status = run(&job, argc, argv);
    arena_release(&job.arena);
    return status;
}
