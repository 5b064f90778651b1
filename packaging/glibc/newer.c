/* The functions that we link to and glibc 2.17 lacks. They are hidden, so no other library sees them. */

#include <sys/syscall.h>

long syscall(long number, ...);

int memfd_create(const char *name, unsigned flags) {
    return syscall(SYS_memfd_create, name, flags);
}

/* Until 2.33 the stat functions were inline wrappers, which told these the layout of the caller's structure. */
#ifdef __x86_64__
#define LAYOUT 1
#else
#define LAYOUT 0
#endif

#define STAT_FUNCTIONS(bits)                                                                                       \
    int __xstat##bits(int, const char *, void *);                                                                  \
    int __lxstat##bits(int, const char *, void *);                                                                 \
    int __fxstat##bits(int, int, void *);                                                                          \
    int __fxstatat##bits(int, int, const char *, void *, int);                                                     \
    int stat##bits(const char *path, void *status) { return __xstat##bits(LAYOUT, path, status); }                 \
    int lstat##bits(const char *path, void *status) { return __lxstat##bits(LAYOUT, path, status); }               \
    int fstat##bits(int file, void *status) { return __fxstat##bits(LAYOUT, file, status); }                       \
    int fstatat##bits(int folder, const char *path, void *status, int flags) {                                     \
        return __fxstatat##bits(LAYOUT, folder, path, status, flags);                                              \
    }

STAT_FUNCTIONS()
STAT_FUNCTIONS(64)
