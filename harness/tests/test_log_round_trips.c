/* Seeded rows, printed in each format, come back unchanged however the file was saved or cut. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "log/row.h"
#include "logs.h"

/* What a format can hold, beyond classic data frames. */
enum {
    HOLDS_REMOTE = 1 << 0,
    HOLDS_FD = 1 << 1,
    HOLDS_ERRORS = 1 << 2,
    HOLDS_LONG_DLC = 1 << 3,
    HOLDS_ALL = 15
};

static uint32_t below(uint64_t *seed, uint32_t limit)
{
    return (uint32_t)(random_next(seed) % limit);
}

static struct log_row random_row(uint64_t *seed, uint32_t holds, int64_t time_ns)
{
    struct log_row row = {.time_ns = time_ns, .flags = below(seed, 4) == 0 ? LOG_SENT : 0};
    const bool is_extended = below(seed, 2) == 0;
    const uint32_t kind = holds & 1U << below(seed, 6);
    row_set_bus(&row, below(seed, 12));
    assert_true(row_set_id(&row, below(seed, 1U << (1 + below(seed, is_extended ? 29 : 11))), is_extended));
    row.frame.id |= kind == HOLDS_REMOTE ? FRAME_REMOTE : 0;
    row.frame.flags |= (uint8_t)(kind == HOLDS_FD ? FRAME_FD | below(seed, 4) << 1 : 0);
    assert_true(row_set_dlc(&row, below(seed, kind & (HOLDS_FD | HOLDS_LONG_DLC) ? 16 : 9)));
    if (kind == HOLDS_ERRORS) {
        row.flags = 0;
        row.frame.flags = 0;
        row_add_error(&row, below(seed, 0x400));
    }
    for (size_t i = 0; i < frame_bytes(&row.frame); i++) {
        row.frame.data[i] = (uint8_t)below(seed, 256);
    }
    return row;
}

static void print_data(FILE *out, const struct log_row *row, const char *format)
{
    for (size_t i = 0; i < frame_bytes(&row->frame); i++) {
        (void)fprintf(out, format, row->frame.data[i]);
    }
    (void)fputc('\n', out);
}

static int bus_of(const struct log_row *row)
{
    return (int)strtol(row->channel + strlen("can"), NULL, 10);
}

static const char *direction_of(const struct log_row *row)
{
    return row->flags & LOG_SENT ? "Tx" : "Rx";
}

static void print_screen(FILE *out, const struct log_row *row, int64_t gap_ns)
{
    (void)gap_ns;
    (void)fprintf(out, " (%017.6f)  %s  %s %c %c  %0*X  [%0*d] %s", (double)row->time_ns / 1e9, row->channel,
                  direction_of(row), row->frame.flags & FRAME_FAST_DATA ? 'B' : '-',
                  row->frame.flags & FRAME_PASSIVE_SENDER ? 'E' : '-',
                  row->frame.id & (FRAME_EXTENDED | FRAME_ERROR) ? 8 : 3,
                  row->frame.id & (FRAME_EXTENDED_MASK | FRAME_ERROR), row->frame.flags & FRAME_FD ? 2 : 1,
                  row->frame.id & FRAME_REMOTE ? row->frame.dlc : frame_bytes(&row->frame),
                  row->frame.id & FRAME_REMOTE ? " remote request" : "");
    print_data(out, row, " %02X");
}

static void print_relative_asc(FILE *out, const struct log_row *row, int64_t gap_ns)
{
    (void)fprintf(out, "%11.6f %d  %u%s  %s %c %d", (double)gap_ns / 1e9, bus_of(row) + 1,
                  row->frame.id & FRAME_EXTENDED_MASK, row->frame.id & FRAME_EXTENDED ? "x" : "",
                  direction_of(row), row->frame.id & FRAME_REMOTE ? 'r' : 'd', row->frame.dlc);
    print_data(out, row, " %d");
}

static void print_first_trc(FILE *out, const struct log_row *row, int64_t gap_ns)
{
    (void)gap_ns;
    (void)fprintf(out, "  1) %13.3f %d %s %0*X %d %s", (double)row->time_ns / 1e6, bus_of(row) + 1,
                  direction_of(row), row->frame.id & FRAME_EXTENDED ? 8 : 4,
                  row->frame.id & FRAME_EXTENDED_MASK, row->frame.dlc,
                  row->frame.id & FRAME_REMOTE ? "RTR" : "");
    print_data(out, row, " %02X");
}

static void print_second_trc(FILE *out, const struct log_row *row, int64_t gap_ns)
{
    static const char *const types[] = {"DT", "FD", "", "FB", "", "FE", "", "BI"};
    (void)gap_ns;
    (void)fprintf(out, "  1 %13.3f %s %d %0*X %s - %d ", (double)row->time_ns / 1e6,
                  row->frame.id & FRAME_REMOTE ? "RR" : types[row->frame.flags], bus_of(row) + 1,
                  row->frame.id & FRAME_EXTENDED ? 8 : 4, row->frame.id & FRAME_EXTENDED_MASK,
                  direction_of(row), row->frame.dlc);
    print_data(out, row, " %02X");
}

static void print_csv(FILE *out, const struct log_row *row, int64_t gap_ns)
{
    (void)gap_ns;
    (void)fprintf(out, "%" PRId64 ",%08X,%s,%s,%d,%d,", row->time_ns / MICROSECOND_NS,
                  row->frame.id & FRAME_EXTENDED_MASK, row->frame.id & FRAME_EXTENDED ? "true" : "false",
                  direction_of(row), bus_of(row), frame_bytes(&row->frame));
    print_data(out, row, "%02X,");
}

/* Without `print`, `header` is the extension for canrig's own writer. */
static const struct form {
    const char *header;
    void (*print)(FILE *out, const struct log_row *row, int64_t gap_ns);
    uint32_t holds;
} forms[] = {
    {"log", NULL, HOLDS_ALL},
    {"asc", NULL, HOLDS_ALL},
    {"", print_screen, HOLDS_REMOTE | HOLDS_FD | HOLDS_ERRORS},
    {"base dec timestamps relative\n", print_relative_asc, HOLDS_REMOTE | HOLDS_LONG_DLC},
    {";$FILEVERSION=1.2\n", print_first_trc, HOLDS_REMOTE},
    {";$FILEVERSION=2.1\n;$COLUMNS=N,O,T,B,I,d,R,L,D\n", print_second_trc,
     HOLDS_REMOTE | HOLDS_FD | HOLDS_LONG_DLC},
    {"Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n", print_csv, 0},
};

struct recording {
    struct log_row *rows;
    size_t count;
    char *file;
};

static struct recording record(const struct form *form, uint64_t seed, size_t count)
{
    struct recording made = {arena_array(&test_arena, count, sizeof *made.rows), count, NULL};
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    int64_t time_ns = form->print == NULL ? 1700000000 * SECOND_NS : 0;
    (void)fputs(form->header, out);
    for (size_t i = 0; i < count; i++) {
        const int64_t gap_ns = below(&seed, 300000) * MICROSECOND_NS;
        time_ns += gap_ns;
        made.rows[i] = random_row(&seed, form->holds, time_ns);
        if (form->print != NULL) {
            form->print(out, &made.rows[i], gap_ns);
        }
    }
    assert_int_equal(fclose(out), 0);
    made.file =
        arena_text(&test_arena, form->print != NULL ? text : write_log_text(made.rows, count, form->header));
    free(text);
    return made;
}

static void assert_same_frame(const struct log_row *found, const struct log_row *wanted)
{
    assert_int_equal(found->time_ns, wanted->time_ns);
    assert_int_equal(found->frame.id, wanted->frame.id);
    assert_int_equal(found->frame.dlc, wanted->frame.dlc);
    assert_int_equal(frame_bytes(&found->frame), frame_bytes(&wanted->frame));
    assert_int_equal(found->frame.flags, wanted->frame.flags);
    assert_int_equal(found->flags & ~LOG_SENT, wanted->flags & ~LOG_SENT);
    assert_int_equal(strcasecmp(found->channel, wanted->channel), 0);
    assert_memory_equal(found->frame.data, wanted->frame.data, frame_bytes(&wanted->frame));
}

static void assert_reads_as(const char *bytes, size_t size, const struct recording *made)
{
    const struct read_log read = read_log_bytes(bytes, size);
    assert_string_equal(read.problems, "");
    assert_int_equal(read.count, made->count);
    for (size_t i = 0; i < made->count; i++) {
        assert_same_frame(&read.rows[i], &made->rows[i]);
        assert_int_equal(read.rows[i].flags, made->rows[i].flags);
    }
}

static const struct saving {
    const char *mark, *line_end;
    int (*change_case)(int letter);
    size_t width, low_byte;
} savings[] = {
    {"", "\n", NULL, 1, 0},
    {"\xEF\xBB\xBF", "\r\n", toupper, 1, 0},
    {"", "\r", tolower, 1, 0},
    {"", " \t\r\r\n", NULL, 1, 0},
    {"# a title\n\n", "\n\n  # note\n// note\n; note\n", NULL, 1, 0},
    {"\xFF\xFE", "\r\n", NULL, 2, 0},
    {"\xFE\xFF", "\n", NULL, 2, 1},
    {"", "\r\n", NULL, 2, 0},
};

static void assert_survives(const struct saving *saving, const struct recording *made)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&bytes, &size);
    (void)fputs(saving->mark, out);
    for (const char *at = made->file; *at != '\0'; at++) {
        const char letter[] = {(char)(saving->change_case != NULL ? saving->change_case(*at) : *at), '\0'};
        for (const char *next = *at == '\n' ? saving->line_end : letter; *next != '\0'; next++) {
            char unit[2] = {0};
            unit[saving->low_byte] = *next;
            (void)fwrite(unit, 1, saving->width, out);
        }
    }
    assert_int_equal(fclose(out), 0);
    assert_reads_as(bytes, size, made);
    free(bytes);
}

/* Each file is longer than the reader's buffer. */
static void rows_come_back_however_the_file_was_saved(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const struct recording made = record(&forms[i], i, 4000);
        for (size_t k = 0; k < COUNT_OF(savings); k++) {
            assert_survives(&savings[k], &made);
        }
    }
}

static void a_cut_never_gives_a_wrong_frame(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        /* Without its ending, the first raw DLC of a candump log cannot be told from 8. */
        struct form form = forms[i];
        form.holds &= i == 0 ? ~(uint32_t)HOLDS_LONG_DLC : HOLDS_ALL;
        const struct recording made = record(&form, 100 + i, 24);
        const struct read_log whole = read_log_text(made.file);
        uint64_t line = 1;
        size_t before = 0;
        for (size_t size = 1; made.file[size] != '\0'; size++) {
            line += made.file[size - 1] == '\n';
            before += before < whole.count && whole.rows[before].line < line;
            if (before == 0) {
                continue;
            }
            const struct read_log read = read_log_bytes(made.file, size);
            assert_in_range(read.count, before, before + 1);
            assert_same_frame(&read.rows[read.count - 1], &made.rows[read.count - 1]);
            assert_int_equal(read.facts.problems, read.facts.is_cut_off);
            if (read.count == before && before < whole.count && whole.rows[before].line == line &&
                !isspace(made.file[size - 1])) {
                assert_contains(read.problems,
                                arena_format(&test_arena, "log:%" PRIu64 ": the last line", line));
            }
        }
    }
}

static const char *shell_text(const char *command)
{
    const struct outcome outcome = shell("cd $T && %s 2>/dev/null", command);
    assert_int_equal(outcome.status, 0);
    return outcome.output;
}

static void assert_agrees(const char *command, struct recording made, bool keeps_times)
{
    const struct read_log read = read_log_text(shell_text(command));
    assert_string_equal(read.problems, "");
    assert_int_equal(read.count, made.count);
    const int64_t shift_ns = keeps_times ? 0 : read.rows[0].time_ns - made.rows[0].time_ns;
    for (size_t i = 0; i < made.count; i++) {
        read.rows[i].time_ns -= shift_ns;
        if (keeps_times) {
            read.rows[i].frame.flags |= made.rows[i].frame.flags & (FRAME_FAST_DATA | FRAME_PASSIVE_SENDER);
        }
        assert_same_frame(&read.rows[i], &made.rows[i]);
    }
}

/* log2long keeps the times, but shows neither BRS nor ESI. The other two start the clock anew. */
static void can_utils_agree(void **state)
{
    (void)state;
    const struct recording made = record(&(struct form){"log", NULL, HOLDS_REMOTE | HOLDS_FD}, 7, 1000);
    scratch_write("ours.log", made.file);
    scratch_write("ours.asc", write_log_text(made.rows, made.count, "asc"));
    assert_agrees("log2long <ours.log", made, true);
    assert_agrees("log2asc -I ours.log $(seq -f can%g 0 11)", made, false);
    assert_agrees("log2asc -f -I ours.log $(seq -f can%g 0 11)", made, false);
    assert_agrees("asc2log -I ours.asc", made, false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_come_back_however_the_file_was_saved),
        cmocka_unit_test(a_cut_never_gives_a_wrong_frame),
        cmocka_unit_test(can_utils_agree),
    };
    return cmocka_run_group_tests(tests, logs_start, support_stop);
}
