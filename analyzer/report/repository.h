/* Paths as a review tool wants them: from the root of the repository. */
#ifndef SNARL_REPORT_REPOSITORY_H
#define SNARL_REPORT_REPOSITORY_H

/* A new string: the root of the git repository around the working directory, or else that. */
char *repository_root(void);

/* A new string: the path with its links resolved, from repository_root(). Outside of a repository,
 * the root may also be that of the file's own. A file that lies elsewhere keeps its absolute path.
 */
char *repository_path(const char *path);

#endif
