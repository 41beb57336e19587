set terminal pngcairo size 1200,700 font "sans,11"
set output "validate.png"
set multiplot layout 2,3
set grid
set xlabel "Temperature (K)"
set ylabel "Lattice constant (Å)"
set key top left
set offsets graph 0.05, graph 0.05, graph 0.05, graph 0.05
do for [metal in "Cu Ni Al Fe W"] {
  set title metal
  rows = "< grep '^".metal." ' lattice.txt"
  apart = metal eq "W" ? 600 : metal eq "Al" ? 200 : 300
  set xtics apart
  plot rows using 2:3:4 with yerrorbars pt 6 lc "#d55e00" title "MD", \
       rows using 2:5 with linespoints pt 7 ps 0.6 lw 2 lc "#0072b2" title "GPP"
}
set title "Free energy of Cu, GPP less MD"
set xtics 250
set ylabel "Difference (meV an atom)"
pairs(method) = "< paste crystals_md.txt crystals_".method.".txt | grep '^Cu '"
plot pairs("no") using 2:(1000*($27-$13)) with linespoints pt 7 ps 0.6 dt 2 lc "#777777" title "correlate no", \
     pairs("yes") using 2:(1000*($27-$13)) with linespoints pt 7 ps 0.6 lw 2 lc "#0072b2" title "correlate yes"
unset multiplot

set terminal pngcairo size 1400,760 font "sans,11"
set output "moduli.png"
set multiplot layout 2,4
set ylabel "Modulus (GPa)"
set xtics auto
set yrange [0:*]
set offsets graph 0.1, graph 0.1, graph 0.05, 0
unset key
array place[4] = [5, 7, 9, 11]
array modulus[4] = ["C11", "C12", "C44", "(C11 − C12)/2"]
array colour[4] = ["#0072b2", "#009e73", "#d55e00", "#cc79a7"]
do for [name in "Cu Ag V CuNi NiAl Mg Ar"] {
  set title name
  apart = name eq "Ar" ? 10 : name eq "Mg" || name eq "Ag" ? 100 : 250
  set xtics apart
  by(method) = "< grep '^".name." ' crystals_".method.".txt"
  plot for [n=1:4] by("no") using 2:(column(place[n])) with lines dt 2 lc rgb colour[n], \
       for [n=1:4] by("yes") using 2:(column(place[n])) with lines lw 2 lc rgb colour[n], \
       for [n=1:4] by("md") using 2:(column(place[n])):(column(place[n]+1)) with yerrorbars pt 6 lc rgb colour[n]
}
unset title; unset border; unset tics; unset grid; unset xlabel; unset ylabel
set key center center Left reverse
plot [0:1][0:1] for [n=1:4] -1 lw 6 lc rgb colour[n] title modulus[n], \
     -1 with points pt 6 lc "black" title "MD", -1 lw 2 lc "black" title "correlate yes", \
     -1 dt 2 lc "black" title "correlate no"
unset multiplot
