/* Whether a node repeats a frame until it is acknowledged. Firmware may abort what its controller would
 * repeat. */
#include "doctor/inquiry.h"
#include "engine/bus/traffic.h"
#include "engine/observe.h"
#include "measure/train.h"

#define LOOK_NS (100 * MILLISECOND_NS)
#define PERSISTENT_NS (200 * MILLISECOND_NS)
#define LONGEST_WAIT_NS (6 * SECOND_NS)

/* A listener receives nothing until the sender is error-passive, which takes 16 attempts. */
enum {
    MESSAGES_TO_SHOW = 20
};

/* The longest time for which one frame came again and again. */
static int64_t longest_repetition_ns(const struct record *window, uint32_t *frames)
{
    const struct seen_frame *first = NULL;
    int64_t longest_ns = 0;
    *frames = 0;
    for (size_t i = 0; i < window->frame_count; i++) {
        const struct seen_frame *seen = &window->frames[i];
        if (seen_from_board(seen) && !seen->acknowledged) {
            first = first != NULL && frame_equal(&first->frame, &seen->frame) ? first : seen;
            longest_ns = later_of(longest_ns, seen_gap_ns(first, seen));
            ++*frames;
        }
    }
    return longest_ns;
}

/* The request waits in the halted board, so that its answer meets a bus without ACKs. */
static bool hand_over(const struct inquiry *inquiry, const struct frame *request)
{
    struct session *session = inquiry->session;
    const struct chip *chip = &session->rig->chip;
    struct chip_changes changes = {.count = 0};
    session->undoing = true; /* a signal must not leave the core halted */
    bool handed = chip_keep_running(chip, &changes, &session->error) && session_control(session, CORE_HALT) &&
                  inquiry_send(inquiry, request);
    traffic_want_listening(session, true);
    handed = handed && traffic_apply(session);
    const struct error cause = session->error;
    const bool resumed =
        session_control(session, CORE_RESUME) && chip_restore(chip, &changes, &session->error);
    session->undoing = false;
    session->error = handed ? session->error : cause;
    return handed && resumed;
}

/* A node that retries for a while and then gives up keeps neither promise, and stays unknown. */
static bool watch_retries(const struct inquiry *inquiry, int64_t patience_ns)
{
    struct session *session = inquiry->session;
    int64_t end_ns = session_now_ns(session) + patience_ns;
    uint32_t frames = 0;
    bool retries = false;
    bool persists = false;
    while (!persists && session_now_ns(session) < end_ns) {
        if (!session_sleep(session, LOOK_NS)) {
            return false;
        }
        const struct view view = observe_view(session);
        struct train train;
        if (!retries && train_longest_retry(&view, &train)) {
            retries = true;
            end_ns = session_now_ns(session) + 2 * PERSISTENT_NS;
        }
        persists = longest_repetition_ns(&view.window, &frames) >= PERSISTENT_NS && retries;
    }
    if (persists) {
        inquiry->found->retransmits = OBSERVED_YES;
    } else if (!retries && frames > 1) {
        inquiry->found->retransmits = OBSERVED_NO;
    }
    return true;
}

bool inquiry_check_retries(const struct inquiry *inquiry)
{
    struct session *session = inquiry->session;
    struct discovery *found = inquiry->found;
    const int64_t period_ns = found->frame_count > 0 ? found->frames[0].message.every_ns : 0;
    struct exchange exchange;
    const bool answers = inquiry_known_request(inquiry, &exchange);
    const bool asks = answers && session_has(session, ABLE(HALT)) && (period_ns == 0 || period_ns > LOOK_NS);
    if (found->single_shot == OBSERVED_YES) {
        found->retransmits = OBSERVED_NO;
        return true;
    }
    if (period_ns == 0 && !asks) {
        return true;
    }
    if (asks && !hand_over(inquiry, &exchange.request)) {
        return false;
    }
    traffic_want_listening(session, true);
    const int64_t patience_ns =
        later_of(earlier_of(MESSAGES_TO_SHOW * period_ns, LONGEST_WAIT_NS), 2 * PERSISTENT_NS);
    if (!traffic_apply(session) || !observe_open_window(session) || !watch_retries(inquiry, patience_ns)) {
        return false;
    }
    traffic_want_listening(session, false);
    return traffic_apply(session);
}
