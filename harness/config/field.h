/* A group of bits in a register, as board and controller files describe it. */
#ifndef CANRIG_CONFIG_FIELD_H
#define CANRIG_CONFIG_FIELD_H

#include "config/reader.h"

struct field {
    uint32_t address;
    uint32_t size_bytes; /* of the access; 0 for a field that is not there */
    uint32_t shift;
    uint32_t mask; /* after the shift */
    uint32_t plus; /* added to what is read */
};

/* A value to put in a field. */
struct field_setting {
    struct field field;
    uint32_t value;
    bool write_only; /* write the register without reading it, and never restore it */
};

struct field_settings {
    const struct field_setting *items;
    size_t count;
};

/* An access size of 8, 16 or 32 bits, in bytes. */
uint32_t read_access_size(struct reader *reader, const struct node *node);

/* The same, with another default than 32 bits. */
uint32_t read_size(struct reader *reader, const struct node *node, uint32_t fallback_bytes);

/* `unit_bytes` is what one address holds. */
void field_check_alignment(struct reader *reader, const struct node *at, const struct field *field,
                           uint32_t unit_bytes);

/* Reads "bits" (12, or 19-16; default all) and "plus" from a mapping. */
struct field read_field_in(struct reader *reader, const struct node *map, uint32_t address,
                           uint32_t size_bytes, uint32_t unit_bytes);

/* The same, where an address holds a byte. */
static inline struct field read_field_at(struct reader *reader, const struct node *map, uint32_t address,
                                         uint32_t size_bytes)
{
    return read_field_in(reader, map, address, size_bytes, 1);
}

/* As read_field_in, with "address" and "size" from the mapping too. */
struct field read_field(struct reader *reader, uint32_t unit_bytes, const struct node *map);
struct field_settings read_field_settings(struct reader *reader, uint32_t unit_bytes,
                                          const struct node *node);

/* A field whose mapping may have no other keys. */
struct field read_plain_field(struct reader *reader, uint32_t unit_bytes, const struct node *node);

/* A list of the values that a field may hold. */
const uint32_t *read_integers(struct reader *reader, const struct node *node, uint32_t min, size_t *count);

static inline uint32_t field_extract(const struct field *field, uint32_t word)
{
    return (word >> field->shift & field->mask) + field->plus;
}

#endif
