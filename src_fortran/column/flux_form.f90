!> The matrices of the conservative numerics: backward Euler for d(q)/dt = d(K dq/dz + w q)/dz, on cells.
module bsk_flux_form
   use blowsnow_settings, only: settings_t
   use bsk_precision, only: wp, lanes
   use bsk_block, only: cell_t, ground_t, layer_t, row_t
   use bsk_fast_math, only: exponential
   use bsk_turbulence, only: eddy_diffusivity
   implicit none
   private
   public :: factorise_flux_form

   !> Air that carries a field up and down through a face in one sub-step [kg m-2].
   type :: exchange_t
      real(wp), dimension(lanes) :: up = 0, down = 0
   end type exchange_t

contains

   pure subroutine factorise_flux_form(settings, layers, ground, cells)
      type(settings_t), intent(in) :: settings
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(ground_t), intent(inout) :: ground
      type(cell_t), contiguous, intent(inout) :: cells(:)

      type(exchange_t) :: snow_above, number_above, air_above, snow_below, number_below, air_below
      real(wp), dimension(lanes) :: snow_held, number_held, air_held, face_mass, conductance, snow_conductance
      integer :: k

      snow_held = 0
      number_held = 0
      air_held = 0
      do k = size(cells), 1, -1
         if (k > 1) then
            associate (face => layers(k - 1)%face)
               face_mass = ground%step*(layers(k - 1)%density + layers(k)%density)/2
               conductance = eddy_diffusivity(face, ground%friction, ground%roughness, &
                                              real(settings%max_mixing_length, wp))/(face*ground%grid_spacing)
            end associate
            snow_conductance = real(settings%diffusivity_ratio, wp)*conductance
            snow_below = fitted_exchange(face_mass, snow_conductance, layers(k - 1)%snow_fall)
            number_below = fitted_exchange(face_mass, snow_conductance, layers(k - 1)%number_fall)
            air_below = exchange_t(face_mass*conductance, face_mass*conductance)
         else
            snow_below = exchange_t()
            number_below = exchange_t()
            air_below = exchange_t()
         end if
         call eliminate(cells(k)%air_mass, snow_above, snow_below, snow_held, cells(k)%snow_row)
         call eliminate(cells(k)%air_mass, number_above, number_below, number_held, cells(k)%number_row)
         call eliminate(cells(k)%air_mass, air_above, air_below, air_held, cells(k)%air_row)
         snow_above = snow_below
         number_above = number_below
         air_above = air_below
      end do
      ground%capacity = cells(1)%air_mass/cells(1)%snow_row%own
   end subroutine factorise_flux_form

   !> Scharfetter and Gummel's flux, G (B(P) q_below - B(-P) q_above) with P = w/G and B(x) = x/(exp(x) - 1):
   !> positive at any step, and exact for the steady profile. B(-P) = B(P) + P.
   pure function fitted_exchange(face_mass, conductance, fall) result(exchange)
      real(wp), intent(in) :: face_mass(lanes)     !< density times the sub-step [kg s m-3]
      real(wp), intent(in) :: conductance(lanes)   !< G [m s-1]
      real(wp), intent(in) :: fall(lanes)          !< w [m s-1]
      type(exchange_t) :: exchange

      exchange%up = face_mass*conductance*bernoulli(fall/conductance)
      exchange%down = exchange%up + face_mass*fall
   end function fitted_exchange

   elemental function bernoulli(x) result(y)
      real(wp), intent(in) :: x   !< not negative
      real(wp) :: y

      real(wp), parameter :: small = 0.05_wp   ! below it, exp(x) - 1 loses more digits than the series omits
      real(wp) :: closed, series

      closed = x/(exponential(min(max(x, small), 50.0_wp)) - 1)
      series = 1 - x/2 + x**2*(1/12.0_wp - x**2*(1/720.0_wp))
      y = merge(series, closed, x < small)
   end function bernoulli

   !> Eliminate one row, from the lid down. Only positive terms are added, so no digit cancels and the
   !> step conserves mass to rounding even where the exchange is thousands of times the cell's mass.
   pure subroutine eliminate(air_mass, above, below, held, row)
      real(wp), intent(in) :: air_mass(lanes)   !< [kg m-2]
      type(exchange_t), intent(in) :: above, below
      real(wp), intent(inout) :: held(lanes)    !< what the cells above keep per unit of this one's value [kg m-2]
      type(row_t), intent(out) :: row

      real(wp) :: inverse_pivot(lanes)

      inverse_pivot = 1/(air_mass + held + below%down)
      row%own = air_mass*inverse_pivot
      row%above = above%down*inverse_pivot
      row%below = below%up*inverse_pivot
      held = row%below*(air_mass + held)
   end subroutine eliminate
end module bsk_flux_form
