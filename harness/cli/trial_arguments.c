#include "cli/trial_arguments.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"

enum {
    USUAL_REPEATS = 5
};

static bool parse_duration(const char *command, const char *text, int64_t *duration_ns)
{
    struct error remedy = {"give a time from 1ms to a month, such as 10min"};
    double value = 0;
    if (!unit_parse(text, UNIT_TIME, &value, &remedy) || value < 1e6 || value > 31 * 86400e9) {
        (void)refuse("canrig %s: --for got \"%s\"; %s", command, text, remedy.text);
        return false;
    }
    *duration_ns = (int64_t)value;
    return true;
}

bool trial_options_parse(int argc, char **argv, const struct option *options, struct trial_options *chosen)
{
    *chosen = (struct trial_options){
        .seed = 1, .repeats = USUAL_REPEATS, .schedules = UINT32_MAX, .findings = UINT32_MAX};
    const char **const texts[] = {['r'] = &chosen->rig,  ['t'] = &chosen->target, ['i'] = &chosen->image,
                                  ['g'] = &chosen->good, ['o'] = &chosen->out,    ['O'] = &chosen->only};
    uint32_t *const numbers[COUNT_OF(texts)] = {['s'] = &chosen->seed,
                                                ['n'] = &chosen->repeats,
                                                ['S'] = &chosen->schedules,
                                                ['F'] = &chosen->findings};
    bool valid = true;
    for (int code = 0, index = 0; valid && (code = getopt_long(argc, argv, ":h", options, &index)) != -1;) {
        if (texts[code] != NULL) {
            *texts[code] = optarg;
        } else if (numbers[code] != NULL) {
            valid = parse_whole_number(argv[0], options[index].name, optarg, code != 's', numbers[code]);
        } else if (code == 'f') {
            valid = parse_duration(argv[0], optarg, &chosen->duration_ns);
        } else if (code == 'h') {
            chosen->help = true;
        } else {
            (void)refuse_option(code, argv, options);
            valid = false;
        }
    }
    return valid;
}

static const struct target *load_target(struct reader *reader, const struct trial_options *options,
                                        const struct rig_file *rig, const char *image,
                                        struct file_set *inputs)
{
    struct target *target = arena_array(reader->arena, 1, sizeof *target);
    if (!reader->failed) {
        const struct node *root = named_load(reader->arena, NAMED_TARGET, options->target, reader->error);
        target_read(reader, root, image, target);
        file_set_add_document(inputs, root);
        file_set_add(inputs, image);
    }
    reader->failed = reader->failed || !check_can_flash(rig, options->rig, target, image, reader->error);
    return target;
}

bool trial_files_load(struct reader *reader, const struct trial_options *options, struct trials *trials,
                      struct shrink_request *request)
{
    struct rig_file *rig = arena_array(reader->arena, 1, sizeof *rig);
    const struct node *rig_root = named_load(reader->arena, NAMED_RIG, options->rig, reader->error);
    rig_file_read(reader, rig_root, rig);
    *trials = (struct trials){.file = rig, .seed = options->seed};
    *request = (struct shrink_request){
        .inputs = {.arena = reader->arena},
        .repeats = options->repeats,
        .deadline_ns = options->duration_ns > 0 ? wall_now_ns() + options->duration_ns : INT64_MAX};
    file_set_add_document(&request->inputs, rig_root);
    request->target = load_target(reader, options, rig, options->image, &request->inputs);
    request->good =
        options->good != NULL ? load_target(reader, options, rig, options->good, &request->inputs) : NULL;
    if (!reader->failed && options->good != NULL && request->target->image.path == NULL) {
        return error_set(reader->error,
                         "%s names no image, so --good would replace the firmware under test for good; "
                         "give that with --image",
                         options->target);
    }
    return !reader->failed;
}

void print_line(const char *format, ...)
{
    char line[2 * sizeof(struct error)];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    text_make_printable(line);
    (void)puts(line);
    (void)fflush(stdout);
}

void print_shrunk(const char *path, const struct shrink_result *result)
{
    print_line("Wrote %s: from %zu steps and %zu frames to %zu and %zu.", path, result->steps_before,
               result->frames_before, result->steps, result->frames);
    if (result->remark.text[0] != '\0') {
        print_line("%s", result->remark.text);
    }
    if (result->ran_out_of_time) {
        print_line("The time ran out, so it may not be the smallest.");
    }
}
