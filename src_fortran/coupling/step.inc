      ! The body of `blowsnow_step`, for reals of kind rk.
      use, intrinsic :: iso_c_binding, only: c_int64_t, c_intptr_t, c_loc
      use blowsnow_messages, only: naming_t, listed
      use blowsnow_settings, only: dp
      use blowsnow_native, only: native_step
      use blowsnow_outputs, only: out_airborne, out_eastward, out_erosion, out_heating, out_moistening, out_northward, &
                                  out_open_water, out_optical_depth, out_radius, out_shallow_eastward, &
                                  out_shallow_northward, out_sublimation, out_visibility, output_count
      use blowsnow_views, only: host_t, view_t, diffusivity_field, eastward_field, height_field, humidity_field, &
                                interface_field, mixed_depth_field, no_view, northward_field, pressure_field, roughness_field, &
                                skin_field, snow_field, temperature_field, threshold_field, water_field, wind_field
      use bsk_access, only: value_count
      type(blowsnow_options), intent(in) :: options
      real(rk), intent(in) :: dt                                             !< [s]
      real(rk), intent(in), target :: height(:, :)                           !< above the ground [m]
      real(rk), intent(in), target :: pressure(:, :)                         !< [Pa]
      real(rk), intent(in), target :: interface_pressure(:, :)               !< one more than the levels [Pa]
      real(rk), intent(in), target :: temperature(:, :)                      !< [K]
      real(rk), intent(in), target :: specific_humidity(:, :)                !< [kg kg-1]
      real(rk), intent(in), target :: eastward_wind(:, :)                    !< [m s-1]
      real(rk), intent(in), target :: northward_wind(:, :)                   !< [m s-1]
      real(rk), intent(inout) :: snow_mass(:, :)                             !< (column, options%levels) [kg m-2]
      real(rk), intent(inout) :: snow_number(:, :)                           !< likewise; both start at zero [m-2]
      real(rk), intent(out) :: temperature_tendency(:, :)                    !< [K s-1]
      real(rk), intent(out) :: humidity_tendency(:, :)                       !< [s-1]
      real(rk), intent(out) :: erosion_rate(:)                               !< deposition is negative [kg m-2 s-1]
      integer, intent(out) :: status
      character(*), intent(out) :: message                                   !< 256 characters hold any
      real(rk), intent(in), target, optional :: snow_water_equivalent(:)     !< absent: no limit [kg m-2]
      real(rk), intent(in), target, optional :: roughness_length(:)          !< absent: 0.001 [m]
      real(rk), intent(in), target, optional :: surface_temperature(:)       !< absent: the lowest level's [K]
      real(rk), intent(in), target, optional :: wind_speed_10m(:)            !< absent: by the log law [m s-1]
      real(rk), intent(out), optional :: sublimation_rate(:)                 !< [kg m-2 s-1]
      real(rk), intent(out), optional :: eastward_transport_rate(:)          !< [kg m-1 s-1]
      real(rk), intent(out), optional :: northward_transport_rate(:)         !< [kg m-1 s-1]
      real(rk), intent(out), optional :: eastward_shallow_transport_rate(:)  !< the part below 0.1 m [kg m-1 s-1]
      real(rk), intent(out), optional :: northward_shallow_transport_rate(:) !< [kg m-1 s-1]
      real(rk), intent(out), optional :: airborne_mass(:)                    !< [kg m-2]
      real(rk), intent(out), optional :: visibility(:)                       !< [m]
      logical, intent(out), optional :: active(:)

      real(rk), intent(in), target, optional :: eddy_diffusivity(:, :)       !< for heat, at the interfaces [m2 s-1]
      real(rk), intent(in), target, optional :: open_water_fraction(:)       !< absent: none
      real(rk), intent(in), target, optional :: threshold_wind_speed(:)      !< at 10 m; absent: the options' [m s-1]
      real(rk), intent(in), target, optional :: boundary_layer_height(:)     !< in place of a diffusivity [m]
      real(rk), intent(out), optional :: open_water_loss_rate(:)             !< the snowpack loses it too [kg m-2 s-1]
      real(rk), intent(out), optional :: optical_depth(:, :)                 !< of the snow in each layer
      real(rk), intent(out), optional :: effective_radius(:, :)              !< [m]
      integer, intent(in), optional :: column_indices(:, :)                  !< (column, index), for messages
      integer, intent(in), optional :: first_level                           !< the host's own index, for messages
      type(host_t) :: host
      type(naming_t) :: naming
      real(dp), allocatable :: state(:, :, :)
      character(:), allocatable :: problem
      integer :: columns, levels
      real(dp), allocatable :: profiles(:, :, :), fluxes(:, :)
      logical, allocatable :: drifting(:)

      call see_layers()
      call see_profiles("temperature", temperature, temperature_field)
      call see_profiles("specific_humidity", specific_humidity, humidity_field)
      call see_profiles("eastward_wind", eastward_wind, eastward_field)
      call see_profiles("northward_wind", northward_wind, northward_field)
      if (present(eddy_diffusivity)) call see_profiles("eddy_diffusivity", eddy_diffusivity, diffusivity_field)
      call see_surface("snow_water_equivalent", snow_water_equivalent, snow_field)
      call see_surface("roughness_length", roughness_length, roughness_field)
      call see_surface("surface_temperature", surface_temperature, skin_field)
      call see_surface("wind_speed_10m", wind_speed_10m, wind_field)
      call see_surface("open_water_fraction", open_water_fraction, water_field)
      call see_surface("threshold_wind_speed", threshold_wind_speed, threshold_field)
      call see_surface("boundary_layer_height", boundary_layer_height, mixed_depth_field)
      if (present(active)) call expect("active", shape(active), [columns])
      call each_result(delivering=.false.)
      if (failed()) return

      allocate (profiles(levels, columns, merge(out_radius, out_moistening, present(optical_depth) .or. present(effective_radius))))
      allocate (fluxes(columns, output_count), drifting(columns))
      call native_step(options, host, naming, real(dt, dp), rk /= dp, state, profiles, fluxes, drifting, problem)
      if (present(active)) active = drifting
      call each_result(delivering=.true.)
      if (failed()) return
      snow_mass = real(transpose(state(:, :, 1)), rk)
      snow_number = real(transpose(state(:, :, 2)), rk)

   contains

      subroutine each_result(delivering)
         logical, intent(in) :: delivering   !< or only checking its shape

         call profile("temperature_tendency", temperature_tendency, out_heating, delivering)
         call profile("humidity_tendency", humidity_tendency, out_moistening, delivering)
         call profile("optical_depth", optical_depth, out_optical_depth, delivering)
         call profile("effective_radius", effective_radius, out_radius, delivering)
         call flux("open_water_loss_rate", open_water_loss_rate, out_open_water, delivering)
         call flux("erosion_rate", erosion_rate, out_erosion, delivering)
         call flux("sublimation_rate", sublimation_rate, out_sublimation, delivering)
         call flux("eastward_transport_rate", eastward_transport_rate, out_eastward, delivering)
         call flux("northward_transport_rate", northward_transport_rate, out_northward, delivering)
         call flux("eastward_shallow_transport_rate", eastward_shallow_transport_rate, out_shallow_eastward, delivering)
         call flux("northward_shallow_transport_rate", northward_shallow_transport_rate, out_shallow_northward, delivering)
         call flux("airborne_mass", airborne_mass, out_airborne, delivering)
         call flux("visibility", visibility, out_visibility, delivering)
      end subroutine each_result

      subroutine flux(name, values, which, delivering)
         character(*), intent(in) :: name
         real(rk), intent(inout), optional :: values(:)
         integer, intent(in) :: which
         logical, intent(in) :: delivering

         if (.not. present(values)) return
         if (delivering) then
            values = real(fluxes(:, which), rk)
         else
            call expect(name, shape(values), [columns])
         end if
      end subroutine flux

      subroutine profile(name, values, which, delivering)
         character(*), intent(in) :: name
         real(rk), intent(inout), optional :: values(:, :)
         integer, intent(in) :: which
         logical, intent(in) :: delivering

         if (.not. present(values)) return
         if (delivering) then
            values = real(transpose(profiles(:, :, which)), rk)
         else
            call expect(name, shape(values), [columns, levels])
         end if
      end subroutine profile

      subroutine see_surface(name, values, field)
         character(*), intent(in) :: name
         real(rk), intent(in), target, optional :: values(:)
         integer, intent(in) :: field

         if (.not. present(values)) return
         call expect(name, shape(values), [columns])
         if (size(values) == 0) return
         host%fields(field) = view_t(address_of(values(1)), storage_size(values)/8, 0, 0)
         host%fields(field)%strides(1) = address_of(values(min(2, size(values)))) - address_of(values(1))
      end subroutine see_surface

      include "arguments.inc"
