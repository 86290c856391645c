c     The antenna of yagi.f, with responses that are smooth in its
c     dimensions, as the SWR and decibels are not:
c       1, 2  the resistance and the reactance at the feed, in ohms
c       3     the forward field, relative to an isotropic antenna's
c       4     the length of the boom, in wavelengths
      subroutine f(n, x, fx, m, r)
      implicit none
      integer n, m, k
      double precision x(11), fx, r(4), place(6), gain
      complex*16 feed
      place(1) = 0.0d0
      do k = 2, 6
         place(k) = place(k - 1) + x(5 + k)
      end do
      call yagi(6, x, place, 0.001d0, 0.0d0, gain, feed)
      r(1) = dble(feed)
      r(2) = dimag(feed)
      r(3) = 10.0d0**(gain/20)
      r(4) = place(6)
      end
