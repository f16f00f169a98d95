/* Whether every periodic message is whole, with its counter and its checksum as declared. */
#include "measure/answer_matching.h"
#include "measure/fold.h"

/* One check of one declared message, so far. */
struct inspection {
    size_t next;
    struct find_count faults;
    uint32_t checked;
    struct message_walk walk;
    bool has_message;
    size_t message_start; /* of the last one */
    uint32_t counter;     /* in it */
};

static void inspect_counter(const struct view *view, const struct periodic_frame *declared,
                            const struct seen_frame *seen, struct inspection *inspection)
{
    if (!seen->acknowledged || !view_begins_message(view, declared, seen, &inspection->walk)) {
        return;
    }
    const uint32_t due = (inspection->counter + declared->counter.step) % declared->counter.modulo;
    uint32_t value = 0;
    if (!counter_read(&declared->counter, &seen->frame, &value) ||
        (inspection->has_message && value != due)) {
        finds_add(&inspection->faults, inspection->next);
    }
    inspection->checked += inspection->has_message;
    inspection->has_message = true;
    inspection->counter = value;
}

static void inspect_checksum(const struct view *view, const struct periodic_frame *declared,
                             const struct seen_frame *seen, struct inspection *inspection)
{
    if (view_begins_message(view, declared, seen, &inspection->walk)) {
        inspection->checked++;
        if (!checksum_holds(&declared->checksum, &seen->frame)) {
            finds_add(&inspection->faults, inspection->next);
        }
    }
}

/* A message is counted once the next has begun, as the window may end inside the last. */
static void inspect_length(const struct view *view, const struct periodic_frame *declared,
                           const struct seen_frame *seen, struct inspection *inspection)
{
    const uint32_t frames = inspection->walk.frames;
    if (!seen->acknowledged || !view_begins_message(view, declared, seen, &inspection->walk)) {
        return;
    }
    if (inspection->has_message && frames != 1 + declared->extra_frames) {
        finds_add(&inspection->faults, inspection->message_start);
    }
    inspection->checked += inspection->has_message;
    inspection->has_message = true;
    inspection->message_start = inspection->next;
}

static void inspect_form(const struct view *view, const struct periodic_frame *declared,
                         const struct seen_frame *seen, struct inspection *inspection)
{
    (void)view;
    if (seen_from_board(seen) && (seen->frame.id & ~FRAME_REMOTE) == declared->id) {
        inspection->checked++;
        if (seen->frame.id != declared->id ||
            (declared->has_length && frame_bytes(&seen->frame) != declared->length)) {
            finds_add(&inspection->faults, inspection->next);
        }
    }
}

static void inspect_format(const struct view *view, const struct periodic_frame *declared,
                           const struct seen_frame *seen, struct inspection *inspection)
{
    (void)view;
    if (seen_from_board(seen) && seen->frame.id == declared->id) {
        inspection->checked++;
        if ((seen->frame.flags ^ declared->format.flags) & declared->format.stated) {
            finds_add(&inspection->faults, inspection->next);
        }
    }
}

static void inspect_padding(const struct view *view, const struct periodic_frame *declared,
                            const struct seen_frame *seen, struct inspection *inspection)
{
    (void)view;
    if (!seen_from_board(seen) || seen->frame.id != declared->id) {
        return;
    }
    bool is_right = frame_bytes(&seen->frame) == declared->length;
    for (uint32_t i = declared->padding.first_byte; i < declared->length; i++) {
        is_right = is_right && seen->frame.data[i] == declared->padding.value;
    }
    inspection->checked++;
    if (!is_right) {
        finds_add(&inspection->faults, inspection->next);
    }
}

enum check {
    CHECK_FORM,
    CHECK_COUNTER,
    CHECK_CHECKSUM,
    CHECK_LENGTH,
    CHECK_FORMAT,
    CHECK_PADDING,
    CHECK_COUNT
};

typedef void inspector(const struct view *view, const struct periodic_frame *declared,
                       const struct seen_frame *seen, struct inspection *inspection);

static inspector *const inspectors[CHECK_COUNT] = {
    [CHECK_FORM] = inspect_form,     [CHECK_COUNTER] = inspect_counter, [CHECK_CHECKSUM] = inspect_checksum,
    [CHECK_LENGTH] = inspect_length, [CHECK_FORMAT] = inspect_format,   [CHECK_PADDING] = inspect_padding};

static bool applies(enum check check, const struct periodic_frame *declared)
{
    return check == CHECK_FORM || (check == CHECK_COUNTER && counter_is_present(&declared->counter)) ||
           (check == CHECK_CHECKSUM && declared->checksum.present) ||
           (check == CHECK_LENGTH && declared->extra_frames > 0) ||
           (check == CHECK_FORMAT && declared->format.stated != 0) ||
           (check == CHECK_PADDING && declared->padding.present);
}

static struct inspection inspect(const struct view *view, size_t entry, enum check check)
{
    struct inspection *inspection =
        FOLD_STATE(view, FOLD_CONTENT, entry * CHECK_COUNT + check, struct inspection);
    for (; inspection->next < view->window.frame_count; inspection->next++) {
        inspectors[check](view, &view->target->sends[entry], &view->window.frames[inspection->next],
                          inspection);
    }
    return *inspection;
}

static struct reading inspect_all(const struct view *view, enum check check)
{
    struct find_count faults = {0};
    uint32_t checked = 0;
    const struct periodic_frame *unseen = NULL; /* a message of which too little came to check it */
    for (size_t i = 0; i < view->target->send_count; i++) {
        const struct periodic_frame *declared = &view->target->sends[i];
        if (applies(check, declared) && (!view->has_id || view->id == declared->id)) {
            const struct inspection inspection = inspect(view, i, check);
            faults.first = faults.count == 0 ? inspection.faults.first : faults.first;
            faults.count += inspection.faults.count;
            checked += inspection.checked;
            unseen = inspection.checked == 0 ? declared : unseen;
        }
    }
    if (faults.count == 0 && unseen != NULL) {
        return reading_detailed(reading_none(""), "too few frames came on %s",
                                dbc_label_id(unseen->id, dbc_name_of(view->target->dbc, unseen->id)).text);
    }
    if (faults.count + checked == 0) {
        return reading_none("the target declares nothing of the kind for this frame");
    }
    return finds_reading(finds_in(view, faults), checked);
}

struct reading measure_malformed(const struct view *view)
{
    return inspect_all(view, CHECK_FORM);
}

struct reading measure_counter_errors(const struct view *view)
{
    return inspect_all(view, CHECK_COUNTER);
}

struct reading measure_checksum_errors(const struct view *view)
{
    return inspect_all(view, CHECK_CHECKSUM);
}

struct reading measure_broken_messages(const struct view *view)
{
    return inspect_all(view, CHECK_LENGTH);
}

struct reading measure_wrong_format(const struct view *view)
{
    return inspect_all(view, CHECK_FORMAT);
}

struct reading measure_wrong_padding(const struct view *view)
{
    return inspect_all(view, CHECK_PADDING);
}
