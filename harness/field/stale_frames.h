/* Which files in SUITE.frames/ may go once their suite has been replaced. In doubt, a file stays. */
#ifndef CANRIG_FIELD_STALE_FRAMES_H
#define CANRIG_FIELD_STALE_FRAMES_H

#include "field/file_set.h"

/*
 * The names, each with a line break on both sides, of the files that canrig wrote for the suite that is at
 * `suite_path` now, and that only this suite shows to be canrig's.
 */
const char *stale_frames_claim(struct arena *arena, const char *suite_path, const char *folder);

/*
 * Removes the files of `folder` that are canrig's, by their content or by `claims`. Those in `needed` stay,
 * and those that a YAML file in the suite's own folder names.
 */
void stale_frames_remove(const char *suite_path, const char *folder, const char *claims,
                         const struct file_set *needed);

#endif
