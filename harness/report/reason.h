/* Findings in words. */
#ifndef CANRIG_REPORT_REASON_H
#define CANRIG_REPORT_REASON_H

#include "result/finding.h"

/* Printable, and "" for no finding. */
struct error reason_of(const struct finding *finding);

/* What to add, for a finding with CAUSE_LACKING. */
struct error reason_lack(const struct finding *finding);

/* "reception (needs ...)". */
struct error reason_omission(const struct omission *omission);

#endif
