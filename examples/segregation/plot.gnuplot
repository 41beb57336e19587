set terminal pngcairo size 1000,420 font "sans,11"
set output "segregation.png"
set multiplot layout 1,2
set grid
set key top left
set title "Al at the grain boundaries of Ni"
set xlabel "Free energy against a site in the bulk (eV)"
set ylabel "Sites"
width = 0.04
bin(x) = width * (floor(x / width) + 0.5)
plot "spectrum_200.dump" skip 9 using (bin($5)):(1) smooth frequency with histeps lw 2 lc "#0072b2" title "200 K", \
     "spectrum_500.dump" skip 9 using (bin($5)):(1) smooth frequency with histeps lw 2 lc "#d55e00" title "500 K"
set title "The isotherms that follow"
set xlabel "Share of Al in the bulk"
set ylabel "Share of Al at the boundaries"
set logscale x
set yrange [0:*]
set format x "10^{%T}"
plot "isotherm.txt" using 2:($1 == 200 ? $3 : NaN) with lines lw 2 lc "#0072b2" title "200 K", \
     "isotherm.txt" using 2:($1 == 500 ? $3 : NaN) with lines lw 2 lc "#d55e00" title "500 K"
unset multiplot
