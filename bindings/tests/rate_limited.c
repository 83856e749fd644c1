/* A test controller that, like the NREL 5 MW baseline, limits its rate from the measured pitch.
 *
 * It obeys records 120 (pitch to reach), 121 (rate), 122 (more for each further blade), 123 (fail
 * flag) and 124 (leave the demands unwritten). In 125 to 129 it tells what it was shown.
 */
#include <math.h>
#include <stdio.h>

#include "../discon/swap.h"
#include "lidarff.h"

LIDARFF_API void DISCON(float *swap, int *fail, const char *infile, char *outname, char *message) {
    static const int measured[BLADES] = {SWAP_PITCH_1, SWAP_PITCH_2, SWAP_PITCH_3};
    float reach = swap[RECORD(121)] * swap[SWAP_INTERVAL];
    for (int blade = 0; blade < BLADES; blade++) {
        float now = swap[RECORD(125) + blade] = swap[measured[blade]];
        float goal = swap[RECORD(120)] + (float)blade * swap[RECORD(122)];
        if (swap[RECORD(124)] != 0.0f) continue;
        swap[SWAP_DEMANDS + blade] = fminf(fmaxf(goal, now - reach), now + reach);
        swap[SWAP_DEMANDS + COLLECTIVE] = swap[SWAP_DEMANDS];
    }
    swap[RECORD(128)] = swap[SWAP_LAST_DEMAND];
    swap[RECORD(129)] = swap[SWAP_STATUS];
    if ((*fail = (int)swap[RECORD(123)]))
        snprintf(message, (size_t)swap[SWAP_MESSAGE_SIZE], "%s read %.*s", outname,
                 (int)swap[SWAP_INFILE_SIZE], infile);
}
