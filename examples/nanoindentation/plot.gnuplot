set terminal pngcairo size 1300,430 font "sans,11"
set output "nanoindentation.png"
set multiplot layout 1,3
set grid
set key top left Left reverse
set xlabel "Depth (Å)"
set ylabel "Force (eV/Å)"
plot "isothermal_0.dat" with lines lw 2 lc "#0072b2" title "0 K", \
     "isothermal_300.dat" with lines lw 2 lc "#009e73" title "300 K", \
     "isothermal_600.dat" with lines lw 2 lc "#d55e00" title "600 K", \
     "adiabatic_300.dat" with lines lw 2 dt 2 lc "#000000" title "adiabatic from 300 K"
unset grid
unset key
set size ratio -1
set palette defined (0 "#b2182b", 1 "#f4a582", 2 "#2166ac")
# The limit on the centrosymmetry leaves out much of the surface.
faulted = "< tail -n +10 isothermal_300.dump | awk '$5 < 18' | sort -g -k "
set title "Faulted atoms at 300 K from the side, coloured by y"
set xlabel "x (Å)"
set ylabel "z (Å)"
plot faulted."3" using 2:4:3 with points pt 7 ps 0.6 palette
set title "From below, coloured by z"
set ylabel "y (Å)"
plot faulted."4 -r" using 2:3:4 with points pt 7 ps 0.6 palette
unset multiplot
