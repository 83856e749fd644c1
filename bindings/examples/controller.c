/* A controller's loop in C. It also plays the lidar: four beams see a gust from 16 to 19 m/s.
 *
 *     lidarff serve config/four_beam.yaml &
 *     example_c tcp://127.0.0.1:5557
 */
#include <math.h>
#include <stdio.h>

#include "lidarff.h"

int main(int argc, char **argv) {
    const double degree = acos(-1.0) / 180.0, feedback = 11.0 * degree;
    char error[LIDARFF_ERROR_SIZE];
    lidarff_options options = lidarff_default_options();
    options.deadline_s = 10.0; /* a simulation waits; a turbine would allow a few milliseconds */
    if (argc > 1) options.address = argv[1];

    lidarff_client *client = lidarff_open(&options, error, sizeof error);
    if (!client || !lidarff_reset(client, 10.0)) {
        fprintf(stderr, "%s\n", client ? "no daemon answers" : error);
        lidarff_close(client);
        return 1;
    }
    puts("time_s pitch_ff_deg demand_deg limited_by");
    for (int cycle = 0; cycle <= 480; cycle++) {
        double t = 0.25 * cycle;
        double wind = 17.5 + 1.5 * tanh((t - 90.0) / 5.0) + 0.1 * sin(t);
        double los = wind * cos(18.0 * degree);
        lidarff_add_sample(client, t, cycle % 4, &los, 1);
        lidarff_set_signal(client, "pitch", feedback);

        lidarff_reply reply = lidarff_step(client, t, 1, feedback, NAN);
        double demand = fmin(fmax(feedback + reply.pitch_ff, 0.0), 90.0 * degree);
        if (cycle % 40 == 0)
            printf("%6.1f %12.4f %10.4f %s\n", t, reply.pitch_ff / degree, demand / degree,
                   lidarff_limited_by(client));
    }
    lidarff_close(client);
    return 0;
}
