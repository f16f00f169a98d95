#include "log/foreign.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "log/bytes.h"

#define EXPORT_MDF                                                                                           \
    "export its CAN frames as ASC or BLF with CANoe, CANalyzer or CANape, with mdf2asc for a CANedge, or "   \
    "with python-can's can_logconvert"
#define EXPORT_KVASER                                                                                        \
    "convert it to Vector ASC or BLF with Kvaser's Memorator Config Tool or Kvaser Converter"
#define EXPORT_SAVVYCAN "load it in SavvyCAN, and save it as GVRET CSV"
#define EXPORT_ANY "export the frames as ASC, BLF or candump with the program that wrote it"
#define EXPORT_SALEAE "export the RX signal as VCD"
#define SAVE_AS_CSV "save the sheet as CSV, or better use the logger's own file"
#define SAVE_AS_TEXT "save the rows as plain text, or better use the logger's own file"

#define SIGNATURE(offset, bytes) offset, sizeof(bytes) - 1, bytes

static const struct {
    size_t offset, size;
    const char *bytes;
    struct foreign_format format;
} signatures[] = {
    {SIGNATURE(0, "MDF     4"), {"an MF4 (ASAM MDF 4) file", EXPORT_MDF}},
    {SIGNATURE(0, "UnFinMF "), {"an unfinalised MF4 (ASAM MDF 4) file", EXPORT_MDF}},
    {SIGNATURE(0, "MDF     "), {"an MDF file of version 3 or older", EXPORT_MDF}},
    {SIGNATURE(0, ";$FILEVERSION=3"),
     {"a PEAK TRC file of version 3", "convert it to TRC 2.1 or ASC with PEAK-Converter"}},
    {SIGNATURE(0, "icsbin"), {"a Vehicle Spy VSB file", "export it as ASC or BLF with Vehicle Spy"}},
    {SIGNATURE(0, "TDSm"), {"an NI TDMS file", EXPORT_ANY}},
    {SIGNATURE(0, "MATLAB "), {"a MATLAB file", "write the frames as BLF with blfwrite"}},
    {SIGNATURE(0, "SQLite format 3"),
     {"an SQLite database", "if python-can wrote it, convert it to .log with can_logconvert"}},
    {SIGNATURE(0, "PAR1"), {"a Parquet file", EXPORT_ANY}},
    {SIGNATURE(0, "#ROSBAG"),
     {"a ROS bag", "play it onto a vcan interface, and record that with candump -l"}},
    {SIGNATURE(0, "\x89MCAP"), {"an MCAP file", EXPORT_ANY}},
    {SIGNATURE(0, "<SALEAE>"), {"a Saleae binary export", EXPORT_SALEAE}},
    {SIGNATURE(0, "\x1F\x8B"), {"a gzip file within a gzip file", "unpack it once with gunzip"}},
    {SIGNATURE(0, "\xFD\x37zXZ\0"), {"an xz file", "unpack it with unxz"}},
    {SIGNATURE(0, "\x28\xB5\x2F\xFD"), {"a zstd file", "unpack it with unzstd"}},
    {SIGNATURE(0, "\x04\x22\x4D\x18"), {"an LZ4 file", "unpack it with unlz4"}},
    {SIGNATURE(4, "1AY&SY"), {"a bzip2 file", "unpack it with bunzip2"}},
    {SIGNATURE(0, "7z\xBC\xAF\x27\x1C"), {"a 7z archive", "unpack it with \"7z x\", and name the log in it"}},
    {SIGNATURE(0, "Rar!\x1A\x07"), {"a RAR archive", "unpack it with \"unrar x\", and name the log in it"}},
    {SIGNATURE(0, "\xD0\xCF\x11\xE0"), {"an old Excel or Word file, or an Outlook mail", SAVE_AS_TEXT}},
    {SIGNATURE(0, "{\\rtf"), {"an RTF document", SAVE_AS_TEXT}},
    {SIGNATURE(0, "%PDF-"), {"a PDF document", SAVE_AS_TEXT}},
    {SIGNATURE(0, "\x89PNG"), {"a PNG picture", SAVE_AS_TEXT}},
    {SIGNATURE(0, "\xFF\xD8\xFF"), {"a JPEG picture", SAVE_AS_TEXT}},
    {SIGNATURE(0, "version https://git-lfs"), {"a Git LFS pointer", "fetch the log with \"git lfs pull\""}},
};

struct hint {
    const char *text;
    struct foreign_format format;
};

static const struct hint zip_members[] = {
    {"xl/w", {"an Excel workbook (xlsx)", SAVE_AS_CSV}},
    {"opendocument.spreadsheet", {"an OpenDocument sheet (ods)", SAVE_AS_CSV}},
    {"word/", {"a Word document (docx)", SAVE_AS_TEXT}},
    {"digital-0.bin", {"a Saleae Logic 2 capture", EXPORT_SALEAE}},
    {"", {"a zip archive", "unpack it with unzip, and name the log in it"}},
};

static const struct hint words[] = {
    {"Kvaser Memorator", {"a Kvaser text log", EXPORT_KVASER}},
    {"Chn Identifier Flg", {"a Kvaser CanKing log", EXPORT_SAVVYCAN}},
    {"IXXAT", {"an IXXAT trace", EXPORT_SAVVYCAN}},
    {"# Logger type: C", {"a CSS Electronics CLX000 log", EXPORT_SAVVYCAN}},
    {"OVMS CRTD", {"an OVMS CRTD log", EXPORT_SAVVYCAN}},
    {" R11 ", {"an OVMS CRTD log", EXPORT_SAVVYCAN}},
    {";RX;0x", {"a Microchip CAN BUS Analyzer log", EXPORT_SAVVYCAN}},
    {"time,addr,bus,data", {"a Cabana CSV file", EXPORT_SAVVYCAN}},
    {"\nBO_ ", {"a DBC file", "it describes a bus and holds no frames, so name a recording"}},
};

static const struct hint extensions[] = {
    {".kme", {"a Kvaser KME file", EXPORT_KVASER}},
    {".kmf", {"a Kvaser Memorator disk file", EXPORT_KVASER}},
    {".clf", {"a Vector logger's CLF file", "export it as BLF with Vector Logger Suite"}},
    {".btrc", {"a PEAK binary trace", "convert it to TRC 2.1 with PEAK-Converter"}},
    {".mfc", {"a compressed MF4 file of a CANedge", EXPORT_MDF}},
    {".mfe", {"an encrypted MF4 file of a CANedge", EXPORT_MDF}},
    {".logicdata", {"a Saleae Logic 1 capture", EXPORT_SALEAE}},
};

static bool holds(struct span head, const char *text)
{
    return memmem(head.bytes, head.size, text, strlen(text)) != NULL;
}

static const struct foreign_format *first_held(struct span head, const struct hint *hints, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (holds(head, hints[i].text)) {
            return &hints[i].format;
        }
    }
    return NULL;
}

/* A sigrok session is a zip archive too. It starts with one of its own members, unless it was packed anew. */
static bool is_foreign_zip(struct span head)
{
    enum {
        NAME_SIZE_AT = 26,
        NAME_AT = 30
    };
    if (head.size <= NAME_AT || memcmp(head.bytes, "PK\3\4", 4) != 0) {
        return false;
    }
    const size_t size = little16((const uint8_t *)head.bytes + NAME_SIZE_AT);
    const char *name = head.bytes + NAME_AT;
    const bool is_of_sigrok = (size == strlen("version") && strncmp(name, "version", size) == 0) ||
                              (size == strlen("metadata") && strncmp(name, "metadata", size) == 0) ||
                              holds(head, "logic-1") || holds(head, "analog-1");
    return NAME_AT + size <= head.size && !is_of_sigrok;
}

/* Its mark lies so far in that a log's own data can spell it, so the header's checksum has to agree too. */
static bool is_tar(struct span head)
{
    enum {
        SUM_AT = 148,
        SUM_SIZE = 8,
        MARK_AT = 257,
        HEADER_SIZE = 512
    };
    if (head.size < HEADER_SIZE || memcmp(head.bytes + MARK_AT, "ustar", strlen("ustar")) != 0) {
        return false;
    }
    uint32_t sum = 0;
    for (size_t i = 0; i < HEADER_SIZE; i++) {
        sum += i >= SUM_AT && i < SUM_AT + SUM_SIZE ? ' ' : (uint8_t)head.bytes[i];
    }
    char stated[SUM_SIZE + 1] = "";
    memcpy(stated, head.bytes + SUM_AT, SUM_SIZE);
    return strtoul(stated, NULL, 8) == sum;
}

const struct foreign_format *foreign_by_signature(struct span head)
{
    static const struct foreign_format tar = {"a tar archive",
                                              "unpack it with \"tar xf\", and name the log in it"};
    if (is_tar(head)) {
        return &tar;
    }
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        if (head.size >= signatures[i].offset + signatures[i].size &&
            memcmp(head.bytes + signatures[i].offset, signatures[i].bytes, signatures[i].size) == 0) {
            return &signatures[i].format;
        }
    }
    return is_foreign_zip(head) ? first_held(head, zip_members, COUNT_OF(zip_members)) : NULL;
}

const struct foreign_format *foreign_by_hint(struct span head, const char *file_name)
{
    /* A version may follow, as in ".kme50". */
    const char *dot = strrchr(file_name, '.');
    for (size_t i = 0; dot != NULL && i < COUNT_OF(extensions); i++) {
        if (strncasecmp(dot, extensions[i].text, strlen(extensions[i].text)) == 0) {
            return &extensions[i].format;
        }
    }
    return first_held(head, words, COUNT_OF(words));
}
