// Preloaded, it delays every thread but the main one before it lets go of a std::exception_ptr. So wherever such a
// thread shares an exception with the main one, it is the last to hold it.
#ifndef _GNU_SOURCE
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier)
#endif
#include <dlfcn.h>
#include <poll.h>
#include <unistd.h>

#define RELEASE "_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv"

void release(void* pointer) __asm__(RELEASE);

void release(void* pointer)
{
    void (*original)(void*) = NULL;
    *(void**)&original = dlsym(RTLD_NEXT, RELEASE);
    if (gettid() != getpid()) {
        poll(NULL, 0, 5);
    }
    original(pointer);
}
