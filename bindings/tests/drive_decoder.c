/* Each line is a reply to request 1, in hexadecimal. Prints its verdict and pitch_ff. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wire.h"

int main(void) {
    static char line[4 * LFF_MAX_REPLY_BYTES];
    while (fgets(line, sizeof line, stdin)) {
        size_t size = strlen(line) / 2;
        char *bytes = malloc(size); /* not a byte more, so that reading past the end is caught */
        for (size_t i = 0; i < size; i++)
            bytes[i] = (char)strtol((char[]){line[2 * i], line[2 * i + 1], '\0'}, NULL, 16);
        lidarff_reply reply = {0};
        lff_details details;
        lff_verdict verdict = lff_decode(bytes, size, 1, &reply, &details);
        printf("%d %.17g\n", verdict, reply.pitch_ff);
        free(bytes);
    }
    return 0;
}
