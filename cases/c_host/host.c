/* A small host: four made-up columns, from calm to a gale, for an hour.
       cc host.c $(pkg-config --cflags --libs blowsnow) -lm -o host && ./host */
#include <blowsnow.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { COLUMNS = 4, LEVELS = 8 };

int main(void)
{
    const double dt = 120, edges[LEVELS + 1] = {0, 20, 50, 100, 200, 400, 800, 1600, 3200};
    const double gale[COLUMNS] = {4, 10, 15, 20};
    double z[COLUMNS * LEVELS], p[COLUMNS * LEVELS], p_half[COLUMNS * (LEVELS + 1)];
    double t[COLUMNS * LEVELS], q[COLUMNS * LEVELS], u[COLUMNS * LEVELS], v[COLUMNS * LEVELS];
    double heating[COLUMNS * LEVELS], moistening[COLUMNS * LEVELS];
    double snowpack[COLUMNS] = {50, 50, 50, 0.05};
    double erosion[COLUMNS], eastward[COLUMNS], airborne[COLUMNS], visibility[COLUMNS];

    for (int i = 0; i < COLUMNS * (LEVELS + 1); i++)
        p_half[i] = 1e5 * exp(-edges[i % (LEVELS + 1)] / 7500);
    for (int i = 0; i < COLUMNS * LEVELS; i++) {
        z[i] = (edges[i % LEVELS] + edges[i % LEVELS + 1]) / 2;
        p[i] = 1e5 * exp(-z[i] / 7500);
        t[i] = 258;
        q[i] = 6e-4;
        u[i] = gale[i / LEVELS] * log(z[i] / 1e-3) / log(1e4);
        v[i] = -u[i] / 4;
    }

    const blowsnow_options options = blowsnow_default_options();
    const blowsnow_atmosphere air = {COLUMNS, LEVELS, z, p, p_half, t, q, u, v};
    const blowsnow_surface ground = {.snow_water_equivalent = snowpack};
    const blowsnow_result result = {.temperature_tendency = heating,
                                    .humidity_tendency = moistening,
                                    .erosion_rate = erosion,
                                    .eastward_transport_rate = eastward,
                                    .airborne_mass = airborne,
                                    .visibility = visibility};
    /* The host owns the scheme's state, and puts it in its own restart files. */
    double *snow_mass = calloc(COLUMNS * options.levels, sizeof(double));
    double *snow_number = calloc(COLUMNS * options.levels, sizeof(double));
    char message[256];

    for (int step = 0; step < 30; step++) {
        if (blowsnow_step(&options, dt, &air, &ground, snow_mass, snow_number, &result, message, sizeof message)) {
            fprintf(stderr, "%s\n", message);
            return 1;
        }
        for (int i = 0; i < COLUMNS * LEVELS; i++) {
            t[i] += heating[i] * dt;
            q[i] += moistening[i] * dt;
        }
        for (int i = 0; i < COLUMNS; i++)
            snowpack[i] -= erosion[i] * dt;
    }

    printf("%24s%24s%24s%24s%24s%24s\n", "temperature", "humidity", "snowpack", "eastward_transport", "airborne_mass",
           "visibility");
    for (int i = 0; i < COLUMNS; i++)
        printf("%24.15e%24.15e%24.15e%24.15e%24.15e%24.15e\n", t[i * LEVELS], q[i * LEVELS], snowpack[i], eastward[i],
               airborne[i], visibility[i]);
    free(snow_mass);
    free(snow_number);
    return 0;
}
