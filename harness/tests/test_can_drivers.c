/* What canrig asks of each Linux CAN driver, and how it reads their error frames. */
#include "can/error_frame.h"
#include "rig/socketcan/can_link.h"
#include "support.h"

/* These take the place of libsocketcan's, so no call reaches a kernel. */
static struct {
    uint32_t restarts;
    uint32_t restart_ms;
} asked;

int can_do_restart(const char *name)
{
    (void)name;
    asked.restarts++;
    return 0;
}

int can_set_restart_ms(const char *name, __u32 restart_ms)
{
    (void)name;
    asked.restart_ms = restart_ms;
    return 0;
}

int can_do_stop(const char *name)
{
    (void)name;
    return 0;
}

int can_set_ctrlmode(const char *name, struct can_ctrlmode *cm)
{
    (void)name;
    (void)cm;
    return 0;
}

static struct can_link link_with(const char *driver)
{
    static const struct lock no_lock = {.held = false};
    asked.restarts = 0;
    asked.restart_ms = 0;
    return (struct can_link){.name = "canrig-none0",
                             .traits = driver_traits_for(driver),
                             .lock = &no_lock,
                             .found.restart_ms = 100};
}

static uint32_t restarts_asked_of(const char *driver)
{
    const struct can_link link = link_with(driver);
    const bool restarted = can_link_restart(&link);
    assert_int_equal(restarted, asked.restarts);
    return asked.restarts;
}

static uint32_t restart_ms_left_on(const char *driver)
{
    const struct can_link link = link_with(driver);
    can_link_restore(&link);
    return asked.restart_ms;
}

static void only_a_driver_that_can_restart_is_asked_to(void **state)
{
    (void)state;
    static const char *const able[] = {"pcan_usb",      "pcan_usb_fd",     "pcan_usb_pro",
                                       "pcan_chip_usb", "usb_8dev",        "mcp251xfd",
                                       "mcp251x",       "kvaser_usb_leaf", "kvaser_usb_ucii"};
    static const char *const others[] = {"gs_usb",     DRIVER_ON_SERIAL_LINE, "",
                                         "unheard_of", "usb_8dev_clone",      "kvaser_usb_kcan",
                                         "kvaser_usb", "kvaser_usb_rt",       "kvaser_usb_flex"};
    for (size_t i = 0; i < COUNT_OF(able); i++) {
        assert_int_equal(restarts_asked_of(able[i]), 1);
    }
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        assert_int_equal(restarts_asked_of(others[i]), 0);
    }
}

static void restart_ms_is_put_back_unless_the_driver_has_no_restart(void **state)
{
    (void)state;
    assert_int_equal(restart_ms_left_on("gs_usb"), 0);
    assert_int_equal(restart_ms_left_on(DRIVER_ON_SERIAL_LINE), 0);
    assert_int_equal(restart_ms_left_on("usb_8dev"), 100);
    assert_int_equal(restart_ms_left_on("kvaser_usb_kcan"), 100);
    assert_int_equal(restart_ms_left_on("unheard_of"), 100);
}

static uint64_t abilities_of(const char *driver, uint64_t suggested)
{
    return driver_abilities(driver_traits_for(driver), suggested) & ~ABLE(LOSS_REPORTS);
}

static void a_driver_is_not_taken_to_report_losses_unless_it_is_known_to(void **state)
{
    (void)state;
    assert_true(driver_abilities(driver_traits_for("mcp251xfd"), 0) & ABLE(LOSS_REPORTS));
    assert_false(driver_abilities(driver_traits_for("gs_usb"), 0) & ABLE(LOSS_REPORTS));
    assert_false(driver_abilities(driver_traits_for("unheard_of"), 0) & ABLE(LOSS_REPORTS));
}

static void reports_that_hide_a_missing_ack_are_not_relied_on(void **state)
{
    (void)state;
    const uint64_t reports = ABLE(ERROR_REPORTS) | ABLE(BUS_ERRORS);
    assert_int_equal(abilities_of("kvaser_usb_kcan", reports), 0);
    assert_int_equal(abilities_of("kvaser_usb_flex", 0), 0);
    assert_int_equal(abilities_of("kvaser_usb_ucii", 0), 0);
    assert_int_equal(abilities_of("kvaser_usb_leaf", 0), ABLE(ERROR_REPORTS));
    assert_int_equal(abilities_of("gs_usb", 0), ABLE(ERROR_REPORTS));
    assert_int_equal(abilities_of("mcp251xfd", reports), reports);
    assert_int_equal(abilities_of("pcan_usb_fd", ABLE(PACED_ECHO)), 0);
}

static void a_pcan_usb_that_turns_active_again_sends_no_frame(void **state)
{
    (void)state;
    struct frame frame = {.id = 0x200, .dlc = 8, .data = {[1] = CAN_ERR_CRTL_ACTIVE, [6] = 95}};
    driver_repair_frame(driver_traits_for("pcan_usb"), &frame);
    assert_int_equal(frame.id, FRAME_ERROR | CAN_ERR_CRTL | CAN_ERR_CNT);
}

static bool is_violation(uint32_t classes, uint8_t controller, uint8_t type, uint8_t place)
{
    return error_frame_is_violation(
        &(struct frame){.id = FRAME_ERROR | classes, .dlc = 8, .data = {0, controller, type, place}});
}

static void other_news_in_the_class_of_bus_errors_is_no_violation(void **state)
{
    (void)state;
    const uint32_t overflow = CAN_ERR_PROT | CAN_ERR_BUSERROR | CAN_ERR_CRTL;
    assert_false(is_violation(CAN_ERR_PROT | CAN_ERR_CNT, 0, CAN_ERR_PROT_ACTIVE, 0));
    assert_false(is_violation(CAN_ERR_BUSERROR | CAN_ERR_LOSTARB, 0, 0, 0));
    assert_false(is_violation(overflow, CAN_ERR_CRTL_RX_OVERFLOW, 0, 0));
    assert_true(is_violation(overflow, CAN_ERR_CRTL_RX_OVERFLOW, CAN_ERR_PROT_STUFF, 0));
    assert_true(is_violation(CAN_ERR_PROT | CAN_ERR_BUSERROR | CAN_ERR_LOSTARB, 0, CAN_ERR_PROT_FORM, 0));
}

static void a_missing_ack_hides_no_violation_in_the_same_report(void **state)
{
    (void)state;
    const uint32_t classes = CAN_ERR_PROT | CAN_ERR_BUSERROR | CAN_ERR_ACK;
    assert_false(is_violation(classes, 0, CAN_ERR_PROT_TX, 0));
    assert_true(is_violation(classes, 0, CAN_ERR_PROT_TX | CAN_ERR_PROT_STUFF, 0));
    assert_true(is_violation(classes, 0, CAN_ERR_PROT_TX, CAN_ERR_PROT_LOC_CRC_SEQ));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_driver_that_can_restart_is_asked_to),
        cmocka_unit_test(restart_ms_is_put_back_unless_the_driver_has_no_restart),
        cmocka_unit_test(a_driver_is_not_taken_to_report_losses_unless_it_is_known_to),
        cmocka_unit_test(reports_that_hide_a_missing_ack_are_not_relied_on),
        cmocka_unit_test(a_pcan_usb_that_turns_active_again_sends_no_frame),
        cmocka_unit_test(other_news_in_the_class_of_bus_errors_is_no_violation),
        cmocka_unit_test(a_missing_ack_hides_no_violation_in_the_same_report),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
