/* drive_discon LIBRARY INFILE MESSAGE_SIZE: a simulator. Each line sets records, as `2=0.05`, and
 * makes one call. The answer is the fail flag, every record, and the message after a `|`.
 * A line that starts with `B` is a second turbine's. Only the first records are shown. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../discon/swap.h"

/* As plainly as a simulator loads a controller. */
#ifdef _WIN32
#include <windows.h>
#define dlopen(path, mode) LoadLibraryA(path)
#define dlsym(library, name) (void *)(uintptr_t) GetProcAddress(library, name)
#define dlclose(library) !FreeLibrary(library)
#else
#include <dlfcn.h>
#endif

enum { SHOWN = 130, RECORDS = 1020 };

int main(int argc, char **argv) {
    void *library = argc == 4 ? dlopen(argv[1], RTLD_NOW) : NULL;
    if (!library) return 1;
    void *symbol = dlsym(library, "DISCON");
    discon_function *discon;
    memcpy(&discon, &symbol, sizeof symbol);

    /* Buffers of the exact size, and a file name without its NUL, as Bladed passes it. */
    size_t name_size = strlen(argv[2]), message_size = (size_t)atoi(argv[3]);
    char *infile = memcpy(malloc(name_size), argv[2], name_size), *message = malloc(message_size);
    char line[4096], outname[] = "run";
    float swaps[2][RECORDS] = {{0}};
    for (int i = 0; i < 2; i++) {
        swaps[i][SWAP_INFILE_SIZE] = (float)name_size;
        swaps[i][SWAP_MESSAGE_SIZE] = (float)message_size;
    }
    int fail = 0;
    while (fgets(line, sizeof line, stdin)) {
        int record, used;
        float value, *swap = swaps[*line == 'B'];
        for (char *at = line + (*line == 'B'); sscanf(at, "%d=%f%n", &record, &value, &used) == 2;
             at += used)
            swap[RECORD(record)] = value;
        *message = '\0';
        discon(swap, &fail, infile, outname, message);
        printf("%d", fail);
        for (int i = 0; i < SHOWN; i++) printf(" %.9g", swap[i]);
        printf("|%s\n", message);
        fflush(stdout);
    }
    swaps[0][SWAP_STATUS] = -1.0f;
    discon(swaps[0], &fail, infile, outname, message);
    free(infile);
    free(message);
    return dlclose(library);
}
