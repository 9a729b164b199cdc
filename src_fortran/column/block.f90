!> The working set of one thread: `lanes` columns side by side, so that every loop over them is a vector loop.
!> No lane ever reads another, which is why a column's result does not depend on its neighbours.
module bsk_block
   use blowsnow_settings, only: dp
   use bsk_precision, only: wp, lanes
   implicit none
   private
   public :: add_step, block_count, block_members, largest, smallest, side_by_side, one_by_one

   !> Floors that keep empty cells away from 0/0 and from subnormal numbers; their ratio is a 20 um particle.
   real(wp), parameter, public :: least_snow = merge(1.0e-30_wp, 1.0e-18_wp, digits(1.0_wp) > 24)   !< [kg kg-1]
   real(wp), parameter, public :: least_number = 1.0e10_wp*least_snow                               !< [kg-1]

   !> One row of a factorised implicit step. From the lid down, x = own x + above x(k+1); then from the
   !> ground up, x = x + below x(k-1). In between, level 1 holds what it would be with a closed floor.
   type, public :: row_t
      real(wp), dimension(lanes) :: own, above, below
   end type row_t

   !> What the sub-step loop needs at one level. It barely fits the first-level cache, so within a sub-step `loss`
   !> and `saturation` also hold the values from which they are made, under names that the loops give them.
   type, public :: cell_t
      real(wp) :: snow(lanes)               !< [kg kg-1]
      real(wp) :: number(lanes)             !< [kg-1]
      real(wp) :: warming(lanes)            !< departure from `temperature` [K]
      real(wp) :: moistening(lanes)         !< departure from `humidity` [kg kg-1]
      real(wp) :: loss(lanes)               !< share of the snow that has sublimated but is not yet taken out
      real(wp) :: vapour(lanes)             !< made in the last sub-step [kg kg-1]
      real(wp) :: saturation(lanes)         !< over ice [kg kg-1]
      real(wp) :: temperature(lanes)        !< background [K]
      real(wp) :: humidity(lanes)           !< background [kg kg-1]
      real(wp) :: inverse_pressure(lanes)   !< [Pa-1]
      real(wp) :: air_mass(lanes)           !< [kg m-2]
      real(wp) :: ventilation(lanes)        !< [m-1/2]
      real(wp) :: eastward_flow(lanes)      !< of air through the cell [kg m-1 s-1]
      real(wp) :: northward_flow(lanes)     !< [kg m-1 s-1]
      real(wp) :: own_wind(lanes)           !< 1 where the wind is the column's log law, 0 where it is a host's
      type(row_t) :: snow_row, number_row, air_row
   end type cell_t

   !> What only the set-up and the output need at one level. "Face" is the one above the level.
   type, public :: layer_t
      real(wp) :: height(lanes)          !< [m]
      real(wp) :: face(lanes)            !< [m]
      real(wp) :: depth(lanes)           !< the level's weight in column sums [m]
      real(wp) :: density(lanes)         !< [kg m-3]
      real(wp) :: mixing(lanes)          !< diffusivity on the face, over the neutral one
      real(wp) :: air_mixing(lanes)      !< a further factor, for heat and vapour alone
      real(wp) :: fall_speed(lanes)      !< of mass, at the level [m s-1]
      real(wp) :: snow_fall(lanes)       !< of mass, where the numerics need it [m s-1]
      real(wp) :: number_fall(lanes)     !< of number, likewise [m s-1]
      real(wp) :: fixed_number(lanes)    !< of the single-moment scheme, given enough snow [kg-1]
      real(wp) :: starting_air(lanes)    !< `moistening` at the start of a stand-alone run [kg kg-1]
      real(wp) :: eastward_wind(lanes)   !< a host's; where `own_wind` is 1, only its direction [m s-1]
      real(wp) :: northward_wind(lanes)
   end type layer_t

   !> The forcing and the lower boundary.
   type, public :: ground_t
      real(wp) :: wind(lanes)                !< at 10 m [m s-1]
      real(wp) :: temperature(lanes)         !< of the air, for the threshold [K]
      real(wp) :: step(lanes)                !< [s]
      real(wp) :: eastward(lanes)            !< direction of the transport below level 1
      real(wp) :: northward(lanes)
      real(wp) :: threshold(lanes)           !< until `lay_grid`, a prescribed one or 0 [m s-1]
      real(wp) :: source(lanes)              !< share of the floor that gives snow; the rest absorbs it
      real(wp) :: air_exchange(lanes)        !< of heat and vapour through the floor, in a sub-step [kg m-2]
      real(wp) :: friction(lanes)            !< [m s-1]
      real(wp) :: roughness(lanes)           !< [m]
      real(wp) :: grid_offset(lanes)         !< levels are even in ln(z + this) [m]
      real(wp) :: grid_spacing(lanes)
      real(wp) :: base(lanes)                !< of suspension [m]
      real(wp) :: saltating(lanes)           !< snow there [kg kg-1]
      real(wp) :: snow(lanes)                !< at level 1, given enough snow [kg kg-1]
      real(wp) :: number(lanes)              !< likewise [kg-1]
      real(wp) :: shallow_transport(lanes)   !< below level 1, likewise [kg m-1 s-1]
      real(wp) :: capacity(lanes)            !< erosion in a sub-step per unit of snow added at level 1 [kg m-2]
      real(dp) :: supply(lanes)              !< snow on the ground at the start [kg m-2]
   end type ground_t

   !> Amounts over a time, kept in double precision so that long runs lose nothing.
   type, public :: tally_t
      real(dp) :: sublimation(lanes) = 0   !< [kg m-2]
      real(dp) :: erosion(lanes) = 0       !< [kg m-2]
      real(dp) :: eastward(lanes) = 0      !< [kg m-1]
      real(dp) :: northward(lanes) = 0     !< [kg m-1]
      real(dp) :: shallow(lanes) = 0       !< the part of the transport below level 1 [kg m-1]
   end type tally_t

contains

   pure subroutine add_step(latest, total, times)
      type(tally_t), intent(in) :: latest
      type(tally_t), intent(inout) :: total
      real(wp), intent(in), optional :: times(lanes)
      real(dp) :: weight(lanes)

      weight = 1
      if (present(times)) weight = times
      total%sublimation = total%sublimation + weight*latest%sublimation
      total%erosion = total%erosion + weight*latest%erosion
      total%eastward = total%eastward + weight*latest%eastward
      total%northward = total%northward + weight*latest%northward
      total%shallow = total%shallow + weight*latest%shallow
   end subroutine add_step

   !> Of the lanes. `maxval` looks out for NaN, which makes it several times slower.
   pure function largest(values) result(most)
      real(wp), intent(in) :: values(lanes)
      real(wp) :: most, four(4)
      integer :: i

      four = values(:4)
      do i = 4, lanes - 4, 4
         four = max(four, values(i + 1:i + 4))
      end do
      most = max(max(four(1), four(3)), max(four(2), four(4)))
   end function largest

   pure function smallest(values) result(least)
      real(wp), intent(in) :: values(lanes)
      real(wp) :: least

      least = -largest(-values)
   end function smallest

   !> Written so that the compiler shuffles whole vectors, which it does not for `transpose`.
   pure subroutine side_by_side(levels, columns, block)
      integer, value, intent(in) :: levels
      real(dp), intent(in) :: columns(levels, lanes)
      real(dp), intent(out) :: block(lanes, levels)
      integer :: i, k

      !$omp simd
      do k = 1, levels
         !GCC$ unroll 16
         do i = 1, lanes
            block(i, k) = columns(k, i)
         end do
      end do
   end subroutine side_by_side

   pure subroutine one_by_one(levels, block, columns)
      integer, value, intent(in) :: levels
      real(dp), intent(in) :: block(lanes, levels)
      real(dp), intent(out) :: columns(levels, lanes)
      integer :: i, k

      !$omp simd
      do k = 1, levels
         !GCC$ unroll 16
         do i = 1, lanes
            columns(k, i) = block(i, k)
         end do
      end do
   end subroutine one_by_one

   pure function block_count(columns) result(blocks)
      integer, intent(in) :: columns
      integer :: blocks

      blocks = (columns + lanes - 1)/lanes
   end function block_count

   !> The columns of one block. The last is padded with copies of its last column, whose results are dropped.
   pure subroutine block_members(columns, which, members, filled)
      integer, intent(in) :: columns(:)
      integer, intent(in) :: which
      integer, intent(out) :: members(lanes)
      integer, intent(out) :: filled

      integer :: before, i

      before = (which - 1)*lanes
      filled = min(lanes, size(columns) - before)
      do i = 1, lanes
         members(i) = columns(before + min(i, filled))
      end do
   end subroutine block_members
end module bsk_block
