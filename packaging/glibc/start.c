/* For programs, which link with --wrap=__libc_start_main. Since 2.34 the start-up code leaves a program's constructors
 * to glibc, but older releases run only the function that they are handed. */

typedef void Constructor(int count, char **arguments, char **environment);

extern Constructor *__init_array_start[] __attribute__((visibility("hidden")));
extern Constructor *__init_array_end[] __attribute__((visibility("hidden")));

int __real___libc_start_main(void *main, int count, char **arguments, Constructor *start, void *end, void *loader_end,
                             void *stack);

static void construct(int count, char **arguments, char **environment) {
    for (Constructor **each = __init_array_start; each != __init_array_end; each++) {
        (*each)(count, arguments, environment);
    }
}

int __wrap___libc_start_main(void *main, int count, char **arguments, Constructor *start, void *end, void *loader_end,
                             void *stack) {
    return __real___libc_start_main(main, count, arguments, start ? start : construct, end, loader_end, stack);
}
