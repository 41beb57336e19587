set terminal pngcairo size 1000,420 font "sans,11"
set output "md.png"
set multiplot layout 1,2
set grid
set key top left
set title "Heating at zero pressure"
set xlabel "Temperature (K)"
set ylabel "Lattice constant (Å)"
plot "ramp_md.dat" using 2:3 with points pt 6 lc "#d55e00" title "MD", \
     "ramp_gpp.dat" using 2:3 with lines lw 2 lc "#0072b2" title "-sf gpp"
set title "Tension along [100] at 300 K"
set xlabel "Strain"
set ylabel "Stress (GPa)"
plot "tension_md.dat" using 2:3 with points pt 6 ps 0.6 lc "#d55e00" title "MD", \
     "tension_gpp.dat" using 2:3 with lines lw 2 lc "#0072b2" title "-sf gpp"
unset multiplot
