c     The problem of array_amplitudes.f, with the pattern as responses:
c     the array factor over its peak, at m angles from u = 0.15 to 1.
c     Each is a smooth function of the amplitudes, which their highest
c     lobe is not, so cga can model them.
      subroutine f(n, a, fx, m, factor)
      implicit none
      integer n, m, k
      double precision a(n), fx, factor(m), x(100)
      do k = 1, n
         x(k) = 0.5d0*k - 0.25d0
      end do
      call sample(n, a, x, 0.15d0, m - 1, factor)
      end
