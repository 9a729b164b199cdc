!> Where a host's layers end among the column's cells, from the ground up.
module bsk_overlap
   use blowsnow_settings, only: settings_t, dp
   use blowsnow_views, only: host_t, profile_t, height_field, interface_field, most_axes, pressure_field
   use bsk_access, only: locate, runs_downward
   use bsk_checks, only: are_layers_sound
   use bsk_profiles, only: interface_height
   use bsk_reading, only: read_layers
   implicit none
   private
   public :: start_overlap, find_overlap, in_layers, in_cells

   type, public :: overlap_t
      integer :: top                         !< the highest layer that reaches into the column; 0 if it was not cut
      logical :: downward
      real(dp), allocatable :: ceiling(:)    !< of each layer, within the column; from 0, the floor [m]
      integer, allocatable :: cell(:)        !< in which that is
      real(dp), allocatable :: air_mass(:)   !< of each layer [kg m-2]
      real(dp), allocatable :: edges(:), per_depth(:)
   end type overlap_t

contains

   subroutine start_overlap(host, edges, overlap)
      type(host_t), intent(in) :: host
      real(dp), intent(in) :: edges(0:)   !< of the cells [m]
      type(overlap_t), intent(out) :: overlap
      integer :: n

      n = int(host%levels)
      allocate (overlap%ceiling(0:n), overlap%cell(0:n), overlap%air_mass(n))
      allocate (overlap%edges(0:size(edges) - 1), source=edges)
      allocate (overlap%per_depth(size(edges) - 1), source=1/(edges(1:) - edges(:size(edges) - 2)))
   end subroutine start_overlap

   subroutine find_overlap(settings, host, column, wanted, overlap, sound)
      type(settings_t), intent(in) :: settings
      type(host_t), intent(in) :: host
      integer, intent(in) :: column
      logical, intent(in) :: wanted     !< or only checked
      type(overlap_t), intent(inout) :: overlap
      logical, intent(inout) :: sound   !< made false by bad layers
      real(dp), target :: scratch(host%levels + 1, interface_field)
      type(profile_t) :: air(interface_field)
      integer :: place(most_axes), n
      logical :: ordered

      n = int(host%levels)
      place = locate(host, column)
      overlap%downward = runs_downward(host, place)
      overlap%top = 0
      call read_layers(host, place, overlap%downward, scratch, air, ordered)
      associate (z => air(height_field)%at, p => air(pressure_field)%at, half => air(interface_field)%at)
         sound = sound .and. ordered
         if (sound) sound = are_layers_sound(n, z, p, half)
         if (.not. (wanted .and. sound)) return
         overlap%air_mass(:) = (half(:n) - half(2:))*(1/settings%gravity)
         call cut(n, settings%levels, z, p, half, overlap%edges, overlap%top, overlap%ceiling, overlap%cell)
      end associate
   end subroutine find_overlap

   !> Layers end at heights found linearly in pressure between the host's levels. The top one has no end.
   pure subroutine cut(n, cells, z, p, half, edges, top, ceiling, cell)
      integer, intent(in) :: n, cells
      real(dp), intent(in) :: z(n), p(n), half(n + 1), edges(0:cells)
      integer, intent(out) :: top, cell(0:n)
      real(dp), intent(out) :: ceiling(0:n)
      integer :: k

      ceiling(0) = edges(0)
      cell(0) = 1
      k = 1
      do top = 1, n - 1
         ceiling(top) = max(interface_height(z(top), z(top + 1), p(top), p(top + 1), half(top + 1)), ceiling(top - 1))
         if (ceiling(top) >= edges(cells)) exit
         do while (edges(k) < ceiling(top))
            k = k + 1
         end do
         cell(top) = k
      end do
      ceiling(top) = edges(cells)
      cell(top) = cells
   end subroutine cut

   !> Mass and number in the column's cells, summed into the host's layers up to `top`.
   pure subroutine in_layers(overlap, mass, number, sums)
      type(overlap_t), intent(in) :: overlap
      real(dp), contiguous, intent(in) :: mass(:), number(:)
      real(dp), intent(out) :: sums(2, overlap%top)
      real(dp) :: total(2)
      integer :: j, k

      do j = 1, overlap%top
         total = 0
         do k = overlap%cell(j - 1), overlap%cell(j)
            total = total + [mass(k), number(k)]*(shared(overlap, j, k)*overlap%per_depth(k))
         end do
         sums(:, j) = total
      end do
   end subroutine in_layers

   !> The other way: each layer gives a cell its own snow `scaled`, and so much more for each metre that they share.
   pure subroutine in_cells(overlap, mass, number, scaled, per_metre, sums)
      type(overlap_t), intent(in) :: overlap
      real(dp), contiguous, intent(in) :: mass(:), number(:)
      real(dp), intent(in) :: scaled(2, overlap%top), per_metre(2, overlap%top)
      real(dp), intent(out) :: sums(2, size(mass))
      real(dp) :: so_far(2)
      integer :: j, k

      sums(:, 1) = 0
      do j = 1, overlap%top
         so_far = sums(:, overlap%cell(j - 1))
         do k = overlap%cell(j - 1), overlap%cell(j)
            sums(:, k) = so_far + shared(overlap, j, k)*(scaled(:, j)*([mass(k), number(k)]*overlap%per_depth(k)) + per_metre(:, j))
            so_far = 0
         end do
      end do
   end subroutine in_cells

   pure function shared(overlap, layer, cell) result(depth)
      type(overlap_t), intent(in) :: overlap
      integer, intent(in) :: layer, cell
      real(dp) :: depth   !< [m]

      depth = min(overlap%ceiling(layer), overlap%edges(cell)) - max(overlap%ceiling(layer - 1), overlap%edges(cell - 1))
   end function shared
end module bsk_overlap
