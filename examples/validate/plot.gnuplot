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
set title "Defects of Cu (dashed: uncorrected)"
set xtics 250
set ylabel "Free energy (eV, J/m²)"
set key bottom left
plot "defects.txt" using 1:5 with lines lw 2 lc "#009e73" title "(100) surface", \
     "" using 1:4 with lines dt 2 lc "#009e73" notitle, \
     "" using 1:3 with lines lw 2 lc "#0072b2" title "vacancy", \
     "" using 1:2 with lines dt 2 lc "#0072b2" notitle
unset multiplot
