/* Runs each of a batch of random programs in a process of its own, and prints how it ends. */
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

extern void (*const programs[])(void);
void __ubsan_get_current_report_data(const char **kind, const char **message, const char **file,
                                     unsigned *line, unsigned *column, char **address);

/* Each statement sets this first, which is far cheaper than symbolising a stack. */
int statement;

static void end(const char *how) {
    dprintf(1, "%d %s", statement, how);
    _exit(0);
}

void finish(unsigned long long checksum) {
    dprintf(1, "%llu clean", checksum);
    _exit(0);
}

void reach_error(void) { end("assertion"); }

void __asan_on_error(void) { end("address"); }

void __ubsan_on_report(void) {
    const char *kind, *message, *file;
    unsigned line, column;
    char *address;
    __ubsan_get_current_report_data(&kind, &message, &file, &line, &column, &address);
    end(kind);
}

const char *__asan_default_options(void) { return "detect_leaks=0:symbolize=0"; }

int main(void) {
    for (int number = 0; programs[number]; number++) {
        if (fork() == 0) {
            alarm(60);
            programs[number]();
        }
        wait(0);
        dprintf(1, "\n");
    }
}
