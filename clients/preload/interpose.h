/* For libraries that evectl preloads: macros that define libc's functions anew. Include this first. */
#ifndef EVED_INTERPOSE_H
#define EVED_INTERPOSE_H

/* NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): libc's names. */
#define _GNU_SOURCE
/* These rename libc's functions, and each is defined here under all its names. */
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#undef _FORTIFY_SOURCE
/* NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming) */

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* The library defines these three. The first two give a result, a negated errno, or NOT_OURS for libc to go on. */
enum { NOT_OURS = INT_MIN };
static int simulate_open(const char* path, int flags);
static int simulate_ioctl(int fd, uint32_t code, void* argument);
/* A path that access() and stat() should look at instead. */
static const char* stand_in(const char* path);

static inline int with_errno(int result)
{
    if (result < 0) {
        errno = -result;
        return -1;
    }
    return result;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names, types and parameter lists. */

/* Starts the definition of libc's `name`, under another C name so as not to meet libc's declaration of it. */
#define WRAP(type, name, parameters)                                                                                   \
    __attribute__((visibility("default"))) type wrap_##name parameters __asm__(#name);                                 \
    static __typeof__(&wrap_##name) next_##name(void)                                                                  \
    {                                                                                                                  \
        static _Atomic(void*) found;                                                                                   \
        void* address = found ? found : (found = dlsym(RTLD_NEXT, #name));                                             \
        return __extension__(__typeof__(&wrap_##name)) address;                                                        \
    }                                                                                                                  \
    type wrap_##name parameters

#define TAKE_OPTIONAL(type, name, after)                                                                               \
    va_list rest;                                                                                                      \
    va_start(rest, after);                                                                                             \
    type name = va_arg(rest, type);                                                                                    \
    va_end(rest)

#define RETURN_EITHER(simulated, real)                                                                                 \
    const int saved = errno;                                                                                           \
    const int result = simulated;                                                                                      \
    errno = saved;                                                                                                     \
    return result == NOT_OURS ? real : with_errno(result)

#define WRAP_OPEN(name, parameters, arguments)                                                                         \
    WRAP(int, name, parameters)                                                                                        \
    {                                                                                                                  \
        TAKE_OPTIONAL(mode_t, mode, flags);                                                                            \
        RETURN_EITHER(simulate_open(path, flags), next_##name() arguments);                                            \
    }

#define WRAP_CHECKED_OPEN(name, parameters, arguments)                                                                 \
    WRAP(int, name, parameters)                                                                                        \
    {                                                                                                                  \
        RETURN_EITHER(simulate_open(path, flags), next_##name() arguments);                                            \
    }

#define WRAP_FOPEN(name)                                                                                               \
    WRAP(FILE*, name, (const char* path, const char* mode))                                                            \
    {                                                                                                                  \
        const int fd = simulate_open(path, O_RDWR | (strchr(mode, 'e') ? O_CLOEXEC : 0));                              \
        if (fd == NOT_OURS) {                                                                                          \
            return next_##name()(path, mode);                                                                          \
        }                                                                                                              \
        return with_errno(fd) < 0 ? NULL : fdopen(fd, mode);                                                           \
    }

#define WRAP_IOCTL(name)                                                                                               \
    WRAP(int, name, (int fd, unsigned long code, ...))                                                                 \
    {                                                                                                                  \
        TAKE_OPTIONAL(void*, argument, code);                                                                          \
        RETURN_EITHER(simulate_ioctl(fd, (uint32_t)code, argument), next_##name()(fd, code, argument));                \
    }

#define WRAP_INQUIRY(name, parameters, arguments)                                                                      \
    WRAP(int, name, parameters)                                                                                        \
    {                                                                                                                  \
        path = stand_in(path);                                                                                         \
        return next_##name() arguments;                                                                                \
    }
#define WRAP_STAT(name) WRAP_INQUIRY(name, (const char* path, void* status), (path, status))
#define WRAP_OLD_STAT(name) WRAP_INQUIRY(name, (int version, const char* path, void* status), (version, path, status))
#define WRAP_STAT_AT(name)                                                                                             \
    WRAP_INQUIRY(name, (int at, const char* path, void* status, int flags), (at, path, status, flags))

/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
WRAP_OPEN(open, (const char* path, int flags, ...), (path, flags, mode))
WRAP_OPEN(open64, (const char* path, int flags, ...), (path, flags, mode))
WRAP_OPEN(openat, (int at, const char* path, int flags, ...), (at, path, flags, mode))
WRAP_OPEN(openat64, (int at, const char* path, int flags, ...), (at, path, flags, mode))
WRAP_CHECKED_OPEN(__open_2, (const char* path, int flags), (path, flags))
WRAP_CHECKED_OPEN(__open64_2, (const char* path, int flags), (path, flags))
WRAP_CHECKED_OPEN(__openat_2, (int at, const char* path, int flags), (at, path, flags))
WRAP_CHECKED_OPEN(__openat64_2, (int at, const char* path, int flags), (at, path, flags))
WRAP_FOPEN(fopen)
WRAP_FOPEN(fopen64)
WRAP_IOCTL(ioctl)
WRAP_INQUIRY(access, (const char* path, int mode), (path, mode))
WRAP_INQUIRY(faccessat, (int at, const char* path, int mode, int flags), (at, path, mode, flags))
WRAP_INQUIRY(statx, (int at, const char* path, int flags, unsigned mask, void* status), (at, path, flags, mask, status))
WRAP_STAT(stat)
WRAP_STAT(stat64)
WRAP_STAT(lstat)
WRAP_STAT(lstat64)
WRAP_STAT_AT(fstatat)
WRAP_STAT_AT(fstatat64)
/* For programs built against a glibc before 2.33. */
WRAP_OLD_STAT(__xstat)
WRAP_OLD_STAT(__xstat64)
WRAP_OLD_STAT(__lxstat)
WRAP_OLD_STAT(__lxstat64)
/* For 32-bit programs with a 64-bit time_t. */
#if __TIMESIZE == 32
WRAP_IOCTL(__ioctl_time64)
WRAP_STAT(__stat64_time64)
WRAP_STAT(__lstat64_time64)
WRAP_STAT_AT(__fstatat64_time64)
#endif
/* clang-format on */

#endif
