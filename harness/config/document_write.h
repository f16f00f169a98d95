/* Writing a tree of nodes as YAML that reads back with the same meaning. */
#ifndef CANRIG_CONFIG_DOCUMENT_WRITE_H
#define CANRIG_CONFIG_DOCUMENT_WRITE_H

#include <stdio.h>

#include "config/nodes.h"

/* The caller checks `out` for errors. Text that is not UTF-8, which YAML cannot hold, gets '?' for its bytes.
 */
void document_write(FILE *out, const struct node *root);

/* The same into a file, by file_replace(). */
bool document_save(const char *path, const struct node *root, struct error *error);

#endif
