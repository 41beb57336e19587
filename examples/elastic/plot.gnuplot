set terminal pngcairo size 1300,430 font "sans,11"
set output "elastic.png"
set multiplot layout 1,3 title "Elastic constants of Dai copper"
set grid
set xlabel "Temperature (K)"
set key bottom left Left reverse
do for [n=1:3] {
  name = word("C11 C44 K", n)
  column = int(word("2 4 5", n))
  rows(way) = "< grep '".way." ".name." ' curvatures.txt"
  set ylabel name." (GPa)"
  plot "stresses.txt" using 1:column with lines lw 2 lc "#0072b2" title "isothermal", \
       "" using 1:column+4 with lines lw 2 dt 2 lc "#d55e00" title "adiabatic", \
       rows("crystal") using 1:4 with points pt 7 lc "#000000" title "fixed Σ: crystal", \
       rows("sub") using 1:4 with points pt 6 lc "#000000" title "cube's centre", \
       rows("box") using 1:4 with points pt 4 lc "#000000" title "whole cube"
  unset key
}
unset multiplot
