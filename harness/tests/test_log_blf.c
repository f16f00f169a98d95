/* Vector's BLF: each kind of object, however the containers cut and pack them. */
#include <string.h>
#include <zlib.h>

#include "logs.h"

enum {
    TEN_MICROSECONDS = 1,
    NANOSECONDS = 2,
    FILE_HEADER_SIZE = 144
};

struct object {
    uint32_t type;
    const char *body, *row; /* NULL if it gives none */
};

#define FD_64_START(channel_dlc_length, id, flags, direction_and_offset)                                     \
    channel_dlc_length "00" id "00000000" flags                                                              \
                       "00000000 00000000 00000000 00000000 0000" direction_and_offset "00000000"

static const struct object objects[] = {
    {1, "0100 00 02 81010000 0AFF000000000000", "can0 181#0AFF"},
    {86, "0200 01 01 00F1FE98 0700000000000000 00000000 00 00 0000", "can1 18FEF100#07 T"},
    {1, "0100 02 01 81010000 0100000000000000", NULL}, /* only a request to send */
    {1, "0100 80 03 81010080 0000000000000000", "can0 00000181#R3"},
    {1, "0100 00 0C 82010000 1122334455667788", "can0 182#1122334455667788_C"},
    {65, "0102030405", NULL}, /* a text, which needs padding */
    {100, "0100 01 09 00030000 00000000 00 03 0C 0000000000 000102030405060708090A0B",
     "can0 300##1000102030405060708090A0B T"},
    {100, "0100 00 01 01030000 00000000 00 00 01 0000000000 55", "can0 301#55"},
    {101, FD_64_START("03 09 0C", "02030000", "00500000", "01 00") "000102030405060708090A0B",
     "can2 302##2000102030405060708090A0B T"},
    {101, FD_64_START("01 02 02", "03030000", "00000000", "00 4A") "AABB 1122334455667788", "can0 303#AABB"},
    {101, FD_64_START("01 04 00", "04030000", "10000000", "00 00"), "can0 304#R4"},
    {101, FD_64_START("01 00 00", "05030000", "00100000", "02 00"), NULL},
    {2, "0100 0000", "can0 20000080#0000000000000000"},
    {73, "0100 0000 01000000 A2 00 00 00 10000000 00000000 0000 0000", "can0 20000088#0000040200000000"},
    {73, "0100 0000 0E000000 C1 00 00 00 10000000 00000000 0000 0000", "can0 20000088#0000820000000000"},
    {73, "0100 0000 00000000 00 00 08 00 00000000 04020000 0000 0000 0020000000008800",
     "can0 20000204#0020000000008800"},
    {104, "02 00 00 C7 FEFF CA31", "can1 200000A0#0000000000000000"},
    {3, "0100 0000", "can0 20000008#0000200000000000"},
    {31, "0100 60 00 99000000", "can0 20000204#0008000000006000"},
    {31, "0100 00 82 67000000", "can0 20000204#0010000000000082"},
    {74, "0100 F8 00 66000000 00000000 00000000", "can0 20000240#000000000000F800"},
    {31, "0100 00 00 68000000", "can0 20000204#0040000000000000"},
    {31, "0100 00 00 65000000", "can0 20000204#0001000000000000"},
    {91, "01000000 0200 0000", "can1 20000004#0001000000000000"},
    {91, "05000000 0200 0000", NULL}, /* of LIN */
};

static void add_object(struct bytes *stream, const struct object *object, uint32_t unit, uint64_t time,
                       uint32_t version)
{
    struct bytes body = {0};
    bytes_add_hex(&body, object->body);
    const size_t header_size = version == 1 ? 32 : 40;
    bytes_add(stream, "LOBJ", 4);
    bytes_add_little(stream, header_size, 2);
    bytes_add_little(stream, version, 2);
    bytes_add_little(stream, header_size + body.size, 4);
    bytes_add_little(stream, object->type, 4);
    bytes_add_little(stream, unit, 8);
    bytes_add_little(stream, time, 8);
    bytes_add_little(stream, 0, header_size - 32);
    bytes_add(stream, body.data, body.size);
    bytes_add_little(stream, 0, body.size % 4);
}

/* It starts at 1700000000.25. */
static struct bytes file_header(void)
{
    struct bytes file = {0};
    bytes_add_hex(&file, "4C4F4747 90000000");
    bytes_add_little(&file, 0, 32);
    bytes_add_hex(&file, "E707 0B00 0200 0E00 1600 0D00 1400 FA00");
    bytes_add_little(&file, 0, FILE_HEADER_SIZE - file.size);
    return file;
}

static void add_container(struct bytes *file, const char *data, size_t size, bool is_packed)
{
    uLongf stored_size = size;
    if (is_packed) {
        stored_size = compressBound(size);
        Bytef *packed = arena_array(&test_arena, stored_size, 1);
        assert_int_equal(compress(packed, &stored_size, (const Bytef *)data, size), Z_OK);
        data = (const char *)packed;
    }
    bytes_add_hex(file, "4C4F424A 1000 0100");
    bytes_add_little(file, 32 + stored_size, 4);
    bytes_add_little(file, 10, 4);
    bytes_add_little(file, is_packed ? 2 : 0, 8);
    bytes_add_little(file, size, 8);
    bytes_add(file, data, stored_size);
    bytes_add_little(file, 0, stored_size % 4);
}

static struct bytes file_of(struct bytes stream, size_t container_size, bool is_packed)
{
    struct bytes file = file_header();
    for (size_t at = 0; at < stream.size; at += container_size) {
        const size_t left = stream.size - at;
        add_container(&file, stream.data + at, left < container_size ? left : container_size, is_packed);
    }
    return file;
}

/* One a millisecond, in both units and both versions of the header. */
static struct bytes all_objects(const char **rows)
{
    struct bytes stream = {0};
    *rows = "";
    for (size_t i = 0; i < COUNT_OF(objects); i++) {
        const bool is_fine = i % 2 == 0;
        add_object(&stream, &objects[i], is_fine ? NANOSECONDS : TEN_MICROSECONDS,
                   i * (is_fine ? 1000000 : 100), i % 3 == 1 ? 2 : 1);
        if (objects[i].row != NULL) {
            *rows = arena_format(&test_arena, "%s(1700000000.%03zu000) %s\n", *rows, 250 + i, objects[i].row);
        }
    }
    return stream;
}

static struct read_log read_bytes(struct bytes file)
{
    return read_log_bytes(file.data, file.size);
}

static void objects_give_their_rows_in_containers_of_any_size(void **state)
{
    (void)state;
    static const size_t sizes[] = {1, 3, 17, 50, 131072};
    const char *rows = NULL;
    const struct bytes stream = all_objects(&rows);
    for (size_t i = 0; i < 2 * COUNT_OF(sizes); i++) {
        const struct read_log read = read_bytes(file_of(stream, sizes[i / 2], i % 2 == 1));
        assert_string_equal(read.problems, "");
        assert_string_equal(read.warnings, "");
        assert_string_equal(read.text, rows);
    }
    struct bytes bare = file_header();
    bytes_add(&bare, stream.data, stream.size);
    bytes_add_little(&bare, 0, 100);
    assert_string_equal(read_bytes(bare).text, rows);
    assert_string_equal(read_bytes(bare).problems, "");
}

static void a_cut_file_gives_its_whole_rows_and_says_so(void **state)
{
    (void)state;
    const char *rows = NULL;
    for (size_t is_packed = 0; is_packed < 2; is_packed++) {
        struct bytes file = file_of(all_objects(&rows), 480, is_packed == 1);
        file.data[16] = (char)file.size;
        file.data[17] = (char)(file.size >> 8);
        for (size_t size = FILE_HEADER_SIZE; size + 4 < file.size; size++) {
            const struct read_log read = read_log_bytes(file.data, size);
            assert_memory_equal(read.text, rows, strlen(read.text));
            assert_true(read.facts.is_cut_off && !read.has_failed);
            assert_int_equal(read.facts.problems, 1);
        }
        assert_contains(read_log_bytes(file.data, 100).problems, "the header of this BLF file");
    }
}

static void damage_fails_with_its_place(void **state)
{
    (void)state;
    static const struct {
        bool is_packed;
        size_t at;
        const char *message;
    } cases[] = {
        {true, FILE_HEADER_SIZE + 60, "damaged"},
        {true, FILE_HEADER_SIZE + 1, "the container at byte 144 is damaged"},
        {true, FILE_HEADER_SIZE + 16, "unknown method"},
        {false, FILE_HEADER_SIZE + 32 + 48, "the data after object 1 is damaged"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *rows = NULL;
        const struct bytes file = file_of(all_objects(&rows), 131072, cases[i].is_packed);
        file.data[cases[i].at] ^= 0x55;
        const struct read_log read = read_bytes(file);
        assert_true(read.has_failed);
        assert_contains(read.problems, cases[i].message);
    }
}

static void odd_objects_are_reported(void **state)
{
    (void)state;
    static const struct {
        struct object object;
        uint32_t unit;
        const char *problem, *warning;
    } cases[] = {
        {{1, "0100 00 10 81010000 0000000000000000", NULL}, 2, "log: object 1 is left out: its DLC", ""},
        {{1, "0100 00 00 81010040 0000000000000000", NULL}, 2, "over 29 bits", ""},
        {{1, "0100 00 00 81010000 0000000000000000", NULL}, 0, "no known unit", ""},
        {{101, "01 00 00 00", NULL}, 2, "too short", ""},
        {{101, FD_64_START("01 09 0C", "02030000", "00100000", "00 00") "01020304", NULL},
         2,
         "",
         "with zeros"},
        {{31, "0100 00 00 07000000", NULL}, 2, "", "unknown meaning"},
        {{125, "00000000", NULL}, 2, "", "lost data"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct bytes stream = {0};
        add_object(&stream, &cases[i].object, cases[i].unit, 0, 1);
        add_object(&stream, &objects[0], NANOSECONDS, 0, 1);
        const struct read_log read = read_bytes(file_of(stream, 1000, true));
        assert_contains(read.problems, cases[i].problem);
        assert_contains(read.warnings, cases[i].warning);
        assert_int_equal(read.facts.problems, cases[i].problem[0] != '\0');
        assert_contains(read.text, objects[0].row);
    }
}

static void a_bomb_is_refused_and_a_dull_bus_is_not(void **state)
{
    (void)state;
    enum {
        ZEROS = 64 << 20,
        FRAMES = 300000
    };
    struct bytes bomb = file_header();
    add_container(&bomb, memset(arena_array(&test_arena, ZEROS, 1), 0, ZEROS), ZEROS, true);
    assert_contains(read_bytes(bomb).problems, "over 8 MiB at more than 500 times its size");

    struct bytes one = {0};
    struct bytes stream = {0};
    add_object(&one, &objects[0], TEN_MICROSECONDS, 0, 1);
    for (uint64_t i = 0; i < FRAMES; i++) {
        bytes_add(&stream, one.data, 24);
        bytes_add_little(&stream, i * 1024, 8);
        bytes_add(&stream, one.data + 32, one.size - 32);
    }
    const struct read_log read = read_bytes(file_of(stream, 131072, true));
    assert_string_equal(read.problems, "");
    assert_int_equal(read.count, FRAMES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(objects_give_their_rows_in_containers_of_any_size),
        cmocka_unit_test(a_cut_file_gives_its_whole_rows_and_says_so),
        cmocka_unit_test(damage_fails_with_its_place),
        cmocka_unit_test(odd_objects_are_reported),
        cmocka_unit_test(a_bomb_is_refused_and_a_dull_bus_is_not),
    };
    return cmocka_run_group_tests(tests, logs_start, support_stop);
}
