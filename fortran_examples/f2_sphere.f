c     Test function 2 of Hayes (2000): the sphere, 0 at the origin.
      real function func(values)
      real values(0:4)
      func = 0.0
      do 10 i = 1, 4
         func = func + values(i)**2
   10 continue
      return
      end
