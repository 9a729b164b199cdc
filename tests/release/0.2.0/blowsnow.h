/* Blowing snow for a host in C or C++. SI units. The library keeps nothing between calls, so a host may call it
   from its own threads. Build with `pkg-config --cflags --libs blowsnow`; docs/coupling.md has the contract. */
#ifndef BLOWSNOW_H
#define BLOWSNOW_H

#include <stddef.h>

/* Structs grow only at their ends, where zero means "as before": initialise each whole. A host that fills an earlier
   one in order must still compile with -Wextra -Werror. Turn the warning on again after this header if you want it. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#endif

#ifdef __cplusplus
extern "C" {
#endif

enum { BLOWSNOW_OK = 0, BLOWSNOW_BAD_INPUT = 1 };

#define BLOWSNOW_AUTO_SUBSTEP (-1.0) /* for options.substep: steps that lengthen as the column settles */

/* Start from blowsnow_default_options(). */
typedef struct {
    int levels;                  /* of the column, and so of the state */
    int threads;                 /* 1; or 0 for as many as OpenMP offers */
    int single_precision;        /* 1: the kernels compute in single precision */
    int single_moment;           /* 1: the single-moment scheme */
    double substep;              /* the longest allowed [s] */
    double max_mixing_length;    /* [m] */
    double saltation_radius;     /* [m] */
    double threshold_wind_speed; /* 0: from the temperature [m s-1] */
    double fall_speed_factor;
    double diffusivity_ratio;
    double roughness_limit; /* no drift over ground this rough [m] */
    double gravity;         /* [m s-2] */
    double heat_capacity;   /* [J kg-1 K-1] */
    double latent_heat;     /* [J kg-1] */
    double number_factor;   /* of the single-moment scheme; 0: 3 */
    double lead_width;      /* of open water within a cell; 0: 100 [m] */
    double spectrum_shape;  /* of the grains' gamma spectrum; 0: 2 */
    double saltation_factor;  /* on the snow in saltation; 0: 1 */
    double drift_haze;        /* extinction by fine grains, for the visibility [m-1] */
} blowsnow_options;

/* Each array is [columns][levels], with levels upward or downward. */
typedef struct {
    int columns, levels;
    const double *height;             /* above the ground [m] */
    const double *pressure;           /* [Pa] */
    const double *interface_pressure; /* [columns][levels + 1] [Pa] */
    const double *temperature;        /* [K] */
    const double *specific_humidity;  /* [kg kg-1] */
    const double *eastward_wind;      /* [m s-1] */
    const double *northward_wind;     /* [m s-1] */
    const double *eddy_diffusivity;   /* for heat, [columns][levels + 1]; NULL: neutral air [m2 s-1] */
    const int *column_indices;        /* for messages: [columns][index_count], each column's place in the host; or NULL */
    int index_count;
    int first_level; /* for messages: the host's own index of the first level here */
} blowsnow_atmosphere;

/* Each array is [columns], or NULL. */
typedef struct {
    const double *snow_water_equivalent; /* NULL: no limit [kg m-2] */
    const double *roughness_length;      /* NULL: 0.001 [m] */
    const double *temperature;           /* NULL: the lowest level's [K] */
    const double *wind_speed_10m;        /* NULL: by the log law [m s-1] */
    const double *open_water_fraction;   /* NULL: none */
    const double *threshold_wind_speed;  /* at 10 m; NULL: the options' [m s-1] */
    const double *boundary_layer_height; /* in place of a diffusivity; NULL: no limit [m] */
} blowsnow_surface;

/* The host's arrays to fill; any may be NULL. Tendencies are [columns][levels], the rest [columns]. */
typedef struct {
    double *temperature_tendency;             /* [K s-1] */
    double *humidity_tendency;                /* [s-1] */
    double *sublimation_rate;                 /* [kg m-2 s-1] */
    double *erosion_rate;                     /* deposition is negative [kg m-2 s-1] */
    double *eastward_transport_rate;          /* [kg m-1 s-1] */
    double *northward_transport_rate;         /* [kg m-1 s-1] */
    double *eastward_shallow_transport_rate;  /* the part below 0.1 m [kg m-1 s-1] */
    double *northward_shallow_transport_rate; /* [kg m-1 s-1] */
    double *airborne_mass;                    /* [kg m-2] */
    double *visibility;                       /* [m] */
    int *active;
    double *open_water_loss_rate; /* the snowpack loses it too [kg m-2 s-1] */
    double *optical_depth;        /* of the snow in each layer, [columns][levels] */
    double *effective_radius;     /* likewise [m] */
} blowsnow_result;

blowsnow_options blowsnow_default_options(void);

/* One host step of dt seconds. The state, snow_mass [kg m-2] and snow_number [m-2], is the host's: each is
   [columns][options->levels] and starts at zero. `surface` and `message` may be NULL; 256 bytes hold any message.
   After bad input the state is unchanged and the results are not to be used. */
int blowsnow_step(const blowsnow_options *options, double dt, const blowsnow_atmosphere *atmosphere,
                  const blowsnow_surface *surface, double *snow_mass, double *snow_number,
                  const blowsnow_result *result, char *message, size_t message_size);

/* After a host has advected the state: fill negative values from the rest of their column. Where a whole column
   sums below zero it is emptied, and the host takes deficit[column] [kg m-2] from its snowpack. */
void blowsnow_repair_snow(int columns, int levels, double *snow_mass, double *snow_number, double *deficit);

/* The airborne snow per kg of each of the host's layers, |dp|/g, as [columns][levels], for the host to advect but not
   to mix. Of the atmosphere, only the heights and the pressures are read. */
int blowsnow_get_tracers(const blowsnow_options *options, const blowsnow_atmosphere *atmosphere,
                         const double *snow_mass, const double *snow_number, double *snow_mixing_ratio,
                         double *number_mixing_ratio, char *message, size_t message_size);

/* Take the advected snow back. Within each layer it keeps its shape, and it is repaired as above. */
int blowsnow_set_tracers(const blowsnow_options *options, const blowsnow_atmosphere *atmosphere,
                         const double *snow_mixing_ratio, const double *number_mixing_ratio, double *snow_mass,
                         double *snow_number, double *deficit, char *message, size_t message_size);

/* The column's own options->levels heights, those of the state [m]. */
int blowsnow_level_heights(const blowsnow_options *options, double *height, char *message, size_t message_size);

/* The same for a host in single precision. */
typedef struct {
    int columns, levels;
    const float *height, *pressure, *interface_pressure, *temperature, *specific_humidity;
    const float *eastward_wind, *northward_wind, *eddy_diffusivity;
    const int *column_indices;
    int index_count, first_level;
} blowsnow_atmosphere_float;

typedef struct {
    const float *snow_water_equivalent, *roughness_length, *temperature, *wind_speed_10m;
    const float *open_water_fraction, *threshold_wind_speed, *boundary_layer_height;
} blowsnow_surface_float;

typedef struct {
    float *temperature_tendency, *humidity_tendency, *sublimation_rate, *erosion_rate;
    float *eastward_transport_rate, *northward_transport_rate;
    float *eastward_shallow_transport_rate, *northward_shallow_transport_rate, *airborne_mass, *visibility;
    int *active;
    float *open_water_loss_rate, *optical_depth, *effective_radius;
} blowsnow_result_float;

int blowsnow_step_float(const blowsnow_options *options, float dt, const blowsnow_atmosphere_float *atmosphere,
                        const blowsnow_surface_float *surface, float *snow_mass, float *snow_number,
                        const blowsnow_result_float *result, char *message, size_t message_size);
void blowsnow_repair_snow_float(int columns, int levels, float *snow_mass, float *snow_number, float *deficit);
int blowsnow_get_tracers_float(const blowsnow_options *options, const blowsnow_atmosphere_float *atmosphere,
                               const float *snow_mass, const float *snow_number, float *snow_mixing_ratio,
                               float *number_mixing_ratio, char *message, size_t message_size);
int blowsnow_set_tracers_float(const blowsnow_options *options, const blowsnow_atmosphere_float *atmosphere,
                               const float *snow_mixing_ratio, const float *number_mixing_ratio, float *snow_mass,
                               float *snow_number, float *deficit, char *message, size_t message_size);
int blowsnow_level_heights_float(const blowsnow_options *options, float *height, char *message, size_t message_size);

#ifdef __cplusplus
}
#endif

#endif
