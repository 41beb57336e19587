set terminal pngcairo size 1200,400 font "sans,11"
set output "expansion.png"
set multiplot layout 1,3 title "Copper (Mishin 2001 potential)"
set xlabel "Temperature (K)"
set xrange [0:1000]
set grid
set style line 1 pt 7 ps 0.7 lw 2 lc "#0072b2"
set style line 2 dt 2 lw 2 lc "#555555"
set key top left
set ylabel "Lattice constant (Å)"
plot "quantum.txt" using 1:2 with linespoints ls 1 title "quantum yes", \
     "expansion.txt" using 1:2 with lines ls 2 title "classical"
set key bottom right
set ylabel "Linear expansion coefficient (10^{-6}/K)"
set yrange [0:24]
plot "cu_expansion_nist.dat" using 1:2 with points pt 6 ps 0.7 lc "#d55e00" title "measured (T. Hahn, NIST)", \
     "quantum.txt" using 1:3 with linespoints ls 1 title "quantum yes", \
     "expansion.txt" using 1:3 with lines ls 2 title "classical"
set ylabel "Heat capacity C_p (k_B an atom)"
set yrange [0:3.6]
plot "quantum.txt" using 1:6 with linespoints ls 1 title "quantum yes", \
     "expansion.txt" using 1:6 with lines ls 2 title "classical"
unset multiplot
