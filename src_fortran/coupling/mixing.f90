!> The column's mixing, from what the host knows of its turbulence.
module bsk_mixing
   use blowsnow_settings, only: settings_t
   use bsk_precision, only: wp, lanes
   use bsk_block, only: ground_t, layer_t, largest, smallest
   use bsk_grid, only: conductance_below
   use bsk_profiles, only: level_t
   use bsk_turbulence, only: boundary_layer_taper, eddy_diffusivity
   implicit none
   private
   public :: follow_host_mixing, pool_lowest_layer

   !> Stands for no mixing, where the fitted flux would divide by zero.
   real(wp), parameter :: least_mixing = 1.0e-12_wp

contains

   !> The host's diffusivity over the neutral one is linear in z between its interfaces, and 1 at the ground. A host
   !> that gives none has its boundary layer's height taper the neutral one.
   pure subroutine follow_host_mixing(settings, used, levels, mixed_depth, ground, layers)
      type(settings_t), intent(in) :: settings
      integer, intent(in) :: used
      type(level_t), intent(in) :: levels(0:used + 1)
      real(wp), intent(in) :: mixed_depth(lanes)   !< [m]
      type(ground_t), intent(in) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)
      real(wp) :: found(lanes), barrier(lanes), share
      real(wp), allocatable :: ratio(:, :)
      integer :: first, i, j, k

      do k = 1, size(layers)
         layers(k)%mixing = max(boundary_layer_taper(layers(k)%face, mixed_depth), least_mixing)
         layers(k)%air_mixing = 1
      end do
      if (largest(levels(1)%diffusivity) < 0) return
      allocate (ratio(lanes, 0:used + 1))
      ratio(:lanes, 0) = 1
      do j = 1, used
         ratio(:lanes, j) = levels(j)%diffusivity/eddy_diffusivity(max(levels(j)%edge, 0.0_wp), ground%friction, &
                                                              ground%roughness, real(settings%max_mixing_length, wp))
      end do
      ratio(:lanes, used + 1) = ratio(:lanes, used)
      found = 1
      first = 0
      do k = 1, size(layers) - 1
         do while (largest(levels(first + 1)%edge) < layers(k)%height(1))
            first = first + 1
         end do
         barrier = huge(barrier)
         do j = first, used
            associate (low => levels(j)%edge, high => levels(j + 1)%edge)
               !$omp simd private(share)
               do i = 1, lanes
                  share = (layers(k)%face(i) - low(i))/max(high(i) - low(i), 1.0e-6_wp)
                  found(i) = merge(ratio(i, j) + min(share, 1.0_wp)*(ratio(i, j + 1) - ratio(i, j)), found(i), share >= 0)
                  ! A still interface between two levels bars the way, wherever their face lies.
                  barrier(i) = merge(min(barrier(i), 2*ratio(i, j)), barrier(i), &
                                     min(low(i) - layers(k)%height(i), layers(k + 1)%height(i) - low(i)) >= 0)
               end do
               if (smallest(high) > layers(k + 1)%height(1)) exit
            end associate
         end do
         layers(k)%mixing = merge(max(min(found, barrier), least_mixing), layers(k)%mixing, levels(1)%diffusivity >= 0)
      end do
   end subroutine follow_host_mixing

   !> After a short step, a host holds the vapour from below its lowest level as one value, and its surface flux
   !> falls as that rises. A long step does the same within itself, so that it gives the same answer: those cells
   !> share one perturbation, and their resistance moves to the floor.
   pure subroutine pool_lowest_layer(settings, reach, ground, layers)
      type(settings_t), intent(in) :: settings
      real(wp), intent(in) :: reach(lanes)   !< ln(z/0.1 m) of the host's lowest level
      type(ground_t), intent(inout) :: ground
      type(layer_t), contiguous, intent(inout) :: layers(:)
      real(wp) :: pooled(lanes), below(lanes), resisted(lanes)
      integer :: k

      resisted = 0
      pooled = max(reach/ground%grid_spacing, 1.0_wp)
      do k = 1, size(layers) - 1
         below = min(max(pooled - (k - 1), 0.0_wp), 1.0_wp)
         if (largest(below) <= 0) exit
         resisted = resisted + below/conductance_below(settings, ground, layers, k + 1)
         layers(k)%air_mixing = 1/max(1 - below, 1.0e-3_wp)
      end do
      ground%air_exchange = ground%step*layers(1)%density/resisted
   end subroutine pool_lowest_layer
end module bsk_mixing
