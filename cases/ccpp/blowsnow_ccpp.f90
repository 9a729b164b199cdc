!> A CCPP entry point. It has not run inside a CCPP model: the tests compile it, call it, and check it against its
!> .meta file. The host must define the names that contain "blowing_snow", and build with a double kind_phys.
module blowsnow_ccpp
   use blowsnow, only: blowsnow_options, blowsnow_step
   use machine, only: kind_phys
   implicit none
   private
   public :: blowsnow_ccpp_run

contains

   !> \section arg_table_blowsnow_ccpp_run Argument Table
   !! \htmlinclude blowsnow_ccpp_run.html
   !!
   subroutine blowsnow_ccpp_run(dt, gravity, heat_capacity, geopotential, interface_geopotential, pressure, &
                                interface_pressure, temperature, humidity, x_wind, y_wind, skin_temperature, roughness, &
                                snowpack, snow_mass, snow_number, heating, moistening, erosion, sublimation, &
                                x_transport, y_transport, visibility, errmsg, errflg)
      real(kind_phys), intent(in) :: dt
      real(kind_phys), intent(in) :: gravity
      real(kind_phys), intent(in) :: heat_capacity
      real(kind_phys), intent(in) :: geopotential(:, :)
      real(kind_phys), intent(in) :: interface_geopotential(:, :)
      real(kind_phys), intent(in) :: pressure(:, :)
      real(kind_phys), intent(in) :: interface_pressure(:, :)
      real(kind_phys), intent(in) :: temperature(:, :)
      real(kind_phys), intent(in) :: humidity(:, :)
      real(kind_phys), intent(in) :: x_wind(:, :)
      real(kind_phys), intent(in) :: y_wind(:, :)
      real(kind_phys), intent(in) :: skin_temperature(:)
      real(kind_phys), intent(in) :: roughness(:)
      real(kind_phys), intent(in) :: snowpack(:)
      real(kind_phys), intent(inout) :: snow_mass(:, :)
      real(kind_phys), intent(inout) :: snow_number(:, :)
      real(kind_phys), intent(out) :: heating(:, :)
      real(kind_phys), intent(out) :: moistening(:, :)
      real(kind_phys), intent(out) :: erosion(:)
      real(kind_phys), intent(out) :: sublimation(:)
      real(kind_phys), intent(out) :: x_transport(:)
      real(kind_phys), intent(out) :: y_transport(:)
      real(kind_phys), intent(out) :: visibility(:)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg

      real(kind_phys), allocatable :: height(:, :)

      ! Hosts count geopotential from the sea or from the ground; its lowest interface is the ground either way.
      allocate (height, source=(geopotential - spread(minval(interface_geopotential, 2), 2, size(geopotential, 2)))/gravity)
      call blowsnow_step(blowsnow_options(levels=size(snow_mass, 2), gravity=gravity, heat_capacity=heat_capacity), dt, &
                         height, pressure, interface_pressure, temperature, humidity, x_wind, y_wind, snow_mass, &
                         snow_number, heating, moistening, erosion, errflg, errmsg, snow_water_equivalent=snowpack, &
                         roughness_length=roughness, surface_temperature=skin_temperature, sublimation_rate=sublimation, &
                         eastward_transport_rate=x_transport, northward_transport_rate=y_transport, visibility=visibility)
   end subroutine blowsnow_ccpp_run
end module blowsnow_ccpp
