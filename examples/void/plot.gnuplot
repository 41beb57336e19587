set terminal pngcairo size 1300,430 font "sans,11"
set output "void.png"
set multiplot layout 1,3
set grid
set key top left Left reverse
set title "Resolved (lines) and mesh (points)"
set xlabel "Shear strain"
set xtics 0.02
set ylabel "Shear stress (GPa)"
cases = "isothermal_100 isothermal_300 isothermal_600 adiabatic_300"
colours = "#0072b2 #009e73 #d55e00 #000000"
plot for [n=1:4] "resolved_".word(cases, n).".dat" with lines lc rgb word(colours, n) \
       title word('"100 K" "300 K" "600 K" adiabatic', n), \
     for [n=1:4] "mesh_".word(cases, n).".dat" with points pt 6 ps 0.6 lc rgb word(colours, n) notitle
unset grid
set xtics 100
unset key
set size ratio -1
set autoscale fix
set xlabel "[110] (Å)"
set ylabel "[-111] (Å)"
set title "Faulted atoms after nucleation, 300 K"
plot "resolved_isothermal_300.dump" skip 9 using 2:3:($6 > 2 ? 0x000000 : 0xdddddd) \
     with points pt 5 ps 0.2 lc rgb variable, "" skip 9 using 2:($6 > 2 ? $3 : NaN) with points pt 5 ps 0.2 lc "#000000"
set title "Then, T (K) before conduction"
set palette defined (0 "#2166ac", 1 "#f7f7f7", 2 "#b2182b")
set cbrange [290:310]
plot "resolved_adiabatic_300.dump" skip 9 using 2:3:5 with points pt 5 ps 0.3 palette
unset multiplot
