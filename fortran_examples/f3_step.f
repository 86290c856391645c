c     Test function 3 of Hayes (2000): a sphere made of plateaus, which
c     is 0 within 0.5 of the origin.
      real function func(values)
      real values(0:4)
      level = 0
      do 10 i = 1, 4
         level = level + floor(values(i) + 0.5)**2
   10 continue
      func = real(level)
      return
      end
