c     The pattern of a symmetric linear array, for the array examples.
c     Its factor is the sum of a(k) cos(2 pi x(k) u), with x(k) in
c     wavelengths and u the sine of the angle from broadside.

c     Samples the factor from u = first to 1, relative to broadside.
      subroutine sample(n, a, x, first, points, factor)
      implicit none
      integer n, points, k, i
      double precision a(n), x(n), first, factor(0:points)
      double precision step, total, phase, twice(100)
      double precision now(100), before(100), next, sum
      step = (1.0d0 - first)/points
      total = 0.0d0
      do k = 1, n
         total = total + a(k)
         phase = 8.0d0*atan(1.0d0)*x(k)
         twice(k) = 2.0d0*cos(phase*step)
         now(k) = a(k)*cos(phase*first)
         before(k) = a(k)*cos(phase*(first - step))
      end do
c     Each cosine follows from the two before it.
      do i = 0, points
         sum = 0.0d0
         do k = 1, n
            sum = sum + now(k)
            next = twice(k)*now(k) - before(k)
            before(k) = now(k)
            now(k) = next
         end do
         factor(i) = sum/total
      end do
      end

c     The highest lobe in dB from sample `first` on. A parabola through
c     each peak finds what lies between the samples.
      double precision function peak(points, factor, first)
      implicit none
      integer points, first, i
      double precision factor(0:points), left, here, right, top
      top = max(abs(factor(first)), abs(factor(points)), 1.0d-10)
      do i = first + 1, points - 1
         left = abs(factor(i - 1))
         here = abs(factor(i))
         right = abs(factor(i + 1))
         if (here .gt. left .and. here .ge. right) top = max(top,
     &        here + (right - left)**2/(8*(2*here - left - right)))
      end do
      peak = 20.0d0*log10(top)
      end

c     The sample at the end of the main lobe.
      integer function null1(points, factor)
      implicit none
      integer points
      double precision factor(0:points)
      do null1 = 1, points - 1
         if (abs(factor(null1 + 1)) .gt. abs(factor(null1))) return
      end do
      end

c     The side lobes of uniform elements from 0.25 to `last`. They stay
c     0.245 apart, and `weight` shares out the rest of the length. Each
c     degree of first-null beamwidth over `widest` costs 10 dB.
      double precision function spaced(n, weight, last, widest)
      implicit none
      integer n, k, null1, points
      parameter (points = 500)
      real weight(n - 1)
      double precision last, widest, a(100), x(100), factor(0:points)
      double precision total, peak, u, width
      total = 0.0d0
      do k = 1, n - 1
         total = total + weight(k)
      end do
      a(1) = 1.0d0
      x(1) = 0.25d0
      do k = 2, n
         a(k) = 1.0d0
         x(k) = x(k - 1) + 0.245d0
     &        + weight(k - 1)/total*(last - 0.25d0 - 0.245d0*(n - 1))
      end do
      call sample(n, a, x, 0.0d0, points, factor)
      k = min(null1(points, factor), points - 1)
      u = k
      if (factor(k - 1)*factor(k + 1) .lt. 0.0d0)
     &     u = k + 2*factor(k)/(factor(k - 1) - factor(k + 1))
      width = 90.0d0/atan(1.0d0)*asin(u/points)
      spaced = peak(points, factor, k) + 10*max(width - widest, 0.0d0)
      end
