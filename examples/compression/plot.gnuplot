set terminal pngcairo size 1000,420 font "sans,11"
set output "compression.png"
set multiplot layout 1,2 title "Compression of copper from 300 K"
set xlabel "Volume V/V_0"
set xrange [1:0.85]
set grid
set key top left
set style data linespoints
set ylabel "Pressure (GPa)"
plot "isentropic.txt" using 1:2 pt 7 lw 2 lc "#d55e00" title "adiabatic", \
     "isothermal.txt" using 1:2 pt 6 lw 2 lc "#0072b2" title "isothermal"
set ylabel "Temperature (K)"
set yrange [280:*]
plot "isentropic.txt" using 1:3 pt 7 lw 2 lc "#d55e00" title "adiabatic", \
     "isothermal.txt" using 1:3 pt 6 lw 2 lc "#0072b2" title "isothermal"
unset multiplot
