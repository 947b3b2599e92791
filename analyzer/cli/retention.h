/* Bounds the traces that runs leave in the temporary folder. Each run has a directory there, which
 * it locks for as long as it lasts. */
#ifndef SNARL_CLI_RETENTION_H
#define SNARL_CLI_RETENTION_H

/* The template is for mkdtemp(). */
#define RUN_DIRECTORY_PREFIX "snarl-traces-"
#define RUN_DIRECTORY_TEMPLATE RUN_DIRECTORY_PREFIX "XXXXXX"

/* Of this user's runs that have ended, keeps the directories of the latest 20, as far as they fit
 * in 4 GiB, and always the very latest. Removes the others. */
void remove_old_runs(const char *path);

#endif
