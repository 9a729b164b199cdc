!> Columns packed to be run on another rank. Only the levels that the column can reach are sent.
module blowsnow_parcels
   use blowsnow_settings, only: dp
   use blowsnow_views, only: host_t, diffusivity_field, height_field, most_axes
   use bsk_access, only: is_given, locate, runs_downward, value_count
   use bsk_grid, only: lid_height
   use bsk_profiles, only: levels_needed
   use bsk_reading, only: read_levels
   implicit none
   private
   public :: levels_in_reach, pack_columns

contains

   !> The fewest lowest levels that give these columns the same result as all of their levels do.
   function levels_in_reach(host, columns) result(kept)
      type(host_t), intent(in) :: host
      integer, intent(in) :: columns(:)
      integer :: kept
      real(dp) :: height(host%levels)
      integer :: place(most_axes), i

      kept = 1
      do i = 1, size(columns)
         place = locate(host, columns(i))
         call read_levels(host%fields(height_field), place, size(height), runs_downward(host, place), height)
         kept = max(kept, levels_needed(count(height <= lid_height), size(height)))
      end do
   end function levels_in_reach

   !> A diffusivity that the host does not give travels as -1.
   subroutine pack_columns(host, columns, air, downward)
      type(host_t), intent(in) :: host
      integer, intent(in) :: columns(:)
      real(dp), contiguous, intent(out) :: air(:, :, :)   !< (levels kept + 1, field, column), from the ground up
      logical, intent(out) :: downward(:)
      integer :: place(most_axes), field, i

      air = -1
      do i = 1, size(columns)
         place = locate(host, columns(i))
         downward(i) = runs_downward(host, place)
         do field = 1, diffusivity_field
            if (.not. is_given(host%fields(field))) cycle
            call read_levels(host%fields(field), place, value_count(int(host%levels), field), downward(i), &
                             air(:value_count(size(air, 1) - 1, field), field, i))
         end do
      end do
   end subroutine pack_columns
end module blowsnow_parcels
