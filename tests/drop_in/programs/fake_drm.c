/* Linked into a program, this makes /dev/null pass for a DRM device with dumb buffers, which are files in memory. */

#define _GNU_SOURCE
#include <fcntl.h>
#include <libdrm/drm.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MAX_HANDLES = 64, HANDLE_SHIFT = 32 };

/* By handle; 0 where there is none. */
static int files[MAX_HANDLES];

static ino_t identity(int file) {
    struct stat status = {0};
    fstat(file, &status);
    return status.st_ino;
}

/* Like the kernel, it gives a buffer that it knows the handle that it has. */
static unsigned handle_for(int file) {
    unsigned handle = 1;
    for (unsigned known = 1; known < MAX_HANDLES; known++) {
        if (files[known] && identity(files[known]) == identity(file)) return known;
    }
    while (files[handle]) handle++;
    files[handle] = dup(file);
    return handle;
}

int ioctl(int device, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    struct drm_mode_create_dumb *dumb = argument;
    struct drm_mode_map_dumb *map = argument;
    struct drm_prime_handle *prime = argument;
    struct drm_gem_close *gem = argument;
    switch (request) {
    case DRM_IOCTL_MODE_CREATE_DUMB: {
        int file = memfd_create("dumb", 0);
        dumb->pitch = (dumb->width * dumb->bpp / 8 + 64) & ~63;
        dumb->size = dumb->pitch * dumb->height;
        int result = ftruncate(file, dumb->size);
        dumb->handle = handle_for(file);
        return close(file) | result;
    }
    case DRM_IOCTL_MODE_MAP_DUMB:
        map->offset = (__u64)map->handle << HANDLE_SHIFT;
        return 0;
    case DRM_IOCTL_PRIME_HANDLE_TO_FD: {
        char path[32];
        sprintf(path, "/proc/self/fd/%d", files[prime->handle] ? files[prime->handle] : -1);
        prime->fd = open(path, prime->flags);
        return prime->fd < 0 ? -1 : 0;
    }
    case DRM_IOCTL_PRIME_FD_TO_HANDLE:
        prime->handle = handle_for(prime->fd);
        return 0;
    case DRM_IOCTL_GEM_CLOSE:
        close(files[gem->handle]);
        return files[gem->handle] = 0;
    default:
        return syscall(SYS_ioctl, device, request, argument);
    }
}

void *mmap(void *address, size_t len, int access, int flags, int file, off_t offset) {
    unsigned handle = offset >> HANDLE_SHIFT;
    return (void *)syscall(SYS_mmap, address, len, access, flags, handle ? files[handle] : file, handle ? 0 : offset);
}
