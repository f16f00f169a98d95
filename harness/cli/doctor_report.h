/* canrig doctor --report: all that someone who cannot see the rig needs in order to help with it. */
#ifndef CANRIG_CLI_DOCTOR_REPORT_H
#define CANRIG_CLI_DOCTOR_REPORT_H

#include <stdio.h>

#include "doctor/doctor.h"

#define DOCTOR_REPORT_HEADING "canrig doctor report"

struct doctor_report {
    const struct checkup *checkup;
    const struct rig_file *rig;
    const struct target *target;
    const char *rig_path, *target_path; /* the second may be NULL */
};

/* The lines that the doctor prints. Returns how many are problems. */
size_t doctor_print_findings(FILE *out, const struct checkup *checkup);

bool doctor_report_save(const char *path, const struct doctor_report *report, struct error *error);

#endif
