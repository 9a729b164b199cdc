!> The matrices of the published numerics: backward Euler for d(q)/dt = d(K dq/dz)/dz + w dq/dz, centred.
!> This form does not conserve snow. It exists to reproduce the published figures.
module bsk_advective_form
   use blowsnow_settings, only: settings_t
   use bsk_precision, only: wp, lanes
   use bsk_block, only: cell_t, ground_t, layer_t, row_t
   use bsk_grid, only: conductance_below
   implicit none
   private
   public :: factorise_advective_form

contains

   pure subroutine factorise_advective_form(settings, layers, ground, cells)
      type(settings_t), intent(in) :: settings
      type(layer_t), contiguous, intent(in) :: layers(:)
      type(ground_t), intent(inout) :: ground
      type(cell_t), contiguous, intent(inout) :: cells(:)

      real(wp), dimension(lanes) :: snow_lag, number_lag, air_lag, rate, lower, upper, settling
      real(wp) :: ratio
      integer :: k, top

      top = size(cells)
      ratio = real(settings%diffusivity_ratio, wp)
      ! The lid copies the level below it.
      cells(top)%snow_row = row_t(0.0_wp, 0.0_wp, 1.0_wp)
      cells(top)%number_row = cells(top)%snow_row
      cells(top)%air_row = cells(top)%snow_row
      snow_lag = 0
      number_lag = 0
      air_lag = 0
      do k = top - 1, 2, -1
         rate = ground%step/((layers(k)%height + ground%grid_offset)*ground%grid_spacing)
         lower = rate*conductance_below(settings, ground, layers, k)
         upper = rate*conductance_below(settings, ground, layers, k + 1)
         settling = rate*layers(k)%snow_fall/2
         call eliminate(ratio*lower - settling, ratio*upper + settling, snow_lag, cells(k)%snow_row)
         settling = rate*layers(k)%number_fall/2
         call eliminate(ratio*lower - settling, ratio*upper + settling, number_lag, cells(k)%number_row)
         call eliminate(lower, upper, air_lag, cells(k)%air_row)
      end do
      ! Temperature at level 1 copies level 2. The other fields are prescribed there.
      cells(1)%snow_row = row_t(0.0_wp, 0.0_wp, 0.0_wp)
      cells(1)%number_row = cells(1)%snow_row
      cells(1)%air_row = row_t(0.0_wp, 1/air_lag, 0.0_wp)
      ground%capacity = cells(1)%air_mass
   end subroutine factorise_advective_form

   !> Eliminate the row x + lower (x - x_below) + upper (x - x_above) = old x, from the lid down.
   pure subroutine eliminate(lower, upper, lag, row)
      real(wp), intent(in) :: lower(lanes), upper(lanes)
      real(wp), intent(inout) :: lag(lanes)   !< 1 - `below` of the row above; on return, of this one
      type(row_t), intent(out) :: row

      row%own = 1/(1 + upper*lag + lower)
      row%above = upper*row%own
      row%below = lower*row%own
      lag = (1 + upper*lag)*row%own
   end subroutine eliminate
end module bsk_advective_form
