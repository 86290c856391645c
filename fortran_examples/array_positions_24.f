c     The positions of 24 uniform elements, as weights on the 11 gaps of
c     one half. The value is the highest side lobe in dB, with the
c     first-null beamwidth kept just under 12.13 degrees.
      real function func(values)
      implicit none
      real values(0:11)
      double precision spaced
      func = real(spaced(12, values(1), 5.75d0, 12.12d0))
      end
